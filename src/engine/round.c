/* Handing out the tasks of a round. Every worker runs tasks; none is a dispatcher. */
#include "engine/round.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"

static const double round_seconds = 0.25;
static const double longest_round = 60;
static const double tasks_per_round = 32;    /* at least this many per worker, to even out the last ones */
static const double ticket_seconds = 0.2e-3; /* quicker tasks are taken several at a time */

typedef struct {
    keel_analysis *analysis;
    const keel_tasks *tasks;
    uint64_t first, count;
    double started;
    uint64_t done;
    bool stop, failed;
} round_state;

static keel_status run_task(round_state *round, uint64_t offset, keel_error *err)
{
    keel_analysis *analysis = round->analysis;
    keel_engine *engine = analysis->engine;
    size_t start = engine->outgoing.size;
    char *bytes = keel_buffer_append(&engine->outgoing, NULL,
                                     sizeof(keel_task_record) + keel_padded(round->tasks->result_size));
    if (!bytes) return keel_arena_check(NULL, err);

    keel_calls before = analysis->calls;
    engine->task_messages.size = 0;
    engine->in_task = true;
    keel_status status = round->tasks->run(round->tasks->context, round->first + offset,
                                           bytes + sizeof(keel_task_record), err);
    engine->in_task = false;
    if (status != KEEL_OK) {
        keel_buffer_print(&engine->task_messages, "%c%s", KEEL_MESSAGE_ERROR, err->message);
        keel_buffer_append(&engine->task_messages, NULL, 1);
    }
    size_t messages = engine->task_messages.size;
    if (messages > 0) {
        keel_buffer_append(&engine->outgoing, engine->task_messages.data, messages);
        keel_buffer_append(&engine->outgoing, NULL, keel_padded(messages) - messages);
    }
    keel_task_record record = {
        (uint32_t)((engine->outgoing.size - start) / 16),
        status,
        (uint32_t)offset,
        (uint32_t)messages,
        {analysis->calls.model - before.model, analysis->calls.gradient - before.gradient}};
    memcpy((char *)engine->outgoing.data + start, &record, sizeof record);
    analysis->calls = before; /* they count when the task is combined */
    round->done++;
    round->failed = status != KEEL_OK;
    round->stop = status == KEEL_STOPPED;
    if (round->stop) engine->outgoing.size = start;
    return keel_arena_check(engine->arena, err);
}

/* Whether this worker should take no more tasks in this round. */
static bool must_end(round_state *round)
{
    keel_engine *engine = round->analysis->engine;
    double elapsed = keel_clock() - round->started;
    double allowed =
        fmax(round_seconds, fmin(longest_round, tasks_per_round * elapsed / (double)round->done));
    bool expensive = engine->store != NULL; /* the store saves each run, so these rounds need no end */
    round->stop = round->stop || keel_engine_wants_stop(engine);
    bool end = round->failed || round->stop || (!expensive && elapsed > allowed);
    keel_comm_share_in_group(&engine->comm, &end, sizeof end);
    return end;
}

/* Enough tasks to be worth a ticket, and few enough to leave some for the others. */
static uint64_t ticket_size(const round_state *round, uint64_t position)
{
    const keel_comm *comm = &round->analysis->engine->comm;
    if (comm->group) return 1; /* its ranks have different clocks */
    double by_time = ticket_seconds * (double)round->done / (keel_clock() - round->started + 1e-9);
    double by_share = (double)(round->count - position) / (4.0 * comm->workers);
    return (uint64_t)fmax(1, fmin(fmin(by_time, by_share), (double)round->done));
}

static keel_status work_on_demand(round_state *round, keel_error *err)
{
    keel_engine *engine = round->analysis->engine;
    uint64_t workers = (uint64_t)engine->comm.workers;
    uint64_t position = (uint64_t)engine->comm.worker; /* the first task needs no ticket */
    for (uint64_t size = 1; position < round->count;) {
        for (uint64_t end = position + size; position < end && position < round->count && !round->failed;
             position++)
            KEEL_TRY(run_task(round, position, err));
        if (round->count <= workers) break;
        if (must_end(round)) {
            keel_comm_take_tickets(&engine->comm,
                                   round->count); /* leaves none, which ends the round for all */
            break;
        }
        size = ticket_size(round, position);
        position = workers + keel_comm_take_tickets(&engine->comm, size);
        if (engine->store) keel_engine_report(engine, NAN);
    }
    return KEEL_OK;
}

static keel_status work_in_turn(round_state *round, keel_error *err)
{
    const keel_comm *comm = &round->analysis->engine->comm;
    for (uint64_t position = (uint64_t)comm->worker; position < round->count;
         position += (uint64_t)comm->workers) {
        KEEL_TRY(run_task(round, position, err));
        if (position + (uint64_t)comm->workers >= round->count || must_end(round)) break;
    }
    return KEEL_OK;
}

keel_status keel_round_work(keel_analysis *analysis, const keel_tasks *tasks, uint64_t first, uint64_t count,
                            bool *stop, keel_error *err)
{
    keel_engine *engine = analysis->engine;
    round_state round = {analysis, tasks, first, count, count > 1 ? keel_clock() : 0};
    engine->outgoing.size = 0;
    /* Between nodes a ticket may wait until the first rank next calls MPI, which only a waiting rank does
     * often. */
    bool on_demand = engine->comm.has_tickets && (engine->comm.on_one_node || engine->store);
    KEEL_TRY(on_demand ? work_on_demand(&round, err) : work_in_turn(&round, err));
    if (!engine->comm.speaks) engine->outgoing.size = 0;
    *stop = round.stop;
    return KEEL_OK;
}
