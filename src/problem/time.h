/* What a study must say before its time can be followed. */
#ifndef KEEL_PROBLEM_TIME_H
#define KEEL_PROBLEM_TIME_H

#include "problem/problem.h"

/** Something that changes with t, for a message: "process 'wind'". NULL if nothing does. */
const char *keel_problem_time_dependence(const keel_problem *problem);
/** The longest natural period that a model's static outputs neglect, at its nominal point; 0 if it has none,
 * or if its section says `quasi_static: true`. */
keel_status keel_problem_natural_period(const keel_problem *problem, size_t model, double *period,
                                        keel_error *err);
/** Refuses a process that would make a model vibrate. */
keel_status keel_problem_check_quasi_static(const keel_problem *problem, keel_error *err);

#endif
