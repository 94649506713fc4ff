#include "surrogate/chaos/selection.h"

#include <cblas.h>
#include <math.h>

#include "numeric/dense.h"

static const double COLLAPSED = 1e-9; /* of a column's squared norm: the chosen ones span it */
static const double EXACT = 1e-24;
enum { PATIENCE = 8 }; /* steps in a row that gain no more than the best of the columns would on noise */

/* The QR factors of the chosen columns, and what is left of the other columns and of the values. */
typedef struct {
    const keel_regression *task;
    size_t count;
    double used; /* rows */
    size_t *chosen;
    double *q, *r, *projections; /* r is stored by columns, `most` apart */
    double *norms, *first_norms, *dots, *overlaps;
    double *residual, *leverage, *work;
    double *squares, *errors; /* after each step: of the residuals, and of those left out in turn */
} path;

/* out = the weighted columns times x */
static void multiply(path *p, const double *x, double *out)
{
    const keel_regression *task = p->task;
    for (size_t i = 0; i < task->rows; i++) p->work[i] = task->weights[i] * x[i];
    cblas_dgemv(CblasColMajor, CblasTrans, (int)task->rows, (int)task->columns, 1, task->matrix,
                (int)task->rows, p->work, 1, 0, out, 1);
}

static void take(path *p, size_t column)
{
    const keel_regression *task = p->task;
    int rows = (int)task->rows, known = (int)p->count;
    double *q = p->q + p->count * task->rows, *r = p->r + p->count * task->most;
    for (int i = 0; i < rows; i++) q[i] = task->weights[i] * task->matrix[column * task->rows + (size_t)i];
    for (int pass = 0; known > 0 && pass < 2; pass++) { /* Gram-Schmidt, twice for orthogonality */
        cblas_dgemv(CblasColMajor, CblasTrans, rows, known, 1, p->q, rows, q, 1, 0, p->overlaps, 1);
        cblas_dgemv(CblasColMajor, CblasNoTrans, rows, known, -1, p->q, rows, p->overlaps, 1, 1, q, 1);
        keel_axpy(p->count, 1, p->overlaps, r);
    }
    r[known] = keel_norm(task->rows, q);
    cblas_dscal(rows, 1 / r[known], q, 1);
    double projection = p->projections[known] = keel_dot(task->rows, q, p->residual);
    for (int i = 0; i < rows; i++) {
        p->residual[i] -= projection * q[i];
        p->leverage[i] += q[i] * q[i];
        double left_out = p->residual[i] / fmax(1 - p->leverage[i], 1e-8);
        p->squares[known] += p->residual[i] * p->residual[i];
        p->errors[known] += left_out * left_out;
    }
    multiply(p, q, p->overlaps);
    for (size_t c = 0; c < task->columns; c++) {
        p->norms[c] -= p->overlaps[c] * p->overlaps[c];
        p->dots[c] -= p->overlaps[c] * projection;
    }
    p->norms[column] = 0;
    p->chosen[p->count++] = column;
}

/* The column that lowers the residual most, or 0 if none does. */
static size_t best_column(const path *p)
{
    size_t best = 0;
    double most = 0;
    for (size_t c = 1; c < p->task->columns; c++) {
        if (!(p->norms[c] > COLLAPSED * p->first_norms[c]) || !(p->dots[c] * p->dots[c] > most * p->norms[c]))
            continue;
        most = p->dots[c] * p->dots[c] / p->norms[c];
        best = c;
    }
    return best;
}

static void follow(path *p)
{
    const keel_regression *task = p->task;
    for (size_t i = 0; i < task->rows; i++) {
        p->used += task->weights[i] > 0;
        p->residual[i] = task->weights[i] * task->values[i];
    }
    for (size_t c = 0; c < task->columns; c++) {
        for (size_t i = 0; i < task->rows; i++)
            p->work[i] = task->weights[i] * task->matrix[c * task->rows + i];
        p->first_norms[c] = p->norms[c] = cblas_ddot((int)task->rows, p->work, 1, p->work, 1);
    }
    double rounding = 1e-29 * keel_dot(task->rows, p->residual, p->residual);
    take(p, 0);
    multiply(p, p->residual, p->dots);
    for (int idle = 0; p->count < task->most && idle < PATIENCE;) {
        double before = p->squares[p->count - 1];
        size_t column = before > fmax(EXACT * p->squares[0], rounding) ? best_column(p) : 0;
        if (column == 0) break;
        take(p, column);
        double gain = (p->used - (double)p->count) * log(before / p->squares[p->count - 1]);
        idle = gain < 2 * log((double)task->columns) ? idle + 1 : 0;
    }
}

typedef enum { BIC, AIC, MALLOWS, ADJUSTED_R2, CRITERION_COUNT } criterion;

static size_t best_length(const path *p, criterion kind, double variance)
{
    size_t best = 1;
    double least = INFINITY, n = p->used;
    for (size_t length = 1; length <= p->count; length++) {
        double squares = p->squares[length - 1], k = (double)length;
        double scores[] = {[BIC] = n * log(squares) + k * log(n),
                           [AIC] = n * log(squares) + 2 * k,
                           [MALLOWS] = squares + 2 * k * variance,
                           [ADJUSTED_R2] = squares / (n - k)};
        if (!(scores[kind] < least)) continue;
        least = scores[kind];
        best = length;
    }
    return best;
}

keel_status keel_select_columns(keel_arena *arena, const keel_regression *task, keel_sparse_fit *out,
                                keel_error *err)
{
    size_t rows = task->rows, columns = task->columns, most = task->most;
    *out = (keel_sparse_fit){.columns = KEEL_NEW(arena, size_t, most),
                             .coefficients = KEEL_NEW(arena, double, most)};
    keel_arena *scratch = keel_arena_child(arena);
    path p = {task, .chosen = out->columns, .projections = out->coefficients};
    p.q = KEEL_NEW(scratch, double, (rows * most));
    p.r = KEEL_NEW(scratch, double, (most * most));
    double **by_column[] = {&p.norms, &p.first_norms, &p.dots, &p.overlaps},
           **by_row[] = {&p.residual, &p.leverage, &p.work, &p.squares, &p.errors};
    for (size_t k = 0; k < sizeof by_column / sizeof *by_column; k++)
        *by_column[k] = KEEL_NEW(scratch, double, columns);
    for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++) *by_row[k] = KEEL_NEW(scratch, double, rows);
    KEEL_TRY(keel_arena_check(arena, err));
    follow(&p);
    out->count = best_length(&p, BIC, 0);
    double variance = p.squares[out->count - 1] / (p.used - (double)out->count);
    for (criterion kind = AIC; kind < CRITERION_COUNT; kind++) {
        size_t length = best_length(&p, kind, variance);
        if (p.errors[length - 1] < p.errors[out->count - 1]) out->count = length;
    }
    out->error = p.errors[out->count - 1];
    out->spread = p.squares[0];
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)out->count, p.r, (int)most,
                out->coefficients, 1);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
