/* The importance of a variable is its part in the distance of failure from the origin: the square of its mean
 * over the failure domain, and any variance that it gains there. For one plane that is FORM's alpha^2, and
 * the variance keeps regions on opposite sides from cancelling. */
#include "automatic/importance.h"

#include <math.h>

#include "automatic/mechanisms.h"
#include "numeric/dense.h"
#include "numeric/vector.h"
#include "reliability/design_point/report.h"
#include "reliability/sampling/pf_sensitivity.h"

/* The functions are those of the sensitivities, if any, and then each coordinate and its square. */
typedef struct {
    const keel_failure_means *sensitivities;
    size_t first, dimension;
} moments;

static keel_failure_means as_sensitivities(const keel_failure_means *means)
{
    keel_failure_means view = *means;
    view.context = ((const moments *)means->context)->sensitivities->context;
    return view;
}

static keel_status evaluate(const keel_failure_means *means, const double *u, double *values, double *calls,
                            keel_error *err)
{
    const moments *self = means->context;
    for (size_t j = 0; j < self->dimension; j++) {
        values[self->first + 2 * j] = u[j];
        values[self->first + 2 * j + 1] = u[j] * u[j];
    }
    if (!self->sensitivities) return KEEL_OK;
    keel_failure_means view = as_sensitivities(means);
    return self->sensitivities->evaluate(&view, u, values, calls, err);
}

keel_status keel_importance_prepare(keel_analysis *analysis, keel_failure_means **means, keel_error *err)
{
    keel_failure_means *sensitivities = NULL;
    KEEL_TRY(keel_pf_sensitivity_prepare(analysis, &sensitivities, err));
    size_t events = keel_event_count(analysis->problem);
    moments *self = KEEL_NEW(analysis->arena, moments, 1);
    *means = KEEL_NEW(analysis->arena, keel_failure_means, events);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    *self = (moments){.sensitivities = sensitivities,
                      .first = sensitivities ? sensitivities->count : 0,
                      .dimension = analysis->problem->dimension};
    for (size_t e = 0; e < events; e++) {
        (*means)[e] = (keel_failure_means){.count = self->first + 2 * self->dimension,
                                           .event = e,
                                           .evaluate = evaluate,
                                           .context = self,
                                           .draw_count = keel_mechanisms_draws(analysis),
                                           .dimension = self->dimension};
        KEEL_TRY(keel_failure_means_prepare(analysis->arena, &(*means)[e], err));
    }
    return KEEL_OK;
}

/* Sampling noise is taken off both parts, or many idle variables would add up to an important one. */
static void find_direction(const keel_failure_means *means, double *centre, double *alpha)
{
    const double standard_errors = 2.5; /* passed by chance for one variable in 160 */
    const moments *self = means->context;
    for (size_t j = 0; j < self->dimension; j++) {
        keel_failure_mean mean = keel_failure_mean_of(means, self->first + 2 * j);
        keel_failure_mean square = keel_failure_mean_of(means, self->first + 2 * j + 1);
        double gain = square.value - mean.value * mean.value - 1;
        double share = fmax(mean.value * mean.value - mean.variance, 0) +
                       (gain > standard_errors * sqrt(square.variance) ? gain : 0);
        centre[j] = mean.value;
        alpha[j] = copysign(sqrt(share), mean.value);
    }
}

static void write_factors(const keel_surface *surface, const keel_failure_means *means)
{
    const keel_joint_spec *spec = keel_joint_spec_of(surface->joint);
    size_t dimension = surface->dimension;
    double *centre = KEEL_NEW(surface->analysis->arena, double, 2 * dimension + spec->variable_count);
    if (!centre) return;
    double *alpha = centre + dimension, *importance = alpha + dimension;
    find_direction(means, centre, alpha);
    double norm = keel_norm(dimension, alpha);
    if (!isnormal(norm)) return;
    keel_vector_affine(dimension, 0, 1 / norm, alpha, alpha);
    keel_joint_importance(surface->joint, centre, alpha, importance);
    keel_value *shares = keel_map(keel_result_of(surface->analysis, means->event), "importance");
    for (size_t k = 0; k < spec->variable_count; k++)
        if (importance[k] > 0 || !keel_report_is_brief(surface))
            keel_set_real(shares, spec->names[k], importance[k]);
    keel_free(centre);
}

void keel_importance_write(const keel_surface *surface, const keel_failure_means *means,
                           const keel_estimate *estimate)
{
    const double fewest_samples = 10; /* fewer do not tell a share from their noise */
    keel_analysis *analysis = surface->analysis;
    if (estimate->pf > 0 && keel_failure_means_units(means) >= fewest_samples) write_factors(surface, means);
    if (!((const moments *)means->context)->sensitivities) return;
    keel_failure_means view = as_sensitivities(means);
    keel_pf_sensitivity_write(
        &view, estimate,
        keel_event_name(analysis->arena, surface, keel_event_of(analysis->problem, means->event)));
}
