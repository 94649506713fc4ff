/* Optimum safety factors (Kharmanda, Olhoff and El Hami, 2004): find the failure point by an ordinary
 * optimisation, and back away from it along the gradient in standard space. */
#include <math.h>
#include <string.h>

#include "design/cycles.h"
#include "design/driver.h"
#include "design/factors.h"
#include "numeric/dense.h"
#include "numeric/optimiser.h"

enum { MAX_FACTOR_STEPS = 200 };         /* they call no model, and so may go on to rounding */
static const double ON_THE_LIMIT = 0.01; /* in beta: 4 % of pf at a target of 3.8 */

/* The point at the target on a limit state that is linear in the physical variables. Calls no model. `space`
 * holds 2 dimension + 1 doubles. */
static void solve_linearised(const keel_design *design, const keel_joint *joint, const double *dx,
                             double target, double *space, double *u)
{
    size_t dimension = design->dimension;
    memset(space, 0, (2 * dimension + 1) * sizeof *space);
    memset(u, 0, dimension * sizeof *u);
    keel_sphere_stepper stepper = {dimension, space + dimension, 1};
    for (int step = 0; step < MAX_FACTOR_STEPS; step++) {
        keel_joint_pull_back(joint, u, 1, dx, design->problem->variable_count, space);
        if (keel_sphere_step(&stepper, target, space, u) < 1e-13 * target) break;
    }
}

typedef struct {
    double *memories; /* kept: of each watch's steps from cycle to cycle */
    double *radii, *dx, *space, *direction;
} iterated;

static keel_status take_factors(keel_cycles *cycles, const double *d, size_t watch,
                                const keel_request *answer, keel_cycle_update *out, keel_error *err)
{
    iterated *work = cycles->context;
    keel_design *design = cycles->design;
    size_t dimension = design->dimension;
    double target = keel_watch_target(design, watch);
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    solve_linearised(design, joint, answer->dx, target, work->space, work->direction);
    for (size_t axis = 0; axis < dimension; axis++) work->direction[axis] = -work->direction[axis];
    double *u = memcpy(work->space, answer->u, dimension * sizeof *u);
    keel_sphere_stepper stepper = {dimension, work->memories + watch * (dimension + 1), 1};
    double distance = keel_sphere_step(&stepper, target, work->direction, u);
    keel_target_point point = {
        .u = u, .g = answer->g, .slope = keel_norm(dimension, answer->du), .converged = true};
    point.g -= 0.5 * point.slope * distance * distance / target; /* what the move is expected to lose */
    keel_cycles_set_point(cycles, watch, &point, out);
    return KEEL_OK;
}

/* Where the optimum is not on a limit state it is no failure point, and the sphere has to be searched. */
static keel_status update(keel_cycles *cycles, const double *d, keel_cycle_update *out, keel_error *err)
{
    iterated *work = cycles->context;
    keel_design *design = cycles->design;
    size_t variables = design->problem->variable_count;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++)
        if (keel_watch_keep(design, watch))
            cycles->requests[count++] = (keel_request){.output = (size_t)design->watch_states[watch],
                                                       .u = keel_watch_point(design, watch),
                                                       .du = cycles->points[watch].du,
                                                       .dx = work->dx + watch * variables};
    KEEL_TRY(keel_respond(design->states, d, count, cycles->requests, err));
    for (size_t watch = design->watch_count; watch-- > 0;) {
        work->radii[watch] = keel_watch_target(design, watch);
        if (design->watch_states[watch] == KEEL_UNUSED) continue;
        const keel_request *answer = &cycles->requests[--count];
        if (!(fabs(answer->g) < ON_THE_LIMIT * keel_norm(design->dimension, answer->du)) ||
            work->radii[watch] == 0)
            continue;
        KEEL_TRY(take_factors(cycles, d, watch, answer, out, err));
        work->radii[watch] = NAN;
    }
    return keel_cycles_move_to(cycles, d, work->radii, out, err);
}

static keel_status solve_iterated(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    size_t memory_count = design->watch_count * (design->dimension + 1);
    iterated work = {KEEL_NEW(design->arena, double, memory_count),
                     KEEL_NEW(design->arena, double, design->watch_count),
                     KEEL_NEW(design->arena, double, (design->watch_count * design->problem->variable_count)),
                     KEEL_NEW(design->arena, double, 2 * design->dimension + 1),
                     KEEL_NEW(design->arena, double, design->dimension)};
    KEEL_TRY(keel_arena_check(design->arena, err));
    keel_cycles cycles = {design, "osf", update, &work,
                          KEEL_KEEP("step_memories", work.memories, memory_count)};
    return keel_cycles_solve(&cycles, d, stop, err);
}

typedef struct {
    keel_design *design;
    size_t state;
    double *failure_point, *dx, *space, *x;
} one_shot;

/* How far the point at the target under the laws at d is from the failure point, in standard deviations. */
static keel_status mismatch(void *context, const double *d, double *values, double *gradients,
                            keel_error *err)
{
    (void)gradients;
    one_shot *work = context;
    keel_design *design = work->design;
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    values[0] = joint ? 0 : NAN;
    if (!joint) return KEEL_OK;
    double *u = keel_watch_point(design, work->state);
    solve_linearised(design, joint, work->dx, design->targets[work->state], work->space, u);
    keel_joint_map(joint, u, work->x);
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    for (size_t axis = 0; axis < spec->dimension; axis++) {
        size_t j = spec->axes[axis];
        values[0] += pow((work->x[j] - work->failure_point[j]) / keel_law_std(spec->laws[j]), 2);
    }
    return KEEL_OK;
}

static keel_status find_active_state(keel_factors *factors, const double *d, size_t *state, keel_error *err)
{
    keel_design *design = factors->design;
    double *gradients = KEEL_NEW(design->arena, double, (design->state_count * design->size));
    KEEL_TRY(keel_arena_check(design->arena, err));
    KEEL_TRY(keel_factors_evaluate(factors, d, gradients, err));
    size_t active = 0;
    for (size_t k = 0; k < design->state_count; k++) {
        if (!keel_factors_is_active(factors, d, k)) continue;
        active++;
        *state = k;
    }
    if (active == 1) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "one-shot safety factors need exactly one active limit state at the ordinary optimum, and there "
        "are %zu; use 'variant: iterated'",
        active);
}

static keel_status solve_one_shot(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    size_t variables = design->problem->variable_count;
    one_shot work = {design,
                     0,
                     KEEL_NEW(design->arena, double, variables),
                     KEEL_NEW(design->arena, double, variables),
                     KEEL_NEW(design->arena, double, 2 * design->dimension + 1),
                     KEEL_NEW(design->arena, double, variables)};
    keel_factors at_means;
    KEEL_TRY(keel_factors_read(design, &at_means, err));
    KEEL_TRY(keel_factors_solve(&at_means, d, stop, err));
    if (*stop != KEEL_DESIGN_SETTLED) return KEEL_OK;
    KEEL_TRY(find_active_state(&at_means, d, &work.state, err));
    keel_request request = {.output = work.state, .place = keel_place_at_means, .dx = work.dx};
    const keel_joint *joint;
    KEEL_TRY(keel_respond(design->states, d, 1, &request, err));
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    keel_place_at_means(joint, NULL, work.failure_point);
    keel_optimisation task = {design->size, .evaluate = mismatch, .context = &work, .values_only = true};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(design->arena, &task, d, &optimum, err));
    /* A sum of squares: the failure point is met to a thousandth of a deviation. */
    if (optimum.objective < 1e-6) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "no design has the ordinary optimum as its failure point: a variable has no design variable of "
        "its own, or its law spreads too widely for the target; use 'variant: iterated'");
}

static bool is_one_shot(const keel_analysis *analysis)
{
    return keel_text_is(analysis->options, "variant", "one-shot");
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    for (size_t axis = 0; is_one_shot(analysis) && axis < problem->dimension; axis++) {
        const keel_variable *variable = &problem->variables[problem->axes[axis]];
        if (!variable->follows_design)
            return keel_fail_at(err, &keel_get(analysis->options, "variant")->place,
                                "one-shot safety factors need a design variable for the mean of '%s'; write "
                                "'variant: iterated'",
                                variable->name);
    }
    return keel_design_validate(analysis, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    if (!is_one_shot(analysis)) return keel_design_run(analysis, &(keel_design_plan){solve_iterated}, err);
    keel_note(analysis,
              "One-shot safety factors aim at the target, but not at the cheapest design that meets it.");
    return keel_design_run(analysis, &(keel_design_plan){solve_one_shot, .is_approximate = true}, err);
}

static const keel_option options[] = {
    {"variant", KEEL_OPTION_CHOICE, "iterated",
     "repeat until the factors settle, or apply them once to the ordinary optimum",
     .choices = "iterated|one-shot"},
    {.fields = keel_rbdo_options},
    {0}};

const keel_method keel_method_osf = {
    .name = "osf",
    .help = "Design with optimum safety factors, taken from the gradient at the failure point",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate,
    .run = run,
    .forecast = keel_design_forecast};
