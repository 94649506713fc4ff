/* Reading the results of time-variant analyses. */
#include "lifecycle/results.h"

#include <math.h>

double table_cell(test_run run, const char *path, size_t row)
{
    const keel_value *column = keel_find(run.tree, test_format("analyses/%s", path));
    if (column && row < column->count) return ((const double *)column->data)[row];
    fail_msg("there is no row %zu of %s", row, path);
    return NAN;
}

double curve_at(test_run run, const char *event, const char *curve, double time)
{
    const char *times = test_format("%s/curves/time", event);
    size_t row = 0;
    while (fabs(table_cell(run, times, row) - time) > 1e-9) row++;
    return table_cell(run, test_format("%s/curves/%s", event, curve), row);
}
