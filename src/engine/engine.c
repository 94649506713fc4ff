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

keel_status keel_engine_create(keel_arena *arena, const keel_engine_settings *settings, keel_engine **out,
                               keel_error *err)
{
    keel_comm comm;
    KEEL_TRY(keel_comm_create(arena, settings->communicator, settings->ranks_per_model, &comm, err));
    keel_engine *engine = *out = KEEL_NEW(arena, keel_engine, 1);
    if (engine) {
        *engine = (keel_engine){arena,
                                *settings,
                                comm,
                                .messages = {arena},
                                .task_messages = {arena},
                                .outgoing = {arena},
                                .unshared = {arena}};
        engine->started = engine->saved_at = keel_clock();
    }
    return keel_comm_agree(&comm, keel_arena_check(arena, err), err);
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
    return keel_comm_agree(&engine->comm, status, err);
}

keel_status keel_engine_share(keel_engine *engine, keel_value *tree, keel_error *err)
{
    if (engine->comm.ranks == 1) return KEEL_OK;
    keel_buffer packed = {engine->arena};
    if (engine->comm.rank == 0) keel_value_pack(tree, &packed);
    KEEL_TRY(keel_arena_check(engine->arena, err));
    keel_cursor received;
    KEEL_TRY(
        keel_comm_exchange(&engine->comm, &(keel_signals){0}, &packed, &received.next, &received.left, err));
    if (engine->comm.rank != 0) keel_value_unpack_next(tree, &received);
    keel_free(packed.data);
    return keel_arena_check(tree->arena, err);
}

static bool checkpoint_is_due(const keel_engine *engine, bool iteration, double now)
{
    double interval = engine->settings.checkpoint_every;
    if (interval < 0)
        interval =
            fmax(iteration ? iteration_interval : usual_interval, engine->save_seconds / greatest_share);
    return engine->save && now - engine->saved_at >= interval;
}

static keel_status share_runs(keel_engine *engine, keel_error *err)
{
    keel_cursor records;
    KEEL_TRY(keel_comm_exchange(&engine->comm, &(keel_signals){0}, &engine->unshared, &records.next,
                                &records.left, err));
    keel_store_absorb(engine->store, records);
    engine->unshared.size = 0;
    return KEEL_OK;
}

keel_status keel_engine_exchange(keel_engine *engine, const keel_buffer *payload, bool iteration,
                                 keel_signals *signals, keel_cursor *gathered, keel_error *err)
{
    if (engine->stopped) return keel_fail(err, KEEL_STOPPED, "stopped");
    double now = keel_clock();
    bool is_early = engine->polls_to_skip == 0 && now - engine->polled_at < poll_interval;
    int64_t stride = is_early ? 2 * engine->poll_stride + 1 : engine->poll_stride / 2;
    *signals = (keel_signals){signals->stop || keel_engine_wants_stop(engine),
                              checkpoint_is_due(engine, iteration, now),
                              stride < LONGEST_STRIDE ? stride : LONGEST_STRIDE};
    if (engine->store && engine->shares_runs && engine->comm.ranks > 1) KEEL_TRY(share_runs(engine, err));
    KEEL_TRY(keel_comm_exchange(&engine->comm, signals, payload, &gathered->next, &gathered->left, err));
    engine->polled_at = now;
    engine->polls_to_skip = engine->poll_stride = engine->comm.ranks > 1 ? signals->stride : 0;
    return KEEL_OK;
}

keel_status keel_engine_obey(keel_engine *engine, keel_signals signals, keel_error *err)
{
    engine->stopped = signals.stop;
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
    if (engine->in_task) { /* a group must leave a task together, so it waits for the end */
        bool stop = !engine->comm.group && keel_engine_wants_stop(engine);
        return stop ? keel_fail(err, KEEL_STOPPED, "stopped") : KEEL_OK;
    }
    if (!iteration && !engine->stopped && engine->polls_to_skip > 0) {
        engine->polls_to_skip--;
        return KEEL_OK;
    }
    keel_signals signals = {0};
    keel_cursor nothing;
    KEEL_TRY(keel_engine_exchange(engine, NULL, iteration, &signals, &nothing, err));
    return keel_engine_obey(engine, signals, err);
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
    engine->polls_to_skip = engine->poll_stride = 0;
    return keel_replay_begin(&engine->replay, analysis, progress, budget_raised, engine->save != NULL, err);
}

void keel_engine_pack_progress(const keel_engine *engine, keel_buffer *out)
{
    if (engine->analysis) keel_replay_pack(&engine->replay, out);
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
