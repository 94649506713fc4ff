/* Distributing couplings: a node that moves as the rigid motion nearest to that of a surface, in the sense of
 * least squares. A force and a moment on it become a traction that is linear over the surface. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* The integrals over the surface of a node's shape function, alone and times the position. */
typedef struct {
    double area, moment[3];
} node_share;

typedef struct {
    keel_deck_list nodes;
    node_share *shares; /* over the whole area, and about the centre */
    double centre[3];
    double compliance[9]; /* the inverse of the tensor of inertia */
    double line[3];       /* zero, or that on which all the nodes lie */
} coupled_surface;

static void integrate_facet(const keel_deck_facet *facet, const keel_labels *positions, node_share *shares)
{
    keel_rule rule;
    keel_cell_rule(facet->type, 4, &rule);
    for (int k = 0; k < rule.count; k++) {
        double values[KEEL_SIDE_MAX_NODES], slopes[3 * KEEL_SIDE_MAX_NODES], position[3];
        keel_cell_shape(facet->type, rule.natural[k], values, slopes);
        keel_cell_position(facet->type, facet->points, values, position);
        double weight = rule.weight[k] * keel_cell_measure(facet->type, facet->points, slopes);
        for (size_t i = 0; i < facet->count; i++) {
            node_share *share = &shares[keel_labels_find(positions, (int64_t)facet->nodes[i])];
            share->area += weight * values[i];
            keel_axpy(3, weight * values[i], position, share->moment);
        }
    }
}

static keel_status find_shares(keel_deck *deck, const keel_deck_coupled *coupled, coupled_surface *out)
{
    keel_labels positions = {.arena = deck->arena};
    *out = (coupled_surface){.nodes = coupled->nodes,
                             .shares = KEEL_NEW(deck->arena, node_share, coupled->nodes.count)};
    for (size_t i = 0; i < out->nodes.count; i++)
        keel_labels_set(&positions, (int64_t)out->nodes.items[i], i);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    keel_deck_list members = keel_deck_members(coupled->surface);
    for (size_t i = 0; i < members.count; i++) {
        if (coupled->surface->kind == KEEL_DECK_NODE_SURFACE) {
            out->shares[i].area = 1;
            memcpy(out->shares[i].moment, keel_deck_position(deck, members.items[i]), sizeof out->centre);
        } else {
            keel_deck_facet facet = keel_deck_facet_of(deck, members.items[i]);
            integrate_facet(&facet, &positions, out->shares);
        }
    }
    double area = 0;
    for (size_t i = 0; i < out->nodes.count; i++) area += out->shares[i].area;
    for (size_t i = 0; i < out->nodes.count; i++) keel_axpy(3, 1 / area, out->shares[i].moment, out->centre);
    for (node_share *share = out->shares; share < out->shares + out->nodes.count; share++) {
        share->area /= area;
        for (int axis = 0; axis < 3; axis++)
            share->moment[axis] = share->moment[axis] / area - share->area * out->centre[axis];
    }
    return KEEL_OK;
}

/* False if the nodes lie at one point. */
static bool invert_inertia(const keel_deck *deck, coupled_surface *surface)
{
    /* Exported coordinates have about seven digits, so a straight edge has a width of that order. */
    static const double SLENDER = 1e-10;
    double inertia[9] = {0}, principal[3];
    for (size_t i = 0; i < surface->nodes.count; i++) {
        double arm[3];
        const double *moment = surface->shares[i].moment;
        keel_subtract3(keel_deck_position(deck, surface->nodes.items[i]), surface->centre, arm);
        for (int k = 0; k < 9; k++)
            inertia[k] += (k % 4 == 0) * keel_dot3(moment, arm) - moment[k / 3] * arm[k % 3];
    }
    if (!keel_all_finite(9, inertia) || !keel_symmetric_eigen(3, inertia, principal) || !(principal[1] > 0))
        return false;
    for (size_t mode = 0; mode < 3; mode++) {
        const double *axis = &inertia[3 * mode];
        if (principal[mode] <= SLENDER * principal[2])
            memcpy(surface->line, axis, sizeof surface->line);
        else
            for (int k = 0; k < 9; k++) surface->compliance[k] += axis[k / 3] * axis[k % 3] / principal[mode];
    }
    return true;
}

/* Appends minus the work of a force and a moment at the centre, once they are spread over the nodes. Nodes on
 * a line take the moment about it on their rotations. */
static void spread(const keel_deck *deck, const coupled_surface *surface, const double force[3],
                   const double moment[3], keel_buffer *terms)
{
    double turn[3], twist = keel_dot3(surface->line, moment);
    for (size_t axis = 0; axis < 3; axis++) turn[axis] = keel_dot3(&surface->compliance[3 * axis], moment);
    for (size_t i = 0; i < surface->nodes.count; i++) {
        const node_share *share = &surface->shares[i];
        double own[KEEL_DIRECTIONS];
        keel_cross3(turn, share->moment, own);
        for (int axis = 0; axis < 3; axis++) {
            own[axis] += share->area * force[axis];
            own[KEEL_RX + axis] = share->area * twist * surface->line[axis];
        }
        for (int direction = 0; direction < KEEL_DIRECTIONS; direction++)
            if (keel_deck_moves(deck, direction) && (direction < KEEL_RX || deck->structure->dimension == 3))
                keel_deck_add_global_term(terms, surface->nodes.items[i], direction, -own[direction]);
    }
}

static keel_status check_surface(keel_deck *deck, const keel_card *card, const keel_deck_coupled *coupled,
                                 coupled_surface *surface)
{
    bool spans = invert_inertia(deck, surface);
    if (deck->structure->dimension == 3 && keel_length3(surface->line) > 0)
        for (size_t i = 0; i < surface->nodes.count; i++) spans &= deck->nodes[surface->nodes.items[i]].turns;
    if (!spans)
        return keel_deck_refuse(
            deck, &card->place,
            "%s cannot pass on a moment to '%s', whose nodes lie in line; write *KINEMATIC", card->title,
            coupled->surface->name);
    if (coupled->surface->is_weighted || deck->is_axisymmetric)
        return keel_deck_refuse(deck, &card->place,
                                "%s is not supported on rings, or on nodes with unequal areas", card->title);
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, coupled->nodes));
    return keel_deck_need_fixed_nodes(deck, card, (keel_deck_list){.count = 1, .items = &coupled->reference});
}

/* Displacements are always coupled, and rotations if they are listed. */
keel_status keel_deck_distributing(keel_deck *deck, const keel_card *card)
{
    keel_deck_coupled coupled;
    coupled_surface surface;
    const keel_deck_axes *given;
    KEEL_TRY(keel_deck_only(deck, card, "WEIGHTING METHOD", "UNIFORM"));
    KEEL_TRY(keel_deck_close_coupling(deck, card, &coupled));
    KEEL_TRY(keel_deck_need_small(deck, &card->place, card->title, "write *KINEMATIC, or load the surface"));
    KEEL_TRY(keel_deck_oriented(deck, coupled.card, &given));
    KEEL_TRY(find_shares(deck, &coupled, &surface));
    KEEL_TRY(check_surface(deck, card, &coupled, &surface));
    double arm[3], axes[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    keel_subtract3(keel_deck_position(deck, coupled.reference), surface.centre, arm);
    if (given) keel_deck_axes_at(given, keel_deck_position(deck, coupled.reference), axes);
    keel_buffer terms = {.arena = deck->arena};
    for (int direction = 0; direction < KEEL_DIRECTIONS; direction++) {
        if (!keel_deck_moves(deck, direction) ||
            (direction >= KEEL_RX && !(coupled.directions >> direction & 1)))
            continue;
        double load[KEEL_DIRECTIONS] = {0}, moment[3];
        if (direction < KEEL_RX)
            load[direction] = 1;
        else
            memcpy(load + KEEL_RX, &axes[3 * (size_t)(direction - KEEL_RX)], sizeof moment);
        for (int i = 0; i < KEEL_DIRECTIONS; i++)
            if (fabs(load[i]) > KEEL_DECK_NEGLIGIBLE)
                keel_deck_add_global_term(&terms, coupled.reference, i, load[i]);
        keel_cross3(arm, load, moment);
        keel_axpy(3, 1, load + KEEL_RX, moment);
        spread(deck, &surface, load, moment, &terms);
        keel_deck_add_tie(deck, &terms, &coupled.card->place);
    }
    return KEEL_OK;
}

/* As in CalculiX, the element's node moves by the weighted mean of the listed ones, and passes on no moment.
 */
keel_status keel_deck_distributing_coupling(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    const keel_deck_element *element = &deck->elements[elements.items[0]];
    if (elements.count != 1 || element->type->section || element->type->cell != KEEL_CELL_POINT)
        return keel_deck_refuse(deck, &card->place,
                                "the set of *DISTRIBUTING COUPLING must be one DCOUP3D element");
    if (deck->is_abaqus)
        return keel_deck_refuse(deck, &card->place,
                                "%s is ambiguous: it passes on a moment in Abaqus, and none in CalculiX. "
                                "Write *COUPLING and *DISTRIBUTING",
                                card->title);
    keel_buffer terms[3] = {{.arena = deck->arena}, {.arena = deck->arena}, {.arena = deck->arena}};
    for (int axis = 0; axis < 3; axis++)
        keel_deck_add_global_term(&terms[axis], keel_deck_corners(deck, element).items[0], axis, 1);
    double total = 0;
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        double weight;
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        KEEL_TRY(keel_deck_reals(deck, &row, 1, 1, &weight));
        total += weight * (double)nodes.count;
        for (size_t i = 0; i < 3 * nodes.count; i++)
            keel_deck_add_global_term(&terms[i % 3], nodes.items[i / 3], (int)(i % 3), -weight);
    }
    if (!(total > 0))
        return keel_deck_refuse(deck, &card->place,
                                "*DISTRIBUTING COUPLING needs nodes with positive weights");
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (int axis = 0; axis < deck->structure->dimension; axis++) {
        KEEL_KNOWN(terms[axis].data);
        ((keel_tie_term *)terms[axis].data)->factor = total;
        keel_deck_add_tie(deck, &terms[axis], &card->place);
    }
    return KEEL_OK;
}
