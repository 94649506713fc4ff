#include "mechanics/solver/scatter.h"

/* Unknowns that follow each other do so in every row, so a run of them needs one search. It needs none where
 * it stands as in the last row, but for the shift of the run before it. */
static void add_row(const keel_scatter_target *target, keel_scatter_line row, keel_scatter_lines columns,
                    const double *entries)
{
    const keel_sparse *pattern = target->pattern;
    const int *range = pattern->starts + (row.unknown - pattern->first_row);
    int start = range[0], end = range[1], shift = start;
    for (keel_scatter_line *column = columns.at; column < columns.at + columns.count; column += column->run) {
        int at = shift + column->guess;
        if (at < start || at >= end || pattern->columns[at] != column->unknown) {
            at = keel_sparse_find(pattern, row.unknown, column->unknown);
            shift = at - column->guess;
        }
        column->guess = at - start;
        double *values = target->values + (size_t)at * target->stride;
        for (int k = 0; target->touched && k < column->run; k++)
            if (values[(size_t)k * target->stride] == 0)
                keel_buffer_append(target->touched, &(int){at + k}, sizeof at);
        for (int k = 0; k < column->run; k++, values += target->stride)
            *values += row.weight * column[k].weight * entries[column[k].local];
    }
}

void keel_scatter(keel_scatter_target target, keel_scatter_lines rows, keel_scatter_lines columns,
                  const double *matrix)
{
    for (size_t i = columns.count; i-- > 0;) {
        keel_scatter_line *column = &columns.at[i];
        column->run =
            i + 1 < columns.count && column[1].unknown == column->unknown + 1 ? column[1].run + 1 : 1;
    }
    for (const keel_scatter_line *row = rows.at; row < rows.at + rows.count; row++)
        if (keel_sparse_holds(target.pattern, row->unknown))
            add_row(&target, *row, columns, matrix + row->local);
}
