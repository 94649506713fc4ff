/* Each round samples the surrogates, runs the model at some of the samples, and compares. */
#include "inference/refinement.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/loop.h"

enum { LEAST_ROUNDS = 2, MOST_ROUNDS = 100, LEAST_CHECKS = 16, MOST_CHECKS = 48 };

/* The error of a margin over its spread among the particles. They crowd where it is 0 if that matters, and
 * this is then the relative error of the probability beyond. */
static double margin_error(size_t count, const double *truth, const double *predicted)
{
    double squares = 0;
    for (size_t i = 0; i < count; i++) squares += pow(truth[i] - predicted[i], 2);
    double scale = fmax(gsl_stats_sd(predicted, 1, count), fabs(gsl_stats_mean(predicted, 1, count)));
    return squares == 0 ? 0 : sqrt(squares / (double)count) / scale;
}

/* A run that gave no number has been warned of, and says nothing of the error. */
static void fill_gaps(size_t count, const double *predicted, double *truth)
{
    for (size_t i = 0; i < count; i++) truth[i] = isfinite(truth[i]) ? truth[i] : predicted[i];
}

/* Runs the model at `count` points, of which the first `checks` measure the error. */
static keel_status check_responses(keel_arena *arena, const keel_refinement *refinement, size_t count,
                                   size_t checks, const double *u, double *error, keel_error *err)
{
    const keel_observations *observations = refinement->target->observations;
    size_t size = observations->responses.count * count;
    double *predicted = KEEL_NEW(arena, double, 2 * (size + count));
    KEEL_TRY(keel_arena_check(arena, err));
    double *truth = predicted + size;
    double *logs = truth + size;
    KEEL_TRY(keel_responses_evaluate(&observations->responses, count, u, predicted, err));
    memcpy(truth, predicted, size * sizeof *truth);
    KEEL_TRY(keel_emulator_run(refinement->responses, count, u,
                               truth + observations->responses.parts[KEEL_PLAIN_RESPONSES].count * count,
                               err));
    fill_gaps(size, predicted, truth);
    for (size_t k = 0; checks > 0 && k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        if (item->kind == KEEL_OBSERVED_SURVIVAL) {
            *error = fmax(*error, margin_error(checks, truth + item->outcome * count,
                                               predicted + item->outcome * count));
            continue;
        }
        keel_observation_add(item, count, predicted, logs);
        keel_observation_add(item, count, truth, logs + count);
    }
    double squares = 0;
    for (size_t i = 0; i < checks; i++) squares += pow(logs[count + i] - logs[i], 2) / (double)checks;
    *error = fmax(*error, isnan(squares) ? INFINITY : sqrt(squares));
    return KEEL_OK;
}

static keel_status check_states(keel_arena *arena, const keel_refinement *refinement, size_t count,
                                size_t checks, const double *u, double *error, keel_error *err)
{
    const keel_target *target = refinement->target;
    size_t size = target->states->output_count * count;
    double *predicted = KEEL_NEW(arena, double, 2 * (size + count));
    KEEL_TRY(keel_arena_check(arena, err));
    double *truth = predicted + size;
    double *events = truth + size;
    KEEL_TRY(target->states->block(target->states, count, count, u, predicted, err));
    KEEL_TRY(keel_emulator_run(refinement->states, count, u, truth, err));
    fill_gaps(size, predicted, truth);
    keel_event event = target->event;
    event.scales = target->state_scales;
    keel_event_values(event, count, count, predicted, NAN, events);
    keel_event_values(event, count, count, truth, NAN, events + count);
    if (checks > 0) *error = fmax(*error, margin_error(checks, events + count, events));
    return KEEL_OK;
}

/* Appends up to `wanted` particles, evenly spread over a list, and gives their number. */
static size_t take(const keel_buffer *list, size_t size, size_t wanted, keel_buffer *out)
{
    size_t count = list->size / size;
    wanted = wanted < count ? wanted : count;
    for (size_t k = 0; k < wanted; k++)
        keel_buffer_append(out, (const char *)list->data + (2 * k + 1) * count / (2 * wanted) * size, size);
    return wanted;
}

static keel_status fit_all(const keel_refinement *refinement, keel_error *err)
{
    if (refinement->responses) KEEL_TRY(keel_emulator_fit(refinement->responses, refinement->stream, err));
    return refinement->states ? keel_emulator_fit(refinement->states, refinement->stream, err) : KEEL_OK;
}

static keel_status run_round(const keel_refinement *refinement, int64_t round, double *error, keel_error *err)
{
    const keel_target *target = refinement->target;
    keel_arena *arena = keel_arena_child(target->analysis->arena);
    keel_buffer reached = {arena};
    keel_buffer trail = {arena};
    keel_buffer chosen = {arena};
    KEEL_TRY(fit_all(refinement, err));
    KEEL_TRY(refinement->explore(refinement->context, keel_stream_child(refinement->stream, (uint64_t)round),
                                 &reached, &trail, err));
    size_t size = keel_particle_width(target) * sizeof(double);
    size_t wanted = (size_t)fmin(LEAST_CHECKS + (double)target->dimension, MOST_CHECKS);
    size_t checks = take(&reached, size, wanted, &chosen);
    /* Runs on the way keep the surrogate from hiding a peak, and correct one that leads nowhere. */
    size_t count = checks + take(&trail, size, checks > 0 ? wanted / 2 : wanted, &chosen);
    double *u = KEEL_NEW(arena, double, target->analysis->problem->dimension *count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_target_spread(target, count, chosen.data, u, err));
    *error = 0;
    if (refinement->responses) KEEL_TRY(check_responses(arena, refinement, count, checks, u, error, err));
    if (refinement->states) KEEL_TRY(check_states(arena, refinement, count, checks, u, error, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* A posterior that took all its runs must still leave some for the limit states. */
static bool is_spent(const keel_refinement *refinement)
{
    size_t responses = refinement->responses ? keel_emulator_run_count(refinement->responses) : 0;
    size_t own = refinement->states ? keel_emulator_run_count(refinement->states) : responses;
    return (int64_t)own >= refinement->most_runs || (int64_t)responses >= 2 * refinement->most_runs;
}

keel_status keel_refine(const keel_refinement *refinement, double *error, keel_error *err)
{
    struct {
        int64_t round;
        double error;
    } state = {.error = INFINITY};
    keel_kept kept[] = {KEEL_KEEP("round", &state.round, 1), KEEL_KEEP("error", &state.error, 1),
                        keel_emulator_kept(refinement->responses, "response_runs"),
                        keel_emulator_kept(refinement->states, "limit_state_runs")};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(refinement->target->analysis, "surrogates", kept, sizeof kept / sizeof *kept,
                            &loop, err));
    while (state.round < MOST_ROUNDS &&
           (state.round < LEAST_ROUNDS || !(state.error <= KEEL_SURROGATE_TOLERANCE))) {
        if (state.round > 0 && is_spent(refinement)) break;
        KEEL_TRY(run_round(refinement, state.round++, &state.error, err));
        keel_progress(refinement->target->analysis, NAN, "error of the surrogate %.2g", state.error);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    *error = state.error;
    return fit_all(refinement, err);
}
