#include "mechanics/transient/series.h"

#include <gsl/gsl_interp.h>
#include <math.h>

#include "numeric/dense.h"

static keel_instants parabola(const double *times, size_t first, double time)
{
    keel_instants out = {.first = first, .count = 3};
    for (size_t i = 0; i < 3; i++) {
        double own = times[first + i], one = times[first + (i + 1) % 3], other = times[first + (i + 2) % 3];
        out.weights[i] = (time - one) * (time - other) / ((own - one) * (own - other));
    }
    return out;
}

/* Across a much shorter step, as that in which a load comes on, a parabola would swing. */
static bool is_even(const double *times, size_t first)
{
    double one = times[first + 1] - times[first], other = times[first + 2] - times[first + 1];
    return one < 3 * other && other < 3 * one;
}

keel_instants keel_series_at(const keel_series *series, double time)
{
    const double *times = series->times;
    size_t below = gsl_interp_bsearch(times, time, 0, series->count - 1);
    double share = (time - times[below]) / (times[below + 1] - times[below]);
    if (share < 1e-9 || share > 1 - 1e-9)
        return (keel_instants){.first = below + (share > 0.5), .count = 1, .weights = {1}};
    size_t first = below - (below > 0 && (share < 0.5 || below + 2 == series->count));
    if (first + 2 < series->count && is_even(times, first)) return parabola(times, first, time);
    return (keel_instants){.first = below, .count = 2, .weights = {1 - share, share}};
}

double keel_series_value(const keel_series *series, size_t row, const keel_instants *instants)
{
    return keel_dot(instants->count, instants->weights,
                    series->values + row * series->stride + instants->first);
}

/* The highest of sign * values between the instants; one that is lower by a step's rise may hide it. */
static keel_instants highest(const keel_series *series, size_t row, double sign, double duration,
                             bool is_smooth)
{
    const double *values = series->values + row * series->stride, *times = series->times;
    keel_instants best = keel_series_at(series, duration);
    double top = sign * keel_series_value(series, row, &best);
    for (size_t n = 0; n < series->count && times[n] <= duration; n++) {
        double here = sign * values[n];
        if (here > top) top = here, best = (keel_instants){.first = n, .count = 1, .weights = {1}};
        if (!is_smooth || n == 0 || n + 1 == series->count) continue;
        double rise = here - sign * values[n - 1], fall = here - sign * values[n + 1];
        if (!(here + (rise + fall) / 8 > top && rise >= 0 && fall > 0)) continue;
        double shift = (rise - fall) / (2 * (rise + fall)), peak = here + shift * (rise - fall) / 4,
               time = times[n] + shift * (times[n + 1] - times[n]);
        if (peak > top && time <= duration) top = peak, best = parabola(times, n - 1, time);
    }
    return best;
}

keel_instants keel_series_find(const keel_series *series, size_t row, const keel_output *output,
                               double duration, bool is_smooth)
{
    if (!isnan(output->time)) return keel_series_at(series, output->time);
    keel_instants found =
        highest(series, row, output->over_time == KEEL_TAKE_MIN ? -1 : 1, duration, is_smooth);
    if (output->over_time != KEEL_TAKE_MAX_ABS) return found;
    keel_instants least = highest(series, row, -1, duration, is_smooth);
    for (size_t i = 0; i < least.count; i++) least.weights[i] *= -1;
    return keel_series_value(series, row, &least) > keel_series_value(series, row, &found) ? least : found;
}

double keel_series_range(const keel_series *series, size_t row)
{
    const double *values = series->values + row * series->stride;
    double range = 0;
    for (size_t n = 1; n < series->count; n++) range = fmax(range, fabs(values[n] - values[0]));
    return range;
}

double keel_series_distance(const keel_series *series, const keel_series *finer, size_t row)
{
    double distance = 0, end = finer->times[finer->count - 1];
    for (size_t n = 2; n < series->count && series->times[n] <= end; n++) {
        keel_instants same = keel_series_at(finer, series->times[n]);
        distance = fmax(
            distance, fabs(series->values[row * series->stride + n] - keel_series_value(finer, row, &same)));
    }
    return distance;
}

double keel_series_roughness(const keel_series *series, size_t row)
{
    const double *values = series->values + row * series->stride, *times = series->times;
    double bends = 0, sizes = 0;
    for (size_t n = 1; n + 1 < series->count; n++) {
        double one = times[n] - times[n - 1], other = times[n + 1] - times[n],
               bend = values[n - 1] - 2 * values[n] + values[n + 1];
        if (fabs(one - other) < 0.1 * one) bends += bend * bend;
        sizes += (values[n] - values[0]) * (values[n] - values[0]);
    }
    return sizes > 0 ? sqrt(bends / sizes) : 0;
}
