/* The largest of independent repetitions of a law, in normal scores. */
#ifndef KEEL_PROBABILITY_MAXIMUM_H
#define KEEL_PROBABILITY_MAXIMUM_H

/** The score whose probability is Phi(z)^power. With power = 1 / n it takes the score of the largest of n
 * repetitions to that of the same value in one. */
double keel_maximum_score(double z, double power);
/** The logarithm of the derivative of Phi(z)^power by Phi(z). */
double keel_maximum_log_factor(double z, double power);

#endif
