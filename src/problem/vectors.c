/* Vectors of variables, design variables, parameters and definitions. */
#include "problem/vectors.h"

#include <stdio.h>

#include "base/csv.h"

const keel_option keel_count_options[] = {{"count", KEEL_OPTION_INTEGER, NULL,
                                           "makes it a vector NAME_1 to NAME_count; the other keys may then "
                                           "be lists, or formulas of the member's number i",
                                           .lower = 1, .upper = KEEL_MOST_VARIABLES},
                                          {0}};

const keel_option keel_column_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file with a member in each row", KEEL_REQUIRED},
    {"column", KEEL_OPTION_TEXT, NULL,
     "the heading; by default the parameter's name, or the only column of numbers"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "the file's decimal mark, where its numbers leave it open",
     .choices = "point|comma"},
    {0}};

static keel_status declare_members(const keel_problem *problem, keel_name *vector, keel_name member,
                                   size_t count, keel_error *err)
{
    member.is_member = true;
    for (size_t k = 1; k <= count; k++, member.index++) {
        member.name = keel_format(problem->arena, "%s_%zu", vector->name, k);
        KEEL_TRY(keel_arena_check(problem->arena, err));
        KEEL_TRY(keel_names_add(problem, member, err));
    }
    vector->member_count = count;
    return KEEL_OK;
}

static keel_status read_count(const keel_problem *problem, const keel_value *item, int64_t *out,
                              keel_error *err)
{
    const keel_value *count = keel_get(item, "count");
    *out = 0;
    if (!count || count->type == KEEL_NULL) return KEEL_OK;
    KEEL_TRY(keel_read_integer(count, "count", &problem->constants, out, err));
    if (*out < 1 || *out > KEEL_MOST_VARIABLES)
        return keel_fail_at(err, &count->place, "'count' is %lld; a vector has from 1 to %d members",
                            (long long)*out, KEEL_MOST_VARIABLES);
    if (!keel_get(item, "fit")) return KEEL_OK;
    return keel_fail_at(
        err, &count->key_place,
        "members would share the uncertainty of one fit, so they cannot be independent; fit a single "
        "variable, and give the vector the keys of its law");
}

keel_status keel_vector_declare_section(keel_problem *problem, const keel_value *section, keel_name_kind kind,
                                        size_t *total, keel_error *err)
{
    for (size_t i = 0; i < keel_count(section); i++) {
        const keel_value *item = section->items[i];
        keel_name name = {.name = item->key, .kind = kind, .place = item->key_place, .index = *total};
        int64_t count;
        KEEL_TRY(read_count(problem, item, &count, err));
        *total += count > 0 ? (size_t)count : 1;
        if (*total > KEEL_MOST_VARIABLES)
            return keel_fail_at(err, &item->key_place, "a study may have at most %d %ss", KEEL_MOST_VARIABLES,
                                keel_name_kinds[kind]);
        keel_name whole = name;
        if (count > 0) whole.kind = KEEL_NAME_VECTOR;
        KEEL_TRY(keel_names_add(problem, whole, err));
        if (count > 0)
            KEEL_TRY(declare_members(problem, keel_names_find(problem, item->key), name, (size_t)count, err));
    }
    return KEEL_OK;
}

/* A list under a key that takes one number gives one for each member. Other keys are lists of their own. */
static bool is_by_member(const keel_value *key)
{
    if (key->type != KEEL_LIST) return false;
    for (size_t i = 0; keel_law_type_at(i); i++) {
        const keel_option *option = keel_option_find(keel_law_type_at(i)->options, key->key);
        if (option && option->type == KEEL_OPTION_FORMULA) return true;
        if (option) return false;
    }
    return true;
}

static keel_status member_section(keel_arena *arena, const keel_value *item, const keel_vector_member *member,
                                  keel_value **out, keel_error *err)
{
    keel_value *section = *out = keel_value_create(arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < item->count; i++) {
        const keel_value *key = item->items[i];
        if (is_by_member(key) && key->count != member->count)
            return keel_fail_at(err, &key->place,
                                "'%s' lists %zu values for the %zu members of '%s'; give one for each",
                                key->key, key->count, member->count, item->key);
        keel_value *copy =
            keel_set_copy(section, key->key, is_by_member(key) ? key->items[member->number - 1] : key);
        if (copy) copy->key_place = key->key_place;
    }
    section->key = keel_format(arena, "%s_%zu", item->key, member->number);
    section->place = item->place;
    section->key_place = item->key_place;
    return keel_arena_check(arena, err);
}

keel_status keel_vector_read_section(keel_problem_draft *draft, const keel_value *section,
                                     keel_status (*read)(keel_problem_draft *, const keel_value *,
                                                         keel_error *),
                                     keel_error *err)
{
    const keel_problem *problem = draft->problem;
    keel_vector_member *member = &problem->names->member;
    for (size_t i = 0; i < keel_count(section); i++) {
        const keel_value *item = section->items[i];
        size_t count = keel_names_find(problem, item->key)->member_count;
        if (count == 0) KEEL_TRY(read(draft, item, err));
        for (size_t k = 1; k <= count; k++) {
            keel_arena *scratch = keel_arena_child(problem->arena);
            keel_value *own;
            *member = (keel_vector_member){.vector = item->key, .number = k, .count = count};
            KEEL_TRY(member_section(scratch, item, member, &own, err));
            own->key = keel_names_find(problem, own->key)->name;
            KEEL_TRY(read(draft, own, err));
            keel_arena_destroy(scratch);
        }
        *member = (keel_vector_member){0};
    }
    return KEEL_OK;
}

keel_status keel_vector_declare_formulas(const keel_problem *problem, keel_name *vector,
                                         const keel_expr *exprs, size_t count, keel_error *err)
{
    size_t first = problem->names->entries.size / sizeof(keel_name *);
    if (first + count > KEEL_MOST_NAMES)
        return keel_fail_at(
            err, &vector->place,
            "with this vector the study has more than the limit of %d names; sum over its members "
            "where it is used, without naming it",
            KEEL_MOST_NAMES);
    keel_name member = {.kind = vector->kind, .place = vector->place, .source = vector->source};
    KEEL_TRY(declare_members(problem, vector, member, count, err));
    for (size_t k = 0; k < count; k++) keel_names_at(problem, first + k)->expr = exprs[k];
    return KEEL_OK;
}

keel_status keel_vector_read_column(const keel_problem *problem, const keel_value *section,
                                    keel_buffer *members, keel_error *err)
{
    if (!keel_get(section, "file"))
        return keel_fail_at(
            err, &section->place,
            "parameter '%s' is a map; write a number, a formula, a list or {file: NAME.csv}. A law "
            "goes under 'variables'",
            section->key);
    keel_value *keys;
    keel_csv csv;
    const double *values;
    size_t count;
    KEEL_TRY(keel_options_read(problem->arena, section, keel_column_options, "a parameter from a file", NULL,
                               &keys, err));
    KEEL_TRY(
        keel_csv_read(problem->files, keel_get(keys, "file"), keel_get_text(keys, "decimal"), &csv, err));
    KEEL_TRY(keel_csv_column(&csv, keel_get(keys, "column"), section->key, &values, &count, err));
    if (count == 0)
        return keel_fail_at(err, &section->place, "this column of '%s' has no numbers; name another",
                            csv.path);
    for (size_t k = 0; k < count; k++)
        keel_buffer_append(members, &(keel_expr){keel_graph_constant(problem->graph, values[k])},
                           sizeof(keel_expr));
    return keel_arena_check(problem->arena, err);
}

const keel_value *keel_vector_expand_definitions(const keel_problem *problem, const keel_value *section)
{
    keel_value *all = section ? keel_value_create(problem->arena, KEEL_MAP) : NULL;
    for (size_t i = 0; all && i < section->count; i++) {
        const keel_value *item = section->items[i];
        size_t count = keel_names_find(problem, item->key)->member_count;
        if (count == 0) keel_set_copy(all, item->key, item);
        for (size_t k = 1; k <= count; k++) {
            char name[KEEL_FORMULA_MAX_NAME + 1];
            (void)snprintf(name, sizeof name, "%s_%zu", item->key, k);
            keel_set_copy(all, name, &(keel_value){.type = KEEL_TEXT, .text = name, .place = item->place});
        }
    }
    return all;
}

keel_status keel_vector_expand_names(const keel_problem *problem, keel_arena *arena, keel_value *const *names,
                                     size_t count, keel_value **out, keel_error *err)
{
    *out = keel_value_create(arena, KEEL_LIST);
    for (size_t i = 0; i < count && keel_count(*out) <= KEEL_MOST_VARIABLES; i++) {
        const keel_name *entry = names[i]->text ? keel_names_find(problem, names[i]->text) : NULL;
        const size_t member_count = entry ? entry->member_count : 0;
        if (member_count == 0) keel_set_copy(*out, NULL, names[i]);
        for (size_t k = 1; k <= member_count; k++) {
            char name[KEEL_FORMULA_MAX_NAME + 24];
            (void)snprintf(name, sizeof name, "%s_%zu", names[i]->text, k);
            keel_set_copy(*out, NULL,
                          &(keel_value){.type = KEEL_TEXT, .text = name, .place = names[i]->place});
        }
    }
    return keel_arena_check(arena, err);
}
