/* The constant, normal, lognormal and logistic laws. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

static void constant_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    (void)z;
    for (size_t i = 0; i < count; i++) x[i] = form->location;
}

static double constant_score(const keel_law_form *form, double x)
{
    return x < form->location ? -INFINITY : INFINITY;
}

static double constant_log_pdf(const keel_law_form *form, double x)
{
    return x == form->location ? INFINITY : -INFINITY;
}

static double linear_slope(const keel_law_form *form, double z)
{
    (void)z;
    return form->scale;
}

static const char *constant_from_moments(double mean, double std, double *native)
{
    native[0] = mean;
    return std == 0 ? NULL : "a constant has no scatter; choose another distribution";
}

static const char *constant_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {constant_map, constant_score, constant_log_pdf, linear_slope};
    *form = (keel_law_form){&kernel, native[0]};
    return NULL;
}

static void constant_moments(const double *native, double *mean, double *std)
{
    *mean = native[0];
    *std = 0;
}

static const keel_option constant_options[] = {
    KEEL_LAW_KEY("value", "the value"), {.fields = keel_open_law_options}, {0}};

const keel_law_family keel_family_constant = {
    .type = {"constant", "deterministic|fixed|dirac", "A value without scatter.", constant_options},
    .usage = "value",
    .native_count = 1,
    .defaults = {NAN},
    .from_moments = constant_from_moments,
    .prepare = constant_prepare,
    .moments = constant_moments};

static void normal_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    keel_vector_affine(count, form->location, form->scale, z, x);
}

static double normal_score(const keel_law_form *form, double x)
{
    return (x - form->location) / form->scale;
}

static double normal_log_pdf(const keel_law_form *form, double x)
{
    return keel_normal_log_pdf(normal_score(form, x)) - log(form->scale);
}

static const char *normal_from_moments(double mean, double std, double *native)
{
    native[0] = mean;
    native[1] = std;
    return NULL;
}

static const char *normal_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {normal_map, normal_score, normal_log_pdf, linear_slope};
    *form = (keel_law_form){&kernel, native[0], native[1]};
    return NULL;
}

static void normal_moments(const double *native, double *mean, double *std)
{
    *mean = native[0];
    *std = native[1];
}

const keel_law_family keel_family_normal = {
    .type = {"normal", "gaussian|gauss", "The normal law.", keel_open_law_options},
    .usage = "mean with std or cov",
    .from_moments = normal_from_moments,
    .prepare = normal_prepare,
    .moments = normal_moments};

/* Lognormal: x = location + scale exp(shape z). */
enum { LOG_MEAN, LOG_STD, LOG_ORIGIN };

static void lognormal_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    keel_vector_affine(count, 0, form->shape, z, x);
    keel_vector_unary(KEEL_FN_EXP, count, x, x);
    keel_vector_affine(count, form->location, form->scale, x, x);
}

static double lognormal_score(const keel_law_form *form, double x)
{
    return x <= form->location ? -INFINITY : log((x - form->location) / form->scale) / form->shape;
}

static double lognormal_log_pdf(const keel_law_form *form, double x)
{
    if (x <= form->location) return -INFINITY;
    return keel_normal_log_pdf(lognormal_score(form, x)) - log(form->shape * (x - form->location));
}

static double lognormal_slope(const keel_law_form *form, double z)
{
    return form->shape * form->scale * exp(form->shape * z);
}

static const char *lognormal_from_moments(double mean, double std, double *native)
{
    double excess = mean - native[LOG_ORIGIN];
    if (excess <= 0) return "its mean must be above its lower end, `location`, which is 0 by default";
    double cov = std / excess;
    double log_variance = log1p(cov * cov);
    native[LOG_MEAN] = log(excess) - 0.5 * log_variance;
    native[LOG_STD] = sqrt(log_variance);
    return NULL;
}

static const char *lognormal_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {lognormal_map, lognormal_score, lognormal_log_pdf,
                                           lognormal_slope};
    *form = (keel_law_form){&kernel, native[LOG_ORIGIN], exp(native[LOG_MEAN]), native[LOG_STD]};
    return isnormal(form->scale) ? NULL
                                 : "`log_mean` is the mean of the logarithm, and must be within 700 of 0";
}

static void lognormal_moments(const double *native, double *mean, double *std)
{
    double log_variance = native[LOG_STD] * native[LOG_STD];
    double excess = exp(native[LOG_MEAN] + 0.5 * log_variance);
    *mean = native[LOG_ORIGIN] + excess;
    *std = excess * sqrt(expm1(log_variance));
}

static const keel_option lognormal_options[] = {
    KEEL_LAW_KEY("log_mean", "mean of log(x - location)"),
    KEEL_LAW_KEY("log_std", "standard deviation of log(x - location)"),
    KEEL_LAW_KEY("location", "lower end; 0 by default"),
    {.fields = keel_open_law_options},
    {0}};

const keel_law_family keel_family_lognormal = {
    .type = {"lognormal", "log-normal|lognorm", "log(x - location) is normal.", lognormal_options},
    .usage = "mean with std or cov, or log_mean and log_std",
    .native_count = 3,
    .defaults = {NAN, NAN, 0},
    .positive = 1U << LOG_STD,
    .beside_moments = 1U << LOG_ORIGIN,
    .from_moments = lognormal_from_moments,
    .prepare = lognormal_prepare,
    .moments = lognormal_moments};

/* Logistic: x = location + scale log(Phi(z) / Phi(-z)). */
static const double LOGISTIC_STD = 1.81379936423421785059; /* pi / sqrt(3) */

static void logistic_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    double above[KEEL_LAW_CHUNK];
    keel_vector_unary(KEEL_FN_NEGATE, count, z, above);
    keel_vector_unary(KEEL_FN_NORMAL_LOG_CDF, count, above, above);
    keel_vector_unary(KEEL_FN_NORMAL_LOG_CDF, count, z, x);
    keel_vector_binary(KEEL_OP_SUBTRACT, count, x, above, x);
    keel_vector_affine(count, form->location, form->scale, x, x);
}

static double logistic_score(const keel_law_form *form, double x)
{
    double y = (x - form->location) / form->scale;
    return copysign(keel_score_of_log(-keel_log_sum(0, fabs(y))), y);
}

static double logistic_log_pdf(const keel_law_form *form, double x)
{
    double distance = fabs(x - form->location) / form->scale;
    return -distance - 2 * log1p(exp(-distance)) - log(form->scale);
}

static double logistic_slope(const keel_law_form *form, double z)
{
    return form->scale * exp(keel_normal_log_pdf(z) - keel_normal_log_cdf(z) - keel_normal_log_cdf(-z));
}

static const char *logistic_from_moments(double mean, double std, double *native)
{
    return normal_from_moments(mean, std / LOGISTIC_STD, native);
}

static const char *logistic_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {logistic_map, logistic_score, logistic_log_pdf, logistic_slope};
    *form = (keel_law_form){&kernel, native[0], native[1]};
    return NULL;
}

static void logistic_moments(const double *native, double *mean, double *std)
{
    *mean = native[0];
    *std = LOGISTIC_STD * native[1];
}

static const keel_option logistic_options[] = {KEEL_LAW_KEY("location", "the centre"),
                                               KEEL_LAW_KEY("scale", "std sqrt(3) / pi"),
                                               {.fields = keel_open_law_options},
                                               {0}};

const keel_law_family keel_family_logistic = {
    .type = {"logistic", NULL, "F = 1 / (1 + exp(-(x - location) / scale)).", logistic_options},
    .usage = "mean with std or cov, or location and scale",
    .native_count = 2,
    .defaults = {NAN, NAN},
    .positive = 1U << 1,
    .from_moments = logistic_from_moments,
    .prepare = logistic_prepare,
    .moments = logistic_moments};
