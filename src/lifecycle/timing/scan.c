/* The adaptive times of a scan. */
#include "lifecycle/timing/scan.h"

#include <gsl/gsl_interp.h>
#include <math.h>
#include <string.h>

enum { FIRST_INTERVALS = 97, PIECES = 8, MOST_VALUES = 1 << 18, LEAST_ROOM = 2000 };
static const double ROUNDING = 1e-12;
/* The most that a part may change by in one interval: of its range, and of its period. */
static const double RANGE_SHARE = 1.0 / 24, PERIOD_SHARE = 1.0 / 8;

double keel_scan_range(size_t count, const double *values)
{
    double least = INFINITY;
    double greatest = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) continue;
        least = values[i] < least ? values[i] : least;
        greatest = values[i] > greatest ? values[i] : greatest;
    }
    return greatest - least > ROUNDING * fabs(greatest) ? greatest - least : 0;
}

/* Marks the intervals in which a part changes much, changes sign, or may turn. */
static void mark_intervals(size_t count, const double *values, double period, bool *is_marked)
{
    double range = keel_scan_range(count, values);
    double most = fmin(RANGE_SHARE * range, period > 0 ? PERIOD_SHARE * period : INFINITY);
    double heading = 0;
    size_t headed = 0; /* the last interval in which it moved */
    for (size_t i = 0; range > 0 && i + 1 < count; i++) {
        double change = values[i + 1] - values[i];
        if (!(fabs(change) > ROUNDING * fabs(values[i])) || isinf(change)) continue;
        if (fabs(change) > most || values[i] * values[i + 1] < 0) is_marked[i] = true;
        if (change * heading < 0 && i - headed <= 2)
            is_marked[headed] = is_marked[i - 1] = is_marked[i] = true;
        heading = change > 0 ? 1 : -1;
        headed = i;
    }
}

/* Marks those that hold two knots of a table, between which it may do anything. */
static void mark_knots(size_t count, const double *values, const keel_formula_part *part, bool *is_marked)
{
    for (size_t i = 0; part->knot_count > 0 && i + 1 < count; i++) {
        double low = fmin(values[i], values[i + 1]);
        size_t next =
            low < part->knots[0] ? 0 : gsl_interp_bsearch(part->knots, low, 0, part->knot_count - 1) + 1;
        is_marked[i] |=
            next + 1 < part->knot_count && part->knots[next + 1] <= fmax(values[i], values[i + 1]);
    }
}

static keel_status evaluate(keel_arena *arena, const keel_time_parts *parts, const double *point,
                            keel_scan *scan, keel_error *err)
{
    scan->values = KEEL_NEW(arena, double, parts->count * scan->count);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_time_parts_evaluate(parts, point, scan->count, scan->times, scan->values, err);
}

/* The old values, with the new ones in the marked intervals. */
static void merge_row(size_t count, const bool *is_marked, const double *old, const double *added,
                      double *out)
{
    for (size_t i = 0; i < count; i++) {
        *out++ = old[i];
        if (!is_marked[i]) continue;
        memcpy(out, added, (PIECES - 1) * sizeof *out);
        out += PIECES - 1;
        added += PIECES - 1;
    }
}

static keel_status split(keel_arena *arena, const keel_time_parts *parts, const double *point,
                         const bool *is_marked, size_t marked, keel_scan *scan, keel_error *err)
{
    keel_scan added = {.times = KEEL_NEW(arena, double, marked *(PIECES - 1))};
    size_t count = scan->count + marked * (PIECES - 1);
    keel_scan merged = {count, KEEL_NEW(arena, double, count), KEEL_NEW(arena, double, parts->count *count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i + 1 < scan->count; i++)
        for (int k = 1; is_marked[i] && k < PIECES; k++)
            added.times[added.count++] = scan->times[i] + (scan->times[i + 1] - scan->times[i]) * k / PIECES;
    KEEL_TRY(evaluate(arena, parts, point, &added, err));
    merge_row(scan->count, is_marked, scan->times, added.times, merged.times);
    for (size_t k = 0; k < parts->count; k++)
        merge_row(scan->count, is_marked, scan->values + k * scan->count, added.values + k * added.count,
                  merged.values + k * count);
    void *spent[] = {added.times, added.values, scan->times, scan->values};
    for (size_t k = 0; k < sizeof spent / sizeof *spent; k++) keel_free(spent[k]);
    *scan = merged;
    return KEEL_OK;
}

keel_status keel_scan_run(keel_arena *arena, const keel_time_parts *parts, const double *point, double from,
                          double to, double resolution, keel_scan *out, keel_error *err)
{
    *out = (keel_scan){.count = FIRST_INTERVALS + 1, .times = KEEL_NEW(arena, double, FIRST_INTERVALS + 1)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (int i = 0; i < FIRST_INTERVALS; i++) out->times[i] = from + (to - from) * i / FIRST_INTERVALS;
    out->times[FIRST_INTERVALS] = to;
    KEEL_TRY(evaluate(arena, parts, point, out, err));
    for (;;) {
        bool *is_marked = KEEL_NEW(arena, bool, out->count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t k = 0; k < parts->count; k++) {
            mark_intervals(out->count, out->values + k * out->count, parts->items[k].period, is_marked);
            mark_knots(out->count, out->values + k * out->count, &parts->items[k], is_marked);
        }
        size_t marked = 0;
        for (size_t i = 0; i + 1 < out->count; i++) {
            is_marked[i] &= out->times[i + 1] - out->times[i] > resolution;
            marked += is_marked[i];
        }
        size_t count = out->count + marked * (PIECES - 1);
        if (marked > 0 && count > LEAST_ROOM && count * parts->count > MOST_VALUES) out->count = 0;
        if (marked == 0 || out->count == 0) return KEEL_OK;
        KEEL_TRY(split(arena, parts, point, is_marked, marked, out, err));
        keel_free(is_marked);
    }
}
