/* Quantiles and tables of a sampled distribution function. */
#include "response/distribution.h"

#include <math.h>
#include <stddef.h>

#include "numeric/normal.h"

static const double ROW_SPACING = 0.1; /* in the score: about five rows a decade near 1e-6 */

keel_cdf_point keel_cdf_point_mirror(keel_cdf_point point)
{
    return (keel_cdf_point){
        .value = -point.value, .score = -point.score, .lower = -point.upper, .upper = -point.lower};
}

void keel_cdf_order(keel_cdf cdf)
{
    keel_cdf_point *points = cdf.points;
    for (size_t i = 1; i < cdf.count; i++) {
        points[i].score = fmax(points[i].score, points[i - 1].score);
        points[i].upper = fmax(points[i].score, fmax(points[i].upper, points[i - 1].upper));
    }
    for (size_t i = cdf.count; i-- > 1;) points[i - 1].lower = fmin(points[i - 1].lower, points[i].lower);
}

static double field_of(const keel_cdf_point *point, size_t offset)
{
    return *(const double *)((const char *)point + offset);
}

/* The value at which one of the three curves reaches a score; NaN if that is beyond its ends. */
static double crossing(keel_cdf cdf, size_t offset, double score)
{
    size_t i = 0;
    while (i < cdf.count && field_of(&cdf.points[i], offset) < score) i++;
    if (i == 0 || i == cdf.count) return NAN;
    const keel_cdf_point *before = &cdf.points[i - 1], *after = &cdf.points[i];
    double from = field_of(before, offset), to = field_of(after, offset);
    if (nextafter(before->value, INFINITY) >= after->value || isinf(from) || isinf(after->value))
        return after->value;
    if (isinf(to) || isinf(before->value)) return isinf(to) ? after->value : before->value;
    return before->value + (after->value - before->value) * (score - from) / (to - from);
}

bool keel_cdf_quantile(keel_cdf cdf, double score, keel_quantile *out)
{
    *out = (keel_quantile){.value = crossing(cdf, offsetof(keel_cdf_point, score), score),
                           .lower = crossing(cdf, offsetof(keel_cdf_point, upper), score),
                           .upper = crossing(cdf, offsetof(keel_cdf_point, lower), score)};
    return !isnan(out->value) && !isnan(out->lower) && !isnan(out->upper);
}

double keel_cdf_write_tail(keel_cdf cdf, int side, double least, keel_value *out)
{
    double reached = 1, last_score = -INFINITY;
    for (size_t k = 0; k < cdf.count && reached > least; k++) {
        const keel_cdf_point *own = &cdf.points[side > 0 ? k : cdf.count - 1 - k];
        keel_cdf_point point = side > 0 ? *own : keel_cdf_point_mirror(*own);
        if (point.score < 0 || (point.score < last_score + ROW_SPACING && k + 1 < cdf.count)) continue;
        last_score = point.score;
        reached = keel_normal_cdf(-point.score);
        keel_append_real(out, "value", own->value);
        keel_append_real(out, "probability", reached);
        keel_append_real(out, "lower", keel_normal_cdf(-point.upper));
        keel_append_real(out, "upper", keel_normal_cdf(-point.lower));
        if (reached == 0) return keel_normal_cdf(-point.lower);
    }
    return reached;
}
