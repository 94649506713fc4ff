/* A copy of a structure in which the elements of members are cut into shorter ones. */
#ifndef KEEL_MECHANICS_MODELS_FINITE_ELEMENT_DIVIDE_H
#define KEEL_MECHANICS_MODELS_FINITE_ELEMENT_DIVIDE_H

#include "mechanics/operator/body.h"
#include "mechanics/structure/output.h"

/** `count` equal parts, of which the first and the last are halved `halvings` times towards the ends. Those
 * need a count of 2 or more. */
typedef struct {
    int count, halvings;
} keel_cut;

/** True for a frame member, for a bar on one axis, and for a truss bar with a shape or an inertia, whose
 * parts are frame elements between two pins. Nothing would hold the inner node of any other bar sideways. */
bool keel_structure_may_cut(const keel_structure *structure, size_t cell);
/** Nodes and cells keep their numbers, a cell's going to its first part. `parts` lists all the parts of each
 * cell, in order. Loads and random fields stay what they are in space. */
keel_status keel_structure_divide(keel_arena *arena, const keel_body *body, const keel_cut *cuts,
                                  keel_structure *out, keel_index *parts, keel_error *err);
/** The part in which a fraction of the cell falls, the later of two. It becomes the fraction of that part. */
size_t keel_cut_locate(keel_cut cut, double *fraction);
/** Moves an output to the parts of its cells. A failure marks the arena. */
void keel_output_divide(keel_arena *arena, const keel_cut *cuts, const keel_index *parts,
                        keel_output *output);

#endif
