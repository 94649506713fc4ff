#include "fatigue/life.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/normal.h"

static const double LEAST_DIVISOR = 1e-3; /* of Goodman's rule: beyond it the detail has broken anyway */

static const keel_option curve_options[] = {
    {"range", KEEL_OPTION_FORMULA, NULL,
     "a stress range on the first slope, such as the detail category; may be random", KEEL_REQUIRED},
    {"cycles", KEEL_OPTION_REAL, "2e6", "the life at that range", KEEL_POSITIVE},
    {"slopes", KEEL_OPTION_ANY, NULL, "the exponents m of N = C/S^m, from high ranges to low: [3, 5]",
     KEEL_REQUIRED},
    {"knees", KEEL_OPTION_ANY, NULL, "the lives at which the slope changes: [5e6]"},
    {"cut_off", KEEL_OPTION_FORMULA, "0", "a range below this does no damage; may be random"},
    {"static_limit", KEEL_OPTION_FORMULA, NULL,
     "a range above this breaks the detail in one cycle; may be random"},
    {0}};

const keel_option keel_life_options[] = {
    {"curve", KEEL_OPTION_MAP, NULL, "the S-N curve", KEEL_REQUIRED, .fields = curve_options},
    {"damage", KEEL_OPTION_FORMULA, "1", "Miner's sum at failure; may be random"},
    {"factor", KEEL_OPTION_FORMULA, "1",
     "multiplies every range: a stress concentration, a change of unit, a random scatter"},
    {"ultimate", KEEL_OPTION_FORMULA, NULL,
     "the tensile strength, for Goodman's rule; in the units of the stresses before 'factor'"},
    {"rule", KEEL_OPTION_CHOICE, "whole-range",
     "or, for bars between two cases, that of Mahmoud (2021): no damage in compression alone, and Goodman's "
     "rule only where the sign changes",
     .choices = "whole-range|mahmoud"},
    {.fields = keel_spectrum_options},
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

static keel_status read_segments(const keel_value *curve, const keel_constants *constants, keel_life_law *out,
                                 keel_error *err)
{
    const keel_value *slopes = keel_get(curve, "slopes"), *knees = keel_get(curve, "knees");
    out->slope_count = length_of(slopes);
    if (out->slope_count != length_of(knees) + 1 || out->slope_count > KEEL_MAX_SLOPES)
        return keel_fail_at(
            err, &slopes->place,
            "the curve has %zu slopes and %zu knees; write up to %d slopes, and one knee fewer",
            out->slope_count, length_of(knees), KEEL_MAX_SLOPES);
    double range = 1, cycles = keel_get_real(curve, "cycles");
    for (size_t k = 0; k < out->slope_count; k++) {
        out->segments[k].range = range;
        out->segments[k].cycles = cycles;
        KEEL_TRY(read_entry(slopes, k, constants, 0, &out->segments[k].slope, err));
        if (k + 1 == out->slope_count) break;
        KEEL_TRY(read_entry(knees, k, constants, k > 0 ? cycles : 0, &cycles, err));
        out->segments[k].lowest = range *= pow(out->segments[k].cycles / cycles, 1 / out->segments[k].slope);
    }
    return KEEL_OK;
}

const char *keel_life_fault(const double parameters[KEEL_LIFE_PARAMETERS])
{
    return parameters[KEEL_LIFE_CATEGORY] <= 0   ? "the curve's 'range' must be above 0"
           : parameters[KEEL_LIFE_DAMAGE] <= 0   ? "'damage' must be above 0"
           : parameters[KEEL_LIFE_ULTIMATE] <= 0 ? "'ultimate' must be above 0"
           : parameters[KEEL_LIFE_CUT_OFF] < 0   ? "'cut_off' must not be negative"
           : parameters[KEEL_LIFE_STATIC_LIMIT] <= 0 ||
                   parameters[KEEL_LIFE_CUT_OFF] >= parameters[KEEL_LIFE_STATIC_LIMIT]
               ? "cut_off must be below static_limit"
               : NULL;
}

static keel_status read_parameters(const keel_analysis *analysis, keel_life_law *out, keel_error *err)
{
    const keel_value *options = analysis->options, *curve = keel_get(options, "curve");
    const keel_value *given[] = {[KEEL_LIFE_FACTOR] = keel_get(options, "factor"),
                                 [KEEL_LIFE_CATEGORY] = keel_get(curve, "range"),
                                 [KEEL_LIFE_CUT_OFF] = keel_get(curve, "cut_off"),
                                 [KEEL_LIFE_STATIC_LIMIT] = keel_get(curve, "static_limit"),
                                 [KEEL_LIFE_DAMAGE] = keel_get(options, "damage"),
                                 [KEEL_LIFE_ULTIMATE] = keel_get(options, "ultimate")};
    keel_graph *graph = analysis->problem->graph;
    double constants[KEEL_LIFE_PARAMETERS];
    for (int k = 0; k < KEEL_LIFE_PARAMETERS; k++) constants[k] = NAN;
    for (int k = 0; k < KEEL_LIFE_PARAMETERS; k++) {
        out->formulas[k] = keel_graph_constant(graph, INFINITY);
        if (!given[k]) continue;
        KEEL_TRY(keel_problem_parse(analysis->problem, given[k], NULL, 0, &out->formulas[k], err));
        if (!keel_graph_is_constant(graph, out->formulas[k], &constants[k])) constants[k] = NAN;
        if (keel_life_fault(constants))
            return keel_fail_at(err, &given[k]->place, "%s", keel_life_fault(constants));
    }
    return KEEL_OK;
}

keel_status keel_life_read(keel_analysis *analysis, keel_life_law *out, keel_error *err)
{
    *out = (keel_life_law){.is_mahmoud = keel_text_is(analysis->options, "rule", "mahmoud")};
    KEEL_TRY(read_segments(keel_get(analysis->options, "curve"), &analysis->problem->constants, out, err));
    KEEL_TRY(read_parameters(analysis, out, err));
    const keel_spectrum *spectrum = &out->spectrum;
    KEEL_TRY(keel_spectrum_read(analysis, out->segments[0].slope, &out->spectrum, err));
    out->sums = KEEL_NEW(analysis->arena, double, (out->slope_count + 1) * spectrum->count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (const keel_mean_class *group = spectrum->classes; group < spectrum->classes + spectrum->class_count;
         group++)
        for (size_t k = 0; k <= out->slope_count; k++) {
            double sum = 0, *sums = out->sums + k * spectrum->count + (group->cycles - spectrum->cycles),
                   slope = k < out->slope_count ? out->segments[k].slope : 0;
            for (size_t i = 0; i < group->count; i++)
                sums[i] = sum +=
                    group->cycles[i].count * pow(group->cycles[i].range / spectrum->largest, slope);
        }
    return KEEL_OK;
}

/* How many cycles of a class, once scaled, are below `limit`. */
static size_t count_below(const keel_mean_class *group, double scale, double limit)
{
    size_t low = 0, high = group->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (scale * group->cycles[middle].range < limit)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static double sum_between(const keel_life_law *law, const keel_mean_class *group, size_t row, size_t from,
                          size_t to)
{
    const double *sums = law->sums + row * law->spectrum.count + (group->cycles - law->spectrum.cycles);
    return to > from ? sums[to - 1] - (from > 0 ? sums[from - 1] : 0) : 0;
}

static double power_of(double x, double slope)
{
    return slope == 3 ? x * x * x : slope == 5 ? x * x * x * x * x : pow(x, slope);
}

/* Miner's sum of one class over its value at failure. The running sums make this a few look-ups, however long
 * the history. */
static double class_damage(const keel_life_law *law, const keel_mean_class *group, const double *parameters,
                           double scale)
{
    double category = parameters[KEEL_LIFE_CATEGORY], limit = parameters[KEEL_LIFE_STATIC_LIMIT], damage = 0;
    size_t unbroken = isinf(limit) ? group->count : count_below(group, scale, nextafter(limit, INFINITY)),
           end = unbroken;
    for (size_t k = 0; k < law->slope_count && end > 0; k++) {
        double lowest = law->segments[k].lowest * category, cut_off = parameters[KEEL_LIFE_CUT_OFF];
        size_t start = count_below(group, scale, lowest > cut_off ? lowest : cut_off);
        if (start >= end) continue;
        damage += sum_between(law, group, k, start, end) / law->segments[k].cycles *
                  power_of(scale * law->spectrum.largest / (law->segments[k].range * category),
                           law->segments[k].slope);
        end = start;
    }
    return damage / parameters[KEEL_LIFE_DAMAGE] +
           sum_between(law, group, law->slope_count, unbroken, group->count);
}

static double goodman_range(const keel_life_law *law, const keel_mean_class *group, double ultimate,
                            keel_stress_cycle stress)
{
    double mean = stress.mean + stress.range * group->mean;
    if (isinf(ultimate) || (mean <= 0 && !law->is_mahmoud)) return fabs(stress.range);
    return fabs(stress.range) / fmax(1 - mean / ultimate, LEAST_DIVISOR);
}

double keel_peak_stress(const keel_life_law *law, keel_stress_cycle stress)
{
    if (law->is_mahmoud) return stress.mean;
    return stress.mean +
           stress.range * (stress.range > 0 ? law->spectrum.highest_value : law->spectrum.lowest_value);
}

double keel_life_of(const keel_life_law *law, const double parameters[KEEL_LIFE_PARAMETERS],
                    keel_stress_cycle stress)
{
    double ultimate = parameters[KEEL_LIFE_ULTIMATE], damage = 0;
    if (parameters[KEEL_LIFE_CATEGORY] <= 0 || parameters[KEEL_LIFE_DAMAGE] <= 0 ||
        keel_peak_stress(law, stress) >= ultimate)
        return 1;
    for (size_t c = 0; c < law->spectrum.class_count; c++) {
        const keel_mean_class *group = &law->spectrum.classes[c];
        damage +=
            class_damage(law, group, parameters,
                         fabs(parameters[KEEL_LIFE_FACTOR]) * goodman_range(law, group, ultimate, stress));
    }
    return law->spectrum.total / damage;
}

void keel_goodman_bounds(const keel_life_law *law, double ultimate, keel_stress_cycle stress,
                         double bounds[2])
{
    const keel_mean_class *classes = law->spectrum.classes;
    double first = goodman_range(law, classes, ultimate, stress),
           last = goodman_range(law, classes + law->spectrum.class_count - 1, ultimate, stress);
    bounds[0] = first < last ? first : last;
    bounds[1] = first < last ? last : first;
}

static double life_at_medians(const keel_life_law *law, double range, bool with_jumps)
{
    double parameters[KEEL_LIFE_PARAMETERS];
    memcpy(parameters, law->medians, sizeof parameters);
    parameters[KEEL_LIFE_FACTOR] = 1;
    parameters[KEEL_LIFE_ULTIMATE] = INFINITY;
    if (!with_jumps) {
        parameters[KEEL_LIFE_CUT_OFF] = 0;
        parameters[KEEL_LIFE_STATIC_LIMIT] = INFINITY;
    }
    return keel_life_of(law, parameters, (keel_stress_cycle){.range = range});
}

double keel_equivalent_life(const keel_life_law *law, double range)
{
    return life_at_medians(law, range, true);
}

/* The range whose life is `ratio` times that of another. A step along the steepest slope never overshoots. */
static double range_for_ratio(const keel_life_law *law, double range, double ratio)
{
    enum { MOST_STEPS = 500 };
    double wanted = ratio * life_at_medians(law, range, false), steepest = 0, step = 0;
    for (size_t k = 0; k < law->slope_count; k++) steepest = fmax(steepest, law->segments[k].slope);
    for (int k = 0; k < MOST_STEPS && isfinite(wanted) && fabs(step - 1) > 1e-14; k++)
        range *= step = pow(life_at_medians(law, range, false) / wanted, 1 / steepest);
    return range;
}

double keel_equivalent_range(const keel_life_law *law, const double parameters[KEEL_LIFE_PARAMETERS],
                             keel_stress_cycle stress)
{
    const keel_mean_class *classes = law->spectrum.classes;
    double ultimate = parameters[KEEL_LIFE_ULTIMATE], slope = law->segments[0].slope, sum = 0,
           range = goodman_range(law, classes, ultimate, stress),
           ratio = parameters[KEEL_LIFE_DAMAGE] / law->medians[KEEL_LIFE_DAMAGE];
    if (!(parameters[KEEL_LIFE_CATEGORY] > 0 && ratio > 0)) return NAN;
    if (law->spectrum.class_count > 1 && range > 0) {
        for (size_t c = 0; c < law->spectrum.class_count; c++)
            sum += classes[c].weight *
                   power_of(goodman_range(law, classes + c, ultimate, stress) / range, slope);
        range *= pow(sum, 1 / slope);
    }
    range *= fabs(parameters[KEEL_LIFE_FACTOR]) * law->medians[KEEL_LIFE_CATEGORY] /
             parameters[KEEL_LIFE_CATEGORY];
    return ratio == 1 ? range : range_for_ratio(law, range, ratio);
}

double keel_log_range_of(const keel_life_law *law, double cycles)
{
    double low = log(law->medians[KEEL_LIFE_CATEGORY] / law->spectrum.largest) - 40, high = low + 80,
           most = cycles * (1 + 1e-12);
    if (!(keel_equivalent_life(law, exp(high)) <= most)) return INFINITY;
    for (int k = 0; k < 50; k++)
        *(keel_equivalent_life(law, exp((low + high) / 2)) <= most ? &high : &low) = (low + high) / 2;
    return high;
}

static int increasing(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Gauss's rule of three points on short steps, which end wherever the curve has a knee or a jump. Among many
 * cycles, no one has a jump that matters. */
void keel_life_moments(const keel_life_law *law, double log_median, double log_std, double *mean, double *cov)
{
    enum { STEPS = 200, MOST_CYCLES = 256 };
    const double reach = 20, nodes[] = {-0.7745966692414834, 0, 0.7745966692414834},
                 weights[] = {5.0 / 9, 8.0 / 9, 5.0 / 9};
    double ends[STEPS + 1 + MOST_CYCLES * KEEL_MAX_SLOPES], square = 0;
    size_t count = 0;
    for (; count <= STEPS; count++) ends[count] = reach * (2.0 * (double)count / STEPS - 1);
    for (size_t b = 0; law->spectrum.count <= MOST_CYCLES && b < law->spectrum.count; b++)
        for (size_t k = 0; k < law->slope_count; k++) {
            double range = k ? law->segments[k].range * law->medians[KEEL_LIFE_CATEGORY]
                             : law->medians[KEEL_LIFE_STATIC_LIMIT],
                   z = (log(range / law->spectrum.cycles[b].range) - log_median) / log_std;
            if (fabs(z) < reach) ends[count++] = z;
        }
    qsort(ends, count, sizeof *ends, increasing);
    *mean = 0;
    for (size_t at = 0; at < 3 * (count - 1); at++) {
        double half = (ends[at / 3 + 1] - ends[at / 3]) / 2, z = ends[at / 3] + half * (1 + nodes[at % 3]);
        double life = keel_equivalent_life(law, exp(log_median + log_std * z)),
               weight = half * weights[at % 3] * keel_normal_pdf(z);
        *mean += weight * life;
        square += weight * life * life;
    }
    *cov = sqrt(fmax(square / (*mean * *mean) - 1, 0));
}
