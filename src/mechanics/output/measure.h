#ifndef KEEL_MECHANICS_OUTPUT_MEASURE_H
#define KEEL_MECHANICS_OUTPUT_MEASURE_H

#include "mechanics/structure/output.h"

/** Unless NULL, `slope` gets the derivative by each reading. */
double keel_measure_value(keel_measure measure, const double readings[KEEL_READINGS], double *slope);
/** What `take` makes largest; not for a sum or a mean. */
double keel_take_score(keel_take take, double value);
/** Brings the readings at `count` places down to the output's value. Unless NULL, `slopes` gets its
 * derivative by each of them. */
double keel_output_reduce(const keel_output *output, size_t count, const double *readings, double *slopes);

/** What `take` compares at those places, as a model's `branches`. */
size_t keel_output_branches(const keel_output *output, size_t count, const double *readings, double *scores);

#endif
