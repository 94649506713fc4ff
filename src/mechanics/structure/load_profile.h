/* A load's profile between the nodes of the nominal mesh: its jumps and curves, resolved once. */
#ifndef KEEL_MECHANICS_STRUCTURE_LOAD_PROFILE_H
#define KEEL_MECHANICS_STRUCTURE_LOAD_PROFILE_H

#include "mechanics/structure/structure.h"

enum { KEEL_PROFILE_TERMS = 8 };

/** A polynomial of (place - from), for places that are fractions of a line. */
typedef struct {
    double from, to;
    int term_count;
    double terms[KEEL_PROFILE_TERMS];
} keel_profile_piece;

/** Appends the pieces in which the profile is not zero, on the straight line between two positions. `share`
 * is that line's part of the whole length under the load. */
keel_status keel_profile_pieces(const keel_load *load, const double ends[6], double share,
                                keel_buffer *pieces, keel_error *err);

/** What a load covers in one cell: a side, or the whole. */
typedef struct {
    keel_cell_type type;
    int count, nodes[KEEL_CELL_MAX_NODES]; /* positions in the cell */
    double points[3 * KEEL_CELL_MAX_NODES];
} keel_patch;

/** A negative `side` is the whole. */
void keel_patch_open(keel_cell_type type, const double *points, int side, keel_patch *out);
/** The integral of the profile times each shape function, over a cell or a face whose nodes are at `points`.
 * `count` is the number of those under the load. */
keel_status keel_profile_moments(const keel_load *load, keel_cell_type type, const double *points,
                                 size_t count, double *moments, keel_error *err);
/** The nodal values whose interpolation has those same integrals. */
keel_status keel_profile_project(const keel_load *load, keel_cell_type type, const double *points,
                                 size_t count, double *values, keel_error *err);
/** The rule that keel_profile_project assumes of whoever integrates its values. */
void keel_profile_rule(keel_cell_type type, keel_rule *rule);

#endif
