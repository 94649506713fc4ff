/* A map of standard normal space onto itself that comes before a joint law's own, so that independent
 * standard normal points give another law of the variables: a posterior. */
#ifndef KEEL_PROBABILITY_TRANSPORT_H
#define KEEL_PROBABILITY_TRANSPORT_H

#include "probability/joint.h"

typedef struct keel_transport keel_transport;
struct keel_transport {
    size_t dimension;
    const size_t *axes; /* those that it acts on, increasing */
    /** The map and its inverse, in place, on a point that has those axes alone. */
    void (*map)(const keel_transport *transport, double *point);
    void (*unmap)(const keel_transport *transport, double *point);
    void *self;
    /* What it leaves of the variables, for methods that work on moments: */
    const keel_law *const *marginals; /* by variable; NULL for one that is unchanged */
    size_t correlation_count;
    const keel_correlation *correlations;
};

/** The joint law that `transport` and then `prior` give. It borrows both. Its scores are the prior's, each
 * over its spread under the transport. */
keel_status keel_joint_transport(keel_arena *arena, const keel_joint *prior, const keel_transport *transport,
                                 const keel_joint **out, keel_error *err);

#endif
