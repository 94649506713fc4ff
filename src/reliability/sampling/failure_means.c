/* Ratio estimates, with errors by the delta method. */
#include "reliability/sampling/failure_means.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "numeric/dense.h"
#include "numeric/random.h"

/* Where a draw starts, in numbers from the start of the sums. */
static size_t draw_at(const keel_failure_means *means, size_t draw)
{
    return (sizeof(keel_failure_sums) + means->count * sizeof(keel_mean_sums)) / sizeof(double) +
           draw * (1 + means->dimension);
}

size_t keel_failure_sums_size(const keel_failure_means *means)
{
    return means ? draw_at(means, means->draw_count) * sizeof(double) : 0;
}

static const keel_datatype units_type =
    KEEL_STRUCT(keel_failure_sums, KEEL_MEMBERS(keel_failure_sums, weight, squares, calls));

static const keel_datatype function_type =
    KEEL_STRUCT(keel_mean_sums, KEEL_MEMBERS(keel_mean_sums, value, squares, products));

const keel_datatype *keel_failure_sums_type(keel_arena *arena, const keel_failure_means *means)
{
    return KEEL_RECORD(arena, {"units", &units_type, means ? 1 : 0},
                       {"functions", &function_type, means ? means->count : 0},
                       {"draws", &keel_double_type, means ? means->draw_count * (1 + means->dimension) : 0});
}

keel_status keel_failure_means_prepare(keel_arena *arena, keel_failure_means *means, keel_error *err)
{
    means->sums = keel_alloc(arena, 1, keel_failure_sums_size(means));
    means->unit = KEEL_NEW(arena, double, means->count);
    means->values = KEEL_NEW(arena, double, means->count);
    return keel_arena_check(arena, err);
}

/* The point with the largest weight over an exponential number wins with the share of its weight, in whatever
 * order the sums are merged (Efraimidis and Spirakis, 2006). A chain may bring one point several times. */
static void offer(const keel_failure_means *means, const double *u, double weight, keel_failure_sums *sums)
{
    double so_far = sums->weight + means->unit_weight;
    uint64_t seed = keel_hash(keel_hash(0, &so_far, sizeof so_far), u, means->dimension * sizeof *u);
    keel_rng rng = {.stream = keel_stream_create(seed, "draws")};
    for (size_t k = 0; k < means->draw_count; k++) {
        double *draw = (double *)sums + draw_at(means, k), priority = weight / -log(keel_rng_uniform(&rng));
        if (!(priority > draw[0])) continue;
        draw[0] = priority;
        memcpy(draw + 1, u, means->dimension * sizeof *u);
    }
}

const double *keel_failure_draw(const keel_failure_means *means, size_t draw)
{
    return (const double *)means->sums + draw_at(means, draw) + 1;
}

keel_status keel_failure_means_add(keel_failure_means *means, const double *u, double weight,
                                   keel_failure_sums *sums, keel_error *err)
{
    memset(means->values, 0, means->count * sizeof *means->values);
    KEEL_TRY(means->evaluate(means, u, means->values, &sums->calls, err));
    keel_axpy(means->count, weight, means->values, means->unit);
    if (means->draw_count > 0) offer(means, u, weight, sums);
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
    if (!means) return;
    keel_axpy(draw_at(means, 0), 1, part, total);
    for (size_t k = 0; k < means->draw_count; k++) {
        const double *offered = (const double *)part + draw_at(means, k);
        double *kept = (double *)total + draw_at(means, k);
        if (offered[0] > kept[0]) memcpy(kept, offered, (1 + means->dimension) * sizeof *kept);
    }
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
