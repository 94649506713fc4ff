/* Increasing transforms of a limit state that keep its sign, and so its failure domain, but may be far easier
 * to fit: a ratio of resistance to load becomes a difference of logarithms. */
#ifndef KEEL_SURROGATE_WARP_H
#define KEEL_SURROGATE_WARP_H

#include <stddef.h>
#include <stdint.h>

typedef enum {
    KEEL_WARP_NONE,
    KEEL_WARP_LOG,  /* log(1 + g/scale), times the sign of the scale */
    KEEL_WARP_ASINH /* asinh(g/scale) */
} keel_warp_kind;

/** Plain data. */
typedef struct {
    int64_t kind;
    double scale;
} keel_warp;

/** Infinite where g is beyond the pole of a logarithm. */
double keel_warp_apply(keel_warp warp, double g);
double keel_warp_undo(keel_warp warp, double y);
/** The derivative of that by y. */
double keel_warp_undo_slope(keel_warp warp, double y);
/** Transforms `count` values, and returns the mean logarithm of the slope: the term that makes likelihoods
 * under different transforms comparable (Box and Cox, 1964). NaN if one is beyond the pole. */
double keel_warp_all(keel_warp warp, size_t count, const double *g, double *y);

enum { KEEL_MAX_WARPS = 40 };
/** The transforms worth trying on these values, KEEL_WARP_NONE first; returns how many. */
size_t keel_warp_candidates(size_t count, const double *g, keel_warp *out);

#endif
