/* The most likely continuous law for a request. */
#include "probability/fitting/best.h"

#include <math.h>
#include <string.h>

enum { LOCATION, SCALE, SHAPE };
enum { LEAST_SAMPLE = 3, PRIOR_NODES = 13 };

static keel_status refuse(const keel_fit_request *request, const char *cause, keel_error *err)
{
    return keel_fail_at(err, &request->place, "variable '%s' (%s): %s", request->variable,
                        request->type->name, cause ? cause : "out of memory");
}

static bool has_jump_at_fitted_end(const keel_partial_law *fit)
{
    const keel_law_family *family = fit->law.family;
    return (family == &keel_family_uniform && fit->unknown) ||
           (family == &keel_family_pareto && fit->unknown >> SCALE & 1) ||
           (family == &keel_family_exponential && fit->unknown >> LOCATION & 1);
}

/* A known scatter holds the one parameter that sets it, as "V known" does in annex D of EN 1990. Where that
 * parameter is a length, a cov is taken of the sample's mean. */
static bool hold_scatter(const keel_value *key, double mean, keel_partial_law *fit)
{
    const keel_law_family *family = fit->law.family;
    bool is_cov = !strcmp(key->key, "cov");
    bool by_shape =
        family == &keel_family_weibull || family == &keel_family_frechet || family == &keel_family_gamma;
    bool is_relative = by_shape || family == &keel_family_lognormal;
    bool is_length = family == &keel_family_normal || family == &keel_family_gumbel ||
                     family == &keel_family_gumbel_min || family == &keel_family_logistic;
    double outwards;
    int end = keel_parameter_of_end(family, &outwards);
    unsigned held = by_shape ? SHAPE : SCALE; /* `log_std` stands where a scale does */
    if (!(is_length || (is_relative && is_cov && fit->law.native[end] == 0 && !(fit->unknown >> end & 1))) ||
        !(fit->unknown >> held & 1))
        return false;
    double native[KEEL_LAW_PARAMETERS] = {0};
    if (is_relative) mean = 1;
    family->from_moments(mean, keel_value_real(key) * (is_cov ? fabs(mean) : 1), native);
    fit->law.native[held] = native[held];
    fit->unknown &= ~(1U << held);
    return true;
}

static keel_status read_known(keel_arena *arena, const keel_fit_request *request, double mean,
                              keel_partial_law *fit, keel_error *err)
{
    const keel_law_family *family = (const keel_law_family *)request->type;
    keel_law *law = &fit->law;
    *fit = (keel_partial_law){.law = {.family = family, .lower = -INFINITY, .upper = INFINITY}};
    memcpy(law->native, family->defaults, sizeof law->native);
    for (size_t i = 0; i < keel_parameter_count(family); i++)
        if (isnan(law->native[i]) || family == &keel_family_normal || family == &keel_family_student)
            fit->unknown |= 1U << i;
    double outwards;
    int end = keel_parameter_of_end(family, &outwards);
    if (request->free_location && keel_get(request->known, "location"))
        return refuse(request, "`location` is both given and free; remove one", err);
    if (request->free_location && end >= 0) fit->unknown |= 1U << end;
    if (request->free_location && end < 0 &&
        !(fit->unknown & 1 && keel_parameter_index(family, "location") == 0))
        return refuse(request, "it has no `location` that can be fitted; remove `free`, or fit a weibull law",
                      err);
    for (size_t k = 0; k < keel_count(request->known); k++) {
        const char *key = request->known->items[k]->key;
        double value = keel_get_real(request->known, key);
        int i = keel_parameter_index(family, key);
        if (i >= 0 && keel_parameter_is_positive(family, (size_t)i) && !(value > 0))
            return refuse(request, keel_format(arena, "`%s` must be above 0", key), err);
        if (i >= 0) {
            law->native[i] = value;
            fit->unknown &= ~(1U << i);
        } else if (strstr(key, "lower") || strstr(key, "upper")) {
            *(strstr(key, "lower") ? &law->lower : &law->upper) = value;
        }
    }
    for (size_t k = 0; k < keel_count(request->known); k++) {
        const keel_value *entry = request->known->items[k];
        const char *key = entry->key;
        if (keel_parameter_index(family, key) >= 0 || strstr(key, "lower") || strstr(key, "upper") ||
            !strcmp(key, "maximum_of"))
            continue;
        if (!(keel_value_real(entry) > 0) && (!strcmp(key, "cov") || !strcmp(key, "std")))
            return refuse(request, keel_format(arena, "`%s` must be above 0", key), err);
        if ((strcmp(key, "cov") != 0 && strcmp(key, "std") != 0) || !hold_scatter(entry, mean, fit))
            return refuse(request, keel_format(arena, "`%s` cannot be held in this fit; remove it", key),
                          err);
    }
    return KEEL_OK;
}

static keel_status check_sample(const keel_fit_request *request, const keel_partial_law *fit,
                                const keel_evidence *sample, keel_error *err)
{
    int unknowns = __builtin_popcount(fit->unknown);
    bool knows_scatter = request->prior.tests > 0 || (unknowns <= 1 && keel_count(request->known) > 0);
    double least = knows_scatter ? 1 : fmax(LEAST_SAMPLE, unknowns + 1);
    if (sample->exact < least)
        return keel_fail_at(err, &request->place, "variable '%s': a fit needs at least %g %svalues%s, not %g",
                            request->variable, least, sample->censored > 0 ? "uncensored " : "",
                            request->has_threshold ? " above the threshold" : "", sample->exact);
    if (sample->censored > 0 && has_jump_at_fitted_end(fit))
        return refuse(request,
                      "its end cannot be fitted to censored values; give the end, or fit another law", err);
    if (sample->std > 0 || knows_scatter) return KEEL_OK;
    return keel_fail_at(err, &request->place,
                        "variable '%s': every value of the sample is %g; make it a constant",
                        request->variable, sample->mean);
}

/* The prior counts as earlier tests that followed the law with its moments: the expected log likelihood of
 * one, by the trapezoidal rule over the score. For normal and lognormal laws that is the conjugate prior. */
static keel_status add_prior(keel_arena *arena, const keel_fit_request *request, const keel_partial_law *fit,
                             keel_evidence *evidence, keel_error *err)
{
    keel_law earlier = fit->law;
    const keel_law_family *family = earlier.family;
    if (__builtin_popcount(fit->unknown) > 2 || has_jump_at_fitted_end(fit) || request->free_location ||
        family == &keel_family_generalized_pareto || family == &keel_family_gev || request->has_threshold)
        return refuse(request,
                      "a `prior` needs a law with fixed ends that a mean and a std define; remove it", err);
    if (!(request->prior.std > 0))
        return refuse(request, "its `prior` needs a `std` or a `cov` above 0", err);
    double std = family->std_per_mean > 0
                     ? family->std_per_mean * (request->prior.mean - earlier.native[LOCATION])
                     : request->prior.std;
    const char *fault = family->from_moments(request->prior.mean, std, earlier.native);
    if (fault || !(std > 0) || !keel_law_refresh(&earlier))
        return refuse(request,
                      keel_format(arena, "its `prior` is no such law: %s", fault ? fault : "check its mean"),
                      err);
    keel_term *terms = KEEL_NEW(arena, keel_term, evidence->count + PRIOR_NODES);
    KEEL_TRY(keel_arena_check(arena, err));
    memcpy(terms + PRIOR_NODES, evidence->terms, evidence->count * sizeof *terms);
    for (int k = 0; k < PRIOR_NODES; k++) {
        double z = k - 0.5 * (PRIOR_NODES - 1);
        terms[k] = (keel_term){.value = keel_law_from_normal(&earlier, z),
                               .weight = request->prior.tests * exp(-0.5 * z * z) / sqrt(2 * M_PI)};
    }
    *evidence = keel_evidence_of(terms, evidence->count + PRIOR_NODES);
    return KEEL_OK;
}

/* Peaks over the threshold follow a generalised Pareto law of the same shape as the largest value of a
 * period. */
static keel_status take_peaks(const keel_fit_request *request, const keel_evidence *sample,
                              keel_best_fit *out, keel_error *err)
{
    const keel_law *law = &out->fit.law;
    bool is_of_peaks =
        law->family == &keel_family_generalized_pareto || law->family == &keel_family_exponential;
    bool is_of_periods = law->family == &keel_family_gev || law->family == &keel_family_gumbel;
    if (request->periods > 0 ? !is_of_periods : !is_of_peaks)
        return refuse(
            request,
            "with a `threshold`, fit a gev or gumbel law and give `periods` for the largest value of a "
            "period, or a generalized-pareto or exponential law without it for a single peak",
            err);
    if (request->free_location || keel_get(request->known, "location") || isfinite(law->lower) ||
        isfinite(law->upper) || (is_of_periods && ((out->fit.unknown & 3) != 3 || sample->censored > 0)))
        return refuse(request, "beside a `threshold` only `shape` can be held, and no peak can be censored",
                      err);
    if (is_of_peaks) out->fit.law.native[LOCATION] = request->threshold;
    out->of_sample = out->fit;
    if (is_of_peaks) return KEEL_OK;
    out->of_sample.law.family = &keel_family_generalized_pareto;
    out->of_sample.law.native[LOCATION] = request->threshold;
    out->of_sample.unknown &= ~(1U << LOCATION);
    return KEEL_OK;
}

/* Coles (2001), section 7.4. */
static void convert_to_periods(const keel_law *peaks, double rate, keel_law *law)
{
    double shape = law->native[SHAPE] = peaks->native[SHAPE];
    law->native[SCALE] = peaks->native[SCALE] * pow(rate, shape);
    law->native[LOCATION] =
        peaks->native[LOCATION] +
        peaks->native[SCALE] * (shape == 0 ? log(rate) : expm1(shape * log(rate)) / shape);
    keel_law_refresh(law);
}

keel_status keel_fit_best(keel_arena *arena, const keel_fit_request *request, const keel_evidence *sample,
                          keel_best_fit *out, keel_error *err)
{
    const keel_law_family *family = (const keel_law_family *)request->type;
    if (family == &keel_family_constant || family == &keel_family_triangular || family->build ||
        family->is_discrete)
        return refuse(request, "such a law cannot be fitted here; give its parameters, or fit another law",
                      err);
    KEEL_TRY(read_known(arena, request, sample->mean, &out->fit, err));
    KEEL_TRY(check_sample(request, &out->fit, sample, err));
    out->of_sample = out->fit;
    if (request->has_threshold) KEEL_TRY(take_peaks(request, sample, out, err));
    out->evidence = keel_evidence_condense(arena, sample);
    if (request->prior.tests > 0) KEEL_TRY(add_prior(arena, request, &out->fit, &out->evidence, err));
    bool found;
    KEEL_TRY(keel_likelihood_fit(arena, &out->of_sample, &out->evidence, &found, err));
    if (!found && request->free_location)
        return refuse(
            request,
            "no end is most likely for this sample: the likelihood only grows as the end nears the sample "
            "or recedes from it; give `location`, or fit another law",
            err);
    if (!found)
        return keel_fail_at(
            err, &request->place,
            "variable '%s': no %s law is most likely for this sample, which runs from %g to %g; "
            "check that it lies strictly inside the law's ends and truncation, or fit another law",
            request->variable, request->type->name, sample->terms[0].value,
            sample->terms[sample->count - 1].value);
    if (!(request->periods > 0)) {
        out->fit = out->of_sample;
        return keel_arena_check(arena, err);
    }
    convert_to_periods(&out->of_sample.law, sample->exact / request->periods, &out->fit.law);
    out->evidence = keel_evidence_of_peaks(arena, &out->evidence, request->threshold, request->periods);
    return keel_arena_check(arena, err);
}
