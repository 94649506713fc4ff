/* Private to the engine: its ranks, and how they meet. Workers are ranks, or groups of ranks that solve one
 * model together. A team is a range of workers: all of them, or those that share one task.
 *
 * Ranks only ever meet in keel_team_meet, whose messages can carry an error. So a rank that fails alone meets
 * the others of its team wherever they are, and nobody is left waiting. */
#ifndef KEEL_ENGINE_COMM_H
#define KEEL_ENGINE_COMM_H

#include <stdint.h>

#include "base/arena.h"

typedef struct keel_comm_state keel_comm_state;

typedef struct {
    int rank, ranks;
    int ranks_per_worker;
    int node;               /* the first rank of its node */
    bool speaks;            /* the first rank of its group: the one whose results are sent */
    bool has_local_tickets; /* they cost no message */
    void *group;            /* MPI_Comm *, with more than one rank per model */
    keel_comm_state *state; /* NULL for a lone rank */
} keel_comm;

/** Collective. `communicator` is an MPI_Comm *, or NULL for a lone process that never starts MPI. */
keel_status keel_comm_create(keel_arena *arena, const void *communicator, int ranks_per_model, keel_comm *out,
                             keel_error *err);
/** Collective over a group: its first rank's bytes replace those of the others. */
void keel_comm_share_in_group(const keel_comm *comm, void *bytes, size_t size);
/** Serves other ranks' requests while this one waits on a model. */
void keel_comm_keep_moving(const keel_comm *comm);

typedef struct {
    const keel_comm *comm;
    int first_rank;
    int worker, workers; /* counted within the team */
    uint64_t epoch;      /* another number after each meeting, and in each team */
    keel_error broken;   /* a rank failed alone: the others were elsewhere, so no further meeting can match */
} keel_team;

keel_team keel_team_of_all(const keel_comm *comm);
/** This worker's part of a team that is cut into `parts`, and in `*index` which one it is. It sends nothing.
 * The parts must have held their last meetings before the whole holds its next. */
keel_team keel_team_part(const keel_team *whole, int parts, int *index);
bool keel_team_is_first(const keel_team *team);

/** What each rank says in a meeting, and what they said together. */
typedef struct {
    bool stop, save; /* true if any rank says so */
    int64_t stride;  /* the first rank's */
} keel_signals;

typedef struct {
    uint64_t purpose; /* ranks that differ in it have come apart */
    keel_signals signals;
    keel_buffer *bytes; /* what this rank brings, and afterwards what the first rank answered; or NULL */
    /** Optional. On the first rank, replaces the bytes of all, which are in rank order, by the answer. */
    keel_status (*answer)(void *context, keel_buffer *bytes, keel_error *err);
    void *context;
} keel_meeting;

/** Collective over the team. Messages go up a fixed tree to the first rank, and its answer comes down, so no
 * rank talks to more than a few others. */
keel_status keel_team_meet(keel_team *team, keel_meeting *meeting, keel_error *err);
/** Collective. Gives every rank the status and message of the first rank that failed. */
keel_status keel_team_agree(keel_team *team, keel_status status, keel_error *err);

/** Takes `count` numbers from the counter of a worker, which starts at 0 after each meeting, and returns the
 * first; UINT32_MAX once that many have been taken. Collective over a group. */
uint32_t keel_team_take_tickets(const keel_team *team, int worker, uint32_t count);
/** Says that others will take tickets from this worker while it runs models. */
void keel_team_offer_tickets(const keel_team *team);

#endif
