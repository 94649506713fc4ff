/* Sequential optimisation and system reliability assessment (Aoues and Chateauneuf, 2008). Each cycle shares
 * the system's risk out among the modes, turns their targets into safety factors, and optimises with these.
 *
 * The share minimises the cost that the multipliers of the last optimisation predict. The published least
 * squares rule stops at any design that meets the target, however dear. */
#include <math.h>
#include <string.h>

#include "design/cycles.h"
#include "design/driver.h"
#include "design/indices.h"
#include "design/modes.h"
#include "design/move_limit.h"
#include "design/response.h"
#include "numeric/dense.h"
#include "numeric/optimiser.h"

static const double FIRST_LIMIT = 0.5;  /* on the change of a target in one cycle */
static const double HIGHEST = 2;        /* no target need be farther than this above the system's */
static const double LOWEST = -30;       /* a member of a parallel set may be left to fail almost surely */
static const double LEAST_PRICE = 1e-4; /* of the highest: the multipliers are no more exact */
static const double SLACK = 0.05;       /* in beta; more than a free mode moves in a late cycle */

typedef struct {
    keel_design *design;
    keel_indices indices;
    keel_row *rows;
    int64_t *states;
    double *targets, *last_changes, *limits, *started; /* kept, as one block */
    double *prices, *lower, *upper, *slopes;
    double goal;
} allocation;

static keel_status index_of_targets(allocation *work, const double *targets, double *beta, double *slopes,
                                    keel_error *err)
{
    keel_modes modes = {work->design->watch_count, work->states, targets, work->indices.alphas};
    return keel_system_index(work->design, &modes, work->upper, beta, slopes, err);
}

static keel_status priced_targets(void *context, const double *targets, double *values, double *gradients,
                                  keel_error *err)
{
    allocation *work = context;
    size_t count = work->design->watch_count;
    values[0] = 0;
    /* Before any price is known, squares keep the share of a parallel system from falling on one mode. */
    for (size_t watch = 0; watch < count; watch++) {
        bool is_priced = *work->started != 0 || work->states[watch] == KEEL_UNUSED ||
                         keel_fails_system_alone(work->design, (size_t)work->states[watch]);
        values[0] += targets[watch] * (is_priced ? work->prices[watch] : targets[watch] / 2);
        if (gradients) gradients[watch] = is_priced ? work->prices[watch] : targets[watch];
    }
    KEEL_TRY(index_of_targets(work, targets, &values[1], gradients ? gradients + count : NULL, err));
    values[1] -= work->goal;
    return KEEL_OK;
}

/* The price of a mode is the rise of the cost per unit of its target; the first cycle knows none. */
static void set_prices(allocation *work, const keel_cycles *cycles)
{
    size_t count = work->design->watch_count;
    double highest = 0;
    for (size_t watch = 0; watch < count; watch++) {
        work->prices[watch] = keel_descent_multiplier(cycles->descent, watch) * cycles->units[watch];
        highest = fmax(highest, work->prices[watch]);
    }
    for (size_t watch = 0; watch < count; watch++)
        work->prices[watch] = highest > 0 ? fmax(work->prices[watch] / highest, LEAST_PRICE) : 1;
}

/* Without prices, no mode is asked for less than an even chance. */
static double floor_of(const allocation *work, size_t watch)
{
    bool may_fail = *work->started != 0 && work->states[watch] != KEEL_UNUSED;
    return fmax(keel_indices_floor(work->design, watch), may_fail ? LOWEST : 0);
}

/* A mode that costs nothing is not asked for more than it has, since that would not be free. */
static void set_ranges(allocation *work, bool feasible)
{
    const keel_design *design = work->design;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        double floor = floor_of(work, watch);
        double ceiling = fmax(work->goal + HIGHEST, floor);
        double beta = fmin(fmax(work->indices.betas[watch], floor), ceiling);
        double limit = work->limits[watch] > 0 ? work->limits[watch] : FIRST_LIMIT;
        bool is_free = work->prices[watch] <= LEAST_PRICE;
        work->lower[watch] = *work->started != 0 ? fmax(is_free ? beta : beta - limit, floor) : floor;
        work->upper[watch] =
            *work->started != 0 && feasible ? fmin(is_free ? beta : beta + limit, ceiling) : ceiling;
        if (work->states[watch] == KEEL_UNUSED) work->lower[watch] = work->upper[watch] = floor;
        work->targets[watch] = fmin(fmax(beta, work->lower[watch]), work->upper[watch]);
    }
}

static void adapt_limits(allocation *work)
{
    for (size_t watch = 0; watch < work->design->watch_count && *work->started != 0; watch++) {
        double change =
            work->states[watch] == KEEL_UNUSED ? 0 : work->targets[watch] - work->indices.betas[watch];
        double *limit = &work->limits[watch];
        if (*limit == 0) *limit = FIRST_LIMIT;
        *limit = keel_move_limit_after(
            *limit, change, work->last_changes[watch], 0,
            FIRST_LIMIT + fmax(-work->indices.betas[watch], 0)); /* a mode that fails anyway hardly counts */
        work->last_changes[watch] = change;
    }
    *work->started += 1;
}

/* Makes the start's own indices the targets, and gives the system's for them; NaN for a system in series. */
static keel_status index_of_start(allocation *work, double *beta, keel_error *err)
{
    const keel_system *system = &work->design->system;
    if (system->starts[system->set_count] == system->set_count) return KEEL_OK;
    set_ranges(work, true);
    for (size_t watch = 0; watch < work->design->watch_count; watch++)
        if (work->states[watch] != KEEL_UNUSED)
            work->targets[watch] = fmin(work->targets[watch], fmax(work->indices.betas[watch], LOWEST));
    return index_of_targets(work, work->targets, beta, NULL, err);
}

static keel_status share_risk(allocation *work, const keel_cycles *cycles, keel_error *err)
{
    size_t count = work->design->watch_count;
    set_prices(work, cycles);
    for (size_t watch = 0; watch < count; watch++) work->slopes[watch] = FIRST_LIMIT;
    keel_optimisation task = {count,
                              1,
                              0,
                              work->lower,
                              work->upper,
                              work->slopes,
                              priced_targets,
                              work,
                              .tolerance = 1e-6,
                              .optimality = 1e-3,
                              .max_evaluations = 100};
    keel_optimum optimum = {.stop = KEEL_OPTIMUM_INFEASIBLE};
    /* A start that nearly meets the target has a share of its own, which decides which optimum is reached. */
    double beta = NAN;
    if (*work->started == 0) KEEL_TRY(index_of_start(work, &beta, err));
    if (fabs(beta - work->goal) < FIRST_LIMIT) optimum.stop = KEEL_OPTIMUM_FOUND;
    for (int attempt = 0; attempt < 2 && optimum.stop == KEEL_OPTIMUM_INFEASIBLE; attempt++) {
        set_ranges(work, attempt == 0);
        KEEL_TRY(keel_optimise(work->design->arena, &task, work->targets, &optimum, err));
    }
    adapt_limits(work);
    return KEEL_OK;
}

/* The design has settled if it meets its targets, and the new share would save next to nothing. */
static keel_status judge_share(allocation *work, const keel_cycles *cycles, bool *is_settled, keel_error *err)
{
    static const double MISS = 5e-4,
                        SAVING = 1e-5; /* in beta, and as a share of the cost for each cycle done */
    const keel_design *design = work->design;
    double beta = 0, saving = 0;
    KEEL_TRY(index_of_targets(work, work->indices.betas, &beta, NULL, err));
    *is_settled = fabs(beta - work->goal) < MISS;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        if (work->states[watch] == KEEL_UNUSED) continue;
        double price = keel_descent_multiplier(cycles->descent, watch) * cycles->units[watch];
        saving += price * (work->indices.betas[watch] - work->targets[watch]);
        if (work->indices.betas[watch] < keel_indices_floor(design, watch) - MISS) *is_settled = false;
    }
    *is_settled &= saving <= SAVING * *work->started * fabs(keel_descent_objective(cycles->descent));
    return KEEL_OK;
}

/* A negative target is met at a point on the safe side of the origin, where inverse FORM does not look. It is
 * put on the line through the design point, which each cycle finds anew. Leaves NaN for their `radii`. */
static keel_status move_behind_origin(keel_cycles *cycles, const double *d, double *radii,
                                      keel_cycle_update *out, keel_error *err)
{
    const allocation *work = cycles->context;
    keel_design *design = work->design;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        if (!(radii[watch] < 0)) continue;
        keel_target_point *point = &cycles->points[0];
        for (size_t axis = 0; axis < design->dimension; axis++)
            point->u[axis] = radii[watch] * work->indices.alphas[watch * design->dimension + axis];
        keel_request request = {.output = (size_t)work->states[watch], .u = point->u, .du = point->du};
        KEEL_TRY(keel_respond(design->states, d, 1, &request, err));
        point->g = request.g;
        point->slope = keel_norm(design->dimension, point->du);
        point->converged = true;
        keel_cycles_set_point(cycles, watch, point, out);
        radii[watch] = NAN;
    }
    return KEEL_OK;
}

/* A mode that more likely fails than not, and on which the system hardly depends, needs no target at all. */
static keel_status release_idle_modes(allocation *work, keel_error *err)
{
    static const double IDLE = 1e-3; /* the slope of the system's index in its own */
    double beta;
    KEEL_TRY(index_of_targets(work, work->targets, &beta, work->slopes, err));
    for (size_t watch = 0; watch < work->design->watch_count && beta > work->goal - SLACK; watch++)
        if (work->targets[watch] < 0 && fabs(work->slopes[watch]) < IDLE) work->targets[watch] = -INFINITY;
    return KEEL_OK;
}

static keel_status update(keel_cycles *cycles, const double *d, keel_cycle_update *out, keel_error *err)
{
    allocation *work = cycles->context;
    keel_design *design = work->design;
    size_t bytes = design->watch_count * design->dimension * sizeof(double);
    double *frozen = keel_copy(design->arena, design->watch_points, bytes, 1);
    KEEL_TRY(keel_arena_check(design->arena, err));
    for (size_t watch = 0; watch < design->watch_count; watch++)
        work->rows[watch] = (keel_row){.wanted = true};
    KEEL_TRY(keel_indices_rows(&work->indices, d, work->rows, err));
    memcpy(design->watch_points, frozen, bytes);
    keel_free(frozen);
    for (size_t watch = 0; watch < design->watch_count; watch++)
        work->states[watch] =
            isfinite(work->indices.betas[watch]) ? design->watch_states[watch] : KEEL_UNUSED;
    bool is_first = *work->started == 0, is_settled = false;
    KEEL_TRY(share_risk(work, cycles, err));
    if (!is_first) KEEL_TRY(judge_share(work, cycles, &is_settled, err));
    KEEL_TRY(release_idle_modes(work, err));
    if (is_settled) return KEEL_OK;
    out->is_first_priced = *work->started == 2;
    /* A free mode that was asked for just what it has would take a price by rounding, and lose it again. */
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        bool is_free =
            work->prices[watch] <= LEAST_PRICE && work->targets[watch] <= work->indices.betas[watch];
        work->slopes[watch] = fmax(work->targets[watch] - (is_free ? SLACK : 0), floor_of(work, watch));
        if (work->targets[watch] == -INFINITY) work->slopes[watch] = NAN;
    }
    /* A target that falls far leaves its point clear of the limit state, which is no sign of an optimum. */
    for (size_t watch = 0; watch < design->watch_count; watch++)
        if (work->states[watch] != KEEL_UNUSED && work->prices[watch] > LEAST_PRICE)
            out->movement = fmax(out->movement, fmin(work->indices.betas[watch] - work->targets[watch], 1));
    KEEL_TRY(move_behind_origin(cycles, d, work->slopes, out, err));
    return keel_cycles_move_to(cycles, d, work->slopes, out, err);
}

keel_status keel_solve_sosra(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    size_t count = design->watch_count;
    double *kept = KEEL_NEW(design->arena, double, 3 * count + 1);
    allocation work = {.design = design,
                       .rows = KEEL_NEW(design->arena, keel_row, count),
                       .states = KEEL_NEW(design->arena, int64_t, count),
                       .prices = KEEL_NEW(design->arena, double, count),
                       .lower = KEEL_NEW(design->arena, double, count),
                       .upper = KEEL_NEW(design->arena, double, count),
                       .slopes = KEEL_NEW(design->arena, double, count),
                       .goal = design->targets[design->state_count] + design->progress->system_allowance};
    const keel_datatype *type = KEEL_RECORD(
        design->arena, {"targets", &keel_double_type, count}, {"last_changes", &keel_double_type, count},
        {"limits", &keel_double_type, count}, {"started", &keel_double_type, 1});
    KEEL_TRY(keel_indices_create(design->arena, design, false, &work.indices, err));
    work.targets = kept;
    work.last_changes = kept + count;
    work.limits = kept + 2 * count;
    work.started = kept + 3 * count;
    keel_cycles cycles = {.design = design,
                          .label = "sosra with signed targets",
                          .update = update,
                          .context = &work,
                          .targets = work.targets,
                          .own = KEEL_KEEP_RECORDS("allocation", kept, 1, type)};
    return keel_cycles_solve(&cycles, d, stop, err);
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    return keel_design_validate_as(analysis, KEEL_TARGET_SYSTEM, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_sosra, KEEL_TARGET_SYSTEM}, err);
}

const keel_method keel_method_sosra = {
    .name = "sosra",
    .help =
        "Design for a target on the system, by cycles of ordinary optimisation with system safety factors",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate,
    .run = run,
    .forecast = keel_design_forecast};
