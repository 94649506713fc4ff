#include "mechanics/solver/scatter.h"

/* A column stands where it did in the last row, but for a shift that neighbouring columns share. */
void keel_scatter(keel_scatter_target target, keel_scatter_lines rows, keel_scatter_lines columns,
                  const double *matrix)
{
    const keel_sparse *pattern = target.pattern;
    const int *unknowns = pattern->columns;
    for (const keel_scatter_line *row = rows.at; row < rows.at + rows.count; row++) {
        if (!keel_sparse_holds(pattern, row->unknown)) continue;
        const int *range = pattern->starts + (row->unknown - pattern->first_row);
        const double *entries = matrix + row->local, weight = row->weight;
        int start = range[0], end = range[1], shift = start;
        for (keel_scatter_line *column = columns.at; column < columns.at + columns.count; column++) {
            int at = shift + column->guess;
            if (at < start || at >= end || unknowns[at] != column->unknown) {
                at = keel_sparse_find(pattern, row->unknown, column->unknown);
                shift = at - column->guess;
            }
            column->guess = at - start;
            double *value = target.values + (size_t)at * target.stride;
            if (target.touched && *value == 0) keel_buffer_append(target.touched, &(int){at}, sizeof at);
            *value += weight * column->weight * entries[column->local];
        }
    }
}
