/* A boundary as the zero level of a field on a square grid, negative in the material, and its motion by
 * upwind differences (Osher and Sethian, 1988). Lengths are in sides of a cell; nodes and cells run along x
 * first. */
#ifndef KEEL_TOPOLOGY_DENSITY_FRONT_H
#define KEEL_TOPOLOGY_DENSITY_FRONT_H

#include <stddef.h>

typedef struct {
    size_t columns, rows; /* of nodes */
    double *work;         /* room for one field */
} keel_front;

/** Two steps outwards at these speeds. */
void keel_front_advance(const keel_front *front, const double *speeds, double step, double *level);
/** Two steps towards a signed distance (Sussman, Smereka and Osher, 1994). `signs` is room for one field. */
void keel_front_redistance(const keel_front *front, double *signs, double *level);
/** The share of each cell that is material. */
void keel_front_densities(const keel_front *front, const double *level, double *densities);

#endif
