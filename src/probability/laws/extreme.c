/* The extreme-value families: Gumbel, GEV, Weibull and Frechet. */
#include <gsl/gsl_math.h>
#include <math.h>

#include "probability/laws/hazard.h"

enum { LOCATION, SCALE, SHAPE };
static const double GUMBEL_STD = 1.28254983016186409554; /* pi / sqrt(6) */
static const double NEGLIGIBLE_SHAPE = 1e-100;

/* Of the GEV law with location 0 and scale 1. */
static void unit_moments(double shape, double *mean, double *std)
{
    if (fabs(shape) < NEGLIGIBLE_SHAPE) {
        *mean = M_EULER;
        *std = GUMBEL_STD;
        return;
    }
    double log_mean = keel_hazard_log_mean(-shape);
    *mean = expm1(log_mean) / shape;
    *std = exp(log_mean) * sqrt(expm1(keel_hazard_spread(-shape))) / fabs(shape);
}

static const char *gev_from_moments(double mean, double std, double *native)
{
    double unit_mean;
    double unit_std;
    unit_moments(native[SHAPE], &unit_mean, &unit_std);
    native[SCALE] = std / unit_std;
    native[LOCATION] = mean - native[SCALE] * unit_mean;
    return isfinite(unit_std) ? NULL : "it has a std only for a shape below 0.5; give location and scale";
}

static const char *gev_prepare(const double *native, keel_law_form *form)
{
    double shape = fabs(native[SHAPE]) < NEGLIGIBLE_SHAPE ? 0 : native[SHAPE];
    *form = (keel_law_form){&keel_extreme_kernel, native[LOCATION], native[SCALE], shape};
    return NULL;
}

static void gev_moments(const double *native, double *mean, double *std)
{
    unit_moments(native[SHAPE], mean, std);
    *mean = native[LOCATION] + native[SCALE] * *mean;
    *std *= native[SCALE];
}

static const keel_option gev_options[] = {
    KEEL_LAW_KEY("location", "the value at which F = exp(-1)"),
    KEEL_LAW_KEY("scale", "scale, in the units of x"),
    KEEL_LAW_KEY("shape", "above 0 for a heavy upper tail, below 0 for an upper end, 0 for Gumbel"),
    {.fields = keel_open_law_options},
    {0}};

const keel_law_family keel_family_gev = {
    .type = {"gev", "generalized-extreme-value|generalised-extreme-value",
             "Largest values: F = exp(-(1 + shape (x - location) / scale)^(-1 / shape)).", gev_options},
    .usage = "shape, and either location and scale or mean with std or cov",
    .native_count = 3,
    .defaults = {NAN, NAN, NAN},
    .positive = 1U << SCALE,
    .beside_moments = 1U << SHAPE,
    .from_moments = gev_from_moments,
    .prepare = gev_prepare,
    .moments = gev_moments};

static const keel_option gumbel_options[] = {KEEL_LAW_KEY("location", "the mode"),
                                             KEEL_LAW_KEY("scale", "std sqrt(6) / pi, in the units of x"),
                                             KEEL_LAW_KEY("rate", "1 / scale"),
                                             {.fields = keel_open_law_options},
                                             {0}};

const keel_law_family keel_family_gumbel = {
    .type = {"gumbel", "gumbel-max|gumbel-largest|gumbelmax|extreme-1|type-1-largest",
             "Largest values: F = exp(-exp(-(x - location) / scale)).", gumbel_options},
    .usage = "mean with std or cov, or location and scale",
    .native_count = 2,
    .defaults = {NAN, NAN, 0},
    .positive = 1U << SCALE,
    .from_moments = gev_from_moments,
    .prepare = gev_prepare,
    .moments = gev_moments};

static const char *gumbel_min_from_moments(double mean, double std, double *native)
{
    native[SCALE] = std / GUMBEL_STD;
    native[LOCATION] = mean + M_EULER * native[SCALE];
    return NULL;
}

static const char *gumbel_min_prepare(const double *native, keel_law_form *form)
{
    *form = (keel_law_form){&keel_extreme_kernel, native[LOCATION], -native[SCALE]};
    return NULL;
}

static void gumbel_min_moments(const double *native, double *mean, double *std)
{
    *mean = native[LOCATION] - M_EULER * native[SCALE];
    *std = GUMBEL_STD * native[SCALE];
}

const keel_law_family keel_family_gumbel_min = {
    .type = {"gumbel-min", "gumbel-smallest|gumbelmin|type-1-smallest",
             "Smallest values: F = 1 - exp(-exp((x - location) / scale)).", gumbel_options},
    .usage = "mean with std or cov, or location and scale",
    .native_count = 2,
    .defaults = {NAN, NAN},
    .positive = 1U << SCALE,
    .from_moments = gumbel_min_from_moments,
    .prepare = gumbel_min_prepare,
    .moments = gumbel_min_moments};

/* The other three are x = location + side scale H^(sign / shape), where side and sign are 1 or -1. */
static const char *power_from_moments(double side, double sign, double mean, double std, double *native)
{
    double excess = side * (mean - native[LOCATION]);
    if (excess <= 0)
        return side > 0 ? "its mean must be above its lower end, `location`, which is 0 by default"
                        : "its mean must be below its upper end, `location`, which is 0 by default";
    double power = keel_hazard_power(std / excess, sign);
    if (power == 0) return "its shape is out of the range of floating-point numbers";
    native[SHAPE] = sign / power;
    native[SCALE] = excess * exp(-keel_hazard_log_mean(power));
    return NULL;
}

static const char *power_prepare(double side, double sign, const double *native, keel_law_form *form)
{
    *form = (keel_law_form){&keel_power_kernel, native[LOCATION], side * native[SCALE], sign / native[SHAPE]};
    return NULL;
}

static void power_moments(double side, double sign, const double *native, double *mean, double *std)
{
    double power = sign / native[SHAPE];
    double excess = native[SCALE] * exp(keel_hazard_log_mean(power));
    *mean = native[LOCATION] + side * excess;
    *std = excess * sqrt(expm1(keel_hazard_spread(power)));
}

static const keel_option power_options[] = {KEEL_LAW_KEY("location", "the finite end; 0 by default"),
                                            KEEL_LAW_KEY("scale", "scale, in the units of x"),
                                            KEEL_LAW_KEY("shape", "the exponent"),
                                            {.fields = keel_open_law_options},
                                            {0}};

#define POWER_FAMILY(family, side, sign, name, aliases, help)                                                \
    static const char *family##_from_moments(double mean, double std, double *native)                        \
    {                                                                                                        \
        return power_from_moments(side, sign, mean, std, native);                                            \
    }                                                                                                        \
    static const char *family##_prepare(const double *native, keel_law_form *form)                           \
    {                                                                                                        \
        return power_prepare(side, sign, native, form);                                                      \
    }                                                                                                        \
    static void family##_moments(const double *native, double *mean, double *std)                            \
    {                                                                                                        \
        power_moments(side, sign, native, mean, std);                                                        \
    }                                                                                                        \
    const keel_law_family keel_family_##family = {.type = {name, aliases, help, power_options},              \
                                                  .usage = "mean with std or cov, or shape and scale",       \
                                                  .native_count = 3,                                         \
                                                  .defaults = {0, NAN, NAN},                                 \
                                                  .positive = 1U << SCALE | 1U << SHAPE,                     \
                                                  .beside_moments = 1U << LOCATION,                          \
                                                  .from_moments = family##_from_moments,                     \
                                                  .prepare = family##_prepare,                               \
                                                  .moments = family##_moments}

POWER_FAMILY(weibull, 1, 1, "weibull", "weibull-min|weibull-smallest|weibullmin|type-3-smallest",
             "Smallest values: F = 1 - exp(-((x - location) / scale)^shape).");
POWER_FAMILY(weibull_max, -1, 1, "weibull-max", "weibull-largest|weibullmax|reversed-weibull|type-3-largest",
             "Largest values below an end: F = exp(-((location - x) / scale)^shape).");
POWER_FAMILY(frechet, 1, -1, "frechet", "fréchet|frechet-max|frechet-largest|extreme-2|type-2-largest",
             "Largest values with a heavy tail: F = exp(-((x - location) / scale)^-shape).");
