/* The same study with other values of some parameters. */
#ifndef KEEL_PROBLEM_VARIANT_H
#define KEEL_PROBLEM_VARIANT_H

#include "problem/problem.h"

bool keel_problem_has_parameter(const keel_problem *problem, const char *name);
/** Reads the problem again in `arena`, with the parameters in the map `settings`. It must keep its variables
 * and limit states, and any model whose runs are stored. Collective over the ranks of one model. */
keel_status keel_problem_variant(const keel_problem *problem, keel_arena *arena, const keel_value *settings,
                                 const keel_problem **out, keel_error *err);
/** The checked `options` of an analysis, with those in `table` read again under the variant's parameters. */
keel_status keel_problem_variant_options(const keel_problem *variant, const keel_value *options,
                                         const keel_option *table, const keel_value **out, keel_error *err);

#endif
