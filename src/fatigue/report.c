/* The results of a fatigue analysis, and the method `fatigue`, which gives them alone. */
#include <math.h>

#include "fatigue/survival.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/first_order.h"

enum { CURVE_POINTS = 40 };
static const double ROUGH = 0.15; /* a cov of pf */

static void write_curves(const keel_survival *survival, double lower, double upper, keel_value *out)
{
    for (int i = 0; i < CURVE_POINTS; i++) {
        double cycles = lower * pow(upper / lower, i / (CURVE_POINTS - 1.0));
        keel_append_real(out, "cycles", cycles);
        keel_append_real(out, "pf", keel_survival_pf(survival, cycles, cycles).pf);
        for (size_t k = 0; k < survival->plane_count && k < KEEL_TRACKED; k++) {
            size_t detail = survival->planes[k].detail;
            keel_append_real(
                out,
                keel_format(survival->analysis->arena, "pf of %s", survival->details.surface->names[detail]),
                keel_detail_pf(survival, detail, cycles));
        }
    }
}

static void write_details(const keel_survival *survival, double cycles, keel_value *out)
{
    const keel_surface *surface = survival->details.surface;
    for (size_t k = 0; k < surface->output_count; k++) {
        const keel_range_plane *plane = &survival->all[k];
        keel_set_text(keel_list(out, "name"), NULL, surface->names[k]);
        keel_append_real(out, "median_range", exp(plane->median));
        keel_append_real(out, "median_life", keel_life_of(&survival->law, exp(plane->median)));
        keel_append_real(out, "log_range_std", plane->std);
        keel_append_real(out, "pf", keel_detail_pf(survival, k, cycles));
        if (!survival->is_fit) continue;
        keel_append_real(out, "mean_life", exp(plane->life_median + plane->life_std * plane->life_std / 2));
        keel_append_real(out, "life_cov", sqrt(expm1(plane->life_std * plane->life_std)));
    }
}

/* The planes alone, by compounding and by Genz's integral. */
static keel_status write_first_order(const keel_survival *survival, double cycles, keel_value *out,
                                     keel_error *err)
{
    keel_arena *arena = survival->analysis->arena;
    size_t count = survival->plane_count, dimension = survival->details.surface->dimension;
    double betas[KEEL_MAX_PLANES], *alphas = KEEL_NEW(arena, double, (count * dimension)),
                                   log_range = keel_log_range_of(&survival->law, cycles);
    keel_system series = keel_system_series(arena, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) {
        betas[k] = keel_plane_index(survival, &survival->planes[k], cycles, log_range);
        keel_axpy(dimension, 1, survival->planes[k].alpha, alphas + k * dimension);
    }
    keel_system_probability found[2];
    for (int k = 0; k < 2; k++) {
        keel_integration rule = {k ? KEEL_INTEGRATOR_GENZ : KEEL_INTEGRATOR_COMPOUNDING, 0.01};
        KEEL_TRY(keel_first_order(arena, &(keel_planes){count, dimension, betas, alphas}, &series, &rule,
                                  &found[k], NULL, err));
        keel_set_real(out, k ? "pf_genz" : "pf_compounding", found[k].pf);
    }
    if (!survival->samples && fabs(found[0].pf - found[1].pf) > 0.1 * found[1].pf)
        keel_warn(survival->analysis,
                  "sequential compounding gives %.3g where the exact integral of the same planes is %.3g; "
                  "use 'mode: exact' with samples",
                  found[0].pf, found[1].pf);
    return KEEL_OK;
}

keel_status keel_survival_report(keel_survival *survival, double cycles, keel_error *err)
{
    keel_analysis *analysis = survival->analysis;
    keel_value *result = analysis->result, *band = keel_map(result, "life");
    double early = keel_survival_quantile(survival, 0.05, 0),
           late = keel_survival_quantile(survival, 0.95, 0);
    keel_set_real(band, "lower", early);
    keel_set_real(band, "median", keel_survival_quantile(survival, 0.5, 0));
    keel_set_real(band, "upper", late);
    if (isnan(cycles)) cycles = fmin(early, 1e12);
    keel_chance chance = keel_survival_pf(survival, cycles, cycles);
    keel_value *system = keel_map(result, "system");
    keel_set_real(result, "cycles", cycles);
    keel_set_real(system, "pf", chance.pf);
    keel_set_real(system, "beta", keel_beta_of_pf(chance.pf));
    if (survival->samples && chance.pf > 0) {
        keel_set_real(system, "cov", chance.error / chance.pf);
        keel_set_real(system, "pf_lower", fmax(chance.pf - 1.96 * chance.error, 0));
        keel_set_real(system, "pf_upper", fmin(chance.pf + 1.96 * chance.error, 1));
    }
    KEEL_TRY(write_first_order(survival, cycles, system, err));
    double first = fmin(fmax(keel_survival_quantile(survival, 1e-7, 0), 1e-4 * fmin(early, cycles)), cycles);
    write_curves(survival, fmax(first, 1), isfinite(late) ? fmax(1.5 * late, cycles) : 1e4 * cycles,
                 keel_map(result, "curves"));
    write_details(survival, cycles, keel_map(result, "details"));
    if (chance.error > ROUGH * chance.pf)
        keel_warn(analysis, "pf at %.4g cycles has a cov of %.2g; raise 'samples'", cycles,
                  chance.error / chance.pf);
    if (survival->is_fit) {
        keel_survival exact = *survival;
        exact.is_fit = false;
        double pf = keel_survival_pf(&exact, cycles, cycles).pf;
        if (fabs(pf - chance.pf) > 0.2 * fmax(pf, chance.pf))
            keel_warn(analysis,
                      "the lognormal fit gives pf %.3g at %.4g cycles, where the S-N curve itself gives "
                      "%.3g; write 'mode: exact'",
                      chance.pf, cycles, pf);
    }
    if (!survival->samples)
        keel_note(analysis, "No sample has tested this: it takes each stress range as lognormal.");
    keel_note(analysis, "The weakest detail is '%s'.",
              survival->details.surface->names[survival->planes[0].detail]);
    keel_value *summary = keel_list(result, "summary");
    keel_set_text(summary, NULL, "cycles");
    keel_set_text(summary, NULL, "life");
    analysis->converged = true;
    return keel_arena_check(analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    keel_survival survival;
    KEEL_TRY(keel_survival_create(analysis, &survival, err));
    return keel_survival_report(&survival, keel_get_real(analysis->options, "cycles"), err);
}

static const keel_option options[] = {
    {"cycles", KEEL_OPTION_REAL, NULL, "at which to give pf (default: where it reaches 5 %)", 0, 1, 1e30},
    {.fields = keel_survival_options},
    {0}};

const keel_method keel_method_fatigue = {
    .name = "fatigue",
    .help = "The probability of fatigue failure against cycles, of each detail and of the structure",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES,
    .check = keel_survival_check,
    .run = run,
    .forecast = keel_survival_forecast};
