/* A joint law behind a transport map. Points before the map are v, and after it u. */
#include "probability/transported.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { PIECE = 64 };
static const double STEP = 1e-4; /* of the central differences of the map, which costs no model call */

keel_status keel_transported_create(keel_arena *arena, const keel_joint *prior,
                                    const keel_transport *transport, keel_transported **out, keel_error *err)
{
    size_t all = keel_joint_spec_of(prior)->dimension;
    size_t n = transport->dimension;
    keel_transported draft = {.prior = prior,
                              .transport = transport,
                              .dimension = all,
                              .spreads = KEEL_NEW(arena, double, all),
                              .block = KEEL_NEW(arena, double, all *PIECE),
                              .u = KEEL_NEW(arena, double, all),
                              .vector = KEEL_NEW(arena, double, all),
                              .point = KEEL_NEW(arena, double, n),
                              .other = KEEL_NEW(arena, double, n),
                              .jacobian = KEEL_NEW(arena, double, n *n),
                              .factors = KEEL_NEW(arena, double, n *n)};
    *out = keel_copy(arena, &draft, 1, sizeof draft);
    return keel_arena_check(arena, err);
}

static void gather(const keel_transport *transport, const double *whole, size_t stride, double *part)
{
    for (size_t j = 0; j < transport->dimension; j++) part[j] = whole[transport->axes[j] * stride];
}

static void scatter(const keel_transport *transport, const double *part, size_t stride, double *whole)
{
    for (size_t j = 0; j < transport->dimension; j++) whole[transport->axes[j] * stride] = part[j];
}

static void apply(keel_transported *self, bool is_inverse, size_t stride, double *whole)
{
    gather(self->transport, whole, stride, self->point);
    (is_inverse ? self->transport->unmap : self->transport->map)(self->transport, self->point);
    scatter(self->transport, self->point, stride, whole);
}

static const double *image_of(keel_transported *self, const double *v)
{
    apply(self, false, 1, memmove(self->u, v, self->dimension * sizeof *v));
    return self->u;
}

/* Sets the Jacobian at v, and gives u. */
static const double *linearise(keel_transported *self, const double *v)
{
    const keel_transport *transport = self->transport;
    size_t n = transport->dimension;
    for (size_t j = 0; j < n; j++) {
        gather(transport, v, 1, self->point);
        gather(transport, v, 1, self->other);
        self->point[j] += STEP;
        self->other[j] -= STEP;
        transport->map(transport, self->point);
        transport->map(transport, self->other);
        for (size_t i = 0; i < n; i++)
            self->jacobian[i * n + j] = (self->point[i] - self->other[i]) / (2 * STEP);
    }
    return image_of(self, v);
}

/* Turns a gradient by v into one by u. */
static void solve(keel_transported *self, double *vector)
{
    size_t n = self->transport->dimension;
    keel_transpose(n, n, self->jacobian, n, self->factors, n);
    gather(self->transport, vector, 1, self->point);
    if (!keel_solve(n, self->factors, self->point))
        for (size_t j = 0; j < n; j++) self->point[j] = NAN;
    scatter(self->transport, self->point, 1, vector);
}

/* Multiplies each entry by the length of its row of the Jacobian. */
static void scale(const keel_transported *self, double *vector)
{
    size_t n = self->transport->dimension;
    for (size_t j = 0; j < n; j++) vector[self->transport->axes[j]] *= keel_norm(n, self->jacobian + j * n);
}

static const double *spreads_of(keel_transported *self)
{
    if (self->spreads[0] > 0) return self->spreads;
    linearise(self, self->spreads);
    for (size_t j = 0; j < self->dimension; j++) self->spreads[j] = 1;
    scale(self, self->spreads);
    /* No posterior is wider than this; between two peaks the map only seems so. */
    for (size_t j = 0; j < self->dimension; j++) self->spreads[j] = fmax(1e-12, fmin(self->spreads[j], 1));
    return self->spreads;
}

bool keel_transported_moves(const keel_transported *self, size_t axis, const bool *marked)
{
    const keel_transport *transport = self->transport;
    bool is_mixed = false;
    for (size_t j = 0; j < transport->dimension; j++) is_mixed |= transport->axes[j] == axis;
    for (size_t j = 0; is_mixed && j < transport->dimension; j++)
        if (keel_joint_moves(self->prior, transport->axes[j], marked)) return true;
    return keel_joint_moves(self->prior, axis, marked);
}

void keel_transported_map_block(keel_transported *self, size_t count, const double *v, size_t v_stride,
                                double *x, size_t x_stride)
{
    for (size_t first = 0; first < count; first += PIECE) {
        size_t size = count - first < PIECE ? count - first : PIECE;
        for (size_t j = 0; j < self->dimension; j++)
            memcpy(self->block + j * size, v + j * v_stride + first, size * sizeof *v);
        for (size_t i = 0; i < size; i++) apply(self, false, size, self->block + i);
        keel_joint_map_block(self->prior, size, self->block, size, x + first, x_stride);
    }
}

void keel_transported_unmap(keel_transported *self, const double *x, double *v)
{
    keel_joint_unmap(self->prior, x, v);
    apply(self, true, 1, v);
}

double keel_transported_log_density(keel_transported *self, const double *x)
{
    double sum = keel_joint_log_density(self->prior, x);
    if (sum == -INFINITY) return sum;
    double *v = self->vector;
    keel_transported_unmap(self, x, v);
    const double *u = linearise(self, v);
    sum += 0.5 * (keel_dot(self->dimension, u, u) - keel_dot(self->dimension, v, v));
    size_t n = self->transport->dimension;
    memset(self->point, 0, n * sizeof *self->point);
    if (!keel_solve(n, self->jacobian, self->point)) return -INFINITY;
    for (size_t j = 0; j < n; j++) sum -= log(fabs(self->jacobian[j * n + j])); /* its pivots */
    return sum;
}

void keel_transported_scores(keel_transported *self, const double *v, double *scores, double *slopes)
{
    const double *spreads = spreads_of(self);
    keel_joint_scores(self->prior, image_of(self, v), scores, slopes);
    for (size_t j = 0; j < self->dimension; j++) {
        scores[j] /= spreads[j];
        slopes[j] *= spreads[j];
    }
}

void keel_transported_pull_back(keel_transported *self, const double *v, size_t rows, const double *dx,
                                size_t dx_stride, double *dv)
{
    size_t n = self->transport->dimension;
    keel_joint_pull_back(self->prior, linearise(self, v), rows, dx, dx_stride, dv);
    for (double *row = dv; row < dv + rows * self->dimension; row += self->dimension) {
        gather(self->transport, row, 1, self->other);
        memset(self->point, 0, n * sizeof *self->point);
        for (size_t i = 0; i < n; i++) keel_axpy(n, self->other[i], self->jacobian + i * n, self->point);
        scatter(self->transport, self->point, 1, row);
    }
}

void keel_transported_push_forward(keel_transported *self, const double *v, const double *dv, double *dx)
{
    const double *u = linearise(self, v);
    solve(self, memcpy(self->vector, dv, self->dimension * sizeof *dv));
    keel_joint_push_forward(self->prior, u, self->vector, dx);
}

void keel_transported_by_scores(keel_transported *self, const double *v, double *vector)
{
    const double *spreads = spreads_of(self);
    const double *u = linearise(self, v);
    solve(self, vector);
    keel_joint_by_scores(self->prior, u, vector);
    for (size_t j = 0; j < self->dimension; j++) vector[j] *= spreads[j];
}

double keel_transported_shift(keel_transported *self, const double *v, size_t axis, double step, double *out)
{
    double spread = spreads_of(self)[axis];
    double change = keel_joint_shift(self->prior, image_of(self, v), axis, step * spread, out);
    apply(self, true, 1, out);
    return change;
}

void keel_transported_importance(keel_transported *self, const double *v, const double *alpha,
                                 double *importance)
{
    const double *u = linearise(self, v);
    solve(self, memcpy(self->vector, alpha, self->dimension * sizeof *alpha));
    scale(self, self->vector);
    keel_joint_importance(self->prior, u, self->vector, importance);
}
