/* Running tasks in rounds and combining their results in order. Where rounds end depends on clocks and on the
 * number of ranks; nothing that a method sees does. */
#include <stdio.h>
#include <string.h>

#include "base/hash.h"
#include "engine/round.h"

enum { ROUND_BYTES = 8 << 20 };

typedef struct {
    uint64_t next;
    bool enough;
} job_progress;

typedef struct {
    keel_analysis *analysis;
    const keel_tasks *tasks;
    const keel_reduction *reduction; /* or NULL, with */
    char *results;
    uint64_t key;
    job_progress progress;
    keel_loop *step; /* NULL inside a task */
    keel_kept kept[3];
    keel_round round;
    keel_buffer records; /* const char *, by offset in the round */
    keel_error *failure; /* of the first task that failed, if `status` says so */
    keel_status status;
} job;

/* What the first rank makes of a round. It is followed by the state or the new results, by the failures of a
 * model and of a task, and by the new messages. */
typedef struct {
    job_progress progress;
    keel_calls calls;
    int64_t status;
} round_outcome;

size_t keel_worker_count(const keel_analysis *analysis)
{
    const keel_engine *engine = analysis->engine;
    return engine->scope.team && !engine->in_task ? (size_t)engine->scope.team->workers : 1;
}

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

static bool may_run_ahead(const job *work)
{
    return work->reduction && !work->reduction->exhaustive && work->tasks->count > 1;
}

/* For a worker alone in a task, and for a lone task, whose own engine calls then use the whole team. */
static keel_status run_in_place(job *work, keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    size_t size = work->tasks->result_size;
    void *result = keel_alloc(work->analysis->arena, size, 1);
    KEEL_TRY(keel_arena_check(work->analysis->arena, err));
    char failure[sizeof engine->failure]; /* as in a round */
    memcpy(failure, engine->failure, strlen(engine->failure) + 1);
    while (!is_finished(work)) {
        memset(result, 0, size);
        KEEL_TRY(work->tasks->run(work->tasks->context, work->progress.next, result, err));
        accept(work, result);
    }
    if (work->tasks->count > 1) memcpy(engine->failure, failure, strlen(failure) + 1);
    keel_free(result);
    return KEEL_OK;
}

/* Tasks past an early end are wasted, so such rounds grow with the work already done. */
static uint64_t round_length(const job *work)
{
    const keel_engine *engine = work->analysis->engine;
    uint64_t workers = (uint64_t)engine->scope.team->workers;
    if (workers == 1) return 1;
    uint64_t length = ROUND_BYTES / (sizeof(keel_task_record) + keel_padded(work->tasks->result_size));
    if (length < 4 * workers) length = 4 * workers;
    if (engine->store && length > 256 * workers) length = 256 * workers;
    uint64_t cautious = work->progress.next / 4 + (engine->store ? 2 : 4) * workers;
    if (may_run_ahead(work) && length > cautious) length = cautious;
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
    if (work->step) keel_step_save(work->step);
}

/* Combines the records up to the first that is missing or has failed. */
static void combine_records(job *work, const char *const *records)
{
    for (uint64_t i = 0; i < work->round.count && records[i] && !is_finished(work); i++) {
        if (((const keel_task_record *)records[i])->status != KEEL_OK) keep_progress(work); /* for a retry */
        work->status = combine_record(work, records[i], work->failure);
        if (work->status != KEEL_OK) return;
        if (i == 0 && work->step) keel_step_advance(work->step);
    }
}

/* What the round has changed of the caller's data. */
static void *changed_data(const job *work, size_t *size)
{
    size_t each = work->tasks->result_size;
    *size = work->reduction ? work->reduction->state_size : (work->progress.next - work->round.first) * each;
    if (*size == 0) return NULL;
    return work->reduction ? work->reduction->state : work->results + work->round.first * each;
}

/* On the team's first rank: turns the records of all into the outcome. */
static keel_status combine_round(void *context, keel_buffer *bytes, keel_error *err)
{
    job *work = context;
    keel_engine *engine = work->analysis->engine;
    work->records.size = 0;
    const char **records = keel_buffer_append(&work->records, NULL, work->round.count * sizeof *records);
    if (!records) return keel_arena_check(NULL, err);
    for (keel_cursor gathered = {bytes->data, bytes->size}; gathered.left > 0;) {
        const keel_task_record *record = (const keel_task_record *)gathered.next;
        records[record->offset] = keel_cursor_take(&gathered, (size_t)record->size * 16);
    }
    const keel_buffer *messages = engine->scope.messages;
    size_t known = messages->size;
    combine_records(work, records);
    if (engine->comm.ranks == 1) return KEEL_OK;

    round_outcome outcome = {
        .progress = work->progress, .calls = work->analysis->calls, .status = work->status};
    const char *reason = work->status == KEEL_OK ? "" : work->failure->message;
    size_t size;
    const void *data = changed_data(work, &size);
    bytes->size = 0;
    keel_buffer_append(bytes, &outcome, sizeof outcome);
    keel_buffer_append(bytes, data, size);
    keel_buffer_append(bytes, engine->failure, strlen(engine->failure) + 1);
    keel_buffer_append(bytes, reason, strlen(reason) + 1);
    if (messages->size > known)
        keel_buffer_append(bytes, (char *)messages->data + known, messages->size - known);
    return keel_arena_check(bytes->arena, err);
}

/* On the other ranks. */
static void take_outcome(job *work, keel_cursor bytes)
{
    keel_engine *engine = work->analysis->engine;
    round_outcome outcome;
    keel_cursor_read(&bytes, &outcome, sizeof outcome);
    if (work->step && outcome.progress.next > work->progress.next) keel_step_advance(work->step);
    work->progress = outcome.progress;
    work->analysis->calls = outcome.calls;
    work->status = (keel_status)outcome.status;
    size_t size;
    void *data = changed_data(work, &size);
    if (data) keel_cursor_read(&bytes, data, size);
    snprintf(engine->failure, sizeof engine->failure, "%s", keel_cursor_text(&bytes));
    const char *reason = keel_cursor_text(&bytes);
    if (work->status != KEEL_OK) keel_error_write(work->failure, work->status, NULL, "%s", reason);
    if (bytes.left > 0) keel_buffer_append(engine->scope.messages, bytes.next, bytes.left);
}

static keel_status run_rounds(job *work, keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    keel_round *round = &work->round;
    work->failure = err;
    while (!is_finished(work)) {
        round->first = work->progress.next;
        round->count = round_length(work);
        keel_meeting meeting = {
            .purpose = work->key, .bytes = &round->records, .answer = combine_round, .context = work};
        /* What a task's own evaluations leave here depends on which rank ran it. */
        char failure[sizeof engine->failure];
        memcpy(failure, engine->failure, strlen(engine->failure) + 1);
        KEEL_TRY(keel_round_work(round, &meeting.signals.stop, err));
        memcpy(engine->failure, failure, strlen(failure) + 1);
        KEEL_TRY(keel_engine_meet(engine, &meeting, false, err));
        if (!keel_team_is_first(engine->scope.team))
            take_outcome(work, (keel_cursor){round->records.data, round->records.size});
        KEEL_TRY(work->status);
        if (meeting.signals.stop || meeting.signals.save) keep_progress(work);
        KEEL_TRY(keel_engine_obey(engine, meeting.signals, err));
    }
    if (work->step && keel_step_is_worth_keeping(work->step)) keep_progress(work);
    return KEEL_OK;
}

static keel_status open_step(job *work, bool portable, keel_error *err)
{
    const keel_tasks *tasks = work->tasks;
    const keel_reduction *reduction = work->reduction;
    work->kept[0] = KEEL_KEEP("tasks_done", &work->progress.next, 1);
    if (reduction) {
        work->kept[1] = (keel_kept){.name = "total",
                                    .type = reduction->state_type,
                                    .data = reduction->state,
                                    .count = 1,
                                    .row_size = reduction->state_size};
        work->kept[2] = KEEL_KEEP("is_enough", &work->progress.enough, 1);
    } else {
        work->kept[1] = (keel_kept){.name = "results",
                                    .type = tasks->result_type,
                                    .data = work->results,
                                    .count = tasks->count,
                                    .row_size = tasks->result_size,
                                    .filled = &work->progress.next};
    }
    keel_step_spec spec = {.label = tasks->label,
                           .key = work->key,
                           .is_portable = portable,
                           .kept = work->kept,
                           .kept_count = sizeof work->kept / sizeof *work->kept};
    KEEL_TRY(keel_step_open(&work->analysis->engine->replay, &spec, &work->step, err));
    if (work->progress.next <= tasks->count) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_INPUT, "the checkpoint of '%s' is damaged; start again with --force",
                     tasks->label);
}

static keel_status run_job(job *work, uint64_t key, bool portable, keel_error *err)
{
    keel_analysis *analysis = work->analysis;
    const keel_tasks *tasks = work->tasks;
    uint64_t shape[] = {tasks->result_size, work->reduction ? work->reduction->state_size : tasks->count};
    work->key = keel_hash(keel_hash(key, tasks->label, strlen(tasks->label)), shape, sizeof shape);
    if (!analysis->engine->in_task) KEEL_TRY(open_step(work, portable, err));
    keel_buffer empty = {.arena = analysis->arena};
    work->records = empty;
    work->round = (keel_round){.analysis = analysis, .tasks = tasks, .records = empty, .messages = empty};
    keel_status status = run_rounds(work, err);
    keel_free(work->records.data);
    keel_free(work->round.records.data);
    keel_free(work->round.messages.data);
    if (work->step && status != KEEL_STOPPED) keel_step_close(work->step);
    return status;
}

static keel_status run_tasks(job *work, keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    bool runs_ahead = engine->runs_ahead;
    engine->runs_ahead = runs_ahead || may_run_ahead(work);
    keel_status status = !engine->scope.team || work->tasks->count <= 1
                             ? run_in_place(work, err)
                             : run_job(work, 0, work->reduction != NULL, err);
    engine->runs_ahead = runs_ahead;
    return status;
}

keel_status keel_tasks_map(keel_analysis *analysis, const keel_tasks *tasks, void *results, keel_error *err)
{
    return run_tasks(&(job){.analysis = analysis, .tasks = tasks, .results = results}, err);
}

keel_status keel_tasks_reduce(keel_analysis *analysis, const keel_tasks *tasks,
                              const keel_reduction *reduction, keel_error *err)
{
    return run_tasks(&(job){.analysis = analysis, .tasks = tasks, .reduction = reduction}, err);
}

keel_status keel_tasks_spread(keel_analysis *analysis, const keel_tasks *tasks, uint64_t key, void *results,
                              keel_error *err)
{
    return run_job(&(job){.analysis = analysis, .tasks = tasks, .results = results}, key, true, err);
}
