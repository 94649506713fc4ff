/* Bayesian ridge regression of the discrepancy, averaged over its penalty, in the eigenvectors of the runs.
 */
#include "multifidelity/correction.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "surrogate/surrogate.h"

/* The variance of the linear part over that of the rest is 0.1, 1, 10... with equal prior odds: from a
 * discrepancy that no direction explains to one that is linear to 0.3 %. */
enum { RATIO_COUNT = 7 };
static const double LEAST_RATIO = 0.1;
/* Levels that are further apart are not in proportion: the output is a margin, which passes through 0. */
static const double LARGEST_FACTOR = 3;
/* Before the runs show it, the discrepancy is taken to vary by this share of itself, or with no run to be
 * this share of the output. These only place the next runs. */
static const double FIRST_VARIATION = 0.1, FIRST_DISCREPANCY = 0.05;

struct keel_correction {
    size_t dimension, count;
    bool is_factor;
    double mean, spread;
    keel_surrogate *surrogate; /* or else: */
    double *centre;
    double *directions; /* [run][axis]: the eigenvectors of the runs' inner products, carried into space */
    double *eigenvalues, *components;
    double *offset, *projections; /* work space */
    double ratios[RATIO_COUNT], odds[RATIO_COUNT], variances[RATIO_COUNT];
};

static void weigh_ratios(keel_correction *self)
{
    double freedom = (double)self->count - 1, best = -INFINITY, sum = 0;
    for (size_t r = 0; r < RATIO_COUNT; r++) {
        double squares = DBL_MIN, log_volume = 0;
        self->ratios[r] = LEAST_RATIO * pow(10, (double)r);
        for (size_t j = 0; j < self->count; j++) {
            double growth = 1 + self->ratios[r] * self->eigenvalues[j];
            squares += self->components[j] * self->components[j] / growth;
            log_volume += log(growth);
        }
        self->variances[r] = squares / (freedom - 2);
        self->odds[r] = -(log_volume + freedom * log(squares)) / 2; /* the restricted likelihood */
        best = fmax(best, self->odds[r]);
    }
    for (size_t r = 0; r < RATIO_COUNT; r++) sum += self->odds[r] = exp(self->odds[r] - best);
    for (size_t r = 0; r < RATIO_COUNT; r++) self->odds[r] /= sum;
}

static keel_status fit_plane(keel_arena *arena, keel_correction *self, const double *u, const double *z,
                             keel_error *err)
{
    size_t n = self->dimension, count = self->count;
    double *centred = keel_copy(arena, u, count * n, sizeof *u);
    double *vectors = KEEL_NEW(arena, double, (count * count));
    self->centre = KEEL_NEW(arena, double, n);
    self->offset = KEEL_NEW(arena, double, n);
    self->directions = KEEL_NEW(arena, double, (count * n));
    self->eigenvalues = KEEL_NEW(arena, double, count);
    self->components = KEEL_NEW(arena, double, count);
    self->projections = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) keel_axpy(n, 1 / (double)count, u + i * n, self->centre);
    for (size_t i = 0; i < count; i++) keel_axpy(n, -1, self->centre, centred + i * n);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            vectors[i * count + j] = keel_dot(n, centred + i * n, centred + j * n) / (double)n;
    if (!keel_symmetric_eigen(count, vectors, self->eigenvalues))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the difference between two variants could not be fitted");
    for (size_t j = 0; j < count; j++) {
        self->eigenvalues[j] = fmax(self->eigenvalues[j], 0);
        for (size_t i = 0; i < count; i++) {
            self->components[j] += vectors[j * count + i] * (z[i] - self->mean);
            keel_axpy(n, vectors[j * count + i] / (double)n, centred + i * n, self->directions + j * n);
        }
    }
    weigh_ratios(self);
    return KEEL_OK;
}

keel_status keel_correction_fit(keel_arena *arena, size_t dimension, size_t count, const double *u,
                                const double *cheap, const double *dear, double spread, keel_correction **out,
                                keel_error *err)
{
    keel_correction *self = *out = KEEL_NEW(arena, keel_correction, 1);
    double *z = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (keel_correction){.dimension = dimension, .count = count, .is_factor = true, .spread = spread};
    for (size_t i = 0; i < count; i++)
        self->is_factor &= dear[i] / cheap[i] < LARGEST_FACTOR && dear[i] / cheap[i] > 1 / LARGEST_FACTOR;
    bool varies = false;
    for (size_t i = 0; i < count; i++) {
        z[i] = (dear[i] - cheap[i]) / (self->is_factor ? cheap[i] : 1);
        self->mean += z[i] / (double)count;
        varies |= z[i] != z[0];
    }
    if (count < KEEL_CORRECTION_FEWEST_RUNS) return KEEL_OK;
    /* Twice the terms of a plane are enough to show a curvature. */
    if (!varies || count < 2 * dimension + KEEL_CORRECTION_FEWEST_RUNS)
        return fit_plane(arena, self, u, z, err);
    KEEL_TRY(keel_surrogate_create(arena, dimension, 1, &self->surrogate, err));
    return keel_surrogate_fit(self->surrogate, NULL, count, u, z, err);
}

static double predict_on_plane(keel_correction *self, const double *u, double *variance)
{
    size_t n = self->dimension;
    memcpy(self->offset, u, n * sizeof *u);
    keel_axpy(n, -1, self->centre, self->offset);
    double reach = keel_dot(n, self->offset, self->offset) / (double)n;
    for (size_t j = 0; j < self->count; j++)
        self->projections[j] = keel_dot(n, self->directions + j * n, self->offset);
    double first = 0, second = 0; /* moments over the ratios */
    for (size_t r = 0; r < RATIO_COUNT; r++) {
        double ratio = self->ratios[r], shift = 0, explained = 0;
        for (size_t j = 0; j < self->count; j++) {
            double gain = ratio * self->projections[j] / (1 + ratio * self->eigenvalues[j]);
            shift += gain * self->components[j];
            explained += gain * self->projections[j];
        }
        double own = self->variances[r] * (1 + 1 / (double)self->count + ratio * fmax(reach - explained, 0));
        first += self->odds[r] * shift;
        second += self->odds[r] * (own + shift * shift);
    }
    *variance = fmax(second - first * first, 0);
    return self->mean + first;
}

keel_corrected keel_correction_apply(keel_correction *correction, const double *u, double cheap,
                                     bool with_variance)
{
    double z = correction->mean;
    double deviation = correction->count > 0 ? FIRST_VARIATION * z : FIRST_DISCREPANCY;
    if (correction->surrogate)
        keel_surrogate_predict(correction->surrogate, 0, 1, u, &z, with_variance ? &deviation : NULL, NULL);
    double variance = deviation * deviation;
    if (correction->centre) z = predict_on_plane(correction, u, &variance);
    if (!correction->is_factor) return (keel_corrected){.value = cheap + z, .variance = variance, .slope = 1};
    /* An error in proportion would vanish with the output, and no run would ever test the sign of a margin.
     */
    double size = fmax(fabs(cheap), correction->spread);
    return (keel_corrected){.value = cheap * (1 + z), .variance = size * size * variance, .slope = 1 + z};
}
