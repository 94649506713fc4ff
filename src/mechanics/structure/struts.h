/* The straight lengths of members between the places where something holds them. */
#ifndef KEEL_MECHANICS_STRUCTURE_STRUTS_H
#define KEEL_MECHANICS_STRUCTURE_STRUTS_H

#include "mechanics/structure/structure.h"

typedef struct {
    size_t ends[2]; /* nodes */
    size_t count;
    const size_t *cells; /* in order from the first end */
} keel_strut;

/** Those among some cells. A strut ends at a kink, a hinge, a joint with anything but a mass, and a support
 * along `across` (zeros for any way). Lines along the cells of a surface or a solid are in none. */
keel_status keel_struts_find(keel_arena *arena, const keel_structure *structure, const keel_group *members,
                             const double across[3], keel_strut **out, size_t *count, keel_error *err);

#endif
