/* The probability of a polyhedron in standard normal space as an integral over the unit cube, by separation
 * of variables (Genz, 1992), for faces of any rank (Genz and Kwong, 2000), with exponential tilting (Botev,
 * 2017). */
#ifndef KEEL_RELIABILITY_POLYHEDRON_H
#define KEEL_RELIABILITY_POLYHEDRON_H

#include "reliability/system/first_order.h"

enum { KEEL_POLYHEDRON_BLOCK = 64 };

typedef enum { KEEL_SIDE_FREE, KEEL_SIDE_FAILS, KEEL_SIDE_HOLDS } keel_side;

/** The event that each plane is on its side. With `excluded`, no side is KEEL_SIDE_HOLDS, and none of those
 * cut sets may fail; that part is not smooth, and takes more points. */
typedef struct {
    const unsigned char *sides; /* a keel_side for each plane */
    const keel_system *excluded;
} keel_event;

typedef struct keel_polyhedron keel_polyhedron;

/** `in_order` keeps the planes' order in place of the best one. The polyhedron borrows `event.excluded`. */
keel_status keel_polyhedron_create(keel_arena *arena, const keel_planes *planes, keel_event event,
                                   bool in_order, keel_polyhedron **out, keel_error *err);
/** Of the cube; 0 if the integrand is a constant. */
size_t keel_polyhedron_dimension(const keel_polyhedron *polyhedron);
/** The work of one point, in about 10 ns. */
double keel_polyhedron_cost(const keel_polyhedron *polyhedron);
/** The integrand at up to KEEL_POLYHEDRON_BLOCK points. Coordinate j of point i is at
 * cube[j * KEEL_POLYHEDRON_BLOCK + i], and is overwritten. The cube has room for as many coordinates as there
 * are planes, and `work` for twice as many. */
void keel_polyhedron_integrand(const keel_polyhedron *polyhedron, size_t count, double *cube, double *work,
                               double *values);
/** Improves the tilt from full blocks of points, each laid out and used up like that of the integrand. */
void keel_polyhedron_adapt(keel_polyhedron *polyhedron, size_t blocks, double *cubes, double *work);
/** False if tilting has nothing to offer. */
bool keel_polyhedron_is_tilted(const keel_polyhedron *polyhedron);

/** The point nearest the origin at which all the planes fail (Lawson and Hanson, 1974): the sum of their
 * alphas times `weights`. `*exists` is false if they never all fail. */
keel_status keel_nearest_failure(keel_arena *arena, const keel_planes *planes, double *weights, bool *exists,
                                 keel_error *err);

#endif
