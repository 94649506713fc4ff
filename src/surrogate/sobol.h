/* Sobol indices by sampling pairs of points that share some of their coordinates (Jansen, 1999). */
#ifndef KEEL_SURROGATE_SOBOL_H
#define KEEL_SURROGATE_SOBOL_H

#include "engine/surface.h"

/** Collective. Takes `samples` times (dimension + 2) points of a surface whose outputs stand for the limit
 * states, and writes their indices, with 95 % intervals, into the results. It does not warn. */
keel_status keel_sobol_shares(keel_surface *surface, keel_stream stream, int64_t samples, keel_error *err);

/** Gives every variable, constants too, the indices 0. */
void keel_sobol_clear(const keel_problem *problem, keel_value *out);
/** Says what the indices mean if variables are correlated. */
void keel_sobol_warn(keel_analysis *analysis);

#endif
