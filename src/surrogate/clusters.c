#include "surrogate/clusters.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { ITERATIONS = 4, POINTS_PER_CLUSTER = 12 };
static const double FEWEST_TO_FIT = 5; /* effective points */

typedef struct {
    keel_point_list points;
    size_t dimension, count;
    double *weights, *centres, *masses, *distances;
    size_t *labels;
} clustering;

static void assign(clustering *self, size_t first, size_t end)
{
    for (size_t i = 0; i < self->points.count; i++) {
        for (size_t c = first; c < end; c++) {
            double distance = keel_distance(self->dimension, self->points.u + i * self->dimension,
                                            self->centres + c * self->dimension);
            if (c > 0 && distance >= self->distances[i]) continue;
            self->distances[i] = distance;
            self->labels[i] = c;
        }
    }
}

static void centre(clustering *self)
{
    memset(self->masses, 0, self->count * sizeof *self->masses);
    for (size_t i = 0; i < self->points.count; i++) {
        double *mean = self->centres + self->labels[i] * self->dimension;
        double step = self->weights[i] / (self->masses[self->labels[i]] += self->weights[i]);
        for (size_t j = 0; j < self->dimension; j++)
            mean[j] += step * (self->points.u[i * self->dimension + j] - mean[j]);
    }
}

/* Lloyd's iterations from centres that lie far apart, so that a remote region gets one however light it is.
 */
static void partition(clustering *self)
{
    for (size_t c = 0; c < self->count; c++) {
        size_t farthest = 0;
        for (size_t i = 0; i < self->points.count; i++)
            if (self->distances[i] > self->distances[farthest]) farthest = i;
        memcpy(self->centres + c * self->dimension, self->points.u + farthest * self->dimension,
               self->dimension * sizeof(double));
        assign(self, c, c + 1);
    }
    centre(self);
    for (int iteration = 1; iteration < ITERATIONS; iteration++) {
        assign(self, 0, self->count);
        centre(self);
    }
}

static keel_status fit_cluster(const clustering *self, keel_arena *arena, size_t cluster, double worth,
                               keel_gaussian *law, keel_error *err)
{
    const double **rows = KEEL_NEW(arena, const double *, self->points.count);
    double *weights = KEEL_NEW(arena, double, self->points.count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_cloud cloud = {self->dimension, 0, rows, weights};
    for (size_t i = 0; i < self->points.count; i++) {
        if (self->labels[i] != cluster) continue;
        rows[cloud.count] = self->points.u + i * self->dimension;
        weights[cloud.count++] = self->weights[i] / self->masses[cluster];
    }
    cloud.effective = worth / keel_dot(cloud.count, weights, weights);
    if (cloud.effective >= FEWEST_TO_FIT) return keel_gaussian_fit(arena, &cloud, NULL, law, err);
    *law = keel_gaussian_unit(arena, self->dimension, self->centres + cluster * self->dimension);
    return keel_arena_check(arena, err);
}

keel_status keel_mixture_cluster(keel_mixture *mixture, keel_point_list points, const double *weights,
                                 double worth, size_t most, double share, keel_error *err)
{
    if (points.count == 0) return KEEL_OK;
    keel_arena *arena = mixture->arena;
    size_t count = (size_t)fmin((double)most, ceil(worth * (double)points.count / POINTS_PER_CLUSTER));
    clustering self = {points,
                       mixture->dimension,
                       count,
                       KEEL_NEW(arena, double, points.count),
                       KEEL_NEW(arena, double, (count * mixture->dimension)),
                       KEEL_NEW(arena, double, count),
                       KEEL_NEW(arena, double, points.count),
                       KEEL_NEW(arena, size_t, points.count)};
    KEEL_TRY(keel_arena_check(arena, err));
    double total = 0;
    for (size_t i = 0; i < points.count; i++) total += weights ? weights[i] : 1;
    for (size_t i = 0; i < points.count; i++)
        self.weights[i] = fmax((weights ? weights[i] : 1) / total, 1e-100);
    partition(&self);
    const double even_share = 0.25;
    for (size_t c = 0; c < count; c++) {
        if (self.masses[c] == 0) continue;
        keel_gaussian law;
        KEEL_TRY(fit_cluster(&self, arena, c, worth, &law, err));
        keel_mixture_add(mixture, law,
                         share * ((1 - even_share) * self.masses[c] + even_share / (double)count));
    }
    return keel_arena_check(arena, err);
}
