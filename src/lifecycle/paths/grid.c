/* The even time grid on which paths are followed. */
#include "lifecycle/paths/grid.h"

#include <math.h>

#include "probability/paths.h"

enum { MARK_INTERVALS = 50, SCAN_POINTS = 4099, STEPS_PER_SWING = 16, MAX_NODES = 2000000 };
static const double SCAN_SCORE = 0.7; /* off the median, where a term with a mean of 0 would not show */

const keel_option keel_path_options[] = {
    {"steps", KEEL_OPTION_INTEGER, NULL,
     "Time steps along a path; by default enough for the processes and for periodic terms, and at least 50",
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

static keel_status lay_out(const keel_life *life, double least_steps, keel_path_grid *out, keel_error *err)
{
    const keel_value *options = life->analysis->options;
    double span = life->horizon - life->start;
    *out = (keel_path_grid){life->start, life->horizon, .node_count = 1, .stride = 1, .mark_count = 1};
    if (span == 0) return KEEL_OK;
    double steps = least_steps;
    for (size_t k = 0; k < life->process_count; k++)
        steps = fmax(steps, span / step_for(life->processes[k].process));
    if (keel_get(options, "steps")) steps = keel_get_real(options, "steps");
    double intervals = fmin(steps, MARK_INTERVALS);
    double stride = ceil(steps / intervals - 1e-9);
    double lead = ceil(life->start / span * intervals * stride - 1e-9);
    double nodes = lead + intervals * stride + 1;
    double most = keel_text_is(options, "paths", "karhunen-loeve") ? KEEL_KARHUNEN_LOEVE_NODES
                                                                   : MAX_NODES + MARK_INTERVALS;
    if (nodes > most)
        return keel_fail_at(
            err, &options->place, "a path would have %.3g time steps, and the limit is %.0f; %s", nodes, most,
            most < MAX_NODES ? "use `paths: circulant`" : "give fewer `steps`, or use method 'phi2'");
    *out = (keel_path_grid){life->start,  life->horizon,  span / (intervals * stride), (size_t)nodes,
                            (size_t)lead, (size_t)stride, (size_t)intervals + 1};
    return KEEL_OK;
}

keel_status keel_path_grid_check(const keel_life *life, keel_error *err)
{
    keel_path_grid grid;
    return lay_out(life, MARK_INTERVALS, &grid, err);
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

static size_t count_turns(const double *values, size_t stride)
{
    size_t turns = 0;
    double heading = 0;
    for (size_t i = 1; i < SCAN_POINTS; i++) {
        double change = values[i * stride] - values[(i - 1) * stride];
        if (!(fabs(change) > 1e-12 * fabs(values[i * stride]))) continue;
        turns += heading != 0 && (change > 0) != (heading > 0);
        heading = change;
    }
    return turns;
}

/* How often a limit state turns from falling to rising or back, at one point of standard space. */
static keel_status scan_turns(const keel_life *life, const double *design, size_t *turns, keel_error *err)
{
    const keel_problem *problem = life->problem;
    keel_arena *arena = keel_arena_child(life->analysis->arena);
    double *u = KEEL_NEW(arena, double, problem->dimension);
    double *points = KEEL_NEW(arena, double, SCAN_POINTS * problem->input_count);
    double *values = KEEL_NEW(arena, double, SCAN_POINTS * life->state_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < problem->dimension; j++) u[j] = SCAN_SCORE;
    const keel_joint *joint = NULL;
    for (size_t i = 0; i < SCAN_POINTS; i++) {
        double time = life->start + (life->horizon - life->start) * (double)i / (SCAN_POINTS - 1);
        double *point = points + i * problem->input_count;
        if (!joint || life->laws_age) KEEL_TRY(keel_problem_joint(problem, arena, design, time, &joint, err));
        keel_problem_mean_point(problem, joint, design, time, point);
        keel_joint_map(joint, u, point);
    }
    KEEL_TRY(keel_evaluate(life->analysis, life->states, SCAN_POINTS, points, values, err));
    for (size_t state = 0; state < life->state_count; state++) {
        size_t own = count_turns(values + state, life->state_count);
        if (own > *turns) *turns = own;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_path_grid_create(const keel_life *life, const double *design, bool scan, keel_path_grid *out,
                                  keel_error *err)
{
    size_t turns = 0;
    if (scan && life->horizon > life->start && life->states->cost == KEEL_COST_FORMULA &&
        !keel_get(life->analysis->options, "steps"))
        KEEL_TRY(scan_turns(life, design, &turns, err));
    return lay_out(life, fmax(MARK_INTERVALS, STEPS_PER_SWING * (double)turns), out, err);
}

double keel_path_grid_time(const keel_path_grid *grid, size_t node)
{
    if (node < grid->lead) return fmax(0, grid->start - grid->step * (double)(grid->lead - node));
    if (node + 1 == grid->node_count) return grid->horizon;
    return grid->start + (grid->horizon - grid->start) * (double)(node - grid->lead) /
                             (double)(grid->node_count - 1 - grid->lead);
}

double *keel_path_grid_marks(keel_arena *arena, const keel_path_grid *grid)
{
    double *times = KEEL_NEW(arena, double, grid->mark_count);
    for (size_t mark = 0; times && mark < grid->mark_count; mark++)
        times[mark] = keel_path_grid_time(grid, grid->lead + mark * grid->stride);
    return times;
}
