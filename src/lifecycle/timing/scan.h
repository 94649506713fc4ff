/* Follows every part of the study's formulas that reads t, at one point, on times that adapt to them all.
 *
 * A brief event leaves no trace in g at the nodes of an even grid, but it does in the parts that it is made
 * of: the argument of a condition or of a bump changes sign there, and that of a periodic term grows
 * steadily. */
#ifndef KEEL_LIFECYCLE_TIMING_SCAN_H
#define KEEL_LIFECYCLE_TIMING_SCAN_H

#include "problem/time.h"

typedef struct {
    size_t count;   /* of times; 0 if they would take too much memory, so that a shorter span is needed */
    double *times;  /* increasing */
    double *values; /* [part][time] */
} keel_scan;

/** No interval is split once it is as short as `resolution`. `point` is a row of the problem's inputs. */
keel_status keel_scan_run(keel_arena *arena, const keel_time_parts *parts, const double *point, double from,
                          double to, double resolution, keel_scan *out, keel_error *err);
/** The greatest less the least of the finite values; 0 if that is only rounding. */
double keel_scan_range(size_t count, const double *values);

#endif
