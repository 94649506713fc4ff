/* Reading design variables: continuous, integer, from a list of values, or a row of a catalogue. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "problem/catalogue.h"
#include "problem/vectors.h"

const keel_option keel_design_options[] = {
    {"start", KEEL_OPTION_REAL, NULL,
     "where a search starts, and the value that other methods use; by default midway"},
    {"lower", KEEL_OPTION_REAL, NULL, "least value"},
    {"upper", KEEL_OPTION_REAL, NULL, "greatest value"},
    {"integer", KEEL_OPTION_BOOL, NULL, "it takes whole numbers only"},
    {"values", KEEL_OPTION_LIST, NULL, "the only values that it may take"},
    {"catalogue", KEEL_OPTION_ANY, NULL,
     "it is a row of this CSV file, or of a map from row names to their columns; formulas read NAME.COLUMN"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the catalogue's decimal mark, where its numbers leave it open",
     .choices = "point|comma"},
    {.fields = keel_count_options},
    {0}};

static int compare_reals(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static keel_status read_values(const keel_problem *problem, const keel_value *list, keel_design_variable *out,
                               keel_error *err)
{
    double *values = KEEL_NEW(problem->arena, double, list->count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t k = 0; k < list->count; k++) {
        KEEL_TRY(keel_read_real(list->items[k], "values", &problem->constants, &values[k], err));
        if (!isfinite(values[k]))
            return keel_fail_at(err, &list->items[k]->place,
                                "'values' takes finite numbers; remove this one");
    }
    qsort(values, list->count, sizeof *values, compare_reals);
    for (size_t k = 0; k < list->count; k++) {
        bool is_new = out->value_count == 0 || values[k] > values[out->value_count - 1];
        if (is_new && values[k] >= out->lower && values[k] <= out->upper)
            values[out->value_count++] = values[k];
    }
    if (out->value_count == 0)
        return keel_fail_at(err, &list->place,
                            "design variable '%s' has no value within its bounds; list at least one",
                            out->name);
    out->values = values;
    out->lower = values[0];
    out->upper = values[out->value_count - 1];
    return KEEL_OK;
}

double keel_design_nearest(const keel_design_variable *variable, double value)
{
    if (variable->is_integer) return fmin(fmax(round(value), variable->lower), variable->upper);
    if (!variable->values) return value;
    double nearest = variable->values[0];
    for (size_t k = 1; k < variable->value_count; k++)
        if (fabs(variable->values[k] - value) <= fabs(nearest - value)) nearest = variable->values[k];
    return nearest;
}

static keel_status read_kind(const keel_problem *problem, const keel_value *keys, keel_design_variable *out,
                             keel_error *err)
{
    out->is_integer = keel_get(keys, "integer") && keel_get_bool(keys, "integer");
    if (out->is_integer + (keel_get(keys, "values") != NULL) + (out->row_names != NULL) > 1)
        return keel_fail_at(err, &keys->place,
                            "design variable '%s' takes only one of 'integer', 'values' and 'catalogue'",
                            out->name);
    if (keel_get(keys, "values")) return read_values(problem, keel_get(keys, "values"), out, err);
    if (out->row_names) {
        out->is_integer = true;
        out->lower = fmax(out->lower, 1);
        out->upper = fmin(out->upper, (double)out->row_names->count);
    }
    if (!out->is_integer) return KEEL_OK;
    out->lower = ceil(out->lower);
    out->upper = floor(out->upper);
    if (out->lower <= out->upper && isfinite(out->upper - out->lower)) return KEEL_OK;
    return keel_fail_at(err, &keys->place,
                        "design variable '%s' is a whole number; give it a lower and an upper bound that "
                        "hold at least one",
                        out->name);
}

static keel_status settle_start(const keel_value *keys, keel_design_variable *out, keel_error *err)
{
    if (isnan(out->start)) out->start = keel_design_nearest(out, (out->lower + out->upper) / 2);
    if (!isfinite(out->start))
        return keel_fail_at(err, &keys->place,
                            "design variable '%s' has no finite 'start'; add one, or give both bounds",
                            out->name);
    if (out->start < out->lower || out->start > out->upper)
        return keel_fail_at(err, &keel_get(keys, "start")->place,
                            "design variable '%s' starts at %g; start it between %g and %g", out->name,
                            out->start, out->lower, out->upper);
    if (out->start == keel_design_nearest(out, out->start)) return KEEL_OK;
    return keel_fail_at(err, &keel_get(keys, "start")->place,
                        "design variable '%s' cannot take the value %g; start it at %g", out->name,
                        out->start, keel_design_nearest(out, out->start));
}

keel_status keel_draft_add_design_variable(keel_problem_draft *draft, const keel_value *item, keel_error *err)
{
    keel_problem *problem = draft->problem;
    keel_design_variable variable = {.name = item->key, .place = item->key_place};
    keel_value *keys;
    const char *subject = keel_format(problem->arena, "design variable '%s'", item->key);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    KEEL_TRY(keel_catalogue_read(problem, &item, &variable, err));
    KEEL_TRY(keel_options_read(problem->arena, item, keel_design_options, subject, &problem->constants, &keys,
                               err));
    keys->place = item->place;
    variable.start = keel_get_real(keys, "start");
    variable.lower = fmax(-INFINITY, keel_get_real(keys, "lower"));
    variable.upper = fmin(INFINITY, keel_get_real(keys, "upper"));
    if (variable.lower > variable.upper)
        return keel_fail_at(err, &item->place, "%s has lower %g above upper %g; swap them", subject,
                            variable.lower, variable.upper);
    KEEL_TRY(read_kind(problem, keys, &variable, err));
    KEEL_TRY(settle_start(keys, &variable, err));
    keel_buffer_append(&draft->design, &variable, sizeof variable);
    problem->design = draft->design.data;
    problem->design_count = draft->design.size / sizeof variable;
    return keel_arena_check(problem->arena, err);
}
