#include "mechanics/input/imperfections.h"

#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/mesh/vector.h"

enum { MOST_MODES = 100 };

static keel_status refuse_idle_keys(keel_reader *r, const keel_value *entry, const keel_value *given,
                                    keel_imperfection_kind kind)
{
    enum { SWAY = 1, BOW = 2, MODES = 4, SHAPE = 8, FIELD = 16 };
    static const struct {
        const char *key;
        unsigned kinds;
    } USES[] = {{"amplitude", MODES | SHAPE},
                {"direction", SWAY | BOW | SHAPE | FIELD},
                {"up", SWAY},
                {"case", MODES},
                {"preload", MODES}};
    for (size_t i = 0; i < sizeof USES / sizeof *USES; i++) {
        const keel_value *idle = keel_get(entry, USES[i].key);
        if (idle && !(USES[i].kinds >> kind & 1))
            return keel_fail_at(r->err, &idle->key_place, "a '%s' takes no '%s'; remove it", given->key,
                                idle->key);
    }
    if (keel_reader_selects(entry) && (SWAY | MODES) >> kind & 1)
        return keel_fail_at(r->err, &entry->place, "a '%s' moves the whole structure; pick no part of it",
                            given->key);
    return KEEL_OK;
}

static keel_status read_amplitude(keel_reader *r, const keel_value *entry, const keel_value *given,
                                  keel_imperfection *out)
{
    const keel_value *mean = out->kind <= KEEL_IMPERFECTION_BOW ? given : keel_get(entry, "amplitude");
    const keel_value *deviation = keel_get(entry, "std"), *name = keel_get(entry, "name");
    out->mean = out->deviation = keel_fixed(0);
    if (!mean && !deviation)
        return keel_fail_at(r->err, &entry->place, "this '%s' has no size; add %s", given->key,
                            out->kind == KEEL_IMPERFECTION_FIELD ? "'std'" : "'amplitude' or 'std'");
    if (mean) KEEL_TRY(keel_bind(r->setup, mean, &out->mean, r->err));
    if (deviation) KEEL_TRY(keel_bind(r->setup, deviation, &out->deviation, r->err));
    if (deviation && !keel_varies(out->deviation) && !(out->deviation.constant >= 0))
        return keel_fail_at(r->err, &deviation->place, "'std' is %g; write 0 or more",
                            out->deviation.constant);
    /* A slope of 200 is a slip for 1/200, and none over this is small. */
    static const double STEEPEST = 0.2;
    if (out->kind <= KEEL_IMPERFECTION_BOW && !keel_varies(out->mean) &&
        !(fabs(out->mean.constant) <= STEEPEST))
        return keel_fail_at(r->err, &given->place,
                            "'%s' is a share of the length, and %g is too much; write one such as 1/300",
                            given->key, out->mean.constant);
    if (name && !keel_formula_is_name(name->text))
        return keel_fail_at(r->err, &name->place, "write a 'name' of letters, digits and _");
    out->name =
        name ? keel_strdup(r->arena, name->text) : keel_format(r->arena, "%s_%s", r->setup->name, given->key);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_direction(keel_reader *r, const keel_value *given, double out[3])
{
    if (!given) return KEEL_OK;
    KEEL_TRY(keel_reader_fixed_vector(r, given, true, out));
    keel_normalise3(out);
    if (r->structure->dimension == 3 || out[KEEL_Z] == 0) return KEEL_OK;
    return keel_fail_at(r->err, &given->place,
                        "this model lies in the x-y plane; write x or y, or make a plate 'plane: shell'");
}

static keel_status read_sway(keel_reader *r, const keel_value *entry, keel_imperfection *out)
{
    if (!keel_get(entry, "direction")) out->direction[KEEL_X] = 1;
    out->up[r->structure->dimension - 1] = 1;
    KEEL_TRY(read_direction(r, keel_get(entry, "up"), out->up));
    if (fabs(keel_dot3(out->up, out->direction)) < 1e-6) return KEEL_OK;
    return keel_fail_at(r->err, &entry->place,
                        "a sway's 'direction' must be at right angles to its 'up'; change one");
}

static keel_status read_modes(keel_reader *r, const keel_value *entry, const keel_value *given,
                              keel_imperfection *out)
{
    const keel_structure *structure = r->structure;
    const keel_value *named = keel_get(entry, "case"), *preload = keel_get(entry, "preload");
    int *modes = KEEL_NEW(r->arena, int, keel_item_count(given));
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    out->modes = modes;
    out->mode_count = keel_item_count(given);
    if (out->mode_count == 0)
        return keel_fail_at(r->err, &given->place, "the list of modes is empty; write 'mode: 1'");
    for (size_t i = 0; i < out->mode_count; i++) {
        int64_t mode;
        KEEL_TRY(keel_read_integer(keel_item(given, i), "mode", r->setup->constants, &mode, r->err));
        if (mode < 1 || mode > MOST_MODES)
            return keel_fail_at(r->err, &given->place, "write modes from 1 to %d", MOST_MODES);
        modes[i] = (int)mode;
    }
    out->preload = KEEL_NONE;
    out->load_case =
        structure->buckling_case != KEEL_NONE ? structure->buckling_case : structure->static_case;
    if (structure->case_count == 1) out->load_case = 0;
    if (named) KEEL_TRY(keel_reader_case(r, named, &out->load_case));
    if (preload) KEEL_TRY(keel_reader_case(r, preload, &out->preload));
    if (out->load_case != KEEL_NONE) return KEEL_OK;
    return keel_fail_at(r->err, &entry->place,
                        "say which loads buckle the structure; add 'case' with a load case");
}

static keel_status read_entry(keel_reader *r, const keel_value *entry, keel_imperfection *out)
{
    const keel_value *given;
    keel_selection where;
    int kind;
    KEEL_TRY(keel_reader_one_of(r, entry, KEEL_IMPERFECTION_KEYS, &kind, &given));
    if (!given)
        return keel_fail_at(r->err, &entry->place,
                            "say what this imperfection is, with 'sway', 'bow', 'mode', 'shape' or 'field'");
    *out = (keel_imperfection){.kind = (keel_imperfection_kind)kind, .place = entry->place};
    KEEL_TRY(refuse_idle_keys(r, entry, given, out->kind));
    KEEL_TRY(read_amplitude(r, entry, given, out));
    KEEL_TRY(read_direction(r, keel_get(entry, "direction"), out->direction));
    KEEL_TRY(keel_reader_select(r, entry, false, &where));
    out->members = where.members;
    KEEL_TRY(keel_reader_complete_cells(r, &out->members));
    if (kind == KEEL_IMPERFECTION_SWAY) return read_sway(r, entry, out);
    if (kind == KEEL_IMPERFECTION_MODES) return read_modes(r, entry, given, out);
    if (kind == KEEL_IMPERFECTION_SHAPE)
        return keel_reader_position_formula(r, given, "'amplitude'", &out->formula);
    return kind == KEEL_IMPERFECTION_FIELD ? keel_field_read(given, r->setup->constants, &out->field, r->err)
                                           : KEEL_OK;
}

keel_status keel_imperfections_read(keel_model_setup *setup, keel_structure *structure,
                                    keel_imperfection **out, size_t *count, keel_error *err)
{
    const keel_value *given = keel_get(setup->options, "imperfections");
    *count = keel_count(given);
    if (*count == 0) return KEEL_OK;
    keel_reader r;
    keel_reader_start(&r, setup, setup->options, structure, err);
    keel_imperfection *listed = *out = KEEL_NEW(r.arena, keel_imperfection, *count);
    KEEL_TRY(keel_arena_check(r.arena, err));
    for (size_t i = 0; i < *count; i++) {
        KEEL_TRY(read_entry(&r, given->items[i], &listed[i]));
        for (size_t k = 0; k < i && !keel_is_zero(listed[i].deviation); k++)
            if (!keel_is_zero(listed[k].deviation) && !strcmp(listed[k].name, listed[i].name))
                return keel_fail_at(
                    err, &listed[i].place,
                    "two imperfections would share the variables '%s_1' and on; give this one another 'name'",
                    listed[i].name);
    }
    return keel_reader_finish(&r);
}
