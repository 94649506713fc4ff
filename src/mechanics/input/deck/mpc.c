/* The multi-point constraints of Abaqus and of CalculiX, for small displacements. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* Makes ties of some nodes. False if their positions do not define the constraint. */
typedef bool constraint_maker(keel_deck *deck, const keel_place *place, keel_deck_list nodes,
                              keel_buffer *terms);

static void add_along(const keel_deck *deck, keel_buffer *terms, size_t node, const double direction[3],
                      double factor)
{
    for (int axis = 0; axis < 3; axis++)
        if (keel_deck_moves(deck, axis) && fabs(direction[axis]) > KEEL_DECK_NEGLIGIBLE)
            keel_deck_add_global_term(terms, node, axis, factor * direction[axis]);
}

static void arm_between(const keel_deck *deck, size_t from, size_t to, double arm[3])
{
    keel_subtract3(keel_deck_position(deck, to), keel_deck_position(deck, from), arm);
}

static void make_equal(keel_deck *deck, const keel_place *place, keel_deck_list nodes, int count,
                       keel_buffer *terms)
{
    for (int direction = 0; direction < count; direction++) {
        for (size_t i = 0; i < 2 && keel_deck_moves(deck, direction); i++)
            keel_deck_add_global_term(terms, nodes.items[i], direction, i == 0 ? 1 : -1);
        keel_deck_add_tie(deck, terms, place);
    }
}

static bool make_pin(keel_deck *deck, const keel_place *place, keel_deck_list nodes, keel_buffer *terms)
{
    make_equal(deck, place, nodes, KEEL_RX, terms);
    return true;
}

static bool make_tie(keel_deck *deck, const keel_place *place, keel_deck_list nodes, keel_buffer *terms)
{
    bool turns = deck->nodes[nodes.items[0]].turns && deck->nodes[nodes.items[1]].turns;
    make_equal(deck, place, nodes, turns ? KEEL_DIRECTIONS : KEEL_RX, terms);
    return true;
}

static bool make_link(keel_deck *deck, const keel_place *place, keel_deck_list nodes, keel_buffer *terms)
{
    double along[3];
    arm_between(deck, nodes.items[0], nodes.items[1], along);
    if (!keel_normalise3(along)) return false;
    add_along(deck, terms, nodes.items[0], along, 1);
    add_along(deck, terms, nodes.items[1], along, -1);
    keel_deck_add_tie(deck, terms, place);
    return true;
}

/* The later nodes move across the plane of the first three as that plane does. */
static bool make_plane(keel_deck *deck, const keel_place *place, keel_deck_list nodes, keel_buffer *terms)
{
    double first[3], second[3], normal[3];
    arm_between(deck, nodes.items[0], nodes.items[1], first);
    arm_between(deck, nodes.items[0], nodes.items[2], second);
    keel_cross3(first, second, normal);
    double area = keel_length3(normal);
    if (!keel_normalise3(normal)) return false;
    for (size_t i = 3; i < nodes.count; i++) {
        double arm[3], product[3], shares[3];
        arm_between(deck, nodes.items[0], nodes.items[i], arm);
        keel_cross3(arm, second, product);
        shares[1] = keel_dot3(product, normal) / area;
        keel_cross3(first, arm, product);
        shares[2] = keel_dot3(product, normal) / area;
        shares[0] = 1 - shares[1] - shares[2];
        add_along(deck, terms, nodes.items[i], normal, 1);
        for (size_t k = 0; k < 3; k++) add_along(deck, terms, nodes.items[k], normal, -shares[k]);
        keel_deck_add_tie(deck, terms, place);
    }
    return true;
}

/* Likewise across the line of the first two. */
static bool make_straight(keel_deck *deck, const keel_place *place, keel_deck_list nodes, keel_buffer *terms)
{
    double along[3], across[2][3];
    arm_between(deck, nodes.items[0], nodes.items[1], along);
    bool is_upright = fabs(along[2]) > hypot(along[0], along[1]);
    keel_cross3(along, (const double[3]){is_upright, 0, !is_upright}, across[0]);
    keel_cross3(along, across[0], across[1]);
    if (!keel_normalise3(across[0]) || !keel_normalise3(across[1])) return false;
    for (size_t i = 4; i < 2 * nodes.count; i++) {
        double arm[3];
        arm_between(deck, nodes.items[0], nodes.items[i / 2], arm);
        double share = keel_dot3(arm, along) / keel_dot3(along, along);
        add_along(deck, terms, nodes.items[i / 2], across[i % 2], 1);
        add_along(deck, terms, nodes.items[0], across[i % 2], share - 1);
        add_along(deck, terms, nodes.items[1], across[i % 2], -share);
        keel_deck_add_tie(deck, terms, place);
    }
    return true;
}

/* Each node stands three times. The last one has the axis for its position, and for its first motion the mean
 * of the angles by which the others turn about their centre. */
static bool make_mean_rotation(keel_deck *deck, const keel_place *place, keel_deck_list nodes,
                               keel_buffer *terms)
{
    size_t pilot = nodes.items[nodes.count - 1], count = nodes.count / 3;
    double axis[3], centre[3] = {0}, total[3] = {0};
    memcpy(axis, keel_deck_position(deck, pilot), sizeof axis);
    if (nodes.count % 3 != 1 || !keel_normalise3(axis)) return false;
    for (size_t i = 0; i < count; i++)
        keel_axpy(3, 1 / (double)count, keel_deck_position(deck, nodes.items[3 * i]), centre);
    keel_deck_add_global_term(terms, pilot, KEEL_X, -(double)count);
    for (size_t i = 0; i < count; i++) {
        double arm[3], around[3];
        keel_subtract3(keel_deck_position(deck, nodes.items[3 * i]), centre, arm);
        keel_cross3(axis, arm, around);
        double radius = keel_length3(around);
        if (!keel_normalise3(around)) return false;
        add_along(deck, terms, nodes.items[3 * i], around, 1 / radius);
        keel_axpy(3, 1 / radius, around, total);
    }
    for (size_t i = 0; i < count; i++) add_along(deck, terms, nodes.items[3 * i], total, -1 / (double)count);
    keel_deck_add_tie(deck, terms, place);
    return true;
}

typedef struct {
    const char *name;
    constraint_maker *make; /* NULL for a rigid beam */
    size_t least;           /* nodes; those of two take a pair of sets too */
} constraint_type;

static const constraint_type TYPES[] = {
    {"BEAM", NULL, 2},
    {"LINK", make_link, 2},
    {"PIN", make_pin, 2},
    {"TIE", make_tie, 2},
    {"STRAIGHT", make_straight, 3},
    {"PLANE", make_plane, 4},
    {"MEANROT", make_mean_rotation, 7},
};

static keel_status constrain(keel_deck *deck, const keel_card *card, const keel_place *place,
                             const constraint_type *type, keel_deck_list nodes)
{
    if (!type->make && nodes.count == 2)
        return keel_deck_follow(deck, card, nodes.items[1], KEEL_DECK_ALL_MOTIONS,
                                (keel_deck_list){.count = 1, .items = nodes.items});
    keel_buffer terms = {.arena = deck->arena};
    if (type->make != make_pin && type->make != make_tie) {
        KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, nodes));
        KEEL_TRY(keel_deck_need_small(deck, place, "this *MPC", "write *EQUATION if it does not turn"));
    }
    if (nodes.count < type->least || !type->make || !type->make(deck, place, nodes, &terms))
        return keel_deck_refuse(deck, place, "the nodes of this *MPC are too few, or do not define a %s",
                                type->name);
    keel_free(terms.data);
    return KEEL_OK;
}

static keel_status read_pairs(keel_deck *deck, const keel_card *card, const keel_row *row,
                              const constraint_type *type)
{
    keel_deck_list firsts, seconds;
    if (row->count != 3)
        return keel_deck_refuse(deck, &row->place, "*MPC %s takes two nodes or sets", type->name);
    if (!type->make && deck->is_calculix) type++;
    if (!type->make && !deck->is_abaqus)
        return keel_deck_refuse(
            deck, &row->place,
            "*MPC BEAM is ambiguous: it is rigid in Abaqus, and only keeps its length in CalculiX. "
            "Write LINK for that, or add *PREPRINT to a deck for Abaqus");
    KEEL_TRY(keel_deck_select_paired(deck, card, row, 1, 0, &firsts));
    KEEL_TRY(keel_deck_select_paired(deck, card, row, 2, firsts.count, &seconds));
    for (size_t i = 0; i < firsts.count; i++) {
        const size_t pair[2] = {firsts.items[i], seconds.items[i % seconds.count]};
        if (!type->make) deck->nodes[pair[1]].turns = true;
        KEEL_TRY(constrain(deck, card, &row->place, type, (keel_deck_list){.count = 2, .items = pair}));
    }
    return KEEL_OK;
}

/* The nodes run on over the lines that begin with a number. Zeros are passed over. */
static keel_status read_list(keel_deck *deck, const keel_card *card, size_t *line, keel_row *row,
                             const constraint_type *type)
{
    const keel_place start = row->place;
    keel_buffer nodes = {.arena = deck->arena};
    for (size_t first = 1;; first = 0) {
        for (size_t i = first; i < row->count; i++) {
            size_t node;
            if (!row->fields[i][strspn(row->fields[i], "0")]) continue;
            KEEL_TRY(keel_deck_one_node(deck, card, row->fields[i], &row->place, &node));
            keel_buffer_append(&nodes, &node, sizeof node);
        }
        if (*line == card->line_count || !strchr(",0123456789", card->lines[*line].text[0])) break;
        KEEL_TRY(keel_deck_row(deck, card, (*line)++, KEEL_DECK_MAX_FIELDS, row));
    }
    return constrain(deck, card, &start, type,
                     (keel_deck_list){.count = nodes.size / sizeof(size_t), .items = nodes.data});
}

keel_status keel_deck_mpc(keel_deck *deck, const keel_card *card)
{
    for (size_t line = 0; line < card->line_count;) {
        keel_row row;
        KEEL_TRY(keel_deck_row(deck, card, line++, KEEL_DECK_MAX_FIELDS, &row));
        const constraint_type *type = TYPES;
        while (strcasecmp(type->name, keel_row_field(&row, 0)) != 0)
            if (++type == TYPES + sizeof TYPES / sizeof *TYPES)
                return keel_deck_refuse(deck, &row.place,
                                        "*MPC %.40s is not supported; the types are BEAM, LINK, PIN, TIE, "
                                        "STRAIGHT, PLANE and MEANROT",
                                        keel_row_field(&row, 0));
        KEEL_TRY(type->least == 2 ? read_pairs(deck, card, &row, type)
                                  : read_list(deck, card, &line, &row, type));
    }
    return KEEL_OK;
}

keel_status keel_deck_straighten_trusses(keel_deck *deck)
{
    keel_adjacency *adjacency = &deck->adjacency;
    keel_buffer terms = {.arena = deck->arena};
    for (const keel_deck_element *element = deck->elements; element < deck->elements + deck->element_count;
         element++) {
        if (element->type->kind != KEEL_TRUSS || keel_deck_cell_count(element) != 2 ||
            element->section == KEEL_NONE)
            continue;
        if (!adjacency->first)
            KEEL_TRY(keel_mesh_adjacency(deck->arena, &deck->structure->mesh, adjacency, deck->err));
        const size_t *own = keel_deck_corners(deck, element).items, order[3] = {own[0], own[2], own[1]};
        keel_deck_list nodes = {.count = 3, .items = order};
        if (adjacency->first[own[1] + 1] - adjacency->first[own[1]] > 2) continue;
        KEEL_TRY(keel_deck_need_fixed_nodes(deck, element->card, nodes));
        KEEL_TRY(keel_deck_need_small(deck, &element->place, "a truss of three nodes", "give it two"));
        make_straight(deck, &element->place, nodes, &terms);
    }
    return KEEL_OK;
}
