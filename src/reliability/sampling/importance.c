/* Importance sampling around design points, and from a mixture fitted by cross-entropy. */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/mixture.h"

enum { PILOT_SAMPLES = 100, MOST_ROUNDS = 40, MOST_FAILING_ROUNDS = 12, ROUND_FACTOR = 2 };
static const double ORIGIN_SHARE = 0.05;
static const double NEARLY_CERTAIN = 0.8;

/* Where the origin fails, the design points border the safe domain. If that is small it is the one to sample;
 * if not, the failure domain lies about the origin. */
static keel_status choose_side(keel_surface *surface, keel_event event, keel_stream stream,
                               keel_mixture *mixture, bool *is_complement, keel_error *err)
{
    double *origin = KEEL_NEW(mixture->arena, double, surface->dimension);
    KEEL_TRY(keel_arena_check(mixture->arena, err));
    double value = 0;
    KEEL_TRY(keel_event_probe(surface, event, 1, origin, &value, err));
    if (!(value <= 0)) return KEEL_OK;
    keel_sampling pilot = {stream, PILOT_SAMPLES};
    keel_estimate rough;
    KEEL_TRY(keel_monte_carlo(surface, &event, 1, KEEL_POINTS_RANDOM, &pilot, &rough, err));
    *is_complement = rough.pf >= NEARLY_CERTAIN && mixture->count > 0;
    if (!*is_complement) mixture->origin_share = NEARLY_CERTAIN;
    return KEEL_OK;
}

keel_status keel_importance(keel_surface *surface, keel_event event, keel_point_list centres,
                            const keel_sampling *settings, keel_estimate *estimate, keel_error *err)
{
    size_t dimension = surface->dimension;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    keel_mixture mixture = {.arena = arena, .dimension = dimension, .origin_share = ORIGIN_SHARE};
    double nearest = INFINITY;
    for (size_t k = 0; k < centres.count; k++)
        nearest = fmin(nearest, keel_norm(dimension, centres.u + k * dimension));
    for (size_t k = 0; k < centres.count; k++) {
        /* The root of the first-order probability, which may be far off where the surface is curved. */
        const double least_share = 0.02;
        const double *centre = centres.u + k * dimension;
        double log_ratio = keel_normal_log_cdf(-keel_norm(dimension, centre)) - keel_normal_log_cdf(-nearest);
        keel_mixture_add(&mixture, keel_gaussian_unit(arena, dimension, centre),
                         fmax(exp(log_ratio / 2), least_share));
    }
    KEEL_TRY(keel_arena_check(arena, err));
    keel_mixture_normalise(&mixture);
    bool is_complement = false;
    KEEL_TRY(
        choose_side(surface, event, keel_stream_child(settings->stream, 0), &mixture, &is_complement, err));
    KEEL_TRY(keel_mixture_sample(surface, event, &mixture, is_complement, settings, estimate, NULL, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* An empty mixture starts from the standard law. */
static keel_status fit_mixture(keel_surface *surface, keel_event event, keel_stream stream,
                               keel_mixture *mixture, int *settled_rounds, keel_error *err)
{
    if (mixture->count == 0)
        keel_mixture_add(mixture, keel_gaussian_unit(mixture->arena, surface->dimension, NULL), 1);
    KEEL_TRY(keel_arena_check(mixture->arena, err));
    int failing_rounds = 0;
    *settled_rounds = 0;
    for (uint64_t index = 1;
         index <= MOST_ROUNDS && *settled_rounds < 2 && failing_rounds < MOST_FAILING_ROUNDS; index++) {
        keel_round round;
        KEEL_TRY(keel_mixture_adapt(surface, event, mixture, keel_stream_child(stream, index),
                                    ROUND_FACTOR * keel_mixture_round_size(mixture), &round, err));
        keel_progress(surface->analysis, NAN, "fitting the density: round %d, %zu regions", (int)index,
                      mixture->count);
        *settled_rounds += round.is_settled;
        failing_rounds += round.hits > 0;
    }
    return KEEL_OK;
}

keel_status keel_fitted_importance(keel_surface *surface, keel_event event, keel_point_list centres,
                                   const keel_sampling *settings, keel_estimate *estimate, keel_error *err)
{
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    keel_mixture mixture = {.arena = arena, .dimension = surface->dimension};
    for (size_t k = 0; k < centres.count; k++)
        keel_mixture_add(
            &mixture, keel_gaussian_unit(arena, surface->dimension, centres.u + k * surface->dimension), 1);
    int settled_rounds = 0;
    KEEL_TRY(fit_mixture(surface, event, settings->stream, &mixture, &settled_rounds, err));
    keel_mixture_finish(&mixture);
    KEEL_TRY(keel_mixture_sample(surface, event, &mixture, false, settings, estimate, NULL, err));
    estimate->is_doubtful |= settled_rounds == 0;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_cross_entropy(keel_surface *surface, keel_event event, const keel_sampling *settings,
                               keel_estimate *estimate, keel_error *err)
{
    enum { MOST_SETS = 8 };
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    keel_mixture mixture = {.arena = arena, .dimension = surface->dimension};
    KEEL_TRY(keel_event_balance(arena, surface, keel_stream_child(settings->stream, 0), &event, err));
    int settled_rounds = 0;
    /* Each cut set is followed alone first, or the steepest would draw the samples away from the others. */
    size_t sets = event.system ? event.system->set_count : 0;
    for (size_t set = 0; sets > 1 && sets <= MOST_SETS && set < sets; set++) {
        const size_t *range = event.system->starts + set;
        size_t starts[] = {0, range[1] - range[0]};
        keel_event alone = {.system = &(keel_system){1, starts, event.system->members + range[0]},
                            .scales = event.scales};
        keel_mixture own = {.arena = arena, .dimension = surface->dimension};
        KEEL_TRY(fit_mixture(surface, alone, keel_stream_child(settings->stream, MOST_ROUNDS + 1 + set), &own,
                             &settled_rounds, err));
        for (size_t r = 0; r < own.count; r++) keel_mixture_add(&mixture, own.regions[r].narrow, 1);
    }
    KEEL_TRY(fit_mixture(surface, event, settings->stream, &mixture, &settled_rounds, err));
    keel_mixture_finish(&mixture);
    KEEL_TRY(keel_mixture_sample(surface, event, &mixture, false, settings, estimate, NULL, err));
    estimate->is_doubtful |= settled_rounds == 0;
    estimate->converged &= estimate->pf > 0;
    keel_arena_destroy(arena);
    return KEEL_OK;
}
