/* The correlation of two normal scores that gives their variables a Pearson correlation (Nataf, 1962). */
#include "probability/nataf.h"

#include <math.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"

enum { NODES_PER_UNIT = 12, MAX_NODES = 2 * KEEL_SCORE_REACH * NODES_PER_UNIT + 1, MAX_STEPS = 100 };
static const double VARIANCE_LEFT = 1e-13;
static const double ROUNDING = 1e-12;

/* sqrt(weight) times the standardised variable at each node of the trapezoidal rule. */
static void standardise(const keel_law *law, size_t count, const double *z, const double *root_weight,
                        double *x)
{
    keel_law_map(law, count, z, x);
    keel_vector_affine(count, -keel_law_mean(law), 1, x, x);
    keel_vector_binary(KEEL_OP_MULTIPLY, count, x, root_weight, x);
    keel_axpy(count, -keel_dot(count, x, root_weight), root_weight, x);
    /* A tail so heavy that the rule misses some of the variance must leave that share to the last term. */
    bool is_whole = (count - 1) / 2 / NODES_PER_UNIT < KEEL_SCORE_REACH;
    keel_vector_affine(count, 0, 1 / (is_whole ? keel_norm(count, x) : keel_law_std(law)), x, x);
}

/* The trapezoidal rule is only of first order across a step. By parts, each rise dx of the map adds
 * dx phi(z) h_k(z) / sqrt(k + 1) to term k + 1, where h_k is the normalised Hermite polynomial. */
static void expand_steps(keel_nataf_margin *margin)
{
    enum { CELLS_PER_UNIT = 2048, REACH = 9 };
    margin->count = KEEL_NATAF_TERMS;
    for (size_t k = 0; k < KEEL_NATAF_TERMS; k++) margin->terms[k] = 0;
    double before = keel_law_from_normal(margin->law, -REACH);
    for (int cell = 1 - REACH * CELLS_PER_UNIT; cell <= REACH * CELLS_PER_UNIT; cell++) {
        double x = keel_law_from_normal(margin->law, (double)cell / CELLS_PER_UNIT);
        if (x == before) continue;
        double z = (cell - 0.5) / CELLS_PER_UNIT;
        double hermite = (x - before) / keel_law_std(margin->law) * keel_unary_at(KEEL_FN_NORMAL_PDF, z);
        double previous = 0;
        for (int k = 0; k + 1 < KEEL_NATAF_TERMS; k++) {
            margin->terms[k] += hermite / sqrt(k + 1);
            double next = (z * hermite - sqrt(k) * previous) / sqrt(k + 1);
            previous = hermite;
            hermite = next;
        }
        before = x;
    }
    double left = 1 - keel_dot(KEEL_NATAF_TERMS, margin->terms, margin->terms);
    margin->terms[KEEL_NATAF_TERMS - 1] = sqrt(fmax(left, 0));
}

static void expand(keel_nataf_margin *margin)
{
    if (margin->count == 0 && !keel_law_is_smooth(margin->law)) expand_steps(margin);
    if (margin->count > 0) return;
    double z[MAX_NODES];
    double x[MAX_NODES];
    double previous[MAX_NODES] = {0};
    double hermite[MAX_NODES]; /* times sqrt(weight) */
    int half = keel_law_reach(margin->law) * NODES_PER_UNIT;
    size_t count = 2 * (size_t)half + 1;
    for (int i = 0; i <= 2 * half; i++) z[i] = (double)(i - half) / NODES_PER_UNIT;
    keel_vector_unary(KEEL_FN_NORMAL_PDF, count, z, hermite);
    keel_vector_affine(count, 0, 1.0 / NODES_PER_UNIT, hermite, hermite);
    keel_vector_unary(KEEL_FN_SQRT, count, hermite, hermite);
    standardise(margin->law, count, z, hermite, x);
    double left = 1;
    while (margin->count + 1 < KEEL_NATAF_TERMS && left > VARIANCE_LEFT) {
        double root = sqrt((double)margin->count);
        double inverse_root = 1 / sqrt((double)margin->count + 1);
        for (size_t i = 0; i < count; i++) {
            /* NOLINTNEXTLINE(*.UndefinedBinaryOperatorResult): all `count` are set above */
            double next = (z[i] * hermite[i] - root * previous[i]) * inverse_root;
            previous[i] = hermite[i];
            hermite[i] = next;
        }
        double term = keel_dot(count, x, hermite);
        margin->terms[margin->count++] = term;
        left -= term * term;
    }
    if (left > VARIANCE_LEFT) margin->terms[margin->count++] = sqrt(left);
}

static bool is_plain(const keel_nataf_margin *margin, const keel_law_family *family)
{
    return margin->law->family == family && !margin->law->truncation.active && margin->law->repetitions == 0;
}

static bool is_exponential_of_score(const keel_nataf_margin *margin)
{
    return is_plain(margin, &keel_family_normal) || is_plain(margin, &keel_family_lognormal);
}

/* f(x) / x, which is 1 at 0 for expm1 and log1p. */
static double ratio_to_argument(double (*function)(double), double x)
{
    return x == 0 ? 1 : function(x) / x;
}

/* For two lognormal laws, pearson = expm1(s1 s2 normal) / (cov1 cov2) (Der Kiureghian and Liu, 1986). A
 * normal law is the limit s = 0. Gives s1 s2, and cov1 cov2 / (s1 s2). */
static double lognormal_pair(const keel_nataf_margin *first, const keel_nataf_margin *second, double *factor)
{
    double s1 = first->law->form.shape;
    double s2 = second->law->form.shape;
    *factor = sqrt(ratio_to_argument(expm1, s1 * s1) * ratio_to_argument(expm1, s2 * s2));
    return s1 * s2;
}

static double series(keel_nataf_margin *first, keel_nataf_margin *second, double normal, double *slope)
{
    expand(first);
    expand(second);
    double sum = 0;
    *slope = 0;
    for (size_t k = first->count < second->count ? first->count : second->count; k-- > 0;) {
        sum += first->terms[k] * second->terms[k];
        *slope = *slope * normal + sum;
        sum *= normal;
    }
    return sum;
}

double keel_nataf_pearson(keel_nataf_margin *first, keel_nataf_margin *second, double normal)
{
    double factor;
    if (is_exponential_of_score(first) && is_exponential_of_score(second)) {
        double product = lognormal_pair(first, second, &factor);
        return normal * ratio_to_argument(expm1, product * normal) / factor;
    }
    if (is_plain(first, &keel_family_uniform) && is_plain(second, &keel_family_uniform))
        return 6 / M_PI * asin(0.5 * normal);
    return series(first, second, normal, &factor);
}

/* Newton's method inside a bracket. */
static double invert_series(keel_nataf_margin *first, keel_nataf_margin *second, double pearson)
{
    double low = -1;
    double high = 1;
    double slope;
    double limit = series(first, second, copysign(1, pearson), &slope);
    if (fabs(pearson) > fabs(limit) + ROUNDING) return NAN;
    double normal = pearson;
    for (int i = 0; i < MAX_STEPS; i++) {
        double excess = series(first, second, normal, &slope) - pearson;
        *(excess < 0 ? &low : &high) = normal;
        double next = normal - excess / slope;
        if (!(next >= low && next <= high)) next = 0.5 * (low + high);
        if (fabs(next - normal) < ROUNDING) return next;
        normal = next;
    }
    return normal;
}

double keel_nataf_normal(keel_nataf_margin *first, keel_nataf_margin *second, double pearson)
{
    double normal;
    if (is_exponential_of_score(first) && is_exponential_of_score(second)) {
        double factor;
        double product = lognormal_pair(first, second, &factor);
        normal = pearson * factor * ratio_to_argument(log1p, product * factor * pearson);
    } else if (is_plain(first, &keel_family_uniform) && is_plain(second, &keel_family_uniform)) {
        normal = 2 * sin(M_PI / 6 * pearson);
    } else {
        normal = invert_series(first, second, pearson);
    }
    return fabs(normal) <= 1 + ROUNDING ? fmax(-1, fmin(normal, 1)) : NAN;
}
