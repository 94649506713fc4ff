/* Noticing that a job which restarts itself gains nothing from one time to the next. */
#include "base/clock.h"
#include "study/runner.h"

/* A signal may come at any time, so it takes several to show that they always come too soon. */
enum { MOST_FRUITLESS_SIGNALS = 3 };

keel_work_done keel_runner_work_done(const keel_runner *runner)
{
    keel_work_done done = {0};
    for (size_t model = 0; runner->store && model < keel_runnable_count(runner->study->problem); model++)
        done.runs += keel_store_count(runner->store, model, KEEL_RUN_SUCCEEDED) +
                     keel_store_count(runner->store, model, KEEL_RUN_FAILED);
    const keel_value *states = keel_find(runner->tree, "checkpoint/analyses");
    for (size_t i = 0; i < keel_count(states); i++) {
        const keel_value *progress = keel_get(states->items[i], "progress");
        done.finished_analyses += keel_get_bool(states->items[i], "finished");
        if (keel_count(progress) > 0) done.progress = keel_value_hash(done.progress, progress);
    }
    return done;
}

static bool has_gained(const keel_runner *runner)
{
    keel_work_done before = runner->at_start, after = keel_runner_work_done(runner);
    if (after.runs != before.runs || after.finished_analyses != before.finished_analyses) return true;
    /* The first job records the steps that it has opened, even if it then waits in vain for its first run. */
    bool awaits_first_run = runner->store && after.runs == 0 && before.progress == 0;
    return after.progress != before.progress && !awaits_first_run;
}

keel_status keel_runner_check_progress(const keel_runner *runner, keel_error *err)
{
    keel_value *checkpoint = keel_map(runner->tree, "checkpoint");
    const keel_value *earlier = keel_get(checkpoint, "fruitless_jobs");
    int64_t jobs = has_gained(runner) ? 0 : 1 + (earlier ? earlier->integer : 0);
    keel_set_integer(checkpoint, "fruitless_jobs", jobs);
    double seconds = keel_clock() - runner->started, limit = runner->settings->engine.time_limit;
    bool used_its_time = limit > 0 && seconds >= limit;
    if (jobs < (used_its_time ? 1 : MOST_FRUITLESS_SIGNALS)) return KEEL_OK;
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "stopped after %.1f s with nothing gained", seconds);
    if (jobs > 1) keel_error_append(err, ", in %d jobs in a row", (int)jobs);
    keel_error_append(err,
                      ": one %s takes longer than that, so another job like this one would be of no use\n"
                      "ask for more time (sbatch --time) and resume; all earlier work is kept",
                      runner->store ? "model run" : "step of the analysis");
    return KEEL_ERR_INPUT;
}
