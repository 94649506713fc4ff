#include "surrogate/warp.h"

#include <math.h>

double keel_warp_apply(keel_warp warp, double g)
{
    if (warp.kind == KEEL_WARP_NONE) return g;
    if (warp.kind == KEEL_WARP_ASINH) return asinh(g / warp.scale);
    return copysign(1, warp.scale) * log1p(g / warp.scale < -1 ? -1 : g / warp.scale);
}

double keel_warp_undo(keel_warp warp, double y)
{
    if (warp.kind == KEEL_WARP_NONE) return y;
    if (warp.kind == KEEL_WARP_ASINH) return warp.scale * sinh(y);
    return warp.scale * expm1(copysign(1, warp.scale) * y);
}

double keel_warp_undo_slope(keel_warp warp, double y)
{
    if (warp.kind == KEEL_WARP_NONE) return 1;
    if (warp.kind == KEEL_WARP_ASINH) return warp.scale * cosh(y);
    return fabs(warp.scale) * exp(copysign(1, warp.scale) * y);
}

double keel_warp_all(keel_warp warp, size_t count, const double *g, double *y)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        y[i] = keel_warp_apply(warp, g[i]);
        if (!isfinite(y[i])) return NAN;
        if (warp.kind == KEEL_WARP_LOG) sum -= log(fabs(warp.scale + g[i]));
        if (warp.kind == KEEL_WARP_ASINH) sum -= log(hypot(warp.scale, g[i]));
    }
    return sum / (double)count;
}

size_t keel_warp_candidates(size_t count, const double *g, keel_warp *out)
{
    enum { POLES = 14, KNEES = 7 };
    const double first_gap = 0.01;
    const double gap_growth = 1.8;
    const double knee_ratio = 4;
    double least = 0;
    double most = 0;
    for (size_t i = 0; i < count; i++) {
        least = fmin(least, g[i]);
        most = fmax(most, g[i]);
    }
    size_t total = 0;
    out[total++] = (keel_warp){KEEL_WARP_NONE, 1};
    if (!(most > least) || !isfinite(most - least)) return total;
    /* The poles lie beyond the values on either side, at gaps that grow. */
    double below = fmax(-least, 0.02 * most);
    double above = fmax(most, -0.02 * least);
    for (int k = 0; k < POLES; k++) {
        double gap = first_gap * pow(gap_growth, k);
        out[total++] = (keel_warp){KEEL_WARP_LOG, -least + gap * below};
        out[total++] = (keel_warp){KEEL_WARP_LOG, -most - gap * above};
    }
    for (int k = 1; k <= KNEES; k++)
        out[total++] = (keel_warp){KEEL_WARP_ASINH, fmax(most, -least) * pow(knee_ratio, -k * (1 + k / 8.0))};
    /* A margin written as a ratio, R/S - 1 or 1 - S/R. */
    if (least > -1) out[total++] = (keel_warp){KEEL_WARP_LOG, 1};
    if (most < 1) out[total++] = (keel_warp){KEEL_WARP_LOG, -1};
    return total;
}
