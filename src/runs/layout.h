/* What the runs of a model are: which model made them, and what their numbers stand for. */
#ifndef KEEL_RUNS_LAYOUT_H
#define KEEL_RUNS_LAYOUT_H

#include "problem/problem.h"

/** A run's numbers are the study's variables that the model reads, its inputs, its outputs and any Jacobian.
 */
typedef struct {
    const keel_problem_model *entry;
    size_t variable_count, width;
    const size_t *variables; /* positions in a point */
    const char **names;      /* of those */
    const ptrdiff_t *plain;  /* by input: the variable that it is, or -1 for a formula */
} keel_layout;

keel_status keel_layout_create(keel_arena *arena, const keel_problem *problem, size_t model, keel_layout *out,
                               keel_error *err);
/** Fills the empty map `out` with what another study needs to recognise and read such runs. */
void keel_layout_describe(const keel_layout *layout, keel_value *out);
/** Whether two descriptions are of one model, apart from the files that it reads in place. */
bool keel_layouts_share_model(const keel_value *stored, const keel_value *current);
/** The name of such a file that differs between two descriptions, or NULL. */
const char *keel_layouts_differ_in_file(const keel_value *stored, const keel_value *current);
/** Takes over what a description says of the files that the runs of this model write. */
void keel_layout_learn_written_files(const keel_layout *layout, const keel_value *stored);

/** How to read the runs of a stored layout as runs of the current one. */
typedef struct {
    size_t width;             /* of a stored run */
    const ptrdiff_t *sources; /* for each number of the current layout, the stored one; -1 if unknown */
    bool same_policy;         /* so that a run that failed then would fail now */
} keel_conversion;

/** For descriptions that share a model. */
keel_conversion keel_layout_conversion(keel_arena *arena, const keel_layout *layout, const keel_value *stored,
                                       const keel_value *current);
void keel_conversion_apply(const keel_conversion *conversion, const keel_layout *layout, const double *stored,
                           double *out);

#endif
