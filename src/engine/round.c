/* Handing out the tasks of a round. Every worker runs tasks; none is a dispatcher. */
#include "engine/round.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"

static const double round_seconds = 0.25;
static const double longest_round = 60;
static const double tasks_per_round = 32;    /* at least this many per worker, to even out the last ones */
static const double ticket_seconds = 0.2e-3; /* quicker tasks are taken several at a time */
enum { WORKERS_PER_COUNTER = 64 };           /* where a ticket costs a message */

typedef struct {
    keel_round *round;
    keel_engine *engine;
    const keel_team *team;
    double started;
    uint64_t done;
    bool stop, failed;
} share;

/* With a `team`, its workers all run the task, and its engine calls are collective among them. */
static keel_status run_inside(keel_round *round, keel_team *team, uint64_t index, void *result,
                              keel_error *err)
{
    keel_engine *engine = round->analysis->engine;
    keel_task_scope outer = engine->scope;
    bool in_task = engine->in_task;
    engine->scope = (keel_task_scope){.team = team, .messages = &round->messages};
    engine->in_task = true;
    keel_status status = round->tasks->run(round->tasks->context, index, result, err);
    if (team) status = keel_team_agree(team, status, err);
    engine->in_task = in_task;
    engine->scope = outer;
    return status;
}

static keel_status run_task(share *own, uint64_t offset, keel_team *team, keel_error *err)
{
    keel_round *round = own->round;
    keel_analysis *analysis = round->analysis;
    size_t start = round->records.size;
    char *bytes = keel_buffer_append(&round->records, NULL,
                                     sizeof(keel_task_record) + keel_padded(round->tasks->result_size));
    if (!bytes && team) return keel_team_agree(team, keel_arena_check(NULL, err), err);
    if (!bytes) return keel_arena_check(NULL, err);

    keel_calls before = analysis->calls;
    round->messages.size = 0;
    keel_status status =
        run_inside(round, team, round->first + offset, bytes + sizeof(keel_task_record), err);
    if (status != KEEL_OK) {
        keel_buffer_print(&round->messages, "%c%s", KEEL_MESSAGE_ERROR, err->message);
        keel_buffer_append(&round->messages, NULL, 1);
    }
    size_t messages = round->messages.size;
    if (messages > 0) {
        keel_buffer_append(&round->records, round->messages.data, messages);
        keel_buffer_append(&round->records, NULL, keel_padded(messages) - messages);
    }
    keel_task_record record = {.size = (uint32_t)((round->records.size - start) / 16),
                               .status = status,
                               .offset = (uint32_t)offset,
                               .messages_size = (uint32_t)messages,
                               .calls = {.model = analysis->calls.model - before.model,
                                         .gradient = analysis->calls.gradient - before.gradient}};
    memcpy((char *)round->records.data + start, &record, sizeof record);
    analysis->calls = before; /* they count when the task is combined */
    own->done++;
    own->failed = status != KEEL_OK;
    own->stop = status == KEEL_STOPPED;
    if (own->stop) round->records.size = start;
    return keel_arena_check(own->engine->arena, err);
}

/* Whether this worker should take no more tasks in this round. */
static bool must_end(share *own)
{
    keel_engine *engine = own->engine;
    double elapsed = keel_clock() - own->started;
    double allowed = fmax(round_seconds, fmin(longest_round, tasks_per_round * elapsed / (double)own->done));
    bool expensive = engine->store != NULL; /* the store saves each run, so these rounds need no end */
    own->stop = own->stop || keel_engine_wants_stop(engine);
    bool end = own->failed || own->stop || (!expensive && elapsed > allowed);
    keel_comm_share_in_group(&engine->comm, &end, sizeof end);
    return end;
}

/* Enough tasks to be worth a ticket, and few enough to leave some for the others. */
static uint32_t ticket_size(const share *own, uint64_t position)
{
    if (own->engine->comm.group) return 1; /* its ranks have different clocks */
    double by_time = ticket_seconds * (double)own->done / (keel_clock() - own->started + 1e-9);
    double by_share = (double)(own->round->count - position) / (4.0 * own->team->workers);
    return (uint32_t)fmax(1, fmin(fmin(by_time, by_share), (double)own->done));
}

/* Runs the tasks of one counter until it has none left; the counters take the tasks in turn. Whoever must end
 * takes all its tickets, which tells the others to end too. */
static keel_status drain(share *own, int counter, int counters, bool *ends, keel_error *err)
{
    uint64_t workers = (uint64_t)own->team->workers;
    uint64_t count = own->round->count;
    int keeper = (int)((uint64_t)counter * workers / (uint64_t)counters);
    for (uint64_t position = 0; position < count;) {
        uint32_t size = *ends ? UINT32_MAX : ticket_size(own, position);
        uint32_t ticket = keel_team_take_tickets(own->team, keeper, size);
        *ends = *ends || ticket == UINT32_MAX;
        position = workers + (uint64_t)ticket * (uint64_t)counters + (uint64_t)counter;
        if (*ends || position >= count) break;
        for (uint64_t i = 0, next = position; i < size && next < count && !own->failed;
             i++, next += (uint64_t)counters)
            KEEL_TRY(run_task(own, next, NULL, err));
        *ends = must_end(own);
        if (own->engine->store) keel_engine_report(own->engine, NAN);
    }
    return KEEL_OK;
}

/* A worker drains the counter that it shares with its neighbours, then helps at those 1, 2, 4... further on.
 */
static keel_status work_on_demand(share *own, keel_error *err)
{
    int64_t worker = own->team->worker;
    int64_t workers = own->team->workers;
    int counters = own->engine->comm.has_local_tickets ? 1 : (int)((workers - 1) / WORKERS_PER_COUNTER + 1);
    int home = (int)(((worker + 1) * counters - 1) / workers);
    if (home * workers / counters == worker) keel_team_offer_tickets(own->team);
    KEEL_TRY(run_task(own, (uint64_t)worker, NULL, err)); /* the first task needs no ticket */
    bool ends = must_end(own);
    for (int distance = 0; distance < counters; distance = distance ? 2 * distance : 1)
        KEEL_TRY(drain(own, (home + distance) % counters, counters, &ends, err));
    return KEEL_OK;
}

static keel_status work_in_turn(share *own, keel_error *err)
{
    uint64_t workers = (uint64_t)own->team->workers;
    for (uint64_t position = (uint64_t)own->team->worker; position < own->round->count; position += workers) {
        KEEL_TRY(run_task(own, position, NULL, err));
        if (position + workers >= own->round->count || must_end(own)) break;
    }
    return KEEL_OK;
}

static keel_status work_in_teams(share *own, keel_error *err)
{
    int index;
    keel_team part = keel_team_part(own->team, (int)own->round->count, &index);
    KEEL_TRY(run_task(own, (uint64_t)index, part.workers > 1 ? &part : NULL, err));
    if (part.worker > 0) own->round->records.size = 0;
    return KEEL_OK;
}

static keel_status work(share *own, keel_error *err)
{
    const keel_round *round = own->round;
    uint64_t workers = (uint64_t)own->team->workers;
    /* The ranks of a team would each compute a formula sooner than they could meet. */
    if (round->count < workers && round->tasks->is_divisible &&
        keel_problem_cost(round->analysis->problem) > KEEL_COST_FORMULA)
        return work_in_teams(own, err);
    bool is_worth_a_ticket = own->engine->comm.has_local_tickets || own->engine->store;
    return workers > 1 && round->count > workers && is_worth_a_ticket ? work_on_demand(own, err)
                                                                      : work_in_turn(own, err);
}

keel_status keel_round_work(keel_round *round, bool *stop, keel_error *err)
{
    keel_engine *engine = round->analysis->engine;
    share own = {.round = round,
                 .engine = engine,
                 .team = engine->scope.team,
                 .started = round->count > 1 ? keel_clock() : 0};
    round->records.size = 0;
    KEEL_TRY(work(&own, err));
    if (!engine->comm.speaks) round->records.size = 0;
    *stop = own.stop;
    return KEEL_OK;
}
