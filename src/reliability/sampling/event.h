/* The event whose probability a sampler estimates: one output of a surface fails, or a system of them. */
#ifndef KEEL_RELIABILITY_SAMPLING_EVENT_H
#define KEEL_RELIABILITY_SAMPLING_EVENT_H

#include "engine/surface.h"

/** `{.output = k}` or `{.system = &problem->system}`. */
typedef struct {
    size_t output;
    const keel_system *system; /* its members are outputs of the surface */
    const double *scales;      /* NULL, or a positive factor for each output: see keel_event_balance */
} keel_event;

/** The events of an analysis in the order of keel_result_of: the limit states, then the system if any. */
size_t keel_event_count(const keel_problem *problem);
keel_event keel_event_of(const keel_problem *problem, size_t index);
/** "limit state 'bending'" or "the system", for messages. */
const char *keel_event_name(keel_arena *arena, const keel_surface *surface, keel_event event);

/** The event's own g (failure is g <= 0) from output k of point i at g[k * stride + i]. An output that is
 * not a number is read as `stand_in`: INFINITY finds sure failures and -INFINITY possible ones. Returns the
 * number of points that have such an output. */
size_t keel_event_values(keel_event event, size_t count, size_t stride, const double *g, double stand_in,
                         double *values);
/** KEEL_ERR_ANALYSIS that names the first point of a block at which the event has an output that is not a
 * number; KEEL_OK if there is none. */
keel_status keel_event_check(keel_surface *surface, keel_event event, size_t count, size_t stride,
                             const double *u, const double *g, keel_error *err);

/** Collective. The event's g at the rows u[point][axis], for a search: a point that cannot be evaluated gives
 * NaN and no error. */
keel_status keel_event_probe(keel_surface *surface, keel_event event, size_t count, const double *u,
                             double *values, keel_error *err);

enum { KEEL_BALANCE_CALLS = 32 };
/** Collective. Gives a system `scales` that bring its members to one spread, so that a method which follows
 * the slope of g does not depend on their units. Does nothing to a lone output or a scaled system. */
keel_status keel_event_balance(keel_arena *arena, keel_surface *surface, keel_stream stream,
                               keel_event *event, keel_error *err);

#endif
