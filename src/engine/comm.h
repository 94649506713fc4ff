/* Private to the engine: all of its MPI. Workers are ranks, or groups of ranks that solve one model together.
 *
 * Ranks only ever meet in keel_comm_exchange, whose header can carry an error. So a rank that fails alone
 * meets the others wherever they are, and nobody is left waiting. */
#ifndef KEEL_ENGINE_COMM_H
#define KEEL_ENGINE_COMM_H

#include <stdint.h>

#include "base/arena.h"

typedef struct keel_comm_state keel_comm_state;

typedef struct {
    int rank, ranks;
    int worker, workers;
    int node;         /* the first rank of its node */
    bool speaks;      /* the first rank of its group: the one whose results are sent */
    bool on_one_node; /* so a ticket costs no message */
    bool has_tickets;
    void *group; /* MPI_Comm *, with more than one rank per model */
    keel_comm_state *state;
} keel_comm;

/** Collective. `communicator` is an MPI_Comm *, or NULL for a lone process that never starts MPI. */
keel_status keel_comm_create(keel_arena *arena, const void *communicator, int ranks_per_model, keel_comm *out,
                             keel_error *err);

/** What each rank says in an exchange, and what they said together. */
typedef struct {
    bool stop, save; /* true if any rank says so */
    int64_t stride;  /* the first rank's */
} keel_signals;

/** Collective. Gives every rank the `payload` of all (NULL for none), in rank order, each padded with zeros
 * to a multiple of 16 bytes. The bytes are valid until the next exchange. */
keel_status keel_comm_exchange(keel_comm *comm, keel_signals *signals, const keel_buffer *payload,
                               const char **gathered, size_t *size, keel_error *err);
/** Collective. Gives every rank the status and message of the first rank that failed. */
keel_status keel_comm_agree(keel_comm *comm, keel_status status, keel_error *err);

/** Takes `count` numbers from a counter that starts at 0 after each exchange, and returns the first. It waits
 * for no other rank. Collective over a group. */
uint64_t keel_comm_take_tickets(keel_comm *comm, uint64_t count);
/** Collective over a group: its first rank's bytes replace those of the others. */
void keel_comm_share_in_group(keel_comm *comm, void *bytes, size_t size);
/** Lets MPI serve other ranks' requests while this one waits on a model. */
void keel_comm_keep_moving(keel_comm *comm);

#endif
