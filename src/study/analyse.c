/* Running one analysis, and writing what every analysis has in its result. */
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "engine/precision.h"
#include "study/bounds.h"
#include "study/failures.h"
#include "study/identity.h"
#include "study/mesh_check.h"
#include "study/runner.h"

enum { LARGEST_KEPT_PROGRESS = 1 << 20 }; /* of a finished analysis, in case its budget is raised */

keel_value *keel_runner_state(const keel_runner *runner, const keel_planned_analysis *planned)
{
    return keel_map(keel_map(keel_map(runner->tree, "checkpoint"), "analyses"), planned->name);
}

void keel_runner_record_progress(keel_runner *runner)
{
    if (!runner->running) return;
    keel_value *state = keel_runner_state(runner, runner->running);
    keel_value *progress = keel_set(state, "progress", KEEL_MAP);
    keel_engine_write_progress(runner->engine, progress);
    if (keel_count(progress) == 0) keel_remove(state, "progress");
    keel_set_real(state, "seconds", runner->earlier_seconds + keel_clock() - runner->running_since);
    keel_value *shown = keel_set(runner->tree, "progress", KEEL_MAP);
    keel_set_text(shown, "analysis", runner->running->name);
    keel_engine_describe_progress(runner->engine, shown);
}

/* Follows `at:` back to its origin, and applies each step from there on. */
static keel_status take_over(const keel_runner *runner, ptrdiff_t index, keel_analysis *analysis,
                             bool *usable, keel_error *err)
{
    if (index == KEEL_AT_START) return KEEL_OK;
    const keel_planned_analysis *earlier = &runner->study->analyses[index];
    const keel_value *result = keel_get(keel_get(runner->tree, "analyses"), earlier->name);
    KEEL_TRY(take_over(runner, earlier->at, analysis, usable, err));
    if (!keel_get_bool(result, "converged")) {
        keel_warn(analysis, "not run: it is at '%s', which did not converge", earlier->name);
        *usable = false;
    }
    if (!*usable) return KEEL_OK;
    const keel_problem *problem = analysis->problem;
    double *design = keel_copy(analysis->arena, analysis->design, problem->design_count, sizeof *design);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_take_design(problem, result, design);
    analysis->design = design;
    analysis->earlier = result;
    return earlier->method->hand_over ? earlier->method->hand_over(earlier->options, result, analysis, err)
                                      : KEEL_OK;
}

static keel_status run_method(const keel_runner *runner, keel_analysis *analysis, keel_error *err)
{
    const keel_planned_analysis *planned = runner->running;
    for (size_t i = 0; i < runner->study->warnings->count; i++)
        keel_warn(analysis, "%s", runner->study->warnings->items[i]->text);
    bool usable = true;
    analysis->finished = keel_get(runner->tree, "analyses");
    KEEL_TRY(take_over(runner, planned->at, analysis, &usable, err));
    if (!usable) return KEEL_OK;
    KEEL_TRY(keel_failures_check_means(analysis, err));
    unsigned flags = planned->method->flags;
    if (flags & (KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_DESIGN) && !(flags & KEEL_VALUES_ONLY))
        KEEL_TRY(keel_measure_study_precision(analysis, flags & KEEL_NEEDS_DESIGN, err));
    KEEL_TRY(analysis->supervise ? analysis->supervise(analysis->supervisor, planned->method, err)
                                 : keel_bounds_run(planned->method, analysis, err));
    KEEL_TRY(keel_check_meshes(analysis, planned->method, err));
    return keel_arena_check(analysis->arena, err);
}

static void write_result(keel_runner *runner, keel_analysis *analysis, bool complete)
{
    keel_value *result = keel_set(keel_map(runner->tree, "analyses"), analysis->name, KEEL_MAP);
    keel_set_text(result, "method", runner->running->method->name);
    keel_set_bool(result, "converged", complete && analysis->converged);
    if (runner->running->at != KEEL_AT_START)
        keel_set_text(result, "at", runner->study->analyses[runner->running->at].name);
    keel_engine_write_messages(runner->engine, result);
    keel_set_copy(result, "seconds", keel_get(keel_runner_state(runner, runner->running), "seconds"));
    keel_set_integer(result, "model_calls", analysis->calls.model);
    keel_set_integer(result, "gradient_calls", analysis->calls.gradient);
    for (size_t i = 0; i < analysis->result->count; i++)
        keel_set_copy(result, analysis->result->items[i]->key, analysis->result->items[i]);
}

/* The text names a folder and quotes a program, so it stands apart from the results, which never vary. The
 * searches of a sound analysis often probe where a built-in model has no solution, which is no news. */
static void write_first_failure(const keel_runner *runner, const keel_analysis *analysis, bool complete)
{
    keel_value *provenance = keel_map(runner->tree, "provenance");
    keel_remove(keel_get(provenance, "failed_runs"), analysis->name);
    const char *reason = keel_engine_first_failure(runner->engine);
    bool matters = !complete || !analysis->converged || analysis->bound_failures || analysis->collapses;
    for (size_t m = 0; m < analysis->problem->model_count; m++)
        matters |= analysis->problem->models[m].model.type->is_outside;
    if (reason && matters) keel_set_text(keel_map(provenance, "failed_runs"), analysis->name, reason);
}

static size_t size_in_file(const keel_value *value)
{
    enum { DATASET_HEADER = 300 };
    if (!value) return 0;
    size_t size = DATASET_HEADER + keel_value_data_size(value);
    for (size_t i = 0; value->items && i < value->count; i++) size += size_in_file(value->items[i]);
    return size;
}

static keel_status run_and_record(keel_runner *runner, keel_analysis *analysis, keel_error *err)
{
    keel_status status = keel_engine_agree(runner->engine, run_method(runner, analysis, err), err);
    if (status == KEEL_ERR_SYSTEM) return status;
    keel_runner_record_progress(runner);
    if (status == KEEL_STOPPED) return status;
    keel_remove(runner->tree, "progress");
    if (status != KEEL_OK) keel_warn(analysis, "%s", err->message);
    if (analysis->collapses && status == KEEL_OK && keel_engine_first_failure(runner->engine))
        keel_note(analysis, "Some runs failed, and count as failures of the structure.");
    write_first_failure(runner, analysis, status == KEEL_OK);
    write_result(runner, analysis, status == KEEL_OK);
    if (status != KEEL_OK) return KEEL_ERR_ANALYSIS;

    keel_value *state = keel_runner_state(runner, runner->running);
    keel_set_bool(state, "finished", true);
    if (keel_count(keel_get(state, "budgets")) == 0 ||
        size_in_file(keel_get(state, "progress")) > LARGEST_KEPT_PROGRESS)
        keel_remove(state, "progress");
    return keel_engine_agree(runner->engine, keel_write_fields(analysis, runner->tree, err), err);
}

keel_status keel_runner_analyse(keel_runner *runner, size_t index, bool budget_raised, keel_error *err)
{
    const keel_planned_analysis *planned = &runner->study->analyses[index];
    keel_value *state = keel_runner_state(runner, planned);
    keel_set_bool(state, "finished", false);
    keel_budgets_of(planned, keel_set(state, "budgets", KEEL_MAP));
    keel_remove(keel_get(runner->tree, "fields"), planned->name);
    /* Each trial of a search for bounds has the budget, so none of them stands under a larger one. */
    if (budget_raised && runner->study->problem->interval_count > 0) keel_remove(state, "progress");
    runner->running_since = keel_clock();
    runner->earlier_seconds = fmax(0, keel_get_real(state, "seconds"));

    keel_arena *arena = keel_arena_child(runner->arena);
    keel_analysis analysis;
    keel_status status = keel_plan_prepare(runner->study, index, arena, &analysis, err);
    analysis.result = keel_value_create(arena, KEEL_MAP);
    if (status == KEEL_OK)
        status =
            keel_engine_begin(runner->engine, &analysis, keel_get(state, "progress"), budget_raised, err);
    status = keel_engine_agree(runner->engine, status, err);
    runner->running = planned;
    if (status == KEEL_OK) status = run_and_record(runner, &analysis, err);
    runner->running = NULL;
    keel_engine_end(runner->engine);
    keel_arena_destroy(arena);
    return status;
}
