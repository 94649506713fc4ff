/* Importance sampling of the evidence and of posterior probabilities of failure. */
#include "inference/weighing.h"

#include <math.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/sampling/average.h"

typedef struct {
    const keel_weighing *weighing;
    keel_stream stream;
    double *particles, *draws;
} sampler;

static keel_status score(void *context, const keel_scores *scores, keel_error *err)
{
    const sampler *self = context;
    const keel_weighing *weighing = self->weighing;
    const keel_target *target = weighing->target;
    size_t count = scores->count;
    size_t n = target->dimension;
    size_t width = keel_particle_width(target);
    keel_random_normals(self->stream, scores->first, count, n, count, self->draws);
    keel_transpose(n, count, self->draws, count, self->particles + KEEL_PARTICLE_POINT, width);
    keel_random_uniforms(self->stream, scores->first, count, 1, count, self->draws);
    for (size_t i = 0; i < count; i++)
        keel_normal_mixture_step(weighing->mixture,
                                 keel_normal_mixture_pick(weighing->mixture, self->draws[i]), NULL, 1,
                                 self->particles + i * width + KEEL_PARTICLE_POINT);
    KEEL_TRY(keel_target_evaluate(target, true, count, self->particles, err));
    double *densities = self->draws;
    keel_normal_mixture_densities(weighing->mixture, count, self->particles + KEEL_PARTICLE_POINT, width,
                                  densities, densities + count);
    for (size_t i = 0; i < count; i++) {
        const double *particle = self->particles + i * width;
        const double *u = particle + KEEL_PARTICLE_POINT;
        if (particle[KEEL_PARTICLE_VIOLATION] > 0) continue;
        double log_likelihood = particle[KEEL_PARTICLE_LOG_LIKELIHOOD];
        bool is_undefined = isnan(log_likelihood) || particle[KEEL_PARTICLE_UNDEFINED] != 0;
        if (is_undefined && scores->is_strict) return keel_target_refuse(target, particle, err);
        if (isnan(log_likelihood)) log_likelihood = weighing->usual_log_likelihood;
        (is_undefined ? scores->undefined : scores->sure)[i] =
            exp(log_likelihood - 0.5 * keel_dot(n, u, u) - weighing->log_unit - densities[i]);
    }
    return KEEL_OK;
}

keel_status keel_weigh(const keel_weighing *weighing, const keel_sampling *settings, keel_estimate *out,
                       keel_error *err)
{
    const keel_target *target = weighing->target;
    keel_arena *arena = keel_arena_child(target->analysis->arena);
    size_t block = keel_block_size(keel_target_cost(target));
    sampler self = {.weighing = weighing,
                    .stream = settings->stream,
                    .particles = KEEL_NEW(arena, double, block *keel_particle_width(target)),
                    .draws = KEEL_NEW(arena, double, block *(KEEL_MOST_TERMS + target->dimension + 3))};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_averaging averaging = {.analysis = target->analysis,
                                .label = "posterior weights",
                                .block = block,
                                .most_score = 1,
                                .is_complement = target->is_complement,
                                .score = score,
                                .context = &self,
                                .activity = target->states ? NULL : "weighing the evidence"};
    KEEL_TRY(keel_average(&averaging, settings, out, NULL, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
