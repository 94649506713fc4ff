/* The parts of some formulas that follow one symbol, for a search along it. */
#ifndef KEEL_FORMULA_PARTS_H
#define KEEL_FORMULA_PARTS_H

#include "formula/formula.h"

/** What a search knows of a symbol; a part has the highest of those that it reads. */
typedef enum { KEEL_SYMBOL_FIXED, KEEL_SYMBOL_RANDOM, KEEL_SYMBOL_UNKNOWN } keel_symbol_state;

typedef struct {
    keel_expr expr;
    double period;     /* a periodic or a rounding function repeats when the part grows by this; or 0 */
    bool is_random;    /* it reads a random symbol */
    bool is_condition; /* its values are 0 and 1, and matter only through other parts */
    bool is_equated;   /* it is the difference of the two sides of == or != */
    size_t knot_count; /* of a table that is read at this part */
    const double *knots;
} keel_formula_part;

/** Appends to `parts` every subexpression of the roots that reads `symbol` and no unknown one, operands
 * first, the difference of the two sides of each comparison, min and max, and each argument of a table.
 * `states` is by symbol. */
void keel_graph_parts(keel_graph *graph, const keel_expr *roots, size_t root_count, size_t symbol,
                      const keel_symbol_state *states, keel_buffer *parts);

#endif
