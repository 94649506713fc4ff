/* The order in which a structure's section is read, and small helpers for it. */
#include "mechanics/input/reader.h"

#include <math.h>
#include <string.h>

void keel_reader_start(keel_reader *r, keel_model_setup *setup, const keel_value *options,
                       keel_structure *structure, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(setup->arena);
    *r = (keel_reader){.setup = setup,
                       .options = options,
                       .structure = structure,
                       .arena = setup->arena,
                       .scratch = scratch,
                       .err = err,
                       .node_numbers = keel_value_create(scratch, KEEL_MAP),
                       .cell_numbers = keel_value_create(scratch, KEEL_MAP),
                       .section_numbers = keel_value_create(scratch, KEEL_MAP),
                       .runs = {.arena = scratch},
                       .node_names = {.arena = setup->arena},
                       .cell_names = {.arena = setup->arena}};
    for (size_t i = 0; i < structure->named_node_count; i++)
        if (structure->node_names[i]) keel_set_integer(r->node_numbers, structure->node_names[i], (int64_t)i);
    for (size_t i = structure->named_cell_count; i-- > 0;)
        if (structure->cell_names[i]) keel_set_integer(r->cell_numbers, structure->cell_names[i], (int64_t)i);
}

keel_status keel_reader_finish(keel_reader *r)
{
    keel_arena_destroy(r->scratch);
    return keel_arena_check(r->arena, r->err);
}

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
        if (r->structure->sections[i].kind == KEEL_THIN_PLATE) return true;
    return false;
}

static keel_status read_damping(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *damping = keel_get(r->options, "damping");
    const char *const keys[] = {"loss_factor", "mass", "stiffness"};
    keel_quantity *const targets[] = {&structure->loss_factor, &structure->mass_damping,
                                      &structure->stiffness_damping};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const keel_value *given = keel_get(damping, keys[i]);
        if (!given) continue;
        KEEL_TRY(keel_bind(r->setup, given, targets[i], r->err));
        if (!keel_varies(*targets[i]) && !(targets[i]->constant >= 0))
            return keel_fail_at(r->err, &given->place, "'%s' is %g; write 0 or more", keys[i],
                                targets[i]->constant);
    }
    return KEEL_OK;
}

keel_status keel_structure_read(keel_model_setup *setup, const keel_value *options, const keel_mesh *mesh,
                                keel_structure *out, keel_error *err)
{
    keel_reader r;
    keel_structure_start(out, setup->arena, 2,
                         options->key_place.line ? &options->key_place : &options->place);
    keel_reader_start(&r, setup, options, out, err);
    KEEL_TRY(keel_reader_geometry(&r, mesh));
    KEEL_TRY(keel_reader_declare_fields(&r));
    KEEL_TRY(keel_reader_nodes(&r));
    KEEL_TRY(keel_reader_members(&r));
    KEEL_TRY(keel_reader_groups(&r));
    KEEL_TRY(keel_reader_regions(&r));
    KEEL_TRY(keel_reader_attachments(&r));
    if (out->mesh.cell_count == 0)
        return keel_fail_at(
            err, &out->place,
            "model '%s' has no elements; give it a 'mesh', a 'grid', a 'deck', or 'nodes' and 'members'",
            setup->name);
    KEEL_TRY(keel_reader_expand_fields(&r));
    KEEL_TRY(keel_reader_loading(&r));
    KEEL_TRY(keel_reader_check_joints(&r));
    KEEL_TRY(read_damping(&r));
    return keel_reader_finish(&r);
}
