/* Approximations of a multinormal probability that condition on one component at a time and treat the rest as
 * normal again: FOMN (Hohenbichler and Rackwitz, 1983) and PCM (Pandey, 1998). */
#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/integrate.h"

static const double LEAST_VARIANCE = 1e-12;
static const double FAR = 37;
enum { SCAN_POINTS = 48, SCAN_PASSES = 5 };

/** What conditioning on the first component does to another: Z becomes (pull V + the rest of it) / scale. */
typedef struct {
    double limit, pull, scale;
} conditioned;

/** The first component, below `limit`, as a function of a standard normal variable. */
static double truncated(double limit, double v)
{
    return keel_normal_quantile(fmin(fmax(keel_normal_cdf(limit) * keel_normal_cdf(v), 1e-305), 1 - 1e-16));
}

static conditioned condition_fomn(double first, double limit, double r)
{
    double variance = fmax(1 - r * r, LEAST_VARIANCE);
    double best = 0;
    double least = INFINITY;
    double reach = 12;
    for (int pass = 0; pass < SCAN_PASSES; pass++, reach *= 2.0 / SCAN_POINTS) {
        double centre = best;
        for (int k = 0; k <= SCAN_POINTS; k++) {
            double v = centre + reach * (2.0 * k / SCAN_POINTS - 1);
            double square = v * v + pow(limit - r * truncated(first, v), 2) / variance;
            if (square < least) {
                least = square;
                best = v;
            }
        }
    }
    double pull =
        r * keel_normal_cdf(first) * keel_normal_pdf(best) / keel_normal_pdf(truncated(first, best));
    return (conditioned){copysign(sqrt(least), limit - r * truncated(first, 0)), pull,
                         sqrt(pull * pull + variance)};
}

static conditioned condition_pcm(double first, double limit, double r)
{
    double shift = keel_normal_pdf(first) / keel_normal_cdf(first);
    double pull = r * sqrt(fmax(1 - shift * (first + shift), 0));
    double scale = sqrt(fmax(pull * pull + 1 - r * r, LEAST_VARIANCE));
    return (conditioned){(limit + shift * r) / scale, pull, scale};
}

static double side_sign(unsigned char side)
{
    return side == KEEL_SIDE_FAILS ? -1 : 1;
}

/** The planes that have a side, tightest first. */
static size_t order_planes(const keel_planes *planes, const unsigned char *sides, size_t *order,
                           conditioned *rows)
{
    size_t count = 0;
    for (size_t i = 0; i < planes->count; i++) {
        if (sides[i] == KEEL_SIDE_FREE) continue;
        double limit = side_sign(sides[i]) * planes->beta[i];
        size_t k = count++;
        for (; k > 0 && rows[k - 1].limit > limit; k--) {
            rows[k] = rows[k - 1];
            order[k] = order[k - 1];
        }
        rows[k].limit = limit;
        order[k] = i;
    }
    return count;
}

keel_status keel_approximate_event(keel_arena *arena, const keel_planes *planes, const unsigned char *sides,
                                   keel_integrator integrator, double *log_probability, keel_error *err)
{
    size_t n = planes->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    size_t *order = KEEL_NEW(scratch, size_t, planes->count);
    conditioned *rows = KEEL_NEW(scratch, conditioned, planes->count);
    double *r = KEEL_NEW(scratch, double, planes->count * planes->count);
    KEEL_TRY(keel_arena_check(scratch, err));
    size_t m = order_planes(planes, sides, order, rows);
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < i; j++)
            r[i * m + j] = side_sign(sides[order[i]]) * side_sign(sides[order[j]]) *
                           keel_dot(n, planes->alpha + order[i] * n, planes->alpha + order[j] * n);
    *log_probability = 0;
    for (size_t k = 0; k < m; k++) {
        *log_probability += keel_normal_log_cdf(rows[k].limit);
        double first = fmin(fmax(rows[k].limit, -FAR), FAR);
        for (size_t i = k + 1; i < m; i++) {
            double limit = fmin(fmax(rows[i].limit, -FAR), FAR);
            rows[i] = (integrator == KEEL_INTEGRATOR_FOMN ? condition_fomn : condition_pcm)(first, limit,
                                                                                            r[i * m + k]);
            for (size_t j = k + 1; j < i; j++) {
                double covariance = rows[i].pull * rows[j].pull + r[i * m + j] - r[i * m + k] * r[j * m + k];
                r[i * m + j] = fmin(fmax(covariance / (rows[i].scale * rows[j].scale), -1), 1);
            }
        }
    }
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
