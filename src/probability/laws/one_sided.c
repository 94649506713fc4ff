/* The exponential, Rayleigh, Pareto and generalised Pareto families. */
#include <math.h>

#include "probability/laws/hazard.h"

enum { LOCATION, SCALE, SHAPE };

static const char *exponential_from_moments(double mean, double std, double *native)
{
    native[LOCATION] = mean - std;
    native[SCALE] = std;
    return NULL;
}

static const char *exponential_prepare(const double *native, keel_law_form *form)
{
    *form = (keel_law_form){&keel_power_kernel, native[LOCATION], native[SCALE], 1};
    return NULL;
}

static void exponential_moments(const double *native, double *mean, double *std)
{
    *mean = native[LOCATION] + native[SCALE];
    *std = native[SCALE];
}

static const keel_option exponential_options[] = {
    KEEL_LAW_KEY("location", "lower end; 0 by default, and mean - std when both are given"),
    KEEL_LAW_KEY("scale", "the std, in the units of x"),
    KEEL_LAW_KEY("rate", "1 / scale"),
    {.fields = keel_open_law_options},
    {0}};

const keel_law_family keel_family_exponential = {
    .type = {"exponential", "shifted-exponential|exp", "F = 1 - exp(-(x - location) / scale).",
             exponential_options},
    .usage = "mean, scale or rate (and location, if it is not 0), or mean with std or cov",
    .native_count = 2,
    .defaults = {0, NAN},
    .positive = 1U << SCALE,
    .std_per_mean = 1,
    .from_moments = exponential_from_moments,
    .prepare = exponential_prepare,
    .moments = exponential_moments};

#define RAYLEIGH_MEAN 1.25331413731550025121 /* sqrt(pi / 2) */
#define RAYLEIGH_STD 0.65513637756203355309  /* sqrt(2 - pi / 2) */

static const char *rayleigh_from_moments(double mean, double std, double *native)
{
    native[SCALE] = std / RAYLEIGH_STD;
    native[LOCATION] = mean - RAYLEIGH_MEAN * native[SCALE];
    return NULL;
}

static const char *rayleigh_prepare(const double *native, keel_law_form *form)
{
    *form = (keel_law_form){&keel_power_kernel, native[LOCATION], M_SQRT2 * native[SCALE], 0.5};
    return NULL;
}

static void rayleigh_moments(const double *native, double *mean, double *std)
{
    *mean = native[LOCATION] + RAYLEIGH_MEAN * native[SCALE];
    *std = RAYLEIGH_STD * native[SCALE];
}

static const keel_option rayleigh_options[] = {
    KEEL_LAW_KEY("location", "lower end; 0 by default, and set by mean and std when both are given"),
    KEEL_LAW_KEY("scale", "from the lower end to the mode"),
    {.fields = keel_open_law_options},
    {0}};

const keel_law_family keel_family_rayleigh = {
    .type = {"rayleigh", "shifted-rayleigh", "F = 1 - exp(-((x - location) / scale)^2 / 2).",
             rayleigh_options},
    .usage = "mean or scale (and location, if it is not 0), or mean with std or cov",
    .native_count = 2,
    .defaults = {0, NAN},
    .positive = 1U << SCALE,
    .std_per_mean = RAYLEIGH_STD / RAYLEIGH_MEAN,
    .from_moments = rayleigh_from_moments,
    .prepare = rayleigh_prepare,
    .moments = rayleigh_moments};

static const char *pareto_from_moments(double mean, double std, double *native)
{
    double excess = mean - native[LOCATION];
    if (excess <= 0) return "its mean must be above `location`, which is 0 by default";
    native[SHAPE] = 1 + hypot(1, excess / std);
    native[SCALE] = excess * (1 - 1 / native[SHAPE]);
    return NULL;
}

static const char *pareto_prepare(const double *native, keel_law_form *form)
{
    *form = (keel_law_form){&keel_pareto_kernel, native[LOCATION], native[SCALE], 1 / native[SHAPE]};
    return NULL;
}

static void pareto_moments(const double *native, double *mean, double *std)
{
    double shape = native[SHAPE];
    double excess = shape > 1 ? native[SCALE] * shape / (shape - 1) : INFINITY;
    *mean = native[LOCATION] + excess;
    *std = shape > 2 ? excess / sqrt(shape * (shape - 2)) : INFINITY;
}

static const keel_option pareto_options[] = {KEEL_LAW_KEY("location", "a shift; 0 by default"),
                                             KEEL_LAW_KEY("scale", "the lower end is location + scale"),
                                             KEEL_LAW_KEY("shape", "the exponent of the tail"),
                                             {.fields = keel_open_law_options},
                                             {0}};

const keel_law_family keel_family_pareto = {
    .type = {"pareto", NULL, "A power-law tail: F = 1 - ((x - location) / scale)^-shape.", pareto_options},
    .usage = "mean with std or cov, or shape and scale",
    .native_count = 3,
    .defaults = {0, NAN, NAN},
    .positive = 1U << SCALE | 1U << SHAPE,
    .beside_moments = 1U << LOCATION,
    .from_moments = pareto_from_moments,
    .prepare = pareto_prepare,
    .moments = pareto_moments};

static const char *excess_from_moments(double mean, double std, double *native)
{
    double excess = mean - native[LOCATION];
    if (excess <= 0) return "its mean must be above `location`, which is 0 by default";
    native[SHAPE] = 0.5 * (1 - (excess / std) * (excess / std));
    native[SCALE] = excess * (1 - native[SHAPE]);
    return NULL;
}

static const char *excess_prepare(const double *native, keel_law_form *form)
{
    double shape = fabs(native[SHAPE]) < 1e-100 ? 0 : native[SHAPE];
    *form = (keel_law_form){&keel_excess_kernel, native[LOCATION], native[SCALE], shape};
    return NULL;
}

static void excess_moments(const double *native, double *mean, double *std)
{
    double shape = native[SHAPE];
    double excess = shape < 1 ? native[SCALE] / (1 - shape) : INFINITY;
    *mean = native[LOCATION] + excess;
    *std = shape < 0.5 ? excess / sqrt(1 - 2 * shape) : INFINITY;
}

static const keel_option excess_options[] = {
    KEEL_LAW_KEY("location", "the threshold, which is its lower end; 0 by default"),
    KEEL_LAW_KEY("scale", "scale, in the units of x"),
    KEEL_LAW_KEY("shape", "above 0 for a heavy tail, below 0 for an upper end, 0 for an exponential law"),
    {.fields = keel_open_law_options},
    {0}};

const keel_law_family keel_family_generalized_pareto = {
    .type = {"generalized-pareto", "generalised-pareto|gpd",
             "Peaks over a threshold: F = 1 - (1 + shape (x - location) / scale)^(-1 / shape).",
             excess_options},
    .usage = "mean with std or cov, or shape and scale",
    .native_count = 3,
    .defaults = {0, NAN, NAN},
    .positive = 1U << SCALE,
    .beside_moments = 1U << LOCATION,
    .from_moments = excess_from_moments,
    .prepare = excess_prepare,
    .moments = excess_moments};
