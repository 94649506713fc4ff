/* A combination is a load case of its own, which holds the loads of others times their factors. So whatever
 * reads a case reads a combination, and the worst section of a member is that under the combined loads. */
#include <string.h>

#include "mechanics/input/reader.h"

typedef struct {
    keel_reader *r;
    size_t load_case;
    /* By motion: the last case that imposes it, from 1. */
    size_t *imposers, case_number;
} combination;

static keel_status scale(keel_reader *r, keel_quantity factor, const keel_place *place, keel_load *load)
{
    keel_model_setup *setup = r->setup;
    int first = 0, count = KEEL_DIRECTIONS;
    if (load->kind == KEEL_LOAD_SPIN) {
        load->kind = KEEL_LOAD_SPIN_SQUARED;
        KEEL_TRY(setup->multiply(setup, load->values[0], load->values[0], place, &load->values[0], r->err));
    }
    if (load->kind == KEEL_LOAD_GRAVITY || keel_load_is_thermal(load)) first = KEEL_THERMAL_FACTOR, count = 1;
    for (keel_quantity *value = load->values + first; value < load->values + first + count; value++)
        if (!keel_is_zero(*value)) KEEL_TRY(setup->multiply(setup, factor, *value, place, value, r->err));
    return KEEL_OK;
}

/* In one case the last displacement wins, and those of different cases add up. A support's own stands unless
 * a case takes its place. The loads come here last first. */
static keel_status add_displacement(combination *c, keel_load load)
{
    keel_buffer alone = {.arena = c->r->arena}, shared = {.arena = c->r->arena};
    for (size_t i = 0; i < load.count; i++) {
        size_t *imposer = &c->imposers[KEEL_DIRECTIONS * load.targets[i] + load.direction];
        if (*imposer == c->case_number || (*imposer && load.is_of_support)) continue;
        keel_buffer_append(*imposer ? &shared : &alone, &load.targets[i], sizeof(size_t));
        *imposer = c->case_number;
    }
    for (int adds = 0; adds < 2; adds++) {
        const keel_buffer *nodes = adds ? &shared : &alone;
        load.targets = nodes->data;
        load.count = nodes->size / sizeof(size_t);
        load.adds = adds;
        if (load.count > 0) keel_structure_add_load(c->r->structure, &load);
    }
    return keel_arena_check(c->r->arena, c->r->err);
}

/* With a NULL `factor`, adds the displacements of the supports instead. */
static keel_status add_case(combination *c, size_t source, const keel_value *factor)
{
    keel_reader *r = c->r;
    keel_quantity size = keel_fixed(1);
    if (factor) KEEL_TRY(keel_bind(r->setup, factor, &size, r->err));
    c->case_number++;
    for (size_t i = r->structure->load_count; i-- > 0;) {
        keel_load load = r->structure->loads[i];
        if (load.load_case != source || load.is_of_support != !factor) continue;
        load.load_case = c->load_case;
        if (factor) KEEL_TRY(scale(r, size, &factor->place, &load));
        if (load.kind != KEEL_LOAD_DISPLACEMENT) {
            keel_structure_add_load(r->structure, &load);
            continue;
        }
        bool is_term = load.adds; /* of a combination in this one, so that it hides no earlier term */
        KEEL_TRY(add_displacement(c, load));
        c->case_number += is_term;
    }
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_combination(keel_reader *r, const keel_value *entry, size_t *imposers)
{
    keel_structure *structure = r->structure;
    if (entry->type != KEEL_MAP || entry->count == 0)
        return keel_fail_at(
            r->err, &entry->place,
            "write combination '%s' as its cases and their factors, such as {dead: 1.35, live: 1.5}",
            entry->key);
    if (keel_structure_case(structure, entry->key) != KEEL_NONE)
        return keel_fail_at(r->err, &entry->key_place,
                            "there is a load case '%s' already; rename the combination", entry->key);
    combination c = {.r = r, .load_case = structure->case_count, .imposers = imposers};
    size_t source = 0;
    for (size_t i = 0; i < entry->count; i++) {
        const keel_value *factor = entry->items[i],
                         name = {.type = KEEL_TEXT, .text = factor->key, .place = factor->key_place};
        KEEL_TRY(keel_reader_case(r, &name, &source));
        KEEL_TRY(add_case(&c, source, factor));
    }
    KEEL_TRY(add_case(&c, source, NULL));
    keel_structure_add_case(structure, entry->key);
    return keel_arena_check(r->arena, r->err);
}

/* As a key or as a word, at any depth. */
static bool mentions(const keel_value *value, const char *name)
{
    if (value->type == KEEL_TEXT) return !strcmp(value->text, name);
    for (size_t i = 0; i < keel_count(value); i++)
        if ((value->type == KEEL_MAP && !strcmp(value->items[i]->key, name)) ||
            mentions(value->items[i], name))
            return true;
    return false;
}

static bool is_read(const keel_value *options, const char *name)
{
    for (size_t i = 0; i < options->count; i++) {
        const keel_value *section = options->items[i];
        if (strcmp(section->key, "loads") != 0 && strcmp(section->key, "heat") != 0 &&
            mentions(section, name))
            return true;
    }
    const keel_value *outputs = keel_get(options, "outputs");
    for (size_t i = 0; !strcmp(name, "default") && i < keel_count(outputs); i++) {
        const keel_value *own = outputs->items[i];
        if (!keel_get(own, "case") && !keel_get(own, "frequency") && !keel_get(own, "mass") &&
            !keel_get(own, "volume") && !keel_get(own, "length"))
            return true;
    }
    return false;
}

/* A case that was mistyped or forgotten would drop its load from every combination. */
static keel_status check_all_loads_count(keel_reader *r, const keel_value *entries)
{
    for (size_t i = 0; i < keel_count(entries); i++) {
        const keel_value *given = keel_get(entries->items[i], "case");
        if (!given && !is_read(r->options, "default"))
            return keel_fail_at(r->err, &entries->items[i]->place,
                                "this load has no 'case', so it counts in no combination and no output; give "
                                "it one, or add 'default' to the combinations");
        for (size_t k = 0; given && k < keel_item_count(given); k++) {
            const keel_value *name = given->type == KEEL_LIST ? given->items[k] : given;
            if (name->type == KEEL_TEXT && !is_read(r->options, name->text))
                return keel_fail_at(r->err, &name->place,
                                    "no combination and no output takes the load case '%s'; correct its "
                                    "name, or give it a factor in a combination, which may be 0",
                                    name->text);
        }
    }
    return KEEL_OK;
}

keel_status keel_reader_combinations(keel_reader *r)
{
    const keel_value *entries = keel_get(r->options, "combinations");
    if (!entries) return KEEL_OK;
    KEEL_TRY(
        keel_expect(entries, KEEL_MAP, "combinations", "one 'name: {dead: 1.35, live: 1.5}' a line", r->err));
    size_t motion_count = KEEL_DIRECTIONS * r->structure->mesh.node_count;
    size_t *imposers = KEEL_NEW(r->scratch, size_t, motion_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t i = 0; i < entries->count; i++) {
        memset(imposers, 0, motion_count * sizeof *imposers);
        KEEL_TRY(read_combination(r, entries->items[i], imposers));
    }
    KEEL_TRY(check_all_loads_count(r, keel_get(r->options, "loads")));
    return check_all_loads_count(r, keel_get(r->options, "heat"));
}
