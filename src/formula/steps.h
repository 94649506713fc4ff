/* The places at which formulas jump, or take the worst of several branches. */
#ifndef KEEL_FORMULA_STEPS_H
#define KEEL_FORMULA_STEPS_H

#include "formula/formula.h"

typedef struct {
    keel_expr level;  /* constant between the jumps */
    bool is_rounding; /* it surely jumps; the two branches of a comparison may meet */
} keel_formula_step;

/** Appends a keel_formula_step for each rounding, remainder, stepped table, sign and comparison. */
void keel_graph_list_steps(keel_graph *graph, const keel_expr *roots, size_t root_count, keel_buffer *steps);
/** True if the expression has a min, a max, an abs or an `if`. */
bool keel_graph_has_extreme(keel_graph *graph, keel_expr expr);

#endif
