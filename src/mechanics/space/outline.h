/* Distances inside a plane body with holes, notches or cracks. A node reaches a point that it cannot see by
 * the shortest way round the boundary, so that weights stay continuous and no gap is bridged: the diffraction
 * method of Organ and others (1996), with any number of bends. */
#ifndef KEEL_MECHANICS_SPACE_OUTLINE_H
#define KEEL_MECHANICS_SPACE_OUTLINE_H

#include "mechanics/mesh/mesh.h"

typedef struct keel_outline keel_outline;

/** Ways are followed this much beyond a node's reach, as a share of it. */
#define KEEL_DETOUR_SLACK 0.15

/** `eyes` (x, y and z of each node) lie strictly inside the body. `*out` is NULL if nothing can hide
 * anything. Borrows `eyes`. */
keel_status keel_outline_create(keel_arena *arena, const keel_mesh *mesh, size_t count, const double *eyes,
                                const double *reaches, keel_outline **out, keel_error *err);
/** Whether the straight line from a node to a position within its reach stays in the body. */
bool keel_outline_sees(const keel_outline *outline, size_t node, const double position[2]);
/** The length of the shortest way to a hidden position and its gradient there; infinite if there is none. */
double keel_outline_detour(const keel_outline *outline, size_t node, const double position[2],
                           double gradient[2]);

#endif
