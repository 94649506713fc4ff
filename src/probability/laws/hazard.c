/* Kernels of the laws that are simple functions of a unit exponential variable. */
#include "probability/laws/hazard.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_sf_zeta.h>
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/score.h"

/* Past these, H equals Phi(w) to rounding; a little further both underflow. */
static const double FAR_SCORE = 30;
static const double FAR_LOG_HAZARD = -40;
enum { BISECTIONS = 60, ZETA_TERMS = 14 };

/* Throughout, w is the score of H itself: z times `direction`, which is 1 if x grows with H and else -1. */
static void hazards(double direction, size_t count, const double *z, double *hazard)
{
    keel_vector_affine(count, 0, -direction, z, hazard);
    keel_vector_unary(KEEL_FN_NORMAL_LOG_CDF, count, hazard, hazard);
    keel_vector_unary(KEEL_FN_ABS, count, hazard, hazard);
}

static void log_hazards(double direction, size_t count, const double *z, double *out)
{
    double minus_w[KEEL_LAW_CHUNK];
    size_t undefined;
    keel_vector_affine(count, 0, -direction, z, minus_w);
    keel_vector_unary(KEEL_FN_NORMAL_LOG_CDF, count, minus_w, out);
    keel_vector_unary(KEEL_FN_ABS, count, out, out);
    keel_vector_unary(KEEL_FN_LOG, count, out, out);
    if (keel_vector_count_at_most(count, minus_w, FAR_SCORE, &undefined) == count) return;
    for (size_t i = 0; i < count; i++)
        if (minus_w[i] > FAR_SCORE) out[i] = keel_normal_log_cdf(-minus_w[i]);
}

static double score_of_log_hazard(double log_hazard)
{
    return log_hazard < FAR_LOG_HAZARD ? keel_score_of_log(log_hazard) : -keel_score_of_log(-exp(log_hazard));
}

/* log(dH/dw) */
static double log_hazard_rate(double w)
{
    return keel_normal_log_pdf(w) - keel_normal_log_cdf(-w);
}

/* H^(power - 1) dH/dw */
static double power_rate(double power, double w)
{
    double log_hazard;
    log_hazards(1, 1, &w, &log_hazard);
    return exp((power - 1) * log_hazard + log_hazard_rate(w));
}

/* log(exp(-H) H^(1 - power)), also at the ends of the support. */
static double log_power_density(double power, double log_hazard)
{
    if (log_hazard == INFINITY) return -INFINITY;
    return (power == 1 ? 0 : (1 - power) * log_hazard) - exp(log_hazard);
}

static double power_direction(const keel_law_form *form)
{
    return (form->scale > 0) == (form->shape > 0) ? 1 : -1;
}

static void power_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    if (form->shape == 1) {
        hazards(power_direction(form), count, z, x);
    } else {
        log_hazards(power_direction(form), count, z, x);
        keel_vector_affine(count, 0, form->shape, x, x);
        keel_vector_unary(KEEL_FN_EXP, count, x, x);
    }
    keel_vector_affine(count, form->location, form->scale, x, x);
}

static double power_score(const keel_law_form *form, double x)
{
    double y = fmax((x - form->location) / form->scale, 0);
    return power_direction(form) * score_of_log_hazard(log(y) / form->shape);
}

static double power_log_pdf(const keel_law_form *form, double x)
{
    double y = (x - form->location) / form->scale;
    if (y < 0) return -INFINITY;
    return log_power_density(form->shape, log(y) / form->shape) - log(fabs(form->scale * form->shape));
}

static double power_slope(const keel_law_form *form, double z)
{
    return fabs(form->scale * form->shape) * power_rate(form->shape, power_direction(form) * z);
}

const keel_law_kernel keel_power_kernel = {power_map, power_score, power_log_pdf, power_slope};

static double extreme_direction(const keel_law_form *form)
{
    return form->scale > 0 ? -1 : 1;
}

static void extreme_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    log_hazards(extreme_direction(form), count, z, x);
    if (form->shape == 0) {
        keel_vector_affine(count, form->location, -form->scale, x, x);
        return;
    }
    keel_vector_affine(count, 0, -form->shape, x, x);
    keel_vector_unary(KEEL_FN_EXPM1, count, x, x);
    keel_vector_affine(count, form->location, form->scale / form->shape, x, x);
}

static double extreme_log_hazard(const keel_law_form *form, double x)
{
    double y = (x - form->location) / form->scale;
    return form->shape == 0 ? -y : -log1p(fmax(form->shape * y, -1)) / form->shape;
}

static double extreme_score(const keel_law_form *form, double x)
{
    return extreme_direction(form) * score_of_log_hazard(extreme_log_hazard(form, x));
}

static double extreme_log_pdf(const keel_law_form *form, double x)
{
    if (form->shape * (x - form->location) / form->scale < -1) return -INFINITY;
    return log_power_density(-form->shape, extreme_log_hazard(form, x)) - log(fabs(form->scale));
}

static double extreme_slope(const keel_law_form *form, double z)
{
    return fabs(form->scale) * power_rate(-form->shape, extreme_direction(form) * z);
}

const keel_law_kernel keel_extreme_kernel = {extreme_map, extreme_score, extreme_log_pdf, extreme_slope};

static void pareto_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    hazards(1, count, z, x);
    keel_vector_affine(count, 0, form->shape, x, x);
    keel_vector_unary(KEEL_FN_EXPM1, count, x, x);
    keel_vector_affine(count, form->location + form->scale, form->scale, x, x);
}

/* Negative below the support. */
static double pareto_hazard(const keel_law_form *form, double x)
{
    return log1p(fmax((x - (form->location + form->scale)) / form->scale, -1)) / form->shape;
}

static double pareto_score(const keel_law_form *form, double x)
{
    return -keel_score_of_log(-pareto_hazard(form, x));
}

static double pareto_log_pdf(const keel_law_form *form, double x)
{
    double hazard = pareto_hazard(form, x);
    return hazard < 0 ? -INFINITY : -(1 + form->shape) * hazard - log(form->scale * form->shape);
}

static double pareto_slope(const keel_law_form *form, double z)
{
    return form->scale * form->shape * exp(log_hazard_rate(z) - form->shape * keel_normal_log_cdf(-z));
}

const keel_law_kernel keel_pareto_kernel = {pareto_map, pareto_score, pareto_log_pdf, pareto_slope};

static void excess_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    hazards(1, count, z, x);
    if (form->shape != 0) {
        keel_vector_affine(count, 0, form->shape, x, x);
        keel_vector_unary(KEEL_FN_EXPM1, count, x, x);
    }
    keel_vector_affine(count, form->location, form->shape != 0 ? form->scale / form->shape : form->scale, x,
                       x);
}

static double excess_hazard(const keel_law_form *form, double x)
{
    return -extreme_log_hazard(form, fmax(x, form->location));
}

static double excess_score(const keel_law_form *form, double x)
{
    return -keel_score_of_log(-excess_hazard(form, x));
}

static double excess_log_pdf(const keel_law_form *form, double x)
{
    double hazard = excess_hazard(form, x);
    return x < form->location || isinf(hazard) ? -INFINITY : -(1 + form->shape) * hazard - log(form->scale);
}

static double excess_slope(const keel_law_form *form, double z)
{
    return form->scale * exp(log_hazard_rate(z) - form->shape * keel_normal_log_cdf(-z));
}

const keel_law_kernel keel_excess_kernel = {excess_map, excess_score, excess_log_pdf, excess_slope};

/* log Gamma(1 + a) less its linear term (DLMF 5.7.3). */
static double log_gamma_remainder(double a)
{
    if (fabs(a) > 0.05) return lgamma(1 + a) + M_EULER * a;
    double sum = 0;
    for (int n = ZETA_TERMS; n >= 2; n--) sum = gsl_sf_zeta_int(n) / n - a * sum;
    return a * a * sum;
}

double keel_hazard_log_mean(double power)
{
    return power <= -1 ? INFINITY : log_gamma_remainder(power) - M_EULER * power;
}

double keel_hazard_spread(double power)
{
    return power <= -0.5 ? INFINITY : log_gamma_remainder(2 * power) - 2 * log_gamma_remainder(power);
}

double keel_hazard_power(double cov, double sign)
{
    double spread = log1p(cov * cov);
    double low = 0;
    double high = 2 * (sqrt(spread) + spread);
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = 0.5 * (low + high);
        *(keel_hazard_spread(sign * middle) < spread ? &low : &high) = middle;
    }
    return sign * low;
}
