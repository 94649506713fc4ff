/* A map of standard normal space onto itself that comes before a joint law's own, so that independent
 * standard normal points give another law of the variables: a posterior. */
#ifndef KEEL_PROBABILITY_TRANSPORT_H
#define KEEL_PROBABILITY_TRANSPORT_H

#include "probability/law.h"

typedef struct keel_transport keel_transport;
struct keel_transport {
    size_t dimension;
    const size_t *axes; /* those that it acts on, increasing */
    /** The map and its inverse, in place, on a point that has those axes alone. */
    void (*map)(const keel_transport *transport, double *point);
    void (*unmap)(const keel_transport *transport, double *point);
    const keel_law *const *marginals; /* by variable: the law that it leaves, or NULL if that is unchanged */
    void *self;
};

#endif
