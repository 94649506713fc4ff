/* The pattern of a symmetric sparse matrix, in compressed rows with both triangles. Its values are a plain
 * array beside it, so that several matrices can share it.
 *
 * When a group of ranks solves one model, each holds a range of the rows; vectors are whole on every rank. */
#ifndef KEEL_MECHANICS_SOLVER_SPARSE_H
#define KEEL_MECHANICS_SOLVER_SPARSE_H

#include "base/model.h"

typedef struct {
    int size;
    int first_row, row_count; /* held here */
    int *starts;              /* the entries of row first_row + i are starts[i] to starts[i + 1] - 1 */
    int *columns;             /* increasing within a row; the diagonal is always there */
    void *group;              /* as keel_host has it, or NULL */
    int *rank_rows, *rank_first_rows;
} keel_sparse;

/** Sets of unknowns that are all coupled with each other, such as those of each element. */
typedef struct {
    size_t count;
    const size_t *starts;
    const int *members; /* may repeat */
} keel_cliques;

/** `group` is NULL, or the ranks among which the rows are split, in multiples of `block`. */
keel_status keel_sparse_create(keel_arena *arena, int size, const keel_cliques *cliques, void *group,
                               int block, keel_sparse *out, keel_error *err);

static inline size_t keel_sparse_entries(const keel_sparse *pattern)
{
    return (size_t)pattern->starts[pattern->row_count];
}

static inline bool keel_sparse_holds(const keel_sparse *pattern, int row)
{
    return row >= pattern->first_row && row < pattern->first_row + pattern->row_count;
}

/** Where an entry of the pattern stands among the values. The row must be held here. */
int keel_sparse_find(const keel_sparse *pattern, int row, int column);

/* These are collective over the group. */

/** y = A x */
void keel_sparse_multiply(const keel_sparse *pattern, const double *values, const double *x, double *y);
void keel_sparse_diagonal(const keel_sparse *pattern, const double *values, double *diagonal);
/** Completes a vector of which each rank has filled its own rows. */
void keel_sparse_gather(const keel_sparse *pattern, double *vector);

#endif
