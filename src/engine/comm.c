/* Exchanges between ranks, and the shared ticket counter. */
#include "engine/comm.h"

#include <limits.h>
#include <mpi.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"

enum { UNIT = 16 }; /* payloads are counted in these, so that an int can count 32 GB */

typedef struct {
    int64_t status, agreeing, stop, save, stride, units;
    uint64_t tickets;
} header;

struct keel_comm_state {
    keel_arena *arena;
    MPI_Comm all, group;
    MPI_Datatype unit;
    MPI_Win window;
    uint64_t ticket_base, tickets_taken;
    header *headers;
    int *counts, *offsets;
    keel_buffer gathered;
    keel_error broken; /* a rank failed alone: the others were elsewhere, so no further exchange can match */
};

/* MPI's own wait spins. Spin briefly, for latency, then sleep for a small share of the time already waited.
 */
static void await(MPI_Request *request)
{
    const double spin = 50e-6;
    const double longest_nap = 4e-3;
    double start = keel_clock();
    for (;;) {
        int done = 0;
        for (int i = 0; i < 4 && !done; i++) MPI_Test(request, &done, MPI_STATUS_IGNORE);
        if (done) return;
        double waited = keel_clock() - start;
        double nap = waited / 16 < longest_nap ? waited / 16 : longest_nap;
        if (waited > spin) nanosleep(&(struct timespec){.tv_nsec = (long)(nap * 1e9)}, NULL);
    }
}

static void release(void *resource)
{
    keel_comm_state *state = resource;
    if (state->window != MPI_WIN_NULL) {
        MPI_Win_unlock_all(state->window);
        MPI_Win_free(&state->window);
    }
    if (state->group != MPI_COMM_NULL) MPI_Comm_free(&state->group);
    MPI_Type_free(&state->unit);
    MPI_Comm_free(&state->all);
}

/* Some networks have no one-sided calls; tasks are then dealt out in turn. */
static void create_counter(keel_comm *comm)
{
    keel_comm_state *state = comm->state;
    MPI_Comm node;
    int on_node;
    MPI_Comm_split_type(state->all, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &on_node);
    comm->node = comm->rank;
    MPI_Bcast(&comm->node, 1, MPI_INT, 0, node);
    MPI_Comm_free(&node);
    comm->on_one_node = on_node == comm->ranks;

    uint64_t *counter;
    MPI_Comm_set_errhandler(state->all, MPI_ERRORS_RETURN);
    int failure = (comm->on_one_node ? MPI_Win_allocate_shared : MPI_Win_allocate)(
        sizeof *counter, sizeof *counter, MPI_INFO_NULL, state->all, (void *)&counter, &state->window);
    MPI_Comm_set_errhandler(state->all, MPI_ERRORS_ARE_FATAL);
    if (failure == MPI_SUCCESS) *counter = 0;
    MPI_Allreduce(MPI_IN_PLACE, &failure, 1, MPI_INT, MPI_MAX, state->all);
    comm->has_tickets = failure == MPI_SUCCESS;
    if (comm->has_tickets)
        MPI_Win_lock_all(MPI_MODE_NOCHECK, state->window);
    else
        state->window = MPI_WIN_NULL;
}

keel_status keel_comm_create(keel_arena *arena, const void *communicator, int ranks_per_model, keel_comm *out,
                             keel_error *err)
{
    *out = (keel_comm){.ranks = 1, .workers = 1, .speaks = true};
    if (communicator) MPI_Comm_size(*(const MPI_Comm *)communicator, &out->ranks);
    if (communicator) MPI_Comm_rank(*(const MPI_Comm *)communicator, &out->rank);
    if (out->ranks % ranks_per_model != 0)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "%d rank%s cannot be split into groups of %d; start a multiple of %d", out->ranks,
                         out->ranks == 1 ? "" : "s", ranks_per_model, ranks_per_model);
    if (!communicator || out->ranks == 1) return KEEL_OK;
    size_t ranks = (size_t)out->ranks;
    keel_comm_state draft = {arena,
                             .group = MPI_COMM_NULL,
                             .window = MPI_WIN_NULL,
                             .headers = KEEL_NEW(arena, header, ranks),
                             .counts = KEEL_NEW(arena, int, ranks),
                             .offsets = KEEL_NEW(arena, int, ranks),
                             .gathered = {arena}};
    keel_comm_state *state = out->state = keel_copy(arena, &draft, 1, sizeof draft);
    int status = (int)keel_arena_check(arena, err);
    MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, *(const MPI_Comm *)communicator);
    if (status != KEEL_OK || !state) return keel_fail(err, KEEL_ERR_SYSTEM, "out of memory");

    MPI_Comm_dup(*(const MPI_Comm *)communicator, &state->all);
    MPI_Comm_set_errhandler(state->all, MPI_ERRORS_ARE_FATAL);
    MPI_Type_contiguous(UNIT, MPI_BYTE, &state->unit);
    MPI_Type_commit(&state->unit);
    out->worker = out->rank / ranks_per_model;
    out->workers = out->ranks / ranks_per_model;
    out->speaks = out->rank % ranks_per_model == 0;
    if (ranks_per_model > 1) {
        MPI_Comm_split(state->all, out->worker, out->rank, &state->group);
        out->group = &state->group;
    }
    if (out->workers > 1) create_counter(out);
    keel_arena_defer(arena, release, state);
    return KEEL_OK;
}

/* Shares the headers, and the error of the first rank that has one. */
static keel_status meet(keel_comm *comm, header mine, keel_error *err)
{
    keel_comm_state *state = comm->state;
    if (state->broken.status != KEEL_OK) {
        *err = state->broken;
        return err->status;
    }
    MPI_Request request;
    mine.tickets = state->tickets_taken;
    state->tickets_taken = 0;
    MPI_Iallgather(&mine, sizeof mine, MPI_BYTE, state->headers, sizeof mine, MPI_BYTE, state->all, &request);
    await(&request);
    int failed = -1;
    bool in_step = true;
    for (int rank = comm->ranks - 1; rank >= 0; rank--) {
        state->ticket_base += state->headers[rank].tickets;
        in_step = in_step && state->headers[rank].agreeing == mine.agreeing;
        if (state->headers[rank].status != KEEL_OK) failed = rank;
    }
    if (failed < 0 && in_step) return KEEL_OK;
    if (failed < 0) {
        keel_error_write(err, KEEL_ERR_SYSTEM, NULL,
                         "the ranks no longer compute the same numbers; run on one kind of processor, or set "
                         "KEEL_KERNEL to what all of them have");
    } else {
        err->status = (keel_status)state->headers[failed].status;
        MPI_Ibcast(err->message, sizeof err->message, MPI_CHAR, failed, state->all, &request);
        await(&request);
    }
    if (!in_step) state->broken = *err;
    return err->status;
}

keel_status keel_comm_agree(keel_comm *comm, keel_status status, keel_error *err)
{
    return comm->state ? meet(comm, (header){.status = status, .agreeing = true}, err) : status;
}

/* Sizes the buffer of a gather. All ranks know when it must grow, and then agree that it could. */
static keel_status make_room(keel_comm *comm, size_t size, keel_error *err)
{
    keel_buffer *gathered = &comm->state->gathered;
    if (size < gathered->capacity) return KEEL_OK;
    gathered->size = 0;
    keel_status status = keel_buffer_append(gathered, NULL, size) ? KEEL_OK : keel_arena_check(NULL, err);
    return meet(comm, (header){.status = status}, err);
}

keel_status keel_comm_exchange(keel_comm *comm, keel_signals *signals, const keel_buffer *payload,
                               const char **gathered, size_t *size, keel_error *err)
{
    keel_comm_state *state = comm->state;
    *gathered = payload ? payload->data : NULL;
    *size = payload ? payload->size : 0;
    if (!state) return KEEL_OK;
    size_t own = *size;
    header mine = {.stop = signals->stop,
                   .save = signals->save,
                   .stride = signals->stride,
                   .units = (int64_t)((own + UNIT - 1) / UNIT)};
    KEEL_TRY(meet(comm, mine, err));
    int64_t total = 0;
    for (int rank = 0; rank < comm->ranks; rank++) {
        signals->stop = signals->stop || state->headers[rank].stop;
        signals->save = signals->save || state->headers[rank].save;
        state->counts[rank] = (int)state->headers[rank].units;
        state->offsets[rank] = (int)total;
        total += state->headers[rank].units;
    }
    signals->stride = state->headers[0].stride;
    *size = (size_t)total * UNIT;
    if (total == 0) return KEEL_OK;
    if (total > INT_MAX)
        return keel_fail(err, KEEL_ERR_SYSTEM, "the ranks have more than 32 GB to exchange at once");
    KEEL_TRY(make_room(comm, *size, err));
    char *slot = (char *)state->gathered.data + (size_t)state->offsets[comm->rank] * UNIT;
    memset(slot + own, 0, (size_t)mine.units * UNIT - own);
    if (own > 0) memcpy(slot, payload->data, own);
    MPI_Request request;
    MPI_Iallgatherv(MPI_IN_PLACE, 0, state->unit, state->gathered.data, state->counts, state->offsets,
                    state->unit, state->all, &request);
    await(&request);
    *gathered = state->gathered.data;
    return KEEL_OK;
}

uint64_t keel_comm_take_tickets(keel_comm *comm, uint64_t count)
{
    keel_comm_state *state = comm->state;
    uint64_t first = 0;
    if (comm->speaks) {
        MPI_Fetch_and_op(&count, &first, MPI_UINT64_T, 0, 0, MPI_SUM, state->window);
        MPI_Win_flush(0, state->window);
        state->tickets_taken += count;
    }
    if (comm->group) MPI_Bcast(&first, 1, MPI_UINT64_T, 0, state->group);
    return first - state->ticket_base;
}

void keel_comm_share_in_group(keel_comm *comm, void *bytes, size_t size)
{
    if (!comm->group) return;
    MPI_Request request;
    MPI_Ibcast(bytes, (int)size, MPI_BYTE, 0, comm->state->group, &request);
    await(&request);
}

void keel_comm_keep_moving(keel_comm *comm)
{
    int found;
    if (comm->state && comm->rank == 0 && !comm->on_one_node) /* the counter lives on the first rank */
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comm->state->all, &found, MPI_STATUS_IGNORE);
}
