/* Gradients of a surface: exact, or by finite differences in standard space, where units play no part. */
#ifndef KEEL_RELIABILITY_GRADIENT_H
#define KEEL_RELIABILITY_GRADIENT_H

#include "engine/precision.h"
#include "engine/surface.h"
#include "reliability/design_point/differences.h"

/** The `gradient` option; include it in a table as `{.fields = keel_gradient_options}`. */
extern const keel_option keel_gradient_options[];

/** Reads that option. Without it gradients are exact if they are `available`; to ask for exact ones that are
 * not is KEEL_ERR_INPUT. */
keel_status keel_gradient_choose(const keel_value *options, bool available, bool *exact, keel_error *err);

/** False only if the output is known not to depend on that axis of standard space. */
bool keel_surface_reads(const keel_surface *surface, size_t output, size_t axis);

/** Collective. Gradients at `count` points, all in one batch: u[point][axis], g[point][output] and
 * gradient[point][output][axis]. If `g_known`, `g` is read and saves a call a point; otherwise it is written.
 * No call is spent on an axis that no output reads. A forward difference that is not a number is taken
 * backwards, and stays NaN if that fails too. Past KEEL_CENTRAL_STEP differences are central. */
keel_status keel_surface_gradient(keel_surface *surface, bool exact, size_t count, const double *u,
                                  bool g_known, double *g, double *gradient, keel_error *err);

/** Collective. Answers the queries together; those at equal points share their model calls. */
keel_status keel_surface_query(keel_surface *surface, bool exact, size_t count, keel_query *queries,
                               keel_error *err);

#endif
