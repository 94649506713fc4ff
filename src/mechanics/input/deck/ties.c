/* Tied surfaces: each node of the first follows the nearest point of the second. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/buckets.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

/* A node is tied if it lies within this share of a face's size, unless the card says otherwise. */
static const double CALCULIX_TOLERANCE = 0.025, ABAQUS_TOLERANCE = 0.1;
/* That share of the model, for a surface of nodes, whose coordinates have about seven digits. */
static const double SAME_PLACE = 1e-6;

typedef struct {
    keel_deck_facet facet;
    double reach;
    double half_thickness; /* of a shell, which is tied on its surface */
} master_face;

typedef struct {
    const master_face *face;
    double shares[KEEL_SIDE_MAX_NODES], position[3], distance;
} face_point;

typedef struct {
    keel_deck *deck;
    const keel_card *card;
    double tolerance; /* 0 unless it is given */
    double slave_half_thickness;
    master_face *faces;
    keel_buckets buckets;
    keel_buffer terms, found;
} tie_search;

static double half_thickness(const tie_search *search, size_t code)
{
    keel_face face = keel_deck_face(code);
    if (face.side < KEEL_DECK_BOTTOM || keel_card_get(search->card, "NO THICKNESS")) return 0;
    return keel_deck_element_of(search->deck, face.cell)->half_thickness;
}

static keel_status open_masters(tie_search *search, keel_deck_item *surface)
{
    keel_deck *deck = search->deck;
    keel_deck_list members = keel_deck_members(surface);
    search->faces = KEEL_NEW(deck->arena, master_face, members.count);
    double *centres = KEEL_NEW(deck->arena, double, 4 * members.count), *radii = centres + 3 * members.count;
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < members.count; i++) {
        master_face *face = &search->faces[i];
        keel_deck_facet *facet = &face->facet;
        if (surface->kind == KEEL_DECK_SURFACE) {
            *facet = keel_deck_facet_of(deck, members.items[i]);
            face->half_thickness = half_thickness(search, members.items[i]);
        } else {
            *facet = (keel_deck_facet){.type = KEEL_CELL_POINT, .count = 1, .nodes = {members.items[i]}};
            memcpy(facet->points, keel_deck_position(deck, members.items[i]), 3 * sizeof(double));
        }
        double size = 0;
        for (size_t k = 1; k < facet->count; k++)
            size = fmax(size, keel_distance(3, facet->points, &facet->points[3 * k]));
        face->reach = search->tolerance;
        if (!(face->reach > 0))
            face->reach = fmax(size * (deck->is_abaqus ? ABAQUS_TOLERANCE : CALCULIX_TOLERANCE),
                               SAME_PLACE * deck->size);
        face->reach += face->half_thickness + search->slave_half_thickness;
        memcpy(&centres[3 * i], facet->points, 3 * sizeof(double));
        radii[i] = 2 * (size + face->reach); /* with room for a face that bulges */
        if (!(radii[i] > 0 && isfinite(radii[i])))
            return keel_deck_refuse(deck, &search->card->place, "the surface '%s' has no finite size",
                                    surface->name);
    }
    return keel_buckets_create(deck->arena, members.count, centres, radii, 0, &search->buckets, deck->err);
}

static void clamp_to_face(keel_cell_type type, double natural[3])
{
    bool is_triangle = keel_cell(type)->simplex_axes > 0;
    for (int axis = 0; axis < 2; axis++) natural[axis] = fmin(fmax(natural[axis], is_triangle ? 0 : -1), 1);
    double excess = is_triangle ? fmax(natural[0] + natural[1] - 1, 0) : 0;
    for (int axis = 0; axis < 2; axis++) natural[axis] -= excess / 2;
}

static void try_face(const master_face *face, const double *position, face_point *best)
{
    const keel_deck_facet *facet = &face->facet;
    face_point point = {.face = face, .shares = {1}};
    if (facet->count > 1) {
        double natural[3];
        if (!keel_cell_invert(facet->type, facet->points, position, natural)) return;
        clamp_to_face(facet->type, natural);
        keel_cell_shape(facet->type, natural, point.shares, NULL);
    }
    keel_cell_position(facet->type, facet->points, point.shares, point.position);
    point.distance = keel_distance(3, position, point.position);
    if (point.distance <= face->reach && (!best->face || point.distance < best->distance)) *best = point;
}

/* What is left of the gap is a rigid arm, of the side that has rotations. A motion that is held already stays
 * so, and is not tied. */
static keel_status tie_to_face(tie_search *search, size_t node, const face_point *point)
{
    keel_deck *deck = search->deck;
    const keel_deck_facet *facet = &point->face->facet;
    double *position = &deck->structure->mesh.points[3 * node], arm[3];
    bool master_turns = true, slave_turns = deck->nodes[node].turns, is_shared = false;
    for (size_t i = 0; i < facet->count; i++) {
        master_turns &= deck->nodes[facet->nodes[i]].turns;
        is_shared |= facet->nodes[i] == node;
    }
    if (is_shared) return KEEL_OK;
    if (!keel_card_says(search->card, "ADJUST", "NO") &&
        point->face->half_thickness + search->slave_half_thickness == 0)
        memcpy(position, point->position, sizeof point->position);
    keel_subtract3(position, point->position, arm);
    if (keel_length3(arm) > SAME_PLACE * deck->size)
        KEEL_TRY(keel_deck_need_small(deck, &search->card->place, "the gap of a *TIE",
                                      "put the nodes of both sides on one surface"));
    bool turns = master_turns && slave_turns && !keel_card_get(search->card, "NO ROTATION");
    for (int direction = 0; direction < (turns ? KEEL_DIRECTIONS : KEEL_RX); direction++) {
        if (!keel_deck_moves(deck, direction) || deck->structure->held[node] >> direction & 1) continue;
        keel_deck_add_global_term(&search->terms, node, direction, 1);
        for (size_t i = 0; i < facet->count; i++) {
            keel_tie_term turn = {.node = facet->nodes[i], .direction = KEEL_RX, .factor = -point->shares[i]};
            if (fabs(turn.factor) <= KEEL_DECK_NEGLIGIBLE) continue;
            keel_deck_add_global_term(&search->terms, turn.node, direction, turn.factor);
            if (direction < KEEL_RX && master_turns)
                keel_deck_add_turn(deck, &search->terms, turn, arm, direction);
        }
        if (slave_turns && !master_turns)
            keel_deck_add_turn(deck, &search->terms,
                               (keel_tie_term){.node = node, .direction = KEEL_RX, .factor = -1}, arm,
                               direction);
        keel_deck_add_tie(deck, &search->terms, &search->card->place);
    }
    return KEEL_OK;
}

static keel_status tie_surfaces(tie_search *search, const keel_row *row)
{
    keel_deck *deck = search->deck;
    keel_deck_item *surfaces[2];
    keel_deck_list nodes;
    for (size_t i = 2; i-- > 0;) {
        KEEL_TRY(keel_deck_find(deck, search->card, KEEL_DECK_SURFACE, keel_row_field(row, i), &row->place,
                                &surfaces[i]));
        KEEL_TRY(keel_deck_surface_nodes(deck, search->card, surfaces[i], &nodes));
        KEEL_TRY(keel_deck_need_fixed_nodes(deck, search->card, nodes));
    }
    keel_deck_list slaves = keel_deck_members(surfaces[0]);
    search->slave_half_thickness = 0;
    for (size_t i = 0; i < slaves.count && surfaces[0]->kind == KEEL_DECK_SURFACE; i++)
        search->slave_half_thickness =
            fmax(search->slave_half_thickness, half_thickness(search, slaves.items[i]));
    KEEL_TRY(open_masters(search, surfaces[1]));
    size_t tied = 0;
    for (size_t i = 0; i < nodes.count; i++) {
        const double *position = keel_deck_position(deck, nodes.items[i]);
        face_point best = {0};
        size_t count = keel_buckets_find(&search->buckets, position, &search->found);
        for (size_t k = 0; k < count; k++)
            try_face(&search->faces[((size_t *)search->found.data)[k]], position, &best);
        if (best.face) KEEL_TRY(tie_to_face(search, nodes.items[i], &best));
        tied += best.face != NULL;
    }
    keel_free(search->faces);
    if (tied == 0)
        return keel_deck_refuse(deck, &row->place,
                                "*TIE finds no node of '%s' on '%s'; check them, or raise POSITION TOLERANCE",
                                row->fields[0], row->fields[1]);
    return KEEL_OK;
}

keel_status keel_deck_tie(keel_deck *deck, const keel_card *card)
{
    tie_search search = {
        .deck = deck, .card = card, .terms = {.arena = deck->arena}, .found = {.arena = deck->arena}};
    keel_row row = keel_deck_parameter(card, "POSITION TOLERANCE");
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 1, &search.tolerance));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, SIZE_MAX));
    for (size_t line = 0; line < card->line_count; line++) {
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(tie_surfaces(&search, &row));
    }
    return KEEL_OK;
}
