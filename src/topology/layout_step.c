/* The dual solution of the separable approximation: a margin is reciprocal in a variable that raises it, and
 * linear in one that lowers it. */
#include <math.h>

#include "design/move_limit.h"
#include "topology/layout.h"

/* A reciprocal approximation cannot leave 0, so both stay just above it; a size relative to the largest. */
static const double LEAST_DENSITY = 1e-3, LEAST_SIZE = 1e-7;
static const double MOST_MOVE = 0.15;  /* of a density; under the 0.2 that is usual with one constraint */
static const double LEAST_MOVE = 5e-4; /* an oscillation of this size misses a target by less than 0.01 */
static const double SIZE_MOVE = 5;     /* turns that into a logarithm of a size, which may then double */
enum { SWEEPS = 40, HALVINGS = 26 };   /* the latter leave a multiplier good to 3e-7 */

typedef struct {
    size_t count;
    const double *x;
    double *low, *high, *gains, *costs; /* the last two summed over the margins, times their multipliers */
} approximation;

static double best_value(const approximation *a, size_t cell, double multiplier, double slope)
{
    double gain = a->gains[cell] + multiplier * fmax(slope, 0),
           cost = a->costs[cell] + multiplier * fmax(-slope, 0);
    double x = a->x[cell] * sqrt(fmax(gain, 0) / fmax(cost, 1e-300));
    return x < a->low[cell] ? a->low[cell] : x > a->high[cell] ? a->high[cell] : x;
}

static double margin_under(const approximation *a, double multiplier, double value, const double *slopes)
{
    for (size_t cell = 0; cell < a->count; cell++) {
        if (slopes[cell] == 0 || a->low[cell] == a->high[cell]) continue;
        double x = best_value(a, cell, multiplier, slopes[cell]);
        value += slopes[cell] * (x - a->x[cell]) * (slopes[cell] > 0 ? a->x[cell] / x : 1);
    }
    return value;
}

static void add_margin(approximation *a, double multiplier, const double *slopes)
{
    for (size_t cell = 0; multiplier != 0 && cell < a->count; cell++)
        (slopes[cell] > 0 ? a->gains : a->costs)[cell] += multiplier * fabs(slopes[cell]);
}

/* Returns the multiplier of one margin, with the others held. */
static double solve_margin(const approximation *a, double volume, double value, const double *slopes)
{
    double weight = 0, low = -14, high = 8;
    for (size_t cell = 0; cell < a->count; cell++) weight += fabs(slopes[cell]) * a->x[cell];
    if (weight == 0 || margin_under(a, 0, value, slopes) >= 0) return 0;
    for (int k = 0; k < HALVINGS; k++) {
        double middle = (low + high) / 2;
        *(margin_under(a, volume / weight * exp(middle), value, slopes) < 0 ? &low : &high) = middle;
    }
    return volume / weight * exp(high);
}

keel_status keel_layout_step(keel_layout *layout, const double *volume_slopes, keel_margins margins,
                             double *limits, double *last, keel_error *err)
{
    size_t count = layout->domain->count;
    keel_arena *arena = keel_arena_child(layout->domain->arena);
    approximation a = {count,
                       layout->x,
                       KEEL_NEW(arena, double, count),
                       KEEL_NEW(arena, double, count),
                       KEEL_NEW(arena, double, count),
                       keel_copy(arena, volume_slopes, count, sizeof(double))};
    double *multipliers = KEEL_NEW(arena, double, margins.count), largest = 0, volume = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t cell = 0; cell < count; cell++) largest = fmax(largest, layout->x[cell]);
    for (size_t cell = 0; cell < count; cell++) {
        double x = layout->x[cell];
        if (limits[cell] == 0) limits[cell] = MOST_MOVE;
        volume += volume_slopes[cell] * x;
        a.low[cell] = a.high[cell] = x;
        if (layout->is_fixed[cell]) continue;
        a.low[cell] = layout->is_size ? fmax(x * exp(-SIZE_MOVE * limits[cell]), LEAST_SIZE * largest)
                                      : fmax(x - limits[cell], LEAST_DENSITY);
        a.high[cell] = layout->is_size ? fmax(x * exp(SIZE_MOVE * limits[cell]), a.low[cell])
                                       : fmin(x + limits[cell], 1);
    }
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        double change = 0, sum = 0;
        for (size_t j = 0; j < margins.count; j++) {
            const double *slopes = margins.slopes + j * count;
            double before = multipliers[j];
            add_margin(&a, -before, slopes);
            multipliers[j] = solve_margin(&a, volume, margins.values[j], slopes);
            add_margin(&a, multipliers[j], slopes);
            change += fabs(multipliers[j] - before);
            sum += multipliers[j];
        }
        if (margins.count == 1 || change <= 1e-3 * sum) break;
    }
    for (size_t cell = 0; cell < count; cell++) {
        double move = best_value(&a, cell, 0, 0) - layout->x[cell];
        double step = layout->is_size && move != 0 ? log1p(move / layout->x[cell]) / SIZE_MOVE : move;
        limits[cell] = keel_move_limit_after(limits[cell], step, last[cell], LEAST_MOVE, MOST_MOVE);
        last[cell] = step;
        layout->x[cell] += move;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
