/* The engine's life, and the points at which ranks meet to save or stop. */
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "engine/internal.h"

static const double usual_interval = 10;    /* seconds between checkpoints */
static const double iteration_interval = 1; /* the same at the end of an outer iteration */
static const double greatest_share = 0.01;  /* of the run time that unrequested checkpoints may take */
static const double poll_interval = 0.02;
enum { LONGEST_STRIDE = 256 };
enum { POLLING, SHARING }; /* purposes of meetings */

keel_status keel_engine_create(keel_arena *arena, const keel_engine_settings *settings, keel_engine **out,
                               keel_error *err)
{
    keel_comm comm;
    KEEL_TRY(keel_comm_create(arena, settings->communicator, settings->ranks_per_model, &comm, err));
    keel_engine *engine = *out = KEEL_NEW(arena, keel_engine, 1);
    if (engine) {
        *engine = (keel_engine){.arena = arena, .settings = *settings, .comm = comm, .messages = {arena}};
        engine->everyone = keel_team_of_all(&engine->comm);
        engine->scope = (keel_task_scope){.team = &engine->everyone, .messages = &engine->messages};
        engine->started = engine->saved_at = keel_clock();
    }
    keel_team everyone = keel_team_of_all(&comm);
    return keel_team_agree(&everyone, keel_arena_check(arena, err), err);
}

int keel_engine_rank(const keel_engine *engine)
{
    return engine->comm.rank;
}

int keel_engine_ranks(const keel_engine *engine)
{
    return engine->comm.ranks;
}

bool keel_engine_wants_stop(keel_engine *engine)
{
    const keel_engine_settings *settings = &engine->settings;
    if (settings->time_limit > 0 && keel_clock() - engine->started >= settings->time_limit) return true;
    return settings->stop_requested && settings->stop_requested(settings->context);
}

static bool model_must_stop(void *context)
{
    keel_engine *engine = context;
    keel_comm_keep_moving(&engine->comm);
    return keel_engine_wants_stop(engine);
}

void keel_engine_serve_models(keel_engine *engine, keel_host *host)
{
    host->rank = engine->comm.rank;
    host->ranks_per_model = engine->settings.ranks_per_model;
    host->group = engine->comm.group;
    host->stop_requested = model_must_stop;
    host->context = engine;
}

void keel_engine_on_checkpoint(keel_engine *engine, keel_status (*save)(void *context, keel_error *err),
                               void *context)
{
    engine->save = engine->comm.rank == 0 ? save : NULL;
    engine->save_context = context;
}

keel_status keel_engine_agree(keel_engine *engine, keel_status status, keel_error *err)
{
    return keel_team_agree(&engine->everyone, status, err);
}

static bool receives_files(void *context)
{
    const keel_engine *engine = context;
    return engine->comm.rank != 0 && !engine->in_task;
}

static keel_status share_bytes(void *context, keel_buffer *bytes, keel_error *err)
{
    keel_engine *engine = context;
    if (engine->in_task) return KEEL_OK;
    return keel_team_meet(&engine->everyone, &(keel_meeting){.purpose = SHARING, .bytes = bytes}, err);
}

const keel_broadcast *keel_engine_broadcast(keel_engine *engine)
{
    engine->broadcast = (keel_broadcast){.receives = receives_files, .share = share_bytes, .context = engine};
    return engine->comm.ranks > 1 ? &engine->broadcast : NULL;
}

keel_status keel_engine_share(keel_engine *engine, keel_value *tree, keel_error *err)
{
    if (engine->comm.ranks == 1) return KEEL_OK;
    keel_buffer packed = {engine->arena};
    if (engine->comm.rank == 0) keel_value_pack(tree, &packed);
    KEEL_TRY(keel_arena_check(engine->arena, err));
    KEEL_TRY(share_bytes(engine, &packed, err));
    if (engine->comm.rank != 0) keel_value_unpack_next(tree, &(keel_cursor){packed.data, packed.size});
    keel_free(packed.data);
    return keel_arena_check(tree->arena, err);
}

static bool checkpoint_is_due(const keel_engine *engine, bool iteration, double now)
{
    double interval = engine->settings.checkpoint_every;
    if (interval < 0)
        interval =
            fmax(iteration ? iteration_interval : usual_interval, engine->save_seconds / greatest_share);
    return engine->save && !engine->in_task && now - engine->saved_at >= interval;
}

keel_status keel_engine_meet(keel_engine *engine, keel_meeting *meeting, bool iteration, keel_error *err)
{
    keel_task_scope *scope = &engine->scope;
    if (scope->stopped) return keel_fail(err, KEEL_STOPPED, "stopped");
    double now = keel_clock();
    bool is_early = scope->polls_to_skip == 0 && now - scope->polled_at < poll_interval;
    int64_t stride = is_early ? 2 * scope->poll_stride + 1 : scope->poll_stride / 2;
    meeting->signals = (keel_signals){.stop = meeting->signals.stop || keel_engine_wants_stop(engine),
                                      .save = checkpoint_is_due(engine, iteration, now),
                                      .stride = stride < LONGEST_STRIDE ? stride : LONGEST_STRIDE};
    KEEL_TRY(keel_team_meet(scope->team, meeting, err));
    scope->polled_at = now;
    scope->polls_to_skip = scope->poll_stride = engine->comm.ranks > 1 ? meeting->signals.stride : 0;
    return KEEL_OK;
}

keel_status keel_engine_obey(keel_engine *engine, keel_signals signals, keel_error *err)
{
    engine->scope.stopped = signals.stop;
    if (signals.stop) return keel_fail(err, KEEL_STOPPED, "stopped"); /* the runner saves on its way out */
    if (!signals.save || !engine->save) return KEEL_OK;
    double start = keel_clock();
    KEEL_TRY(engine->save(engine->save_context, err));
    engine->saved_at = keel_clock();
    engine->save_seconds = engine->saved_at - start;
    return KEEL_OK;
}

keel_status keel_engine_poll(keel_engine *engine, bool iteration, keel_error *err)
{
    if (engine->in_task) { /* a group must leave a task together, and a team does so when it next meets */
        bool stop = !engine->comm.group && !engine->scope.team && keel_engine_wants_stop(engine);
        return stop ? keel_fail(err, KEEL_STOPPED, "stopped") : KEEL_OK;
    }
    if (!iteration && !engine->scope.stopped && engine->scope.polls_to_skip > 0) {
        engine->scope.polls_to_skip--;
        return KEEL_OK;
    }
    keel_meeting meeting = {.purpose = POLLING};
    KEEL_TRY(keel_engine_meet(engine, &meeting, iteration, err));
    return keel_engine_obey(engine, meeting.signals, err);
}

keel_status keel_engine_pause(keel_engine *engine, keel_error *err)
{
    return keel_engine_poll(engine, true, err);
}

keel_status keel_engine_begin(keel_engine *engine, keel_analysis *analysis, const keel_value *progress,
                              bool budget_raised, keel_error *err)
{
    analysis->engine = engine;
    engine->analysis = analysis;
    engine->messages.size = 0;
    engine->failure[0] = engine->estimate[0] = '\0';
    engine->fraction = NAN;
    engine->reported_at = 0;
    engine->scope.polls_to_skip = engine->scope.poll_stride = 0;
    return keel_replay_begin(&engine->replay, analysis, progress, budget_raised, engine->save != NULL, err);
}

void keel_engine_write_progress(const keel_engine *engine, keel_value *out)
{
    if (engine->analysis) keel_replay_write(&engine->replay, out);
}

void keel_engine_end(keel_engine *engine)
{
    engine->analysis = NULL;
}

keel_status keel_engine_use_store(keel_engine *engine, keel_store *store, keel_error *err)
{
    engine->store = store;
    if (engine->comm.ranks == 1) return KEEL_OK;
    keel_value *invitation = keel_value_create(engine->arena, KEEL_MAP);
    if (engine->comm.rank == 0) keel_store_invite(store, invitation);
    KEEL_TRY(keel_engine_share(engine, invitation, err));
    return engine->comm.rank == 0 ? KEEL_OK : keel_store_join(store, invitation, engine->comm.node, err);
}

keel_status keel_engine_index_runs(keel_engine *engine, keel_error *err)
{
    if (!engine->store) return KEEL_OK;
    keel_store_flush(engine->store);
    KEEL_TRY(keel_engine_agree(engine, KEEL_OK, err));
    return keel_engine_agree(engine, engine->comm.rank == 0 ? keel_store_index(engine->store, err) : KEEL_OK,
                             err);
}

void keel_engine_set_origins(keel_engine *engine, keel_origins origins)
{
    engine->origins = origins;
}
