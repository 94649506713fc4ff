/* Least squares on a few of many columns, chosen one at a time (Roussouly et al., 2013). */
#ifndef KEEL_SURROGATE_CHAOS_SELECTION_H
#define KEEL_SURROGATE_CHAOS_SELECTION_H

#include "base/arena.h"

typedef struct {
    size_t rows, columns;
    const double *matrix; /* column c starts at c * rows; the first is constant */
    const double *values;
    const double *weights; /* multiply the residuals; 0 leaves a row out */
    size_t most;           /* columns to take */
} keel_regression;

typedef struct {
    size_t count;
    size_t *columns;
    double *coefficients;
    double error, spread; /* sums of squares: of the leave-one-out residuals, and about the mean */
} keel_sparse_fit;

/** Cp, AIC, BIC and adjusted R2 each pick a length of the path; the least leave-one-out error decides. */
keel_status keel_select_columns(keel_arena *arena, const keel_regression *task, keel_sparse_fit *out,
                                keel_error *err);

#endif
