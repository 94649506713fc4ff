/* Drawing some variables afresh from their joint law, given the values of the others. */
#ifndef KEEL_RESPONSE_REDRAW_H
#define KEEL_RESPONSE_REDRAW_H

#include "engine/analysis.h"

typedef struct keel_redraw keel_redraw;

keel_status keel_redraw_create(keel_arena *arena, const keel_problem *problem, const keel_joint *joint,
                               keel_stream stream, keel_redraw **out, keel_error *err);
/** Whether it takes a Markov chain, which is slow. */
bool keel_redraw_is_chain(const keel_redraw *redraw);
/** Variables are named by their axes. The point `out` of standard space keeps the variables order[0..kept-1]
 * as they are at u, and has the others from their conditional law. `order` lists all; `fresh` is an
 * independent standard normal point. */
void keel_redraw_point(keel_redraw *redraw, const size_t *order, size_t kept, const double *u,
                       const double *fresh, keel_rng *rng, double *out);

#endif
