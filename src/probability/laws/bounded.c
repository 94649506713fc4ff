/* The uniform and triangular laws. Each value is measured from the nearer end, which keeps its digits. */
#include <math.h>

#include "numeric/normal.h"
#include "numeric/vector.h"
#include "probability/laws/family.h"
#include "probability/laws/score.h"

enum { LOWER, UPPER, MODE };

static void uniform_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    double tail[KEEL_LAW_CHUNK];
    const double lower = form->location;
    const double upper = form->end;
    const double width = form->scale;
    keel_nearer_tails(count, z, tail);
    for (size_t i = 0; i < count; i++)
        x[i] = (z[i] < 0 ? lower : upper) - copysign(width * tail[i], z[i] + 0.0);
}

static double uniform_score(const keel_law_form *form, double x)
{
    double below = (x - form->location) / form->scale;
    double above = (form->end - x) / form->scale;
    return keel_score_of_tails(fmax(below, 0), fmax(above, 0));
}

static double uniform_log_pdf(const keel_law_form *form, double x)
{
    return x < form->location || x > form->end ? -INFINITY : -log(form->scale);
}

static double uniform_slope(const keel_law_form *form, double z)
{
    return form->scale * keel_normal_pdf(z);
}

static const char *uniform_from_moments(double mean, double std, double *native)
{
    native[LOWER] = mean - sqrt(3) * std;
    native[UPPER] = mean + sqrt(3) * std;
    return NULL;
}

static const char *uniform_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {uniform_map, uniform_score, uniform_log_pdf, uniform_slope};
    *form = (keel_law_form){&kernel, native[LOWER], native[UPPER] - native[LOWER], .end = native[UPPER]};
    return form->scale < 0 ? "`lower` must be below `upper`" : NULL;
}

static void uniform_moments(const double *native, double *mean, double *std)
{
    *mean = 0.5 * (native[LOWER] + native[UPPER]);
    *std = (native[UPPER] - native[LOWER]) / sqrt(12);
}

static const keel_option uniform_options[] = {KEEL_LAW_KEY("lower", "lower end"),
                                              KEEL_LAW_KEY("upper", "upper end"),
                                              {.fields = keel_bounded_law_options},
                                              {0}};

const keel_law_family keel_family_uniform = {
    .type = {"uniform", "rectangular", "Equally likely between two ends.", uniform_options},
    .usage = "lower and upper, or mean with std or cov",
    .native_count = 2,
    .defaults = {NAN, NAN},
    .from_moments = uniform_from_moments,
    .prepare = uniform_prepare,
    .moments = uniform_moments};

/* Triangular: `shape` is the probability below the mode. In what follows, `near` is the probability between
 * an end and the mode, `tail` that between this end and x, and a distance is a share of the width. */
static double side_mass(const keel_law_form *form, bool from_lower)
{
    return from_lower ? form->shape : 1 - form->shape;
}

static double distance_of_tail(double near, double tail)
{
    if (tail <= near) return sqrt(near * tail);
    return (near + tail - near * tail) / (1 + sqrt((1 - near) * (1 - tail)));
}

static double tail_of_distance(double near, double distance)
{
    if (distance <= 0) return 0;
    if (distance >= 1) return 1;
    return distance <= near ? distance * distance / near : (distance * (2 - distance) - near) / (1 - near);
}

static double triangle_height(double near, double distance)
{
    return distance < near || near == 1 ? 2 * distance / near : 2 * (1 - distance) / (1 - near);
}

static void triangular_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    double tail[KEEL_LAW_CHUNK];
    keel_nearer_tails(count, z, tail);
    for (size_t i = 0; i < count; i++) {
        double distance = form->scale * distance_of_tail(side_mass(form, z[i] < 0), tail[i]);
        x[i] = z[i] < 0 ? form->location + distance : form->end - distance;
    }
}

static double triangular_score(const keel_law_form *form, double x)
{
    double below = tail_of_distance(side_mass(form, true), (x - form->location) / form->scale);
    if (below < 0.5) return keel_normal_quantile(below);
    return -keel_normal_quantile(tail_of_distance(side_mass(form, false), (form->end - x) / form->scale));
}

static double triangular_log_pdf(const keel_law_form *form, double x)
{
    if (x < form->location || x > form->end) return -INFINITY;
    bool from_lower = x - form->location < form->end - x;
    double distance = (from_lower ? x - form->location : form->end - x) / form->scale;
    return log(triangle_height(side_mass(form, from_lower), distance) / form->scale);
}

static double triangular_slope(const keel_law_form *form, double z)
{
    double near = side_mass(form, z < 0);
    double height = triangle_height(near, distance_of_tail(near, keel_normal_cdf(-fabs(z))));
    return height == 0 ? 0 : form->scale * keel_normal_pdf(z) / height;
}

static double mode_of(const double *native)
{
    return isinf(native[MODE]) ? 0.5 * (native[LOWER] + native[UPPER]) : native[MODE];
}

static void triangular_moments(const double *native, double *mean, double *std)
{
    double rise = mode_of(native) - native[LOWER];
    double fall = native[UPPER] - mode_of(native);
    *mean = mode_of(native) + (fall - rise) / 3;
    *std = sqrt((rise * rise + rise * fall + fall * fall) / 18);
}

/* Moves and stretches the triangle in `native`, or a symmetric one if there is none. */
static const char *triangular_from_moments(double mean, double std, double *native)
{
    if (!(native[UPPER] > native[LOWER])) {
        native[LOWER] = -1;
        native[UPPER] = 1;
        native[MODE] = 0;
    }
    native[MODE] = mode_of(native);
    double old_mean;
    double old_std;
    triangular_moments(native, &old_mean, &old_std);
    for (int i = LOWER; i <= MODE; i++) native[i] = mean + (native[i] - old_mean) * (std / old_std);
    return NULL;
}

static const char *triangular_prepare(const double *native, keel_law_form *form)
{
    static const keel_law_kernel kernel = {triangular_map, triangular_score, triangular_log_pdf,
                                           triangular_slope};
    double width = native[UPPER] - native[LOWER];
    double mode = mode_of(native);
    *form = (keel_law_form){&kernel, native[LOWER], width, (mode - native[LOWER]) / width, native[UPPER]};
    return mode >= native[LOWER] && mode <= native[UPPER] ? NULL : "it needs lower <= mode <= upper";
}

static const keel_option triangular_options[] = {KEEL_LAW_KEY("lower", "lower end"),
                                                 KEEL_LAW_KEY("upper", "upper end"),
                                                 KEEL_LAW_KEY("mode", "the peak; midway by default"),
                                                 {.fields = keel_bounded_law_options},
                                                 {0}};

const keel_law_family keel_family_triangular = {
    .type = {"triangular", "triangle", "A triangular density; symmetric when given by its moments.",
             triangular_options},
    .usage = "lower, mode and upper, or mean with std or cov",
    .native_count = 3,
    .defaults = {NAN, NAN, INFINITY},
    .from_moments = triangular_from_moments,
    .prepare = triangular_prepare,
    .moments = triangular_moments};
