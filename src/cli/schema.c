/* The command `schema`: a JSON Schema (draft 7) of study files, from the option tables. It accepts every
 * valid study in which a parameter that stands for a choice is named like its key; only `keel check` knows
 * that one is valid. */
#include <ctype.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/reference.h"
#include "probability/process.h"
#include "problem/read.h"
#include "study/tables.h"

static void set_words(keel_value *schema, const char *key, const char *words)
{
    keel_value *list = keel_list(schema, key);
    char word[64];
    for (int i = 0; keel_choice_at(words, i, word, sizeof word); i++) keel_set_text(list, NULL, word);
}

static keel_value *add_to(keel_value *schema, const char *list)
{
    return keel_set(keel_list(schema, list), NULL, KEEL_MAP);
}

/* Matches the words as keel_same_word does; the patterns of JSON Schema have no flag for letter case. */
static void set_pattern(keel_value *schema, const char *words)
{
    if (!schema || !words) return;
    keel_buffer pattern = {schema->arena};
    for (const char *c = words; *c; c++) {
        if (isalpha((unsigned char)*c))
            keel_buffer_print(&pattern, "[%c%c]", tolower((unsigned char)*c), toupper((unsigned char)*c));
        else if (strchr("-_ ", *c))
            keel_buffer_print(&pattern, "[-_ ]");
        else
            keel_buffer_print(&pattern, "%c", *c);
    }
    keel_set_text(schema, "pattern", keel_format(schema->arena, "^(%s)$", (const char *)pattern.data));
}

/* The list is what an editor offers. */
static void set_choices(keel_value *schema, const char *words)
{
    set_words(add_to(schema, "anyOf"), "enum", words);
    set_pattern(add_to(schema, "anyOf"), words);
}

static void set_keys(keel_value *schema, const keel_option *table);

static void set_type(keel_value *schema, const keel_option *option)
{
    switch (option->type) {
    case KEEL_OPTION_MAP:
        set_words(schema, "type", "object|null");
        if (option->fields) set_keys(schema, option->fields);
        break;
    case KEEL_OPTION_LIST:
        set_words(schema, "type", option->fields ? "array|object|null" : "array|null");
        if (option->fields) set_keys(schema, option->fields);
        if (option->fields) set_keys(keel_map(schema, "items"), option->fields);
        break;
    case KEEL_OPTION_NAMED:
        set_words(schema, "type", "object|null");
        if (option->fields) set_keys(keel_map(schema, "additionalProperties"), option->fields);
        break;
    case KEEL_OPTION_ANY: /* its table may describe the value itself or each of its entries */
        break;
    case KEEL_OPTION_FORMULA: /* the key of a law may be an interval, or list the members of a vector */
        set_words(schema, "type", "string|number|boolean|array");
        break;
    case KEEL_OPTION_BOOL:
        set_words(schema, "type", "boolean|string");
        break;
    default: /* any number may be a formula, and any text may look like a number */
        set_words(schema, "type", "string|number|boolean");
        if (option->type != KEEL_OPTION_CHOICE) break;
        set_choices(schema, option->choices);
        set_words(add_to(schema, "anyOf"), "enum", option->name);
    }
}

static void add_key(const keel_option *option, void *context)
{
    keel_value *properties = keel_map(context, "properties");
    if (!properties || keel_get(properties, option->name)) return;
    keel_value *schema = keel_map(properties, option->name);
    keel_set_text(schema, "description", keel_option_text(properties->arena, option));
    set_type(schema, option);
    if (option->flags & KEEL_REQUIRED) keel_set_text(keel_list(context, "required"), NULL, option->name);
}

static void set_keys(keel_value *schema, const keel_option *table)
{
    keel_options_visit(table, add_key, schema);
    keel_set_bool(schema, "additionalProperties", false);
}

/* Where `key` holds one of `names`, the map has the keys of these tables. */
static void add_case(keel_value *schema, const char *key, const char *names, const keel_option *common,
                     const keel_option *own)
{
    keel_value *branch = add_to(schema, "allOf");
    keel_value *condition = keel_map(branch, "if");
    set_words(condition, "required", key);
    set_pattern(keel_map(keel_map(condition, "properties"), key), names);
    set_keys(keel_map(branch, "then"), (const keel_option[]){{.fields = common}, {.fields = own}, {0}});
}

static keel_value *property(keel_value *schema, const char *name)
{
    return keel_map(keel_map(schema, "properties"), name);
}

static keel_value *entries_of(keel_value *root, const char *section)
{
    return keel_map(property(root, section), "additionalProperties");
}

static void describe_variables(keel_value *schema, const keel_option *common)
{
    for (size_t i = 0; schema && keel_law_type_at(i); i++) {
        const keel_law_type *law = keel_law_type_at(i);
        add_case(schema, "distribution",
                 law->aliases ? keel_format(schema->arena, "%s|%s", law->name, law->aliases) : law->name,
                 common, law->options);
        /* Examples only, since a parameter may stand for the name. */
        keel_set_text(keel_list(property(schema, "distribution"), "examples"), NULL, law->name);
    }
    keel_set_text(schema, "type", "object");
}

static void describe_models(keel_arena *arena, keel_value *schema)
{
    keel_buffer names = {arena};
    for (const keel_model_type *const *type = keel_model_types; *type; type++) {
        add_case(schema, "type", (*type)->name, keel_model_options, (*type)->options);
        keel_buffer_print(&names, "%s%s", names.size ? "|" : "", (*type)->name);
    }
    set_choices(property(schema, "type"), names.data);
    set_words(schema, "required", "type");
}

static void describe_analyses(keel_value *root)
{
    keel_value *word = keel_map(keel_map(root, "definitions"), "method");
    keel_value *analysis = keel_map(keel_map(root, "definitions"), "analysis");
    keel_value *map = keel_map(analysis, "then");
    keel_buffer names = {root->arena};
    for (const keel_method *const *method = keel_methods; *method; method++) {
        add_case(map, "method", (*method)->name, keel_analysis_options, (*method)->options);
        keel_buffer_print(&names, "%s%s", names.size ? "|" : "", (*method)->name);
    }
    set_choices(word, names.data);
    keel_set_text(property(map, "method"), "$ref", "#/definitions/method");
    set_words(map, "required", "method");
    keel_set_text(keel_map(analysis, "if"), "type", "object");
    keel_set_text(keel_map(analysis, "else"), "$ref", "#/definitions/method");
    keel_value *section = property(root, "analyses");
    keel_set_text(keel_map(section, "items"), "$ref", "#/definitions/analysis");
    keel_set_text(add_to(section, "allOf"), "$ref", "#/definitions/analysis");
}

keel_status keel_command_schema(keel_arguments *arguments, keel_error *err)
{
    keel_value *root = keel_value_create(arguments->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(arguments->arena, err));
    keel_set_text(root, "$schema", "http://json-schema.org/draft-07/schema#");
    keel_set_text(root, "title", "Keel study");
    keel_set_text(root, "type", "object");
    set_keys(root, keel_top_options);
    set_keys(entries_of(root, "design"), keel_design_options);
    for (const keel_option *key = keel_design_options; key->name; key++)
        if (key->type == KEEL_OPTION_REAL)
            keel_set_text(keel_list(property(entries_of(root, "design"), key->name), "type"), NULL, "array");
    set_keys(entries_of(root, "tables"), keel_table_options);
    set_keys(entries_of(root, "parameters"), keel_column_options);
    set_keys(entries_of(root, "limit_states"), keel_limit_state_options);
    set_keys(property(root, "correlation"), keel_correlation_options);
    set_keys(keel_map(property(root, "copulas"), "items"), keel_copula_options);
    describe_variables(entries_of(root, "variables"), keel_variable_options);
    describe_variables(
        entries_of(root, "processes"),
        (const keel_option[]){{.fields = keel_variable_options}, {.fields = keel_process_options}, {0}});
    describe_models(arguments->arena, entries_of(root, "models"));
    describe_analyses(root);
    return keel_print_json(root, err);
}
