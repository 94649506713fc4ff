/* Splitting a cloud into normal parts by expectation-maximisation (Dempster et al., 1977), within the few
 * directions in which it is not like the standard normal law. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/sampling/gaussian.h"

enum { MAX_AXES = 6, ITERATIONS = 12, MOST_POINTS = 400 };
/* In many dimensions each part costs so many samples that only separate regions are worth it. */
static const double MOST_OVERLAP = 0.03;
static const double LEAST_GAIN = 0.2;        /* in log density; less is not worth the parameters */
static const double LEAST_PART_POINTS = 6;   /* effective ones */
static const double REGULARISING_POINTS = 1; /* worth of the whole's covariance, added to each part's */

typedef struct {
    double share, log_scale;
    double mean[MAX_AXES], factor[MAX_AXES * MAX_AXES];
} part;

typedef struct {
    size_t axes, count;
    double effective;
    double *points; /* rows of `axes` coordinates; equal weights */
    double *membership;
} projection;

/* The most unusual directions of the fit; in a plane, both. */
static size_t choose_axes(const keel_gaussian *whole, double *axes)
{
    size_t dimension = whole->dimension;
    if (dimension <= 2) {
        for (size_t j = 0; j < dimension; j++) axes[j * dimension + j] = 1;
        return dimension;
    }
    size_t count = whole->rank < MAX_AXES ? whole->rank : MAX_AXES;
    if (count > 0) memcpy(axes, whole->directions, count * dimension * sizeof *axes);
    return count;
}

static void project(const keel_gaussian *whole, const double *axes, size_t count, const double *u,
                    double *out)
{
    size_t dimension = whole->dimension;
    for (size_t k = 0; k < count; k++)
        out[k] = keel_dot(dimension, axes + k * dimension, u) -
                 keel_dot(dimension, axes + k * dimension, whole->mean);
}

/* Systematic resampling, to few points of equal weight. */
static void resample(const keel_cloud *cloud, const double *coordinates, projection *sample)
{
    double cumulative = 0;
    size_t taken = 0;
    for (size_t i = 0; i < cloud->count; i++) {
        cumulative += cloud->weights[i] * (double)sample->count;
        for (; taken < sample->count && ((double)taken + 0.5 < cumulative || i + 1 == cloud->count); taken++)
            memcpy(sample->points + taken * sample->axes, coordinates + i * sample->axes,
                   sample->axes * sizeof *coordinates);
    }
}

static double log_density(const part *law, size_t axes, const double *point)
{
    double solved[MAX_AXES];
    double squares = 0;
    for (size_t j = 0; j < axes; j++) {
        double rest = point[j] - law->mean[j];
        for (size_t k = 0; k < j; k++) rest -= law->factor[j * axes + k] * solved[k];
        solved[j] = rest / law->factor[j * axes + j];
        squares += solved[j] * solved[j];
    }
    return law->log_scale - 0.5 * squares;
}

/* The expectation step for one point: its shares go to shares[part * stride]. Returns its log density. */
static double share_out(const part *laws, size_t parts, size_t axes, const double *point, double *shares,
                        size_t stride)
{
    double terms[KEEL_MAX_PARTS];
    double largest = -INFINITY;
    for (size_t p = 0; p < parts; p++) {
        terms[p] = log_density(&laws[p], axes, point);
        largest = fmax(largest, terms[p]);
    }
    double sum = 0;
    for (size_t p = 0; p < parts; p++) {
        terms[p] = exp(terms[p] - largest);
        sum += terms[p];
    }
    for (size_t p = 0; p < parts; p++) shares[p * stride] = terms[p] / sum;
    return largest + log(sum);
}

/* The maximisation step. `whole` (or NULL) is the covariance that keeps a part from collapsing on a few
 * points. The covariance is left in `covariance`. */
static bool fit_part(const projection *sample, const double *shares, const double *whole, double *covariance,
                     part *out)
{
    size_t axes = sample->axes;
    part law = {0};
    double total = 0;
    for (size_t i = 0; i < sample->count; i++) {
        total += shares[i];
        for (size_t j = 0; j < axes; j++) law.mean[j] += shares[i] * sample->points[i * axes + j];
    }
    if (!(total >= 1)) return false;
    for (size_t j = 0; j < axes; j++) law.mean[j] /= total;
    for (size_t i = 0; i < sample->count; i++) {
        const double *point = sample->points + i * axes;
        for (size_t j = 0; j < axes; j++)
            for (size_t k = 0; k <= j; k++)
                law.factor[j * axes + k] += shares[i] * (point[j] - law.mean[j]) * (point[k] - law.mean[k]);
    }
    law.share = total / (double)sample->count;
    double blend = whole ? REGULARISING_POINTS / (law.share * sample->effective + REGULARISING_POINTS) : 0;
    for (size_t j = 0; j < axes; j++) {
        for (size_t k = 0; k <= j; k++) {
            double entry =
                (1 - blend) * law.factor[j * axes + k] / total + (whole ? blend * whole[j * axes + k] : 0);
            covariance[j * axes + k] = entry;
            covariance[k * axes + j] = entry;
        }
    }
    memcpy(law.factor, covariance, axes * axes * sizeof *covariance);
    if (!keel_cholesky(axes, law.factor)) return false;
    law.log_scale = log(law.share);
    for (size_t j = 0; j < axes; j++) law.log_scale -= log(law.factor[j * axes + j]);
    *out = law;
    return true;
}

static size_t nearest_centre(const projection *sample, const size_t *centres, size_t count, size_t point,
                             double *distance)
{
    size_t nearest = 0;
    *distance = INFINITY;
    for (size_t c = 0; c < count; c++) {
        double own = keel_distance(sample->axes, sample->points + point * sample->axes,
                                   sample->points + centres[c] * sample->axes);
        if (own >= *distance) continue;
        *distance = own;
        nearest = c;
    }
    return nearest;
}

/* Starts from centres that lie as far apart as they can (Gonzalez, 1985). */
static void start_parts(projection *sample, size_t parts)
{
    size_t centres[KEEL_MAX_PARTS] = {0};
    double distance = 0;
    for (size_t p = 0; p < parts; p++) {
        double farthest = -1;
        size_t chosen = 0;
        for (size_t i = 0; i < sample->count; i++) {
            nearest_centre(sample, centres, p > 0 ? p : 1, i, &distance);
            if (distance <= farthest) continue;
            farthest = distance;
            chosen = i;
        }
        centres[p] = chosen;
    }
    memset(sample->membership, 0, parts * sample->count * sizeof *sample->membership);
    for (size_t i = 0; i < sample->count; i++)
        sample->membership[nearest_centre(sample, centres, parts, i, &distance) * sample->count + i] = 1;
}

static double expect(projection *sample, const part *laws, size_t parts)
{
    double sum = 0;
    for (size_t i = 0; i < sample->count; i++)
        sum += share_out(laws, parts, sample->axes, sample->points + i * sample->axes, sample->membership + i,
                         sample->count);
    return sum / (double)sample->count;
}

/* The chance that two draws of a point's part differ. */
static double overlap(const projection *sample, size_t parts)
{
    return 1 -
           keel_dot(parts * sample->count, sample->membership, sample->membership) / (double)sample->count;
}

/* The mean log density that `parts` laws reach, less what their parameters gain by chance and cost in the
 * whole space; -INFINITY if a part is too small. */
static double try_parts(projection *sample, size_t dimension, const double *whole, size_t parts, part *laws)
{
    double covariance[MAX_AXES * MAX_AXES];
    double score = -INFINITY;
    start_parts(sample, parts);
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        for (size_t p = 0; p < parts; p++)
            if (!fit_part(sample, sample->membership + p * sample->count, whole, covariance, &laws[p]))
                return -INFINITY;
        score = expect(sample, laws, parts);
    }
    for (size_t p = 0; p < parts; p++)
        if (laws[p].share * sample->effective < LEAST_PART_POINTS) return -INFINITY;
    if (dimension > KEEL_FEW_DIMENSIONS && overlap(sample, parts) > MOST_OVERLAP) return -INFINITY;
    double axes = (double)sample->axes;
    double parameters = axes * (axes + 3) / 2 + 1;
    double added = (double)parts - 1;
    return score - added * (parameters + 0.25 * (double)dimension) / sample->effective -
           LEAST_GAIN * sqrt(added);
}

keel_status keel_cloud_split(keel_arena *arena, const keel_cloud *cloud, const keel_gaussian *whole,
                             size_t most_parts, size_t *parts, double **membership, keel_error *err)
{
    *parts = 1;
    if (most_parts < 2 || cloud->effective < 2 * LEAST_PART_POINTS) return KEEL_OK;
    projection sample = {.count = cloud->count < MOST_POINTS ? cloud->count : MOST_POINTS};
    sample.effective = fmin(cloud->effective, (double)sample.count);
    double *axes = KEEL_NEW(arena, double, MAX_AXES * cloud->dimension);
    double *coordinates = KEEL_NEW(arena, double, MAX_AXES * cloud->count);
    sample.points = KEEL_NEW(arena, double, MAX_AXES *sample.count);
    sample.membership = KEEL_NEW(arena, double, KEEL_MAX_PARTS *sample.count);
    *membership = KEEL_NEW(arena, double, KEEL_MAX_PARTS * cloud->count);
    KEEL_TRY(keel_arena_check(arena, err));
    sample.axes = choose_axes(whole, axes);
    if (sample.axes == 0) return KEEL_OK;
    for (size_t i = 0; i < cloud->count; i++)
        project(whole, axes, sample.axes, cloud->rows[i], coordinates + i * sample.axes);
    resample(cloud, coordinates, &sample);

    double covariance[MAX_AXES * MAX_AXES];
    part best[KEEL_MAX_PARTS];
    for (size_t i = 0; i < sample.count; i++) sample.membership[i] = 1;
    if (!fit_part(&sample, sample.membership, NULL, covariance, best)) return KEEL_OK;
    double best_score = expect(&sample, best, 1);
    for (size_t count = 2; count <= most_parts && count <= KEEL_MAX_PARTS; count++) {
        part laws[KEEL_MAX_PARTS];
        double score = try_parts(&sample, cloud->dimension, covariance, count, laws);
        if (score <= best_score) continue;
        best_score = score;
        *parts = count;
        memcpy(best, laws, count * sizeof *laws);
    }
    for (size_t i = 0; i<cloud->count && * parts> 1; i++)
        share_out(best, *parts, sample.axes, coordinates + i * sample.axes, *membership + i, cloud->count);
    return KEEL_OK;
}
