/* The safety factor approach (Wu, Shin, Sues and Cesare, 2001). Each cycle shifts every limit state until its
 * FORM index is the target; the design point of the shifted state gives the next safety factors. */
#include <math.h>
#include <string.h>

#include "design/cycles.h"
#include "design/driver.h"
#include "numeric/dense.h"
#include "reliability/design_point/form.h"

/* Newton's method and a warm search need few. Past these limits, inverse FORM takes the watch over. */
enum { MAX_SHIFTS = 12, MAX_ITERATIONS = 30 };

/* A surface with an output for each search: its limit state plus its shift. */
typedef struct {
    keel_arena *arena;
    keel_surface surface, *plain;
    size_t *watches, *states;
    double *shifts;
    keel_design_point *points;
} shifted_states;

static keel_status shifted_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                 double *g, keel_error *err)
{
    shifted_states *work = surface->self;
    double *plain = KEEL_NEW(work->arena, double, (work->plain->output_count * stride));
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(work->plain->block(work->plain, count, stride, u, plain, err));
    for (size_t k = 0; k < surface->output_count; k++)
        for (size_t i = 0; i < count; i++)
            g[k * stride + i] = plain[work->states[k] * stride + i] + work->shifts[k];
    keel_free(plain);
    return KEEL_OK;
}

static keel_status shifted_gradient(keel_surface *surface, size_t count, const double *u, double *g,
                                    double *gradient, keel_error *err)
{
    shifted_states *work = surface->self;
    size_t dimension = surface->dimension;
    size_t rows = count * work->plain->output_count;
    double *plain = KEEL_NEW(work->arena, double, (rows * (dimension + 1)));
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_TRY(work->plain->gradient(work->plain, count, u, g ? plain : NULL, plain + rows, err));
    for (size_t to = 0; to < count * surface->output_count; to++) {
        size_t k = to % surface->output_count;
        size_t from = to / surface->output_count * work->plain->output_count + work->states[k];
        if (g) g[to] = plain[from] + work->shifts[k];
        memcpy(gradient + to * dimension, plain + rows + from * dimension, dimension * sizeof *plain);
    }
    keel_free(plain);
    return KEEL_OK;
}

/* Lists the watches that have a point already, with the shifts that put those points on the surface. */
static keel_status begin_searches(keel_cycles *cycles, const double *d, shifted_states *work, keel_error *err)
{
    keel_design *design = cycles->design;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        const double *u = keel_watch_point(design, watch);
        if (!keel_watch_keep(design, watch) || keel_norm(design->dimension, u) == 0) continue;
        work->watches[count] = watch;
        work->states[count] = (size_t)design->watch_states[watch];
        memcpy(work->points[count].u, u, design->dimension * sizeof *u);
        cycles->requests[count] = (keel_request){.output = work->states[count], .u = u};
        count++;
    }
    KEEL_TRY(keel_respond(design->states, d, count, cycles->requests, err));
    for (size_t k = 0; k < count; k++) work->shifts[k] = -cycles->requests[k].g;
    if (count == 0) return KEEL_OK;
    KEEL_TRY(keel_surface_create(work->arena, design->analysis, design->states->evaluator, d,
                                 design->analysis->time, &work->plain, err));
    work->surface = (keel_surface){.analysis = design->analysis,
                                   .dimension = design->dimension,
                                   .output_count = count,
                                   .cost = work->plain->cost,
                                   .precision = work->plain->precision,
                                   .block = shifted_block,
                                   .gradient = design->exact ? shifted_gradient : NULL,
                                   .self = work};
    return KEEL_OK;
}

/* Newton's method on each shift, since d beta / d shift = 1 / slope. Finished searches move to the end. */
static keel_status tune_shifts(keel_design *design, shifted_states *work, keel_error *err)
{
    keel_form_settings settings = keel_form_defaults(&work->surface);
    /* Half for the search, and half for the gap to the target. */
    settings.tolerance = 0.5 * keel_design_point_tolerance(design);
    settings.max_iterations = MAX_ITERATIONS;
    size_t running = work->surface.output_count;
    for (int pass = 0; pass < MAX_SHIFTS && running > 0; pass++) {
        KEEL_TRY(keel_form_search(&work->surface, &settings, running, work->points, err));
        for (size_t k = running; k-- > 0;) {
            keel_design_point point = work->points[k];
            double gap = keel_watch_target(design, work->watches[point.output]) - point.beta;
            if (point.stop == KEEL_FORM_CONVERGED) work->shifts[point.output] += gap * point.slope - point.g;
            if (point.stop == KEEL_FORM_CONVERGED && fabs(gap) > settings.tolerance) continue;
            work->points[k] = work->points[--running];
            work->points[running] = point;
        }
    }
    for (size_t k = 0; k < running; k++) work->points[k].stop = KEEL_FORM_ITERATION_CAP;
    return KEEL_OK;
}

/* Inverse FORM serves the watches that have no point yet, or whose shifted state has no design point. */
static keel_status finish(keel_cycles *cycles, const double *d, shifted_states *work, keel_cycle_update *out,
                          keel_error *err)
{
    keel_design *design = cycles->design;
    double *radii = KEEL_NEW(work->arena, double, design->watch_count);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t watch = 0; watch < design->watch_count; watch++)
        radii[watch] = keel_watch_target(design, watch);
    for (size_t k = 0; k < work->surface.output_count; k++)
        if (work->points[k].stop == KEEL_FORM_CONVERGED) radii[work->watches[work->points[k].output]] = NAN;
    KEEL_TRY(keel_cycles_move_to(cycles, d, radii, out, err));
    for (size_t k = 0; k < work->surface.output_count; k++) {
        keel_design_point *point = &work->points[k];
        size_t watch = work->watches[point->output];
        if (point->stop != KEEL_FORM_CONVERGED) continue;
        double stretch = keel_watch_target(design, watch) / keel_norm(design->dimension, point->u);
        for (size_t axis = 0; axis < design->dimension; axis++) point->u[axis] *= stretch;
        keel_target_point found = {
            .u = point->u, .g = -work->shifts[point->output], .slope = point->slope, .converged = true};
        keel_cycles_set_point(cycles, watch, &found, out);
    }
    return KEEL_OK;
}

static keel_status update(keel_cycles *cycles, const double *d, keel_cycle_update *out, keel_error *err)
{
    keel_design *design = cycles->design;
    keel_arena *scratch = keel_arena_child(design->arena);
    shifted_states work = {.arena = scratch,
                           .watches = KEEL_NEW(scratch, size_t, design->watch_count),
                           .states = KEEL_NEW(scratch, size_t, design->watch_count),
                           .shifts = KEEL_NEW(scratch, double, design->watch_count),
                           .points =
                               keel_design_points_create(scratch, design->watch_count, design->dimension)};
    KEEL_TRY(keel_arena_check(scratch, err));
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    if (joint) KEEL_TRY(begin_searches(cycles, d, &work, err));
    if (work.surface.output_count > 0) KEEL_TRY(tune_shifts(design, &work, err));
    KEEL_TRY(finish(cycles, d, &work, out, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status solve(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    return keel_cycles_solve(&(keel_cycles){design, "sfa", update}, d, stop, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){solve}, err);
}

const keel_method keel_method_sfa = {
    .name = "sfa",
    .help =
        "Design by cycles of ordinary optimisation and FORM on shifted limit states (safety factor approach)",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run,
    .forecast = keel_design_forecast};
