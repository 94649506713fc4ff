/* Parsing formulas among the user's names: scalars, vectors and tables. */
#include <string.h>

#include "problem/members.h"
#include "problem/tables.h"
#include "problem/vectors.h"

enum { DEEPEST_FORWARD_REFERENCE = 100 };

typedef struct {
    const keel_problem *problem;
    keel_graph *graph; /* the problem's own, or one that takes only constants from it */
    const char *const *extra;
    size_t extra_count;
    const double *values; /* of the extra names; NULL if they are inputs */
} lookup;

static keel_status require_constant(const keel_problem *problem, keel_expr expr, const keel_place *place,
                                    double *out, keel_error *err)
{
    if (keel_graph_is_constant(problem->graph, expr, out)) return KEEL_OK;
    const keel_name *name = keel_names_read_by(problem, expr, ~0U);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    return keel_fail_at(err, place, "this depends on the %s '%s'; only numbers and parameters may stand here",
                        keel_name_kinds[name->kind], name->name);
}

static keel_status read_entry(const keel_problem *problem, keel_name *entry, keel_error *err)
{
    if (entry->kind == KEEL_NAME_TABLE) return keel_table_read(problem, entry->source, &entry->table, err);
    keel_buffer members = {problem->arena};
    bool is_vector = true;
    if (entry->kind == KEEL_NAME_PARAMETER && entry->source->type == KEEL_MAP)
        KEEL_TRY(keel_vector_read_column(problem, entry->source, &members, err));
    else
        KEEL_TRY(keel_problem_parse_members(problem, entry->source, &members, &is_vector, err));
    const keel_expr *exprs = members.data;
    size_t count = members.size / sizeof *exprs;
    for (size_t k = 0; entry->kind == KEEL_NAME_PARAMETER && k < count; k++)
        KEEL_TRY(require_constant(problem, exprs[k], &entry->source->place, &(double){0}, err));
    if (is_vector)
        KEEL_TRY(keel_vector_declare_formulas(problem, entry, exprs, count, err));
    else
        entry->expr = exprs[0];
    keel_free(members.data);
    return KEEL_OK;
}

static bool is_unread(const keel_name *entry)
{
    return entry->source && entry->expr == KEEL_NO_EXPR && entry->member_count == 0 && !entry->table;
}

/* Parameters, definitions and tables are read when they are first needed. */
static keel_status need(const keel_problem *problem, keel_name *entry, const keel_place *used_at,
                        keel_error *err)
{
    keel_names *names = problem->names;
    if (!is_unread(entry)) return KEEL_OK;
    if (entry->being_parsed)
        return keel_fail_at(err, used_at, "'%s' is defined through itself; break the circle", entry->name);
    if (names->depth >= DEEPEST_FORWARD_REFERENCE)
        return keel_fail_at(
            err, used_at,
            "more than %d definitions wait on one another here; write each after those that it uses",
            DEEPEST_FORWARD_REFERENCE);
    keel_vector_member member = names->member;
    names->member = (keel_vector_member){0};
    entry->being_parsed = true;
    names->depth++;
    keel_status status = read_entry(problem, entry, err);
    names->depth--;
    entry->being_parsed = false;
    names->member = member;
    return status;
}

/* MODEL.OUTPUT of a model that has not been built yet. */
static keel_status refuse_early_output(const keel_problem *problem, const char *name, const keel_place *place,
                                       keel_error *err)
{
    char model_name[KEEL_LONGEST_NAME + 1] = "";
    size_t length = strcspn(name, ".");
    if (length <= KEEL_LONGEST_NAME) memcpy(model_name, name, length);
    const keel_name *model = name[length] ? keel_names_find(problem, model_name) : NULL;
    if (!model || model->kind != KEEL_NAME_MODEL || model->index < problem->model_count) return KEEL_OK;
    return keel_fail_at(err, place,
                        "'%s' is not known yet here: only criteria and later models may read model '%s'",
                        name, model_name);
}

/* The names that the place of the formula gives it. */
static keel_expr local_name(const lookup *where, const char *name)
{
    const keel_vector_member *member = &where->problem->names->member;
    if (member->vector && !strcmp(name, "i"))
        return keel_graph_constant(where->graph, (double)member->number);
    for (size_t i = 0; i < where->extra_count; i++)
        if (!strcmp(name, where->extra[i]))
            return where->values ? keel_graph_constant(where->graph, where->values[i])
                                 : keel_graph_symbol(where->graph, keel_symbol_count(where->problem) + i);
    return KEEL_NO_EXPR;
}

/* y_3 is declared only once the definition y has turned out to be a vector. */
static keel_status find_member(const keel_problem *problem, const char *name, const keel_place *place,
                               keel_name **out, keel_error *err)
{
    char stem[KEEL_FORMULA_MAX_NAME + 1];
    keel_name *vector = keel_name_split(name, stem, &(size_t){0}) ? keel_names_find(problem, stem) : NULL;
    if (vector && !vector->being_parsed) KEEL_TRY(need(problem, vector, place, err));
    *out = keel_names_find(problem, name);
    return KEEL_OK;
}

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    const lookup *where = context;
    const keel_problem *problem = where->problem;
    keel_name *entry = keel_names_find(problem, name);
    *out = local_name(where, name);
    if (*out != KEEL_NO_EXPR && entry)
        return keel_fail_at(err, place, "'%s' has a meaning of its own here; rename the %s on line %d", name,
                            keel_name_kinds[entry->kind], entry->place.line);
    if (*out != KEEL_NO_EXPR) return KEEL_OK;
    if (!entry) KEEL_TRY(find_member(problem, name, place, &entry, err));
    if (!entry && !strcmp(name, "t"))
        return keel_fail_at(
            err, place,
            "unknown name 't'; if it is the time, give an analysis a horizon, as in `{method: "
            "path-monte-carlo, horizon: 50}`, or an instant, as in `{method: form, time: 0}`");
    if (!entry) return refuse_early_output(problem, name, place, err);
    if (entry->kind == KEEL_NAME_MODEL)
        return keel_fail_at(err, place, "'%s' is a model; name one of its outputs, as %s.OUTPUT", name, name);
    if (entry->kind == KEEL_NAME_TABLE)
        return keel_fail_at(err, place, "'%s' is a table; give it its argument, as %s(x)", name, name);
    KEEL_TRY(need(problem, entry, place, err));
    if (entry->kind == KEEL_NAME_PARAMETER)
        keel_set(problem->names->used_parameters, entry->source->key, KEEL_NULL);
    *out = entry->expr;
    if (where->graph == problem->graph || *out == KEEL_NO_EXPR) return KEEL_OK;
    double value;
    KEEL_TRY(require_constant(problem, entry->expr, place, &value, err));
    *out = keel_graph_constant(where->graph, value);
    return KEEL_OK;
}

static keel_status length(void *context, const char *name, const keel_place *place, keel_vector_length *out,
                          keel_error *err)
{
    const keel_problem *problem = ((const lookup *)context)->problem;
    keel_name *entry = keel_names_find(problem, name);
    *out = keel_names_length(problem, name);
    if (entry && !(entry->being_parsed && out->count > 0)) KEEL_TRY(need(problem, entry, place, err));
    *out = keel_names_length(problem, name);
    return entry || out->count > 0 ? KEEL_OK : refuse_early_output(problem, name, place, err);
}

keel_status keel_names_table(const keel_problem *problem, const char *name, const keel_place *place,
                             const keel_formula_table **out, keel_error *err)
{
    keel_name *entry = keel_names_find(problem, name);
    if (entry && entry->kind == KEEL_NAME_TABLE) KEEL_TRY(need(problem, entry, place, err));
    *out = entry ? entry->table : NULL;
    return KEEL_OK;
}

static keel_status table(void *context, const char *name, const keel_place *place,
                         const keel_formula_table **out, keel_error *err)
{
    return keel_names_table(((const lookup *)context)->problem, name, place, out, err);
}

static void offer(void *context, keel_suggestion *suggestion)
{
    const lookup *where = context;
    for (size_t i = 0; i < where->extra_count; i++) keel_suggestion_offer(suggestion, where->extra[i]);
    for (size_t i = 0; keel_names_at(where->problem, i); i++) {
        const keel_name *entry = keel_names_at(where->problem, i);
        if (entry->kind != KEEL_NAME_MODEL && entry->name[0] && !entry->being_parsed && !entry->is_member)
            keel_suggestion_offer(suggestion, entry->name);
    }
}

static keel_scope scope_of(lookup *where)
{
    const keel_vector_member *member = &where->problem->names->member;
    if (!where->graph) where->graph = where->problem->graph;
    return (keel_scope){.resolve = resolve,
                        .offer = offer,
                        .context = where,
                        .length = length,
                        .table = table,
                        .vector = member->vector,
                        .member = member->number,
                        .member_count = member->count};
}

keel_status keel_names_parse(const keel_problem *problem, const char *text, const keel_place *place,
                             keel_expr *out, keel_error *err)
{
    lookup where = {.problem = problem};
    keel_scope scope = scope_of(&where);
    return keel_formula_parse(problem->graph, text, place, &scope, out, err);
}

keel_status keel_names_parse_inequality(const keel_problem *problem, const keel_value *scalar,
                                        keel_constraint *out, keel_error *err)
{
    lookup where = {.problem = problem};
    keel_scope scope = scope_of(&where);
    KEEL_TRY(keel_formula_parse_inequality(problem->graph, scalar->text, &scalar->place, &scope, &out->larger,
                                           &out->smaller, &out->is_equality, err));
    out->margin = keel_graph_binary(problem->graph, '-', out->larger, out->smaller);
    return keel_arena_check(problem->arena, err);
}

static keel_status parse_scalar(lookup *where, const keel_value *scalar, keel_expr *out, keel_error *err)
{
    keel_scope scope = scope_of(where);
    double number = keel_value_real(scalar);
    if (!scalar || (scalar->type != KEEL_REAL && scalar->type != KEEL_INTEGER)) {
        KEEL_TRY(keel_expect(scalar, KEEL_TEXT, scalar && scalar->key ? scalar->key : "this value",
                             "a number or a formula", err));
        KEEL_TRY(keel_refuse_decimal_comma(scalar, err));
        KEEL_KNOWN(scalar);
        if (!keel_parse_real(scalar->text, &number))
            return keel_formula_parse(where->graph, scalar->text, &scalar->place, &scope, out, err);
    }
    *out = keel_graph_constant(where->graph, number);
    return keel_arena_check(where->problem->arena, err);
}

keel_status keel_problem_parse_members(const keel_problem *problem, const keel_value *value,
                                       keel_buffer *members, bool *is_vector, keel_error *err)
{
    lookup where = {.problem = problem};
    keel_scope scope = scope_of(&where);
    *is_vector = value->type == KEEL_LIST;
    if (value->type == KEEL_TEXT && !keel_parse_real(value->text, &(double){0})) {
        if (value->text[0] != '[') KEEL_TRY(keel_refuse_decimal_comma(value, err));
        return keel_formula_parse_members(problem->graph, value->text, &value->place, &scope, members,
                                          is_vector, err);
    }
    if (*is_vector && value->count == 0)
        return keel_fail_at(err, &value->place, "this list is empty; give the vector its members");
    for (size_t k = 0; k < (*is_vector ? value->count : 1); k++) {
        keel_expr expr;
        KEEL_TRY(parse_scalar(&where, *is_vector ? value->items[k] : value, &expr, err));
        keel_buffer_append(members, &expr, sizeof expr);
    }
    return keel_arena_check(members->arena, err);
}

keel_status keel_problem_parse(const keel_problem *problem, const keel_value *scalar,
                               const char *const *extra, size_t extra_count, keel_expr *out, keel_error *err)
{
    return keel_problem_parse_given(problem, scalar, extra, NULL, extra_count, out, err);
}

keel_status keel_problem_parse_given(const keel_problem *problem, const keel_value *scalar,
                                     const char *const *extra, const double *values, size_t extra_count,
                                     keel_expr *out, keel_error *err)
{
    lookup where = {.problem = problem, .extra = extra, .extra_count = extra_count, .values = values};
    return parse_scalar(&where, scalar, out, err);
}

keel_status keel_names_evaluate(const keel_problem *problem, keel_graph *scratch, const keel_value *scalar,
                                const char *const *extra, const double *values, size_t extra_count,
                                double *out, keel_error *err)
{
    lookup where = {
        .problem = problem, .graph = scratch, .extra = extra, .extra_count = extra_count, .values = values};
    keel_expr expr;
    KEEL_TRY(parse_scalar(&where, scalar, &expr, err));
    keel_graph_is_constant(scratch, expr, out);
    return KEEL_OK;
}

static keel_status evaluate_constant(void *context, const keel_value *scalar, double *out, keel_error *err)
{
    keel_expr expr;
    KEEL_TRY(keel_problem_parse(context, scalar, NULL, 0, &expr, err));
    return require_constant(context, expr, &scalar->place, out, err);
}

static const keel_value *word_of(void *context, const keel_value *scalar)
{
    keel_name *entry = scalar && scalar->type == KEEL_TEXT ? keel_names_find(context, scalar->text) : NULL;
    if (!entry || entry->kind != KEEL_NAME_PARAMETER || !entry->source->text) return NULL;
    entry->is_word = true;
    return entry->source;
}

keel_constants keel_names_constants(keel_problem *problem)
{
    return (keel_constants){.evaluate = evaluate_constant, .context = problem, .word = word_of};
}

/* Analyses are read later, so a parameter that stands alone among their options may yet be a word. */
static void mark_possible_words(keel_problem *problem, const keel_value *value)
{
    word_of(problem, value);
    for (size_t i = 0; value && (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count;
         i++)
        mark_possible_words(problem, value->items[i]);
}

keel_status keel_names_read_tables(keel_problem *problem, keel_error *err)
{
    for (size_t i = 0; keel_names_at(problem, i); i++) {
        keel_name *entry = keel_names_at(problem, i);
        if (entry->kind == KEEL_NAME_TABLE) KEEL_TRY(need(problem, entry, &entry->place, err));
    }
    return KEEL_OK;
}

keel_status keel_names_check_all(keel_problem *problem, const keel_value *analyses, keel_error *err)
{
    mark_possible_words(problem, analyses);
    for (size_t i = 0; keel_names_at(problem, i); i++) {
        keel_name *entry = keel_names_at(problem, i);
        if (!entry->is_word) KEEL_TRY(need(problem, entry, &entry->place, err));
    }
    return KEEL_OK;
}
