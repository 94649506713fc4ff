/* The stages of sequential Monte Carlo: reweighting and resampling. */
#include "inference/particles.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/loop.h"
#include "inference/bending.h"
#include "inference/moves.h"
#include "numeric/vector.h"

enum {
    MOST_STAGES = 400,
    MOST_STAGE_MOVES = 40,
    MOST_SWEEP_MOVES = 25,
    FITTED_POINTS = 1024, /* more would slow a stage down without making its moves better */
    TRAIL_POINTS = 8,
    MANY_DIMENSIONS = 20
};
/* The share of the population that a stage keeps. With many dimensions the fit needs more points. */
static const double TEMPERED_SHARE = 0.5, CONSTRAINED_SHARE = 0.2;
/* Moves go on until no coordinate is more correlated with where it began. */
static const double FORGOTTEN = 0.35;
/* With many dimensions the stages are many and their moves dear, and each stage carries on the last one's. */
static const double FADED = 0.65;

keel_status keel_particles_create(keel_arena *arena, const keel_target *target, size_t count,
                                  keel_stream stream, const double *start, size_t start_dimension,
                                  keel_particles *out, keel_error *err)
{
    *out = (keel_particles){
        .target = *target,
        .stream = stream,
        .count = count,
        .rows = KEEL_NEW(arena, double, count *keel_particle_width(target)),
        .state = {.power = start ? 1 : 0, .threshold = INFINITY, .step = 0.6, .jump_share = 0.5}};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        double *point = keel_particle_at(out, i) + KEEL_PARTICLE_POINT;
        keel_random_normals(stream, i, 1, target->dimension, 1, point);
        if (start) memcpy(point, start + i * start_dimension, start_dimension * sizeof *point);
    }
    return KEEL_OK;
}

/* Systematic resampling of `count` weights into `chosen` indices; false if they are all 0. */
static bool choose(size_t count, const double *weights, double uniform, size_t chosen_count, size_t *chosen)
{
    double sum = 0;
    size_t last = 0;
    for (size_t i = 0; i < count; i++) {
        sum += weights[i];
        if (weights[i] > 0) last = i;
    }
    double reached = weights[0];
    for (size_t k = 0, i = 0; k < chosen_count; k++) {
        while (i < last && reached < sum * ((double)k + uniform) / (double)chosen_count)
            reached += weights[++i];
        chosen[k] = i;
    }
    return sum > 0;
}

static double effective_count(size_t count, const double *weights)
{
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        sum += weights[i];
        squares += weights[i] * weights[i];
    }
    return sum > 0 ? sum * sum / squares : 0;
}

static keel_status expand_readings(keel_arena *arena, const keel_particles *particles, const double *weights,
                                   keel_expansion *out, keel_error *err)
{
    *out = (keel_expansion){0};
    if (particles->state.power == 0) return KEEL_OK;
    return keel_expand_readings(arena, &particles->target, particles->count, particles->rows, weights, out,
                                err);
}

/* Fits at most `most` of the particles first..first+count-1, by their weights. */
static keel_status fit(keel_arena *arena, const keel_particles *particles, size_t first, size_t count,
                       const double *weights, size_t most, const keel_expansion *readings,
                       keel_normal_mixture *out, keel_error *err)
{
    double effective = effective_count(count, weights + first);
    size_t size = (size_t)fmin(ceil(effective), (double)most);
    size_t *chosen = KEEL_NEW(arena, size_t, size);
    const double **points = KEEL_NEW(arena, const double *, size);
    KEEL_TRY(keel_arena_check(arena, err));
    choose(count, weights + first, 0.5, size, chosen);
    for (size_t k = 0; k < size; k++)
        points[k] = keel_particle_at(particles, first + chosen[k]) + KEEL_PARTICLE_POINT;
    KEEL_TRY(keel_normal_mixture_fit(arena, particles->target.dimension, size, points, effective,
                                     KEEL_FITTED_COMPONENTS, out, err));
    return keel_normal_mixture_bend(arena, readings, size, points, effective, out, err);
}

static keel_status fit_halves(keel_arena *arena, const keel_particles *particles, const double *weights,
                              keel_normal_mixture proposals[2], keel_error *err)
{
    size_t half = particles->count / 2;
    size_t most = FITTED_POINTS + 32 * particles->target.dimension;
    keel_expansion readings;
    KEEL_TRY(expand_readings(arena, particles, weights, &readings, err));
    for (size_t h = 0; h < 2; h++) {
        size_t other = effective_count(half, weights + (1 - h) * half) > 0 ? 1 - h : h;
        KEEL_TRY(fit(arena, particles, other * half, half, weights, most, &readings, &proposals[h], err));
    }
    return KEEL_OK;
}

static double *equal_weights(keel_arena *arena, size_t count)
{
    double *weights = KEEL_NEW(arena, double, count);
    for (size_t i = 0; weights && i < count; i++) weights[i] = 1;
    return weights;
}

keel_status keel_particles_fit(keel_arena *arena, const keel_particles *particles, keel_normal_mixture *out,
                               keel_error *err)
{
    const double *weights = equal_weights(arena, particles->count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_expansion readings;
    KEEL_TRY(expand_readings(arena, particles, weights, &readings, err));
    return fit(arena, particles, 0, particles->count, weights, particles->count, &readings, out, err);
}

/* A group in which no particle is left has no mass, and borrows from the others. */
static keel_status resample(keel_arena *arena, keel_particles *particles, const double *weights,
                            double log_scale, keel_error *err)
{
    struct keel_particle_state *state = &particles->state;
    size_t size = particles->count / KEEL_PARTICLE_GROUPS;
    size_t width = keel_particle_width(&particles->target);
    double *before = keel_copy(arena, particles->rows, particles->count * width, sizeof *before);
    size_t *chosen = KEEL_NEW(arena, size_t, size);
    KEEL_TRY(keel_arena_check(arena, err));
    double uniforms[KEEL_PARTICLE_GROUPS];
    keel_random_uniforms(particles->stream, (uint64_t)state->stages, 1, KEEL_PARTICLE_GROUPS, 1, uniforms);
    state->log_mass += log_scale + log(gsl_stats_mean(weights, 1, particles->count));
    for (size_t g = 0; g < KEEL_PARTICLE_GROUPS; g++) {
        size_t first = g * size;
        state->group_log_masses[g] += log_scale + log(gsl_stats_mean(weights + first, 1, size));
        if (!choose(size, weights + first, uniforms[g], size, chosen)) {
            choose(particles->count, weights, uniforms[g], size, chosen);
            first = 0;
        }
        for (size_t k = 0; k < size; k++)
            memcpy(keel_particle_at(particles, g * size + k), before + (first + chosen[k]) * width,
                   width * sizeof *before);
    }
    return KEEL_OK;
}

/* Follows a change of the power or the threshold, which multiplied the densities by weights x e^log_scale. */
static keel_status run_stage(keel_particles *particles, const double *weights, double log_scale,
                             keel_error *err)
{
    keel_arena *arena = keel_arena_child(particles->target.analysis->arena);
    keel_normal_mixture proposals[2];
    KEEL_TRY(fit_halves(arena, particles, weights, proposals, err));
    KEEL_TRY(resample(arena, particles, weights, log_scale, err));
    KEEL_TRY(keel_particles_mix(particles, proposals,
                                particles->target.dimension > MANY_DIMENSIONS ? FADED : FORGOTTEN,
                                MOST_STAGE_MOVES, err));
    particles->state.stages++;
    for (size_t k = 0; particles->trail && k < TRAIL_POINTS; k++)
        keel_buffer_append(particles->trail, keel_particle_at(particles, k * particles->count / TRAIL_POINTS),
                           keel_particle_width(&particles->target) * sizeof(double));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

typedef struct {
    keel_kept kept[3];
    keel_loop *loop;
} checkpoint;

static const keel_datatype state_type =
    KEEL_STRUCT(struct keel_particle_state,
                KEEL_MEMBERS(struct keel_particle_state, power, threshold, log_mass, group_log_masses, step,
                             jump_share, acceptance, stages),
                KEEL_MEMBERS(struct keel_particle_state, moves, is_lost));

static keel_kept trail_of(const keel_particles *particles)
{
    if (!particles->trail) return (keel_kept){0};
    return KEEL_KEEP_BUFFER("trail", particles->trail, keel_particle_width(&particles->target),
                            &keel_double_type);
}

static keel_status open_loop(keel_particles *particles, const char *label, keel_kept own, checkpoint *out,
                             keel_error *err)
{
    *out = (checkpoint){.kept = {KEEL_KEEP_AS("progress", &particles->state, 1, &state_type),
                                 KEEL_KEEP_ROWS("particles", particles->rows, particles->count,
                                                keel_particle_width(&particles->target)),
                                 own}};
    return keel_loop_open(particles->target.analysis, label, out->kept, sizeof out->kept / sizeof *out->kept,
                          &out->loop, err);
}

/* The next threshold. Where the violation is flat at the present one it is the next value below, if any. */
static double next_threshold(const keel_particles *particles, double *violations)
{
    double share = particles->target.dimension > MANY_DIMENSIONS ? TEMPERED_SHARE : CONSTRAINED_SHARE;
    double below = -1;
    for (size_t i = 0; i < particles->count; i++) {
        violations[i] = keel_particle_at(particles, i)[KEEL_PARTICLE_VIOLATION];
        if (violations[i] < particles->state.threshold) below = fmax(below, violations[i]);
    }
    return fmin(
        below, gsl_stats_select(violations, 1, particles->count, (size_t)(share * (double)particles->count)));
}

static keel_status constrain_once(keel_particles *particles, double least_log_mass, double *weights,
                                  keel_error *err)
{
    struct keel_particle_state *state = &particles->state;
    if (state->threshold == INFINITY)
        KEEL_TRY(keel_particles_evaluate(particles, keel_particles_are_weighed(particles), err));
    double threshold = next_threshold(particles, weights);
    state->is_lost = threshold < 0 || state->log_mass < least_log_mass || state->stages >= MOST_STAGES;
    if (state->is_lost) return KEEL_OK;
    state->threshold = threshold;
    for (size_t i = 0; i < particles->count; i++)
        weights[i] = keel_particle_at(particles, i)[KEEL_PARTICLE_VIOLATION] <= threshold;
    return run_stage(particles, weights, 0, err);
}

keel_status keel_particles_constrain(keel_particles *particles, double least_log_mass, keel_error *err)
{
    if (!particles->target.states && !keel_target_has_survivals(&particles->target)) return KEEL_OK;
    keel_analysis *analysis = particles->target.analysis;
    double *weights = KEEL_NEW(analysis->arena, double, particles->count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    checkpoint saved;
    KEEL_TRY(open_loop(particles, "constraining", trail_of(particles), &saved, err));
    while (particles->state.threshold > 0 && !particles->state.is_lost) {
        KEEL_TRY(constrain_once(particles, least_log_mass, weights, err));
        keel_progress(analysis, NAN, "level of probability %.3g", exp(particles->state.log_mass));
        KEEL_TRY(keel_loop_commit(saved.loop, err));
    }
    keel_free(weights);
    return keel_loop_close(saved.loop, err);
}

static double weigh(size_t count, const double *gaps, double rise, double *weights)
{
    keel_vector_affine(count, 0, rise, gaps, weights);
    keel_vector_unary(KEEL_FN_EXP, count, weights, weights);
    return effective_count(count, weights);
}

/* `weights` has room for twice the particles. */
static keel_status temper_once(keel_particles *particles, double *weights, keel_error *err)
{
    struct keel_particle_state *state = &particles->state;
    size_t count = particles->count;
    if (state->power == 0) KEEL_TRY(keel_particles_evaluate(particles, true, err));
    double *gaps = weights + count;
    double largest = -INFINITY;
    double alive = 0;
    for (size_t i = 0; i < count; i++) {
        gaps[i] = fmax(keel_particle_at(particles, i)[KEEL_PARTICLE_LOG_LIKELIHOOD], -INFINITY);
        largest = fmax(largest, gaps[i]);
        alive += gaps[i] > -INFINITY;
    }
    state->is_lost = alive == 0 || state->stages >= MOST_STAGES;
    if (state->is_lost) return KEEL_OK;
    keel_vector_affine(count, -largest, 1, gaps, gaps);
    /* The rise that keeps a share of the effective size (Jasra et al., 2011), by bisection of its log. */
    double rise = 1 - state->power;
    if (weigh(count, gaps, rise, weights) >= TEMPERED_SHARE * alive) {
        state->power = 1;
    } else {
        double low = -700;
        double high = log(rise);
        while (high - low > 0.02) {
            double middle = 0.5 * (low + high);
            *(weigh(count, gaps, exp(middle), weights) >= TEMPERED_SHARE * alive ? &low : &high) = middle;
        }
        rise = exp(low);
        weigh(count, gaps, rise, weights);
        state->power += rise;
    }
    return run_stage(particles, weights, rise * largest, err);
}

keel_status keel_particles_temper(keel_particles *particles, keel_error *err)
{
    keel_analysis *analysis = particles->target.analysis;
    double *weights = KEEL_NEW(analysis->arena, double, 2 * particles->count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    checkpoint saved;
    KEEL_TRY(open_loop(particles, "tempering", trail_of(particles), &saved, err));
    while (particles->state.power < 1 && !particles->state.is_lost) {
        KEEL_TRY(temper_once(particles, weights, err));
        keel_progress(analysis, NAN, "likelihood to the power %.3g", particles->state.power);
        KEEL_TRY(keel_loop_commit(saved.loop, err));
    }
    keel_free(weights);
    return keel_loop_close(saved.loop, err);
}

keel_status keel_particles_draw(keel_particles *particles, size_t sweeps, keel_buffer *draws, keel_error *err)
{
    keel_analysis *analysis = particles->target.analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    size_t size = particles->target.dimension * sizeof(double);
    const double *weights = equal_weights(arena, particles->count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_normal_mixture proposals[2];
    KEEL_TRY(fit_halves(arena, particles, weights, proposals, err));
    checkpoint saved;
    keel_kept kept = KEEL_KEEP_BUFFER("draws", draws, particles->target.dimension, &keel_double_type);
    KEEL_TRY(open_loop(particles, "drawing", kept, &saved, err));
    while (draws->size < sweeps * particles->count * size) {
        KEEL_TRY(keel_particles_mix(particles, proposals, FORGOTTEN, MOST_SWEEP_MOVES, err));
        char *sweep = keel_buffer_append(draws, NULL, particles->count * size);
        KEEL_TRY(keel_arena_check(draws->arena, err));
        for (size_t i = 0; i < particles->count; i++)
            memcpy(sweep + i * size, keel_particle_at(particles, i) + KEEL_PARTICLE_POINT, size);
        keel_progress(analysis, (double)draws->size / (double)(sweeps * particles->count * size),
                      "drawing from the posterior");
        KEEL_TRY(keel_loop_commit(saved.loop, err));
    }
    keel_arena_destroy(arena);
    return keel_loop_close(saved.loop, err);
}

double keel_particles_usual_log_likelihood(const keel_particles *particles)
{
    return gsl_stats_mean(particles->rows + KEEL_PARTICLE_LOG_LIKELIHOOD,
                          keel_particle_width(&particles->target), particles->count);
}

double keel_particles_mass_error(const keel_particles *particles)
{
    const double *logs = particles->state.group_log_masses;
    double largest = gsl_stats_max(logs, 1, KEEL_PARTICLE_GROUPS);
    double masses[KEEL_PARTICLE_GROUPS];
    for (size_t g = 0; g < KEEL_PARTICLE_GROUPS; g++) masses[g] = exp(logs[g] - largest);
    double error =
        gsl_stats_sd(masses, 1, KEEL_PARTICLE_GROUPS) / gsl_stats_mean(masses, 1, KEEL_PARTICLE_GROUPS);
    return isnan(error) ? INFINITY : error / sqrt(KEEL_PARTICLE_GROUPS);
}
