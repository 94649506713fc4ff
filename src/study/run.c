/* Running the analyses of a study in order, with checkpoints. */
#include "study/run.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/referenced.h"
#include "problem/read.h"
#include "store/hdf5_file.h"
#include "study/identity.h"
#include "study/output.h"
#include "study/runner.h"

void keel_run_inform(const keel_run_settings *settings, const char *text)
{
    if (settings->inform && text) settings->inform(settings->engine.context, text);
}

static bool is_first_rank(const keel_runner *runner)
{
    return keel_engine_rank(runner->engine) == 0;
}

static void record_journal(const keel_runner *runner)
{
    keel_arena *scratch = keel_arena_child(runner->arena);
    keel_buffer records = {scratch};
    keel_value *tables = keel_value_create(scratch, KEEL_MAP);
    keel_engine_write_journal(runner->engine, &records, tables);
    if (records.size > 0) {
        keel_set_bytes(keel_map(runner->tree, "checkpoint"), "journal", records.data, records.size);
        keel_set_copy(keel_map(runner->tree, "provenance"), "runs", tables);
    }
    keel_arena_destroy(scratch);
}

static void record_referenced_files(const keel_runner *runner)
{
    keel_value *files = runner->study->files.referenced;
    if (files->count == 0 || !runner->settings->output) return;
    keel_arena *scratch = keel_arena_child(runner->arena);
    keel_buffer packed = {scratch};
    const char *journal = keel_output_journal(scratch, runner->settings->output);
    if (journal) keel_referenced_merge(files, NULL, journal);
    keel_value_pack(files, &packed);
    keel_set_bytes(keel_map(runner->tree, "checkpoint"), "referenced_files", packed.data, packed.size);
    keel_arena_destroy(scratch);
}

static keel_status save(void *context, keel_error *err)
{
    keel_runner *runner = context;
    keel_runner_record_progress(runner);
    record_journal(runner);
    record_referenced_files(runner);
    KEEL_TRY(keel_arena_check(runner->tree->arena, err));
    if (!runner->settings->output || !is_first_rank(runner)) return KEEL_OK;
    return keel_hdf5_write(runner->settings->output, runner->tree, err);
}

static keel_status load(keel_runner *runner, const keel_plan_source *source, keel_error *err)
{
    const keel_run_settings *settings = runner->settings;
    const char *temporary = getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp";
    keel_host *host = KEEL_NEW(runner->arena, keel_host, 1);
    const char *folder = settings->output
                             ? keel_format(runner->arena, "%s.runs", settings->output)
                             : keel_format(runner->arena, "%s/keel-runs-%ld", temporary, (long)getpid());
    KEEL_TRY(keel_arena_check(runner->arena, err));
    *host = (keel_host){folder, .petsc_argc = settings->petsc_argc, .petsc_argv = settings->petsc_argv};
    keel_engine_serve_models(runner->engine, host);
    return keel_plan_load(runner->arena, source, host, &runner->study, err);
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
    keel_value *checkpoint = keel_map(tree, "checkpoint");
    keel_set_bytes(checkpoint, "study", packed.data, packed.size);
    keel_set_integer(checkpoint, "fingerprint", (int64_t)keel_hash(0, packed.data, packed.size));
    return keel_arena_check(tree->arena, err);
}

/* Gives every rank the tree to start from: a new one, or that of the file. */
static keel_status open_tree(keel_runner *runner, keel_error *err)
{
    const char *output = runner->settings->output;
    keel_arena *scratch = keel_arena_child(runner->arena);
    keel_value *identity = keel_plan_identity(runner->study, scratch);
    keel_value *tree = keel_value_create(runner->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(runner->arena, err));
    runner->tree = tree;
    if (is_first_rank(runner) && output)
        KEEL_TRY(keel_output_claim(runner->study, runner->settings, identity, tree, err));
    if (is_first_rank(runner) && tree->count == 0) KEEL_TRY(start_tree(runner, identity, err));
    KEEL_TRY(keel_engine_share(runner->engine, tree, err));

    const keel_value *checkpoint = keel_get(tree, "checkpoint");
    const keel_value *packed = keel_get(checkpoint, "study");
    keel_value *shared = keel_value_create(scratch, KEEL_MAP);
    if (!keel_value_unpack(shared, packed->data, packed->count) ||
        keel_identity_compare(shared, identity, err) != KEEL_OK)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "the ranks read different copies of '%s' or its files; put them on a shared disk",
                         runner->study->path);
    keel_arena_destroy(scratch);
    return keel_engine_open_journal(
        runner->engine, runner->study->problem, output ? keel_output_journal(runner->arena, output) : NULL,
        (uint64_t)keel_get_integer(checkpoint, "fingerprint"), keel_get(checkpoint, "journal"), err);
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

/* A method's saved state means something only to the release that wrote it. The model runs stay. */
static void adopt_other_release(const keel_runner *runner, const chore *chores)
{
    const char *release = keel_get_text(keel_find(runner->tree, "provenance/versions"), "keel");
    if (!release || !strcmp(release, keel_version())) return;
    const char *note = keel_format(
        runner->arena, "Keel %s computed this analysis; see what CHANGELOG.md says has been corrected since",
        release);
    for (size_t i = 0; i < runner->study->analysis_count; i++) {
        const keel_planned_analysis *planned = &runner->study->analyses[i];
        keel_value *result = keel_get(keel_get(runner->tree, "analyses"), planned->name);
        keel_remove(keel_get(keel_find(runner->tree, "checkpoint/analyses"), planned->name), "progress");
        if (result && !chores[i].needed) keel_set_text(keel_list(result, "notes"), NULL, note);
    }
}

static keel_status run_chores(keel_runner *runner, const chore *chores, keel_error *err)
{
    keel_set_text(runner->tree, "status", "stopped");
    adopt_other_release(runner, chores);
    keel_write_provenance(runner);
    if (runner->settings->output) keel_engine_on_checkpoint(runner->engine, save, runner);
    KEEL_TRY(keel_engine_agree(runner->engine, save(runner, err), err));
    for (size_t i = 0; i < runner->study->analysis_count; i++) {
        if (!chores[i].needed) continue;
        KEEL_TRY(keel_engine_agree(runner->engine, keel_engine_pause(runner->engine, err), err));
        KEEL_TRY(keel_runner_analyse(runner, i, chores[i].budget_raised, err));
    }
    return KEEL_OK;
}

static keel_status write_last_checkpoint(keel_runner *runner, keel_error *err)
{
    const char *output = runner->settings->output;
    KEEL_TRY(save(runner, err));
    if (!output || !is_first_rank(runner)) return KEEL_OK;
    const char *journal = keel_output_journal(runner->arena, output);
    if (journal) keel_engine_remove_journal(journal); /* the file now holds every run */
    return keel_output_write_index(runner->settings, runner->tree, err);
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
    if (keel_engine_agree(runner->engine, write_last_checkpoint(runner, &problem), &problem) != KEEL_OK) {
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
    KEEL_TRY(keel_engine_agree(runner->engine, open_tree(runner, err), err));
    chore *chores = KEEL_NEW(runner->arena, chore, runner->study->analysis_count);
    size_t count = 0;
    keel_status status = keel_arena_check(runner->arena, err);
    if (status == KEEL_OK) status = list_chores(runner, chores, &count, err);
    KEEL_TRY(keel_engine_agree(runner->engine, status, err));
    *began = true;
    if (count == 0 && !keel_text_is(runner->tree, "status", "stopped")) return verdict(runner, err);
    return finish(runner, run_chores(runner, chores, err), err);
}

keel_status keel_run(keel_arena *arena, const keel_plan_source *source, const keel_run_settings *settings,
                     keel_value **out, keel_error *err)
{
    keel_runner runner = {keel_arena_create(), settings};
    bool began = false;
    keel_status status = run(&runner, source, &began, err);
    keel_remove(runner.tree, "checkpoint");
    *out = began ? keel_value_clone(arena, runner.tree) : NULL;
    keel_arena_destroy(runner.arena);
    return status;
}
