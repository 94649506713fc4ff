#include "surrogate/chaos/polynomials.h"

#include <math.h>

#include "numeric/normal.h"

keel_polynomials keel_hermite(void)
{
    keel_polynomials family = {KEEL_MAX_DEGREE};
    for (int k = 0; k <= KEEL_MAX_DEGREE; k++) family.b[k] = sqrt(k);
    return family;
}

/* The procedure of Stieltjes (Gautschi, 2004), on the trapezoidal rule in standard space. */
keel_polynomials keel_polynomials_of(const keel_law *law)
{
    enum { NODES = 1201 };
    const double reach = 12, step = 2 * reach / (NODES - 1), negligible = 1e-12;
    keel_polynomials family = {0};
    double mean = keel_law_mean(law), std = keel_law_std(law);
    if (!isfinite(mean) || !isfinite(std) || !(std > 0)) return family;
    double t[NODES], previous[NODES] = {0}, current[NODES]; /* polynomials times the root of the weight */
    for (int i = 0; i < NODES; i++) {
        double z = i * step - reach;
        t[i] = (keel_law_from_normal(law, z) - mean) / std;
        current[i] = sqrt(keel_normal_pdf(z) * step);
    }
    for (int k = 0; k < KEEL_MAX_DEGREE; k++) {
        double square = 0;
        for (int i = 0; i < NODES; i++) family.a[k] += t[i] * current[i] * current[i];
        for (int i = 0; i < NODES; i++) {
            double next = (t[i] - family.a[k]) * current[i] - family.b[k] * previous[i];
            previous[i] = current[i];
            current[i] = next;
            square += next * next;
        }
        double ends = current[0] * current[0] + current[NODES - 1] * current[NODES - 1];
        if (!(ends < negligible * square) || !isfinite(square)) break;
        family.b[k + 1] = sqrt(square);
        for (int i = 0; i < NODES; i++) current[i] /= family.b[k + 1];
        family.highest = k + 1;
    }
    return family;
}

void keel_polynomials_at(const keel_polynomials *family, int degree, size_t count, const double *t,
                         size_t stride, double *out)
{
    for (int k = 0; k < degree; k++) {
        double a = family->a[k], b = family->b[k], scale = 1 / family->b[k + 1];
        double *next = out + (size_t)k * stride;
        if (k == 0)
            for (size_t i = 0; i < count; i++) next[i] = (t[i] - a) * scale;
        else if (k == 1)
            for (size_t i = 0; i < count; i++) next[i] = ((t[i] - a) * out[i] - b) * scale;
        else
            for (size_t i = 0; i < count; i++)
                next[i] = ((t[i] - a) * (next - stride)[i] - b * (next - 2 * stride)[i]) * scale;
    }
}
