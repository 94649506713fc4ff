/* Reading random variables and processes. */
#include <string.h>

#include "probability/process.h"
#include "problem/names.h"

const keel_option keel_variable_options[] = {
    {"distribution", KEEL_OPTION_TEXT, NULL, "the law, or a parameter that holds its name"},
    {"renewal", KEEL_OPTION_CHOICE, NULL,
     "kept if it belongs to the site and outlives a renewal or a repair; replaced if each new unit has its "
     "own",
     .choices = "kept|replaced"},
    {"fit", KEEL_OPTION_ANY, NULL, "test results to fit the law to: a CSV file, or these keys",
     .fields = keel_fit_options},
    {.fields = keel_count_options},
    {"unit", KEEL_OPTION_TEXT, NULL, "a label for the results; nothing is converted"},
    {"description", KEEL_OPTION_TEXT, NULL, "a label for the results"},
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
    if (keel_get(keys, "renewal"))
        variable->renewal = keel_text_is(keys, "renewal", "kept") ? KEEL_RENEWAL_KEPT : KEEL_RENEWAL_REPLACED;
    if (keel_get(keys, "fit")) KEEL_TRY(keel_draft_fit(draft, keel_get(keys, "fit"), variable, err));
    if (variable->type->has_lists && !variable->law) KEEL_TRY(keel_draft_read_listed(draft, variable, err));
    variable->unit = keel_get_text(keys, "unit");
    variable->description = keel_get_text(keys, "description");
    if (!is_process) return KEEL_OK;
    variable->process = keys;
    return keel_process_check(keys, variable->type, err);
}

/* `*parent` gets the name of a variable that the keys read, if there is one. */
static keel_status parse_keys(const keel_problem *problem, keel_variable *variable, bool *is_fixed,
                              const char **parent, keel_error *err)
{
    keel_expr *exprs = KEEL_NEW(problem->arena, keel_expr, variable->given->count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    variable->exprs = exprs;
    for (size_t i = 0; i < variable->given->count; i++) {
        double value;
        KEEL_TRY(keel_problem_parse(problem, variable->given->items[i], NULL, 0, &exprs[i], err));
        if (keel_graph_is_constant(problem->graph, exprs[i], &value)) continue;
        const keel_name *read = keel_names_read_by(problem, exprs[i], 1U << KEEL_NAME_VARIABLE);
        if (read) *parent = read->name;
        *is_fixed = false;
        if (keel_names_read_by(problem, exprs[i], 1U << KEEL_NAME_DESIGN)) variable->follows_design = true;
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

static const keel_law **fixed_law(const keel_problem *problem, size_t index)
{
    return (const keel_law **)problem->names->fixed_laws.data + index;
}

keel_status keel_draft_settle_law(keel_problem_draft *draft, size_t index, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    const keel_variable *variable = &problem->variables[index];
    double *values = KEEL_NEW(problem->arena, double, variable->given->count);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    for (size_t i = 0; i < variable->given->count; i++)
        KEEL_TRY(keel_draft_nominal(draft, variable->exprs[i], &values[i], err));
    KEEL_TRY(keel_problem_check_intervals(problem, index, values, err));
    KEEL_TRY(keel_variable_law(problem->arena, variable, values, fixed_law(problem, index), err));
    ((double *)draft->means.data)[index] = keel_law_centre(*fixed_law(problem, index));
    return KEEL_OK;
}

static keel_status check_conditional(const keel_problem *problem, const keel_variable *variable,
                                     const char *parent, keel_error *err)
{
    if (variable->process)
        return keel_fail_at(
            err, &variable->place,
            "the law of the process '%s' reads '%s'; give it a law of its own, and combine the two "
            "in a formula under 'define'",
            variable->name, parent);
    if (never_varies(problem, variable))
        return keel_fail_at(
            err, &variable->place,
            "'%s' has no scatter of its own, so it is a formula of '%s'; write it under 'define'",
            variable->name, parent);
    return KEEL_OK;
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
    size_t index = problem->variable_count, earlier_intervals = problem->interval_count;
    KEEL_TRY(keel_draft_take_intervals(draft, variable.type, &section, err));
    KEEL_TRY(read_keys(draft, section, is_process, &variable, err));
    bool is_fixed = problem->interval_count == earlier_intervals;
    const char *parent = NULL;
    KEEL_TRY(parse_keys(problem, &variable, &is_fixed, &parent, err));
    keel_buffer_append(&problem->names->fixed_laws, NULL, sizeof(keel_law *));
    keel_buffer_append(&draft->means, NULL, sizeof(double));
    keel_buffer_append(&draft->variables, &variable, sizeof variable);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    problem->variables = draft->variables.data;
    problem->variable_count++;

    KEEL_TRY(parent ? check_conditional(problem, &variable, parent, err)
                    : keel_draft_settle_law(draft, index, err));
    if (parent) keel_buffer_append(&draft->conditionals, &index, sizeof index);
    ((keel_variable *)draft->variables.data)[index].has_steps =
        is_fixed ? !keel_law_is_smooth(*fixed_law(problem, index)) : keel_law_type_is_discrete(variable.type);
    bool is_constant =
        is_fixed ? keel_law_is_constant(*fixed_law(problem, index)) : never_varies(problem, &variable);
    if (!is_constant || is_process) keel_buffer_append(&draft->axes, &index, sizeof index);
    if (!is_fixed) *fixed_law(problem, index) = NULL;
    problem->axes = draft->axes.data;
    problem->dimension = draft->axes.size / sizeof(size_t);
    return keel_arena_check(problem->arena, err);
}
