/* pf is the surrogate's, plus the probability of the points that fail only in truth, less that of those that
 * fail only on the surrogate. The difference is estimated from true runs at samples of the surrogate, drawn
 * with known and unequal probabilities (Hansen and Hurwitz, 1943). A poor surrogate makes it noisy, but does
 * not bias it. */
#include "surrogate/kriging/correction.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/normal.h"

/* While calls last the check aims at this share of the target: twice the target is then 3.3 standard errors.
 */
static const double AIM = 0.6;

/* Most runs go where the sign is in doubt. The others would show a surrogate that is wrong where it is sure.
 */
enum { DOUBTFUL, FAILING, SAFE, PART_COUNT };
/* Nearly all wrong signs lie in the band. The rest is a compromise between its variance and the chance to
 * meet an error where the surrogate is sure. */
static const double SHARES[PART_COUNT] = {0.8, 0.08, 0.12};
/* The doubtful band is drawn this much wider than the errors seem to be, since too narrow a band hides them.
 */
static const double WIDENING = 1.3;
static const double OUTLIER = 4;      /* in widths of the band: one run must not set the width by itself */
static const double LEAST_BAND = 0.1; /* of pf: a surrogate that claims to be exact is tested to about 1 % */

const keel_datatype keel_correction_type =
    KEEL_STRUCT(keel_correction, KEEL_NESTED(keel_correction, estimate, &keel_estimate_type),
                KEEL_MEMBERS(keel_correction, surrogate_pf, sampling_cov, misclassified, has_given_up));

typedef struct {
    double score, output, is_unknown; /* of the sample */
    double weight;              /* the estimate of the difference, if this run alone were classed wrongly */
    double difference, unknown; /* true less predicted: that it fails, and that it has no value */
    bool is_sign_only;          /* the deciding output has no value, as at the boundary of collapse */
} draw;

typedef struct {
    keel_sampler *sampler;
    keel_budget *budget;
    keel_runs *runs;
    keel_census census;
    keel_buffer draws;
    double width;         /* of the band, in scores */
    double error_squares; /* of the draws that have values */
    int64_t failures, failed_runs;
} check;

/* Drawn in proportion to the root of the chance of a wrong sign, which is best, a run has a standard
 * deviation of 2.3 times the doubt; the other parts and the wider band raise it. */
double keel_correction_size(const keel_census *census, double calibration, double target_cov)
{
    return census->pf > 0 ? pow(2.8 * calibration * census->doubt / (census->pf * AIM * target_cov), 2)
                          : INFINITY;
}

static size_t draw_count(const check *self)
{
    return self->draws.size / sizeof(draw);
}

static const double *sample_of(const check *self, size_t index)
{
    return self->sampler->samples + index * self->sampler->width;
}

/* The density of each part at a sample, over the standard one, in any unit. */
static void densities_at(const check *self, const double *sample, double *densities)
{
    double score = sample[KEEL_SAMPLE_SCORE], weight = sample[KEEL_SAMPLE_WEIGHT];
    double usual = self->census.pf * (double)self->census.samples / (double)self->census.failures;
    densities[DOUBTFUL] =
        fabs(score) < 10 * self->width ? sqrt(keel_normal_cdf(-fabs(score) / self->width)) : 0;
    densities[FAILING] = score <= 0;
    densities[SAFE] = score > 0 ? fmin(1, 3 * usual / weight) : 0; /* the neighbourhood of failure */
}

static void measure_parts(const check *self, double *masses)
{
    memset(masses, 0, PART_COUNT * sizeof *masses);
    for (size_t i = 0; i < self->sampler->count; i++) {
        double densities[PART_COUNT];
        densities_at(self, sample_of(self, i), densities);
        keel_axpy(PART_COUNT, sample_of(self, i)[KEEL_SAMPLE_WEIGHT] / (double)self->sampler->count,
                  densities, masses);
    }
}

static double density_at(const check *self, const double *masses, const double *sample)
{
    double densities[PART_COUNT], sum = 0, shares = 0;
    densities_at(self, sample, densities);
    for (size_t part = 0; part < PART_COUNT; part++) {
        if (!(masses[part] > 0)) continue;
        sum += SHARES[part] * densities[part] / masses[part];
        shares += SHARES[part];
    }
    return sum / shares;
}

/* Systematic sampling from a fresh census. Returns the number drawn, which rounding may leave one short. */
static size_t draw_points(check *self, size_t count, double *u)
{
    /* They widen the band by 1e22 at least, so even that of an exact fit comes to hold samples. */
    enum { MOST_STEPS = 200 };
    size_t dimension = self->runs->surface->dimension, drawn = 0;
    double masses[PART_COUNT];
    measure_parts(self, masses);
    for (int step = 0;
         step < MOST_STEPS && masses[DOUBTFUL] < LEAST_BAND * fmin(self->census.pf, 1 - self->census.pf);
         step++) {
        self->width *= masses[DOUBTFUL] > 0.1 * LEAST_BAND * self->census.pf ? 1.3 : 3;
        measure_parts(self, masses);
    }
    keel_rng rng = {.stream = keel_sampler_stream(self->sampler)};
    double position = keel_rng_uniform(&rng);
    for (size_t i = 0; i < self->sampler->count; i++) {
        const double *sample = sample_of(self, i);
        double density = density_at(self, masses, sample);
        position -= (double)count * density * sample[KEEL_SAMPLE_WEIGHT] / (double)self->sampler->count;
        for (; position < 0 && drawn < count; position++) {
            draw own = {.score = sample[KEEL_SAMPLE_SCORE],
                        .output = sample[KEEL_SAMPLE_OUTPUT],
                        .is_unknown = sample[KEEL_SAMPLE_IS_UNKNOWN],
                        .weight = 1 / density};
            keel_buffer_append(&self->draws, &own, sizeof own);
            memcpy(u + dimension * drawn++, sample + KEEL_SAMPLE_POINT, dimension * sizeof *u);
        }
    }
    return drawn;
}

static void judge_run(check *self, size_t run, draw *own)
{
    const keel_belief *belief = self->sampler->belief;
    const double *values = keel_run_values(self->runs, run);
    double outcome = keel_system_value(belief->event, values, 1);
    own->difference = !(outcome > 0) - (own->score <= 0);
    own->unknown = (isnan(outcome) != 0) - own->is_unknown;
    self->failures += outcome <= 0;
    self->failed_runs += isnan(outcome) != 0;
    size_t output = (size_t)own->output;
    double error = keel_belief_error(belief, output, keel_run_point(self->runs, run), values) /
                   belief->fits[output].inflation;
    own->is_sign_only = isnan(error) != 0;
    if (own->is_sign_only) return;
    self->error_squares += pow(fmin(fabs(error), OUTLIER * self->width), 2);
}

static keel_status run_round(check *self, size_t count, keel_error *err)
{
    enum { SAMPLES_PER_RUN = 32 }; /* so that hardly a sample is drawn twice */
    keel_arena *arena = self->draws.arena;
    size_t first_run = keel_runs_count(self->runs), first = draw_count(self);
    keel_census pool;
    KEEL_TRY(keel_take_census(
        self->sampler, (1 + count * SAMPLES_PER_RUN / KEEL_CENSUS_SIZE) * KEEL_CENSUS_SIZE, &pool, err));
    double *u = KEEL_NEW(arena, double, (count * self->runs->surface->dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    count = draw_points(self, count, u);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_budget_run(self->budget, self->runs, count, u, err));
    for (size_t i = 0; i < count; i++) judge_run(self, first_run + i, (draw *)self->draws.data + first + i);
    return KEEL_OK;
}

/* The size of error that makes the signs of such draws most likely (a probit fit), and at least the
 * deviation that the surrogate claims. */
static double error_of_signs(const check *self)
{
    const double ratio = 1.2; /* of one trial to the next: finer than a few signs can tell */
    const draw *draws = self->draws.data;
    double best = 1, most = -INFINITY;
    for (int k = 0; k == 0 || pow(ratio, k) <= OUTLIER * self->width; k++) {
        double error = pow(ratio, k), sum = 0;
        for (const draw *own = draws; own < draws + draw_count(self); own++)
            if (own->is_sign_only)
                sum += log(keel_normal_cdf((own->difference != 0 ? -1 : 1) *
                                           fmin(fabs(own->score) / error, OUTLIER)));
        if (sum <= most) continue;
        most = sum;
        best = error;
    }
    return best;
}

static double measured_error(const check *self)
{
    double signs = 0;
    for (size_t i = 0; i < draw_count(self); i++) signs += ((const draw *)self->draws.data)[i].is_sign_only;
    double squares = self->error_squares + (signs > 0 ? signs * pow(error_of_signs(self), 2) : 0);
    return sqrt(squares / (double)draw_count(self));
}

/* A few runs may well all be classed rightly. So the variance is at least what the size of the errors
 * implies, and has that of half a wrong run at the boundary added. */
static keel_correction tally(const check *self)
{
    const draw *draws = self->draws.data;
    double count = (double)draw_count(self), sum = 0, unknown = 0, squares = 0, implied = 0, least = INFINITY;
    keel_correction out = {.surrogate_pf = fmin(self->census.pf, 1),
                           .sampling_cov = sqrt(self->census.variance) / self->census.pf};
    double size = fmax(measured_error(self), 1e-9);
    for (const draw *own = draws; own < draws + draw_count(self); own++) {
        sum += own->difference * own->weight;
        unknown += own->unknown * own->weight;
        squares += pow(own->difference * own->weight, 2);
        implied += keel_normal_cdf(-fabs(own->score) / size) * own->weight * own->weight;
        least = fmin(least, own->weight);
        out.misclassified += own->difference != 0;
    }
    double variance =
        (fmax(squares - sum * sum / count, implied) + least * least / 2) / (count * fmax(count - 1, 1));
    double error = sqrt(variance + self->census.variance);
    double pf = fmin(fmax(self->census.pf + sum / count, 0.1 * fmin(error, self->census.pf)), 1);
    double pf_min = fmin(fmax(pf - self->census.unknown - unknown / count, 0), pf);
    double reach = keel_student_factor(fmax(count - 1, 1)) * error / pf;
    out.estimate = (keel_estimate){.pf = pf,
                                   .cov = error / pf,
                                   .lower = pf_min * exp(-reach),
                                   .upper = fmin(1, pf * (1 + reach * (1 + fmin(reach, 2) / 2))),
                                   .pf_min = pf_min,
                                   .failed_runs = self->failed_runs,
                                   .samples = (int64_t)count,
                                   .failures = self->failures};
    return out;
}

/* The runs that would bring the error to `cov`, or as near to it as the surrogate's own sampling allows. */
static double runs_for(const keel_correction *sofar, double cov)
{
    double sampling = pow(sofar->sampling_cov * sofar->surrogate_pf / sofar->estimate.pf, 2);
    return (double)sofar->estimate.samples * (pow(sofar->estimate.cov, 2) - sampling) /
           fmax(cov * cov - sampling, cov * cov / 4);
}

/* The size of the next round; 0 at the end. Rounds at most triple the runs, as the need is only estimated. */
static size_t next_count(const check *self, const keel_correction_settings *settings,
                         const keel_correction *sofar, int64_t spent)
{
    double done = (double)draw_count(self),
           wanted =
               fmax((double)settings->least, fmin(settings->expected / 3, (double)settings->planned / 2));
    double room = (double)(settings->most - spent);
    if (done > 0) {
        double planned = (double)(settings->planned - spent);
        wanted = fmin(runs_for(sofar, AIM * settings->target_cov) - done, planned);
        if (planned < 1 && sofar->estimate.cov > settings->target_cov)
            wanted = 1.05 * runs_for(sofar, settings->target_cov) - done;
        if (planned >= 1) room = fmin(room, planned);
        wanted = fmin(wanted, 2 * done);
    }
    return wanted >= 0.5 && room >= 1
               ? (size_t)fmin((double)keel_budget_round_up(self->budget, (size_t)ceil(wanted)), room)
               : 0;
}

keel_status keel_correct(keel_sampler *sampler, const keel_correction_settings *settings, keel_budget *budget,
                         keel_runs *runs, keel_correction *out, keel_error *err)
{
    const double too_narrow = 1.8; /* errors this much wider than the band make the variance unsure */
    keel_analysis *analysis = runs->surface->analysis;
    int64_t first_call = analysis->calls.model;
    check self = {.sampler = sampler,
                  .budget = budget,
                  .runs = runs,
                  .draws = {.arena = sampler->belief->arena},
                  .width = WIDENING * settings->calibration};
    *out = (keel_correction){0};
    KEEL_TRY(keel_take_fine_census(sampler, settings->target_cov, NULL, &self.census, err));
    if (!(self.census.pf > KEEL_NEGLIGIBLE_PF)) return KEEL_OK;
    for (size_t count; (count = next_count(&self, settings, out, analysis->calls.model - first_call)) > 0;) {
        KEEL_TRY(run_round(&self, count, err));
        if (draw_count(&self) == 0) break;
        *out = tally(&self);
        keel_progress(analysis, NAN, "checking on %zu true runs: pf about %.3g, cov %.2g", draw_count(&self),
                      out->estimate.pf, out->estimate.cov);
        bool was_too_narrow = measured_error(&self) > too_narrow * self.width;
        out->estimate.is_doubtful = was_too_narrow;
        out->has_given_up =
            isfinite(settings->hopeless) &&
            (was_too_narrow ||
             runs_for(out, AIM * settings->target_cov) - (double)draw_count(&self) > settings->hopeless);
        if (out->has_given_up) break;
        self.width = WIDENING * measured_error(&self) + 1e-9;
        if (!was_too_narrow) continue;
        self.draws.size = 0;
        self.error_squares = 0;
        self.failures = self.failed_runs = 0;
    }
    return KEEL_OK;
}
