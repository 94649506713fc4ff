/* Running a later analysis under a posterior, and checking it. */
#include "inference/hand_over.h"

#include <math.h>
#include <string.h>

#include "inference/failure.h"
#include "inference/maps.h"
#include "inference/posterior_problem.h"
#include "numeric/dense.h"
#include "numeric/normal.h"

enum { CHECK_SAMPLES = 100000, MOST_CORRECTIONS = 5, MOST_RUNS = 6, CHECKING_STREAM = 7000 };
static const double CHECK_COV = 0.01;
static const double CORRECTED = 1.03;  /* a map is corrected if its pf is off by more than this factor */
static const double TOLERATED = 1.25;  /* and refused if it stays off by more: 0.05 in beta, near 4 */
static const double APPROXIMATE = 1.5; /* a method that is off by more gets a warning */
static const double UNBIASED = 1.1;    /* or by this much, if it samples */
static const double WRONG = 3;         /* and beyond this it gives no pf */
static const double NEGLIGIBLE_PF = 1e-12;
static const double LARGEST_STRETCH = 0.4;

/* An `update` that is being followed. */
typedef struct {
    keel_analysis *analysis; /* the later one */
    const keel_value *result;
    keel_value *options; /* with the observations of any update before it, each with its time */
    const double *design;
    double time;
    keel_posterior posterior;
    keel_transport map;
    bool is_exact, has_one_peak;
    /* The pf of each event by the likelihood itself, at the design and time that were looked at last: */
    keel_failure_problem states;
    const double *checked_design;
    double checked_time;
    keel_estimate *exact;
    double *map_errors; /* of the log of each pf, as far as the check can tell */
} follower;

void keel_posterior_keep(const keel_posterior *posterior)
{
    keel_value *result = posterior->analysis->result;
    keel_set_reals(result, "standard_samples", posterior->points, posterior->particle_count,
                   posterior->target.dimension);
    const keel_emulator *emulator = posterior->emulator;
    if (emulator)
        keel_set_reals(result, "surrogate_runs", emulator->runs.data, keel_emulator_run_count(emulator),
                       emulator->dimension + emulator->surface.output_count);
}

/* Opens the posterior as its own analysis did, and gives it what that found. */
static keel_status restore(follower *self, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    keel_posterior *posterior = &self->posterior;
    keel_analysis later = *analysis;
    analysis->options = self->options;
    analysis->design = self->design;
    analysis->time = self->time;
    keel_status status = keel_posterior_open(analysis, posterior, err);
    analysis->options = later.options;
    analysis->design = later.design;
    analysis->time = later.time;
    KEEL_TRY(status);
    const keel_value *samples = keel_get(self->result, "standard_samples");
    const keel_value *runs = keel_get(self->result, "surrogate_runs");
    if (!samples || samples->columns != posterior->target.dimension || !runs != !posterior->emulator)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the results of '%s' hold no posterior to take over; run the study again with --force",
            self->result->key);
    posterior->points = samples->data;
    posterior->particle_count = samples->count;
    posterior->log_evidence = keel_get_real(self->result, "log_evidence");
    posterior->evidence_error = keel_get_real(self->result, "log_evidence_error");
    if (runs) {
        keel_buffer_append(&posterior->emulator->runs, runs->data, keel_value_data_size(runs));
        KEEL_TRY(keel_arena_check(analysis->arena, err));
        KEEL_TRY(keel_emulator_fit(posterior->emulator, analysis->stream, err));
    }
    return keel_target_scale(analysis->arena, &posterior->target,
                             keel_stream_child(analysis->stream, CHECKING_STREAM), err);
}

static keel_status find_map(follower *self, keel_error *err)
{
    const keel_posterior *posterior = &self->posterior;
    keel_arena *arena = self->analysis->arena;
    size_t n = posterior->target.dimension;
    size_t count = posterior->particle_count;
    KEEL_TRY(keel_linear_map(posterior, &self->map, &self->is_exact, err));
    self->has_one_peak = self->is_exact;
    if (!self->is_exact) {
        const double **points = KEEL_NEW(arena, const double *, count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = 0; i < count; i++) points[i] = posterior->points + i * n;
        keel_normal_mixture mixture;
        KEEL_TRY(keel_normal_mixture_fit(arena, n, count, points, (double)count, KEEL_FITTED_COMPONENTS,
                                         &mixture, err));
        self->has_one_peak = mixture.count == 1;
        KEEL_TRY(keel_quadrature_map(posterior, &self->map, &self->is_exact, err));
        if (!self->is_exact) KEEL_TRY(keel_mixture_map(posterior, &mixture, &self->map, err));
    }
    self->is_exact &= !posterior->emulator; /* whose tails no run has seen */
    return KEEL_OK;
}

static keel_sampling check_settings(const follower *self, size_t event, uint64_t attempt)
{
    keel_stream stream = keel_stream_child(self->analysis->stream, CHECKING_STREAM + 1 + event);
    return (keel_sampling){
        .stream = keel_stream_child(stream, attempt), .samples = CHECK_SAMPLES, .target_cov = CHECK_COV};
}

static const keel_value *event_in(const keel_problem *problem, const keel_value *result, size_t event)
{
    if (event == problem->limit_state_count) return keel_get(result, "system");
    return keel_get(keel_get(result, "limit_states"), problem->limit_states[event].name);
}

/* A figure without an interval is taken as exact. The pf is NaN if there is none. */
static keel_estimate estimate_in(const keel_value *entry)
{
    double pf =
        keel_get(entry, "pf") ? keel_get_real(entry, "pf") : keel_pf_of_beta(keel_get_real(entry, "beta"));
    bool is_sampled = keel_get(entry, "pf_upper") != NULL;
    return (keel_estimate){.pf = pf,
                           .cov = is_sampled ? keel_get_real(entry, "cov") : 0,
                           .lower = is_sampled ? keel_get_real(entry, "pf_lower") : pf,
                           .upper = is_sampled ? keel_get_real(entry, "pf_upper") : pf,
                           .pf_min = pf,
                           .samples = is_sampled ? keel_get_integer(entry, "samples") : 0,
                           .converged = true};
}

static bool is_same_design(const keel_problem *problem, const double *a, const double *b)
{
    return keel_distance(problem->design_count, a, b) == 0;
}

static keel_status find_exact(follower *self, const double *design, double time, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    const keel_problem *problem = analysis->problem;
    if (self->checked_design && is_same_design(problem, design, self->checked_design) &&
        time == self->checked_time)
        return KEEL_OK;
    self->checked_design = design;
    self->checked_time = time;
    KEEL_TRY(keel_failure_problem_create(&self->posterior, design, time, &self->states, err));
    /* The update has found them itself, unless a surrogate is yet to be refined for the map's sake. */
    bool is_known = is_same_design(problem, design, self->design) && time == self->time &&
                    (self->is_exact || (!self->states.emulator && !self->posterior.emulator));
    for (size_t event = 0; event < keel_event_count(problem); event++) {
        self->exact[event] = estimate_in(event_in(problem, self->result, event));
        if (is_known && self->exact[event].cov <= 2 * CHECK_COV) continue;
        keel_arena *arena = keel_arena_child(analysis->arena);
        keel_sampling settings = check_settings(self, event, 0);
        keel_failure failure;
        KEEL_TRY(keel_failure_estimate(arena, &self->states, keel_event_of(problem, event), NULL, &settings,
                                       &failure, err));
        self->exact[event] = failure.estimate;
        if (failure.is_disputed || failure.estimate.is_doubtful ||
            !(failure.surrogate_error <= KEEL_SURROGATE_TOLERANCE))
            keel_warn(analysis,
                      "the posterior's tail is poorly known where %s fails; raise `particles` or `max_runs` "
                      "of '%s'",
                      keel_event_name(arena, self->states.states, keel_event_of(problem, event)),
                      self->result->key);
        keel_arena_destroy(arena);
    }
    return KEEL_OK;
}

/* Stretches the map towards the mean of the failing points. Moving them by c r(t) changes log pf by
 * c E[t r(t) - r'(t)], which is Stein's identity. */
static keel_status stretch(follower *self, keel_arena *arena, const keel_particles *failing, double change,
                           keel_error *err)
{
    size_t n = self->map.dimension;
    double *direction = KEEL_NEW(arena, double, n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < failing->count; i++)
        keel_axpy(n, 1, keel_particle_at(failing, i) + KEEL_PARTICLE_POINT, direction);
    double norm = keel_norm(n, direction);
    if (!(norm > 0)) return KEEL_OK;
    for (size_t j = 0; j < n; j++) direction[j] /= norm;
    double rate = 0;
    for (size_t i = 0; i < failing->count; i++) {
        double t = keel_dot(n, direction, keel_particle_at(failing, i) + KEEL_PARTICLE_POINT);
        double slope;
        double ramp = keel_ramp(t, &slope);
        rate += (t * ramp - slope) / (double)failing->count;
    }
    if (!(rate > 0)) return KEEL_OK;
    double size = fmax(-LARGEST_STRETCH, fmin(change / rate, LARGEST_STRETCH));
    return keel_map_stretch(self->analysis->arena, direction, size, &self->map, err);
}

/* Compares the map's pf of one event with the exact one, and if it `may_correct`, corrects it when they
 * differ. */
static keel_status compare_event(follower *self, size_t event, uint64_t attempt, bool may_correct,
                                 bool *is_corrected, keel_error *err)
{
    keel_arena *arena = keel_arena_child(self->analysis->arena);
    keel_sampling settings = check_settings(self, event, attempt);
    keel_failure mapped;
    KEEL_TRY(keel_failure_estimate(arena, &self->states, keel_event_of(self->analysis->problem, event),
                                   &self->map, &settings, &mapped, err));
    const keel_estimate *exact = &self->exact[event];
    double change = log(fmax(exact->pf, NEGLIGIBLE_PF) / fmax(mapped.estimate.pf, NEGLIGIBLE_PF));
    double noise =
        exact->pf > NEGLIGIBLE_PF && mapped.estimate.pf > 0 ? hypot(exact->cov, mapped.estimate.cov) : 0;
    self->map_errors[event] = hypot(change, noise);
    /* Against a surrogate the two share most of their error. */
    if (may_correct && fabs(change) > fmax(log(CORRECTED), 2 * mapped.estimate.cov) &&
        mapped.failing.count > 0) {
        *is_corrected = true;
        KEEL_TRY(stretch(self, arena, &mapped.failing, change, err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Makes up to `most` rounds of corrections to the map at a design and a time. */
static keel_status correct(follower *self, const double *design, double time, int most, bool *was_corrected,
                           keel_error *err)
{
    KEEL_TRY(find_exact(self, design, time, err));
    *was_corrected = false;
    for (int round = 0; round <= most; round++) {
        bool is_corrected = false;
        for (size_t event = 0; event < keel_event_count(self->analysis->problem); event++)
            KEEL_TRY(compare_event(self, event, (uint64_t)round + 1, round < most, &is_corrected, err));
        if (!is_corrected) break;
        *was_corrected = true;
    }
    return KEEL_OK;
}

static const char *event_name(const follower *self, size_t event)
{
    return keel_event_name(self->analysis->arena, self->states.states,
                           keel_event_of(self->analysis->problem, event));
}

/* False, with the reason as a warning, if the latest comparison found the map off. */
static bool is_map_good(const follower *self)
{
    for (size_t event = 0; event < keel_event_count(self->analysis->problem); event++) {
        if (self->map_errors[event] <= hypot(log(TOLERATED), fmin(self->exact[event].cov, 0.2))) continue;
        keel_warn(self->analysis,
                  "no map of normal variables was found that follows the posterior of '%s' where %s fails: "
                  "it is off "
                  "by a factor of %.2g in pf; give the `observations` to `update` at that design and time, "
                  "or for a "
                  "life to `path-monte-carlo` or `rbmo`",
                  self->result->key, event_name(self, event), exp(self->map_errors[event]));
        return false;
    }
    return true;
}

/* The method sees the posterior; the checks before and after it need the prior. */
static keel_status run_method(follower *self, const keel_method *method, const keel_problem **used,
                              keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    const keel_problem *prior = analysis->problem;
    KEEL_TRY(keel_posterior_problem(&self->posterior, &self->map, used, err));
    analysis->problem = *used;
    analysis->converged = false;
    keel_value_assign(analysis->result, &(keel_value){.type = KEEL_MAP});
    keel_status status = method->check ? method->check(analysis, err) : KEEL_OK;
    if (status == KEEL_ERR_INPUT) {
        keel_error_append(err, " (the posterior of '%s' makes the variables dependent)", self->result->key);
        status = KEEL_ERR_ANALYSIS;
    }
    if (status == KEEL_OK) status = method->run(analysis, err);
    analysis->problem = prior;
    return status;
}

static const double *design_found(const keel_analysis *analysis)
{
    const keel_problem *problem = analysis->problem;
    double *design = keel_copy(analysis->arena, analysis->design, problem->design_count, sizeof *design);
    for (size_t j = 0; design && j < problem->design_count; j++) {
        const keel_value *value = keel_get(keel_get(analysis->result, "design"), problem->design[j].name);
        if (value) design[j] = keel_value_real(value);
    }
    return design ? design : analysis->design;
}

static void withdraw(keel_analysis *analysis)
{
    analysis->converged = false;
    keel_value_assign(analysis->result, &(keel_value){.type = KEEL_MAP});
}

/* With a fitted map. A design method runs again for as long as its optimum calls for a correction. */
static keel_status run_corrected(follower *self, const keel_method *method, const keel_problem **used,
                                 keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    const keel_value *horizon = keel_get(analysis->options, "horizon");
    double time = horizon ? horizon->real : analysis->time;
    bool designs =
        method->flags & KEEL_NEEDS_DESIGN || (horizon && analysis->problem->objective != KEEL_NO_EXPR);
    bool was_corrected = false;
    if (!designs) KEEL_TRY(correct(self, analysis->design, time, MOST_CORRECTIONS, &was_corrected, err));
    if (!designs && !is_map_good(self)) return KEEL_OK;
    for (int run = 1; run == 1 || was_corrected; run++) {
        KEEL_TRY(run_method(self, method, used, err));
        if (!analysis->converged) return KEEL_OK;
        was_corrected = false;
        if (designs)
            KEEL_TRY(correct(self, design_found(analysis), time, run < MOST_RUNS ? MOST_CORRECTIONS : 0,
                             &was_corrected, err));
    }
    bool is_good = is_map_good(self);
    if (is_good && horizon) {
        KEEL_TRY(correct(self, design_found(analysis),
                         0.5 * (time + fmax(0, keel_get_real(analysis->options, "age"))), 0, &was_corrected,
                         err));
        is_good = is_map_good(self);
    }
    if (!is_good) withdraw(analysis);
    return KEEL_OK;
}

/* Of a life, what can be compared is the last instant of a curve that was not sampled. */
static keel_estimate last_instant(const keel_analysis *analysis, const keel_value *entry)
{
    const keel_value *curve = keel_find(entry, "curves/instantaneous_pf");
    bool is_plain = !keel_get(analysis->options, "failure_cost") && !keel_get(analysis->options, "age") &&
                    !keel_get(analysis->options, "observations") && !keel_get(entry, "pf_upper");
    double pf = is_plain && keel_count(curve) > 0 ? ((const double *)curve->data)[curve->count - 1] : NAN;
    return (keel_estimate){.pf = pf, .lower = pf, .upper = pf, .pf_min = pf, .converged = true};
}

/* A map can squeeze a part of the failure domain into a layer too thin for the search of `auto`. A missed
 * part only lowers pf, so the higher estimate is the one to keep. */
static bool take_exact(const follower *self, size_t event, const keel_estimate *own)
{
    const keel_estimate *exact = &self->exact[event];
    keel_value *entry = keel_result_of(self->analysis, event);
    if (!self->analysis->converged || !keel_get(entry, "route") || !exact->converged || exact->is_doubtful ||
        !(exact->cov <= own->cov) || !(exact->pf > own->pf) ||
        keel_estimate_compare(own, exact, 1) != KEEL_DIFFERS)
        return false;
    keel_estimate_write(exact, entry);
    keel_set_text(entry, "route", "likelihood");
    keel_note(self->analysis,
              "That search gave only %.3g for %s, so pf is the estimate by the likelihood of '%s' "
              "itself.",
              own->pf, event_name(self, event), self->result->key);
    return true;
}

/* Compares each pf of the result with the exact one, and adds the map's error to that of a sampled pf. */
static keel_status judge_result(follower *self, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    const keel_problem *problem = analysis->problem;
    const keel_value *horizon = keel_get(analysis->options, "horizon");
    bool is_wrong = false;
    for (size_t event = 0; event < keel_event_count(problem); event++) {
        const keel_value *found = event_in(problem, analysis->result, event);
        keel_estimate own = horizon ? last_instant(analysis, found) : estimate_in(found);
        if (isnan(own.pf)) continue;
        KEEL_TRY(find_exact(self, design_found(analysis), horizon ? horizon->real : analysis->time, err));
        const keel_estimate *exact = &self->exact[event];
        keel_value *entry = keel_result_of(analysis, event);
        if (!horizon) keel_set_real(entry, "posterior_pf", exact->pf);
        if (own.samples > 0 && own.pf > 0 && !self->is_exact) {
            keel_widen_estimate(&own, self->map_errors[event]);
            keel_set_real(entry, "cov", own.cov);
            keel_set_real(entry, "pf_lower", own.lower);
            keel_set_real(entry, "pf_upper", own.upper);
        }
        if (fmax(own.pf, exact->pf) < NEGLIGIBLE_PF || (own.samples > 0 && take_exact(self, event, &own)) ||
            keel_estimate_compare(&own, exact, own.samples > 0 ? UNBIASED : APPROXIMATE) != KEEL_DIFFERS)
            continue;
        /* A constraint that is far from active is often not looked at closely. */
        bool is_slack = exact->upper < keel_pf_of_beta(keel_get_real(entry, "target_beta"));
        if (is_slack && !keel_get_bool(entry, "active")) continue;
        if (own.samples > 0) {
            keel_set_real(entry, "pf_lower", fmin(own.lower, exact->lower));
            keel_set_real(entry, "pf_upper", fmax(own.upper, exact->upper));
        }
        is_wrong |= keel_estimate_compare(&own, exact, WRONG) == KEEL_DIFFERS;
        keel_warn(analysis,
                  "%s has pf %.3g%s by this method, but %.3g by the likelihood of '%s' itself; the posterior "
                  "or the limit "
                  "state is too far from what the method assumes, so use %s",
                  event_name(self, event), own.pf, horizon ? " at the horizon" : "", exact->pf,
                  self->result->key,
                  horizon           ? "`path-monte-carlo`"
                  : own.samples > 0 ? "the latter, which is `posterior_pf`"
                                    : "`auto`, or `rbdo` for a design");
    }
    if (is_wrong) withdraw(analysis);
    return KEEL_OK;
}

/* What the posterior says of a variable no longer holds once its law is another. */
static keel_status refuse_moving_laws(const follower *self, const keel_method *method, keel_error *err)
{
    const keel_analysis *analysis = self->analysis;
    const keel_problem *problem = analysis->problem;
    bool moves =
        method->flags & KEEL_NEEDS_DESIGN || !is_same_design(problem, analysis->design, self->design);
    bool lives = keel_get(analysis->options, "horizon") || analysis->time != self->time;
    for (size_t k = 0; k < problem->variable_count; k++) {
        const keel_variable *variable = &problem->variables[k];
        if (!self->posterior.is_updated[k]) continue;
        if (moves && variable->follows_design)
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "'%s' has updated '%s', whose law follows the design; write it as a design variable times "
                "a random factor, which is then what is updated",
                self->result->key, variable->name);
        if (lives && variable->process)
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "'%s' has updated the process '%s' at one instant, which says little of another; give its "
                "value in the test under `conditions`",
                self->result->key, variable->name);
    }
    return KEEL_OK;
}

/* The observations of `options` follow those that are there, each with the time that it had. */
static keel_status add_observations(follower *self, const keel_value *options, const double *design,
                                    keel_error *err)
{
    keel_arena *arena = self->analysis->arena;
    if (self->options && !is_same_design(self->analysis->problem, design, self->design))
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "'%s' was made at another design; list all the observations in one update, with their "
            "designs under `conditions`",
            self->result->key);
    const keel_value *earlier = keel_get(self->options, "observations");
    const keel_value *own = keel_get(options, "observations");
    self->options = keel_value_clone(arena, options);
    self->design = design;
    self->time = keel_get(options, "time") ? keel_get_real(options, "time") : 0;
    keel_value *list = keel_set(self->options, "observations", KEEL_LIST);
    for (size_t k = 0; k < keel_count(earlier); k++) keel_set_copy(list, NULL, earlier->items[k]);
    for (size_t k = 0; k < keel_count(own); k++)
        keel_set_real(keel_set_copy(list, NULL, own->items[k]), KEEL_USUAL_TIME, self->time);
    return keel_arena_check(arena, err);
}

static keel_status supervise(void *context, const keel_method *method, keel_error *err)
{
    follower *self = context;
    keel_analysis *analysis = self->analysis;
    if (method->hand_over == keel_posterior_hand_over) { /* a further update takes all the observations */
        KEEL_TRY(add_observations(self, analysis->options, analysis->design, err));
        analysis->options = self->options;
        return method->run(analysis, err);
    }
    size_t events = keel_event_count(analysis->problem);
    self->exact = KEEL_NEW(analysis->arena, keel_estimate, events);
    self->map_errors = KEEL_NEW(analysis->arena, double, events);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(restore(self, err));
    KEEL_TRY(refuse_moving_laws(self, method, err));
    KEEL_TRY(find_map(self, err));
    /* A method with a hand-over of its own changes a model, which the checks would not see. */
    bool is_checked = events > 0 && method->flags & KEEL_NEEDS_LIMIT_STATES && !method->hand_over;
    if (keel_get(analysis->options, "observations") && !self->is_exact)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the posterior of '%s' has no exact map, so further observations cannot be added to it here; "
            "list them all in one analysis",
            self->result->key);
    if (method->hand_over && !self->is_exact)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "a layout can only take a posterior that has an exact map: one of linear measurements, or "
            "of at most three variables; '%s' has none",
            self->result->key);
    const keel_problem *used = analysis->problem;
    KEEL_TRY(is_checked && !self->is_exact ? run_corrected(self, method, &used, err)
                                           : run_method(self, method, &used, err));
    bool is_dear = keel_problem_cost(analysis->problem) > KEEL_COST_FORMULA;
    bool is_at_update =
        is_same_design(used, design_found(analysis), self->design) && analysis->time == self->time;
    /* An unconverged `auto` still gives an interval, which must not leave out the exact pf. */
    bool has_interval = !is_dear && self->is_exact && !strcmp(method->name, "auto");
    if (is_checked && (analysis->converged || has_interval) &&
        (!self->is_exact || !self->has_one_peak || !is_dear || is_at_update))
        KEEL_TRY(judge_result(self, err));
    if (!self->is_exact && !is_checked && method->flags & KEEL_NEEDS_VARIABLES)
        keel_warn(
            analysis,
            "the posterior of '%s' has no exact map, and this method has no pf to correct the fitted one by; "
            "its moments hold, but not its figures for the far tails",
            self->result->key);
    keel_note(analysis, "The variables follow the posterior of '%s', through %s.", self->result->key,
              self->is_exact ? "an exact map"
              : is_checked   ? "a fitted map that was checked against its likelihood"
                             : "a map that was fitted to its samples");
    analysis->problem = used;
    return KEEL_OK;
}

keel_status keel_posterior_hand_over(const keel_value *options, const keel_value *result,
                                     keel_analysis *later, keel_error *err)
{
    if (!later->supervise)
        later->supervisor = keel_copy(later->arena, &(follower){.analysis = later}, 1, sizeof(follower));
    KEEL_TRY(keel_arena_check(later->arena, err));
    later->supervise = supervise;
    follower *self = later->supervisor;
    KEEL_TRY(add_observations(self, options, later->design, err));
    self->result = result;
    return KEEL_OK;
}
