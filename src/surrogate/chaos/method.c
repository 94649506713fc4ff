/* The method `chaos`: how its design grows, its results and its warnings. */
#include <math.h>

#include "engine/loop.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/chaos/model.h"
#include "surrogate/sobol.h"

enum { CHECKS = 8, MOST_REFITS = 4, MOST_INHERITED = 5000, FEWEST_NEW_RUNS = 10 };
static const double INHERITED_REACH =
    4.5; /* a run farther out would bend the polynomials where the law lies */
static const double GROWTH = 1.5, USABLE_Q2 = 0.99;
static const double TOLERATED_FACTOR = 1.25; /* on pf, from the error at the boundary */

typedef struct {
    keel_analysis *analysis;
    size_t first_size, max_calls;
    size_t checks; /* for each event; 0 without `pf` */
    bool wants_pf;
    int degree;
    double target_q2;
    keel_runs runs;
    size_t design_size; /* the runs that are a sample of the law; they follow the inherited ones */
    keel_chaos chaos;
    keel_chaos_tail *tails;
    keel_value *history;
} study;

static study read_settings(const keel_analysis *analysis)
{
    const keel_value *options = analysis->options;
    size_t dimension = analysis->problem->dimension, events = keel_event_count(analysis->problem);
    size_t samples = (size_t)keel_get_integer(options, "samples");
    study s = {.max_calls = (size_t)keel_get_integer(options, "max_calls"),
               .wants_pf = keel_get_bool(options, "pf"),
               .degree = (int)keel_get_integer(options, "degree"),
               .target_q2 = keel_get_real(options, "target_q2")};
    s.checks = s.wants_pf ? CHECKS : 0;
    if (s.max_calls == 0) s.max_calls = (samples ? samples : 200 + 10 * dimension) + s.checks * events;
    size_t spare =
        samples ? s.max_calls - (size_t)fmin((double)samples, (double)s.max_calls) : s.max_calls / 5;
    if (s.checks * events > spare) s.checks = spare / events < 2 ? 0 : spare / events;
    s.first_size =
        samples ? samples
                : (size_t)fmin(fmax(3 * (double)dimension, 30), (double)(s.max_calls - s.checks * events));
    return s;
}

static size_t calls_made(const study *s)
{
    return keel_runs_count(&s->runs) - s->runs.inherited;
}

static double worst_q2(const study *s)
{
    double worst = 1;
    for (size_t k = 0; k < s->chaos.surface.output_count; k++) worst = fmin(worst, s->chaos.outputs[k].q2);
    return worst;
}

static keel_status refit(study *s, keel_error *err)
{
    KEEL_TRY(keel_chaos_fit(&s->chaos, &s->runs, s->degree, err));
    keel_append_real(s->history, "model_calls", (double)calls_made(s));
    keel_append_real(s->history, "q2", worst_q2(s));
    keel_progress(s->analysis, (double)calls_made(s) / (double)s->max_calls, "Q2 %.5f", worst_q2(s));
    return KEEL_OK;
}

/* Stored runs may crowd in one place. They stand for part of the first hypercube only as far as they fill
 * its strata: `*count` of them on every axis. `rows` gets the middle of such strata, the inner ones first. */
static keel_status find_filled_strata(const study *s, size_t *count, double *rows, keel_error *err)
{
    size_t dimension = s->runs.surface->dimension, strata = s->first_size;
    *count = strata;
    for (size_t j = 0; j < dimension; j++) {
        bool *is_filled = KEEL_NEW(s->analysis->arena, bool, strata);
        KEEL_TRY(keel_arena_check(s->analysis->arena, err));
        for (size_t i = 0; i < s->runs.inherited; i++) {
            double place = keel_normal_cdf(keel_run_point(&s->runs, i)[j]) * (double)strata;
            is_filled[(size_t)fmin(place, (double)strata - 1)] = true;
        }
        size_t filled = 0;
        for (size_t k = 0; k < strata; k++) {
            size_t stratum = k % 2 ? strata / 2 - (k + 1) / 2 : strata / 2 + k / 2;
            if (is_filled[stratum] && rows)
                rows[filled * dimension + j] = ((double)stratum + 0.5) / (double)strata;
            filled += is_filled[stratum];
        }
        if (filled < *count) *count = filled;
        keel_free(is_filled);
    }
    return KEEL_OK;
}

static keel_status grow_to(study *s, size_t calls, keel_error *err)
{
    size_t dimension = s->runs.surface->dimension, known = keel_runs_count(&s->runs);
    bool completes_first = calls_made(s) == 0 && calls <= s->first_size;
    size_t count = completes_first ? s->first_size : calls + s->runs.inherited;
    double *rows = KEEL_NEW(s->analysis->arena, double, (count * dimension));
    KEEL_TRY(keel_arena_check(s->analysis->arena, err));
    if (completes_first) {
        known = count - calls;
        KEEL_TRY(find_filled_strata(s, &(size_t){0}, rows, err));
    }
    for (size_t i = 0; !completes_first && i < known * dimension; i++)
        rows[i] = keel_normal_cdf(keel_run_point(&s->runs, i / dimension)[i % dimension]);
    KEEL_TRY(keel_latin_complete(s->analysis->arena,
                                 keel_stream_child(s->analysis->stream, 2 + keel_runs_count(&s->runs)),
                                 dimension, known, count, rows, err));
    for (size_t i = known * dimension; i < count * dimension; i++) rows[i] = keel_normal_quantile(rows[i]);
    KEEL_TRY(keel_runs_add(&s->runs, count - known, rows + known * dimension, false, err));
    keel_free(rows);
    return refit(s, err);
}

/* The step that the budget cuts short stays out of the loop, so that a larger budget can take it whole. */
static keel_status grow(study *s, keel_error *err)
{
    size_t room = s->max_calls - s->checks * keel_event_count(s->analysis->problem);
    struct {
        size_t next;
        double q2;
    } state = {s->first_size, -INFINITY};
    keel_kept kept[] = {KEEL_KEEP("next_size", &state.next, 1), KEEL_KEEP("q2", &state.q2, 1),
                        keel_runs_kept(&s->runs), KEEL_KEEP("inherited_runs", &s->runs.inherited, 1),
                        KEEL_KEEP_TREE("history", s->history)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(s->analysis, "chaos design", kept, sizeof kept / sizeof *kept, &loop, err));
    if (keel_runs_count(&s->runs) == 0) {
        KEEL_TRY(keel_runs_inherit(&s->runs, MOST_INHERITED, INHERITED_REACH, err));
        size_t filled;
        KEEL_TRY(find_filled_strata(s, &filled, NULL, err));
        state.next = (size_t)fmax((double)(state.next - filled), fmin((double)state.next, FEWEST_NEW_RUNS));
    }
    while (state.q2 < s->target_q2 && state.next < room) {
        KEEL_TRY(grow_to(s, state.next, err));
        state.next = (size_t)ceil(GROWTH * (double)state.next);
        state.q2 = worst_q2(s);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    if (state.q2 < s->target_q2) KEEL_TRY(grow_to(s, room, err));
    s->design_size = calls_made(s);
    return s->chaos.fitted ? KEEL_OK : keel_chaos_fit(&s->chaos, &s->runs, s->degree, err);
}

static double error_factor(const keel_chaos_tail *tail)
{
    return keel_pf_of_beta(keel_beta_of_pf(tail->estimate.pf) - tail->beta_error) / tail->estimate.pf;
}

/* Runs that find fault with the polynomials join the fit, which new runs then test. */
static keel_status settle_tails(study *s, keel_error *err)
{
    size_t events = keel_event_count(s->analysis->problem);
    for (uint64_t round = 0;; round++) {
        keel_stream stream = keel_stream_child(keel_stream_child(s->analysis->stream, 0), round);
        KEEL_TRY(keel_chaos_tails(&s->chaos, &s->runs, stream, s->checks, s->tails, err));
        bool is_poor = false;
        for (size_t e = 0; e < events; e++) is_poor |= error_factor(&s->tails[e]) > TOLERATED_FACTOR;
        if (!is_poor || round == MOST_REFITS || calls_made(s) + s->checks * events > s->max_calls)
            return KEEL_OK;
        KEEL_TRY(refit(s, err));
    }
}

static bool may_hide_a_mode(const study *s, size_t index)
{
    const keel_problem *problem = s->analysis->problem;
    return index < problem->limit_state_count && s->tails[index].estimate.pf * (double)s->design_size < 5 &&
           keel_graph_has_branches(problem->graph, problem->limit_states[index].expr);
}

static void report_tail(study *s, size_t index)
{
    keel_analysis *analysis = s->analysis;
    keel_event event = keel_event_of(analysis->problem, index);
    const char *what = keel_event_name(analysis->arena, s->runs.surface, event);
    const keel_chaos_tail *tail = &s->tails[index];
    keel_estimate estimate = tail->estimate;
    if (!(estimate.pf > 0)) {
        keel_warn(analysis,
                  "the polynomial of %s shows no failure, which says little of the model, so there is no pf; "
                  "use 'kriging' or 'auto' for it, or write 'pf: false'",
                  what);
        return;
    }
    keel_value *out = keel_result_of(analysis, index);
    if (tail->checks > 0) {
        estimate.lower = keel_pf_of_beta(keel_beta_of_pf(estimate.lower) + tail->beta_error);
        estimate.upper = keel_pf_of_beta(keel_beta_of_pf(estimate.upper) - tail->beta_error);
        estimate.cov = hypot(estimate.cov, log(error_factor(tail)) / 2);
        keel_set_real(out, "beta_error", tail->beta_error);
    } else if (estimate.pf < 1) {
        keel_warn(analysis,
                  "no true run tested the polynomial where %s fails, so the interval of pf leaves out its "
                  "error; raise 'max_calls', and see that the model runs there",
                  what);
    }
    if (error_factor(tail) > TOLERATED_FACTOR)
        keel_warn(analysis,
                  "the fit is poor where %s fails: true runs there put beta up to %.2g off, and pf by a "
                  "factor of %.2g; raise 'max_calls', or use 'kriging'",
                  what, tail->beta_error, error_factor(tail));
    /* Tests that leave pf open by more than a check may are too rough to confirm it. */
    if (error_factor(tail) > KEEL_CHECKED_FACTOR) {
        analysis->converged = false;
        keel_set_bool(out, "converged", false);
    }
    if (may_hide_a_mode(s, index))
        keel_warn(analysis,
                  "%s has a kink, a jump or a periodic part, and fails beyond most runs, so the polynomial "
                  "may miss a way to fail; check pf with 'kriging' or 'auto'",
                  what);
    double value;
    for (size_t i = 0; i < s->design_size; i++)
        estimate.failed_runs += (int64_t)keel_event_values(
            event, 1, 1, keel_run_values(&s->runs, s->runs.inherited + i), NAN, &value);
    if (estimate.failed_runs > 0) {
        keel_estimate lost = keel_estimate_of_counts((int64_t)s->design_size, estimate.failed_runs, 0);
        estimate.pf_min = fmax(estimate.pf - lost.pf, 0);
        estimate.pf = fmin(estimate.pf + lost.pf, 1);
        estimate.lower = fmax(estimate.lower - lost.upper, 0);
        estimate.upper = fmin(estimate.upper + lost.upper, 1);
        keel_estimate_warn(analysis, &estimate, what, 0, "max_calls");
    }
    keel_estimate_write(&estimate, out);
}

static void report_fit(study *s, size_t index)
{
    const keel_problem *problem = s->analysis->problem;
    const keel_chaos_output *output = &s->chaos.outputs[index];
    const keel_expansion *expansion = &output->expansion;
    keel_value *out = keel_result_of(s->analysis, index);
    keel_set_real(out, "mean", expansion->coefficients[0]);
    keel_set_real(out, "variance", keel_expansion_variance(expansion));
    keel_set_real(out, "std", sqrt(keel_expansion_variance(expansion)));
    keel_set_real(out, "q2", expansion->q2);
    keel_set_real(out, "q2_folds", output->q2);
    keel_set_integer(out, "degree", expansion->degree);
    keel_set_integer(out, "terms", (int64_t)expansion->terms.count);
    keel_sobol_clear(problem, out);
    for (size_t j = 0; j < problem->dimension; j++) {
        double first, total;
        keel_expansion_indices(expansion, j, &first, &total);
        keel_set_real(keel_map(out, "sobol_first"), problem->variables[problem->axes[j]].name, first);
        keel_set_real(keel_map(out, "sobol_total"), problem->variables[problem->axes[j]].name, total);
    }
    const char *name = problem->limit_states[index].name;
    keel_note(
        s->analysis,
        "'%s' has mean %.6g and std %.6g, from %zu terms of degree up to %d; Q2 is %.5f over five folds.",
        name, expansion->coefficients[0], sqrt(keel_expansion_variance(expansion)), expansion->terms.count,
        expansion->degree, output->q2);
    if (output->q2 >= fmin(s->target_q2, USABLE_Q2)) return;
    s->analysis->converged = false;
    keel_set_bool(out, "converged", false);
    keel_warn(s->analysis,
              "the polynomial of limit state '%s' has a Q2 of only %.3g, so its moments, indices and pf are "
              "rough; raise 'max_calls', or use 'sobol' or 'kriging'",
              name, output->q2);
}

static keel_status validate(study *s, size_t count, keel_error *err)
{
    keel_arena *arena = s->analysis->arena;
    keel_runs tests = {s->runs.surface, {arena}};
    KEEL_TRY(keel_runs_sample(&tests, keel_stream_child(s->analysis->stream, 1), count, err));
    for (size_t k = 0; k < s->chaos.surface.output_count; k++) {
        double *u, *g;
        size_t known = keel_runs_gather(arena, &tests, k, &u, &g);
        double *predicted = KEEL_NEW(arena, double, known);
        KEEL_TRY(keel_arena_check(arena, err));
        s->chaos.wanted = (keel_event){.output = k};
        KEEL_TRY(keel_event_probe(&s->chaos.surface, s->chaos.wanted, known, u, predicted, err));
        keel_set_real(keel_result_of(s->analysis, k), "q2_validation",
                      keel_explained_share(known, g, predicted));
    }
    keel_runs_write(&tests, keel_map(s->analysis->result, "validation"));
    return KEEL_OK;
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    study s = read_settings(analysis);
    s.analysis = analysis;
    s.runs.rows.arena = analysis->arena;
    s.history = keel_value_create(analysis->arena, KEEL_MAP);
    s.tails = KEEL_NEW(analysis->arena, keel_chaos_tail, keel_event_count(analysis->problem));
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, NULL, analysis->design, analysis->time,
                                 &s.runs.surface, err));
    KEEL_TRY(keel_chaos_create(analysis->arena, s.runs.surface, &s.chaos, err));
    KEEL_TRY(grow(&s, err));
    if (s.wants_pf) KEEL_TRY(settle_tails(&s, err));
    analysis->converged = true;
    for (size_t e = 0; s.wants_pf && e < keel_event_count(analysis->problem); e++) report_tail(&s, e);
    for (size_t k = 0; k < analysis->problem->limit_state_count; k++) report_fit(&s, k);
    for (size_t i = 0; i < s.design_size; i++)
        if (!keel_all_finite(s.runs.surface->output_count, keel_run_values(&s.runs, s.runs.inherited + i)))
            keel_warn(
                analysis,
                "some runs failed and are left out of the fit; where they lie, the polynomial is a guess");
    keel_sobol_warn(analysis);
    size_t tests = (size_t)keel_get_integer(analysis->options, "validation");
    if (tests > 0) KEEL_TRY(validate(&s, tests, err));
    keel_set_copy(analysis->result, "history", s.history);
    keel_runs_write(&s.runs, keel_map(analysis->result, "experiments"));
    keel_set_text(keel_list(analysis->result, "summary"), NULL, "history");
    return keel_arena_check(analysis->arena, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    study s = read_settings(analysis);
    if (analysis->problem->dimension > KEEL_CHAOS_MAX_DIMENSION)
        return keel_fail_at(err, &analysis->options->place,
                            "chaos takes at most %d random variables, and there are %zu; use method 'sobol'",
                            KEEL_CHAOS_MAX_DIMENSION, analysis->problem->dimension);
    if (s.first_size <= s.max_calls) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "max_calls is %zu, and 'samples' asks for %zu; raise the one or lower the other",
                        s.max_calls, s.first_size);
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    study s = read_settings(analysis);
    double tests = keel_get_real(analysis->options, "validation");
    return (keel_forecast){(double)s.first_size + tests, (double)s.max_calls + tests};
}

static const keel_option options[] = {
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "the most model calls (default: `samples`, or 200 and 10 for each variable; and the checks of pf)",
     KEEL_BUDGET, 10, 50000},
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "runs of the first Latin hypercube (default: 3 for each variable, at least 30)", 0, 8, 50000},
    {"target_q2", KEEL_OPTION_REAL, "0.9999", "the Q2 over five folds at which no more runs are added", 0, 0,
     1},
    {"degree", KEEL_OPTION_INTEGER, NULL,
     "the total degree of the candidate terms (default: raised while that helps)", 0, 1, KEEL_MAX_DEGREE},
    {"pf", KEEL_OPTION_BOOL, "true",
     "also sample pf on the polynomials, and test it by true runs near the boundary"},
    {.fields = keel_validation_options},
    {0}};

const keel_method keel_method_chaos = {
    .name = "chaos",
    .help = "Sparse polynomial chaos: moments, Sobol indices and pf of smooth limit states in few calls.",
    .options = options,
    .flags = KEEL_NEEDS_LIMIT_STATES | KEEL_NEEDS_VARIABLES | KEEL_VALUES_ONLY,
    .check = check,
    .run = run,
    .forecast = forecast};
