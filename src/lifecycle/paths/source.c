/* Weighted lives in standard space. A guided path is lifted to a centre at one of its nodes, and weighed
 * against the whole mixture, as Au and Beck (2001) do for linear systems. */
#include "lifecycle/paths/source.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "numeric/vector.h"

enum { MAX_BLOCK_SCORES = 1 << 20 };
static const double POOR_EXPANSION = 5e-3;

keel_status keel_path_source_create(keel_arena *arena, const keel_life *life, const keel_path_grid *grid,
                                    const keel_profile *profile, const keel_observations *observations,
                                    keel_point_kind kind, keel_path_source *out, keel_error *err)
{
    const keel_value *options = life->analysis->options;
    size_t processes = grid->node_count > 1 ? life->process_count : 0;
    *out = (keel_path_source){life,          *grid,
                              processes,     KEEL_NEW(arena, keel_path_generator, processes),
                              *observations, profile != NULL};
    KEEL_TRY(keel_arena_check(arena, err));
    keel_path_method method = KEEL_PATHS_AUTOMATIC;
    if (keel_get(options, "paths"))
        method =
            keel_text_is(options, "paths", "circulant") ? KEEL_PATHS_CIRCULANT : KEEL_PATHS_KARHUNEN_LOEVE;
    for (size_t k = 0; k < processes; k++) {
        KEEL_TRY(keel_path_generator_create(arena, life->processes[k].process, grid->step, grid->node_count,
                                            method, &out->generators[k], err));
        if (out->generators[k].error > POOR_EXPANSION)
            keel_warn(life->analysis,
                      "circulant embedding gets %.1f %% of the variance of process '%s' wrong; try `paths: "
                      "karhunen-loeve`",
                      100 * out->generators[k].error,
                      life->problem->variables[life->processes[k].variable].name);
    }
    if (profile) KEEL_TRY(keel_guide_create(arena, life, profile, observations, grid, &out->guide, err));
    return keel_points_create(arena, kind, life->problem->dimension + 1, UINT32_MAX, &out->points, err);
}

size_t keel_path_block(const keel_path_source *source)
{
    size_t block = keel_block_size(source->life->states->cost);
    while (block > 2 && block * source->process_count * source->grid.node_count > MAX_BLOCK_SCORES)
        block /= 2;
    return block;
}

static double *scores_of(const keel_path_source *source, const keel_paths *paths, size_t process, size_t node)
{
    return paths->scores + (process * source->grid.node_count + node) * paths->count;
}

/* Moves path i to the centre that `pick`, uniform on (0, 1), chooses. False if it is left to the prior. */
static bool move_to_centre(const keel_path_source *source, keel_paths *paths, size_t i, double pick)
{
    const keel_guide *guide = &source->guide;
    if (pick < guide->prior_share) return false;
    pick -= guide->prior_share;
    const keel_centre *centre = guide->centres;
    for (; pick >= centre->share && centre + 1 < guide->centres + guide->count; centre++)
        pick -= centre->share;
    for (size_t j = 0; j < source->life->problem->dimension; j++)
        paths->u[j * paths->count + i] += centre->y[j];
    size_t node = centre->first + (size_t)(pick / centre->share * (double)(centre->last - centre->first + 1));
    for (size_t k = 0; k < source->process_count; k++)
        keel_path_lift(&source->generators[k], node < centre->last ? node : centre->last,
                       centre->y[source->life->processes[k].axis], scores_of(source, paths, k, 0) + i,
                       paths->count);
    return true;
}

/* Path i of `paths->u` holds its y if it was moved and its u if not; this gives it both. */
static void pair_coordinates(const keel_guide *guide, size_t n, bool was_moved, size_t stride, double *u,
                             double *y)
{
    for (size_t j = 0; j < n; j++) {
        double rest = guide->mode[j];
        for (size_t k = 0; guide->factor && k < j; k++) rest += guide->factor[j * n + k] * y[k * stride];
        double diagonal = guide->factor ? guide->factor[j * n + j] : 1;
        y[j * stride] = was_moved ? u[j * stride] : (u[j * stride] - rest) / diagonal;
        if (was_moved) u[j * stride] = rest + diagonal * y[j * stride];
    }
}

/* Adds one centre's density over that of a standard normal y. The rows of y of the processes are 0. */
static void add_density(const keel_path_source *source, const keel_paths *paths, const keel_centre *centre,
                        const double *y, double *work, double *mixture)
{
    size_t count = paths->count;
    size_t dimension = source->life->problem->dimension;
    double *fixed = work;
    double *term = work + count;
    size_t nodes = source->process_count > 0 ? centre->last - centre->first + 1 : 1;
    keel_vector_combine(count, dimension, centre->y, y, count, fixed);
    double offset = log(centre->share / (double)nodes) - 0.5 * keel_dot(dimension, centre->y, centre->y);
    for (size_t node = centre->first; node < centre->first + nodes; node++) {
        keel_vector_affine(count, offset, 1, fixed, term);
        for (size_t k = 0; k < source->process_count; k++)
            keel_axpy(count, centre->y[source->life->processes[k].axis], scores_of(source, paths, k, node),
                      term);
        keel_vector_unary(KEEL_FN_EXP, count, term, term);
        keel_axpy(count, 1, term, mixture);
    }
}

/* The likelihood times the prior density, over the density that the paths were drawn from. */
static keel_status weigh(const keel_path_source *source, keel_paths *paths, const double *y, double *work,
                         keel_error *err)
{
    const keel_guide *guide = &source->guide;
    size_t count = paths->count;
    size_t n = source->life->problem->dimension;
    double *mixture = work + 2 * count;
    for (size_t c = 0; c < guide->count; c++)
        add_density(source, paths, &guide->centres[c], y, work, mixture);
    double log_volume = 0;
    for (size_t j = 0; guide->factor && j < n; j++) log_volume += log(guide->factor[j * n + j]);
    double *log_weights = paths->weights;
    for (size_t i = 0; i < count; i++) {
        double log_prior = log_volume; /* the prior density over that of a standard normal y */
        for (size_t j = 0; j < n; j++)
            log_prior += 0.5 * (pow(y[j * count + i], 2) - pow(paths->u[j * count + i], 2));
        double guided = mixture[i] > 0 && isfinite(mixture[i]) ? exp(log(mixture[i]) - log_prior) : 0;
        bool is_lost = isinf(mixture[i]) && guide->prior_share == 0;
        log_weights[i] =
            is_lost ? -INFINITY : guide->log_scale - log_volume - log(guided + guide->prior_share);
    }
    KEEL_TRY(keel_observations_weigh(&source->observations, count, paths->u, log_weights, err));
    keel_vector_unary(KEEL_FN_EXP, count, log_weights, paths->weights);
    return KEEL_OK;
}

static keel_status guide_paths(keel_arena *arena, const keel_path_source *source, const double *picks,
                               keel_paths *paths, keel_error *err)
{
    size_t count = paths->count;
    size_t dimension = source->life->problem->dimension;
    double *y = KEEL_NEW(arena, double, (dimension + 3) * count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        bool was_moved = move_to_centre(source, paths, i, keel_normal_cdf(picks[i]));
        for (size_t k = 0; k < source->process_count; k++)
            paths->u[source->life->processes[k].axis * count + i] = 0;
        pair_coordinates(&source->guide, dimension, was_moved, count, paths->u + i, y + i);
    }
    KEEL_TRY(weigh(source, paths, y, y + dimension * count, err));
    keel_free(y);
    return KEEL_OK;
}

keel_status keel_paths_draw(keel_arena *arena, const keel_path_source *source, keel_stream stream,
                            size_t count, keel_paths *out, keel_error *err)
{
    double *coordinates = KEEL_NEW(arena, double, source->points.dimension *count);
    *out = (keel_paths){count, NULL,
                        KEEL_NEW(arena, double, source->process_count * source->grid.node_count * count),
                        KEEL_NEW(arena, double, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    out->u = coordinates + count;
    keel_points_normal(&source->points, stream, 0, count, count, coordinates);
    for (size_t k = 0; k < source->process_count; k++)
        KEEL_TRY(keel_path_generator_draw(arena, &source->generators[k],
                                          keel_stream_child(stream, UINT32_MAX - k), count,
                                          scores_of(source, out, k, 0), err));
    if (source->is_guided) return guide_paths(arena, source, coordinates, out, err);
    for (size_t i = 0; i < count; i++) out->weights[i] = 1;
    return KEEL_OK;
}
