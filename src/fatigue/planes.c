/* The tangent planes of the logarithms of the ranges, and the samples that test them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/tasks.h"
#include "fatigue/survival.h"
#include "numeric/dense.h"

static const double RADIUS = 3.5; /* at which the details are ranked, and their planes made */
enum { REFINEMENTS = 2, RUNGS = 6 };

static keel_status check_ranges(keel_surface *surface, const double *u, const double *ranges, size_t stride,
                                keel_error *err)
{
    for (size_t k = 0; k < surface->output_count; k++) {
        if (ranges[k * stride] >= 0 && isfinite(ranges[k * stride])) continue;
        (void)keel_surface_fail(surface, k, u, err);
        keel_error_append(err, "; it is the stress range %g, which must be finite and not negative",
                          ranges[k * stride]);
        return KEEL_ERR_ANALYSIS;
    }
    return KEEL_OK;
}

/* The planes at u of `count` details. One with no range there is left as it was. */
static keel_status touch(keel_survival *survival, const double *u, size_t count, keel_range_plane *planes,
                         keel_error *err)
{
    keel_surface *surface = survival->details.surface;
    keel_arena *arena = keel_arena_child(survival->analysis->arena);
    size_t dimension = surface->dimension, width = surface->output_count;
    double *points = KEEL_NEW(arena, double, (dimension + 1) * dimension),
           *ranges = KEEL_NEW(arena, double, (dimension + 1) * width),
           step = fmax(1e-5, 10 * sqrt(surface->precision));
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j <= dimension; j++) memcpy(points + j * dimension, u, dimension * sizeof *u);
    for (size_t j = 0; j < dimension; j++) points[j * dimension + j] += step;
    KEEL_TRY(keel_surface_evaluate(surface, dimension + 1, points, ranges, err));
    for (size_t j = 0; j <= dimension; j++)
        KEEL_TRY(check_ranges(surface, points + j * dimension, ranges + j * width, 1, err));
    for (keel_range_plane *plane = planes; plane < planes + count; plane++) {
        double here = ranges[dimension * width + plane->detail];
        if (here == 0) continue;
        for (size_t j = 0; j < dimension; j++)
            plane->alpha[j] = log(fmax(ranges[j * width + plane->detail] / here, 1 - 10 * step)) / step;
        plane->median = log(here) - keel_dot(dimension, plane->alpha, u);
        plane->std = keel_norm(dimension, plane->alpha);
        for (size_t j = 0; j < dimension; j++)
            plane->alpha[j] = plane->std > 0 ? plane->alpha[j] / plane->std : j == 0;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static int worst_first(const void *first, const void *second)
{
    const keel_range_plane *a = first, *b = second;
    /* A range near zero has a steep logarithm, but grows only in proportion. */
    double x = a->median + log1p(RADIUS * a->std), y = b->median + log1p(RADIUS * b->std);
    return x != y ? (x > y ? -1 : 1) : (a->detail > b->detail) - (a->detail < b->detail);
}

static void choose_planes(keel_survival *survival, keel_range_plane *ranked)
{
    size_t count = survival->details.surface->output_count, dimension = survival->details.surface->dimension,
           first = 0;
    for (size_t k = 1; k < count; k++)
        if (ranked[k].median > ranked[first].median + 1e-9) first = k;
    survival->planes[survival->plane_count++] = ranked[first];
    qsort(ranked, count, sizeof *ranked, worst_first);
    for (size_t k = 0; k < count && survival->plane_count < KEEL_MAX_PLANES; k++) {
        bool is_new = ranked[k].detail != first &&
                      ranked[k].median + log1p(RADIUS * ranked[k].std) > survival->planes[0].median - 3;
        for (const keel_range_plane *known = survival->planes + 1;
             is_new && known < survival->planes + survival->plane_count; known++)
            is_new = keel_distance(dimension, known->alpha, ranked[k].alpha) > 0.02 ||
                     fabs(known->std - ranked[k].std) > 0.02 * known->std;
        if (is_new) survival->planes[survival->plane_count++] = ranked[k];
    }
}

keel_status keel_survival_linearise(keel_survival *survival, keel_error *err)
{
    keel_arena *arena = survival->analysis->arena;
    size_t count = survival->details.surface->output_count, dimension = survival->details.surface->dimension;
    double *u = KEEL_NEW(arena, double, dimension),
           *alphas = KEEL_NEW(arena, double, (count + KEEL_MAX_PLANES) * dimension);
    keel_range_plane *all = survival->all = KEEL_NEW(arena, keel_range_plane, 2 * count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) all[k] = (keel_range_plane){k, -INFINITY, 0, alphas + k * dimension};
    KEEL_TRY(touch(survival, u, count, all, err));
    if (survival->is_fit) {
        for (keel_range_plane *plane = all; plane < all + count; plane++) {
            double mean, cov;
            keel_life_moments(&survival->law, plane->median, plane->std, &mean, &cov);
            plane->life_std = isfinite(mean) ? sqrt(log1p(cov * cov)) : 0;
            plane->life_median = log(mean) - plane->life_std * plane->life_std / 2;
        }
    }
    choose_planes(survival, memcpy(all + count, all, count * sizeof *all));
    if (survival->planes[0].median == -INFINITY)
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "no detail has a stress range with the variables at their medians, so none has a "
                         "fatigue life to speak of");
    for (size_t k = 0; !survival->is_fit && k < survival->plane_count && k < KEEL_TRACKED; k++) {
        keel_range_plane *plane = &survival->planes[k];
        plane->alpha = memcpy(alphas + (count + k) * dimension, plane->alpha, dimension * sizeof *u);
        for (int pass = 0; pass < REFINEMENTS; pass++) {
            for (size_t j = 0; j < dimension; j++) u[j] = RADIUS * plane->alpha[j];
            KEEL_TRY(touch(survival, u, 1, plane, err));
        }
    }
    return KEEL_OK;
}

/* The samples come from unit normal laws: one at the origin, and a ladder of them along each plane's normal.
 */
typedef struct {
    keel_survival *survival;
    size_t block;
    double shares[KEEL_MAX_PLANES];
    double *u, *ranges, *point, *picks;
} sampler;

static const double ORIGIN_SHARE = 0.15, RUNG = 0.9;

static void set_shares(sampler *self)
{
    const keel_survival *survival = self->survival;
    double top = -INFINITY, total = 0;
    for (size_t k = 0; k < survival->plane_count; k++)
        top = fmax(top, survival->planes[k].median + RADIUS * survival->planes[k].std);
    for (size_t k = 0; k < survival->plane_count; k++) {
        double beta = (top - survival->planes[k].median) / fmax(survival->planes[k].std, 1e-9);
        total += self->shares[k] = exp((RADIUS * RADIUS - beta * beta) / 4) + 0.02 + (k == 0) * 0.3;
    }
    for (size_t k = 0; k < survival->plane_count; k++) self->shares[k] *= (1 - ORIGIN_SHARE) / total;
}

static void displace(const sampler *self, size_t i)
{
    const keel_survival *survival = self->survival;
    double pick = self->picks[i];
    for (size_t k = 0; k < survival->plane_count; pick -= self->shares[k++]) {
        if (pick < 0 || pick >= self->shares[k]) continue;
        double distance = RUNG * ceil(RUNGS * pick / self->shares[k]);
        for (size_t j = 0; j < survival->details.surface->dimension; j++)
            self->u[j * self->block + i] += distance * survival->planes[k].alpha[j];
    }
}

static void record(const sampler *self, size_t i, struct keel_range_sample *out)
{
    const keel_survival *survival = self->survival;
    const keel_surface *surface = survival->details.surface;
    double density = ORIGIN_SHARE, highest = 0;
    out->values[1][KEEL_TRACKED] = -INFINITY;
    for (size_t k = 0; k < survival->plane_count; k++) {
        const keel_range_plane *plane = &survival->planes[k];
        double along = keel_dot(surface->dimension, plane->alpha, self->point);
        for (int rung = 1; rung <= RUNGS; rung++)
            density += self->shares[k] / RUNGS * exp(RUNG * rung * (along - RUNG * rung / 2));
        if (k >= KEEL_TRACKED) continue;
        out->values[0][k] = (float)log(self->ranges[plane->detail * self->block + i]);
        out->values[1][k] = (float)(plane->median + plane->std * along);
        if (k > 0) out->values[1][KEEL_TRACKED] = fmaxf(out->values[1][KEEL_TRACKED], out->values[1][k]);
    }
    for (size_t k = 0; k < surface->output_count; k++)
        if (k != survival->planes[0].detail && self->ranges[k * self->block + i] > highest)
            highest = self->ranges[k * self->block + i];
    out->values[0][KEEL_TRACKED] = (float)log(highest);
    out->weight = 1 / density / (double)survival->sample_count;
}

static keel_status sample_block(void *context, uint64_t index, void *result, keel_error *err)
{
    const sampler *self = context;
    keel_surface *surface = self->survival->details.surface;
    size_t block = self->block;
    keel_random_normals(surface->analysis->stream, index * block, block, surface->dimension, block, self->u);
    keel_random_uniforms(surface->analysis->stream, index * block, block, 1, block, self->picks);
    for (size_t i = 0; i < block; i++) displace(self, i);
    KEEL_TRY(surface->block(surface, block, block, self->u, self->ranges, err));
    for (size_t i = 0; i < block; i++) {
        for (size_t j = 0; j < surface->dimension; j++) self->point[j] = self->u[j * block + i];
        KEEL_TRY(check_ranges(surface, self->point, self->ranges + i, block, err));
        record(self, i, (struct keel_range_sample *)result + i);
    }
    return KEEL_OK;
}

keel_status keel_survival_sample(keel_survival *survival, size_t count, keel_error *err)
{
    keel_arena *arena = survival->analysis->arena;
    const keel_surface *surface = survival->details.surface;
    size_t block = keel_block_size(surface->cost), blocks = (count + block - 1) / block;
    sampler self = {survival,
                    block,
                    {0},
                    KEEL_NEW(arena, double, (block * surface->dimension)),
                    KEEL_NEW(arena, double, (block * surface->output_count)),
                    KEEL_NEW(arena, double, surface->dimension),
                    KEEL_NEW(arena, double, block)};
    survival->sample_count = blocks * block;
    survival->samples = KEEL_NEW(arena, struct keel_range_sample, survival->sample_count);
    KEEL_TRY(keel_arena_check(arena, err));
    set_shares(&self);
    keel_tasks tasks = {"fatigue samples", blocks, block * sizeof *survival->samples, sample_block, &self};
    return keel_tasks_map(survival->analysis, &tasks, survival->samples, err);
}
