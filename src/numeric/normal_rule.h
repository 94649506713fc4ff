/* Rules for the mean of a function of a few independent standard normal variables. */
#ifndef KEEL_NUMERIC_NORMAL_RULE_H
#define KEEL_NUMERIC_NORMAL_RULE_H

#include "base/arena.h"

typedef struct {
    size_t count;
    const double *nodes;   /* axis j of node i is at nodes[j * count + i] */
    const double *weights; /* they sum to 1 */
} keel_normal_rule;

/** Up to four axes it is a trapezoidal rule, which gives a smooth function to five digits or more; beyond,
 * points of equal weight that give about three, and past forty axes two. `has_jumps` refines the rule of one
 * axis. */
keel_status keel_normal_rule_create(keel_arena *arena, size_t dimension, bool has_jumps,
                                    keel_normal_rule *out, keel_error *err);

#endif
