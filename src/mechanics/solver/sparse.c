/* Sparse patterns and products. */
#include "mechanics/solver/sparse.h"

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

static void split_rows(keel_arena *arena, keel_sparse *pattern, int block)
{
    pattern->row_count = pattern->size;
    if (!pattern->group) return;
    int ranks = 1, rank = 0;
    MPI_Comm_size(*(MPI_Comm *)pattern->group, &ranks);
    MPI_Comm_rank(*(MPI_Comm *)pattern->group, &rank);
    pattern->rank_rows = KEEL_NEW(arena, int, ranks);
    pattern->rank_first_rows = KEEL_NEW(arena, int, ranks);
    if (!pattern->rank_rows || !pattern->rank_first_rows) return;
    int64_t blocks = pattern->size / block;
    for (int r = 0; r < ranks; r++) {
        pattern->rank_first_rows[r] = block * (int)(blocks * r / ranks);
        pattern->rank_rows[r] = block * (int)(blocks * (r + 1) / ranks) - pattern->rank_first_rows[r];
    }
    pattern->first_row = pattern->rank_first_rows[rank];
    pattern->row_count = pattern->rank_rows[rank];
}

/* The cliques that each row held here belongs to. */
typedef struct {
    size_t *starts, *cliques;
} memberships;

static keel_status list_memberships(keel_arena *arena, const keel_sparse *pattern,
                                    const keel_cliques *cliques, memberships *out, keel_error *err)
{
    out->starts = KEEL_NEW(arena, size_t, (size_t)pattern->row_count + 2);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < cliques->starts[cliques->count]; i++)
        if (keel_sparse_holds(pattern, cliques->members[i]))
            out->starts[cliques->members[i] - pattern->first_row + 2]++;
    for (int row = 0; row < pattern->row_count; row++) out->starts[row + 2] += out->starts[row + 1];
    out->cliques = KEEL_NEW(arena, size_t, out->starts[pattern->row_count + 1]);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t clique = 0; clique < cliques->count; clique++)
        for (size_t i = cliques->starts[clique]; i < cliques->starts[clique + 1]; i++)
            if (keel_sparse_holds(pattern, cliques->members[i]))
                out->cliques[out->starts[cliques->members[i] - pattern->first_row + 1]++] = clique;
    return KEEL_OK;
}

/* The unknowns of one node have the same cliques, and so the same columns. */
static bool repeats_last_row(const memberships *rows, int row)
{
    const size_t *starts = rows->starts + row;
    size_t count = starts[1] - starts[0];
    return row > 0 && count > 0 && count == starts[0] - starts[-1] &&
           !memcmp(rows->cliques + starts[0], rows->cliques + starts[-1], count * sizeof(size_t));
}

static int compare_columns(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

/* `seen` is all false before and after. */
static int list_columns(const keel_cliques *cliques, const memberships *rows, int row, int diagonal,
                        bool *seen, int *columns)
{
    int count = 0;
    columns[count++] = diagonal;
    seen[diagonal] = true;
    for (size_t k = rows->starts[row]; k < rows->starts[row + 1]; k++)
        for (size_t i = cliques->starts[rows->cliques[k]]; i < cliques->starts[rows->cliques[k] + 1]; i++) {
            int column = cliques->members[i];
            if (!seen[column]) columns[count++] = column;
            seen[column] = true;
        }
    for (int i = 0; i < count; i++) seen[columns[i]] = false;
    return count;
}

keel_status keel_sparse_create(keel_arena *arena, int size, const keel_cliques *cliques, void *group,
                               int block, keel_sparse *out, keel_error *err)
{
    *out = (keel_sparse){.size = size, .group = group};
    split_rows(arena, out, block);
    keel_arena *scratch = keel_arena_child(arena);
    bool *seen = KEEL_NEW(scratch, bool, size);
    int *columns = KEEL_NEW(scratch, int, size);
    out->starts = KEEL_NEW(arena, int, (size_t)out->row_count + 1);
    memberships rows;
    KEEL_TRY(list_memberships(scratch, out, cliques, &rows, err));
    for (int row = 0, count = 0; row < out->row_count; row++) {
        if (!repeats_last_row(&rows, row))
            count = list_columns(cliques, &rows, row, out->first_row + row, seen, columns);
        if (count > INT_MAX - out->starts[row])
            return keel_fail(
                err, KEEL_ERR_INPUT,
                "the matrix has more than %d entries on one rank; spread it with --ranks-per-model", INT_MAX);
        out->starts[row + 1] = out->starts[row] + count;
    }
    out->columns = KEEL_NEW(arena, int, keel_sparse_entries(out));
    KEEL_TRY(keel_arena_check(arena, err));
    for (int row = 0, count = 0; row < out->row_count; row++) {
        if (!repeats_last_row(&rows, row)) {
            count = list_columns(cliques, &rows, row, out->first_row + row, seen, columns);
            qsort(columns, (size_t)count, sizeof(int), compare_columns);
        }
        memcpy(out->columns + out->starts[row], columns, (size_t)count * sizeof(int));
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

int keel_sparse_find(const keel_sparse *pattern, int row, int column)
{
    int low = pattern->starts[row - pattern->first_row];
    for (int span = pattern->starts[row - pattern->first_row + 1] - low; span > 1;) {
        int half = span / 2;
        low += pattern->columns[low + half] <= column ? half : 0;
        span -= half;
    }
    return low;
}

void keel_sparse_gather(const keel_sparse *pattern, double *vector)
{
    if (pattern->group)
        MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, vector, pattern->rank_rows, pattern->rank_first_rows,
                       MPI_DOUBLE, *(MPI_Comm *)pattern->group);
}

void keel_sparse_multiply(const keel_sparse *pattern, const double *values, const double *x, double *y)
{
    for (int row = 0; row < pattern->row_count; row++) {
        double sum = 0;
        for (int at = pattern->starts[row]; at < pattern->starts[row + 1]; at++)
            sum += values[at] * x[pattern->columns[at]];
        y[pattern->first_row + row] = sum;
    }
    keel_sparse_gather(pattern, y);
}

void keel_sparse_diagonal(const keel_sparse *pattern, const double *values, double *diagonal)
{
    for (int row = pattern->first_row; row < pattern->first_row + pattern->row_count; row++)
        diagonal[row] = values[keel_sparse_find(pattern, row, row)];
    keel_sparse_gather(pattern, diagonal);
}
