/* How each cell of a shell lies among its neighbours in the nominal mesh. */
#ifndef KEEL_MECHANICS_STRUCTURE_SURROUNDINGS_H
#define KEEL_MECHANICS_STRUCTURE_SURROUNDINGS_H

#include "mechanics/structure/structure.h"

typedef struct {
    /* Cells of one sheet meet with no fold or branch between them, and have their tops on one side. */
    size_t sheet;
    double direction[3]; /* its projection on the cell is axis 1 */
    double angle;        /* the largest between its normal and that of a neighbour, folds aside */
    bool is_curved;      /* its sheet is, somewhere */
    bool has_joint;      /* a fold or a branch runs along one of its sides */
    struct {
        bool is_matched;         /* one cell of the same type and kind continues it there, and no other */
        double angle, thickness; /* then the angle between the two, and their mean nominal thickness */
    } sides[4];
} keel_surroundings;

/** By cell, or NULL if the structure has no shell. */
keel_status keel_structure_survey(keel_arena *arena, const keel_structure *structure, keel_surroundings **out,
                                  keel_error *err);

/** True if two cells of one shape and section have the same stiffness in these. */
bool keel_surroundings_match(const keel_surroundings *a, const keel_surroundings *b);

#endif
