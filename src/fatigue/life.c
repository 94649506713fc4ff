#include "fatigue/life.h"

#include <math.h>
#include <stdlib.h>

#include "numeric/normal.h"

static const keel_option curve_options[] = {
    {"range", KEEL_OPTION_REAL, NULL, "a stress range on the first slope, such as the detail category",
     KEEL_REQUIRED | KEEL_POSITIVE},
    {"cycles", KEEL_OPTION_REAL, "2e6", "the life at that range", KEEL_POSITIVE},
    {"slopes", KEEL_OPTION_ANY, NULL, "the exponents m of N = C/S^m, from high ranges to low: [3, 5]",
     KEEL_REQUIRED},
    {"knees", KEEL_OPTION_ANY, NULL, "the lives at which the slope changes: [5e6]"},
    {"cut_off", KEEL_OPTION_REAL, "0", "a range below this does no damage", 0, 0, 1e300},
    {"static_limit", KEEL_OPTION_REAL, NULL, "a range above this breaks the detail in one cycle",
     KEEL_POSITIVE},
    {0}};

static const keel_option block_options[] = {
    {"factor", KEEL_OPTION_REAL, NULL, "multiplies the stress ranges", KEEL_REQUIRED | KEEL_POSITIVE},
    {"share", KEEL_OPTION_REAL, "1", "of the cycles, in any unit", KEEL_POSITIVE},
    {0}};

const keel_option keel_life_options[] = {
    {"curve", KEEL_OPTION_MAP, NULL, "the S-N curve", KEEL_REQUIRED, .fields = curve_options},
    {"spectrum", KEEL_OPTION_LIST, NULL, "blocks of cycles at multiples of the ranges (default: one, at 1)",
     .fields = block_options},
    {"damage", KEEL_OPTION_REAL, "1", "Miner's sum at failure", KEEL_POSITIVE},
    {0}};

static size_t length_of(const keel_value *list)
{
    return !list ? 0 : list->type == KEEL_LIST ? list->count : 1;
}

static keel_status read_entry(const keel_value *list, size_t index, const keel_constants *constants,
                              double above, double *out, keel_error *err)
{
    const keel_value *entry = list->type == KEEL_LIST ? list->items[index] : list;
    KEEL_TRY(keel_read_real(entry, list->key, constants, out, err));
    if (*out > above && isfinite(*out)) return KEEL_OK;
    return keel_fail_at(err, &entry->place, "'%s' has %g here; write a number above %g", list->key, *out,
                        above);
}

keel_status keel_life_read(const keel_value *options, const keel_constants *constants, keel_life_law *out,
                           keel_error *err)
{
    const keel_value *curve = keel_get(options, "curve"), *slopes = keel_get(curve, "slopes"),
                     *knees = keel_get(curve, "knees"), *spectrum = keel_get(options, "spectrum");
    *out =
        (keel_life_law){length_of(slopes), keel_count(spectrum), .cut_off = keel_get_real(curve, "cut_off"),
                        .static_limit = fmin(keel_get_real(curve, "static_limit"), INFINITY),
                        .damage = keel_get_real(options, "damage")};
    if (out->slope_count != length_of(knees) + 1 || out->slope_count > KEEL_MAX_SLOPES)
        return keel_fail_at(
            err, &slopes->place,
            "the curve has %zu slopes and %zu knees; write up to %d slopes, and one knee fewer",
            out->slope_count, length_of(knees), KEEL_MAX_SLOPES);
    if (out->block_count > KEEL_MAX_BLOCKS)
        return keel_fail_at(err, &spectrum->place, "a spectrum has at most %d blocks; merge some",
                            KEEL_MAX_BLOCKS);
    if (out->cut_off >= out->static_limit)
        return keel_fail_at(err, &curve->place, "cut_off must be below static_limit");
    double range = keel_get_real(curve, "range"), cycles = keel_get_real(curve, "cycles"), total = 0;
    for (size_t k = 0; k < out->slope_count; k++) {
        out->branches[k].range = range;
        out->branches[k].cycles = cycles;
        KEEL_TRY(read_entry(slopes, k, constants, 0, &out->branches[k].slope, err));
        if (k + 1 == out->slope_count) break;
        KEEL_TRY(read_entry(knees, k, constants, k > 0 ? cycles : 0, &cycles, err));
        out->branches[k].lowest = range *= pow(out->branches[k].cycles / cycles, 1 / out->branches[k].slope);
    }
    for (size_t k = 0; k < out->block_count; k++) total += keel_get_real(spectrum->items[k], "share");
    for (size_t k = 0; k < out->block_count; k++) {
        out->blocks[k].factor = keel_get_real(spectrum->items[k], "factor");
        out->blocks[k].share = keel_get_real(spectrum->items[k], "share") / total;
    }
    if (out->block_count == 0) out->blocks[0].factor = out->blocks[0].share = (double)++out->block_count;
    return KEEL_OK;
}

double keel_life_of(const keel_life_law *law, double range)
{
    double damage = 0;
    for (size_t b = 0; b < law->block_count; b++) {
        double own = law->blocks[b].factor * range;
        size_t k = 0;
        while (own < law->branches[k].lowest) k++;
        if (own > law->static_limit)
            damage += law->blocks[b].share * law->damage;
        else if (own >= law->cut_off)
            damage += law->blocks[b].share * pow(own / law->branches[k].range, law->branches[k].slope) /
                      law->branches[k].cycles;
    }
    return law->damage / damage;
}

double keel_log_range_of(const keel_life_law *law, double cycles)
{
    double low = log(law->branches[0].range) - 40, high = low + 80;
    if (!(keel_life_of(law, exp(high)) <= cycles * (1 + 1e-12))) return INFINITY;
    for (int k = 0; k < 50; k++)
        *(keel_life_of(law, exp((low + high) / 2)) <= cycles * (1 + 1e-12) ? &high : &low) = (low + high) / 2;
    return high;
}

static int increasing(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Gauss's rule of three points on short steps, which end wherever the curve has a knee or a jump. */
void keel_life_moments(const keel_life_law *law, double log_median, double log_std, double *mean, double *cov)
{
    enum { STEPS = 200 };
    const double reach = 20, nodes[] = {-0.7745966692414834, 0, 0.7745966692414834},
                 weights[] = {5.0 / 9, 8.0 / 9, 5.0 / 9};
    double ends[STEPS + 1 + KEEL_MAX_BLOCKS * KEEL_MAX_SLOPES], square = 0;
    size_t count = 0;
    for (; count <= STEPS; count++) ends[count] = reach * (2.0 * (double)count / STEPS - 1);
    for (size_t b = 0; b < law->block_count; b++)
        for (size_t k = 0; k < law->slope_count; k++) {
            double z =
                (log((k ? law->branches[k].range : law->static_limit) / law->blocks[b].factor) - log_median) /
                log_std;
            if (fabs(z) < reach) ends[count++] = z;
        }
    qsort(ends, count, sizeof *ends, increasing);
    *mean = 0;
    for (size_t at = 0; at < 3 * (count - 1); at++) {
        double half = (ends[at / 3 + 1] - ends[at / 3]) / 2, z = ends[at / 3] + half * (1 + nodes[at % 3]);
        double life = keel_life_of(law, exp(log_median + log_std * z)),
               weight = half * weights[at % 3] * keel_normal_pdf(z);
        *mean += weight * life;
        square += weight * life * life;
    }
    *cov = sqrt(fmax(square / (*mean * *mean) - 1, 0));
}

double keel_stress_range(double first, double second, double ultimate)
{
    if (first <= 0 && second <= 0) return 0;
    if (first >= 0 && second >= 0) return fabs(first - second);
    return (first + second) / 2 < ultimate ? fabs(first - second) / (1 - (first + second) / 2 / ultimate)
                                           : NAN;
}
