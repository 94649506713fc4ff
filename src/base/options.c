/* Checking a map against an option table. */
#include "base/options.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

typedef struct {
    const keel_constants *constants;
    keel_error *err;
} reader;

void keel_options_visit(const keel_option *table, void (*visit)(const keel_option *, void *), void *context)
{
    for (; table && (table->name || table->fields); table++) {
        if (table->name)
            visit(table, context);
        else
            keel_options_visit(table->fields, visit, context);
    }
}

const keel_option *keel_option_find(const keel_option *table, const char *name)
{
    for (; table && (table->name || table->fields); table++) {
        if (table->name && !strcmp(table->name, name)) return table;
        const keel_option *included = table->name ? NULL : keel_option_find(table->fields, name);
        if (included) return included;
    }
    return NULL;
}

static const char *kind_of(const keel_value *value)
{
    if (value->type == KEEL_NULL) return "empty";
    if (value->type == KEEL_LIST) return "a list";
    return value->type == KEEL_MAP ? "a map" : "a single value";
}

keel_status keel_expect(const keel_value *value, keel_value_type type, const char *what, const char *wanted,
                        keel_error *err)
{
    if (!value) return keel_fail(err, KEEL_ERR_INPUT, "'%s' is missing; write %s", what, wanted);
    if (value->type == type) return KEEL_OK;
    return keel_fail_at(err, &value->place, "'%s' is %s; write %s", what, kind_of(value), wanted);
}

static bool has_decimal_comma(const char *text)
{
    return strchr(text, ',') && text[strspn(text, "0123456789+-.,eE% ")] == '\0';
}

keel_status keel_refuse_decimal_comma(const keel_value *scalar, keel_error *err)
{
    if (!scalar->text || !has_decimal_comma(scalar->text)) return KEEL_OK;
    return keel_fail_at(err, &scalar->place,
                        "the comma in '%s' is ambiguous; write a decimal point, and no thousands separator",
                        scalar->text);
}

keel_status keel_read_real(const keel_value *scalar, const char *what, const keel_constants *constants,
                           double *out, keel_error *err)
{
    if (scalar && (scalar->type == KEEL_REAL || scalar->type == KEEL_INTEGER)) {
        *out = keel_value_real(scalar);
        return KEEL_OK;
    }
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, what, "a number", err));
    if (keel_parse_real(scalar->text, out)) return KEEL_OK;
    KEEL_TRY(keel_refuse_decimal_comma(scalar, err));
    if (!constants)
        return keel_fail_at(err, &scalar->place, "'%s' is '%s'; write a number", what, scalar->text);
    KEEL_TRY(constants->evaluate(constants->context, scalar, out, err));
    if (isfinite(*out)) return KEEL_OK;
    return keel_fail_at(err, &scalar->place, "'%s' comes to %g; write a formula with a finite value", what,
                        *out);
}

keel_status keel_read_integer(const keel_value *scalar, const char *what, const keel_constants *constants,
                              int64_t *out, keel_error *err)
{
    if (scalar && scalar->type == KEEL_TEXT) { /* beyond 2^53 a double would lose digits */
        char *end;
        errno = 0;
        *out = strtoll(scalar->text, &end, 10);
        if (end != scalar->text && *end == '\0' && errno == 0) return KEEL_OK;
    }
    double x = 0;
    KEEL_TRY(keel_read_real(scalar, what, constants, &x, err));
    if (x != floor(x) || fabs(x) >= 0x1p63)
        return keel_fail_at(err, &scalar->place, "'%s' is %.15g; write a whole number below 9.2e18", what, x);
    *out = (int64_t)x;
    return KEEL_OK;
}

bool keel_choice_at(const char *choices, int index, char *out, size_t size)
{
    for (; choices && index > 0; index--) {
        choices = strchr(choices, '|');
        if (choices) choices++;
    }
    if (choices) snprintf(out, size, "%.*s", (int)strcspn(choices, "|"), choices);
    return choices != NULL;
}

keel_status keel_read_choice(const keel_value *scalar, const char *what, const char *choices, int *out,
                             keel_error *err)
{
    KEEL_TRY(keel_expect(scalar, KEEL_TEXT, what, choices, err));
    keel_suggestion suggestion = {.typed = scalar->text};
    char choice[64];
    for (*out = 0; keel_choice_at(choices, *out, choice, sizeof choice); ++*out) {
        if (keel_same_word(choice, scalar->text)) return KEEL_OK;
        keel_suggestion_offer(&suggestion, choice);
    }
    keel_error_write(err, KEEL_ERR_INPUT, &scalar->place, "'%s' cannot be '%s'", what, scalar->text);
    return keel_suggestion_advise(&suggestion, err);
}

static keel_status check_range(const keel_option *option, const keel_value *given, double x, keel_error *err)
{
    if ((option->flags & KEEL_POSITIVE) && !(x > 0))
        return keel_fail_at(err, &given->place, "'%s' is %g; write a number above 0", option->name, x);
    if (option->upper <= option->lower || (x >= option->lower && x <= option->upper)) return KEEL_OK;
    if (isinf(option->upper))
        return keel_fail_at(err, &given->place, "'%s' is %g; write %g or more", option->name, x,
                            option->lower);
    return keel_fail_at(err, &given->place, "'%s' is %g; write a number from %g to %g", option->name, x,
                        option->lower, option->upper);
}

static keel_status read_scalar(const reader *r, const keel_option *option, const keel_value *given,
                               keel_value *out)
{
    const char *name = option->name;
    int choice = 0;
    char word[64] = "";
    switch (option->type) {
    case KEEL_OPTION_INTEGER:
        KEEL_TRY(keel_read_integer(given, name, r->constants, &keel_set(out, name, KEEL_INTEGER)->integer,
                                   r->err));
        break;
    case KEEL_OPTION_BOOL:
        KEEL_TRY(keel_read_word(given, name, "false|true|no|yes|off|on", r->constants, &choice, r->err));
        keel_set_bool(out, name, choice % 2 == 1);
        return KEEL_OK;
    case KEEL_OPTION_CHOICE:
        KEEL_TRY(keel_read_word(given, name, option->choices, r->constants, &choice, r->err));
        keel_choice_at(option->choices, choice, word, sizeof word);
        keel_set_text(out, name, word);
        return KEEL_OK;
    case KEEL_OPTION_DURATION:
        if (!keel_parse_duration(given->text, &keel_set(out, name, KEEL_REAL)->real))
            return keel_fail_at(r->err, &given->place,
                                "'%s' is no duration; write 90s, 15m, 2h or 1-12:00:00", name);
        break;
    default:
        KEEL_TRY(keel_read_real(given, name, r->constants, &keel_set(out, name, KEEL_REAL)->real, r->err));
    }
    return check_range(option, given, keel_get_real(out, name), r->err);
}

static keel_status read_map(const reader *r, const keel_value *map, const keel_option *table,
                            const char *subject, keel_value *out);

static keel_status read_items(const reader *r, const keel_option *option, const keel_value *given,
                              keel_value *out)
{
    bool lone = option->type == KEEL_OPTION_LIST && given->type == KEEL_MAP;
    for (size_t i = 0; i < (lone ? 1 : given->count); i++) {
        const keel_value *item = lone ? given : given->items[i];
        char subject[256];
        if (out->type == KEEL_MAP)
            snprintf(subject, sizeof subject, "'%s' in '%s'", item->key, option->name);
        else
            snprintf(subject, sizeof subject, "an entry of '%s'", option->name);
        KEEL_TRY(read_map(r, item, option->fields, subject, keel_set(out, item->key, KEEL_MAP)));
    }
    return KEEL_OK;
}

static keel_status read_option(const reader *r, const keel_option *option, const keel_value *given,
                               keel_value *out)
{
    const char *name = option->name;
    char subject[128];
    keel_set(out, name, KEEL_NULL); /* from here on, setting this key cannot fail */
    KEEL_TRY(keel_arena_check(out->arena, r->err));
    switch (option->type) {
    case KEEL_OPTION_MAP:
        snprintf(subject, sizeof subject, "'%s'", name);
        if (option->fields) return read_map(r, given, option->fields, subject, keel_set(out, name, KEEL_MAP));
        KEEL_TRY(keel_expect(given, KEEL_MAP, name, "{key: value, ...}", r->err));
        break;
    case KEEL_OPTION_LIST:
        if (!option->fields || given->type != KEEL_MAP)
            KEEL_TRY(keel_expect(given, KEEL_LIST, name, "a list: [a, b], or one '- item' a line", r->err));
        if (option->fields) return read_items(r, option, given, keel_set(out, name, KEEL_LIST));
        break;
    case KEEL_OPTION_NAMED:
        KEEL_TRY(keel_expect(given, KEEL_MAP, name, "one 'name: value' for each entry", r->err));
        if (option->fields) return read_items(r, option, given, keel_set(out, name, KEEL_MAP));
        break;
    case KEEL_OPTION_FORMULA:
        KEEL_TRY(keel_expect(given, KEEL_TEXT, name, "a number or a formula", r->err));
        KEEL_TRY(keel_refuse_decimal_comma(given, r->err));
        break;
    case KEEL_OPTION_TEXT:
        KEEL_TRY(keel_expect(given, KEEL_TEXT, name, "text", r->err));
        break;
    case KEEL_OPTION_ANY:
        break;
    default:
        return read_scalar(r, option, given, out);
    }
    keel_set_copy(out, name, given);
    return KEEL_OK;
}

static void offer_option(const keel_option *option, void *suggestion)
{
    keel_suggestion_offer(suggestion, option->name);
}

static keel_status refuse_key(const keel_value *map, size_t index, const keel_option *table,
                              const char *subject, keel_error *err)
{
    const keel_value *item = map->items[index];
    double number;
    /* In {mean: 150,5} YAML sees a key "5" with no value. */
    if (index > 0 && item->type == KEEL_NULL && map->items[index - 1]->text &&
        keel_parse_real(item->key, &number))
        return keel_fail_at(
            err, &map->items[index - 1]->place,
            "the comma in '%s,%s' is ambiguous; write a decimal point, and no thousands separator",
            map->items[index - 1]->text, item->key);
    keel_error_write(err, KEEL_ERR_INPUT, &item->key_place, "unknown key '%s' in %s", item->key, subject);
    if (item->type == KEEL_NULL && strchr(item->key, ':')) {
        keel_error_append(err, "; put a space after the colon");
        return KEEL_ERR_INPUT;
    }
    if (item->type == KEEL_NULL && strchr(item->key, ')')) {
        keel_error_append(err, "; inside { }, put quotes round a formula that has a comma");
        return KEEL_ERR_INPUT;
    }
    keel_suggestion suggestion = {.typed = item->key};
    keel_options_visit(table, offer_option, &suggestion);
    return keel_suggestion_advise(&suggestion, err);
}

/* Defaults and required keys; `root` is the whole table, whose first entry of a name is the one that counts.
 */
static keel_status complete(const reader *r, const keel_option *root, const keel_option *table,
                            const char *subject, keel_value *out)
{
    for (const keel_option *option = table; option && (option->name || option->fields); option++) {
        if (!option->name) {
            KEEL_TRY(complete(r, root, option->fields, subject, out));
            continue;
        }
        if (keel_get(out, option->name) || keel_option_find(root, option->name) != option) continue;
        if (option->flags & KEEL_REQUIRED)
            return keel_fail_at(r->err, &out->place, "%s has no '%s'; add it (%s)", subject, option->name,
                                option->help);
        if (!option->fallback) continue;
        keel_value fallback = {.type = KEEL_TEXT, .text = option->fallback, .place = out->place};
        if (option->type == KEEL_OPTION_MAP) fallback = (keel_value){.type = KEEL_MAP, .place = out->place};
        KEEL_TRY(read_option(r, option, &fallback, out));
        keel_get(out, option->name)->place = out->place;
    }
    return KEEL_OK;
}

static keel_status read_map(const reader *r, const keel_value *map, const keel_option *table,
                            const char *subject, keel_value *out)
{
    if (!out) return keel_arena_check(NULL, r->err);
    if (map) {
        out->place = map->place;
        out->key_place = map->key_place;
        if (map->type != KEEL_MAP && map->type != KEEL_NULL)
            return keel_fail_at(r->err, &map->place, "%s is %s; write {key: value, ...}", subject,
                                kind_of(map));
    }
    size_t count = keel_count(map);
    KEEL_KNOWN(count == 0 || map->items);
    for (size_t i = 0; i < count; i++)
        if (!keel_option_find(table, map->items[i]->key)) return refuse_key(map, i, table, subject, r->err);
    for (size_t i = 0; i < count; i++) {
        const keel_value *given = map->items[i];
        const keel_option *option = keel_option_find(table, given->key);
        bool is_collection = option->type == KEEL_OPTION_LIST || option->type == KEEL_OPTION_NAMED;
        if (given->type == KEEL_NULL && is_collection) continue; /* a heading with nothing under it */
        KEEL_TRY(read_option(r, option, given, out));
        keel_value *typed = keel_get(out, given->key);
        typed->place = given->place;
        typed->key_place = given->key_place;
    }
    return complete(r, table, table, subject, out);
}

keel_status keel_options_read(keel_arena *arena, const keel_value *map, const keel_option *table,
                              const char *subject, const keel_constants *constants, keel_value **out,
                              keel_error *err)
{
    *out = keel_value_create(arena, KEEL_MAP);
    KEEL_TRY(read_map(&(reader){constants, err}, map, table, subject, *out));
    return keel_arena_check(arena, err);
}

keel_status keel_read_word(const keel_value *scalar, const char *what, const char *choices,
                           const keel_constants *constants, int *out, keel_error *err)
{
    keel_status status = keel_read_choice(scalar, what, choices, out, err);
    const keel_value *word = status != KEEL_OK && constants && constants->word
                                 ? constants->word(constants->context, scalar)
                                 : NULL;
    return word ? keel_read_choice(word, what, choices, out, err) : status;
}
