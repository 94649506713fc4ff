/* Running the analyses of a study in order, with checkpoints. */
#include "study/run.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/hash.h"
#include "base/removal.h"
#include "problem/read.h"
#include "runs/table.h"
#include "study/identity.h"
#include "study/resume.h"
#include "study/runner.h"
#include "study/stock.h"

/* The files whose runs the first rank is to put in the store. */
typedef struct {
    keel_arena *arena;
    keel_earlier_output own, *reused;
} earlier_outputs;

void keel_run_inform(const keel_run_settings *settings, const char *text)
{
    if (settings->inform && text) settings->inform(settings->engine.context, text);
}

static bool is_first_rank(const keel_runner *runner)
{
    return keel_engine_rank(runner->engine) == 0;
}

/* A checkpoint leaves the runs to the store. The last file of a job has them all, so that it stands alone. */
static keel_status write_output(keel_runner *runner, bool with_runs, keel_error *err)
{
    const char *path = runner->settings->output;
    keel_runner_record_progress(runner);
    if (!path || !is_first_rank(runner)) return keel_arena_check(runner->tree->arena, err);
    keel_output_record_files(runner->study->problem, runner->tree);
    keel_value *models =
        runner->store ? keel_set(keel_map(runner->tree, "checkpoint"), "models", KEEL_MAP) : NULL;
    if (models) keel_store_describe(runner->store, runner->store_folder, models);
    KEEL_TRY(keel_arena_check(runner->tree->arena, err));
    if (models && with_runs) return keel_run_table_write(runner->store, models, path, runner->tree, err);
    return keel_hdf5_write(path, runner->tree, NULL, err);
}

static keel_status save(void *runner, keel_error *err)
{
    return write_output(runner, false, err);
}

static const char *temporary_folder(void)
{
    return getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp";
}

static keel_status load(keel_runner *runner, const keel_plan_source *source, keel_error *err)
{
    const keel_run_settings *settings = runner->settings;
    keel_host *host = KEEL_NEW(runner->arena, keel_host, 1);
    const char *folder =
        settings->output ? keel_format(runner->arena, "%s.runs", settings->output)
                         : keel_format(runner->arena, "%s/keel-runs-%ld", temporary_folder(), (long)getpid());
    KEEL_TRY(keel_arena_check(runner->arena, err));
    *host = (keel_host){folder, .petsc_argc = settings->petsc_argc, .petsc_argv = settings->petsc_argv};
    keel_engine_serve_models(runner->engine, host);
    keel_plan_source shared = *source;
    shared.broadcast = keel_engine_broadcast(runner->engine);
    KEEL_TRY(keel_plan_load(runner->arena, &shared, host, &runner->study, err));
    return keel_store_create(runner->arena, runner->study->problem, &runner->store, err);
}

static keel_status start_tree(const keel_runner *runner, const keel_value *identity, keel_error *err)
{
    keel_value *tree = runner->tree;
    keel_set_text(tree, "status", "stopped");
    keel_set_integer(tree, "format_version", KEEL_FORMAT_VERSION);
    const keel_value *title = keel_get(runner->study->sections, "title");
    if (title) keel_set_copy(tree, "title", title);
    keel_map(tree, "analyses");
    KEEL_TRY(keel_problem_describe(runner->study->problem, keel_map(tree, "inputs"), err));
    keel_map(tree, "provenance");
    keel_buffer packed = {identity->arena};
    keel_value_pack(identity, &packed);
    keel_set_bytes(keel_map(tree, "checkpoint"), "study", packed.data, packed.size);
    return keel_arena_check(tree->arena, err);
}

/* Gives every rank the tree to start from: a new one, or that of the file. */
static keel_status open_tree(keel_runner *runner, earlier_outputs *earlier, keel_error *err)
{
    const char *output = runner->settings->output;
    keel_arena *scratch = keel_arena_child(runner->arena);
    keel_value *identity = keel_plan_identity(runner->study, scratch);
    keel_value *tree = keel_value_create(runner->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(runner->arena, err));
    runner->tree = tree;
    if (is_first_rank(runner)) {
        KEEL_TRY(start_tree(runner, identity, err));
        KEEL_TRY(keel_reused_open(earlier->arena, runner->settings, &earlier->reused, err));
        if (output)
            KEEL_TRY(keel_output_claim(earlier->arena, runner->study, runner->settings, runner->store, tree,
                                       &earlier->own, err));
    }
    KEEL_TRY(keel_engine_share(runner->engine, tree, err));
    keel_value *shared = keel_recorded_identity(tree);
    if (!shared || keel_identity_compare(shared, identity, err) != KEEL_OK)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "the ranks read different copies of '%s' or its files; put them on a shared disk",
                         runner->study->path);
    keel_value_assign(shared, NULL);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static void remove_folder(void *path)
{
    keel_remove_folder(path);
}

/* Without an output file, the store lasts as long as the run. */
static keel_status choose_store_folder(keel_runner *runner, keel_error *err)
{
    if (runner->settings->output) {
        runner->store_folder = keel_output_store(runner->arena, runner->settings->output);
        return keel_arena_check(runner->arena, err);
    }
    char *folder = keel_format(runner->arena, "%s/keel-store-XXXXXX", temporary_folder());
    KEEL_TRY(keel_arena_check(runner->arena, err));
    if (!mkdtemp(folder))
        return keel_fail(err, KEEL_ERR_SYSTEM, "cannot make a folder in '%s' for the model runs; set TMPDIR",
                         temporary_folder());
    runner->store_folder = folder;
    keel_arena_defer(runner->arena, remove_folder, folder);
    return KEEL_OK;
}

static keel_status open_store(keel_runner *runner, const earlier_outputs *earlier, keel_error *err)
{
    if (!runner->store) return KEEL_OK;
    if (is_first_rank(runner)) {
        KEEL_TRY(choose_store_folder(runner, err));
        KEEL_TRY(keel_stock_store(runner->study, runner->settings, runner->store, runner->store_folder,
                                  &earlier->own, earlier->reused, runner->tree, err));
    }
    return keel_engine_use_store(runner->engine, runner->store, err);
}

/* What marks the runs of each analysis: the same in every job, as long as the analysis holds. */
static keel_status find_origins(const keel_runner *runner, uint64_t **out, keel_error *err)
{
    const keel_plan *study = runner->study;
    *out = KEEL_NEW(runner->arena, uint64_t, study->analysis_count);
    if (!runner->store) return keel_arena_check(runner->arena, err);
    keel_arena *scratch = keel_arena_child(runner->arena);
    const keel_value *identity = keel_plan_identity(study, scratch);
    KEEL_TRY(keel_arena_check(runner->arena, err));
    uint64_t problem = keel_value_hash(0, keel_identity_of_problem(study, identity));
    for (size_t i = 0; i < study->analysis_count; i++) {
        const char *name = study->analyses[i].name;
        uint64_t start = study->analyses[i].at == KEEL_AT_START ? problem : (*out)[study->analyses[i].at];
        (*out)[i] = keel_value_hash(keel_hash_text(start, name), keel_identity_of_analysis(identity, name)) &
                    ~(uint64_t)KEEL_RUN_AHEAD;
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(runner->arena, err);
}

typedef struct {
    bool needed, budget_raised;
} chore;

/* Finds the analyses that are still to run, and clears the results that they outdate. */
static keel_status list_chores(const keel_runner *runner, chore *chores, size_t *count, keel_error *err)
{
    const keel_plan *study = runner->study;
    keel_value *states = keel_find(runner->tree, "checkpoint/analyses");
    for (size_t i = 0; i < study->analysis_count; i++) {
        const keel_planned_analysis *planned = &study->analyses[i];
        if (planned->at != KEEL_AT_START && chores[planned->at].needed) keel_remove(states, planned->name);
        keel_value *state = keel_get(states, planned->name);
        keel_value *budgets = keel_value_create(runner->arena, KEEL_MAP);
        keel_budgets_of(planned, budgets);
        if (state)
            KEEL_TRY(keel_budgets_compare(planned->name, keel_get(state, "budgets"), budgets,
                                          &chores[i].budget_raised, err));
        chores[i].needed = chores[i].budget_raised || !keel_get_bool(state, "finished");
        if (!chores[i].needed) continue;
        keel_set_bool(state, "finished", false);
        keel_remove(keel_get(runner->tree, "analyses"), planned->name);
        ++*count;
    }
    return KEEL_OK;
}

/* An analysis that was continued goes back to its place among the results. */
static void order_results(const keel_runner *runner, const char *section)
{
    keel_value *results = keel_get(runner->tree, section);
    keel_arena *scratch = keel_arena_child(runner->arena);
    keel_value *ordered = keel_value_create(scratch, KEEL_MAP);
    for (size_t i = 0; i < runner->study->analysis_count; i++) {
        const keel_value *result = keel_get(results, runner->study->analyses[i].name);
        if (result) keel_set_copy(ordered, result->key, result);
    }
    if (ordered) keel_value_assign(results, ordered);
    keel_arena_destroy(scratch);
}

static keel_status verdict(const keel_runner *runner, keel_error *err)
{
    const keel_value *results = keel_get(runner->tree, "analyses");
    for (size_t i = 0; i < results->count; i++)
        if (!keel_get_bool(results->items[i], "converged"))
            return keel_fail(err, KEEL_ERR_ANALYSIS, "analysis '%s' did not converge; its warnings say why",
                             results->items[i]->key);
    return KEEL_OK;
}

static keel_status start_job(keel_runner *runner, earlier_outputs *earlier, keel_error *err)
{
    keel_set_text(runner->tree, "status", "stopped");
    keel_write_provenance(runner);
    KEEL_TRY(open_store(runner, earlier, err));
    keel_arena_destroy(earlier->arena);
    const keel_value *kept = keel_find(runner->tree, "provenance/kept");
    for (size_t i = 0; is_first_rank(runner) && i < keel_count(kept); i++)
        keel_run_inform(runner->settings, kept->items[i]->text);
    if (is_first_rank(runner)) runner->at_start = keel_runner_work_done(runner);
    if (runner->settings->output) keel_engine_on_checkpoint(runner->engine, save, runner);
    return save(runner, err);
}

static keel_status run_chores(keel_runner *runner, const chore *chores, keel_error *err)
{
    uint64_t *origins;
    KEEL_TRY(keel_engine_agree(runner->engine, find_origins(runner, &origins, err), err));
    for (size_t i = 0; i < runner->study->analysis_count; i++) {
        if (!chores[i].needed) continue;
        KEEL_TRY(keel_engine_agree(runner->engine, keel_engine_pause(runner->engine, err), err));
        KEEL_TRY(keel_engine_index_runs(runner->engine, err));
        keel_engine_set_origins(
            runner->engine,
            (keel_origins){.all = origins, .count = runner->study->analysis_count, .current = i});
        KEEL_TRY(keel_runner_analyse(runner, i, chores[i].budget_raised, err));
    }
    return KEEL_OK;
}

static keel_status write_last_output(keel_runner *runner, bool is_stopped, keel_error *err)
{
    KEEL_TRY(keel_engine_index_runs(runner->engine, err));
    keel_error stall = {KEEL_OK};
    if (is_stopped && runner->settings->requires_progress && is_first_rank(runner))
        keel_runner_check_progress(runner, &stall);
    KEEL_TRY(write_output(runner, true, err));
    if (!runner->settings->output || !is_first_rank(runner)) return KEEL_OK;
    KEEL_TRY(keel_output_write_index(runner->settings, runner->tree, err));
    if (stall.status != KEEL_OK) *err = stall;
    return stall.status;
}

static keel_status finish(keel_runner *runner, keel_status status, keel_error *err)
{
    if (status == KEEL_ERR_SYSTEM) return status; /* the last checkpoint stands */
    order_results(runner, "analyses");
    order_results(runner, "fields");
    if (status == KEEL_OK) status = verdict(runner, err);
    if (status != KEEL_STOPPED)
        keel_set_text(runner->tree, "status", status == KEEL_OK ? "complete" : "failed");
    keel_error problem;
    if (keel_engine_agree(runner->engine, write_last_output(runner, status == KEEL_STOPPED, &problem),
                          &problem) != KEEL_OK) {
        *err = problem;
        return err->status;
    }
    if (status != KEEL_STOPPED) return status;
    if (!runner->settings->output)
        return keel_fail(err, status, "stopped; with no output file, nothing was kept");
    return keel_fail(err, status, "stopped, with a checkpoint in '%s'; continue with --resume",
                     runner->settings->output);
}

static keel_status run(keel_runner *runner, const keel_plan_source *source, bool *began, keel_error *err)
{
    KEEL_TRY(keel_engine_create(runner->arena, &runner->settings->engine, &runner->engine, err));
    KEEL_TRY(keel_engine_agree(runner->engine, load(runner, source, err), err));
    earlier_outputs earlier = {.arena = keel_arena_child(runner->arena)};
    KEEL_TRY(keel_engine_agree(runner->engine, open_tree(runner, &earlier, err), err));
    chore *chores = KEEL_NEW(runner->arena, chore, runner->study->analysis_count);
    size_t count = 0;
    keel_status status = keel_arena_check(runner->arena, err);
    if (status == KEEL_OK) status = list_chores(runner, chores, &count, err);
    KEEL_TRY(keel_engine_agree(runner->engine, status, err));
    *began = true;
    if (count == 0 && !keel_text_is(runner->tree, "status", "stopped")) return verdict(runner, err);
    KEEL_TRY(keel_engine_agree(runner->engine, start_job(runner, &earlier, err), err));
    return finish(runner, run_chores(runner, chores, err), err);
}

keel_status keel_run(keel_arena *arena, const keel_plan_source *source, const keel_run_settings *settings,
                     keel_value **out, keel_error *err)
{
    keel_runner runner = {.arena = keel_arena_create(), .settings = settings, .started = keel_clock()};
    bool began = false;
    keel_status status = run(&runner, source, &began, err);
    keel_remove(runner.tree, "checkpoint");
    *out = began ? keel_value_clone(arena, runner.tree) : NULL;
    keel_arena_destroy(runner.arena);
    return status;
}
