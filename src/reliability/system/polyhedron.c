/* Pivoted Gram-Schmidt turns the faces into a staircase: those of group k bound the k-th coordinate, given
 * the earlier ones. Each coordinate is drawn within its bounds, and the integrand is the product of their
 * masses. */
#include "reliability/system/polyhedron.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "numeric/optimiser.h"
#include "numeric/vector.h"

enum { BLOCK = KEEL_POLYHEDRON_BLOCK };
static const double DEPENDENT = 1e-7; /* the residual below which a face adds no direction */
static const double FAR = 38;         /* no double lies in the tail beyond it */
static const double LEAST_VARIANCE = 0.25;

/** normal . y <= limit; a free plane has an infinite limit. */
typedef struct {
    size_t plane;
    double limit;
    double *normal; /* in the staircase's coordinates */
    double *rest;   /* what is left of it in the original ones, while factoring */
} face;

struct keel_polyhedron {
    size_t face_count, rank, plane_count;
    face *faces;
    size_t *group_ends;
    double *tilt; /* the mean of the law that each coordinate is drawn from */
    double *sums; /* work space of keel_polyhedron_adapt */
    bool is_tilted;
    const keel_system *excluded;
    const double *beta;
};

keel_status keel_nearest_failure(keel_arena *arena, const keel_planes *planes, double *weights, bool *exists,
                                 keel_error *err)
{
    size_t n = planes->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    double *rows = KEEL_NEW(scratch, double, planes->count *(n + 1));
    double *target = KEEL_NEW(scratch, double, n + 1);
    KEEL_TRY(keel_arena_check(scratch, err));
    double scale = 1;
    for (size_t i = 0; i < planes->count; i++) scale = fmax(scale, planes->beta[i]);
    for (size_t i = 0; i < planes->count; i++) {
        memcpy(rows + i * (n + 1), planes->alpha + i * n, n * sizeof *rows);
        rows[i * (n + 1) + n] = fmax(planes->beta[i], -FAR) / scale;
    }
    target[n] = 1;
    double distance;
    KEEL_TRY(keel_fit_multipliers(scratch, planes->count, 0, n + 1, rows, target, weights, &distance, err));
    *exists = distance > 1e-3; /* it is 1 / sqrt(1 + |u / scale|^2) */
    for (size_t i = 0; i < planes->count; i++) weights[i] *= *exists ? scale / (distance * distance) : 0;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static void add_faces(keel_polyhedron *self, const keel_planes *planes, keel_event event, keel_side side,
                      double *normals, double *rests)
{
    size_t n = planes->dimension;
    double sign = side == KEEL_SIDE_FAILS ? -1 : 1;
    for (size_t i = 0; i < planes->count; i++) {
        if (event.sides[i] != side) continue;
        size_t k = self->face_count++;
        double limit = side == KEEL_SIDE_FREE ? INFINITY : sign * planes->beta[i];
        self->faces[k] = (face){i, limit, normals + k * self->rank, rests + k * n};
        keel_axpy(n, sign, planes->alpha + i * n, self->faces[k].rest);
    }
}

/** The face from `first` on that bounds the next coordinate most tightly, and that bound. */
static size_t choose_pivot(const keel_polyhedron *self, size_t n, size_t first, size_t end,
                           const double *means, double *bound)
{
    size_t best = first;
    *bound = INFINITY;
    for (size_t i = first; i < end; i++) {
        const face *at = &self->faces[i];
        double own =
            (at->limit - keel_dot(self->rank, at->normal, means)) / sqrt(keel_dot(n, at->rest, at->rest));
        if (own < *bound) {
            *bound = own;
            best = i;
        }
    }
    return best;
}

static void move_face(face *faces, size_t from, size_t to)
{
    face moved = faces[from];
    memmove(faces + to + 1, faces + to, (from - to) * sizeof *faces);
    faces[to] = moved;
}

static void factor(keel_polyhedron *self, size_t n, bool in_order, double *means, double *axis)
{
    size_t most = self->rank;
    self->rank = 0;
    for (size_t done = 0; done < self->face_count; self->rank++) {
        size_t k = self->rank;
        double bound;
        size_t pivot = choose_pivot(self, n, done, in_order ? done + 1 : self->face_count, means, &bound);
        move_face(self->faces, pivot, done);
        bound = fmin(fmax(bound, -FAR + 1), FAR);
        means[k] = -keel_normal_pdf(bound) / keel_normal_cdf(bound);
        double length = keel_norm(n, self->faces[done].rest);
        for (size_t j = 0; j < n; j++) axis[j] = self->faces[done].rest[j] / length;
        for (size_t i = done; i < self->face_count; i++) {
            face *at = &self->faces[i];
            at->normal[k] = keel_dot(n, at->rest, axis);
            keel_axpy(n, -at->normal[k], axis, at->rest);
            if (k + 1 == most || keel_dot(n, at->rest, at->rest) < DEPENDENT * DEPENDENT)
                move_face(self->faces, i, done++);
        }
        self->group_ends[k] = done;
    }
}

/** Shifts each coordinate's law towards the polyhedron's nearest point, as far as later faces pull it. */
static keel_status tilt_to_nearest_point(keel_arena *arena, keel_polyhedron *self, keel_error *err)
{
    size_t rank = self->rank;
    double *beta = KEEL_NEW(arena, double, self->face_count);
    double *alpha = KEEL_NEW(arena, double, self->face_count *rank);
    double *weights = KEEL_NEW(arena, double, self->face_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < self->face_count; i++) {
        beta[i] = fmin(-self->faces[i].limit, FAR);
        keel_axpy(rank, -1, self->faces[i].normal, alpha + i * rank);
    }
    bool exists;
    KEEL_TRY(keel_nearest_failure(arena, &(keel_planes){self->face_count, rank, beta, alpha}, weights,
                                  &exists, err));
    for (size_t k = 0; k < rank; k++) {
        for (size_t i = self->group_ends[k]; i < self->face_count; i++)
            self->tilt[k] += weights[i] * alpha[i * rank + k];
        self->tilt[k] = fmin(fmax(self->tilt[k], -FAR / 2), FAR / 2);
    }
    return KEEL_OK;
}

keel_status keel_polyhedron_create(keel_arena *arena, const keel_planes *planes, keel_event event,
                                   bool in_order, keel_polyhedron **out, keel_error *err)
{
    size_t n = planes->dimension;
    size_t count = 0;
    size_t failing = 0;
    for (size_t i = 0; i < planes->count; i++) {
        count += event.sides[i] != KEEL_SIDE_FREE || event.excluded;
        failing += event.sides[i] == KEEL_SIDE_FAILS;
    }
    size_t most = count < n ? count : n;
    keel_arena *scratch = keel_arena_child(arena);
    keel_polyhedron *self = KEEL_NEW(arena, keel_polyhedron, 1);
    double *normals = KEEL_NEW(arena, double, count *most);
    double *rests = KEEL_NEW(scratch, double, count *n);
    double *work = KEEL_NEW(scratch, double, 2 * n);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (keel_polyhedron){.rank = most,
                              .plane_count = planes->count,
                              .faces = KEEL_NEW(arena, face, count),
                              .group_ends = KEEL_NEW(arena, size_t, most),
                              .tilt = KEEL_NEW(arena, double, most),
                              .sums = KEEL_NEW(arena, double, 2 * most),
                              .excluded = event.excluded,
                              .beta = planes->beta};
    KEEL_TRY(keel_arena_check(arena, err));
    add_faces(self, planes, event, KEEL_SIDE_FAILS, normals, rests);
    add_faces(self, planes, event, KEEL_SIDE_HOLDS, normals, rests);
    if (event.excluded) add_faces(self, planes, event, KEEL_SIDE_FREE, normals, rests);
    factor(self, n, in_order, work, work + n);
    self->is_tilted = failing > 1 && self->rank > 1;
    if (self->is_tilted) KEEL_TRY(tilt_to_nearest_point(scratch, self, err));
    keel_arena_destroy(scratch);
    *out = self;
    return KEEL_OK;
}

size_t keel_polyhedron_dimension(const keel_polyhedron *polyhedron)
{
    return polyhedron->excluded || polyhedron->rank == 0 ? polyhedron->rank : polyhedron->rank - 1;
}

double keel_polyhedron_cost(const keel_polyhedron *polyhedron)
{
    double rank = (double)polyhedron->rank;
    return 1 + 4 * rank + (double)polyhedron->face_count * (0.3 + 0.02 * rank);
}

bool keel_polyhedron_is_tilted(const keel_polyhedron *polyhedron)
{
    return polyhedron->is_tilted;
}

/** The bounds on one coordinate, measured from its tilt, and mirrored where that keeps the tail's digits. */
typedef struct {
    double lower[BLOCK], upper[BLOCK], sign[BLOCK];
    double below[BLOCK], mass[BLOCK];
} interval;

static void bound_coordinate(const keel_polyhedron *self, size_t k, size_t count, const double *y,
                             interval *out)
{
    double reached[BLOCK] = {0};
    for (size_t i = 0; i < count; i++) {
        out->lower[i] = -FAR;
        out->upper[i] = FAR;
    }
    for (size_t f = k ? self->group_ends[k - 1] : 0; f < self->group_ends[k]; f++) {
        const face *at = &self->faces[f];
        if (at->limit == INFINITY) continue;
        if (k > 0) keel_vector_combine(count, k, at->normal, y, BLOCK, reached);
        double inverse = 1 / at->normal[k];
        for (size_t i = 0; i < count; i++) {
            double bound = (at->limit - reached[i]) * inverse - self->tilt[k];
            if (inverse > 0 && bound < out->upper[i]) out->upper[i] = bound;
            if (inverse < 0 && bound > out->lower[i]) out->lower[i] = bound;
        }
    }
    for (size_t i = 0; i < count; i++) {
        double lower = out->lower[i];
        out->sign[i] = lower + out->upper[i] > 0 ? -1 : 1;
        out->lower[i] = out->sign[i] > 0 ? lower : -out->upper[i];
        out->upper[i] = out->sign[i] > 0 ? out->upper[i] : -lower;
    }
    keel_vector_unary(KEEL_FN_NORMAL_CDF, count, out->lower, out->below);
    keel_vector_unary(KEEL_FN_NORMAL_CDF, count, out->upper, out->mass);
    for (size_t i = 0; i < count; i++)
        out->mass[i] = out->mass[i] > out->below[i] ? out->mass[i] - out->below[i] : 0;
}

/** Turns uniform numbers into the coordinate, and adds the logarithm of the tilt's weight to `exponent`. */
static void draw_coordinate(const interval *bounds, double tilt, size_t count, double *y, double *exponent)
{
    for (size_t i = 0; i < count; i++) {
        double p = bounds->below[i] + (bounds->sign[i] > 0 ? y[i] : 1 - y[i]) * bounds->mass[i];
        y[i] = p < 1e-300 ? 1e-300 : fmin(p, 1 - 1e-16);
    }
    keel_vector_unary(KEEL_FN_NORMAL_QUANTILE, count, y, y);
    for (size_t i = 0; i < count; i++) {
        y[i] = tilt + bounds->sign[i] * y[i];
        exponent[i] += tilt * (0.5 * tilt - y[i]);
    }
}

/** Zeroes the value of each point at which an excluded cut set fails. */
static void exclude(const keel_polyhedron *self, size_t count, const double *y, double *margins,
                    double *values)
{
    for (const face *at = self->faces; at < self->faces + self->face_count; at++) {
        double *margin = margins + at->plane * BLOCK;
        keel_vector_combine(count, self->rank, at->normal, y, BLOCK, margin);
        bool is_mirrored = at->limit != INFINITY; /* only failing planes have a side here */
        keel_vector_affine(count, self->beta[at->plane], is_mirrored ? 1 : -1, margin, margin);
    }
    for (size_t i = 0; i < count; i++)
        if (keel_system_value(self->excluded, margins + i, BLOCK) <= 0) values[i] = 0;
}

/** How far each drawn coordinate lies from the mean of its own law, and that law's variance. */
static void record_moments(const interval *bounds, double tilt, size_t count, const double *y, double *offset,
                           double *variance)
{
    for (size_t i = 0; i < count; i++) {
        double mass = fmax(bounds->mass[i], 1e-300);
        double low = keel_normal_pdf(bounds->lower[i]) / mass;
        double high = keel_normal_pdf(bounds->upper[i]) / mass;
        bool counts = bounds->mass[i] > 0;
        offset[i] = counts ? y[i] - tilt - bounds->sign[i] * (low - high) : 0;
        variance[i] =
            counts ? 1 + bounds->lower[i] * low - bounds->upper[i] * high - (low - high) * (low - high) : 0;
    }
}

/** `moments` is NULL, or gets two rows for each coordinate. */
static void walk(const keel_polyhedron *self, size_t count, double *y, double *moments, double *values)
{
    interval bounds;
    double exponent[BLOCK] = {0};
    size_t drawn = keel_polyhedron_dimension(self);
    for (size_t i = 0; i < count; i++) values[i] = 1;
    for (size_t k = 0; k < self->rank; k++) {
        bound_coordinate(self, k, count, y, &bounds);
        for (size_t i = 0; i < count; i++) values[i] *= bounds.mass[i];
        if (k == drawn) break;
        draw_coordinate(&bounds, self->tilt[k], count, y + k * BLOCK, exponent);
        if (moments)
            record_moments(&bounds, self->tilt[k], count, y + k * BLOCK, moments + 2 * k * BLOCK,
                           moments + (2 * k + 1) * BLOCK);
    }
    for (size_t i = 0; self->is_tilted && i < count; i++)
        if (values[i] > 0) values[i] *= exp(exponent[i]);
}

void keel_polyhedron_integrand(const keel_polyhedron *polyhedron, size_t count, double *cube, double *work,
                               double *values)
{
    walk(polyhedron, count, cube, NULL, values);
    if (polyhedron->excluded) exclude(polyhedron, count, cube, work, values);
}

/* A Newton step on the cross-entropy between the tilted law and the normal law inside the polyhedron. */
void keel_polyhedron_adapt(keel_polyhedron *polyhedron, size_t blocks, double *cubes, double *work)
{
    size_t drawn = keel_polyhedron_dimension(polyhedron);
    double *sums = memset(polyhedron->sums, 0, 2 * drawn * sizeof *sums);
    double values[BLOCK];
    double total = 0;
    for (size_t block = 0; block < blocks; block++) {
        walk(polyhedron, BLOCK, cubes + block * polyhedron->plane_count * BLOCK, work, values);
        for (size_t i = 0; i < BLOCK; i++) total += values[i];
        for (size_t row = 0; row < 2 * drawn; row++) sums[row] += keel_dot(BLOCK, values, work + row * BLOCK);
    }
    for (size_t k = 0; total > 0 && k < drawn; k++)
        polyhedron->tilt[k] += 0.7 * sums[2 * k] / fmax(sums[2 * k + 1], LEAST_VARIANCE * total);
}
