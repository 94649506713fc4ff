/* The samplers, as functions of any surface. Each is collective (local inside a task), checkpoints its own
 * progress, and gives a result that depends on its settings alone.
 *
 * A point that cannot be evaluated is KEEL_ERR_ANALYSIS, unless the analysis bounds failures. A sampler
 * neither warns nor writes results: see estimate.h. */
#ifndef KEEL_RELIABILITY_SAMPLING_SAMPLING_H
#define KEEL_RELIABILITY_SAMPLING_SAMPLING_H

#include "reliability/sampling/estimate.h"
#include "reliability/sampling/event.h"
#include "reliability/sampling/failure_means.h"
#include "reliability/sampling/points.h"

typedef struct {
    keel_stream stream;
    int64_t samples;           /* how many, or with a target the most; for subset simulation, per level */
    double target_cov;         /* 0 for none */
    keel_failure_means *means; /* NULL, or what to gather for each event */
} keel_sampling;

/** Estimates several events from the same samples. The target holds for the systems among them, or if there
 * is none for all. Latin hypercube and Sobol samples are split into independent sets, which give the error.
 */
keel_status keel_monte_carlo(keel_surface *surface, const keel_event *events, size_t event_count,
                             keel_point_kind kind, const keel_sampling *settings, keel_estimate *estimates,
                             keel_error *err);

/** Points of standard normal space, as rows u[point][axis]. */
typedef struct {
    size_t count;
    const double *u;
} keel_point_list;

enum { KEEL_INFLATION_COUNT = 5 };
/** Standard deviations of the laws that a wide search for failure draws from. A half-space at beta = 5 holds
 * 0.04 % to 10 % of them, in any dimension (Sun and Li, 2014). */
static const double keel_inflations[KEEL_INFLATION_COUNT] = {1.5, 2, 2.5, 3.2, 4};
/** How far along each axis such a search looks. */
#define KEEL_AXIS_REACH 6.5

/** Importance sampling from unit normal laws at `centres`, which should be all the event's design points. */
keel_status keel_importance(keel_surface *surface, keel_event event, keel_point_list centres,
                            const keel_sampling *settings, keel_estimate *estimate, keel_error *err);
/** The same after the laws at the centres have been fitted to the failure domain by cross-entropy. */
keel_status keel_fitted_importance(keel_surface *surface, keel_event event, keel_point_list centres,
                                   const keel_sampling *settings, keel_estimate *estimate, keel_error *err);
/** Importance sampling from a Gaussian mixture fitted by cross-entropy; it needs no design point. The fit
 * takes calls beyond `samples`. */
keel_status keel_cross_entropy(keel_surface *surface, keel_event event, const keel_sampling *settings,
                               keel_estimate *estimate, keel_error *err);

typedef struct {
    keel_sampling sampling;
    double level_probability; /* 0 means 0.1 */
    int64_t max_calls;        /* 0 for no limit; with a target, runs are repeated and pooled up to it */
    keel_arena *arena;        /* if not NULL, receives `failures` */
    keel_value *history;      /* if not NULL, receives a row for each level of the first run */
} keel_subset_settings;

/** Subset simulation. `failures` (or NULL) gets the failing samples of the first run's last level. If the
 * levels never reach failure there is only an upper bound, which counts as converged below 1e-15. */
keel_status keel_subset(keel_surface *surface, keel_event event, const keel_subset_settings *settings,
                        keel_estimate *estimate, keel_point_list *failures, keel_error *err);

/** Line sampling. Each of the unit `directions` leads to a design point at the signed distance betas[k].
 * `step` is the spacing at which a line is scanned for crossings; 0 means 1. */
keel_status keel_line_sampling(keel_surface *surface, keel_event event, keel_point_list directions,
                               const double *betas, double step, const keel_sampling *settings,
                               keel_estimate *estimate, keel_error *err);
keel_status keel_directional_sampling(keel_surface *surface, keel_event event, double step,
                                      const keel_sampling *settings, keel_estimate *estimate,
                                      keel_error *err);

#endif
