/* The sections of a deck's shells and membranes, and thickness given by node. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

typedef struct {
    keel_section section;
    const keel_deck_axes *axes, *ply_axes[KEEL_MAX_PLIES]; /* each NULL if it is not given */
    bool varies;      /* the direction, or the angle of a ply, differs between elements */
    double thickness; /* nominal */
} shell_plan;

/* The stiffness in plane stress, from the first line of an orthotropic material. */
#define Q11 "($1 - $4*$4/$6)"
#define Q12 "($2 - $4*$5/$6)"
#define Q22 "($3 - $5*$5/$6)"

static keel_status as_ply(keel_deck *deck, const keel_deck_item *item, const keel_place *place,
                          keel_section_ply *out)
{
    static const char
        *const ISOTROPIC[] = {"$1", "$1", "$2", "$1/(2*(1 + $2))"},
               *const CONSTANTS[] = {"$1", "$2", "$4", "$7"}, *const LAMINA[] = {"$1", "$2", "$3", "$4"},
               *const ORTHOTROPIC[] = {Q11 " - " Q12 "^2/" Q22, Q22 " - " Q12 "^2/" Q11, Q12 "/" Q22, "$7"};
    const keel_material *material = item->material;
    if (!item->elastic || keel_card_says(item->elastic, "TYPE", "ANISOTROPIC"))
        return keel_deck_refuse(deck, place,
                                "a ply needs an *ELASTIC that is isotropic or orthotropic, and '%s' has none",
                                item->name);
    if (item->plastic)
        return keel_deck_refuse(deck, place,
                                "*PLASTIC is not supported in a ply; write a section of one material");
    const char *const *formulas = ISOTROPIC;
    size_t shears[2] = {2, 2}; /* an isotropic material has a zero there */
    if (material->kind == KEEL_ORTHOTROPIC) formulas = CONSTANTS, shears[0] = 7, shears[1] = 8;
    if (material->kind == KEEL_LAMINA) formulas = LAMINA, shears[0] = 4, shears[1] = 5;
    if (material->kind == KEEL_ANISOTROPIC) formulas = ORTHOTROPIC, shears[0] = 14, shears[1] = 20;
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, item->elastic, 0, KEEL_DECK_MAX_FIELDS, &row));
    for (size_t i = 0; i < KEEL_LAMINA_CONSTANTS; i++)
        KEEL_TRY(keel_deck_compute(deck, &row, formulas[i], &out->constants[i]));
    for (size_t i = 0; i < 2; i++) {
        out->transverse[i] = material->constants[shears[i]];
        out->expansion[i] = material->expansion[i];
        out->expands |= !keel_is_zero(material->expansion[i]);
    }
    out->density = material->density;
    return KEEL_OK;
}

/* A thickness, a number of points, a material, an angle or an orientation, and a name. */
static keel_status read_ply(keel_deck *deck, const keel_card *card, size_t line, shell_plan *plan)
{
    keel_section_ply *ply = &plan->section.plies[line];
    keel_row row;
    keel_deck_item *item = NULL;
    KEEL_TRY(keel_deck_row(deck, card, line, 5, &row));
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &ply->thickness));
    const char *turn = keel_row_field(&row, 3);
    ply->angle = keel_fixed(0);
    if (strchr("+-.<0123456789", turn[0]) &&
        !keel_deck_look_up(deck, card->scope, KEEL_DECK_ORIENTATION, turn))
        KEEL_TRY(keel_deck_quantity(deck, &row, 3, 1, &ply->angle));
    else
        KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_ORIENTATION, turn, &row.place, &item));
    plan->ply_axes[line] = item ? item->axes : NULL;
    plan->varies |= item != NULL;
    KEEL_TRY(keel_deck_use_material(deck, card, keel_row_field(&row, 2), &row.place, &item));
    return as_ply(deck, item, &card->lines[line].place, ply);
}

static keel_status read_plies(keel_deck *deck, const keel_card *card, shell_plan *plan)
{
    keel_section *section = &plan->section;
    size_t count = card->line_count;
    section->ply_count = keel_card_get(card, "SYMMETRIC") ? 2 * count : count;
    if (count == 0 || section->ply_count > KEEL_MAX_PLIES || keel_card_get(card, "NODAL THICKNESS"))
        return keel_deck_refuse(deck, &card->place,
                                "%s, COMPOSITE takes 1 to %d plies, and no NODAL THICKNESS", card->title,
                                KEEL_MAX_PLIES);
    section->plies = KEEL_NEW(deck->structure->arena, keel_section_ply, section->ply_count);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    for (size_t i = 0; i < section->ply_count; i++) {
        size_t mirrored = 2 * count - 1 - i;
        double thickness;
        if (i < count) {
            KEEL_TRY(read_ply(deck, card, i, plan));
        } else {
            section->plies[i] = section->plies[mirrored];
            plan->ply_axes[i] = plan->ply_axes[mirrored];
        }
        KEEL_TRY(keel_nominal(deck->setup, section->plies[i].thickness, &card->place, &thickness, deck->err));
        plan->thickness += thickness;
    }
    return KEEL_OK;
}

static keel_status read_sheet(keel_deck *deck, const keel_card *card, shell_plan *plan)
{
    const char *name;
    keel_deck_item *item;
    keel_row row = {0};
    KEEL_TRY(keel_deck_require(deck, card, "MATERIAL", &name));
    KEEL_TRY(keel_deck_use_material(deck, card, name, &card->place, &item));
    plan->section.material = *item->material;
    KEEL_TRY(keel_deck_count_lines(deck, card, keel_card_get(card, "NODAL THICKNESS") ? 0 : 1, 1));
    if (card->line_count > 0) KEEL_TRY(keel_deck_row(deck, card, 0, 2, &row));
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &plan->section.sizes[0]));
    return keel_nominal(deck->setup, plan->section.sizes[0], &card->place, &plan->thickness, deck->err);
}

/* Abaqus takes the axis of the further turn for the normal, and the next for the first in the surface. */
static void first_axis(const keel_deck *deck, const keel_deck_axes *given, const double centre[3],
                       double out[3])
{
    double axes[9];
    keel_deck_axes_at(given, centre, axes);
    memcpy(out, &axes[deck->is_calculix ? 0 : 3 * ((given->turn_axis + 1) % 3)], 3 * sizeof *out);
}

/* The direction of the section on one element, and the angles that plies with axes of their own make with it.
 */
static void orient(const keel_deck *deck, const shell_plan *plan, const keel_deck_element *element,
                   keel_section *out)
{
    static const double NEARLY_NORMAL = 0.9999985; /* within 0.1 degree, as in Abaqus and CalculiX */
    const size_t *nodes = keel_deck_corners(deck, element).items;
    double centre[3], diagonals[2][3], normal[3], second[3], first[3];
    keel_deck_centre(deck, element, centre);
    for (int i = 0; i < 2; i++)
        keel_subtract3(
            keel_deck_position(deck, nodes[(i + 2) % keel_cell(element->type->cell)->corner_count]),
            keel_deck_position(deck, nodes[i]), diagonals[i]);
    keel_cross3(diagonals[0], diagonals[1], normal);
    keel_normalise3(normal);
    bool faces_x = fabs(normal[0]) > NEARLY_NORMAL;
    memcpy(out->direction, (const double[3]){!faces_x, 0, faces_x}, sizeof out->direction);
    if (plan->axes) first_axis(deck, plan->axes, centre, out->direction);
    keel_cross3(normal, out->direction, second);
    keel_cross3(second, normal, first);
    for (size_t i = 0; i < out->ply_count; i++) {
        double own[3];
        if (!plan->ply_axes[i]) continue;
        first_axis(deck, plan->ply_axes[i], centre, own);
        out->plies[i].angle = keel_fixed(atan2(keel_dot3(own, second), keel_dot3(own, first)) * 180 / M_PI);
    }
}

static bool lie_alike(const keel_section *a, const keel_section *b)
{
    static const double SAME = 1e-9;
    for (size_t i = 0; i < a->ply_count; i++)
        if (fabs(a->plies[i].angle.constant - b->plies[i].angle.constant) > SAME) return false;
    return keel_distance(3, a->direction, b->direction) <= SAME;
}

/* Elements that follow one another and lie alike share a section. */
static keel_status assign_oriented(keel_deck *deck, const keel_card *card, const char *keyword,
                                   shell_plan *plan, keel_deck_list elements)
{
    keel_section *next = &plan->section;
    for (size_t first = 0, end = 0; first < elements.count; first = end) {
        keel_section run = *next;
        for (; end < elements.count; end++) {
            const keel_deck_element *element = &deck->elements[elements.items[end]];
            if (keel_cell(element->type->cell)->dimension == 2) orient(deck, plan, element, next);
            if (end > first && !lie_alike(&run, next)) break;
            if (end > first) continue;
            run = *next;
            if (run.ply_count > 0)
                run.plies =
                    keel_copy(deck->structure->arena, next->plies, next->ply_count, sizeof *next->plies);
            KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        }
        KEEL_TRY(keel_deck_assign(deck, card, keyword,
                                  (keel_deck_list){.count = end - first, .items = elements.items + first},
                                  run));
    }
    return KEEL_OK;
}

keel_status keel_deck_shell_section(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    shell_plan plan = {.section = keel_section_of(KEEL_SHELL, &card->place)};
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    KEEL_TRY(keel_deck_oriented(deck, card, &plan.axes));
    KEEL_TRY(keel_card_get(card, "COMPOSITE") ? read_plies(deck, card, &plan)
                                              : read_sheet(deck, card, &plan));
    keel_row row = keel_deck_parameter(card, "OFFSET");
    if (keel_card_says(card, "OFFSET", "SPOS")) row.fields[0] = "0.5";
    if (keel_card_says(card, "OFFSET", "SNEG")) row.fields[0] = "-0.5";
    double offset;
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &plan.section.sizes[KEEL_SHELL_OFFSET]));
    KEEL_TRY(
        keel_nominal(deck->setup, plan.section.sizes[KEEL_SHELL_OFFSET], &card->place, &offset, deck->err));
    for (size_t i = 0; i < elements.count; i++)
        deck->elements[elements.items[i]].half_thickness = plan.thickness * (0.5 + fabs(offset));
    const char *keyword = keel_card_is(card, "MEMBRANE SECTION") ? card->keyword : "SHELL SECTION";
    if (plan.varies || (plan.axes && plan.axes->is_cylindrical))
        return assign_oriented(deck, card, keyword, &plan, elements);
    if (plan.axes) first_axis(deck, plan.axes, plan.axes->origin, plan.section.direction);
    return keel_deck_assign(deck, card, keyword, elements, plan.section);
}

keel_status keel_deck_nodal_thickness(keel_deck *deck, const keel_card *card)
{
    deck->nodal_thickness = card;
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        double thickness;
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        KEEL_TRY(keel_deck_reals(deck, &row, 1, 1, &thickness));
        if (!(thickness > 0))
            return keel_deck_refuse(deck, &row.place, "*NODAL THICKNESS needs a thickness above 0");
        for (size_t i = 0; i < nodes.count; i++) deck->nodes[nodes.items[i]].thickness = thickness;
    }
    return KEEL_OK;
}

static bool asks_nodes(const keel_deck_element *element)
{
    return element->section_card && keel_card_get(element->section_card, "NODAL THICKNESS");
}

/* The mean over the nodes, with the section's own for those that have none; 0 if none has any. */
static keel_status mean_thickness(keel_deck *deck, const keel_deck_element *element, double *out)
{
    keel_deck_list nodes = keel_deck_corners(deck, element);
    const keel_section *section = &deck->structure->sections[element->section];
    size_t lacking = 0;
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        double own = deck->nodes[nodes.items[i]].thickness;
        lacking += own == 0;
        if (own == 0) own = section->sizes[0].constant;
        least = fmin(least, own);
        most = fmax(most, own);
        *out += own / (double)nodes.count;
    }
    if (lacking > 0 && asks_nodes(element))
        return keel_deck_refuse(deck, &element->place, "%s needs a *NODAL THICKNESS at each of its nodes",
                                keel_deck_element_name(deck, element).text);
    if (lacking == nodes.count) *out = 0;
    if (*out > 0 && (section->kind == KEEL_FRAME || section->ply_count > 0 || keel_varies(section->sizes[0])))
        return keel_deck_refuse(deck, &element->place,
                                "*NODAL THICKNESS is not supported on %s, which is a beam, a laminate or of "
                                "a thickness that varies",
                                keel_deck_element_name(deck, element).text);
    /* Up to this, the mean thickness gives a cell's flexibility in bending to 2 %. */
    static const double MOST_TAPER = 1.2;
    if (most <= MOST_TAPER * least) return KEEL_OK;
    return keel_deck_refuse(
        deck, &element->place,
        "*NODAL THICKNESS changes by more than 20 %% over %s, which has one thickness; refine the mesh there",
        keel_deck_element_name(deck, element).text);
}

/* Where no section asks for it, a thickness by node counts for all, as CalculiX's manual of 2016 has it. */
keel_status keel_deck_finish_shells(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    bool is_asked = false;
    for (size_t i = 0; i < deck->element_count; i++) is_asked |= asks_nodes(&deck->elements[i]);
    if (!is_asked && (!deck->nodal_thickness || deck->is_abaqus)) return KEEL_OK;
    double *thicknesses = KEEL_NEW(deck->arena, double, structure->mesh.cell_count);
    bool *is_changed = KEEL_NEW(deck->arena, bool, structure->section_count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        const keel_deck_element *element = keel_deck_element_of(deck, cell);
        keel_section_kind kind = element->type->kind;
        bool has_thickness = kind == KEEL_FRAME ||
                             (keel_cell(element->type->cell)->dimension == 2 && kind != KEEL_AXISYMMETRIC);
        if (element->section != KEEL_NONE && (is_asked ? asks_nodes(element) : has_thickness))
            KEEL_TRY(mean_thickness(deck, element, &thicknesses[cell]));
        if (thicknesses[cell] > 0)
            is_changed[element->section] = true;
        else
            thicknesses[cell] =
                element->section != KEEL_NONE ? structure->sections[element->section].sizes[0].constant : 1;
    }
    keel_quantity thickness =
        keel_structure_add_variation(structure, "nodal_thickness", keel_fixed(1), thicknesses);
    for (size_t i = 0; i < structure->section_count; i++)
        if (is_changed[i]) structure->sections[i].sizes[0] = thickness;
    return keel_arena_check(structure->arena, deck->err);
}
