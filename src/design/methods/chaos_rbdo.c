/* Design on local sparse polynomial chaos: the outer iteration, the check on the true model, and the results.
 */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/response.h"
#include "design/trust/region.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/sobol.h"

static const double EARLY_Q2 = 0.9;  /* accuracy that is bought early is lost when the region moves */
static const double NEAR_ACTIVE = 1; /* in beta: such a limit state is tested by a true run */
/* In beta: both are about what the tests on the true model can resolve. */
static const double ACTIVE = 0.06, TOLERATED_MISS = 0.05;
/* Relative moves of the design, within which a polynomial of low degree holds. */
static const double FIRST_TRUST = 0.2, MOST_TRUST = 0.4, LEAST_TRUST = 0.03;
enum {
    SOBOL_SAMPLES = 4000, /* they give a share to about 0.02 */
    MOST_STALLS = 3,      /* fits in a row with no design that meets the targets: one may only be poor */
    TAIL_BATCH = 4        /* tests between looks at their error; the Student factor of fewer is over 4 */
};
/* The 95 % interval that the tests leave may reach this far above a target pf. */
static const double TOLERATED_FACTOR = 1.2;
static const double CLOSE_FIT = 0.02; /* in beta: under a tenth of pf */
/* In beta. The misses of a fit this rough are skewed, and a few of them seldom hold one of the large ones. */
static const double ROUGH_FIT = 0.09;
static const double MOST_RESERVE = 0.3; /* in beta: a polynomial that needs more must be fitted better */

typedef struct {
    int64_t iterations, stalls, is_settled, is_spent, was_confined, tests_tails;
    double trust, objective;
} progress;

static const keel_datatype progress_type =
    KEEL_STRUCT(progress, KEEL_MEMBERS(progress, iterations, stalls, is_settled, is_spent, was_confined,
                                       tests_tails, trust, objective));
static const keel_datatype anchor_type = KEEL_STRUCT(keel_anchor, KEEL_MEMBERS(keel_anchor, first, count));

typedef struct {
    keel_design *design;
    keel_region region;
    int64_t max_calls;
    double target_q2;
    /* Kept: */
    progress state;
    double *d, *costs;
    /* Of each limit state: what true runs add to the polynomial's beta, or NaN; and its 95 % error. */
    double *misses, *errors, *q2;
    bool
        *is_confirmed; /* runs in its tail found its polynomial right, and the design has stayed near since */
    void *indices;
    double *last_centre; /* with the next two, all that is needed to make the last polynomials again */
    struct {
        double trust;
        int64_t runs;
    } last;
    keel_anchor *last_anchors;
} search;

static int64_t budget_of(const keel_analysis *analysis)
{
    int64_t given = keel_get_integer(analysis->options, "max_calls");
    return given ? given
                 : 300 + 15 * (int64_t)(analysis->problem->dimension + analysis->problem->design_count);
}

/* Calls left for the fits, after those that the next check needs. */
static size_t calls_left(const search *s)
{
    const keel_design *design = s->design;
    int64_t kept_back = (int64_t)design->state_count + (design->dear_costs ? (int64_t)design->size + 2 : 0);
    return (size_t)fmax((double)(s->max_calls - design->analysis->calls.model - kept_back), 0);
}

static double hazard_at(double beta)
{
    return keel_normal_pdf(beta) / keel_pf_of_beta(beta);
}

static bool matters(const search *s, size_t state)
{
    return s->state.iterations == 0 ||
           keel_local_index_of(s->design, s->indices, state)->beta < s->design->targets[state] + NEAR_ACTIVE;
}

static double worst_q2(const search *s)
{
    double worst = 1;
    for (size_t state = 0; state < s->design->state_count; state++)
        if (matters(s, state)) worst = fmin(worst, s->region.fits[state].q2);
    return worst;
}

static keel_status fit_region(search *s, keel_error *err)
{
    enum { MOST_ADDITIONS = 3 }; /* they double the runs; after that, a smaller region helps more */
    keel_region *region = &s->region;
    bool is_early = s->state.iterations == 0 || s->state.was_confined;
    /* Three runs for each term of a linear fit, and three to spare; each addition brings one more for
     * each. */
    size_t axes = region->axis_count, least = 3 * axes + 6, inherited = keel_region_inherited(region);
    size_t wanted = inherited < least ? least - inherited : 0;
    for (int addition = 0;; addition++, wanted = axes + 2) {
        if (wanted > calls_left(s)) wanted = calls_left(s);
        if (wanted > 0) KEEL_TRY(keel_region_sample(region, wanted, err));
        KEEL_TRY(keel_region_fit(region, err));
        if (addition == MOST_ADDITIONS || calls_left(s) == 0 ||
            worst_q2(s) >= (is_early ? fmin(EARLY_Q2, s->target_q2) : s->target_q2))
            return KEEL_OK;
    }
}

/* Runs the model at `count` of the points that a limit state's index holds, from number `first`. */
static keel_status run_tests(search *s, size_t state, size_t first, size_t count, keel_error *err)
{
    const double *points = keel_local_index_of(s->design, s->indices, state)->numbers + s->design->size;
    return keel_region_evaluate(&s->region, count, points + first * s->design->problem->input_count, err);
}

/* A miss e, as a distance in standard space, scales the failures near it by exp(-h e), h being the normal
 * hazard at beta. So its mean shifts beta, and its variance takes h var / 2 from it. */
static void weigh_tests(search *s, size_t state, double *work)
{
    const keel_local_index *index = keel_local_index_of(s->design, s->indices, state);
    keel_anchor tests = s->region.anchors[state];
    double misses[KEEL_TAIL_POINTS];
    for (size_t i = 0; i < tests.count; i++)
        misses[i] = keel_region_miss(&s->region, state, tests.first + i, work) / index->slope;
    s->misses[state] =
        keel_all_finite(tests.count, misses) ? gsl_stats_mean(misses, 1, tests.count) : -INFINITY;
    s->errors[state] = 0;
    if (tests.count < 2 || isinf(s->misses[state])) return;
    double n = (double)tests.count, variance = gsl_stats_variance(misses, 1, tests.count);
    double bias = hazard_at(index->beta) * variance / 2;
    s->misses[state] -= bias;
    s->errors[state] = keel_student_factor(n - 1) * sqrt(variance / n + 2 * bias * bias / (n - 1));
}

/* One true run at the design point of each limit state that matters, all in one batch. */
static keel_status test_design_points(search *s, keel_error *err)
{
    const keel_design *design = s->design;
    keel_region *region = &s->region;
    size_t inputs = design->problem->input_count, first = keel_region_run_count(region), count = 0;
    double *points = KEEL_NEW(region->arena, double, (design->state_count * inputs));
    KEEL_TRY(keel_arena_check(region->arena, err));
    for (size_t state = 0; state < design->state_count; state++) {
        s->misses[state] = NAN;
        s->errors[state] = 0;
        if (!matters(s, state)) continue;
        memcpy(points + count * inputs,
               keel_local_index_of(design, s->indices, state)->numbers + design->size,
               inputs * sizeof *points);
        region->anchors[state] = (keel_anchor){.first = first + count++, .count = 1};
    }
    if (count > 0) KEEL_TRY(keel_region_evaluate(region, count, points, err));
    for (size_t state = 0; state < design->state_count; state++)
        if (matters(s, state)) weigh_tests(s, state, points);
    return KEEL_OK;
}

/* What a limit state must have to spare, for the error of its tests beyond that which is tolerated. */
static double reserve_of(const search *s, size_t state)
{
    return fmax(s->errors[state] - log(TOLERATED_FACTOR) / hazard_at(s->design->targets[state]), 0);
}

/* A polynomial can be right at the design point and wrong in its curvature, so true runs test it at samples
 * of its failures too, until their error is tolerable. `*is_tested` is false if they must be tested again. */
static keel_status test_tails(search *s, bool *is_tested, keel_error *err)
{
    keel_region *region = &s->region;
    double *work = KEEL_NEW(region->arena, double, region->axis_count);
    KEEL_TRY(keel_arena_check(region->arena, err));
    *is_tested = true;
    for (size_t state = 0; state < s->design->state_count; state++) {
        const keel_local_index *index = keel_local_index_of(s->design, s->indices, state);
        if (!matters(s, state) || !(index->estimate.pf > 0)) continue;
        /* Runs of the widened law span the directions that curvature lies in, so a fit this close needs none.
         */
        bool is_close = 1 - s->q2[state] < CLOSE_FIT * CLOSE_FIT && fabs(s->misses[state]) < CLOSE_FIT;
        if (is_close || s->is_confirmed[state]) {
            region->reserves[state] = 0;
            continue;
        }
        keel_anchor tests = {.first = keel_region_run_count(region)};
        while (tests.count < KEEL_TAIL_POINTS && calls_left(s) >= TAIL_BATCH) {
            KEEL_TRY(run_tests(s, state, 1 + tests.count, TAIL_BATCH, err));
            tests.count += TAIL_BATCH;
            region->anchors[state] = tests;
            weigh_tests(s, state, work);
            double spare = index->beta + fmin(s->misses[state], 0) - s->design->targets[state];
            bool may_pass = 1 - s->q2[state] < ROUGH_FIT * ROUGH_FIT || spare > s->errors[state];
            if ((may_pass && reserve_of(s, state) <= fmax(spare, 0)) || spare < -s->errors[state]) break;
        }
        /* A design that was given much more reserve than it proves to need is not the cheapest. */
        double reserve = tests.count == KEEL_TAIL_POINTS ? fmin(reserve_of(s, state), MOST_RESERVE) : 0;
        *is_tested &= tests.count > 0 && region->reserves[state] <= reserve + TOLERATED_MISS;
        region->reserves[state] = reserve;
        s->is_confirmed[state] =
            tests.count > 0 && reserve_of(s, state) == 0 && fabs(s->misses[state]) < CLOSE_FIT;
    }
    return KEEL_OK;
}

static double checked_beta(const search *s, size_t state)
{
    return keel_local_index_of(s->design, s->indices, state)->beta +
           (isnan(s->misses[state]) ? 0 : s->misses[state]);
}

static bool meets_constraints(const search *s)
{
    for (size_t c = 1; c < s->design->cost_count; c++)
        if (!(s->costs[c] >= -s->costs[s->design->cost_count + c])) return false;
    return true;
}

/* The costs at the design, and after them what each margin may be short by. */
static keel_status find_costs(search *s, keel_error *err)
{
    keel_design *design = s->design;
    double *gradients = KEEL_NEW(s->region.arena, double, (design->cost_count * design->size));
    KEEL_TRY(keel_arena_check(s->region.arena, err));
    for (int dear = 0; dear < 2; dear++)
        KEEL_TRY(keel_design_costs(design, s->d, dear, s->costs, gradients, err));
    /* That is what a relative move of 1e-5 in each design variable makes up, far below any size that is
     * built. */
    for (size_t c = 0; c < design->cost_count; c++) {
        s->costs[design->cost_count + c] = 0;
        for (size_t k = 0; k < design->size; k++)
            s->costs[design->cost_count + c] +=
                1e-5 * fabs(gradients[c * design->size + k]) * keel_design_size(design, k, s->d[k]);
    }
    return KEEL_OK;
}

typedef struct {
    double shortfall,
        predicted_shortfall; /* the most that a target is missed by, with and without the tests */
    double miss;             /* the largest that matters */
    bool passes;
} test_outcome;

static test_outcome judge(const search *s)
{
    const keel_design *design = s->design;
    test_outcome out = {.shortfall = -INFINITY, .predicted_shortfall = -INFINITY};
    for (size_t k = 0; k < design->state_count; k++) {
        double target = design->targets[k];
        out.shortfall = fmax(out.shortfall, target + reserve_of(s, k) - checked_beta(s, k));
        out.predicted_shortfall =
            fmax(out.predicted_shortfall, target - keel_local_index_of(design, s->indices, k)->beta);
        /* The less active it is, the less its error matters. */
        out.miss = fmax(out.miss, fabs(s->misses[k]) - (s->errors[k] - reserve_of(s, k)) -
                                      fmax(checked_beta(s, k) - target - ACTIVE, 0) / 2);
    }
    out.passes = !s->state.was_confined && out.shortfall <= KEEL_BETA_SLACK && out.miss <= TOLERATED_MISS &&
                 meets_constraints(s) && worst_q2(s) >= s->target_q2;
    return out;
}

static keel_status iterate(search *s, keel_error *err)
{
    keel_design *design = s->design;
    keel_region *region = &s->region;
    progress *state = &s->state;
    KEEL_TRY(keel_region_move(region, s->d, state->trust, err));
    KEEL_TRY(fit_region(s, err));
    memcpy(s->last_centre, s->d, design->size * sizeof *s->d);
    memcpy(s->last_anchors, region->anchors, design->state_count * sizeof *region->anchors);
    s->last.trust = state->trust;
    s->last.runs = (int64_t)keel_region_run_count(region);
    KEEL_TRY(keel_region_optimise(region, s->d, s->indices, err));
    design->progress->iterations = ++state->iterations;
    for (size_t k = 0; k < design->state_count; k++) s->q2[k] = region->fits[k].q2;
    state->was_confined = keel_region_confines(region, s->d);
    if (state->was_confined) memset(s->is_confirmed, 0, design->state_count * sizeof *s->is_confirmed);
    KEEL_TRY(find_costs(s, err));
    KEEL_TRY(test_design_points(s, err));
    test_outcome outcome = judge(s);
    /* Once the polynomials are anchored in their tails, the design point alone cannot judge them. */
    state->tests_tails = outcome.passes || (state->tests_tails && !state->was_confined);
    bool is_tested = false;
    if (state->tests_tails) {
        KEEL_TRY(test_tails(s, &is_tested, err));
        outcome = judge(s);
    }
    state->is_settled = is_tested && outcome.passes;
    state->stalls =
        !state->was_confined && outcome.predicted_shortfall > TOLERATED_MISS ? state->stalls + 1 : 0;
    /* A compromise between few regions and good fits. One shrinking undoes two growths. */
    state->trust = state->was_confined && outcome.miss < 1 ? fmin(1.3 * state->trust, MOST_TRUST)
                                                           : fmax(0.6 * state->trust, LEAST_TRUST);
    keel_design_record(design, s->d, s->costs[0], fmax(outcome.shortfall, 0),
                       keel_design_change(design, region->centre, s->d));
    return KEEL_OK;
}

static void report_state(search *s, size_t state)
{
    const keel_design *design = s->design;
    const keel_local_index *index = keel_local_index_of(design, s->indices, state);
    keel_value *out = keel_result_of(design->analysis, state);
    double beta = checked_beta(s, state), miss = isnan(s->misses[state]) ? 0 : s->misses[state];
    keel_set_real(out, "target_beta", design->targets[state]);
    keel_set_bool(out, "active", beta < design->targets[state] + ACTIVE);
    keel_set_real(out, "q2", s->q2[state]);
    if (!isnan(s->misses[state])) keel_set_real(out, "beta_error", miss);
    if (!(beta >= design->targets[state] - KEEL_BETA_SLACK))
        keel_warn(design->analysis,
                  "this design must not be used: limit state '%s' has beta %.3f, short of its target %g",
                  design->problem->limit_states[state].name, beta, design->targets[state]);
    if (!(index->estimate.pf > 0)) {
        /* Outside its box a polynomial tells no more than this. */
        if (beta > design->targets[state] + NEAR_ACTIVE)
            keel_set_real(out, "beta_lower", design->targets[state] + NEAR_ACTIVE);
        return;
    }
    keel_set_real(out, "pf", keel_pf_of_beta(beta));
    keel_set_real(out, "beta", beta);
    keel_set_real(out, "cov", index->estimate.cov);
    /* The misfit that Q2 leaves counts as an error of beta too. */
    double error = hypot(fmax(fabs(miss), s->errors[state]), sqrt(fmax(1 - s->q2[state], 0)));
    keel_set_real(out, "pf_lower", keel_pf_of_beta(keel_beta_of_pf(index->estimate.lower) + miss + error));
    keel_set_real(out, "pf_upper", keel_pf_of_beta(keel_beta_of_pf(index->estimate.upper) + miss - error));
    for (size_t k = 0; k < design->size; k++)
        keel_set_real(keel_map(out, "pf_gradient"), design->problem->design[k].name,
                      -index->numbers[k] * keel_normal_pdf(beta));
    for (size_t j = 0; j < design->problem->variable_count; j++)
        keel_set_real(keel_map(out, "design_point"), design->problem->variables[j].name,
                      index->numbers[design->size + j]);
}

/* A resumed run has no polynomials, so they are always made again. */
static keel_status report_sensitivities(search *s, keel_error *err)
{
    keel_design *design = s->design;
    keel_region region = s->region;
    region.arena = NULL;
    region.anchors = s->last_anchors;
    region.runs.size =
        (size_t)s->last.runs * (design->problem->input_count + design->state_count) * sizeof(double);
    KEEL_TRY(keel_region_move(&region, s->last_centre, s->last.trust, err));
    KEEL_TRY(keel_region_fit(&region, err));
    keel_surface *surface;
    KEEL_TRY(keel_region_surface(region.arena, &region, s->d, 0, design->state_count, &surface, err));
    return keel_sobol_shares(surface, keel_stream_child(design->analysis->stream, UINT32_MAX), SOBOL_SAMPLES,
                             err);
}

/* On a cheap model, sampling can also show a way to fail that no polynomial holds. */
static keel_status sample_true_model(search *s, keel_error *err)
{
    keel_design *design = s->design;
    keel_analysis *analysis = design->analysis;
    keel_surface *surface;
    KEEL_TRY(keel_surface_create(analysis->arena, analysis, s->region.evaluator, s->d, analysis->time,
                                 &surface, err));
    keel_form_settings form = keel_form_defaults(surface);
    keel_sampled_check sampled;
    KEEL_TRY(keel_sampled_check_run(analysis->arena, surface, &form, NULL, NULL, &sampled, err));
    if (sampled.calls > 0) keel_sampled_check_report(&sampled);
    for (size_t state = 0; state < design->state_count; state++) {
        const keel_estimate *estimate = &sampled.estimates[state];
        double goal = keel_pf_of_beta(design->targets[state]);
        keel_estimate target = {.pf = goal, .lower = goal, .upper = goal};
        if (estimate->pf <= goal ||
            keel_estimate_compare(&target, estimate, TOLERATED_FACTOR) != KEEL_DIFFERS)
            continue;
        analysis->converged = false;
        keel_warn(
            analysis,
            "this design must not be used: sampling gives limit state '%s' a beta of %.3f for a target of "
            "%g; use method 'rbdo'",
            design->problem->limit_states[state].name, keel_beta_of_pf(estimate->pf), design->targets[state]);
    }
    return KEEL_OK;
}

static keel_status report(search *s, keel_error *err)
{
    keel_design *design = s->design;
    keel_analysis *analysis = design->analysis;
    if (s->state.stalls >= MOST_STALLS)
        keel_warn(analysis, "the problem seems infeasible: no design within the bounds and constraints meets "
                            "the targets on the polynomials. Widen the bounds or lower the targets");
    else if (!s->state.is_settled)
        keel_warn(
            analysis,
            "the %s ran out before the design had settled and passed its check on the true model; raise '%s'",
            s->state.is_spent ? "calls" : "iterations", s->state.is_spent ? "max_calls" : "max_iterations");
    if (s->state.iterations == 0) return KEEL_OK;
    keel_design_report_variables(design, s->d);
    keel_set_real(analysis->result, "objective", s->costs[0]);
    for (size_t state = 0; state < design->state_count; state++) report_state(s, state);
    for (size_t c = 1; c < design->cost_count; c++) {
        keel_value *out =
            keel_map(keel_map(analysis->result, "constraints"), design->problem->constraints[c - 1].name);
        keel_set_real(out, "margin", s->costs[c]);
        keel_set_bool(out, "active", s->costs[c] <= s->costs[design->cost_count + c]);
    }
    analysis->converged = s->state.is_settled;
    if (analysis->converged) KEEL_TRY(sample_true_model(s, err));
    if (analysis->converged) KEEL_TRY(report_sensitivities(s, err));
    keel_design_report_history(design);
    return keel_arena_check(analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_arena *arena = analysis->arena;
    search s = {.max_calls = budget_of(analysis),
                .target_q2 = keel_get_real(analysis->options, "target_q2"),
                .state.trust = FIRST_TRUST};
    KEEL_TRY(keel_design_create(arena, analysis, KEEL_TARGET_STATES, &s.design, err));
    KEEL_TRY(keel_region_create(s.design, &s.region, err));
    size_t size = s.design->size, states = s.design->state_count,
           count = 2 * (size + s.design->cost_count) + 3 * states;
    s.d = KEEL_NEW(arena, double, count);
    s.indices = keel_alloc(arena, states, keel_local_index_size(s.design));
    s.is_confirmed = KEEL_NEW(arena, bool, states);
    s.last_anchors = KEEL_NEW(arena, keel_anchor, states);
    const keel_datatype *index_type = keel_local_index_type(arena, s.design);
    KEEL_TRY(keel_arena_check(arena, err));
    memcpy(s.d, analysis->design, size * sizeof *s.d);
    s.last_centre = s.d + size;
    s.misses = s.last_centre + size;
    s.errors = s.misses + states;
    s.q2 = s.errors + states;
    s.costs = s.q2 + states;
    keel_kept kept[] = {
        KEEL_KEEP_AS("progress", &s.state, 1, &progress_type),
        KEEL_KEEP("last_trust", &s.last.trust, 1),
        KEEL_KEEP("last_runs", &s.last.runs, 1),
        KEEL_KEEP("design", s.d, size),
        KEEL_KEEP("last_centre", s.last_centre, size),
        KEEL_KEEP("misses", s.misses, states),
        KEEL_KEEP("errors", s.errors, states),
        KEEL_KEEP("q2", s.q2, states),
        KEEL_KEEP("costs", s.costs, 2 * s.design->cost_count),
        KEEL_KEEP_RECORDS("indices", s.indices, states, index_type),
        KEEL_KEEP_AS("anchors", s.region.anchors, states, &anchor_type),
        KEEL_KEEP("is_confirmed", s.is_confirmed, states),
        KEEL_KEEP("reserves", s.region.reserves, states),
        KEEL_KEEP_AS("last_anchors", s.last_anchors, states, &anchor_type),
        KEEL_KEEP_BUFFER("runs", &s.region.runs, s.design->problem->input_count + states, &keel_double_type)};
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(s.design, arena, "chaos-rbdo tails", kept, sizeof kept / sizeof *kept,
                                   &loop, err));
    while (!s.state.is_settled && s.state.stalls < MOST_STALLS &&
           s.state.iterations < s.design->max_iterations && calls_left(&s) > 0) {
        KEEL_TRY(iterate(&s, err));
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    s.state.is_spent = calls_left(&s) == 0;
    return report(&s, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    keel_design *design;
    KEEL_TRY(keel_design_create(analysis->arena, analysis, KEEL_TARGET_STATES, &design, err));
    KEEL_TRY(keel_design_require_smooth(design, err));
    if (design->dimension + design->size > KEEL_CHAOS_MAX_DIMENSION)
        return keel_fail_at(err, &analysis->options->place,
                            "chaos-rbdo takes at most %d random and design variables; use method 'sora'",
                            KEEL_CHAOS_MAX_DIMENSION);
    for (size_t state = 0; state < design->state_count; state++) {
        const keel_limit_state *limit = &design->problem->limit_states[state];
        if (design->is_certain[state])
            return keel_fail_at(
                err, &limit->place,
                "limit state '%s' reads no random variable; for chaos-rbdo, write it under 'constraints'",
                limit->name);
    }
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double most = (double)budget_of(analysis);
    return (keel_forecast){fmin(3 * (double)analysis->problem->dimension + 6, most), most};
}

static const keel_option options[] = {
    {.fields = keel_target_options},
    {"max_calls", KEEL_OPTION_INTEGER, NULL,
     "the most model calls (default: 300, and 15 for each random or design variable)", KEEL_BUDGET, 10,
     50000},
    {"target_q2", KEEL_OPTION_REAL, "0.98", "the Q2 over five folds that the last polynomials must have", 0,
     0, 1},
    {"black_box", KEEL_OPTION_BOOL, "false",
     "let each polynomial take every input, even those that its formula does not read"},
    {.fields = keel_sampled_check_options},
    {"max_iterations", KEEL_OPTION_INTEGER, "60", "most moves of the region", KEEL_POSITIVE | KEEL_BUDGET},
    {0}};

const keel_method keel_method_chaos_rbdo = {
    .name = "chaos-rbdo",
    .help =
        "Design in a few hundred calls, on sparse polynomials in a moving region, checked on the true model",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS,
    .check = check,
    .run = run,
    .forecast = forecast};
