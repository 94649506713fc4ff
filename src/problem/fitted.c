/* Variables whose law is fitted to a column of test results. */
#include "base/csv.h"
#include "probability/fit.h"
#include "problem/names.h"

const keel_option keel_fit_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file, as a spreadsheet exports it", KEEL_REQUIRED},
    {"column", KEEL_OPTION_TEXT, NULL,
     "the heading of the column; by default the variable's name, or the only column of numbers"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the decimal mark, where numbers such as 1,234 leave it open",
     .choices = "point|comma"},
    {0}};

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
    keel_csv csv;
    KEEL_TRY(keel_csv_read(problem->files, keys ? keel_get(keys, "file") : section,
                           keel_get_text(keys, "decimal"), &csv, err));
    keel_fit_request request = {variable->type, variable->name, section->place, known};
    KEEL_TRY(keel_csv_column(&csv, keel_get(keys, "column"), variable->name, &request.sample, &request.count,
                             err));
    keel_fit fit;
    KEEL_TRY(keel_law_fit(problem->arena, &request, &fit, err));
    variable->given = fit.given;
    variable->fit = fit.quality;
    if (fit.warning) keel_set_text(draft->source->warnings, NULL, fit.warning);
    return KEEL_OK;
}
