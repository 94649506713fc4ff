/* The largest of n independent repetitions of a law, F^n, for any real n above 0. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

static const double LEAST_TAIL = 1e-200; /* smaller probabilities are handled as logarithms */
static const double FAR_SCORE = 25;      /* past it, 1 - F^n is n (1 - F) to rounding */

double keel_maximum_score(double z, double power)
{
    if (z > FAR_SCORE) return -keel_score_of_log(log(power) + keel_normal_log_cdf(-z));
    return keel_score_of_log(power * keel_normal_log_cdf(z));
}

void keel_maximum_scores(size_t count, const double *z, double power, double *out)
{
    double below[KEEL_LAW_CHUNK];
    double above[KEEL_LAW_CHUNK];
    double tail[KEEL_LAW_CHUNK];
    keel_vector_unary(KEEL_FN_NORMAL_LOG_CDF, count, z, below);
    keel_vector_affine(count, 0, power, below, below);
    keel_vector_unary(KEEL_FN_EXPM1, count, below, above);
    keel_vector_unary(KEEL_FN_NEGATE, count, above, above);
    keel_vector_unary(KEEL_FN_EXP, count, below, below);
    keel_vector_binary(KEEL_OP_MIN, count, below, above, tail);
    keel_vector_binary(KEEL_OP_SUBTRACT, count, above, below, above);
    keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, count, tail, below);
    for (size_t i = 0; i < count; i++)
        out[i] = tail[i] < LEAST_TAIL ? keel_maximum_score(z[i], power) : copysign(1, above[i]) * below[i];
}

double keel_maximum_log_factor(double z, double power)
{
    return log(power) + (power - 1) * keel_normal_log_cdf(z);
}
