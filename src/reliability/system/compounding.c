#include "reliability/system/compounding.h"

#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/bivariate.h"

static const double FARTHEST = 37; /* beyond it a probability underflows */
static const double GONE = INFINITY;

static double within(double x, double limit)
{
    return fmin(fmax(x, -limit), limit);
}

static double pair_index(double first, double second, double correlation, bool is_series)
{
    if (!is_series) return -pair_index(-first, -second, correlation, true);
    correlation = within(correlation, 1);
    if (fmin(first, second) < 0)
        return within(keel_normal_quantile(keel_bivariate_cdf(first, second, correlation)), FARTHEST);
    return within(keel_beta_of_pf(keel_pf_of_beta(first) + keel_pf_of_beta(second) -
                                  keel_bivariate_cdf(-first, -second, correlation)),
                  FARTHEST);
}

/* The compound takes the place of `kept`. Its correlation with each other component is the one that gives it
 * the right probability when that component has failed. */
static void merge(size_t count, double *betas, double *correlations, size_t kept, size_t gone, bool is_series)
{
    double *own = correlations + kept * count, *other = correlations + gone * count;
    double beta = pair_index(betas[kept], betas[gone], own[gone], is_series);
    for (size_t k = 0; k < count; k++) {
        if (k == kept || k == gone || betas[k] == GONE) continue;
        double mean = keel_normal_pdf(betas[k]) / keel_pf_of_beta(betas[k]),
               shrinking = mean * (mean - betas[k]);
        double first = sqrt(1 - own[k] * own[k] * shrinking),
               second = sqrt(1 - other[k] * other[k] * shrinking);
        double given =
            pair_index((betas[kept] - own[k] * mean) / first, (betas[gone] - other[k] * mean) / second,
                       (own[gone] - own[k] * other[k] * shrinking) / (first * second), is_series);
        double root = sqrt(fmax(mean * mean + shrinking * (given * given - beta * beta), 0));
        own[k] = correlations[k * count + kept] =
            mean > 1e-6 ? within((beta * mean - given * root) / (mean * mean + given * given * shrinking), 1)
                        : 0;
    }
    betas[kept] = beta;
    betas[gone] = GONE;
}

double keel_compound_series(size_t count, double *betas, double *correlations)
{
    double largest = 0, sum = 0;
    size_t first = count;
    for (size_t k = 0; k < count; k++) {
        largest = fmax(largest, keel_pf_of_beta(betas[k]));
        sum += keel_pf_of_beta(betas[k]);
    }
    for (size_t k = 0; k < count; k++)
        betas[k] = keel_pf_of_beta(betas[k]) > 1e-9 * largest && betas[k] < FARTHEST
                       ? fmax(betas[k], -FARTHEST)
                       : GONE;
    for (size_t k = 0; k < count; k++) {
        if (betas[k] == GONE) continue;
        if (first < count) merge(count, betas, correlations, first, k, true);
        if (first == count) first = k;
    }
    return first < count ? fmin(fmax(keel_pf_of_beta(betas[first]), largest), sum) : largest;
}

keel_status keel_compound(keel_arena *arena, const keel_planes *planes, const keel_system *system, double *pf,
                          keel_error *err)
{
    size_t count = system->set_count ? system->starts[system->set_count] - system->starts[0] : 0,
           n = planes->dimension;
    const size_t *members = system->members + (count ? system->starts[0] : 0);
    double *betas = KEEL_NEW(arena, double, count), *correlations = KEEL_NEW(arena, double, (count * count));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        betas[i] = within(planes->beta[members[i]], FARTHEST);
        for (size_t j = 0; j < count; j++)
            correlations[i * count + j] =
                within(keel_dot(n, planes->alpha + members[i] * n, planes->alpha + members[j] * n), 1);
    }
    for (size_t set = 0; set < system->set_count; set++)
        for (size_t k = system->starts[set] + 1; k < system->starts[set + 1]; k++)
            merge(count, betas, correlations, system->starts[set] - system->starts[0], k - system->starts[0],
                  false);
    *pf = keel_compound_series(count, betas, correlations);
    return KEEL_OK;
}
