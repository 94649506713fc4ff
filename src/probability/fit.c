/* Fitting a law to a sample by maximum likelihood, and judging the fit. */
#include "probability/fit.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "probability/laws/likelihood.h"

/* The statistic's law hardly changes with the sample size past REPLICA_SIZE. */
enum { LEAST_SAMPLE = 3, SMALL_SAMPLE = 10, REPLICAS = 199, REPLICA_SIZE = 100, MOST_TESTS = 1500000 };
static const double SIGNIFICANCE = 0.05;

static const char *parameter_name(const keel_law_family *family, size_t index)
{
    if (family == &keel_family_normal) return index == 0 ? "mean" : "std";
    return family->type.options[index].name;
}

static size_t parameter_count(const keel_law_family *family)
{
    return family == &keel_family_normal ? 2 : family->native_count;
}

static keel_status read_known(const keel_fit_request *request, keel_law *law, unsigned *unknown,
                              keel_error *err)
{
    const keel_law_family *family = law->family;
    memcpy(law->native, family->defaults, sizeof law->native);
    *unknown = 0;
    for (size_t i = 0; i < parameter_count(family); i++)
        if (isnan(law->native[i]) || family == &keel_family_normal || family == &keel_family_student)
            *unknown |= 1U << i;
    for (size_t k = 0; k < keel_count(request->known); k++) {
        const char *key = request->known->items[k]->key;
        double value = keel_get_real(request->known, key);
        size_t i = 0;
        while (i < parameter_count(family) && strcmp(parameter_name(family, i), key) != 0) i++;
        if (i < parameter_count(family)) {
            law->native[i] = value;
            *unknown &= ~(1U << i);
        } else if (strstr(key, "lower") || strstr(key, "upper")) {
            *(strstr(key, "lower") ? &law->lower : &law->upper) = value;
        } else if (strcmp(key, "distribution") != 0) {
            return keel_fail_at(err, &request->place,
                                "variable '%s': `%s` cannot be held in a fit; remove it", request->variable,
                                key);
        }
    }
    return KEEL_OK;
}

static keel_status check_sample(const keel_fit_request *request, keel_sorted_sample sample, keel_error *err)
{
    const keel_law_family *family = (const keel_law_family *)request->type;
    if (family == &keel_family_constant || family == &keel_family_triangular)
        return keel_fail_at(
            err, &request->place,
            "variable '%s': a %s law cannot be fitted; give its parameters, or fit another law",
            request->variable, family->type.name);
    if ((family == &keel_family_uniform || family == &keel_family_pareto) &&
        sample.above_count + sample.below_count)
        return keel_fail_at(err, &request->place,
                            "variable '%s': a %s law cannot be fitted to censored values; fit another law",
                            request->variable, family->type.name);
    if (sample.count < LEAST_SAMPLE)
        return keel_fail_at(err, &request->place, "variable '%s': a fit needs at least %d %svalues, not %zu",
                            request->variable, LEAST_SAMPLE,
                            sample.above_count + sample.below_count ? "uncensored " : "", sample.count);
    if (sample.values[0] < sample.values[sample.count - 1]) return KEEL_OK;
    return keel_fail_at(err, &request->place,
                        "variable '%s': every value of the sample is %g; make it a constant",
                        request->variable, sample.values[0]);
}

/* The tests of one kind, each as often as it is counted, in increasing order. */
static const double *gather(keel_arena *arena, const keel_sample *sample, keel_censoring side, size_t *count)
{
    keel_buffer values = {arena};
    for (size_t i = 0; i < sample->count; i++) {
        if ((sample->censoring ? sample->censoring[i] : KEEL_EXACT) != side) continue;
        for (size_t k = sample->counts ? (size_t)sample->counts[i] : 1; k > 0; k--)
            keel_buffer_append(&values, &sample->values[i], sizeof(double));
    }
    *count = values.size / sizeof(double);
    gsl_sort(values.data, 1, *count);
    return values.data;
}

static keel_status sort_sample(keel_arena *arena, const keel_fit_request *request, keel_sorted_sample *out,
                               keel_error *err)
{
    const keel_sample *sample = &request->sample;
    double total = 0;
    for (size_t i = 0; i < sample->count; i++) {
        if (!isfinite(sample->values[i]))
            return keel_fail_at(err, &request->place,
                                "variable '%s': value %zu of the sample is not a finite number",
                                request->variable, i + 1);
        total += sample->counts ? sample->counts[i] : 1;
    }
    if (total > MOST_TESTS)
        return keel_fail_at(err, &request->place,
                            "variable '%s': the counts add up to %g; a fit takes at most %d",
                            request->variable, total, MOST_TESTS);
    out->values = gather(arena, sample, KEEL_EXACT, &out->count);
    out->above = gather(arena, sample, KEEL_ABOVE, &out->above_count);
    out->below = gather(arena, sample, KEEL_BELOW, &out->below_count);
    return keel_arena_check(arena, err);
}

static double kolmogorov_smirnov(const keel_law *law, keel_sorted_sample sample)
{
    double largest = 0;
    for (size_t i = 0; i < sample.count; i++) {
        double rank = keel_law_cdf(law, sample.values[i]) * (double)sample.count;
        largest = fmax(largest, fmax(rank - (double)i, (double)i + 1 - rank));
    }
    return largest / (double)sample.count;
}

/* Anderson and Darling (1954). Values on which a fitted end sits are left out. */
static double anderson_darling(const keel_law *law, keel_sorted_sample sample)
{
    while (sample.count > 1 && isinf(keel_law_to_normal(law, sample.values[0]))) {
        sample.values++;
        sample.count--;
    }
    while (sample.count > 1 && isinf(keel_law_to_normal(law, sample.values[sample.count - 1])))
        sample.count--;
    double count = (double)sample.count;
    double sum = 0;
    for (size_t i = 0; i < sample.count; i++) {
        double z = keel_law_to_normal(law, sample.values[i]);
        double weight = (2 * (double)i + 1) / count;
        sum -= 1 + weight * keel_normal_log_cdf(z) + (2 - weight) * keel_normal_log_cdf(-z);
    }
    return sum;
}

/* The share of samples drawn from the fitted law that fit their own law worse (Stute et al., 1993). */
static keel_status bootstrap(keel_arena *arena, const keel_law *law, unsigned unknown, size_t count,
                             double statistic, double *p_value, keel_error *err)
{
    double values[REPLICA_SIZE];
    const keel_sorted_sample replica = {count < REPLICA_SIZE ? count : REPLICA_SIZE, values};
    const keel_stream stream = keel_stream_create(0, "goodness of fit");
    double worse = 1;
    double fitted = 1;
    for (uint64_t r = 0; r < REPLICAS; r++) {
        keel_random_normals(stream, r * REPLICA_SIZE, replica.count, 1, REPLICA_SIZE, values);
        keel_law_map(law, replica.count, values, values);
        gsl_sort(values, 1, replica.count);
        keel_law refitted = *law;
        bool found;
        KEEL_TRY(keel_likelihood_maximise(arena, &refitted, unknown, replica, &found, err));
        fitted += found;
        worse += found && anderson_darling(&refitted, replica) >= statistic;
    }
    *p_value = fitted > 0.5 * REPLICAS ? worse / fitted : NAN;
    return KEEL_OK;
}

static const char *doubt(keel_arena *arena, const keel_fit_request *request, const keel_law *law,
                         unsigned unknown, size_t count, double p_value)
{
    const char *name = request->type->name;
    if (p_value < SIGNIFICANCE)
        return keel_format(
            arena, "the sample of '%s' does not look like a %s law (Anderson-Darling p = %.3f); try another",
            request->variable, name, p_value);
    if ((law->family == &keel_family_uniform || law->family == &keel_family_pareto) && unknown & 3)
        return keel_format(arena,
                           "the %s law fitted to '%s' ends where the sample does, and allows nothing beyond",
                           name, request->variable);
    if (count < SMALL_SAMPLE)
        return keel_format(arena, "the law of '%s' rests on %zu values, too few to say much about its tails",
                           request->variable, count);
    return NULL;
}

static keel_status judge(keel_arena *arena, const keel_fit_request *request, unsigned unknown,
                         keel_sorted_sample sample, keel_fit *out, keel_error *err)
{
    const keel_law *law;
    KEEL_TRY(keel_law_create(arena, request->type, request->variable, out->given, &law, err));
    double log_likelihood = keel_log_likelihood(law, sample);
    size_t censored = sample.above_count + sample.below_count;
    double statistic = anderson_darling(law, sample);
    double p_value = NAN;
    if (!censored) KEEL_TRY(bootstrap(arena, law, unknown, sample.count, statistic, &p_value, err));
    out->quality = keel_value_create(arena, KEEL_MAP);
    keel_set_integer(out->quality, "sample_size", (int64_t)(sample.count + censored));
    if (censored) keel_set_integer(out->quality, "censored", (int64_t)censored);
    keel_set_real(out->quality, "log_likelihood", log_likelihood);
    keel_set_real(out->quality, "aic", 2 * (__builtin_popcount(unknown) - log_likelihood));
    if (!censored) {
        keel_set_real(out->quality, "kolmogorov_smirnov", kolmogorov_smirnov(law, sample));
        keel_set_real(out->quality, "anderson_darling", statistic);
        keel_set_real(out->quality, "p_value", p_value);
    }
    out->warning = doubt(arena, request, law, unknown, sample.count, p_value);
    return keel_arena_check(arena, err);
}

keel_status keel_law_fit(keel_arena *arena, const keel_fit_request *request, keel_fit *out, keel_error *err)
{
    keel_law law = {.family = (const keel_law_family *)request->type, .lower = -INFINITY, .upper = INFINITY};
    unsigned unknown;
    keel_sorted_sample sample;
    KEEL_TRY(sort_sample(arena, request, &sample, err));
    KEEL_TRY(check_sample(request, sample, err));
    KEEL_TRY(read_known(request, &law, &unknown, err));
    bool found;
    keel_likelihood_start(&law, unknown, sample);
    KEEL_TRY(keel_likelihood_maximise(arena, &law, unknown, sample, &found, err));
    if (!found)
        return keel_fail_at(
            err, &request->place,
            "variable '%s': no %s law is most likely for this sample, which runs from %g to %g; "
            "check that it lies strictly inside the law's ends and truncation, or fit another law",
            request->variable, request->type->name, sample.values[0], sample.values[sample.count - 1]);
    *out = (keel_fit){request->known ? keel_value_clone(arena, request->known)
                                     : keel_value_create(arena, KEEL_MAP)};
    KEEL_TRY(keel_arena_check(arena, err));
    out->given->place = request->place;
    for (size_t i = 0; i < KEEL_LAW_PARAMETERS; i++)
        if (unknown >> i & 1) keel_set_real(out->given, parameter_name(law.family, i), law.native[i]);
    KEEL_TRY(judge(arena, request, unknown, sample, out, err));
    return KEEL_OK;
}
