/* Small pieces of a structure's section: choices among keys, names and vectors. */
#include <math.h>
#include <string.h>

#include "mechanics/input/reader.h"

keel_status keel_reader_check(keel_reader *r, const keel_value *map, const keel_option *table,
                              const char *subject, keel_value **out)
{
    return keel_options_read(r->scratch, map, table, subject, r->setup->constants, out, r->err);
}

keel_status keel_reader_one_of(keel_reader *r, const keel_value *entry, const char *keys, int *which,
                               const keel_value **value)
{
    char key[32];
    *which = -1;
    *value = NULL;
    for (int i = 0; keel_choice_at(keys, i, key, sizeof key); i++) {
        const keel_value *found = keel_get(entry, key);
        if (!found) continue;
        if (*value)
            return keel_fail_at(r->err, &found->key_place,
                                "'%s' and '%s' cannot stand together; keep one of them", (*value)->key, key);
        *which = i;
        *value = found;
    }
    return KEEL_OK;
}

keel_status keel_reader_named(keel_reader *r, const char *heading, const keel_value *name,
                              const keel_value **out)
{
    KEEL_TRY(keel_expect(name, KEEL_TEXT, name->key ? name->key : heading, "a name, or {key: value, ...}",
                         r->err));
    const keel_value *known = keel_get(r->options, heading);
    *out = keel_get(known, name->text);
    if (*out) return KEEL_OK;
    keel_error_write(r->err, KEEL_ERR_INPUT, &name->place, "there is no '%s' in '%s'", name->text, heading);
    keel_suggestion suggestion = {.typed = name->text};
    for (size_t i = 0; i < keel_count(known); i++) keel_suggestion_offer(&suggestion, known->items[i]->key);
    keel_suggestion_advise(&suggestion, r->err);
    return KEEL_ERR_INPUT;
}

keel_status keel_reader_vector(keel_reader *r, const keel_value *given, int least, keel_quantity out[3])
{
    static const keel_option AXES[] = {
        {"x", KEEL_OPTION_FORMULA}, {"y", KEEL_OPTION_FORMULA}, {"z", KEEL_OPTION_FORMULA}, {0}};
    const char *what = given->key ? given->key : "this entry";
    for (int axis = 0; axis < 3; axis++) out[axis] = keel_fixed(0);
    if (given->type == KEEL_MAP) {
        keel_value *checked;
        KEEL_TRY(keel_reader_check(r, given, AXES, what, &checked));
        for (size_t i = 0; i < checked->count; i++)
            KEEL_TRY(keel_bind(r->setup, checked->items[i], &out[checked->items[i]->key[0] - 'x'], r->err));
        return KEEL_OK;
    }
    size_t count = keel_item_count(given);
    if (count < (size_t)least || count > 3)
        return keel_fail_at(
            r->err, &given->place, "'%s' has %zu number%s; write %s%s", what, count, count == 1 ? "" : "s",
            least == 3 ? "[x, y, z]" : "[x, y] or [x, y, z]",
            count > 3 ? ", with decimal points and with quotes round a formula that has a comma" : "");
    for (size_t i = 0; i < count; i++) KEEL_TRY(keel_bind(r->setup, keel_item(given, i), &out[i], r->err));
    return KEEL_OK;
}

keel_status keel_reader_fixed_vector(keel_reader *r, const keel_value *given, bool is_direction,
                                     double out[3])
{
    keel_quantity vector[3];
    memset(out, 0, 3 * sizeof *out);
    if (is_direction && given->type == KEEL_TEXT) {
        int axis = 0;
        KEEL_TRY(keel_read_choice(given, given->key, "x|y|z", &axis, r->err));
        out[axis] = 1;
        return KEEL_OK;
    }
    KEEL_TRY(keel_reader_vector(r, given, r->structure->dimension, vector));
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = vector[axis].constant;
        if (keel_varies(vector[axis]) || !isfinite(out[axis]))
            return keel_fail_at(r->err, &given->place,
                                "'%s' must be fixed; write numbers, or formulas of parameters", given->key);
    }
    if (is_direction && out[0] == 0 && out[1] == 0 && out[2] == 0)
        return keel_fail_at(r->err, &given->place, "'%s' is zero; write a direction", given->key);
    return KEEL_OK;
}

bool keel_reader_has_plates(const keel_reader *r)
{
    for (size_t i = 0; i < r->structure->section_count; i++)
        if (keel_section_bends(&r->structure->sections[i])) return true;
    return false;
}
