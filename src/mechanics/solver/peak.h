/* The highest point of a frequency response over a band, however sharp its resonances. */
#ifndef KEEL_MECHANICS_SOLVER_PEAK_H
#define KEEL_MECHANICS_SOLVER_PEAK_H

#include "base/arena.h"

typedef struct {
    void *context;
    /** The amplitude at a frequency. With a `slope`, gives its derivative too, and both to full accuracy. */
    keel_status (*amplitude)(void *context, double frequency, double *value, double *slope, keel_error *err);
    /** Its complex poles, as far as the amplitudes asked so far have shown them. */
    keel_status (*poles)(void *context, const double _Complex **poles, size_t *count, keel_error *err);
} keel_response;

/** Searches from the least to the greatest of `frequencies`, and starts from them all. `peak` is exactly one
 * of those two, or a point where the slope is zero. KEEL_ERR_ANALYSIS if it is an undamped resonance. */
keel_status keel_peak_find(keel_arena *arena, const keel_response *response, const double *frequencies,
                           size_t count, double *peak, keel_error *err);

#endif
