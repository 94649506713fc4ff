/* The polynomials of a region: which inputs they take in logarithms, and which transform of g they fit. */
#include <math.h>
#include <string.h>

#include "design/trust/region.h"
#include "numeric/vector.h"

enum {
    MOST_DEGREE = 5, /* a compromise between curvature and swings between a few dozen runs */
    LEAST_RUNS = 5,  /* one for each fold of the cross-validation */
    BLOCK = 256
};
static const double BOX_SPAN = 6; /* of the polynomials' variable across the box: Hermite's usual -3 to 3 */
static const double FLOOR = 0.1;  /* of the box's lower end: below it a logarithm is held */

static void map_axis(const keel_region *region, bool is_logarithmic, size_t axis, size_t count,
                     const double *x, double *t)
{
    double low = region->low[axis], high = region->high[axis];
    if (is_logarithmic && low > 0) {
        keel_vector_binary_right(KEEL_OP_MAX, count, x, FLOOR * low, t);
        keel_vector_unary(KEEL_FN_LOG, count, t, t);
        x = t;
        low = log(low);
        high = log(high);
    }
    double scale = high > low ? BOX_SPAN / (high - low) : 0;
    keel_vector_affine(count, -scale * (low + high) / 2, scale, x, t);
}

void keel_region_predict(const keel_region *region, size_t state, size_t count, const double *x,
                         size_t stride, double *t, double *out)
{
    keel_local_fit *fit = &region->fits[state];
    const size_t *rows = fit->expansion.table.first_rows;
    for (size_t a = 0; a < region->axis_count; a++)
        if (rows[a + 1] > rows[a])
            map_axis(region, fit->is_logarithmic, a, count, x + region->axes[a] * stride, t + a * count);
    keel_expansion_evaluate(&fit->expansion, count, t, count, out);
    keel_vector_affine(count, fit->offset, 1, out, out);
}

double keel_region_miss(const keel_region *region, size_t state, size_t run, double *t)
{
    const double *point = keel_region_run(region, run);
    double predicted;
    keel_region_predict(region, state, 1, point, 1, t, &predicted);
    return keel_warp_apply(region->fits[state].warp, point[region->evaluator->input_count + state]) -
           predicted;
}

/* The runs of one limit state in the region. */
typedef struct {
    keel_chaos_data data;
    double *t[2], *g, *y;
} samples;

static keel_status gather(keel_arena *arena, const keel_region *region, size_t state, samples *out,
                          keel_error *err)
{
    size_t total = keel_region_run_count(region), inputs = region->evaluator->input_count,
           axes = region->axis_count, count = 0;
    size_t *chosen = KEEL_NEW(arena, size_t, total);
    double *weights = KEEL_NEW(arena, double, total);
    keel_polynomials *families = KEEL_NEW(region->arena, keel_polynomials, axes);
    *out = (samples){.t = {KEEL_NEW(arena, double, (total * axes)), KEEL_NEW(arena, double, (total * axes))},
                     KEEL_NEW(arena, double, total),
                     KEEL_NEW(arena, double, total)};
    KEEL_TRY(keel_arena_check(region->arena, err));
    for (size_t i = 0; i < total; i++) {
        const double *run = keel_region_run(region, i);
        if (!keel_region_holds(region, run) || !isfinite(run[inputs + state])) continue;
        out->g[count] = run[inputs + state];
        weights[count] = 1;
        chosen[count++] = i;
    }
    if (count < LEAST_RUNS)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "limit state '%s' has only %zu runs near the design, too few to fit; raise 'max_calls'",
            region->evaluator->names[state], count);
    for (size_t a = 0; a < axes; a++) {
        families[a] = keel_hermite();
        if (!keel_get_bool(region->design->options, "black_box") &&
            !region->evaluator->reads[state * inputs + region->axes[a]])
            families[a].highest = 0;
        for (size_t i = 0; i < count; i++) out->y[i] = keel_region_run(region, chosen[i])[region->axes[a]];
        for (int chart = 0; chart < 2; chart++)
            map_axis(region, chart, a, count, out->y, out->t[chart] + a * count);
    }
    out->data = (keel_chaos_data){axes, count, families, NULL, out->y, weights};
    return KEEL_OK;
}

/* The score counts the error in the units of g, so that transforms can be compared. */
static keel_status try_fit(keel_arena *arena, samples *runs, int least_degree, int most_degree,
                           keel_local_fit *fit, keel_error *err)
{
    double slope = keel_warp_all(fit->warp, runs->data.count, runs->g, runs->y);
    fit->expansion.score = INFINITY;
    if (isnan(slope)) return KEEL_OK;
    runs->data.t = runs->t[fit->is_logarithmic];
    runs->data.least_degree = least_degree;
    runs->data.most_degree = most_degree;
    KEEL_TRY(keel_expansion_fit(arena, &runs->data, &fit->expansion, err));
    fit->expansion.score -= 2 * slope;
    return KEEL_OK;
}

static keel_status fit_state(keel_region *region, size_t state, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(region->arena);
    samples runs;
    KEEL_TRY(gather(scratch, region, state, &runs, err));
    keel_warp warps[KEEL_MAX_WARPS];
    size_t warp_count = keel_warp_candidates(runs.data.count, runs.g, warps);
    keel_local_fit best = {.expansion.score = INFINITY, .warp = warps[0]}, *fit = &region->fits[state];
    for (size_t k = 0; k < 2 * warp_count; k++) {
        keel_local_fit trial = {.is_logarithmic = k % 2, .warp = warps[k / 2]};
        KEEL_TRY(try_fit(scratch, &runs, k < 2 ? 1 : 2, k < 2 ? MOST_DEGREE : 2, &trial, err));
        if (trial.expansion.score < best.expansion.score) best = trial;
        if (1 - best.expansion.q2 < 1e-16) break; /* exact to rounding */
    }
    *fit = best;
    KEEL_TRY(try_fit(region->arena, &runs, 1, MOST_DEGREE, fit, err));
    KEEL_TRY(keel_expansion_cross_validate(scratch, &runs.data, &fit->expansion, &fit->q2, err));
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < region->anchors[state].count; i++) {
        size_t run = region->anchors[state].first + i;
        double miss = keel_region_miss(region, state, run, runs.t[0]);
        if (!keel_region_holds(region, keel_region_run(region, run)) || !isfinite(miss)) continue;
        sum += miss;
        count++;
    }
    if (count > 0) fit->offset = sum / (double)count;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

keel_status keel_region_fit(keel_region *region, keel_error *err)
{
    for (size_t state = 0; state < region->design->state_count; state++)
        KEEL_TRY(fit_state(region, state, err));
    return KEEL_OK;
}

typedef struct {
    const keel_region *region;
    size_t first;
    double *x, *t; /* a block of the problem's inputs, and of the axes */
} local_surface;

static keel_status evaluate_block(keel_surface *surface, size_t count, size_t stride, const double *u,
                                  double *g, keel_error *err)
{
    (void)err;
    const local_surface *self = surface->self;
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = count - first < BLOCK ? count - first : BLOCK;
        keel_joint_map_block(surface->joint, size, u + first, stride, self->x, BLOCK);
        for (size_t k = 0; k < surface->output_count; k++)
            keel_region_predict(self->region, self->first + k, size, self->x, BLOCK, self->t,
                                g + k * stride + first);
    }
    return KEEL_OK;
}

static void locate(const keel_surface *surface, const double *u, double *point)
{
    const local_surface *self = surface->self;
    const keel_problem *problem = surface->analysis->problem;
    keel_joint_map(surface->joint, u, point);
    for (size_t j = problem->variable_count; j < problem->input_count; j++) point[j] = self->x[j * BLOCK];
}

keel_status keel_region_surface(keel_arena *arena, const keel_region *region, const double *d, size_t first,
                                size_t count, keel_surface **out, keel_error *err)
{
    const keel_design *design = region->design;
    const keel_problem *problem = design->problem;
    keel_surface *surface = *out = KEEL_NEW(arena, keel_surface, 1);
    local_surface *self = KEEL_NEW(arena, local_surface, 1);
    double *x = KEEL_NEW(arena, double, (problem->input_count * BLOCK)),
           *t = KEEL_NEW(arena, double, (region->axis_count * BLOCK));
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (local_surface){region, first, x, t};
    for (size_t i = problem->variable_count * BLOCK; i < problem->input_count * BLOCK; i++)
        x[i] = i / BLOCK == problem->time_index ? design->analysis->time
                                                : d[i / BLOCK - problem->variable_count];
    *surface = (keel_surface){design->analysis,
                              design->dimension,
                              count,
                              region->evaluator->names + first,
                              KEEL_COST_FORMULA,
                              .block = evaluate_block,
                              .locate = locate,
                              .self = self};
    return keel_problem_joint(problem, arena, d, design->analysis->time, &surface->joint, err);
}
