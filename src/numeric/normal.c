/* The standard normal law at one point, with the same bits as in an array. */
#include "numeric/normal.h"

#include "numeric/vector.h"

double keel_normal_pdf(double u)
{
    return keel_unary_at(KEEL_FN_NORMAL_PDF, u);
}

double keel_normal_cdf(double u)
{
    return keel_unary_at(KEEL_FN_NORMAL_CDF, u);
}

double keel_normal_log_cdf(double u)
{
    return keel_unary_at(KEEL_FN_NORMAL_LOG_CDF, u);
}

double keel_normal_quantile(double p)
{
    return keel_unary_at(KEEL_FN_NORMAL_QUANTILE, p);
}
