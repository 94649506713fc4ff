/* The standard normal law in logarithms, for scores whose probabilities underflow. */
#ifndef KEEL_PROBABILITY_LAWS_SCORE_H
#define KEEL_PROBABILITY_LAWS_SCORE_H

#include <stddef.h>

#define KEEL_LOG_ROOT_TWO_PI 0.91893853320467274178

static inline double keel_normal_log_pdf(double z)
{
    return -0.5 * z * z - KEEL_LOG_ROOT_TWO_PI;
}

/** Phi(-|z|), vectorised. */
void keel_nearer_tails(size_t count, const double *z, double *tail);
/** The z at which log Phi(z) is `log_p`. */
double keel_score_of_log(double log_p);
/** The score from the probabilities on either side of it, through the smaller. */
double keel_score_of_tails(double below, double above);
/** log(exp(a) + exp(b)) */
double keel_log_sum(double a, double b);
/** log(Phi(upper) - Phi(lower)) */
double keel_normal_log_between(double lower, double upper);

#endif
