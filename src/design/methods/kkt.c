/* Single-level methods: one optimisation over the design and a point u for each limit state.
 *
 *   kkt (Kuschel and Rackwitz, 1997):      g(u) = 0,   u = b alpha(u),   b >= target
 *   hybrid (Kharmanda et al., 2002):       g(u) >= 0,  u = target alpha(u)
 *
 * The published forms write the alignment as one scalar, whose gradient vanishes at the solution, or leave it
 * out, which lets any unsafe design pass. Only the limit states near active take part. */
#include <math.h>
#include <string.h>

#include "design/cycles.h"
#include "design/driver.h"
#include "numeric/dense.h"
#include "numeric/optimiser.h"
#include "reliability/design_point/gradient.h"

/* A dense step costs the cube of the unknowns. */
enum { MOST_UNKNOWNS = 600, EVALUATIONS_IN_A_PASS = 60, MAX_PASSES = 12 };
static const double NEAR_ACTIVE = 0.7, POINT_REACH = 5; /* in beta */

typedef struct {
    keel_design *design;
    keel_arena *arena;
    bool is_kkt;
    size_t count, *watches; /* those that take part */
    size_t stride, width;   /* unknowns of one watch (u, and for kkt b), and in all */
    double step;
    keel_request *requests; /* for each watch: at u, and then one step along each axis */
    double *points, *du, *dd, *cost_gradients;
} single_level;

static const double *unknowns_of(const single_level *work, const double *x, size_t k)
{
    return x + work->design->size + k * work->stride;
}

static keel_status respond_around(single_level *work, const double *x, size_t each, keel_error *err)
{
    keel_design *design = work->design;
    size_t dimension = design->dimension;
    KEEL_KNOWN(each > 0);
    for (size_t r = 0; r < work->count * each; r++) {
        double *u =
            memcpy(work->points + r * dimension, unknowns_of(work, x, r / each), dimension * sizeof *u);
        if (r % each > 0) u[r % each - 1] += work->step;
        work->requests[r] = (keel_request){.output = (size_t)design->watch_states[work->watches[r / each]],
                                           .u = u,
                                           .du = work->du + r * dimension,
                                           .dd = each > 1 ? work->dd + r * design->size : NULL};
    }
    return keel_respond(design->states, x, work->count * each, work->requests, err);
}

/* The derivative of a component of the gradient in an unknown; the Hessian is symmetric, so steps in u give
 * the mixed derivatives too. Unknowns count the design first, and then the axes. */
static double second_derivative(const single_level *work, const keel_request *at, size_t axis, size_t unknown)
{
    size_t size = work->design->size;
    const keel_request *moved = at + 1 + axis;
    return (unknown < size ? moved->dd[unknown] - at->dd[unknown]
                           : moved->du[unknown - size] - at->du[unknown - size]) /
           work->step;
}

/* The rows of u + b a / |a| = 0, with d(a / |a|) = (I - a a^T / |a|^2) da / |a|. */
static void fill_alignment(const single_level *work, size_t k, const keel_request *at, double radius,
                           double *rows)
{
    size_t size = work->design->size;
    size_t dimension = work->design->dimension;
    size_t first = size + k * work->stride;
    double slope = keel_norm(dimension, at->du);
    for (size_t unknown = 0; unknown < size + dimension; unknown++) {
        size_t column = unknown < size ? unknown : first + unknown - size;
        double along = 0;
        for (size_t axis = 0; axis < dimension; axis++)
            along += at->du[axis] / slope * second_derivative(work, at, axis, unknown);
        for (size_t axis = 0; axis < dimension; axis++)
            rows[axis * work->width + column] =
                radius * (second_derivative(work, at, axis, unknown) - along * at->du[axis] / slope) / slope +
                (unknown == size + axis);
    }
    for (size_t axis = 0; work->is_kkt && axis < dimension; axis++)
        rows[axis * work->width + first + dimension] = at->du[axis] / slope;
}

/* The rows are the costs, then g of each watch, then the alignments. */
static keel_status evaluate(void *context, const double *x, double *values, double *gradients,
                            keel_error *err)
{
    single_level *work = context;
    keel_design *design = work->design;
    size_t dimension = design->dimension;
    size_t each = gradients ? 1 + dimension : 1;
    size_t first_alignment = design->cost_count + work->count;
    if (gradients)
        memset(gradients, 0, (first_alignment + work->count * dimension) * work->width * sizeof *gradients);
    KEEL_TRY(keel_design_costs(design, x, false, values, gradients ? work->cost_gradients : NULL, err));
    KEEL_TRY(keel_design_costs(design, x, true, values, gradients ? work->cost_gradients : NULL, err));
    for (size_t row = 0; gradients && row < design->cost_count; row++)
        memcpy(gradients + row * work->width, work->cost_gradients + row * design->size,
               design->size * sizeof *gradients);
    KEEL_TRY(respond_around(work, x, each, err));
    for (size_t k = 0; k < work->count; k++) {
        const keel_request *at = &work->requests[k * each];
        const double *own = unknowns_of(work, x, k);
        double radius = work->is_kkt ? own[dimension] : keel_watch_target(design, work->watches[k]);
        double slope = keel_norm(dimension, at->du);
        values[design->cost_count + k] = at->g;
        for (size_t axis = 0; axis < dimension; axis++)
            values[first_alignment + k * dimension + axis] =
                own[axis] + (slope > 0 ? radius * at->du[axis] / slope : 0);
        if (!gradients) continue;
        double *row = gradients + (design->cost_count + k) * work->width;
        memcpy(row, at->dd, design->size * sizeof *row);
        memcpy(row + (own - x), at->du, dimension * sizeof *row);
        double *alignment = gradients + (first_alignment + k * dimension) * work->width;
        if (slope > 0) fill_alignment(work, k, at, radius, alignment);
        for (size_t axis = 0; slope == 0 && axis < dimension; axis++)
            alignment[axis * work->width + (size_t)(own - x) + axis] = 1;
    }
    return KEEL_OK;
}

static keel_status allocate(single_level *work, keel_error *err)
{
    const keel_design *design = work->design;
    size_t requests = work->count * (1 + design->dimension);
    work->stride = design->dimension + work->is_kkt;
    work->width = design->size + work->count * work->stride;
    if (work->width > MOST_UNKNOWNS)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "a single-level method would have %zu unknowns here, and takes %d; use method 'sla'",
                         work->width, MOST_UNKNOWNS);
    work->requests = KEEL_NEW(work->arena, keel_request, requests);
    work->points = KEEL_NEW(work->arena, double, (requests * design->dimension));
    work->du = KEEL_NEW(work->arena, double, (requests * design->dimension));
    work->dd = KEEL_NEW(work->arena, double, (requests * design->size));
    work->cost_gradients = KEEL_NEW(work->arena, double, (design->cost_count * design->size));
    work->step = design->exact ? 1e-5 : sqrt(keel_difference_step(design->states->evaluator->precision));
    return keel_arena_check(work->arena, err);
}

/* `x` has four rows: the unknowns, their lower and upper bounds, and their scales. */
static void set_unknowns(const single_level *work, const double *d, double *x)
{
    const keel_design *design = work->design;
    for (size_t j = 0; j < work->width; j++) {
        double column[4];
        if (j < design->size) {
            memcpy(
                column,
                (double[]){d[j], design->lower[j], design->upper[j], 0.2 * keel_design_size(design, j, d[j])},
                sizeof column);
        } else {
            size_t watch = work->watches[(j - design->size) / work->stride];
            size_t axis = (j - design->size) % work->stride;
            double target = keel_watch_target(design, watch);
            bool is_radius = axis == design->dimension;
            memcpy(column,
                   (double[]){is_radius ? target : keel_watch_point(design, watch)[axis],
                              is_radius ? target : -target - POINT_REACH, target + POINT_REACH, 1},
                   sizeof column);
        }
        for (size_t row = 0; row < 4; row++) x[row * work->width + j] = column[row];
    }
}

static keel_status optimise_together(single_level *work, double *d, keel_optimum *optimum, keel_error *err)
{
    keel_design *design = work->design;
    KEEL_TRY(allocate(work, err));
    double *x = KEEL_NEW(work->arena, double, 4 * work->width);
    KEEL_TRY(keel_arena_check(work->arena, err));
    set_unknowns(work, d, x);
    size_t limits = work->is_kkt ? 0 : work->count;
    keel_optimisation task = {work->width,
                              design->cost_count - 1 + limits,
                              work->count * (design->dimension + 1) - limits,
                              x + work->width,
                              x + 2 * work->width,
                              x + 3 * work->width,
                              evaluate,
                              work,
                              .tolerance = 0.1 * design->progress->tolerance,
                              .optimality = fmax(design->progress->tolerance, 1e-4),
                              .max_evaluations = EVALUATIONS_IN_A_PASS + 4 * design->size};
    KEEL_TRY(keel_optimise(work->arena, &task, x, optimum, err));
    memcpy(d, x, design->size * sizeof *d);
    for (size_t k = 0; k < work->count; k++)
        memcpy(keel_watch_point(design, work->watches[k]), unknowns_of(work, x, k),
               design->dimension * sizeof *x);
    return KEEL_OK;
}

/* Chooses the watches that take part, from inverse FORM on all of them. */
static keel_status choose_watches(keel_cycles *cycles, const double *d, int64_t *takes_part,
                                  double *shortfall, keel_error *err)
{
    keel_design *design = cycles->design;
    keel_cycle_update update = {0};
    KEEL_TRY(keel_cycles_inverse_form(cycles, d, &update, err));
    *shortfall = update.shortfall;
    const keel_target_point *point = cycles->points;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        if (design->watch_states[watch] == KEEL_UNUSED) {
            takes_part[watch] = false;
            continue;
        }
        takes_part[watch] |= point->g <= NEAR_ACTIVE * point->slope || design->is_certain[point->state];
        if (point->g > (POINT_REACH - 2) * point->slope && point->slope > 0) takes_part[watch] = false;
        point++;
    }
    return KEEL_OK;
}

typedef struct {
    int64_t pass, stop;
} pass_state;

static const keel_datatype pass_state_type = KEEL_STRUCT(pass_state, KEEL_MEMBERS(pass_state, pass, stop));

static keel_status run_pass(keel_cycles *cycles, bool is_kkt, double *d, int64_t *takes_part,
                            pass_state *state, keel_error *err)
{
    keel_design *design = cycles->design;
    single_level work = {design, keel_arena_child(design->arena), is_kkt};
    work.watches = KEEL_NEW(work.arena, size_t, design->watch_count);
    double *before = keel_copy(work.arena, d, design->size, sizeof *d);
    KEEL_TRY(keel_arena_check(work.arena, err));
    double shortfall;
    if (state->pass++ == 0) KEEL_TRY(choose_watches(cycles, d, takes_part, &shortfall, err));
    for (size_t watch = 0; watch < design->watch_count; watch++)
        if (takes_part[watch]) work.watches[work.count++] = watch;
    keel_optimum optimum = {0};
    KEEL_TRY(optimise_together(&work, d, &optimum, err));
    KEEL_TRY(choose_watches(cycles, d, takes_part, &shortfall, err));
    double change = keel_design_change(design, before, d);
    keel_design_record(design, d, optimum.objective, shortfall, change);
    bool solved = optimum.stop == KEEL_OPTIMUM_FOUND || optimum.stop == KEEL_OPTIMUM_STALLED;
    if (solved && shortfall <= KEEL_BETA_SLACK)
        state->stop = KEEL_DESIGN_SETTLED;
    else if (state->pass == MAX_PASSES || (state->pass > 1 && change <= design->progress->tolerance))
        state->stop = KEEL_DESIGN_INNER_FAILURE;
    keel_arena_destroy(work.arena);
    return KEEL_OK;
}

/* Newton's method on all unknowns at once needs a fair start, which one decoupled cycle gives. */
static keel_status solve(keel_design *design, bool is_kkt, double *d, keel_design_stop *stop, keel_error *err)
{
    keel_cycles cycles = {design, "single-level-start", keel_cycles_inverse_form};
    int64_t *takes_part = KEEL_NEW(design->arena, int64_t, design->watch_count);
    KEEL_TRY(keel_cycles_create(design->arena, &cycles, err));
    KEEL_TRY(keel_cycles_run(&cycles, 1, d, stop, err));
    if (*stop == KEEL_DESIGN_UNDEFINED || *stop == KEEL_DESIGN_INFEASIBLE) return KEEL_OK;
    pass_state state = {0};
    keel_kept kept[] = {KEEL_KEEP_AS("passes", &state, 1, &pass_state_type),
                        KEEL_KEEP("design", d, design->size),
                        KEEL_KEEP("takes_part", takes_part, design->watch_count)};
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(design, design->arena, "single-level", kept, 3, &loop, err));
    while (state.stop == KEEL_DESIGN_RUNNING && state.pass < design->max_iterations) {
        KEEL_TRY(run_pass(&cycles, is_kkt, d, takes_part, &state, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    *stop = state.stop == KEEL_DESIGN_RUNNING ? KEEL_DESIGN_ITERATION_CAP : (keel_design_stop)state.stop;
    return keel_loop_close(loop, err);
}

static keel_status solve_kkt(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return solve(design, true, d, stop, err);
}

static keel_status solve_hybrid(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return solve(design, false, d, stop, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    KEEL_TRY(keel_design_refuse_equalities(analysis->problem, err));
    return keel_design_validate(analysis, err);
}

static keel_status run_kkt(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){solve_kkt}, err);
}

static keel_status run_hybrid(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){solve_hybrid}, err);
}

const keel_method keel_method_kkt = {
    .name = "kkt",
    .help = "Design and design points in one optimisation, under the optimality conditions of FORM",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate,
    .run = run_kkt,
    .forecast = keel_design_forecast};

const keel_method keel_method_hybrid = {
    .name = "hybrid",
    .help = "Design and the most probable points at the target in one optimisation",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate,
    .run = run_hybrid,
    .forecast = keel_design_forecast};
