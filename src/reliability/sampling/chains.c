/* Adaptive conditional sampling (Papaioannou et al., 2015). One step of all chains is one set of tasks, each
 * a block of chains, so candidates take the vectorised path and the step size is adapted from all of them. */
#include "reliability/sampling/chains.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"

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
    out->spread = KEEL_NEW(arena, double, surface->dimension);
    out->u = KEEL_NEW(arena, double, surface->dimension *block);
    out->g = KEEL_NEW(arena, double, surface->output_count *block);
    out->values = KEEL_NEW(arena, double, block);
    return keel_arena_check(arena, err);
}

typedef struct {
    keel_chains *chains;
    keel_stream stream;
    size_t count, block;
    const double *previous; /* the states to move from; NULL for independent samples */
    double threshold, step_size;
} step;

static void propose(const step *self, const double *previous, size_t count)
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

static keel_status run_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const step *self = context;
    const keel_chains *chains = self->chains;
    keel_surface *surface = chains->surface;
    size_t first = index * self->block;
    size_t count = self->count - first < self->block ? self->count - first : self->block;
    size_t width = chains->width;
    size_t stride = chains->block;
    const double *previous = self->previous ? self->previous + first * width : NULL;
    keel_random_normals(self->stream, first, count, surface->dimension, stride, chains->u);
    if (previous) propose(self, previous, count);
    KEEL_TRY(surface->block(surface, count, stride, chains->u, chains->g, err));
    bool has_nan =
        keel_event_values(chains->event, count, stride, chains->g, chains->stand_in, chains->values) > 0;
    if (has_nan && !surface->analysis->bound_failures)
        return keel_event_check(surface, chains->event, count, stride, chains->u, chains->g, err);

    for (size_t i = 0; i < count; i++) {
        double *state = (double *)result + i * width;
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

/* Writes the next states of `self->count` chains at `states`, and gives the share that moved. */
static keel_status take_step(step *self, double *states, double *acceptance, keel_error *err)
{
    keel_chains *chains = self->chains;
    self->block = self->count < chains->block ? self->count : chains->block;
    KEEL_KNOWN(self->block > 0);
    keel_tasks tasks = {"subset step", (self->count + self->block - 1) / self->block,
                        self->block * chains->width * sizeof *states, run_block, self};
    KEEL_TRY(keel_tasks_map(chains->surface->analysis, &tasks, states, err));
    double moved = 0;
    for (size_t i = 0; i < self->count; i++) {
        moved += states[i * chains->width + KEEL_STATE_MOVED];
        chains->failed_runs += states[i * chains->width + KEEL_STATE_UNDEFINED] > 0;
    }
    chains->calls += (int64_t)self->count;
    *acceptance = moved / (double)self->count;
    return KEEL_OK;
}

keel_status keel_chains_start(keel_chains *chains, keel_stream stream, keel_error *err)
{
    step first = {chains, stream, chains->count};
    double acceptance = 0;
    chains->chain_count = chains->count;
    return take_step(&first, chains->states, &acceptance, err);
}

/* The standard deviation of the seeds along each axis. Returns the least. */
static double measure_spread(keel_chains *chains, const double *seeds, size_t count)
{
    double least = 1;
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
    }
    return least;
}

keel_status keel_chains_grow(keel_chains *chains, keel_stream stream, const double *seeds, size_t seed_count,
                             double threshold, double *step_size, keel_error *err)
{
    double largest_step = 1 / measure_spread(chains, seeds, seed_count);
    chains->chain_count = seed_count;
    memcpy(chains->states, seeds, seed_count * chains->width * sizeof *seeds);
    for (size_t index = 1; index * seed_count < chains->count; index++) {
        size_t left = chains->count - index * seed_count;
        double *states = chains->states + index * seed_count * chains->width;
        step next = {.chains = chains,
                     .stream = keel_stream_child(stream, index),
                     .count = left < seed_count ? left : seed_count,
                     .previous = states - seed_count * chains->width,
                     .threshold = threshold,
                     .step_size = *step_size};
        double acceptance = 0;
        KEEL_TRY(take_step(&next, states, &acceptance, err));
        if (chains->keeps_step) continue;
        *step_size =
            fmin(largest_step, *step_size * exp((acceptance - BEST_ACCEPTANCE) / sqrt((double)index)));
    }
    return KEEL_OK;
}
