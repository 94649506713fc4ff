/* The coordinates in which a limit state may be fitted. A sum of uniform variables is a plane in their
 * values, a product of positive ones in their logarithms, and neither is in standard space. */
#ifndef KEEL_SURROGATE_KRIGING_SPACES_H
#define KEEL_SURROGATE_KRIGING_SPACES_H

#include "probability/joint.h"

typedef enum { KEEL_SPACE_STANDARD, KEEL_SPACE_VALUES, KEEL_SPACE_LOGARITHMS, KEEL_SPACE_COUNT } keel_space;

/** In each space the origin of standard space is at 0, and a normal variable keeps its score. */
typedef struct {
    const keel_joint *joint;
    size_t dimension;
    bool is_distinct[KEEL_SPACE_COUNT]; /* from the spaces before it */
    bool *is_positive;                  /* by axis; any other variable has its value for its logarithm */
    double *centres[KEEL_SPACE_COUNT], *scales[KEEL_SPACE_COUNT];
    double *work;
} keel_spaces;

keel_status keel_spaces_create(keel_arena *arena, const keel_joint *joint, keel_spaces *out, keel_error *err);
/** From the rows u[point][axis] to rows of the same width. */
void keel_spaces_map(const keel_spaces *spaces, keel_space space, size_t count, const double *u, double *out);
/** The same for one point, from the values of its variables, which may lie a little outside their laws. */
void keel_spaces_map_values(const keel_spaces *spaces, keel_space space, const double *x, double *out);

#endif
