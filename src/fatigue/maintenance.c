/* The method `fatigue-maintenance`: the interval of replacement with the least cost per cycle (Mahmoud,
 * 2021). */
#include <math.h>
#include <string.h>

#include "fatigue/survival.h"

enum { SCAN = 60, REFINEMENTS = 24, PANELS = 3 };
static const double NEARLY_BEST = 1.05;

typedef struct {
    keel_survival survival;
    bool is_renewal_form;
    double initial, preventive, corrective, partial; /* the last: for the weakest member alone */
    double longest;        /* interval: the simple rate falls to 0 beyond the median life */
    double first_interval; /* the best under the first policy */
} plan;

typedef double (*cost_rate)(const plan *p, double interval);

/* The expected cycles of service between two counts, with the weakest detail only at risk up to `renewal`. */
static double service(const plan *p, double from, double to, double renewal)
{
    const double nodes[] = {0.1127016653792583, 0.5, 0.8872983346207417},
                 weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    double sum = 0, step = (to - from) / PANELS;
    for (int k = 0; k < 3 * PANELS; k++) {
        int panel = k / 3;
        double cycles = from + step * (panel + nodes[k % 3]);
        sum += step * weights[k % 3] * (1 - keel_survival_pf(&p->survival, fmin(cycles, renewal), cycles).pf);
    }
    return sum;
}

static double whole_rate(const plan *p, double interval)
{
    double pf = keel_survival_pf(&p->survival, interval, interval).pf;
    return (p->corrective * pf + p->preventive * (1 - pf)) /
           (p->is_renewal_form ? service(p, 0, interval, interval) : interval);
}

/* The weakest member is replaced after one interval, and everything after two or on failure. */
static double partial_rate(const plan *p, double interval)
{
    double half = keel_survival_pf(&p->survival, interval, interval).pf,
           whole = keel_survival_pf(&p->survival, interval, 2 * interval).pf;
    return (p->corrective * whole + p->partial * (1 - half) + p->preventive * (1 - whole)) /
           (service(p, 0, interval, interval) + service(p, interval, 2 * interval, interval));
}

/* The same policy as published, which charges two periods to the length of one. */
static double published_rate(const plan *p, double interval)
{
    double first = keel_survival_pf(&p->survival, interval, interval).pf,
           second = keel_survival_pf(&p->survival, fmax(interval - p->first_interval, 0), interval).pf;
    return (p->corrective * (first + second) + p->partial * (1 - first) +
            (p->preventive - p->partial) * (1 - second)) /
           interval;
}

static double scan_point(const plan *p, int index)
{
    return pow(p->longest, fmin(fmax(index, 0), SCAN) / SCAN);
}

/* A scan in the logarithm, then golden sections: the least may lie on a kink. */
static double best_interval(const plan *p, cost_rate rate, keel_value *curve)
{
    const double golden = 0.3819660112501051;
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i <= SCAN; i++) {
        double value = rate(p, scan_point(p, i));
        keel_append_real(curve, "interval", scan_point(p, i));
        keel_append_real(curve, "cost_rate", value);
        if (!(value < least)) continue;
        least = value;
        best = i;
    }
    double low = scan_point(p, best - 1), middle = scan_point(p, best), high = scan_point(p, best + 1);
    for (int k = 0; k < REFINEMENTS; k++) {
        bool goes_up = high - middle > middle - low;
        double trial = middle + golden * ((goes_up ? high : low) - middle), value = rate(p, trial);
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

/* From the best interval towards `far`, where the rate is NEARLY_BEST times the least. */
static double nearly_best(const plan *p, double far)
{
    double near = p->first_interval, limit = NEARLY_BEST * whole_rate(p, near);
    for (int k = 0; k < REFINEMENTS; k++) {
        double middle = sqrt(near * far);
        *(whole_rate(p, middle) > limit ? &far : &near) = middle;
    }
    return near;
}

static keel_status read_costs(plan *p, keel_error *err)
{
    const keel_value *costs = keel_get(p->survival.analysis->options, "costs");
    const keel_details *details = &p->survival.details;
    double price = keel_get_real(costs, "material"),
           volume = keel_get(costs, "volume") ? keel_get_real(costs, "volume") : details->volume;
    double material = price > 0 ? price * volume : 0;
    p->initial = keel_get_real(costs, "initial") + material;
    p->preventive = keel_get_real(costs, "preventive") + material;
    p->corrective = keel_get_real(costs, "corrective") + material + keel_get_real(costs, "failure") +
                    keel_get_real(costs, "failure_factor") * p->initial;
    p->partial = NAN;
    if (details->are_members && details->surface->output_count > 1)
        p->partial = keel_get_real(costs, "preventive") / (double)details->surface->output_count +
                     price * details->volumes[p->survival.planes[0].detail];
    keel_value *out = keel_map(p->survival.analysis->result, "prices");
    keel_set_real(out, "initial", p->initial);
    keel_set_real(out, "preventive", p->preventive);
    keel_set_real(out, "corrective", p->corrective);
    if (!isnan(p->partial)) keel_set_real(out, "weakest_member", p->partial);
    if (!isnan(volume)) keel_set_real(p->survival.analysis->result, "volume", volume);
    return p->preventive > 0 ? KEEL_OK
                             : keel_fail(err, KEEL_ERR_ANALYSIS,
                                         "a replacement costs nothing, so there is no best interval; give "
                                         "'preventive' or 'material' under 'costs'");
}

static void report_whole(plan *p, keel_value *out)
{
    keel_analysis *analysis = p->survival.analysis;
    double interval = p->first_interval = best_interval(p, whole_rate, keel_map(analysis->result, "rates"));
    keel_set_real(out, "interval", interval);
    keel_set_real(out, "cost_rate", whole_rate(p, interval));
    keel_set_real(out, "pf", keel_survival_pf(&p->survival, interval, interval).pf);
    for (int side = 0; p->survival.samples && side < 2; side++) {
        p->survival.shift = side ? -1.96 : 1.96;
        double bound = best_interval(p, whole_rate, NULL);
        keel_set_real(out, side ? "interval_upper" : "interval_lower",
                      side ? fmax(bound, interval) : fmin(bound, interval));
    }
    p->survival.shift = 0;
    keel_set_real(out, "nearly_best_from", nearly_best(p, 1));
    keel_set_real(out, "nearly_best_to", nearly_best(p, p->longest));
    if (interval < 1.01 || interval > 0.99 * p->longest)
        keel_warn(analysis,
                  "the cost rate is least at the %s interval searched, %.4g cycles, so there is no true "
                  "optimum: %s",
                  interval < 1.01 ? "shortest" : "longest", interval,
                  interval < 1.01 ? "the structure may break in its first cycles"
                                  : "planned replacement does not pay");
    double at_once = keel_survival_pf(&p->survival, 1, 1).pf;
    if (at_once > 1e-3)
        keel_warn(analysis, "the structure fails in its first cycle with probability %.3g; strengthen it",
                  at_once);
}

static void report_partial(const plan *p, keel_value *out)
{
    double interval = best_interval(p, partial_rate, NULL);
    keel_set_real(out, "interval", interval);
    keel_set_real(out, "cost_rate", partial_rate(p, interval));
    keel_set_real(out, "pf", keel_survival_pf(&p->survival, interval, 2 * interval).pf);
    keel_set_real(out, "published_cost_rate", published_rate(p, best_interval(p, published_rate, NULL)));
    keel_set_real(out, "life_lower", keel_survival_quantile(&p->survival, 0.05, p->first_interval));
    keel_set_real(out, "life_upper", keel_survival_quantile(&p->survival, 0.95, p->first_interval));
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

/* Sets this design beside those of the earlier analyses of the same method. */
static void compare(keel_analysis *analysis, double horizon)
{
    keel_value *table = keel_map(analysis->result, "comparison");
    for (size_t k = 0; k < keel_count(analysis->finished); k++) {
        const keel_value *other = analysis->finished->items[k];
        if (strcmp(other->key, analysis->name) == 0) break;
        if (keel_text_is(other, "method", "fatigue-maintenance") && keel_get_bool(other, "converged"))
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
    plan p = {.is_renewal_form = keel_text_is(analysis->options, "rate", "renewal")};
    keel_value *result = analysis->result;
    KEEL_TRY(keel_survival_create(analysis, &p.survival, err));
    KEEL_TRY(read_costs(&p, err));
    p.longest = fmin(keel_survival_quantile(&p.survival, 0.5, 0), 1e15);
    report_whole(&p, keel_map(result, "replace_all"));
    keel_set_real(result, "objective", whole_rate(&p, p.first_interval));
    if (!isnan(p.partial)) report_partial(&p, keel_map(result, "replace_weakest"));
    KEEL_TRY(keel_survival_report(&p.survival, p.first_interval, err));
    if (keel_get(analysis->options, "horizon"))
        compare(analysis, keel_get_real(analysis->options, "horizon"));
    const char *const shown[] = {"replace_all", "replace_weakest", "comparison"};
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

static const keel_option cost_options[] = {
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
    {"costs", KEEL_OPTION_MAP, NULL, "in any one currency", KEEL_REQUIRED, .fields = cost_options},
    {"rate", KEEL_OPTION_CHOICE, "simple",
     "divide the cost of a period by its planned length, or by its expected one",
     .choices = "simple|renewal"},
    {"horizon", KEEL_OPTION_REAL, NULL,
     "cycles of service, for the total cost and a comparison with the earlier analyses of this method",
     KEEL_POSITIVE},
    {.fields = keel_survival_options},
    {0}};

const keel_method keel_method_fatigue_maintenance = {
    .name = "fatigue-maintenance",
    .help = "The interval of replacement with the least expected cost per cycle",
    .options = options,
    .flags = KEEL_NEEDS_VARIABLES,
    .check = check,
    .run = run,
    .forecast = keel_survival_forecast};
