/* The results of a fatigue analysis, and the method `fatigue`, which gives them alone. */
#include <math.h>

#include "fatigue/survival.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/first_order.h"

enum { CURVE_POINTS = 40 };
static const double ROUGH = 0.15, USELESS = 0.5; /* covs of pf */
/* The model may give no stress with a probability of this share of pf, or of this much in all. */
static const double UNDEFINED_SHARE = 0.01, UNDEFINED_FLOOR = 1e-12;

static void write_curves(const keel_survival *survival, double lower, double upper, keel_value *out)
{
    for (int i = 0; i < CURVE_POINTS; i++) {
        double cycles = lower * pow(upper / lower, i / (CURVE_POINTS - 1.0));
        keel_append_real(out, "cycles", cycles);
        keel_append_real(out, "pf", keel_survival_pf_at(survival, cycles).pf);
        for (size_t k = 0; k < survival->samples.tracked_count; k++) {
            size_t detail = survival->samples.tracked[k];
            keel_append_real(
                out, keel_format(survival->analysis->arena, "pf of %s", survival->details.names[detail]),
                keel_detail_pf(survival, detail, cycles));
        }
    }
}

static void write_details(const keel_survival *survival, double cycles, keel_value *out)
{
    for (size_t k = 0; k < survival->details.count; k++) {
        const keel_branch *own = &survival->branches.of_details[k];
        keel_set_text(keel_list(out, "name"), NULL, survival->details.names[k]);
        keel_append_real(out, "median_range", exp(own->median));
        keel_append_real(out, "median_life", keel_equivalent_life(&survival->law, exp(own->median)));
        keel_append_real(out, "log_range_std", own->std);
        keel_append_real(out, "pf", keel_detail_pf(survival, k, cycles));
        if (!survival->is_fit) continue;
        keel_append_real(out, "mean_life", exp(own->life_median + own->life_std * own->life_std / 2));
        keel_append_real(out, "life_cov", sqrt(expm1(own->life_std * own->life_std)));
    }
}

/* The branches alone, by compounding and by Genz's integral. */
static keel_status write_first_order(const keel_survival *survival, double cycles, keel_value *out,
                                     keel_error *err)
{
    keel_arena *arena = survival->analysis->arena;
    size_t count = survival->branches.count, dimension = survival->details.surface->dimension;
    double betas[KEEL_COMPOUNDED], *alphas = KEEL_NEW(arena, double, (count * dimension)),
                                   log_range = keel_log_range_of(&survival->law, cycles);
    keel_system series = keel_system_series(arena, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) {
        betas[k] = keel_survival_index(survival, &survival->branches.list[k], cycles, log_range);
        keel_axpy(dimension, 1, survival->branches.list[k].alpha, alphas + k * dimension);
    }
    keel_system_probability found[2];
    for (int k = 0; k < 2; k++) {
        keel_integration rule = {k ? KEEL_INTEGRATOR_GENZ : KEEL_INTEGRATOR_COMPOUNDING, 0.01};
        KEEL_TRY(keel_first_order(arena, &(keel_planes){count, dimension, betas, alphas}, &series, &rule,
                                  &found[k], NULL, err));
        keel_set_real(out, k ? "pf_genz" : "pf_compounding", found[k].pf);
    }
    if (survival->samples.drawn == 0 && fabs(found[0].pf - found[1].pf) > 0.1 * found[1].pf)
        keel_warn(survival->analysis,
                  "sequential compounding gives %.3g where the exact integral of the same planes is %.3g; "
                  "use 'mode: exact' with samples",
                  found[0].pf, found[1].pf);
    return KEEL_OK;
}

/* Each quantile with its 95 % interval: where the bounds of the probability reach the same level. */
static void write_quantiles(const keel_survival *survival, keel_value *out)
{
    static const struct {
        const char *name, *lower, *upper;
        double pf;
    } quantiles[] = {{"lower", "lower_lower", "lower_upper", 0.05},
                     {"median", "median_lower", "median_upper", 0.5},
                     {"upper", "upper_lower", "upper_upper", 0.95}};
    for (size_t k = 0; k < sizeof quantiles / sizeof *quantiles; k++) {
        double life = keel_survival_quantile(survival, quantiles[k].pf, 0, 0);
        keel_set_real(out, quantiles[k].name, life);
        if (survival->samples.drawn == 0) continue;
        keel_set_real(out, quantiles[k].lower,
                      fmin(keel_survival_quantile(survival, quantiles[k].pf, 1.96, 0), life));
        keel_set_real(out, quantiles[k].upper,
                      fmax(keel_survival_quantile(survival, quantiles[k].pf, -1.96, 0), life));
    }
}

static void write_system(const keel_survival *survival, keel_chance chance, keel_value *out)
{
    keel_set_real(out, "pf", chance.pf);
    keel_set_real(out, "beta", keel_beta_of_pf(chance.pf));
    if (!chance.is_sampled || chance.pf == 0) return;
    /* In the logarithm, since the error of a sum of weights grows with the sum. */
    double cov = chance.error / chance.pf;
    keel_set_real(out, "cov", cov);
    keel_set_real(out, "pf_lower", chance.pf * exp(-1.96 * cov));
    keel_set_real(out, "pf_upper", fmin(chance.pf * exp(1.96 * cov) + survival->samples.undefined, 1));
}

static keel_status judge(keel_survival *survival, double cycles, keel_chance chance, keel_error *err)
{
    enum { ENOUGH = 30 }; /* failures among the samples that no branch guides */
    keel_analysis *analysis = survival->analysis;
    const keel_life_samples *samples = &survival->samples;
    bool is_usable = true, lacks_branches = samples->drawn == 0 ? survival->branches.count > KEEL_COMPOUNDED
                                                                : !survival->branches.is_complete &&
                                                                      chance.pf * samples->central < ENOUGH;
    if (survival->details.cells)
        KEEL_TRY(keel_cell_details_judge(&survival->details, samples->tracked[0], &is_usable, err));
    analysis->converged = is_usable && !lacks_branches && chance.error <= USELESS * chance.pf;
    if (lacks_branches)
        keel_warn(analysis,
                  "more details fail in ways of their own than %s; raise 'samples', with 'mode: exact'",
                  samples->drawn == 0 ? "a first-order result can combine" : "these samples can find");
    if (chance.error > ROUGH * chance.pf)
        keel_warn(analysis, "pf at %.4g cycles has a cov of %.2g; raise 'samples'", cycles,
                  chance.error / chance.pf);
    if (survival->is_fit) {
        keel_survival exact = *survival;
        exact.is_fit = false;
        double pf = keel_survival_pf_at(&exact, cycles).pf;
        if (fabs(pf - chance.pf) > 0.2 * fmax(pf, chance.pf))
            keel_warn(analysis,
                      "the lognormal fit gives pf %.3g at %.4g cycles, where the S-N curve itself gives "
                      "%.3g; write 'mode: exact'",
                      chance.pf, cycles, pf);
    }
    if (samples->undefined > UNDEFINED_FLOOR)
        keel_note(analysis, "The model gives no stress with probability %.2g, which pf_upper includes.",
                  samples->undefined);
    if (survival->is_fit)
        keel_note(analysis, "No sample has tested this: it takes each stress range as lognormal.");
    else if (!chance.is_sampled)
        keel_note(analysis, "No sample has tested this pf: it is of first order, as FORM's is.");
    return KEEL_OK;
}

keel_status keel_survival_report(keel_survival *survival, double cycles, keel_error *err)
{
    keel_analysis *analysis = survival->analysis;
    if (isnan(cycles)) cycles = fmin(keel_survival_quantile(survival, 0.05, 0, 0), 1e12);
    keel_chance chance = keel_survival_pf_at(survival, cycles);
    if (survival->samples.undefined > fmax(UNDEFINED_SHARE * chance.pf, UNDEFINED_FLOOR))
        return keel_details_fail(&survival->details, survival->samples.undefined_at, err);
    keel_value *result = analysis->result, *life = keel_map(result, "life"),
               *system = keel_map(result, "system");
    write_quantiles(survival, life);
    keel_set_real(result, "cycles", cycles);
    write_system(survival, chance, system);
    if (survival->branches.count <= KEEL_COMPOUNDED)
        KEEL_TRY(write_first_order(survival, cycles, system, err));
    double early = keel_get_real(life, "lower"), late = keel_get_real(life, "upper"),
           first =
               fmin(fmax(keel_survival_quantile(survival, 1e-7, 0, 0), 1e-4 * fmin(early, cycles)), cycles);
    write_curves(survival, fmax(first, 1), isfinite(late) ? fmax(1.5 * late, cycles) : 1e4 * cycles,
                 keel_map(result, "curves"));
    write_details(survival, cycles, keel_map(result, "details"));
    keel_spectrum_report(&survival->law.spectrum, result);
    KEEL_TRY(judge(survival, cycles, chance, err));
    keel_note(analysis, "The weakest detail is '%s'.", survival->details.names[survival->samples.tracked[0]]);
    if (survival->law.spectrum.history_length > 0)
        keel_note(analysis, "Lives are in counted cycles, of which the history has %.10g.",
                  survival->law.spectrum.total);
    keel_value *summary = keel_list(result, "summary");
    keel_set_text(summary, NULL, "cycles");
    keel_set_text(summary, NULL, "life");
    return keel_arena_check(analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survival survival;
    KEEL_TRY(keel_survival_create(analysis, &survival, err));
    double repeats = keel_get_real(analysis->options, "repeats");
    return keel_survival_report(&survival,
                                isnan(repeats) ? keel_get_real(analysis->options, "cycles")
                                               : repeats * survival.law.spectrum.total,
                                err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *repeats = keel_get(analysis->options, "repeats");
    if (repeats && (keel_get(analysis->options, "cycles") || !keel_get(analysis->options, "history")))
        return keel_fail_at(err, &repeats->key_place, "'repeats' needs a 'history', and replaces 'cycles'");
    return keel_survival_check(analysis, err);
}

static const keel_option options[] = {
    {"cycles", KEEL_OPTION_REAL, NULL, "at which to give pf (default: where it reaches 5 %)", 0, 1, 1e30},
    {"repeats", KEEL_OPTION_REAL, NULL, "or how many times the history is run through", 0, 1, 1e30},
    {.fields = keel_survival_options},
    {0}};

const keel_method keel_method_fatigue = {
    .name = "fatigue",
    .help = "The probability of fatigue failure against cycles, of each detail and of the structure",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES,
    .check = check,
    .run = run,
    .forecast = keel_survival_forecast};
