/* The times at which paths are followed. */
#include "lifecycle/paths/grid.h"

#include <math.h>
#include <stdlib.h>

#include "lifecycle/timing/features.h"
#include "probability/paths.h"

enum { MARK_INTERVALS = 50, MOST_FEATURE_MARKS = 460, MAX_NODES = 2000000 };
static const double ROUNDING = 1e-12; /* of the horizon */

const keel_option keel_path_options[] = {
    {"steps", KEEL_OPTION_INTEGER, NULL,
     "Even time steps along a path; by default enough for the processes and for events with a random date, "
     "and at least 50",
     .lower = 1, .upper = MAX_NODES},
    {"paths", KEEL_OPTION_CHOICE, NULL,
     "How smooth processes are drawn; by default Karhunen-Loeve on short grids and circulant embedding on "
     "long ones",
     .choices = "karhunen-loeve|circulant"},
    {0}};

/* A step at which the crossings missed between nodes are under 1 % at a level of 4 standard deviations. */
static double step_for(keel_process process)
{
    if (process.kind == KEEL_PROCESS_PULSE) return process.length / 20;
    if (process.kind == KEEL_PROCESS_EXPONENTIAL) return process.length / 100;
    return (process.kind == KEEL_PROCESS_MATERN_32 ? 0.03 : 0.1) / keel_process_frequency(process);
}

static double steps_for(const keel_life *life, const keel_features *features)
{
    /* A process without a derivative is taken at its nearest node, which blurs the ends of a brief event. */
    enum { FINER = 4, MOST_FINE_STEPS = 20000 };
    double span = life->horizon - life->start;
    double steps = fmax(MARK_INTERVALS, span / features->even_step);
    for (size_t k = 0; k < life->process_count; k++) {
        double own = span / step_for(life->processes[k].process);
        bool is_rough = isinf(keel_process_frequency(life->processes[k].process));
        steps = fmax(steps,
                     is_rough && features->count > 0 ? fmax(own, fmin(FINER * own, MOST_FINE_STEPS)) : own);
    }
    return keel_get(life->analysis->options, "steps") ? keel_get_real(life->analysis->options, "steps")
                                                      : steps;
}

/* The even nodes; every `stride`-th from the start is a mark. */
static keel_status lay_out(keel_arena *arena, const keel_life *life, const double *design,
                           keel_features *features, size_t *stride, keel_path_grid *out, keel_error *err)
{
    const keel_value *options = life->analysis->options;
    double span = life->horizon - life->start;
    *out = (keel_path_grid){.start = life->start, .horizon = life->horizon, .node_count = 1};
    *stride = 1;
    KEEL_TRY(keel_features_find(arena, life, design, MAX_NODES, features, err));
    if (span == 0) return KEEL_OK;
    if (features->is_too_many)
        return keel_fail_at(
            err, &options->place,
            "the formulas swing or jump too often up to the horizon for a path to follow; put the "
            "worst value of a fast periodic term in its place");
    double steps = steps_for(life, features);
    double intervals = fmin(steps, MARK_INTERVALS);
    double between = ceil(steps / intervals - 1e-9);
    double lead = ceil(life->start / span * intervals * between - 1e-9);
    double nodes = lead + intervals * between + 1;
    double most = keel_text_is(options, "paths", "karhunen-loeve") ? KEEL_KARHUNEN_LOEVE_NODES
                                                                   : MAX_NODES + MARK_INTERVALS;
    if (nodes > most)
        return keel_fail_at(
            err, &options->place, "a path would have %.3g time steps, and the limit is %.0f; %s", nodes, most,
            most < MAX_NODES ? "use `paths: circulant`" : "give fewer `steps`, or use method 'phi2'");
    out->step = span / (intervals * between);
    out->node_count = (size_t)nodes;
    out->lead = (size_t)lead;
    *stride = (size_t)between;
    return KEEL_OK;
}

keel_status keel_path_grid_check(const keel_life *life, keel_error *err)
{
    keel_features features;
    keel_path_grid grid;
    size_t stride;
    return lay_out(life->analysis->arena, life, life->analysis->design, &features, &stride, &grid, err);
}

double keel_path_grid_forecast(const keel_analysis *analysis)
{
    const keel_problem *problem = analysis->problem;
    double horizon = keel_get_real(analysis->options, "horizon");
    double steps = MARK_INTERVALS;
    for (size_t k = 0; k < problem->variable_count; k++)
        if (problem->variables[k].process)
            steps = fmax(steps, horizon / step_for(keel_process_of(problem->variables[k].process)));
    if (keel_get(analysis->options, "steps")) steps = keel_get_real(analysis->options, "steps");
    return isnan(horizon) ? 1 : steps + 1;
}

static keel_path_time time_between_nodes(const keel_path_grid *grid, double time, bool is_mark)
{
    size_t node = keel_path_grid_node(grid, time);
    double share = node + 1 < grid->node_count ? (time - keel_path_grid_time(grid, node)) / grid->step : 0;
    return (keel_path_time){.time = time,
                            .share = fmax(0, fmin(share, 1)),
                            .node = node,
                            .is_mark = is_mark && time >= grid->start,
                            .is_feature = true};
}

static int by_time(const void *left, const void *right)
{
    const keel_path_time *a = left;
    const keel_path_time *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : a->is_feature - b->is_feature;
}

keel_status keel_path_grid_create(keel_arena *arena, const keel_life *life, const double *design,
                                  size_t wanted_count, const double *wanted, keel_path_grid *out,
                                  keel_error *err)
{
    keel_features features;
    size_t stride;
    KEEL_TRY(lay_out(arena, life, design, &features, &stride, out, err));
    keel_path_time *times = KEEL_NEW(arena, keel_path_time, out->node_count + features.count + wanted_count);
    double *marks = KEEL_NEW(arena, double, MARK_INTERVALS + 1 + MOST_FEATURE_MARKS + wanted_count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t count = 0;
    for (size_t node = 0; node < out->node_count; node++)
        times[count++] = (keel_path_time){.time = keel_path_grid_time(out, node),
                                          .node = node,
                                          .is_mark = node >= out->lead && (node - out->lead) % stride == 0};
    /* Of too many features, a spread that has no period of its own are marks. */
    double share = fmin(1, 0.97 * MOST_FEATURE_MARKS / (double)features.count);
    for (size_t i = 0; i < features.count; i++)
        times[count++] = time_between_nodes(out, features.items[i].time,
                                            floor(share * (double)(i + 1)) > floor(share * (double)i));
    for (size_t i = 0; i < wanted_count; i++)
        if (wanted[i] >= out->start && wanted[i] <= out->horizon)
            times[count++] = time_between_nodes(out, wanted[i], true);
    if (count > out->node_count) qsort(times, count, sizeof *times, by_time);
    for (size_t i = 0; i < count; i++) {
        keel_path_time *last = times + out->time_count - (i > 0);
        if (i == 0 || times[i].time - last->time > ROUNDING * out->horizon)
            times[out->time_count++] = times[i];
        last = times + out->time_count - 1;
        last->is_mark |= times[i].is_mark;
        last->is_feature |= times[i].is_feature;
    }
    for (size_t i = 0; i < out->time_count; i++)
        if (times[i].is_mark) marks[out->mark_count++] = times[i].time;
    out->times = times;
    out->marks = marks;
    return KEEL_OK;
}

double keel_path_grid_time(const keel_path_grid *grid, size_t node)
{
    if (node < grid->lead) return fmax(0, grid->start - grid->step * (double)(grid->lead - node));
    if (node + 1 == grid->node_count) return grid->horizon;
    return grid->start + (grid->horizon - grid->start) * (double)(node - grid->lead) /
                             (double)(grid->node_count - 1 - grid->lead);
}

size_t keel_path_grid_node(const keel_path_grid *grid, double time)
{
    double node = floor((double)grid->lead + (time - grid->start) / grid->step);
    return (size_t)fmax(0, fmin(node, (double)grid->node_count - 1));
}
