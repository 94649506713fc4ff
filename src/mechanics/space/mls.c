#include "mechanics/space/mls.h"

#include <math.h>

#include "numeric/dense.h"

enum { MOST_TERMS = 6 };

keel_status keel_cloud_index(keel_arena *arena, keel_cloud *cloud, keel_error *err)
{
    cloud->reaches = KEEL_NEW(arena, double, cloud->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < cloud->count; i++)
        cloud->reaches[i] =
            keel_norm(cloud->has_boxes ? (size_t)cloud->dimension : 1, cloud->half_widths + 2 * i);
    return keel_buckets_create(arena, cloud->count, cloud->nodes, cloud->reaches, 0, &cloud->buckets, err);
}

/* For r below 1. */
static double profile(const keel_cloud *cloud, double r, double *slope)
{
    double rest = 1 - r;
    if (cloud->weight == KEEL_WEIGHT_CUBIC) {
        *slope = r <= 0.5 ? r * (12 * r - 8) : -4 * rest * rest;
        return r <= 0.5 ? 2.0 / 3 - 4 * r * r * rest : 4.0 / 3 * rest * rest * rest;
    }
    if (cloud->weight == KEEL_WEIGHT_QUARTIC) {
        *slope = -12 * r * rest * rest;
        return rest * rest * rest * (1 + 3 * r);
    }
    double sharpness = 1 / (cloud->gaussian_width * cloud->gaussian_width), bell = exp(-sharpness * r * r);
    double rim = cloud->weight == KEEL_WEIGHT_GAUSSIAN ? exp(-sharpness) : 0;
    *slope = -2 * r * sharpness * bell / (1 - rim);
    return (bell - rim) / (1 - rim);
}

static void squeeze(const keel_cloud *cloud, size_t node, double vector[2])
{
    if (!cloud->squeezes) return;
    const double *along = cloud->squeezes + 2 * node;
    double share = along[0] * vector[0] + along[1] * vector[1];
    for (int axis = 0; axis < 2; axis++) vector[axis] += share * along[axis];
}

/* The weight at an offset from its node. False outside the support. */
static bool weigh(const keel_cloud *cloud, size_t node, const double offset[2], double out[3])
{
    const double *widths = cloud->half_widths + 2 * node;
    static const double RIM = 1 - 1e-12; /* a node exactly a support away stays out, whatever the rounding */
    if (!cloud->has_boxes || cloud->dimension == 1) {
        double round[2] = {offset[0], offset[1]}, slope;
        squeeze(cloud, node, round);
        double distance = sqrt(round[0] * round[0] + round[1] * round[1]);
        if (!(distance < RIM * widths[0])) return false;
        out[0] = profile(cloud, distance / widths[0], &slope);
        squeeze(cloud, node, round);
        for (int axis = 0; axis < 2; axis++)
            out[1 + axis] = distance > 0 ? slope * round[axis] / (distance * widths[0]) : 0;
        return true;
    }
    if (!(fabs(offset[0]) < RIM * widths[0] && fabs(offset[1]) < RIM * widths[1])) return false;
    double values[2], slopes[2];
    for (int axis = 0; axis < 2; axis++) {
        values[axis] = profile(cloud, fabs(offset[axis]) / widths[axis], &slopes[axis]);
        slopes[axis] /= copysign(widths[axis], offset[axis]);
    }
    out[0] = values[0] * values[1];
    out[1] = slopes[0] * values[1];
    out[2] = values[0] * slopes[1];
    return true;
}

/* The same with the offset stretched by the way round the boundary. A slight detour, as along a smooth hole,
 * is ignored, since every bend puts a kink in the weight. The stretch stays within KEEL_DETOUR_SLACK of the
 * detour. */
static bool weigh_hidden(const keel_cloud *cloud, size_t node, const double offset[2], const double *inside,
                         double out[3])
{
    static const double ONSET = KEEL_DETOUR_SLACK / 3, IGNORED = 1 + KEEL_DETOUR_SLACK - ONSET;
    double gradient[2], straight = keel_norm(2, offset),
                        detour = keel_outline_detour(cloud->outline, node, inside, gradient) / straight;
    if (!isfinite(detour)) return false;
    double excess = fmax(detour - IGNORED, 0), stretch = 1 + excess * excess / (excess + ONSET);
    double steepness = 1 - pow(ONSET / (excess + ONSET), 2);
    if (!weigh(cloud, node, (const double[2]){stretch * offset[0], stretch * offset[1]}, out)) return false;
    double along = keel_dot(2, out + 1, offset) / straight;
    for (int axis = 0; axis < 2; axis++)
        out[1 + axis] =
            stretch * out[1 + axis] + along * steepness * (gradient[axis] - detour * offset[axis] / straight);
    return true;
}

size_t keel_cloud_weights(const keel_cloud *cloud, const double position[3], const double inside[3],
                          keel_buffer *found, keel_buffer *shapes)
{
    size_t near = keel_buckets_find(&cloud->buckets, position, found), count = 0;
    keel_shape *out = keel_buffer_append(shapes, NULL, near * sizeof *out);
    if (!out) return 0;
    for (size_t i = 0; i < near; i++) {
        size_t node = out[count].node = ((size_t *)found->data)[i];
        const double offset[2] = {position[0] - cloud->nodes[3 * node],
                                  position[1] - cloud->nodes[3 * node + 1]};
        count += weigh(cloud, node, offset, out[count].at) &&
                 (keel_outline_sees(cloud->outline, node, inside) ||
                  weigh_hidden(cloud, node, offset, inside, out[count].at));
    }
    shapes->size -= (near - count) * sizeof *out;
    return count;
}

int keel_cloud_terms(const keel_cloud *cloud)
{
    return cloud->dimension == 1 ? cloud->degree + 1 : 3 * cloud->degree;
}

/* The monomials are centred on the position and scaled, which keeps the moment matrix well conditioned. */
static void basis_at(const keel_cloud *cloud, size_t node, const double *position, const double *scales,
                     double terms[MOST_TERMS])
{
    double x = (cloud->nodes[3 * node] - position[0]) * scales[0],
           y = (cloud->nodes[3 * node + 1] - position[1]) * scales[1];
    terms[0] = 1;
    terms[1] = x;
    terms[2] = cloud->dimension == 1 ? x * x : y;
    terms[3] = x * x;
    terms[4] = x * y;
    terms[5] = y * y;
}

/* Cholesky's factor, in place. The least pivot stands in for the condition number. */
static bool factor(int size, double a[MOST_TERMS][MOST_TERMS])
{
    static const double LEAST_PIVOT = 1e-10;
    double least = LEAST_PIVOT * a[0][0];
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i; j++) {
            for (int k = 0; k < j; k++) a[i][j] -= a[i][k] * a[j][k];
            if (i == j && !(a[i][i] > least)) return false;
            a[i][j] = i == j ? sqrt(a[i][i]) : a[i][j] / a[j][j];
        }
    return true;
}

static void substitute(int size, double lower[MOST_TERMS][MOST_TERMS], double *x)
{
    for (int i = 0; i < size; i++) {
        for (int k = 0; k < i; k++) x[i] -= lower[i][k] * x[k];
        x[i] /= lower[i][i];
    }
    for (int i = size - 1; i >= 0; i--) {
        for (int k = i + 1; k < size; k++) x[i] -= lower[k][i] * x[k];
        x[i] /= lower[i][i];
    }
}

static double combine(const double *coefficients, const double *terms)
{
    double sum = 0;
    for (int i = 0; i < MOST_TERMS; i++) sum += coefficients[i] * terms[i];
    return sum;
}

bool keel_cloud_fit(const keel_cloud *cloud, const double position[3], size_t count, keel_shape *shapes)
{
    int size = keel_cloud_terms(cloud);
    if (count < (size_t)size) return false;
    double scales[2] = {0}, moments[MOST_TERMS][MOST_TERMS] = {{0}}, terms[MOST_TERMS];
    for (size_t i = 0; i < 2 * count; i++)
        scales[i % 2] += cloud->half_widths[2 * shapes[i / 2].node + i % 2];
    for (int axis = 0; axis < 2; axis++) scales[axis] = (double)count / scales[axis];
    for (const keel_shape *shape = shapes; shape < shapes + count; shape++) {
        basis_at(cloud, shape->node, position, scales, terms);
        for (int i = 0; i < size; i++)
            for (int j = 0; j <= i; j++) moments[i][j] += shape->at[0] * terms[i] * terms[j];
    }
    if (!factor(size, moments)) return false;
    /* A c = e1, and A c_k = e_(k+1)/s - A_k c for the derivative along each axis k. */
    double c[3][MOST_TERMS] = {{1}, {0, scales[0]}, {0, 0, cloud->dimension == 2 ? scales[1] : 0}};
    substitute(size, moments, c[0]);
    for (const keel_shape *shape = shapes; shape < shapes + count; shape++) {
        basis_at(cloud, shape->node, position, scales, terms);
        double fit = combine(c[0], terms);
        for (int i = 0; i < size; i++)
            for (int k = 1; k < 3; k++) c[k][i] -= shape->at[k] * fit * terms[i];
    }
    for (int k = 1; k < 3; k++) substitute(size, moments, c[k]);
    for (keel_shape *shape = shapes; shape < shapes + count; shape++) {
        basis_at(cloud, shape->node, position, scales, terms);
        double fit = combine(c[0], terms);
        for (int k = 1; k < 3; k++) shape->at[k] = combine(c[k], terms) * shape->at[0] + fit * shape->at[k];
        shape->at[0] *= fit;
    }
    return true;
}
