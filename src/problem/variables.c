/* Reading random variables and processes. */
#include <string.h>

#include "probability/process.h"
#include "problem/names.h"

const keel_option keel_variable_options[] = {
    {"distribution", KEEL_OPTION_TEXT, NULL, "the law, or a parameter that holds its name"},
    {"fit", KEEL_OPTION_ANY, NULL,
     "test results to fit the law to by maximum likelihood: a CSV file, or these keys",
     .fields = keel_fit_options},
    {0}};

static keel_status find_law_type(const keel_problem *problem, const char *variable, const keel_value *section,
                                 bool is_process, const keel_law_type **out, keel_error *err)
{
    const keel_value *word = keel_get(section, "distribution");
    if (!word && is_process) {
        *out = keel_law_type_find("normal");
        return KEEL_OK;
    }
    for (size_t i = 0; !word && i < section->count; i++) {
        keel_suggestion suggestion = {.typed = section->items[i]->key};
        keel_suggestion_offer(&suggestion, "distribution");
        if (suggestion.distance <= 3)
            return keel_fail_at(err, &section->items[i]->key_place,
                                "unknown key '%s' in variable '%s'; did you mean 'distribution'?",
                                suggestion.typed, variable);
    }
    if (!word)
        return keel_fail_at(err, &section->place,
                            "variable '%s' has no 'distribution'; add one, such as normal", variable);
    KEEL_TRY(keel_expect(word, KEEL_TEXT, "distribution", "the name of a law", err));
    keel_name *parameter = keel_law_type_find(word->text) ? NULL : keel_names_find(problem, word->text);
    if (parameter && parameter->kind == KEEL_NAME_PARAMETER && parameter->source->text) {
        parameter->is_word = true;
        word = parameter->source;
    }
    *out = keel_law_type_find(word->text);
    if (*out) return KEEL_OK;
    keel_suggestion suggestion = {.typed = word->text};
    for (size_t i = 0; keel_law_type_at(i); i++)
        keel_suggestion_offer(&suggestion, keel_law_type_at(i)->name);
    keel_error_write(err, KEEL_ERR_INPUT, &word->place, "unknown distribution '%s'", word->text);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

/* Checks the section, and splits it into the keys of the law and those of the process. */
static keel_status read_keys(const keel_problem_draft *draft, const keel_value *section, bool is_process,
                             keel_variable *variable, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    keel_arena *arena = problem->arena;
    const keel_option table[] = {{.fields = keel_variable_options},
                                 {.fields = variable->type->options},
                                 {.fields = is_process ? keel_process_options : NULL},
                                 {0}};
    const char *subject = keel_format(arena, "the %s %s '%s'", variable->type->name,
                                      is_process ? "process" : "variable", variable->name);
    keel_value *given = keel_value_create(arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_value *keys;
    KEEL_TRY(keel_options_read(arena, section, table, subject, &problem->constants, &keys, err));
    given->place = section->place;
    for (size_t i = 0; i < keys->count; i++)
        if (keel_option_find(variable->type->options, keys->items[i]->key))
            keel_set_copy(given, keys->items[i]->key, keys->items[i]);
    variable->given = given;
    if (keel_get(keys, "fit")) KEEL_TRY(keel_draft_fit(draft, keel_get(keys, "fit"), variable, err));
    if (!is_process) return KEEL_OK;
    variable->process = keys;
    return keel_process_check(keys, variable->type, err);
}

static keel_status parse_keys(const keel_problem_draft *draft, keel_variable *variable, double *values,
                              bool *is_fixed, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    keel_expr *exprs = KEEL_NEW(problem->arena, keel_expr, variable->given->count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    variable->exprs = exprs;
    *is_fixed = true;
    for (size_t i = 0; i < variable->given->count; i++) {
        const keel_value *key = variable->given->items[i];
        KEEL_TRY(keel_problem_parse(problem, key, NULL, 0, &exprs[i], err));
        if (keel_graph_is_constant(problem->graph, exprs[i], &values[i])) continue;
        const keel_name *random = keel_names_read_by(problem, exprs[i], 1U << KEEL_NAME_VARIABLE);
        if (random)
            return keel_fail_at(
                err, &key->place,
                "'%s' of '%s' depends on the random variable '%s'; a law may follow parameters and "
                "design variables only, so put the dependence in a formula under 'define'",
                key->key, variable->name, random->name);
        *is_fixed = false;
        if (keel_names_read_by(problem, exprs[i], 1U << KEEL_NAME_DESIGN)) variable->follows_design = true;
        KEEL_TRY(keel_draft_nominal(draft, exprs[i], &values[i], err));
    }
    return KEEL_OK;
}

/* Whether the variable is a constant at every design, and so needs no axis. */
static bool never_varies(const keel_problem *problem, const keel_variable *variable)
{
    for (size_t i = 0; i < variable->given->count; i++) {
        const char *key = variable->given->items[i]->key;
        double value;
        bool is_scatter = !strcmp(key, "std") || !strcmp(key, "cov");
        if (is_scatter && keel_graph_is_constant(problem->graph, variable->exprs[i], &value) && value == 0)
            return true;
    }
    return variable->type == keel_law_type_find("constant");
}

keel_status keel_draft_add_variable(keel_problem_draft *draft, const char *name, const keel_value *section,
                                    bool is_process, keel_error *err)
{
    keel_problem *problem = draft->problem;
    keel_variable variable = {name, section->key_place};
    KEEL_TRY(keel_expect(
        section, KEEL_MAP, name,
        "{distribution: normal, mean: 1, std: 0.1} or the like; a plain number goes under 'parameters'",
        err));
    KEEL_TRY(find_law_type(problem, name, section, is_process, &variable.type, err));
    KEEL_TRY(read_keys(draft, section, is_process, &variable, err));
    double *values = KEEL_NEW(problem->arena, double, variable.given->count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    bool is_fixed;
    KEEL_TRY(parse_keys(draft, &variable, values, &is_fixed, err));
    const keel_law *law;
    KEEL_TRY(keel_variable_law(problem->arena, &variable, values, &law, err));

    double centre = keel_law_centre(law);
    bool is_constant = is_fixed ? keel_law_is_constant(law) : never_varies(problem, &variable);
    if (!is_constant || is_process)
        keel_buffer_append(&draft->axes, &problem->variable_count, sizeof(size_t));
    if (!is_fixed) law = NULL;
    keel_buffer_append(&problem->names->fixed_laws, &law, sizeof(keel_law *));
    keel_buffer_append(&draft->means, &centre, sizeof centre);
    keel_buffer_append(&draft->variables, &variable, sizeof variable);
    problem->variables = draft->variables.data;
    problem->variable_count = draft->variables.size / sizeof variable;
    problem->axes = draft->axes.data;
    problem->dimension = draft->axes.size / sizeof(size_t);
    return keel_arena_check(problem->arena, err);
}
