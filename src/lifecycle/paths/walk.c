/* Follows a set of paths through time at one design. */
#include "lifecycle/paths/walk.h"

#include <math.h>
#include <string.h>

#include "numeric/vector.h"

/* Watching a diffusion at steps equals watching it always with the barrier moved by this many of a step's
 * standard deviations (Broadie, Glasserman and Kou, 1997). */
static const double BARRIER_SHIFT = 0.5826;

typedef struct {
    const keel_walk *walk;
    const keel_life *life;
    const keel_paths *paths;
    size_t count;
    size_t dated;            /* the finite entries of `failed_at` */
    const keel_joint *joint; /* that the inputs were mapped with */
    const double **columns;
    double *inputs, *values, *margins, *earlier, *failed_at, *shifted, *worst, *dip, *shifted_values;
    double *weights, *lowest, *lowest_even, *crossings, *was_failed, *is_undefined;
} walker;

keel_status keel_walk_bind(keel_arena *arena, keel_walk *walk, const double *design, keel_error *err)
{
    const keel_life *life = walk->source->life;
    const keel_path_grid *grid = &walk->source->grid;
    size_t count = life->laws_age ? grid->time_count : 1;
    const keel_joint **joints = KEEL_NEW(arena, const keel_joint *, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        KEEL_TRY(keel_problem_joint(life->problem, arena, design, grid->times[i].time, &joints[i], err));
    walk->design = design;
    walk->joints = joints;
    return KEEL_OK;
}

static bool is_rough(const keel_path_source *source, size_t process)
{
    return source->generators[process].process.kind == KEEL_PROCESS_EXPONENTIAL;
}

bool keel_walk_is_corrected(const keel_path_source *source)
{
    for (size_t k = 0; k < source->process_count; k++)
        if (is_rough(source, k)) return true;
    return false;
}

/* Between two nodes, a smooth score is interpolated and keeps its variance, and any other is the nearer. */
static void place_process(const walker *w, size_t process, const keel_path_time *at, double shift)
{
    const keel_path_generator *generator = &w->walk->source->generators[process];
    size_t variable = w->life->processes[process].variable;
    const double *scores = w->paths->scores + (process * generator->node_count + at->node) * w->count;
    double *row = w->inputs + variable * w->count;
    if (isinf(keel_process_frequency(generator->process))) {
        scores += at->share > 0.5 ? w->count : 0;
    } else if (at->share > 0) {
        double spread = sqrt(1 - 2 * at->share * (1 - at->share) * (1 - generator->correlation[1]));
        const double weights[] = {(1 - at->share) / spread, at->share / spread};
        keel_vector_combine(w->count, 2, weights, scores, w->count, row);
        scores = row;
    }
    if (shift != 0) keel_vector_affine(w->count, shift, 1, scores, row);
    keel_law_map(keel_joint_spec_of(w->joint)->laws[variable], w->count, shift != 0 ? row : scores, row);
}

static void place_inputs(walker *w, size_t index)
{
    const keel_path_time *at = &w->walk->source->grid.times[index];
    const keel_joint *joint = w->walk->joints[w->life->laws_age ? index : 0];
    if (joint != w->joint) keel_joint_map_block(joint, w->count, w->paths->u, w->count, w->inputs, w->count);
    w->joint = joint;
    double *times = w->inputs + w->life->problem->time_index * w->count;
    for (size_t i = 0; i < w->count; i++) times[i] = at->time;
    for (size_t k = 0; k < w->walk->source->process_count; k++) place_process(w, k, at, 0);
}

static keel_status handle_undefined(const walker *w, size_t output, double *row, keel_error *err)
{
    const keel_life *life = w->life;
    for (size_t i = 0; i < w->count; i++) {
        if (!isnan(row[i])) continue;
        if (w->walk->counts && life->analysis->bound_failures) {
            row[i] = INFINITY;
            w->is_undefined[i] = 1;
            continue;
        }
        double *point = KEEL_NEW(life->analysis->arena, double, life->problem->input_count);
        KEEL_TRY(keel_arena_check(life->analysis->arena, err));
        for (size_t j = 0; j < life->problem->input_count; j++) point[j] = w->columns[j][i];
        const char *what =
            output < life->state_count ? keel_life_event_name(life, output) : "the inspection's formula";
        return keel_fail_at_point(life->analysis, what, point, err);
    }
    return KEEL_OK;
}

/* The least over the cut sets of the greatest of their members. `work` is one row. */
static void combine_system(const walker *w, double *margins, double *work)
{
    const keel_system *system = &w->life->system;
    double *out = margins + w->life->state_count * w->count;
    for (size_t set = 0; set < system->set_count; set++) {
        const double *greatest = margins + system->members[system->starts[set]] * w->count;
        for (size_t k = system->starts[set] + 1; k < system->starts[set + 1]; k++) {
            keel_vector_binary(KEEL_OP_MAX, w->count, greatest, margins + system->members[k] * w->count,
                               work);
            greatest = work;
        }
        keel_vector_binary(KEEL_OP_MIN, w->count, set == 0 ? greatest : out, greatest, out);
    }
}

static keel_status evaluate_margins(const walker *w, double *margins, double *values, keel_error *err)
{
    const keel_walk *walk = w->walk;
    KEEL_TRY(keel_evaluate_columns(w->life->analysis, walk->evaluator, w->count, w->columns, values, w->count,
                                   err));
    for (size_t k = 0; k < walk->evaluator->output_count; k++) {
        double *row = values + k * w->count;
        size_t undefined;
        keel_vector_count_at_most(w->count, row, 0, &undefined);
        if (undefined > 0) KEEL_TRY(handle_undefined(w, k, row, err));
        if (k < w->life->state_count) memcpy(margins + k * w->count, row, w->count * sizeof *row);
    }
    combine_system(w, margins, values);
    return KEEL_OK;
}

/* Lowers `lowest` for the dips since the time before. Each rough process is moved either way, and what they
 * take off the margins adds up as independent terms do. */
static keel_status evaluate_between(const walker *w, const keel_path_time *at, keel_error *err)
{
    size_t size = w->life->event_count * w->count;
    memset(w->dip, 0, size * sizeof *w->dip);
    for (size_t k = 0; k < w->walk->source->process_count; k++) {
        double shift =
            BARRIER_SHIFT * sqrt(2 * (at->time - at[-1].time) / w->life->processes[k].process.length);
        if (!is_rough(w->walk->source, k)) continue;
        place_process(w, k, at, shift);
        KEEL_TRY(evaluate_margins(w, w->worst, w->shifted_values, err));
        place_process(w, k, at, -shift);
        KEEL_TRY(evaluate_margins(w, w->shifted, w->shifted_values, err));
        place_process(w, k, at, 0);
        for (size_t i = 0; i < size; i++) {
            double loss = w->margins[i] - (w->worst[i] < w->shifted[i] ? w->worst[i] : w->shifted[i]);
            w->dip[i] += loss > 0 && loss < INFINITY ? loss * loss : 0;
        }
    }
    keel_vector_unary(KEEL_FN_SQRT, size, w->dip, w->dip);
    keel_vector_binary(KEEL_OP_SUBTRACT, size, w->margins, w->dip, w->worst);
    keel_vector_binary(KEEL_OP_MIN, size, w->lowest, w->worst, w->lowest);
    return KEEL_OK;
}

static void count_crossings(size_t size, bool counts, const double *margins, double *restrict was_failed,
                            double *restrict crossings)
{
    double step = counts ? 1 : 0;
    for (size_t i = 0; i < size; i++) {
        double is_failed = margins[i] <= 0 ? 1 : 0;
        crossings[i] += step * is_failed * (1 - was_failed[i]);
        was_failed[i] = is_failed;
    }
}

/* Dates the new failures, where the margin passes 0 on its way from the time before. */
static void date_failures(walker *w, size_t index)
{
    const keel_path_time *at = &w->walk->source->grid.times[index];
    size_t size = w->life->event_count * w->count;
    size_t undefined;
    size_t failed = keel_vector_count_at_most(size, w->lowest, 0, &undefined);
    for (size_t i = 0; w->dated < failed; i++) {
        if (w->lowest[i] > 0 || w->failed_at[i] < INFINITY) continue;
        double share = w->margins[i] / (w->margins[i] - w->earlier[i]);
        /* Never the time before itself, at which it stood. */
        if (!(w->margins[i] <= 0 && share < 1)) share = 0.5;
        w->failed_at[i] = index == 0 ? at->time : at->time - fmin(share, 0.99) * (at->time - at[-1].time);
        w->dated++;
    }
}

static keel_status advance(walker *w, size_t index, bool is_start, keel_error *err)
{
    const keel_path_grid *grid = &w->walk->source->grid;
    const keel_path_time *at = &grid->times[index];
    size_t size = w->life->event_count * w->count;
    place_inputs(w, index);
    double *room = w->earlier;
    w->earlier = w->margins;
    w->margins = room;
    KEEL_TRY(evaluate_margins(w, w->margins, w->values, err));
    if (index > 0 && keel_walk_is_corrected(w->walk->source)) KEEL_TRY(evaluate_between(w, at, err));
    keel_vector_binary(KEEL_OP_MIN, size, w->lowest, w->margins, w->lowest);
    date_failures(w, index);
    if (w->walk->counts)
        count_crossings(size, at->time > grid->marks[0], w->margins, w->was_failed, w->crossings);
    if (w->walk->counts && (at->is_feature || at->node % 2 == 0 || index + 1 == grid->time_count))
        keel_vector_binary(KEEL_OP_MIN, size, w->lowest_even, w->margins, w->lowest_even);
    for (size_t i = 0; is_start && w->life->has_survived && i < w->count; i++)
        if (w->lowest[w->life->failure * w->count + i] <= 0) w->weights[i] = 0;
    return KEEL_OK;
}

static keel_status open_walker(keel_arena *arena, walker *w, keel_error *err)
{
    const keel_problem *problem = w->life->problem;
    size_t count = w->count;
    size_t size = w->life->event_count * count;
    w->columns = KEEL_NEW(arena, const double *, problem->input_count);
    w->inputs = KEEL_NEW(arena, double, problem->input_count *count);
    w->values = KEEL_NEW(arena, double, w->walk->evaluator->output_count *count);
    w->shifted_values = KEEL_NEW(arena, double, w->walk->evaluator->output_count *count);
    w->weights = keel_copy(arena, w->paths->weights, count, sizeof(double));
    w->is_undefined = KEEL_NEW(arena, double, count);
    double **rows[] = {&w->margins, &w->earlier, &w->failed_at,   &w->shifted,   &w->worst,
                       &w->dip,     &w->lowest,  &w->lowest_even, &w->crossings, &w->was_failed};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) *rows[k] = KEEL_NEW(arena, double, size);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < problem->input_count; j++) w->columns[j] = w->inputs + j * count;
    for (size_t k = 0; k < problem->design_count; k++)
        for (size_t i = 0; i < count; i++)
            w->inputs[(problem->variable_count + k) * count + i] = w->walk->design[k];
    for (size_t i = 0; i < size; i++) w->lowest[i] = w->lowest_even[i] = w->failed_at[i] = INFINITY;
    return KEEL_OK;
}

keel_status keel_walk_run(const keel_walk *walk, const keel_paths *paths, void *context, keel_error *err)
{
    const keel_path_grid *grid = &walk->source->grid;
    walker w = {walk, walk->source->life, paths, paths->count};
    keel_arena *arena = keel_arena_child(w.life->analysis->arena);
    KEEL_TRY(open_walker(arena, &w, err));
    keel_path_view view = {.count = w.count,
                           .weights = w.weights,
                           .lowest = w.lowest,
                           .failed_at = w.failed_at,
                           .inputs = w.inputs,
                           .extras = w.values + w.life->state_count * w.count,
                           .lowest_even = w.lowest_even,
                           .crossings = w.crossings,
                           .is_undefined = w.is_undefined};
    for (size_t i = 0; i < grid->time_count; i++) {
        KEEL_TRY(advance(&w, i, grid->times[i].is_mark && view.mark == 0, err));
        if (!grid->times[i].is_mark) continue;
        view.margins = w.margins;
        walk->visit(context, &view);
        view.mark++;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
