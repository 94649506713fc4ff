/* The standard normal law in logarithms, for scores whose probabilities underflow. */
#include "probability/laws/score.h"

#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"

static const double LOG_UNDERFLOW = -700;
enum { TAIL_ITERATIONS = 7 }; /* each gains three digits or more */

void keel_nearer_tails(size_t count, const double *z, double *tail)
{
    keel_vector_unary(KEEL_FN_ABS, count, z, tail);
    keel_vector_unary(KEEL_FN_NEGATE, count, tail, tail);
    keel_vector_unary(KEEL_FN_NORMAL_CDF, count, tail, tail);
}

double keel_score_of_log(double log_p)
{
    if (log_p > -M_LN2) return -keel_normal_quantile(-expm1(fmin(log_p, 0)));
    if (log_p > LOG_UNDERFLOW) return keel_normal_quantile(exp(log_p));
    if (!isfinite(log_p)) return log_p;
    /* Fixed point on the asymptotic series of Mills' ratio (Abramowitz and Stegun, 1964, 26.2.12). */
    double half_square = -log_p;
    for (int i = 0; i < TAIL_ITERATIONS; i++) {
        double w = 0.5 / half_square;
        double series = w * (-1 + w * (3 + w * (-15 + w * (105 - 945 * w))));
        half_square = -log_p - KEEL_LOG_ROOT_TWO_PI - 0.5 * (M_LN2 + log(half_square)) + log1p(series);
    }
    return -M_SQRT2 * sqrt(half_square);
}

double keel_score_of_tails(double below, double above)
{
    return below < above ? keel_normal_quantile(below) : -keel_normal_quantile(above);
}

double keel_log_sum(double a, double b)
{
    if (a == -INFINITY) return b;
    return a > b ? a + log1p(exp(b - a)) : b + log1p(exp(a - b));
}

double keel_normal_log_between(double lower, double upper)
{
    if (lower >= upper) return -INFINITY;
    if (lower < 0 && upper > 0) return log(0.5 * (erf(upper * M_SQRT1_2) - erf(lower * M_SQRT1_2)));
    double inner = keel_normal_log_cdf(upper <= 0 ? upper : -lower);
    double outer = keel_normal_log_cdf(upper <= 0 ? lower : -upper);
    if (inner == -INFINITY) return inner;
    return inner + log(-expm1(outer - inner));
}
