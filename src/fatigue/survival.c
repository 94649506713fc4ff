#include "fatigue/survival.h"

#include <math.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/bivariate.h"
#include "reliability/system/compounding.h"

const keel_option keel_survival_sample_options[] = {
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "of the lives (default 1e5, or 2000 and 200 for large models); 0 for a first-order result", 0, 0, 1e7},
    {0}};

const keel_option keel_survival_options[] = {
    {.fields = keel_formula_detail_options},
    {.fields = keel_load_cycle_options},
    {"group", KEEL_OPTION_TEXT, NULL, "the group of its elements that can crack (default: all)"},
    {.fields = keel_life_options},
    {"mode", KEEL_OPTION_CHOICE, "exact",
     "the law of the life that the ranges give, or a lognormal law with its mean and std",
     .choices = "exact|fit"},
    {.fields = keel_survival_sample_options},
    {0}};

static size_t samples_for(const keel_value *options, keel_cost cost)
{
    static const size_t usual[] = {100000, 100000, 2000, 200};
    return keel_text_is(options, "mode", "fit") ? 0
           : keel_get(options, "samples")       ? (size_t)keel_get_integer(options, "samples")
                                                : usual[cost];
}

keel_status keel_survival_check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options;
    keel_life_law law;
    KEEL_TRY(keel_life_read(analysis, &law, err));
    double values[KEEL_LIFE_PARAMETERS];
    for (int k = 0; k < KEEL_LIFE_PARAMETERS; k++)
        if (!keel_graph_is_constant(analysis->problem->graph, law.formulas[k], &values[k])) values[k] = NAN;
    if (values[KEEL_LIFE_CUT_OFF] != 0 && keel_text_is(options, "mode", "fit"))
        return keel_fail_at(
            err, &keel_get(options, "mode")->place,
            "with a cut-off the mean life is infinite, and no lognormal law fits it; write 'mode: exact'");
    bool has_jump = values[KEEL_LIFE_CUT_OFF] != 0 || !isinf(values[KEEL_LIFE_STATIC_LIMIT]),
         is_random = isnan(values[KEEL_LIFE_CATEGORY] + values[KEEL_LIFE_DAMAGE] + values[KEEL_LIFE_CUT_OFF] +
                           values[KEEL_LIFE_STATIC_LIMIT]);
    if (has_jump && is_random && samples_for(options, KEEL_COST_FORMULA) == 0)
        return keel_fail_at(err, &options->place,
                            "a random curve or Miner sum with a cut-off or a static limit needs samples; "
                            "remove 'samples' and 'mode'");
    return keel_details_check(analysis, &law, err);
}

keel_forecast keel_survival_forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double gradient = (double)analysis->problem->dimension + 1;
    return (keel_forecast){.least = gradient + (double)samples_for(analysis->options, KEEL_COST_EXPENSIVE),
                           .most = 3 * gradient + KEEL_COMPOUNDED * (2 * gradient + KEEL_PROFILE_POINTS) +
                                   (double)samples_for(analysis->options, KEEL_COST_SMALL)};
}

static void fit_lives(keel_survival *survival)
{
    keel_branches *branches = &survival->branches;
    for (keel_branch *own = branches->of_details; own < branches->of_details + survival->details.count;
         own++) {
        double mean, cov;
        keel_life_moments(&survival->law, own->median, own->std, &mean, &cov);
        own->life_std = isfinite(mean) ? sqrt(log1p(cov * cov)) : 0;
        own->life_median = log(mean) - own->life_std * own->life_std / 2;
    }
}

keel_status keel_survival_create(keel_analysis *analysis, keel_survival *out, keel_error *err)
{
    *out = (keel_survival){.analysis = analysis, .is_fit = keel_text_is(analysis->options, "mode", "fit")};
    KEEL_TRY(keel_life_read(analysis, &out->law, err));
    KEEL_TRY(keel_details_create(analysis, &out->law, &out->details, err));
    KEEL_TRY(keel_branches_find(&out->details, &out->law, !out->is_fit, &out->branches, err));
    if (out->is_fit) fit_lives(out);
    return keel_life_samples_draw(&out->details, &out->law, &out->branches,
                                  samples_for(analysis->options, out->details.surface->cost), &out->samples,
                                  err);
}

double keel_survival_index(const keel_survival *survival, const keel_branch *branch, double cycles,
                           double log_range)
{
    if (!survival->is_fit) return keel_branch_index(branch, log_range);
    const keel_branch *own = &survival->branches.of_details[branch->detail];
    double beta = (own->life_median - log(cycles)) / own->life_std;
    return isnan(beta) ? -INFINITY : beta;
}

/* The failure of the structure, or of one tracked detail. */
typedef struct {
    keel_exposure exposure;
    size_t slot; /* of that detail; SIZE_MAX for the structure */
    double betas[KEEL_MAX_BRANCHES];
    size_t leading;
    float thresholds[KEEL_LEADING];
    unsigned char counts[1 << KEEL_LEADING]; /* the control, by the set of leading branches that fail */
    double control_slope, constant_slope;    /* of the regression */
} failure;

static void set_failure(const keel_survival *survival, keel_exposure exposure, size_t slot, failure *out)
{
    const keel_branches *branches = &survival->branches;
    double weakest = keel_log_range_of(&survival->law, exposure.weakest),
           others = exposure.others == exposure.weakest ? weakest
                                                        : keel_log_range_of(&survival->law, exposure.others);
    *out = (failure){.exposure = exposure,
                     .slot = slot,
                     .leading = branches->count < KEEL_LEADING ? branches->count : KEEL_LEADING};
    for (size_t k = 0; k < branches->count; k++) {
        const keel_branch *branch = &branches->list[k];
        out->betas[k] = slot != SIZE_MAX && branch->detail != survival->samples.tracked[slot] ? INFINITY
                        : branch->detail == branches->list[0].detail
                            ? keel_survival_index(survival, branch, exposure.weakest, weakest)
                            : keel_survival_index(survival, branch, exposure.others, others);
    }
    /* A detail with no branch of its own borrows the one that is like it. */
    const keel_branch *own = slot == SIZE_MAX ? NULL : &branches->of_details[survival->samples.tracked[slot]];
    if (own && own->like)
        out->betas[own->like - branches->list] = keel_survival_index(survival, own, exposure.others, others);
    for (size_t k = 0; k < KEEL_LEADING; k++)
        out->thresholds[k] = k < out->leading ? (float)fmin(fmax(out->betas[k], -1e9), 1e9) : INFINITY;
    for (unsigned set = 0; set < 1U << out->leading; set++)
        for (size_t k = 0; k < out->leading; k++)
            if (set >> k & 1 && !(k > 0 && set >> branches->list[k].parent & 1)) out->counts[set]++;
}

/* Hunter's (1976) bound for the first `count` branches. It is the mean number of those that fail while their
 * parents do not, and is near the probability of their union where that is small. */
static double hunter_bound(const keel_survival *survival, const failure *event, size_t count)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++) {
        const keel_branch *branch = &survival->branches.list[k];
        double beta = event->betas[k], parent = k > 0 ? event->betas[branch->parent] : INFINITY;
        if (beta > 38 || parent < -38) continue; /* the probability underflows */
        sum += parent > 38 ? keel_pf_of_beta(beta)
                           : keel_bivariate_cdf(fmin(-beta, 38), parent, -branch->correlation);
    }
    return sum;
}

static double compound(const keel_survival *survival, failure *event)
{
    const keel_branch *list = survival->branches.list;
    size_t count = survival->branches.count < KEEL_COMPOUNDED ? survival->branches.count : KEEL_COMPOUNDED;
    double correlations[KEEL_COMPOUNDED * KEEL_COMPOUNDED];
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            correlations[i * count + j] = fmin(
                fmax(keel_dot(survival->details.surface->dimension, list[i].alpha, list[j].alpha), -1), 1);
    return keel_compound_series(count, event->betas, correlations);
}

static inline bool fails(const failure *event, const keel_life_sample *sample)
{
    /* Without branches, which would be mispredicted. */
    if (event->slot != SIZE_MAX) return sample->lives[event->slot] <= event->exposure.others;
    return (sample->lives[0] <= event->exposure.weakest) + (sample->others <= event->exposure.others);
}

static inline int control_count(const failure *event, const float *distances)
{
    unsigned set = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < KEEL_LEADING; k++) set |= (unsigned)(distances[k] >= event->thresholds[k]) << k;
    return event->counts[set];
}

/* How many samples come before the first run from which on none fails, truly or to first order. */
static size_t samples_to_read(const keel_life_samples *samples, const failure *event)
{
    double longest = fmax(event->exposure.weakest, event->exposure.others);
    size_t i = 0;
    while (i < samples->count && (samples->list[i].shortest <= longest ||
                                  control_count(event, samples->reaches[i / KEEL_SAMPLE_RUN].distances) > 0))
        i += KEEL_SAMPLE_RUN;
    return i < samples->count ? i : samples->count;
}

/* Samples in which the control is wrong may exist though none was drawn. This many of a typical weight are
 * added to the variance, so that 1.96 standard errors then span the three of the "rule of three". */
static const double UNSEEN = 2.4;

/* Regresses the weighted failures on two controls of known mean: the weighted count, and the weight itself.
 */
static keel_chance estimate(const keel_survival *survival, failure *event)
{
    enum { ENOUGH = 10 };
    const keel_life_samples *samples = &survival->samples;
    if (samples->drawn == 0) return (keel_chance){.pf = compound(survival, event)};
    double t = 0, c = 0, tt = 0, cc = 0, tc = 0, cw = 0;
    size_t hits = 0, end = samples_to_read(samples, event);
    for (const keel_life_sample *sample = samples->list; sample < samples->list + end; sample++) {
        bool has_failed = fails(event, sample);
        int count = control_count(event, sample->distances);
        double w = sample->weight, failed = w * has_failed, control = w * count;
        t += failed;
        c += control;
        tt += failed * w;
        cc += control * control;
        tc += failed * control;
        cw += control * w;
        hits += has_failed + count > 0;
    }
    if (hits < ENOUGH) {
        double bound = fmin(hunter_bound(survival, event, survival->branches.count), 1),
               pf = t > 2 * c ? fmax(t, bound) : bound;
        return (keel_chance){.pf = pf, .error = t == c ? 0 : pf};
    }
    double n = samples->drawn, w = samples->weight_sum, var_w = samples->square_sum - w * w / n,
           t_on_w = (tt - t * w / n) / var_w, c_on_w = (cw - c * w / n) / var_w,
           var_t = tt - t * t / n - t_on_w * t_on_w * var_w, var_c = cc - c * c / n - c_on_w * c_on_w * var_w,
           cov = tc - t * c / n - t_on_w * c_on_w * var_w;
    /* The slope is drawn towards 1 by the same few unseen samples, which steadies it when there are few. */
    double typical = (tt + cw) / (t + c), unseen = UNSEEN * typical * typical,
           slope = unseen > 0 ? (cov + unseen) / (var_c + unseen) : 1;
    event->control_slope = slope;
    event->constant_slope = t_on_w - slope * c_on_w;
    double pf = t - slope * (c - hunter_bound(survival, event, event->leading)) -
                event->constant_slope * (w + samples->undefined - 1);
    return (keel_chance){.pf = fmin(pf >= 0 ? pf : t, 1),
                         .error = sqrt(fmax(var_t - 2 * slope * cov + slope * slope * var_c, 0) + unseen),
                         .is_sampled = true};
}

keel_chance keel_survival_pf(const keel_survival *survival, keel_exposure exposure)
{
    failure event;
    set_failure(survival, exposure, SIZE_MAX, &event);
    return estimate(survival, &event);
}

double keel_survival_error(const keel_survival *survival, const keel_exposure exposures[2],
                           const double factors[2])
{
    const keel_life_samples *samples = &survival->samples;
    failure events[2];
    keel_chance chances[2];
    for (int k = 0; k < 2; k++) {
        set_failure(survival, exposures[k], SIZE_MAX, &events[k]);
        chances[k] = estimate(survival, &events[k]);
    }
    if (!chances[0].is_sampled || !chances[1].is_sampled)
        return hypot(factors[0] * chances[0].error, factors[1] * chances[1].error);
    double sum = 0, squares = 0, between = 0, squares_between = 0;
    for (const keel_life_sample *sample = samples->list; sample < samples->list + samples->count; sample++) {
        double residual = 0;
        for (int k = 0; k < 2; k++)
            residual += factors[k] * sample->weight *
                        (fails(&events[k], sample) - events[k].constant_slope -
                         events[k].control_slope * control_count(&events[k], sample->distances));
        sum += residual;
        squares += residual * residual;
        if (fails(&events[0], sample) == fails(&events[1], sample)) continue;
        between += sample->weight;
        squares_between += sample->weight * sample->weight;
    }
    double typical = between > 0 ? factors[0] * squares_between / between
                                 : factors[0] * chances[0].pf / sqrt(samples->drawn);
    return sqrt(fmax(squares - sum * sum / samples->drawn, 0) + UNSEEN * typical * typical);
}

double keel_detail_pf(const keel_survival *survival, size_t detail, double cycles)
{
    for (size_t slot = 0; !survival->is_fit && slot < survival->samples.tracked_count; slot++) {
        if (survival->samples.tracked[slot] != detail || !survival->branches.of_details[detail].like)
            continue;
        failure event;
        set_failure(survival, (keel_exposure){.weakest = cycles, .others = cycles}, slot, &event);
        return estimate(survival, &event).pf;
    }
    return keel_pf_of_beta(keel_survival_index(survival, &survival->branches.of_details[detail], cycles,
                                               keel_log_range_of(&survival->law, cycles)));
}

/* How far the probability at exp(x) cycles is past `pf`, in beta, which is nearly linear in x. */
static double excess(const keel_survival *survival, double pf, double shift, double renewal, double x)
{
    keel_chance chance =
        keel_survival_pf(survival, (keel_exposure){.weakest = fmax(exp(x) - renewal, 0), .others = exp(x)});
    return keel_beta_of_pf(pf) - keel_beta_of_pf(fmin(fmax(chance.pf + shift * chance.error, 0), 1));
}

/* From the weakest detail's life outwards to a bracket, and then the Illinois rule, with bisection where the
 * probability jumps or is 0 or 1. */
double keel_survival_quantile(const keel_survival *survival, double pf, double shift, double renewal)
{
    const double farthest = 70, tolerance = 1e-7;
    const keel_branch *weakest = survival->branches.list;
    double start = keel_equivalent_life(&survival->law,
                                        exp(weakest->median + weakest->std * keel_beta_of_pf(pf))),
           x = fmin(fmax(log(start + renewal), 0), farthest), step = 0.25;
    double ends[2] = {-INFINITY, INFINITY}, values[2] = {-INFINITY, INFINITY};
    for (int last = -1, k = 0; ends[1] - ends[0] > tolerance; k++) {
        double value = excess(survival, pf, shift, renewal, x);
        int side = value >= 0;
        if (side && x == 0) return 1;
        if (!side && x == farthest) return INFINITY;
        if (fabs(value) < tolerance) return exp(x);
        if (side == last) values[!side] /= 2;
        ends[last = side] = x;
        values[side] = value;
        if (isinf(ends[!side]))
            x = fmin(fmax(x + (side ? -1 : 1) * (step *= 2), 0), farthest);
        else if (isinf(values[1] - values[0]) || (k > 8 && k % 2))
            x = (ends[0] + ends[1]) / 2;
        else
            x = ends[0] - values[0] * (ends[1] - ends[0]) / (values[1] - values[0]);
    }
    return exp(ends[1]);
}
