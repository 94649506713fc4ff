/* The materials of a deck. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

enum { LINE_VALUES = 8 };

typedef struct {
    const char *name;
    keel_material_kind kind;
    size_t count;
    int places[9]; /* of each value among the material's constants, unless they come in order */
} elastic_type;

static const elastic_type ELASTIC_TYPES[] = {
    {"ISOTROPIC", KEEL_ISOTROPIC, 2},
    {"ENGINEERING CONSTANTS", KEEL_ORTHOTROPIC, 9},
    {"ORTHOTROPIC", KEEL_ANISOTROPIC, 9, {0, 1, 2, 3, 4, 5, 9, 14, 20}},
    {"ANISOTROPIC", KEEL_ANISOTROPIC, KEEL_MATERIAL_CONSTANTS},
    {"LAMINA", KEEL_LAMINA, 6},
};

keel_status keel_deck_material(keel_deck *deck, const keel_card *card)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_MATERIAL, name, &deck->material));
    if (deck->material->material)
        return keel_deck_refuse(deck, &card->place, "the material '%s' is defined twice", name);
    keel_material blank = keel_material_blank();
    deck->material->material = keel_copy(deck->arena, &blank, 1, sizeof blank);
    return keel_arena_check(deck->arena, deck->err);
}

static keel_status need_material(keel_deck *deck, const keel_card *card)
{
    return deck->material ? KEEL_OK
                          : keel_deck_refuse(deck, &card->place, "%s must follow *MATERIAL", card->title);
}

/* Whether it has one line, or the same numbers at each temperature. */
static bool is_level(keel_deck *deck, const keel_card *card, size_t count)
{
    double first[LINE_VALUES], own[LINE_VALUES];
    for (size_t line = 0; card->line_count > 1 && line < card->line_count; line++) {
        if (keel_deck_line_of_reals(deck, card, line, count + 1, line == 0 ? first : own) != KEEL_OK)
            return false;
        for (size_t i = 0; line > 0 && i < count; i++)
            if (own[i] != first[i]) return false;
    }
    return card->line_count > 0;
}

/* The values of a material card, eight to a line. One more may follow: the temperature at which they hold. */
static keel_status read_constants(keel_deck *deck, const keel_card *card, size_t count, keel_quantity *out)
{
    KEEL_TRY(need_material(deck, card));
    size_t lines = (count + LINE_VALUES - 1) / LINE_VALUES;
    if (count >= LINE_VALUES || !is_level(deck, card, count))
        KEEL_TRY(keel_deck_count_lines(deck, card, lines, lines));
    for (size_t line = 0; line < lines; line++) {
        keel_row row;
        size_t first = line * LINE_VALUES;
        size_t here = line + 1 < lines ? LINE_VALUES : count - first;
        KEEL_TRY(keel_deck_row(deck, card, line, line + 1 < lines ? here : here + 1, &row));
        for (size_t i = 0; i < here; i++) KEEL_TRY(keel_deck_quantity(deck, &row, i, 1, &out[first + i]));
    }
    return KEEL_OK;
}

keel_status keel_deck_elastic(keel_deck *deck, const keel_card *card)
{
    const elastic_type *type = ELASTIC_TYPES;
    while (keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", type->name))
        if (++type == ELASTIC_TYPES + sizeof ELASTIC_TYPES / sizeof *ELASTIC_TYPES)
            return keel_deck_refuse(deck, &card->place, "*ELASTIC, TYPE=%s is not supported",
                                    keel_card_get(card, "TYPE"));
    keel_quantity values[KEEL_MATERIAL_CONSTANTS];
    KEEL_TRY(read_constants(deck, card, type->count, values));
    if (deck->material->elastic)
        return keel_deck_refuse(deck, &card->place, "the material '%s' has *ELASTIC twice",
                                deck->material->name);
    keel_material *material = deck->material->material;
    material->kind = type->kind;
    for (size_t i = 0; i < type->count; i++)
        material->constants[type->places[1] ? (size_t)type->places[i] : i] = values[i];
    deck->material->elastic = card;
    return KEEL_OK;
}

keel_status keel_deck_density(keel_deck *deck, const keel_card *card)
{
    keel_quantity density = keel_fixed(0);
    KEEL_TRY(read_constants(deck, card, 1, &density));
    deck->material->material->density = density;
    return KEEL_OK;
}

keel_status keel_deck_damping(keel_deck *deck, const keel_card *card)
{
    if (!deck->damping) deck->damping = card;
    if (deck->material) deck->material->damping = card;
    return KEEL_OK;
}

/* A table by temperature, or a full tensor, matters only to a step that heats. */
keel_status keel_deck_thermal_property(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(need_material(deck, card));
    keel_deck_item *item = deck->material;
    bool expands = keel_card_is(card, "EXPANSION"),
         is_orthotropic = keel_card_says(card, "TYPE", "ORTHOTROPIC");
    keel_quantity *values = expands ? item->material->expansion : item->material->conductivity;
    item->conducts |= !expands;
    if (!is_level(deck, card, is_orthotropic ? 3 : 1) || keel_card_get(card, "DEPENDENCIES") ||
        (!is_orthotropic && keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", "ISOTROPIC"))) {
        item->unread[expands] = card;
        return KEEL_OK;
    }
    KEEL_TRY(read_constants(deck, card, is_orthotropic ? 3 : 1, values));
    if (!is_orthotropic) values[1] = values[2] = values[0];
    item->has_thermal_axes |= is_orthotropic;
    return KEEL_OK;
}

keel_status keel_deck_need_constant(keel_deck *deck, const char *keyword)
{
    const keel_deck_item *item;
    for (size_t i = 0; (item = keel_deck_item_at(deck, i)); i++) {
        const keel_card *card = item->unread[strcmp(keyword, "EXPANSION") == 0];
        if (item->is_used && card)
            return keel_deck_refuse(
                deck, &card->place,
                "%s is only supported as ISO or ORTHO, with one line of values and no table by temperature",
                card->title);
    }
    return KEEL_OK;
}

keel_status keel_deck_use_material(keel_deck *deck, const keel_card *card, const char *name,
                                   const keel_place *place, keel_deck_item **out)
{
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_MATERIAL, name, place, out));
    keel_deck_item *item = *out;
    item->is_used = true;
    KEEL_TRY(keel_deck_use_plasticity(deck, item));
    if (item->elastic) return KEEL_OK;
    item->material->only_conducts = true;
    item->material->constants[0] = keel_fixed(1);
    return item->conducts
               ? KEEL_OK
               : keel_deck_refuse(deck, &item->place, "the material '%s' has no *ELASTIC", item->name);
}

static const char *const DAMPINGS[] = {"ALPHA", "BETA", "STRUCTURAL"};

static bool damp_alike(const keel_card *a, const keel_card *b)
{
    if (!a || keel_card_get(a, "COMPOSITE")) return false;
    for (size_t i = 0; i < sizeof DAMPINGS / sizeof *DAMPINGS; i++) {
        const char *own = keel_card_get(a, DAMPINGS[i]), *other = keel_card_get(b, DAMPINGS[i]);
        if (strcmp(own ? own : "", other ? other : "") != 0) return false;
    }
    return true;
}

/* A structure has one damping, which acts on all its stiffness and mass but for springs that say otherwise.
 */
keel_status keel_deck_finish_materials(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    if (!deck->damping) return KEEL_OK;
    bool is_uniform = deck->bare->count == 0;
    const keel_deck_item *item;
    for (size_t i = 0; (item = keel_deck_item_at(deck, i)); i++)
        is_uniform &= !item->is_used || damp_alike(item->damping, deck->damping);
    for (size_t i = 0; i < structure->section_count; i++)
        is_uniform &= structure->sections[i].kind != KEEL_MASS &&
                      structure->sections[i].material.kind != KEEL_ISOTROPIC_G;
    if (!is_uniform) {
        structure->unread_damping = deck->damping->place;
        return KEEL_OK;
    }
    keel_quantity *const targets[] = {&structure->mass_damping, &structure->stiffness_damping,
                                      &structure->loss_factor};
    for (size_t i = 0; i < sizeof DAMPINGS / sizeof *DAMPINGS; i++) {
        keel_row row = keel_deck_parameter(deck->damping, DAMPINGS[i]);
        KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, targets[i]));
    }
    for (size_t i = 0; i < structure->section_count; i++)
        structure->sections[i].is_undamped = structure->sections[i].kind == KEEL_SPRING;
    return KEEL_OK;
}
