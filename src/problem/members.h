/* Formulas that may be vectors. */
#ifndef KEEL_PROBLEM_MEMBERS_H
#define KEEL_PROBLEM_MEMBERS_H

#include "problem/problem.h"

/** A list, or a formula that may be a vector: appends a keel_expr for each member, or a single one. */
keel_status keel_problem_parse_members(const keel_problem *problem, const keel_value *value,
                                       keel_buffer *members, bool *is_vector, keel_error *err);

#endif
