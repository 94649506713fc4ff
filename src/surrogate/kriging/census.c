/* Importance sampling on the Kriging models of an event: its probability, and where that is in doubt. */
#include "surrogate/kriging/census.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/clusters.h"

enum {
    BLOCK = KEEL_BELIEF_BLOCK,
    CLUSTERS = 8, /* 32 seeds to fit each law to */
    WITNESSES = 6 /* failing runs with a law of their own: together, as large a share as a wide law has */
};
enum { SCORE = KEEL_SAMPLE_SCORE, OUTPUT, WEIGHT, IS_UNKNOWN, POINT };

size_t keel_seeds_size(size_t dimension)
{
    return 1 + KEEL_SEEDS * (2 + dimension);
}

keel_seeds keel_seeds_in(double *block)
{
    return (keel_seeds){block, block + 1, block + 1 + KEEL_SEEDS, block + 1 + 2 * KEEL_SEEDS};
}

/* A density is fitted only where it has something to learn: in the belief's subspace, and in one more
 * coordinate for the distance from it. The direction of that distance is drawn evenly. */
typedef struct {
    const keel_belief *belief;
    keel_mixture mixture;
    keel_stream stream;
    size_t width;
    double *reduced, *u, *work;
} census_round;

/* The squared distance is chi-square, and its cube root is all but normal (Wilson and Hilferty, 1931). This
 * is the deviation of that root, in units in which the root of the mean is 1. */
static double root_deviation(const keel_subspace *subspace)
{
    return sqrt(2 / (9 * (double)(subspace->dimension - subspace->rank)));
}

static void reduce_point(const keel_subspace *subspace, const double *u, double *reduced)
{
    double square = keel_subspace_project(subspace, u, reduced);
    if (!subspace->basis) return;
    double deviation = root_deviation(subspace),
           root = cbrt(square / (double)(subspace->dimension - subspace->rank));
    reduced[subspace->rank] = (root - 1) / deviation + deviation;
}

/* Turns a standard normal point u into the one with these reduced coordinates. Returns the log of the true
 * density of the last of them over the normal one. */
static double expand_point(const keel_subspace *subspace, const double *reduced, double *work, double *u)
{
    if (!subspace->basis) {
        keel_subspace_place(subspace, reduced, u);
        return 0;
    }
    double freedom = (double)(subspace->dimension - subspace->rank), deviation = root_deviation(subspace);
    double score = reduced[subspace->rank], root = fmax(1 + deviation * (score - deviation), 0);
    double square = freedom * root * root * root;
    double factor = sqrt(square / keel_subspace_project(subspace, u, work));
    for (size_t j = 0; j < subspace->dimension; j++) u[j] *= factor;
    keel_subspace_place(subspace, reduced, u);
    if (root == 0) return -INFINITY;
    return freedom / 2 * log(square / 2) - square / 2 - lgamma(freedom / 2) + log(3 * deviation / root) +
           (score * score + log(2 * M_PI)) / 2;
}

/* A point that is nearer to a void run than to any other is taken to fail, the more surely the nearer it is.
 */
static void score_by_void_runs(const keel_belief *belief, double *sample)
{
    const double sharpness = 4; /* twice as far from one kind as from the other is four deviations */
    double nearest[2] = {INFINITY, INFINITY};
    bool is_unknown = false;
    for (size_t i = 0; i < keel_runs_count(belief->runs); i++) {
        double distance =
            keel_distance(belief->subspace.dimension, sample + POINT, keel_run_point(belief->runs, i));
        if (distance >= nearest[belief->is_void[i]]) continue;
        nearest[belief->is_void[i]] = distance;
        if (belief->is_void[i]) is_unknown = isnan(belief->outcomes[i]);
    }
    double score = sharpness * (nearest[1] - nearest[0]) / fmax(fmin(nearest[0], nearest[1]), 1e-12);
    sample[IS_UNKNOWN] = score <= 0 && is_unknown;
    sample[SCORE] = fmin(sample[SCORE], score);
}

static keel_status sample_block(void *context, uint64_t index, void *result, keel_error *err)
{
    (void)err;
    const census_round *self = context;
    const keel_subspace *subspace = &self->belief->subspace;
    size_t dimension = subspace->dimension;
    keel_mixture_draw(&self->mixture, self->stream, index * BLOCK, BLOCK, self->reduced, NULL, self->work);
    if (subspace->basis) {
        keel_random_normals(keel_stream_child(self->stream, 2), index * BLOCK, BLOCK, dimension, BLOCK,
                            self->work);
        keel_transpose(dimension, BLOCK, self->work, BLOCK, self->u, dimension);
    }
    for (size_t i = 0; i < BLOCK; i++) {
        double *sample = (double *)result + i * self->width;
        const double *reduced = self->reduced + i * self->mixture.dimension;
        double log_weight = expand_point(subspace, reduced, self->work, self->u + i * dimension);
        sample[WEIGHT] = exp(log_weight + keel_mixture_log_weight(&self->mixture, reduced, self->work,
                                                                  self->work + self->mixture.count));
        memcpy(sample + POINT, self->u + i * dimension, dimension * sizeof *sample);
    }
    double scores[BLOCK];
    size_t deciding[BLOCK];
    keel_belief_scores(self->belief, BLOCK, self->u, scores, deciding);
    for (size_t i = 0; i < BLOCK; i++) {
        double *sample = (double *)result + i * self->width;
        sample[SCORE] = scores[i];
        sample[OUTPUT] = (double)deciding[i];
        if (self->belief->void_runs > 0) score_by_void_runs(self->belief, sample);
    }
    return KEEL_OK;
}

static void add_round_law(keel_mixture *mixture, const double *centre, double spread, double share)
{
    keel_gaussian law = keel_gaussian_unit(mixture->arena, mixture->dimension, centre);
    for (size_t j = 0; law.spread && j < mixture->dimension; j++) law.spread[j] = spread;
    law.log_volume = (double)mixture->dimension * log(spread);
    keel_mixture_add(mixture, law, share);
}

static keel_status add_clusters(census_round *self, keel_seeds seeds, double share, keel_error *err)
{
    const keel_subspace *subspace = &self->belief->subspace;
    keel_point_list points = {.count = (size_t)*seeds.count, .u = self->reduced};
    for (size_t i = 0; i < points.count; i++)
        reduce_point(subspace, seeds.u + i * subspace->dimension,
                     self->reduced + i * self->mixture.dimension);
    return keel_mixture_cluster(&self->mixture, points, seeds.weights, 1, CLUSTERS, share, err);
}

/* Besides the seeds' regions: wide laws, which find new ones, and some of the runs that are known to fail. */
static keel_status build_density(census_round *self, keel_seeds failing, keel_seeds doubtful, keel_error *err)
{
    /* A law of spread s reaches a plane at beta = 2 s once in 44 samples, so these serve indices from 3 to
     * 16. The shares are a compromise: three quarters for the known regions, and the rest to find others. */
    static const double spreads[] = {1.5, 2.2, 3.5, 8};
    static const double shares[] = {0.07, 0.07, 0.03, 0.01};
    const keel_belief *belief = self->belief;
    keel_mixture *mixture = &self->mixture;
    for (size_t k = 0; k < sizeof spreads / sizeof *spreads; k++)
        add_round_law(mixture, NULL, spreads[k], shares[k]);
    keel_rng rng = {self->stream, 0};
    for (size_t i = 0, left = belief->failures, wanted = WITNESSES; left > 0; i++) {
        if (!(belief->outcomes[i] <= 0) || keel_rng_below(&rng, left--) >= wanted) continue;
        reduce_point(&belief->subspace, keel_run_point(belief->runs, i), self->reduced);
        if (belief->subspace.basis)
            self->reduced[belief->subspace.rank] = 0; /* a probe lies much farther out */
        add_round_law(mixture, self->reduced, wanted-- % 2 ? 0.3 : 0.8, 0.012);
    }
    KEEL_TRY(add_clusters(self, failing, 0.35, err));
    KEEL_TRY(add_clusters(self, doubtful, 0.4, err));
    keel_mixture_normalise(mixture);
    return keel_arena_check(mixture->arena, err);
}

/* Priority sampling (Duffield et al., 2007): distinct samples whose weights add up to the mass without bias.
 */
static void select_seeds(const census_round *self, size_t count, const double *samples, const double *masses,
                         double *priorities, keel_seeds seeds)
{
    size_t dimension = self->belief->subspace.dimension;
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

keel_stream keel_sampler_stream(keel_sampler *sampler)
{
    return keel_stream_child(sampler->stream, sampler->streams_used++);
}

keel_status keel_take_census(keel_sampler *sampler, size_t count, keel_census *out, keel_error *err)
{
    const keel_belief *belief = sampler->belief;
    size_t dimension = belief->subspace.dimension,
           reduced = belief->subspace.rank + (belief->subspace.basis != NULL);
    keel_free(sampler->samples);
    sampler->count = count;
    sampler->width = POINT + dimension;
    sampler->samples = KEEL_NEW(belief->arena, double, (count * sampler->width));
    KEEL_TRY(keel_arena_check(belief->arena, err));
    keel_arena *arena = keel_arena_child(belief->arena);
    census_round self = {.belief = belief,
                         .mixture = {.arena = arena,
                                     .dimension = reduced,
                                     .wide_share = KEEL_WIDE_SHARE,
                                     .origin_share = 0.05},
                         .stream = keel_sampler_stream(sampler),
                         .width = sampler->width,
                         .reduced = KEEL_NEW(arena, double, (KEEL_SEEDS * reduced)),
                         .u = KEEL_NEW(arena, double, (BLOCK * dimension)),
                         .work = KEEL_NEW(arena, double, (BLOCK * (dimension + 2)))};
    double *masses = KEEL_NEW(arena, double, 4 * count);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(build_density(&self, sampler->failing, sampler->doubtful, err));
    keel_tasks tasks = {.label = "kriging samples",
                        .count = count / BLOCK,
                        .result_size = BLOCK * self.width * sizeof(double),
                        .result_type = &keel_double_type,
                        .run = sample_block,
                        .context = &self};
    KEEL_TRY(keel_tasks_map(belief->runs->surface->analysis, &tasks, sampler->samples, err));
    *out = add_up(count, self.width, sampler->samples, masses, masses + count);
    select_seeds(&self, count, sampler->samples, masses, masses + 2 * count, sampler->failing);
    select_seeds(&self, count, sampler->samples, masses + count, masses + 2 * count, sampler->doubtful);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_take_rough_census(keel_sampler *sampler, keel_census *out, keel_error *err)
{
    /* Each round fits the density to the last one; the next step carries on from there. */
    enum { MOST_ROUNDS = 4 };
    const double enough_cov = 0.15, enough_samples = 15; /* to plan a step, and to choose its runs among */
    for (int round = 0; round < MOST_ROUNDS; round++) {
        KEEL_TRY(keel_take_census(sampler, KEEL_CENSUS_SIZE, out, err));
        bool knows_pf = sqrt(out->variance) <= enough_cov * fmax(out->pf, out->doubt);
        if (knows_pf && (out->doubt_effective >= enough_samples || out->doubt < 0.01 * out->pf)) break;
    }
    return KEEL_OK;
}

static keel_status gather_means(const keel_sampler *sampler, keel_failure_means *means, keel_error *err)
{
    for (size_t i = 0; i < sampler->count; i++) {
        const double *sample = sampler->samples + i * sampler->width;
        if (!(sample[SCORE] <= 0 && sample[WEIGHT] > 0)) continue;
        KEEL_TRY(keel_failure_means_add(means, sample + POINT, sample[WEIGHT], means->sums, err));
        keel_failure_means_close_unit(means, means->sums);
    }
    return KEEL_OK;
}

keel_status keel_take_fine_census(keel_sampler *sampler, double target_cov, keel_failure_means *means,
                                  keel_census *out, keel_error *err)
{
    /* A compromise between the time of the predictions and the error of sampling them: 6000, 1e5 and 8e5
     * samples. */
    enum { LEAST_ROUNDS = 3, USUAL_ROUNDS = 48, MOST_ROUNDS = 400 };
    const double small = 0.25; /* an error of this share of another adds 3 % to it */
    keel_census sum = {0};
    keel_failure_means_store(means, NULL);
    for (int round = 1; round <= MOST_ROUNDS; round++) {
        keel_census one;
        KEEL_TRY(keel_take_census(sampler, KEEL_CENSUS_SIZE, &one, err));
        if (means) KEEL_TRY(gather_means(sampler, means, err));
        sum = (keel_census){.pf = sum.pf + one.pf,
                            .variance = sum.variance + one.variance,
                            .expected_pf = sum.expected_pf + one.expected_pf,
                            .doubt = sum.doubt + one.doubt,
                            .unknown = sum.unknown + one.unknown,
                            .samples = sum.samples + one.samples,
                            .failures = sum.failures + one.failures};
        *out = (keel_census){.pf = sum.pf / round,
                             .variance = sum.variance / (round * round),
                             .expected_pf = sum.expected_pf / round,
                             .doubt = sum.doubt / round,
                             .unknown = sum.unknown / round,
                             .samples = sum.samples,
                             .failures = sum.failures};
        double enough = fmax(small * target_cov * fmax(out->pf, KEEL_NEGLIGIBLE_PF), 0.01 * out->doubt);
        if (round >= LEAST_ROUNDS && sqrt(out->variance) <= enough) break;
        /* Only an error that takes a good part of the target, and that they can cut, is worth many more. */
        double cov = sqrt(out->variance) / out->pf;
        if (round >= USUAL_ROUNDS &&
            !(cov > 0.4 * target_cov && cov * cov * round < target_cov * target_cov * MOST_ROUNDS))
            break;
    }
    return KEEL_OK;
}
