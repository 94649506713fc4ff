/* Scanning rays for the edges of the failure domain. */
#include "reliability/sampling/rays.h"

#include <math.h>

enum { DIP_ITERATIONS = 24, SECANT_ITERATIONS = 4 };
static const double TOLERANCE = 1e-4; /* on an edge, in standard deviations */
static const double GOLDEN = 0.381966011250105;

typedef enum { SAFE, FAILING, UNDEFINED } side;

typedef struct {
    double t, g;
} node;

/* An edge between `left` and `right`; or a dip, where `middle` is nearer to 0 than both on the same side. */
typedef struct {
    size_t ray;
    bool is_dip;
    int iterations;
    node left, middle, right;
} bracket;

/* The probability beyond an edge of the failure domain, negative where the ray leaves it. */
typedef struct {
    size_t ray;
    double beyond;
} failure_edge;

typedef struct {
    const keel_scan *scan;
    keel_ray *rays;
    keel_buffer open;  /* the brackets of the next batch */
    keel_buffer edges; /* of the rays that draw a point */
} scanner;

static side side_of(double g)
{
    if (isnan(g)) return UNDEFINED;
    return g <= 0 ? FAILING : SAFE;
}

/* From t on the ray is on side `after`, in place of `before`. */
static void record_edge(scanner *self, size_t index, double t, side before, side after)
{
    keel_ray *ray = &self->rays[index];
    double beyond = self->scan->survival(fmax(t, ray->start), self->scan->surface->dimension);
    failure_edge edge = {.ray = index, .beyond = beyond * ((after == FAILING) - (before == FAILING))};
    ray->failing += edge.beyond;
    if (ray->uniform > 0 && edge.beyond != 0) keel_buffer_append(&self->edges, &edge, sizeof edge);
    ray->undefined += beyond * ((after == UNDEFINED) - (before == UNDEFINED));
}

static bool has_slope(node left, node right)
{
    return isfinite(left.g - right.g) && left.g != right.g;
}

static double secant_root(node left, node right)
{
    return left.t + (right.t - left.t) * left.g / (left.g - right.g);
}

static void open_edge(scanner *self, size_t ray, node left, node right, int iterations)
{
    if (side_of(left.g) == side_of(right.g)) return;
    if (right.t - left.t <= TOLERANCE || right.t <= self->rays[ray].start) {
        double t = has_slope(left, right) ? secant_root(left, right) : (left.t + right.t) / 2;
        record_edge(self, ray, t, side_of(left.g), side_of(right.g));
        return;
    }
    bracket edge = {.ray = ray, .iterations = iterations, .left = left, .right = right};
    keel_buffer_append(&self->open, &edge, sizeof edge);
}

/* Opens a dip unless |g|, if it is convex there, stays clear of 0. */
static void open_dip(scanner *self, size_t ray, node left, node middle, node right, int iterations)
{
    if (side_of(left.g) != side_of(middle.g) || side_of(right.g) != side_of(middle.g)) return;
    double depth = fabs(middle.g);
    double left_rise = fabs(left.g) - depth;
    double right_rise = fabs(right.g) - depth;
    if (!(left_rise > 0 && right_rise >= 0) || iterations > DIP_ITERATIONS) return;
    double ratio = (right.t - middle.t) / (middle.t - left.t);
    if (fmax(left_rise * ratio, right_rise / ratio) < depth) return;
    bracket dip = {ray, true, iterations, left, middle, right};
    keel_buffer_append(&self->open, &dip, sizeof dip);
}

static double next_trial(const bracket *item)
{
    if (item->is_dip) {
        double far =
            item->right.t - item->middle.t > item->middle.t - item->left.t ? item->right.t : item->left.t;
        return item->middle.t + GOLDEN * (far - item->middle.t);
    }
    /* The secant, alternating with bisection once it has shown itself slow. */
    bool bisects = !has_slope(item->left, item->right) ||
                   (item->iterations >= SECANT_ITERATIONS && item->iterations % 2 == 0);
    if (bisects) return (item->left.t + item->right.t) / 2;
    double margin = TOLERANCE / 4;
    return fmin(fmax(secant_root(item->left, item->right), item->left.t + margin), item->right.t - margin);
}

static void advance_edge(scanner *self, const bracket *item, node trial)
{
    if (has_slope(item->left, trial) && has_slope(trial, item->right)) {
        double by_left = secant_root(item->left, trial);
        double by_right = secant_root(trial, item->right);
        bool is_close = fabs(by_left - trial.t) < TOLERANCE && fabs(by_right - trial.t) < TOLERANCE;
        /* A g of exactly 0 may be the inside of a step, not a root. */
        bool is_step = item->left.g == 0 || item->right.g == 0 || trial.g == 0;
        if (is_close && !is_step) {
            record_edge(self, item->ray, (by_left + by_right) / 2, side_of(item->left.g),
                        side_of(item->right.g));
            return;
        }
    }
    open_edge(self, item->ray, item->left, trial, item->iterations + 1);
    open_edge(self, item->ray, trial, item->right, item->iterations + 1);
}

static void advance_dip(scanner *self, const bracket *item, node trial)
{
    bool is_right = trial.t > item->middle.t;
    node first = is_right ? item->middle : trial;
    node second = is_right ? trial : item->middle;
    if (side_of(trial.g) != side_of(item->middle.g)) {
        open_edge(self, item->ray, is_right ? item->middle : item->left, trial, 0);
        open_edge(self, item->ray, trial, is_right ? item->right : item->middle, 0);
    } else if (fabs(first.g) <= fabs(second.g)) {
        open_dip(self, item->ray, item->left, first, second, item->iterations + 1);
    } else {
        open_dip(self, item->ray, first, second, item->right, item->iterations + 1);
    }
}

static void place(const keel_ray *ray, size_t dimension, double t, double *u)
{
    for (size_t j = 0; j < dimension; j++) u[j] = (ray->origin ? ray->origin[j] : 0) + t * ray->direction[j];
}

static keel_status evaluate(const keel_scan *scan, keel_arena *arena, size_t count, const double *u,
                            double *values, keel_error *err)
{
    keel_surface *surface = scan->surface;
    KEEL_TRY(keel_event_probe(surface, scan->event, count, u, values, err));
    for (size_t i = 0; i < count && scan->is_strict; i++) {
        if (!isnan(values[i])) continue;
        const double *point = u + i * surface->dimension;
        double *g = KEEL_NEW(arena, double, surface->output_count);
        KEEL_TRY(keel_arena_check(arena, err));
        KEEL_TRY(surface->block(surface, 1, 1, point, g, err));
        return keel_event_check(surface, scan->event, 1, 1, point, g, err);
    }
    return KEEL_OK;
}

static double node_place(const keel_scan *scan, size_t index)
{
    return scan->from + scan->step * (double)index;
}

/* The last node before the ray's start, and one more so that a dip there shows. */
static size_t first_node(const keel_scan *scan, const keel_ray *ray, size_t node_count)
{
    double index = floor((ray->start - scan->from) / scan->step) - 1;
    return (size_t)fmin(fmax(index, 0), (double)node_count - 1);
}

static keel_status scan_nodes(scanner *self, keel_arena *arena, size_t count, keel_error *err)
{
    const keel_scan *scan = self->scan;
    size_t dimension = scan->surface->dimension;
    size_t node_count = (size_t)ceil((scan->to - scan->from) / scan->step) + 1;
    double *u = KEEL_NEW(arena, double, count *node_count *dimension);
    double *values = KEEL_NEW(arena, double, count *node_count);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t total = 0;
    for (size_t r = 0; r < count; r++)
        for (size_t k = first_node(scan, &self->rays[r], node_count); k < node_count; k++)
            place(&self->rays[r], dimension, node_place(scan, k), u + dimension * total++);
    KEEL_TRY(evaluate(scan, arena, total, u, values, err));

    const double *g = values;
    for (size_t r = 0; r < count; r++) {
        size_t first = first_node(scan, &self->rays[r], node_count);
        self->rays[r].failing = 0;
        self->rays[r].undefined = 0;
        record_edge(self, r, -INFINITY, SAFE, side_of(*g++));
        for (size_t k = first + 1; k < node_count; k++, g++) {
            node before = {node_place(scan, k - 1), g[-1]};
            node here = {node_place(scan, k), g[0]};
            open_edge(self, r, before, here, 0);
            if (k > first + 1) open_dip(self, r, (node){node_place(scan, k - 2), g[-2]}, before, here, 0);
        }
    }
    return keel_arena_check(arena, err);
}

static keel_status refine(scanner *self, keel_arena *parent, keel_error *err)
{
    size_t dimension = self->scan->surface->dimension;
    size_t count = self->open.size / sizeof(bracket);
    keel_arena *arena = keel_arena_child(parent);
    const bracket *items = keel_copy(arena, self->open.data, count, sizeof *items);
    double *u = KEEL_NEW(arena, double, count *dimension);
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++)
        place(&self->rays[items[i].ray], dimension, next_trial(&items[i]), u + i * dimension);
    KEEL_TRY(evaluate(self->scan, arena, count, u, values, err));
    self->open.size = 0;
    for (size_t i = 0; i < count; i++)
        (items[i].is_dip ? advance_dip : advance_edge)(self, &items[i],
                                                       (node){next_trial(&items[i]), values[i]});
    keel_arena_destroy(arena);
    return keel_arena_check(parent, err);
}

/* The t beyond which the ray's `uniform` share of its failures lies. */
static double draw_failure(const scanner *self, size_t index)
{
    enum { BISECTIONS = 40 };
    const double margin = 10; /* past the scan, where no probability is left */
    const keel_ray *ray = &self->rays[index];
    const failure_edge *edges = self->edges.data;
    double low = self->scan->from - margin, high = self->scan->to + margin;
    for (int k = 0; k < BISECTIONS; k++) {
        double t = (low + high) / 2, survival = self->scan->survival(t, self->scan->surface->dimension);
        double failing = 0;
        for (size_t e = 0; e < self->edges.size / sizeof *edges; e++)
            if (edges[e].ray == index)
                failing += copysign(fmin(fabs(edges[e].beyond), survival), edges[e].beyond);
        *(failing > ray->uniform * ray->failing ? &low : &high) = t;
    }
    return (low + high) / 2;
}

keel_status keel_scan_rays(const keel_scan *scan, size_t count, keel_ray *rays, keel_error *err)
{
    keel_arena *arena = keel_arena_child(scan->surface->analysis->arena);
    scanner self = {scan, rays, {.arena = arena}, {.arena = arena}};
    KEEL_TRY(scan_nodes(&self, arena, count, err));
    while (self.open.size > 0) KEEL_TRY(refine(&self, arena, err));
    for (size_t r = 0; r < count; r++) {
        rays[r].failing = fmax(rays[r].failing, 0);
        rays[r].undefined = fmax(rays[r].undefined, 0);
        if (rays[r].uniform > 0 && rays[r].failing > 0) rays[r].drawn = draw_failure(&self, r);
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
