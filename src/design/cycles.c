/* The loop that SORA and its relatives share, with move limits against cycling. */
#include "design/cycles.h"

#include <math.h>
#include <string.h>

#include "design/move_limit.h"
#include "numeric/dense.h"

static const double NEAR_ACTIVE = 0.5; /* in beta */

static keel_status frozen_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    keel_cycles *cycles = context;
    keel_design *design = cycles->design;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        int64_t state = design->watch_states[watch];
        rows[watch].used = rows[watch].wanted && state != KEEL_UNUSED &&
                           !(cycles->targets && cycles->targets[watch] == -INFINITY);
        if (rows[watch].used)
            cycles->requests[count++] = (keel_request){
                .output = (size_t)state, .u = keel_watch_point(design, watch), .dd = rows[watch].gradient};
    }
    KEEL_TRY(keel_respond(design->states, d, count, cycles->requests, err));
    for (size_t watch = design->watch_count; watch-- > 0;) {
        if (!rows[watch].used) continue;
        rows[watch].value = cycles->requests[--count].g;
        rows[watch].unit = cycles->units[watch];
    }
    return KEEL_OK;
}

keel_status keel_cycles_create(keel_arena *arena, keel_cycles *cycles, keel_error *err)
{
    keel_design *design = cycles->design;
    cycles->units = KEEL_NEW(arena, double, design->watch_count);
    cycles->requests = KEEL_NEW(arena, keel_request, design->watch_count);
    cycles->points = KEEL_NEW(arena, keel_target_point, design->watch_count);
    double *vectors = KEEL_NEW(arena, double, 2 * design->watch_count * design->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t watch = 0; watch < design->watch_count; watch++, vectors += 2 * design->dimension)
        cycles->points[watch] = (keel_target_point){.u = vectors, .du = vectors + design->dimension};
    keel_descent_task task = {"frozen-points", design->watch_count, frozen_rows, .context = cycles,
                              .silent = true};
    return keel_descent_create(arena, design, &task, &cycles->descent, err);
}

void keel_cycles_set_point(keel_cycles *cycles, size_t watch, const keel_target_point *point,
                           keel_cycle_update *out)
{
    keel_design *design = cycles->design;
    double *u = keel_watch_point(design, watch);
    if (isnan(point->g)) { /* the old point may still lead to a design where the new one can be found */
        out->failed = true;
        cycles->units[watch] = 0;
        return;
    }
    if (point->g <= NEAR_ACTIVE * point->slope) {
        out->movement = fmax(out->movement, keel_distance(design->dimension, u, point->u));
        out->failed |= !point->converged;
    }
    if (point->slope > 0) out->shortfall = fmax(out->shortfall, -point->g / point->slope);
    memcpy(u, point->u, design->dimension * sizeof *u);
    cycles->units[watch] = point->slope;
}

keel_status keel_cycles_move_to(keel_cycles *cycles, const double *d, const double *radii,
                                keel_cycle_update *out, keel_error *err)
{
    keel_design *design = cycles->design;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        double radius = radii ? radii[watch] : keel_watch_target(design, watch);
        if (!keel_watch_keep(design, watch) || isnan(radius)) continue;
        keel_target_point *point = &cycles->points[count++];
        point->state = (size_t)design->watch_states[watch];
        point->target = radius;
        memcpy(point->u, keel_watch_point(design, watch), design->dimension * sizeof *point->u);
    }
    KEEL_TRY(keel_inverse_form(design, d, keel_mptp_rule_of(design->options),
                               0.5 * keel_design_point_tolerance(design), count, cycles->points, err));
    for (size_t watch = design->watch_count; watch-- > 0;)
        if (design->watch_states[watch] != KEEL_UNUSED &&
            !isnan(radii ? radii[watch] : keel_watch_target(design, watch)))
            keel_cycles_set_point(cycles, watch, &cycles->points[--count], out);
    return KEEL_OK;
}

keel_status keel_cycles_inverse_form(keel_cycles *cycles, const double *d, keel_cycle_update *out,
                                     keel_error *err)
{
    return keel_cycles_move_to(cycles, d, NULL, out, err);
}

typedef struct {
    int64_t cycle, stop, inner_stop, failures;
    double objective, change;
    int64_t limited; /* the last optimum was on a move limit that is not yet negligible */
} cycle_state;

static const keel_datatype cycle_state_type = KEEL_STRUCT(
    cycle_state, KEEL_MEMBERS(cycle_state, cycle, stop, inner_stop, failures, objective, change, limited));

typedef struct {
    keel_cycles *cycles;
    cycle_state state;
    double *d, *last_step, *limits; /* kept; a limit is relative, and 0 before it is needed */
    double *before, *lower, *upper;
} cycler;

/* The first two cycles may overshoot, and a step below the tolerance is noise: neither earns a limit. */
static void adapt_limits(cycler *work)
{
    const keel_design *design = work->cycles->design;
    work->state.limited = false;
    for (size_t k = 0; k < design->size; k++) {
        double step = (work->d[k] - work->before[k]) / keel_design_size(design, k, work->before[k]);
        double limit = work->limits[k] > 0 ? work->limits[k] : INFINITY;
        work->state.limited |= keel_move_limit_holds(limit, step, work->last_step[k]);
        if (work->state.cycle > 2 && fabs(step) > 0.1 * design->progress->tolerance)
            limit = keel_move_limit_after(limit, step, work->last_step[k], 0, INFINITY);
        if (isfinite(limit)) work->limits[k] = limit;
        work->last_step[k] = step;
    }
}

static keel_status optimise_frozen(cycler *work, keel_error *err)
{
    keel_design *design = work->cycles->design;
    memcpy(work->before, work->d, design->size * sizeof *work->d);
    for (size_t k = 0; k < design->size; k++) {
        double reach =
            work->limits[k] > 0 ? work->limits[k] * keel_design_size(design, k, work->d[k]) : INFINITY;
        work->lower[k] = fmax(design->lower[k], work->d[k] - reach);
        work->upper[k] = fmin(design->upper[k], work->d[k] + reach);
    }
    keel_design_stop stop;
    KEEL_TRY(keel_descent_run(work->cycles->descent, work->lower, work->upper, work->d, &stop, err));
    work->state.inner_stop = stop;
    work->state.objective = keel_descent_objective(work->cycles->descent);
    work->state.change = keel_design_change(design, work->before, work->d);
    work->state.cycle++;
    adapt_limits(work);
    return KEEL_OK;
}

static keel_design_stop verdict(cycler *work, const keel_cycle_update *update)
{
    const keel_design *design = work->cycles->design;
    cycle_state *state = &work->state;
    double tolerance = design->progress->tolerance;
    bool design_is_still = state->change <= tolerance;
    bool points_are_still = update->movement <= keel_design_point_tolerance(design);
    state->failures = update->failed ? state->failures + 1 : 0;
    if (update->failed)
        return design_is_still || state->failures > 10 ? KEEL_DESIGN_INNER_FAILURE : KEEL_DESIGN_RUNNING;
    if (state->limited || update->is_first_priced) return KEEL_DESIGN_RUNNING;
    if (state->inner_stop == KEEL_DESIGN_INFEASIBLE)
        return points_are_still || state->change <= 10 * tolerance ? KEEL_DESIGN_INFEASIBLE
                                                                   : KEEL_DESIGN_RUNNING;
    bool feasible = update->shortfall <= fmax(0.25 * tolerance, 1e-5);
    return (points_are_still && feasible) || design_is_still ? KEEL_DESIGN_SETTLED : KEEL_DESIGN_RUNNING;
}

static keel_status run_cycle(cycler *work, keel_error *err)
{
    keel_cycles *cycles = work->cycles;
    cycle_state *state = &work->state;
    keel_cycle_update update = {0};
    if (state->cycle == 0) KEEL_TRY(cycles->update(cycles, work->d, &update, err));
    KEEL_TRY(optimise_frozen(work, err));
    if (state->inner_stop == KEEL_DESIGN_UNDEFINED || state->inner_stop == KEEL_DESIGN_ITERATION_CAP) {
        state->stop = state->inner_stop;
        return KEEL_OK;
    }
    update = (keel_cycle_update){0};
    KEEL_TRY(cycles->update(cycles, work->d, &update, err));
    keel_design_record(cycles->design, work->d, state->objective, update.shortfall, state->change);
    state->stop = verdict(work, &update);
    return KEEL_OK;
}

keel_status keel_cycles_run(keel_cycles *cycles, int64_t most_cycles, double *d, keel_design_stop *stop,
                            keel_error *err)
{
    keel_design *design = cycles->design;
    size_t size = design->size;
    keel_arena *scratch = keel_arena_child(design->arena);
    double *vectors = KEEL_NEW(scratch, double, 6 * size);
    KEEL_TRY(keel_arena_check(scratch, err));
    cycler work = {cycles,
                   {0},
                   vectors,
                   vectors + size,
                   vectors + 2 * size,
                   vectors + 3 * size,
                   vectors + 4 * size,
                   vectors + 5 * size};
    memcpy(work.d, d, size * sizeof *d);
    keel_kept kept[] = {KEEL_KEEP_AS("cycles", &work.state, 1, &cycle_state_type),
                        KEEL_KEEP("design", work.d, size),
                        KEEL_KEEP("last_step", work.last_step, size),
                        KEEL_KEEP("move_limits", work.limits, size),
                        KEEL_KEEP("units", cycles->units, design->watch_count),
                        keel_descent_memory(cycles->descent),
                        cycles->own};
    keel_loop *loop;
    KEEL_TRY(
        keel_design_loop_open(design, scratch, cycles->label, kept, sizeof kept / sizeof *kept, &loop, err));
    while (work.state.stop == KEEL_DESIGN_RUNNING && work.state.cycle < most_cycles) {
        KEEL_TRY(run_cycle(&work, err));
        if (work.state.stop == KEEL_DESIGN_ITERATION_CAP) break; /* uncommitted, so a larger cap carries on */
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    *stop = work.state.stop == KEEL_DESIGN_RUNNING ? KEEL_DESIGN_ITERATION_CAP
                                                   : (keel_design_stop)work.state.stop;
    memcpy(d, work.d, size * sizeof *d);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_cycles_solve(keel_cycles *cycles, double *d, keel_design_stop *stop, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(cycles->design->arena);
    KEEL_TRY(keel_cycles_create(scratch, cycles, err));
    KEEL_TRY(keel_cycles_run(cycles, cycles->design->max_iterations, d, stop, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
