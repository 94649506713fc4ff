/* Sampling the body of each response's law. */
#include "response/body.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/normal.h"
#include "reliability/sampling/estimate.h"

enum {
    LEAST_KEPT = 1 << 10,
    MOST_KEPT = 1 << 16,
    KEPT_NUMBERS = 1 << 21, /* of all outputs together: 16 MB */
    RANKS = 255,            /* of the kept samples, whose values become edges */
    EDGES = 512,            /* two for each at most; a power of two, for the search */
    BLOCKS_IN_TASK = 16,    /* so that a task's counts take less room than its samples */
    FEW_COUNTS = 30         /* up to which the normal approximation of a count is poor */
};

typedef struct {
    double centre, scale; /* of the powers, which keeps them from cancelling */
    size_t edge_count;
    double edges[EDGES];
    bool is_atom[EDGES];
} grid;

typedef struct {
    double count, failed_runs, least, most;
    double powers[4];
    double cells[EDGES]; /* the samples above edge j - 1 and at most edge j */
} tally;

static const keel_datatype tally_type =
    KEEL_STRUCT(tally, KEEL_MEMBERS(tally, count, failed_runs, least, most, powers, cells));

typedef struct {
    keel_surface *surface;
    keel_stream stream;
    uint64_t samples, kept;
    size_t block;
    double *u, *g;
    grid *grids;
} sampler;

static keel_status draw(const sampler *self, uint64_t first, size_t count, double *g, keel_error *err)
{
    keel_surface *surface = self->surface;
    keel_analysis *analysis = surface->analysis;
    keel_random_normals(self->stream, first, count, surface->dimension, self->block, self->u);
    KEEL_TRY(surface->block(surface, count, self->block, self->u, g, err));
    for (size_t k = 0; k < surface->output_count && !analysis->bound_failures; k++)
        for (size_t i = 0; i < count; i++) {
            if (!isnan(g[k * self->block + i])) continue;
            double *point = KEEL_NEW(analysis->arena, double, analysis->problem->input_count);
            const char *what = keel_format(analysis->arena, "'%s'", surface->names[k]);
            KEEL_TRY(keel_arena_check(analysis->arena, err));
            keel_random_normals(self->stream, first + i, 1, surface->dimension, 1, self->u);
            surface->locate(surface, self->u, point);
            return keel_fail_at_point(analysis, what, point, err);
        }
    return KEEL_OK;
}

static size_t size_within(uint64_t first, uint64_t end, size_t block)
{
    return end - first < block ? end - first : block;
}

static keel_status keep_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const sampler *self = context;
    uint64_t first = index * self->block;
    keel_progress(self->surface->analysis, (double)first / (double)self->samples, "sampling");
    return draw(self, first, size_within(first, self->kept, self->block), result, err);
}

static void add_values(const grid *own, size_t count, const double *values, tally *sums)
{
    for (size_t i = 0; i < count; i++) {
        double y = values[i];
        if (isnan(y)) {
            sums->failed_runs++;
            continue;
        }
        if (sums->count == 0 || y < sums->least) sums->least = y;
        if (sums->count == 0 || y > sums->most) sums->most = y;
        sums->count++;
        double x = (y - own->centre) / own->scale;
        sums->powers[0] += x;
        sums->powers[1] += x * x;
        sums->powers[2] += x * x * x;
        sums->powers[3] += x * x * x * x;
        size_t cell = 0;
        for (size_t half = EDGES / 2; half > 0; half /= 2) cell += half * (own->edges[cell + half - 1] < y);
        sums->cells[cell]++;
    }
}

static keel_status count_blocks(void *context, uint64_t index, void *result, keel_error *err)
{
    const sampler *self = context;
    uint64_t first = self->kept + index * BLOCKS_IN_TASK * self->block;
    for (int b = 0; b < BLOCKS_IN_TASK && first < self->samples; b++, first += self->block) {
        size_t count = size_within(first, self->samples, self->block);
        KEEL_TRY(draw(self, first, count, self->g, err));
        for (size_t k = 0; k < self->surface->output_count; k++)
            add_values(&self->grids[k], count, self->g + k * self->block, (tally *)result + k);
    }
    return KEEL_OK;
}

static bool add_tallies(void *context, void *state, uint64_t index, const void *result)
{
    const sampler *self = context;
    for (size_t k = 0; k < self->surface->output_count; k++) {
        tally *total = (tally *)state + k;
        const tally *part = (const tally *)result + k;
        total->failed_runs += part->failed_runs;
        if (part->count == 0) continue;
        total->least = total->count > 0 ? fmin(total->least, part->least) : part->least;
        total->most = total->count > 0 ? fmax(total->most, part->most) : part->most;
        total->count += part->count;
        for (int p = 0; p < 4; p++) total->powers[p] += part->powers[p];
        for (size_t j = 0; j < EDGES; j++) total->cells[j] += part->cells[j];
    }
    double done = (double)(self->kept + (index + 1) * BLOCKS_IN_TASK * self->block);
    keel_progress(self->surface->analysis, fmin(1, done / (double)self->samples), "%.3g samples", done);
    return false;
}

static void add_edge(grid *own, double value, bool is_atom)
{
    if (own->edge_count > 0 && value <= own->edges[own->edge_count - 1]) return;
    own->is_atom[own->edge_count] = is_atom;
    own->edges[own->edge_count++] = value;
}

/* Order statistics, evenly spaced in their normal scores. Sorts `values`. */
static void place_edges(size_t total, double *values, grid *own)
{
    size_t count = 0;
    for (size_t i = 0; i < total; i++)
        if (!isnan(values[i])) values[count++] = values[i];
    gsl_sort(values, 1, count);
    double reach = -keel_normal_quantile(0.5 / (double)count);
    for (size_t j = 0; j < RANKS && count > 0; j++) {
        double share = keel_normal_cdf(reach * (2 * (double)j / (RANKS - 1) - 1));
        size_t rank = (size_t)fmin(share * (double)count, (double)count - 1);
        bool is_atom = (rank > 0 && values[rank - 1] == values[rank]) ||
                       (rank + 1 < count && values[rank + 1] == values[rank]);
        if (is_atom) add_edge(own, nextafter(values[rank], -INFINITY), true);
        add_edge(own, values[rank], is_atom);
    }
    for (size_t j = own->edge_count; j < EDGES; j++) own->edges[j] = INFINITY;
    own->centre = count > 0 && isfinite(values[count / 2]) ? values[count / 2] : 0;
    double range = count > 0 ? values[count - 1] - values[0] : 0;
    own->scale = isnormal(range) ? range : 1;
}

/* The score of the lower bound on a probability: Clopper and Pearson's for few counts, and otherwise Wilson's
 * (1927) with a correction for continuity, which is as good and far quicker. */
static double lower_score(double count, double samples)
{
    if (count <= FEW_COUNTS)
        return keel_normal_quantile(keel_estimate_of_counts((int64_t)samples, (int64_t)count, 0).lower);
    if (samples - count <= FEW_COUNTS)
        return -keel_normal_quantile(
            keel_estimate_of_counts((int64_t)samples, (int64_t)(samples - count), 0).upper);
    double z = keel_student_factor(INFINITY), k = count - 0.5;
    return keel_normal_quantile((k + z * z / 2 - z * sqrt(k * (1 - k / samples) + z * z / 4)) /
                                (samples + z * z));
}

static void fill_cdf(const grid *own, const tally *sums, keel_cdf cdf)
{
    double samples = sums->count + sums->failed_runs, below = 0;
    for (size_t j = 0; j < cdf.count; j++) {
        below += sums->cells[j];
        /* An edge is itself a sample, which lies on neither side unless it is an atom. */
        double itself = own->is_atom[j] ? 0 : 1;
        cdf.points[j] = (keel_cdf_point){.value = own->edges[j],
                                         .score = keel_normal_quantile((below - itself / 2) / sums->count),
                                         .lower = lower_score(below, samples),
                                         .upper = -lower_score(sums->count - below + itself, samples)};
    }
    keel_cdf_order(cdf);
}

static keel_sampled_law law_of(keel_arena *arena, const grid *own, const tally *sums)
{
    double n = sums->count, mean = sums->powers[0] / n;
    double raw2 = sums->powers[1] / n, raw3 = sums->powers[2] / n, raw4 = sums->powers[3] / n;
    double second = raw2 - mean * mean;
    if (second < 0) second = 0;
    double third = raw3 - mean * (3 * raw2 - 2 * mean * mean);
    double fourth = raw4 - mean * (4 * raw3 - mean * (6 * raw2 - 3 * mean * mean));
    keel_sampled_law law = {
        .count = n,
        .failed_runs = sums->failed_runs,
        .mean = own->centre + own->scale * mean,
        .std = own->scale * sqrt(second * n / (n - 1)),
        .skewness = third / pow(second, 1.5),
        .kurtosis = fourth / (second * second),
        .least = sums->least,
        .most = sums->most,
        .cdf = {.count = own->edge_count, .points = KEEL_NEW(arena, keel_cdf_point, own->edge_count)}};
    law.mean_error = law.std / sqrt(n);
    law.std_error = second > 0 ? law.std / 2 * sqrt((law.kurtosis - (n - 3) / (n - 1)) / n) : 0;
    if (law.cdf.points) fill_cdf(own, sums, law.cdf);
    return law;
}

static keel_status save_inputs(const sampler *self, keel_arena *arena, keel_value *out, keel_error *err)
{
    const keel_problem *problem = self->surface->analysis->problem;
    double *x = KEEL_NEW(arena, double, self->block * problem->variable_count);
    for (size_t j = 0; j < problem->variable_count; j++)
        keel_set_reals(out, problem->variables[j].name, NULL, self->kept, 0);
    KEEL_TRY(keel_arena_check(self->surface->analysis->arena, err));
    for (uint64_t first = 0; first < self->kept; first += self->block) {
        size_t count = size_within(first, self->kept, self->block);
        keel_random_normals(self->stream, first, count, self->surface->dimension, self->block, self->u);
        keel_joint_map_block(self->surface->joint, count, self->u, self->block, x, self->block);
        for (size_t j = 0; j < problem->variable_count; j++)
            memcpy((double *)out->items[j]->data + first, x + j * self->block, count * sizeof *x);
    }
    return KEEL_OK;
}

static keel_status sample_kept(sampler *self, keel_arena *arena, tally *sums, keel_value *saved,
                               keel_error *err)
{
    keel_surface *surface = self->surface;
    size_t outputs = surface->output_count, block = self->block, blocks = (self->kept + block - 1) / block;
    double *kept = KEEL_NEW(arena, double, (blocks * block * outputs));
    double *column = KEEL_NEW(arena, double, (blocks * block));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_tasks tasks = {.label = "kept responses",
                        .count = blocks,
                        .result_size = block * outputs * sizeof *kept,
                        .result_type = &keel_double_type,
                        .run = keep_block,
                        .context = self};
    KEEL_TRY(keel_tasks_map(surface->analysis, &tasks, kept, err));
    if (saved) KEEL_TRY(save_inputs(self, arena, saved, err));
    for (size_t k = 0; k < outputs; k++) {
        for (size_t b = 0; b < blocks; b++)
            memcpy(column + b * block, kept + (b * outputs + k) * block, block * sizeof *kept);
        const char *name = surface->names[k];
        if (keel_get(saved, name)) name = keel_format(arena, "response %s", name);
        if (saved) keel_set_reals(saved, name, column, self->kept, 0);
        place_edges(self->kept, column, &self->grids[k]);
        for (size_t b = 0; b < blocks; b++)
            add_values(&self->grids[k], size_within(b * block, self->kept, block),
                       kept + (b * outputs + k) * block, &sums[k]);
    }
    return KEEL_OK;
}

keel_status keel_sample_laws(keel_surface *surface, keel_stream stream, int64_t samples,
                             keel_sampled_law *laws, keel_value *saved, keel_error *err)
{
    keel_analysis *analysis = surface->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    size_t outputs = surface->output_count, block = keel_block_size(surface->cost);
    uint64_t kept = MOST_KEPT;
    while (kept > LEAST_KEPT && kept * outputs > KEPT_NUMBERS) kept /= 2;
    sampler self = {.surface = surface,
                    .stream = stream,
                    .samples = (uint64_t)samples,
                    .kept = saved || (uint64_t)samples < kept ? (uint64_t)samples : kept,
                    .block = block,
                    .u = KEEL_NEW(arena, double, (block * surface->dimension)),
                    .g = KEEL_NEW(arena, double, (block * outputs)),
                    .grids = KEEL_NEW(arena, grid, outputs)};
    tally *sums = KEEL_NEW(arena, tally, outputs);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(sample_kept(&self, arena, sums, saved, err));
    uint64_t in_task = BLOCKS_IN_TASK * block;
    keel_tasks tasks = {.label = "counted responses",
                        .count = (self.samples - self.kept + in_task - 1) / in_task,
                        .result_size = outputs * sizeof *sums,
                        .run = count_blocks,
                        .context = &self};
    keel_reduction reduction = {.combine = add_tallies,
                                .state = sums,
                                .state_size = tasks.result_size,
                                .state_type = &tally_type,
                                .exhaustive = true};
    if (tasks.count > 0) KEEL_TRY(keel_tasks_reduce(analysis, &tasks, &reduction, err));
    for (size_t k = 0; k < outputs; k++) laws[k] = law_of(analysis->arena, &self.grids[k], &sums[k]);
    keel_arena_destroy(arena);
    return keel_arena_check(analysis->arena, err);
}
