/* The extent of the region, and the runs in it. */
#include "design/trust/region.h"

#include <math.h>
#include <string.h>

#include "design/laws.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/experiments.h"

/* Each is a compromise between a polynomial that fits closely and one that reaches far enough. */
/* In deviations of the laws: within it, the runs of the widened law still surround the moved means. */
static const double MOVE_LIMIT = 2;
static const double WIDENING = 1.5;   /* of the law of the runs: one in 44 then lies beyond beta = 3 */
static const double BOX_MARGIN = 0.5; /* beyond the target, in deviations: 83 % of the failures at beta = 3 */
static const double SLACK = 0.25;     /* of the box's width: runs this far outside it are still inherited */

static bool is_read(const keel_evaluator *evaluator, size_t input)
{
    for (size_t k = 0; k < evaluator->output_count; k++)
        if (evaluator->reads[k * evaluator->input_count + input]) return true;
    return false;
}

keel_status keel_region_create(keel_design *design, keel_region *out, keel_error *err)
{
    const keel_problem *problem = design->problem;
    *out = (keel_region){design, .axes = KEEL_NEW(design->arena, size_t, problem->input_count),
                         .runs = {design->arena},
                         .reserves = KEEL_NEW(design->arena, double, design->state_count),
                         .anchors = KEEL_NEW(design->arena, keel_anchor, design->state_count)};
    KEEL_TRY(keel_evaluator_of_limit_states(design->arena, problem, &out->evaluator, err));
    KEEL_TRY(keel_arena_check(design->arena, err));
    for (size_t j = 0, axis = 0; j < problem->time_index; j++) {
        bool is_random = axis < problem->dimension && problem->axes[axis] == j;
        axis += is_random;
        bool varies = is_random || j >= problem->variable_count || problem->variables[j].follows_design;
        if (varies && is_read(out->evaluator, j)) out->axes[out->axis_count++] = j;
    }
    return KEEL_OK;
}

double keel_region_step(const keel_region *region, const double *d, size_t k)
{
    /* Laws and polynomials have no noise, so this gives six digits of a derivative. */
    double step = 1e-6 * keel_design_size(region->design, k, d[k]);
    return d[k] + step > region->design->upper[k] ? -step : step;
}

/* Whether a law ends on one side, at a place that differs under the other law. */
static bool support_moves(const keel_law *law, const keel_law *moved)
{
    for (int side = -1; side <= 1; side += 2) {
        double end = keel_law_from_normal(law, 30 * side),
               spread = keel_law_from_normal(law, 1) - keel_law_from_normal(law, -1);
        /* A bounded law has all but reached its end at a score of 8; any move of that end beyond rounding
         * counts. */
        bool is_reached = fabs(keel_law_from_normal(law, 8 * side) - end) < 1e-2 * spread;
        if (is_reached && fabs(keel_law_from_normal(moved, 30 * side) - end) > 1e-10 * spread) return true;
    }
    return false;
}

static keel_status measure_variable(keel_region *region, const keel_joint *joint, size_t k, double trust,
                                    keel_error *err)
{
    const keel_design *design = region->design;
    const keel_problem *problem = design->problem;
    double *d = keel_copy(region->arena, region->centre, design->size, sizeof *d);
    KEEL_TRY(keel_arena_check(region->arena, err));
    double step = keel_region_step(region, d, k), size = keel_design_size(design, k, d[k]), shift = 0;
    d[k] += step;
    const keel_joint *moved;
    KEEL_TRY(keel_problem_joint(problem, region->arena, d, design->analysis->time, &moved, err));
    bool is_direct = is_read(region->evaluator, problem->variable_count + k), has_score = true;
    for (size_t j = 0; j < problem->variable_count; j++) {
        const keel_law *law = keel_joint_spec_of(joint)->laws[j], *other = keel_joint_spec_of(moved)->laws[j];
        double change = fmax(fabs(keel_law_from_normal(other, 1) - keel_law_from_normal(law, 1)),
                             fabs(keel_law_from_normal(other, -1) - keel_law_from_normal(law, -1)));
        if (change == 0) continue;
        is_direct |= keel_law_is_constant(law);
        shift = hypot(shift, 2 * change / (keel_law_from_normal(law, 1) - keel_law_from_normal(law, -1)));
        has_score &= !support_moves(law, other) && !problem->variables[j].is_dependent;
    }
    region->scatter[k] = is_direct ? 0 : fmin(fabs(step) / shift, size / 4);
    region->reach[k] = fmax(MOVE_LIMIT * region->scatter[k], trust * size);
    region->offsets[k] = region->reach[k] - MOVE_LIMIT * region->scatter[k];
    region->is_scored[k] = has_score && region->offsets[k] < region->scatter[k];
    return KEEL_OK;
}

/* The design that lies these shares, from -1 to 1, of the offsets away, as a point with the variables at u.
 */
static keel_status place(keel_region *region, const double *shares, const double *u, double *point,
                         keel_error *err)
{
    keel_design *design = region->design;
    double *d = point + design->problem->variable_count;
    for (size_t k = 0; k < design->size; k++) {
        double low = fmax(region->centre[k] - region->offsets[k], design->lower[k]),
               high = fmin(region->centre[k] + region->offsets[k], design->upper[k]);
        d[k] = low + (shares[k] + 1) / 2 * (high - low);
    }
    const keel_joint *joint;
    KEEL_TRY(keel_design_joint(design, d, &joint, err));
    if (!joint)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "a law is not valid at some designs within the bounds; narrow the bounds");
    keel_joint_map(joint, u, point);
    point[design->problem->time_index] = design->analysis->time;
    return KEEL_OK;
}

static keel_status find_box(keel_region *region, keel_error *err)
{
    keel_design *design = region->design;
    const keel_problem *problem = design->problem;
    double *shares = KEEL_NEW(region->arena, double, design->size),
           *point = KEEL_NEW(region->arena, double, problem->input_count);
    double *origin = KEEL_NEW(region->arena, double, design->dimension), radius = 2;
    KEEL_TRY(keel_arena_check(region->arena, err));
    for (size_t s = 0; s < design->state_count; s++) radius = fmax(radius, design->targets[s] + BOX_MARGIN);
    for (size_t a = 0; a < region->axis_count; a++) region->high[a] = -(region->low[a] = INFINITY);
    for (size_t corner = 0; corner < 2 * design->size + 2; corner++) {
        for (size_t k = 0; k < design->size; k++)
            shares[k] = k == corner / 2 || corner / 2 == design->size ? (corner % 2 ? 1 : -1) : 0;
        const keel_joint *joint;
        KEEL_TRY(place(region, shares, origin, point, err));
        KEEL_TRY(keel_design_joint(design, point + problem->variable_count, &joint, err));
        for (size_t a = 0; a < region->axis_count; a++) {
            size_t j = region->axes[a];
            const keel_law *law = j < problem->variable_count ? keel_joint_spec_of(joint)->laws[j] : NULL;
            region->low[a] = fmin(region->low[a], law ? keel_law_from_normal(law, -radius) : point[j]);
            region->high[a] = fmax(region->high[a], law ? keel_law_from_normal(law, radius) : point[j]);
        }
    }
    return KEEL_OK;
}

keel_status keel_region_move(keel_region *region, const double *d, double trust, keel_error *err)
{
    keel_design *design = region->design;
    keel_arena_destroy(region->arena);
    keel_arena *arena = region->arena = keel_arena_child(design->arena);
    region->centre = keel_copy(arena, d, design->size, sizeof *d);
    region->scatter = KEEL_NEW(arena, double, design->size);
    region->reach = KEEL_NEW(arena, double, design->size);
    region->offsets = KEEL_NEW(arena, double, design->size);
    region->is_scored = KEEL_NEW(arena, bool, design->size);
    region->low = KEEL_NEW(arena, double, region->axis_count);
    region->high = KEEL_NEW(arena, double, region->axis_count);
    region->fits = KEEL_NEW(arena, keel_local_fit, design->state_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(design->problem, arena, d, design->analysis->time, &joint, err));
    for (size_t k = 0; k < design->size; k++) KEEL_TRY(measure_variable(region, joint, k, trust, err));
    return find_box(region, err);
}

static size_t run_width(const keel_region *region)
{
    return region->design->problem->input_count + region->design->state_count;
}

size_t keel_region_run_count(const keel_region *region)
{
    return region->runs.size / (run_width(region) * sizeof(double));
}

const double *keel_region_run(const keel_region *region, size_t index)
{
    return (const double *)region->runs.data + index * run_width(region);
}

bool keel_region_holds(const keel_region *region, const double *point)
{
    for (size_t a = 0; a < region->axis_count; a++) {
        double low = region->low[a], high = region->high[a], x = point[region->axes[a]];
        double above =
            low > 0 ? fmin(high * pow(high / low, SLACK), 2 * high - low) : high + SLACK * (high - low);
        if (x < low - SLACK * (high - low) || x > above) return false;
    }
    return true;
}

size_t keel_region_inherited(const keel_region *region)
{
    size_t count = 0;
    for (size_t i = 0; i < keel_region_run_count(region); i++)
        count += keel_region_holds(region, keel_region_run(region, i));
    return count;
}

keel_status keel_region_evaluate(keel_region *region, size_t count, const double *points, keel_error *err)
{
    keel_design *design = region->design;
    size_t inputs = design->problem->input_count, states = design->state_count;
    double *g = KEEL_NEW(region->arena, double, (count * states));
    KEEL_TRY(keel_arena_check(region->arena, err));
    KEEL_TRY(keel_evaluate(design->analysis, region->evaluator, count, points, g, err));
    for (size_t i = 0; i < count; i++) {
        if (!keel_all_finite(states, g + i * states)) {
            if (!design->analysis->bound_failures)
                return keel_fail_at_point(design->analysis, "a limit state", points + i * inputs, err);
            keel_warn(
                design->analysis,
                "some runs failed and are left out of the fits; where they lie, the polynomials are a guess");
        }
        keel_buffer_append(&region->runs, points + i * inputs, inputs * sizeof *points);
        keel_buffer_append(&region->runs, g + i * states, states * sizeof *g);
    }
    return keel_arena_check(design->arena, err);
}

keel_status keel_region_sample(keel_region *region, size_t count, keel_error *err)
{
    keel_design *design = region->design;
    size_t dimension = design->dimension, width = dimension + design->size,
           inputs = design->problem->input_count, known = 0;
    double *cube = KEEL_NEW(region->arena, double, (keel_region_inherited(region) + count) * width),
           *points = KEEL_NEW(region->arena, double, (count * inputs));
    KEEL_TRY(keel_arena_check(region->arena, err));
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(design->problem, region->arena, region->centre, design->analysis->time,
                                &joint, err));
    for (size_t i = 0; i < keel_region_run_count(region); i++) {
        const double *point = keel_region_run(region, i), *d = point + design->problem->variable_count;
        if (!keel_region_holds(region, point)) continue;
        double *row = cube + known++ * width;
        keel_joint_unmap(joint, point, row);
        for (size_t j = 0; j < dimension; j++) row[j] = keel_normal_cdf(row[j] / WIDENING);
        for (size_t k = 0; k < design->size; k++)
            row[dimension + k] = 0.5 + 0.5 * (d[k] - region->centre[k]) / region->reach[k];
    }
    keel_stream stream =
        keel_stream_child(keel_stream_child(design->analysis->stream, 0), keel_region_run_count(region));
    KEEL_TRY(keel_latin_complete(region->arena, stream, width, known, known + count, cube, err));
    for (size_t i = 0; i < count; i++) {
        double *row = cube + (known + i) * width;
        for (size_t j = 0; j < width; j++)
            row[j] = j < dimension ? WIDENING * keel_normal_quantile(row[j]) : 2 * row[j] - 1;
        KEEL_TRY(place(region, row + dimension, row, points + i * inputs, err));
    }
    return keel_region_evaluate(region, count, points, err);
}
