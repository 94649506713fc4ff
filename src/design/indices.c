/* Indices and their gradients d beta/dd = (dg/dd) / |dg/du|, and what systems and failure costs make of them.
 */
#include "design/indices.h"

#include <math.h>
#include <string.h>

#include "design/modes.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/design_point/form.h"

static const double SYSTEM_REACH = 1.5; /* a mode this far above the system's target still adds to its pf */
static const double STEP_REACH = 2;     /* a single step stays this near the floor */
/* In beta: pf is 3e-7, 6e-16 and 5e-198. */
static const double FORM_REACH = 5, FREE_REACH = 8, LARGEST_MARGIN = 30;

keel_status keel_indices_create(keel_arena *arena, keel_design *design, bool single_step, keel_indices *out,
                                keel_error *err)
{
    size_t watches = design->watch_count;
    const keel_datatype *type =
        KEEL_RECORD(arena, {"betas", &keel_double_type, watches},
                    {"alphas", &keel_double_type, watches * design->dimension},
                    {"step_memories", &keel_double_type, watches * (design->dimension + 1)});
    KEEL_TRY(keel_arena_check(arena, err));
    *out = (keel_indices){.design = design,
                          .single_step = single_step,
                          .betas = keel_alloc(arena, 1, type->size),
                          .requests = KEEL_NEW(arena, keel_request, watches),
                          .gradients = KEEL_NEW(arena, double, (watches * design->dimension)),
                          .current = KEEL_NEW(arena, double, watches),
                          .states = KEEL_NEW(arena, int64_t, watches)};
    KEEL_TRY(keel_arena_check(arena, err));
    out->kept = KEEL_KEEP_RECORDS("indices", out->betas, 1, type);
    out->alphas = out->betas + watches;
    out->memories = out->alphas + watches * design->dimension;
    for (size_t watch = 0; watch < watches; watch++) out->betas[watch] = INFINITY;
    return KEEL_OK;
}

double keel_indices_floor(const keel_design *design, size_t watch)
{
    int64_t state = design->watch_states[watch];
    if (state == KEEL_UNUSED) return NAN;
    bool alone = design->kind == KEEL_TARGET_SYSTEM && keel_fails_system_alone(design, (size_t)state);
    return fmax(design->targets[state], alone ? design->targets[design->state_count] : NAN);
}

/* What a row is measured from. */
static double level_of(const keel_design *design, size_t watch)
{
    double floor = keel_indices_floor(design, watch);
    return isnan(floor) ? 0 : floor;
}

static double reach_of(const keel_design *design, size_t watch)
{
    if (design->failure_costs) return INFINITY;
    if (design->kind != KEEL_TARGET_SYSTEM) return 0;
    return keel_fails_system_alone(design, (size_t)design->watch_states[watch]) ? SYSTEM_REACH : INFINITY;
}

/* Fills a row from the tangent plane at u; its gradient holds dg/dd so far. */
static void take_plane(keel_indices *indices, size_t watch, double g, const double *du, keel_row *row)
{
    const keel_design *design = indices->design;
    size_t dimension = design->dimension;
    double slope = keel_norm(dimension, du);
    double level = level_of(design, watch);
    row->is_free = isnan(keel_indices_floor(design, watch));
    row->reach = reach_of(design, watch);
    row->unit = 1;
    if (isnan(g) || slope == 0) { /* no index: g itself tells whether the point is safe */
        row->value = g;
        row->unit = 0;
        row->is_free = false;
        indices->betas[watch] = INFINITY;
        return;
    }
    indices->betas[watch] = (g - keel_dot(dimension, du, keel_watch_point(design, watch))) / slope;
    row->value = indices->betas[watch] - level;
    for (size_t axis = 0; axis < dimension; axis++)
        indices->alphas[watch * dimension + axis] = -du[axis] / slope;
    for (size_t k = 0; row->gradient && k < design->size; k++) row->gradient[k] /= slope;
}

/* One step of Hasofer, Lind, Rackwitz and Fiessler, relaxed where it would cycle. */
static void step_towards_design_point(keel_indices *indices, size_t watch, double *du, keel_row *row)
{
    const keel_design *design = indices->design;
    size_t dimension = design->dimension;
    double *u = keel_watch_point(design, watch);
    keel_sphere_stepper stepper = {dimension, indices->memories + watch * (dimension + 1), 1};
    double level = level_of(design, watch);
    double lowest = row->is_free ? -FREE_REACH : level - STEP_REACH;
    double highest = level + fmin(STEP_REACH + row->reach, FREE_REACH);
    double radius =
        isfinite(indices->betas[watch]) ? fmin(fmax(indices->betas[watch], lowest), highest) : level;
    for (size_t axis = 0; radius < 0 && axis < dimension; axis++) du[axis] = -du[axis];
    if (keel_dot(dimension, u, du) > 0 && fabs(radius) < STEP_REACH) { /* beta has changed its sign */
        memset(u, 0, dimension * sizeof *u);
        memset(stepper.memory, 0, (dimension + 1) * sizeof *u);
    }
    row->unsettled = keel_sphere_step(&stepper, fabs(radius), du, u);
}

/* Where FORM gives no answer, the lowest point at the floor still gives a plane of the right sign. */
static keel_status fall_back_on_sphere(keel_indices *indices, const double *d, size_t watch, keel_error *err)
{
    keel_design *design = indices->design;
    keel_target_point point = {(size_t)design->watch_states[watch],
                               level_of(design, watch) + fmin(reach_of(design, watch), STEP_REACH),
                               keel_watch_point(design, watch),
                               indices->gradients + watch * design->dimension};
    return keel_inverse_form(design, d, KEEL_MPTP_SECANT, keel_design_point_tolerance(design), 1, &point,
                             err);
}

static keel_status find_design_points(keel_indices *indices, const double *d, const keel_row *rows,
                                      keel_error *err)
{
    keel_design *design = indices->design;
    size_t bytes = design->dimension * sizeof(double);
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    if (!joint) return KEEL_OK;
    keel_arena *scratch = keel_arena_child(design->arena);
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(scratch, design->analysis, design->states->evaluator, d,
                                 design->analysis->time, &surface, err));
    keel_design_point *points = keel_design_points_create(scratch, design->watch_count, design->dimension);
    size_t *watches = KEEL_NEW(scratch, size_t, design->watch_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_form_settings settings = keel_form_defaults(surface);
    settings.exact = design->exact;
    settings.tolerance = 0.3 * keel_design_point_tolerance(design);
    settings.max_beta = design->failure_costs ? 2 * FREE_REACH : FREE_REACH;
    settings.max_iterations = 40;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        if (!rows[watch].used || design->is_certain[design->watch_states[watch]]) continue;
        settings.max_beta = fmax(settings.max_beta, level_of(design, watch) + FORM_REACH);
        points[count].output = (size_t)design->watch_states[watch];
        memcpy(points[count].u, keel_watch_point(design, watch), bytes);
        watches[count++] = watch;
    }
    if (count > 0) KEEL_TRY(keel_form_search(surface, &settings, count, points, err));
    for (size_t k = 0; k < count; k++) {
        const keel_design_point *point = &points[k];
        if (point->stop != KEEL_FORM_CONVERGED) {
            KEEL_TRY(fall_back_on_sphere(indices, d, watches[k], err));
            continue;
        }
        memcpy(keel_watch_point(design, watches[k]), point->u, bytes);
        KEEL_TRY(keel_responder_remember(design->states, d, point->output, point->u, point->g,
                                         point->gradient, err));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_indices_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    keel_indices *indices = context;
    keel_design *design = indices->design;
    for (size_t watch = 0; watch < design->watch_count; watch++)
        rows[watch].used = rows[watch].wanted && keel_watch_keep(design, watch);
    if (!indices->single_step) KEEL_TRY(find_design_points(indices, d, rows, err));
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++)
        if (rows[watch].used)
            indices->requests[count++] = (keel_request){.output = (size_t)design->watch_states[watch],
                                                        .u = keel_watch_point(design, watch),
                                                        .du = indices->gradients + watch * design->dimension,
                                                        .dd = rows[watch].gradient};
    KEEL_TRY(keel_respond(design->states, d, count, indices->requests, err));
    for (size_t watch = design->watch_count; watch-- > 0;) {
        if (!rows[watch].used) continue;
        keel_request *answer = &indices->requests[--count];
        take_plane(indices, watch, answer->g, answer->du, &rows[watch]);
        if (design->is_certain[answer->output]) continue;
        for (size_t axis = 0; isnan(answer->g) && axis < design->dimension; axis++)
            keel_watch_point(design, watch)[axis] *= 0.5;
        if (indices->single_step && !isnan(answer->g))
            step_towards_design_point(indices, watch, answer->du, &rows[watch]);
    }
    return KEEL_OK;
}

static keel_status add_system(keel_indices *indices, keel_combination *out, keel_error *err)
{
    keel_design *design = indices->design;
    double target = design->targets[design->state_count] + design->progress->system_allowance;
    double price = design->failure_costs ? design->failure_costs[design->state_count] : 0;
    double beta;
    KEEL_TRY(keel_system_index(
        design, &(keel_modes){design->watch_count, indices->states, indices->current, indices->alphas},
        indices->betas, &beta, out->margin_slopes, err));
    out->cost += price * keel_pf_of_beta(beta);
    keel_axpy(design->watch_count, -price * keel_normal_pdf(beta), out->margin_slopes, out->cost_slopes);
    if (isnan(target))
        memset(out->margin_slopes, 0, design->watch_count * sizeof *out->margin_slopes);
    else
        out->margin = fmax(fmin(beta - target, LARGEST_MARGIN), -LARGEST_MARGIN);
    return KEEL_OK;
}

static keel_status combine(void *context, const double *values, keel_combination *out, keel_error *err)
{
    keel_indices *indices = context;
    keel_design *design = indices->design;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        int64_t state = isfinite(indices->betas[watch]) ? design->watch_states[watch] : KEEL_UNUSED;
        double beta = values[watch] + level_of(design, watch);
        indices->states[watch] = state;
        indices->current[watch] = beta;
        if (state == KEEL_UNUSED || !design->failure_costs) continue;
        out->cost += design->failure_costs[state] * keel_pf_of_beta(beta);
        out->cost_slopes[watch] = -design->failure_costs[state] * keel_normal_pdf(beta);
    }
    return design->kind == KEEL_TARGET_SYSTEM ? add_system(indices, out, err) : KEEL_OK;
}

keel_status keel_indices_solve(keel_design *design, bool single_step, double *d, keel_design_stop *stop,
                               keel_error *err)
{
    keel_arena *scratch = keel_arena_child(design->arena);
    keel_indices indices;
    KEEL_TRY(keel_indices_create(scratch, design, single_step, &indices, err));
    bool is_system = design->kind == KEEL_TARGET_SYSTEM;
    keel_descent_task task = {.label = single_step ? "index-steps" : "indices",
                              .row_count = design->watch_count,
                              .evaluate = keel_indices_rows,
                              .combine = is_system || design->failure_costs ? combine : NULL,
                              .context = &indices,
                              .single_loop =
                                  single_step || is_system, /* a system's modes turn between steps */
                              .kept = &indices.kept,
                              .kept_count = 1};
    KEEL_TRY(keel_descend(design, &task, d, stop, err));
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
