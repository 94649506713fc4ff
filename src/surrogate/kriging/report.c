/* The results of active learning, and its warnings. */
#include <inttypes.h>
#include <math.h>

#include "surrogate/kriging/learning.h"

static const char *const CORRELATION_NAMES[] = {"squared-exponential", "matern-5/2", "matern-3/2"};
static const char *const WARP_NAMES[] = {"none", "log", "asinh"};
static const char *const SPACE_NAMES[] = {"standard", "values", "logarithms"};

static bool is_negligible(const keel_estimate *estimate)
{
    return estimate->pf > 0 && estimate->upper < KEEL_NEGLIGIBLE_PF;
}

static bool has_probed(const keel_event_progress *progress)
{
    return progress->audits > 1 || (progress->audits == 1 && progress->probes_left == 0);
}

/* The true runs' estimate against the surrogate's own. */
static keel_verdict verdict_of(const keel_correction *check)
{
    double pf = check->surrogate_pf, error = 2 * check->sampling_cov * pf;
    keel_estimate own = {.pf = pf, .cov = check->sampling_cov, .lower = pf - error, .upper = pf + error};
    return keel_estimate_compare(&own, &check->estimate, KEEL_CHECKED_FACTOR);
}

static bool is_usable(const keel_learning *learning, size_t event)
{
    const keel_learnt *learnt = &learning->results[event];
    const keel_estimate *estimate = &learnt->estimate;
    bool meets_target = estimate->pf > 0 && estimate->cov <= learning->settings.target_cov;
    if (event < learning->first_learnt) return meets_target;
    if (learnt->has_loose_collapse) return false;
    if (is_negligible(estimate)) return true;
    if (learning->settings.is_checked && (!learnt->is_checked || estimate->is_doubtful)) return false;
    return meets_target && learnt->failing_runs > 0;
}

bool keel_kriging_has_converged(const keel_learning *learning)
{
    for (size_t e = learning->first_learnt; e < learning->event_count; e++)
        if (!is_usable(learning, e)) return false;
    return true;
}

static void tell_failed_runs(keel_analysis *analysis, const keel_estimate *estimate, const char *what)
{
    /* Less than this hardly shows in three digits of pf. */
    if (estimate->pf - estimate->pf_min > 1e-3 * estimate->pf)
        keel_warn(analysis,
                  "%s could not be evaluated in %" PRId64
                  " runs: pf is %.4g if the points near them are safe, and %.4g, as reported, if they fail",
                  what, estimate->failed_runs, estimate->pf_min, estimate->pf);
    else if (estimate->failed_runs > 0)
        keel_note(analysis, "For %s, %" PRId64 " runs failed, too far out to bear on pf.", what,
                  estimate->failed_runs);
}

static void warn(const keel_learning *learning, size_t event, const char *what)
{
    keel_analysis *analysis = learning->analysis;
    const keel_learnt *learnt = &learning->results[event];
    const keel_estimate *estimate = &learnt->estimate;
    if (!(estimate->pf > 0))
        keel_warn(
            analysis,
            "the surrogate shows no probability that %s fails; if it can fail, use method 'auto' and raise "
            "'max_calls'",
            what);
    else if (is_negligible(estimate))
        keel_warn(analysis, "pf of %s is below %g on the surrogate, and is not learnt more closely", what,
                  KEEL_NEGLIGIBLE_PF);
    else if (learnt->failing_runs == 0)
        keel_warn(analysis, "%s failed in no true run, so its pf is an extrapolation; raise 'max_calls'",
                  what);
    else if (learnt->has_loose_collapse)
        keel_warn(analysis,
                  "runs collapse in a region whose boundary was not found, so pf of %s may be too low; raise "
                  "'max_calls'",
                  what);
    else if (estimate->cov > learning->settings.target_cov)
        keel_warn(
            analysis,
            "the budget ran out with the cov of %s at %.3g, short of target_cov %g; raise 'max_calls'. A "
            "jump, noise or a kink inside a model slows the learning",
            what, estimate->cov, learning->settings.target_cov);
    else if (!is_usable(learning, event))
        keel_warn(analysis,
                  "the budget left no room to finish the check of %s on true runs; raise 'max_calls'", what);
    else if (!has_probed(&learning->progress[event]))
        keel_warn(analysis,
                  "the budget left no room to probe for other ways in which %s may fail; raise 'max_calls'",
                  what);
}

static void write_check(const keel_learning *learning, size_t event, const char *what)
{
    const keel_correction *check = &learning->progress[event].check;
    keel_value *out = keel_map(keel_result_of(learning->analysis, event), "check");
    keel_set_text(out, "route", "true-runs");
    keel_set_bool(out, "agrees", verdict_of(check) == KEEL_AGREES);
    keel_set_text(out, "verdict", keel_verdict_name(verdict_of(check)));
    keel_estimate_write(&check->estimate, out);
    keel_set_real(out, "surrogate_pf", check->surrogate_pf);
    keel_set_integer(out, "misclassified", check->misclassified);
    keel_note(learning->analysis,
              "For %s, the surrogate gives %.3g. It was wrong about failure in %" PRId64 " of %" PRId64
              " new true runs, most of them close to its boundary, and pf is corrected for that.",
              what, check->surrogate_pf, check->misclassified, check->estimate.samples);
}

static void describe(const keel_learning *learning, size_t state, keel_value *out)
{
    const keel_system *branches = &learning->branches.events[state];
    size_t count = branches->starts[branches->set_count];
    keel_set_integer(out, "branches", (int64_t)count);
    keel_set_integer(out, "directions", (int64_t)learning->results[state].directions);
    if (count > 1) return;
    const keel_output_memory *memory = &learning->evidence.memories[branches->members[0]];
    const keel_covariance *covariance = &memory->tuning.forms[memory->tuning.best];
    keel_set_text(out, "space", SPACE_NAMES[memory->space]);
    keel_set_text(out, "correlation", CORRELATION_NAMES[covariance->correlation]);
    keel_set_text(out, "transform", WARP_NAMES[covariance->warp.kind]);
    keel_set_integer(out, "oblique_directions", covariance->rank);
    keel_set_real(out, "nugget", exp(covariance->parameters[0]));
}

static keel_status validate_state(keel_learning *learning, const keel_runs *tests, size_t state,
                                  keel_error *err)
{
    keel_arena *arena = keel_arena_child(learning->analysis->arena);
    keel_belief belief;
    KEEL_TRY(keel_belief_create(arena, &learning->evidence, &learning->branches.events[state], state, &belief,
                                err));
    double *u = NULL;
    double *g = NULL;
    size_t count = keel_runs_gather(arena, tests, state, &u, &g);
    double *predicted = KEEL_NEW(arena, double, (count * tests->surface->output_count));
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t m = 0; m < belief.member_count - belief.learns_collapse; m++) {
        size_t output = belief.members[m];
        double *own = predicted + output * count;
        for (size_t i = 0; i < count; i += KEEL_BELIEF_BLOCK)
            keel_belief_predict(&belief, output,
                                count - i < KEEL_BELIEF_BLOCK ? count - i : KEEL_BELIEF_BLOCK,
                                u + i * tests->surface->dimension, own + i, NULL);
        for (size_t i = 0; i < count; i++)
            own[i] = keel_warp_undo(belief.fits[output].process.covariance.warp, own[i]);
    }
    for (size_t i = 0; i < count; i++) values[i] = keel_system_value(belief.event, predicted + i, count);
    keel_set_real(keel_result_of(learning->analysis, state), "q2_validation",
                  keel_explained_share(count, g, values));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status validate(keel_learning *learning, keel_error *err)
{
    keel_analysis *analysis = learning->analysis;
    keel_runs tests = {.surface = learning->tests.surface, .rows = {.arena = analysis->arena}};
    KEEL_TRY(
        keel_runs_sample(&tests, keel_stream_child(analysis->stream, 1), learning->settings.validation, err));
    for (size_t state = 0; state < analysis->problem->limit_state_count; state++)
        KEEL_TRY(validate_state(learning, &tests, state, err));
    keel_runs_write(&tests, keel_map(analysis->result, "validation"));
    return KEEL_OK;
}

static void report_event(keel_learning *learning, size_t event)
{
    keel_analysis *analysis = learning->analysis;
    keel_learnt *learnt = &learning->results[event];
    const char *what =
        keel_event_name(analysis->arena, learning->tests.surface, keel_event_of(analysis->problem, event));
    tell_failed_runs(analysis, &learnt->estimate, what);
    if (!(learnt->estimate.pf > 0) && learnt->failing_runs == 0) learnt->estimate.upper = 1;
    if (event >= learning->first_learnt) warn(learning, event, what);
    keel_value *out = keel_result_of(analysis, event);
    keel_estimate_write(&learnt->estimate, out);
    keel_set_bool(out, "converged", is_usable(learning, event));
    keel_set_real(out, "surrogate_cov", learnt->surrogate_cov);
    keel_set_real(out, "sampling_cov", learnt->sampling_cov);
    keel_set_integer(out, "failing_runs", (int64_t)learnt->failing_runs);
    if (learning->settings.is_checked) keel_set_integer(out, "model_calls", learning->progress[event].calls);
    if (learnt->is_checked) write_check(learning, event, what);
    if (event < analysis->problem->limit_state_count) describe(learning, event, keel_map(out, "surrogate"));
}

keel_status keel_kriging_report(keel_learning *learning, keel_error *err)
{
    keel_analysis *analysis = learning->analysis;
    if (learning->settings.validation > 0) KEEL_TRY(validate(learning, err));
    analysis->converged = keel_kriging_has_converged(learning);
    for (size_t e = 0; e < learning->event_count; e++) report_event(learning, e);
    if (learning->first_learnt > 0)
        keel_note(analysis, "The runs were chosen for the system, so its members may be known less well.");
    if (learning->budget.scattered > 0)
        keel_note(analysis,
                  "%" PRId64
                  " run%s crashed where a run just beside succeeded, and that one was used instead.",
                  learning->budget.scattered, learning->budget.scattered == 1 ? "" : "s");
    keel_set_integer(analysis->result, "batch", learning->budget.batch);
    keel_set_copy(analysis->result, "history", learning->history);
    keel_runs_write(&learning->evidence.runs, keel_map(analysis->result, "experiments"));
    if (keel_runs_count(&learning->tests) > 0)
        keel_runs_write(&learning->tests, keel_map(analysis->result, "check_runs"));
    keel_set_text(keel_list(analysis->result, "summary"), NULL, "history");
    return keel_arena_check(analysis->arena, err);
}
