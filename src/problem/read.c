/* Reading the problem: names first, since a formula may use one that is declared further down. */
#include <math.h>

#include "problem/vectors.h"

const keel_option keel_problem_sections[] = {
    {"parameters", KEEL_OPTION_NAMED, NULL, "named constants, which --set overrides; a list is a vector"},
    {"tables", KEEL_OPTION_NAMED, NULL, "functions of one or two arguments, from lists or CSV files"},
    {"design", KEEL_OPTION_NAMED, NULL, "design variables, each with its bounds, values or catalogue"},
    {"variables", KEEL_OPTION_NAMED, NULL, "random variables, each with a distribution and its keys"},
    {"processes", KEEL_OPTION_NAMED, NULL, "random processes in time"},
    {"correlation", KEEL_OPTION_ANY, NULL,
     "Pearson correlations: a list of [a, b, value], a matrix, or a CSV file"},
    {"copulas", KEEL_OPTION_ANY, NULL, "a list of copulas, each with its variables, type and strength"},
    {"define", KEEL_OPTION_NAMED, NULL, "named formulas"},
    {"models", KEEL_OPTION_NAMED, NULL,
     "models, each with a type; formulas read their outputs as MODEL.OUTPUT"},
    {"limit_states", KEEL_OPTION_NAMED, NULL, "named formulas g; failure is g <= 0"},
    {"system", KEEL_OPTION_ANY, NULL, "series, parallel, or cut sets such as [[a, b], [c]]"},
    {"objective", KEEL_OPTION_FORMULA, NULL, "what design methods minimise, with variables at their means"},
    {"constraints", KEEL_OPTION_NAMED, NULL,
     "named inequalities or equalities (==), with variables at their means"},
    {0}};

static keel_status declare(keel_problem *problem, const keel_value *section, keel_name_kind kind,
                           keel_error *err)
{
    for (size_t i = 0; i < keel_count(section); i++) {
        const keel_value *item = section->items[i];
        keel_name name = {item->key, kind, item->key_place, i,
                          .source = kind == KEEL_NAME_MODEL ? NULL : item};
        KEEL_TRY(keel_names_add(problem, name, err));
    }
    return KEEL_OK;
}

static keel_status declare_all(keel_problem *problem, const keel_problem_source *source, keel_error *err)
{
    const keel_value *sections = source->sections;
    const keel_value *processes = keel_get(sections, "processes");
    size_t design_count = 0, variable_count = 0;
    KEEL_TRY(declare(problem, keel_get(sections, "parameters"), KEEL_NAME_PARAMETER, err));
    KEEL_TRY(declare(problem, keel_get(sections, "tables"), KEEL_NAME_TABLE, err));
    KEEL_TRY(keel_vector_declare_section(problem, keel_get(sections, "design"), KEEL_NAME_DESIGN,
                                         &design_count, err));
    KEEL_TRY(keel_vector_declare_section(problem, keel_get(sections, "variables"), KEEL_NAME_VARIABLE,
                                         &variable_count, err));
    KEEL_TRY(keel_vector_declare_section(problem, processes, KEEL_NAME_VARIABLE, &variable_count, err));
    KEEL_TRY(declare(problem, keel_get(sections, "define"), KEEL_NAME_DEFINITION, err));
    KEEL_TRY(declare(problem, keel_get(sections, "models"), KEEL_NAME_MODEL, err));
    const keel_name *own = keel_names_find(problem, "t");
    if (own && keel_count(processes) > 0)
        return keel_fail_at(err, &own->place,
                            "in a study with processes, 't' is time; give this another name");
    if (own || (!source->has_time && keel_count(processes) == 0)) return KEEL_OK;
    return keel_names_add(problem, (keel_name){"t", KEEL_NAME_TIME}, err);
}

static keel_status add_variable(keel_problem_draft *draft, const keel_value *item, keel_error *err)
{
    return keel_draft_add_variable(draft, item->key, item, false, err);
}

static keel_status add_process(keel_problem_draft *draft, const keel_value *item, keel_error *err)
{
    return keel_draft_add_variable(draft, item->key, item, true, err);
}

keel_status keel_draft_nominal(const keel_problem_draft *draft, keel_expr expr, double *out, keel_error *err)
{
    const keel_problem *problem = draft->problem;
    if (keel_graph_is_constant(problem->graph, expr, out)) return KEEL_OK;
    size_t count = keel_symbol_count(problem);
    keel_arena *scratch = keel_arena_child(problem->arena);
    keel_buffer read = {scratch};
    keel_graph_list_symbols(problem->graph, expr, &read);
    keel_buffer_append(draft->nominal, NULL, count * sizeof(double) - draft->nominal->size);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    double *point = draft->nominal->data;
    for (size_t i = 0; i < read.size / sizeof(size_t); i++) {
        size_t symbol = ((const size_t *)read.data)[i];
        const keel_name *name = keel_symbol_name(problem, symbol);
        if (name->kind == KEEL_NAME_DESIGN) point[symbol] = problem->design[name->index].start;
        if (name->kind == KEEL_NAME_VARIABLE && name->index < problem->variable_count)
            point[symbol] = ((const double *)draft->means.data)[name->index];
    }
    keel_program *program;
    KEEL_TRY(keel_program_compile(scratch, problem->graph, &expr, 1, &program, err));
    keel_program_differentiate(program, point, count, out, NULL);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static void mark_dependence(keel_problem_draft *draft)
{
    keel_problem *problem = draft->problem;
    keel_variable *variables = draft->variables.data;
    for (size_t i = 0; i < problem->copula_count; i++)
        for (size_t k = 0; k < keel_copula_size(problem->copulas[i].copula); k++)
            variables[problem->copulas[i].variables[k]].is_dependent = true;
    for (size_t k = 0; k < problem->variable_count; k++)
        for (size_t p = 0; p < variables[k].parent_count; p++)
            variables[k].is_dependent = variables[variables[k].parents[p]].is_dependent = true;
    for (size_t k = 0; k < problem->variable_count; k++) problem->has_dependence |= variables[k].is_dependent;
}

keel_status keel_problem_read(keel_arena *arena, const keel_problem_source *source, keel_problem **out,
                              keel_error *err)
{
    keel_problem *problem = KEEL_NEW(arena, keel_problem, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *problem = (keel_problem){.arena = arena,
                              .files = source->files,
                              .design = KEEL_NEW(arena, keel_design_variable, 0),
                              .objective = KEEL_NO_EXPR};
    keel_problem_draft draft = {.problem = problem,
                                .source = source,
                                .variables = {arena},
                                .means = {arena},
                                .design = {arena},
                                .nominal = &(keel_buffer){arena},
                                .axes = {arena},
                                .conditionals = {arena},
                                .intervals = {arena}};
    KEEL_TRY(keel_names_create(problem, err));
    problem->names->source = *source;
    KEEL_TRY(declare_all(problem, source, err));
    KEEL_TRY(keel_names_read_tables(problem, err));
    KEEL_TRY(keel_vector_read_section(&draft, keel_get(source->sections, "design"),
                                      keel_draft_add_design_variable, err));
    KEEL_TRY(keel_vector_read_section(&draft, keel_get(source->sections, "variables"), add_variable, err));
    KEEL_TRY(keel_vector_read_section(&draft, keel_get(source->sections, "processes"), add_process, err));
    KEEL_TRY(keel_draft_order_conditionals(&draft, err));
    KEEL_TRY(keel_draft_read_models(&draft, err));
    problem->time_index = problem->variable_count + problem->design_count;
    problem->input_count = problem->time_index + 1;
    KEEL_TRY(keel_draft_read_correlation(&draft, err));
    KEEL_TRY(keel_draft_read_copulas(&draft, err));
    mark_dependence(&draft);
    KEEL_TRY(keel_draft_finish_laws(&draft, err));
    KEEL_TRY(keel_draft_read_criteria(&draft, err));
    KEEL_TRY(keel_names_check_all(problem, keel_get(source->sections, "analyses"), err));
    problem->definitions = keel_vector_expand_definitions(problem, keel_get(source->sections, "define"));
    problem->used_parameters = keel_value_clone(arena, problem->names->used_parameters);
    *out = problem;
    return keel_arena_check(arena, err);
}
