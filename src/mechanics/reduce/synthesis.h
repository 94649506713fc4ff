/* Modal synthesis with fixed interfaces. */
#ifndef KEEL_MECHANICS_REDUCE_SYNTHESIS_H
#define KEEL_MECHANICS_REDUCE_SYNTHESIS_H

#include "mechanics/reduce/projection.h"

enum { KEEL_SYNTHESIS_MAX_ORDER = 3000, KEEL_SYNTHESIS_MAX_ENTRIES = 250000000 };

typedef struct {
    keel_place place;
    int part_count;
    int *part_of; /* by unknown of the structure; -1 on a junction */
    int junction_count;
    int modes;     /* to keep of each part, or 0 */
    double cutoff; /* or the frequency below which they are kept */
    double *nominal;
} keel_synthesis;

/** Sorts the unknowns into the interiors of the parts and the junctions. `cell_parts` gives each cell's part.
 */
keel_status keel_synthesis_divide(keel_arena *arena, keel_body *body, const int *cell_parts,
                                  keel_synthesis *synthesis, keel_error *err);
/** The basis of Craig and Bampton (1968) at the body's point. */
keel_status keel_synthesis_basis(keel_arena *arena, keel_dynamics *dynamics, const keel_synthesis *synthesis,
                                 keel_basis *out, keel_error *err);

#endif
