#include "mechanics/solver/lean.h"

#include <string.h>

static int root_of(const int *classes, int unknown)
{
    while (classes[unknown] != unknown) unknown = classes[unknown];
    return unknown;
}

static bool shares_pattern(const keel_sparse *whole, int a, int b)
{
    int length = whole->starts[a + 1] - whole->starts[a];
    return length == whole->starts[b + 1] - whole->starts[b] &&
           !memcmp(whole->columns + whole->starts[a], whole->columns + whole->starts[b],
                   (size_t)length * sizeof(int));
}

/* Unknowns with one pattern are a node, and two of them are in one class if some third acts on both. Dropping
 * by classes keeps the entries that only happen to cancel, which differ from sample to sample. */
static void find_classes(const keel_sparse *whole, const double *values, int *classes, int *owners)
{
    for (int row = 0, node = 0; row < whole->size; row++) {
        const double *entries = values + whole->starts[row];
        int length = whole->starts[row + 1] - whole->starts[row];
        if (!shares_pattern(whole, node, row)) node = row;
        if (node == row) memset(owners, -1, (size_t)length * sizeof *owners);
        classes[row] = row;
        for (int k = 0, last = -1; k < length; k++) {
            if (entries[k] == 0) continue;
            if (owners[k] < 0) owners[k] = row;
            if (owners[k] == last) continue;
            last = owners[k];
            int a = root_of(classes, last), b = root_of(classes, row);
            classes[a > b ? a : b] = a > b ? b : a;
        }
    }
    for (int row = 0; row < whole->size; row++) classes[row] = root_of(classes, row);
}

/* Keeps the columns of each class on which a row of the class that starts at `first` acts. */
static void mark_class(const keel_sparse *whole, const double *values, keel_lean_matrix *lean, int first)
{
    int start = whole->starts[first], length = whole->starts[first + 1] - start, last = first;
    const int *columns = whole->columns + start;
    lean->marks[first] = first;
    for (int row = first; row < whole->size && shares_pattern(whole, first, row); row++) {
        if (lean->classes[row] != first) continue;
        last = row;
        for (int k = 0; k < length; k++)
            if (values[whole->starts[row] + k] != 0) lean->marks[lean->classes[columns[k]]] = first;
    }
    for (int k = 0; k < length; k++) lean->kept[start + k] = lean->marks[lean->classes[columns[k]]] == first;
    for (int row = first + 1; row <= last; row++)
        if (lean->classes[row] == first)
            memcpy(lean->kept + whole->starts[row], lean->kept + start, (size_t)length);
}

/* Returns whether the pattern differs from the one that it overwrites. */
static bool gather(const keel_sparse *whole, const double *values, keel_lean_matrix *lean)
{
    bool differs = false;
    for (int row = 0, count = 0; row < whole->size; row++) {
        for (int at = whole->starts[row]; at < whole->starts[row + 1]; at++) {
            if (!lean->kept[at]) continue;
            differs |= lean->pattern.columns[count] != whole->columns[at];
            lean->pattern.columns[count] = whole->columns[at];
            lean->values[count++] = values[at];
        }
        differs |= lean->pattern.starts[row + 1] != count;
        lean->pattern.starts[row + 1] = count;
    }
    return differs;
}

/* The search for classes pays where about a third of the entries are zero. */
static bool has_many_zeros(size_t count, const double *values)
{
    size_t zeros = 0;
    for (size_t i = 0; i < count; i++) zeros += values[i] == 0;
    return 3 * zeros > count;
}

keel_status keel_lean_update(keel_arena *arena, const keel_sparse *whole, const double *values,
                             keel_lean_matrix *out, bool *is_new, keel_error *err)
{
    size_t entries = keel_sparse_entries(whole);
    bool was_used = out->is_used;
    out->is_used = has_many_zeros(entries, values);
    *is_new = out->is_used != was_used;
    if (!out->is_used) return KEEL_OK;
    if (!out->values) {
        out->pattern = *whole;
        out->pattern.starts = KEEL_NEW(arena, int, whole->size + 1);
        out->pattern.columns = KEEL_NEW(arena, int, entries);
        out->values = KEEL_NEW(arena, double, entries);
        out->classes = KEEL_NEW(arena, int, whole->size);
        out->marks = KEEL_NEW(arena, int, whole->size);
        out->kept = KEEL_NEW(arena, bool, entries);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    find_classes(whole, values, out->classes, out->marks);
    memset(out->marks, -1, (size_t)whole->size * sizeof *out->marks);
    for (int row = 0; row < whole->size; row++)
        if (out->classes[row] == row) mark_class(whole, values, out, row);
    *is_new |= gather(whole, values, out);
    return KEEL_OK;
}

keel_status keel_triangle_create(keel_arena *arena, const keel_sparse *whole, const double *values,
                                 keel_triangle *out, keel_error *err)
{
    size_t room = (keel_sparse_entries(whole) - (size_t)whole->size) / 2 + 1;
    *out = (keel_triangle){.size = whole->size,
                           .starts = KEEL_NEW(arena, int, whole->size + 1),
                           .columns = KEEL_NEW(arena, int, room),
                           .values = KEEL_NEW(arena, double, room),
                           .diagonal = KEEL_NEW(arena, double, whole->size)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (int row = 0, count = 0; row < whole->size; row++) {
        int at = whole->starts[row];
        for (; whole->columns[at] < row; at++) {
            out->columns[count] = whole->columns[at];
            out->values[count] = values[at];
            count += values[at] != 0;
        }
        out->diagonal[row] = values[at];
        out->starts[row + 1] = count;
    }
    return KEEL_OK;
}

void keel_triangle_multiply(const keel_triangle *matrix, const double *restrict x, double *restrict y)
{
    for (int row = 0; row < matrix->size; row++) {
        double sum = matrix->diagonal[row] * x[row];
        for (int at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
            sum += matrix->values[at] * x[matrix->columns[at]];
            y[matrix->columns[at]] += matrix->values[at] * x[row];
        }
        y[row] = sum;
    }
}
