#include "surrogate/kriging/directions.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

static const double FARTHEST_BETA = 8; /* pf is negligible beyond */

static size_t output_members(const keel_belief *belief)
{
    return belief->member_count - belief->learns_collapse;
}

/* The points of the gradients, and then those that are about to be. NULL after the last. */
static const double *measured_point(const keel_belief *belief, keel_point_list taken, size_t index)
{
    size_t count = keel_slopes_count(&belief->evidence->slopes);
    if (index < count) return keel_slopes_point(&belief->evidence->slopes, index);
    return index - count < taken.count ? taken.u + (index - count) * belief->subspace.dimension : NULL;
}

static bool is_measured(const keel_belief *belief, keel_point_list taken, const double *u)
{
    const double same = 0.5; /* in deviations: so near, a smooth g has nearly the same gradient */
    const double *point;
    for (size_t k = 0; (point = measured_point(belief, taken, k)); k++)
        if (keel_distance(belief->subspace.dimension, point, u) < same) return true;
    return false;
}

/* Leaves in `out` the part of u that lies in the subspace. */
static void keep_within(const keel_belief *belief, const double *u, double *out)
{
    keel_subspace_project(&belief->subspace, u, belief->work);
    memset(out, 0, belief->subspace.dimension * sizeof *out);
    keel_subspace_place(&belief->subspace, belief->work, out);
}

/* Samples of one region lie within about 45 degrees of its centre, in up to a dozen directions. A gradient at
 * a probe far from the subspace says little of the region. */
static bool is_in_measured_region(const keel_belief *belief, keel_point_list taken, const double *u)
{
    const double least_cosine = 0.6;
    size_t dimension = belief->subspace.dimension;
    const double *point;
    for (size_t k = 0; (point = measured_point(belief, taken, k)); k++)
        if (keel_dot(dimension, point, u) >
            least_cosine * keel_norm(dimension, point) * keel_norm(dimension, u))
            return true;
    return false;
}

bool keel_find_unmeasured_region(const keel_sampler *sampler, keel_point_list taken, double *u)
{
    const double notable_share = 0.15; /* of pf; the check makes up for a smaller region */
    const keel_belief *belief = sampler->belief;
    size_t dimension = belief->subspace.dimension, nearest = 0;
    double total = 0, unmeasured = 0, least = INFINITY;
    for (size_t i = 0; i < (size_t)*sampler->failing.count; i++) {
        keep_within(belief, sampler->failing.u + i * dimension, u);
        total += sampler->failing.weights[i];
        if (is_in_measured_region(belief, taken, u)) continue;
        unmeasured += sampler->failing.weights[i];
        if (keel_norm(dimension, u) >= least) continue;
        least = keel_norm(dimension, u);
        nearest = i;
    }
    if (!(unmeasured > notable_share * total)) return false;
    keep_within(belief, sampler->failing.u + nearest * dimension, u);
    return !is_measured(belief, taken, u);
}

/* The size of a residual over the margin, for a run that is of interest; else 0. */
typedef double (*run_rating)(const keel_belief *belief, size_t run, double value, double residual);

static bool find_best_run(const keel_belief *belief, keel_point_list taken, run_rating rate, double *u)
{
    double best = 0;
    for (size_t m = 0; m < output_members(belief); m++) {
        size_t output = belief->members[m];
        const keel_output_fit *fit = &belief->fits[output];
        for (size_t i = 0; i < keel_runs_count(belief->runs); i++) {
            double value =
                keel_warp_apply(fit->process.covariance.warp, keel_run_values(belief->runs, i)[output]);
            double rating = rate(belief, i, value / fit->margin, fit->residuals[i] / fit->margin);
            if (!(rating > best) || is_measured(belief, taken, keel_run_point(belief->runs, i))) continue;
            best = rating;
            memcpy(u, keel_run_point(belief->runs, i), belief->subspace.dimension * sizeof *u);
        }
    }
    return best > 0;
}

/* A quarter of the margin is about one standard deviation. A run that fails unexpectedly counts from there,
 * and any other from twice that. */
static double rate_unexplained(const keel_belief *belief, size_t run, double value, double residual)
{
    (void)belief;
    (void)run;
    const double notable = 0.25;
    double shortfall = value <= 0 && value - residual > 0 ? -residual : -residual / 2;
    return shortfall > notable && value < 1 - notable ? shortfall : 0;
}

bool keel_find_unexplained_run(const keel_belief *belief, keel_point_list taken, double *u)
{
    return find_best_run(belief, taken, rate_unexplained, u);
}

/* Only runs that are like samples of failure: no farther out than those, and with g or its prediction within
 * a quarter of the margin of 0. */
static double rate_error(const keel_belief *belief, size_t run, double value, double residual)
{
    const double near = 0.25;
    double dimension = (double)belief->subspace.dimension;
    double radius = keel_norm(belief->subspace.dimension, keel_run_point(belief->runs, run));
    bool is_typical =
        radius * radius < dimension + 3 * sqrt(2 * dimension) + FARTHEST_BETA * FARTHEST_BETA / 2;
    return is_typical && fmin(fabs(value), fabs(value - residual)) < near ? fabs(residual) : 0;
}

bool keel_find_worst_run(const keel_belief *belief, keel_point_list taken, double *u)
{
    return find_best_run(belief, taken, rate_error, u);
}

double keel_gradient_novelty(const keel_belief *belief, size_t index, double reach)
{
    const keel_slopes *slopes = &belief->evidence->slopes;
    double most = 0;
    for (size_t m = 0; m < output_members(belief); m++) {
        size_t output = belief->members[m];
        const keel_output_fit *fit = &belief->fits[output];
        const double *direction = keel_slopes_direction(slopes, index, fit->space, output);
        if (keel_slopes_beta(slopes, index, output) < reach)
            most = fmax(most, sqrt(keel_subspace_project(&fit->subspace, direction, belief->work)));
    }
    return most;
}

bool keel_gradient_design_point(const keel_belief *belief, size_t index, double *u)
{
    const keel_slopes *slopes = &belief->evidence->slopes;
    double least = FARTHEST_BETA;
    for (size_t m = 0; m < output_members(belief); m++) {
        double beta = keel_slopes_beta(slopes, index, belief->members[m]);
        if (!(fabs(beta) < least)) continue;
        least = fabs(beta);
        const double *direction =
            keel_slopes_direction(slopes, index, KEEL_SPACE_STANDARD, belief->members[m]);
        for (size_t j = 0; j < belief->subspace.dimension; j++) u[j] = -beta * direction[j];
    }
    return least < FARTHEST_BETA;
}
