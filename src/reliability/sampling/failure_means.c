/* Ratio estimates, with errors by the delta method. */
#include "reliability/sampling/failure_means.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

size_t keel_failure_sums_size(const keel_failure_means *means)
{
    return means ? sizeof(keel_failure_sums) + means->count * sizeof(keel_mean_sums) : 0;
}

static const keel_datatype units_type =
    KEEL_STRUCT(keel_failure_sums, KEEL_MEMBERS(keel_failure_sums, weight, squares, calls));

static const keel_datatype function_type =
    KEEL_STRUCT(keel_mean_sums, KEEL_MEMBERS(keel_mean_sums, value, squares, products));

const keel_datatype *keel_failure_sums_type(keel_arena *arena, const keel_failure_means *means)
{
    return KEEL_RECORD(arena, {"units", &units_type, means ? 1 : 0},
                       {"functions", &function_type, means ? means->count : 0});
}

keel_status keel_failure_means_prepare(keel_arena *arena, keel_failure_means *means, keel_error *err)
{
    means->sums = keel_alloc(arena, 1, keel_failure_sums_size(means));
    means->unit = KEEL_NEW(arena, double, means->count);
    means->values = KEEL_NEW(arena, double, means->count);
    return keel_arena_check(arena, err);
}

keel_status keel_failure_means_add(keel_failure_means *means, const double *u, double weight,
                                   keel_failure_sums *sums, keel_error *err)
{
    memset(means->values, 0, means->count * sizeof *means->values);
    KEEL_TRY(means->evaluate(means, u, means->values, &sums->calls, err));
    keel_axpy(means->count, weight, means->values, means->unit);
    means->unit_weight += weight;
    return KEEL_OK;
}

void keel_failure_means_close_unit(keel_failure_means *means, keel_failure_sums *sums)
{
    double weight = means->unit_weight;
    if (weight == 0) return;
    sums->weight += weight;
    sums->squares += weight * weight;
    for (size_t k = 0; k < means->count; k++) {
        sums->functions[k].value += means->unit[k];
        sums->functions[k].squares += means->unit[k] * means->unit[k];
        sums->functions[k].products += means->unit[k] * weight;
        means->unit[k] = 0;
    }
    means->unit_weight = 0;
}

void keel_failure_sums_merge(const keel_failure_means *means, void *total, const void *part)
{
    if (means) keel_axpy(keel_failure_sums_size(means) / sizeof(double), 1, part, total);
}

void keel_failure_means_store(keel_failure_means *means, const void *sums)
{
    if (!means) return;
    memset(means->sums, 0, keel_failure_sums_size(means));
    if (sums) memcpy(means->sums, sums, keel_failure_sums_size(means));
}

double keel_failure_means_units(const keel_failure_means *means)
{
    const keel_failure_sums *sums = means->sums;
    return sums->squares > 0 ? sums->weight * sums->weight / sums->squares : 0;
}

keel_failure_mean keel_failure_mean_of(const keel_failure_means *means, size_t function)
{
    const keel_failure_sums *sums = means->sums;
    const keel_mean_sums *own = &sums->functions[function];
    double mean = own->value / sums->weight, scale = sums->weight * sums->weight - sums->squares;
    return (keel_failure_mean){
        .value = mean,
        .variance = fmax(0, own->squares - mean * (2 * own->products - mean * sums->squares)) / scale,
        .covariance = (own->products - mean * sums->squares) / scale};
}
