/* Telling whether a study has changed. */
#include "study/identity.h"

#include <ctype.h>
#include <string.h>

static bool is_budget(const keel_planned_analysis *planned, const char *key)
{
    const keel_option *option = keel_option_find(planned->method->options, key);
    return option && (option->flags & KEEL_BUDGET);
}

void keel_budgets_of(const keel_planned_analysis *planned, keel_value *out)
{
    for (size_t i = 0; i < planned->options->count; i++) {
        const keel_value *option = planned->options->items[i];
        if (is_budget(planned, option->key)) keel_set_copy(out, option->key, option);
    }
}

keel_status keel_budgets_compare(const char *analysis, const keel_value *recorded, const keel_value *current,
                                 bool *raised, keel_error *err)
{
    *raised = false;
    for (size_t i = 0; i < keel_count(recorded); i++) {
        const char *key = recorded->items[i]->key;
        if (!keel_get(current, key))
            return keel_fail(err, KEEL_ERR_INPUT, "'%s' of analysis '%s' was removed", key, analysis);
    }
    for (size_t i = 0; i < keel_count(current); i++) {
        const char *key = current->items[i]->key;
        double before = keel_get_real(recorded, key);
        double now = keel_get_real(current, key);
        if (!keel_get(recorded, key))
            return keel_fail(err, KEEL_ERR_INPUT, "'%s' of analysis '%s' was added", key, analysis);
        if (now < before)
            return keel_fail(err, KEEL_ERR_INPUT, "'%s' of analysis '%s' fell from %.15g to %.15g", key,
                             analysis, before, now);
        *raised = *raised || now > before;
    }
    return KEEL_OK;
}

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c >= 0x80;
}

static bool mentions(const keel_value *value, const char *name)
{
    for (const char *at = value->text; at && (at = strstr(at, name)); at++)
        if ((at == value->text || !is_name_character(at[-1])) && !is_name_character(at[strlen(name)]))
            return true;
    for (size_t i = 0; (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count; i++)
        if (mentions(value->items[i], name)) return true;
    return false;
}

/* 1e6 and 1000000 are one number. */
static void normalise_numbers(keel_value *value)
{
    double number;
    bool is_name = value->key && !strcmp(value->key, "name");
    if (value->text && !is_name && keel_parse_real(value->text, &number))
        keel_value_assign(value, &(keel_value){KEEL_REAL, .real = number});
    for (size_t i = 0; (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count; i++)
        normalise_numbers(value->items[i]);
}

/* Moves the budgets, as they were written, out of the analyses. */
static void take_budgets(const keel_plan *study, keel_value *analyses, keel_value *budgets)
{
    for (size_t i = 0; analyses && i < study->analysis_count; i++) {
        keel_value *entry =
            analyses->type == KEEL_LIST && i < analyses->count ? analyses->items[i] : analyses;
        for (size_t k = entry->type == KEEL_MAP ? entry->count : 0; k-- > 0;) {
            if (!is_budget(&study->analyses[i], entry->items[k]->key)) continue;
            keel_set_copy(budgets, NULL, entry->items[k]);
            keel_remove(entry, entry->items[k]->key);
        }
    }
}

keel_value *keel_plan_identity(const keel_plan *study, keel_arena *arena)
{
    keel_value *identity = keel_value_clone(arena, study->document);
    keel_value *budgets = keel_value_create(arena, KEEL_LIST);
    if (!identity || !budgets) return NULL;
    take_budgets(study, keel_get(identity, "analyses"), budgets);
    keel_value *parameters = keel_get(identity, "parameters");
    for (size_t i = 0; i < keel_count(parameters);
         i++) { /* one that only sets budgets is compared through them */
        keel_value *parameter = parameters->items[i];
        bool in_problem = keel_get(study->problem->used_parameters, parameter->key);
        if (mentions(budgets, parameter->key) && !mentions(identity, parameter->key) && !in_problem)
            keel_value_assign(parameter, NULL);
    }
    normalise_numbers(identity);
    keel_set_integer(identity, "seed", study->seed);
    keel_value *contents = keel_map(identity, "the content of file");
    for (size_t i = 0, analysis = 0; i < study->files.hashes->count; i++) {
        while (analysis < study->analysis_count && study->analyses[analysis].first_file <= i) analysis++;
        if (analysis > 0)
            contents = keel_map(keel_map(identity, "files of analyses"), study->analyses[analysis - 1].name);
        const keel_value *file = study->files.hashes->items[i];
        const char *path = keel_get_text(file, "path");
        /* By position and name alone: the study may have been reached through another folder. */
        const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
        keel_set_copy(contents, keel_format(arena, "%zu (%s)", keel_count(contents) + 1, name),
                      keel_get(file, "hash"));
    }
    return identity;
}

static keel_status compare(const keel_value *recorded, const keel_value *current, keel_buffer *path,
                           keel_error *err);

/* The order of named entries matters, since it numbers the axes and the results; that of keys does not. */
static keel_status compare_maps(const keel_value *recorded, const keel_value *current, keel_buffer *path,
                                keel_error *err)
{
    size_t length = path->size;
    bool is_section = length > 0 && !strchr(path->data, '/') && strcmp(path->data, "parameters") != 0;
    for (size_t i = 0; i < current->count + recorded->count; i++) {
        const char *key = (i < current->count ? current->items[i] : recorded->items[i - current->count])->key;
        if (i >= current->count && keel_get(current, key)) continue;
        path->size = length;
        keel_buffer_print(path, "%s%s", length ? "/" : "", key);
        KEEL_TRY(keel_arena_check(path->arena, err));
        KEEL_TRY(compare(keel_get(recorded, key), keel_get(current, key), path, err));
    }
    for (size_t i = 0; is_section && i < current->count; i++)
        if (strcmp(recorded->items[i]->key, current->items[i]->key) != 0)
            return keel_fail(err, KEEL_ERR_INPUT, "the order of '%.*s' has changed", (int)length,
                             (const char *)path->data);
    return KEEL_OK;
}

static keel_status compare(const keel_value *recorded, const keel_value *current, keel_buffer *path,
                           keel_error *err)
{
    if (!recorded || !current)
        return keel_fail(err, KEEL_ERR_INPUT, "'%s' was %s", (const char *)path->data,
                         current ? "added" : "removed");
    if (recorded->type == KEEL_MAP && current->type == KEEL_MAP)
        return compare_maps(recorded, current, path, err);
    if (recorded->type != KEEL_LIST || current->type != KEEL_LIST || recorded->count != current->count)
        return keel_value_equal(recorded, current)
                   ? KEEL_OK
                   : keel_fail(err, KEEL_ERR_INPUT, "'%s' has changed", (const char *)path->data);
    size_t length = path->size;
    for (size_t i = 0; i < current->count; i++) {
        path->size = length;
        keel_buffer_print(path, "/%zu", i + 1);
        KEEL_TRY(compare(recorded->items[i], current->items[i], path, err));
    }
    return KEEL_OK;
}

keel_status keel_identity_compare(const keel_value *recorded, const keel_value *current, keel_error *err)
{
    keel_buffer path = {current->arena};
    keel_buffer_append(&path, NULL, 0);
    KEEL_TRY(keel_arena_check(path.arena, err));
    return compare(recorded, current, &path, err);
}
