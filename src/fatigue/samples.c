/* The samples come from a mixture of normal laws: the variables' own; a wide one, which finds what the
 * branches miss; and unit laws at equal steps along each branch. */
#include "fatigue/samples.h"

#include <math.h>
#include <stdlib.h>

#include "engine/tasks.h"
#include "numeric/dense.h"

static const keel_datatype sample_type =
    KEEL_STRUCT(keel_life_sample, KEEL_MEMBERS(keel_life_sample, weight, shortest, others, lives, distances));

static const double CENTRAL_SHARE = 0.2, WIDE_SHARE = 0.1, STEP = 1;
enum { STEPS = 6 }; /* which serves a beta of up to 8 */

typedef struct {
    const keel_details *details;
    const keel_life_law *law;
    const keel_branches *branches;
    keel_life_samples *out;
    size_t block, dimension;
    double wide_share, wide_std, shares[KEEL_MAX_BRANCHES], step_factors[STEPS];
    double *u, *outputs, *picks, *distances, *squares;
} sampler;

/* A branch's share is half even, and half by the root of its probability where the worst has a usual beta. */
static void set_shares(sampler *self)
{
    const keel_branches *branches = self->branches;
    double top = -INFINITY, least = INFINITY, total = 0;
    for (size_t k = 0; k < branches->count; k++) top = fmax(top, keel_branch_level(&branches->list[k]));
    for (size_t k = 0; k < branches->count; k++) {
        self->shares[k] = fmin(fmax(keel_branch_index(&branches->list[k], top), 0), 40);
        least = fmin(least, self->shares[k]);
    }
    for (size_t k = 0; k < branches->count; k++)
        total += self->shares[k] = exp((least * least - self->shares[k] * self->shares[k]) / 4) +
                                   0.2 / (double)branches->count + (k == 0) * 0.3;
    /* A dear model is spared the far points. A sample of the wide law lies at a beta of about 5 from the
     * shell of the variables' own, in any dimension. */
    self->wide_share = self->details->surface->cost < KEEL_COST_EXPENSIVE ? WIDE_SHARE : 0;
    self->wide_std = fmin(1 + 3 / sqrt((double)self->dimension), 3);
    for (size_t k = 0; k < branches->count; k++)
        self->shares[k] *= (1 - CENTRAL_SHARE - self->wide_share) / total;
    for (int step = 1; step <= STEPS; step++)
        self->step_factors[step - 1] = exp(-STEP * step * STEP * step / 2) / STEPS;
}

static void draw_block(const sampler *self, uint64_t index)
{
    keel_stream stream = self->details->surface->analysis->stream;
    size_t block = self->block;
    keel_random_normals(stream, index * block, block, self->dimension, block, self->u);
    keel_random_uniforms(stream, index * block, block, 1, block, self->picks);
    for (size_t i = 0; i < block; i++) {
        double pick = self->picks[i] - self->wide_share;
        for (size_t j = 0; pick < 0 && j < self->dimension; j++) self->u[j * block + i] *= self->wide_std;
        for (size_t k = 0; pick >= 0 && k < self->branches->count; pick -= self->shares[k++]) {
            if (pick >= self->shares[k]) continue;
            double distance = STEP * (1 + floor(STEPS * pick / self->shares[k]));
            for (size_t j = 0; j < self->dimension; j++)
                self->u[j * block + i] += distance * self->branches->list[k].alpha[j];
        }
    }
}

/* Leaves in `weight` the mixture's density over that of the variables. */
static void weigh_block(const sampler *self, keel_life_sample *samples)
{
    size_t block = self->block;
    double narrowing = (1 - 1 / (self->wide_std * self->wide_std)) / 2,
           spreading = (double)self->dimension * log(self->wide_std);
    for (size_t i = 0; i < block; i++) self->squares[i] = 0;
    for (size_t j = 0; j < self->dimension; j++)
        for (size_t i = 0; i < block; i++)
            self->squares[i] += self->u[j * block + i] * self->u[j * block + i];
    for (size_t i = 0; i < block; i++)
        samples[i].weight =
            CENTRAL_SHARE + self->wide_share * exp(fmin(narrowing * self->squares[i] - spreading, 700));
    for (size_t k = 0; k < self->branches->count; k++) {
        const double *alpha = self->branches->list[k].alpha;
        for (size_t i = 0; i < block; i++) self->distances[i] = 0;
        for (size_t j = 0; j < self->dimension; j++)
            if (alpha[j] != 0) keel_axpy(block, alpha[j], self->u + j * block, self->distances);
        for (size_t i = 0; i < block; i++) {
            double growth = exp(STEP * self->distances[i]), sum = 0;
            for (int step = STEPS - 1; step >= 0; step--) sum = growth * (sum + self->step_factors[step]);
            samples[i].weight += self->shares[k] * sum;
            if (k < KEEL_LEADING) samples[i].distances[k] = (float)self->distances[i];
        }
    }
}

/* The shortest life but that of `except`. A life is only worked out where Goodman's rule leaves it in doubt.
 */
static double shortest_life(const sampler *self, const double *parameters, const double *outputs,
                            size_t except)
{
    const keel_details *details = self->details;
    double ultimate = parameters[KEEL_LIFE_ULTIMATE], surely = -1, bounds[2];
    keel_stress_cycle worst = {0};
    for (size_t k = 0; k < details->count; k++) {
        if (k == except) continue;
        keel_stress_cycle stress = keel_detail_stress(details, outputs, self->block, k);
        bounds[0] = fabs(stress.range);
        if (isfinite(ultimate)) {
            if (keel_peak_stress(self->law, stress) >= ultimate) return 1;
            keel_goodman_bounds(self->law, ultimate, stress, bounds);
        }
        if (bounds[0] <= surely) continue;
        surely = bounds[0];
        worst = stress;
    }
    double life = surely < 0 ? INFINITY : keel_life_of(self->law, parameters, worst);
    for (size_t k = 0; self->law->spectrum.class_count > 1 && k < details->count; k++) {
        keel_stress_cycle stress = keel_detail_stress(details, outputs, self->block, k);
        keel_goodman_bounds(self->law, ultimate, stress, bounds);
        if (k != except && bounds[1] > surely) life = fmin(life, keel_life_of(self->law, parameters, stress));
    }
    return life;
}

static float narrow(double life)
{
    return life < 1e38 ? (float)life : INFINITY;
}

static keel_status sample_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const sampler *self = context;
    keel_surface *surface = self->details->surface;
    keel_life_sample *samples = result;
    draw_block(self, index);
    KEEL_TRY(surface->block(surface, self->block, self->block, self->u, self->outputs, err));
    weigh_block(self, samples);
    for (size_t i = 0; i < self->block; i++) {
        const double *outputs = self->outputs + i;
        keel_life_sample *sample = &samples[i];
        sample->weight = 1 / (sample->weight * self->out->drawn);
        sample->shortest = NAN;
        if (!keel_details_are_defined(self->details, outputs, self->block)) continue;
        double parameters[KEEL_LIFE_PARAMETERS];
        for (size_t k = 0; k < KEEL_LIFE_PARAMETERS; k++) parameters[k] = outputs[k * self->block];
        for (size_t k = 0; k < self->out->tracked_count; k++)
            sample->lives[k] = narrow(
                keel_life_of(self->law, parameters,
                             keel_detail_stress(self->details, outputs, self->block, self->out->tracked[k])));
        sample->others = narrow(shortest_life(self, parameters, outputs, self->out->tracked[0]));
        sample->shortest = fminf(sample->lives[0], sample->others);
    }
    return KEEL_OK;
}

static void track(keel_life_samples *samples, size_t detail)
{
    for (size_t k = 0; k < samples->tracked_count; k++)
        if (samples->tracked[k] == detail) return;
    if (samples->tracked_count < KEEL_TRACKED) samples->tracked[samples->tracked_count++] = detail;
}

typedef struct {
    float life;
    uint32_t index;
} ranking;

static int shortest_first(const void *first, const void *second)
{
    const ranking *a = first, *b = second;
    return a->life != b->life ? (a->life < b->life ? -1 : 1) : (a->index > b->index) - (a->index < b->index);
}

static keel_status sort_samples(const sampler *self, const keel_life_sample *drawn, keel_error *err)
{
    keel_arena *arena = self->details->surface->analysis->arena;
    keel_life_samples *out = self->out;
    size_t count = (size_t)out->drawn, likeliest = SIZE_MAX;
    ranking *order = KEEL_NEW(arena, ranking, count);
    out->list = KEEL_NEW(arena, keel_life_sample, count);
    out->reaches = KEEL_NEW(arena, keel_sample_reach, count / KEEL_SAMPLE_RUN + 1);
    out->undefined_at = KEEL_NEW(arena, double, self->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        if (!isnan(drawn[i].shortest)) {
            order[out->count++] = (ranking){.life = drawn[i].shortest, .index = (uint32_t)i};
            continue;
        }
        out->undefined += drawn[i].weight;
        if (likeliest == SIZE_MAX || drawn[i].weight > drawn[likeliest].weight) likeliest = i;
    }
    if (likeliest != SIZE_MAX) {
        draw_block(self, likeliest / self->block);
        keel_transpose(self->dimension, 1, self->u + likeliest % self->block, self->block, out->undefined_at,
                       1);
    }
    qsort(order, out->count, sizeof *order, shortest_first);
    keel_sample_reach reach = {{0}};
    for (size_t i = out->count; i-- > 0;) {
        const keel_life_sample *sample = &drawn[order[i].index];
        out->list[i] = *sample;
        out->weight_sum += sample->weight;
        out->square_sum += sample->weight * sample->weight;
        for (int k = 0; k < KEEL_LEADING; k++)
            if (sample->distances[k] > reach.distances[k]) reach.distances[k] = sample->distances[k];
        out->reaches[i / KEEL_SAMPLE_RUN] = reach;
    }
    keel_free(order);
    return KEEL_OK;
}

keel_status keel_life_samples_draw(const keel_details *details, const keel_life_law *law,
                                   const keel_branches *branches, size_t count, keel_life_samples *out,
                                   keel_error *err)
{
    const keel_surface *surface = details->surface;
    keel_arena *arena = surface->analysis->arena;
    size_t block = keel_block_size(surface->cost), blocks = (count + block - 1) / block;
    *out = (keel_life_samples){.drawn = (double)(blocks * block)};
    out->central = CENTRAL_SHARE * out->drawn;
    for (size_t k = 0; k < branches->count; k++) track(out, branches->list[k].detail);
    for (size_t k = 0; details->count <= KEEL_TRACKED && k < details->count; k++) track(out, k);
    if (count == 0) return KEEL_OK;
    sampler self = {.details = details,
                    .law = law,
                    .branches = branches,
                    .out = out,
                    .block = block,
                    .dimension = surface->dimension,
                    .u = KEEL_NEW(arena, double, (block * surface->dimension)),
                    .outputs = KEEL_NEW(arena, double, (block * surface->output_count)),
                    .picks = KEEL_NEW(arena, double, block),
                    .distances = KEEL_NEW(arena, double, block),
                    .squares = KEEL_NEW(arena, double, block)};
    keel_life_sample *drawn = KEEL_NEW(arena, keel_life_sample, (blocks * block));
    KEEL_TRY(keel_arena_check(arena, err));
    set_shares(&self);
    keel_tasks tasks = {.label = "fatigue lives",
                        .count = blocks,
                        .result_size = block * sizeof *drawn,
                        .result_type = &sample_type,
                        .run = sample_block,
                        .context = &self};
    KEEL_TRY(keel_tasks_map(surface->analysis, &tasks, drawn, err));
    KEEL_TRY(sort_samples(&self, drawn, err));
    keel_free(drawn);
    return KEEL_OK;
}
