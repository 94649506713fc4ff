#include "fatigue/layout/life_cost.h"

#include <math.h>
#include <string.h>

#include "fatigue/maintenance.h"
#include "numeric/dense.h"
#include "numeric/normal.h"

/* Of the scatter of the logarithm of the range. It adds 1 % to that scatter, which costs second order. */
static const double BANDWIDTH = 0.15, LEAST_BANDWIDTH = 0.002;
/* On the squared excess of a logarithm. A final correction removes what they let through. */
static const double STRESS_PENALTY = 300, VOLUME_PENALTY = 300, TARGET_PENALTY = 3;
static const double MOST_MEAN = 0.9; /* of the ultimate strength; beyond it Goodman's rule is held constant */
static const double UNFELT = 1e-7;   /* a sample's slope of the cost, below which its gradient is skipped */

keel_status keel_life_cost_create(keel_life_cost *self, keel_error *err)
{
    keel_arena *arena = self->truss->arena;
    size_t bars = self->bar_count;
    self->kept = KEEL_NEW(arena, size_t, bars);
    self->offsets = KEEL_NEW(arena, double, KEEL_LOAD_SAMPLES);
    self->shares = KEEL_NEW(arena, double, KEEL_LOAD_SAMPLES);
    self->levels = KEEL_NEW(arena, double, KEEL_LOAD_SAMPLES);
    self->case_levels = KEEL_NEW(arena, double, self->truss->fe->structure.case_count);
    self->lengths = KEEL_NEW(arena, double, bars);
    self->directions = KEEL_NEW(arena, double, 3 * bars);
    self->stresses = KEEL_NEW(arena, double, (KEEL_MAX_PATTERNS * bars));
    self->by_stress = KEEL_NEW(arena, double, (KEEL_MAX_PATTERNS * bars));
    self->work = KEEL_NEW(arena, double, 6 * bars);
    self->motions = KEEL_NEW(arena, double, self->truss->body->unknowns.motion_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < bars; k++)
        self->lengths[k] =
            keel_bar_direction(&self->truss->fe->structure.mesh, self->bars[k], self->directions + 3 * k);
    return KEEL_OK;
}

/* The rows of `work`, by kept bar. */
enum { WEIGHTS, RANGES, MEANS, CORRECTED, POWERS, BY_WEIGHT };

static double *row(const keel_life_cost *self, int which)
{
    return self->work + (size_t)which * self->bar_count;
}

static double young(const keel_life_cost *self)
{
    const keel_structure *structure = &self->truss->fe->structure;
    return keel_number(structure->sections[structure->cell_sections[0]].material.constants[0],
                       self->truss->body->point);
}

static double strain_of(const keel_life_cost *self, size_t bar)
{
    const double *first = self->motions + KEEL_DIRECTIONS * self->bars[bar].nodes[0],
                 *second = self->motions + KEEL_DIRECTIONS * self->bars[bar].nodes[1],
                 *direction = self->directions + 3 * bar;
    return (keel_dot(3, direction, second) - keel_dot(3, direction, first)) / self->lengths[bar];
}

/* The stresses of the kept bars under each pattern. Returns the volume through `total`. */
static keel_status solve(keel_life_cost *self, const double *volumes, double *total, keel_error *err)
{
    keel_domain *truss = self->truss;
    size_t first = truss->count - self->bar_count, size = truss->body->unknowns.motion_count;
    for (size_t cell = 0; cell < truss->count; cell++)
        truss->stiffness[cell] =
            keel_ghost_scale(truss->fe, cell, self->ghost_area) * (cell < first ? 1 : self->ghost_area);
    *total = 0;
    for (size_t k = 0; k < self->count; k++) {
        truss->stiffness[first + self->kept[k]] = volumes[self->kept[k]] / self->lengths[self->kept[k]];
        *total += volumes[self->kept[k]];
    }
    for (size_t k = 0; k < self->count; k++)
        row(self, WEIGHTS)[k] = self->is_open ? volumes[self->kept[k]] / *total : 1;
    KEEL_TRY(keel_domain_assemble(truss, err));
    double modulus = young(self);
    self->ghost_share = 0;
    for (size_t r = 0; r < self->samples->pattern_count; r++) {
        const double *pattern = self->samples->patterns + r * size;
        KEEL_TRY(keel_statics_respond(truss->fe->statics, pattern, self->motions, err));
        double energy = 0;
        for (size_t k = 0; k < self->count; k++) {
            double stress = self->stresses[r * self->count + k] = modulus * strain_of(self, self->kept[k]);
            energy += volumes[self->kept[k]] * stress * stress / modulus;
        }
        self->ghost_share = fmax(self->ghost_share, 1 - energy / keel_dot(size, pattern, self->motions));
    }
    return KEEL_OK;
}

static void superpose(const keel_life_cost *self, const double *amounts, double *restrict out)
{
    memset(out, 0, self->count * sizeof *out);
    for (size_t r = 0; r < self->samples->pattern_count; r++)
        if (amounts[r] != 0) keel_axpy(self->count, amounts[r], self->stresses + r * self->count, out);
}

/* The mean of the history's cycles, weighted by their damage. */
static double history_mean(const keel_life_cost *self)
{
    const keel_spectrum *spectrum = &self->law->spectrum;
    double mean = 0;
    for (size_t c = 0; c < spectrum->class_count; c++)
        mean += spectrum->classes[c].weight * spectrum->classes[c].mean;
    return mean;
}

/* A load in the patterns; `mean` is only read with a finite `ultimate`. */
typedef struct {
    const double *range, *mean;
    double ultimate;
} loading;

/* The logarithm of the norm of the bars' ranges. Leaves in POWERS each bar's (range / norm)^p. */
static double log_norm(const keel_life_cost *self, loading load)
{
    size_t count = self->count;
    double *restrict ranges = row(self, RANGES), *restrict means = row(self, MEANS),
                     *restrict corrected = row(self, CORRECTED), *restrict powers = row(self, POWERS),
                     largest = 0;
    superpose(self, load.range, ranges);
    for (size_t k = 0; k < count; k++) corrected[k] = fabs(ranges[k]);
    if (isfinite(load.ultimate)) {
        superpose(self, load.mean, means);
        keel_axpy(count, history_mean(self), ranges, means);
        for (size_t k = 0; k < count; k++)
            corrected[k] /= 1 - fmin(fmax(means[k] / load.ultimate, 0), MOST_MEAN);
    }
    for (size_t k = 0; k < count; k++) largest = corrected[k] > largest ? corrected[k] : largest;
    if (!(largest > 0)) return -INFINITY;
    /* Ratios whose power would be under e^-200 count as 0, since subnormal numbers are slow. */
    double least = largest * exp(-200.0 / (1 << self->squarings));
    for (size_t k = 0; k < count; k++) powers[k] = corrected[k] > least ? corrected[k] * (1 / largest) : 0;
    for (int step = 0; step < self->squarings; step++)
        for (size_t k = 0; k < count; k++) powers[k] *= powers[k];
    double sum = keel_dot(count, row(self, WEIGHTS), powers);
    for (size_t k = 0; k < count; k++) powers[k] *= 1 / sum;
    return log(largest) + log(sum) / (1 << self->squarings);
}

/* Adds `slope` times the derivatives of that logarithm by the patterns' stresses and by the weights. */
static void add_norm_slopes(const keel_life_cost *self, loading load, double slope)
{
    size_t count = self->count;
    double *by_range = row(self, RANGES), *by_mean = row(self, MEANS), shift = history_mean(self);
    const double *powers = row(self, POWERS), *weights = row(self, WEIGHTS);
    if (isinf(log_norm(self, load))) return;
    keel_axpy(count, slope / (1 << self->squarings), powers, row(self, BY_WEIGHT));
    for (size_t k = 0; k < count; k++) {
        double share = slope * weights[k] * powers[k], mean = by_mean[k];
        by_mean[k] = isfinite(load.ultimate) && mean > 0 && mean < MOST_MEAN * load.ultimate
                         ? share / (load.ultimate - mean)
                         : 0;
        by_range[k] = (powers[k] > 0 ? share / by_range[k] : 0) + shift * by_mean[k];
    }
    for (size_t r = 0; r < self->samples->pattern_count; r++) {
        keel_axpy(count, load.range[r], by_range, self->by_stress + r * count);
        if (isfinite(load.ultimate)) keel_axpy(count, load.mean[r], by_mean, self->by_stress + r * count);
    }
}

static loading sample_loading(const keel_life_cost *self, size_t index)
{
    const keel_load_sample *sample = &self->samples->list[index];
    double ultimate = sample->parameters[KEEL_LIFE_ULTIMATE];
    return (loading){
        .range = sample->range, .mean = sample->mean, .ultimate = ultimate > 0 ? ultimate : INFINITY};
}

/* Sets `levels` to the logarithms of the samples' norms. */
static void find_norms(const keel_life_cost *self)
{
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        double multiple = self->samples->list[i].log_multiple;
        self->levels[i] =
            isnan(multiple) ? log_norm(self, sample_loading(self, i)) : self->levels[0] + multiple;
    }
}

static loading case_loading(const keel_life_cost *self, size_t load_case)
{
    return (loading){.range = self->samples->cases[load_case], .ultimate = INFINITY};
}

/* The weighted mean and standard deviation of the levels. Those far below the median, where a load is near
 * zero, would swell the scatter, so it is taken from the upper side. */
static double upper_scatter(const keel_life_cost *self, double *mean)
{
    double sums[2] = {0}, upper[2] = {0};
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        if (!isfinite(self->levels[i])) continue;
        sums[0] += self->samples->list[i].weight;
        sums[1] += self->samples->list[i].weight * self->levels[i];
    }
    *mean = sums[1] / sums[0];
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        if (!isfinite(self->levels[i]) || self->levels[i] < *mean) continue;
        upper[0] += self->samples->list[i].weight;
        upper[1] += self->samples->list[i].weight * pow(self->levels[i] - *mean, 2);
    }
    return fmax(sqrt(upper[1] / upper[0]), LEAST_BANDWIDTH / BANDWIDTH);
}

keel_status keel_life_cost_prepare(keel_life_cost *self, const double *volumes, keel_error *err)
{
    double total, mean;
    self->count = 0;
    self->ghost_area = 0;
    for (size_t k = 0; k < self->bar_count; k++) {
        if (volumes[k] > 0) self->kept[self->count++] = k;
        self->ghost_area = fmax(self->ghost_area, volumes[k] / self->lengths[k]);
    }
    KEEL_TRY(solve(self, volumes, &total, err));
    find_norms(self);
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        double parameters[KEEL_LIFE_PARAMETERS], level = self->levels[i];
        memcpy(parameters, self->samples->list[i].parameters, sizeof parameters);
        parameters[KEEL_LIFE_ULTIMATE] = INFINITY;
        self->levels[i] =
            log(keel_equivalent_range(self->law, parameters, (keel_stress_cycle){.range = exp(level)}));
        self->offsets[i] = isfinite(self->levels[i]) ? self->levels[i] - level : -INFINITY;
    }
    self->bandwidth = BANDWIDTH * upper_scatter(self, &mean);
    return isfinite(mean)
               ? KEEL_OK
               : keel_fail(err, KEEL_ERR_ANALYSIS,
                           "the loads of 'cases' do not cycle, so there is no fatigue to design for");
}

/* The objective, and its derivatives. */
typedef struct {
    double value, cost, by_volume, by_pf, by_periods, by_threshold;
} objective;

/* For the latest levels, lowered by `shift`; `threshold` is the level that fails within one period. */
static objective objective_at(const keel_life_cost *self, double volume, double periods, double threshold,
                              double shift)
{
    const keel_value *options = self->truss->analysis->options, *costs = keel_get(options, "costs");
    double pf = 0, density = 0;
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        double z = (self->levels[i] - shift - threshold) / self->bandwidth,
               weight = self->samples->list[i].weight;
        pf += self->shares[i] = z < -8 ? 0 : z > 8 ? weight : weight * keel_normal_cdf(z);
        if (fabs(z) <= 8) density += weight * keel_normal_pdf(z) / self->bandwidth;
    }
    /* The weights sum to 1 only roughly, and a truss that surely fails must still cost the most. */
    pf = fmin(pf, 0.99);
    keel_prices prices = keel_prices_of(costs, volume), doubled = keel_prices_of(costs, 2 * volume);
    double failures = keel_period_failures(pf), cost = keel_horizon_cost(prices, periods, failures),
           excess = pf > 0 ? fmax(log(periods * pf / self->target_pf), 0) : 0,
           bulk = fmax(log(volume / self->most_volume) + self->shifts->volume, 0);
    objective found = {
        .value = log(cost) + TARGET_PENALTY * excess * excess + VOLUME_PENALTY * bulk * bulk,
        .cost = cost,
        .by_volume =
            (keel_horizon_cost(doubled, periods, failures) / cost - 1 + 2 * VOLUME_PENALTY * bulk) / volume,
        .by_pf = periods * prices.corrective / ((1 - pf) * (1 - pf) * cost) +
                 (excess > 0 ? 2 * TARGET_PENALTY * excess / pf : 0),
        .by_periods =
            keel_horizon_cost(prices, 2 * periods, failures) / cost - 1 + 2 * TARGET_PENALTY * excess};
    found.by_threshold = -found.by_pf * density;
    for (size_t c = 0; c < self->truss->fe->structure.case_count; c++)
        found.value += STRESS_PENALTY * pow(fmax(self->case_levels[c] - shift, 0), 2);
    return found;
}

static double threshold_for(const keel_life_cost *self, double periods)
{
    return keel_log_range_of(self->law,
                             fmax(keel_get_real(self->truss->analysis->options, "horizon") / periods, 1));
}

/* With K u = f and a stress E b.u / l, a bar's volume v changes the objective by minus its strain under the
 * adjoint times its stress, summed over the patterns. */
static keel_status add_adjoint_slopes(keel_life_cost *self, double *slopes, keel_error *err)
{
    double modulus = young(self);
    for (size_t r = 0; r < self->samples->pattern_count; r++) {
        memset(self->motions, 0, self->truss->body->unknowns.motion_count * sizeof *self->motions);
        for (size_t k = 0; k < self->count; k++) {
            size_t bar = self->kept[k];
            double force = self->by_stress[r * self->count + k] * modulus / self->lengths[bar];
            for (int end = 0; end < 2; end++)
                keel_axpy(3, end ? force : -force, self->directions + 3 * bar,
                          self->motions + KEEL_DIRECTIONS * self->bars[bar].nodes[end]);
        }
        KEEL_TRY(keel_statics_respond(self->truss->fe->statics, self->motions, self->motions, err));
        for (size_t k = 0; k < self->count; k++)
            slopes[self->kept[k]] -= strain_of(self, self->kept[k]) * self->stresses[r * self->count + k];
    }
    return KEEL_OK;
}

keel_status keel_life_cost_evaluate(keel_life_cost *self, const double *volumes, double periods,
                                    double *value, double *slopes, keel_error *err)
{
    const double step = 1e-5;
    size_t cases = self->truss->fe->structure.case_count;
    double volume, threshold = threshold_for(self, periods),
                   limit = fmin(keel_get_real(self->truss->analysis->options, "stress"), INFINITY);
    KEEL_TRY(solve(self, volumes, &volume, err));
    find_norms(self);
    keel_axpy(KEEL_LOAD_SAMPLES, 1, self->offsets, self->levels);
    for (size_t c = 0; c < cases; c++)
        self->case_levels[c] = log_norm(self, case_loading(self, c)) - log(limit) + self->shifts->stress;
    objective found = objective_at(self, volume, periods, threshold, 0);
    *value = found.value;
    self->cost = found.cost;
    if (!slopes) return KEEL_OK;
    double *by_weight = memset(row(self, BY_WEIGHT), 0, self->count * sizeof(double));
    memset(self->by_stress, 0, self->samples->pattern_count * self->count * sizeof(double));
    double of_multiples = 0;
    for (size_t i = 0; i < KEEL_LOAD_SAMPLES; i++) {
        double slope = found.by_pf * self->samples->list[i].weight / self->bandwidth *
                       keel_normal_pdf((self->levels[i] - threshold) / self->bandwidth);
        if (!isnan(self->samples->list[i].log_multiple))
            of_multiples += slope;
        else if (slope > UNFELT)
            add_norm_slopes(self, sample_loading(self, i), slope);
    }
    add_norm_slopes(self, sample_loading(self, 0), of_multiples);
    for (size_t c = 0; c < cases; c++)
        if (self->case_levels[c] > 0)
            add_norm_slopes(self, case_loading(self, c), 2 * STRESS_PENALTY * self->case_levels[c]);
    double common = keel_dot(self->count, row(self, WEIGHTS), by_weight);
    for (size_t k = 0; k < self->count; k++)
        slopes[self->kept[k]] = found.by_volume + (self->is_open ? (by_weight[k] - common) / volume : 0);
    slopes[self->bar_count] =
        found.by_periods + found.by_threshold * (threshold_for(self, periods * exp(step)) - threshold) / step;
    return add_adjoint_slopes(self, slopes, err);
}

static double worst_case_level(const keel_life_cost *self)
{
    double worst = -INFINITY;
    for (size_t c = 0; c < self->truss->fe->structure.case_count; c++)
        worst = fmax(worst, self->case_levels[c]);
    return worst;
}

double keel_life_cost_tighten(keel_life_cost *self, double volume)
{
    const double most = 0.5; /* where the limits cannot both be met, the shifts would grow for ever */
    keel_limit_shifts before = *self->shifts;
    self->shifts->stress = fmin(fmax(worst_case_level(self), 0), most);
    self->shifts->volume = fmin(fmax(log(volume / self->most_volume) + before.volume, 0), most);
    return fmax(fabs(self->shifts->stress - before.stress), fabs(self->shifts->volume - before.volume));
}

void keel_life_cost_scan(keel_life_cost *self, double volume, double *factor, double *periods)
{
    enum { MOST_BETA = 8, MOST_DOUBLINGS = 24 };
    double mean, scatter = upper_scatter(self, &mean), needed = worst_case_level(self) - self->shifts->stress,
                 least = INFINITY, best = 0;
    for (int doublings = 0; doublings <= MOST_DOUBLINGS; doublings++) {
        double threshold = threshold_for(self, 1 << doublings);
        for (int half = 2; half <= 2 * MOST_BETA; half++) {
            double shift = fmax(fmin(mean + half * scatter / 2 - threshold, log(self->most_volume / volume)),
                                needed),
                   value = objective_at(self, volume * exp(shift), 1 << doublings, threshold, shift).value;
            if (!(value < least)) continue;
            least = value;
            best = shift;
            *periods = 1 << doublings;
        }
    }
    *factor = exp(best);
    objective_at(self, volume * *factor, *periods, threshold_for(self, *periods), best); /* for the shares */
}
