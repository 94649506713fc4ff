/* The elastic foundations of a deck. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"

/* F1 and F2 act along the axes of the section. */
static keel_status bed_beams(keel_deck *deck, const keel_row *row, keel_deck_list cells,
                             keel_quantity stiffness)
{
    keel_structure *structure = deck->structure;
    const char *label = keel_row_field(row, 1);
    size_t last_given = KEEL_NONE, last_made = KEEL_NONE;
    for (size_t i = 0; i < cells.count; i++) {
        const keel_deck_element *element = keel_deck_element_of(deck, cells.items[i]);
        size_t *number = &structure->cell_sections[cells.items[i]];
        bool is_second = strcasecmp(label, "F2") == 0;
        if (element->type->kind != KEEL_FRAME || *number == KEEL_NONE ||
            (!is_second && (strcasecmp(label, "F1") != 0 || structure->dimension == 2)))
            return keel_deck_refuse(deck, &row->place,
                                    "*FOUNDATION %.20s does not suit %s; a beam takes F1 or F2", label,
                                    keel_deck_element_name(deck, element).text);
        double sign;
        keel_section section = structure->sections[*number];
        keel_quantity *bedding =
            &section.bedding[keel_deck_member_axis(element->beam_axes, is_second, &sign)];
        if (!keel_is_zero(*bedding))
            return keel_deck_refuse(deck, &row->place, "%s has this *FOUNDATION already",
                                    keel_deck_element_name(deck, element).text);
        *bedding = stiffness;
        if (*number != last_given) last_made = keel_structure_add_section(structure, &section);
        KEEL_TRY(keel_arena_check(structure->arena, deck->err));
        last_given = *number;
        *number = last_made;
    }
    return KEEL_OK;
}

static keel_status bed_faces(keel_deck *deck, const keel_row *row, keel_deck_list cells,
                             keel_quantity stiffness)
{
    const char *label = keel_row_field(row, 1);
    if (strncasecmp(label, "F", 1) != 0 || strlen(label) > 2)
        return keel_deck_refuse(
            deck, &row->place, "*FOUNDATION %.20s is not supported; write F for a shell, or F1 to F6", label);
    keel_deck_list faces;
    KEEL_TRY(keel_deck_faces(deck, cells, label[1] ? (const char[]){'S', label[1], '\0'} : "SNEG",
                             &row->place, &faces));
    keel_load load = keel_load_of(KEEL_LOAD_FOUNDATION, KEEL_NONE, &row->place);
    load.values[KEEL_FOUNDATION_NORMAL] = stiffness;
    load.count = faces.count;
    load.targets = faces.items;
    return keel_deck_add_face_load(deck, &(keel_deck_action){.load = load}, load);
}

keel_status keel_deck_foundation(keel_deck *deck, const keel_card *card)
{
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list cells;
        keel_quantity stiffness;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_ELEMENTS, &row, &cells));
        KEEL_TRY(keel_deck_cells(deck, cells, &row.place, &cells));
        KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &stiffness));
        if (!keel_varies(stiffness) && stiffness.constant < 0)
            return keel_deck_refuse(deck, &row.place, "*FOUNDATION needs a stiffness of 0 or more");
        bool is_beam = keel_deck_element_of(deck, cells.items[0])->type->kind == KEEL_FRAME;
        KEEL_TRY(is_beam ? bed_beams(deck, &row, cells, stiffness) : bed_faces(deck, &row, cells, stiffness));
    }
    return KEEL_OK;
}
