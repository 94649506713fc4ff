/* Ticket counters, in shared memory or behind messages. */
#include "engine/tickets.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

#include "engine/nap.h"

enum { QUESTION = 1, ANSWER, CACHE_LINE = 64 };
static const double longest_nap = 2e-3; /* a ticket's delay, beside runs that are worth a cluster */

typedef _Atomic uint64_t counter; /* the round in its upper half */

struct keel_tickets {
    MPI_Comm all;
    int rank;
    MPI_Win window; /* MPI_WIN_NULL for messages */
    counter own;
    pthread_t server;
    bool has_server;
    atomic_bool is_closing;
};

static uint32_t take(counter *from, uint32_t round, uint32_t count)
{
    for (uint64_t seen = atomic_load(from);;) {
        uint32_t first = seen >> 32 == round ? (uint32_t)seen : 0;
        uint32_t next = count < KEEL_NO_MORE_TICKETS - first ? first + count : KEEL_NO_MORE_TICKETS;
        if (atomic_compare_exchange_weak(from, &seen, (uint64_t)round << 32 | next)) return first;
    }
}

keel_tickets *keel_tickets_create(keel_arena *arena)
{
    return KEEL_NEW(arena, keel_tickets, 1);
}

void keel_tickets_open(keel_tickets *tickets, MPI_Comm all, bool on_one_node)
{
    MPI_Comm_dup(all, &tickets->all);
    MPI_Comm_rank(all, &tickets->rank);
    tickets->window = MPI_WIN_NULL;
    if (!on_one_node) return;
    counter *shared;
    MPI_Comm_set_errhandler(tickets->all, MPI_ERRORS_RETURN);
    int failure = MPI_Win_allocate_shared(CACHE_LINE, 1, MPI_INFO_NULL, tickets->all, (void *)&shared,
                                          &tickets->window);
    MPI_Comm_set_errhandler(tickets->all, MPI_ERRORS_ARE_FATAL);
    if (failure == MPI_SUCCESS) atomic_store(shared, 0);
    MPI_Allreduce(MPI_IN_PLACE, &failure, 1, MPI_INT, MPI_MAX, tickets->all);
    if (failure != MPI_SUCCESS) tickets->window = MPI_WIN_NULL;
}

void keel_tickets_close(keel_tickets *tickets)
{
    atomic_store(&tickets->is_closing, true);
    if (tickets->has_server) pthread_join(tickets->server, NULL);
    if (tickets->window != MPI_WIN_NULL) MPI_Win_free(&tickets->window);
    MPI_Comm_free(&tickets->all);
}

bool keel_tickets_are_local(const keel_tickets *tickets)
{
    return tickets->window != MPI_WIN_NULL;
}

/* False if nobody asked. */
static bool answer(keel_tickets *tickets)
{
    int found = 0;
    MPI_Status status;
    /* A probe that finds nothing may yet bring in a message for the next one. */
    for (int i = 0; i < 2 && !found; i++) MPI_Iprobe(MPI_ANY_SOURCE, QUESTION, tickets->all, &found, &status);
    if (!found) return false;
    uint32_t question[2];
    MPI_Recv(question, 2, MPI_UINT32_T, status.MPI_SOURCE, QUESTION, tickets->all, MPI_STATUS_IGNORE);
    uint32_t first = take(&tickets->own, question[0], question[1]);
    MPI_Send(&first, 1, MPI_UINT32_T, status.MPI_SOURCE, ANSWER, tickets->all);
    return true;
}

void keel_tickets_serve(keel_tickets *tickets)
{
    while (!keel_tickets_are_local(tickets) && !tickets->has_server && answer(tickets)) continue;
}

static void *serve_until_closed(void *context)
{
    keel_tickets *tickets = context;
    for (double idle_since = keel_clock(); !atomic_load(&tickets->is_closing);) {
        if (answer(tickets))
            idle_since = keel_clock();
        else
            keel_nap(idle_since, longest_nap);
    }
    return NULL;
}

void keel_tickets_serve_always(keel_tickets *tickets)
{
    if (keel_tickets_are_local(tickets) || tickets->has_server) return;
    int level;
    MPI_Query_thread(&level);
    if (level != MPI_THREAD_MULTIPLE) return;
    sigset_t every, before; /* signals are for the thread that runs the models */
    sigfillset(&every);
    pthread_sigmask(SIG_SETMASK, &every, &before);
    tickets->has_server = pthread_create(&tickets->server, NULL, serve_until_closed, tickets) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static uint32_t ask(keel_tickets *tickets, int rank, uint32_t round, uint32_t count)
{
    uint32_t question[] = {round, count};
    uint32_t first = 0;
    MPI_Request requests[2];
    MPI_Irecv(&first, 1, MPI_UINT32_T, rank, ANSWER, tickets->all, &requests[0]);
    MPI_Isend(question, 2, MPI_UINT32_T, rank, QUESTION, tickets->all, &requests[1]);
    for (double start = keel_clock();; keel_nap(start, longest_nap)) {
        int done;
        MPI_Status statuses[2];
        MPI_Testall(2, requests, &done, statuses);
        if (done) return first;
        keel_tickets_serve(tickets);
    }
}

uint32_t keel_tickets_take(keel_tickets *tickets, int rank, uint32_t round, uint32_t count)
{
    if (keel_tickets_are_local(tickets)) {
        counter *shared;
        MPI_Aint size;
        int unit;
        MPI_Win_shared_query(tickets->window, rank, &size, &unit, (void *)&shared);
        return take(shared, round, count);
    }
    keel_tickets_serve(tickets);
    return rank == tickets->rank ? take(&tickets->own, round, count) : ask(tickets, rank, round, count);
}
