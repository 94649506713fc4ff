/* A move is either an independent draw from a mixture, which can reach another peak, or a step that keeps one
 * of its terms. Both keep the mixture, so both are accepted by the ratio of the target over it. */
#include "inference/moves.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/vector.h"

enum { KIND_DRAW, TERM_DRAW, ACCEPTANCE_DRAW, UNIFORMS };
enum { LOCAL, JUMP, MOVE_KINDS };
static const double AIMED_ACCEPTANCE = 0.3; /* of local moves; near the best in any dimension */

/* What a task gives, before its particles. */
typedef struct {
    double tried[MOVE_KINDS], accepted[MOVE_KINDS];
} tally;

static const keel_datatype tally_type = KEEL_STRUCT(tally, KEEL_MEMBERS(tally, tried, accepted));

typedef struct {
    keel_particles *particles;
    const keel_normal_mixture *proposals; /* NULL to stay in place */
    bool is_weighed;
    size_t block;
    double *work;
} mover;

bool keel_particles_are_weighed(const keel_particles *particles)
{
    return particles->state.power > 0 || keel_target_has_survivals(&particles->target);
}

static double log_density(const keel_particles *particles, const double *particle)
{
    const double *u = particle + KEEL_PARTICLE_POINT;
    if (!(particle[KEEL_PARTICLE_VIOLATION] <= particles->state.threshold)) return -INFINITY;
    double power = particles->state.power;
    double tempered = power > 0 ? power * particle[KEEL_PARTICLE_LOG_LIKELIHOOD] : 0;
    return isnan(tempered) ? -INFINITY : tempered - 0.5 * keel_dot(particles->target.dimension, u, u);
}

static bool is_bent(const keel_normal_mixture *mixture)
{
    return mixture->components->bent > 0;
}

/* The size of the move that a uniform number picks. A bent law fits most particles so well that the adapted
 * step is long, and the few that it does not fit would never leave their places without shorter ones. */
static double step_size(const struct keel_particle_state *state, const keel_normal_mixture *mixture,
                        double uniform)
{
    const double shortest = 0.1;
    if (uniform < state->jump_share) return 1;
    double share = is_bent(mixture) ? (1 - uniform) / (1 - state->jump_share) : 1;
    return state->step * (1 - (1 - shortest) * (1 - share));
}

static keel_status move_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const mover *self = context;
    const keel_particles *particles = self->particles;
    size_t count = self->block;
    size_t n = particles->target.dimension;
    size_t width = keel_particle_width(&particles->target);
    const double *current = keel_particle_at(particles, index * count);
    tally *counts = result;
    double *next = (double *)(counts + 1);
    if (!self->proposals) {
        memcpy(next, current, count * width * sizeof *next);
        return keel_target_evaluate(&particles->target, self->is_weighed, count, next, err);
    }
    const keel_normal_mixture *mixture = &self->proposals[2 * index * count >= particles->count];
    keel_stream stream = keel_stream_child(particles->stream, (uint64_t)particles->state.moves);
    double *bars = self->work;
    double *densities = bars + count;
    double *uniforms = densities + count;
    double *terms = uniforms + UNIFORMS * count;
    keel_random_uniforms(stream, index * count, count, UNIFORMS, count, uniforms);
    keel_random_normals(stream, index * count, count, n, count, terms);
    keel_transpose(n, count, terms, count, next + KEEL_PARTICLE_POINT, width);
    keel_vector_unary(KEEL_FN_LOG, count, uniforms + ACCEPTANCE_DRAW * count, bars);
    keel_normal_mixture_densities(mixture, count, current + KEEL_PARTICLE_POINT, width, densities, terms);
    for (size_t i = 0; i < count; i++) {
        bool jumps = uniforms[KIND_DRAW * count + i] < particles->state.jump_share;
        double pick = uniforms[TERM_DRAW * count + i];
        bars[i] += log_density(particles, current + i * width) - densities[i];
        size_t term = jumps ? keel_normal_mixture_pick(mixture, pick)
                            : keel_normal_mixture_pick_at(mixture, count, terms, i, pick);
        keel_normal_mixture_step(mixture, term, current + i * width + KEEL_PARTICLE_POINT,
                                 step_size(&particles->state, mixture, uniforms[KIND_DRAW * count + i]),
                                 next + i * width + KEEL_PARTICLE_POINT);
    }
    KEEL_TRY(keel_target_evaluate(&particles->target, self->is_weighed, count, next, err));
    keel_normal_mixture_densities(mixture, count, next + KEEL_PARTICLE_POINT, width, densities, terms);
    for (size_t i = 0; i < count; i++) {
        int kind = uniforms[KIND_DRAW * count + i] < particles->state.jump_share ? JUMP : LOCAL;
        counts->tried[kind]++;
        if (log_density(particles, next + i * width) - densities[i] > bars[i])
            counts->accepted[kind]++;
        else
            memcpy(next + i * width, current + i * width, width * sizeof *next);
    }
    return KEEL_OK;
}

static keel_status run_blocks(mover self, tally *total, keel_error *err)
{
    keel_particles *particles = self.particles;
    keel_analysis *analysis = particles->target.analysis;
    size_t usual = keel_block_size(keel_target_cost(&particles->target));
    self.block = usual < KEEL_PARTICLE_MULTIPLE / 2 ? usual : KEEL_PARTICLE_MULTIPLE / 2;
    size_t bytes = self.block * keel_particle_width(&particles->target) * sizeof(double);
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_tasks tasks = {.label = "moves",
                        .count = particles->count / self.block,
                        .result_size = sizeof(tally) + bytes,
                        .result_type = KEEL_RECORD(arena, {"moves", &tally_type, 1},
                                                   {"particles", &keel_double_type, bytes / sizeof(double)}),
                        .run = move_block,
                        .context = &self};
    char *results = keel_alloc(arena, tasks.count, tasks.result_size);
    self.work =
        KEEL_NEW(arena, double, (4 + UNIFORMS + KEEL_MOST_TERMS + particles->target.dimension) * self.block);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_tasks_map(analysis, &tasks, results, err));
    *total = (tally){0};
    for (size_t b = 0; b < tasks.count; b++) {
        const tally *counts = (const tally *)(results + b * tasks.result_size);
        for (int kind = 0; kind < MOVE_KINDS; kind++) {
            total->tried[kind] += counts->tried[kind];
            total->accepted[kind] += counts->accepted[kind];
        }
        memcpy(keel_particle_at(particles, b * self.block), counts + 1, bytes);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_particles_evaluate(keel_particles *particles, bool is_weighed, keel_error *err)
{
    tally total;
    KEEL_TRY(run_blocks((mover){.particles = particles, .is_weighed = is_weighed}, &total, err));
    keel_analysis *analysis = particles->target.analysis;
    /* Within a failure domain it is the estimate of pf that judges how much such points matter. */
    for (size_t i = 0; !particles->target.states && i < particles->count; i++) {
        const double *particle = keel_particle_at(particles, i);
        if (!isnan(particle[KEEL_PARTICLE_LOG_LIKELIHOOD])) continue;
        if (!analysis->bound_failures) return keel_target_refuse(&particles->target, particle, err);
        keel_warn(analysis,
                  "the likelihood could not be evaluated at some points of the prior; the posterior "
                  "takes them as impossible");
        break;
    }
    return KEEL_OK;
}

/* The largest correlation between a column of the particles and the same column of `start`. `sums` has room
 * for five rows. */
static double memory(const keel_particles *particles, const double *start, double *sums)
{
    size_t width = keel_particle_width(&particles->target);
    memset(sums, 0, 5 * width * sizeof *sums);
    for (size_t i = 0; i < particles->count; i++)
        for (size_t j = 0; j < width; j++) {
            double before = start[i * width + j] - start[j];
            double after = particles->rows[i * width + j] - start[j];
            sums[j] += before;
            sums[width + j] += after;
            sums[2 * width + j] += before * before;
            sums[3 * width + j] += after * after;
            sums[4 * width + j] += before * after;
        }
    double count = (double)particles->count;
    double largest = 0;
    for (size_t j = 0; j < width; j++) {
        double before = sums[2 * width + j] - sums[j] * sums[j] / count;
        double after = sums[3 * width + j] - sums[width + j] * sums[width + j] / count;
        /* A column that is constant or infinite gives NaN, which fmax passes over. */
        largest =
            fmax(largest, (sums[4 * width + j] - sums[j] * sums[width + j] / count) / sqrt(before * after));
    }
    return largest;
}

static void adapt(struct keel_particle_state *state, const tally *total)
{
    double tried = total->tried[LOCAL] + total->tried[JUMP];
    double local = (total->accepted[LOCAL] + AIMED_ACCEPTANCE) / (total->tried[LOCAL] + 1);
    state->step = fmin(1, state->step * exp(2 * (local - AIMED_ACCEPTANCE)));
    state->jump_share = fmax(0.1, fmin(0.9, 2 * total->accepted[JUMP] / (total->tried[JUMP] + 1)));
    state->acceptance = (total->accepted[LOCAL] + total->accepted[JUMP]) / tried;
    state->moves++;
}

keel_status keel_particles_mix(keel_particles *particles, const keel_normal_mixture proposals[2],
                               double correlation, int most, keel_error *err)
{
    keel_arena *arena = keel_arena_child(particles->target.analysis->arena);
    size_t width = keel_particle_width(&particles->target);
    const double *start = keel_copy(arena, particles->rows, particles->count * width, sizeof *start);
    double *sums = KEEL_NEW(arena, double, 5 * width);
    KEEL_TRY(keel_arena_check(arena, err));
    mover self = {
        .particles = particles, .proposals = proposals, .is_weighed = keel_particles_are_weighed(particles)};
    for (int move = 0; move < most; move++) {
        tally total;
        KEEL_TRY(run_blocks(self, &total, err));
        adapt(&particles->state, &total);
        if (is_bent(&proposals[0]) || is_bent(&proposals[1]))
            particles->state.jump_share = fmin(particles->state.jump_share, 0.5);
        if (memory(particles, start, sums) <= correlation) break;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
