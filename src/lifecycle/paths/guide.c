/* Where to draw paths so that rare failures are seen at every age. */
#include "lifecycle/paths/guide.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/optimiser.h"

enum { AGES = 10, MOST_WAYS = 8, MAX_EVALUATIONS = 150 };
static const double BULK_SHARE = 0.25;
static const double PRIOR_SHARE = 0.08;
static const double FARTHEST = 30; /* a centre past this has no probability worth drawing */
static const double SAME_CENTRE = 0.3;
static const double SAME_WAY = 0.8, RIVAL_BETA = 1.5; /* a cosine; and how much farther still matters */
static const double BRIEF_DIP = 0.5;    /* in beta: ages that are safer by this add little to pf */
static const double ERROR_MARGIN = 1.3; /* the spread allows for measurements this much less precise */
static const double SHARPEST = 1e6;     /* the most that one measurement narrows it by */
static const double LEAST_LOG_LIKELIHOOD = -700;
static const double SURPRISE = 4.5; /* standard deviations */

typedef struct {
    keel_arena *arena;
    const keel_life *life;
    const keel_profile *profile;
    const keel_observations *observations;
    size_t dimension;
    keel_buffer centres; /* of keel_centre, with y holding u until the end */
    /* The search for the most likely point at which these limit states fail: */
    keel_surface *surface;
    size_t member_count;
    const size_t *members;
    double *g, *responses;
} guide_work;

static keel_status evaluate_point(void *context, const double *u, double *values, double *gradients,
                                  keel_error *err)
{
    (void)gradients;
    const guide_work *work = context;
    size_t row = 1;
    values[0] = 1 + 0.5 * keel_dot(work->dimension, u, u);
    KEEL_TRY(keel_responses_evaluate(&work->observations->responses, 1, u, work->responses, err));
    for (size_t k = 0; k < work->observations->count; k++) {
        const keel_observation *item = &work->observations->items[k];
        double log_likelihood = 0;
        keel_observation_add(item, 1, work->responses, &log_likelihood);
        if (item->kind == KEEL_OBSERVED_SURVIVAL)
            values[row++] = work->responses[item->outcome];
        else
            values[0] -= log_likelihood == -INFINITY ? LEAST_LOG_LIKELIHOOD : log_likelihood;
    }
    if (work->member_count > 0) KEEL_TRY(keel_surface_evaluate(work->surface, 1, u, work->g, err));
    for (size_t k = 0; k < work->member_count; k++) values[row++] = -work->g[work->members[k]];
    return KEEL_OK;
}

/* Moves u to the point; `*loss` is minus its log density, or NaN if none was found. */
static keel_status most_likely(guide_work *work, double *u, double *loss, keel_error *err)
{
    double *scale = KEEL_NEW(work->arena, double, work->dimension);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t j = 0; j < work->dimension; j++) scale[j] = 1;
    keel_optimisation task = {.variable_count = work->dimension,
                              .inequality_count = work->member_count,
                              .scale = scale,
                              .evaluate = evaluate_point,
                              .context = work,
                              .values_only = true,
                              .tolerance = 1e-4,
                              .optimality = 1e-6,
                              .max_evaluations = MAX_EVALUATIONS};
    for (size_t k = 0; k < work->observations->count; k++)
        task.inequality_count += work->observations->items[k].kind == KEEL_OBSERVED_SURVIVAL;
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(work->arena, &task, u, &optimum, err));
    *loss = optimum.stop != KEEL_OPTIMUM_UNDEFINED && optimum.violation < 0.1 ? optimum.objective - 1 : NAN;
    return KEEL_OK;
}

static size_t centre_count(const guide_work *work)
{
    return work->centres.size / sizeof(keel_centre);
}

static void add_centre(guide_work *work, keel_centre centre)
{
    const keel_centre *centres = work->centres.data;
    for (size_t c = 0; c < centre_count(work); c++)
        if (centres[c].first == centre.first && centres[c].last == centre.last &&
            keel_distance(work->dimension, centres[c].y, centre.y) < SAME_CENTRE)
            return;
    keel_buffer_append(&work->centres, &centre, sizeof centre);
}

/* The most likely failure of some limit states together, searched from `start` unless that is the answer. */
static keel_status add_failure(guide_work *work, keel_centre window, double time, size_t count,
                               const size_t *members, const double *start, keel_error *err)
{
    double *u = keel_copy(work->arena, start, work->dimension, sizeof *u);
    KEEL_TRY(keel_arena_check(work->arena, err));
    double loss = 0;
    if (count > 1 || work->observations->count > 0) {
        work->member_count = count;
        work->members = members;
        KEEL_TRY(keel_surface_create(work->arena, work->life->analysis, work->life->states,
                                     work->profile->design, time, &work->surface, err));
        KEEL_TRY(most_likely(work, u, &loss, err));
    }
    window.y = u;
    window.event = count > 1 ? work->life->state_count : members[0];
    if (!isnan(loss)) add_centre(work, window);
    return KEEL_OK;
}

/* The node of lowest beta between two times, or else the nearest that has a design point; NULL if none has.
 */
static keel_node *weakest_node(const keel_profile *profile, size_t state, double from, double to)
{
    keel_node *weakest = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < keel_node_count(profile); i++) {
        keel_node *node = keel_node_at(profile, i);
        const keel_branch *branch = keel_branch_of(profile, node, state, 0);
        double outside = fmax(from - node->time, node->time - to);
        double rank =
            outside > 0 ? KEEL_LIFE_MAX_BETA + outside / profile->life->horizon : branch->points[0].beta;
        if (!branch->exists || branch->points[0].slope == 0 || rank >= least) continue;
        weakest = node;
        least = rank;
    }
    return weakest;
}

/* The ages of a window that fail in another way than its weakest, as when an event brings its own load. */
static keel_status add_other_ways(guide_work *work, keel_centre window, double from, double to, size_t state,
                                  keel_node *weakest, keel_error *err)
{
    const keel_profile *profile = work->profile;
    keel_branch *ways[MOST_WAYS] = {keel_branch_of(profile, weakest, state, 0)};
    for (size_t i = 0, count = 1; i < keel_node_count(profile) && count < MOST_WAYS; i++) {
        keel_node *node = keel_node_at(profile, i);
        keel_branch *branch = keel_branch_of(profile, node, state, 0);
        double beta = branch->points[0].beta;
        bool is_new = node->time >= from && node->time <= to && branch->exists &&
                      branch->points[0].slope > 0 && beta > 0 && beta < ways[0]->points[0].beta + RIVAL_BETA;
        for (size_t k = 0; is_new && k < count; k++)
            is_new =
                keel_dot(work->dimension, keel_branch_alpha(branch), keel_branch_alpha(ways[k])) < SAME_WAY;
        if (!is_new) continue;
        ways[count++] = branch;
        KEEL_TRY(add_failure(work, window, node->time, 1, &state, keel_branch_u(profile, branch, 0), err));
    }
    return KEEL_OK;
}

static keel_status add_age(guide_work *work, keel_centre window, double from, double to, const double *mode,
                           keel_error *err)
{
    const keel_life *life = work->life;
    bool is_observed = work->observations->count > 0;
    for (size_t state = 0; state < life->state_count; state++) {
        keel_node *node = weakest_node(work->profile, state, from, to);
        double time = node ? fmax(from, fmin(node->time, to)) : to;
        if (is_observed) KEEL_TRY(add_failure(work, window, time, 1, &state, mode, err));
        for (size_t rank = 0; node && rank < KEEL_BRANCHES; rank++) {
            keel_branch *branch = keel_branch_of(work->profile, node, state, rank);
            if (branch->exists && (branch->points[0].beta > 0 || is_observed))
                KEEL_TRY(
                    add_failure(work, window, time, 1, &state, keel_branch_u(work->profile, branch, 0), err));
        }
        if (node) KEEL_TRY(add_other_ways(work, window, from, to, state, node, err));
    }
    for (size_t set = 0; set < life->system.set_count; set++) {
        const size_t *members = life->system.members + life->system.starts[set];
        size_t count = life->system.starts[set + 1] - life->system.starts[set];
        keel_node *node = weakest_node(work->profile, members[0], from, to);
        const double *start =
            node ? keel_branch_u(work->profile, keel_branch_of(work->profile, node, members[0], 0), 0) : mode;
        if (count > 1) KEEL_TRY(add_failure(work, window, to, count, members, start, err));
    }
    return KEEL_OK;
}

/* A process must be high just when a brief event comes, so that gets a window of its own. */
static keel_status add_brief_ages(guide_work *work, const keel_path_grid *grid, double from, double to,
                                  const double *mode, keel_error *err)
{
    const keel_profile *profile = work->profile;
    for (size_t state = 0; work->life->process_count > 0 && state < work->life->state_count; state++) {
        keel_node *weakest = weakest_node(profile, state, from, to);
        if (!weakest || weakest->time < from || weakest->time > to) continue;
        double least = keel_branch_of(profile, weakest, state, 0)->points[0].beta;
        double begin = weakest->time;
        double end = weakest->time;
        bool rises = false;
        for (size_t i = 0; i < keel_node_count(profile); i++) {
            keel_node *node = keel_node_at(profile, i);
            const keel_branch *branch = keel_branch_of(profile, node, state, 0);
            if (node->time < from || node->time > to || !branch->exists) continue;
            rises |= branch->points[0].beta > least + BRIEF_DIP;
            if (branch->points[0].beta > least + BRIEF_DIP) continue;
            begin = fmin(begin, node->time);
            end = fmax(end, node->time);
        }
        if (!rises || end - begin > (to - from) / 3) continue;
        keel_centre window = {.first = keel_path_grid_node(grid, begin),
                              .last = keel_path_grid_node(grid, end + grid->step)};
        KEEL_TRY(add_age(work, window, begin, end, mode, err));
    }
    return KEEL_OK;
}

/* Adds the Gauss-Newton covariance that the measurements leave at u, times `share`. */
static keel_status add_covariance(const guide_work *work, const double *u, double share, double *covariance,
                                  keel_error *err)
{
    size_t n = work->dimension;
    double *own = KEEL_NEW(work->arena, double, n *n);
    double *slopes = KEEL_NEW(work->arena, double, n * work->observations->count);
    double *gain = KEEL_NEW(work->arena, double, n);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t j = 0; j < n; j++) own[j * n + j] = 1;
    KEEL_TRY(keel_observations_linearise(work->observations, u, slopes, err));
    for (size_t k = 0; k < work->observations->count; k++) {
        double *gradient = slopes + k * n;
        if (!keel_all_finite(n, gradient)) continue;
        double error = fmax(ERROR_MARGIN, keel_norm(n, gradient) / SHARPEST);
        for (size_t j = 0; j < n; j++) gradient[j] /= error;
        for (size_t j = 0; j < n; j++) gain[j] = keel_dot(n, own + j * n, gradient);
        double variance = 1 + keel_dot(n, gain, gradient);
        for (size_t j = 0; j < n; j++) keel_axpy(n, -gain[j] / variance, gain, own + j * n);
    }
    keel_axpy(n * n, share, own, covariance);
    keel_free(slopes);
    keel_free(own);
    return KEEL_OK;
}

/* One spread serves all centres: the mean of theirs, which is narrow only where they agree. */
static keel_status find_spread(const guide_work *work, keel_guide *guide, keel_error *err)
{
    size_t n = work->dimension;
    double *factor = KEEL_NEW(work->arena, double, n *n);
    KEEL_TRY(keel_arena_check(work->arena, err));
    for (size_t c = 0; c < guide->count; c++)
        KEEL_TRY(add_covariance(work, guide->centres[c].y, 1 / (double)guide->count, factor, err));
    if (keel_cholesky(n, factor)) guide->factor = factor;
    return KEEL_OK;
}

/* Half evenly, for the curves at every age. The other half goes evenly to the events, and within each by the
 * density at its centres, for the pf of the whole life. */
static keel_status share_out(const guide_work *work, keel_guide *guide, double whole, keel_error *err)
{
    double *totals = KEEL_NEW(work->arena, double, work->life->state_count + 1);
    KEEL_TRY(keel_arena_check(work->arena, err));
    double events = 0;
    for (size_t c = 1; c < guide->count; c++) {
        keel_centre *centre = &guide->centres[c];
        events += totals[centre->event] == 0;
        centre->share = exp(-0.5 * keel_dot(work->dimension, centre->y, centre->y));
        totals[centre->event] += centre->share;
    }
    for (size_t c = 1; c < guide->count; c++) {
        keel_centre *centre = &guide->centres[c];
        centre->share =
            0.5 * whole * (1 / (double)(guide->count - 1) + centre->share / (events * totals[centre->event]));
    }
    return KEEL_OK;
}

static keel_status whiten_centres(const guide_work *work, keel_guide *guide, keel_error *err)
{
    size_t n = work->dimension;
    size_t kept = 0;
    for (size_t c = 0; c < guide->count; c++) {
        double *y = KEEL_NEW(work->arena, double, n);
        KEEL_TRY(keel_arena_check(work->arena, err));
        for (size_t j = 0; j < n; j++) {
            y[j] = guide->centres[c].y[j] - guide->mode[j];
            if (guide->factor)
                y[j] = (y[j] - keel_dot(j, guide->factor + j * n, y)) / guide->factor[j * n + j];
        }
        guide->centres[c].y = y;
        if (keel_norm(n, y) < FARTHEST) guide->centres[kept++] = guide->centres[c];
    }
    guide->count = kept;
    double rest = 1 - guide->prior_share;
    KEEL_TRY(share_out(work, guide, rest - BULK_SHARE, err));
    guide->centres[0].share = kept > 1 ? BULK_SHARE : rest;
    return KEEL_OK;
}

static keel_status find_mode(guide_work *work, keel_guide *guide, keel_error *err)
{
    double loss;
    for (size_t j = 0; j < work->dimension; j++) guide->mode[j] = 0.01; /* off any point of symmetry */
    KEEL_TRY(most_likely(work, guide->mode, &loss, err));
    if (isnan(loss)) memset(guide->mode, 0, work->dimension * sizeof *guide->mode);
    for (size_t k = 0; work->life->horizon > work->life->start && k < work->life->process_count; k++)
        guide->mode[work->life->processes[k].axis] = 0;
    guide->log_scale = isnan(loss) ? 0 : loss;
    guide->prior_share = PRIOR_SHARE;
    if (keel_norm(work->dimension, guide->mode) > SURPRISE)
        keel_warn(
            work->life->analysis,
            "the observations move the variables by %.1f standard deviations, which their laws make very "
            "unlikely; check the units, and the laws",
            keel_norm(work->dimension, guide->mode));
    return KEEL_OK;
}

keel_status keel_guide_create(keel_arena *arena, const keel_life *life, const keel_profile *profile,
                              const keel_observations *observations, const keel_path_grid *grid,
                              keel_guide *out, keel_error *err)
{
    size_t dimension = life->problem->dimension;
    guide_work work = {arena,
                       life,
                       profile,
                       observations,
                       dimension,
                       {arena},
                       .g = KEEL_NEW(arena, double, life->state_count),
                       .responses = KEEL_NEW(arena, double, observations->responses.count)};
    *out = (keel_guide){.mode = KEEL_NEW(arena, double, dimension)};
    KEEL_TRY(keel_arena_check(arena, err));
    if (observations->count > 0) KEEL_TRY(find_mode(&work, out, err));
    add_centre(&work, (keel_centre){0, grid->lead, grid->lead, out->mode});
    /* The first window is the start alone, for the failures that come at once. */
    size_t steps = grid->node_count - 1 - grid->lead;
    size_t ages = steps < AGES ? steps : AGES;
    for (size_t age = 0, first = grid->lead; age <= ages; age++) {
        size_t last = grid->lead + (age == 0 ? 0 : age * steps / ages);
        double from = keel_path_grid_time(grid, first - (age > 0));
        double to = keel_path_grid_time(grid, last);
        KEEL_TRY(add_age(&work, (keel_centre){0, first, last}, from, to, out->mode, err));
        KEEL_TRY(add_brief_ages(&work, grid, from, to, out->mode, err));
        first = last + 1;
    }
    KEEL_TRY(keel_arena_check(arena, err));
    out->count = centre_count(&work);
    out->centres = work.centres.data;
    if (observations->count > 0) KEEL_TRY(find_spread(&work, out, err));
    return whiten_centres(&work, out, err);
}
