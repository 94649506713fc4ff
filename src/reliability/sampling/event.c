/* Events: the value of one output or of a system, on a block of points. */
#include "reliability/sampling/event.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "numeric/dense.h"

size_t keel_event_count(const keel_problem *problem)
{
    return problem->limit_state_count + (problem->system.set_count > 0 ? 1 : 0);
}

keel_event keel_event_of(const keel_problem *problem, size_t index)
{
    if (index < problem->limit_state_count) return (keel_event){.output = index};
    return (keel_event){.system = &problem->system};
}

const char *keel_event_name(keel_arena *arena, const keel_surface *surface, keel_event event)
{
    if (event.system) return "the system";
    const char *name =
        surface->names ? keel_format(arena, "limit state '%s'", surface->names[event.output]) : NULL;
    return name ? name : "the limit state";
}

static size_t system_values(keel_event event, size_t count, size_t stride, const double *g, double stand_in,
                            double *values)
{
    const keel_system *system = event.system;
    size_t undefined = 0;
    for (size_t i = 0; i < count; i++) {
        double weakest = INFINITY;
        bool has_nan = false;
        for (size_t set = 0; set < system->set_count; set++) {
            double strongest = -INFINITY;
            for (size_t m = system->starts[set]; m < system->starts[set + 1]; m++) {
                size_t output = system->members[m];
                double value = g[output * stride + i] * (event.scales ? event.scales[output] : 1);
                has_nan |= isnan(value);
                value = isnan(value) ? stand_in : value;
                strongest = value > strongest ? value : strongest;
            }
            weakest = strongest < weakest ? strongest : weakest;
        }
        values[i] = weakest;
        undefined += has_nan;
    }
    return undefined;
}

size_t keel_event_values(keel_event event, size_t count, size_t stride, const double *g, double stand_in,
                         double *values)
{
    if (event.system) return system_values(event, count, stride, g, stand_in, values);
    const double *column = g + event.output * stride;
    size_t undefined = 0;
    for (size_t i = 0; i < count; i++) {
        undefined += isnan(column[i]) ? 1 : 0;
        values[i] = isnan(column[i]) ? stand_in : column[i];
    }
    return undefined;
}

static keel_status fail_at_column(keel_surface *surface, size_t output, size_t stride, const double *u,
                                  keel_error *err)
{
    double *point = KEEL_NEW(surface->analysis->arena, double, surface->dimension);
    KEEL_TRY(keel_arena_check(surface->analysis->arena, err));
    for (size_t j = 0; j < surface->dimension; j++) point[j] = u[j * stride];
    return keel_surface_fail(surface, output, point, err);
}

keel_status keel_event_check(keel_surface *surface, keel_event event, size_t count, size_t stride,
                             const double *u, const double *g, keel_error *err)
{
    const size_t *outputs = event.system ? event.system->members : &event.output;
    size_t output_count = event.system ? event.system->starts[event.system->set_count] : 1;
    for (size_t i = 0; i < count; i++)
        for (size_t m = 0; m < output_count; m++)
            if (isnan(g[outputs[m] * stride + i]))
                return fail_at_column(surface, outputs[m], stride, u + i, err);
    return KEEL_OK;
}

keel_status keel_event_probe(keel_surface *surface, keel_event event, size_t count, const double *u,
                             double *values, keel_error *err)
{
    if (count == 0) return KEEL_OK;
    keel_analysis *analysis = surface->analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    double *columns = KEEL_NEW(arena, double, surface->dimension *count);
    double *g = KEEL_NEW(arena, double, surface->output_count *count);
    double *possible = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_transpose(count, surface->dimension, u, surface->dimension, columns, count);
    bool was_bounding = analysis->bound_failures;
    analysis->bound_failures = true;
    keel_status status = surface->block(surface, count, count, columns, g, err);
    analysis->bound_failures = was_bounding;
    KEEL_TRY(status);
    if (keel_event_values(event, count, count, g, INFINITY, values) > 0) {
        keel_event_values(event, count, count, g, -INFINITY, possible);
        for (size_t i = 0; i < count; i++)
            if (values[i] > 0 && possible[i] != values[i]) values[i] = NAN;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* The median absolute deviation, or for a flat output its size. Reorders `values`. */
static double spread_of(size_t count, double *values)
{
    size_t finite = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i])) values[finite++] = values[i];
    if (finite == 0) return 1;
    double median = gsl_stats_median(values, 1, finite);
    for (size_t i = 0; i < finite; i++) values[i] = fabs(values[i] - median);
    double deviation = gsl_stats_median(values, 1, finite);
    if (isnormal(deviation)) return deviation;
    return isnormal(median) ? fabs(median) : 1;
}

keel_status keel_event_balance(keel_arena *arena, keel_surface *surface, keel_stream stream,
                               keel_event *event, keel_error *err)
{
    if (!event->system || event->scales) return KEEL_OK;
    const size_t count = KEEL_BALANCE_CALLS;
    double *u = KEEL_NEW(arena, double, surface->dimension *count);
    double *g = KEEL_NEW(arena, double, surface->output_count *count);
    double *scales = KEEL_NEW(arena, double, surface->output_count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_random_normals(stream, 0, count, surface->dimension, count, u);
    KEEL_TRY(surface->block(surface, count, count, u, g, err));
    for (size_t k = 0; k < surface->output_count; k++) scales[k] = 1 / spread_of(count, g + k * count);
    event->scales = scales;
    return KEEL_OK;
}
