/* A local search for the design point that needs no smoothness. An evolution strategy with covariance
 * adaptation (Hansen and Ostermeier, 2001) varies the direction, and bracketing gives the boundary's distance
 * along it. */
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/heuristic.h"

static const double FIRST_SIGMA = 0.25;
static const double FINE = 2e-4, COARSE = 5e-3; /* the spread of distances at which it stops */
enum { BASE_GENERATIONS = 60, GENERATIONS_PER_AXIS = 25, MAX_GENERATIONS = 600 };

typedef struct {
    const keel_view *view;
    size_t n, m, *axes; /* m of the n axes matter */
    size_t size, parents;
    double *weights, effective;
    double *mean, sigma;
    double *covariance, *factor, *sigma_path, *path;
    double *normals, *steps; /* of each offspring: z, and factor z */
    double *rays, *g, *distance;
    size_t *order;
    keel_rng rng;
} strategy;

static keel_status open_strategy(keel_arena *arena, const keel_view *view, const double *u, strategy *es,
                                 keel_error *err)
{
    size_t n = view->surface->dimension;
    *es = (strategy){.view = view, .n = n, .axes = KEEL_NEW(arena, size_t, n), .sigma = FIRST_SIGMA};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < n; j++)
        if (keel_surface_reads(view->surface, view->output, j)) es->axes[es->m++] = j;
    size_t m = es->m;
    es->size = 8 + (size_t)(4 * log((double)m + 1));
    es->parents = es->size / 2;
    double **vectors[] = {&es->mean, &es->sigma_path, &es->path};
    for (size_t k = 0; k < 3; k++) *vectors[k] = KEEL_NEW(arena, double, m);
    double **by_offspring[] = {&es->weights, &es->g, &es->distance};
    for (size_t k = 0; k < 3; k++) *by_offspring[k] = KEEL_NEW(arena, double, es->size);
    double **rows[] = {&es->normals, &es->steps, &es->rays};
    for (size_t k = 0; k < 3; k++) *rows[k] = KEEL_NEW(arena, double, es->size *n);
    es->covariance = KEEL_NEW(arena, double, m *m);
    es->factor = KEEL_NEW(arena, double, m *m);
    es->order = KEEL_NEW(arena, size_t, es->size);
    KEEL_TRY(keel_arena_check(arena, err));
    double total = 0;
    for (size_t k = 0; k < es->parents; k++) {
        es->weights[k] = log(((double)es->parents + 0.5) / (double)(k + 1));
        total += es->weights[k];
    }
    for (size_t k = 0; k < es->parents; k++) es->weights[k] /= total;
    es->effective = 1 / keel_dot(es->parents, es->weights, es->weights);
    for (size_t j = 0; j < m; j++) {
        es->mean[j] = u[es->axes[j]];
        es->covariance[j * m + j] = es->factor[j * m + j] = 1;
    }
    return KEEL_OK;
}

/** Draws the offspring, as rays of length `reach`. Their length is free, so a penalty holds it near `radius`.
 */
static void draw(strategy *es, double radius, double reach)
{
    size_t m = es->m;
    for (size_t i = 0; i < es->size; i++) {
        double *ray = memset(es->rays + i * es->n, 0, es->n * sizeof *ray);
        for (size_t j = 0; j < m; j++) {
            es->normals[i * m + j] = keel_rng_normal(&es->rng);
            es->steps[i * m + j] = keel_dot(j + 1, es->factor + j * m, es->normals + i * m);
            ray[es->axes[j]] = es->mean[j] + es->sigma * es->steps[i * m + j];
        }
        double length = keel_norm(es->n, ray);
        for (size_t j = 0; j < es->n; j++) ray[j] *= reach / length;
        es->distance[i] = 0.2 * pow(length - radius, 2);
    }
}

/** Adds each ray's distance to its penalty, ranks them, and keeps the nearest point. */
static keel_status measure(strategy *es, double reach, double tolerance, double *best, double *best_g,
                           keel_error *err)
{
    size_t n = es->n;
    KEEL_TRY(keel_view_evaluate(es->view, es->size, es->rays, es->g, err));
    size_t crossed = 0;
    for (size_t i = 0; i < es->size; i++) {
        if (keel_view_crossed(es->view, es->g[i])) {
            memmove(es->rays + crossed * n, es->rays + i * n, n * sizeof *best);
            es->g[crossed] = es->g[i];
            es->order[crossed++] = i;
        } else {
            /* Among rays that miss, prefer those nearer to crossing, and then those nearer the mean. */
            double margin = isnan(es->g[i]) ? 1e3 : fabs(es->g[i] / es->view->origin);
            es->distance[i] = reach + 1 + margin + 1e-6 * keel_norm(es->m, es->normals + i * es->m);
        }
    }
    KEEL_TRY(keel_view_pull_in(es->view, tolerance, crossed, es->rays, es->g, err));
    for (size_t k = 0; k < crossed; k++) {
        double radius = keel_norm(n, es->rays + k * n);
        es->distance[es->order[k]] += radius;
        if (radius >= keel_norm(n, best)) continue;
        memcpy(best, es->rays + k * n, n * sizeof *best);
        *best_g = es->g[k];
    }
    for (size_t i = 0; i < es->size; i++) {
        size_t k = i;
        for (; k > 0 && es->distance[es->order[k - 1]] > es->distance[i]; k--)
            es->order[k] = es->order[k - 1];
        es->order[k] = i;
    }
    return KEEL_OK;
}

/** False once the covariance has degenerated. */
static bool adapt(strategy *es)
{
    size_t m = es->m;
    double size = (double)m;
    double sigma_rate = (es->effective + 2) / (size + es->effective + 5);
    double path_rate = 4 / (size + 4);
    double rank_one = 2 / (pow(size + 1.3, 2) + es->effective);
    double rank_many = fmin(1 - rank_one, 2 * (es->effective - 1.75 + 1 / es->effective) /
                                              (pow(size + 2, 2) + es->effective));
    for (size_t j = 0; j < m; j++) {
        double normal = 0;
        double step = 0;
        for (size_t k = 0; k < es->parents; k++) {
            normal += es->weights[k] * es->normals[es->order[k] * m + j];
            step += es->weights[k] * es->steps[es->order[k] * m + j];
        }
        es->mean[j] += es->sigma * step;
        es->sigma_path[j] = (1 - sigma_rate) * es->sigma_path[j] +
                            sqrt(sigma_rate * (2 - sigma_rate) * es->effective) * normal;
        es->path[j] =
            (1 - path_rate) * es->path[j] + sqrt(path_rate * (2 - path_rate) * es->effective) * step;
    }
    for (size_t j = 0; j < m; j++) {
        double *row = es->covariance + j * m;
        for (size_t i = 0; i < m; i++)
            row[i] = (1 - rank_one - rank_many) * row[i] + rank_one * es->path[j] * es->path[i];
        for (size_t k = 0; k < es->parents; k++) {
            const double *step = es->steps + es->order[k] * m;
            keel_axpy(m, rank_many * es->weights[k] * step[j], step, row);
        }
    }
    double expected = sqrt(size) * (1 - 1 / (4 * size));
    es->sigma *= exp(sigma_rate / (1 + sigma_rate) * (keel_norm(m, es->sigma_path) / expected - 1));
    es->sigma = fmin(es->sigma, 4 * FIRST_SIGMA);
    memcpy(es->factor, es->covariance, m * m * sizeof *es->factor);
    return keel_cholesky(m, es->factor);
}

keel_status keel_polish_direction(const keel_view *view, keel_stream stream, double worthwhile, double *u,
                                  double *g, keel_error *err)
{
    keel_arena *arena = keel_arena_child(view->surface->analysis->arena);
    strategy es;
    KEEL_TRY(open_strategy(arena, view, u, &es, err));
    es.rng.stream = stream;
    size_t generations = es.m < 2 ? 0 : BASE_GENERATIONS + GENERATIONS_PER_AXIS * es.m;
    double anchor = keel_norm(es.n, u);
    double spread = FIRST_SIGMA;
    for (size_t k = 0; k < generations && k < MAX_GENERATIONS; k++) {
        double radius = keel_norm(es.n, u);
        double reach = radius + fmin(3 * spread, 0.25 * radius);
        draw(&es, anchor, reach);
        KEEL_TRY(measure(&es, reach, 0.03 * spread, u, g, err));
        /* The spread is that of the parents above the best point, smoothed over generations. */
        double latest = fmin(es.distance[es.order[es.parents - 1]] - keel_norm(es.n, u), 3 * spread);
        spread = fmin(0.6 * spread + 0.4 * fmax(latest, 0), 1);
        if (spread < (radius - 10 * spread > worthwhile ? COARSE : FINE) || !adapt(&es)) break;
    }
    KEEL_TRY(keel_view_pull_in(view, 1e-7, 1, u, g, err));
    keel_arena_destroy(arena);
    return KEEL_OK;
}
