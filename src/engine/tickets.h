/* Private to the engine: the counters from which workers take the numbers of their next tasks.
 *
 * Every rank has one. On one node they lie in shared memory. Between nodes a counter's rank answers messages,
 * from a thread if MPI allows one, so that nobody waits for the model that it is running. One-sided calls
 * would not do: some networks have none, and others complete them only when the target calls MPI. */
#ifndef KEEL_ENGINE_TICKETS_H
#define KEEL_ENGINE_TICKETS_H

#include <mpi.h>
#include <stdint.h>

#include "base/arena.h"

typedef struct keel_tickets keel_tickets;

/** A counter stays at this value once it has reached it. */
#define KEEL_NO_MORE_TICKETS UINT32_MAX

/** NULL without memory. */
keel_tickets *keel_tickets_create(keel_arena *arena);
/** Collective, like the next. */
void keel_tickets_open(keel_tickets *tickets, MPI_Comm all, bool on_one_node);
void keel_tickets_close(keel_tickets *tickets);
/** Whether a ticket costs no message. */
bool keel_tickets_are_local(const keel_tickets *tickets);

/** Takes `count` numbers from the counter of `rank`, and returns the first. A counter starts again at 0 when
 * it is asked for another `round`. */
uint32_t keel_tickets_take(keel_tickets *tickets, int rank, uint32_t round, uint32_t count);
/** Answers the ranks that are waiting for this one's counter. */
void keel_tickets_serve(keel_tickets *tickets);
/** Has that done from now on by a thread, if MPI allows one. */
void keel_tickets_serve_always(keel_tickets *tickets);

#endif
