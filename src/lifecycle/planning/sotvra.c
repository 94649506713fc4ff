/* The method `sotvra` (Aoues, 2008): each cycle turns the lifetime targets into instantaneous ones, freezes
 * each limit state at its most probable target point, and optimises as if nothing were random. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/inverse_form.h"
#include "lifecycle/planning/verdict.h"
#include "numeric/dense.h"

enum { FREE_CYCLES = 2 };
static const double RELAXATION = 0.6; /* of a point's move after those, against oscillation */
static const double COST_TOLERANCE = 1e-3, POINT_TOLERANCE = 1e-3, LEAST_RADIUS = 0.5;

static const keel_option options[] = {
    {.fields = keel_lifetime_options},
    {"calibration_time", KEEL_OPTION_REAL, NULL,
     "When the instantaneous targets apply; by default when each limit state is weakest", .lower = 0,
     .upper = 1e300},
    {0}};

/* The frozen point of one limit state. A slope of 0 means that it has none. */
typedef struct {
    double time, slope;
    double gain; /* the target's radius less the index at that time */
} frozen_state;

/* How much a limit state's lifetime index gains for a unit of its index at that time, by a secant. */
typedef struct {
    double beta, lifetime_beta, ratio;
} leverage;

static const keel_datatype leverage_type =
    KEEL_STRUCT(leverage, KEEL_MEMBERS(leverage, beta, lifetime_beta, ratio));

typedef struct {
    keel_odds *odds;
    frozen_state *states;
    double *points;   /* [state][axis], and then the last cycle's total; kept */
    double *work;     /* a point and its gradient */
    leverage *levers; /* kept, after those points */
} cycle;

static double lifetime_beta(const keel_ageing *events, const keel_life *life, size_t event)
{
    return keel_life_beta(keel_curve_at(&events[event].cumulative, life->horizon));
}

/* How much each limit state's index changes from the analysed design, as its frozen point tells. */
static keel_status evaluate_shifts(void *context, const double *d, double *shifts, double *gradients,
                                   keel_error *err)
{
    const cycle *work = context;
    keel_design *design = work->odds->brief->design;
    double now = design->analysis->time;
    for (size_t i = 0; i < design->state_count; i++) {
        const frozen_state *state = &work->states[i];
        keel_request request = {i, work->points + i * design->dimension,
                                .dd = gradients ? gradients + i * design->size : NULL};
        shifts[i] = 0;
        if (gradients) memset(request.dd, 0, design->size * sizeof *gradients);
        if (state->slope == 0) continue;
        design->analysis->time = state->time;
        keel_status status = keel_respond(design->states, d, 1, &request, err);
        design->analysis->time = now;
        KEEL_TRY(status);
        shifts[i] = work->levers[i].ratio * (request.g / state->slope + state->gain);
        for (size_t k = 0; gradients && k < design->size; k++)
            request.dd[k] *= work->levers[i].ratio / state->slope;
    }
    return KEEL_OK;
}

/* A limit state is taken to lose as much over its life as before; a system is integrated again. */
static keel_status shifted_index(void *context, const double *shifts, size_t event, double *beta,
                                 keel_error *err)
{
    const keel_odds *odds = ((const cycle *)context)->odds;
    const keel_life *life = &odds->brief->life;
    *beta = event < life->state_count ? lifetime_beta(odds->units->first.events, life, event) + shifts[event]
                                      : NAN;
    if (event < life->state_count || !keel_all_finite(life->state_count, shifts)) return KEEL_OK;
    keel_arena *arena = keel_arena_child(odds->arena);
    keel_ageing *events;
    const keel_prediction prediction = {odds->profiles[0]->design, shifts};
    KEEL_TRY(keel_ageing_of(arena, odds->profiles[0], &prediction, life->event_count, &events, err));
    *beta = lifetime_beta(events, life, event);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static double shortfall_of(const keel_odds *odds, size_t event)
{
    return odds->brief->targets[event] - lifetime_beta(odds->units->first.events, &odds->brief->life, event);
}

static double learn(leverage *lever, double beta, double lifetime, bool has_earlier)
{
    static const double LEAST_MOVE = 0.01, LOWEST = 0.5, HIGHEST = 2;
    double ratio = (lifetime - lever->lifetime_beta) / (beta - lever->beta);
    if (!has_earlier) lever->ratio = 1;
    if (has_earlier && fabs(beta - lever->beta) > LEAST_MOVE && isfinite(ratio))
        lever->ratio = fmin(fmax(ratio, LOWEST), HIGHEST);
    lever->beta = beta;
    lever->lifetime_beta = lifetime;
    return lever->ratio;
}

static keel_status freeze(cycle *work, size_t index, int64_t cycles_done, keel_error *err)
{
    const keel_brief *brief = work->odds->brief;
    const keel_profile *profile = work->odds->profiles[0];
    const keel_curve *betas = &work->odds->units->first.events[index].beta;
    keel_design *design = brief->design;
    frozen_state *state = &work->states[index];
    double given = keel_get_real(brief->analysis->options, "calibration_time");
    size_t node = 0;
    for (size_t i = 1; i < betas->count; i++)
        if (isnan(given) ? betas->values[i] <= betas->values[node] : betas->times[i] <= given) node = i;
    *state = (frozen_state){isnan(given) ? betas->times[node] : given};
    double beta = keel_curve_at(betas, state->time);
    double needed = fmax(shortfall_of(work->odds, index), shortfall_of(work->odds, brief->life.failure));
    if (isnan(needed)) return KEEL_OK;
    needed /=
        learn(&work->levers[index], beta, lifetime_beta(work->odds->units->first.events, &brief->life, index),
              cycles_done >= FREE_CYCLES && work->levers[index].ratio > 0);
    keel_target_point point = {index, fmax(LEAST_RADIUS, fmin(beta + needed, KEEL_HIGHEST_TARGET)),
                               work->work, work->work + design->dimension};
    const double *alpha = keel_branch_alpha(keel_branch_of(profile, keel_node_at(profile, node), index, 0));
    for (size_t j = 0; j < design->dimension; j++) point.u[j] = point.target * alpha[j];
    double now = design->analysis->time;
    design->analysis->time = state->time;
    keel_status status =
        keel_inverse_form(design, profile->design, KEEL_MPTP_SECANT, POINT_TOLERANCE, 1, &point, err);
    design->analysis->time = now;
    KEEL_TRY(status);
    if (isnan(point.g) || !(point.slope > 0)) return KEEL_OK;
    double *u = work->points + index * design->dimension;
    double share = cycles_done < FREE_CYCLES ? 1 : RELAXATION;
    for (size_t j = 0; j < design->dimension; j++) u[j] += share * (point.u[j] - u[j]);
    double stretch = point.target / fmax(keel_norm(design->dimension, u), 1e-300);
    for (size_t j = 0; j < design->dimension; j++) u[j] *= stretch;
    state->slope = point.slope;
    state->gain = point.target - beta;
    return KEEL_OK;
}

/* The last move changed the cost little, and its design has the indices that were foreseen. */
static bool has_settled(const cycle *work, const keel_candidate *candidate, double earlier_total)
{
    const keel_brief *brief = work->odds->brief;
    double worst = -INFINITY;
    for (size_t event = 0; event < brief->life.event_count; event++)
        worst = fmax(worst, shortfall_of(work->odds, event));
    return fabs(worst) <= KEEL_LIFETIME_SLACK && candidate->outcome.shortfall <= KEEL_LIFETIME_SLACK &&
           candidate->outcome.stop != KEEL_OPTIMUM_INFEASIBLE && isnan(brief->min_beta) &&
           isnan(brief->annual_target) &&
           fabs(candidate->outcome.total - earlier_total) <= COST_TOLERANCE * fabs(earlier_total);
}

static keel_status run_cycle(void *context, keel_odds *odds, keel_candidate *candidate, keel_error *err)
{
    cycle *work = context;
    const keel_design *design = odds->brief->design;
    double *earlier_total = work->points + design->state_count * design->dimension;
    if (odds->is_defined && has_settled(work, candidate, *earlier_total)) {
        candidate->stop = KEEL_DESIGN_SETTLED;
        return KEEL_OK;
    }
    *earlier_total = candidate->outcome.total;
    for (size_t i = 0; odds->is_defined && i < design->state_count; i++)
        KEEL_TRY(freeze(work, i, candidate->iterations, err));
    const keel_stand_in frozen = {evaluate_shifts, shifted_index, work};
    return keel_candidate_move((keel_trial){odds, .stand_in = &frozen}, candidate, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *time = keel_get(analysis->options, "calibration_time");
    if (time && time->real > keel_get_real(analysis->options, "horizon"))
        return keel_fail_at(err, &time->place,
                            "calibration_time is past the horizon; give a time within the life");
    return keel_brief_check(analysis, err);
}

static keel_status search(keel_odds *odds, keel_error *err)
{
    const keel_brief *brief = odds->brief;
    keel_analysis *analysis = brief->analysis;
    const keel_problem *problem = analysis->problem;
    size_t numbers = problem->limit_state_count * problem->dimension + 1;
    const keel_datatype *type = KEEL_RECORD(analysis->arena, {"points", &keel_double_type, numbers - 1},
                                            {"last_total", &keel_double_type, 1},
                                            {"levers", &leverage_type, problem->limit_state_count});
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_candidate *candidate = keel_candidate_create(brief, analysis->design, &brief->given);
    cycle work = {odds, KEEL_NEW(analysis->arena, frozen_state, problem->limit_state_count),
                  keel_alloc(analysis->arena, 1, type->size),
                  KEEL_NEW(analysis->arena, double, 2 * problem->dimension)};
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    work.levers = (leverage *)(work.points + numbers);
    KEEL_TRY(keel_candidate_settle(odds, candidate, run_cycle, &work,
                                   KEEL_KEEP_RECORDS("cycle", work.points, 1, type), err));
    return keel_candidate_conclude(odds, candidate, true, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    return keel_planning_run(analysis, search, err);
}

const keel_method keel_method_sotvra = {
    .name = "sotvra",
    .help = "Design over a life, with the optimisation and the time-variant analysis taking turns",
    .options = options,
    .flags = KEEL_DESIGN_NEEDS | KEEL_USES_TIME,
    .check = check,
    .run = run,
    .forecast = keel_brief_forecast};
