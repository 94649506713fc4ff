/* Maximising the likelihood of a sample over the native parameters of a law. */
#include "probability/fitting/likelihood.h"

#include <math.h>
#include <string.h>

#include "numeric/optimiser.h"

enum { LOCATION, SCALE, SHAPE }; /* the order in the families that are treated apart here */
enum { SCALE_PROBES = 40, ATTEMPTS = 4 };
static const double START_DOF = 8;
static const double MAX_DOF = 1e4;
static const double LEAST_GEV_SHAPE = -0.95; /* below -1 the likelihood has no maximum (Smith, 1985) */
static const double PROBE_CURVATURE = 1e-3;
static const double LOOSE_GRADIENT = 1e-4;

/* A fitted end is sought between these logarithms of its distance from the sample, in the sample's stds. */
static const double NEAREST_END = -9, FARTHEST_END = 5.5, END_STEP = 0.5, END_TOLERANCE = 1e-5;

size_t keel_parameter_count(const keel_law_family *family)
{
    return family == &keel_family_normal ? 2 : family->native_count;
}

const char *keel_parameter_name(const keel_law_family *family, size_t index)
{
    if (family == &keel_family_normal) return index == 0 ? "mean" : "std";
    return family->type.options[index].name;
}

int keel_parameter_index(const keel_law_family *family, const char *name)
{
    for (size_t i = 0; i < keel_parameter_count(family); i++)
        if (!strcmp(keel_parameter_name(family, i), name)) return (int)i;
    return -1;
}

bool keel_parameter_is_positive(const keel_law_family *family, size_t index)
{
    return (family == &keel_family_normal ? 1U << SCALE : family->positive) >> index & 1;
}

int keel_parameter_of_end(const keel_law_family *family, double *outwards)
{
    int i = keel_parameter_index(family, "location");
    *outwards = family == &keel_family_weibull_max ? 1 : -1;
    bool is_other = family == &keel_family_student || family == &keel_family_pareto ||
                    family == &keel_family_generalized_pareto;
    return i < 0 || is_other || isnan(family->defaults[i]) ? -1 : i;
}

bool keel_law_refresh(keel_law *law)
{
    law->parent_std = 1; /* anything but a constant */
    return !law->family->prepare(law->native, &law->form) && isnormal(law->form.scale) &&
           !keel_truncation_prepare(law);
}

/* From the sample's moments. */
static void start(keel_partial_law *fit, const keel_evidence *evidence)
{
    const keel_law_family *family = fit->law.family;
    double mean = evidence->mean;
    double std = evidence->std > 0 ? evidence->std : 0.01 * fabs(mean);
    double native[KEEL_LAW_PARAMETERS];
    memcpy(native, fit->law.native, sizeof native);
    if (family == &keel_family_student) native[SHAPE] = START_DOF;
    if (family == &keel_family_gev) native[SHAPE] = 0;
    if (family->std_per_mean > 0) std = family->std_per_mean * (mean - native[LOCATION]);
    if (family == &keel_family_generalized_pareto) std = mean - native[LOCATION];
    family->from_moments(mean, std, native);
    if (family == &keel_family_generalized_pareto && !(fit->unknown >> SHAPE & 1))
        native[SCALE] -= fmin(fit->law.native[SHAPE], 0) * (evidence->largest - native[LOCATION]);
    if (family == &keel_family_gev && !(fit->unknown >> SHAPE & 1))
        native[SCALE] += fabs(fit->law.native[SHAPE]) * (evidence->largest - evidence->least);
    if (family == &keel_family_gamma && !(fit->unknown >> SHAPE & 1))
        native[SCALE] = (mean - native[LOCATION]) / fit->law.native[SHAPE];
    for (size_t i = 0; i < KEEL_LAW_PARAMETERS; i++)
        if (fit->unknown >> i & 1) fit->law.native[i] = native[i];
}

/* Where the density jumps at a fitted end, the maximum is at the sample's end and is not a stationary point.
 */
static unsigned fit_ends(keel_law *law, unsigned unknown, const keel_evidence *evidence)
{
    if (law->family == &keel_family_uniform) {
        if (unknown & 1) law->native[0] = evidence->least;
        if (unknown & 2) law->native[1] = evidence->largest;
        return 0;
    }
    if (law->family == &keel_family_exponential && unknown >> LOCATION & 1) {
        law->native[LOCATION] = evidence->least;
        return unknown & ~(1U << LOCATION);
    }
    if (law->family != &keel_family_pareto || !(unknown >> SCALE & 1)) return unknown;
    law->native[SCALE] = evidence->least - law->native[LOCATION];
    if (law->native[LOCATION] + law->native[SCALE] > evidence->least)
        law->native[SCALE] = nextafter(law->native[SCALE], 0);
    return unknown & ~(1U << SCALE);
}

/* The search moves each unknown, or its logarithm if it must be positive, in units of about its standard
 * error for one observation. That makes it blind to the sample's units and to a small cov. */
typedef struct {
    keel_law *law;
    const keel_evidence *evidence;
    size_t count;
    size_t parameters[KEEL_LAW_PARAMETERS];
    double start[KEEL_LAW_PARAMETERS], unit[KEEL_LAW_PARAMETERS];
    double start_loss;
} search;

static double loss_at(const search *s, const double *x)
{
    for (size_t k = 0; k < s->count; k++) {
        double change = s->unit[k] * x[k];
        s->law->native[s->parameters[k]] = keel_parameter_is_positive(s->law->family, s->parameters[k])
                                               ? s->start[k] * exp(change)
                                               : s->start[k] + change;
    }
    if (!keel_law_refresh(s->law)) return NAN;
    double loss = -keel_log_likelihood(s->law, s->evidence) / s->evidence->exact - s->start_loss;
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
    const keel_law_family *family = s->law->family;
    bool is_location = (int)s->parameters[k] ==
                       keel_parameter_index(family, family == &keel_family_normal ? "mean" : "location");
    s->unit[k] = is_location ? 4 * (s->evidence->std > 0 ? s->evidence->std : fabs(s->law->form.scale)) : 1;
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

keel_status keel_likelihood_maximise(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                                     bool *found, keel_error *err)
{
    keel_law *law = &fit->law;
    search s = {.law = law, .evidence = evidence};
    unsigned unknown = fit_ends(law, fit->unknown, evidence);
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
        bool is_extreme = law->family == &keel_family_gev || law->family == &keel_family_generalized_pareto;
        bool is_shape = s.parameters[k] == SHAPE;
        lower[k] = is_shape && is_extreme ? (LEAST_GEV_SHAPE - s.start[k]) / s.unit[k] : -INFINITY;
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

/* The most likely law with its end at this log distance from the sample, and its log likelihood. */
static keel_status profile(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                           double log_distance, double *height, keel_error *err)
{
    double outwards;
    int end = keel_parameter_of_end(fit->law.family, &outwards);
    KEEL_KNOWN(end >= 0);
    keel_partial_law rest = {fit->law, fit->unknown & ~(1U << end)};
    rest.law.native[end] =
        (outwards < 0 ? evidence->least : evidence->largest) + outwards * evidence->std * exp(log_distance);
    bool found;
    start(&rest, evidence);
    KEEL_TRY(keel_likelihood_maximise(arena, &rest, evidence, &found, err));
    fit->law = rest.law;
    *height = found ? keel_log_likelihood(&rest.law, evidence) : NAN;
    return KEEL_OK;
}

/* The likelihood of a fitted end may grow without bound at the sample, so the estimate is its highest local
 * maximum (Smith, 1985): found on a grid, whose step is then halved. */
static keel_status fit_far_end(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                               bool *found, keel_error *err)
{
    double heights[3] = {NAN, NAN, NAN};
    double best = NAN;
    double highest = -INFINITY;
    for (int k = 0; NEAREST_END + k * END_STEP <= FARTHEST_END; k++) {
        memmove(heights, heights + 1, 2 * sizeof *heights);
        KEEL_TRY(profile(arena, fit, evidence, NEAREST_END + k * END_STEP, &heights[2], err));
        if (!(heights[1] > heights[0] && heights[1] >= heights[2] && heights[1] > highest)) continue;
        best = NEAREST_END + (k - 1) * END_STEP;
        highest = heights[1];
    }
    *found = !isnan(best);
    for (int halvings = 1; *found && ldexp(END_STEP, -halvings) > END_TOLERANCE; halvings++) {
        double centre = best;
        for (int side = -1; side <= 1; side += 2) {
            double trial = centre + side * ldexp(END_STEP, -halvings);
            KEEL_TRY(profile(arena, fit, evidence, trial, heights, err));
            if (!(heights[0] > highest)) continue;
            best = trial;
            highest = heights[0];
        }
    }
    return *found ? profile(arena, fit, evidence, best, heights, err) : KEEL_OK;
}

keel_status keel_likelihood_fit(keel_arena *arena, keel_partial_law *fit, const keel_evidence *evidence,
                                bool *found, keel_error *err)
{
    int end = keel_parameter_of_end(fit->law.family, &(double){0});
    if (end >= 0 && fit->unknown >> end & 1) {
        if (fit->law.family != &keel_family_exponential) return fit_far_end(arena, fit, evidence, found, err);
        fit->law.native[end] = evidence->least;
    }
    start(fit, evidence);
    /* Near an end of the support the curvature changes fast, and a restart measures it again. */
    *found = false;
    for (int attempt = 0; attempt < ATTEMPTS && !*found; attempt++)
        KEEL_TRY(keel_likelihood_maximise(arena, fit, evidence, found, err));
    return KEEL_OK;
}
