/* The performance measure approach (Tu, Choi and Park, 1999): inverse FORM at every trial design. */
#include <math.h>

#include "design/descent.h"
#include "design/driver.h"
#include "design/inverse_form.h"

typedef struct {
    keel_design *design;
    keel_target_point *points;
    double *gradients;
    int64_t failed; /* a search that matters did not converge at the latest design */
} nested_search;

static keel_status performance_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    nested_search *work = context;
    keel_design *design = work->design;
    size_t count = 0;
    for (size_t watch = 0; watch < design->watch_count; watch++) {
        rows[watch].used = rows[watch].wanted && keel_watch_keep(design, watch);
        if (!rows[watch].used) continue;
        work->points[count++] =
            (keel_target_point){(size_t)design->watch_states[watch], keel_watch_target(design, watch),
                                keel_watch_point(design, watch), work->gradients + watch * design->dimension,
                                rows[watch].gradient};
    }
    KEEL_TRY(keel_inverse_form(design, d, keel_mptp_rule_of(design->options),
                               0.3 * keel_design_point_tolerance(design), count, work->points, err));
    work->failed = false;
    for (size_t watch = design->watch_count; watch-- > 0;) {
        if (!rows[watch].used) continue;
        const keel_target_point *point = &work->points[--count];
        rows[watch].value = point->g;
        rows[watch].unit = point->slope;
        work->failed |= !point->converged && point->g < point->slope;
    }
    return KEEL_OK;
}

keel_status keel_solve_pma(keel_design *design, double *d, keel_design_stop *stop, keel_error *err)
{
    nested_search work = {design, KEEL_NEW(design->arena, keel_target_point, design->watch_count),
                          KEEL_NEW(design->arena, double, (design->watch_count * design->dimension)), false};
    KEEL_TRY(keel_arena_check(design->arena, err));
    keel_descent_task task = {"pma",
                              design->watch_count,
                              performance_rows,
                              .context = &work,
                              .kept = &KEEL_KEEP("search_failed", &work.failed, 1),
                              .kept_count = 1};
    KEEL_TRY(keel_descend(design, &task, d, stop, err));
    if (work.failed && *stop != KEEL_DESIGN_UNDEFINED) *stop = KEEL_DESIGN_INNER_FAILURE;
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_design_run(analysis, &(keel_design_plan){keel_solve_pma}, err);
}

static const keel_option options[] = {{.fields = keel_rbdo_options}, {.fields = keel_mptp_options}, {0}};

const keel_method keel_method_pma = {
    .name = "pma",
    .help = "Design with inverse FORM at every step (performance measure approach); the sturdiest method",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = keel_design_validate,
    .run = run,
    .forecast = keel_design_forecast};
