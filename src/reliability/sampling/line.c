/* Line sampling (Koutsourelakis et al., 2004) and directional sampling (Bjerager, 1988): one coordinate is
 * integrated exactly, and only the others are sampled. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "reliability/sampling/average.h"
#include "reliability/sampling/rays.h"

enum { LARGEST_BLOCK = 32, MODEL_POINTS_PER_RAY = 8 };
/* A line is scanned until the normal density has fallen to exp(-8) of that at the design point, and 2 more.
 */
static const double LINE_DEPTH = 16;
static const double LINE_MARGIN = 2;
/* A direction is scanned until this much probability is left; again, farther, if pf comes near it. */
static const double RADIAL_TAILS[] = {1e-13, 1e-40};
static const double CLEAR_OF_TAIL = 1e4;
static const double INNER_TAIL = 1e-13;

typedef struct {
    keel_scan scan;
    keel_stream stream;
    keel_point_list directions; /* of the lines; none for directional sampling */
    const double *betas;
    size_t rays_per_sample;
    double *normals, *vectors;
    keel_ray *rays;
} sampler;

static double normal_survival(double t, size_t dimension)
{
    (void)dimension;
    return keel_normal_cdf(-t);
}

static double radial_survival(double t, size_t dimension)
{
    return t > 0 ? gsl_cdf_chisq_Q(t * t, (double)dimension) : 1;
}

/* Each point of space belongs to the design point whose tangent plane it is farthest beyond, so that no
 * failure is counted twice. Along line k that is everything past some t. */
static double start_of_own_part(const sampler *self, size_t own, const double *origin)
{
    size_t dimension = self->scan.surface->dimension;
    const double *direction = self->directions.u + own * dimension;
    double start = -INFINITY;
    for (size_t k = 0; k < self->directions.count; k++) {
        if (k == own) continue;
        const double *other = self->directions.u + k * dimension;
        double lead = keel_dot(dimension, other, origin) - self->betas[k] + self->betas[own];
        double gain = 1 - keel_dot(dimension, other, direction);
        if (gain > 0)
            start = fmax(start, lead / gain);
        else if (lead > 0 || (lead == 0 && k < own))
            start = INFINITY;
    }
    return start;
}

static keel_ray make_ray(const sampler *self, size_t index, double *vector)
{
    size_t dimension = self->scan.surface->dimension;
    if (self->directions.count == 0) { /* a direction, and then its opposite */
        double factor = (index == 0 ? 1 : -1) / keel_norm(dimension, vector);
        for (size_t j = 0; j < dimension; j++) vector[j] *= factor;
        return (keel_ray){.direction = vector};
    }
    const double *direction = self->directions.u + index * dimension;
    keel_axpy(dimension, -keel_dot(dimension, direction, vector), direction, vector);
    return (keel_ray){vector, direction, start_of_own_part(self, index, vector)};
}

/* Each ray stands for its failures by one point drawn from them. */
static keel_status gather_means(const sampler *self, const keel_scores *scores, double weight,
                                keel_error *err)
{
    double *u = self->normals;
    for (size_t r = 0; r < scores->count * self->rays_per_sample; r++) {
        const keel_ray *ray = &self->rays[r];
        for (size_t j = 0; j < self->scan.surface->dimension; j++)
            u[j] = (ray->origin ? ray->origin[j] : 0) + ray->drawn * ray->direction[j];
        if (ray->failing > 0)
            KEEL_TRY(keel_failure_means_add(scores->means, u, weight * ray->failing, scores->sums, err));
        if ((r + 1) % self->rays_per_sample == 0) keel_failure_means_close_unit(scores->means, scores->sums);
    }
    return KEEL_OK;
}

static keel_status score_block(void *context, const keel_scores *scores, keel_error *err)
{
    const sampler *self = context;
    size_t dimension = self->scan.surface->dimension;
    size_t ray_count = scores->count * self->rays_per_sample;
    keel_random_normals(self->stream, scores->first, scores->count, dimension, scores->count, self->normals);
    for (size_t r = 0; r < ray_count; r++) {
        double *vector = self->vectors + r * dimension;
        for (size_t j = 0; j < dimension; j++)
            vector[j] = self->normals[j * scores->count + r / self->rays_per_sample];
        self->rays[r] = make_ray(self, r % self->rays_per_sample, vector);
        if (scores->means)
            keel_random_uniforms(self->stream, scores->first * self->rays_per_sample + r, 1, 1, 1,
                                 &self->rays[r].uniform);
    }
    keel_scan scan = self->scan;
    scan.is_strict = scores->is_strict;
    KEEL_TRY(keel_scan_rays(&scan, ray_count, self->rays, err));
    double weight = self->directions.count > 0 ? 1 : 0.5;
    for (size_t r = 0; r < ray_count; r++) {
        scores->sure[r / self->rays_per_sample] += weight * self->rays[r].failing;
        scores->undefined[r / self->rays_per_sample] += weight * self->rays[r].undefined;
    }
    return scores->means ? gather_means(self, scores, weight, err) : KEEL_OK;
}

static keel_status sample_rays(sampler self, const keel_sampling *settings, keel_estimate *estimate,
                               keel_error *err)
{
    keel_surface *surface = self.scan.surface;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    size_t block = keel_block_size(surface->cost) / MODEL_POINTS_PER_RAY;
    block = block < 1 ? 1 : block;
    block = block > LARGEST_BLOCK ? LARGEST_BLOCK : block;
    self.stream = settings->stream;
    self.normals = KEEL_NEW(arena, double, block * surface->dimension);
    self.vectors = KEEL_NEW(arena, double, block *self.rays_per_sample * surface->dimension);
    self.rays = KEEL_NEW(arena, keel_ray, block * self.rays_per_sample);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(
        keel_event_balance(arena, surface, keel_stream_child(settings->stream, 0), &self.scan.event, err));
    keel_averaging averaging = {.analysis = surface->analysis,
                                .label = "rays",
                                .block = block,
                                .most_score = fmax(1, (double)self.directions.count),
                                .score = score_block,
                                .context = &self};
    KEEL_TRY(keel_average(&averaging, settings, estimate, NULL, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_line_sampling(keel_surface *surface, keel_event event, keel_point_list directions,
                               const double *betas, double step, const keel_sampling *settings,
                               keel_estimate *estimate, keel_error *err)
{
    double farthest = 0;
    for (size_t k = 0; k < directions.count; k++) farthest = fmax(farthest, fabs(betas[k]));
    double reach = sqrt(farthest * farthest + LINE_DEPTH);
    keel_scan scan = {surface, event, -reach, reach + LINE_MARGIN, step > 0 ? step : 1, normal_survival};
    sampler self = {
        .scan = scan, .directions = directions, .betas = betas, .rays_per_sample = directions.count};
    return sample_rays(self, settings, estimate, err);
}

keel_status keel_directional_sampling(keel_surface *surface, keel_event event, double step,
                                      const keel_sampling *settings, keel_estimate *estimate, keel_error *err)
{
    const double resolution = 0.25;
    keel_scan scan = {surface, event, 0, 0, step > 0 ? step : 1, radial_survival};
    while (radial_survival(scan.from + resolution, surface->dimension) > 1 - INNER_TAIL)
        scan.from += resolution;
    for (size_t pass = 0; pass < sizeof RADIAL_TAILS / sizeof *RADIAL_TAILS; pass++) {
        while (radial_survival(scan.to, surface->dimension) > RADIAL_TAILS[pass]) scan.to += resolution;
        KEEL_TRY(sample_rays((sampler){.scan = scan, .rays_per_sample = 2}, settings, estimate, err));
        if (estimate->pf > CLEAR_OF_TAIL * RADIAL_TAILS[pass]) break;
    }
    return KEEL_OK;
}
