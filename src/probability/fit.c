/* Fitting a law to a sample, judging the fit, and ranking it among others. */
#include "probability/fit.h"

#include <math.h>
#include <string.h>

#include "probability/fitting/best.h"
#include "probability/fitting/discrete.h"
#include "probability/fitting/posterior.h"
#include "probability/fitting/quality.h"

enum { SMALL_SAMPLE = 10, MOST_TESTS = 10000000 };
static const double SIGNIFICANCE = 0.05;
static const double DECISIVE_AIC = 10; /* leaves a law no support (Burnham and Anderson, 2002) */

static keel_status read_sample(keel_arena *arena, const keel_fit_request *request, keel_evidence *out,
                               keel_error *err)
{
    const keel_sample *sample = &request->sample;
    keel_term *terms = KEEL_NEW(arena, keel_term, sample->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < sample->count; i++) {
        terms[i] = (keel_term){.value = sample->values[i],
                               .weight = sample->counts ? sample->counts[i] : 1,
                               .side = sample->censoring ? sample->censoring[i] : KEEL_EXACT};
        if (!isfinite(terms[i].value))
            return keel_fail_at(err, &request->place,
                                "variable '%s': value %zu of the sample is not a finite number",
                                request->variable, i + 1);
        if (!request->has_threshold || terms[i].value > request->threshold) continue;
        if (terms[i].side == KEEL_ABOVE)
            return keel_fail_at(
                err, &request->place,
                "variable '%s': the value >%g may or may not be above the threshold; lower that",
                request->variable, terms[i].value);
        terms[i].weight = 0;
    }
    *out = keel_evidence_of(terms, sample->count);
    if (out->exact + out->censored <= MOST_TESTS) return KEEL_OK;
    return keel_fail_at(err, &request->place,
                        "variable '%s': the counts add up to %g; a fit takes at most %d", request->variable,
                        out->exact + out->censored, MOST_TESTS);
}

static void write_parameters(const keel_partial_law *fit, keel_value *out)
{
    for (size_t i = 0; i < keel_parameter_count(fit->law.family); i++)
        keel_set_real(out, keel_parameter_name(fit->law.family, i), fit->law.native[i]);
}

static const char *doubt(keel_arena *arena, const keel_fit_request *request, const keel_partial_law *fit,
                         const keel_value *quality)
{
    const char *name = request->type->name;
    const keel_value *first = keel_find(quality, "ranking/0");
    if (keel_get_real(quality, "aic") > keel_get_real(first, "aic") + DECISIVE_AIC)
        return keel_format(arena,
                           "a %s law fits the sample of '%s' far better than a %s law does; see its ranking",
                           keel_get_text(first, "distribution"), request->variable, name);
    if (keel_get_real(quality, "p_value") < SIGNIFICANCE)
        return keel_format(arena,
                           "the sample of '%s' does not look like a %s law (Anderson-Darling p = %.3f); try "
                           "another, or rank them with `candidates: all` under `fit`",
                           request->variable, name, keel_get_real(quality, "p_value"));
    if (request->uncertainty) return NULL;
    if ((fit->law.family == &keel_family_uniform || fit->law.family == &keel_family_pareto) &&
        fit->unknown & 3)
        return keel_format(arena,
                           "the %s law fitted to '%s' ends where the sample does, and allows nothing beyond",
                           name, request->variable);
    if (keel_get_integer(quality, "sample_size") < SMALL_SAMPLE)
        return keel_format(arena, "the law of '%s' rests on %d values, too few to say much about its tails",
                           request->variable, (int)keel_get_integer(quality, "sample_size"));
    return NULL;
}

/* A candidate keeps the truncation, the threshold and, if it has one, the fitted end. One that cannot be
 * fitted is listed with the reason. */
static keel_status judge_candidate(keel_arena *arena, keel_fit_request request, const keel_law *chosen,
                                   const keel_evidence *sample, keel_value *out, keel_error *err)
{
    keel_value *known = keel_value_create(arena, KEEL_MAP);
    if (isfinite(chosen->lower)) keel_set_real(known, "truncate_lower", chosen->lower);
    if (isfinite(chosen->upper)) keel_set_real(known, "truncate_upper", chosen->upper);
    request.known = known;
    request.prior.tests = 0;
    request.free_location &= keel_parameter_of_end((const keel_law_family *)request.type, &(double){0}) >= 0;
    keel_best_fit best;
    keel_status status = keel_fit_best(arena, &request, sample, &best, err);
    if (status == KEEL_ERR_INPUT) keel_set_text(out, "refused", strstr(err->message, "variable '"));
    if (status != KEEL_OK) return status == KEEL_ERR_INPUT ? KEEL_OK : status;
    write_parameters(&best.fit, keel_map(out, "parameters"));
    return keel_fit_judge(arena, &best.of_sample, sample, out, err);
}

static double aic_of(const keel_value *entry)
{
    return keel_get(entry, "aic") ? keel_get_real(entry, "aic") : INFINITY;
}

static keel_status rank(keel_arena *arena, const keel_fit_request *request, const keel_partial_law *chosen,
                        const keel_evidence *sample, keel_value *quality, keel_error *err)
{
    keel_value *ranking = keel_value_create(arena, KEEL_LIST);
    keel_value *own = keel_set_copy(ranking, NULL, quality);
    keel_set_text(own, "distribution", request->type->name);
    write_parameters(chosen, keel_map(own, "parameters"));
    for (size_t k = 0; k < request->candidate_count; k++) {
        keel_fit_request candidate = *request;
        candidate.type = request->candidates[k];
        if (candidate.type == request->type) continue;
        keel_value *entry = keel_set(ranking, NULL, KEEL_MAP);
        keel_set_text(entry, "distribution", candidate.type->name);
        KEEL_TRY(judge_candidate(arena, candidate, &chosen->law, sample, entry, err));
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = ranking->count - 1; i > 0 && aic_of(entry) < aic_of(ranking->items[i - 1]); i--) {
            ranking->items[i] = ranking->items[i - 1];
            ranking->items[i - 1] = entry;
        }
    }
    KEEL_TRY(keel_arena_check(arena, err));
    double least = aic_of(ranking->items[0]);
    double total = 0;
    for (size_t i = 0; i < ranking->count; i++) total += exp(0.5 * (least - aic_of(ranking->items[i])));
    for (size_t i = 0; i < ranking->count; i++)
        keel_set_real(ranking->items[i], "weight", exp(0.5 * (least - aic_of(ranking->items[i]))) / total);
    keel_set_copy(quality, "ranking", ranking);
    return keel_arena_check(arena, err);
}

static keel_status fit_continuous(keel_arena *arena, keel_arena *scratch, const keel_fit_request *request,
                                  const keel_evidence *sample, keel_fit *out, keel_error *err)
{
    keel_best_fit best;
    KEEL_TRY(keel_fit_best(scratch, request, sample, &best, err));
    keel_remove(out->given, "cov");
    keel_remove(out->given, "std");
    write_parameters(&best.fit, out->given);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_law_create(arena, request->type, request->variable, out->given, &out->law, err));
    keel_law_form *form = &best.of_sample.law.form;
    if (form->incomplete.a > 0) keel_incomplete_tabulate(scratch, &form->incomplete);
    KEEL_TRY(keel_fit_judge(scratch, &best.of_sample, sample, out->quality, err));
    if (request->candidate_count > 0) KEEL_TRY(rank(scratch, request, &best.fit, sample, out->quality, err));
    if (request->has_threshold) keel_set_real(out->quality, "threshold", request->threshold);
    if (request->periods > 0)
        keel_set_real(out->quality, "peaks_per_period", sample->exact / request->periods);
    keel_set_bool(out->quality, "uncertainty", request->uncertainty);
    out->warning = doubt(arena, request, &best.fit, out->quality);
    if (!request->uncertainty || !best.fit.unknown) return KEEL_OK;
    KEEL_TRY(keel_predictive_create(arena, &best.fit, out->law, &best.evidence, &out->law, err));
    if (out->law) return KEEL_OK;
    return keel_fail_at(
        err, &request->place,
        "variable '%s': this sample leaves the parameters of a %s law unbounded; give one of them, "
        "add tests, or fit a law with fewer parameters",
        request->variable, request->type->name);
}

keel_status keel_law_fit(keel_arena *arena, const keel_fit_request *request, keel_fit *out, keel_error *err)
{
    const keel_law_family *family = (const keel_law_family *)request->type;
    keel_arena *scratch = keel_arena_child(arena);
    keel_evidence sample;
    KEEL_TRY(read_sample(scratch, request, &sample, err));
    *out = (keel_fit){.given = request->known ? keel_value_clone(arena, request->known)
                                              : keel_value_create(arena, KEEL_MAP),
                      .quality = keel_value_create(arena, KEEL_MAP)};
    KEEL_TRY(keel_arena_check(arena, err));
    out->given->place = request->place;
    if (family->is_discrete || family == &keel_family_discrete || family == &keel_family_empirical)
        KEEL_TRY(keel_fit_discrete(arena, request, &sample, out, err));
    else
        KEEL_TRY(fit_continuous(arena, scratch, request, &sample, out, err));
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}
