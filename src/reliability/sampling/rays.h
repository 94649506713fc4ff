/* The probability of failure along straight lines of standard space: what line and directional sampling
 * share. All the rays of a batch advance together. */
#ifndef KEEL_RELIABILITY_SAMPLING_RAYS_H
#define KEEL_RELIABILITY_SAMPLING_RAYS_H

#include "reliability/sampling/event.h"

/** The points origin + t * direction, for t >= start. */
typedef struct {
    const double *origin; /* NULL for that of standard space */
    const double *direction;
    double start;
    double failing, undefined; /* written: the probability of the t at which it fails, or has no value */
    double uniform;            /* 0, or a random number that draws one of its failing points */
    double drawn;              /* written: the t of that point */
} keel_ray;

typedef struct {
    keel_surface *surface;
    keel_event event;
    double from, to, step; /* where rays are scanned; outside, a ray stays as it is at the nearer end */
    /** P(T > t). */
    double (*survival)(double t, size_t dimension);
    bool is_strict; /* a point without a value is an error */
} keel_scan;

/** Collective. Finds every change of sign between the scan's nodes, and looks for thin layers at the bottom
 * of each dip of |g|. */
keel_status keel_scan_rays(const keel_scan *scan, size_t count, keel_ray *rays, keel_error *err);

#endif
