/* The sections of solids, trusses and masses. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

void keel_deck_centre(const keel_deck *deck, const keel_deck_element *element, double centre[3])
{
    keel_deck_list nodes = keel_deck_corners(deck, element);
    memset(centre, 0, 3 * sizeof *centre);
    for (size_t i = 0; i < 3 * nodes.count; i++)
        centre[i % 3] += keel_deck_position(deck, nodes.items[i / 3])[i % 3] / (double)nodes.count;
}

keel_status keel_deck_assign(keel_deck *deck, const keel_card *card, const char *keyword,
                             keel_deck_list elements, keel_section section)
{
    keel_labels by_type = {.arena = deck->arena};
    for (size_t i = 0; i < elements.count; i++) {
        keel_deck_element *element = &deck->elements[elements.items[i]];
        const keel_deck_element_type *type = element->type;
        /* CalculiX 2.11 wants a solid section on a gap too, and takes nothing from it. */
        if (!type->section || (strcmp(type->section, "GAP") == 0 && keel_card_is(card, "SOLID SECTION")))
            continue;
        if (strcmp(type->section, keyword) != 0)
            return keel_deck_refuse(deck, &card->place, "%s does not suit %s, which is a %s", card->title,
                                    keel_deck_element_name(deck, element).text, keel_deck_type_name(element));
        int64_t key = (int64_t)(uintptr_t)type;
        if (keel_labels_find(&by_type, key) == SIZE_MAX) {
            section.kind = type->kind;
            section.integration = type->integration;
            section.is_rigid_in_shear = type->is_slender;
            section.is_free_to_warp = !type->warps;
            keel_labels_set(&by_type, key, keel_structure_add_section(deck->structure, &section));
        }
        element->section = keel_labels_find(&by_type, key);
        element->section_card = card;
    }
    keel_free(by_type.slots);
    return keel_arena_check(deck->structure->arena, deck->err);
}

/* Cylindrical axes are taken at the centre of each element. */
static keel_status orient(keel_deck *deck, const keel_card *card, const keel_deck_axes *given,
                          keel_deck_list elements, keel_section section)
{
    size_t together = given->is_cylindrical ? 1 : elements.count;
    double *axes = KEEL_NEW(deck->structure->arena, double, 9 * (given->is_cylindrical ? elements.count : 1));
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    for (size_t i = 0; i < elements.count; i += together, axes += 9) {
        double centre[3];
        keel_deck_centre(deck, &deck->elements[elements.items[i]], centre);
        keel_deck_axes_at(given, centre, axes);
        section.material.axes = axes;
        KEEL_TRY(keel_deck_assign(deck, card, card->keyword,
                                  (keel_deck_list){.count = together, .items = elements.items + i}, section));
    }
    return KEEL_OK;
}

keel_status keel_deck_solid_section(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    const char *name;
    keel_deck_item *material;
    const keel_deck_axes *axes;
    keel_section section = keel_section_of(KEEL_SOLID_BODY, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    KEEL_TRY(keel_deck_require(deck, card, "MATERIAL", &name));
    KEEL_TRY(keel_deck_use_material(deck, card, name, &card->place, &material));
    section.material = *material->material;
    KEEL_TRY(keel_deck_oriented(deck, card, &axes));
    keel_row row = keel_deck_parameter(card, "OFFSET");
    double offset;
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 1, &offset));
    if (offset != 0)
        return keel_deck_refuse(deck, &card->place, "%s is only supported with OFFSET=0", card->title);
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, 1));
    row.count = 0;
    if (card->line_count == 1) KEEL_TRY(keel_deck_row(deck, card, 0, 1, &row));
    section.sizes[0] = keel_fixed(1);
    if (row.count > 0) KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &section.sizes[0]));
    for (size_t i = 0; i < elements.count && section.material.kind == KEEL_LAMINA; i++)
        if (deck->elements[elements.items[i]].type->kind != KEEL_PLANE_STRESS)
            return keel_deck_refuse(deck, &card->place,
                                    "*ELASTIC, TYPE=LAMINA suits plane stress and shells only");
    if (axes && (section.material.kind != KEEL_ISOTROPIC || material->has_thermal_axes))
        return orient(deck, card, axes, elements, section);
    return keel_deck_assign(deck, card, card->keyword, elements, section);
}

keel_status keel_deck_mass(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    keel_row row;
    double products[3];
    keel_section section = keel_section_of(KEEL_MASS, &card->place);
    bool is_rotary = !keel_card_is(card, "MASS");
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(keel_deck_row(deck, card, 0, is_rotary ? 6 : 1, &row));
    for (size_t i = 0; i < (is_rotary ? 3 : 1); i++)
        KEEL_TRY(keel_deck_quantity(deck, &row, i, 1, &section.sizes[is_rotary + i]));
    KEEL_TRY(keel_deck_reals(deck, &row, 3, 3, products));
    const double *rotation = deck->scopes[card->scope].placement.rotation;
    if (products[0] != 0 || products[1] != 0 || products[2] != 0 ||
        (is_rotary && fabs(rotation[0]) + fabs(rotation[4]) != 2))
        return keel_deck_refuse(deck, &row.place,
                                "%s is only supported about the global axes, with no products", card->title);
    return keel_deck_assign(deck, card, card->keyword, elements, section);
}
