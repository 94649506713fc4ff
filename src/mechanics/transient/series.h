/* Reading the series of a history: between its instants, at its peaks, and for signs of its error. */
#ifndef KEEL_MECHANICS_TRANSIENT_SERIES_H
#define KEEL_MECHANICS_TRANSIENT_SERIES_H

#include "mechanics/transient/motion.h"

/** On the parabola through the three nearest instants. */
keel_instants keel_series_at(const keel_series *series, double time);
/** The instants of an output that reads row `row`: its time, or its extreme up to `duration`. With
 * `is_smooth`, a peak lies between them. */
keel_instants keel_series_find(const keel_series *series, size_t row, const keel_output *output,
                               double duration, bool is_smooth);
double keel_series_value(const keel_series *series, size_t row, const keel_instants *instants);
/** The farthest that it gets from its start. */
double keel_series_range(const keel_series *series, size_t row);
/** The largest difference from a finer series. */
double keel_series_distance(const keel_series *series, const keel_series *finer, size_t row);
/** The size of its second differences against its own, which is (omega h)^2 for a wave. */
double keel_series_roughness(const keel_series *series, size_t row);

#endif
