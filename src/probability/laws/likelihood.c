/* Maximising the likelihood of a sample over the native parameters of a law. */
#include "probability/laws/likelihood.h"

#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/optimiser.h"

enum { LOCATION, SCALE, SHAPE }; /* the order in the families that are treated apart here */
enum { SCALE_PROBES = 40 };
static const double START_DOF = 8;
static const double MAX_DOF = 1e4;
static const double LEAST_GEV_SHAPE = -0.95; /* below -1 the likelihood has no maximum (Smith, 1985) */
static const double PROBE_CURVATURE = 1e-3;
static const double LOOSE_GRADIENT = 1e-4;

bool keel_law_refresh(keel_law *law)
{
    law->parent_std = 1; /* anything but a constant */
    return !law->family->prepare(law->native, &law->form) && isnormal(law->form.scale) &&
           !keel_truncation_prepare(law);
}

static double log_probability(const keel_law *law, double x, keel_censoring side)
{
    if (side == KEEL_EXACT) return keel_law_log_pdf(law, x);
    double z = keel_law_to_normal(law, x);
    return keel_normal_log_cdf(side == KEEL_BELOW ? z : -z);
}

static double sum_over(const keel_law *law, const double *values, size_t count, keel_censoring side)
{
    double sum = 0;
    double term = 0;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || values[i] != values[i - 1]) term = log_probability(law, values[i], side);
        sum += term;
    }
    return sum;
}

double keel_log_likelihood(const keel_law *law, keel_sorted_sample sample)
{
    return sum_over(law, sample.values, sample.count, KEEL_EXACT) +
           sum_over(law, sample.above, sample.above_count, KEEL_ABOVE) +
           sum_over(law, sample.below, sample.below_count, KEEL_BELOW);
}

void keel_likelihood_start(keel_law *law, unsigned unknown, keel_sorted_sample sample)
{
    const keel_law_family *family = law->family;
    double range = sample.values[sample.count - 1] - sample.values[0];
    double mean = 0;
    double variance = 0;
    for (size_t i = 0; i < sample.count; i++) mean += sample.values[i] / (double)sample.count;
    for (size_t i = 0; i < sample.count; i++) variance += pow((sample.values[i] - mean) / range, 2);
    double std = range * sqrt(variance / (double)sample.count);
    double native[KEEL_LAW_PARAMETERS];
    memcpy(native, law->native, sizeof native);
    if (family == &keel_family_student) native[SHAPE] = START_DOF;
    if (family == &keel_family_gev) native[SHAPE] = 0;
    if (family->std_per_mean > 0) std = family->std_per_mean * (mean - native[LOCATION]);
    family->from_moments(mean, std, native);
    for (size_t i = 0; i < KEEL_LAW_PARAMETERS; i++)
        if (unknown >> i & 1) law->native[i] = native[i];
}

/* Where an end of the law is fitted, the maximum is at the sample's end and is not a stationary point. */
static unsigned fit_ends(keel_law *law, unsigned unknown, keel_sorted_sample sample)
{
    if (law->family == &keel_family_uniform) {
        if (unknown & 1) law->native[0] = sample.values[0];
        if (unknown & 2) law->native[1] = sample.values[sample.count - 1];
        return 0;
    }
    if (law->family != &keel_family_pareto || !(unknown >> SCALE & 1)) return unknown;
    law->native[SCALE] = sample.values[0] - law->native[LOCATION];
    if (law->native[LOCATION] + law->native[SCALE] > sample.values[0])
        law->native[SCALE] = nextafter(law->native[SCALE], 0);
    return unknown & ~(1U << SCALE);
}

/* The search moves each unknown, or its logarithm if it must be positive, in units of about its standard
 * error for one observation. That makes it blind to the sample's units and to a small cov. */
typedef struct {
    keel_law *law;
    keel_sorted_sample sample;
    size_t count;
    size_t parameters[KEEL_LAW_PARAMETERS];
    double start[KEEL_LAW_PARAMETERS], unit[KEEL_LAW_PARAMETERS];
    double start_loss;
} search;

static bool is_positive(const search *s, size_t k)
{
    return (s->law->family == &keel_family_normal ? 1U << SCALE : s->law->family->positive) >>
               s->parameters[k] &
           1;
}

static double loss_at(const search *s, const double *x)
{
    for (size_t k = 0; k < s->count; k++) {
        double change = s->unit[k] * x[k];
        s->law->native[s->parameters[k]] =
            is_positive(s, k) ? s->start[k] * exp(change) : s->start[k] + change;
    }
    if (!keel_law_refresh(s->law)) return NAN;
    double loss = -keel_log_likelihood(s->law, s->sample) / (double)s->sample.count - s->start_loss;
    return isfinite(loss) ? loss : NAN;
}

static keel_status evaluate_loss(void *context, const double *x, double *values, double *gradients,
                                 keel_error *err)
{
    (void)gradients;
    (void)err;
    values[0] = 1 + loss_at(context, x);
    return KEEL_OK;
}

static void find_unit(search *s, size_t k)
{
    double x[KEEL_LAW_PARAMETERS] = {0};
    bool is_location = s->parameters[k] == LOCATION && s->law->family != &keel_family_lognormal;
    s->unit[k] = is_location ? s->sample.values[s->sample.count - 1] - s->sample.values[0] : 1;
    for (int probe = 0; probe < SCALE_PROBES; probe++, s->unit[k] /= 4) {
        x[k] = sqrt(PROBE_CURVATURE);
        double curvature = loss_at(s, x);
        x[k] = -x[k];
        if (fabs(curvature + loss_at(s, x)) < 4 * PROBE_CURVATURE) break;
    }
}

/* The slope of the loss along the steepest unknown that no bound holds. */
static double steepest_slope(const search *s, double *x, const double *lower, const double *upper)
{
    const double step = 1e-4;
    double steepest = 0;
    for (size_t k = 0; k < s->count; k++) {
        double at = x[k];
        if (at <= lower[k] + step || at >= upper[k] - step) continue;
        x[k] = at + step;
        double rise = loss_at(s, x);
        x[k] = at - step;
        double slope = fabs(rise - loss_at(s, x)) / (2 * step);
        x[k] = at;
        if (!(slope <= steepest)) steepest = isnan(slope) ? INFINITY : slope;
    }
    return steepest;
}

keel_status keel_likelihood_maximise(keel_arena *arena, keel_law *law, unsigned unknown,
                                     keel_sorted_sample sample, bool *found, keel_error *err)
{
    search s = {.law = law, .sample = sample};
    unknown = fit_ends(law, unknown, sample);
    for (size_t i = 0; i < KEEL_LAW_PARAMETERS; i++) {
        if (!(unknown >> i & 1)) continue;
        s.start[s.count] = law->native[i];
        s.parameters[s.count++] = i;
    }
    double x[KEEL_LAW_PARAMETERS] = {0};
    double lower[KEEL_LAW_PARAMETERS];
    double upper[KEEL_LAW_PARAMETERS];
    s.start_loss = loss_at(&s, x);
    *found = !isnan(s.start_loss);
    if (!*found || s.count == 0) return KEEL_OK;
    for (size_t k = 0; k < s.count; k++) {
        find_unit(&s, k);
        bool is_shape = s.parameters[k] == SHAPE;
        lower[k] = is_shape && law->family == &keel_family_gev ? (LEAST_GEV_SHAPE - s.start[k]) / s.unit[k]
                                                               : -INFINITY;
        upper[k] = is_shape && law->family == &keel_family_student ? log(MAX_DOF / s.start[k]) / s.unit[k]
                                                                   : INFINITY;
    }
    const keel_optimisation task = {.variable_count = s.count,
                                    .lower = lower,
                                    .upper = upper,
                                    .scale = (const double[KEEL_LAW_PARAMETERS]){1, 1, 1, 1},
                                    .evaluate = evaluate_loss,
                                    .context = &s,
                                    .values_only = true,
                                    .max_evaluations = 200};
    keel_optimum optimum = {0};
    KEEL_TRY(keel_optimise(arena, &task, x, &optimum, err));
    *found = steepest_slope(&s, x, lower, upper) < LOOSE_GRADIENT;
    *found = !isnan(loss_at(&s, x)) && *found;
    return KEEL_OK;
}
