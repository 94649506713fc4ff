#include "surrogate/kriging/edges.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"

/* In standard deviations, how far behind the edge its normal is measured from: little enough for the edge to
 * be flat, and enough to show in an input of four digits. */
static const double DEPTH = 0.01;
/* Each part of the normal is one of 63 levels, a quarter of a doubling apart or less. That turns it by 0.03.
 */
enum { HALVINGS = 6, TOP_LEVEL = 31 };
static const double LEVEL_STEP = 0.125;

typedef struct {
    const keel_belief *belief;
    keel_budget *budget;
    keel_runs runs;
    size_t output;            /* that jumps; SIZE_MAX for a collapse */
    double *inside, *outside; /* the ends of a segment across the edge */
    double low, high;         /* the output at those */
} trace;

size_t keel_edge_cost(size_t dimension)
{
    enum { BISECTIONS = 14 }; /* from a corner of the first design down to DEPTH */
    return HALVINGS * dimension + BISECTIONS;
}

static keel_status open_trace(keel_arena *arena, const keel_belief *belief, const double *inside,
                              keel_budget *budget, trace *out, keel_error *err)
{
    size_t dimension = belief->subspace.dimension;
    *out = (trace){.belief = belief,
                   .budget = budget,
                   .runs = {.surface = belief->runs->surface, .rows = {.arena = arena}},
                   .output = SIZE_MAX,
                   .inside = keel_copy(arena, inside, dimension, sizeof *inside),
                   .outside = KEEL_NEW(arena, double, dimension)};
    return keel_arena_check(arena, err);
}

static bool is_inside(const trace *self, size_t run)
{
    const double *values = keel_run_values(&self->runs, run);
    if (self->output != SIZE_MAX) return values[self->output] < (self->low + self->high) / 2;
    return keel_belief_collapses(self->belief, values);
}

/* `*is_edge` is false as soon as the difference across the segment shrinks with it, as a smooth one does. */
static keel_status bisect(trace *self, bool *is_edge, keel_error *err)
{
    const double least_share = 0.3; /* of the first difference */
    size_t dimension = self->belief->subspace.dimension;
    double *middle = KEEL_NEW(self->runs.rows.arena, double, dimension), first = self->high - self->low;
    KEEL_TRY(keel_arena_check(self->runs.rows.arena, err));
    *is_edge = true;
    while (*is_edge && keel_distance(dimension, self->inside, self->outside) > DEPTH / 2) {
        size_t run = keel_runs_count(&self->runs);
        for (size_t j = 0; j < dimension; j++) middle[j] = (self->inside[j] + self->outside[j]) / 2;
        KEEL_TRY(keel_budget_run(self->budget, &self->runs, 1, middle, err));
        bool is_in = is_inside(self, run);
        memcpy(is_in ? self->inside : self->outside, middle, dimension * sizeof *middle);
        if (self->output == SIZE_MAX) continue;
        *(is_in ? &self->low : &self->high) = keel_run_values(&self->runs, run)[self->output];
        *is_edge = isfinite(self->high - self->low) && self->high - self->low > least_share * first;
    }
    return KEEL_OK;
}

static double slope_of_level(size_t dimension, double level)
{
    return sinh(LEVEL_STEP * level) / sqrt((double)dimension);
}

/* A step t along an axis leaves the region if t times the inward normal's part is below -DEPTH, in a scale
 * that all axes share. So each run tells whether that part lies beyond a level. The normal is 0 if no run
 * left. */
static keel_status measure_normal(trace *self, double *normal, keel_error *err)
{
    size_t dimension = self->belief->subspace.dimension;
    double *u = KEEL_NEW(self->runs.rows.arena, double, (dimension + 1) * dimension);
    KEEL_TRY(keel_arena_check(self->runs.rows.arena, err));
    double *centre = u + dimension * dimension, gap = keel_distance(dimension, self->inside, self->outside);
    for (size_t j = 0; j < dimension; j++) {
        centre[j] = self->inside[j] + DEPTH * (self->inside[j] - self->outside[j]) / gap;
        normal[j] = -TOP_LEVEL - 1; /* the lowest level that is left */
    }
    for (int span = 1 << (HALVINGS - 1); span > 0; span /= 2) {
        size_t first = keel_runs_count(&self->runs);
        for (size_t j = 0; j < dimension; j++) {
            double *point = memcpy(u + j * dimension, centre, dimension * sizeof *u);
            point[j] -= DEPTH / slope_of_level(dimension, normal[j] + span - 0.5);
        }
        KEEL_TRY(keel_budget_run(self->budget, &self->runs, dimension, u, err));
        for (size_t j = 0; j < dimension; j++)
            if (is_inside(self, first + j) != (normal[j] + span > 0)) normal[j] += span;
    }
    for (size_t j = 0; j < dimension; j++) normal[j] = slope_of_level(dimension, normal[j]);
    double norm = keel_norm(dimension, normal);
    if (norm > 0) keel_vector_affine(dimension, 0, 1 / norm, normal, normal);
    return KEEL_OK;
}

keel_status keel_trace_collapse(const keel_belief *belief, size_t run, keel_budget *budget, keel_error *err)
{
    keel_evidence *evidence = belief->evidence;
    size_t dimension = belief->subspace.dimension;
    keel_arena *arena = keel_arena_child(belief->arena);
    double *plane = KEEL_NEW(arena, double, dimension + 1);
    trace self;
    bool is_edge = false;
    KEEL_TRY(open_trace(arena, belief, keel_run_point(belief->runs, run), budget, &self, err));
    KEEL_TRY(bisect(&self, &is_edge, err));
    if (keel_runs_count(&self.runs) > 0) KEEL_TRY(measure_normal(&self, plane, err));
    plane[dimension] = keel_dot(dimension, plane, self.inside);
    if (plane[dimension] > 0) {
        keel_buffer_append(&evidence->edges, plane, (dimension + 1) * sizeof *plane);
        if (keel_slopes_count(&evidence->slopes) > 0)
            KEEL_TRY(keel_slopes_add_edge(&evidence->slopes, self.inside, plane, SIZE_MAX, err));
    }
    keel_arena_destroy(arena);
    return keel_arena_check(evidence->edges.arena, err);
}

/* The member that falls most, for its margin, from the latest run to the one with these values. */
static void choose_output(trace *self, const double *values)
{
    const keel_belief *belief = self->belief;
    const double *above = keel_run_values(&self->runs, 0);
    double most = 0.1; /* a smaller jump moves beta by less than half a unit */
    for (size_t m = 0; m < belief->member_count - belief->learns_collapse; m++) {
        size_t output = belief->members[m];
        const keel_output_fit *fit = &belief->fits[output];
        double fall = keel_warp_apply(fit->process.covariance.warp, above[output]) -
                      keel_warp_apply(fit->process.covariance.warp, values[output]);
        if (!isfinite(fall) || !(fall / fit->margin > most)) continue;
        most = fall / fit->margin;
        self->output = output;
        self->low = values[output];
        self->high = above[output];
    }
}

keel_status keel_trace_jump(const keel_belief *belief, const double *u, keel_budget *budget, bool *is_found,
                            keel_error *err)
{
    size_t dimension = belief->subspace.dimension, run = 0;
    while (run < keel_runs_count(belief->runs) &&
           keel_distance(dimension, keel_run_point(belief->runs, run), u) > DEPTH)
        run++;
    *is_found = false;
    if (run == keel_runs_count(belief->runs) || !belief->subspace.basis) return KEEL_OK;
    keel_arena *arena = keel_arena_child(belief->arena);
    double *normal = KEEL_NEW(arena, double, dimension);
    trace self;
    KEEL_TRY(open_trace(arena, belief, u, budget, &self, err));
    keel_subspace_project(&belief->subspace, u, belief->work);
    keel_subspace_place(&belief->subspace, belief->work, self.outside);
    KEEL_TRY(keel_budget_run(budget, &self.runs, 1, self.outside, err));
    choose_output(&self, keel_run_values(belief->runs, run));
    if (self.output != SIZE_MAX) KEEL_TRY(bisect(&self, is_found, err));
    if (*is_found) {
        KEEL_TRY(measure_normal(&self, normal, err));
        KEEL_TRY(keel_slopes_add_edge(&belief->evidence->slopes, self.inside, normal, self.output, err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
