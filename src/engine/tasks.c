/* Running tasks in rounds and combining their results in order. Where rounds end depends on clocks and on the
 * number of ranks; nothing that a method sees does. */
#include <stdio.h>
#include <string.h>

#include "base/hash.h"
#include "engine/round.h"

/* A search comes back to its points, so the runs of a small set of tasks go to every rank. A sampler does
 * not. */
enum { ROUND_BYTES = 8 << 20, MOST_SHARING_TASKS = 1024 };

typedef struct {
    keel_analysis *analysis;
    const keel_tasks *tasks;
    const keel_reduction *reduction; /* or NULL, with */
    char *results;
    struct {
        uint64_t next, enough;
    } progress;
    keel_loop *step;
    keel_buffer records; /* const char *, by offset in the round */
} job;

size_t keel_block_size(keel_cost cost)
{
    if (cost == KEEL_COST_FORMULA) return 1024;
    return cost == KEEL_COST_SMALL ? 64 : 1;
}

static void accept(job *work, const void *result)
{
    const keel_reduction *reduction = work->reduction;
    size_t size = work->tasks->result_size;
    KEEL_KNOWN(reduction || size == 0 || work->results);
    if (reduction)
        work->progress.enough =
            reduction->combine(work->tasks->context, reduction->state, work->progress.next, result);
    else if (size > 0)
        memcpy(work->results + work->progress.next * size, result, size);
    work->progress.next++;
}

static bool is_finished(const job *work)
{
    return work->progress.enough || work->progress.next >= work->tasks->count;
}

/* Inside a task, and for a lone task, whose own engine calls then use all the ranks. */
static keel_status run_in_place(job *work, keel_error *err)
{
    size_t size = work->tasks->result_size;
    void *result = keel_alloc(work->analysis->arena, size, 1);
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    while (!is_finished(work)) {
        memset(result, 0, size);
        KEEL_TRY(work->tasks->run(work->tasks->context, work->progress.next, result, err));
        accept(work, result);
    }
    keel_free(result);
    return KEEL_OK;
}

/* Tasks past an early end are wasted, so such rounds grow with the work already done. */
static uint64_t round_length(const job *work)
{
    const keel_engine *engine = work->analysis->engine;
    uint64_t workers = (uint64_t)engine->comm.workers;
    if (workers == 1) return 1;
    uint64_t length = ROUND_BYTES / (sizeof(keel_task_record) + keel_padded(work->tasks->result_size));
    if (engine->store && length > 256 * workers) length = 256 * workers;
    uint64_t cautious = work->progress.next / 4 + (engine->store ? 2 : 4) * workers;
    if (work->reduction && !work->reduction->exhaustive && length > cautious) length = cautious;
    if (length < 4 * workers && !engine->store) length = 4 * workers;
    uint64_t left = work->tasks->count - work->progress.next;
    return length < left ? length : left;
}

static keel_status combine_record(job *work, const char *bytes, keel_error *err)
{
    keel_analysis *analysis = work->analysis;
    keel_engine *engine = analysis->engine;
    const keel_task_record *record = (const keel_task_record *)bytes;
    const char *result = bytes + sizeof *record;
    keel_cursor messages = {result + keel_padded(work->tasks->result_size), record->messages_size};
    for (const char *message; messages.left > 0 && (message = keel_cursor_text(&messages));) {
        if (message[0] == KEEL_MESSAGE_ERROR)
            keel_error_write(err, (keel_status)record->status, NULL, "%s", message + 1);
        else if (message[0] == KEEL_MESSAGE_FAILURE && !engine->failure[0])
            snprintf(engine->failure, sizeof engine->failure, "%s", message + 1);
        else if (message[0] != KEEL_MESSAGE_FAILURE)
            keel_engine_add_message(engine, message[0], message + 1);
    }
    analysis->calls.model += record->calls.model;
    analysis->calls.gradient += record->calls.gradient;
    if (record->status == KEEL_OK) accept(work, result);
    return (keel_status)record->status;
}

static void keep_progress(const job *work)
{
    keel_buffer *state = keel_step_new_state(work->step);
    if (!state) return;
    keel_buffer_append(state, &work->progress, sizeof work->progress);
    if (work->reduction)
        keel_buffer_append(state, work->reduction->state, work->reduction->state_size);
    else
        keel_buffer_append(state, work->results, work->progress.next * work->tasks->result_size);
}

/* Combines the records up to the first that is missing. */
static keel_status combine_round(job *work, keel_cursor gathered, uint64_t length, keel_error *err)
{
    work->records.size = 0;
    const char **records = keel_buffer_append(&work->records, NULL, length * sizeof *records);
    if (!records) return keel_arena_check(NULL, err);
    while (gathered.left > 0) {
        const keel_task_record *record = (const keel_task_record *)gathered.next;
        records[record->offset] = keel_cursor_take(&gathered, (size_t)record->size * 16);
    }
    for (uint64_t i = 0; i < length && records[i] && !is_finished(work); i++) {
        if (((const keel_task_record *)records[i])->status != KEEL_OK) keep_progress(work); /* for a retry */
        KEEL_TRY(combine_record(work, records[i], err));
        if (i == 0) keel_step_advance(work->step);
    }
    return KEEL_OK;
}

static keel_status run_rounds(job *work, keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    while (!is_finished(work)) {
        uint64_t length = round_length(work);
        keel_signals signals = {0};
        keel_cursor gathered;
        /* What a task's own evaluations leave here depends on which rank ran it. */
        char failure[sizeof engine->failure];
        memcpy(failure, engine->failure, strlen(engine->failure) + 1);
        KEEL_TRY(
            keel_round_work(work->analysis, work->tasks, work->progress.next, length, &signals.stop, err));
        memcpy(engine->failure, failure, strlen(failure) + 1);
        KEEL_TRY(keel_engine_exchange(engine, &engine->outgoing, false, &signals, &gathered, err));
        KEEL_TRY(combine_round(work, gathered, length, err));
        if (signals.stop || signals.save) keep_progress(work);
        KEEL_TRY(keel_engine_obey(engine, signals, err));
    }
    if (keel_step_is_worth_keeping(work->step)) keep_progress(work);
    return KEEL_OK;
}

static bool restore(job *work, keel_cursor saved)
{
    if (!keel_cursor_read(&saved, &work->progress, sizeof work->progress)) return false;
    if (work->progress.next > work->tasks->count) return false;
    if (work->reduction) return keel_cursor_read(&saved, work->reduction->state, work->reduction->state_size);
    return keel_cursor_read(&saved, work->results, work->progress.next * work->tasks->result_size);
}

static keel_status run_job(job *work, uint64_t key, bool portable, keel_error *err)
{
    keel_analysis *analysis = work->analysis;
    const keel_tasks *tasks = work->tasks;
    uint64_t shape[] = {tasks->result_size, work->reduction ? work->reduction->state_size : tasks->count};
    key = keel_hash(keel_hash(key, tasks->label, strlen(tasks->label)), shape, sizeof shape);
    keel_cursor saved;
    KEEL_TRY(keel_step_open(&analysis->engine->replay, key, portable, &work->step, &saved, err));
    if (saved.next && !restore(work, saved))
        return keel_fail(err, KEEL_ERR_INPUT, "the checkpoint of '%s' is damaged; start again with --force",
                         tasks->label);
    work->records = (keel_buffer){analysis->arena};
    keel_engine *engine = analysis->engine;
    engine->runs_ahead = work->reduction && !work->reduction->exhaustive;
    engine->shares_runs = !work->reduction && tasks->count <= MOST_SHARING_TASKS;
    keel_status status = run_rounds(work, err);
    engine->runs_ahead = engine->shares_runs = false;
    keel_free(work->records.data);
    if (status != KEEL_STOPPED) keel_step_close(work->step);
    return status;
}

keel_status keel_tasks_map(keel_analysis *analysis, const keel_tasks *tasks, void *results, keel_error *err)
{
    job work = {analysis, tasks, .results = results};
    return analysis->engine->in_task || tasks->count <= 1 ? run_in_place(&work, err)
                                                          : run_job(&work, 0, false, err);
}

keel_status keel_tasks_reduce(keel_analysis *analysis, const keel_tasks *tasks,
                              const keel_reduction *reduction, keel_error *err)
{
    job work = {analysis, tasks, reduction};
    return analysis->engine->in_task || tasks->count <= 1 ? run_in_place(&work, err)
                                                          : run_job(&work, 0, true, err);
}

keel_status keel_tasks_spread(keel_analysis *analysis, const keel_tasks *tasks, uint64_t key, void *results,
                              keel_error *err)
{
    return run_job(&(job){analysis, tasks, .results = results}, key, true, err);
}
