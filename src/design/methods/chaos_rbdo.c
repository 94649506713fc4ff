/* Design on local sparse polynomial chaos: the outer iteration, the check on the true model, and the results.
 */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/response.h"
#include "design/trust/region.h"
#include "numeric/normal.h"
#include "surrogate/sobol.h"

static const double EARLY_Q2 = 0.9;  /* accuracy that is bought early is lost when the region moves */
static const double NEAR_ACTIVE = 1; /* in beta: such a limit state is tested by a true run */
static const double ACTIVE = 0.06, TOLERATED_MISS = 0.05;
static const double FIRST_TRUST = 0.2, MOST_TRUST = 0.4, LEAST_TRUST = 0.03;
enum { SOBOL_SAMPLES = 4000, MOST_STALLS = 3 };

typedef struct {
    int64_t iterations, stalls, is_settled, is_spent, was_confined;
    double trust, objective;
} progress;

typedef struct {
    keel_design *design;
    keel_region region;
    int64_t max_calls;
    double target_q2;
    /* Kept: */
    progress state;
    double *d, *costs;
    double *misses,
        *q2; /* of each limit state: the true run's distance from the polynomial, in beta; or NaN */
    void *indices;
    double *last_centre; /* with the next two, all that is needed to make the last polynomials again */
    struct {
        double trust;
        int64_t runs;
    } last;
    int64_t *last_anchors;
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
    enum { MOST_ADDITIONS = 3 };
    keel_region *region = &s->region;
    bool is_early = s->state.iterations == 0 || s->state.was_confined;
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

/* One true run at the design point of each limit state that matters. */
static keel_status test_design_points(search *s, keel_error *err)
{
    const keel_design *design = s->design;
    keel_region *region = &s->region;
    size_t inputs = design->problem->input_count, first = keel_region_run_count(region), count = 0;
    double *points = KEEL_NEW(region->arena, double, (design->state_count * inputs));
    KEEL_TRY(keel_arena_check(region->arena, err));
    for (size_t state = 0; state < design->state_count; state++) {
        if (!matters(s, state)) continue;
        memcpy(points + count++ * inputs,
               keel_local_index_of(design, s->indices, state)->numbers + design->size,
               inputs * sizeof *points);
        region->anchors[state] = (int64_t)(first + count);
    }
    if (count > 0) KEEL_TRY(keel_region_evaluate(region, count, points, err));
    for (size_t state = 0; state < design->state_count; state++) {
        const keel_local_index *index = keel_local_index_of(design, s->indices, state);
        s->q2[state] = region->fits[state].q2;
        s->misses[state] = NAN;
        if (!matters(s, state)) continue;
        double truth = keel_region_run(region, (size_t)region->anchors[state] - 1)[inputs + state];
        s->misses[state] = isnan(truth)
                               ? -INFINITY
                               : (keel_warp_apply(region->fits[state].warp, truth) - index->g) / index->slope;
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
    for (size_t c = 0; c < design->cost_count; c++) {
        s->costs[design->cost_count + c] = 0;
        for (size_t k = 0; k < design->size; k++)
            s->costs[design->cost_count + c] +=
                1e-5 * fabs(gradients[c * design->size + k]) * keel_design_size(design, k, s->d[k]);
    }
    return KEEL_OK;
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
    KEEL_TRY(test_design_points(s, err));
    KEEL_TRY(find_costs(s, err));
    double shortfall = -INFINITY, predicted_shortfall = -INFINITY, miss = 0,
           change = keel_design_change(design, region->centre, s->d);
    for (size_t k = 0; k < design->state_count; k++) {
        shortfall = fmax(shortfall, design->targets[k] - checked_beta(s, k));
        predicted_shortfall =
            fmax(predicted_shortfall, design->targets[k] - keel_local_index_of(design, s->indices, k)->beta);
        /* The less active it is, the less its error matters. */
        miss = fmax(miss, fabs(s->misses[k]) - fmax(checked_beta(s, k) - design->targets[k] - ACTIVE, 0) / 2);
    }
    state->was_confined = keel_region_confines(region, s->d);
    state->is_settled = !state->was_confined && shortfall <= KEEL_BETA_SLACK && miss <= TOLERATED_MISS &&
                        meets_constraints(s) && worst_q2(s) >= s->target_q2;
    state->stalls = !state->was_confined && predicted_shortfall > TOLERATED_MISS ? state->stalls + 1 : 0;
    state->trust = state->was_confined && miss < 1 ? fmin(1.3 * state->trust, MOST_TRUST)
                                                   : fmax(0.6 * state->trust, LEAST_TRUST);
    keel_design_record(design, s->d, s->costs[0], fmax(shortfall, 0), change);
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
    double error = hypot(miss, sqrt(fmax(1 - s->q2[state], 0)));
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
           count = 2 * (size + s.design->cost_count + states);
    s.d = KEEL_NEW(arena, double, count);
    s.indices = keel_alloc(arena, states, keel_local_index_size(s.design));
    s.last_anchors = KEEL_NEW(arena, int64_t, states);
    KEEL_TRY(keel_arena_check(arena, err));
    memcpy(s.d, analysis->design, size * sizeof *s.d);
    s.last_centre = s.d + size;
    s.misses = s.last_centre + size;
    s.q2 = s.misses + states;
    s.costs = s.q2 + states;
    keel_kept kept[] = {{&s.state, sizeof s.state},
                        {&s.last, sizeof s.last},
                        {s.d, count * sizeof *s.d},
                        {s.indices, states * keel_local_index_size(s.design)},
                        {s.region.anchors, states * sizeof(int64_t)},
                        {s.last_anchors, states * sizeof(int64_t)},
                        {.buffer = &s.region.runs}};
    keel_loop *loop;
    KEEL_TRY(
        keel_design_loop_open(s.design, arena, "chaos-rbdo", kept, sizeof kept / sizeof *kept, &loop, err));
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
