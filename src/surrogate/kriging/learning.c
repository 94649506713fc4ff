/* The loop of active learning over the events of an analysis, and their final estimates. */
#include "surrogate/kriging/learning.h"

#include <math.h>

#include "engine/loop.h"
#include "engine/tasks.h"
#include "numeric/dense.h"
#include "surrogate/kriging/choice.h"

/* The least is a compromise between a fit for each run and runs chosen on a stale fit. The most leaves two
 * seeds to choose each run from. */
enum { LEAST_BATCH = 4, MOST_BATCH = KEEL_SEEDS / 2 };
static const double NORMAL_FACTOR = 1.96;

const keel_option keel_batch_options[] = {
    {.name = "batch",
     .type = KEEL_OPTION_INTEGER,
     .help = "runs of a surrogate's step, which go out together (default: 4, or for a dear model as many as "
             "can run "
             "at once at the first start); results record it, and depend on it and not on the ranks",
     .lower = 1,
     .upper = MOST_BATCH},
    {0}};

keel_sampler keel_learning_sampler(const keel_learning *learning, const keel_belief *belief, size_t event)
{
    size_t size = keel_seeds_size(belief->subspace.dimension);
    keel_stream step =
        keel_stream_child(learning->analysis->stream, 2 + (uint64_t)learning->progress[event].steps);
    return (keel_sampler){.belief = belief,
                          .failing = keel_seeds_in(learning->seeds + 2 * event * size),
                          .doubtful = keel_seeds_in(learning->seeds + (2 * event + 1) * size),
                          .stream = keel_stream_child(step, event)};
}

/* The first design, a gradient at the origin, and two checks' worth of runs to learn from and check with. */
static bool affords_directions(keel_surface *surface, int64_t max_calls)
{
    enum { FURTHER_RUNS = 32 }; /* the smallest check, and as many to learn from */
    size_t gradient = keel_slopes_cost(&(keel_slopes){.surface = surface});
    return max_calls >= (int64_t)(keel_kriging_first_size(surface->dimension) + gradient + FURTHER_RUNS);
}

bool keel_kriging_suits(keel_surface *surface, int64_t max_calls)
{
    enum { MOST_VARIABLES = 1000 }; /* a gradient's runs take memory as the square of their number */
    if (surface->dimension > KEEL_KRIGING_MAX_DIMENSION)
        return surface->dimension <= MOST_VARIABLES && affords_directions(surface, max_calls);
    return max_calls > (int64_t)keel_kriging_first_size(surface->dimension);
}

bool keel_learning_is_reduced(const keel_learning *learning)
{
    keel_surface *surface = learning->evidence.runs.surface;
    return learning->settings.is_checked && surface->dimension > KEEL_MOST_DIRECTIONS &&
           affords_directions(surface, learning->settings.max_calls);
}

keel_status keel_belief_fail(const keel_belief *belief, keel_error *err)
{
    const keel_runs *runs = belief->runs;
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < keel_runs_count(runs); i++) {
        double radius = keel_norm(runs->surface->dimension, keel_run_point(runs, i));
        if (!isnan(keel_system_value(belief->event, keel_run_values(runs, i), 1)) || radius >= least)
            continue;
        least = radius;
        nearest = i;
    }
    size_t m = 0, count = belief->member_count - belief->learns_collapse;
    while (m + 1 < count && !isnan(keel_run_values(runs, nearest)[belief->members[m]])) m++;
    return keel_surface_fail(runs->surface, belief->members[m], keel_run_point(runs, nearest), err);
}

/* The weights add up to sqrt(pi/2) times the doubt. The bias is spread over the 95 % interval. */
double keel_surrogate_deviation(const keel_census *census, double coherence)
{
    return sqrt(M_PI / 2 * coherence) * census->doubt +
           fabs(census->expected_pf - census->pf) / NORMAL_FACTOR;
}

/* The unsettled event that has had fewest steps; event_count if there is none. */
static size_t next_event(const keel_learning *self)
{
    size_t next = self->event_count;
    for (size_t e = self->first_learnt; e < self->event_count; e++)
        if (!self->progress[e].is_settled &&
            (next == self->event_count || self->progress[e].steps < self->progress[next].steps))
            next = e;
    return next;
}

/* A quarter of a small budget at most, so that there are steps to learn in. */
static int64_t first_batch(const keel_learning *self)
{
    const keel_surface *surface = self->evidence.runs.surface;
    if (self->settings.batch > 0) return (int64_t)self->settings.batch;
    double workers = surface->cost >= KEEL_COST_LARGE ? (double)keel_worker_count(self->analysis) : 1;
    return (int64_t)fmax(LEAST_BATCH, fmin(fmin(workers, MOST_BATCH), (double)self->settings.max_calls / 4));
}

static keel_status prepare(keel_analysis *analysis, const keel_kriging_settings *settings,
                           keel_learning *self, keel_error *err)
{
    keel_arena *arena = analysis->arena;
    const keel_problem *problem = analysis->problem;
    size_t events = keel_event_count(problem);
    *self = (keel_learning){.analysis = analysis,
                            .settings = *settings,
                            .event_count = events,
                            .first_learnt = events > problem->limit_state_count ? events - 1 : 0};
    keel_surface *surface = NULL;
    KEEL_TRY(keel_branches_open(arena, analysis, settings->split, &self->branches, &surface, err));
    self->tests = (keel_runs){.surface = surface, .rows = {.arena = arena}};
    self->evidence = (keel_evidence){
        .runs = self->tests,
        .slopes = {.surface = surface, .spaces = &self->evidence.spaces, .rows = {.arena = arena}},
        .edges = {.arena = arena},
        .memories = KEEL_NEW(arena, keel_output_memory, self->branches.count + events)};
    self->budget.batch = first_batch(self);
    self->progress = KEEL_NEW(arena, keel_event_progress, events);
    self->seeds = KEEL_NEW(arena, double, 2 * events * keel_seeds_size(surface->dimension));
    self->history = keel_value_create(arena, KEEL_MAP);
    self->results = KEEL_NEW(arena, keel_learnt, events);
    return keel_spaces_create(arena, surface->joint, &self->evidence.spaces, err);
}

static const keel_datatype progress_type =
    KEEL_STRUCT(keel_event_progress,
                KEEL_MEMBERS(keel_event_progress, calls, steps, calm_steps, audits, probes_left,
                             wide_probes_left, failed_choices, is_settled),
                KEEL_MEMBERS(keel_event_progress, reviewed_at, reviewed_need, stalls, guided, fruitless,
                             misleading, checks),
                KEEL_MEMBERS(keel_event_progress, edges, strays, followed_at),
                KEEL_NESTED(keel_event_progress, check, &keel_correction_type));

/* Unchecked learning cuts no step short, so a larger budget only adds steps. */
static bool has_calls_for_a_step(const keel_learning *self)
{
    return keel_budget_left(&self->budget, self->analysis) >=
           (self->settings.is_checked ? 1 : self->budget.batch);
}

static keel_status run_steps(keel_learning *self, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    keel_evidence *evidence = &self->evidence;
    int64_t first_call = analysis->calls.model;
    keel_kept tests = keel_runs_kept(&self->tests);
    tests.name = "check_runs";
    keel_kept kept[] = {
        KEEL_KEEP_AS("budget", &self->budget, 1, &keel_budget_type),
        keel_runs_kept(&evidence->runs),
        KEEL_KEEP("inherited_runs", &evidence->runs.inherited, 1),
        keel_slopes_kept(&evidence->slopes),
        KEEL_KEEP_BUFFER("edges", &evidence->edges, evidence->spaces.dimension + 1, &keel_double_type),
        tests,
        KEEL_KEEP_AS("outputs", evidence->memories, self->branches.count + self->event_count,
                     &keel_output_memory_type),
        KEEL_KEEP_AS("events", self->progress, self->event_count, &progress_type),
        KEEL_KEEP("seeds", self->seeds, 2 * self->event_count * keel_seeds_size(evidence->spaces.dimension)),
        KEEL_KEEP_TREE("history", self->history)};
    keel_loop *loop = NULL;
    KEEL_TRY(keel_loop_open(analysis, "learning steps", kept, sizeof kept / sizeof *kept, &loop, err));
    self->budget.last_call = first_call + self->settings.max_calls;
    if (keel_runs_count(&evidence->runs) == 0) {
        KEEL_TRY(keel_loop_commit(loop, err)); /* the batch, before any run depends on it */
        KEEL_TRY(keel_learning_begin(self, err));
        for (size_t e = 0; e < self->event_count; e++)
            self->progress[e].calls = analysis->calls.model - first_call;
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    while (next_event(self) < self->event_count && has_calls_for_a_step(self)) {
        KEEL_TRY(keel_learning_step(self, next_event(self), err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    return keel_loop_close(loop, err);
}

static keel_learnt estimate_unchecked(const keel_census *census, double coherence)
{
    double deviation = keel_surrogate_deviation(census, coherence);
    double error = hypot(deviation, sqrt(census->variance));
    double pf = fmin(census->pf, 1), pf_min = fmax(pf - census->unknown, 0);
    return (keel_learnt){
        .estimate = {.pf = pf,
                     .cov = pf > 0 ? error / pf : INFINITY,
                     .lower = pf > 0 ? pf_min * exp(-NORMAL_FACTOR * error / pf) : 0,
                     .upper = fmin(1, pf + NORMAL_FACTOR * error * (pf > 0 ? fmin(1 + error / pf, 2) : 2)),
                     .pf_min = pf_min,
                     .samples = census->samples,
                     .failures = census->failures},
        .surrogate_cov = pf > 0 ? deviation / pf : INFINITY,
        .sampling_cov = pf > 0 ? sqrt(census->variance) / pf : INFINITY};
}

static double sign_at(const void *belief, const double *x)
{
    return keel_belief_sign_at(belief, x);
}

/* KEEL_ERR_ANALYSIS if failed runs bear on the estimate and are not to be bounded. */
static keel_status conclude(keel_learning *self, size_t event, keel_learnt *out, keel_error *err)
{
    const double notable_share = 0.01; /* of pf: a fifth of the usual target */
    keel_arena *arena = keel_arena_child(self->analysis->arena);
    const keel_correction *check = &self->progress[event].check;
    bool is_checked = check->estimate.samples > 0 && !check->has_given_up;
    keel_belief belief;
    keel_census census;
    KEEL_TRY(keel_belief_create(arena, &self->evidence, &self->branches.events[event], event, &belief, err));
    keel_sampler sampler = keel_learning_sampler(self, &belief, event);
    keel_failure_means *means = self->settings.means ? &self->settings.means[event] : NULL;
    if (means) means->stand_in = (keel_stand_in){.value = sign_at, .context = &belief};
    KEEL_TRY(keel_take_rough_census(&sampler, &census, err));
    /* With pf known from the check, these samples are only for the means. */
    KEEL_TRY(keel_take_fine_census(&sampler, (is_checked ? 2 : 1) * self->settings.target_cov, means, &census,
                                   err));
    if (means) means->stand_in = (keel_stand_in){0};
    size_t chosen = 0;
    double coherence = 0;
    KEEL_TRY(keel_choose_runs(&belief, sampler.doubtful, 0, NULL, &chosen, &coherence, err));
    *out = estimate_unchecked(&census, coherence);
    out->is_checked = is_checked;
    if (is_checked) {
        out->estimate = check->estimate;
        out->estimate.samples = census.samples;
        out->estimate.failures = census.failures;
        out->sampling_cov = check->sampling_cov;
    }
    out->estimate.failed_runs += (int64_t)belief.failed_runs;
    out->failing_runs = belief.failures + (is_checked ? (size_t)check->estimate.failures : 0);
    out->has_loose_collapse = belief.loose_collapse != SIZE_MAX && belief.subspace.basis;
    out->directions = belief.subspace.rank;
    if (out->estimate.pf - out->estimate.pf_min >
            notable_share * fmax(out->estimate.pf, KEEL_NEGLIGIBLE_PF) &&
        !self->analysis->bound_failures) {
        if (belief.failed_runs == 0) belief.runs = &self->tests;
        return keel_belief_fail(&belief, err);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_kriging_learn(keel_analysis *analysis, const keel_kriging_settings *settings,
                               keel_learning **out, keel_error *err)
{
    keel_learning *self = *out = KEEL_NEW(analysis->arena, keel_learning, 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(prepare(analysis, settings, self, err));
    KEEL_TRY(run_steps(self, err));
    for (size_t e = 0; e < self->event_count; e++) KEEL_TRY(conclude(self, e, &self->results[e], err));
    return KEEL_OK;
}

const keel_estimate *keel_kriging_estimate(const keel_learning *learning, size_t event)
{
    return &learning->results[event].estimate;
}

int64_t keel_kriging_batch(const keel_learning *learning)
{
    return learning->budget.batch;
}
