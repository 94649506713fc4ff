/* Functions of one or two arguments that are given on a grid. */
#ifndef KEEL_FORMULA_TABLE_H
#define KEEL_FORMULA_TABLE_H

#include "formula/formula.h"

typedef enum { KEEL_TABLE_LINEAR, KEEL_TABLE_CUBIC, KEEL_TABLE_STEP } keel_interpolation;
typedef enum { KEEL_OUTSIDE_UNDEFINED, KEEL_OUTSIDE_HOLD, KEEL_OUTSIDE_EXTRAPOLATE } keel_outside;

typedef struct {
    size_t count;        /* at least 2 */
    double *knots;       /* increasing */
    double lower, upper; /* the first and the last, before any logarithm */
} keel_table_axis;

struct keel_formula_table {
    const char *name;
    size_t argument_count; /* 1 or 2; a cubic table has 1 */
    keel_table_axis axes[2];
    double *values; /* [first axis][second axis] */
    keel_interpolation interpolation;
    keel_outside outside;
    bool log_arguments, log_values;
    double *slopes; /* of a cubic table, at its knots */
};

/** Sets the ends and the slopes, and takes the logarithms in place. */
keel_status keel_table_prepare(keel_arena *arena, keel_formula_table *table, keel_error *err);
/** Interpolates between the stored numbers; NaN outside them, unless the table extrapolates. With one
 * argument `y` is not read. `out` may be either argument. */
void keel_table_run(const keel_formula_table *table, size_t count, const double *x, const double *y,
                    double *out);
/** The two partial derivatives of the same. A knot gets those of the interval that it opens. */
void keel_table_slopes(const keel_formula_table *table, double x, double y, double slopes[2]);

/** The table at these arguments, with its logarithms and its rule for the outside. It must outlive the graph
 * and its programs. */
keel_expr keel_graph_table(keel_graph *graph, const keel_formula_table *table, const keel_expr *arguments);

typedef struct {
    const keel_formula_table *table;
    keel_expr arguments[2];
} keel_table_reading;

/** Every reading of a table that is undefined outside its range, in the order of parsing. */
const keel_table_reading *keel_graph_readings(const keel_graph *graph, size_t *count);
/** False if the arguments are in the table's range, or NaN. Otherwise writes the fault and its remedy. */
bool keel_table_explain(const keel_formula_table *table, const double *arguments, char *text, size_t size);

#endif
