#include "fatigue/survival.h"

#include <math.h>
#include <stdlib.h>

#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/system/compounding.h"

const keel_option keel_survival_options[] = {
    {.fields = keel_detail_options},
    {.fields = keel_life_options},
    {"mode", KEEL_OPTION_CHOICE, "exact",
     "the law of the life that the ranges give, or a lognormal law with its mean and std",
     .choices = "exact|fit"},
    {"samples", KEEL_OPTION_INTEGER, NULL,
     "that correct the first-order result (default 1e5, or 2000 and 200 for large models); 0 for none", 0, 0,
     1e7},
    {0}};

keel_status keel_survival_check(keel_analysis *analysis, keel_error *err)
{
    keel_life_law law;
    KEEL_TRY(keel_life_read(analysis->options, &analysis->problem->constants, &law, err));
    if (law.cut_off > 0 && keel_text_is(analysis->options, "mode", "fit"))
        return keel_fail_at(
            err, &keel_get(analysis->options, "mode")->place,
            "with a cut-off the mean life is infinite, and no lognormal law fits it; write 'mode: exact'");
    return keel_details_check(analysis, err);
}

static size_t samples_for(const keel_value *options, keel_cost cost)
{
    static const size_t usual[] = {100000, 100000, 2000, 200};
    return keel_text_is(options, "mode", "fit") ? 0
           : keel_get(options, "samples")       ? (size_t)keel_get_integer(options, "samples")
                                                : usual[cost];
}

keel_forecast keel_survival_forecast(const keel_analysis *analysis, double step)
{
    (void)step;
    double gradient = (double)analysis->problem->dimension + 1;
    return (keel_forecast){gradient + (double)samples_for(analysis->options, KEEL_COST_EXPENSIVE),
                           (2 * KEEL_TRACKED + 1) * gradient +
                               (double)samples_for(analysis->options, KEEL_COST_SMALL)};
}

static float highest_of(const struct keel_range_sample *sample)
{
    float true_one = fmaxf(sample->values[0][0], sample->values[0][KEEL_TRACKED]);
    return fmaxf(true_one, fmaxf(sample->values[1][0], sample->values[1][KEEL_TRACKED]));
}

static int highest_first(const void *first, const void *second)
{
    const struct keel_range_sample *a = first, *b = second;
    float x = highest_of(a), y = highest_of(b);
    return x != y ? (x > y ? -1 : 1) : (a->weight > b->weight) - (a->weight < b->weight);
}

keel_status keel_survival_create(keel_analysis *analysis, keel_survival *out, keel_error *err)
{
    *out = (keel_survival){analysis, .is_fit = keel_text_is(analysis->options, "mode", "fit")};
    KEEL_TRY(keel_life_read(analysis->options, &analysis->problem->constants, &out->law, err));
    KEEL_TRY(keel_details_create(analysis, &out->details, err));
    KEEL_TRY(keel_survival_linearise(out, err));
    size_t count = samples_for(analysis->options, out->details.surface->cost);
    if (count == 0) return KEEL_OK;
    KEEL_TRY(keel_survival_sample(out, count, err));
    qsort(out->samples, out->sample_count, sizeof *out->samples, highest_first);
    return KEEL_OK;
}

double keel_plane_index(const keel_survival *survival, const keel_range_plane *plane, double cycles,
                        double log_range)
{
    double beta = survival->is_fit ? (plane->life_median - log(cycles)) / plane->life_std
                                   : (log_range - plane->median) / plane->std;
    return isnan(beta) ? -INFINITY : beta;
}

/* Scales a first-order probability by the weighted count of true failures over that of linearised ones, which
 * leaves an exact one as it is. Where the planes miss most failures, the first count stands alone. */
static keel_chance correct(const keel_survival *survival, double first_order, const size_t slots[2],
                           const double log_ranges[2])
{
    enum { ENOUGH = 30 };
    double sums[2] = {0}, squares[2] = {0}, both = 0, lowest = fmin(log_ranges[0], log_ranges[1]);
    size_t hits = 0;
    for (const struct keel_range_sample *s = survival->samples;
         s && s < survival->samples + survival->sample_count; s++) {
        bool fails[2];
        for (int k = 0; k < 2; k++) {
            fails[k] = s->values[k][slots[0]] >= log_ranges[0] || s->values[k][slots[1]] >= log_ranges[1];
            sums[k] += fails[k] * s->weight;
            squares[k] += fails[k] * s->weight * s->weight;
        }
        if (!fails[0] && !fails[1] && highest_of(s) < lowest) break;
        both += (fails[0] && fails[1]) * s->weight * s->weight;
        hits += fails[0] || fails[1];
    }
    if (hits < ENOUGH && sums[0] <= 2 * sums[1])
        return (keel_chance){first_order, survival->samples && sums[0] != sums[1] ? first_order / 2 : 0};
    double ratio = sums[0] / sums[1], spread = squares[0] - 2 * ratio * both + ratio * ratio * squares[1];
    keel_chance chance = {sums[0],
                          sqrt(fmax(squares[0] - sums[0] * sums[0] / (double)survival->sample_count, 0))};
    if (spread < squares[0])
        chance = (keel_chance){first_order * ratio, sqrt(fmax(spread, 0)) * first_order / sums[1]};
    chance.pf = fmin(fmax(chance.pf + survival->shift * chance.error, 0), 1);
    return chance;
}

keel_chance keel_survival_pf(const keel_survival *survival, double first, double others)
{
    size_t count = survival->samples && survival->plane_count > KEEL_TRACKED ? KEEL_TRACKED
                                                                             : survival->plane_count,
           dimension = survival->details.surface->dimension;
    double log_ranges[] = {keel_log_range_of(&survival->law, first),
                           keel_log_range_of(&survival->law, others)};
    double betas[KEEL_MAX_PLANES], correlations[KEEL_MAX_PLANES * KEEL_MAX_PLANES];
    for (size_t i = 0; i < count; i++) {
        betas[i] = keel_plane_index(survival, &survival->planes[i], i ? others : first, log_ranges[i > 0]);
        for (size_t j = 0; j < count; j++)
            correlations[i * count + j] =
                fmin(fmax(keel_dot(dimension, survival->planes[i].alpha, survival->planes[j].alpha), -1), 1);
    }
    return correct(survival, keel_compound_series(count, betas, correlations), (size_t[]){0, KEEL_TRACKED},
                   log_ranges);
}

double keel_detail_pf(const keel_survival *survival, size_t detail, double cycles)
{
    double log_range = keel_log_range_of(&survival->law, cycles);
    for (size_t k = 0; k < survival->plane_count && k < KEEL_TRACKED; k++)
        if (survival->planes[k].detail == detail)
            return correct(
                       survival,
                       keel_pf_of_beta(keel_plane_index(survival, &survival->planes[k], cycles, log_range)),
                       (size_t[]){k, k}, (double[]){log_range, log_range})
                .pf;
    return keel_pf_of_beta(keel_plane_index(survival, &survival->all[detail], cycles, log_range));
}

double keel_survival_quantile(const keel_survival *survival, double pf, double renewal)
{
    const double farthest = 70;
    double low = 0, high = farthest;
    if (keel_survival_pf(survival, fmax(1 - renewal, 0), 1).pf >= pf) return 1;
    for (int k = 0; k < 26; k++) {
        double cycles = exp((low + high) / 2);
        *(keel_survival_pf(survival, fmax(cycles - renewal, 0), cycles).pf < pf ? &low : &high) =
            (low + high) / 2;
    }
    return high < farthest ? exp(high) : INFINITY;
}
