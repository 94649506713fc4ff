/* The method `update`: the law of the variables given what has been observed, and pf under it. */
#include <math.h>

#include "inference/failure.h"
#include "inference/hand_over.h"
#include "inference/report.h"

enum { FIRST_EVENT_STREAM = 1000 };
static const double USELESS_ERROR = 0.5; /* of a surrogate, in the log of pf */

static const keel_option options[] = {
    {.fields = keel_posterior_options},
    {"samples", KEEL_OPTION_INTEGER, "1e5", "Samples for each pf; with a target_cov, the most",
     KEEL_POSITIVE | KEEL_BUDGET},
    {"target_cov", KEEL_OPTION_REAL, NULL, "Stop once the coefficient of variation of pf is this small",
     KEEL_POSITIVE},
    {0}};

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_posterior posterior;
    return keel_posterior_open(analysis, &posterior, err);
}

static keel_status estimate_event(const keel_failure_problem *problem, size_t index, keel_error *err)
{
    keel_analysis *analysis = problem->posterior->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    const keel_value *target = keel_get(analysis->options, "target_cov");
    keel_sampling settings = {.stream = keel_stream_child(analysis->stream, FIRST_EVENT_STREAM + index),
                              .samples = keel_get_integer(analysis->options, "samples"),
                              .target_cov = target ? target->real : 0};
    keel_event event = keel_event_of(analysis->problem, index);
    keel_failure failure;
    KEEL_TRY(keel_failure_estimate(arena, problem, event, NULL, &settings, &failure, err));
    const char *name = keel_event_name(arena, problem->states, event);
    if (!(failure.surrogate_error <= KEEL_SURROGATE_TOLERANCE))
        keel_warn(
            analysis,
            "where %s fails, the surrogate is still off by %.2g in the log of pf; raise `max_runs`, or set "
            "`surrogate: false`",
            name, failure.surrogate_error);
    if (failure.is_disputed)
        keel_warn(analysis,
                  "two estimates of the pf of %s disagree, so it may be too small; raise `particles`", name);
    if (failure.surrogate_error <= USELESS_ERROR) {
        keel_estimate_write(&failure.estimate, keel_result_of(analysis, index));
        keel_estimate_warn(analysis, &failure.estimate, name,
                           failure.estimate.converged ? 0 : settings.target_cov, "samples");
    }
    analysis->converged &= failure.estimate.converged && failure.surrogate_error <= USELESS_ERROR;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static keel_status estimate_events(keel_posterior *posterior, keel_error *err)
{
    keel_analysis *analysis = posterior->analysis;
    if (analysis->problem->limit_state_count == 0) return KEEL_OK;
    keel_failure_problem problem;
    KEEL_TRY(keel_failure_problem_create(posterior, analysis->design, analysis->time, &problem, err));
    for (size_t index = 0; index < keel_event_count(analysis->problem); index++)
        KEEL_TRY(estimate_event(&problem, index, err));
    keel_note(analysis, "pf is conditional on the observations.");
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    static const char *const shown[] = {"log_evidence", "log_evidence_error",     "effective_samples",
                                        "posterior",    "strongest_correlations", "diagnostics"};
    keel_posterior posterior;
    KEEL_TRY(keel_posterior_open(analysis, &posterior, err));
    for (size_t k = 0; k < posterior.observations.notes->count; k++)
        keel_note(analysis, "%s", posterior.observations.notes->items[k]->text);
    KEEL_TRY(keel_posterior_sample(&posterior, err));
    if (posterior.particles.state.is_lost) {
        keel_warn(analysis,
                  "no sample agrees with what is known of the structure; check that the observations do "
                  "not contradict each other or the laws");
        return KEEL_OK;
    }
    for (size_t k = 0; k < sizeof shown / sizeof *shown; k++)
        keel_set_text(keel_list(analysis->result, "summary"), NULL, shown[k]);
    KEEL_TRY(keel_posterior_diagnose(&posterior, &analysis->converged, err));
    if (!analysis->converged) return KEEL_OK;
    KEEL_TRY(keel_posterior_write(&posterior, err));
    KEEL_TRY(estimate_events(&posterior, err));
    keel_posterior_keep(&posterior);
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    keel_analysis copy = *analysis;
    keel_posterior posterior;
    keel_error ignored; /* `check` has passed */
    if (keel_posterior_open(&copy, &posterior, &ignored) != KEEL_OK) return (keel_forecast){0};
    double events = (double)keel_event_count(analysis->problem);
    double cases = (double)posterior.observations.responses.parts[KEEL_MODEL_RESPONSES].case_count;
    if (keel_posterior_emulates(&posterior, keel_problem_cost(analysis->problem)))
        return (keel_forecast){(cases + (events > 0)) *
                                   (double)keel_emulator_first_runs(posterior.target.dimension),
                               (cases + (events > 0)) * (double)posterior.most_runs};
    /* From 10 to 400 moves of each particle, to the posterior and to each failure domain. */
    double moves = (double)posterior.particle_count * (cases + events * (cases + 1));
    double samples = events * (cases + 1) * keel_get_real(analysis->options, "samples");
    return (keel_forecast){10 * moves + (keel_get(analysis->options, "target_cov") ? 0 : samples),
                           400 * moves + samples};
}

const keel_method keel_method_update = {
    .name = "update",
    .help = "The law of the variables and pf, given measurements, proof tests and inspections",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES | KEEL_TAKES_STEPS,
    .check = check,
    .run = run,
    .hand_over = keel_posterior_hand_over,
    .forecast = forecast};
