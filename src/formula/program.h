/* The inside of a compiled program, shared by its evaluation on blocks and its differentiation. */
#ifndef KEEL_FORMULA_PROGRAM_H
#define KEEL_FORMULA_PROGRAM_H

#include "formula/graph.h"

struct keel_program {
    size_t step_count, output_count;
    keel_node *steps;   /* operands are positions in this list */
    keel_expr *outputs; /* likewise */
    const keel_formula_table *const *tables;

    /* Blocks. Rows below `output_count` are the caller's outputs; those above are registers. */
    size_t block;
    double *registers;

    /* One point. Between sweeps, `adjoints` and `pending` are all zero. */
    double *values, *adjoints;
    uint64_t *pending; /* a bit for each step that has an adjoint to pass on */
};

enum { KEEL_PENDING_BITS = 64 };

/** Fills `values` from the symbols' entries in it. */
void keel_program_evaluate_point(keel_program *program);

#endif
