#include "automatic/fragility_fit.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "numeric/normal.h"

/* No level counts as known better than this in its score, or a far tail that importance sampling has found
 * exactly would decide the whole curve. */
static const double LEAST_SCORE_ERROR = 0.01;

static double density(double score)
{
    return exp(-score * score / 2) / sqrt(2 * M_PI);
}

static bool is_inside(const keel_estimate *estimate)
{
    return estimate->pf > 0 && estimate->pf < 1;
}

static double trials_of(const keel_estimate *estimate)
{
    if (!is_inside(estimate)) return (double)estimate->samples;
    double error =
        fmax(estimate->cov * estimate->pf, LEAST_SCORE_ERROR * density(keel_beta_of_pf(estimate->pf)));
    return estimate->pf * (1 - estimate->pf) / (error * error);
}

/* One step of Fisher's scoring, or with `starts` a line through the scores themselves. Returns Pearson's
 * statistic before it. */
static double improve(size_t count, const double *levels, const keel_estimate *estimates, bool starts,
                      keel_fragility_curve *curve)
{
    static const double FARTHEST = 8; /* in scores: beyond it, pf rounds to 1 */
    double sums[3] = {0}, rights[2] = {0}, statistic = 0;
    for (size_t i = 0; i < count; i++) {
        if (starts && !is_inside(&estimates[i])) continue;
        double x = log(levels[i]) - curve->centre;
        double score = starts ? -keel_beta_of_pf(estimates[i].pf)
                              : fmin(fmax(curve->line[0] + curve->line[1] * x, -FARTHEST), FARTHEST);
        double pf = keel_pf_of_beta(-score), slope = density(score), miss = (estimates[i].pf - pf) / slope;
        double weight = trials_of(&estimates[i]) * slope * slope / (pf * keel_pf_of_beta(score)),
               target = starts ? score : fmin(fmax(miss, -1), 1);
        statistic += weight * target * target;
        sums[0] += weight, sums[1] += weight * x, sums[2] += weight * x * x;
        rights[0] += weight * target, rights[1] += weight * x * target;
    }
    double determinant = sums[0] * sums[2] - sums[1] * sums[1];
    curve->covariance[0][0] = sums[2] / determinant;
    curve->covariance[0][1] = curve->covariance[1][0] = -sums[1] / determinant;
    curve->covariance[1][1] = sums[0] / determinant;
    for (int i = 0; i < 2; i++)
        curve->line[i] += curve->covariance[i][0] * rights[0] + curve->covariance[i][1] * rights[1];
    return statistic;
}

bool keel_fragility_fit(size_t count, const double *levels, const keel_estimate *estimates,
                        keel_fragility_curve *out)
{
    enum { STEPS = 50 };                     /* far more than scoring needs, and they call no model */
    static const double SIGNIFICANCE = 0.01; /* a true lognormal curve is doubted once in a hundred */
    size_t inside = 0;
    *out = (keel_fragility_curve){0};
    for (size_t i = 0; i < count; i++) {
        inside += is_inside(&estimates[i]);
        out->centre += log(levels[i]) / (double)count;
    }
    if (inside < 2) return false;
    double statistic = 0, freedom = (double)inside - 2;
    for (int step = 0; step < STEPS; step++) statistic = improve(count, levels, estimates, step == 0, out);
    out->misfits = freedom > 0 && gsl_cdf_chisq_Q(statistic, freedom) < SIGNIFICANCE;
    for (int i = 0; out->misfits && i < 4; i++) out->covariance[i / 2][i % 2] *= statistic / freedom;
    return out->line[1] > 0 && isfinite(out->line[1]);
}

static double score_error(const keel_fragility_curve *curve, double x)
{
    return sqrt(curve->covariance[0][0] + x * (2 * curve->covariance[0][1] + x * curve->covariance[1][1]));
}

double keel_fragility_at(const keel_fragility_curve *curve, double intensity, double errors)
{
    double x = log(intensity) - curve->centre;
    return keel_pf_of_beta(-(curve->line[0] + curve->line[1] * x + errors * score_error(curve, x)));
}

void keel_fragility_write(const keel_fragility_curve *curve, keel_value *out)
{
    double reach = keel_beta_of_pf(0.025), dispersion = 1 / curve->line[1], x = -curve->line[0] * dispersion;
    double median = exp(curve->centre + x), median_factor = exp(reach * dispersion * score_error(curve, x));
    double dispersion_factor = exp(reach * dispersion * sqrt(curve->covariance[1][1]));
    keel_set_real(out, "median", median);
    keel_set_real(out, "median_lower", median / median_factor);
    keel_set_real(out, "median_upper", median * median_factor);
    keel_set_real(out, "dispersion", dispersion);
    keel_set_real(out, "dispersion_lower", dispersion / dispersion_factor);
    keel_set_real(out, "dispersion_upper", dispersion * dispersion_factor);
    keel_set_bool(out, "is_lognormal", !curve->misfits);
}
