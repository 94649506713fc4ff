/* Evaluating particles. */
#include "inference/target.h"

#include <float.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { SCALING_POINTS = 32 };

keel_cost keel_target_cost(const keel_target *target)
{
    keel_cost cost = target->states ? target->states->cost : KEEL_COST_FORMULA;
    const keel_surface *model =
        target->observations ? target->observations->responses.parts[KEEL_MODEL_RESPONSES].surface : NULL;
    return model && model->cost > cost ? model->cost : cost;
}

bool keel_target_has_survivals(const keel_target *target)
{
    for (size_t k = 0; target->observations && k < target->observations->count; k++)
        if (target->observations->items[k].kind == KEEL_OBSERVED_SURVIVAL) return true;
    return false;
}

/* One over the spread of each row of values, or 1 where it has none. */
static void find_scales(size_t rows, const double *values, double *scales)
{
    for (size_t k = 0; k < rows; k++) {
        double scale = 1 / gsl_stats_sd(values + k * SCALING_POINTS, 1, SCALING_POINTS);
        scales[k] = isfinite(scale) && scale > 0 ? scale : 1;
    }
}

keel_status keel_target_scale(keel_arena *arena, keel_target *target, keel_stream stream, keel_error *err)
{
    size_t dimension = target->analysis->problem->dimension;
    size_t responses = keel_target_has_survivals(target) ? target->observations->responses.count : 0;
    size_t states = target->states ? target->states->output_count : 0;
    target->response_scales = KEEL_NEW(arena, double, responses);
    target->state_scales = KEEL_NEW(arena, double, states);
    double *u = KEEL_NEW(arena, double, (dimension + responses + states) * SCALING_POINTS);
    KEEL_TRY(keel_arena_check(arena, err));
    double *values = u + dimension * SCALING_POINTS;
    keel_random_normals(stream, 0, SCALING_POINTS, dimension, SCALING_POINTS, u);
    if (responses > 0)
        KEEL_TRY(keel_responses_evaluate(&target->observations->responses, SCALING_POINTS, u, values, err));
    find_scales(responses, values, target->response_scales);
    if (states > 0)
        KEEL_TRY(target->states->block(target->states, SCALING_POINTS, SCALING_POINTS, u, values, err));
    find_scales(states, values, target->state_scales);
    keel_free(u);
    return KEEL_OK;
}

keel_status keel_target_spread(const keel_target *target, size_t count, const double *particles, double *u,
                               keel_error *err)
{
    size_t width = keel_particle_width(target);
    double *mapped = target->transport
                         ? keel_copy(target->analysis->arena, particles, count * width, sizeof *mapped)
                         : NULL;
    KEEL_TRY(keel_arena_check(target->analysis->arena, err));
    for (size_t i = 0; mapped && i < count; i++)
        target->transport->map(target->transport, mapped + i * width + KEEL_PARTICLE_POINT);
    const double *points = (mapped ? mapped : particles) + KEEL_PARTICLE_POINT;
    for (size_t j = 0; j < target->dimension; j++)
        for (size_t i = 0; i < count; i++) u[target->axes[j] * count + i] = points[i * width + j];
    keel_free(mapped);
    return KEEL_OK;
}

/* `work` has room for the responses and one more row. */
static keel_status weigh(const keel_target *target, size_t count, const double *u, double *work,
                         double *particles, keel_error *err)
{
    const keel_observations *observations = target->observations;
    size_t width = keel_particle_width(target);
    double *sums = memset(work, 0, count * sizeof *work);
    double *responses = work + count;
    KEEL_TRY(keel_responses_evaluate(&observations->responses, count, u, responses, err));
    for (size_t k = 0; k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        keel_observation_add(item, count, responses, sums);
        for (size_t i = 0; item->kind == KEEL_OBSERVED_SURVIVAL && i < count; i++) {
            double margin = responses[item->outcome * count + i] * target->response_scales[item->outcome];
            if (!(margin > 0)) particles[i * width + KEEL_PARTICLE_VIOLATION] += fmax(-margin, DBL_MIN);
        }
    }
    for (size_t i = 0; i < count; i++) particles[i * width + KEEL_PARTICLE_LOG_LIKELIHOOD] = sums[i];
    return KEEL_OK;
}

static keel_status judge(const keel_target *target, size_t count, const double *u, double *work,
                         double *particles, keel_error *err)
{
    size_t width = keel_particle_width(target);
    double *possible = work;
    double *sure = work + count;
    double *g = work + 2 * count;
    KEEL_TRY(target->states->block(target->states, count, count, u, g, err));
    for (size_t k = 0; k < target->states->output_count; k++)
        for (size_t i = 0; i < count; i++) g[k * count + i] *= target->state_scales[k];
    double sign = target->is_complement ? -1 : 1;
    keel_event_values(target->event, count, count, g, -sign * INFINITY, possible);
    keel_event_values(target->event, count, count, g, sign * INFINITY, sure);
    for (size_t i = 0; i < count; i++) {
        double *particle = particles + i * width;
        if ((possible[i] <= 0) == target->is_complement)
            particle[KEEL_PARTICLE_VIOLATION] += fmax(sign * possible[i], DBL_MIN);
        particle[KEEL_PARTICLE_UNDEFINED] = (possible[i] <= 0) != (sure[i] <= 0);
    }
    return KEEL_OK;
}

keel_status keel_target_evaluate(const keel_target *target, bool is_weighed, size_t count, double *particles,
                                 keel_error *err)
{
    size_t dimension = target->analysis->problem->dimension;
    size_t width = keel_particle_width(target);
    is_weighed = is_weighed && target->observations;
    size_t piece = is_weighed ? keel_observations_block(target->observations) : count;
    piece = piece < count ? piece : count;
    size_t rows = 2 + (is_weighed ? target->observations->responses.count : 0) +
                  (target->states ? target->states->output_count : 0);
    double *u = KEEL_NEW(target->analysis->arena, double, (dimension + rows) * piece);
    KEEL_TRY(keel_arena_check(target->analysis->arena, err));
    for (size_t i = 0; i < count; i++)
        memset(particles + i * width, 0, KEEL_PARTICLE_POINT * sizeof *particles);
    for (size_t first = 0; first < count; first += piece) {
        size_t size = count - first < piece ? count - first : piece;
        double *own = particles + first * width;
        if (first > 0) memset(u, 0, dimension * size * sizeof *u);
        KEEL_TRY(keel_target_spread(target, size, own, u, err));
        if (is_weighed) KEEL_TRY(weigh(target, size, u, u + dimension * piece, own, err));
        if (target->states) KEEL_TRY(judge(target, size, u, u + dimension * piece, own, err));
    }
    keel_free(u);
    return KEEL_OK;
}

keel_status keel_target_refuse(const keel_target *target, const double *particle, keel_error *err)
{
    keel_analysis *analysis = target->analysis;
    const keel_problem *problem = analysis->problem;
    double *u = KEEL_NEW(analysis->arena, double, problem->dimension);
    double *point = KEEL_NEW(analysis->arena, double, problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_target_spread(target, 1, particle, u, err));
    if (!isnan(particle[KEEL_PARTICLE_LOG_LIKELIHOOD]))
        return keel_surface_fail(target->states, target->event.system ? SIZE_MAX : target->event.output, u,
                                 err);
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, NULL, analysis->design, analysis->time, &surface,
                                 err));
    surface->locate(surface, u, point);
    keel_error cause = {0};
    keel_status status = keel_observations_weigh(target->observations, 1, u, &(double){0}, &cause);
    keel_fail_at_point(analysis, "the likelihood", point, err);
    if (status == KEEL_ERR_ANALYSIS) keel_error_append(err, ": %s", cause.message);
    return KEEL_ERR_ANALYSIS;
}
