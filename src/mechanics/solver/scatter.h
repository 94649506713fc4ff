/* Adding a dense matrix of any size to a sparse one. */
#ifndef KEEL_MECHANICS_SOLVER_SCATTER_H
#define KEEL_MECHANICS_SOLVER_SCATTER_H

#include "mechanics/solver/sparse.h"

/** A row or a column of the dense matrix, which starts at `local` there, goes to an unknown with a weight. */
typedef struct {
    int unknown, local;
    double weight;
    int guess, run; /* keel_scatter's own; they start as zeros */
} keel_scatter_line;

typedef struct {
    size_t count;
    keel_scatter_line *at;
} keel_scatter_lines;

typedef struct {
    const keel_sparse *pattern;
    double *values;
    size_t stride;
    keel_buffer *touched; /* NULL, or it gets the positions that were zero */
} keel_scatter_target;

/** Adds matrix[row.local + column.local], times both weights, for each row that is held here. */
void keel_scatter(keel_scatter_target target, keel_scatter_lines rows, keel_scatter_lines columns,
                  const double *matrix);

#endif
