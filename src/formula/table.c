/* Interpolation in tables. GSL's evaluates one point a call, and aborts outside the range. */
#include "formula/table.h"

#include <math.h>
#include <stdio.h>

#include "formula/graph.h"

enum { CHUNK = 64 };

static double secant(const keel_formula_table *table, size_t k)
{
    const double *knots = table->axes[0].knots;
    return (table->values[k + 1] - table->values[k]) / (knots[k + 1] - knots[k]);
}

/* Steffen (1990), equation 11: the curve is monotone between any two knots, so it never overshoots. */
static void set_slopes(keel_formula_table *table)
{
    const double *knots = table->axes[0].knots;
    const size_t last = table->axes[0].count - 1;
    table->slopes[0] = secant(table, 0);
    table->slopes[last] = secant(table, last - 1);
    for (size_t k = 1; k < last; k++) {
        const double before = secant(table, k - 1), after = secant(table, k);
        const double parabola = (before * (knots[k + 1] - knots[k]) + after * (knots[k] - knots[k - 1])) /
                                (knots[k + 1] - knots[k - 1]);
        table->slopes[k] = (copysign(1, before) + copysign(1, after)) *
                           fmin(fmin(fabs(before), fabs(after)), fabs(parabola) / 2);
    }
}

keel_status keel_table_prepare(keel_arena *arena, keel_formula_table *table, keel_error *err)
{
    size_t cells = 1;
    for (size_t a = 0; a < table->argument_count; a++) {
        keel_table_axis *axis = &table->axes[a];
        axis->lower = axis->knots[0];
        axis->upper = axis->knots[axis->count - 1];
        if (table->log_arguments) keel_vector_unary(KEEL_FN_LOG, axis->count, axis->knots, axis->knots);
        cells *= axis->count;
    }
    if (table->log_values) keel_vector_unary(KEEL_FN_LOG, cells, table->values, table->values);
    if (table->interpolation != KEEL_TABLE_CUBIC) return KEEL_OK;
    table->slopes = KEEL_NEW(arena, double, cells);
    KEEL_TRY(keel_arena_check(arena, err));
    set_slopes(table);
    return KEEL_OK;
}

/* The interval of each x, and its share of it. All the points take each halving together, without a branch.
 */
static inline void locate(const keel_formula_table *table, size_t which, size_t count, const double *x,
                          size_t *cells, double *shares)
{
    const keel_table_axis *axis = &table->axes[which];
    const double *knots = axis->knots;
    for (size_t i = 0; i < count; i++) cells[i] = 0;
    for (size_t left = axis->count - 1; left > 1; left -= left / 2)
        for (size_t i = 0; i < count; i++)
            cells[i] += (size_t)(knots[cells[i] + left / 2] <= x[i]) * (left / 2);
    for (size_t i = 0; i < count; i++)
        shares[i] = (x[i] - knots[cells[i]]) / (knots[cells[i] + 1] - knots[cells[i]]);
    for (size_t i = 0; table->outside != KEEL_OUTSIDE_EXTRAPOLATE && i < count; i++)
        shares[i] = x[i] >= knots[0] && x[i] <= knots[axis->count - 1] ? shares[i] : NAN;
    for (size_t i = 0; table->interpolation == KEEL_TABLE_STEP && i < count; i++)
        shares[i] = isnan(shares[i]) ? NAN : x[i] >= knots[cells[i] + 1];
}

/* Exact at both ends, and along a level stretch. */
static inline double between(double first, double second, double share)
{
    return share == 1 ? second : first + share * (second - first);
}

/* What Hermite's cubic adds to the chord is share (1 - share) times a line between these two. */
static inline void bulges(const keel_formula_table *table, size_t cell, double out[2])
{
    const double width = table->axes[0].knots[cell + 1] - table->axes[0].knots[cell];
    const double rise = table->values[cell + 1] - table->values[cell];
    out[0] = table->slopes[cell] * width - rise;
    out[1] = rise - table->slopes[cell + 1] * width;
}

static void run_chunk(const keel_formula_table *table, size_t count, const double *x, const double *y,
                      double *out)
{
    size_t rows[CHUNK], columns[CHUNK];
    double down[CHUNK], across[CHUNK];
    const double *values = table->values;
    locate(table, 0, count, x, rows, down);
    if (table->argument_count == 2) {
        const size_t width = table->axes[1].count;
        locate(table, 1, count, y, columns, across);
        for (size_t i = 0; i < count; i++) {
            const double *corner = values + rows[i] * width + columns[i];
            out[i] = between(between(corner[0], corner[1], across[i]),
                             between(corner[width], corner[width + 1], across[i]), down[i]);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) out[i] = between(values[rows[i]], values[rows[i] + 1], down[i]);
    for (size_t i = 0; table->slopes && i < count; i++) {
        double ends[2];
        bulges(table, rows[i], ends);
        if (down[i] > 0 && down[i] < 1)
            out[i] += down[i] * (1 - down[i]) * between(ends[0], ends[1], down[i]);
    }
}

void keel_table_run(const keel_formula_table *table, size_t count, const double *x, const double *y,
                    double *out)
{
    for (size_t first = 0; first < count; first += CHUNK)
        run_chunk(table, count - first < CHUNK ? count - first : CHUNK, x + first, y + first, out + first);
}

void keel_table_slopes(const keel_formula_table *table, double x, double y, double slopes[2])
{
    slopes[0] = slopes[1] = 0;
    if (table->interpolation == KEEL_TABLE_STEP) return;
    size_t row, column;
    double down, across;
    locate(table, 0, 1, &x, &row, &down);
    const double height = table->axes[0].knots[row + 1] - table->axes[0].knots[row];
    if (table->argument_count == 1) {
        slopes[0] = secant(table, row);
        if (!table->slopes || down < 0 || down > 1) return;
        double ends[2];
        bulges(table, row, ends);
        slopes[0] +=
            ((1 - 2 * down) * between(ends[0], ends[1], down) + down * (1 - down) * (ends[1] - ends[0])) /
            height;
        return;
    }
    locate(table, 1, 1, &y, &column, &across);
    const double *top = table->values + row * table->axes[1].count + column;
    const double *bottom = top + table->axes[1].count;
    slopes[0] = between(bottom[0] - top[0], bottom[1] - top[1], across) / height;
    slopes[1] = between(top[1] - top[0], bottom[1] - bottom[0], down) /
                (table->axes[1].knots[column + 1] - table->axes[1].knots[column]);
}

static keel_expr stored_argument(keel_graph *graph, const keel_formula_table *table, size_t which,
                                 keel_expr x)
{
    if (table->outside == KEEL_OUTSIDE_HOLD) {
        x = keel_graph_operate(graph, KEEL_OP_MAX, x, keel_graph_constant(graph, table->axes[which].lower));
        x = keel_graph_operate(graph, KEEL_OP_MIN, x, keel_graph_constant(graph, table->axes[which].upper));
    }
    return table->log_arguments ? keel_graph_apply(graph, KEEL_FN_LOG, x) : x;
}

keel_expr keel_graph_table(keel_graph *graph, const keel_formula_table *table, const keel_expr *arguments)
{
    const size_t last = table->argument_count - 1;
    const keel_expr x = stored_argument(graph, table, 0, arguments[0]);
    const keel_expr y = stored_argument(graph, table, last, arguments[last]);
    const size_t before = graph->count;
    const keel_expr value = keel_graph_interpolate(graph, table, x, y);
    const keel_table_reading reading = {.table = table, .arguments = {arguments[0], arguments[last]}};
    if (graph->count > before && table->outside == KEEL_OUTSIDE_UNDEFINED &&
        !keel_graph_is_constant(graph, value, NULL))
        keel_buffer_append(&graph->readings, &reading, sizeof reading);
    return table->log_values ? keel_graph_apply(graph, KEEL_FN_EXP, value) : value;
}

const keel_table_reading *keel_graph_readings(const keel_graph *graph, size_t *count)
{
    *count = graph->readings.size / sizeof(keel_table_reading);
    return graph->readings.data;
}

bool keel_table_explain(const keel_formula_table *table, const double *arguments, char *text, size_t size)
{
    for (size_t a = 0; table->outside == KEEL_OUTSIDE_UNDEFINED && a < table->argument_count; a++) {
        const keel_table_axis *axis = &table->axes[a];
        if (!(arguments[a] < axis->lower || arguments[a] > axis->upper)) continue;
        (void)snprintf(
            text, size,
            "table '%.60s' is read at %.9g, outside its range of %.9g to %.9g; extend it, or give it "
            "'outside: hold' or 'outside: extrapolate'",
            table->name, arguments[a], axis->lower, axis->upper);
        return true;
    }
    return false;
}
