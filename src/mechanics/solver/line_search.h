/* The length of a Newton step on an energy that is convex along it, from the slopes alone (Crisfield, 1991).
 * Where materials yield and unload the slope has kinks, and a step that goes much past its zero can cycle. */
#ifndef KEEL_MECHANICS_SOLVER_LINE_SEARCH_H
#define KEEL_MECHANICS_SOLVER_LINE_SEARCH_H

#include <math.h>
#include <stdbool.h>

/** Slopes are positive downhill. */
typedef struct {
    double first, length; /* the slope at the start, and the length to try */
    double low, low_slope, high, high_slope;
    int trials;
} keel_line_search;

static inline keel_line_search keel_line_search_start(double first, double length)
{
    return (keel_line_search){.first = first, .length = length, .low_slope = first};
}

/** Takes the slope at `length`, or minus infinity where nothing can be evaluated. True if that length will
 * do; otherwise `length` is the next to try, by the false position. */
static inline bool keel_line_search_accepts(keel_line_search *search, double slope)
{
    static const double MOST_OVERSHOOT = 0.05, MOST_LEFT = 0.6, LEAST_SHARE = 0.15;
    enum { PATIENCE = 6 };
    bool is_short = search->trials > 0 && search->trials < PATIENCE && slope > MOST_LEFT * search->first;
    if (isfinite(slope) && (!(search->first > 0) || (slope > -MOST_OVERSHOOT * search->first && !is_short)))
        return true;
    search->trials++;
    *(slope > 0 ? &search->low : &search->high) = search->length;
    *(slope > 0 ? &search->low_slope : &search->high_slope) = slope;
    double share = search->low_slope / (search->low_slope - search->high_slope);
    /* A slope that is level and then falls, or falls and is then level, stalls the false position. */
    share = search->trials > 1 && slope < 0 ? fmin(share, 0.4) : (slope > 0 ? fmax(share, 0.4) : share);
    search->length =
        search->low + (search->high - search->low) * fmin(fmax(share, LEAST_SHARE), 1 - MOST_OVERSHOOT);
    return false;
}

#endif
