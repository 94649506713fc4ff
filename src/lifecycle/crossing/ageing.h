/* From the design points of a profile to the curves of each event. Nothing here calls a model.
 *
 * The crossing rate is split in two: the rise of the instantaneous probability, which integrates exactly
 * (through jumps and kinks too), and the exchange, the rate at which paths cross in both directions at once.
 * Monotone ageing has no exchange. */
#ifndef KEEL_LIFECYCLE_CROSSING_AGEING_H
#define KEEL_LIFECYCLE_CROSSING_AGEING_H

#include "lifecycle/crossing/profile.h"
#include "lifecycle/curve.h"

enum { KEEL_AGEING_STEPS = 8 }; /* between two nodes, on the fine grid of `cumulative` */

typedef struct {
    keel_curve beta;          /* instantaneous, through the nodes */
    keel_curve log_exchange;  /* of a limit state */
    double *rate;             /* the whole crossing rate at each node */
    keel_curve cumulative;    /* Pi(0) + the integral of the rate, which may pass 1 */
    keel_curve instantaneous; /* for sampled lives, which may show none, the pf in place of `beta` */
} keel_ageing;

/** NULL, or a change of design and a further change of each limit state's beta (or NULL), for a prediction.
 */
typedef struct {
    const double *design;
    const double *shifts;
} keel_prediction;

/** One for each of the first `event_count` events, in `arena`. The profile has no failed node, and for a
 * prediction it has been differentiated. */
keel_status keel_ageing_of(keel_arena *arena, const keel_profile *profile, const keel_prediction *prediction,
                           size_t event_count, keel_ageing **out, keel_error *err);

/** How many crossings a path that crosses at all makes in a limit state's life, by a first-order estimate:
 * the factor by which `cumulative` exceeds the probability of failure. */
double keel_ageing_repeats(const keel_profile *profile, const keel_ageing *ageing, size_t state);

#endif
