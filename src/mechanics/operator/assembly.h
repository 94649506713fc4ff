/* The matrices of a body on its unknowns, all on one sparse pattern. */
#ifndef KEEL_MECHANICS_OPERATOR_ASSEMBLY_H
#define KEEL_MECHANICS_OPERATOR_ASSEMBLY_H

#include "mechanics/operator/elements.h"
#include "mechanics/solver/sparse.h"

/** `group` is NULL, or the ranks that share the rows. */
keel_status keel_assembly_pattern(keel_arena *arena, keel_body *body, void *group, keel_sparse *out,
                                  keel_error *err);

/** Zeros, but for a spring on each unknown that only fills a block. */
void keel_assembly_clear_stiffness(const keel_unknowns *unknowns, const keel_sparse *pattern, double *values);
/** Adds an element's matrix to values that stand `stride` apart. */
void keel_assembly_add(const keel_body *body, const keel_sparse *pattern, const keel_element *element,
                       const double *matrix, double *values, size_t stride);
/** One matrix at the body's point, element by element. `motions` is a nodal vector, for the geometric
 * stiffness. */
void keel_assemble(keel_body *body, const keel_sparse *pattern, keel_matrix_kind kind, const double *motions,
                   double *values);
/** The geometric stiffness under the motions and the temperatures of a load case. */
void keel_assemble_geometric(keel_body *body, const keel_sparse *pattern, size_t load_case,
                             const double *motions, double *values);
/** forces += factor * stiffness * motions, on nodal vectors; quick where most motions are zero. */
void keel_assembly_apply(keel_body *body, double factor, const double *motions, double *forces);
void keel_assembly_apply_cell(keel_body *body, size_t cell, double factor, const double *motions,
                              double *forces);

/** A part of the stiffness that is one rigidity of a section times a matrix that never changes. */
typedef struct {
    const double *factor;
    size_t count;
    int *positions;
    double *entries;
} keel_stiffness_term;

/** The stiffness as a constant, plus terms, plus the elements that must be computed at each point. */
typedef struct {
    double *constant; /* NULL if every element is computed at each point */
    size_t term_count, cell_count;
    keel_stiffness_term *terms;
    size_t *cells;
    size_t *banded_counts; /* NULL, or by term, how many entries at its front the batch path needs */
    /* Cells in the terms that need more than those when their material is nearly incompressible. */
    size_t projected_count, *projected_cells;
} keel_stiffness_plan;

/** The body must be at a point; the plan does not depend on which, but does on the body's scales. */
keel_status keel_stiffness_plan_create(keel_arena *arena, keel_body *body, const keel_sparse *pattern,
                                       keel_stiffness_plan *out, keel_error *err);
/** Adds the plan's own elements to values that stand `stride` apart. */
void keel_stiffness_plan_add_cells(const keel_stiffness_plan *plan, keel_body *body,
                                   const keel_sparse *pattern, double *values, size_t stride);
/** The constant, then the elements, then the terms. */
void keel_stiffness_plan_run(const keel_stiffness_plan *plan, keel_body *body, const keel_sparse *pattern,
                             double *values);

#endif
