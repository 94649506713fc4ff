/* Linear constraints of a deck: equations, rigid bodies, couplings and tied surfaces. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

/* A direction cosine or a shape function under this is rounding. */
static const double NEGLIGIBLE = 1e-12;
/* CalculiX ties a node that lies within this share of a face's size, unless told otherwise. */
static const double TIE_TOLERANCE = 0.025;
enum { EVERY_DIRECTION = (1 << KEEL_DIRECTIONS) - 1 };

static void add_global_term(keel_buffer *terms, size_t node, int direction, double factor)
{
    keel_tie_term term = {node, (keel_direction)direction, factor};
    if (factor != 0) keel_buffer_append(terms, &term, sizeof term);
}

void keel_deck_add_term(const keel_deck *deck, keel_buffer *terms, size_t node, int direction, double factor)
{
    const double *axes = deck->node_axes ? deck->node_axes[node] : NULL;
    if (!axes) add_global_term(terms, node, direction, factor);
    for (int axis = 0; axes && axis < 3; axis++) {
        double cosine = axes[3 * (direction % 3) + axis];
        if (fabs(cosine) > NEGLIGIBLE)
            add_global_term(terms, node, direction / 3 * 3 + axis, factor * cosine);
    }
}

void keel_deck_add_tie(keel_deck *deck, keel_buffer *terms, const keel_place *place)
{
    if (terms->size > 0)
        keel_structure_add_tie(deck->structure, terms->data, terms->size / sizeof(keel_tie_term), place);
    terms->size = 0;
}

static keel_status read_terms(keel_deck *deck, const keel_card *card, const keel_row *row, keel_buffer *terms)
{
    for (size_t first = 0; first < row->count; first += 3) {
        size_t node;
        int direction;
        double factor;
        KEEL_TRY(keel_deck_one_node(deck, card, row->fields[first], &row->place, &node));
        KEEL_TRY(keel_deck_direction(deck, row, first + 1, &direction));
        KEEL_TRY(keel_deck_reals(deck, row, first + 2, 1, &factor));
        keel_deck_add_term(deck, terms, node, direction, factor);
    }
    return KEEL_OK;
}

keel_status keel_deck_equation(keel_deck *deck, const keel_card *card)
{
    keel_buffer terms = {deck->arena};
    for (size_t line = 0; line < card->line_count;) {
        keel_row row;
        int64_t left;
        const keel_place *start = &card->lines[line].place;
        KEEL_TRY(keel_deck_row(deck, card, line++, 1, &row));
        KEEL_TRY(keel_deck_integer(deck, &row, 0, &left));
        for (; left > 0 && line < card->line_count; left -= (int64_t)(row.count / 3)) {
            KEEL_TRY(keel_deck_row(deck, card, line++, KEEL_DECK_MAX_FIELDS, &row));
            if (row.count % 3 != 0) break;
            KEEL_TRY(read_terms(deck, card, &row, &terms));
        }
        if (left != 0)
            return keel_deck_refuse(deck, start,
                                    "*EQUATION needs as many terms as it announces, each a node, a degree of "
                                    "freedom and a factor");
        keel_deck_add_tie(deck, &terms, start);
    }
    return KEEL_OK;
}

/* A body that moves with a node, and turns as three motions of another node, or the same, say. */
typedef struct {
    size_t reference, turning;
    int first_turn;
    unsigned directions; /* those in which the nodes follow, as bits */
} rigid_body;

static void follow_body(keel_deck *deck, const rigid_body *body, size_t node, int direction,
                        keel_buffer *terms)
{
    if (direction >= KEEL_RX) {
        add_global_term(terms, node, direction, 1);
        add_global_term(terms, body->turning, body->first_turn + direction - KEEL_RX, -1);
        return;
    }
    const double *points = deck->structure->mesh.points;
    double arm[3];
    keel_subtract3(&points[3 * node], &points[3 * body->reference], arm);
    add_global_term(terms, node, direction, 1);
    add_global_term(terms, body->reference, direction, -1);
    for (int axis = deck->structure->dimension == 2 ? 2 : 0; axis < 3; axis++) {
        double turn[3] = {0};
        double motion[3];
        turn[axis] = 1;
        keel_cross3(turn, arm, motion);
        add_global_term(terms, body->turning, body->first_turn + axis, -motion[direction]);
    }
}

/* The nodes of beams turn with the body too. */
static keel_status find_turning_nodes(keel_deck *deck, keel_labels *out)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    *out = (keel_labels){deck->arena};
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t end = 0; keel_deck_element_of(deck, cell)->type->kind == KEEL_FRAME && end < 2; end++)
            keel_labels_set(out, (int64_t)mesh->nodes[mesh->first[cell] + end], cell);
    return keel_arena_check(deck->arena, deck->err);
}

static keel_status tie_to_body(keel_deck *deck, const keel_card *card, const rigid_body *body,
                               keel_deck_list nodes)
{
    keel_labels turning;
    keel_buffer terms = {deck->arena};
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, nodes));
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, (keel_deck_list){1, &body->reference}));
    KEEL_TRY(find_turning_nodes(deck, &turning));
    unsigned possible =
        deck->structure->dimension == 2 ? 1U << KEEL_X | 1U << KEEL_Y | 1U << KEEL_RZ : EVERY_DIRECTION;
    for (size_t i = 0; i < nodes.count; i++) {
        size_t node = nodes.items[i];
        int count = keel_labels_find(&turning, (int64_t)node) != SIZE_MAX ? KEEL_DIRECTIONS : KEEL_RX;
        for (int direction = 0; direction < count && node != body->reference && node != body->turning;
             direction++) {
            if ((body->directions & possible) >> direction & 1)
                follow_body(deck, body, node, direction, &terms);
            keel_deck_add_tie(deck, &terms, &card->place);
        }
    }
    return KEEL_OK;
}

static keel_status nodes_of_elements(keel_deck *deck, keel_deck_list cells, keel_deck_list *out)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    keel_buffer nodes = {deck->arena};
    for (size_t i = 0; i < cells.count; i++) {
        const size_t *first = &mesh->first[cells.items[i]];
        keel_buffer_append(&nodes, &mesh->nodes[first[0]], (first[1] - first[0]) * sizeof(size_t));
    }
    *out = (keel_deck_list){keel_indices_sort(nodes.data, nodes.size / sizeof(size_t)), nodes.data};
    return keel_arena_check(deck->arena, deck->err);
}

keel_status keel_deck_rigid_body(keel_deck *deck, const keel_card *card)
{
    keel_deck_list nodes;
    const char *set = keel_card_get(card, "TIENSET") ? "TIENSET" : "NSET";
    if (keel_card_get(card, "ELSET")) {
        if (keel_card_get(card, set))
            return keel_deck_refuse(deck, &card->place, "*RIGID BODY takes one set");
        KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &nodes));
        KEEL_TRY(nodes_of_elements(deck, nodes, &nodes));
    } else {
        KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_NODES, set, &nodes));
    }
    const char *reference = keel_card_get(card, "REFNODE");
    const char *turning = keel_card_get(card, "ROTNODE");
    rigid_body body = {.first_turn = turning ? KEEL_X : KEEL_RX, .directions = EVERY_DIRECTION};
    if (reference)
        KEEL_TRY(keel_deck_one_node(deck, card, reference, &card->place, &body.reference));
    else
        body.reference = keel_structure_add_node(deck->structure, -1, (double[3]){0});
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    body.turning = body.reference;
    if (turning) KEEL_TRY(keel_deck_one_node(deck, card, turning, &card->place, &body.turning));
    return tie_to_body(deck, card, &body, nodes);
}

keel_status keel_deck_coupling(keel_deck *deck, const keel_card *card)
{
    if (deck->coupling)
        return keel_deck_refuse(deck, &deck->coupling->place, "*COUPLING must be followed by *KINEMATIC");
    deck->coupling = card;
    return KEEL_OK;
}

keel_status keel_deck_kinematic(keel_deck *deck, const keel_card *card)
{
    const keel_card *coupling = deck->coupling;
    if (!coupling) return keel_deck_refuse(deck, &card->place, "*KINEMATIC must follow *COUPLING");
    deck->coupling = NULL;
    rigid_body body = {.first_turn = KEEL_RX, .directions = card->line_count == 0 ? EVERY_DIRECTION : 0};
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        int first;
        int last;
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(keel_deck_direction(deck, &row, 0, &first));
        KEEL_TRY(keel_deck_direction(deck, &row, row.count - 1, &last));
        for (int direction = first; direction <= last; direction++) body.directions |= 1U << direction;
    }
    const char *name;
    keel_deck_list nodes;
    KEEL_TRY(keel_deck_require(deck, coupling, "REFNODE", &name));
    KEEL_TRY(keel_deck_one_node(deck, coupling, name, &coupling->place, &body.reference));
    body.turning = body.reference;
    KEEL_TRY(keel_deck_require(deck, coupling, "SURFACE", &name));
    KEEL_TRY(keel_deck_surface_nodes(deck, coupling, name, &coupling->place, &nodes));
    return tie_to_body(deck, coupling, &body, nodes);
}

/* As in CalculiX, the element's node moves by the weighted mean of the listed ones, and passes on no moment.
 */
keel_status keel_deck_distributing_coupling(keel_deck *deck, const keel_card *card)
{
    keel_deck_list cells;
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &cells));
    if (cells.count != 1 || keel_deck_element_of(deck, cells.items[0])->type->section)
        return keel_deck_refuse(deck, &card->place,
                                "the set of *DISTRIBUTING COUPLING must be one DCOUP3D element");
    const keel_mesh *mesh = &deck->structure->mesh;
    keel_buffer terms[3] = {{deck->arena}, {deck->arena}, {deck->arena}};
    for (int axis = 0; axis < 3; axis++)
        add_global_term(&terms[axis], mesh->nodes[mesh->first[cells.items[0]]], axis, 1);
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
            add_global_term(&terms[i % 3], nodes.items[i / 3], (int)(i % 3), -weight);
    }
    if (!(total > 0))
        return keel_deck_refuse(deck, &card->place,
                                "*DISTRIBUTING COUPLING needs nodes with positive weights");
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (int axis = 0; axis < 3; axis++) {
        KEEL_KNOWN(terms[axis].data);
        ((keel_tie_term *)terms[axis].data)->factor = total;
        keel_deck_add_tie(deck, &terms[axis], &card->place);
    }
    return KEEL_OK;
}

/* A face of the master surface, and the nearest point of one to some node. */
typedef struct {
    keel_cell_type type;
    size_t nodes[KEEL_SIDE_MAX_NODES];
    double points[3 * KEEL_SIDE_MAX_NODES];
    double size;
} master_face;

typedef struct {
    const master_face *face;
    double shares[KEEL_SIDE_MAX_NODES], position[3], distance;
} face_point;

static master_face open_face(const keel_mesh *mesh, keel_face face)
{
    master_face master = {0};
    master.type = keel_mesh_face_nodes(mesh, face, master.nodes);
    for (size_t i = 0; i < (size_t)keel_cell(master.type)->node_count; i++) {
        double offset[3];
        memcpy(&master.points[3 * i], &mesh->points[3 * master.nodes[i]], sizeof offset);
        keel_subtract3(&master.points[3 * i], master.points, offset);
        master.size = fmax(master.size, keel_length3(offset));
    }
    return master;
}

static void clamp_to_face(keel_cell_type type, double natural[3])
{
    bool is_triangle = keel_cell(type)->simplex_axes > 0;
    for (int axis = 0; axis < 2; axis++) natural[axis] = fmin(fmax(natural[axis], is_triangle ? 0 : -1), 1);
    double excess = is_triangle ? fmax(natural[0] + natural[1] - 1, 0) : 0;
    for (int axis = 0; axis < 2; axis++) natural[axis] -= excess / 2;
}

static void try_face(const master_face *face, const double *position, double tolerance, face_point *best)
{
    double reach = tolerance > 0 ? tolerance : TIE_TOLERANCE * face->size;
    double offset[3];
    double natural[3];
    keel_subtract3(position, face->points, offset);
    if (keel_length3(offset) > 2 * face->size + reach ||
        !keel_cell_invert(face->type, face->points, position, natural))
        return;
    face_point point = {face};
    clamp_to_face(face->type, natural);
    keel_cell_shape(face->type, natural, point.shares, NULL);
    keel_cell_position(face->type, face->points, point.shares, point.position);
    keel_subtract3(position, point.position, offset);
    point.distance = keel_length3(offset);
    if (point.distance <= reach && (!best->face || point.distance < best->distance)) *best = point;
}

/* A motion that is held already stays so, and is not tied. */
static void tie_to_face(keel_deck *deck, const keel_card *card, size_t node, const face_point *point,
                        keel_buffer *terms)
{
    keel_structure *structure = deck->structure;
    if (!keel_card_says(card, "ADJUST", "NO"))
        memcpy(&structure->mesh.points[3 * node], point->position, sizeof point->position);
    for (int axis = 0; axis < structure->dimension; axis++) {
        if (structure->held[node] >> axis & 1) continue;
        add_global_term(terms, node, axis, 1);
        for (int i = 0; i < keel_cell(point->face->type)->node_count; i++)
            if (fabs(point->shares[i]) > NEGLIGIBLE)
                add_global_term(terms, point->face->nodes[i], axis, -point->shares[i]);
        keel_deck_add_tie(deck, terms, &card->place);
    }
}

static keel_status tie_surfaces(keel_deck *deck, const keel_card *card, const keel_row *row, double tolerance)
{
    keel_deck_list slaves;
    keel_deck_list masters;
    KEEL_TRY(keel_deck_surface_nodes(deck, card, keel_row_field(row, 1), &row->place, &masters));
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, masters));
    KEEL_TRY(keel_deck_surface_nodes(deck, card, keel_row_field(row, 0), &row->place, &slaves));
    KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, slaves));
    KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_SURFACE, keel_row_field(row, 1), &row->place, &masters));
    const keel_mesh *mesh = &deck->structure->mesh;
    master_face *faces = KEEL_NEW(deck->arena, master_face, masters.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < masters.count; i++) faces[i] = open_face(mesh, keel_deck_face(masters.items[i]));
    keel_buffer terms = {deck->arena};
    size_t tied = 0;
    for (size_t i = 0; i < slaves.count; i++) {
        face_point best = {0};
        for (size_t k = 0; k < masters.count; k++)
            try_face(&faces[k], &mesh->points[3 * slaves.items[i]], tolerance, &best);
        if (best.face) tie_to_face(deck, card, slaves.items[i], &best, &terms);
        tied += best.face != NULL;
    }
    if (tied == 0)
        return keel_deck_refuse(deck, &row->place,
                                "*TIE finds no node of '%s' on '%s'; check them, or raise POSITION TOLERANCE",
                                row->fields[0], row->fields[1]);
    return KEEL_OK;
}

keel_status keel_deck_tie(keel_deck *deck, const keel_card *card)
{
    const char *written = keel_card_get(card, "POSITIONTOLERANCE");
    keel_row row = {written != NULL, {written}, card->place};
    double tolerance;
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 1, &tolerance));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, SIZE_MAX));
    for (size_t line = 0; line < card->line_count; line++) {
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(tie_surfaces(deck, card, &row, tolerance));
    }
    return KEEL_OK;
}
