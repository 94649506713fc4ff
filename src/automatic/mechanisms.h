/* The competing mechanisms of a limit state that reads a collapse factor, from draws of its failing samples.
 */
#ifndef KEEL_AUTOMATIC_MECHANISMS_H
#define KEEL_AUTOMATIC_MECHANISMS_H

#include "engine/surface.h"
#include "reliability/sampling/failure_means.h"

/** How many failing samples to keep of each event; 0 if no model has mechanisms. */
size_t keel_mechanisms_draws(const keel_analysis *analysis);
/** Writes `mechanisms` into the limit states' results, with as many model calls as `last_call` leaves. */
keel_status keel_mechanisms_write(keel_surface *surface, const keel_failure_means *means, int64_t last_call,
                                  keel_error *err);

#endif
