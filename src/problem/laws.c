/* The laws of the variables at a design and a time, and points of the problem. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "problem/tables.h"

double keel_law_centre(const keel_law *law)
{
    double mean = keel_law_mean(law);
    return isfinite(mean) ? mean : keel_law_from_normal(law, 0);
}

keel_status keel_variable_law(keel_arena *arena, const keel_variable *variable, const double *values,
                              const keel_law **out, keel_error *err)
{
    *out = variable->law;
    if (*out) return KEEL_OK;
    keel_value *given = keel_value_create(arena, KEEL_MAP);
    for (size_t i = 0; i < variable->given->count; i++) {
        const keel_value *key = variable->given->items[i];
        keel_value *number = keel_set_real(given, key->key, values[i]);
        if (!number) break;
        number->place = key->place;
        number->key_place = key->key_place;
    }
    KEEL_TRY(keel_arena_check(arena, err));
    given->place = variable->given->place;
    given->key_place = variable->place;
    return keel_law_create(arena, variable->type, variable->name, given, out, err);
}

/* The values of all the keys of the laws that are not fixed. */
static keel_status evaluate_keys(const keel_problem *problem, keel_arena *arena, const double *design,
                                 double time, double **out, keel_error *err)
{
    size_t count = keel_symbol_count(problem);
    double *point = KEEL_NEW(arena, double, count);
    *out = KEEL_NEW(arena, double, problem->names->law_key_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t symbol = 0; symbol < count; symbol++) {
        const keel_name *name = keel_symbol_name(problem, symbol);
        point[symbol] = name->kind == KEEL_NAME_DESIGN ? design[name->index] : time;
    }
    if (problem->names->law_program)
        keel_program_differentiate(problem->names->law_program, point, count, *out, NULL);
    keel_free(point);
    return KEEL_OK;
}

keel_status keel_problem_joint(const keel_problem *problem, keel_arena *arena, const double *design,
                               double time, const keel_joint **out, keel_error *err)
{
    *out = problem->names->fixed_joint;
    if (*out) return KEEL_OK;
    size_t count = problem->variable_count;
    const keel_law **laws = keel_copy(arena, problem->names->fixed_laws.data, count, sizeof(keel_law *));
    const char **names = KEEL_NEW(arena, const char *, count);
    double *values;
    KEEL_TRY(evaluate_keys(problem, arena, design, time, &values, err));
    for (size_t i = 0; i < count; i++) {
        const keel_variable *variable = &problem->variables[i];
        names[i] = variable->name;
        if (laws[i]) continue;
        keel_problem_place_intervals(problem, i, 1, values, 1);
        KEEL_TRY(keel_variable_law(arena, variable, values, &laws[i], err));
        values += variable->given->count;
    }
    keel_joint_spec spec = {.variable_count = count,
                            .names = names,
                            .laws = laws,
                            .dimension = problem->dimension,
                            .axes = problem->axes,
                            .correlation_count = problem->correlation_count,
                            .correlations = problem->correlations,
                            .repair = problem->repair_correlation,
                            .copula_count = problem->copula_count,
                            .copulas = problem->copulas};
    KEEL_TRY(keel_problem_conditionals(problem, arena, design, time, &spec, err));
    KEEL_TRY(keel_joint_create(arena, &spec, out, err));
    return problem->names->transport ? keel_joint_transport(arena, *out, problem->names->transport, out, err)
                                     : KEEL_OK;
}

const keel_variable *keel_problem_stepped(const keel_problem *problem)
{
    for (size_t i = 0; i < problem->variable_count; i++)
        if (problem->variables[i].has_steps) return &problem->variables[i];
    return NULL;
}

keel_status keel_problem_start(const keel_problem *problem, keel_arena *arena, double **design,
                               keel_error *err)
{
    *design = KEEL_NEW(arena, double, problem->design_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < problem->design_count; i++) (*design)[i] = problem->design[i].start;
    return KEEL_OK;
}

keel_status keel_draft_finish_laws(keel_problem_draft *draft, keel_error *err)
{
    keel_problem *problem = draft->problem;
    keel_names *names = problem->names;
    const keel_law *const *fixed = names->fixed_laws.data;
    keel_buffer exprs = {problem->arena};
    for (size_t i = 0; i < problem->variable_count; i++) {
        const keel_variable *variable = &problem->variables[i];
        if (!fixed[i])
            keel_buffer_append(&exprs, variable->exprs, variable->given->count * sizeof(keel_expr));
    }
    double *start;
    KEEL_TRY(keel_problem_start(problem, problem->arena, &start, err));
    names->law_key_count = exprs.size / sizeof(keel_expr);
    if (exprs.size > 0)
        KEEL_TRY(keel_program_compile(problem->arena, problem->graph, exprs.data, names->law_key_count,
                                      &names->law_program, err));
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, problem->arena, start, 0, &joint, err));
    if (exprs.size == 0 && !names->conditionals_change && problem->interval_count == 0)
        names->fixed_joint = joint;
    if (keel_joint_repaired(joint) > 0)
        keel_set_text(draft->source->warnings, NULL,
                      keel_format(problem->arena,
                                  "the correlation matrix was repaired: an entry moved by %.3g",
                                  keel_joint_repaired(joint)));
    return KEEL_OK;
}

void keel_problem_mean_point(const keel_problem *problem, const keel_joint *joint, const double *design,
                             double time, double *point)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    for (size_t i = 0; i < problem->variable_count; i++) point[i] = keel_law_centre(spec->laws[i]);
    for (size_t i = 0; i < problem->design_count; i++) point[problem->variable_count + i] = design[i];
    point[problem->time_index] = time;
}

void keel_problem_name_point(const keel_problem *problem, const double *point, char *text, size_t size)
{
    const keel_name *time = keel_names_find(problem, "t");
    size_t count = problem->time_index + (size_t)(time && time->kind == KEEL_NAME_TIME);
    size_t used = 0;
    text[0] = '\0';
    for (size_t i = 0; i < count && used < size; i++) {
        const char *name = "t";
        if (i < problem->variable_count)
            name = problem->variables[i].name;
        else if (i < problem->time_index)
            name = problem->design[i - problem->variable_count].name;
        used += (size_t)snprintf(text + used, size - used, "%s%s = %.9g", i ? ", " : "", name, point[i]);
    }
    if (used >= size && size > 4) memcpy(text + size - 4, "...", 4);
    keel_tables_explain(problem, point, text, size);
}
