/* A thin, simply supported rectangle in the basis sin(i pi x/a) sin(j pi y/b), which makes every matrix
 * diagonal (Timoshenko and Woinowsky-Krieger, 1959). */
#ifndef KEEL_MECHANICS_MODELS_RITZ_SERIES_H
#define KEEL_MECHANICS_MODELS_RITZ_SERIES_H

enum { KEEL_RITZ_MAX_RANK = 32 };

typedef struct {
    double size[2], compression[2]; /* along x and y */
    double rigidity;
    int terms; /* the most half-waves along a side; 0 for as many as the answer needs */
} keel_ritz;

/* Each gives NaN if the plate needs millions of terms. Ranks count from 1. */

/** Of a mode, per area, under the compression. If the least is not positive, gives that one for any rank. */
double keel_ritz_stiffness(const keel_ritz *plate, int rank);
/** Infinite if there is none. */
double keel_ritz_buckling_factor(const keel_ritz *plate, int rank);
/** Under a unit pressure, at these shares of the sides. That of a buckled plate is huge, and keeps its sign.
 */
double keel_ritz_deflection(const keel_ritz *plate, const double shares[2]);

#endif
