/* The method `kriging`: its options, its results and its warnings. */
#include <inttypes.h>
#include <math.h>

#include "surrogate/kriging/learning.h"

static const char *const CORRELATION_NAMES[] = {"squared-exponential", "matern-5/2", "matern-3/2"};
static const char *const WARP_NAMES[] = {"none", "log", "asinh"};

/* Warns of what is amiss with an event's estimate, and says whether it can be used. */
static bool judge(const keel_learning *learning, size_t event, keel_learnt *learnt)
{
    keel_analysis *analysis = learning->analysis;
    keel_estimate *estimate = &learnt->estimate;
    const char *what =
        keel_event_name(analysis->arena, learning->runs.surface, keel_event_of(analysis->problem, event));
    const keel_event_progress *progress = &learning->progress[event];
    bool is_learnt = event >= learning->first_learnt;
    bool is_negligible = estimate->pf > 0 && estimate->upper < KEEL_NEGLIGIBLE_PF;
    if (estimate->pf - estimate->pf_min > 1e-3 * estimate->pf)
        keel_warn(analysis,
                  "%s could not be evaluated in %" PRId64
                  " runs: pf is %.4g if the points near them are safe, "
                  "and %.4g, as reported, if they fail",
                  what, estimate->failed_runs, estimate->pf_min, estimate->pf);
    else if (estimate->failed_runs > 0)
        keel_note(analysis, "For %s, %" PRId64 " runs failed, too far out to bear on pf.", what,
                  estimate->failed_runs);
    if (!(estimate->pf > 0) && learnt->failing_runs == 0) estimate->upper = 1;
    if (!is_learnt) return estimate->pf > 0 && estimate->cov <= learning->settings->target_cov;
    if (!(estimate->pf > 0))
        keel_warn(analysis,
                  "the surrogate shows no probability that %s fails; if it can fail, use method 'auto' "
                  "with more calls",
                  what);
    else if (is_negligible)
        keel_warn(analysis, "pf of %s is below %g on the surrogate, and is not learnt more closely", what,
                  KEEL_NEGLIGIBLE_PF);
    else if (learnt->failing_runs == 0)
        keel_warn(analysis, "%s failed in no true run, so its pf is an extrapolation; raise 'max_calls'",
                  what);
    else if (estimate->cov > learning->settings->target_cov)
        keel_warn(
            analysis,
            "the budget ran out with the cov of %s at %.3g, short of target_cov %g; raise 'max_calls'. A "
            "jump, noise or a kink inside a model slows the learning",
            what, estimate->cov, learning->settings->target_cov);
    else if (progress->audits == 0 || (progress->audits == 1 && progress->probes_left > 0))
        keel_warn(analysis,
                  "the budget left no room to probe for other ways in which %s may fail; raise 'max_calls'",
                  what);
    return is_negligible || (learnt->failing_runs > 0 && estimate->cov <= learning->settings->target_cov);
}

static void describe(const keel_learning *learning, size_t state, keel_value *out)
{
    const keel_system *branches = &learning->branches.events[state];
    size_t count = branches->starts[branches->set_count];
    keel_set_integer(out, "branches", (int64_t)count);
    if (count > 1) return;
    const keel_tuning *tuning = &learning->memories[branches->members[0]].tuning;
    const keel_covariance *covariance = &tuning->forms[tuning->best];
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
    KEEL_TRY(keel_belief_create(arena, &learning->runs, &learning->branches.events[state], learning->memories,
                                &belief, err));
    double *u = NULL;
    double *g = NULL;
    size_t count = keel_runs_gather(arena, tests, state, &u, &g);
    double *predicted = KEEL_NEW(arena, double, (count * tests->surface->output_count));
    double *values = KEEL_NEW(arena, double, count);
    enum { BLOCK = 128 };
    for (size_t m = 0; m < belief.member_count; m++) {
        const keel_gp *gp = &belief.processes[belief.members[m]];
        double *work = KEEL_NEW(arena, double, keel_gp_work_size(gp, BLOCK));
        KEEL_TRY(keel_arena_check(arena, err));
        double *own = predicted + belief.members[m] * count;
        for (size_t i = 0; i < count; i += BLOCK)
            keel_gp_predict(gp, count - i < BLOCK ? count - i : BLOCK, u + i * gp->dimension, own + i, NULL,
                            work);
        for (size_t i = 0; i < count; i++) own[i] = keel_warp_undo(gp->covariance.warp, own[i]);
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
    keel_runs tests = {learning->runs.surface, {analysis->arena}};
    KEEL_TRY(keel_runs_sample(&tests, keel_stream_child(analysis->stream, 1), learning->settings->validation,
                              err));
    for (size_t state = 0; state < analysis->problem->limit_state_count; state++)
        KEEL_TRY(validate_state(learning, &tests, state, err));
    keel_runs_write(&tests, keel_map(analysis->result, "validation"));
    return KEEL_OK;
}

keel_status keel_kriging_run(keel_analysis *analysis, const keel_kriging_settings *settings, keel_error *err)
{
    keel_learning learning;
    KEEL_TRY(keel_learn(analysis, settings, &learning, err));
    keel_learnt *results = KEEL_NEW(analysis->arena, keel_learnt, learning.event_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t e = 0; e < learning.event_count; e++)
        KEEL_TRY(keel_learning_conclude(&learning, e, &results[e], err));
    if (settings->validation > 0) KEEL_TRY(validate(&learning, err));
    analysis->converged = true;
    for (size_t e = 0; e < learning.event_count; e++) {
        bool is_usable = judge(&learning, e, &results[e]);
        if (e >= learning.first_learnt) analysis->converged &= is_usable;
        keel_value *out = keel_result_of(analysis, e);
        keel_estimate_write(&results[e].estimate, out);
        keel_set_bool(out, "converged", is_usable);
        keel_set_real(out, "surrogate_cov", results[e].surrogate_cov);
        keel_set_real(out, "sampling_cov", results[e].sampling_cov);
        keel_set_integer(out, "failing_runs", (int64_t)results[e].failing_runs);
        if (e < analysis->problem->limit_state_count) describe(&learning, e, keel_map(out, "surrogate"));
    }
    if (learning.first_learnt > 0)
        keel_note(analysis, "The runs were chosen for the system, so its members may be known less well.");
    keel_set_copy(analysis->result, "history", learning.history);
    keel_runs_write(&learning.runs, keel_map(analysis->result, "experiments"));
    keel_set_text(keel_list(analysis->result, "summary"), NULL, "history");
    return keel_arena_check(analysis->arena, err);
}

static keel_kriging_settings read_settings(const keel_analysis *analysis)
{
    const keel_value *options = analysis->options;
    size_t samples = (size_t)keel_get_integer(options, "samples");
    return (keel_kriging_settings){keel_get_integer(options, "max_calls"),
                                   keel_get_real(options, "target_cov"),
                                   samples > 0 ? samples
                                               : keel_kriging_first_size(analysis->problem->dimension),
                                   (size_t)keel_get_integer(options, "batch"),
                                   keel_get_bool(options, "split"),
                                   (size_t)keel_get_integer(options, "validation")};
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_kriging_settings settings = read_settings(analysis);
    if (analysis->problem->dimension > KEEL_KRIGING_MAX_DIMENSION)
        return keel_fail_at(
            err, &analysis->options->place,
            "kriging takes at most %d random variables, and there are %zu; use method 'chaos' or 'auto'",
            KEEL_KRIGING_MAX_DIMENSION, analysis->problem->dimension);
    if ((int64_t)settings.samples <= settings.max_calls) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "max_calls is %" PRId64
                        ", and the first design alone takes %zu; raise it, or lower 'samples'",
                        settings.max_calls, settings.samples);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_kriging_settings settings = read_settings(analysis);
    return keel_kriging_run(analysis, &settings, err);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    keel_kriging_settings settings = read_settings(analysis);
    double most = (double)settings.max_calls;
    double least =
        fmin((double)(settings.samples + keel_kriging_first_size(analysis->problem->dimension)), most);
    return (keel_forecast){least + (double)settings.validation, most + (double)settings.validation};
}

static const keel_option options[] = {
    {"max_calls", KEEL_OPTION_INTEGER, "300", "the most model calls, for all limit states together",
     KEEL_BUDGET, 4, 5000},
    {"target_cov", KEEL_OPTION_REAL, "0.05",
     "the coefficient of variation of pf to reach, the surrogate's uncertainty included", 0, 0.002, 1},
    {"batch", KEEL_OPTION_INTEGER, "4",
     "runs in each step, which go out together; the ranks do not change it", 0, 1, 128},
    {"samples", KEEL_OPTION_INTEGER, NULL, "runs of the first design (default: 8, and 2 for each variable)",
     0, 4, 5000},
    {"split", KEEL_OPTION_BOOL, "true", "fit each branch of a limit state's min, max and abs by itself"},
    {.fields = keel_validation_options},
    {0}};

const keel_method keel_method_kriging = {
    .name = "kriging",
    .help =
        "Active learning on Kriging models: pf in tens to hundreds of calls, for up to about 20 variables.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY,
    .check = check,
    .run = run,
    .forecast = forecast};
