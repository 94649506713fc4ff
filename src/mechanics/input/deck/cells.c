/* From the elements of a deck to the cells of a structure. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/winding.h"

/* A plane model may leave its plane by this share of its size. */
static const double PLANE_TOLERANCE = 1e-8;

static int dimension_of(const keel_deck_element *element)
{
    return keel_cell(element->type->cell)->dimension;
}

static bool is_discrete(keel_section_kind kind)
{
    return kind == KEEL_SPRING || kind == KEEL_DAMPER || kind == KEEL_MASS;
}

static bool is_numbered(const char *name, const char *start)
{
    size_t length = strlen(start);
    return strncmp(name, start, length) == 0 && name[length] &&
           !name[length + strspn(name + length, "0123456789")];
}

/* Gmsh calls any surface a CPS or an M3D9, so without a section these say nothing of the kind of body. */
static keel_section_kind kind_of(const keel_deck_element *element)
{
    bool is_generic = element->section == KEEL_NONE && element->type->cell == KEEL_CELL_QUAD9 &&
                      element->type->kind == KEEL_MEMBRANE;
    return is_generic ? KEEL_PLANE_STRESS : element->type->kind;
}

/* Gmsh and FreeCAD write the edges and faces of a mesh as elements, in sets that they name themselves. */
static bool marks_boundary(const keel_deck_element *element, int highest)
{
    if (element->section != KEEL_NONE || dimension_of(element) >= highest) return false;
    const char *set = keel_card_get(element->card, "ELSET");
    if (kind_of(element) == KEEL_PLANE_STRESS) return true;
    return set && (is_numbered(set, "Line") || is_numbered(set, "Surface") || strcmp(set, "Eedges") == 0 ||
                   strcmp(set, "Efaces") == 0);
}

/* The study describes an element that has no section, and its type says what kind of plane body it is. */
static keel_status admit_bare(keel_deck *deck, const keel_deck_element *element, int highest,
                              const keel_deck_element **sheet)
{
    keel_bare_elements *bare = deck->bare;
    keel_section_kind kind = kind_of(element);
    bool needs_deck = is_discrete(kind) || (dimension_of(element) == 2 && highest == 3);
    if (!bare->are_allowed || needs_deck)
        return keel_deck_refuse(deck, &element->place, "%s, a %s, has no section; give its set a *%s%s",
                                keel_deck_element_name(deck, element).text, keel_deck_type_name(element),
                                element->type->section, needs_deck ? "" : ", or the model a 'material'");
    bare->count++;
    if (dimension_of(element) != 2) return KEEL_OK;
    if (*sheet && kind_of(*sheet) != kind)
        return keel_deck_refuse(
            deck, &element->place,
            "%s, a %s, has no section, and neither have elements of another kind; give its set a *%s",
            keel_deck_element_name(deck, element).text, keel_deck_type_name(element), element->type->section);
    *sheet = element;
    if (kind == KEEL_PLANE_STRAIN) bare->plane = "strain";
    if (kind == KEEL_MEMBRANE) bare->plane = "membrane";
    if (kind == KEEL_AXISYMMETRIC) bare->plane = "axisymmetric";
    return KEEL_OK;
}

static keel_status add_cell(keel_deck *deck, keel_deck_element *element)
{
    keel_structure *structure = deck->structure;
    const keel_deck_element_type *type = element->type;
    deck->is_axisymmetric |= type->kind == KEEL_AXISYMMETRIC;
    keel_deck_list nodes = keel_deck_corners(deck, element);
    for (size_t i = 0; i < nodes.count; i++)
        if (type->directions > 0 && deck->nodes[nodes.items[i]].axes)
            return keel_deck_refuse(deck, &element->place, "*TRANSFORM is not supported on the nodes of a %s",
                                    keel_deck_type_name(element));
    element->cell = structure->mesh.cell_count;
    size_t count = keel_deck_cell_count(element);
    for (size_t i = 0; i < count; i++) {
        deck->cell_elements[element->cell + i] = (size_t)(element - deck->elements);
        if (count == 1)
            keel_structure_add_cell(structure, element->label, type->cell, nodes.items, element->section);
        else
            keel_structure_add_cell(structure, element->label, KEEL_CELL_LINE2, nodes.items + i,
                                    element->section);
    }
    return keel_arena_check(structure->arena, deck->err);
}

/* The first cell that leaves the x-y plane of the first, or KEEL_NONE. */
static size_t first_out_of_plane(const keel_mesh *mesh, double tolerance)
{
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            if (fabs(mesh->points[3 * mesh->nodes[at] + 2] - mesh->points[3 * mesh->nodes[0] + 2]) >
                tolerance)
                return cell;
    return KEEL_NONE;
}

static keel_status settle_dimension(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    double lower[3], upper[3];
    deck->size = keel_mesh_bounds(&structure->mesh, lower, upper);
    size_t outside = first_out_of_plane(&structure->mesh, PLANE_TOLERANCE * deck->size);
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        const keel_deck_element *element = keel_deck_element_of(deck, cell);
        int needed = element->section == KEEL_NONE && kind_of(element) == KEEL_PLANE_STRESS
                         ? 0
                         : element->type->dimension;
        if (needed != 0 && structure->dimension != 0 && needed != structure->dimension)
            return keel_deck_refuse(deck, &element->card->place,
                                    "*ELEMENT, TYPE=%s is not supported beside %d-D elements",
                                    keel_deck_type_name(element), structure->dimension);
        if (needed != 0) structure->dimension = needed;
    }
    /* Gmsh also calls any line a T3D2. A mesh of such elements is plane if it lies in the plane. */
    if (structure->dimension == 0)
        structure->dimension =
            deck->bare->count > 0 && outside == KEEL_NONE && !deck->bare->is_spatial ? 2 : 3;
    if (structure->dimension == 3 || outside == KEEL_NONE) return KEEL_OK;
    const keel_deck_element *element = keel_deck_element_of(deck, outside);
    return keel_deck_refuse(deck, &element->place, "%s leaves the x-y plane of this 2-D model",
                            keel_deck_element_name(deck, element).text);
}

static keel_status orient_cells(keel_deck *deck)
{
    keel_mesh *mesh = &deck->structure->mesh;
    bool *turned = KEEL_NEW(deck->arena, bool, mesh->cell_count);
    size_t folded = KEEL_NONE;
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    if (deck->structure->dimension == 2)
        KEEL_TRY(keel_mesh_wind(deck->arena, mesh, turned, &folded, deck->err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_deck_element *element = &deck->elements[deck->cell_elements[cell]];
        element->is_turned = turned[cell];
        if (dimension_of(element) != deck->structure->dimension) continue;
        double points[3 * KEEL_CELL_MAX_NODES];
        keel_mesh_cell_points(mesh, mesh->points, cell, points);
        /* The reduced rule has fewer points, and so accepts what the full one would not. */
        int least = element->type->integration == KEEL_INTEGRATION_REDUCED ? 0 : 1;
        if (cell == folded || keel_cell_orientation(mesh->types[cell], points) < least)
            return keel_deck_refuse(deck, &element->place, "%s %s; check the order of its nodes",
                                    keel_deck_element_name(deck, element).text,
                                    cell == folded ? "lies over its neighbour" : "is inverted or flat");
    }
    return KEEL_OK;
}

/* An element that only marks a boundary must lie on the cells. */
static keel_status find_marked_faces(keel_deck *deck)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    keel_adjacency *adjacency = &deck->adjacency;
    for (keel_deck_element *element = deck->elements; element < deck->elements + deck->element_count;
         element++) {
        if (element->cell != KEEL_NONE || !element->type->section) continue;
        if (!adjacency->first) KEEL_TRY(keel_mesh_adjacency(deck->arena, mesh, adjacency, deck->err));
        keel_deck_list nodes = keel_deck_corners(deck, element);
        bool lies = true;
        for (size_t i = 0; i < nodes.count; i++)
            lies &= adjacency->first[nodes.items[i] + 1] > adjacency->first[nodes.items[i]];
        keel_face face;
        if (lies && dimension_of(element) == mesh->dimension - 1) {
            const size_t ends[2] = {nodes.items[0], nodes.items[nodes.count - 1]};
            lies = keel_mesh_find_face(mesh, adjacency, dimension_of(element) == 1 ? ends : nodes.items,
                                       keel_cell(element->type->cell)->corner_count, SIZE_MAX, &face);
            if (lies) element->face = KEEL_DECK_SIDES * face.cell + (size_t)face.side;
        }
        if (!lies)
            return keel_deck_refuse(deck, &element->place,
                                    "%s, a %s, has no section and does not lie on other elements; give its "
                                    "set a *%s, or remove it",
                                    keel_deck_element_name(deck, element).text, keel_deck_type_name(element),
                                    element->type->section);
    }
    return KEEL_OK;
}

/* A node has rotations if one of its elements has, and may have them if it has no element. */
static void find_turning_nodes(keel_deck *deck)
{
    for (size_t node = 0; node < deck->node_count; node++) deck->nodes[node].turns = true;
    for (int pass = 0; pass < 2; pass++)
        for (size_t cell = 0; cell < deck->structure->mesh.cell_count; cell++) {
            const keel_deck_element *element = keel_deck_element_of(deck, cell);
            keel_section_kind kind = element->type->kind;
            bool turns = kind == KEEL_FRAME ||
                         (keel_deck_is_shell(deck, element) && kind_of(element) != KEEL_MEMBRANE);
            if (element->section != KEEL_NONE && element->type->directions > 0)
                turns = deck->structure->sections[element->section].acts[0] >= KEEL_RX ||
                        deck->structure->sections[element->section].acts[1] >= KEEL_RX;
            if ((is_discrete(kind) && !turns) || turns != (pass == 1)) continue;
            keel_deck_list nodes = keel_deck_corners(deck, element);
            for (size_t i = 0; i < nodes.count; i++) deck->nodes[nodes.items[i]].turns = turns;
        }
}

/* The nodes and cells of an instance follow one another. */
static keel_status name_instances(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    if (deck->scope_count == 1) return KEEL_OK;
    keel_instance *instances = KEEL_NEW(structure->arena, keel_instance, deck->scope_count - 1);
    KEEL_TRY(keel_arena_check(structure->arena, deck->err));
    size_t nodes = 0, cells = 0;
    for (size_t scope = 1; scope < deck->scope_count; scope++) {
        nodes += deck->scopes[scope].labels[KEEL_DECK_NODES].count;
        while (cells < structure->mesh.cell_count && keel_deck_element_of(deck, cells)->card->scope == scope)
            cells++;
        instances[scope - 1] =
            (keel_instance){.name = keel_strdup(structure->arena, deck->scopes[scope].name),
                            .node_end = nodes,
                            .cell_end = cells};
    }
    structure->instances = instances;
    structure->instance_count = deck->scope_count - 1;
    return keel_arena_check(structure->arena, deck->err);
}

keel_status keel_deck_make_cells(keel_deck *deck)
{
    keel_deck_element *end = deck->elements + deck->element_count;
    deck->cell_elements = KEEL_NEW(deck->arena, size_t, 2 * deck->element_count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    int highest = 0;
    for (const keel_deck_element *element = deck->elements; element < end; element++)
        if (element->type->section && dimension_of(element) > highest) highest = dimension_of(element);
    const keel_deck_element *sheet = NULL;
    for (keel_deck_element *element = deck->elements; element < end; element++) {
        if (!element->type->section || marks_boundary(element, highest)) continue;
        if (element->section == KEEL_NONE) KEEL_TRY(admit_bare(deck, element, highest, &sheet));
        KEEL_TRY(add_cell(deck, element));
    }
    if (deck->structure->mesh.cell_count == 0)
        return keel_deck_refuse(deck, &deck->structure->place, "the deck has no *ELEMENT that deforms");
    KEEL_TRY(name_instances(deck));
    KEEL_TRY(settle_dimension(deck));
    KEEL_TRY(orient_cells(deck));
    find_turning_nodes(deck);
    return find_marked_faces(deck);
}

keel_status keel_deck_cells(keel_deck *deck, keel_deck_list elements, const keel_place *place,
                            keel_deck_list *out)
{
    size_t *cells = KEEL_NEW(deck->arena, size_t, 2 * elements.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    *out = (keel_deck_list){.items = cells};
    for (size_t i = 0; i < elements.count; i++)
        for (size_t k = 0; k < keel_deck_cell_count(&deck->elements[elements.items[i]]); k++)
            cells[out->count++] = deck->elements[elements.items[i]].cell + k;
    if (out->count > 0) return KEEL_OK;
    return keel_deck_refuse(deck, place, "%s has no section, and is no part of the structure",
                            keel_deck_element_name(deck, &deck->elements[elements.items[0]]).text);
}
