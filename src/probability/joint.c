/* The joint law of the variables, and the Nataf map from independent standard normal space. */
#include "probability/joint.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "probability/correlation.h"

struct keel_joint {
    keel_joint_spec spec;
    const double *factor;
    const size_t *starts; /* the first column in which each row of the factor is not 0 */
    double repaired;
    double *work; /* a value for each axis */
};

keel_status keel_joint_create(keel_arena *arena, const keel_joint_spec *spec, const keel_joint **out,
                              keel_error *err)
{
    *out = NULL;
    keel_joint *joint = KEEL_NEW(arena, keel_joint, 1);
    size_t *starts = KEEL_NEW(arena, size_t, spec->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    joint->spec = *spec;
    joint->work = KEEL_NEW(arena, double, spec->dimension);
    joint->spec.names = keel_copy(arena, spec->names, spec->variable_count, sizeof *spec->names);
    joint->spec.laws = keel_copy(arena, spec->laws, spec->variable_count, sizeof *spec->laws);
    joint->spec.axes = keel_copy(arena, spec->axes, spec->dimension, sizeof *spec->axes);
    joint->spec.correlations =
        keel_copy(arena, spec->correlations, spec->correlation_count, sizeof *spec->correlations);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_correlation_factor(arena, spec, &joint->factor, &joint->repaired, err));
    for (size_t j = 0; j < spec->dimension; j++) {
        starts[j] = joint->factor ? 0 : j;
        while (starts[j] < j && joint->factor[j * spec->dimension + starts[j]] == 0) starts[j]++;
    }
    joint->starts = starts;
    *out = joint;
    return KEEL_OK;
}

const keel_joint_spec *keel_joint_spec_of(const keel_joint *joint)
{
    return &joint->spec;
}

double keel_joint_repaired(const keel_joint *joint)
{
    return joint->repaired;
}

bool keel_joint_moves(const keel_joint *joint, size_t axis, const bool *marked)
{
    const keel_joint_spec *spec = &joint->spec;
    size_t n = spec->dimension;
    if (marked[spec->axes[axis]]) return true;
    for (size_t k = axis + 1; joint->factor && k < n; k++)
        if (joint->factor[k * n + axis] != 0 && marked[spec->axes[k]]) return true;
    return false;
}

const keel_correlation *keel_joint_correlations(const keel_joint *joint, size_t *count)
{
    *count = joint->spec.correlation_count;
    return joint->spec.correlations;
}

const keel_law *keel_joint_law_at(keel_arena *arena, const keel_joint *joint, const double *x,
                                  size_t variable)
{
    (void)arena;
    (void)x;
    return joint->spec.laws[variable];
}

static const double *factor_row(const keel_joint *joint, size_t axis)
{
    return joint->factor + axis * joint->spec.dimension;
}

/* Row `axis` of z = L u: in `u` itself for a variable that follows no earlier one, and else in `work`. */
static const double *score_row(const keel_joint *joint, size_t axis, size_t count, const double *u,
                               size_t stride, double *work)
{
    size_t start = joint->starts[axis];
    if (start == axis) return u + axis * stride;
    keel_vector_combine(count, axis - start + 1, factor_row(joint, axis) + start, u + start * stride, stride,
                        work);
    return work;
}

void keel_joint_map_block(const keel_joint *joint, size_t count, const double *u, size_t u_stride, double *x,
                          size_t x_stride)
{
    const keel_joint_spec *spec = &joint->spec;
    size_t axis = 0;
    for (size_t k = 0; k < spec->variable_count; k++) {
        double *row = x + k * x_stride;
        if (axis < spec->dimension && spec->axes[axis] == k) {
            keel_law_map(spec->laws[k], count, score_row(joint, axis++, count, u, u_stride, row), row);
        } else {
            double value = keel_law_mean(spec->laws[k]);
            for (size_t i = 0; i < count; i++) row[i] = value;
        }
    }
}

void keel_joint_map(const keel_joint *joint, const double *u, double *x)
{
    keel_joint_map_block(joint, 1, u, 1, x, 1);
}

void keel_joint_unmap(const keel_joint *joint, const double *x, double *u)
{
    const keel_joint_spec *spec = &joint->spec;
    for (size_t j = 0; j < spec->dimension; j++) {
        size_t start = joint->starts[j];
        u[j] = keel_law_to_normal(spec->laws[spec->axes[j]], x[spec->axes[j]]);
        if (start == j) continue;
        const double *row = factor_row(joint, j);
        u[j] = (u[j] - keel_dot(j - start, row + start, u + start)) / row[j];
    }
}

void keel_joint_pull_back(const keel_joint *joint, const double *u, size_t rows, const double *dx,
                          size_t dx_stride, double *du)
{
    const keel_joint_spec *spec = &joint->spec;
    for (size_t j = 0; j < spec->dimension; j++) {
        size_t start = joint->starts[j];
        double work;
        double slope = keel_law_slope(spec->laws[spec->axes[j]], *score_row(joint, j, 1, u, 1, &work));
        for (size_t r = 0; r < rows; r++) {
            double *out = du + r * spec->dimension;
            double derivative = dx[r * dx_stride + spec->axes[j]];
            /* A variable that is ignored, or constant, adds nothing even where the other factor overflows. */
            double by_score = derivative == 0 || slope == 0 ? 0 : derivative * slope;
            out[j] = start == j ? by_score : by_score * factor_row(joint, j)[j];
            if (start < j) keel_axpy(j - start, by_score, factor_row(joint, j) + start, out + start);
        }
    }
}

void keel_joint_scores(const keel_joint *joint, const double *u, double *scores, double *slopes)
{
    const keel_joint_spec *spec = &joint->spec;
    for (size_t j = 0; j < spec->dimension; j++) {
        scores[j] = *score_row(joint, j, 1, u, 1, &scores[j]);
        slopes[j] = keel_law_slope(spec->laws[spec->axes[j]], scores[j]);
    }
}

/* Solves L^T result = vector. */
void keel_joint_by_scores(const keel_joint *joint, const double *u, double *vector)
{
    (void)u;
    for (size_t j = joint->spec.dimension; j-- > 0;) {
        size_t start = joint->starts[j];
        if (start == j) continue;
        vector[j] /= factor_row(joint, j)[j];
        keel_axpy(j - start, -vector[j], factor_row(joint, j) + start, vector + start);
    }
}

void keel_joint_push_forward(const keel_joint *joint, const double *u, const double *du, double *dx)
{
    const keel_joint_spec *spec = &joint->spec;
    double *by_score = memcpy(joint->work, du, spec->dimension * sizeof *du);
    keel_joint_by_scores(joint, u, by_score);
    for (size_t j = 0; j < spec->dimension; j++) {
        double score;
        size_t k = spec->axes[j];
        dx[k] = by_score[j] / keel_law_slope(spec->laws[k], *score_row(joint, j, 1, u, 1, &score));
    }
}

double keel_joint_shift(const keel_joint *joint, const double *u, size_t axis, double step, double *out)
{
    size_t n = joint->spec.dimension;
    const double *factor = joint->factor;
    memset(out, 0, n * sizeof *out);
    out[axis] = factor ? step / factor[axis * n + axis] : step;
    for (size_t k = axis + 1; factor && k < n; k++)
        out[k] = -keel_dot(k - axis, factor + k * n + axis, out + axis) / factor[k * n + k];
    keel_axpy(n, 1, u, out);
    const keel_law *law = joint->spec.laws[joint->spec.axes[axis]];
    double score = *score_row(joint, axis, 1, u, 1, joint->work);
    return keel_law_from_normal(law, score + step) - keel_law_from_normal(law, score);
}

double keel_joint_log_density(const keel_joint *joint, const double *x)
{
    const keel_joint_spec *spec = &joint->spec;
    double *u = joint->work, sum = 0;
    keel_joint_unmap(joint, x, u);
    for (size_t j = 0; j < spec->dimension; j++) {
        const keel_law *law = spec->laws[spec->axes[j]];
        if (keel_law_is_constant(law)) continue;
        sum += keel_law_log_pdf(law, x[spec->axes[j]]);
        if (joint->starts[j] == j || sum == -INFINITY) continue;
        double z = keel_law_to_normal(law, x[spec->axes[j]]);
        sum += (z * z - u[j] * u[j]) / 2 - log(factor_row(joint, j)[j]);
    }
    return sum;
}

void keel_joint_importance(const keel_joint *joint, const double *u, const double *alpha, double *importance)
{
    const keel_joint_spec *spec = &joint->spec;
    double *gamma = memmove(importance, alpha, spec->dimension * sizeof *alpha);
    keel_joint_by_scores(joint, u, gamma);
    double norm = keel_norm(spec->dimension, gamma);
    size_t axes_left = spec->dimension;
    for (size_t k = spec->variable_count; k-- > 0;) {
        double share = axes_left > 0 && spec->axes[axes_left - 1] == k ? gamma[--axes_left] : 0;
        importance[k] = share == 0 ? 0 : (share / norm) * (share / norm);
    }
}
