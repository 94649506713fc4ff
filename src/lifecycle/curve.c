/* Monotone cubic interpolation in time (Steffen, 1990). */
#include "lifecycle/curve.h"

#include <math.h>

keel_curve keel_curve_create(keel_arena *arena, size_t count, const double *times)
{
    return (keel_curve){count, times, KEEL_NEW(arena, double, count), KEEL_NEW(arena, double, count)};
}

static double width(const keel_curve *curve, size_t cell)
{
    return curve->times[cell + 1] - curve->times[cell];
}

static double secant(const keel_curve *curve, size_t cell)
{
    return (curve->values[cell + 1] - curve->values[cell]) / width(curve, cell);
}

/* That of the parabola through the three points at an end, limited so that the end cell stays monotone. */
static double end_slope(const keel_curve *curve, size_t outer, size_t inner)
{
    double own = secant(curve, outer);
    double share = width(curve, outer) / (width(curve, outer) + width(curve, inner));
    double slope = own + share * (own - secant(curve, inner));
    return slope * own <= 0 ? 0 : copysign(fmin(fabs(slope), 2 * fabs(own)), own);
}

void keel_curve_fit(keel_curve *curve)
{
    size_t last = curve->count - 1;
    if (last == 0) return;
    for (size_t i = 1; i < last; i++) {
        double before = secant(curve, i - 1);
        double after = secant(curve, i);
        double parabola = (before * width(curve, i) + after * width(curve, i - 1)) /
                          (width(curve, i) + width(curve, i - 1));
        double limit = 2 * fmin(fabs(before), fabs(after));
        curve->slopes[i] = (before > 0) != (after > 0) ? 0 : copysign(fmin(fabs(parabola), limit), after);
    }
    curve->slopes[0] = end_slope(curve, 0, last > 1);
    curve->slopes[last] = end_slope(curve, last - 1, last - 1 - (last > 1));
}

double keel_curve_at(const keel_curve *curve, double time)
{
    size_t low = 0;
    size_t high = curve->count - 1;
    if (time <= curve->times[low]) return curve->values[low];
    if (time >= curve->times[high]) return curve->values[high];
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(curve->times[middle] <= time ? &low : &high) = middle;
    }
    double offset = time - curve->times[low];
    double share = offset / width(curve, low);
    double mean = secant(curve, low);
    double left = curve->slopes[low];
    double right = curve->slopes[high];
    return curve->values[low] +
           offset * (left + share * (3 * mean - 2 * left - right + share * (left + right - 2 * mean)));
}

static double extreme(const keel_curve *curve, double from, double to, double (*choose)(double, double))
{
    double best = choose(keel_curve_at(curve, from), keel_curve_at(curve, to));
    for (size_t i = 0; i < curve->count; i++)
        if (curve->times[i] > from && curve->times[i] < to) best = choose(best, curve->values[i]);
    return best;
}

double keel_curve_least(const keel_curve *curve, double from, double to)
{
    return extreme(curve, from, to, fmin);
}

double keel_curve_greatest(const keel_curve *curve, double from, double to)
{
    return extreme(curve, from, to, fmax);
}
