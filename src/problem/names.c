/* The user's names: declaring and finding them. */
#include "problem/names.h"

#include <stdlib.h>
#include <string.h>

const char *const keel_name_kinds[] = {"parameter", "definition",   "design variable", "variable", "time",
                                       "model",     "model output", "vector",          "table",    "column"};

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

keel_name *keel_names_at(const keel_problem *problem, size_t position)
{
    return position < count_of(&problem->names->entries) ? name_at(&problem->names->entries, position) : NULL;
}

bool keel_name_split(const char *name, char stem[KEEL_FORMULA_MAX_NAME + 1], size_t *number)
{
    enum { MOST_DIGITS = 9 };
    const char *mark = strrchr(name, '_');
    if (!mark || mark == name || mark - name > KEEL_FORMULA_MAX_NAME) return false;
    size_t digits = strspn(mark + 1, "0123456789");
    if (digits == 0 || digits > MOST_DIGITS || mark[1 + digits] || (digits > 1 && mark[1] == '0'))
        return false;
    memcpy(stem, name, (size_t)(mark - name));
    stem[mark - name] = '\0';
    *number = strtoul(mark + 1, NULL, 10);
    return true;
}

enum { NUMBERED_COUNT, NUMBERED_HIGHEST, NUMBERED_ZERO, NUMBERED_FACTS };

static void count_numbered(keel_names *names, const char *name)
{
    char stem[KEEL_FORMULA_MAX_NAME + 1];
    size_t number;
    if (!keel_name_split(name, stem, &number)) return;
    keel_value *record = keel_get(names->numbered, stem);
    if (!record) record = keel_set_integers(names->numbered, stem, NULL, NUMBERED_FACTS, 0);
    if (!record || !record->data) return;
    int64_t *facts = record->data;
    facts[number > 0 ? NUMBERED_COUNT : NUMBERED_ZERO]++;
    if ((int64_t)number > facts[NUMBERED_HIGHEST]) facts[NUMBERED_HIGHEST] = (int64_t)number;
}

keel_vector_length keel_names_length(const keel_problem *problem, const char *name)
{
    const keel_name *entry = keel_names_find(problem, name);
    if (entry && entry->member_count > 0)
        return (keel_vector_length){.count = entry->member_count, .is_declared = true};
    const keel_value *record = keel_get(problem->names->numbered, name);
    if (!record) return (keel_vector_length){0};
    const int64_t *facts = record->data;
    /* A bare x beside x_1 and x_2 may be a slip, or a random field beside its terms. MODEL.OUT is neither. */
    return (keel_vector_length){.count = (size_t)facts[NUMBERED_HIGHEST],
                                .is_declared = strchr(name, '.') != NULL,
                                .has_gaps =
                                    facts[NUMBERED_ZERO] || facts[NUMBERED_COUNT] < facts[NUMBERED_HIGHEST]};
}

keel_status keel_names_add(const keel_problem *problem, keel_name name, keel_error *err)
{
    keel_names *names = problem->names;
    if (name.kind != KEEL_NAME_OUTPUT && name.kind != KEEL_NAME_COLUMN &&
        (!keel_formula_is_name(name.name) || strlen(name.name) > KEEL_LONGEST_NAME))
        return keel_fail_at(
            err, &name.place,
            "a formula cannot refer to '%.200s'; name a %s with at most 200 letters, digits and _, "
            "starting with a letter",
            name.name, keel_name_kinds[name.kind]);
    const keel_name *taken = keel_names_find(problem, name.name);
    if (taken)
        return keel_fail_at(err, &name.place,
                            "'%s' is already a %s, on line %d; give one of them another name", name.name,
                            keel_name_kinds[taken->kind], taken->place.line);
    keel_name *entry = keel_copy(problem->arena, &name, 1, sizeof name);
    KEEL_TRY(keel_arena_check(problem->arena, err));
    entry->expr = KEEL_NO_EXPR;
    count_numbered(names, name.name);
    if (name.kind == KEEL_NAME_VARIABLE || name.kind == KEEL_NAME_DESIGN || name.kind == KEEL_NAME_TIME ||
        name.kind == KEEL_NAME_OUTPUT) {
        entry->expr = keel_graph_symbol(problem->graph, keel_symbol_count(problem));
        keel_buffer_append(&names->symbols, &entry, sizeof(keel_name *));
    }
    keel_set_integer(names->positions, name.name, (int64_t)count_of(&names->entries));
    keel_buffer_append(&names->entries, &entry, sizeof(keel_name *));
    return keel_arena_check(problem->arena, err);
}

const keel_name *keel_names_read_by(const keel_problem *problem, keel_expr expr, unsigned kinds)
{
    keel_buffer symbols = {problem->arena};
    keel_graph_list_symbols(problem->graph, expr, &symbols);
    size_t first = SIZE_MAX;
    for (size_t i = 0; i < symbols.size / sizeof first; i++) {
        size_t symbol = ((const size_t *)symbols.data)[i];
        const keel_name *name = keel_symbol_name(problem, symbol);
        if (name && symbol < first && (kinds >> name->kind & 1U)) first = symbol;
    }
    keel_free(symbols.data);
    return keel_symbol_name(problem, first);
}

keel_status keel_names_create(keel_problem *problem, keel_error *err)
{
    keel_arena *arena = problem->arena;
    keel_names names = {.positions = keel_value_create(arena, KEEL_MAP),
                        .entries = {arena},
                        .symbols = {arena},
                        .used_parameters = keel_value_create(arena, KEEL_MAP),
                        .read_by_models = keel_value_create(arena, KEEL_MAP),
                        .numbered = keel_value_create(arena, KEEL_MAP),
                        .fixed_laws = {arena}};
    problem->names = keel_copy(arena, &names, 1, sizeof names);
    problem->graph = keel_graph_create(arena);
    problem->constants = keel_names_constants(problem);
    return keel_arena_check(arena, err);
}

static keel_status find_of_kind(const keel_problem *problem, const keel_value *scalar, keel_name_kind kind,
                                size_t *out, keel_error *err)
{
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, keel_name_kinds[kind], "a name", err));
    const keel_name *found = keel_names_find(problem, scalar->text);
    if (found && found->kind == kind) {
        *out = found->index;
        return KEEL_OK;
    }
    if (found && found->member_count > 0)
        return keel_fail_at(err, &scalar->place,
                            "'%s' is a vector, and one %s is needed here; name a member, as %s_1",
                            scalar->text, keel_name_kinds[kind], scalar->text);
    keel_suggestion suggestion = {.typed = scalar->text};
    const keel_buffer *entries = &problem->names->entries;
    for (size_t i = 0; i < count_of(entries); i++)
        if (name_at(entries, i)->kind == kind) keel_suggestion_offer(&suggestion, name_at(entries, i)->name);
    keel_error_write(err, KEEL_ERR_INPUT, &scalar->place, "there is no %s '%s'", keel_name_kinds[kind],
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
                        name, keel_name_kinds[entry->kind]);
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

void keel_problem_list_sources(const keel_problem *problem, const keel_expr *exprs, size_t count,
                               keel_buffer *sources)
{
    bool *used = KEEL_NEW(sources->arena, bool, keel_symbol_count(problem));
    if (!used) return;
    keel_graph_symbols(problem->graph, exprs, count, used);
    for (size_t symbol = 0; symbol < keel_symbol_count(problem); symbol++)
        if (used[symbol])
            keel_buffer_append(sources, &keel_symbol_name(problem, symbol)->expr, sizeof(keel_expr));
    keel_free(used);
}
