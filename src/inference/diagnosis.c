/* Judging a posterior: whether its samples can be trusted, and whether the model and the laws suit the data.
 */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "inference/report.h"
#include "numeric/dense.h"

enum { LEAST_EFFECTIVE = 50, ENOUGH_EFFECTIVE = 400, CHECKED_PARTICLES = 64 };
/* The groups' means spread this many times more than their chains explain once in a million, by chance. */
static const double GROUPS_DISAGREE = 6;
static const double SURPRISE = 7e-6;     /* the chance of 4.5 standard deviations */
static const double MISFIT = 1e-3;       /* of residuals as large as those that are left */
static const double USELESS_ERROR = 0.5; /* of a surrogate, in the log of the density */

typedef struct {
    double effective, r_hat;
    double shift; /* of the mean, in prior standard deviations */
} mixing;

/* Each particle is a chain through the sweeps, so the variance of the chains' means gives that of the whole
 * mean. Chains that share an ancestor and have not forgotten it show in the groups. `means` has room for
 * them. */
static mixing measure_mixing(const keel_posterior *posterior, double *means)
{
    size_t n = posterior->target.dimension;
    size_t chains = posterior->particle_count;
    size_t sweeps = posterior->draw_count / chains;
    size_t size = chains / KEEL_PARTICLE_GROUPS;
    mixing out = {.effective = (double)posterior->draw_count, .r_hat = 1};
    for (size_t j = 0; j < n; j++) {
        double mean = 0;
        for (size_t i = 0; i < chains; i++) {
            means[i] = 0;
            for (size_t s = 0; s < sweeps; s++)
                means[i] += posterior->draws[(s * chains + i) * n + j] / (double)sweeps;
            mean += means[i] / (double)chains;
        }
        double variance = 0;
        for (size_t i = 0; i < posterior->draw_count; i++)
            variance += pow(posterior->draws[i * n + j] - mean, 2) / (double)posterior->draw_count;
        double groups[KEEL_PARTICLE_GROUPS];
        for (size_t g = 0; g < KEEL_PARTICLE_GROUPS; g++)
            groups[g] = gsl_stats_mean(means + g * size, 1, size);
        double between = gsl_stats_variance(groups, 1, KEEL_PARTICLE_GROUPS);
        double error = gsl_stats_variance_m(means, 1, chains, mean) / (double)chains;
        if (between / KEEL_PARTICLE_GROUPS > GROUPS_DISAGREE * error) error = between / KEEL_PARTICLE_GROUPS;
        out.effective = fmin(out.effective, variance > 0 ? variance / error : 1);
        out.r_hat = fmax(out.r_hat, sqrt(1 + between / fmax(variance - between, 0)));
        out.shift = hypot(out.shift, mean);
    }
    return out;
}

/* The posterior predictive p-value of the sum of squared residuals (Gelman et al., 1996); NaN without
 * measurements. `*ratio` is their root mean square over the errors. */
static keel_status measure_fit(keel_arena *arena, const keel_posterior *posterior, double *p_value,
                               double *ratio, keel_error *err)
{
    const keel_observations *observations = &posterior->observations;
    double *u = KEEL_NEW(arena, double, posterior->analysis->problem->dimension *CHECKED_PARTICLES);
    double *responses = KEEL_NEW(arena, double, observations->responses.count *CHECKED_PARTICLES);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_target_spread(&posterior->target, CHECKED_PARTICLES, posterior->particles.rows, u, err));
    KEEL_TRY(keel_responses_evaluate(&observations->responses, CHECKED_PARTICLES, u, responses, err));
    *p_value = *ratio = 0;
    for (size_t i = 0; i < CHECKED_PARTICLES; i++) {
        double squares = 0;
        double readings = 0;
        for (size_t k = 0; k < observations->count; k++) {
            const keel_observation *item = &observations->items[k];
            if (item->kind != KEEL_OBSERVED_MEASUREMENT) continue;
            double error = item->spread == KEEL_KNOWN_ERROR ? item->error
                                                            : responses[item->spread * CHECKED_PARTICLES + i];
            double distance = responses[item->outcome * CHECKED_PARTICLES + i] - item->value;
            squares += (item->readings * distance * distance + item->scatter) / (error * error);
            readings += item->readings;
        }
        /* Far out the tail is 0 to any precision, and GSL would report an underflow. */
        bool is_far = !(squares < readings + 30 * sqrt(readings) + 200);
        *p_value += readings == 0 ? NAN : is_far ? 0 : gsl_cdf_chisq_Q(squares, readings) / CHECKED_PARTICLES;
        *ratio += sqrt(squares / readings) / CHECKED_PARTICLES;
    }
    return KEEL_OK;
}

static void judge_sampling(const keel_posterior *posterior, mixing mixed, bool *is_usable)
{
    keel_analysis *analysis = posterior->analysis;
    *is_usable = mixed.effective >= LEAST_EFFECTIVE && posterior->surrogate_error <= USELESS_ERROR;
    if (mixed.effective < ENOUGH_EFFECTIVE)
        keel_warn(analysis,
                  "the samples of the posterior are worth only %.0f independent ones, as happens when it has "
                  "several peaks or a thin, curved ridge; raise `particles`",
                  mixed.effective);
    if (posterior->is_evidence_disputed)
        keel_warn(analysis,
                  "two estimates of the evidence disagree, so the samples may have missed a part of the "
                  "posterior; raise `particles`");
    if (!(posterior->surrogate_error <= KEEL_SURROGATE_TOLERANCE))
        keel_warn(
            analysis,
            "after %zu runs the surrogate is still off by %.2g in the log likelihood; raise `max_runs`, or "
            "set `surrogate: false`",
            keel_emulator_run_count(posterior->emulator), posterior->surrogate_error);
}

keel_status keel_posterior_diagnose(const keel_posterior *posterior, bool *is_usable, keel_error *err)
{
    keel_analysis *analysis = posterior->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    double *means = KEEL_NEW(arena, double, posterior->particle_count);
    KEEL_TRY(keel_arena_check(arena, err));
    mixing mixed = measure_mixing(posterior, means);
    double p_value = NAN;
    double ratio = NAN;
    KEEL_TRY(measure_fit(arena, posterior, &p_value, &ratio, err));
    keel_arena_destroy(arena);

    judge_sampling(posterior, mixed, is_usable);
    double directions = fmin((double)posterior->target.dimension, (double)posterior->observations.count);
    if (mixed.shift * mixed.shift > gsl_cdf_chisq_Qinv(SURPRISE, directions))
        keel_warn(
            analysis,
            "the observations move the variables by %.1f standard deviations, which their laws make very "
            "unlikely; check the units, and the laws",
            mixed.shift);
    if (p_value < MISFIT)
        keel_warn(
            analysis,
            "the readings miss the updated model by %.3g times their `error`, so the posterior is too narrow "
            "or off; check them, or make `error` a variable, to allow for the error of the model",
            ratio);

    const struct keel_particle_state *state = &posterior->particles.state;
    if (*is_usable) {
        keel_set_real(analysis->result, "log_evidence", posterior->log_evidence);
        keel_set_real(analysis->result, "log_evidence_error",
                      hypot(posterior->evidence_error, posterior->surrogate_error));
    }
    keel_set_real(analysis->result, "effective_samples", round(mixed.effective));
    keel_value *out = keel_map(analysis->result, "diagnostics");
    keel_set_integer(out, "observations", (int64_t)posterior->observations.rows);
    keel_set_integer(out, "particles", (int64_t)posterior->particle_count);
    keel_set_integer(out, "stages", state->stages);
    keel_set_real(out, "acceptance", state->acceptance);
    keel_set_real(out, "r_hat", mixed.r_hat);
    if (!isnan(p_value)) {
        keel_set_real(out, "residual_ratio", ratio);
        keel_set_real(out, "fit_p_value", p_value);
    }
    if (!posterior->emulator) return KEEL_OK;
    keel_set_integer(out, "surrogate_runs", (int64_t)keel_emulator_run_count(posterior->emulator));
    keel_set_real(out, "surrogate_error", posterior->surrogate_error);
    return KEEL_OK;
}
