/* Sequential compounding (Kang and Song, 2010): two components become one, until one is left. */
#ifndef KEEL_RELIABILITY_COMPOUNDING_H
#define KEEL_RELIABILITY_COMPOUNDING_H

#include "reliability/system/first_order.h"

/** The probability of a series system, merged in the order given. Destroys both arrays; the second is count x
 * count. */
double keel_compound_series(size_t count, double *betas, double *correlations);
/** Any cut sets: each in parallel, and then all in series. Leaves memory in `arena`. */
keel_status keel_compound(keel_arena *arena, const keel_planes *planes, const keel_system *system, double *pf,
                          keel_error *err);

#endif
