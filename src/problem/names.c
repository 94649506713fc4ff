/* The user's names: declaring them, and resolving them in formulas. */
#include "problem/names.h"

#include <string.h>

enum { DEEPEST_FORWARD_REFERENCE = 100, LONGEST_NAME = 200 };

static const char *const kind_names[] = {"parameter", "definition", "design variable", "variable",
                                         "time",      "model",      "model output"};

typedef struct {
    const keel_problem *problem;
    const char *const *extra;
    size_t extra_count;
    const double *values; /* of the extra names; NULL if they are inputs */
} lookup;

static size_t count_of(const keel_buffer *names)
{
    return names->size / sizeof(keel_name *);
}

static keel_name *name_at(const keel_buffer *names, size_t index)
{
    return ((keel_name **)names->data)[index];
}

keel_name *keel_names_find(const keel_problem *problem, const char *name)
{
    const keel_value *position = keel_get(problem->names->positions, name);
    return position ? name_at(&problem->names->entries, (size_t)position->integer) : NULL;
}

size_t keel_symbol_count(const keel_problem *problem)
{
    return count_of(&problem->names->symbols);
}

const keel_name *keel_symbol_name(const keel_problem *problem, size_t symbol)
{
    return symbol < keel_symbol_count(problem) ? name_at(&problem->names->symbols, symbol) : NULL;
}

size_t keel_symbol_input(const keel_problem *problem, size_t symbol)
{
    const keel_name *name = keel_symbol_name(problem, symbol);
    if (!name) return problem->input_count + symbol - keel_symbol_count(problem);
    if (name->kind == KEEL_NAME_VARIABLE) return name->index;
    return name->kind == KEEL_NAME_DESIGN ? problem->variable_count + name->index : problem->time_index;
}

keel_status keel_names_add(keel_problem *problem, keel_name name, keel_error *err)
{
    keel_names *names = problem->names;
    if (name.kind != KEEL_NAME_OUTPUT &&
        (!keel_formula_is_name(name.name) || strlen(name.name) > LONGEST_NAME))
        return keel_fail_at(
            err, &name.place,
            "a formula cannot refer to '%.200s'; name a %s with at most 200 letters, digits and _, "
            "starting with a letter",
            name.name, kind_names[name.kind]);
    const keel_name *taken = keel_names_find(problem, name.name);
    if (taken)
        return keel_fail_at(err, &name.place,
                            "'%s' is already a %s, on line %d; give one of them another name", name.name,
                            kind_names[taken->kind], taken->place.line);
    keel_name *entry = keel_copy(problem->arena, &name, 1, sizeof name);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    entry->expr = KEEL_NO_EXPR;
    if (name.kind != KEEL_NAME_PARAMETER && name.kind != KEEL_NAME_DEFINITION &&
        name.kind != KEEL_NAME_MODEL) {
        entry->expr = keel_graph_symbol(problem->graph, keel_symbol_count(problem));
        keel_buffer_append(&names->symbols, &entry, sizeof(keel_name *));
    }
    keel_set_integer(names->positions, name.name, (int64_t)count_of(&names->entries));
    keel_buffer_append(&names->entries, &entry, sizeof(keel_name *));
    return keel_arena_check(problem->arena, err);
}

const keel_name *keel_names_read_by(const keel_problem *problem, keel_expr expr, unsigned kinds)
{
    double constant;
    if (keel_graph_is_constant(problem->graph, expr, &constant)) return NULL;
    size_t count = keel_symbol_count(problem);
    bool *used = KEEL_NEW(problem->arena, bool, count);
    const keel_name *found = NULL;
    if (used) keel_graph_symbols(problem->graph, &expr, 1, used);
    for (size_t symbol = 0; used && !found && symbol < count; symbol++) {
        const keel_name *name = keel_symbol_name(problem, symbol);
        if (used[symbol] && (kinds >> name->kind & 1U)) found = name;
    }
    keel_free(used);
    return found;
}

static keel_status require_constant(const keel_problem *problem, keel_expr expr, const keel_place *place,
                                    double *out, keel_error *err)
{
    if (keel_graph_is_constant(problem->graph, expr, out)) return KEEL_OK;
    const keel_name *name = keel_names_read_by(problem, expr, ~0U);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    return keel_fail_at(err, place, "this depends on the %s '%s'; only numbers and parameters may stand here",
                        kind_names[name->kind], name->name);
}

static keel_status parse_entry(const keel_problem *problem, keel_name *entry, const keel_place *used_at,
                               keel_error *err)
{
    keel_names *names = problem->names;
    if (entry->being_parsed)
        return keel_fail_at(err, used_at, "'%s' is defined through itself; break the circle", entry->name);
    if (names->depth >= DEEPEST_FORWARD_REFERENCE)
        return keel_fail_at(
            err, used_at,
            "more than %d definitions wait on one another here; write each after those that it uses",
            DEEPEST_FORWARD_REFERENCE);
    entry->being_parsed = true;
    names->depth++;
    keel_expr expr = KEEL_NO_EXPR;
    keel_status status = keel_problem_parse(problem, entry->source, NULL, 0, &expr, err);
    names->depth--;
    entry->being_parsed = false;
    KEEL_TRY(status);
    double value;
    if (entry->kind == KEEL_NAME_PARAMETER)
        KEEL_TRY(require_constant(problem, expr, &entry->source->place, &value, err));
    entry->expr = expr;
    return KEEL_OK;
}

/* MODEL.OUTPUT of a model that has not been built yet. */
static keel_status refuse_early_output(const keel_problem *problem, const char *name, const keel_place *place,
                                       keel_error *err)
{
    char model_name[LONGEST_NAME + 1] = "";
    size_t length = strcspn(name, ".");
    if (length <= LONGEST_NAME) memcpy(model_name, name, length);
    const keel_name *model = keel_names_find(problem, model_name);
    if (!model || model->kind != KEEL_NAME_MODEL || model->index < problem->model_count) return KEEL_OK;
    return keel_fail_at(err, place,
                        "'%s' is not known yet here: only criteria and later models may read model '%s'",
                        name, model_name);
}

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    const lookup *where = context;
    const keel_problem *problem = where->problem;
    keel_name *entry = keel_names_find(problem, name);
    *out = KEEL_NO_EXPR;
    for (size_t i = 0; i < where->extra_count; i++) {
        if (strcmp(name, where->extra[i]) != 0) continue;
        if (entry)
            return keel_fail_at(err, place, "'%s' has a meaning of its own here; rename the %s on line %d",
                                name, kind_names[entry->kind], entry->place.line);
        *out = where->values ? keel_graph_constant(problem->graph, where->values[i])
                             : keel_graph_symbol(problem->graph, keel_symbol_count(problem) + i);
        return KEEL_OK;
    }
    if (!entry && !strcmp(name, "t"))
        return keel_fail_at(
            err, place,
            "unknown name 't'; if it is the time, give an analysis a horizon, as in `{method: "
            "path-monte-carlo, horizon: 50}`, or an instant, as in `{method: form, time: 0}`");
    if (!entry) return refuse_early_output(problem, name, place, err);
    if (entry->kind == KEEL_NAME_MODEL)
        return keel_fail_at(err, place, "'%s' is a model; name one of its outputs, as %s.OUTPUT", name, name);
    if (entry->expr == KEEL_NO_EXPR) KEEL_TRY(parse_entry(problem, entry, place, err));
    if (entry->kind == KEEL_NAME_PARAMETER) keel_set(problem->names->used_parameters, name, KEEL_NULL);
    *out = entry->expr;
    return KEEL_OK;
}

static void offer(void *context, keel_suggestion *suggestion)
{
    const lookup *where = context;
    const keel_buffer *entries = &where->problem->names->entries;
    for (size_t i = 0; i < where->extra_count; i++) keel_suggestion_offer(suggestion, where->extra[i]);
    for (size_t i = 0; i < count_of(entries); i++) {
        const keel_name *entry = name_at(entries, i);
        if (entry->kind != KEEL_NAME_MODEL && entry->name[0] && !entry->being_parsed)
            keel_suggestion_offer(suggestion, entry->name);
    }
}

keel_status keel_names_parse(const keel_problem *problem, const char *text, const keel_place *place,
                             keel_expr *out, keel_error *err)
{
    keel_scope scope = {resolve, offer, &(lookup){problem}};
    return keel_formula_parse(problem->graph, text, place, &scope, out, err);
}

keel_status keel_names_parse_inequality(const keel_problem *problem, const keel_value *scalar,
                                        keel_constraint *out, keel_error *err)
{
    keel_scope scope = {resolve, offer, &(lookup){problem}};
    KEEL_TRY(keel_formula_parse_inequality(problem->graph, scalar->text, &scalar->place, &scope, &out->larger,
                                           &out->smaller, err));
    out->margin = keel_graph_binary(problem->graph, '-', out->larger, out->smaller);
    return keel_arena_check(problem->arena, err);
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
    double number = keel_value_real(scalar);
    if (!scalar || (scalar->type != KEEL_REAL && scalar->type != KEEL_INTEGER)) {
        KEEL_TRY(keel_expect(scalar, KEEL_TEXT, scalar && scalar->key ? scalar->key : "this value",
                             "a number or a formula", err));
        KEEL_TRY(keel_refuse_decimal_comma(scalar, err));
        keel_scope scope = {resolve, offer, &(lookup){problem, extra, extra_count, values}};
        KEEL_KNOWN(scalar);
        if (!keel_parse_real(scalar->text, &number))
            return keel_formula_parse(problem->graph, scalar->text, &scalar->place, &scope, out, err);
    }
    *out = keel_graph_constant(problem->graph, number);
    return keel_arena_check(problem->arena, err);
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
    if (!entry || entry->kind != KEEL_NAME_PARAMETER) return NULL;
    entry->is_word = true;
    return entry->source;
}

keel_status keel_names_create(keel_problem *problem, keel_error *err)
{
    keel_arena *arena = problem->arena;
    keel_names names = {keel_value_create(arena, KEEL_MAP),
                        {arena},
                        {arena},
                        keel_value_create(arena, KEEL_MAP),
                        .fixed_laws = {arena}};
    problem->names = keel_copy(arena, &names, 1, sizeof names);
    problem->graph = keel_graph_create(arena);
    problem->constants = (keel_constants){evaluate_constant, problem, word_of};
    return keel_arena_check(arena, err);
}

/* Analyses are read later, so a parameter that stands alone among their options may yet be a word. */
static void mark_possible_words(keel_problem *problem, const keel_value *value)
{
    word_of(problem, value);
    for (size_t i = 0; value && (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count;
         i++)
        mark_possible_words(problem, value->items[i]);
}

keel_status keel_names_check_all(keel_problem *problem, const keel_value *analyses, keel_error *err)
{
    mark_possible_words(problem, analyses);
    const keel_buffer *entries = &problem->names->entries;
    for (size_t i = 0; i < count_of(entries); i++) {
        keel_name *entry = name_at(entries, i);
        if (entry->source && entry->expr == KEEL_NO_EXPR && !entry->is_word)
            KEEL_TRY(parse_entry(problem, entry, &entry->place, err));
    }
    return KEEL_OK;
}

static keel_status find_of_kind(const keel_problem *problem, const keel_value *scalar, keel_name_kind kind,
                                size_t *out, keel_error *err)
{
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, kind_names[kind], "a name", err));
    const keel_name *found = keel_names_find(problem, scalar->text);
    if (found && found->kind == kind) {
        *out = found->index;
        return KEEL_OK;
    }
    keel_suggestion suggestion = {.typed = scalar->text};
    const keel_buffer *entries = &problem->names->entries;
    for (size_t i = 0; i < count_of(entries); i++)
        if (name_at(entries, i)->kind == kind) keel_suggestion_offer(&suggestion, name_at(entries, i)->name);
    keel_error_write(err, KEEL_ERR_INPUT, &scalar->place, "there is no %s '%s'", kind_names[kind],
                     scalar->text);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

keel_status keel_problem_find_input(const keel_problem *problem, const char *name, const keel_place *place,
                                    size_t *out, keel_error *err)
{
    const keel_name *entry = keel_names_find(problem, name);
    *out = KEEL_NO_INPUT;
    if (!entry) return KEEL_OK;
    if (entry->kind == KEEL_NAME_VARIABLE) *out = entry->index;
    if (entry->kind == KEEL_NAME_DESIGN) *out = problem->variable_count + entry->index;
    if (entry->kind == KEEL_NAME_TIME) *out = problem->time_index;
    if (*out != KEEL_NO_INPUT) return KEEL_OK;
    return keel_fail_at(err, place,
                        "'%s' is a %s, which cannot change from test to test; make it a variable with "
                        "`distribution: constant`, or use another name here",
                        name, kind_names[entry->kind]);
}

keel_status keel_problem_find_variable(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                       keel_error *err)
{
    return find_of_kind(problem, scalar, KEEL_NAME_VARIABLE, out, err);
}

keel_status keel_problem_find_design(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                     keel_error *err)
{
    return find_of_kind(problem, scalar, KEEL_NAME_DESIGN, out, err);
}

keel_status keel_problem_find_model(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                    keel_error *err)
{
    return find_of_kind(problem, scalar, KEEL_NAME_MODEL, out, err);
}
