/* Near a tail, moving the failure surface out by s multiplies its probability by exp(-h s), where h is the
 * normal hazard at beta. The mean of that over a sample of failure points gives pf at a nearby design. */
#include "design/sampled_step.h"

#include <math.h>
#include <string.h>

#include "design/descent.h"
#include "design/response.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/sampling.h"

enum { LEVEL_SAMPLES = 2000, MOST_POINTS = 200 }; /* a mode's share to a tenth, which costs 0.1 % or less */
static const double REACH = 0.08;     /* relative: about 0.5 in beta, so that no unseen mode takes over */
static const double TOLERANCE = 1e-3; /* on the design; the samples are no better */

typedef struct {
    size_t count;
    keel_request *requests;
    double *values, *slopes; /* of each point's limit state, at the start */
} failure_points;

typedef struct {
    keel_design *design;
    const keel_sampled_event *events;
    failure_points *points;
} stepper;

/* The limit state that decides the system at a point: the strongest member of the weakest cut set. */
static size_t deciding_state(const keel_design *design, const double *distances)
{
    double value = keel_system_value(&design->system, distances, 1);
    size_t state = 0;
    while (state + 1 < design->state_count && distances[state] != value) state++;
    return state;
}

static keel_status sample_failures(keel_arena *arena, keel_design *design, keel_surface *surface,
                                   size_t index, failure_points *out, keel_error *err)
{
    size_t states = design->state_count, dimension = design->dimension;
    keel_subset_settings settings = {
        .sampling = {.stream = keel_stream_child(design->analysis->stream, states + 1 + index),
                     .samples = LEVEL_SAMPLES},
        .arena = arena};
    keel_event event =
        index < states ? (keel_event){.output = index} : (keel_event){.system = &design->system};
    keel_estimate estimate;
    keel_point_list failures;
    KEEL_TRY(keel_subset(surface, event, &settings, &estimate, &failures, err));
    size_t count = failures.count < MOST_POINTS ? failures.count : MOST_POINTS;
    *out = (failure_points){.requests = KEEL_NEW(arena, keel_request, count),
                            .values = KEEL_NEW(arena, double, count),
                            .slopes = KEEL_NEW(arena, double, count)};
    double *g = KEEL_NEW(arena, double, (2 + dimension) * states),
           *dd = KEEL_NEW(arena, double, (count * design->size));
    KEEL_TRY(keel_arena_check(arena, err));
    double *distances = g + states, *gradients = distances + states;
    for (size_t i = 0; i < count; i++) {
        const double *u = failures.u + i * failures.count / count * dimension;
        KEEL_TRY(surface->gradient(surface, 1, u, g, gradients, err));
        for (size_t k = 0; k < states; k++)
            distances[k] = g[k] / keel_norm(dimension, gradients + k * dimension);
        size_t state = index < states ? index : deciding_state(design, distances);
        if (!isfinite(distances[state])) continue;
        out->values[out->count] = g[state];
        out->slopes[out->count] = keel_norm(dimension, gradients + state * dimension);
        out->requests[out->count++] = (keel_request){.output = state, .u = u, .dd = dd + i * design->size};
    }
    return KEEL_OK;
}

static keel_status index_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    const stepper *self = context;
    keel_design *design = self->design;
    for (size_t index = 0; index <= design->state_count; index++) {
        const failure_points *points = &self->points[index];
        keel_row *row = &rows[index];
        row->used = row->wanted && points->count > 0;
        if (!row->used) continue;
        KEEL_TRY(keel_respond(design->states, d, points->count, points->requests, err));
        double beta = self->events[index].beta, hazard = keel_normal_pdf(beta) / keel_pf_of_beta(beta),
               sum = 0;
        for (size_t i = 0; i < points->count; i++) {
            double weight = exp(-hazard * (points->requests[i].g - points->values[i]) / points->slopes[i]);
            sum += weight;
            keel_axpy(design->size, weight / points->slopes[i], points->requests[i].dd, row->gradient);
        }
        for (size_t k = 0; k < design->size; k++) row->gradient[k] /= sum;
        row->value = beta - log(sum / (double)points->count) / hazard - self->events[index].aim;
        row->unit = 1;
    }
    return KEEL_OK;
}

keel_status keel_sampled_step(keel_design *design, const keel_design_outcome *from,
                              keel_sampled_event *events, double *d, double *cost, keel_error *err)
{
    keel_arena *arena = keel_arena_child(design->arena);
    size_t size = design->size, count = design->state_count + 1;
    stepper self = {.design = design, .events = events, .points = KEEL_NEW(arena, failure_points, count)};
    double *lower = KEEL_NEW(arena, double, 3 * size);
    keel_row *rows = KEEL_NEW(arena, keel_row, count);
    KEEL_TRY(keel_arena_check(arena, err));
    double *upper = lower + size, tolerance = design->progress->tolerance;
    for (size_t index = 0; index < count; index++) {
        rows[index] = (keel_row){.wanted = true, .gradient = upper + size};
        if (!isnan(events[index].beta))
            KEEL_TRY(sample_failures(arena, design, from->check.surface, index, &self.points[index], err));
    }
    for (size_t k = 0; k < size; k++) {
        bool is_fixed = design->levels && design->levels[k].count > 0;
        d[k] = from->d[k];
        lower[k] = is_fixed ? d[k] : keel_design_moved(design, k, d[k], -REACH);
        upper[k] = is_fixed ? d[k] : keel_design_moved(design, k, d[k], REACH);
    }
    keel_descent_task task = {.label = "sampled step",
                              .row_count = count,
                              .evaluate = index_rows,
                              .context = &self,
                              .silent = true};
    keel_descent *descent;
    keel_design_stop stop;
    KEEL_TRY(keel_descent_create(arena, design, &task, &descent, err));
    design->progress->tolerance = TOLERANCE;
    KEEL_TRY(keel_descent_run(descent, lower, upper, d, &stop, err));
    design->progress->tolerance = tolerance;
    for (size_t k = 0; k < size; k++) d[k] = lower[k] == upper[k] ? lower[k] : d[k];
    *cost = stop == KEEL_DESIGN_SETTLED ? keel_descent_objective(descent) : NAN;
    KEEL_TRY(index_rows(&self, d, rows, err));
    for (size_t index = 0; index < count; index++) {
        events[index].slack = rows[index].value;
        events[index].price = keel_descent_multiplier(descent, index);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
