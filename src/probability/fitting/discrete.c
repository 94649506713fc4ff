/* Discrete laws from a sample. Under Jeffreys's prior, the predictive law of a Poisson count is negative
 * binomial, and that of a binomial count is beta-binomial. */
#include "probability/fitting/discrete.h"

#include <math.h>

#include "probability/fitting/quality.h"

enum { MOST_VALUES = 2000000 };
static const double LEAST_MASS = 1e-100; /* beside that of the likeliest count */

static keel_status refuse(const keel_fit_request *request, const char *cause, keel_error *err)
{
    return keel_fail_at(err, &request->place, "variable '%s' (%s): %s", request->variable,
                        request->type->name, cause);
}

static keel_status list_sample(keel_arena *arena, const keel_fit_request *request,
                               const keel_evidence *evidence, keel_fit *out, keel_error *err)
{
    if (keel_get(out->given, "values") || keel_get(out->given, "probabilities"))
        return refuse(request, "its values come from the file or from a list, not both; remove one", err);
    for (const keel_term *term = evidence->terms; term < evidence->terms + evidence->count; term++) {
        keel_append_real(out->given, "values", term->value);
        keel_append_real(out->given, "probabilities", term->weight / evidence->exact);
    }
    keel_set_integer(out->quality, "sample_size", (int64_t)evidence->exact);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_law_create(arena, request->type, request->variable, out->given, &out->law, err);
}

/* P(k + 1) / P(k), after `events` in `samples` counts of `trials` each, infinite for a Poisson law. */
static double mass_ratio(double k, double events, double samples, double trials)
{
    double ratio = (k + events + 0.5) / (k + 1);
    if (isinf(trials)) return ratio / (samples + 1);
    return ratio * (trials - k) / (samples * trials - events + trials - k - 0.5);
}

static keel_status predict(keel_arena *arena, const keel_fit_request *request, double events, double samples,
                           double trials, keel_fit *out, keel_error *err)
{
    keel_value *table = keel_value_create(arena, KEEL_MAP);
    double total = 0;
    size_t count = 0;
    for (int direction = -1; direction <= 1; direction += 2) {
        double k = round(events / samples);
        for (double mass = 1; k >= 0 && k <= trials && mass > LEAST_MASS; k += direction) {
            if (++count > MOST_VALUES)
                return refuse(request, "its counts are too large; fit a normal law", err);
            double share =
                direction > 0 && k == round(events / samples) ? 0 : mass; /* the start comes twice */
            keel_append_real(table, "values", k);
            keel_append_real(table, "probabilities", share);
            total += share;
            mass *= pow(mass_ratio(direction > 0 ? k : fmax(k - 1, 0), events, samples, trials), direction);
        }
    }
    KEEL_TRY(keel_arena_check(arena, err));
    double *masses = keel_get(table, "probabilities")->data;
    for (size_t k = 0; k < count; k++) masses[k] /= total;
    const keel_law *listed;
    KEEL_TRY(keel_law_create(arena, &keel_family_discrete.type, request->variable, table, &listed, err));
    keel_law *law = keel_copy(arena, listed, 1, sizeof *law);
    KEEL_TRY(keel_arena_check(arena, err));
    law->best_fit = keel_law_is_constant(out->law) ? NULL : out->law; /* no event seen is not none possible */
    out->law = law;
    return KEEL_OK;
}

keel_status keel_fit_discrete(keel_arena *arena, const keel_fit_request *request,
                              const keel_evidence *evidence, keel_fit *out, keel_error *err)
{
    const keel_law_family *family = (const keel_law_family *)request->type;
    if (evidence->censored > 0 || request->free_location || request->has_threshold ||
        request->candidate_count > 0)
        return refuse(request, "a discrete law takes no censored values, `free`, `threshold` or `candidates`",
                      err);
    if (evidence->count == 0) return refuse(request, "its sample is empty", err);
    if (request->type->has_lists && request->prior.tests > 0)
        return refuse(request, "it takes no `prior`", err);
    if (request->type->has_lists) return list_sample(arena, request, evidence, out, err);
    double trials = family == &keel_family_poisson     ? INFINITY
                    : family == &keel_family_bernoulli ? 1
                                                       : keel_get_real(out->given, "trials");
    if (isnan(trials)) return refuse(request, "`trials` is missing; give the number behind each count", err);
    if (out->given->count > (family == &keel_family_binomial))
        return refuse(request, "no key but `trials` can go with the fit of a count; remove the others", err);
    double events = request->prior.tests * request->prior.mean;
    if (events < 0 || request->prior.mean > trials)
        return refuse(request, "the `mean` of its prior is not a count that it can take", err);
    for (const keel_term *term = evidence->terms; term < evidence->terms + evidence->count; term++) {
        if (term->value < 0 || term->value > trials || term->value != floor(term->value))
            return keel_fail_at(
                err, &request->place,
                "variable '%s': its sample holds %g, which a %s law cannot take; fit another law",
                request->variable, term->value, request->type->name);
        events += term->weight * term->value;
    }
    double samples = evidence->exact + request->prior.tests;
    keel_set_real(out->given, "mean", events / samples);
    KEEL_TRY(keel_law_create(arena, request->type, request->variable, out->given, &out->law, err));
    keel_fit_write_likelihood(out->law, 1, evidence, out->quality);
    if (keel_law_is_constant(out->law)) {
        keel_value_assign(out->quality, &(keel_value){KEEL_MAP});
        keel_set_integer(out->quality, "sample_size", (int64_t)evidence->exact);
    }
    /* The index of dispersion is chi-squared, and its root about normal (Fisher, 1950). */
    double dispersion = evidence->exact * pow(evidence->std / keel_law_std(out->law), 2);
    if (sqrt(2 * dispersion) - sqrt(2 * evidence->exact - 1) > 1.645)
        out->warning =
            keel_format(arena, "the counts of '%s' scatter more than a %s law does, so its tail is too light",
                        request->variable, request->type->name);
    keel_set_bool(out->quality, "uncertainty", request->uncertainty);
    return request->uncertainty ? predict(arena, request, events, samples, trials, out, err) : KEEL_OK;
}
