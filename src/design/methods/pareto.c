/* The trade between cost and reliability: one checked optimum for each target, each a task. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "engine/tasks.h"
#include "numeric/normal.h"

/* More than any plot resolves. */
enum { MOST_POINTS = 1000 };

/* A task's result; the design follows it. */
typedef struct {
    double objective, beta, sampled_beta, converged;
    int64_t sampled_calls;
} front_point;

static const keel_datatype front_point_type = KEEL_STRUCT(
    front_point, KEEL_MEMBERS(front_point, objective, beta, sampled_beta, converged, sampled_calls));

typedef struct {
    keel_analysis *analysis;
    size_t count;
    double *targets;
} front;

static keel_status read_targets(keel_analysis *analysis, front *out, keel_error *err)
{
    const keel_value *list = keel_get(analysis->options, "targets");
    *out = (front){analysis, list ? keel_count(list) : (size_t)keel_get_integer(analysis->options, "points")};
    if (list && (out->count == 0 || out->count > MOST_POINTS))
        return keel_fail_at(err, &list->place, "targets has %zu entries; give 1 to %d", out->count,
                            MOST_POINTS);
    out->targets = KEEL_NEW(analysis->arena, double, out->count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double from = keel_get_real(analysis->options, "from");
    double to = keel_get_real(analysis->options, "to");
    for (size_t k = 0; k < out->count; k++) {
        if (!list) {
            out->targets[k] = from + (to - from) * (double)k / (double)(out->count - 1);
            continue;
        }
        KEEL_TRY(
            keel_read_real(list->items[k], "a target", &analysis->problem->constants, &out->targets[k], err));
        if (!(out->targets[k] >= 0 && out->targets[k] <= KEEL_HIGHEST_TARGET))
            return keel_fail_at(err, &list->items[k]->place, "a target is %g; give an index from 0 to %d",
                                out->targets[k], KEEL_HIGHEST_TARGET);
    }
    return KEEL_OK;
}

static keel_status create_design(keel_arena *arena, keel_analysis *analysis, double target, keel_design **out,
                                 keel_error *err)
{
    keel_value *options = keel_value_clone(arena, analysis->options);
    keel_set_real(options, "target_beta", target);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_design_create_with(arena, analysis, options, keel_target_kind_of(options), out, err);
}

/* The least index that the front's target applies to, to first order and sampled. */
static void note_indices(const keel_design *design, const keel_check *check,
                         const keel_sampled_check *sampled, const char *where, front_point *point)
{
    for (size_t k = 0; k < check->limit_count; k++) {
        const keel_limit *limit = &check->limits[k];
        bool counts = design->kind == KEEL_TARGET_SYSTEM
                          ? limit->kind == KEEL_LIMIT_SYSTEM
                          : limit->kind == KEEL_LIMIT_STATE &&
                                isnan(design->problem->limit_states[limit->index].target_beta);
        if (limit->is_margin || limit != keel_check_limit_of(design, check, limit->index)) continue;
        if (counts) point->beta = fmin(point->beta, limit->value);
        if (sampled->calls == 0 || sampled->estimates[limit->index].samples == 0) continue;
        keel_sampled_check_judge(sampled, limit->index, keel_pf_of_beta(limit->value), where);
        if (counts)
            point->sampled_beta =
                fmin(point->sampled_beta, keel_beta_of_pf(sampled->estimates[limit->index].pf));
    }
}

static keel_status solve_point(void *context, uint64_t index, void *result, keel_error *err)
{
    const front *work = context;
    keel_analysis *analysis = work->analysis;
    keel_arena *scratch = keel_arena_child(analysis->arena);
    keel_design *design;
    KEEL_TRY(create_design(scratch, analysis, work->targets[index], &design, err));
    double *start = keel_copy(scratch, analysis->design, design->size, sizeof *start);
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(keel_design_search(design, &(keel_design_plan){0}, start, err));
    keel_design_outcome outcome;
    KEEL_TRY(keel_design_optimise(scratch, design, NULL, start, &outcome, err));
    KEEL_TRY(keel_design_try_carriers(scratch, design, NULL, &outcome, err));
    keel_sampled_check sampled;
    KEEL_TRY(keel_design_finish(scratch, design, NULL, &outcome, &sampled, err));
    const char *where = keel_format(scratch, " at a target of %g", work->targets[index]);
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_design_warn(design, &(keel_design_plan){0}, &outcome);
    front_point *point = result;
    *point = (front_point){.objective = outcome.converged ? outcome.check.cost : NAN,
                           .beta = NAN,
                           .sampled_beta = NAN,
                           .converged = outcome.converged,
                           .sampled_calls = sampled.calls};
    if (outcome.converged)
        note_indices(design, &outcome.check, &sampled, where, point);
    else
        keel_warn(analysis, "the front has no design for a target of %g", work->targets[index]);
    for (size_t k = 0; k < design->size; k++)
        ((double *)(point + 1))[k] = outcome.converged ? outcome.d[k] : NAN;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status validate(keel_analysis *analysis, keel_error *err)
{
    front work;
    keel_design *design;
    KEEL_TRY(read_targets(analysis, &work, err));
    KEEL_TRY(create_design(analysis->arena, analysis, work.targets[0], &design, err));
    KEEL_TRY(keel_design_validate_as(analysis, KEEL_TARGET_OPTIONAL, err));
    for (size_t state = 0; state < design->state_count; state++)
        if (design->kind == KEEL_TARGET_SYSTEM || isnan(analysis->problem->limit_states[state].target_beta))
            return KEEL_OK;
    return keel_fail_at(
        err, &analysis->options->place,
        "every limit state has a target of its own, so the front has none to vary; remove one");
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    front work;
    KEEL_TRY(read_targets(analysis, &work, err));
    size_t size = sizeof(front_point) + problem->design_count * sizeof(double);
    const keel_datatype *type = KEEL_RECORD(analysis->arena, {"point", &front_point_type, 1},
                                            {"design", &keel_double_type, problem->design_count});
    char *results = keel_alloc(analysis->arena, work.count, size);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_tasks tasks = {.label = "pareto",
                        .count = work.count,
                        .result_size = size,
                        .result_type = type,
                        .run = solve_point,
                        .context = &work,
                        .is_divisible = true};
    KEEL_TRY(keel_tasks_map(analysis, &tasks, results, err));
    keel_value *table = keel_map(analysis->result, "front");
    keel_value *designs = keel_map(analysis->result, "front_designs");
    analysis->converged = true;
    int64_t sampled_calls = 0;
    for (size_t index = 0; index < work.count; index++)
        sampled_calls += ((const front_point *)(results + index * size))->sampled_calls;
    keel_sampled_check_account(analysis, sampled_calls);
    for (size_t index = 0; index < work.count; index++) {
        const front_point *point = (const front_point *)(results + index * size);
        keel_append_real(table, "target_beta", work.targets[index]);
        keel_append_real(table, "objective", point->objective);
        keel_append_real(table, "beta", point->beta);
        if (sampled_calls > 0) keel_append_real(table, "sampled_beta", point->sampled_beta);
        keel_append_real(table, "converged", point->converged);
        for (size_t k = 0; k < problem->design_count; k++)
            keel_append_real(designs, problem->design[k].name, ((const double *)(point + 1))[k]);
        analysis->converged &= point->converged != 0;
    }
    return keel_arena_check(analysis->arena, err);
}

static const keel_option options[] = {
    {"targets", KEEL_OPTION_LIST, NULL, "the target indices, instead of from, to and points"},
    {"from", KEEL_OPTION_REAL, "2", "the first target index", .lower = 0, .upper = KEEL_HIGHEST_TARGET},
    {"to", KEEL_OPTION_REAL, "4", "the last target index", .lower = 0, .upper = KEEL_HIGHEST_TARGET},
    {"points", KEEL_OPTION_INTEGER, "5", "how many targets, evenly spaced", .lower = 2, .upper = MOST_POINTS},
    {.fields = keel_target_kind_options},
    {.fields = keel_solver_options},
    {0}};

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    size_t listed = keel_count(keel_get(analysis->options, "targets"));
    double points = listed > 0 ? (double)listed : (double)keel_get_integer(analysis->options, "points");
    keel_forecast one = keel_design_forecast(analysis, step);
    return (keel_forecast){points * one.least, points * one.most};
}

const keel_method keel_method_pareto = {
    .name = "pareto",
    .help = "The least cost for each of several target indices, the points run in parallel",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = validate,
    .run = run,
    .forecast = forecast};
