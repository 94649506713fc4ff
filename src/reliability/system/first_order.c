/* The probability of a system of planes, its sensitivities, and its equivalent plane. */
#include "reliability/system/first_order.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/compounding.h"
#include "reliability/system/disjoint.h"

static const double PARALLEL = 1e-7; /* the sine below which two planes have one direction */
static const double FAR = 38;
static const double SENSITIVITY_SLACK = 5; /* their tolerance, beside that of pf */

static bool is_approximation(keel_integrator integrator)
{
    return integrator == KEEL_INTEGRATOR_FOMN || integrator == KEEL_INTEGRATOR_PCM;
}

static bool is_series(const keel_system *system)
{
    for (size_t set = 0; set < system->set_count; set++)
        if (keel_cut_set_size(system, set) != 1) return false;
    return true;
}

static keel_status approximate(keel_arena *arena, const keel_event_sum *sum, keel_integrator integrator,
                               keel_system_probability *out, keel_error *err)
{
    *out = (keel_system_probability){.error = NAN};
    for (size_t k = 0; k < sum->count; k++) {
        if (sum->events[k].excluded)
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "the system has too many cut sets for this integrator; write 'integrator: genz'");
        double logarithm;
        KEEL_TRY(
            keel_approximate_event(arena, sum->planes, sum->events[k].sides, integrator, &logarithm, err));
        out->pf += exp(logarithm);
    }
    return KEEL_OK;
}

/** As its authors apply it: one minus the probability that all hold. */
static keel_status approximate_series(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                      keel_integrator integrator, keel_system_probability *out,
                                      keel_error *err)
{
    unsigned char *sides = keel_alloc(arena, planes->count, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t set = 0; set < system->set_count; set++) sides[system->members[set]] = KEEL_SIDE_HOLDS;
    double logarithm;
    KEEL_TRY(keel_approximate_event(arena, planes, sides, integrator, &logarithm, err));
    *out = (keel_system_probability){.pf = -expm1(logarithm), .error = NAN};
    return KEEL_OK;
}

/** The probability that a cut set from `first_set` on fails, and no earlier one. */
static keel_status integrate(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                             size_t first_set, const keel_integration *integration,
                             keel_system_probability *out, keel_error *err)
{
    if (is_approximation(integration->integrator) && first_set == 0 && is_series(system))
        return approximate_series(arena, planes, system, integration->integrator, out, err);
    keel_event_sum sum;
    KEEL_TRY(
        keel_disjoint_events(arena, planes, system, first_set, integration->frozen_points > 0, &sum, err));
    *out = (keel_system_probability){0};
    if (sum.count == 0) return KEEL_OK;
    if (is_approximation(integration->integrator))
        return approximate(arena, &sum, integration->integrator, out, err);
    if (integration->integrator == KEEL_INTEGRATOR_ADAPTIVE)
        return keel_integrate_subregions(arena, &sum, integration, out, err);
    return keel_integrate_points(arena, &sum, integration, out, err);
}

/** The other planes as seen on plane `given`. One that is parallel to it gets an infinite beta; of two equal
 * planes the first counts as the nearer. */
static void condition_on(const keel_planes *planes, size_t given, double *beta, double *alpha)
{
    size_t n = planes->dimension;
    const double *normal = planes->alpha + given * n;
    for (size_t i = 0; i < planes->count; i++) {
        double *row = memcpy(alpha + i * n, planes->alpha + i * n, n * sizeof *alpha);
        double r = keel_dot(n, row, normal);
        keel_axpy(n, -r, normal, row);
        double sine = keel_norm(n, row);
        double gap = planes->beta[i] - r * planes->beta[given];
        if (sine > PARALLEL) {
            beta[i] = gap / sine;
            for (size_t j = 0; j < n; j++) row[j] /= sine;
        } else {
            beta[i] = (fabs(gap) > PARALLEL ? gap < 0 : i < given) ? -INFINITY : INFINITY;
            memcpy(row, normal, n * sizeof *row);
        }
    }
}

/** Adds the cut sets that hold `plane`, without it, or those that do not. */
static void add_sets(keel_system_builder *builder, const keel_system *system, size_t plane, bool holding)
{
    for (size_t set = 0; set < system->set_count; set++) {
        bool holds = false;
        for (size_t k = system->starts[set]; k < system->starts[set + 1]; k++) {
            holds |= system->members[k] == plane;
            if (system->members[k] != plane) keel_system_builder_add(builder, system->members[k]);
        }
        keel_system_builder_end_set(builder, holds == holding);
    }
}

/** d pf / d beta is minus the density on the plane times the probability there that it decides the system. */
static keel_status differentiate(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                 size_t plane, const keel_integration *integration, double *out,
                                 keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    double *beta = KEEL_NEW(scratch, double, planes->count);
    double *alpha = KEEL_NEW(scratch, double, planes->count * planes->dimension);
    keel_system_builder builder = keel_system_builder_open(scratch);
    add_sets(&builder, system, plane, false);
    size_t first_set = keel_system_built(&builder).set_count;
    add_sets(&builder, system, plane, true);
    KEEL_TRY(keel_arena_check(scratch, err));
    condition_on(planes, plane, beta, alpha);
    keel_system rest = keel_system_built(&builder);
    keel_integration rule = {.tolerance = SENSITIVITY_SLACK * keel_integration_tolerance(integration),
                             .frozen_points = integration->frozen_points};
    keel_system_probability decides;
    KEEL_TRY(integrate(scratch, &(keel_planes){planes->count, planes->dimension, beta, alpha}, &rest,
                       first_set, &rule, &decides, err));
    *out = -keel_normal_pdf(planes->beta[plane]) * decides.pf;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status differentiate_all(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                     const keel_integration *integration, double pf, double *sensitivity,
                                     keel_error *err)
{
    for (size_t i = 0; i < planes->count; i++) {
        sensitivity[i] = 0;
        if (fabs(planes->beta[i]) < FAR && keel_normal_pdf(planes->beta[i]) > 1e-12 * fmin(pf, 1 - pf))
            KEEL_TRY(differentiate(arena, planes, system, i, integration, &sensitivity[i], err));
    }
    return KEEL_OK;
}

/** Where pf has rounded to 0 or 1, the plane that governs still gives beta. */
static void set_beta(const keel_planes *planes, const keel_system *system, keel_system_probability *out)
{
    out->pf = fmin(fmax(out->pf, 0), 1);
    out->beta = keel_beta_of_pf(out->pf);
    if (system->set_count == 0 || (out->pf > 0 && out->pf < 1 - 1e-12)) return;
    double governing = keel_system_value(system, planes->beta, 1);
    if (out->pf > 0) out->beta = fmin(governing, keel_beta_of_pf(1 - 1e-12));
    if (out->pf == 0 && is_series(system)) out->beta = governing;
}

static keel_status exact_first_order(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                     const keel_integration *integration, keel_system_probability *out,
                                     double *sensitivity, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    KEEL_TRY(integrate(scratch, planes, system, 0, integration, out, err));
    keel_arena_destroy(scratch);
    set_beta(planes, system, out);
    return sensitivity ? differentiate_all(arena, planes, system, integration, out->pf, sensitivity, err)
                       : KEEL_OK;
}

keel_status keel_equivalent_plane(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                  const keel_integration *integration, double *beta, double *alpha,
                                  keel_error *err)
{
    size_t n = planes->dimension;
    double *sensitivity = KEEL_NEW(arena, double, planes->count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_integration rule = *integration;
    if (rule.integrator >= KEEL_INTEGRATOR_HYPERPLANE) rule.integrator = KEEL_INTEGRATOR_GENZ;
    keel_system_probability whole;
    KEEL_TRY(exact_first_order(arena, planes, system, &rule, &whole, sensitivity, err));
    *beta = whole.beta;
    memset(alpha, 0, n * sizeof *alpha);
    for (size_t i = 0; i < planes->count; i++) keel_axpy(n, -sensitivity[i], planes->alpha + i * n, alpha);
    double length = keel_norm(n, alpha);
    for (size_t j = 0; j < n; j++) alpha[j] = length > 0 ? alpha[j] / length : j == 0;
    keel_free(sensitivity);
    return KEEL_OK;
}

static keel_status by_equivalent_planes(keel_arena *arena, const keel_planes *planes,
                                        const keel_system *system, const keel_integration *integration,
                                        keel_system_probability *out, keel_error *err)
{
    size_t n = planes->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    double *beta = KEEL_NEW(scratch, double, system->set_count);
    double *alpha = KEEL_NEW(scratch, double, system->set_count *n);
    keel_system series = keel_system_series(scratch, system->set_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_integration rule = {KEEL_INTEGRATOR_GENZ, integration->tolerance, integration->frozen_points};
    for (size_t set = 0; set < system->set_count; set++)
        KEEL_TRY(keel_equivalent_plane(scratch, planes,
                                       &(keel_system){1, system->starts + set, system->members}, &rule,
                                       &beta[set], alpha + set * n, err));
    KEEL_TRY(exact_first_order(scratch, &(keel_planes){system->set_count, n, beta, alpha}, &series, &rule,
                               out, NULL, err));
    out->error = NAN;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_first_order(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                             const keel_integration *integration, keel_system_probability *out,
                             double *sensitivity, keel_error *err)
{
    for (size_t i = 0; i < planes->count; i++)
        if (isnan(planes->beta[i]) ||
            !(fabs(keel_norm(planes->dimension, planes->alpha + i * planes->dimension) - 1) < 1e-3))
            return keel_fail(err, KEEL_ERR_ANALYSIS, "component %zu of the system has no tangent plane",
                             i + 1);
    if (integration->integrator == KEEL_INTEGRATOR_COMPOUNDING) {
        keel_arena *scratch = keel_arena_child(arena);
        *out = (keel_system_probability){.error = NAN};
        KEEL_TRY(keel_compound(scratch, planes, system, &out->pf, err));
        keel_arena_destroy(scratch);
        set_beta(planes, system, out);
        return sensitivity ? differentiate_all(arena, planes, system, &(keel_integration){0}, out->pf,
                                               sensitivity, err)
                           : KEEL_OK;
    }
    if (integration->integrator != KEEL_INTEGRATOR_HYPERPLANE)
        return exact_first_order(arena, planes, system, integration, out, sensitivity, err);
    KEEL_TRY(by_equivalent_planes(arena, planes, system, integration, out, err));
    return sensitivity ? differentiate_all(arena, planes, system, integration, out->pf, sensitivity, err)
                       : KEEL_OK;
}

keel_status keel_multinormal_cdf(keel_arena *arena, size_t count, const double *limits,
                                 const double *correlation, const keel_integration *integration,
                                 keel_system_probability *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(arena);
    double *vectors = keel_copy(scratch, correlation, count * count, sizeof *vectors);
    double *values = KEEL_NEW(scratch, double, count);
    double *beta = KEEL_NEW(scratch, double, count);
    double *alpha = KEEL_NEW(scratch, double, count *count);
    keel_system all = keel_system_parallel(scratch, count);
    KEEL_TRY(keel_arena_check(scratch, err));
    if (count == 0 || !keel_symmetric_eigen(count, vectors, values) || values[0] < -1e-8)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the matrix of a multinormal probability is not a correlation matrix");
    for (size_t i = 0; i < count; i++) {
        beta[i] = -limits[i];
        for (size_t k = 0; k < count; k++)
            alpha[i * count + k] = values[k] > 1e-13 ? vectors[k * count + i] * sqrt(values[k]) : 0;
    }
    KEEL_TRY(keel_first_order(scratch, &(keel_planes){count, count, beta, alpha}, &all, integration, out,
                              NULL, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
