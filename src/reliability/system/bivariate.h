/* The bivariate normal law. */
#ifndef KEEL_RELIABILITY_BIVARIATE_H
#define KEEL_RELIABILITY_BIVARIATE_H

/** P(X <= x, Y <= y) for standard normal variables of correlation r, to a relative 1e-9 in the tails too. */
double keel_bivariate_cdf(double x, double y, double r);

#endif
