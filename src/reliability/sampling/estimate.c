/* Intervals of sampled probabilities, and how an estimate is reported. */
#include "reliability/sampling/estimate.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <inttypes.h>
#include <math.h>

#include "numeric/normal.h"

const keel_datatype keel_estimate_type = KEEL_STRUCT(
    keel_estimate, KEEL_MEMBERS(keel_estimate, pf, cov, lower, upper, pf_min, failed_runs, samples, failures),
    KEEL_MEMBERS(keel_estimate, converged, is_doubtful));

static const double TAIL = 0.025;
static const double NORMAL_FACTOR = 1.959963984540054;
/* Past this many failures the binomial law is normal to more digits than a bound is read to. */
static const double MANY_FAILURES = 1e9;
enum { BISECTIONS = 60, FEW_FAILURES = 10 };

/* log n! less its Stirling approximation. */
static double stirling_error(double n)
{
    if (n > 30) return (1.0 / 12 - (1.0 / 360 - 1 / (1260 * n * n)) / (n * n)) / n;
    int sign = 0;
    return lgamma_r(n + 1, &sign) - (n + 0.5) * log(n) + n - 0.5 * log(2 * M_PI);
}

/* P(X = k) of a binomial law in the saddle-point form (Loader, 2000), which holds for counts of any size. */
static double binomial_mass(double n, double k, double p)
{
    if (k == 0) return exp(n * log1p(-p));
    if (k == n) return exp(n * log(p));
    double excess = n * p - k;
    double exponent = k * log1p(excess / k) + (n - k) * log1p(-excess / (n - k)) + stirling_error(n) -
                      stirling_error(k) - stirling_error(n - k);
    return exp(exponent) * sqrt(n / (2 * M_PI * k * (n - k)));
}

/* P(X <= k) for `side` -1, P(X >= k) for +1, where the terms fall away from k. */
static double binomial_tail(double n, double k, double p, int side)
{
    double odds = p / (1 - p);
    double term = binomial_mass(n, k, p);
    double sum = 0;
    while (term > DBL_EPSILON * sum) {
        sum += term;
        term *= side > 0 ? (n - k) / (k + 1) * odds : k / (n - k + 1) / odds;
        k += side;
    }
    return sum;
}

/* The lower (`side` -1) or upper bound of Clopper and Pearson. GSL's inverse beta law fails for large counts.
 */
static double exact_bound(int64_t samples, int64_t failures, int side)
{
    if (failures > samples - failures) return 1 - exact_bound(samples, samples - failures, -side);
    double n = (double)samples;
    double k = (double)failures;
    if (failures == 0) return side < 0 ? 0 : -expm1(log(TAIL) / n);
    if (k > MANY_FAILURES) return (k + side * NORMAL_FACTOR * sqrt(k * (1 - k / n))) / n;
    double inside = k / n;
    double outside = fmin(1, fmax(0, (k + side * (3 * sqrt(k) + 5)) / n));
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = 0.5 * (inside + outside);
        if (binomial_tail(n, k, middle, -side) > TAIL)
            inside = middle;
        else
            outside = middle;
    }
    return outside;
}

keel_estimate keel_estimate_of_counts(int64_t samples, int64_t failures, int64_t failed_runs)
{
    if (samples < 1) return (keel_estimate){.cov = INFINITY, .upper = 1};
    int64_t possible = failures + failed_runs;
    double pf = (double)possible / (double)samples;
    return (keel_estimate){.pf = pf,
                           .cov = possible > 0 ? sqrt((1 - pf) / (double)possible) : INFINITY,
                           .lower = exact_bound(samples, failures, -1),
                           .upper = exact_bound(samples, possible, 1),
                           .pf_min = (double)failures / (double)samples,
                           .failed_runs = failed_runs,
                           .samples = samples,
                           .failures = failures,
                           .converged = true};
}

double keel_student_factor(double degrees_of_freedom)
{
    const double as_good_as_normal = 1e4;
    if (degrees_of_freedom > as_good_as_normal) return NORMAL_FACTOR;
    return gsl_cdf_tdist_Qinv(TAIL, fmax(degrees_of_freedom, 1));
}

void keel_estimate_judge(keel_estimate *estimate, double target_cov)
{
    estimate->converged = !(target_cov > 0) || estimate->cov <= target_cov;
}

keel_verdict keel_estimate_compare(const keel_estimate *value, const keel_estimate *check, double tolerated)
{
    const double standard_errors = 3; /* so that sound estimates differ once in 400 runs */
    if (!(check->pf > 0)) return value->lower > tolerated * check->upper ? KEEL_DIFFERS : KEEL_INCONCLUSIVE;
    double gap = fabs(log(value->pf / check->pf));
    double error = sqrt(log1p(value->cov * value->cov) + log1p(check->cov * check->cov));
    bool overlap = value->lower <= check->upper && check->lower <= value->upper;
    if (!overlap && gap > log(tolerated) && !(gap <= standard_errors * error)) return KEEL_DIFFERS;
    bool is_precise =
        check->upper <= KEEL_CHECKED_FACTOR * check->pf && check->pf <= KEEL_CHECKED_FACTOR * check->lower;
    return is_precise && gap <= log(KEEL_CHECKED_FACTOR) ? KEEL_AGREES : KEEL_INCONCLUSIVE;
}

const char *keel_verdict_name(keel_verdict verdict)
{
    static const char *const names[] = {"inconclusive", "agrees", "differs"};
    return names[verdict];
}

void keel_estimate_write(const keel_estimate *estimate, keel_value *out)
{
    if (estimate->pf > 0 || estimate->converged) {
        keel_set_real(out, "pf", estimate->pf);
        keel_set_real(out, "beta", keel_beta_of_pf(estimate->pf));
        keel_set_real(out, "cov", estimate->cov);
    }
    keel_set_real(out, "pf_lower", estimate->lower);
    keel_set_real(out, "pf_upper", estimate->upper);
    keel_set_integer(out, "samples", estimate->samples);
    keel_set_integer(out, "failures", estimate->failures);
    if (estimate->failed_runs == 0) return;
    keel_set_integer(out, "failed_runs", estimate->failed_runs);
    keel_set_real(out, "pf_min", estimate->pf_min);
    keel_set_real(out, "pf_max", estimate->pf);
}

void keel_estimate_warn(keel_analysis *analysis, const keel_estimate *estimate, const char *what,
                        double target_cov, const char *budget)
{
    if (estimate->failed_runs > 0)
        keel_warn(analysis,
                  "%s could not be evaluated in %" PRId64 " runs: pf is %.4g if they are all safe, and %.4g, "
                  "as reported, if they all fail",
                  what, estimate->failed_runs, estimate->pf_min, estimate->pf);
    if (!(estimate->pf > 0))
        keel_warn(analysis,
                  "no failure of %s was seen in %" PRId64 " samples: only the bound pf < %.3g is known", what,
                  estimate->samples, estimate->upper);
    else if (target_cov > 0 && estimate->cov > target_cov)
        keel_warn(analysis,
                  "the budget ran out with the cov of %s at %.3g, short of target_cov %g; raise '%s'", what,
                  estimate->cov, target_cov, budget);
    else if (estimate->is_doubtful)
        keel_warn(analysis,
                  "the estimate for %s rests on a few samples, so its error may be larger than stated; "
                  "raise '%s', or use method 'auto'",
                  what, budget);
    else if (estimate->failures + estimate->failed_runs < FEW_FAILURES)
        keel_warn(analysis, "%s failed in only %" PRId64 " samples: read the interval, not pf, or raise '%s'",
                  what, estimate->failures, budget);
}
