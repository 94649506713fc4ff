/* The one rule for move limits, which keep a sequence of approximate problems from cycling. */
#ifndef KEEL_DESIGN_MOVE_LIMIT_H
#define KEEL_DESIGN_MOVE_LIMIT_H

#include <math.h>
#include <stdbool.h>

/** The limit on the step after `step` and `last`, between `least` and `most`. A step that turns back without
 * at least halving is an oscillation that will not die out soon, so the next may be half as long. One that
 * goes on may be followed by one 1.4 times as long: less than a turn takes away, so that a cycle still
 * shrinks. */
static inline double keel_move_limit_after(double limit, double step, double last, double least, double most)
{
    if (step * last < 0 && fabs(step) > 0.5 * fabs(last)) return fmax(0.5 * fabs(step), least);
    return step * last < 0 ? limit : fmin(fmax(limit, 1.4 * fabs(step)), most);
}

/** Whether the limit alone kept a step from going further, so that its end is no optimum. */
static inline bool keel_move_limit_holds(double limit, double step, double last)
{
    return fabs(step) > 0.99 * limit && step * last >= 0;
}

#endif
