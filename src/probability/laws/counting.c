/* The Poisson, binomial and Bernoulli families. `shape` is the rate or the probability, and `end` the number
 * of trials, which is infinite for a Poisson law. */
#include <math.h>

#include "probability/laws/atoms.h"

enum { MOST_TABULATED = 1 << 16 };
static const double TABLE_REACH = 8;
static const double LARGEST_COUNT = 1e15; /* whole numbers are exact up to 9e15 */

typedef struct {
    double first; /* the count whose score comes first */
    size_t count;
    double scores[];
} score_table;

/* The count is at most k when the next event comes too late: a gamma or a beta variable
 * (DLMF 8.4.10, 8.17.5). */
static keel_incomplete next_event(const keel_law_form *form, double k, double *t)
{
    double p = form->shape;
    *t = isinf(form->end) ? log(p / (k + 1)) : log(p / (1 - p) * ((form->end - k) / (k + 1)));
    return keel_incomplete_create(k + 1, form->end - k);
}

static double counting_score(const keel_law_form *form, double x)
{
    if (x < 0) return -INFINITY;
    if (x >= fmin(form->end, 2 * LARGEST_COUNT)) return INFINITY;
    double t;
    keel_incomplete law = next_event(form, floor(x), &t);
    return -keel_incomplete_score(&law, t);
}

static double counting_log_mass(const keel_law_form *form, double x)
{
    if (x < 0 || x > form->end || x != floor(x)) return -INFINITY;
    if (x == form->end) return x * log(form->shape);
    double t;
    keel_incomplete law = next_event(form, x, &t);
    return keel_incomplete_log_pdf(&law, t) - log(form->shape * (isinf(form->end) ? 1 : form->end - x));
}

/* The least count whose score reaches z: a bracket that doubles from the normal approximation, then halves.
 */
static double search(const keel_law_form *form, double z)
{
    if (!isfinite(z)) return isnan(z) ? z : z < 0 ? 0 : form->end;
    double mean = isinf(form->end) ? form->shape : form->shape * form->end;
    double high = fmin(form->end, fmax(0, round(mean + z * sqrt(mean - mean * mean / form->end))));
    double low = high - 1;
    for (double step = 1; counting_score(form, high) < z; step *= 2) {
        low = high;
        high = fmin(high + step, form->end);
    }
    for (double step = 1; counting_score(form, low) >= z; step *= 2) {
        high = low;
        low = fmax(low - step, -1);
    }
    while (high - low > 1) {
        double middle = floor(0.5 * (low + high));
        *(counting_score(form, middle) < z ? &low : &high) = middle;
    }
    return high;
}

static void counting_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    const score_table *table = form->table;
    for (size_t i = 0; i < count; i++)
        x[i] = table && fabs(z[i]) <= TABLE_REACH
                   ? table->first + (double)keel_count_below(table->scores, table->count, z[i])
                   : search(form, z[i]);
}

static void counting_tabulate(keel_arena *arena, keel_law_form *form)
{
    double first = search(form, -TABLE_REACH);
    double count = search(form, TABLE_REACH) - first;
    if (count > MOST_TABULATED) return;
    score_table *table = keel_alloc(arena, 1, sizeof *table + (size_t)count * sizeof(double));
    if (!table) return;
    table->first = first;
    table->count = (size_t)count;
    for (size_t k = 0; k < table->count; k++) table->scores[k] = counting_score(form, first + (double)k);
    form->table = table;
}

static keel_law_form counting_form(double shape, double trials)
{
    static const keel_law_kernel kernel = {counting_map, counting_score, counting_log_mass, keel_step_slope};
    return (keel_law_form){.kernel = &kernel, .scale = 1, .shape = shape, .end = trials};
}

enum { PROBABILITY, TRIALS };

static const char *first_from_mean(double mean, double std, double *native)
{
    (void)std;
    native[0] = mean;
    return NULL;
}

static const char *poisson_prepare(const double *native, keel_law_form *form)
{
    *form = counting_form(native[0], INFINITY);
    return native[0] >= 0 && native[0] <= LARGEST_COUNT ? NULL : "its mean must lie between 0 and 1e15";
}

static void poisson_moments(const double *native, double *mean, double *std)
{
    *mean = native[0];
    *std = sqrt(native[0]);
}

static const keel_option poisson_options[] = {KEEL_LAW_KEY("rate", "the same as `mean`"),
                                              KEEL_LAW_KEY("mean", "the mean number of events"),
                                              {.fields = keel_derived_law_options},
                                              {0}};

const keel_law_family keel_family_poisson = {
    .type = {"poisson", NULL, "The number of events that come independently of each other.", poisson_options},
    .usage = "mean",
    .native_count = 1,
    .defaults = {NAN},
    .is_discrete = true,
    .from_moments = first_from_mean,
    .prepare = poisson_prepare,
    .tabulate = counting_tabulate,
    .moments = poisson_moments};

static const char *binomial_from_mean(double mean, double std, double *native)
{
    return first_from_mean(mean / native[TRIALS], std, native);
}

static const char *binomial_prepare(const double *native, keel_law_form *form)
{
    double trials = native[TRIALS];
    *form = counting_form(native[PROBABILITY], trials);
    if (trials != floor(trials) || trials > LARGEST_COUNT)
        return "`trials` must be a whole number, up to 1e15";
    return form->shape >= 0 && form->shape <= 1 ? NULL
                                                : "the probability of a trial must lie between 0 and 1";
}

static void binomial_moments(const double *native, double *mean, double *std)
{
    *mean = native[TRIALS] * native[PROBABILITY];
    *std = sqrt(*mean * (1 - native[PROBABILITY]));
}

static const keel_option binomial_options[] = {KEEL_LAW_KEY("probability", "of the event in one trial"),
                                               KEEL_LAW_KEY("trials", "the number of trials"),
                                               KEEL_LAW_KEY("mean", "trials * probability"),
                                               {.fields = keel_derived_law_options},
                                               {0}};

const keel_law_family keel_family_binomial = {
    .type = {"binomial", NULL, "The number of events in independent trials.", binomial_options},
    .usage = "trials, with probability or mean",
    .native_count = 2,
    .defaults = {NAN, NAN},
    .positive = 1U << TRIALS,
    .beside_moments = 1U << TRIALS,
    .is_discrete = true,
    .from_moments = binomial_from_mean,
    .prepare = binomial_prepare,
    .tabulate = counting_tabulate,
    .moments = binomial_moments};

static const keel_option bernoulli_options[] = {KEEL_LAW_KEY("probability", "of the value 1"),
                                                KEEL_LAW_KEY("mean", "the same as `probability`"),
                                                {.fields = keel_derived_law_options},
                                                {0}};

const keel_law_family keel_family_bernoulli = {
    .type = {"bernoulli", NULL, "1 if an event happens, and otherwise 0.", bernoulli_options},
    .usage = "mean, which is the probability of 1",
    .native_count = 1,
    .defaults = {NAN, 1},
    .is_discrete = true,
    .from_moments = first_from_mean,
    .prepare = binomial_prepare,
    .tabulate = counting_tabulate,
    .moments = binomial_moments};
