/* Running a model on a batch: in place, or spread over the workers; expensive models through the store. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "base/hash.h"
#include "engine/internal.h"
#include "numeric/dense.h"

enum {
    SMALL_CHUNK = 8,
    LARGE_CHUNK = 64,
    REPLICATED = 4,
    FULL_DISK_ATTEMPTS = 3,
    MOST_REMEMBERED = 1024 /* a search comes back to its points; a larger batch is a sample */
};

/* The points of a batch that are to be run, as rows. A result row holds the outputs, then any Jacobian. */
typedef struct {
    keel_analysis *analysis;
    keel_arena *arena;
    size_t index;
    keel_model *model;
    bool with_jacobian;
    bool skips_jacobian; /* its place in a row is NaN */
    size_t width;
    size_t count, chunk;
    double *points;
    const keel_batch *batch;
    size_t *point_of;                     /* by row: a point of the batch that it stands for */
    size_t *row_of;                       /* by point of the batch; NO_ROW if an input is not finite */
    double *columns, *outputs, *jacobian; /* work space for one chunk */
} request;

#define NO_ROW SIZE_MAX

static void note_failure(keel_engine *engine, const keel_model *model, const char *reason)
{
    if (reason[0] && !engine->failure[0])
        snprintf(engine->failure, sizeof engine->failure, "model '%s': %s", model->name, reason);
}

static void note_failed_run(keel_engine *engine, const keel_model *model, const char *reason)
{
    if (!reason[0]) return;
    note_failure(engine, model, reason);
    keel_engine_add_message(engine, KEEL_MESSAGE_FIRST_FAILURE, engine->failure);
}

static bool goes_on_past_failure(const request *work)
{
    const keel_analysis *analysis = work->analysis;
    return analysis->bound_failures || (analysis->collapses && analysis->collapses[work->index]);
}

static keel_status run_rows(const request *work, size_t count, const double *points, double *results,
                            keel_batch *batch, keel_error *err)
{
    keel_model *model = work->model;
    size_t slopes = work->width - model->output_count;
    keel_transpose(count, model->input_count, points, model->input_count, work->columns, count);
    for (size_t i = 0; i < count * slopes; i++) work->jacobian[i] = work->skips_jacobian ? NAN : 0;
    *batch = (keel_batch){count,
                          count,
                          work->columns,
                          work->outputs,
                          work->with_jacobian && !work->skips_jacobian ? work->jacobian : NULL,
                          .differentiated =
                              model->cost == KEEL_COST_EXPENSIVE ? NULL : work->batch->differentiated};
    KEEL_TRY(model->evaluate(model, batch, err));
    keel_transpose(model->output_count, count, work->outputs, count, results, work->width);
    for (size_t i = 0; i < count; i++)
        memcpy(results + i * work->width + model->output_count, work->jacobian + i * slopes,
               slopes * sizeof(double));
    return KEEL_OK;
}

/* A full disk is no property of the point, so such a run is never recorded as failed. Room may come back as
 * soon as other runs end; if it does not, the study stops. */
static keel_status run_with_room(const request *work, const double *point, double *result, keel_batch *batch,
                                 keel_error *err)
{
    for (int attempt = 0; attempt < FULL_DISK_ATTEMPTS; attempt++) {
        if (attempt > 0) nanosleep(&(struct timespec){.tv_nsec = 200000000}, NULL);
        KEEL_TRY(run_rows(work, 1, point, result, batch, err));
        if (!keel_tells_of_full_disk(batch->failure)) return KEEL_OK;
    }
    return keel_fail(err, KEEL_ERR_SYSTEM, "model '%s' met a full disk: %s\nmake room, then resume",
                     work->model->name, batch->failure);
}

static size_t run_width(const keel_model *model, bool with_jacobian)
{
    return model->output_count * (with_jacobian ? 1 + model->input_count : 1);
}

typedef keel_status (*run_keeper)(keel_store *store, const keel_model_run *run, keel_error *err);

static keel_status store_run(const request *work, size_t row, const double *result, keel_model_run run,
                             run_keeper keep, keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    const keel_layout *layout = keel_store_layout(engine->store, work->index);
    size_t inputs = work->model->input_count;
    double *numbers = KEEL_NEW(work->arena, double, layout->width);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t j = 0; j < layout->variable_count; j++)
        numbers[j] =
            work->batch->points ? work->batch->points[layout->variables[j]][work->point_of[row]] + 0.0 : NAN;
    memcpy(numbers + layout->variable_count, work->points + row * inputs, inputs * sizeof *numbers);
    memcpy(numbers + layout->variable_count + inputs, result, work->width * sizeof *numbers);
    for (size_t j = 0; j < inputs; j++)
        if (layout->plain[j] >= 0) numbers[layout->plain[j]] = work->points[row * inputs + j];
    run.numbers = numbers;
    run.origin = engine->origins.all[engine->origins.current] | (engine->runs_ahead ? KEEL_RUN_AHEAD : 0);
    keel_status status = keep(engine->store, &run, err);
    keel_free(numbers);
    return status;
}

/* The runs of one model that this rank has made. */
typedef struct {
    double count, seconds;
} run_time;

static run_time *run_time_of(const request *work)
{
    keel_engine *engine = work->analysis->engine;
    if (!engine->run_times.data) {
        engine->run_times.arena = engine->arena;
        keel_buffer_append(&engine->run_times, NULL,
                           keel_runnable_count(work->analysis->problem) * sizeof(run_time));
    }
    return engine->run_times.data ? (run_time *)engine->run_times.data + work->index : NULL;
}

/* A run that the time limit cuts short is paid for twice, so none begins unless one of the mean length fits.
 */
static bool has_time_for_run(const request *work)
{
    const keel_engine *engine = work->analysis->engine;
    const run_time *past = run_time_of(work);
    if (engine->settings.time_limit <= 0 || !past || past->count == 0) return true;
    return keel_clock() - engine->started + past->seconds / past->count < engine->settings.time_limit;
}

/* A group solves a built-in model together. Its first rank alone starts a program, and stores the run. */
static keel_status run_once(const request *work, size_t row, double *result, keel_batch *batch,
                            keel_error *err)
{
    keel_engine *engine = work->analysis->engine;
    if (!engine->comm.speaks && work->model->type->is_outside) return KEEL_OK;
    double start = keel_clock();
    keel_status status =
        run_with_room(work, work->points + row * work->model->input_count, result, batch, err);
    if (!engine->comm.speaks) return status;
    KEEL_TRY(keel_store_check_files(engine->store, work->index, err));
    KEEL_TRY(status);
    if (!batch->failure[0] && work->model->output_count > 0 && isnan(result[0]))
        snprintf(batch->failure, sizeof batch->failure, "it gave no number");
    keel_model_run run = {.model = work->index, .failure = batch->failure, .seconds = keel_clock() - start};
    run_time *past = run_time_of(work);
    if (past) *past = (run_time){.count = past->count + 1, .seconds = past->seconds + run.seconds};
    return store_run(work, row, result, run, keel_store_add, err);
}

static bool recall(const request *work, const double *point, double *result, keel_batch *batch)
{
    keel_store *store = work->analysis->engine->store;
    keel_model_run known;
    if (!keel_store_find(store, work->index, point, &known) || (known.is_given && work->with_jacobian))
        return false;
    bool needs_own_jacobian = work->with_jacobian && !work->skips_jacobian && !work->model->type->is_outside;
    if (needs_own_jacobian && !known.failure[0] &&
        isnan(known.numbers[keel_store_layout(store, work->index)->width - 1]))
        return false;
    /* A failure that stopped the study is tried again on a resume: its cause may have been mended. */
    if (known.failure[0] && known.is_inherited && !goes_on_past_failure(work)) return false;
    memcpy(result, known.numbers + keel_store_layout(store, work->index)->width - work->width,
           work->width * sizeof *result);
    snprintf(batch->failure, sizeof batch->failure, "%s", known.failure);
    return true;
}

static keel_status run_or_recall(const request *work, size_t row, double *result, keel_batch *batch,
                                 keel_error *err)
{
    keel_analysis *analysis = work->analysis;
    keel_comm *comm = &analysis->engine->comm;
    const double *point = work->points + row * work->model->input_count;
    keel_status status = KEEL_OK;
    batch->failure[0] = '\0';
    enum { KNOWN, TO_RUN, TOO_LATE } course = KNOWN;
    if (comm->speaks && !recall(work, point, result, batch))
        course = has_time_for_run(work) ? TO_RUN : TOO_LATE;
    keel_comm_share_in_group(comm, &course, sizeof course);
    if (course == TOO_LATE) return keel_fail(err, KEEL_STOPPED, "stopped");
    if (course == TO_RUN) status = run_once(work, row, result, batch, err);
    keel_comm_share_in_group(comm, &status, sizeof status);
    if (status != KEEL_OK) keel_comm_share_in_group(comm, err, sizeof *err);
    keel_comm_share_in_group(comm, result, work->width * sizeof *result);
    keel_comm_share_in_group(comm, batch->failure, sizeof batch->failure);
    KEEL_TRY(status);
    if (!batch->failure[0] || goes_on_past_failure(work)) return KEEL_OK;
    note_failed_run(analysis->engine, work->model, batch->failure);
    keel_error_write(err, KEEL_ERR_ANALYSIS, NULL, "model '%s' failed at", work->model->name);
    for (size_t j = 0; j < work->model->input_count && j < 30; j++)
        keel_error_append(err, "%s %s = %.9g", j ? "," : "", work->model->input_labels[j], point[j]);
    keel_error_append(err, ": %s\nmend the cause and resume", batch->failure);
    if (work->model->on_failure != KEEL_ON_FAILURE_FAILS)
        keel_error_append(err, ", or write 'on_failure: bound' to go on and bracket pf, or 'on_failure: "
                               "fails' if such a run means that the structure has failed");
    else
        keel_error_append(err, "; the outputs are needed here, so the run cannot count as a failure");
    return KEEL_ERR_ANALYSIS;
}

static keel_status run_chunk(void *context, uint64_t index, void *result, keel_error *err)
{
    const request *work = context;
    size_t first = index * work->chunk;
    size_t count = work->count - first < work->chunk ? work->count - first : work->chunk;
    const double *points = work->points + first * work->model->input_count;
    keel_batch batch;
    if (work->model->cost == KEEL_COST_EXPENSIVE)
        KEEL_TRY(run_or_recall(work, first, result, &batch, err));
    else
        KEEL_TRY(run_rows(work, count, points, result, &batch, err));
    note_failed_run(work->analysis->engine, work->model, batch.failure);
    return KEEL_OK;
}

static keel_status run_chunk_as_task(void *context, uint64_t index, void *result, keel_error *err)
{
    keel_engine *engine = ((const request *)context)->analysis->engine;
    engine->failure[0] = '\0';
    KEEL_TRY(run_chunk(context, index, result, err));
    if (engine->failure[0]) keel_engine_add_message(engine, KEEL_MESSAGE_FAILURE, engine->failure);
    return KEEL_OK;
}

/* Leaves out the points with an input that is not finite and, for dear models, repeats. */
static keel_status select_points(request *work, const keel_batch *batch, keel_error *err)
{
    size_t inputs = work->model->input_count;
    work->points = KEEL_NEW(work->arena, double, batch->count *inputs);
    work->row_of = KEEL_NEW(work->arena, size_t, batch->count);
    work->point_of = KEEL_NEW(work->arena, size_t, batch->count);
    work->batch = batch;
    keel_value *seen = keel_value_create(work->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t i = 0; i < batch->count; i++) {
        double *point = work->points + work->count * inputs;
        for (size_t j = 0; j < inputs; j++)
            point[j] = batch->inputs[j * batch->stride + i] + 0.0; /* -0 is 0 */
        work->row_of[i] = keel_all_finite(inputs, point) ? work->count : NO_ROW;
        if (work->row_of[i] != NO_ROW && work->model->cost >= KEEL_COST_LARGE) {
            char key[17];
            snprintf(key, sizeof key, "%" PRIx64, keel_hash(0, point, inputs * sizeof *point));
            const keel_value *twin = keel_get(seen, key);
            if (twin && !memcmp(work->points + (size_t)twin->integer * inputs, point, inputs * sizeof *point))
                work->row_of[i] = (size_t)twin->integer;
            else
                keel_set_integer(seen, key, (int64_t)work->count);
        }
        if (work->row_of[i] == work->count) work->point_of[work->count++] = i;
    }
    return KEEL_OK;
}

static void scatter(const request *work, const double *results, keel_batch *batch)
{
    size_t outputs = work->model->output_count;
    size_t slopes = outputs * work->model->input_count;
    for (size_t i = 0; i < batch->count; i++) {
        const double *row = work->row_of[i] == NO_ROW ? NULL : results + work->row_of[i] * work->width;
        if (!row)
            note_failure(work->analysis->engine, work->model, "one of its inputs is not a finite number");
        for (size_t k = 0; k < outputs; k++) batch->outputs[k * batch->stride + i] = row ? row[k] : NAN;
        for (size_t k = 0; batch->jacobian && k < slopes; k++)
            batch->jacobian[i * slopes + k] = row ? row[outputs + k] : NAN;
    }
}

/* Every rank has the points and the results of a batch, so any can answer a later call at one of them. */
static keel_status remember_runs(const request *work, const double *results, keel_error *err)
{
    const keel_comm *comm = &work->analysis->engine->comm;
    bool is_wanted = work->model->cost == KEEL_COST_EXPENSIVE && comm->ranks > 1 && comm->speaks &&
                     work->count <= MOST_REMEMBERED;
    for (size_t row = 0; is_wanted && row < work->count; row++) {
        const double *result = results + row * work->width;
        if (keel_all_finite(work->width, result))
            KEEL_TRY(store_run(work, row, result, (keel_model_run){.model = work->index, .failure = ""},
                               keel_store_remember, err));
    }
    return KEEL_OK;
}

static keel_status run_selected(request *work, bool spread, keel_batch *batch, keel_error *err)
{
    const keel_model *model = work->model;
    /* An outside program gives its gradients whether asked or not, so they are kept for later. Those of a
     * built-in model would cost more than its values. */
    work->with_jacobian = model->cost == KEEL_COST_EXPENSIVE ? model->has_gradient : batch->jacobian != NULL;
    work->skips_jacobian = work->with_jacobian && !batch->jacobian && !model->type->is_outside;
    work->width = run_width(model, work->with_jacobian);
    KEEL_TRY(select_points(work, batch, err));
    work->chunk = work->count > (size_t)LARGE_CHUNK * SMALL_CHUNK ? LARGE_CHUNK : SMALL_CHUNK;
    if (model->cost >= KEEL_COST_LARGE) work->chunk = 1;
    size_t chunks = (work->count + work->chunk - 1) / work->chunk;
    size_t chunk_width = work->chunk * work->width;
    double *results = KEEL_NEW(work->arena, double, chunks *chunk_width);
    work->columns = KEEL_NEW(work->arena, double, work->chunk * model->input_count);
    work->outputs = KEEL_NEW(work->arena, double, work->chunk * model->output_count);
    work->jacobian = KEEL_NEW(work->arena, double, chunk_width);
    KEEL_TRY(keel_arena_check(work->arena, err));
    if (spread) {
        keel_tasks tasks = {.label = "model runs",
                            .count = chunks,
                            .result_size = chunk_width * sizeof(double),
                            .result_type = &keel_double_type,
                            .run = run_chunk_as_task,
                            .context = work};
        uint64_t key =
            keel_hash(work->index, work->points, work->count * model->input_count * sizeof(double));
        KEEL_TRY(keel_tasks_spread(work->analysis, &tasks, key, results, err));
        KEEL_TRY(remember_runs(work, results, err));
    }
    for (size_t i = 0; !spread && i < chunks; i++)
        KEEL_TRY(run_chunk(work, i, results + i * chunk_width, err));
    scatter(work, results, batch);
    return KEEL_OK;
}

keel_status keel_run_model(void *analysis, size_t model, keel_batch *batch, keel_error *err)
{
    request work = {analysis, .index = model};
    keel_engine *engine = work.analysis->engine;
    work.model = &work.analysis->problem->models[model].model;
    keel_cost cost = work.model->cost;
    bool is_worth_a_meeting =
        cost > KEEL_COST_SMALL || (cost == KEEL_COST_SMALL && batch->count > REPLICATED && !engine->in_task);
    bool spread = engine->scope.team && is_worth_a_meeting;
    if (!spread && cost != KEEL_COST_EXPENSIVE &&
        keel_all_finite(batch->stride * work.model->input_count, batch->inputs)) {
        KEEL_TRY(work.model->evaluate(work.model, batch, err));
        note_failed_run(engine, work.model, batch->failure);
        return KEEL_OK;
    }
    work.arena = keel_arena_child(work.analysis->arena);
    keel_status status = run_selected(&work, spread, batch, err);
    keel_arena_destroy(work.arena);
    return status;
}
