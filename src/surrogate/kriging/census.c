/* Importance sampling on the Kriging models of an event: its probability, and where that is in doubt. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/clusters.h"
#include "surrogate/kriging/learner.h"

enum { BLOCK = 128, CLUSTERS = 8, WITNESSES = 6, FEWEST_RUNS = 3 };
/* A sample is a row: these columns, and then the point. */
enum { SCORE, OUTPUT, WEIGHT, IS_UNKNOWN, POINT };

static double outcome_of(const keel_belief *belief, size_t run)
{
    return keel_system_value(belief->event, keel_run_values(belief->runs, run), 1);
}

static keel_status fit_member(keel_belief *belief, size_t output, keel_output_memory *memory, keel_error *err)
{
    const keel_runs *runs = belief->runs;
    double *u = NULL;
    double *g = NULL;
    size_t count = keel_runs_gather(belief->arena, runs, output, &u, &g);
    KEEL_TRY(keel_arena_check(belief->arena, err));
    for (size_t i = 0; count < FEWEST_RUNS && i < keel_runs_count(runs); i++)
        if (isnan(keel_run_values(runs, i)[output]))
            return keel_surface_fail(runs->surface, output, keel_run_point(runs, i), err);
    keel_gp *gp = &belief->processes[output];
    KEEL_TRY(keel_gp_create(belief->arena, runs->surface->dimension, count, u, g, gp, err));
    belief->members[belief->member_count++] = output;
    belief->inflation[output] = sqrt(fmax(1, memory->surprise));
    return keel_gp_fit(belief->arena, gp, &memory->tuning, err);
}

keel_status keel_belief_create(keel_arena *arena, const keel_runs *runs, const keel_system *event,
                               keel_output_memory *memories, keel_belief *out, keel_error *err)
{
    size_t outputs = runs->surface->output_count;
    *out = (keel_belief){arena,
                         runs,
                         event,
                         0,
                         KEEL_NEW(arena, size_t, outputs),
                         KEEL_NEW(arena, keel_gp, outputs),
                         KEEL_NEW(arena, double, outputs),
                         KEEL_NEW(arena, double, keel_runs_count(runs))};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t m = 0; m < event->starts[event->set_count]; m++) {
        size_t output = event->members[m];
        if (out->processes[output].count == 0) KEEL_TRY(fit_member(out, output, &memories[output], err));
    }
    for (size_t i = 0; i < keel_runs_count(runs); i++) {
        out->outcomes[i] = outcome_of(out, i);
        out->failed_runs += isnan(out->outcomes[i]) ? 1 : 0;
        out->failures += out->outcomes[i] <= 0;
    }
    return KEEL_OK;
}

size_t keel_seeds_size(size_t dimension)
{
    return 1 + KEEL_SEEDS * (2 + dimension);
}

keel_seeds keel_seeds_in(double *block)
{
    return (keel_seeds){block, block + 1, block + 1 + KEEL_SEEDS, block + 1 + 2 * KEEL_SEEDS};
}

typedef struct {
    const keel_belief *belief;
    keel_mixture mixture;
    keel_stream stream;
    size_t width;
    double *u, *scores, *deviations, *work;
} sampler;

/* Positive nearer to a run that succeeded than to one that failed, and growing with the certainty of that. */
static double score_of_failed_runs(const keel_belief *belief, const double *u)
{
    const double sharpness = 4;
    double nearest[2] = {INFINITY, INFINITY};
    for (size_t i = 0; i < keel_runs_count(belief->runs); i++) {
        double *own = &nearest[isnan(belief->outcomes[i]) ? 1 : 0];
        *own =
            fmin(*own, keel_distance(belief->runs->surface->dimension, u, keel_run_point(belief->runs, i)));
    }
    return sharpness * (nearest[1] - nearest[0]) / fmax(fmin(nearest[0], nearest[1]), 1e-12);
}

/* The score of an output is its mean over its deviation: U of Echard et al. (2011), with a sign. The event's
 * is that of its deciding member (Yun et al., 2019). */
static void score_sample(const sampler *self, size_t i, double *sample)
{
    const double irrelevant = 38; /* the normal tail underflows here */
    const keel_belief *belief = self->belief;
    const double *u = self->u + i * self->mixture.dimension;
    memcpy(sample + POINT, u, self->mixture.dimension * sizeof *u);
    sample[SCORE] = keel_system_value(belief->event, self->scores + i, BLOCK);
    for (size_t m = 0; m < belief->member_count; m++)
        if (self->scores[belief->members[m] * BLOCK + i] == sample[SCORE])
            sample[OUTPUT] = (double)belief->members[m];
    if (belief->failed_runs > 0) {
        double score = score_of_failed_runs(belief, u);
        sample[IS_UNKNOWN] = score <= 0;
        sample[SCORE] = fmin(sample[SCORE], score);
    }
    if (sample[SCORE] < irrelevant)
        sample[WEIGHT] =
            exp(keel_mixture_log_weight(&self->mixture, u, self->work, self->work + self->mixture.count));
}

static keel_status sample_block(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)err;
    const sampler *self = context;
    const keel_belief *belief = self->belief;
    keel_mixture_draw(&self->mixture, self->stream, index * BLOCK, BLOCK, self->u, NULL, self->work);
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t output = belief->members[m];
        double *scores = self->scores + output * BLOCK;
        keel_gp_predict(&belief->processes[output], BLOCK, self->u, scores, self->deviations, self->work);
        for (size_t i = 0; i < BLOCK; i++) scores[i] /= belief->inflation[output] * self->deviations[i];
    }
    for (size_t i = 0; i < BLOCK; i++) score_sample(self, i, (double *)result + i * self->width);
    return KEEL_OK;
}

static void add_round_law(keel_mixture *mixture, const double *centre, double spread, double share)
{
    keel_gaussian law = keel_gaussian_unit(mixture->arena, mixture->dimension, centre);
    for (size_t j = 0; law.spread && j < mixture->dimension; j++) law.spread[j] = spread;
    law.log_volume = (double)mixture->dimension * log(spread);
    keel_mixture_add(mixture, law, share);
}

/* Besides the seeds' regions: wide laws, which find new ones, and some of the runs that are known to fail. */
static keel_status build_density(sampler *self, keel_seeds failing, keel_seeds doubtful, keel_error *err)
{
    static const double spreads[] = {1.5, 2.2, 3.5, 8};
    static const double shares[] = {0.07, 0.07, 0.03, 0.01};
    const keel_belief *belief = self->belief;
    keel_mixture *mixture = &self->mixture;
    for (size_t k = 0; k < sizeof spreads / sizeof *spreads; k++)
        add_round_law(mixture, NULL, spreads[k], shares[k]);
    keel_rng rng = {self->stream, 0};
    for (size_t i = 0, left = belief->failures, wanted = WITNESSES; left > 0; i++) {
        if (!(belief->outcomes[i] <= 0) || keel_rng_below(&rng, left--) >= wanted) continue;
        add_round_law(mixture, keel_run_point(belief->runs, i), wanted-- % 2 ? 0.3 : 0.8, 0.012);
    }
    KEEL_TRY(keel_mixture_cluster(mixture, (keel_point_list){(size_t)*failing.count, failing.u},
                                  failing.weights, 1, CLUSTERS, 0.35, err));
    KEEL_TRY(keel_mixture_cluster(mixture, (keel_point_list){(size_t)*doubtful.count, doubtful.u},
                                  doubtful.weights, 1, CLUSTERS, 0.4, err));
    keel_mixture_normalise(mixture);
    return keel_arena_check(mixture->arena, err);
}

/* Priority sampling (Duffield et al., 2007): distinct samples whose weights add up to the mass without bias.
 */
static void select_seeds(const sampler *self, size_t count, const double *samples, const double *masses,
                         double *priorities, keel_seeds seeds)
{
    size_t dimension = self->mixture.dimension;
    keel_random_uniforms(keel_stream_child(self->stream, 1), 0, count, 1, count, priorities);
    for (size_t i = 0; i < count; i++) priorities[count + i] = priorities[i] = masses[i] / priorities[i];
    double threshold = gsl_stats_select(priorities + count, 1, count, count - KEEL_SEEDS - 1);
    double largest = gsl_stats_max(masses, 1, count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(priorities[i] > threshold)) continue;
        seeds.weights[kept] = fmax(masses[i], threshold) / largest;
        seeds.outputs[kept] = samples[i * self->width + OUTPUT];
        memcpy(seeds.u + kept++ * dimension, samples + i * self->width + POINT, dimension * sizeof *seeds.u);
    }
    *seeds.count = (double)kept;
}

static keel_census add_up(size_t count, size_t width, const double *samples, double *failing,
                          double *doubtful)
{
    keel_census census = {.samples = (int64_t)count};
    for (size_t i = 0; i < count; i++) {
        const double *sample = samples + i * width;
        double weight = sample[WEIGHT] / (double)count;
        bool fails = sample[SCORE] <= 0;
        failing[i] = fails ? weight : 0;
        doubtful[i] = weight > 0 ? weight * keel_normal_cdf(-fabs(sample[SCORE])) : 0;
        census.failures += fails;
        census.pf += failing[i];
        census.expected_pf += fails ? weight - doubtful[i] : doubtful[i];
        census.doubt += doubtful[i];
        census.unknown += sample[IS_UNKNOWN] * weight;
    }
    census.variance = fmax(keel_dot(count, failing, failing) - census.pf * census.pf / (double)count, 0);
    if (census.doubt > 0) census.doubt_effective = pow(census.doubt / keel_norm(count, doubtful), 2);
    return census;
}

keel_status keel_take_census(const keel_belief *belief, keel_stream stream, size_t count, keel_seeds failing,
                             keel_seeds doubtful, keel_census *out, keel_error *err)
{
    const keel_surface *surface = belief->runs->surface;
    keel_arena *arena = keel_arena_child(belief->arena);
    sampler self = {belief,
                    {arena, surface->dimension, .wide_share = KEEL_WIDE_SHARE, .origin_share = 0.05},
                    stream,
                    POINT + surface->dimension};
    KEEL_TRY(build_density(&self, failing, doubtful, err));
    size_t work_size = 0;
    for (size_t m = 0; m < belief->member_count; m++) {
        size_t own = keel_gp_work_size(&belief->processes[belief->members[m]], BLOCK);
        work_size = own > work_size ? own : work_size;
    }
    self.u = KEEL_NEW(arena, double, (BLOCK * surface->dimension));
    self.scores = KEEL_NEW(arena, double, (BLOCK * surface->output_count));
    self.deviations = KEEL_NEW(arena, double, BLOCK);
    self.work = KEEL_NEW(arena, double, work_size);
    double *samples = KEEL_NEW(arena, double, (count * self.width));
    double *masses = KEEL_NEW(arena, double, 4 * count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_tasks tasks = {.label = "kriging census",
                        .count = count / BLOCK,
                        .result_size = BLOCK * self.width * sizeof(double),
                        .result_type = &keel_double_type,
                        .run = sample_block,
                        .context = &self};
    KEEL_TRY(keel_tasks_map(surface->analysis, &tasks, samples, err));
    *out = add_up(count, self.width, samples, masses, masses + count);
    select_seeds(&self, count, samples, masses, masses + 2 * count, failing);
    select_seeds(&self, count, samples, masses + count, masses + 2 * count, doubtful);
    keel_arena_destroy(arena);
    return KEEL_OK;
}
