/* The limit states of a surface, each replaced by a polynomial chaos that is orthonormal for the variables'
 * law. */
#ifndef KEEL_SURROGATE_CHAOS_MODEL_H
#define KEEL_SURROGATE_CHAOS_MODEL_H

#include "reliability/sampling/sampling.h"
#include "surrogate/chaos/expansion.h"
#include "surrogate/experiments.h"

/** What the polynomials are functions of: on each axis the standard normal variable, or the physical one. */
typedef struct {
    keel_polynomials *families;
    const keel_law **laws; /* NULL on an axis of the first kind */
} keel_chart;

typedef struct {
    keel_expansion expansion;
    const keel_chart *chart;
    double q2; /* over five folds */
} keel_chaos_output;

typedef struct {
    keel_surface surface; /* of the polynomials */
    keel_surface *truth;
    size_t chart_count;
    keel_chart charts[2];
    keel_arena *fitted; /* holds the outputs' expansions */
    keel_chaos_output *outputs;
    keel_event wanted; /* the surface gives only the outputs of this event */
    double *t;
} keel_chaos;

keel_status keel_chaos_create(keel_arena *arena, keel_surface *truth, keel_chaos *out, keel_error *err);
/** Fits every output anew. `degree` 0 lets each find its own. */
keel_status keel_chaos_fit(keel_chaos *chaos, const keel_runs *runs, int degree, keel_error *err);

/** An event on the polynomials, and how far true runs near its boundary show them to be off. */
typedef struct {
    keel_estimate estimate;
    size_t checks;
    double beta_error; /* the most that beta is off, at 95 %; NaN without checks */
} keel_chaos_tail;

/** Collective. Samples every event of the problem on the polynomials, and adds up to `checks` runs for each.
 */
keel_status keel_chaos_tails(keel_chaos *chaos, keel_runs *runs, keel_stream stream, size_t checks,
                             keel_chaos_tail *tails, keel_error *err);

#endif
