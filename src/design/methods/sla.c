/* The single-loop approach (Chen et al., 1997; Liang et al., 2004): each iteration takes one mean-value step
 * on each sphere and one step in the design, from the same gradients. */
#include <math.h>

#include "design/descent.h"
#include "design/driver.h"
#include "design/inverse_form.h"
#include "numeric/dense.h"

typedef struct {
    keel_design *design;
    keel_request *requests;
    double *gradients;
    double *memories; /* of each watch's steps */
} single_loop;

/* The row is g at the new point, as the gradient at the old one predicts it. */
static void step_watch(single_loop *work, size_t watch, const keel_request *answer, keel_row *row)
{
    keel_design *design = work->design;
    size_t dimension = design->dimension;
    double *u = keel_watch_point(design, watch);
    row->value = answer->g;
    if (design->is_certain[answer->output]) return;
    if (isnan(answer->g)) {
        for (size_t axis = 0; axis < dimension; axis++) u[axis] *= 0.5;
        return;
    }
    keel_sphere_stepper stepper = {dimension, work->memories + watch * (dimension + 1), 1};
    row->value -= keel_dot(dimension, answer->du, u);
    row->unsettled = keel_sphere_step(&stepper, keel_watch_target(design, watch), answer->du, u);
    row->value += keel_dot(dimension, answer->du, u);
    row->unit = keel_norm(dimension, answer->du);
}

static keel_status single_loop_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    single_loop *work = context;
    keel_design *design = work->design;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        rows[watch].used = rows[watch].wanted && keel_watch_keep(design, watch);
        if (rows[watch].used)
            work->requests[count++] = (keel_request){.output = (size_t)design->watch_states[watch],
                                                     .u = keel_watch_point(design, watch),
                                                     .du = work->gradients + watch * design->dimension,
                                                     .dd = rows[watch].gradient};
    }
    KEEL_TRY(keel_respond(design->states, d, count, work->requests, err));
    for (size_t watch = design->watch_count; watch-- > 0;)
        if (rows[watch].used) step_watch(work, watch, &work->requests[--count], &rows[watch]);
    return KEEL_OK;
}

keel_status keel_solve_sla(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    size_t memory_count = design->watch_count * (design->dimension + 1);
    single_loop work = {design, KEEL_NEW(design->arena, keel_request, design->watch_count),
                        KEEL_NEW(design->arena, double, (design->watch_count * design->dimension)),
                        KEEL_NEW(design->arena, double, memory_count)};
    KEEL_TRY(keel_arena_check(design->arena, err));
    keel_descent_task task = {"sla",
                              design->watch_count,
                              single_loop_rows,
                              .context = &work,
                              .single_loop = true,
                              .kept = &KEEL_KEEP("step_memories", work.memories, memory_count),
                              .kept_count = 1};
    return keel_descend(design, &task, d, stop, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_sla}, err);
}

const keel_method keel_method_sla = {
    .name = "sla",
    .help = "Design in a single loop, with one gradient a limit state at each step; the fewest model calls",
    .options = keel_rbdo_options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run,
    .forecast = keel_design_forecast};
