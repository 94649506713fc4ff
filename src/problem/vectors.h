/* Private to this layer: entries of a study that stand for the members NAME_1 to NAME_n. */
#ifndef KEEL_PROBLEM_VECTORS_H
#define KEEL_PROBLEM_VECTORS_H

#include "problem/names.h"

/** Declares the entries of `design`, `variables` or `processes`, and the members of those with a `count`.
 * `*total` counts the names of this kind so far. */
keel_status keel_vector_declare_section(keel_problem *problem, const keel_value *section, keel_name_kind kind,
                                        size_t *total, keel_error *err);
/** Calls `read` for each entry of such a section, or for each of its members, with that member's own keys. */
keel_status keel_vector_read_section(keel_problem_draft *draft, const keel_value *section,
                                     keel_status (*read)(keel_problem_draft *, const keel_value *,
                                                         keel_error *),
                                     keel_error *err);
/** Makes a parameter or a definition a vector of these members. */
keel_status keel_vector_declare_formulas(const keel_problem *problem, keel_name *vector,
                                         const keel_expr *exprs, size_t count, keel_error *err);
/** Appends a keel_expr for each number in the column of a CSV file that `section` names. */
keel_status keel_vector_read_column(const keel_problem *problem, const keel_value *section,
                                    keel_buffer *members, keel_error *err);
/** The `define` section with an entry for each member in the place of a vector. */
const keel_value *keel_vector_expand_definitions(const keel_problem *problem, const keel_value *section);
/** A list of `count` names, with the members of each vector in its place. */
keel_status keel_vector_expand_names(const keel_problem *problem, keel_arena *arena, keel_value *const *names,
                                     size_t count, keel_value **out, keel_error *err);

#endif
