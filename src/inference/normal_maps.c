/* Transport maps that are made of normal laws, and their correction in one tail. */
#include <cblas.h>
#include <math.h>
#include <string.h>

#include "inference/maps.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "numeric/vector.h"

enum { PROBES = 256, PROBING_STREAM = 200, NEWTON_STEPS = 2, MOST_ITERATIONS = 100 };
static const double EXACT = 0.01;         /* the most that the log of the density may be off at any probe */
static const double NEGLIGIBLE_LOG = -45; /* of a weight: beyond nine standard deviations */
static const double PROBED_REACH = 7;     /* standard deviations along one direction */

static void map_normal(const keel_transport *transport, double *point)
{
    const keel_component *law = transport->self;
    keel_component_stretch(law, transport->dimension, 1, false, point);
    keel_axpy(transport->dimension, 1, law->mean, point);
}

static void unmap_normal(const keel_transport *transport, double *point)
{
    const keel_component *law = transport->self;
    keel_axpy(transport->dimension, -1, law->mean, point);
    keel_component_stretch(law, transport->dimension, 1, true, point);
}

static keel_transport normal_map(const keel_posterior *posterior, keel_component *law)
{
    return (keel_transport){.dimension = posterior->target.dimension,
                            .axes = posterior->target.axes,
                            .map = map_normal,
                            .unmap = unmap_normal,
                            .self = law};
}

/* A Gauss-Newton step from the law's mean, which also sets its covariance. False if a slope is not finite. */
static keel_status step_to_mode(const keel_posterior *posterior, keel_component *law, bool *is_found,
                                keel_error *err)
{
    const keel_observations *observations = &posterior->observations;
    const size_t *axes = posterior->target.axes;
    size_t all = posterior->analysis->problem->dimension;
    size_t n = posterior->target.dimension;
    keel_arena *arena = keel_arena_child(posterior->analysis->arena);
    double *u = KEEL_NEW(arena, double, all);
    double *slopes = KEEL_NEW(arena, double, observations->count *all);
    double *responses = KEEL_NEW(arena, double, observations->responses.count);
    double *step = KEEL_NEW(arena, double, n);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < n; j++) u[axes[j]] = law->mean[j];
    KEEL_TRY(keel_observations_linearise(observations, u, slopes, err));
    KEEL_TRY(keel_responses_evaluate(&observations->responses, 1, u, responses, err));
    keel_axpy(n, -1, law->mean, step);
    for (size_t k = 0; k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        double *row = slopes + k * all;
        for (size_t j = 0; j < n; j++) row[j] = row[axes[j]];
        keel_axpy(n, (item->value - responses[item->outcome]) * sqrt(item->readings) / item->error, row,
                  step);
    }
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, (int)observations->count, 1, slopes, (int)all,
                0, law->directions, (int)n);
    *is_found = keel_symmetric_eigen(n, law->directions, law->scales);
    law->rank = 0;
    for (size_t k = 0; *is_found && k < n; k++) {
        if (law->scales[k] < 1e-8) continue; /* a direction that nothing informs */
        memmove(law->directions + law->rank * n, law->directions + k * n, n * sizeof(double));
        law->scales[law->rank++] = 1 / sqrt(1 + law->scales[k]);
    }
    for (int twice = 0; twice < 2; twice++) keel_component_stretch(law, n, 1, false, step);
    keel_axpy(n, 1, step, law->mean);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Whether the posterior over the map's density is the same at the particles, which would show another peak,
 * and at points far out, along the axes and at random. */
static keel_status probe(const keel_posterior *posterior, const keel_transport *map, bool *is_exact,
                         keel_error *err)
{
    keel_arena *arena = keel_arena_child(posterior->analysis->arena);
    size_t n = map->dimension;
    size_t width = keel_particle_width(&posterior->target);
    size_t count = 2 * (PROBES + n);
    double *particles = KEEL_NEW(arena, double, count *width);
    double *gaps = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        double *point = particles + i * width + KEEL_PARTICLE_POINT;
        if (i < PROBES) {
            memcpy(point, posterior->points + i * posterior->particle_count / PROBES * n, n * sizeof *point);
            map->unmap(map, point);
        } else if (i < 2 * (size_t)PROBES) {
            keel_random_normals(keel_stream_child(posterior->analysis->stream, PROBING_STREAM), i, 1, n, 1,
                                point);
            cblas_dscal((int)n, hypot(PROBED_REACH, sqrt((double)n)) / keel_norm(n, point), point, 1);
        } else {
            point[i / 2 - PROBES] = i % 2 ? PROBED_REACH : -PROBED_REACH;
        }
        gaps[i] = 0.5 * keel_dot(n, point, point);
        map->map(map, point);
        gaps[i] -= 0.5 * keel_dot(n, point, point);
    }
    KEEL_TRY(keel_target_evaluate(&posterior->target, true, count, particles, err));
    *is_exact = true;
    for (size_t i = 0; i < count; i++) {
        gaps[i] += particles[i * width + KEEL_PARTICLE_LOG_LIKELIHOOD];
        *is_exact &= fabs(gaps[i] - gaps[0]) <= EXACT;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* Peaks that mirror each other are alike at every probe, but a line gives the same slope at any two points.
 */
static keel_status is_linear(const keel_posterior *posterior, const double *mean, bool *out, keel_error *err)
{
    const keel_observations *observations = &posterior->observations;
    size_t all = posterior->analysis->problem->dimension;
    size_t size = observations->count * all;
    double *u = KEEL_NEW(posterior->analysis->arena, double, all + 2 * size);
    KEEL_TRY(keel_arena_check(posterior->analysis->arena, err));
    for (size_t side = 0; side < 2; side++) {
        for (size_t j = 0; j < posterior->target.dimension; j++)
            u[posterior->target.axes[j]] = side ? mean[j] : -copysign(2, mean[j]);
        KEEL_TRY(keel_observations_linearise(observations, u, u + all + side * size, err));
    }
    *out = keel_distance(size, u + all, u + all + size) <= EXACT * keel_norm(size, u + all);
    keel_free(u);
    return KEEL_OK;
}

keel_status keel_linear_map(const keel_posterior *posterior, keel_transport *out, bool *is_found,
                            keel_error *err)
{
    *is_found = false;
    for (size_t k = 0; k < posterior->observations.count; k++) {
        const keel_observation *item = &posterior->observations.items[k];
        if (item->kind != KEEL_OBSERVED_MEASUREMENT || item->spread != KEEL_KNOWN_ERROR) return KEEL_OK;
    }
    keel_arena *arena = posterior->analysis->arena;
    size_t n = posterior->target.dimension;
    keel_component draft = {.mean = keel_copy(arena, posterior->points, n, sizeof(double)),
                            .directions = KEEL_NEW(arena, double, n *n),
                            .scales = KEEL_NEW(arena, double, n)};
    keel_component *law = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(is_linear(posterior, law->mean, is_found, err));
    for (int step = 0; *is_found && step < NEWTON_STEPS; step++)
        KEEL_TRY(step_to_mode(posterior, law, is_found, err));
    *out = normal_map(posterior, law);
    return *is_found ? probe(posterior, out, is_found, err) : KEEL_OK;
}

typedef struct {
    keel_normal_mixture mixture;
    double *factors; /* [component][row][column], lower triangular */
    double *scores;  /* work space, [component][axis] */
} triangular_map;

/* One coordinate given those before it: a mixture on the line. */
typedef struct {
    size_t count;
    double weights[KEEL_MOST_COMPONENTS], means[KEEL_MOST_COMPONENTS], stds[KEEL_MOST_COMPONENTS];
} conditional;

/* The normal score of x, from its smaller tail, and the slope of that score. */
static double score_of(const conditional *law, double x, double *slope)
{
    double below = 0;
    double above = 0;
    double density = 0;
    double tails[KEEL_MOST_COMPONENTS] = {0};
    double densities[KEEL_MOST_COMPONENTS];
    for (size_t c = 0; c < law->count; c++) tails[c] = -fabs(x - law->means[c]) / law->stds[c];
    keel_vector_unary(KEEL_FN_NORMAL_PDF, law->count, tails, densities);
    keel_vector_unary(KEEL_FN_NORMAL_CDF, law->count, tails, tails);
    for (size_t c = 0; c < law->count; c++) {
        below += law->weights[c] * (x < law->means[c] ? tails[c] : 1 - tails[c]);
        above += law->weights[c] * (x < law->means[c] ? 1 - tails[c] : tails[c]);
        density += law->weights[c] * densities[c] / law->stds[c];
    }
    double score = below < above ? keel_normal_quantile(below) : -keel_normal_quantile(above);
    *slope = density / keel_normal_pdf(score);
    return score;
}

/* Newton's method, kept between the components' own quantiles. */
static double quantile_of(const conditional *law, double score)
{
    double low = INFINITY;
    double high = -INFINITY;
    double x = 0;
    for (size_t c = 0; c < law->count; c++) {
        if (law->weights[c] == 0) continue;
        double own = law->means[c] + law->stds[c] * score;
        low = fmin(low, own);
        high = fmax(high, own);
        x += law->weights[c] * own;
    }
    for (int iteration = 0; iteration < MOST_ITERATIONS && low < high; iteration++) {
        double slope;
        double miss = score_of(law, x, &slope) - score;
        if (fabs(miss) < 1e-5 && slope > 0)
            return fmax(low, fmin(x - miss / slope, high)); /* off by its square */
        *(miss > 0 ? &high : &low) = x;
        x -= miss / slope;
        if (!(x > low && x < high)) x = 0.5 * (low + high);
    }
    return x;
}

/* From the logs of its weights. */
static void normalise(conditional *law)
{
    double largest = -INFINITY;
    for (size_t c = 0; c < law->count; c++) largest = fmax(largest, law->weights[c]);
    double sum = 0;
    for (size_t c = 0; c < law->count; c++) {
        law->weights[c] = law->weights[c] - largest > NEGLIGIBLE_LOG ? exp(law->weights[c] - largest) : 0;
        sum += law->weights[c];
    }
    for (size_t c = 0; c < law->count; c++) law->weights[c] /= sum;
}

static void pass(const keel_transport *transport, bool is_inverse, double *point)
{
    const triangular_map *self = transport->self;
    const keel_component *components = self->mixture.components;
    size_t n = transport->dimension;
    conditional law = {.count = self->mixture.count};
    double logs[KEEL_MOST_COMPONENTS];
    for (size_t c = 0; c < law.count; c++) logs[c] = log(components[c].share);
    for (size_t j = 0; j < n; j++) {
        for (size_t c = 0; c < law.count; c++) {
            const double *row = self->factors + (c * n + j) * n;
            law.means[c] = components[c].mean[j] + keel_dot(j, row, self->scores + c * n);
            law.stds[c] = row[j];
            law.weights[c] = logs[c];
        }
        normalise(&law);
        double x = is_inverse ? point[j] : quantile_of(&law, point[j]);
        point[j] = is_inverse ? score_of(&law, x, &(double){0}) : x;
        for (size_t c = 0; c < law.count; c++) {
            double z = self->scores[c * n + j] = (x - law.means[c]) / law.stds[c];
            logs[c] -= 0.5 * z * z + log(law.stds[c]);
        }
    }
}

static void map_mixture(const keel_transport *transport, double *point)
{
    pass(transport, false, point);
}

static void unmap_mixture(const keel_transport *transport, double *point)
{
    pass(transport, true, point);
}

keel_status keel_mixture_map(const keel_posterior *posterior, const keel_normal_mixture *mixture,
                             keel_transport *out, keel_error *err)
{
    keel_arena *arena = posterior->analysis->arena;
    size_t n = mixture->dimension;
    triangular_map draft = {.mixture = *mixture,
                            .factors = KEEL_NEW(arena, double, mixture->count *n *n),
                            .scores = KEEL_NEW(arena, double, mixture->count *n)};
    triangular_map *self = keel_copy(arena, &draft, 1, sizeof draft);
    KEEL_TRY(keel_arena_check(arena, err));
    *out = normal_map(posterior, &self->mixture.components[0]);
    if (mixture->count == 1) return KEEL_OK;
    for (size_t c = 0; c < mixture->count; c++) {
        double *covariance = self->factors + c * n * n;
        for (size_t j = 0; j < n; j++) {
            covariance[j * n + j] = 1;
            for (int twice = 0; twice < 2; twice++)
                keel_component_stretch(&mixture->components[c], n, 1, false, covariance + j * n);
        }
        if (!keel_cholesky(n, covariance))
            return keel_fail(
                err, KEEL_ERR_ANALYSIS,
                "the posterior is too thin for a later analysis to take; give the readings a larger `error`");
    }
    out->map = map_mixture;
    out->unmap = unmap_mixture;
    out->self = self;
    return KEEL_OK;
}

typedef struct {
    keel_transport inner;
    const double *direction;
    double size;
} stretched_map;

double keel_ramp(double t, double *slope)
{
    double root = hypot(t, 1);
    *slope = 0.5 * (1 + t / root);
    return 0.5 * (t + root);
}

static void map_stretched(const keel_transport *transport, double *point)
{
    const stretched_map *self = transport->self;
    double t = keel_dot(transport->dimension, self->direction, point);
    keel_axpy(transport->dimension, self->size * keel_ramp(t, &(double){0}), self->direction, point);
    self->inner.map(&self->inner, point);
}

/* The offset s = t + c (t + sqrt(t^2 + 1)) / 2 is a quadratic equation in t. */
static void unmap_stretched(const keel_transport *transport, double *point)
{
    const stretched_map *self = transport->self;
    self->inner.unmap(&self->inner, point);
    double s = keel_dot(transport->dimension, self->direction, point);
    double c = self->size;
    double t = ((1 + 0.5 * c) * s - 0.5 * c * sqrt(s * s + 1 + c)) / (1 + c);
    keel_axpy(transport->dimension, t - s, self->direction, point);
}

keel_status keel_map_stretch(keel_arena *arena, const double *direction, double size, keel_transport *map,
                             keel_error *err)
{
    stretched_map draft = {.inner = *map,
                           .direction = keel_copy(arena, direction, map->dimension, sizeof *direction),
                           .size = size};
    map->self = keel_copy(arena, &draft, 1, sizeof draft);
    map->map = map_stretched;
    map->unmap = unmap_stretched;
    return keel_arena_check(arena, err);
}
