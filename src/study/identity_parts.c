/* The parts of a study's identity, by which an edit outdates only the analyses that it touches. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "problem/fingerprint.h"
#include "study/identity.h"
#include "study/tables.h"

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c >= 0x80;
}

static void add_mentioned(const keel_value *source, const keel_value *value, keel_value *out);

static void add_entry(const keel_value *source, const char *name, keel_value *out)
{
    const keel_value *entry = name ? keel_get(source, name) : NULL;
    if (entry && !keel_get(out, name) && keel_set_copy(out, name, entry)) add_mentioned(source, entry, out);
}

/* Copies the entries of `source` that the texts of `value` name, and those that they name in turn. */
static void add_mentioned(const keel_value *source, const keel_value *value, keel_value *out)
{
    if (!value || keel_count(source) == 0) return;
    for (const char *at = value->text; at && *at;) {
        size_t length = 0;
        while (is_name_character(at[length])) length++;
        char name[256];
        snprintf(name, sizeof name, "%.*s", (int)length, at);
        if (length > 0) add_entry(source, name, out);
        at += length > 0 ? length : 1;
    }
    for (size_t i = 0; (value->type == KEEL_MAP || value->type == KEEL_LIST) && i < value->count; i++)
        add_mentioned(source, value->items[i], out);
}

/* Gives `part` the parameters that it names, and those that the problem reads through its files. */
static void add_parameters(const keel_value *identity, const keel_value *used, keel_value *part)
{
    const keel_value *parameters = keel_get(identity, "parameters");
    keel_value *named = keel_value_create(identity->arena, KEEL_MAP);
    add_mentioned(parameters, part, named);
    for (size_t i = 0; i < keel_count(used); i++) add_entry(parameters, used->items[i]->key, named);
    if (named) keel_set_copy(part, "parameters", named);
}

/* Leaves the keys whose effects lie in that range. */
static void keep_keys(keel_value *model, keel_key_effect first, keel_key_effect last)
{
    for (size_t k = model && model->type == KEEL_MAP ? model->count : 0; k-- > 0;) {
        keel_key_effect effect = keel_effect_of_key(model->items[k]->key);
        if (effect < first || effect > last) keel_remove(model, model->items[k]->key);
    }
}

keel_value *keel_identity_of_problem(const keel_plan *study, const keel_value *identity)
{
    static const char *const apart[] = {"title", "analyses", "on_failure", "parameters", "files of analyses"};
    keel_value *part = keel_value_clone(identity->arena, identity);
    for (size_t i = 0; i < sizeof apart / sizeof *apart; i++) keel_remove(part, apart[i]);
    keel_value *models = keel_get(part, "models");
    for (size_t i = 0; i < keel_count(models); i++)
        keep_keys(models->items[i], KEEL_KEY_OF_OUTPUTS, KEEL_KEY_OF_ANALYSES);
    for (const char *const *section = (const char *const[]){"variables", "processes", "design", NULL};
         *section; section++) {
        keel_value *entries = keel_get(part, *section);
        for (size_t i = 0; i < keel_count(entries); i++) {
            keel_remove(entries->items[i], "unit");
            keel_remove(entries->items[i], "description");
        }
    }
    add_parameters(identity, study->problem->used_parameters, part);
    return part;
}

/* A copy of the entry, as a map with the method's own name; NULL if there is none of that name. */
static keel_value *entry_of(const keel_value *identity, const char *name)
{
    const keel_value *analyses = keel_get(identity, "analyses");
    bool is_list = analyses && analyses->type == KEEL_LIST;
    bool is_default = !analyses || (!analyses->text && analyses->count == 0);
    keel_value usual = {.type = KEEL_TEXT, .text = name};
    if (is_default && strcmp(name, "auto") != 0 && strcmp(name, "multifidelity") != 0 &&
        strcmp(name, "evaluate") != 0)
        return NULL;
    for (size_t i = 0; i < (is_list && !is_default ? analyses->count : 1); i++) {
        const keel_value *entry = is_list && !is_default ? analyses->items[i] : analyses;
        if (is_default) entry = &usual;
        const keel_value *word = keel_method_word(entry->text ? entry : keel_get(entry, "method"),
                                                  keel_get(identity, "parameters"));
        const keel_method *method = word && word->text ? keel_method_find(word->text) : NULL;
        if (!method || (keel_get(entry, "name") ? !keel_value_equal(keel_get(entry, "name"), &usual)
                                                : strcmp(method->name, name) != 0))
            continue;
        keel_value *copy = entry->text ? keel_value_create(identity->arena, KEEL_MAP)
                                       : keel_value_clone(identity->arena, entry);
        keel_set_text(copy, "method", method->name);
        keel_remove(copy, "name");
        return copy;
    }
    return NULL;
}

keel_value *keel_identity_of_analysis(const keel_value *identity, const char *name)
{
    keel_value *part = entry_of(identity, name);
    if (!part) return keel_value_create(identity->arena, KEEL_MAP);
    keel_remove(part, "on_failure");
    add_parameters(identity, NULL, part);
    const keel_value *files = keel_get(keel_get(identity, "files of analyses"), name);
    if (files) keel_set_copy(part, "the content of file", files);
    return part;
}

keel_value *keel_identity_of_policy(const keel_value *identity, const char *name)
{
    keel_value *part = keel_value_create(identity->arena, KEEL_MAP);
    const keel_value *own = keel_get(entry_of(identity, name), "on_failure");
    if (own || keel_get(identity, "on_failure"))
        keel_set_copy(part, "on_failure", own ? own : keel_get(identity, "on_failure"));
    const keel_value *models = keel_get(identity, "models");
    for (size_t i = 0; i < keel_count(models); i++)
        keep_keys(keel_set_copy(keel_map(part, "models"), models->items[i]->key, models->items[i]),
                  KEEL_KEY_OF_FAILURES, KEEL_KEY_OF_FAILURES);
    add_parameters(identity, NULL, part);
    return part;
}

keel_value *keel_identity_of_model(const keel_value *identity, const char *name, const keel_value *names)
{
    keel_value *part = keel_value_create(identity->arena, KEEL_MAP);
    const keel_value *section = keel_get(keel_get(identity, "models"), name);
    if (section) keep_keys(keel_set_copy(part, "model", section), KEEL_KEY_OF_OUTPUTS, KEEL_KEY_OF_OUTPUTS);
    keel_set_copy(part, "files", keel_get(identity, "the content of file"));
    for (const char *const *key = (const char *const[]){"parameters", "define", "tables", NULL}; *key;
         key++) {
        for (size_t i = 0; i < keel_count(names); i++) {
            const keel_value *entry = keel_get(keel_get(identity, *key), names->items[i]->key);
            if (entry) keel_set_copy(keel_map(part, *key), entry->key, entry);
        }
    }
    return part;
}
