/* The functions and constants that every formula knows. */
#ifndef KEEL_FORMULA_BUILTIN_H
#define KEEL_FORMULA_BUILTIN_H

#include "formula/graph.h"

typedef struct {
    const char *name, *usage, *help;
    keel_node_kind kind; /* for a function, also its number of arguments */
    int operation;
    bool any_count; /* a binary operation that folds one or more arguments */
    double constant;
    bool averages; /* it divides the fold by the number of terms */
} keel_builtin;

/** In any letter case. NULL if there is none. */
const keel_builtin *keel_builtin_function(const char *name);
const keel_builtin *keel_builtin_constant(const char *name);
void keel_builtin_offer_functions(keel_suggestion *suggestion);

#endif
