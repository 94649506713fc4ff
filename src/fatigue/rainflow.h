/* Rainflow counting (ASTM E1049), in time proportional to the length of the history. */
#ifndef KEEL_FATIGUE_RAINFLOW_H
#define KEEL_FATIGUE_RAINFLOW_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double range, mean, count;
} keel_cycle;

/** Returns the number of entries in `cycles`, each a whole or a half cycle. A history that repeats has whole
 * ones only. `cycles` has room for `length` entries, and `stack` for one more. */
size_t keel_rainflow(size_t length, const double *history, bool repeats, double *stack, keel_cycle *cycles);

#endif
