/* The likelihood of observations. Its constants are kept, since the evidence needs them. */
#include <math.h>
#include <string.h>

#include "inference/observation.h"
#include "numeric/vector.h"
#include "reliability/design_point/gradient.h"

enum { CACHED_RESPONSES = 1 << 15, SMALLEST_BLOCK = 16, PIECE = 256 };
static const double LOG_ROOT_TWO_PI = 0.91893853320467274;

keel_status keel_observations_open(keel_analysis *analysis, keel_observations *observations, keel_error *err)
{
    for (size_t k = 0; k < keel_count(observations->notes); k++)
        keel_note(analysis, "%s", observations->notes->items[k]->text);
    return keel_responses_open(analysis, &observations->responses, err);
}

static void add_measurement(const keel_observation *item, size_t count, const double *responses, double *out)
{
    const double *outcomes = responses + item->outcome * count;
    if (item->spread == KEEL_KNOWN_ERROR) {
        double constant = -item->readings * (log(item->error) + LOG_ROOT_TWO_PI) -
                          0.5 * item->scatter / item->error / item->error;
        double precision = sqrt(item->readings) / item->error;
        for (size_t i = 0; i < count; i++) {
            double z = (outcomes[i] - item->value) * precision;
            out[i] += constant - 0.5 * z * z;
        }
        return;
    }
    const double *errors = responses + item->spread * count;
    double logs[PIECE];
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        keel_vector_unary(KEEL_FN_LOG, size, errors + first, logs);
        for (size_t i = first; i < first + size; i++) {
            double distance = outcomes[i] - item->value;
            double squares = item->readings * distance * distance + item->scatter;
            out[i] -= item->readings * (logs[i - first] + LOG_ROOT_TWO_PI) +
                      0.5 * squares / (errors[i] * errors[i]);
        }
    }
}

void keel_observation_add(const keel_observation *observation, size_t count, const double *responses,
                          double *log_likelihoods)
{
    if (observation->kind == KEEL_OBSERVED_MEASUREMENT) {
        add_measurement(observation, count, responses, log_likelihoods);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        double outcome = responses[observation->outcome * count + i];
        double term = isinf(outcome) ? NAN : log(outcome);
        if (observation->kind == KEEL_OBSERVED_SURVIVAL) term = outcome > 0 ? 0 : -INFINITY;
        if (observation->kind == KEEL_OBSERVED_NO_DETECTION) term = outcome < 0 ? NAN : log1p(-outcome);
        log_likelihoods[i] += isnan(outcome) ? NAN : observation->readings * term;
    }
}

size_t keel_observations_block(const keel_observations *observations)
{
    size_t block = CACHED_RESPONSES / (observations->responses.count + 1);
    return block < SMALLEST_BLOCK ? SMALLEST_BLOCK : block;
}

static keel_status refuse(const keel_observations *observations, const keel_observation *item, size_t count,
                          const double *responses, keel_error *err)
{
    double outcome = responses[item->outcome * count];
    if (item->kind == KEEL_OBSERVED_MEASUREMENT && isfinite(outcome) && item->spread != KEEL_KNOWN_ERROR)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "`error` of observation %zu is %g for some values of the variables; make it positive "
            "everywhere, as a lognormal variable is",
            item->entry + 1, responses[item->spread * count]);
    bool needs_model = item->outcome >= observations->responses.parts[KEEL_PLAIN_RESPONSES].count;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS, "`%s` of observation %zu is %g for some values of the variables; %s",
        keel_observation_keys[item->kind], item->entry + 1, outcome,
        needs_model && isnan(outcome)
            ? "if the model cannot be run there, give the variables laws that keep out of it"
        : item->kind >= KEEL_OBSERVED_NO_DETECTION ? "make it a probability everywhere, with max() or if()"
                                                   : "make it a number everywhere, with max() or if()");
}

keel_status keel_observations_weigh(const keel_observations *observations, size_t count, const double *u,
                                    double *log_weights, keel_error *err)
{
    if (observations->count == 0) return KEEL_OK;
    const struct keel_response_part *parts = observations->responses.parts;
    keel_arena *arena = (parts[0].surface ? parts[0].surface : parts[1].surface)->analysis->arena;
    double *responses = KEEL_NEW(arena, double, observations->responses.count *count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_responses_evaluate(&observations->responses, count, u, responses, err));
    for (size_t k = 0; k < observations->count; k++) {
        keel_observation_add(&observations->items[k], count, responses, log_weights);
        for (size_t i = 0; i < count; i++)
            if (isnan(log_weights[i]))
                return refuse(observations, &observations->items[k], count, responses + i, err);
    }
    keel_free(responses);
    return KEEL_OK;
}

keel_status keel_observations_linearise(const keel_observations *observations, const double *u,
                                        double *slopes, keel_error *err)
{
    const struct keel_response_part *parts = observations->responses.parts;
    const keel_surface *any = parts[0].surface ? parts[0].surface : parts[1].surface;
    size_t n = any->dimension;
    size_t count = observations->responses.count;
    double *values = KEEL_NEW(any->analysis->arena, double, count *(n + 1));
    KEEL_TRY(keel_arena_check(any->analysis->arena, err));
    double *gradients = values + count;
    for (size_t p = 0, first = 0; p < KEEL_RESPONSE_PARTS; first += parts[p++].count)
        if (parts[p].surface)
            KEEL_TRY(keel_surface_gradient(parts[p].surface, false, 1, u, false, values + first,
                                           gradients + first * n, err));
    memset(slopes, 0, observations->count * n * sizeof *slopes);
    for (size_t k = 0; k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        if (item->kind != KEEL_OBSERVED_MEASUREMENT) continue;
        double error = item->spread == KEEL_KNOWN_ERROR ? item->error : values[item->spread];
        keel_vector_affine(n, 0, sqrt(item->readings) / error, gradients + item->outcome * n, slopes + k * n);
    }
    keel_free(values);
    return KEEL_OK;
}
