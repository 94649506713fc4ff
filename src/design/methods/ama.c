/* The approximate moment approach (Putko et al., 2002): g at the means must exceed the target times its
 * linearised standard deviation. Exact only for a linear g of normal variables. */
#include <math.h>
#include <string.h>

#include "design/descent.h"
#include "design/driver.h"
#include "design/response.h"
#include "numeric/dense.h"
#include "reliability/design_point/gradient.h"

typedef struct {
    keel_design *design;
    keel_request *requests;
    double *dx, *offsets, *gradients; /* a row for each limit state */
    double step;
} moments;

/* Each variable so many of its standard deviations from its mean. */
static void place_at_offsets(const keel_joint *joint, const double *offsets, double *x)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    keel_place_at_means(joint, NULL, x);
    for (size_t j = 0; j < spec->variable_count; j++)
        if (offsets[j] != 0) x[j] += offsets[j] * keel_law_std(spec->laws[j]);
}

/* Returns the standard deviation of g, and sets the offsets along which g rises by `step` times that. */
static double linear_deviation(const keel_joint *joint, double step, double *dx, double *offsets)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    for (size_t j = 0; j < spec->variable_count; j++) {
        if (dx[j] != 0) dx[j] *= keel_law_std(spec->laws[j]);
        offsets[j] = dx[j];
    }
    size_t count;
    const keel_correlation *pairs = keel_joint_correlations(joint, &count);
    for (size_t k = 0; k < count; k++) {
        const keel_correlation *pair = &pairs[k];
        offsets[pair->first] += pair->value * dx[pair->second];
        offsets[pair->second] += pair->value * dx[pair->first];
    }
    double deviation = sqrt(keel_dot(spec->variable_count, dx, offsets));
    for (size_t j = 0; j < spec->variable_count; j++) offsets[j] *= deviation > 0 ? step / deviation : 0;
    return deviation;
}

/* The deviation is the largest directional derivative of g, so its gradient in the design is the derivative
 * of dg/dd in that one direction: a second gradient, where a Hessian would take many. */
static keel_status moment_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    moments *work = context;
    keel_design *design = work->design;
    size_t variables = design->problem->variable_count;
    size_t count = 0;
    for (size_t state = 0; state < design->state_count; state++) {
        rows[state].used = rows[state].wanted;
        rows[state].value = NAN;
        if (rows[state].used)
            work->requests[count++] = (keel_request){.output = state,
                                                     .place = keel_place_at_means,
                                                     .dd = rows[state].gradient,
                                                     .dx = work->dx + state * variables};
    }
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    if (!joint) return KEEL_OK;
    KEEL_TRY(keel_respond(design->states, d, count, work->requests, err));
    for (size_t k = 0; k < count; k++) {
        size_t state = work->requests[k].output;
        double *offsets = work->offsets + state * variables;
        rows[state].unit = linear_deviation(joint, work->step, work->requests[k].dx, offsets);
        rows[state].value = work->requests[k].g - design->targets[state] * rows[state].unit;
        if (!isfinite(rows[state].value)) return KEEL_OK;
        work->requests[k] =
            (keel_request){state, offsets, place_at_offsets, .dd = work->gradients + state * design->size};
    }
    KEEL_TRY(keel_respond(design->states, d, count, work->requests, err));
    for (size_t k = 0; k < count; k++) {
        size_t state = work->requests[k].output;
        for (size_t j = 0; j < design->size; j++)
            rows[state].gradient[j] -=
                design->targets[state] * (work->requests[k].dd[j] - rows[state].gradient[j]) / work->step;
    }
    return KEEL_OK;
}

static keel_status solve(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    size_t count = design->state_count;
    size_t variables = design->problem->variable_count;
    moments work = {design,
                    KEEL_NEW(design->arena, keel_request, count),
                    KEEL_NEW(design->arena, double, (count * variables)),
                    KEEL_NEW(design->arena, double, (count * variables)),
                    KEEL_NEW(design->arena, double, (count * design->size)),
                    design->exact ? 1e-4 : sqrt(keel_difference_step(design->states->evaluator->precision))};
    KEEL_TRY(keel_arena_check(design->arena, err));
    return keel_descend(design, &(keel_descent_task){"ama", count, moment_rows, .context = &work}, d, stop,
                        err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_note(analysis,
              "Moments at the means ignore curvature and the shape of the laws, so this design can be "
              "safer, and dearer, than its targets ask.");
    return keel_design_run(analysis, &(keel_design_plan){solve, .is_approximate = true}, err);
}

const keel_method keel_method_ama = {
    .name = "ama",
    .help = "Rough design from the mean and standard deviation of each limit state (approximate moments)",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run,
    .forecast = keel_design_forecast};
