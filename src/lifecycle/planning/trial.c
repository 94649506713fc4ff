/* The optimiser's variables are the design, the intervals and the threshold. Whatever costs model calls is
 * taken once at each of its points, with a gradient, and only the cheap rest is differenced. */
#include "lifecycle/planning/trial.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { SCAN_POINTS = 9, NESTED_EVALUATIONS = 40, EVALUATIONS = 200 };
static const double DIFFERENCE = 1e-5, SAMPLED_DIFFERENCE = 1e-3; /* of a variable's scale */
static const double LEAST_INTERVAL = 1e-3;                        /* of the life */
static const double LEAST_ERROR =
    0.02; /* of the damage's spread: a sharper reading makes the cost a staircase */

typedef struct {
    const keel_trial *trial;
    const keel_brief *brief;
    keel_plan plan;
    size_t design_count, interval_count, variable_count; /* of the optimiser; the threshold is last */
    size_t term_count, row_count;
    size_t target_count; /* the rows after the objective that are in beta */
    double *lower, *upper, *scale, *x;
    double *d, *terms, *slopes; /* the latest point, and the terms there */
    double *near_d, *near_terms, *outlook, *rows;
    double least_error, planned_work;
} trial_work;

keel_plan keel_first_plan(const keel_brief *brief, size_t count)
{
    keel_plan plan = brief->given;
    plan.count = count;
    for (size_t i = 0; brief->dates != KEEL_DATES_GIVEN && i < count; i++)
        plan.dates[i] = plan.start + (plan.end - plan.start) * (double)(i + 1) / (double)(count + 1);
    return plan;
}

static void place_plan(trial_work *work, const double *x)
{
    keel_plan *plan = &work->plan;
    const double *intervals = x + work->design_count;
    for (size_t i = 0; work->interval_count > 0 && i < plan->count; i++)
        plan->dates[i] = work->brief->dates == KEEL_DATES_PERIODIC
                             ? plan->start + intervals[0] * (double)(i + 1)
                             : (i > 0 ? plan->dates[i - 1] : plan->start) + intervals[i];
    if (work->variable_count > work->design_count + work->interval_count)
        plan->threshold = x[work->variable_count - 1];
}

/* The rows at x, with the terms taken as linear about the latest point. */
static keel_status fill_rows(trial_work *work, const double *x, double *rows, keel_error *err)
{
    const keel_brief *brief = work->brief;
    const keel_stand_in *stand_in = work->trial->stand_in;
    const keel_plan *plan = &work->plan;
    const double *outlook = work->outlook;
    double *terms = memcpy(work->near_terms, work->terms, work->term_count * sizeof *terms);
    memcpy(work->near_d, x, work->design_count * sizeof *x);
    for (size_t k = 0; k < work->design_count; k++)
        for (size_t j = 0; x[k] != work->d[k] && j < work->term_count; j++)
            terms[j] += work->slopes[j * work->design_count + k] * (x[k] - work->d[k]);
    place_plan(work, x);
    work->plan.error = fmax(terms[KEEL_TERM_ERROR], work->least_error);
    KEEL_TRY(keel_odds_outlook(work->trial->odds, work->near_d, plan, work->outlook, err));
    keel_cost_split costs = keel_split_cost(terms, outlook[KEEL_OUTLOOK_FAILURES],
                                            outlook[KEEL_OUTLOOK_VISITS] * (double)plan->count,
                                            outlook[KEEL_OUTLOOK_RENEWALS] * (double)plan->count);
    work->planned_work = brief->inspected ? costs.inspections : costs.renewals;
    size_t row = 0;
    rows[row++] = costs.total;
    for (size_t event = 0; event < brief->life.event_count; event++) {
        if (isnan(brief->targets[event])) continue;
        double beta = keel_life_beta(outlook[KEEL_OUTLOOK_EVENTS + event]);
        if (stand_in)
            KEEL_TRY(stand_in->index(stand_in->context, terms + brief->term_count, event, &beta, err));
        rows[row++] = beta - brief->targets[event] - brief->allowance;
    }
    const double *peaks = outlook + KEEL_OUTLOOK_EVENTS + brief->life.event_count;
    for (size_t i = 0; !isnan(brief->min_beta) && i <= plan->count; i++)
        rows[row++] = keel_life_beta(peaks[i]) - brief->min_beta - brief->allowance;
    for (size_t year = 0; !isnan(brief->annual_target) && year <= brief->life.years.count + plan->count;
         year++)
        rows[row++] = keel_life_beta(peaks[plan->count + 1 + year]) - brief->annual_target - brief->allowance;
    for (size_t k = KEEL_TERM_OBJECTIVE + 1; work->design_count > 0 && k < brief->term_count; k++)
        rows[row++] = terms[k];
    if (row == work->row_count) return KEEL_OK;
    rows[row] = plan->end - plan->dates[plan->count - 1];
    rows[row + 1] = brief->max_interval - rows[row];
    return KEEL_OK;
}

static keel_status take_terms(trial_work *work, bool with_slopes, keel_error *err)
{
    const keel_stand_in *stand_in = work->trial->stand_in;
    size_t own = work->brief->term_count;
    KEEL_TRY(keel_brief_terms(work->brief, work->d, work->terms, with_slopes ? work->slopes : NULL, err));
    if (!stand_in) return KEEL_OK;
    return stand_in->evaluate(stand_in->context, work->d, work->terms + own,
                              with_slopes ? work->slopes + own * work->design_count : NULL, err);
}

static keel_status difference_rows(trial_work *work, const double *x, const double *values, double *gradients,
                                   keel_error *err)
{
    double share = work->brief->is_sampled ? SAMPLED_DIFFERENCE : DIFFERENCE;
    double *above = work->rows;
    double *below = work->rows + work->row_count;
    double *near = memcpy(work->rows + 2 * work->row_count, x, work->variable_count * sizeof *x);
    for (size_t k = 0; k < work->variable_count; k++) {
        double high = near[k] = fmin(x[k] + share * work->scale[k], work->upper[k]);
        KEEL_TRY(fill_rows(work, near, above, err));
        double low = near[k] = fmax(x[k] - share * work->scale[k], work->lower[k]);
        if (low < x[k]) KEEL_TRY(fill_rows(work, near, below, err));
        near[k] = x[k];
        for (size_t row = 0; row < work->row_count; row++)
            gradients[row * work->variable_count + k] =
                high > low ? (above[row] - (low < x[k] ? below : values)[row]) / (high - low) : 0;
    }
    return KEEL_OK;
}

static keel_status evaluate(void *context, const double *x, double *values, double *gradients,
                            keel_error *err)
{
    trial_work *work = context;
    keel_odds *odds = work->trial->odds;
    size_t bytes = work->design_count * sizeof *x;
    memcpy(work->d, x, bytes);
    if (work->trial->is_nested && memcmp(x, odds->profiles[0]->design, bytes) != 0)
        KEEL_TRY(keel_odds_move(odds, x, err));
    if (!odds->is_defined) {
        for (size_t row = 0; row < work->row_count; row++) values[row] = NAN;
        return KEEL_OK;
    }
    if (work->trial->is_nested && gradients) KEEL_TRY(keel_odds_differentiate(odds, err));
    if (work->design_count > 0) KEEL_TRY(take_terms(work, gradients != NULL, err));
    KEEL_TRY(fill_rows(work, x, values, err));
    return gradients ? difference_rows(work, x, values, gradients, err) : KEEL_OK;
}

static double least_margin(const trial_work *work, const double *rows)
{
    double least = INFINITY;
    for (size_t row = 1; row <= work->target_count; row++) least = fmin(least, rows[row]);
    return least;
}

static double shortfall_of(const trial_work *work, const double *rows)
{
    return fmax(0, -least_margin(work, rows));
}

/* Moves variable k to the best of even values: the cost has plateaus and several minima in it. */
static keel_status scan(trial_work *work, size_t k, double from, double to, keel_error *err)
{
    double best = from;
    double least_total = INFINITY;
    double least_shortfall = INFINITY;
    for (int i = 0; i < SCAN_POINTS; i++) {
        work->x[k] = from + (to - from) * i / (SCAN_POINTS - 1);
        KEEL_TRY(fill_rows(work, work->x, work->rows, err));
        double shortfall = shortfall_of(work, work->rows);
        if (shortfall > least_shortfall || (shortfall == least_shortfall && !(work->rows[0] < least_total)))
            continue;
        best = work->x[k];
        least_total = work->rows[0];
        least_shortfall = shortfall;
    }
    work->x[k] = best;
    return KEEL_OK;
}

static void set_variable(trial_work *work, size_t k, double value, double lower, double upper, double scale)
{
    work->lower[k] = lower;
    work->upper[k] = fmax(upper, lower);
    work->scale[k] = scale;
    work->x[k] = fmax(lower, fmin(value, upper));
}

static void bound_intervals(trial_work *work)
{
    const keel_brief *brief = work->brief;
    const keel_plan *plan = &work->plan;
    double span = plan->end - plan->start;
    double even = span / (double)(plan->count + 1);
    for (size_t i = 0; i < work->interval_count; i++) {
        double lower = fmax(brief->min_interval, LEAST_INTERVAL * span);
        double upper = fmin(brief->max_interval, span);
        if (brief->dates == KEEL_DATES_PERIODIC) {
            lower = fmax(lower, even);
            upper = fmin(upper, (1 - LEAST_INTERVAL) * span / (double)plan->count);
        } else if (i == 0 && brief->is_existing) {
            lower = 0;
        }
        set_variable(work, work->design_count + i, keel_plan_time(plan, i + 1) - keel_plan_time(plan, i),
                     lower, upper, even);
    }
}

static keel_status start_plan(trial_work *work, keel_error *err)
{
    const keel_plan *plan = &work->plan;
    size_t first = work->design_count;
    size_t last = work->variable_count - 1;
    bound_intervals(work);
    keel_lives *lives = work->trial->odds->units->first.lives;
    double mean = 0;
    double spread = 0;
    if (work->brief->inspected && plan->count > 0)
        keel_lives_damage(lives, 0.5 * (plan->start + plan->end), &mean, &spread);
    spread = fmax(hypot(spread, work->terms[KEEL_TERM_ERROR]), fmax(0.1 * fabs(mean), 1e-100));
    work->least_error = LEAST_ERROR * spread;
    if (work->variable_count > first + work->interval_count) {
        set_variable(work, last, isnan(plan->threshold) ? mean : plan->threshold, mean - 20 * spread,
                     mean + 20 * spread, spread);
        if (work->trial->scans) KEEL_TRY(scan(work, last, mean - 2 * spread, mean + 4 * spread, err));
    }
    if (work->trial->scans && work->interval_count == 1)
        KEEL_TRY(scan(work, first, work->lower[first], work->upper[first], err));
    return KEEL_OK;
}

static keel_status open_work(keel_arena *arena, const double *d, trial_work *work, keel_error *err)
{
    const keel_brief *brief = work->brief;
    size_t size = brief->design->size;
    size_t dates = work->plan.count;
    work->design_count = work->trial->lower ? size : 0;
    work->interval_count =
        brief->dates == KEEL_DATES_FREE ? dates : brief->dates == KEEL_DATES_PERIODIC && dates > 0;
    work->variable_count = work->design_count + work->interval_count + (brief->seeks_threshold && dates > 0);
    work->term_count = brief->term_count + (work->trial->stand_in ? brief->life.state_count : 0);
    work->target_count = (isnan(brief->min_beta) ? 0 : dates + 1) +
                         (isnan(brief->annual_target) ? 0 : brief->life.years.count + dates + 1);
    for (size_t event = 0; event < brief->life.event_count; event++)
        work->target_count += !isnan(brief->targets[event]);
    work->row_count = 1 + work->target_count + (work->design_count > 0 ? brief->design->cost_count - 1 : 0) +
                      (brief->dates == KEEL_DATES_FREE && dates > 0 ? 2 : 0);
    double **vectors[] = {&work->lower, &work->upper, &work->scale, &work->x};
    for (size_t k = 0; k < 4; k++) *vectors[k] = KEEL_NEW(arena, double, work->variable_count);
    work->d = keel_copy(arena, d, size, sizeof *d);
    work->near_d = keel_copy(arena, d, size, sizeof *d);
    work->terms = KEEL_NEW(arena, double, work->term_count);
    work->near_terms = KEEL_NEW(arena, double, work->term_count);
    work->slopes = KEEL_NEW(arena, double, work->term_count *size);
    work->outlook = KEEL_NEW(arena, double, keel_outlook_size(brief, &work->plan));
    work->rows = KEEL_NEW(arena, double, 2 * work->row_count + work->variable_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < work->design_count; k++)
        set_variable(work, k, d[k], work->trial->lower[k], work->trial->upper[k],
                     keel_design_size(brief->design, k, d[k]));
    KEEL_TRY(take_terms(work, false, err));
    return keel_brief_check_terms(brief, work->terms, err);
}

keel_status keel_trial_run(const keel_trial *trial, double *d, keel_plan *plan, keel_trial_outcome *out,
                           keel_error *err)
{
    keel_arena *arena = keel_arena_child(trial->odds->arena);
    trial_work work = {trial, trial->odds->brief, *plan};
    KEEL_TRY(open_work(arena, d, &work, err));
    KEEL_TRY(start_plan(&work, err));
    bool is_rough = work.brief->is_sampled || trial->is_nested;
    const keel_optimisation task = {work.variable_count,
                                    work.row_count - 1,
                                    0,
                                    work.lower,
                                    work.upper,
                                    work.scale,
                                    evaluate,
                                    &work,
                                    .tolerance = is_rough ? 1e-5 : 1e-7,
                                    .optimality = is_rough ? 1e-3 : 1e-5,
                                    .max_evaluations = is_rough ? NESTED_EVALUATIONS : EVALUATIONS};
    keel_optimum optimum = {KEEL_OPTIMUM_FOUND};
    if (work.variable_count > 0) KEEL_TRY(keel_optimise(arena, &task, work.x, &optimum, err));
    KEEL_TRY(evaluate(&work, work.x, work.rows, NULL, err));
    *out = (keel_trial_outcome){.stop = optimum.stop,
                                .total = work.rows[0],
                                .planned_work = work.planned_work,
                                .shortfall = shortfall_of(&work, work.rows),
                                .margin = least_margin(&work, work.rows)};
    if (!keel_all_finite(work.row_count, work.rows)) out->stop = KEEL_OPTIMUM_UNDEFINED;
    memcpy(d, work.x, work.design_count * sizeof *d);
    *plan = work.plan;
    for (size_t i = 0; i < plan->count; i++) plan->dates[i] = fmin(plan->dates[i], plan->end);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
