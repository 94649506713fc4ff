/* Extremes and jumps, from scans at a few points of standard space. Those of the first point are the
 * features; what the others find elsewhere has a random date. */
#include "lifecycle/timing/features.h"

#include <math.h>
#include <stdlib.h>

#include "lifecycle/timing/scan.h"

/* Off the median, where a term with a mean of 0 would not show. The last two reach dates in the tails. */
static const double PROBE_SCORES[] = {0.7, -0.6, 0.9, 3.5, -3.5};
enum { PROBES = sizeof PROBE_SCORES / sizeof *PROBE_SCORES, ALTERNATING_PROBE = 2, CENTRAL_PROBES = 3 };
enum { NEIGHBOURS = 4, MANY_FEATURES = 5000 };
static const double RESOLUTION = 1e-9; /* of the life */
/* Of a part's range. An extreme that is missed by NEAR changes pf by about 1 % on average at a beta of 4. */
static const double NEAR = 0.0025, PROMINENCE = 0.01, LEAST_JUMP = 0.04;
static const double SINGULAR = 100;  /* resolutions: a peak that is narrower is a pole, not an event */
static const double MOST_WORK = 6e8; /* values of parts: a few seconds */
static const double SPLIT = 0.4718;  /* off centre, so as not to fall on every extreme of a periodic term */

typedef struct {
    keel_arena *arena;
    const keel_place *place;
    const keel_time_parts *parts;
    double resolution, values_seen;
    size_t most, probe;
    keel_features *out;
    keel_buffer found; /* the first out->count of them are in order */
    /* By probe, the narrowest extremes with a random date: rounded ones, and flat ones between two jumps. */
    double widths[PROBES], durations[PROBES];
    double briefest; /* the least time in which any part rises and falls */
} search;

size_t keel_features_from(const keel_features *features, double time)
{
    size_t low = 0;
    size_t high = features->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (features->items[middle].time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool has_feature(const keel_features *features, double from, double to)
{
    size_t first = keel_features_from(features, from);
    return first < features->count && features->items[first].time <= to;
}

bool keel_features_jump_between(const keel_features *features, double one, double other)
{
    for (size_t i = keel_features_from(features, fmin(one, other));
         i < features->count && features->items[i].time < fmax(one, other); i++)
        if (features->items[i].precedes_jump) return true;
    return false;
}

double keel_features_scale(const keel_features *features, double time)
{
    size_t next = keel_features_from(features, time);
    double scale = features->even_step;
    for (size_t i = next > NEIGHBOURS ? next - NEIGHBOURS : 0; i < features->count && i < next + NEIGHBOURS;
         i++)
        scale = fmin(scale, features->items[i].width + 0.1 * fabs(features->items[i].time - time));
    return scale;
}

static void add_feature(search *s, keel_feature feature)
{
    keel_buffer_append(&s->found, &feature, sizeof feature);
    s->out->items = s->found.data;
}

static int by_time(const void *left, const void *right)
{
    double a = ((const keel_feature *)left)->time;
    double b = ((const keel_feature *)right)->time;
    return (a > b) - (a < b);
}

/* Sorts those from `first` on, which is where the present span begins, and merges equal ones. */
static void put_in_order(search *s, size_t first)
{
    keel_feature *items = s->found.data;
    size_t count = s->found.size / sizeof *items;
    if (!items || count == s->out->count) return;
    qsort(items + first, count - first, sizeof *items, by_time);
    size_t kept = first;
    for (size_t i = first; i < count; i++) {
        if (kept == 0 || items[i].time > items[kept - 1].time) items[kept++] = items[i];
        items[kept - 1].width = fmin(items[kept - 1].width, items[i].width);
        items[kept - 1].precedes_jump |= items[i].precedes_jump;
        items[kept - 1].is_extreme |= items[i].is_extreme;
    }
    s->out->count = kept;
    s->found.size = kept * sizeof *items;
}

/* A step between two times that cannot be told apart, and not the last of many on the way to a pole. One at
 * t = 0 only guards a formula such as t^n. */
static bool is_jump(const search *s, const keel_scan *scan, const double *values, double range, size_t i)
{
    if (i == 0 || i + 1 >= scan->count || scan->times[i + 1] - scan->times[i] > s->resolution) return false;
    double step = fabs(values[i + 1] - values[i]);
    double beside =
        fmax(fabs(values[i] - values[i - 1]), i + 2 < scan->count ? fabs(values[i + 2] - values[i + 1]) : 0);
    return step > LEAST_JUMP * range && beside < 0.01 * step;
}

static void take_jumps(search *s, const keel_scan *scan, const keel_formula_part *part, const double *values,
                       double range)
{
    for (size_t i = 0; (s->probe == 0 || part->is_random) && i + 1 < scan->count; i++) {
        if (!is_jump(s, scan, values, range, i)) continue;
        if (keel_features_jump_between(s->out, scan->times[i] - 2 * s->resolution,
                                       scan->times[i + 1] + 2 * s->resolution))
            continue;
        s->out->has_random_jump |= part->is_random && !part->is_condition;
        if (part->is_random) continue;
        add_feature(s, (keel_feature){.time = scan->times[i], .width = INFINITY, .precedes_jump = true});
        add_feature(s, (keel_feature){.time = scan->times[i + 1], .width = INFINITY});
        s->out->has_jumps = true;
    }
}

/* When the part leaves the neighbourhood of its extreme, going one way in time; and whether by a jump. */
static double edge_of(const search *s, const keel_scan *scan, const double *values, double range, size_t at,
                      int direction, bool *jumps)
{
    size_t i = at;
    size_t next = at + (size_t)direction;
    for (; next < scan->count && fabs(values[next] - values[at]) <= NEAR * range; next += (size_t)direction)
        i = next;
    *jumps = next < scan->count && is_jump(s, scan, values, range, i < next ? i : next);
    if (next >= scan->count || *jumps || !isfinite(values[next])) return scan->times[i];
    double inner = fabs(values[i] - values[at]);
    double share = (NEAR * range - inner) / (fabs(values[next] - values[at]) - inner);
    return scan->times[i] + share * (scan->times[next] - scan->times[i]);
}

static void take_extreme(search *s, const keel_scan *scan, const keel_formula_part *part,
                         const double *values, double range, size_t at)
{
    bool jumps[2];
    double from = edge_of(s, scan, values, range, at, -1, &jumps[0]);
    double to = edge_of(s, scan, values, range, at, 1, &jumps[1]);
    double width = to - from;
    bool is_flat = jumps[0] && jumps[1];
    /* A sine stays near an extreme for a thirtieth of its period. */
    s->briefest = fmin(s->briefest, is_flat ? width : jumps[0] || jumps[1] ? width / NEAR : 30 * width);
    if (part->is_random && has_feature(s->out, from, to)) return;
    if (s->probe == 0) {
        double middle = is_flat ? 0.5 * (from + to) : scan->times[at];
        const double times[] = {from, middle, to};
        for (size_t k = 0; k < 3; k++)
            if (!has_feature(s->out, times[k] - 0.1 * width, times[k] + 0.1 * width) || is_flat)
                add_feature(s, (keel_feature){.time = times[k], .width = width, .is_extreme = k == 1});
    } else if (part->is_random && is_flat) {
        s->durations[s->probe] = fmin(s->durations[s->probe], width);
    } else if (part->is_random && width > SINGULAR * s->resolution) {
        s->widths[s->probe] = fmin(s->widths[s->probe], jumps[0] || jumps[1] ? 4 * width : width);
    }
}

/* Those that the part comes to and leaves again by more than PROMINENCE. */
static void take_extremes(search *s, const keel_scan *scan, const keel_formula_part *part,
                          const double *values, double range)
{
    size_t best = 0;
    double heading = 0;
    for (size_t i = 1; i < scan->count; i++) {
        if (!isfinite(values[best])) best = i;
        double change = values[i] - values[best];
        if (!isfinite(change)) continue;
        if (change * heading > 0) best = i;
        if (change * heading > 0 || fabs(change) <= PROMINENCE * range) continue;
        if (heading != 0) take_extreme(s, scan, part, values, range, best);
        heading = change > 0 ? 1 : -1;
        best = i;
    }
}

/* When a difference passes through 0, or jumps to it, without staying there; NaN if it never does. */
static double passing_zero(const search *s, const keel_scan *scan, const double *values, double range)
{
    double time = NAN;
    for (size_t i = 1; i + 1 < scan->count; i++) {
        if (values[i] == 0 && (values[i - 1] == 0 || values[i + 1] == 0)) return NAN;
        bool arrives = values[i - 1] * values[i + 1] < 0 || is_jump(s, scan, values, range, i - 1);
        if (isnan(time) && arrives && fabs(values[i]) <= 1e-6 * range) time = scan->times[i];
    }
    return time;
}

static keel_status search_span(search *s, const double *point, double from, double to, keel_error *err)
{
    if (s->out->is_too_many) return KEEL_OK;
    keel_arena *arena = keel_arena_child(s->arena);
    keel_scan scan;
    KEEL_TRY(keel_scan_run(arena, s->parts, point, from, to, s->resolution, &scan, err));
    size_t first = keel_features_from(s->out, from);
    for (size_t k = 0; scan.count > 0 && k < s->parts->count; k++) {
        const double *values = scan.values + k * scan.count;
        double range = keel_scan_range(scan.count, values);
        if (range == 0) continue;
        double instant = s->parts->items[k].is_equated ? passing_zero(s, &scan, values, range) : NAN;
        if (!isnan(instant))
            return keel_fail_at(
                err, s->place,
                "a formula tests with == or != for the one instant t = %.5g, which a time grid meets only by "
                "chance; give the event a duration, as in `if(%.5g <= t < %.5g + 0.01, a, b)`",
                instant, instant, instant);
        take_jumps(s, &scan, &s->parts->items[k], values, range);
        put_in_order(s, first);
        take_extremes(s, &scan, &s->parts->items[k], values, range);
        put_in_order(s, first);
    }
    keel_arena_destroy(arena);
    s->values_seen += (double)(scan.count * s->parts->count);
    s->out->is_too_many = s->out->count > s->most || s->values_seen > MOST_WORK ||
                          (scan.count == 0 && to - from < SINGULAR * s->resolution);
    if (scan.count > 0) return keel_arena_check(s->arena, err);
    double middle = from + SPLIT * (to - from);
    KEEL_TRY(search_span(s, point, from, middle, err));
    if (s->probe == 0) add_feature(s, (keel_feature){.time = middle, .width = INFINITY});
    put_in_order(s, s->out->count);
    return search_span(s, point, middle, to, err);
}

/* A flat event of one duration is caught by any shorter step. Of events with random durations, those shorter
 * than the step may be missed. */
static double even_step_of(const search *s, size_t first, size_t end)
{
    double step = INFINITY;
    double shortest = INFINITY;
    double longest = 0;
    for (size_t probe = first; probe < end; probe++) {
        step = fmin(step, s->widths[probe]);
        shortest = fmin(shortest, s->durations[probe]);
        if (isfinite(s->durations[probe])) longest = fmax(longest, s->durations[probe]);
    }
    return fmin(step, shortest / (longest > 1.01 * shortest ? 16 : 4));
}

static keel_status run_search(search *s, const keel_life *life, const double *design, keel_error *err)
{
    const keel_problem *problem = life->problem;
    *s->out = (keel_features){.even_step = INFINITY};
    s->found = (keel_buffer){.arena = s->arena};
    s->resolution = RESOLUTION * life->horizon;
    s->briefest = INFINITY;
    s->place = &life->analysis->options->place;
    if (s->parts->count == 0 || life->horizon == life->start) return KEEL_OK;
    double *u = KEEL_NEW(s->arena, double, problem->dimension + problem->input_count);
    KEEL_TRY(keel_arena_check(s->arena, err));
    double *point = u + problem->dimension;
    const keel_joint *joint;
    KEEL_TRY(keel_problem_joint(problem, s->arena, design, life->start, &joint, err));
    keel_problem_mean_point(problem, joint, design, life->start, point);
    for (s->probe = 0; s->probe < PROBES; s->probe++) {
        /* No two axes are alike, so that their terms do not cancel. */
        for (size_t j = 0; j < problem->dimension; j++)
            u[j] = PROBE_SCORES[s->probe] *
                   (0.7 + 0.6 * fmod(0.618034 * (double)((j + 1) * (s->probe + 1)), 1)) *
                   (s->probe == ALTERNATING_PROBE && j % 2 ? -1 : 1);
        keel_joint_map(joint, u, point);
        s->widths[s->probe] = s->durations[s->probe] = INFINITY;
        /* Among so many features, a part of the life shows whether their dates are random. */
        double share = s->probe == 0 ? 1 : fmin(1, MANY_FEATURES / fmax((double)s->out->count, 1));
        KEEL_TRY(search_span(s, point, 0, share * life->horizon, err));
    }
    s->out->even_step = even_step_of(s, 0, CENTRAL_PROBES);
    if (isinf(s->out->even_step)) s->out->even_step = even_step_of(s, CENTRAL_PROBES, PROBES);
    return KEEL_OK;
}

keel_status keel_features_find(keel_arena *arena, const keel_life *life, const double *design, size_t most,
                               keel_features *out, keel_error *err)
{
    search s = {.arena = arena, .parts = &life->time_parts, .most = most, .out = out};
    return run_search(&s, life, design, err);
}

keel_status keel_features_check_quasi_static(const keel_life *life, keel_error *err)
{
    /* A sine of five natural periods is amplified by 4 %. */
    static const double LONGEST_PERIOD_SHARE = 0.2;
    enum { ENOUGH = 1000 };
    const keel_problem *problem = life->problem;
    for (size_t model = 0; model < problem->model_count; model++) {
        const keel_problem_model *entry = &problem->models[model];
        if (!entry->model.natural_period || entry->is_quasi_static) continue;
        keel_arena *arena = keel_arena_child(life->analysis->arena);
        keel_time_parts parts;
        search s = {.arena = arena, .parts = &parts, .most = ENOUGH, .out = &(keel_features){0}};
        KEEL_TRY(keel_time_parts_of(arena, problem, entry->model.input_count, entry->inputs, &parts, err));
        KEEL_TRY(run_search(&s, life, life->analysis->design, err));
        keel_arena_destroy(arena);
        double period = 0;
        if (isfinite(s.briefest)) KEEL_TRY(keel_problem_natural_period(problem, model, &period, err));
        if (period > LONGEST_PERIOD_SHARE * s.briefest)
            return keel_fail_at(
                err, &entry->place,
                "model '%s' is solved as quasi-static, but its natural period, %.3g, is not short "
                "beside an input that rises and falls within about %.2g, so it would vibrate. If t is "
                "in a longer unit than the model's time, such as years, write `quasi_static: true` "
                "in the model; otherwise give the peak dynamic load as a variable",
                entry->model.name, period, s.briefest);
    }
    return KEEL_OK;
}
