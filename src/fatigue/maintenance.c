/* The method `fatigue-maintenance`: the interval of replacement with the least cost per cycle (Mahmoud,
 * 2021). */
#include "fatigue/maintenance.h"

#include <math.h>
#include <string.h>

enum { SCAN = 60, REFINEMENTS = 24, PANELS = 3, SERVICE_STEPS = 96 };
static const double NEARLY_BEST = 1.05;

typedef struct {
    keel_survival survival;
    bool is_renewal_form;
    keel_prices prices;
    double partial;        /* the price of replacing the weakest member alone */
    double longest;        /* interval: beyond the median life a rate may fall to 0 */
    double first_interval; /* the best under the first policy */
    /* At equal steps of the logarithm from `early` to `longest`: pf, and its integral over the cycles. */
    double early, pf[SERVICE_STEPS + 1], lost[SERVICE_STEPS + 1];
} plan;

/* A cost rate, and how it depends on the probability of the failure that weighs most in it. */
typedef struct {
    double value, slope;
    keel_exposure exposure;
} cost_rate;

typedef cost_rate (*policy)(const plan *p, double interval);

static double service_point(const plan *p, int index)
{
    return p->early * pow(p->longest / p->early, (double)index / SERVICE_STEPS);
}

static void tabulate_service(plan *p)
{
    p->early = fmin(keel_survival_quantile(&p->survival, 1e-4, 0, 0), 0.99 * p->longest);
    for (int i = 0; i <= SERVICE_STEPS; i++) {
        double cycles = service_point(p, i);
        p->pf[i] = keel_survival_pf_at(&p->survival, cycles).pf;
        p->lost[i] =
            i ? p->lost[i - 1] + (cycles - service_point(p, i - 1)) * (p->pf[i - 1] + p->pf[i]) / 2 : 0;
    }
}

/* The expected cycles of service up to a count, by the trapezoidal rule. */
static double service(const plan *p, double cycles)
{
    if (cycles <= p->early) return cycles;
    int i = (int)fmin(SERVICE_STEPS * log(cycles / p->early) / log(p->longest / p->early), SERVICE_STEPS - 1);
    double from = service_point(p, i), share = (cycles - from) / (service_point(p, i + 1) - from);
    return cycles - p->lost[i] - (cycles - from) * (p->pf[i] + share * (p->pf[i + 1] - p->pf[i]) / 2);
}

/* Those of a second interval, in which the weakest detail is not at risk. */
static double later_service(const plan *p, double interval)
{
    const double nodes[] = {0.1127016653792583, 0.5, 0.8872983346207417},
                 weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    double sum = 0, step = interval / PANELS;
    for (int k = 0; k < 3 * PANELS; k++) {
        int panel = k / 3;
        keel_exposure exposure = {.weakest = interval, .others = interval + step * (panel + nodes[k % 3])};
        sum += step * weights[k % 3] * (1 - keel_survival_pf(&p->survival, exposure).pf);
    }
    return sum;
}

static cost_rate whole_rate(const plan *p, double interval)
{
    keel_exposure exposure = {.weakest = interval, .others = interval};
    double pf = keel_survival_pf(&p->survival, exposure).pf,
           length = p->is_renewal_form ? service(p, interval) : interval;
    return (cost_rate){.value = (p->prices.corrective * pf + p->prices.preventive * (1 - pf)) / length,
                       .slope = (p->prices.corrective - p->prices.preventive) / length,
                       .exposure = exposure};
}

/* The weakest member is replaced after one interval, and everything after two or on failure. */
static cost_rate partial_rate(const plan *p, double interval)
{
    keel_exposure exposure = {.weakest = interval, .others = 2 * interval};
    double half = keel_survival_pf_at(&p->survival, interval).pf,
           whole = keel_survival_pf(&p->survival, exposure).pf,
           length = service(p, interval) + (whole > 1e-6 ? later_service(p, interval) : interval);
    return (cost_rate){.value = (p->prices.corrective * whole + p->partial * (1 - half) +
                                 p->prices.preventive * (1 - whole)) /
                                length,
                       .slope = (p->prices.corrective - p->prices.preventive) / length,
                       .exposure = exposure};
}

/* The same policy as published, which charges two periods to the length of one. */
static cost_rate published_rate(const plan *p, double interval)
{
    keel_exposure exposure = {.weakest = fmax(interval - p->first_interval, 0), .others = interval};
    double first = keel_survival_pf_at(&p->survival, interval).pf,
           second = keel_survival_pf(&p->survival, exposure).pf;
    return (cost_rate){.value = (p->prices.corrective * (first + second) + p->partial * (1 - first) +
                                 (p->prices.preventive - p->partial) * (1 - second)) /
                                interval};
}

static double scan_point(const plan *p, int index)
{
    return pow(p->longest, fmin(fmax(index, 0), SCAN) / SCAN);
}

/* A scan in the logarithm, then golden sections: the least may lie on a kink. */
static double best_interval(const plan *p, policy rate, keel_value *curve)
{
    const double golden = 0.3819660112501051;
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i <= SCAN; i++) {
        double value = rate(p, scan_point(p, i)).value;
        keel_append_real(curve, "interval", scan_point(p, i));
        keel_append_real(curve, "cost_rate", value);
        if (!(value < least)) continue;
        least = value;
        best = i;
    }
    double low = scan_point(p, best - 1), middle = scan_point(p, best), high = scan_point(p, best + 1);
    for (int k = 0; k < REFINEMENTS; k++) {
        bool goes_up = high - middle > middle - low;
        double trial = middle + golden * ((goes_up ? high : low) - middle), value = rate(p, trial).value;
        if (value < least) {
            *(goes_up ? &low : &high) = middle;
            middle = trial;
            least = value;
        } else {
            *(goes_up ? &high : &low) = trial;
        }
    }
    return middle;
}

/* From `near` towards `far`, where the rate reaches `limit`. */
static double reach(const plan *p, policy rate, double near, double far, double limit)
{
    enum { HALVINGS = 18 };
    for (int k = 0; k < HALVINGS; k++) {
        double middle = sqrt(near * far);
        *(rate(p, middle).value > limit ? &far : &near) = middle;
    }
    return near;
}

static double difference_error(const plan *p, cost_rate first, cost_rate second)
{
    return keel_survival_error(&p->survival, (keel_exposure[]){first.exposure, second.exposure},
                               (double[]){first.slope, -second.slope});
}

/* The least sampled rate is where the samples happen to be kind, so its pf is too low. The middle of the
 * valley round it is free of that, and is taken unless it is surely dearer, as beside a kink. */
static double valley_middle(const plan *p, policy rate, double interval)
{
    cost_rate least = rate(p, interval);
    double rim = least.value + 8 * fabs(least.slope) * keel_survival_pf(&p->survival, least.exposure).error,
           middle = sqrt(reach(p, rate, interval, 1, rim) * reach(p, rate, interval, p->longest, rim));
    cost_rate there = rate(p, middle);
    return there.value - least.value < 5 * difference_error(p, least, there) ? middle : interval;
}

/* An end of the 95 % band of the best interval: where the rate has risen by a share of the standard error of
 * that rise. The least of the sampled rate would need a whole one (Chernoff's law; Groeneboom and Wellner,
 * 2001). The middle of the valley is steadier, and half of one holds the truth at least 95 % of the time over
 * seeds. The rise is a parabola through a point well above the noise. */
static double band_end(const plan *p, policy rate, double interval, double far)
{
    enum { PASSES = 6 };
    const double errors = 0.5;
    cost_rate least = rate(p, interval);
    double noise = fabs(least.slope) * keel_survival_pf(&p->survival, least.exposure).error,
           rise = fmax((NEARLY_BEST - 1) * least.value, 4 * noise),
           span = log(reach(p, rate, interval, far, least.value + rise) / interval), share = 0.5;
    for (int pass = 0; pass < PASSES; pass++)
        share =
            fmin(sqrt(errors * difference_error(p, least, rate(p, interval * exp(share * span))) / rise), 2);
    return interval * exp(share * span);
}

/* Returns the best interval. */
static double write_policy(const plan *p, policy rate, keel_value *curve, keel_value *out)
{
    double interval = best_interval(p, rate, curve);
    if (p->survival.samples.drawn > 0 && interval > 1.01 && interval < 0.99 * p->longest)
        interval = valley_middle(p, rate, interval);
    cost_rate least = rate(p, interval);
    keel_chance chance = keel_survival_pf(&p->survival, least.exposure);
    keel_set_real(out, "interval", interval);
    keel_set_real(out, "cost_rate", least.value);
    keel_set_real(out, "pf", chance.pf);
    if (p->survival.samples.drawn > 0) {
        keel_set_real(out, "cost_rate_lower", fmax(least.value - 1.96 * fabs(least.slope) * chance.error, 0));
        keel_set_real(out, "cost_rate_upper", least.value + 1.96 * fabs(least.slope) * chance.error);
        keel_set_real(out, "interval_lower", band_end(p, rate, interval, 1));
        keel_set_real(out, "interval_upper", band_end(p, rate, interval, p->longest));
    }
    keel_set_real(out, "nearly_best_from", reach(p, rate, interval, 1, NEARLY_BEST * least.value));
    keel_set_real(out, "nearly_best_to", reach(p, rate, interval, p->longest, NEARLY_BEST * least.value));
    return interval;
}

keel_prices keel_prices_of(const keel_value *costs, double volume)
{
    double price = keel_get_real(costs, "material"), material = price > 0 ? price * volume : 0,
           initial = keel_get_real(costs, "initial") + material;
    return (keel_prices){.initial = initial,
                         .preventive = keel_get_real(costs, "preventive") + material,
                         .corrective = keel_get_real(costs, "corrective") + material +
                                       keel_get_real(costs, "failure") +
                                       keel_get_real(costs, "failure_factor") * initial};
}

static keel_status read_costs(plan *p, keel_error *err)
{
    const keel_value *costs = keel_get(p->survival.analysis->options, "costs");
    const keel_details *details = &p->survival.details;
    double price = keel_get_real(costs, "material"),
           volume = keel_get(costs, "volume") ? keel_get_real(costs, "volume") : details->volume;
    p->prices = keel_prices_of(costs, volume);
    p->partial = NAN;
    if (details->are_members && details->count > 1)
        p->partial = keel_get_real(costs, "preventive") / (double)details->count +
                     price * details->volumes[p->survival.samples.tracked[0]];
    keel_value *out = keel_map(p->survival.analysis->result, "prices");
    keel_set_real(out, "initial", p->prices.initial);
    keel_set_real(out, "preventive", p->prices.preventive);
    keel_set_real(out, "corrective", p->prices.corrective);
    if (!isnan(p->partial)) keel_set_real(out, "weakest_member", p->partial);
    if (!isnan(volume)) keel_set_real(p->survival.analysis->result, "volume", volume);
    return p->prices.preventive > 0
               ? KEEL_OK
               : keel_fail(err, KEEL_ERR_ANALYSIS,
                           "a replacement costs nothing, so there is no best interval; give "
                           "'preventive' or 'material' under 'costs'");
}

static void report_whole(plan *p, keel_value *out)
{
    keel_analysis *analysis = p->survival.analysis;
    p->first_interval = write_policy(p, whole_rate, keel_map(analysis->result, "rates"), out);
    double at_once = keel_survival_pf_at(&p->survival, 1).pf;
    if (at_once > 1e-3)
        keel_warn(analysis, "the structure fails in its first cycle with probability %.3g; strengthen it",
                  at_once);
}

static void report_partial(const plan *p, keel_value *out)
{
    write_policy(p, partial_rate, NULL, out);
    keel_set_real(out, "published_cost_rate",
                  published_rate(p, best_interval(p, published_rate, NULL)).value);
    keel_set_real(out, "life_lower", keel_survival_quantile(&p->survival, 0.05, 0, p->first_interval));
    keel_set_real(out, "life_upper", keel_survival_quantile(&p->survival, 0.95, 0, p->first_interval));
}

static void judge_optimum(const plan *p)
{
    bool is_shortest = p->first_interval < 1.01;
    if (!is_shortest && p->first_interval < 0.99 * p->longest) return;
    p->survival.analysis->converged = false;
    keel_warn(
        p->survival.analysis,
        "the cost rate is least at the %s interval searched, %.4g cycles, so there is no true optimum: %s",
        is_shortest ? "shortest" : "longest", p->first_interval,
        is_shortest ? "the structure may break in its first cycles" : "planned replacement does not pay");
}

double keel_horizon_write(const keel_survival *survival, keel_prices prices, double periods, keel_value *out)
{
    double interval = keel_get_real(survival->analysis->options, "horizon") / periods;
    keel_chance chance = keel_survival_pf_at(survival, interval);
    double cost = keel_horizon_cost(prices, periods, keel_period_failures(chance.pf));
    keel_set_real(out, "cost", cost);
    keel_set_real(out, "cost_lower",
                  keel_horizon_cost(prices, periods, fmax(chance.pf - 1.96 * chance.error, 0)));
    keel_set_real(
        out, "cost_upper",
        keel_horizon_cost(prices, periods, keel_period_failures(fmin(chance.pf + 1.96 * chance.error, 1))));
    keel_set_real(out, "replacements", periods - 1);
    keel_set_real(out, "interval", interval);
    keel_set_real(out, "pf", -expm1(periods * log1p(-chance.pf)));
    return cost;
}

static cost_rate horizon_cost(const plan *p, double interval)
{
    double periods = fmax(round(keel_get_real(p->survival.analysis->options, "horizon") / interval), 1),
           pf = keel_survival_pf_at(&p->survival,
                                    keel_get_real(p->survival.analysis->options, "horizon") / periods)
                    .pf;
    return (cost_rate){.value = keel_horizon_cost(p->prices, periods, keel_period_failures(pf))};
}

/* The best of the whole numbers of periods round the one that the search finds. */
static void report_horizon(const plan *p, double horizon, keel_value *out)
{
    double found = fmax(round(horizon / best_interval(p, horizon_cost, NULL)), 1), best = found;
    for (int step = -2; step <= 2; step++)
        if (found + step >= 1 &&
            horizon_cost(p, horizon / (found + step)).value < horizon_cost(p, horizon / best).value)
            best = found + step;
    keel_horizon_write(&p->survival, p->prices, best, out);
}

static void add_rival(const char *name, const keel_value *result, double horizon, keel_value *table)
{
    keel_value *row = keel_map(table, name);
    double initial = keel_value_real(keel_find(result, "prices/initial")),
           rate = keel_get_real(result, "objective");
    keel_set_real(row, "initial_cost", initial);
    keel_set_real(row, "interval", keel_get_real(result, "cycles"));
    keel_set_real(row, "cost_rate", rate);
    keel_set_real(row, "total_cost", initial + rate * horizon);
}

/* Sets this design beside those of the earlier analyses of replacement. */
static void compare(keel_analysis *analysis, double horizon)
{
    keel_value *table = keel_map(analysis->result, "comparison");
    for (size_t k = 0; k < keel_count(analysis->finished); k++) {
        const keel_value *other = analysis->finished->items[k];
        if (strcmp(other->key, analysis->name) == 0) break;
        if (keel_get(other, "replace_all") && keel_get_bool(other, "converged"))
            add_rival(other->key, other, horizon, table);
    }
    add_rival(analysis->name, analysis->result, horizon, table);
    const keel_value *best = NULL;
    for (size_t k = 0; k < keel_count(table); k++)
        if (!best || keel_get_real(table->items[k], "total_cost") < keel_get_real(best, "total_cost"))
            best = table->items[k];
    keel_set_real(analysis->result, "total_cost",
                  keel_get_real(keel_get(table, analysis->name), "total_cost"));
    if (best && keel_count(table) > 1)
        keel_note(analysis, "Over %g cycles '%s' is the cheapest design so far.", horizon, best->key);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    plan p = {.is_renewal_form = !keel_text_is(analysis->options, "rate", "simple")};
    keel_value *result = analysis->result;
    KEEL_TRY(keel_survival_create(analysis, &p.survival, err));
    KEEL_TRY(read_costs(&p, err));
    p.longest = fmin(keel_survival_quantile(&p.survival, 0.5, 0, 0), 1e15);
    tabulate_service(&p);
    report_whole(&p, keel_map(result, "replace_all"));
    keel_set_real(result, "objective", whole_rate(&p, p.first_interval).value);
    if (!isnan(p.partial)) report_partial(&p, keel_map(result, "replace_weakest"));
    KEEL_TRY(keel_survival_report(&p.survival, p.first_interval, err));
    judge_optimum(&p);
    if (keel_get(analysis->options, "horizon")) {
        report_horizon(&p, keel_get_real(analysis->options, "horizon"), keel_map(result, "over_horizon"));
        compare(analysis, keel_get_real(analysis->options, "horizon"));
    }
    const char *const shown[] = {"replace_all", "replace_weakest", "over_horizon", "comparison"};
    for (size_t k = 0; k < sizeof shown / sizeof *shown; k++)
        keel_set_text(keel_list(result, "summary"), NULL, shown[k]);
    return keel_arena_check(analysis->arena, err);
}

static keel_status check(keel_analysis *analysis, keel_error *err)
{
    const keel_value *costs = keel_get(analysis->options, "costs");
    if (keel_get(analysis->options, "ranges") && keel_get_real(costs, "material") > 0 &&
        !keel_get(costs, "volume"))
        return keel_fail_at(err, &costs->place,
                            "with 'ranges' the volume of material is not known; give 'volume' under 'costs'");
    return keel_survival_check(analysis, err);
}

const keel_option keel_fatigue_cost_options[] = {
    {"initial", KEEL_OPTION_REAL, "0", "of building, besides the material", 0, 0, 1e300},
    {"preventive", KEEL_OPTION_REAL, "0", "of a planned replacement, besides the material", 0, 0, 1e300},
    {"corrective", KEEL_OPTION_REAL, "0",
     "of a replacement after failure, besides the material and the consequences", 0, 0, 1e300},
    {"material", KEEL_OPTION_REAL, "0", "per unit of volume", 0, 0, 1e300},
    {"volume", KEEL_OPTION_REAL, NULL, "of material (default: the model's)", KEEL_POSITIVE},
    {"failure", KEEL_OPTION_REAL, "0", "the consequences of a failure", 0, 0, 1e300},
    {"failure_factor", KEEL_OPTION_REAL, "0", "further consequences, as a multiple of the whole initial cost",
     0, 0, 1e300},
    {0}};

static const keel_option options[] = {
    {"costs", KEEL_OPTION_MAP, NULL, "in any one currency", KEEL_REQUIRED,
     .fields = keel_fatigue_cost_options},
    {"rate", KEEL_OPTION_CHOICE, "renewal",
     "divide the cost of a period by its expected length, or as Mahmoud (2021) does by its planned one",
     .choices = "renewal|simple"},
    {"horizon", KEEL_OPTION_REAL, NULL,
     "cycles of service, for the total cost and a comparison with the earlier analyses of this method",
     KEEL_POSITIVE},
    {.fields = keel_survival_options},
    {0}};

const keel_method keel_method_fatigue_maintenance = {
    .name = "fatigue-maintenance",
    .help = "The interval of replacement with the least expected cost per cycle",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES | KEEL_READS_EARLIER,
    .check = check,
    .run = run,
    .forecast = keel_survival_forecast};
