/* How well a law fits its sample. */
#include "probability/fitting/quality.h"

#include <math.h>

#include "numeric/normal.h"
#include "numeric/random.h"

/* The statistic's law hardly changes with the sample size past REPLICA_SIZE. */
enum { REPLICAS = 199, REPLICA_SIZE = 100, MOST_PLOTTED = 200 };

/* The step to which a sample with ties was rounded, or 0. */
static double rounding_of(const keel_evidence *evidence)
{
    double step = INFINITY;
    for (size_t i = 1; i < evidence->count; i++)
        step = fmin(step, evidence->terms[i].value - evidence->terms[i - 1].value);
    return (double)evidence->count < evidence->exact && isfinite(step) ? step : 0;
}

/* Anderson and Darling (1954). Ties are spread evenly over their rounding, since they would count as a
 * misfit. Values on which a fitted end sits are left out. */
static double anderson_darling(const keel_law *law, const keel_evidence *evidence)
{
    double step = rounding_of(evidence);
    double count = 0;
    double ranked = 0; /* the sum of (2 i - 1) log(F / (1 - F)) */
    double above = 0;  /* and of log(1 - F) */
    for (const keel_term *term = evidence->terms; term < evidence->terms + evidence->count; term++) {
        for (size_t k = 0; k < (size_t)term->weight; k++) {
            double z = keel_law_score(law, term->value + step * (((double)k + 0.5) / term->weight - 0.5));
            if (isinf(z)) continue;
            double log_above = keel_normal_log_cdf(-z);
            ranked += (2 * count++ + 1) * (keel_normal_log_cdf(z) - log_above);
            above += log_above;
        }
    }
    return -count - ranked / count - 2 * above;
}

/* The share of samples drawn from the fitted law that fit their own law worse (Stute et al., 1993). */
static keel_status bootstrap(keel_arena *arena, const keel_partial_law *fit, size_t count, double statistic,
                             double *p_value, keel_error *err)
{
    double values[REPLICA_SIZE];
    keel_term terms[REPLICA_SIZE];
    const keel_stream stream = keel_stream_create(0, "goodness of fit");
    double worse = 1;
    double fitted = 1;
    for (uint64_t r = 0; r < REPLICAS; r++) {
        keel_random_normals(stream, r * REPLICA_SIZE, count, 1, REPLICA_SIZE, values);
        keel_law_map(&fit->law, count, values, values);
        for (size_t i = 0; i < count; i++) terms[i] = (keel_term){.value = values[i], .weight = 1};
        const keel_evidence replica = keel_evidence_of(terms, count);
        keel_partial_law refitted = *fit;
        bool found;
        KEEL_TRY(keel_likelihood_maximise(arena, &refitted, &replica, &found, err));
        fitted += found;
        worse += found && anderson_darling(&refitted.law, &replica) >= statistic;
    }
    *p_value = fitted > 0.5 * REPLICAS ? worse / fitted : NAN;
    return KEEL_OK;
}

/* Each result beside the law's quantile at the middle of its step in the estimate of Kaplan and Meier (1958),
 * and the largest gap between that estimate and the law. A test known only to be below a value counts as at
 * it. */
static void write_steps(const keel_law *law, const keel_evidence *evidence, keel_value *out)
{
    keel_value *distance = keel_set_real(out, "kolmogorov_smirnov", 0);
    keel_value *plot = keel_map(out, "plot");
    if (!distance) return;
    double at_risk = evidence->exact + evidence->censored;
    /* A long sample is thinned evenly in the score, which keeps its tails. */
    double spacing =
        evidence->count > MOST_PLOTTED ? -2 * keel_normal_quantile(0.5 / at_risk) / MOST_PLOTTED : 0;
    double survival = 1;
    double plotted = -INFINITY;
    for (const keel_term *term = evidence->terms; term < evidence->terms + evidence->count; term++) {
        double before = survival;
        if (term->side != KEEL_ABOVE) survival *= 1 - term->weight / at_risk;
        at_risk -= term->weight;
        if (term->side != KEEL_EXACT) continue;
        double own = keel_law_survival(law, term->value);
        distance->real = fmax(distance->real, fmax(before - own, own - survival));
        double score = -keel_normal_quantile(0.5 * (before + survival));
        if (score < plotted + spacing) continue;
        plotted = score;
        keel_append_real(plot, "observed", term->value);
        keel_append_real(plot, "fitted", keel_law_from_normal(law, score));
        keel_append_real(plot, "score", score);
    }
}

void keel_fit_write_likelihood(const keel_law *law, int fitted, const keel_evidence *evidence,
                               keel_value *out)
{
    double count = evidence->exact + evidence->censored;
    double log_likelihood = keel_log_likelihood(law, evidence);
    keel_set_integer(out, "sample_size", (int64_t)count);
    if (evidence->censored > 0) keel_set_integer(out, "censored", (int64_t)evidence->censored);
    keel_set_real(out, "log_likelihood", log_likelihood);
    keel_set_real(out, "aic", 2 * (fitted - log_likelihood));
    keel_set_real(out, "bic", fitted * log(count) - 2 * log_likelihood);
}

keel_status keel_fit_judge(keel_arena *arena, const keel_partial_law *fit, const keel_evidence *evidence,
                           keel_value *out, keel_error *err)
{
    keel_fit_write_likelihood(&fit->law, __builtin_popcount(fit->unknown), evidence, out);
    write_steps(&fit->law, evidence, out);
    if (evidence->censored > 0 || evidence->count < 3) return keel_arena_check(arena, err);
    double statistic = anderson_darling(&fit->law, evidence);
    double p_value;
    KEEL_TRY(bootstrap(arena, fit, (size_t)fmin(evidence->exact, REPLICA_SIZE), statistic, &p_value, err));
    keel_set_real(out, "anderson_darling", statistic);
    keel_set_real(out, "p_value", p_value);
    return keel_arena_check(arena, err);
}
