/* Drawing from a normal law of low rank, and its density. */
#include "reliability/sampling/gaussian.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"

keel_gaussian keel_gaussian_unit(keel_arena *arena, size_t dimension, const double *mean)
{
    keel_gaussian law = {dimension, 0, KEEL_NEW(arena, double, dimension),
                         KEEL_NEW(arena, double, dimension)};
    if (!law.mean || !law.spread) return law;
    if (mean) memcpy(law.mean, mean, dimension * sizeof *mean);
    for (size_t j = 0; j < dimension; j++) law.spread[j] = 1;
    return law;
}

keel_gaussian keel_gaussian_widen(keel_arena *arena, const keel_gaussian *law)
{
    keel_gaussian wide = *law;
    wide.spread = KEEL_NEW(arena, double, law->dimension);
    wide.log_volume = 0;
    for (size_t j = 0; j < law->dimension && wide.spread; j++) {
        wide.spread[j] = fmax(law->spread[j], 1);
        wide.log_volume += log(wide.spread[j]);
    }
    for (size_t k = 0; k < law->rank; k++) {
        wide.stretch[k] = fmax(law->stretch[k], 1);
        wide.log_volume += log(wide.stretch[k]);
    }
    return wide;
}

/* A standard normal number picks one of the tails of its axis, or none, and then a place in what it picked.
 */
static void take_tails(const keel_gaussian *law, double *u)
{
    const keel_tail *end = law->tails + law->tail_count;
    for (const keel_tail *tail = law->tails; tail < end;) {
        size_t axis = tail->axis;
        double uniform = keel_normal_cdf(u[axis]);
        double rest = 1;
        bool is_taken = false;
        for (; tail < end && tail->axis == axis; tail++) {
            if (is_taken) continue;
            is_taken = uniform <= tail->share;
            if (is_taken)
                u[axis] = copysign(keel_beta_of_pf(tail->probability * uniform / tail->share), tail->score);
            uniform -= tail->share;
            rest -= tail->share;
        }
        if (!is_taken) u[axis] = keel_normal_quantile(fmin(uniform / rest, 1 - DBL_EPSILON));
    }
}

/* The log of the factor by which the tails change the density. */
static double log_tail_factor(const keel_gaussian *law, const double *u)
{
    double sum = 0, product = 1;
    const keel_tail *end = law->tails + law->tail_count;
    for (const keel_tail *tail = law->tails; tail < end;) {
        size_t axis = tail->axis;
        double factor = 1;
        for (; tail < end && tail->axis == axis; tail++)
            factor += tail->share * ((u[axis] / tail->score >= 1) / tail->probability - 1);
        if (factor > 1)
            sum += log(factor);
        else
            product *= factor;
    }
    return sum + log(product);
}

void keel_gaussian_transform(const keel_gaussian *law, double *u)
{
    size_t dimension = law->dimension;
    for (size_t j = 0; j < dimension; j++) u[j] *= law->spread[j];
    for (size_t k = 0; k < law->rank; k++) {
        const double *direction = law->directions + k * dimension;
        keel_axpy(dimension, (law->stretch[k] - 1) * keel_dot(dimension, direction, u), direction, u);
    }
    for (size_t j = 0; j < dimension; j++) u[j] += law->mean[j];
    if (law->tail_count > 0) take_tails(law, u);
}

double keel_gaussian_log_density(const keel_gaussian *law, const double *u, double *work)
{
    size_t dimension = law->dimension;
    for (size_t j = 0; j < dimension; j++) work[j] = u[j] - law->mean[j];
    for (size_t k = 0; k < law->rank; k++) {
        if (law->stretch[k] == 1) continue;
        const double *direction = law->directions + k * dimension;
        keel_axpy(dimension, (1 / law->stretch[k] - 1) * keel_dot(dimension, direction, work), direction,
                  work);
    }
    for (size_t j = 0; j < dimension; j++) work[j] /= law->spread[j];
    double normal = -0.5 * keel_dot(dimension, work, work) - law->log_volume;
    return law->tail_count > 0 ? normal + log_tail_factor(law, u) : normal;
}

void keel_gaussian_add_direction(keel_gaussian *law, const double *direction, double variance)
{
    memcpy(law->directions + law->rank * law->dimension, direction, law->dimension * sizeof *direction);
    law->stretch[law->rank] = sqrt(variance) / law->spread[0];
    law->log_volume += log(law->stretch[law->rank++]);
}
