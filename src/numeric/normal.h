/* The standard normal law, accurate in both tails. */
#ifndef KEEL_NUMERIC_NORMAL_H
#define KEEL_NUMERIC_NORMAL_H

double keel_normal_pdf(double u);
double keel_normal_cdf(double u);
double keel_normal_log_cdf(double u);
/** -inf at 0, +inf at 1. */
double keel_normal_quantile(double p);

static inline double keel_beta_of_pf(double pf)
{
    return 0.0 - keel_normal_quantile(pf);
}

static inline double keel_pf_of_beta(double beta)
{
    return keel_normal_cdf(-beta);
}

#endif
