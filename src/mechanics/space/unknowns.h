/* From the motions of the nodes to the unknowns that are left once supports and ties have had their say. */
#ifndef KEEL_MECHANICS_SPACE_UNKNOWNS_H
#define KEEL_MECHANICS_SPACE_UNKNOWNS_H

#include "mechanics/structure/structure.h"

enum {
    KEEL_ABSENT = -1, /* no element moves that way */
    KEEL_HELD = -2,
    KEEL_FIRST_TIED = -3 /* tied motion k is KEEL_FIRST_TIED - k */
};

typedef struct {
    size_t motion;
    double weight;
} keel_weighted_motion;

/** A motion that is a sum of free and held ones. */
typedef struct {
    size_t motion, count;
    keel_weighted_motion *terms;
} keel_tied_motion;

typedef struct {
    int count;
    size_t motion_count; /* the length of a nodal vector */
    int *of_motion;      /* its unknown, or one of the codes above */
    size_t *motions;     /* by unknown; KEEL_NONE for one that only fills its node's block */
    size_t tied_count;
    keel_tied_motion *tied;
    int block;         /* above 1 if every node that has unknowns has this many */
    double *positions; /* then, by unknown, its node's coordinate */
} keel_unknowns;

typedef struct {
    bool is_blocked; /* gives whole blocks of unknowns to the nodes, if they have displacements only */
    /* Follows the mesh's longest side, so that a range of unknowns touches few cells but its own. */
    bool is_in_slabs;
} keel_numbering;

keel_status keel_unknowns_number(keel_arena *arena, const keel_structure *structure, keel_numbering numbering,
                                 keel_unknowns *out, keel_error *err);

/** Sets the tied entries of a nodal vector of motions from its other ones. */
void keel_unknowns_follow(const keel_unknowns *unknowns, double *motions);
/** Sets the free and tied entries from the unknowns, which stand `stride` apart, and keeps the held ones. */
void keel_unknowns_expand(const keel_unknowns *unknowns, const double *values, size_t stride,
                          double *motions);
/** The transpose: from a nodal vector of forces to the forces on the unknowns. */
void keel_unknowns_reduce(const keel_unknowns *unknowns, const double *forces, double *values, size_t stride);

#endif
