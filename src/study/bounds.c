/* The least and the greatest pf over the box of the intervals. Each trial is a whole run of the method, with
 * the same random numbers. A coarse grid is followed, for each extreme, by searches along one interval at a
 * time, which need no derivatives and so bear the noise of sampling. */
#include "study/bounds.h"

#include <math.h>
#include <string.h>

#include "engine/engine.h"
#include "engine/loop.h"
#include "numeric/normal.h"
#include "problem/read.h"

enum { GRID_POINTS = 27, MOST_SWEEPS = 30 };
static const double NO_GAIN = 2e-4; /* in beta: a thousandth of pf */
/* As shares of an interval: the last step, and the one that shows whether an end is the extreme. */
static const double FINEST_STEP = 1.0 / 512, END_STEP = 1.0 / 64;
static const double ENDLESS_BETA = 40;

typedef struct {
    keel_analysis *analysis;
    const keel_method *method;
    size_t size, event_count;
    size_t first_event; /* of the problem's limit states and then its system */
    keel_loop *loop;
    /* Kept: for each trial, its shares of the intervals and then each event's beta; and whole results, under
     * the number of each extreme (twice the event, and 1 more for the best) and under "warned". */
    keel_buffer trials;
    keel_value *records;
    size_t seen; /* the trials that the search has asked for; a resume holds more */
    bool has_failed;
} search;

static bool only_evaluates(const keel_method *method)
{
    return !strcmp(method->name, "evaluate");
}

keel_status keel_bounds_check(const keel_problem *problem, const keel_method *method, const keel_place *place,
                              keel_error *err)
{
    static const char *const bounded[] = {"auto",
                                          "form",
                                          "sorm",
                                          "hbrm",
                                          "fosm",
                                          "monte-carlo",
                                          "importance",
                                          "subset",
                                          "line",
                                          "directional",
                                          "kriging",
                                          "chaos",
                                          "phi2",
                                          "path-monte-carlo",
                                          "load-combination",
                                          "failure-indices",
                                          "fatigue"};
    if (problem->interval_count == 0 || only_evaluates(method)) return KEEL_OK;
    for (size_t i = 0; i < sizeof bounded / sizeof *bounded; i++)
        if (!strcmp(method->name, bounded[i])) return KEEL_OK;
    return keel_fail_at(
        err, place,
        "'%s' of '%s' is an interval, and method '%s' needs one law for each variable; method 'auto' "
        "bounds pf and names the worst values, so give those instead",
        problem->intervals->key, problem->variables[problem->intervals->variable].name, method->name);
}

static const double *trial_at(const search *self, size_t index)
{
    return (const double *)self->trials.data + index * (self->size + self->event_count);
}

/* What the search for an extreme lowers. */
static double objective(const search *self, size_t trial, size_t extreme)
{
    return (extreme % 2 ? -1 : 1) * trial_at(self, trial)[self->size + extreme / 2];
}

static size_t leader(const search *self, size_t extreme)
{
    size_t best = 0;
    for (size_t i = 1; i < self->seen; i++)
        if (objective(self, i, extreme) < objective(self, best, extreme)) best = i;
    return best;
}

static keel_value *event_in(const search *self, const keel_value *result, size_t event)
{
    const keel_problem *problem = self->analysis->problem;
    event += self->first_event;
    if (event == problem->limit_state_count) return keel_get(result, "system");
    return keel_get(keel_get(result, "limit_states"), problem->limit_states[event].name);
}

/* Runs the method on a copy of the problem. `record` gets its result and its messages. */
static keel_status run_method(const search *self, const keel_interval *intervals, keel_value *record,
                              keel_error *err)
{
    keel_analysis *analysis = self->analysis, whole = *analysis;
    keel_problem *problem = keel_copy(record->arena, whole.problem, 1, sizeof *problem);
    KEEL_TRY(keel_arena_check(record->arena, err));
    problem->intervals = intervals;
    analysis->problem = problem;
    analysis->arena = record->arena;
    analysis->result = record;
    analysis->calls = (keel_calls){0}; /* a budget holds for each trial */
    keel_status status = self->method->run(analysis, err);
    keel_set_bool(record, "converged", analysis->converged);
    if (status == KEEL_OK) keel_engine_take_messages(analysis->engine, record);
    whole.calls.model += analysis->calls.model;
    whole.calls.gradient += analysis->calls.gradient;
    *analysis = whole;
    return status;
}

static void repeat_warnings(const search *self, const keel_value *record)
{
    const keel_value *warnings = keel_get(record, "warnings");
    for (size_t i = 0; i < keel_count(warnings); i++)
        keel_warn(self->analysis, "at %s: %s", keel_get_text(record, "where"), warnings->items[i]->text);
}

static keel_value *open_record(const search *self, keel_arena *arena, const double *shares,
                               keel_interval *intervals)
{
    keel_value *record = keel_value_create(arena, KEEL_MAP);
    keel_buffer where = {.arena = arena};
    for (size_t k = 0; intervals && k < self->size; k++) {
        keel_interval *own = &intervals[k];
        const char *name = self->analysis->problem->variables[own->variable].name;
        own->value = (1 - shares[k]) * own->lower + shares[k] * own->upper;
        keel_set_real(keel_map(keel_map(record, "intervals"), name), own->key, own->value);
        keel_buffer_print(&where, "%s%s of %s = %.6g", k ? ", " : "", own->key, name, own->value);
    }
    if (where.data) keel_set_text(record, "where", where.data);
    return record;
}

static keel_status run_trial(search *self, const double *shares, keel_error *err)
{
    keel_analysis *analysis = self->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    keel_interval *intervals = keel_copy(arena, analysis->problem->intervals, self->size, sizeof *intervals);
    keel_value *record = open_record(self, arena, shares, intervals);
    double *betas = KEEL_NEW(arena, double, self->event_count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(run_method(self, intervals, record, err));
    self->has_failed = !keel_get_bool(record, "converged");
    for (size_t event = 0; event < self->event_count; event++) {
        double beta = keel_beta_of_pf(keel_get_real(event_in(self, record, event), "pf"));
        self->has_failed |= isnan(beta);
        betas[event] = fmax(fmin(beta, ENDLESS_BETA), -ENDLESS_BETA);
    }
    if (self->has_failed) {
        repeat_warnings(self, record);
        keel_warn(analysis, "there are no bounds, as method '%s' gave no pf at %s", self->method->name,
                  keel_get_text(record, "where"));
        return KEEL_OK;
    }
    keel_buffer_append(&self->trials, shares, self->size * sizeof *shares);
    keel_buffer_append(&self->trials, betas, self->event_count * sizeof *betas);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    self->seen++;
    for (size_t extreme = 0; extreme < 2 * self->event_count; extreme++) {
        if (leader(self, extreme) + 1 != self->seen) continue;
        keel_value *kept = keel_set(self->records, keel_format(arena, "%zu", extreme), KEEL_MAP);
        keel_set_copy(kept, "result", event_in(self, record, extreme / 2));
        for (const char *const *key = (const char *const[]){"intervals", "where", "warnings", NULL}; *key;
             key++)
            keel_set_copy(kept, *key, keel_get(record, *key));
    }
    if (keel_count(keel_get(record, "warnings")) > 0 && !keel_get(self->records, "warned"))
        keel_set_copy(self->records, "warned", record);
    keel_arena_destroy(arena);
    return keel_loop_commit(self->loop, err);
}

/* Finds the trial at a point, and runs it if it is new. After a failure it gives the first. */
static keel_status visit(search *self, const double *shares, size_t *out, keel_error *err)
{
    for (*out = 0; *out < self->seen; ++*out)
        if (!memcmp(trial_at(self, *out), shares, self->size * sizeof *shares)) return KEEL_OK;
    if (self->seen < self->trials.size / sizeof(double) / (self->size + self->event_count))
        self->seen++;
    else if (!self->has_failed)
        KEEL_TRY(run_trial(self, shares, err));
    if (self->has_failed) *out = 0;
    return KEEL_OK;
}

/* The ends and middles in every combination; a fixed draw of them for more than three intervals. */
static keel_status visit_grid(search *self, keel_error *err)
{
    static const double levels[] = {0.5, 0, 1};
    keel_rng rng = {keel_stream_create(0, "bounds"), 0};
    for (size_t point = 0; point < GRID_POINTS; point++) {
        double shares[KEEL_MOST_INTERVALS];
        size_t trial;
        for (size_t k = 0, rest = point; k < self->size; k++, rest /= 3)
            shares[k] = levels[k < 3 || point == 0 ? rest % 3 : keel_rng_below(&rng, 3)];
        KEEL_TRY(visit(self, shares, &trial, err));
    }
    return KEEL_OK;
}

/* Tries a trial with one share changed. `*change` is that of the objective. */
static keel_status try_share(search *self, size_t extreme, size_t from, size_t axis, double share,
                             double *change, keel_error *err)
{
    double shares[KEEL_MOST_INTERVALS];
    size_t trial;
    memcpy(shares, trial_at(self, from), self->size * sizeof *shares);
    shares[axis] = fmin(fmax(share, 0), 1);
    KEEL_TRY(visit(self, shares, &trial, err));
    *change = objective(self, trial, extreme) - objective(self, from, extreme);
    return KEEL_OK;
}

/* Scans the whole interval, and then halves the step around the best point. */
static keel_status search_along(search *self, size_t extreme, size_t axis, keel_error *err)
{
    int cells = self->size == 1 ? 8 : 4;
    size_t from = leader(self, extreme);
    double below, above;
    for (int i = 0; i <= cells; i++)
        KEEL_TRY(try_share(self, extreme, from, axis, (double)i / cells, &below, err));
    from = leader(self, extreme);
    double share = trial_at(self, from)[axis];
    if (share == 0 || share == 1) {
        KEEL_TRY(try_share(self, extreme, from, axis, fabs(share - END_STEP), &below, err));
        if (below >= 0) return KEEL_OK;
    }
    for (int parts = 2 * cells; parts * FINEST_STEP <= 1; parts *= 2) {
        from = leader(self, extreme);
        share = trial_at(self, from)[axis];
        KEEL_TRY(try_share(self, extreme, from, axis, share - 1.0 / parts, &below, err));
        KEEL_TRY(try_share(self, extreme, from, axis, share + 1.0 / parts, &above, err));
        if (fmax(fabs(below), fabs(above)) < NO_GAIN) break;
    }
    return KEEL_OK;
}

/* Repeats the move of a sweep in growing steps, which follows a ridge across the intervals (Hooke and Jeeves,
 * 1961). */
static keel_status follow_pattern(search *self, size_t extreme, size_t start, keel_error *err)
{
    for (size_t from = start, best = leader(self, extreme); best != from; best = leader(self, extreme)) {
        double shares[KEEL_MOST_INTERVALS];
        size_t trial;
        for (size_t k = 0; k < self->size; k++)
            shares[k] = fmin(fmax(2 * trial_at(self, best)[k] - trial_at(self, start)[k], 0), 1);
        from = best;
        KEEL_TRY(visit(self, shares, &trial, err));
    }
    return KEEL_OK;
}

static keel_status find_extreme(search *self, size_t extreme, bool *has_settled, keel_error *err)
{
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        size_t start = leader(self, extreme);
        for (size_t axis = 0; axis < self->size; axis++) KEEL_TRY(search_along(self, extreme, axis, err));
        if (self->size == 1 ||
            objective(self, start, extreme) - objective(self, leader(self, extreme), extreme) < NO_GAIN)
            return KEEL_OK;
        KEEL_TRY(follow_pattern(self, extreme, start, err));
    }
    *has_settled = false;
    return KEEL_OK;
}

static void report_event(const search *self, size_t event)
{
    keel_analysis *analysis = self->analysis;
    keel_value *out = keel_result_of(analysis, self->first_event + event);
    const keel_value *worst = keel_get(self->records, keel_format(analysis->arena, "%zu", 2 * event));
    const keel_value *best = keel_get(self->records, keel_format(analysis->arena, "%zu", 2 * event + 1));
    double least = keel_get_real(keel_get(best, "result"), "pf"),
           most = keel_get_real(keel_get(worst, "result"), "pf");
    keel_set_real(out, "pf_least", least);
    keel_set_real(out, "pf_most", most);
    keel_set_real(out, "beta_least", keel_beta_of_pf(most));
    keel_set_real(out, "beta_most", keel_beta_of_pf(least));
    keel_set_copy(keel_set_copy(out, "worst", keel_get(worst, "result")), "intervals",
                  keel_get(worst, "intervals"));
    keel_set_copy(keel_set_copy(out, "best", keel_get(best, "result")), "intervals",
                  keel_get(best, "intervals"));
    repeat_warnings(self, worst);
    repeat_warnings(self, best);
    keel_note(analysis, "pf of '%s' is greatest at %s, and least at %s.", out ? out->key : "",
              keel_get_text(worst, "where"), keel_get_text(best, "where"));
}

keel_status keel_bounds_run(const keel_method *method, keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    if (problem->interval_count > 0 && only_evaluates(method))
        keel_note(analysis, "Each interval is at its middle.");
    if (problem->interval_count == 0 || only_evaluates(method)) return method->run(analysis, err);
    search self = {.analysis = analysis,
                   .method = method,
                   .size = problem->interval_count,
                   .event_count = problem->limit_state_count + (problem->system.set_count > 0),
                   .trials = {.arena = analysis->arena},
                   .records = keel_value_create(analysis->arena, KEEL_MAP)};
    if (!strcmp(method->name, "fatigue")) { /* its details form a system, and it reads no limit state */
        self.first_event = problem->limit_state_count;
        self.event_count = 1;
    }
    keel_value *earlier = keel_value_create(analysis->arena, KEEL_MAP);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_engine_take_messages(analysis->engine, earlier);
    const keel_kept kept[] = {
        KEEL_KEEP_BUFFER("trials", &self.trials, self.size + self.event_count, &keel_double_type),
        KEEL_KEEP_TREE("records", self.records)};
    KEEL_TRY(keel_loop_open(analysis, "bounds", kept, 2, &self.loop, err));
    KEEL_TRY(visit_grid(&self, err));
    bool has_settled = true;
    for (size_t extreme = 0; !self.has_failed && extreme < 2 * self.event_count; extreme++)
        KEEL_TRY(find_extreme(&self, extreme, &has_settled, err));
    KEEL_TRY(keel_loop_close(self.loop, err));
    const keel_value *warnings = keel_get(earlier, "warnings"), *notes = keel_get(earlier, "notes");
    for (size_t i = 0; i < keel_count(warnings); i++) keel_warn(analysis, "%s", warnings->items[i]->text);
    for (size_t i = 0; i < keel_count(notes); i++) keel_note(analysis, "%s", notes->items[i]->text);
    if (self.has_failed) return KEEL_OK;
    for (size_t event = 0; event < self.event_count; event++) report_event(&self, event);
    repeat_warnings(&self, keel_get(self.records, "warned"));
    if (!has_settled)
        keel_warn(analysis, "the search over the intervals did not settle, so the bounds may be wider; "
                            "narrow some intervals to one value");
    keel_set_integer(analysis->result, "trials", (int64_t)self.seen);
    analysis->converged = has_settled;
    return KEEL_OK;
}
