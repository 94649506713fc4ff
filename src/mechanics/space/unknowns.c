/* Numbering the unknowns, and eliminating one motion for each tie. */
#include "mechanics/space/unknowns.h"

#include "mechanics/element/types.h"

#include <math.h>
#include <stdlib.h>

enum { FREE = 0 };

static void mark_present(const keel_structure *structure, size_t node, unsigned directions, int *of_motion)
{
    for (int d = 0; d < KEEL_DIRECTIONS; d++)
        if (directions >> d & 1)
            of_motion[KEEL_DIRECTIONS * node + (size_t)d] = structure->held[node] >> d & 1 ? KEEL_HELD : FREE;
}

static void find_motions(const keel_structure *structure, const unsigned char *directions,
                         keel_unknowns *unknowns)
{
    for (size_t i = 0; i < unknowns->motion_count; i++) unknowns->of_motion[i] = KEEL_ABSENT;
    for (size_t node = 0; node < structure->mesh.node_count; node++)
        mark_present(structure, node, directions[node], unknowns->of_motion);
    for (size_t k = 0; k < structure->tie_count; k++) {
        const keel_tie *tie = &structure->ties[k];
        for (size_t i = 0; i < tie->count; i++)
            mark_present(structure, tie->terms[i].node, 1U << tie->terms[i].direction, unknowns->of_motion);
    }
}

/* A sum of motions under construction. */
typedef struct {
    keel_buffer terms;
    double largest;    /* of the weights that went in, against which cancellation is judged */
    size_t *positions; /* by motion, where its term is if it has one; any number otherwise */
} motion_sum;

static size_t term_count(const motion_sum *sum)
{
    return sum->terms.size / sizeof(keel_weighted_motion);
}

static void add_term(motion_sum *sum, size_t motion, double weight)
{
    keel_weighted_motion *terms = sum->terms.data;
    sum->largest = fmax(sum->largest, fabs(weight));
    size_t *position = &sum->positions[motion];
    if (*position < term_count(sum) && terms[*position].motion == motion) {
        terms[*position].weight += weight;
        return;
    }
    *position = term_count(sum);
    keel_buffer_append(&sum->terms, &(keel_weighted_motion){motion, weight}, sizeof *terms);
}

/* Replaces tied motions, earliest first: each is given in terms of later ones only. */
static void substitute(const keel_unknowns *unknowns, motion_sum *sum)
{
    for (;;) {
        keel_weighted_motion *terms = sum->terms.data, *earliest = NULL;
        for (size_t i = 0; i < term_count(sum); i++) {
            int code = unknowns->of_motion[terms[i].motion];
            if (code <= KEEL_FIRST_TIED && (!earliest || code > unknowns->of_motion[earliest->motion]))
                earliest = &terms[i];
        }
        if (!earliest) return;
        keel_weighted_motion replaced = *earliest;
        *earliest = terms[term_count(sum) - 1];
        sum->positions[earliest->motion] = (size_t)(earliest - terms);
        sum->terms.size -= sizeof *terms;
        const keel_tied_motion *tied =
            &unknowns->tied[KEEL_FIRST_TIED - unknowns->of_motion[replaced.motion]];
        for (size_t i = 0; i < tied->count; i++)
            add_term(sum, tied->terms[i].motion, replaced.weight * tied->terms[i].weight);
    }
}

/* The first free term that is not much smaller than the largest; NULL if the tie says nothing new. */
static keel_weighted_motion *choose_pivot(const keel_unknowns *unknowns, const motion_sum *sum)
{
    static const double CANCELLED = 1e-12, ACCEPTABLE = 0.01;
    keel_weighted_motion *terms = sum->terms.data;
    double largest = 0;
    for (size_t i = 0; i < term_count(sum); i++)
        if (unknowns->of_motion[terms[i].motion] == FREE) largest = fmax(largest, fabs(terms[i].weight));
    for (size_t i = 0; largest > CANCELLED * sum->largest && i < term_count(sum); i++)
        if (unknowns->of_motion[terms[i].motion] == FREE && fabs(terms[i].weight) >= ACCEPTABLE * largest)
            return &terms[i];
    return NULL;
}

static void eliminate(keel_arena *arena, const keel_tie *tie, size_t *positions, keel_unknowns *unknowns)
{
    motion_sum sum = {.terms = {.arena = arena}, .positions = positions};
    for (size_t i = 0; i < tie->count; i++)
        add_term(&sum, KEEL_DIRECTIONS * tie->terms[i].node + tie->terms[i].direction, tie->terms[i].factor);
    substitute(unknowns, &sum);
    keel_weighted_motion *terms = sum.terms.data, *pivot = choose_pivot(unknowns, &sum);
    if (!pivot) return;
    keel_weighted_motion eliminated = *pivot;
    size_t count = term_count(&sum) - 1;
    *pivot = terms[count];
    for (size_t i = 0; i < count; i++) terms[i].weight /= -eliminated.weight;
    unknowns->of_motion[eliminated.motion] = KEEL_FIRST_TIED - (int)unknowns->tied_count;
    unknowns->tied[unknowns->tied_count++] = (keel_tied_motion){eliminated.motion, count, terms};
}

static void resolve_ties(keel_arena *arena, const keel_structure *structure, keel_unknowns *unknowns)
{
    size_t *positions = KEEL_NEW(arena, size_t, structure->tie_count > 0 ? unknowns->motion_count : 0);
    if (!positions) return;
    for (size_t i = 0; i < structure->tie_count; i++)
        eliminate(arena, &structure->ties[i], positions, unknowns);
    for (size_t k = unknowns->tied_count; k-- > 0;) {
        keel_tied_motion *tied = &unknowns->tied[k];
        motion_sum sum = {.terms = {.arena = arena}, .positions = positions};
        for (size_t i = 0; i < tied->count; i++) add_term(&sum, tied->terms[i].motion, tied->terms[i].weight);
        substitute(unknowns, &sum);
        keel_free(tied->terms);
        *tied = (keel_tied_motion){tied->motion, term_count(&sum), sum.terms.data};
    }
    keel_free(positions);
}

static bool has_only_displacements(const keel_unknowns *unknowns, int dimension)
{
    for (size_t i = 0; i < unknowns->motion_count; i++)
        if ((int)(i % KEEL_DIRECTIONS) >= dimension && unknowns->of_motion[i] == FREE) return false;
    return true;
}

static void number_node(const keel_mesh *mesh, size_t node, keel_unknowns *unknowns)
{
    int *codes = unknowns->of_motion + KEEL_DIRECTIONS * node;
    bool is_padded = false;
    for (int d = 0; unknowns->block > 1 && d < unknowns->block; d++) is_padded |= codes[d] == FREE;
    for (int d = 0; d < KEEL_DIRECTIONS; d++) {
        bool is_free = codes[d] == FREE;
        if (!is_free && !(is_padded && d < unknowns->block)) continue;
        if (is_free) codes[d] = unknowns->count;
        if (is_padded) unknowns->positions[unknowns->count] = mesh->points[3 * node + (size_t)d];
        unknowns->motions[unknowns->count++] = is_free ? KEEL_DIRECTIONS * node + (size_t)d : KEEL_NONE;
    }
}

typedef struct {
    double coordinate;
    size_t node;
} placed_node;

static int by_coordinate(const void *a, const void *b)
{
    const placed_node *first = a, *second = b;
    if (first->coordinate != second->coordinate) return first->coordinate < second->coordinate ? -1 : 1;
    return (first->node > second->node) - (first->node < second->node);
}

static size_t longest_axis(const keel_mesh *mesh)
{
    size_t longest = 0;
    double length = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        double least = INFINITY, most = -INFINITY;
        for (size_t node = 0; node < mesh->node_count; node++) {
            least = fmin(least, mesh->points[3 * node + axis]);
            most = fmax(most, mesh->points[3 * node + axis]);
        }
        if (most - least > length) longest = axis;
        length = fmax(length, most - least);
    }
    return longest;
}

static keel_status number_in_slabs(keel_arena *arena, const keel_mesh *mesh, keel_unknowns *unknowns,
                                   keel_error *err)
{
    placed_node *nodes = KEEL_NEW(arena, placed_node, mesh->node_count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t axis = longest_axis(mesh);
    for (size_t node = 0; node < mesh->node_count; node++)
        nodes[node] = (placed_node){.coordinate = mesh->points[3 * node + axis], .node = node};
    qsort(nodes, mesh->node_count, sizeof *nodes, by_coordinate);
    for (size_t i = 0; i < mesh->node_count; i++) number_node(mesh, nodes[i].node, unknowns);
    keel_free(nodes);
    return KEEL_OK;
}

keel_status keel_unknowns_number(keel_arena *arena, const keel_structure *structure, keel_numbering numbering,
                                 keel_unknowns *out, keel_error *err)
{
    size_t node_count = structure->mesh.node_count, motion_count = KEEL_DIRECTIONS * node_count;
    *out = (keel_unknowns){.motion_count = motion_count,
                           .of_motion = KEEL_NEW(arena, int, motion_count),
                           .motions = KEEL_NEW(arena, size_t, motion_count),
                           .tied = KEEL_NEW(arena, keel_tied_motion, structure->tie_count),
                           .block = 1};
    unsigned char *directions = keel_structure_directions(arena, structure);
    KEEL_TRY(keel_arena_check(arena, err));
    find_motions(structure, directions, out);
    keel_free(directions);
    resolve_ties(arena, structure, out);
    if (numbering.is_blocked && has_only_displacements(out, structure->dimension)) {
        out->block = structure->dimension;
        out->positions = KEEL_NEW(arena, double, 3 * node_count);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    if (numbering.is_in_slabs) return number_in_slabs(arena, &structure->mesh, out, err);
    for (size_t node = 0; node < node_count; node++) number_node(&structure->mesh, node, out);
    return KEEL_OK;
}

void keel_unknowns_follow(const keel_unknowns *unknowns, double *motions)
{
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count;
         tied++) {
        double sum = 0;
        for (size_t i = 0; i < tied->count; i++)
            sum += tied->terms[i].weight * motions[tied->terms[i].motion];
        motions[tied->motion] = sum;
    }
}

void keel_unknowns_expand(const keel_unknowns *unknowns, const double *values, size_t stride, double *motions)
{
    for (size_t i = 0; i < (size_t)unknowns->count; i++)
        if (unknowns->motions[i] != KEEL_NONE) motions[unknowns->motions[i]] = values[i * stride];
    keel_unknowns_follow(unknowns, motions);
}

void keel_unknowns_reduce(const keel_unknowns *unknowns, const double *forces, double *values, size_t stride)
{
    for (size_t i = 0; i < (size_t)unknowns->count; i++)
        values[i * stride] = unknowns->motions[i] == KEEL_NONE ? 0 : forces[unknowns->motions[i]];
    for (const keel_tied_motion *tied = unknowns->tied; tied < unknowns->tied + unknowns->tied_count; tied++)
        for (size_t i = 0; i < tied->count; i++) {
            int unknown = unknowns->of_motion[tied->terms[i].motion];
            if (unknown >= 0)
                values[(size_t)unknown * stride] += tied->terms[i].weight * forces[tied->motion];
        }
}
