/* A problem whose variables follow another law than the study's. */
#ifndef KEEL_PROBLEM_TRANSPORT_H
#define KEEL_PROBLEM_TRANSPORT_H

#include "probability/transport.h"
#include "problem/problem.h"

/** A copy of `problem` whose joint laws begin with `transport`, which it borrows. */
keel_status keel_problem_transport(keel_arena *arena, const keel_problem *problem,
                                   const keel_transport *transport, const keel_problem **out,
                                   keel_error *err);

#endif
