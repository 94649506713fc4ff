/* Adaptive conditional sampling (Papaioannou et al., 2015). A task is a block of chains, so candidates take
 * the vectorised path. With a step size that is kept, it runs them to their ends and waits for no others. */
#include "reliability/sampling/chains.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/normal.h"

enum { LARGEST_BLOCK = 256, SEEDS_FOR_SPREAD = 20 };
static const double BEST_ACCEPTANCE = 0.44;

keel_status keel_chains_create(keel_arena *arena, keel_surface *surface, keel_event event, size_t count,
                               keel_chains *out, keel_error *err)
{
    size_t block = keel_block_size(surface->cost);
    if (block > LARGEST_BLOCK) block = LARGEST_BLOCK;
    *out =
        (keel_chains){surface, event, INFINITY, count, KEEL_STATE_POINT + surface->dimension, .block = block};
    out->states =
        KEEL_NEW(arena, double, (count + block) * out->width); /* the last task writes a whole block */
    out->results = (keel_buffer){.arena = arena};
    out->spread = KEEL_NEW(arena, double, surface->dimension);
    out->u = KEEL_NEW(arena, double, surface->dimension *block);
    out->g = KEEL_NEW(arena, double, surface->output_count *block);
    out->values = KEEL_NEW(arena, double, block);
    return keel_arena_check(arena, err);
}

/* Some consecutive steps of all chains. */
typedef struct {
    keel_chains *chains;
    keel_stream stream;
    size_t first_step, step_count; /* step 0 is made of independent samples */
    double threshold, step_size;
    size_t block;
} stretch;

/* How many chains take that step: the last one may be short. */
static size_t chains_at(const keel_chains *chains, size_t step)
{
    size_t left = chains->count - step * chains->chain_count;
    return left < chains->chain_count ? left : chains->chain_count;
}

static double *state_at(const keel_chains *chains, size_t step, size_t chain)
{
    return chains->states + (step * chains->chain_count + chain) * chains->width;
}

/* How many of the block that begins with chain `first` take that step. */
static size_t block_at(const stretch *self, size_t step, size_t first)
{
    size_t count = chains_at(self->chains, step);
    if (count <= first) return 0;
    return count - first < self->block ? count - first : self->block;
}

static void propose(const stretch *self, const double *previous, size_t count)
{
    const keel_chains *chains = self->chains;
    for (size_t j = 0; j < chains->surface->dimension; j++) {
        double noise = fmin(1, self->step_size * chains->spread[j]);
        double memory = sqrt(1 - noise * noise);
        double *column = chains->u + j * chains->block;
        const double *from = previous + KEEL_STATE_POINT + j;
        for (size_t i = 0; i < count; i++) column[i] = memory * from[i * chains->width] + noise * column[i];
    }
}

static bool is_undefined(const keel_chains *chains, size_t point)
{
    double unused = 0;
    return keel_event_values(chains->event, 1, chains->block, chains->g + point, 0, &unused) > 0;
}

static keel_status step_block(const stretch *self, size_t step, size_t first, const double *previous,
                              double *result, keel_error *err)
{
    const keel_chains *chains = self->chains;
    keel_surface *surface = chains->surface;
    KEEL_KNOWN(result);
    size_t count = block_at(self, step, first);
    size_t width = chains->width;
    size_t stride = chains->block;
    keel_stream stream = previous ? keel_stream_child(self->stream, step) : self->stream;
    keel_random_normals(stream, first, count, surface->dimension, stride, chains->u);
    if (previous) propose(self, previous, count);
    KEEL_TRY(surface->block(surface, count, stride, chains->u, chains->g, err));
    bool has_nan =
        keel_event_values(chains->event, count, stride, chains->g, chains->stand_in, chains->values) > 0;
    if (has_nan && !surface->analysis->bound_failures)
        return keel_event_check(surface, chains->event, count, stride, chains->u, chains->g, err);

    for (size_t i = 0; i < count; i++) {
        double *state = result + i * width;
        bool moves = !previous || chains->values[i] <= self->threshold;
        if (moves) {
            state[KEEL_STATE_G] = chains->values[i];
            state[KEEL_STATE_ROOT] = previous ? previous[i * width + KEEL_STATE_ROOT] : (double)(first + i);
            for (size_t j = 0; j < surface->dimension; j++)
                state[KEEL_STATE_POINT + j] = chains->u[j * stride + i];
        } else {
            memcpy(state, previous + i * width, width * sizeof *state);
        }
        state[KEEL_STATE_MOVED] = moves;
        state[KEEL_STATE_UNDEFINED] = has_nan && is_undefined(chains, i);
    }
    return KEEL_OK;
}

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const stretch *self = context;
    KEEL_KNOWN(result);
    size_t first = index * self->block;
    const double *previous =
        self->first_step > 0 ? state_at(self->chains, self->first_step - 1, first) : NULL;
    for (size_t k = 0; k < self->step_count && block_at(self, self->first_step + k, first) > 0; k++) {
        double *next = (double *)result + k * self->block * self->chains->width;
        KEEL_TRY(step_block(self, self->first_step + k, first, previous, next, err));
        previous = next;
    }
    return KEEL_OK;
}

/* From the order of the tasks to that of the steps. */
static void sort_states(const stretch *self, size_t task_count, const double *results)
{
    size_t width = self->chains->width;
    for (size_t first = 0; first < task_count * self->block; first += self->block)
        for (size_t k = 0; k < self->step_count; k++, results += self->block * width) {
            size_t count = block_at(self, self->first_step + k, first);
            if (count > 0)
                memcpy(state_at(self->chains, self->first_step + k, first), results,
                       count * width * sizeof *results);
        }
}

/* Gives the share of the candidates that were accepted. */
static keel_status advance(stretch self, double *acceptance, keel_error *err)
{
    keel_chains *chains = self.chains;
    size_t moving = chains_at(chains, self.first_step);
    self.block = moving < chains->block ? moving : chains->block;
    KEEL_KNOWN(self.block > 0);
    keel_tasks tasks = {.label = "subset chains",
                        .count = (moving + self.block - 1) / self.block,
                        .result_size = self.step_count * self.block * chains->width * sizeof(double),
                        .result_type = &keel_double_type,
                        .run = run_block,
                        .context = &self};
    double *states = state_at(chains, self.first_step, 0);
    size_t size = self.step_count > 1 ? tasks.count * tasks.result_size : 0;
    if (size > chains->results.size &&
        !keel_buffer_append(&chains->results, NULL, size - chains->results.size))
        return keel_arena_check(NULL, err);
    KEEL_TRY(
        keel_tasks_map(chains->surface->analysis, &tasks, size > 0 ? chains->results.data : states, err));
    if (size > 0) sort_states(&self, tasks.count, chains->results.data);

    size_t count = (self.step_count - 1) * chains->chain_count +
                   chains_at(chains, self.first_step + self.step_count - 1);
    double moved = 0;
    for (size_t i = 0; i < count; i++) {
        moved += states[i * chains->width + KEEL_STATE_MOVED];
        chains->failed_runs += states[i * chains->width + KEEL_STATE_UNDEFINED] > 0;
    }
    chains->calls += (int64_t)count;
    *acceptance = moved / (double)count;
    return KEEL_OK;
}

keel_status keel_chains_start(keel_chains *chains, keel_stream stream, keel_error *err)
{
    double acceptance = 0;
    chains->chain_count = chains->count;
    return advance((stretch){.chains = chains, .stream = stream, .step_count = 1}, &acceptance, err);
}

/* The standard deviation of the seeds along each axis. Returns the least. For a step size that is kept, they
 * are relative to that towards the seeds' mean, so that it means the same noise there from level to level. */
static double measure_spread(keel_chains *chains, const double *seeds, size_t count)
{
    double least = 1;
    double weights = 0;
    double weighted = 0;
    for (size_t j = 0; j < chains->surface->dimension; j++) {
        const double *column = seeds + KEEL_STATE_POINT + j;
        double sum = 0;
        double squares = 0;
        for (size_t i = 0; i < count; i++) {
            double offset = column[i * chains->width] - column[0];
            sum += offset;
            squares += offset * offset;
        }
        double variance = (squares - sum * sum / (double)count) / (double)count;
        bool is_shaped = !chains->is_isotropic && count >= SEEDS_FOR_SPREAD && variance > 0;
        chains->spread[j] = is_shaped ? sqrt(variance) : 1;
        least = fmin(least, chains->spread[j]);
        double mean = column[0] + sum / (double)count;
        weights += mean * mean;
        weighted += mean * mean * chains->spread[j] * chains->spread[j];
    }
    double unit = chains->keeps_step && weighted > 0 ? sqrt(weighted / weights) : 1;
    for (size_t j = 0; j < chains->surface->dimension; j++) chains->spread[j] /= unit;
    return least / unit;
}

keel_status keel_chains_grow(keel_chains *chains, keel_stream stream, const double *seeds, size_t seed_count,
                             double threshold, double *step_size, keel_error *err)
{
    double largest_step = 1 / measure_spread(chains, seeds, seed_count);
    chains->chain_count = seed_count;
    memcpy(chains->states, seeds, seed_count * chains->width * sizeof *seeds);
    if (seed_count == 0) return KEEL_OK;
    size_t steps = (chains->count - 1) / seed_count;
    /* The steps of a formula take equally long, and sorting whole chains would cost more than waiting. */
    bool runs_whole = chains->keeps_step && chains->surface->cost != KEEL_COST_FORMULA;
    stretch next = {
        .chains = chains, .stream = stream, .step_count = runs_whole ? steps : 1, .threshold = threshold};
    for (next.first_step = 1; next.first_step <= steps; next.first_step += next.step_count) {
        double acceptance = 0;
        next.step_size = *step_size = fmin(largest_step, *step_size);
        KEEL_TRY(advance(next, &acceptance, err));
        if (!chains->keeps_step)
            *step_size *= exp((acceptance - BEST_ACCEPTANCE) / sqrt((double)next.first_step));
    }
    return KEEL_OK;
}

/* The moves that began within the threshold show how many the next chains would accept. That share is about
 * 2 Phi(-c step_size) (Roberts, Gelman and Gilks, 1997), which is solved for the best one. */
double keel_chains_next_step_size(const keel_chains *chains, double threshold, double step_size)
{
    const double prior_moves = 4; /* at the best acceptance, so that a few moves change little */
    const double largest_growth = 2;
    double tried = prior_moves;
    double accepted = prior_moves * BEST_ACCEPTANCE;
    for (size_t i = chains->chain_count; i < chains->count; i++) {
        const double *state = chains->states + i * chains->width;
        if (chains->states[(i - chains->chain_count) * chains->width + KEEL_STATE_G] > threshold) continue;
        tried++;
        accepted += state[KEEL_STATE_MOVED] > 0 && state[KEEL_STATE_G] <= threshold;
    }
    double growth = keel_normal_quantile(BEST_ACCEPTANCE / 2) / keel_normal_quantile(accepted / tried / 2);
    return step_size * fmin(growth, largest_growth);
}
