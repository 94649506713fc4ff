/* The method `fragility`: the probability of failure at each level of an intensity, and a curve through them.
 */
#include <math.h>

#include "automatic/automatic.h"
#include "automatic/fragility_fit.h"
#include "base/text.h"
#include "engine/loop.h"
#include "numeric/normal.h"
#include "problem/variant.h"

enum {
    MOST_LEVELS = 200,   /* far more than a curve of two parameters needs */
    FIRST_SAMPLES = 200, /* they meet the usual target where pf is a third or more */
    CURVE_POINTS = 61    /* enough to draw it smoothly */
};

static const keel_option range_options[] = {
    {"from", KEEL_OPTION_REAL, NULL, "the lowest level", KEEL_REQUIRED | KEEL_POSITIVE},
    {"to", KEEL_OPTION_REAL, NULL, "the highest", KEEL_REQUIRED | KEEL_POSITIVE},
    {"count", KEEL_OPTION_INTEGER, "8", "how many, in equal ratios", 0, 2, MOST_LEVELS},
    {0}};

static const keel_option options[] = {
    {"intensity", KEEL_OPTION_TEXT, NULL, "the parameter or design variable that sets the intensity",
     KEEL_REQUIRED},
    {"levels", KEEL_OPTION_ANY, NULL, "its rising values: a list, or {from, to, count}", KEEL_REQUIRED,
     .fields = range_options},
    {"target_cov", KEEL_OPTION_REAL, "0.1", "the coefficient of variation of pf to reach at each level", 0,
     1e-3, 1},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "the most model calls at a level, for each limit state; by default from 1e6 for formulas down to 1000 "
     "for external programs",
     0, FIRST_SAMPLES, 1e15},
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "in place of those two, this many random samples at each level, which all limit states share", 0, 2,
     1e15},
    {0}};

typedef struct {
    keel_analysis *analysis;
    const keel_value *intensity;
    size_t design_index; /* KEEL_NO_INPUT for a parameter */
    size_t level_count, event_count;
    double levels[MOST_LEVELS];
    keel_estimate *estimates; /* [event][level] */
} fragility;

static keel_status read_levels(fragility *f, const keel_value *given, keel_error *err)
{
    const keel_constants *constants = &f->analysis->problem->constants;
    keel_value *range = NULL;
    if (given->type == KEEL_MAP)
        KEEL_TRY(
            keel_options_read(f->analysis->arena, given, range_options, "'levels'", constants, &range, err));
    f->level_count =
        range ? (size_t)keel_get_integer(range, "count") : (given->type == KEEL_LIST ? given->count : 0);
    bool rises = f->level_count >= 2 && f->level_count <= MOST_LEVELS;
    for (size_t i = 0; rises && i < f->level_count; i++) {
        double from = keel_get_real(range, "from"), to = keel_get_real(range, "to");
        f->levels[i] =
            i + 1 == f->level_count ? to : from * pow(to / from, (double)i / (double)(f->level_count - 1));
        if (!range) KEEL_TRY(keel_read_real(given->items[i], "levels", constants, &f->levels[i], err));
        rises = f->levels[i] > (i > 0 ? f->levels[i - 1] : 0) && isfinite(f->levels[i]);
    }
    return rises ? KEEL_OK
                 : keel_fail_at(err, &given->place,
                                "'levels' takes 2 to %d rising values above 0, such as [0.2, 0.4, 0.8] or "
                                "{from: 0.1, to: 2}",
                                MOST_LEVELS);
}

static keel_status read_fragility(keel_analysis *analysis, fragility *out, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    const keel_value *name = keel_get(analysis->options, "intensity");
    *out = (fragility){.analysis = analysis,
                       .intensity = name,
                       .design_index = KEEL_NO_INPUT,
                       .event_count = keel_event_count(problem)};
    if (!keel_problem_has_parameter(problem, name->text) &&
        keel_problem_find_design(problem, name, &out->design_index, err) != KEEL_OK)
        return keel_fail_at(err, &name->place,
                            "the intensity is a parameter or a design variable, and '%s' is neither; add "
                            "'parameters: {%s: 1}', and scale the loads by it",
                            name->text, name->text);
    if (out->design_index == KEEL_NO_INPUT && !keel_get(problem->used_parameters, name->text))
        return keel_fail_at(err, &name->place, "nothing depends on '%s'; scale the loads by it", name->text);
    return read_levels(out, keel_get(analysis->options, "levels"), err);
}

static keel_status problem_at(const fragility *f, keel_arena *arena, size_t level, const keel_problem **out,
                              keel_error *err)
{
    *out = f->analysis->problem;
    if (f->design_index != KEEL_NO_INPUT) return KEEL_OK;
    char text[KEEL_REAL_TEXT];
    keel_real_text(f->levels[level], text);
    keel_value *settings = keel_value_create(arena, KEEL_MAP),
               *value = keel_set_text(settings, f->intensity->text, text);
    KEEL_TRY(keel_arena_check(arena, err));
    settings->place = value->place = value->key_place = f->intensity->place;
    return keel_problem_variant(f->analysis->problem, arena, settings, out, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    fragility f;
    KEEL_TRY(read_fragility(analysis, &f, err));
    return problem_at(&f, analysis->arena, f.level_count - 1, &(const keel_problem *){NULL}, err);
}

static int64_t budget_of(const keel_analysis *analysis)
{
    static const int64_t USUAL_CALLS[] = {1000000, 100000, 10000, 1000}; /* by keel_cost */
    int64_t given = keel_get_integer(analysis->options, "max_calls");
    return given > 0 ? given : USUAL_CALLS[keel_problem_cost(analysis->problem)];
}

/* Most levels of a curve are common enough for plain samples, which serve all events; `auto` takes the rest.
 */
static keel_status estimate_level(fragility *f, keel_arena *arena, size_t level, keel_error *err)
{
    enum { MOST_PLAIN_SAMPLES = 2000 }; /* they meet the usual target down to a pf of 5 % */
    keel_analysis *analysis = f->analysis;
    const keel_problem *problem = analysis->problem;
    double *design = keel_copy(arena, analysis->design, problem->design_count, sizeof *design),
           target_cov = keel_get_real(analysis->options, "target_cov");
    keel_event *events = KEEL_NEW(arena, keel_event, f->event_count);
    keel_estimate *estimates = KEEL_NEW(arena, keel_estimate, f->event_count);
    KEEL_TRY(keel_arena_check(arena, err));
    if (f->design_index != KEEL_NO_INPUT) design[f->design_index] = f->levels[level];
    for (size_t e = 0; e < f->event_count; e++) events[e] = keel_event_of(problem, e);
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(arena, analysis, NULL, design, analysis->time, &surface, err));
    keel_stream stream = keel_stream_child(analysis->stream, level);
    int64_t fixed = keel_get_integer(analysis->options, "samples"), budget = budget_of(analysis);
    keel_sampling plain = {.stream = keel_stream_child(stream, f->event_count),
                           .samples = fixed > 0 ? fixed : FIRST_SAMPLES};
    KEEL_TRY(keel_monte_carlo(surface, events, f->event_count, KEEL_POINTS_RANDOM, &plain, estimates, err));
    double needed = 0, most = fmin((double)budget, MOST_PLAIN_SAMPLES);
    for (size_t e = 0; fixed == 0 && e < f->event_count; e++) {
        /* With 30 % to spare, since the first cov is itself an estimate. */
        double own = 1.3 * FIRST_SAMPLES * pow(estimates[e].cov / target_cov, 2);
        if (estimates[e].cov > target_cov && own <= most) needed = fmax(needed, own);
    }
    plain =
        (keel_sampling){.stream = keel_stream_child(stream, f->event_count + 1), .samples = (int64_t)needed};
    if (needed > 0)
        KEEL_TRY(
            keel_monte_carlo(surface, events, f->event_count, KEEL_POINTS_RANDOM, &plain, estimates, err));
    for (size_t e = 0; e < f->event_count; e++) {
        keel_auto_result result = {.estimate = estimates[e]};
        keel_auto_settings settings = {
            .stream = keel_stream_child(stream, e), .target_cov = target_cov, .max_calls = budget};
        if (fixed == 0 && !(estimates[e].cov <= target_cov))
            KEEL_TRY(keel_auto(surface, events[e], &settings, &result, err));
        if (fixed > 0) result.estimate.converged = true;
        f->estimates[e * f->level_count + level] = result.estimate;
    }
    return KEEL_OK;
}

static keel_status run_level(fragility *f, size_t level, keel_error *err)
{
    keel_analysis *analysis = f->analysis;
    const keel_problem *own = analysis->problem;
    keel_arena *arena = keel_arena_child(analysis->arena);
    const keel_problem *problem;
    KEEL_TRY(problem_at(f, arena, level, &problem, err));
    analysis->problem = problem;
    keel_status status = estimate_level(f, arena, level, err);
    analysis->problem = own;
    keel_arena_destroy(arena);
    return status;
}

static void write_curve(const fragility *f, const keel_fragility_curve *curve, keel_value *out)
{
    double first = f->levels[0], last = f->levels[f->level_count - 1], reach = keel_beta_of_pf(0.025);
    keel_fragility_write(curve, out);
    for (size_t i = 0; i < f->level_count; i++)
        keel_append_real(keel_map(out, "levels"), "fitted_pf", keel_fragility_at(curve, f->levels[i], 0));
    for (int i = 0; i < CURVE_POINTS; i++) {
        keel_value *table = keel_map(out, "curves");
        double intensity = first * pow(last / first, (double)i / (CURVE_POINTS - 1));
        keel_append_real(table, "intensity", intensity);
        keel_append_real(table, "pf", keel_fragility_at(curve, intensity, 0));
        keel_append_real(table, "pf_lower", keel_fragility_at(curve, intensity, -reach));
        keel_append_real(table, "pf_upper", keel_fragility_at(curve, intensity, reach));
    }
}

/* False if its result is in doubt. A level at which no failure was seen is not, if it is known to be this
 * rare. */
static bool report(const fragility *f, size_t event)
{
    static const double RARE = 1e-3; /* below it, a level is 0 on a plot of the curve, however rough */
    keel_analysis *analysis = f->analysis;
    const keel_problem *problem = analysis->problem;
    const char *name = event < problem->limit_state_count ? problem->limit_states[event].name : "system";
    const keel_estimate *estimates = f->estimates + event * f->level_count;
    keel_value *out = keel_result_of(analysis, event), *table = keel_map(out, "levels");
    bool is_sound = true;
    for (size_t i = 0; i < f->level_count; i++) {
        keel_append_real(table, "intensity", f->levels[i]);
        keel_append_real(table, "pf", estimates[i].pf);
        keel_append_real(table, "pf_lower", estimates[i].lower);
        keel_append_real(table, "pf_upper", estimates[i].upper);
        if (estimates[i].failed_runs > 0)
            keel_warn(analysis,
                      "at %s = %g, %lld runs failed; they count as failures of '%s', and its interval spans "
                      "both outcomes",
                      f->intensity->text, f->levels[i], (long long)estimates[i].failed_runs, name);
        if (estimates[i].converged || estimates[i].upper < RARE) continue;
        keel_warn(analysis,
                  "at %s = %g, the pf of '%s' is only known to lie between %.2g and %.2g; raise 'max_calls'",
                  f->intensity->text, f->levels[i], name, estimates[i].lower, estimates[i].upper);
        is_sound = false;
    }
    keel_fragility_curve curve;
    if (!keel_fragility_fit(f->level_count, f->levels, estimates, &curve)) {
        keel_warn(analysis,
                  "no curve was fitted for '%s', since its pf does not rise through two levels at which it "
                  "is neither 0 nor 1; move the 'levels', or add some",
                  name);
        return false;
    }
    write_curve(f, &curve, out);
    if (curve.misfits)
        keel_note(analysis,
                  "The fragility of '%s' is not lognormal within the errors of its levels, so the intervals "
                  "of the fit were widened; the levels themselves hold.",
                  name);
    if (keel_get_real(out, "median") < f->levels[0] ||
        keel_get_real(out, "median") > f->levels[f->level_count - 1])
        keel_warn(analysis,
                  "the median of '%s' lies outside the 'levels', and rests on the lognormal shape alone; add "
                  "levels about %.3g",
                  name, keel_get_real(out, "median"));
    return is_sound;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    fragility f;
    KEEL_TRY(read_fragility(analysis, &f, err));
    f.estimates = KEEL_NEW(analysis->arena, keel_estimate, f.event_count * f.level_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    uint64_t done = 0;
    const keel_kept kept[] = {
        KEEL_KEEP("levels_done", &done, 1),
        KEEL_KEEP_AS("estimates", f.estimates, f.event_count * f.level_count, &keel_estimate_type)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(analysis, "fragility", kept, 2, &loop, err));
    while (done < f.level_count) {
        KEEL_TRY(run_level(&f, done, err));
        done++;
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    keel_set_text(analysis->result, "intensity", f.intensity->text);
    analysis->converged = true;
    for (size_t event = 0; event < f.event_count; event++) analysis->converged &= report(&f, event);
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    const keel_value *levels = keel_get(analysis->options, "levels"), *count = keel_get(levels, "count");
    double level_count = (double)levels->count,
           fixed = (double)keel_get_integer(analysis->options, "samples");
    if (levels->type == KEEL_MAP && !keel_parse_real(count && count->text ? count->text : "", &level_count))
        keel_parse_real(keel_option_find(range_options, "count")->fallback, &level_count);
    if (fixed > 0) return (keel_forecast){level_count * fixed, level_count * fixed};
    return (keel_forecast){level_count * FIRST_SAMPLES,
                           level_count * (double)budget_of(analysis) *
                               (double)(keel_event_count(analysis->problem) + 1)};
}

const keel_method keel_method_fragility = {
    .name = "fragility",
    .help = "Probability of failure against an intensity, with intervals and a fitted lognormal curve",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY | KEEL_TAKES_STEPS |
             KEEL_COUNTS_COLLAPSE,
    .check = check,
    .run = run,
    .forecast = forecast};
