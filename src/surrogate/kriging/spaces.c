#include "surrogate/kriging/spaces.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/random.h"
#include "numeric/vector.h"

enum { BLOCK = 128 };
static const double FARTHEST = 1e3; /* a heavy tail must not overflow the squares of a coordinate */

static double *values_of(const keel_spaces *spaces)
{
    return spaces->work + BLOCK * spaces->dimension;
}

/* Replaces values of the variable of an axis by their coordinates. */
static void transform(const keel_spaces *spaces, keel_space space, size_t axis, size_t count, double *x)
{
    if (space == KEEL_SPACE_LOGARITHMS && spaces->is_positive[axis])
        keel_vector_unary(KEEL_FN_LOG, count, x, x);
    double centre = spaces->centres[space][axis], scale = spaces->scales[space][axis];
    for (size_t i = 0; i < count; i++) x[i] = (x[i] - centre) / scale;
}

static double bounded(double coordinate, double bound)
{
    return coordinate > -bound ? (coordinate < bound ? coordinate : bound) : -bound;
}

void keel_spaces_map(const keel_spaces *spaces, keel_space space, size_t count, const double *u, double *out)
{
    size_t dimension = spaces->dimension;
    const size_t *axes = keel_joint_spec_of(spaces->joint)->axes;
    if (space == KEEL_SPACE_STANDARD) {
        memcpy(out, u, count * dimension * sizeof *u);
        return;
    }
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t size = count - first < BLOCK ? count - first : BLOCK;
        keel_transpose(size, dimension, u + first * dimension, dimension, spaces->work, BLOCK);
        keel_joint_map_block(spaces->joint, size, spaces->work, BLOCK, values_of(spaces), BLOCK);
        for (size_t j = 0; j < dimension; j++) {
            double *x = values_of(spaces) + axes[j] * BLOCK;
            transform(spaces, space, j, size, x);
            for (size_t i = 0; i < size; i++) out[(first + i) * dimension + j] = bounded(x[i], FARTHEST);
        }
    }
}

void keel_spaces_map_values(const keel_spaces *spaces, keel_space space, const double *x, double *out)
{
    const double outside = 6; /* the score that stands for a value beyond the end of its law */
    const size_t *axes = keel_joint_spec_of(spaces->joint)->axes;
    if (space == KEEL_SPACE_STANDARD) keel_joint_unmap(spaces->joint, x, out);
    for (size_t j = 0; j < spaces->dimension; j++) {
        if (space != KEEL_SPACE_STANDARD) {
            out[j] = x[axes[j]];
            transform(spaces, space, j, 1, out + j);
        }
        out[j] = bounded(out[j], space == KEEL_SPACE_STANDARD ? outside : FARTHEST);
    }
}

/* A fixed sample of normal scores as columns, the origin first, and the values of the variables there. */
static void map_sample(keel_spaces *spaces, double spread)
{
    keel_random_normals(keel_stream_create(0, "spaces"), 0, BLOCK, spaces->dimension, BLOCK, spaces->work);
    for (size_t i = 0; i < BLOCK * spaces->dimension; i++) spaces->work[i] *= i % BLOCK ? spread : 0;
    keel_joint_map_block(spaces->joint, BLOCK, spaces->work, BLOCK, values_of(spaces), BLOCK);
}

static bool differ(const double *a, const double *b)
{
    return !(keel_distance(BLOCK, a, b) < 1e-6);
}

keel_status keel_spaces_create(keel_arena *arena, const keel_joint *joint, keel_spaces *out, keel_error *err)
{
    const double tails = 4, runs = 2; /* the spreads that sampling reaches, and that runs have */
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    size_t dimension = spec->dimension;
    *out = (keel_spaces){.joint = joint,
                         .dimension = dimension,
                         .is_distinct = {true},
                         .is_positive = KEEL_NEW(arena, bool, dimension),
                         .work = KEEL_NEW(arena, double, (BLOCK * (dimension + spec->variable_count)))};
    for (size_t space = KEEL_SPACE_VALUES; space < KEEL_SPACE_COUNT; space++) {
        out->centres[space] = KEEL_NEW(arena, double, dimension);
        out->scales[space] = KEEL_NEW(arena, double, dimension);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    map_sample(out, tails);
    for (size_t j = 0; j < dimension; j++)
        out->is_positive[j] = gsl_stats_min(values_of(out) + spec->axes[j] * BLOCK, 1, BLOCK) > 0;
    map_sample(out, runs);
    bool logarithms_differ[2] = {false, false};
    for (size_t j = 0; j < dimension; j++) {
        const double *scores = out->work + j * BLOCK;
        double coordinates[KEEL_SPACE_COUNT][BLOCK];
        for (keel_space space = KEEL_SPACE_VALUES; space < KEEL_SPACE_COUNT; space++) {
            double *own =
                memcpy(coordinates[space], values_of(out) + spec->axes[j] * BLOCK, sizeof *coordinates);
            out->scales[space][j] = 1;
            transform(out, space, j, BLOCK, own);
            double scale = gsl_stats_sd(own, 1, BLOCK) / gsl_stats_sd(scores, 1, BLOCK);
            out->centres[space][j] = own[0];
            out->scales[space][j] = isnormal(scale) ? scale : 1;
            keel_vector_affine(BLOCK, -own[0] / out->scales[space][j], 1 / out->scales[space][j], own, own);
        }
        out->is_distinct[KEEL_SPACE_VALUES] |= differ(coordinates[KEEL_SPACE_VALUES], scores);
        logarithms_differ[0] |= differ(coordinates[KEEL_SPACE_LOGARITHMS], scores);
        logarithms_differ[1] |= differ(coordinates[KEEL_SPACE_LOGARITHMS], coordinates[KEEL_SPACE_VALUES]);
    }
    out->is_distinct[KEEL_SPACE_LOGARITHMS] = logarithms_differ[0] && logarithms_differ[1];
    return KEEL_OK;
}
