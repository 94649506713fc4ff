/* Reading design situations. */
#include "design/situations.h"

#include <math.h>

#include "problem/variant.h"

const keel_option keel_situation_options[] = {
    {"weight", KEEL_OPTION_REAL, "1", "how common the situation is", KEEL_POSITIVE},
    {"values", KEEL_OPTION_NAMED, NULL,
     "the design variables that it fixes, and the parameters that it sets"},
    {0}};

static keel_status set_parameters(const keel_analysis *analysis, const keel_option *table,
                                  const keel_value *values, keel_situation *out, keel_error *err)
{
    keel_value *settings = keel_value_create(analysis->arena, KEEL_MAP);
    for (size_t k = 0; k < keel_count(values); k++)
        if (keel_problem_has_parameter(analysis->problem, values->items[k]->key))
            keel_set_copy(settings, values->items[k]->key, values->items[k]);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    if (settings->count == 0) return KEEL_OK;
    settings->place = values->place;
    KEEL_TRY(keel_problem_variant(analysis->problem, analysis->arena, settings, &out->problem, err));
    return keel_problem_variant_options(out->problem, analysis->options, table, &out->options, err);
}

static keel_status read_situation(const keel_analysis *analysis, const keel_option *table,
                                  const keel_value *entry, keel_situation *out, keel_error *err)
{
    const keel_value *values = keel_get(entry, "values");
    *out = (keel_situation){.weight = entry ? keel_get_real(entry, "weight") : 1,
                            .problem = analysis->problem,
                            .options = analysis->options,
                            .fixed = KEEL_NEW(analysis->arena, double, analysis->problem->design_count)};
    KEEL_TRY(set_parameters(analysis, table, values, out, err));
    const keel_problem *problem = out->problem;
    KEEL_TRY(keel_problem_start(problem, analysis->arena, &out->start, err));
    for (size_t k = 0; k < problem->design_count; k++) {
        if (analysis->earlier) out->start[k] = analysis->design[k];
        out->fixed[k] = problem->objective == KEEL_NO_EXPR ? out->start[k] : NAN;
    }
    for (size_t k = 0; k < keel_count(values); k++) {
        const keel_value name = {
            .type = KEEL_TEXT, .text = values->items[k]->key, .place = values->items[k]->key_place};
        if (keel_problem_has_parameter(problem, name.text)) continue;
        size_t variable;
        if (keel_problem_find_design(problem, &name, &variable, err) != KEEL_OK) {
            keel_error_append(err, " (a situation sets design variables and parameters)");
            return KEEL_ERR_INPUT;
        }
        KEEL_TRY(
            keel_read_real(values->items[k], name.text, &problem->constants, &out->fixed[variable], err));
    }
    return KEEL_OK;
}

keel_status keel_situations_read(const keel_analysis *analysis, const keel_option *table,
                                 keel_situation **out, size_t *count, keel_error *err)
{
    const keel_value *entries = keel_get(analysis->options, "situations");
    *count = keel_count(entries) > 0 ? keel_count(entries) : 1;
    keel_situation *situations = *out = KEEL_NEW(analysis->arena, keel_situation, *count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double total = 0;
    for (size_t i = 0; i < *count; i++) {
        KEEL_TRY(read_situation(analysis, table, keel_count(entries) > 0 ? entries->items[i] : NULL,
                                &situations[i], err));
        total += situations[i].weight;
    }
    for (size_t i = 0; i < *count; i++) situations[i].weight /= total;
    return KEEL_OK;
}
