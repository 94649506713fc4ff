/* The gamma, beta and Student families, each a function of the centred variable t of incomplete.h. */
#include <math.h>

#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

enum { LOCATION, SCALE, SHAPE };
enum { LOWER, UPPER, ALPHA, BETA };

static void map_centred(const keel_law_form *form, size_t count, const double *z, double *t)
{
    for (size_t i = 0; i < count; i++) t[i] = keel_incomplete_map(&form->incomplete, z[i]);
}

/* log(dt/dz), and t. */
static double log_centred_slope(const keel_law_form *form, double z, double *t)
{
    *t = keel_incomplete_map(&form->incomplete, z);
    return keel_normal_log_pdf(z) - keel_incomplete_log_pdf(&form->incomplete, *t);
}

/* The log density at an end, near which it is `limit` times the distance to the power shape - 1. */
static double log_pdf_at_end(double shape, double limit)
{
    if (shape == 1) return log(limit);
    return shape > 1 ? -INFINITY : INFINITY;
}

/* Gamma: x = location + scale exp(t). */
static void gamma_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    map_centred(form, count, z, x);
    keel_vector_unary(KEEL_FN_EXP, count, x, x);
    keel_vector_affine(count, form->location, form->scale, x, x);
}

static double gamma_score(const keel_law_form *form, double x)
{
    return keel_incomplete_score(&form->incomplete, log(fmax(x - form->location, 0) / form->scale));
}

static double gamma_log_pdf(const keel_law_form *form, double x)
{
    double excess = x - form->location;
    if (excess < 0) return -INFINITY;
    if (excess == 0) return log_pdf_at_end(form->incomplete.a, 1 / form->scale);
    return keel_incomplete_log_pdf(&form->incomplete, log(excess / form->scale)) - log(excess);
}

static double gamma_slope(const keel_law_form *form, double z)
{
    double t;
    double log_slope = log_centred_slope(form, z, &t);
    return form->scale * exp(t + log_slope);
}

static const char *gamma_from_moments(double mean, double std, double *native)
{
    double excess = mean - native[LOCATION];
    if (excess <= 0) return "its mean must be above its lower end, `location`, which is 0 by default";
    native[SHAPE] = (excess / std) * (excess / std);
    native[SCALE] = excess / native[SHAPE];
    return NULL;
}

static const char *gamma_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {gamma_map, gamma_score, gamma_log_pdf, gamma_slope};
    *form = (keel_law_form){&kernel, native[LOCATION], native[SCALE] * native[SHAPE],
                            .incomplete = keel_incomplete_create(native[SHAPE], INFINITY)};
    return NULL;
}

static void gamma_moments(const double *native, double *mean, double *std)
{
    *mean = native[LOCATION] + native[SCALE] * native[SHAPE];
    *std = native[SCALE] * sqrt(native[SHAPE]);
}

static const keel_option gamma_options[] = {KEEL_LAW_KEY("location", "lower end; 0 by default"),
                                            KEEL_LAW_KEY("scale", "scale, in the units of x"),
                                            KEEL_LAW_KEY("shape", "1 / cov^2 when location is 0"),
                                            KEEL_LAW_KEY("rate", "1 / scale"),
                                            {.fields = keel_open_law_options},
                                            {0}};

const keel_law_family keel_family_gamma = {
    .type = {"gamma", "pearson-3",
             "Density proportional to y^(shape - 1) exp(-y), y = (x - location) / scale.", gamma_options},
    .usage = "mean with std or cov, or shape with scale or rate",
    .native_count = 3,
    .defaults = {0, NAN, NAN},
    .positive = 1U << SCALE | 1U << SHAPE,
    .beside_moments = 1U << LOCATION,
    .from_moments = gamma_from_moments,
    .prepare = gamma_prepare,
    .moments = gamma_moments};

/* Beta: the log odds of (x - location) / scale are t + shape. */
static void beta_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    double odds[KEEL_LAW_CHUNK];
    map_centred(form, count, z, x);
    keel_vector_affine(count, form->shape, 1, x, x);
    keel_vector_unary(KEEL_FN_ABS, count, x, odds);
    keel_vector_unary(KEEL_FN_NEGATE, count, odds, odds);
    keel_vector_unary(KEEL_FN_EXP, count, odds, odds);
    for (size_t i = 0; i < count; i++) {
        double distance = form->scale * odds[i] / (1 + odds[i]);
        x[i] = x[i] < 0 ? form->location + distance : form->end - distance;
    }
}

static double beta_centred(const keel_law_form *form, double x)
{
    if (x <= form->location) return -INFINITY;
    if (x >= form->end) return INFINITY;
    return log((x - form->location) / (form->end - x)) - form->shape;
}

static double beta_score(const keel_law_form *form, double x)
{
    return keel_incomplete_score(&form->incomplete, beta_centred(form, x));
}

static double beta_log_pdf(const keel_law_form *form, double x)
{
    const keel_incomplete *law = &form->incomplete;
    if (x < form->location || x > form->end) return -INFINITY;
    if (x == form->location) return log_pdf_at_end(law->a, law->b / form->scale);
    if (x == form->end) return log_pdf_at_end(law->b, law->a / form->scale);
    return keel_incomplete_log_pdf(law, beta_centred(form, x)) -
           log((x - form->location) * ((form->end - x) / form->scale));
}

static double beta_slope(const keel_law_form *form, double z)
{
    double t;
    double log_slope = log_centred_slope(form, z, &t);
    double log_odds = -fabs(t + form->shape);
    return form->scale * exp(log_slope + log_odds - 2 * log1p(exp(log_odds)));
}

static const char *beta_from_moments(double mean, double std, double *native)
{
    double below = mean - native[LOWER];
    double above = native[UPPER] - mean;
    if (below <= 0 || above <= 0)
        return "its mean must lie between `lower` and `upper`, which are 0 and 1 by default";
    double total = (below / std) * (above / std) - 1;
    if (total <= 0) return "its std must be below sqrt((mean - lower) (upper - mean))";
    native[ALPHA] = total * below / (below + above);
    native[BETA] = total * above / (below + above);
    return NULL;
}

static const char *beta_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {beta_map, beta_score, beta_log_pdf, beta_slope};
    *form = (keel_law_form){.kernel = &kernel,
                            .location = native[LOWER],
                            .scale = native[UPPER] - native[LOWER],
                            .shape = log(native[ALPHA] / native[BETA]),
                            .end = native[UPPER],
                            .incomplete = keel_incomplete_create(native[ALPHA], native[BETA])};
    return form->scale < 0 ? "`lower` must be below `upper`" : NULL;
}

static void beta_moments(const double *native, double *mean, double *std)
{
    double width = native[UPPER] - native[LOWER];
    double total = native[ALPHA] + native[BETA];
    *mean = native[LOWER] + width * native[ALPHA] / total;
    *std = width * sqrt(native[ALPHA] / total * (native[BETA] / total) / (total + 1));
}

static const keel_option beta_options[] = {KEEL_LAW_KEY("lower", "lower end; 0 by default"),
                                           KEEL_LAW_KEY("upper", "upper end; 1 by default"),
                                           KEEL_LAW_KEY("alpha", "shape at the lower end"),
                                           KEEL_LAW_KEY("beta", "shape at the upper end"),
                                           {.fields = keel_bounded_law_options},
                                           {0}};

const keel_law_family keel_family_beta = {
    .type = {"beta", NULL, "Density proportional to (x - lower)^(alpha - 1) (upper - x)^(beta - 1).",
             beta_options},
    .usage = "lower and upper, and either mean with std or cov, or alpha and beta",
    .native_count = 4,
    .defaults = {0, 1, NAN, NAN},
    .positive = 1U << ALPHA | 1U << BETA,
    .beside_moments = 1U << LOWER | 1U << UPPER,
    .from_moments = beta_from_moments,
    .prepare = beta_prepare,
    .moments = beta_moments};

/* Student: x = location + scale sinh(t / 2), with both shapes half the degrees of freedom (Cacoullos, 1965).
 */
static void student_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    map_centred(form, count, z, x);
    keel_vector_affine(count, 0, 0.5, x, x);
    keel_vector_unary(KEEL_FN_SINH, count, x, x);
    keel_vector_affine(count, form->location, form->scale, x, x);
}

static double student_score(const keel_law_form *form, double x)
{
    return keel_incomplete_score(&form->incomplete, 2 * asinh((x - form->location) / form->scale));
}

static double student_log_pdf(const keel_law_form *form, double x)
{
    double y = (x - form->location) / form->scale;
    return keel_incomplete_log_pdf(&form->incomplete, 2 * asinh(y)) - log(0.5 * form->scale * hypot(1, y));
}

static double student_slope(const keel_law_form *form, double z)
{
    double t;
    double log_slope = log_centred_slope(form, z, &t);
    return 0.5 * form->scale * cosh(0.5 * t) * exp(log_slope);
}

static const char *student_from_moments(double mean, double std, double *native)
{
    if (native[SHAPE] <= 2) return "it has a std only for `dof` above 2; give location and scale";
    native[LOCATION] = mean;
    native[SCALE] = std * sqrt(1 - 2 / native[SHAPE]);
    return NULL;
}

static const char *student_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {student_map, student_score, student_log_pdf, student_slope};
    *form = (keel_law_form){&kernel, native[LOCATION], native[SCALE] * sqrt(native[SHAPE]),
                            .incomplete = keel_incomplete_create(0.5 * native[SHAPE], 0.5 * native[SHAPE])};
    return NULL;
}

static void student_moments(const double *native, double *mean, double *std)
{
    *mean = native[SHAPE] > 1 ? native[LOCATION] : NAN;
    *std = native[SHAPE] > 2 ? native[SCALE] / sqrt(1 - 2 / native[SHAPE]) : INFINITY;
}

static const keel_option student_options[] = {KEEL_LAW_KEY("location", "the centre; 0 by default"),
                                              KEEL_LAW_KEY("scale", "1 by default; smaller than the std"),
                                              KEEL_LAW_KEY("dof", "degrees of freedom"),
                                              {.fields = keel_open_law_options},
                                              {0}};

const keel_law_family keel_family_student = {
    .type = {"student", "student-t|t", "(x - location) / scale follows Student's t law.", student_options},
    .usage = "dof, and either location and scale or mean with std or cov",
    .native_count = 3,
    .defaults = {0, 1, NAN},
    .positive = 1U << SCALE | 1U << SHAPE,
    .beside_moments = 1U << SHAPE,
    .from_moments = student_from_moments,
    .prepare = student_prepare,
    .moments = student_moments};
