/* Variables whose law is fitted to a column of test results. */
#include "base/csv.h"
#include "probability/fit.h"
#include "problem/names.h"

static const keel_option censoring_options[] = {
    {"column", KEEL_OPTION_TEXT, NULL, "the heading of the column of marks", KEEL_REQUIRED},
    {"when", KEEL_OPTION_TEXT, NULL, "the mark of a censored test; by default 1, yes, run-out and the like"},
    {"side", KEEL_OPTION_CHOICE, NULL, "where the true value lies; by default above, as for a run-out",
     .choices = "above|below"},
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

keel_status keel_draft_fit(const keel_problem_draft *draft, const keel_value *section,
                           keel_variable *variable, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    keel_value *keys = NULL;
    if (section->type != KEEL_TEXT)
        KEEL_TRY(keel_options_read(problem->arena, section, keel_fit_options, "'fit'", NULL, &keys, err));
    keel_value *known = keel_value_clone(problem->arena, variable->given);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t i = 0; i < known->count; i++) {
        keel_value *key = known->items[i];
        keel_value number = {KEEL_REAL, .place = key->place, .key_place = key->key_place};
        KEEL_TRY(keel_read_real(key, key->key, &problem->constants, &number.real, err));
        keel_value_assign(key, &number);
    }
    keel_fit_request request = {variable->type, variable->name, section->place, known};
    KEEL_TRY(read_sample(problem, section, keys, variable->name, &request.sample, err));
    keel_fit fit;
    KEEL_TRY(keel_law_fit(problem->arena, &request, &fit, err));
    variable->given = fit.given;
    variable->fit = fit.quality;
    if (fit.warning) keel_set_text(draft->source->warnings, NULL, fit.warning);
    return KEEL_OK;
}
