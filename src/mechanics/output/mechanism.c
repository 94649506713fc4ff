/* The scores are a flag for elastic buckling, a grid of boxes over the mesh, and three for each line cell:
 * its two nodes and its inside. A node, or a member of several cells, uses the first that it has. */
#include "mechanics/output/mechanism.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

enum { BUCKLES, FIRST_BOX, SIDE = 4, FIRST_LINE = FIRST_BOX + SIDE * SIDE * SIDE };
enum { INSIDE = 2, PER_LINE };

static bool is_line(const keel_structure *structure, size_t cell)
{
    return structure->cell_sections[cell] != KEEL_NONE && structure->mesh.types[cell] == KEEL_CELL_LINE2;
}

size_t keel_mechanism_size(const keel_structure *structure)
{
    size_t size = FIRST_LINE;
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++)
        size += is_line(structure, cell) ? PER_LINE : 0;
    return size;
}

void keel_mechanism_shape(const keel_body *body, const keel_path_end *end, double *shape)
{
    memset(shape, 0, body->unknowns.motion_count * sizeof *shape);
    keel_unknowns_expand(&body->unknowns,
                         end->mode ? end->mode : (end->high ? end->high : end->low)->direction, 1, shape);
}

/* The turn of each end against the chord, then the stretch, all about the deformed line. */
static void deform_line(const keel_body *body, const keel_element *element, const double *motions,
                        const double *shape, double out[PER_LINE])
{
    const size_t first = KEEL_DIRECTIONS * element->nodes[0], second = KEEL_DIRECTIONS * element->nodes[1];
    double chord[3], parting[3], swing[3];
    for (int k = 0; k < 3; k++) {
        chord[k] = element->points[3 + k] - element->points[k] +
                   (body->structure->is_large ? motions[second + k] - motions[first + k] : 0);
        parting[k] = shape[second + k] - shape[first + k];
    }
    double square = keel_dot(3, chord, chord);
    memset(out, 0, PER_LINE * sizeof *out);
    if (!keel_section_is_member(element->section)) { /* a spring, which may have no length */
        for (int k = KEEL_RX; k < KEEL_DIRECTIONS; k++)
            out[INSIDE] = hypot(out[INSIDE], shape[second + k] - shape[first + k]);
        out[INSIDE] += body->extent > 0 ? keel_norm(3, parting) / body->extent : keel_norm(3, parting);
        return;
    }
    out[INSIDE] = fabs(keel_dot(3, chord, parting)) / square;
    keel_cross3(chord, parting, swing);
    for (int end = 0; element->section->kind == KEEL_FRAME && end < 2; end++) {
        double turn[3], bending[3];
        for (int k = 0; k < 3; k++) turn[k] = shape[(end ? second : first) + KEEL_RX + k] - swing[k] / square;
        keel_cross3(chord, turn, bending);
        if (!keel_section_is_hinged(element->section, end)) out[end] = keel_norm(3, bending) / sqrt(square);
    }
}

/* Where the turns at a node go, and the first part of the member that has last come to it. */
typedef struct {
    size_t slot, cell, inside;
} joint;

/* The parts of a member share its name, and each starts where the one before it ended. */
static void score_lines(const keel_nonlinear *op, const double *shape, joint *joints, size_t *insides,
                        double *scores)
{
    const keel_structure *structure = op->body->structure;
    const keel_mesh *mesh = &structure->mesh;
    size_t slot = FIRST_LINE;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (!is_line(structure, cell)) continue;
        joint *start = &joints[mesh->nodes[mesh->first[cell]]],
              *finish = &joints[mesh->nodes[mesh->first[cell] + 1]];
        bool goes_on = start->inside > 0 && strcmp(keel_structure_cell_name(structure, start->cell).text,
                                                   keel_structure_cell_name(structure, cell).text) == 0;
        insides[cell] = goes_on ? start->inside : slot + INSIDE;
        if (goes_on || start->slot == 0) start->slot = goes_on ? insides[cell] : slot;
        *finish =
            (joint){.slot = finish->slot ? finish->slot : slot + 1, .cell = cell, .inside = insides[cell]};
        slot += PER_LINE;
    }
    for (const keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++) {
        if (!is_line(structure, own->element.cell)) continue;
        double found[PER_LINE];
        deform_line(op->body, &own->element, op->motions, shape, found);
        for (int end = 0; end < 2; end++) scores[joints[own->element.nodes[end]].slot] += found[end];
        scores[insides[own->element.cell]] += found[INSIDE];
    }
}

typedef struct {
    double lower[3], upper[3];
} bounds;

static size_t box_of(const bounds *b, const double *position)
{
    size_t box = 0;
    for (int k = 0; k < 3; k++) {
        double share = (position[k] - b->lower[k]) / (b->upper[k] - b->lower[k]);
        box = SIDE * box + (share > 0 ? (size_t)fmin(SIDE * share, SIDE - 1) : 0);
    }
    return FIRST_BOX + box;
}

static void score_boxes(const keel_nonlinear *op, const double *shape, double *scores)
{
    const keel_mesh *mesh = &op->body->structure->mesh;
    bounds b;
    keel_mesh_bounds(mesh, b.lower, b.upper);
    for (const keel_nonlinear_element *own = op->elements; own < op->elements + op->element_count; own++)
        for (int i = 0; own->element.kernel && i < own->element.node_count; i++) {
            size_t node = own->element.nodes[i], box = box_of(&b, mesh->points + 3 * node);
            scores[box] = fmax(scores[box], keel_norm(3, shape + KEEL_DIRECTIONS * node) / op->body->extent);
        }
}

void keel_mechanism_scores(keel_nonlinear *op, const keel_path_end *end, double *scores)
{
    const keel_structure *structure = op->body->structure;
    size_t size = keel_mechanism_size(structure);
    joint *joints = KEEL_NEW(op->arena, joint, structure->mesh.node_count);
    size_t *insides = KEEL_NEW(op->arena, size_t, structure->mesh.cell_count);
    if (!joints || !insides) return;
    keel_nonlinear_motions(op, end->low->unknowns, end->low->factors, op->motions);
    keel_mechanism_shape(op->body, end, op->nodal);
    memset(scores, 0, size * sizeof *scores);
    score_lines(op, op->nodal, joints, insides, scores);
    score_boxes(op, op->nodal, scores);
    double norm = keel_norm(size, scores);
    bool is_elastic = keel_nonlinear_is_elastic(op, (end->high ? end->high : end->low)->state);
    scores[BUCKLES] = is_elastic ? norm : 0;
    norm = keel_norm(size, scores);
    for (size_t i = 0; norm > 0 && i < size; i++) scores[i] /= norm;
    keel_free(joints);
    keel_free(insides);
}

static void name_box(const keel_structure *structure, size_t box, keel_buffer *text)
{
    bounds b;
    keel_mesh_bounds(&structure->mesh, b.lower, b.upper);
    size_t place[3] = {box / SIDE / SIDE, box / SIDE % SIDE, box % SIDE};
    for (int k = 0; k < (structure->dimension == 2 ? 2 : 3); k++)
        keel_buffer_print(text, "%s%.3g", k ? ", " : ", with the most motion near (",
                          b.lower[k] + (b.upper[k] - b.lower[k]) * ((double)place[k] + 0.5) / SIDE);
    keel_buffer_print(text, ")");
}

void keel_mechanism_name(const keel_structure *structure, const double *scores, keel_buffer *text)
{
    /* Below this share of the largest, a turn is elastic bending or the start of a hinge. */
    static const double HINGE = 0.15;
    enum { MOST_NAMED = 12 };
    const keel_mesh *mesh = &structure->mesh;
    size_t size = keel_mechanism_size(structure), slot = FIRST_LINE, box = FIRST_BOX, named = 0;
    double most = 0;
    for (size_t i = FIRST_BOX; i < size; i++) most = fmax(most, scores[i]);
    for (size_t i = FIRST_BOX; i < FIRST_LINE; i++) box = scores[i] > scores[box] ? i : box;
    keel_buffer_print(text, scores[BUCKLES] > most / 2 ? "elastic buckling" : "yielding");
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        for (size_t k = 0; is_line(structure, cell) && k < PER_LINE; k++) {
            if (!(scores[slot++] > HINGE * most) || ++named > MOST_NAMED) continue;
            keel_buffer_print(
                text, "%s %s", named == 1 ? " at" : ",",
                k == INSIDE ? keel_structure_cell_name(structure, cell).text
                            : keel_structure_node_name(structure, mesh->nodes[mesh->first[cell] + k]).text);
        }
    if (named > MOST_NAMED) keel_buffer_print(text, " and %zu more places", named - MOST_NAMED);
    if (scores[box] > HINGE * most) name_box(structure, box - FIRST_BOX, text);
}
