/* Sensitivities of beta to the laws' moments (Hohenbichler and Rackwitz, 1986), and partial safety factors.
 */
#include "reliability/design_point/sensitivity.h"

#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/report.h"

static const double MOMENT_STEP = 1e-4; /* as a share of the standard deviation */
/* Of the greatest importance. A variable below it moves from its median by 3 % of what the leading one does,
 * so its factor only undoes its characteristic value; and the direction of a search is hardly known better.
 */
static const double LEAST_IMPORTANCE = 1e-3;
enum { MAX_REBUILT_DIMENSION = 40 }; /* past it, the Nataf correlations are held as the moments move */

typedef struct {
    keel_arena *arena;
    const keel_joint *joint;
    const keel_joint_spec *spec;
    const double *alpha;
    double *x;
    double *pull; /* d beta / d normal score */
} located_point;

static keel_status locate(const keel_surface *surface, const keel_design_point *point, located_point *out,
                          keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    const keel_joint_spec *spec = keel_joint_spec_of(surface->joint);
    *out = (located_point){arena,
                           surface->joint,
                           spec,
                           point->alpha,
                           KEEL_NEW(arena, double, spec->variable_count),
                           keel_copy(arena, point->alpha, spec->dimension, sizeof(double))};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_joint_map(surface->joint, point->u, out->x);
    keel_joint_by_scores(surface->joint, point->u, out->pull);
    return KEEL_OK;
}

static bool is_correlated(const keel_joint_spec *spec, size_t variable)
{
    for (size_t k = 0; k < spec->correlation_count; k++)
        if (spec->correlations[k].first == variable || spec->correlations[k].second == variable) return true;
    return false;
}

/** alpha . u of the same physical point under a moved law, up to a constant; NaN if there is no such law. */
static double moved_beta(keel_arena *arena, const located_point *at, size_t axis, const keel_law *own,
                         double mean_change, double std_change)
{
    keel_joint_spec spec = *at->spec;
    size_t variable = spec.axes[axis];
    const keel_law *law;
    keel_error refusal;
    if (keel_law_perturb(arena, own, mean_change, std_change, &law, &refusal) != KEEL_OK) return NAN;
    if (spec.dimension > MAX_REBUILT_DIMENSION || !is_correlated(&spec, variable))
        return at->pull[axis] == 0 ? 0 : at->pull[axis] * keel_law_to_normal(law, at->x[variable]);
    const keel_law **laws =
        (const keel_law **)keel_copy(arena, (const void *)spec.laws, spec.variable_count, sizeof(void *));
    double *u = KEEL_NEW(arena, double, spec.dimension);
    if (!laws || !u) return NAN;
    laws[variable] = law;
    spec.laws = laws;
    const keel_joint *joint;
    if (keel_joint_create(arena, &spec, &joint, &refusal) != KEEL_OK) return NAN;
    keel_joint_unmap(joint, at->x, u);
    return keel_dot(spec.dimension, at->alpha, u);
}

static double derivative(const located_point *at, size_t axis, bool of_mean)
{
    const keel_law *law = keel_joint_law_at(at->joint, at->x, at->spec->axes[axis]);
    if (!law) return NAN;
    /* Near a bound of the law, the step must be small beside the distance to it. */
    double local_scale = keel_law_slope(law, keel_law_to_normal(law, at->x[at->spec->axes[axis]]));
    double step = MOMENT_STEP * fmin(keel_law_std(law), local_scale);
    if (!isfinite(keel_law_std(law)) || !(step > 0)) return NAN;
    keel_arena *arena = keel_arena_child(at->arena);
    double mean_change = of_mean ? step : 0;
    double std_change = of_mean ? 0 : step;
    double change = moved_beta(arena, at, axis, law, mean_change, std_change) -
                    moved_beta(arena, at, axis, law, -mean_change, -std_change);
    keel_arena_destroy(arena);
    return change / (2 * step);
}

keel_status keel_report_sensitivities(const keel_surface *surface, const keel_design_point *point,
                                      keel_value *out, keel_error *err)
{
    located_point at;
    KEEL_TRY(locate(surface, point, &at, err));
    for (size_t axis = 0; axis < at.spec->dimension; axis++) {
        if (at.pull[axis] == 0 && keel_report_is_brief(surface)) continue;
        const char *name = at.spec->names[at.spec->axes[axis]];
        double by_mean = derivative(&at, axis, true);
        double by_std = derivative(&at, axis, false);
        if (isfinite(by_mean)) keel_set_real(keel_map(out, "sensitivity_mean"), name, by_mean);
        if (isfinite(by_std)) keel_set_real(keel_map(out, "sensitivity_std"), name, by_std);
    }
    keel_arena_destroy(at.arena);
    return keel_arena_check(surface->analysis->arena, err);
}

bool *keel_variables_that_matter(keel_arena *arena, const keel_joint *joint, const keel_design_point *point)
{
    size_t count = keel_joint_spec_of(joint)->variable_count;
    double *importance = KEEL_NEW(arena, double, count);
    bool *matters = KEEL_NEW(arena, bool, count);
    if (!importance || !matters) return NULL;
    keel_joint_importance(joint, point->u, point->alpha, importance);
    double greatest = 0;
    for (size_t j = 0; j < count; j++) greatest = fmax(greatest, importance[j]);
    for (size_t j = 0; j < count; j++) matters[j] = importance[j] > LEAST_IMPORTANCE * greatest;
    keel_free(importance);
    return matters;
}

keel_status keel_report_partial_factors(const keel_surface *surface, const keel_design_point *point,
                                        double tail, keel_value *out, keel_error *err)
{
    located_point at;
    KEEL_TRY(locate(surface, point, &at, err));
    const bool *matters = keel_variables_that_matter(at.arena, at.joint, point);
    KEEL_TRY(keel_arena_check(at.arena, err));
    for (size_t axis = 0; axis < at.spec->dimension; axis++) {
        size_t variable = at.spec->axes[axis];
        if (!matters[variable]) continue;
        bool is_load = at.pull[axis] > 0;
        double characteristic =
            keel_law_from_normal(at.spec->laws[variable], (is_load ? 1 : -1) * keel_beta_of_pf(tail));
        /* A negative variable acts through its size, which grows as it falls. */
        double factor = is_load == (characteristic > 0) ? at.x[variable] / characteristic
                                                        : characteristic / at.x[variable];
        keel_set_real(keel_map(out, "characteristic"), at.spec->names[variable], characteristic);
        if (factor > 0 && isfinite(factor))
            keel_set_real(keel_map(out, "partial_factor"), at.spec->names[variable], factor);
    }
    keel_arena_destroy(at.arena);
    return KEEL_OK;
}
