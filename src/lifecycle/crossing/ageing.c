/* From the design points of a profile to the curves of each event. */
#include "lifecycle/crossing/ageing.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/bivariate.h"
#include "reliability/system/first_order.h"

enum { SYSTEM_POINTS = 512, RECENT_PEAKS = 8 };
static const double SEARCH_NOISE = 1e-6;                /* in beta */
static const double GAUSS_OFFSET = 0.28867513459481288; /* of the two-point rule, from the middle of a step */

typedef struct {
    keel_arena *arena;
    const keel_profile *profile;
    const keel_prediction *prediction;
    size_t count, fine_count;
    double *times, *fine_times;
    keel_ageing *events;
} ageing_work;

static double predicted_beta(const ageing_work *work, size_t state, keel_branch *branch, size_t point)
{
    const keel_profile *profile = work->profile;
    double beta = branch->points[point].beta;
    if (work->prediction) {
        const double *sensitivity = keel_branch_sensitivity(profile, branch, point);
        for (size_t k = 0; k < profile->life->problem->design_count; k++)
            beta += sensitivity[k] * (work->prediction->design[k] - profile->design[k]);
        if (work->prediction->shifts) beta += work->prediction->shifts[state];
    }
    return isnan(beta) ? beta : fmax(-KEEL_LIFE_MAX_BETA, fmin(beta, KEEL_LIFE_MAX_BETA));
}

/* Psi(x) = phi(x) - x Phi(-x) */
static double mean_excess(double x)
{
    return x > KEEL_LIFE_MAX_BETA ? 0 : keel_normal_pdf(x) - x * keel_normal_cdf(-x);
}

/* A new pulse takes a safe path to failure as often as the reverse. */
static double pulse_exchange(const keel_life *life, keel_branch *branch, double beta)
{
    double exchange = 0;
    for (size_t k = 0; k < life->process_count; k++) {
        const keel_life_process *entry = &life->processes[k];
        double share = fmin(pow(keel_branch_alpha(branch)[entry->axis], 2), 1);
        if (entry->process.kind == KEEL_PROCESS_PULSE && share > 0)
            exchange += keel_bivariate_cdf(beta, -beta, share - 1) / entry->process.length;
    }
    return exchange;
}

/* The improved rate (Sudret, 2008) or the original one (Andrieu-Renaud et al., 2004), in its two parts. */
static void add_branch_rate(const ageing_work *work, const keel_node *node, size_t state, keel_branch *branch,
                            double *exchange, double *rise)
{
    double beta = predicted_beta(work, state, branch, 0);
    double other = predicted_beta(work, state, branch, 1);
    double step = fabs(node->step);
    *exchange += pulse_exchange(work->profile->life, branch, beta);
    if (keel_text_is(work->profile->life->analysis->options, "rate", "original")) {
        double correlation = 1 - 0.5 * branch->turn * branch->turn;
        *exchange += keel_bivariate_cdf(fmin(beta, other), -fmax(beta, other), -correlation) / step;
        *rise += fmax((keel_pf_of_beta(other) - keel_pf_of_beta(beta)) / node->step, 0);
        return;
    }
    if (branch->turn > 0)
        *exchange +=
            keel_normal_pdf(beta) * branch->turn * mean_excess(fabs(other - beta) / branch->turn) / step;
    *rise += keel_normal_pdf(beta) * fmax((beta - other) / node->step, 0);
}

static void fill_nodes(const ageing_work *work, size_t state)
{
    const keel_profile *profile = work->profile;
    keel_ageing *ageing = &work->events[state];
    for (size_t i = 0; i < work->count; i++) {
        keel_node *node = keel_node_at(profile, i);
        double exchange = 0;
        double rise = 0;
        for (size_t rank = 0; rank < KEEL_BRANCHES; rank++) {
            keel_branch *branch = keel_branch_of(profile, node, state, rank);
            if (branch->exists && branch->is_apart && branch->is_paired && !profile->is_monotone[state])
                add_branch_rate(work, node, state, branch, &exchange, &rise);
        }
        ageing->beta.values[i] = predicted_beta(work, state, keel_branch_of(profile, node, state, 0), 0);
        ageing->log_exchange.values[i] = log(fmax(exchange, DBL_MIN));
        ageing->rate[i] = exchange + rise;
    }
    keel_curve_fit(&ageing->beta);
    keel_curve_fit(&ageing->log_exchange);
    for (size_t i = 0; profile->is_monotone[state] && i < work->count; i++)
        ageing->rate[i] = keel_normal_pdf(ageing->beta.values[i]) * fmax(-ageing->beta.slopes[i], 0);
}

static double instantaneous(const keel_ageing *ageing, double time)
{
    return keel_pf_of_beta(keel_curve_at(&ageing->beta, time));
}

/* Of the linearised limit state at two nodes. */
static double correlation_between(const ageing_work *work, size_t state, size_t first, size_t second)
{
    const keel_profile *profile = work->profile;
    const keel_life *life = profile->life;
    const double *a = keel_branch_alpha(keel_branch_of(profile, keel_node_at(profile, first), state, 0));
    const double *b = keel_branch_alpha(keel_branch_of(profile, keel_node_at(profile, second), state, 0));
    double correlation = keel_dot(life->problem->dimension, a, b);
    for (size_t k = 0; k < life->process_count; k++) {
        const keel_life_process *entry = &life->processes[k];
        correlation -= a[entry->axis] * b[entry->axis] *
                       keel_process_decorrelation(entry->process, work->times[second] - work->times[first]);
    }
    return fmax(-1, fmin(correlation, 1));
}

/* The nodes after which pf fell or jumped: the latest ones, and the one of highest pf. */
typedef struct {
    size_t count;
    size_t nodes[RECENT_PEAKS + 1];
} peak_list;

static void add_peak(peak_list *peaks, const double *betas, size_t node)
{
    if (peaks->count == 0 || betas[node] < betas[peaks->nodes[0]]) peaks->nodes[0] = node;
    peaks->nodes[1 + peaks->count++ % RECENT_PEAKS] = node;
}

/* The probability of failing at a node and not at the earlier peak that is most like it. A structure that has
 * stood one storm does not fail in an equal one: this is the bound of Hunter (1976). */
static double unseen_failure(const ageing_work *work, size_t state, const peak_list *peaks, size_t node)
{
    const double *betas = work->events[state].beta.values;
    double least = INFINITY;
    double correlation = 0;
    size_t nearest = 0;
    for (size_t k = 0; k <= peaks->count && k <= RECENT_PEAKS; k++) {
        double own = correlation_between(work, state, peaks->nodes[k], node);
        /* The peak's index given a failure at the node, which lies a little past the design point. */
        double given = (betas[peaks->nodes[k]] - own * (betas[node] + 0.1)) / sqrt(1 - own * own + 1e-12);
        if (!(given < least)) continue;
        least = given;
        correlation = own;
        nearest = peaks->nodes[k];
    }
    return keel_bivariate_cdf(betas[nearest], -betas[node], -correlation);
}

static void integrate_state(const ageing_work *work, size_t state)
{
    keel_ageing *ageing = &work->events[state];
    const double *betas = ageing->beta.values;
    bool is_monotone = work->profile->is_monotone[state];
    double *cumulative = ageing->cumulative.values;
    double previous = cumulative[0] = instantaneous(ageing, work->fine_times[0]);
    peak_list peaks = {0};
    bool was_falling = false;
    double risen = 0; /* since the last trough or jump, and what of that has been counted */
    double counted = 0;
    for (size_t i = 0; i + 1 < work->count; i++) {
        bool jumps = keel_node_at(work->profile, i)->precedes_jump && !is_monotone;
        double rise = keel_pf_of_beta(betas[i + 1]) - keel_pf_of_beta(betas[i]);
        bool falls = betas[i + 1] > betas[i] + SEARCH_NOISE;
        if (!is_monotone && (jumps || (falls && !was_falling))) add_peak(&peaks, betas, i);
        was_falling = falls;
        if (jumps || falls) risen = counted = 0;
        risen += fmax(rise, 0);
        double added = fmax(rise, 0);
        if (peaks.count > 0 && (jumps || rise > 0))
            added =
                fmax(fmin(jumps ? INFINITY : risen, unseen_failure(work, state, &peaks, i + 1)) - counted, 0);
        counted += added;
        if (jumps) risen = counted;
        for (size_t j = i * KEEL_AGEING_STEPS + 1; j <= (i + 1) * KEEL_AGEING_STEPS; j++) {
            double step = work->fine_times[j] - work->fine_times[j - 1];
            double now = instantaneous(ageing, work->fine_times[j]);
            double share = jumps || rise <= 0 ? 1.0 / KEEL_AGEING_STEPS : fmax(now - previous, 0) / rise;
            cumulative[j] = cumulative[j - 1] + share * added;
            previous = now;
            for (int side = -1; side <= 1 && !is_monotone; side += 2) {
                double time = work->fine_times[j] - step * (0.5 + side * GAUSS_OFFSET);
                cumulative[j] += 0.5 * step * exp(keel_curve_at(&ageing->log_exchange, time));
            }
        }
    }
    keel_curve_fit(&ageing->cumulative);
}

/* The system's index at a node, and for each limit state the probability that the system hangs on it as it
 * crosses: -(d pf / d beta) / phi(beta). */
static keel_status system_at_node(const ageing_work *work, size_t index, double *planes, keel_curve *pivotal,
                                  keel_error *err)
{
    const keel_life *life = work->profile->life;
    size_t states = life->state_count;
    size_t dimension = life->problem->dimension;
    double *betas = planes;
    double *slopes = betas + states;
    double *alphas = slopes + states;
    keel_node *node = keel_node_at(work->profile, index);
    for (size_t k = 0; k < states; k++) {
        double *alpha = alphas + k * dimension;
        keel_branch *branch = keel_branch_of(work->profile, node, k, 0);
        betas[k] = work->events[k].beta.values[index];
        memcpy(alpha, keel_branch_alpha(branch), dimension * sizeof *alpha);
        if (branch->points[0].slope > 0) continue;
        betas[k] = copysign(INFINITY, betas[k]);
        for (size_t j = 0; j < dimension; j++) alpha[j] = j == 0;
    }
    keel_system_probability probability;
    KEEL_TRY(keel_first_order(work->arena, &(keel_planes){states, dimension, betas, alphas}, &life->system,
                              &(keel_integration){.frozen_points = SYSTEM_POINTS}, &probability, slopes,
                              err));
    keel_ageing *system = &work->events[states];
    KEEL_KNOWN(system->beta.values);
    system->beta.values[index] = fmax(-KEEL_LIFE_MAX_BETA, fmin(probability.beta, KEEL_LIFE_MAX_BETA));
    for (size_t k = 0; k < states; k++) {
        double density = keel_normal_pdf(betas[k]);
        pivotal[k].values[index] = density > 0 ? fmax(0, fmin(-slopes[k] / density, 1)) : 0;
        system->rate[index] += pivotal[k].values[index] * work->events[k].rate[index];
    }
    return KEEL_OK;
}

static keel_status integrate_system(const ageing_work *work, keel_error *err)
{
    const keel_life *life = work->profile->life;
    size_t states = life->state_count;
    keel_ageing *system = &work->events[states];
    keel_curve *pivotal = KEEL_NEW(work->arena, keel_curve, states);
    double *planes = KEEL_NEW(work->arena, double, states *(life->problem->dimension + 2));
    for (size_t k = 0; pivotal && k < states; k++)
        pivotal[k] = keel_curve_create(work->arena, work->count, work->times);
    KEEL_TRY(keel_arena_check(work->arena, err));
    KEEL_KNOWN(system && pivotal && planes);
    for (size_t i = 0; i < work->count; i++) KEEL_TRY(system_at_node(work, i, planes, pivotal, err));
    keel_curve_fit(&system->beta);
    bool is_monotone = true;
    for (size_t k = 0; k < states; k++) {
        keel_curve_fit(&pivotal[k]);
        is_monotone &= work->profile->is_monotone[k];
    }
    double *cumulative = system->cumulative.values;
    for (size_t j = 0; j < work->fine_count; j++) {
        double crossed = j > 0 ? cumulative[j - 1] : 0;
        for (size_t k = 0; j > 0 && !is_monotone && k < states; k++) {
            const double *own = work->events[k].cumulative.values;
            double middle = 0.5 * (work->fine_times[j - 1] + work->fine_times[j]);
            crossed += keel_curve_at(&pivotal[k], middle) * (own[j] - own[j - 1]);
        }
        cumulative[j] = fmax(crossed, instantaneous(system, work->fine_times[j]));
    }
    keel_curve_fit(&system->cumulative);
    return KEEL_OK;
}

keel_status keel_ageing_of(keel_arena *arena, const keel_profile *profile, const keel_prediction *prediction,
                           size_t event_count, keel_ageing **out, keel_error *err)
{
    size_t count = keel_node_count(profile);
    size_t fine_count = (count - 1) * KEEL_AGEING_STEPS + 1;
    ageing_work work = {arena,
                        profile,
                        prediction,
                        count,
                        fine_count,
                        KEEL_NEW(arena, double, count),
                        KEEL_NEW(arena, double, fine_count),
                        KEEL_NEW(arena, keel_ageing, event_count)};
    for (size_t e = 0; work.events && e < event_count; e++)
        work.events[e] = (keel_ageing){
            keel_curve_create(arena, count, work.times), keel_curve_create(arena, count, work.times),
            KEEL_NEW(arena, double, count), keel_curve_create(arena, fine_count, work.fine_times)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) work.times[i] = keel_node_at(profile, i)->time;
    for (size_t j = 0; j < fine_count; j++) {
        const double *time = work.times + j / KEEL_AGEING_STEPS;
        double share = (double)(j % KEEL_AGEING_STEPS) / KEEL_AGEING_STEPS;
        work.fine_times[j] = share == 0 ? time[0] : time[0] + share * (time[1] - time[0]);
    }
    for (size_t state = 0; state < profile->life->state_count; state++) {
        fill_nodes(&work, state);
        integrate_state(&work, state);
    }
    *out = work.events;
    return event_count > profile->life->state_count ? integrate_system(&work, err) : KEEL_OK;
}

/* The expected crossings by exchange when the variables stand at x along their part of the unit vector. */
static double crossings_given(const keel_profile *profile, const keel_ageing *ageing, size_t state, double x)
{
    const keel_life *life = profile->life;
    size_t count = keel_node_count(profile);
    double crossings = 0;
    for (size_t i = 0; i < count; i++) {
        const double *alpha = keel_branch_alpha(keel_branch_of(profile, keel_node_at(profile, i), state, 0));
        double moving = 0;
        for (size_t k = 0; k < life->process_count; k++) moving += pow(alpha[life->processes[k].axis], 2);
        moving = fmax(0.0025, fmin(moving, 1));
        double beta = ageing->beta.values[i];
        double level = (beta - sqrt(1 - moving) * x) / sqrt(moving);
        double span = ageing->beta.times[i + (i + 1 < count)] - ageing->beta.times[i - (i > 0)];
        crossings += 0.5 * span * exp(ageing->log_exchange.values[i] + 0.5 * (beta * beta - level * level)) /
                     sqrt(moving);
    }
    return crossings;
}

double keel_ageing_repeats(const keel_profile *profile, const keel_ageing *ageing, size_t state)
{
    enum { NODES_PER_UNIT = 16, REACH = 10 * NODES_PER_UNIT };
    if (profile->is_monotone[state] || profile->life->process_count == 0) return 1;
    /* Given the variables, crossings are taken as a Poisson stream. */
    double crossings = 0;
    double first_crossings = 0;
    for (int i = -REACH; i <= REACH; i++) {
        double x = (double)i / NODES_PER_UNIT;
        double mean = crossings_given(profile, ageing, state, x);
        crossings += keel_normal_pdf(x) * mean / NODES_PER_UNIT;
        first_crossings -= keel_normal_pdf(x) * expm1(-mean) / NODES_PER_UNIT;
    }
    double highest = keel_pf_of_beta(keel_curve_least(&ageing->beta, -INFINITY, INFINITY));
    return (highest + crossings) / fmin(highest + first_crossings, 1);
}
