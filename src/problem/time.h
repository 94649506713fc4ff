/* How a study depends on time, and what it must say before that can be followed. */
#ifndef KEEL_PROBLEM_TIME_H
#define KEEL_PROBLEM_TIME_H

#include "formula/parts.h"
#include "problem/problem.h"

/** Something that changes with t, for a message: "process 'wind'". NULL if nothing does. */
const char *keel_problem_time_dependence(const keel_problem *problem);
/** The longest natural period that a model's static outputs neglect, at its nominal point; 0 if it has none,
 * or if its section says `quasi_static: true`. */
keel_status keel_problem_natural_period(const keel_problem *problem, size_t model, double *period,
                                        keel_error *err);
/** Refuses a process that would make a model vibrate. */
keel_status keel_problem_check_quasi_static(const keel_problem *problem, keel_error *err);

/** The parts of some formulas that read t and need no model, compiled together. */
typedef struct {
    const keel_problem *problem;
    keel_arena *arena;
    size_t count;
    const keel_formula_part *items;
    keel_program *program;
} keel_time_parts;

keel_status keel_time_parts_of(keel_arena *arena, const keel_problem *problem, size_t count,
                               const keel_expr *roots, keel_time_parts *out, keel_error *err);
/** Those of the limit states, of the laws and of the inputs of the models. */
keel_status keel_time_parts_of_problem(keel_arena *arena, const keel_problem *problem, keel_time_parts *out,
                                       keel_error *err);
/** At one point, with each of `times` in place of its time: part k goes to values[k * count + i]. */
keel_status keel_time_parts_evaluate(const keel_time_parts *parts, const double *point, size_t count,
                                     const double *times, double *values, keel_error *err);

#endif
