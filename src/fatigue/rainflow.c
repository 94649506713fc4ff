#include "fatigue/rainflow.h"

#include <math.h>

static keel_cycle cycle_between(const double *ends, double count)
{
    return (keel_cycle){.range = fabs(ends[1] - ends[0]), .mean = ends[0] / 2 + ends[1] / 2, .count = count};
}

size_t keel_rainflow(size_t length, const double *history, bool repeats, double *stack, keel_cycle *cycles)
{
    /* A history that repeats is read from its highest peak round to the same peak, so every cycle closes. */
    size_t start = 0, bottom = 0, top = 0, count = 0;
    for (size_t i = 1; repeats && i < length; i++)
        if (history[i] > history[start]) start = i;
    for (size_t i = 0; length > 0 && i < length + repeats; i++) {
        double value = history[(start + i) % length];
        if (top > bottom && value == stack[top - 1]) continue;
        /* A point on the way to a further one is no reversal. */
        if (top - bottom >= 2 && (value > stack[top - 1]) == (stack[top - 1] > stack[top - 2])) top--;
        stack[top++] = value;
        /* The latest range closes the one before it when it reaches that range's first point. */
        while (top - bottom >= 3 &&
               (value > stack[top - 2] ? value >= stack[top - 3] : value <= stack[top - 3])) {
            if (top - bottom == 3 && !repeats) {
                cycles[count++] = cycle_between(stack + bottom++, 0.5);
            } else {
                cycles[count++] = cycle_between(stack + top - 3, 1);
                top -= 2;
                stack[top - 1] = value;
            }
        }
    }
    for (; bottom + 1 < top; bottom++) cycles[count++] = cycle_between(stack + bottom, 0.5);
    return count;
}
