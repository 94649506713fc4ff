/* Variables whose law is fitted to a column of test results. */
#include <math.h>

#include "base/csv.h"
#include "base/text.h"
#include "probability/fit.h"
#include "problem/names.h"

static const keel_option censoring_options[] = {
    {"column", KEEL_OPTION_TEXT, NULL, "the heading of the column of marks", KEEL_REQUIRED},
    {"when", KEEL_OPTION_TEXT, NULL, "the mark of a censored test; by default 1, yes, run-out and the like"},
    {"side", KEEL_OPTION_CHOICE, NULL, "where the true value lies; by default above, as for a run-out",
     .choices = "above|below"},
    {0}};

static const keel_option prior_options[] = {
    {"tests", KEEL_OPTION_REAL, NULL, "how many tests it is worth", KEEL_REQUIRED | KEEL_POSITIVE, 0, 1e7},
    {"mean", KEEL_OPTION_REAL, NULL, "of the variable, as known beforehand", KEEL_REQUIRED},
    {"std", KEEL_OPTION_REAL, NULL, "of the variable, as known beforehand", KEEL_POSITIVE},
    {"cov", KEEL_OPTION_REAL, NULL, "std / mean", KEEL_POSITIVE},
    {0}};

const keel_option keel_fit_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file, as a spreadsheet exports it", KEEL_REQUIRED},
    {"column", KEEL_OPTION_TEXT, NULL,
     "the heading of the column; by default the variable's name, or the only column of numbers"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the decimal mark, where numbers such as 1,234 leave it open",
     .choices = "point|comma"},
    {"counts", KEEL_OPTION_TEXT, NULL,
     "the heading of a column that says how many tests gave each value; false if there is none"},
    {"censored", KEEL_OPTION_ANY, NULL,
     "the heading of a column that marks tests stopped before they failed, or these keys; false if there is "
     "none",
     .fields = censoring_options},
    {"closing_rows", KEEL_OPTION_INTEGER, NULL,
     "how many of the last rows are statistics, to be left out; 0 says that every row is a test",
     .upper = KEEL_MOST_CSV_CELLS},
    {"uncertainty", KEEL_OPTION_BOOL, "true",
     "carry the uncertainty of the fitted parameters into pf; false gives the most likely law alone"},
    {"prior", KEEL_OPTION_MAP, NULL, "what is known beforehand, counted as earlier tests",
     .fields = prior_options},
    {"free", KEEL_OPTION_ANY, NULL, "[location] fits the end of the law, which is otherwise 0"},
    {"threshold", KEEL_OPTION_REAL, NULL, "use only the values above this, as independent peaks"},
    {"periods", KEEL_OPTION_REAL, NULL,
     "with a threshold, the length of the record, such as its years: the law is that of the largest peak in "
     "one",
     KEEL_POSITIVE},
    {"candidates", KEEL_OPTION_ANY, NULL, "laws to rank beside this one: a list, or all"},
    {0}};

/* `section` is a file's name, or has been read into `keys`. */
static keel_status read_sample(const keel_problem *problem, const keel_value *section, const keel_value *keys,
                               const char *variable, keel_sample *out, keel_error *err)
{
    keel_csv_request request = {.heading = keel_get(keys, "column"),
                                .usual_heading = variable,
                                .counts = keel_get(keys, "counts"),
                                .censored = keel_get(keys, "censored"),
                                .knows_closing_rows = keel_get(keys, "closing_rows") != NULL,
                                .closing_rows = (size_t)keel_get_integer(keys, "closing_rows")};
    if (request.censored && request.censored->type != KEEL_TEXT) {
        keel_value *marks;
        KEEL_TRY(keel_options_read(problem->arena, request.censored, censoring_options, "'censored'", NULL,
                                   &marks, err));
        request.censored = keel_get(marks, "column");
        request.mark = keel_get_text(marks, "when");
        if (keel_get(marks, "side"))
            request.side = keel_text_is(marks, "side", "above") ? KEEL_ABOVE : KEEL_BELOW;
    }
    keel_csv csv;
    KEEL_TRY(keel_csv_read(problem->files, keys ? keel_get(keys, "file") : section,
                           keel_get_text(keys, "decimal"), &csv, err));
    return keel_csv_sample(&csv, &request, out, err);
}

/* A lone word is a list of one. */
static size_t word_count(const keel_value *words)
{
    return words && words->type != KEEL_LIST ? 1 : keel_count(words);
}

static const keel_value *word_at(const keel_value *words, size_t index)
{
    return words->type == KEEL_LIST ? words->items[index] : words;
}

static keel_status read_candidates(keel_arena *arena, const keel_value *words, keel_fit_request *request,
                                   keel_error *err)
{
    static const char *const usual[] = {"normal",   "lognormal",   "gumbel",   "gumbel-min",
                                        "weibull",  "frechet",     "gamma",    "gev",
                                        "logistic", "exponential", "rayleigh", NULL};
    static const char *const of_peaks[] = {"generalized-pareto", "exponential", NULL};
    static const char *const of_periods[] = {"gev", "gumbel", NULL};
    keel_value *types = keel_value_create(arena, KEEL_MAP); /* its keys, each once */
    for (size_t k = 0; k < word_count(words); k++) {
        const keel_value *word = word_at(words, k);
        const keel_law_type *type = keel_law_type_find(word->text);
        if (type) {
            keel_set(types, type->name, KEEL_NULL);
            continue;
        }
        if (!word->text || !keel_same_word(word->text, "all"))
            return keel_fail_at(
                err, &word->place,
                "this candidate names no law; write a list such as [lognormal, weibull], or all");
        const char *const *name = request->periods > 0     ? of_periods
                                  : request->has_threshold ? of_peaks
                                                           : usual;
        for (; *name; name++) keel_set(types, *name, KEEL_NULL);
    }
    const keel_law_type **candidates = KEEL_NEW(arena, const keel_law_type *, keel_count(types));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < types->count; k++) candidates[k] = keel_law_type_find(types->items[k]->key);
    request->candidates = candidates;
    request->candidate_count = types->count;
    return KEEL_OK;
}

static keel_status read_settings(keel_arena *arena, const keel_value *keys, keel_fit_request *request,
                                 keel_error *err)
{
    request->uncertainty = keel_get_bool(keys, "uncertainty");
    request->has_threshold = keel_get(keys, "threshold") != NULL;
    request->threshold = keel_get_real(keys, "threshold");
    request->periods = fmax(0, keel_get_real(keys, "periods"));
    if (request->periods > 0 && !request->has_threshold)
        return keel_fail_at(
            err, &keel_get(keys, "periods")->place,
            "'periods' goes with a 'threshold'; to change the reference period of a law, write "
            "'maximum_of' beside 'distribution'");
    const keel_value *prior = keel_get(keys, "prior");
    if (keel_get(prior, "std") && keel_get(prior, "cov"))
        return keel_fail_at(err, &prior->place, "give the prior a 'std' or a 'cov', not both");
    if (keel_get(prior, "tests")) {
        request->prior.tests = keel_get_real(prior, "tests");
        request->prior.mean = keel_get_real(prior, "mean");
        request->prior.std =
            fmax(keel_get_real(prior, "std"), keel_get_real(prior, "cov") * fabs(request->prior.mean));
    }
    const keel_value *freed = keel_get(keys, "free");
    for (size_t k = 0; k < word_count(freed); k++) {
        KEEL_TRY(keel_read_choice(word_at(freed, k), "free", "location", &(int){0}, err));
        request->free_location = true;
    }
    return read_candidates(arena, keel_get(keys, "candidates"), request, err);
}

keel_status keel_draft_fit(const keel_problem_draft *draft, const keel_value *section,
                           keel_variable *variable, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    keel_value *keys = NULL;
    keel_value *known;
    KEEL_TRY(keel_read_law_numbers(problem, variable->given, &known, err));
    keel_fit_request request = {.type = variable->type,
                                .variable = variable->name,
                                .place = section->place,
                                .known = known,
                                .uncertainty = true};
    if (section->type != KEEL_TEXT) {
        KEEL_TRY(keel_options_read(problem->arena, section, keel_fit_options, "'fit'", &problem->constants,
                                   &keys, err));
        KEEL_TRY(read_settings(problem->arena, keys, &request, err));
    }
    KEEL_TRY(read_sample(problem, section, keys, variable->name, &request.sample, err));
    keel_fit fit;
    KEEL_TRY(keel_law_fit(problem->arena, &request, &fit, err));
    variable->law = fit.law;
    variable->given = keel_value_create(problem->arena, KEEL_MAP);
    variable->fit = fit.quality;
    if (fit.warning) keel_set_text(draft->source->warnings, NULL, fit.warning);
    keel_draft_warn_if_empirical(draft, variable);
    return keel_arena_check(problem->arena, err);
}
