/* Groups, teams, and their meetings along a tree. The tree is made of plain messages, not of MPI's
 * collectives: a team then needs no communicator, and a rank serves tickets while it waits. */
#include "engine/comm.h"

#include <mpi.h>
#include <string.h>

#include "base/hash.h"
#include "engine/nap.h"
#include "engine/tickets.h"

enum {
    RADIX = 8, /* four hops reach 4,096 ranks */
    MOST_CHILDREN = (RADIX - 1) * 11,
    PIECE = 4 << 20 /* bytes in one message */
};
static const double longest_nap = 0.05;
static const uint64_t agreeing = UINT64_MAX; /* a purpose */

struct keel_comm_state {
    MPI_Comm all, group;
    keel_tickets *tickets; /* NULL with one worker */
};

/* Followed by `size` bytes: the message of an error, or else the meeting's. */
typedef struct {
    uint64_t purpose, size;
    int64_t stride;
    int32_t status, stop, save, is_apart;
} header;

static void await(const keel_comm *comm, int count, MPI_Request *requests)
{
    MPI_Status statuses[MOST_CHILDREN];
    for (double start = keel_clock();; keel_nap(start, longest_nap)) {
        int done = 0;
        for (int i = 0; i < 2 && !done; i++) MPI_Testall(count, requests, &done, statuses);
        if (done) return;
        keel_comm_keep_moving(comm);
    }
}

static void release(void *resource)
{
    keel_comm_state *state = resource;
    if (state->tickets) keel_tickets_close(state->tickets);
    if (state->group != MPI_COMM_NULL) MPI_Comm_free(&state->group);
    MPI_Comm_free(&state->all);
}

static void open_tickets(keel_comm *comm)
{
    keel_comm_state *state = comm->state;
    MPI_Comm node;
    int on_node;
    MPI_Comm_split_type(state->all, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &on_node);
    comm->node = comm->rank;
    MPI_Bcast(&comm->node, 1, MPI_INT, 0, node);
    MPI_Comm_free(&node);
    keel_tickets_open(state->tickets, state->all, on_node == comm->ranks);
    comm->has_local_tickets = keel_tickets_are_local(state->tickets);
}

keel_status keel_comm_create(keel_arena *arena, const void *communicator, int ranks_per_model, keel_comm *out,
                             keel_error *err)
{
    *out = (keel_comm){.ranks = 1, .ranks_per_worker = ranks_per_model, .speaks = true};
    if (communicator) MPI_Comm_size(*(const MPI_Comm *)communicator, &out->ranks);
    if (communicator) MPI_Comm_rank(*(const MPI_Comm *)communicator, &out->rank);
    if (out->ranks % ranks_per_model != 0)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "%d rank%s cannot be split into groups of %d; start a multiple of %d", out->ranks,
                         out->ranks == 1 ? "" : "s", ranks_per_model, ranks_per_model);
    if (!communicator || out->ranks == 1) return KEEL_OK;
    keel_comm_state draft = {.group = MPI_COMM_NULL,
                             .tickets = out->ranks > ranks_per_model ? keel_tickets_create(arena) : NULL};
    keel_comm_state *state = out->state = keel_copy(arena, &draft, 1, sizeof draft);
    int status = (int)keel_arena_check(arena, err);
    MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, *(const MPI_Comm *)communicator);
    if (status != KEEL_OK || !state) return keel_fail(err, KEEL_ERR_SYSTEM, "out of memory");

    MPI_Comm_dup(*(const MPI_Comm *)communicator, &state->all);
    MPI_Comm_set_errhandler(state->all, MPI_ERRORS_ARE_FATAL);
    out->speaks = out->rank % ranks_per_model == 0;
    if (ranks_per_model > 1) {
        MPI_Comm_split(state->all, out->rank / ranks_per_model, out->rank, &state->group);
        out->group = &state->group;
    }
    if (state->tickets) open_tickets(out);
    keel_arena_defer(arena, release, state);
    return KEEL_OK;
}

void keel_comm_share_in_group(const keel_comm *comm, void *bytes, size_t size)
{
    if (!comm->group) return;
    MPI_Request request;
    MPI_Ibcast(bytes, (int)size, MPI_BYTE, 0, comm->state->group, &request);
    await(comm, 1, &request);
}

void keel_comm_keep_moving(const keel_comm *comm)
{
    if (comm->state && comm->state->tickets && comm->speaks) keel_tickets_serve(comm->state->tickets);
}

keel_team keel_team_of_all(const keel_comm *comm)
{
    return (keel_team){.comm = comm,
                       .worker = comm->rank / comm->ranks_per_worker,
                       .workers = comm->ranks / comm->ranks_per_worker};
}

keel_team keel_team_part(const keel_team *whole, int parts, int *index)
{
    int64_t workers = whole->workers;
    int64_t part = (int64_t)whole->worker * parts / workers;
    int first = (int)((part * workers + parts - 1) / parts);
    int end = (int)(((part + 1) * workers + parts - 1) / parts);
    *index = (int)part;
    return (keel_team){.comm = whole->comm,
                       .first_rank = whole->first_rank + first * whole->comm->ranks_per_worker,
                       .worker = whole->worker - first,
                       .workers = end - first,
                       .epoch = keel_hash(whole->epoch, &part, sizeof part)};
}

bool keel_team_is_first(const keel_team *team)
{
    return team->comm->rank == team->first_rank;
}

typedef struct {
    int parent; /* -1 for the first rank */
    int child_count, children[MOST_CHILDREN];
} neighbours;

/* A rank's parent is its number without the last digit that is not zero, so a subtree is a range of ranks. */
static neighbours neighbours_in(const keel_team *team)
{
    int64_t size = (int64_t)team->workers * team->comm->ranks_per_worker;
    int64_t place = team->comm->rank - team->first_rank;
    neighbours tree = {.parent = -1};
    for (int64_t unit = 1; unit < size && tree.parent < 0; unit *= RADIX) {
        int64_t digit = place / unit % RADIX;
        if (digit > 0) tree.parent = (int)(team->comm->rank - digit * unit);
        for (int64_t k = 1; digit == 0 && k < RADIX && place + k * unit < size; k++)
            tree.children[tree.child_count++] = (int)(team->comm->rank + k * unit);
    }
    return tree;
}

static void send_bytes(const keel_comm *comm, int count, const int *ranks, const void *bytes, size_t size)
{
    for (size_t sent = 0; count > 0 && sent < size; sent += PIECE) {
        MPI_Request requests[MOST_CHILDREN];
        for (int i = 0; i < count; i++)
            MPI_Isend((const char *)bytes + sent, size - sent < PIECE ? (int)(size - sent) : PIECE, MPI_BYTE,
                      ranks[i], 0, comm->state->all, &requests[i]);
        await(comm, count, requests);
    }
}

/* With `bytes` NULL they are dropped, so that a rank without memory still lets the sender go on. */
static void receive_bytes(const keel_comm *comm, int rank, void *bytes, size_t size)
{
    static char dropped[PIECE];
    for (size_t received = 0; received < size; received += PIECE) {
        MPI_Request request;
        MPI_Irecv(bytes ? (char *)bytes + received : dropped,
                  size - received < PIECE ? (int)(size - received) : PIECE, MPI_BYTE, rank, 0,
                  comm->state->all, &request);
        await(comm, 1, &request);
    }
}

static void say(const keel_comm *comm, int count, const int *ranks, header said, const keel_buffer *bytes,
                const keel_error *err)
{
    const void *data = bytes ? bytes->data : NULL;
    said.size = bytes ? bytes->size : 0;
    if (said.status != KEEL_OK) {
        data = err->message;
        said.size = strlen(err->message) + 1;
    }
    send_bytes(comm, count, ranks, &said, sizeof said);
    send_bytes(comm, count, ranks, data, said.size);
}

/* Appends to `bytes`, or fills `err`; unless this rank has an error `so_far`, which stands. */
static header hear(const keel_comm *comm, int rank, header so_far, keel_buffer *bytes, keel_error *err)
{
    header said;
    receive_bytes(comm, rank, &said, sizeof said);
    void *room = NULL;
    if (so_far.status != KEEL_OK) {
        said.status = so_far.status;
    } else if (said.status != KEEL_OK) {
        room = err->message;
    } else if (bytes && said.size > 0) {
        room = keel_buffer_append(bytes, NULL, said.size);
        if (!room) said.status = (int32_t)keel_arena_check(NULL, err);
    }
    receive_bytes(comm, rank, room, said.size);
    return said;
}

static header gather(const keel_comm *comm, const neighbours *tree, header ours, keel_buffer *bytes,
                     keel_error *err)
{
    for (int i = 0; i < tree->child_count; i++) {
        header said = hear(comm, tree->children[i], ours, bytes, err);
        ours.status = said.status;
        ours.stop |= said.stop;
        ours.save |= said.save;
        ours.is_apart |= said.is_apart || said.purpose != ours.purpose;
    }
    return ours;
}

static keel_status conclude(header all, const keel_meeting *meeting, keel_error *err)
{
    if (all.status != KEEL_OK) return (keel_status)all.status;
    if (all.is_apart)
        return keel_fail(err, KEEL_ERR_SYSTEM,
                         "the ranks no longer compute the same numbers; run on one kind of processor, or set "
                         "KEEL_KERNEL to what all of them have");
    return meeting->answer ? meeting->answer(meeting->context, meeting->bytes, err) : KEEL_OK;
}

static keel_status meet(keel_team *team, keel_meeting *meeting, keel_status status, keel_error *err)
{
    const keel_comm *comm = team->comm;
    header all = {.purpose = meeting->purpose,
                  .stride = meeting->signals.stride,
                  .status = (int32_t)status,
                  .stop = meeting->signals.stop,
                  .save = meeting->signals.save};
    if (!comm->state) return conclude(all, meeting, err);
    if (team->broken.status != KEEL_OK) {
        *err = team->broken;
        return err->status;
    }
    neighbours tree = neighbours_in(team);
    all = gather(comm, &tree, all, meeting->bytes, err);
    if (tree.parent < 0) {
        all.status = (int32_t)conclude(all, meeting, err);
    } else {
        say(comm, 1, &tree.parent, all, meeting->bytes, err);
        if (meeting->bytes) meeting->bytes->size = 0;
        all = hear(comm, tree.parent, (header){.status = KEEL_OK}, meeting->bytes, err);
    }
    say(comm, tree.child_count, tree.children, all, meeting->bytes, err);
    team->epoch = keel_hash(team->epoch, &agreeing, sizeof agreeing);
    meeting->signals = (keel_signals){.stop = all.stop, .save = all.save, .stride = all.stride};
    if (all.status == KEEL_OK) return KEEL_OK;
    err->status = (keel_status)all.status;
    if (all.is_apart) team->broken = *err;
    return err->status;
}

keel_status keel_team_meet(keel_team *team, keel_meeting *meeting, keel_error *err)
{
    return meet(team, meeting, KEEL_OK, err);
}

keel_status keel_team_agree(keel_team *team, keel_status status, keel_error *err)
{
    return meet(team, &(keel_meeting){.purpose = agreeing}, status, err);
}

uint32_t keel_team_take_tickets(const keel_team *team, int worker, uint32_t count)
{
    const keel_comm *comm = team->comm;
    uint32_t first = 0;
    if (comm->speaks)
        first = keel_tickets_take(comm->state->tickets, team->first_rank + worker * comm->ranks_per_worker,
                                  (uint32_t)team->epoch, count);
    keel_comm_share_in_group(comm, &first, sizeof first);
    return first;
}

void keel_team_offer_tickets(const keel_team *team)
{
    if (team->comm->speaks) keel_tickets_serve_always(team->comm->state->tickets);
}
