/* The inputs as they were understood, for `keel check` and the results file. */
#include <math.h>

#include "problem/names.h"

static void describe_variables(const keel_problem *problem, const keel_joint *joint, keel_value *out)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    for (size_t i = 0; i < problem->variable_count; i++) {
        const keel_variable *variable = &problem->variables[i];
        keel_value *entry =
            keel_map(keel_map(out, variable->process ? "processes" : "variables"), variable->name);
        keel_law_describe(spec->laws[i], entry);
        if (variable->parent_count > 0) keel_set_text(entry, "distribution", variable->type->name);
        for (size_t p = 0; p < variable->parent_count; p++)
            keel_set_text(keel_list(entry, "given"), NULL, problem->variables[variable->parents[p]].name);
        if (variable->unit) keel_set_text(entry, "unit", variable->unit);
        if (variable->description) keel_set_text(entry, "description", variable->description);
        if (variable->fit) keel_set_copy(entry, "fit", variable->fit);
        for (size_t k = 0; k < keel_count(variable->process); k++) {
            const keel_value *key = variable->process->items[k];
            if (!keel_get(variable->given, key->key) && !keel_get(entry, key->key))
                keel_set_copy(entry, key->key, key);
        }
    }
    for (size_t i = 0; i < problem->interval_count; i++) {
        const keel_interval *interval = &problem->intervals[i];
        keel_value *entry = keel_map(
            keel_map(keel_map(out, "intervals"), problem->variables[interval->variable].name), interval->key);
        keel_set_real(entry, "lower", interval->lower);
        keel_set_real(entry, "upper", interval->upper);
    }
    if (problem->copula_count > 0) keel_set_copy(out, "copulas", problem->names->copulas);
    if (problem->correlation_count > 0)
        keel_set_integer(out, "correlated_pairs", (int64_t)problem->correlation_count);
}

static void describe_criteria(const keel_problem *problem, keel_value *out)
{
    for (size_t i = 0; i < problem->limit_state_count; i++)
        keel_set_text(keel_list(out, "limit_states"), NULL, problem->limit_states[i].name);
    if (problem->system.set_count > 0) keel_set_integer(out, "cut_sets", (int64_t)problem->system.set_count);
    for (size_t i = 0; i < problem->constraint_count; i++)
        keel_set_text(keel_map(out, "constraints"), problem->constraints[i].name,
                      problem->constraints[i].text);
}

keel_status keel_problem_describe(const keel_problem *problem, keel_value *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(problem->arena);
    double *start;
    const keel_joint *joint;
    KEEL_TRY(keel_problem_start(problem, scratch, &start, err));
    KEEL_TRY(keel_problem_joint(problem, scratch, start, 0, &joint, err));
    describe_variables(problem, joint, out);
    for (size_t i = 0; i < problem->design_count; i++) {
        keel_value *entry = keel_map(keel_map(out, "design"), problem->design[i].name);
        keel_set_real(entry, "start", problem->design[i].start);
        keel_set_real(entry, "lower", problem->design[i].lower);
        keel_set_real(entry, "upper", problem->design[i].upper);
        if (problem->design[i].row_names)
            keel_set_integer(entry, "rows", (int64_t)problem->design[i].row_names->count);
        else if (problem->design[i].is_integer)
            keel_set_bool(entry, "integer", true);
        else if (problem->design[i].values)
            keel_set_integer(entry, "values", (int64_t)problem->design[i].value_count);
    }
    for (size_t i = 0; i < keel_runnable_count(problem); i++) {
        const keel_model *model = &problem->models[i].model;
        keel_value *entry = keel_map(keel_map(out, "models"), model->name);
        keel_set_text(entry, "type", model->type->name);
        keel_set_integer(entry, "inputs", (int64_t)model->input_count);
        keel_set_integer(entry, "outputs", (int64_t)model->output_count);
        if (i >= problem->model_count)
            keel_set_real(entry, "cost", problem->variants[i - problem->model_count].cost);
        if (model->describe && entry) model->describe(model, entry);
    }
    describe_criteria(problem, out);
    keel_arena_destroy(scratch);
    return keel_arena_check(problem->arena, err);
}
