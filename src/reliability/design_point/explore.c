/* The search for all design points: rounds of probes, and FORM from the most telling of them. */
#include "reliability/design_point/explore.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/dense.h"
#include "reliability/design_point/ray.h"
#include "reliability/design_point/regions.h"

static const double SAME_POINT = 0.15; /* in standard deviations: well above the error of a search */
/* A cosine; at beta = 4 a region's samples lie within that angle. */
static const double SAME_DIRECTION = 0.92;
/* A plane this much beyond the nearest has under 1 % of its pf from beta = 2.5 on; and none matters beyond 8.
 */
static const double PROBE_REACH = 1.5, LARGEST_RADIUS = 8;
static const double PULL_TOLERANCE = 0.1; /* enough to rank a probe, and to start a search from it */
static const double JITTER = 0.03;        /* keeps a probe off the planes of symmetry */
static const double UNCROSSED = 1e6;      /* ranks a safe probe after any distance of a crossed one */
enum {
    MAX_ROUNDS = 6,      /* three spheres reach LARGEST_RADIUS while nothing fails, and three follow a find */
    TEAM_SIZE = 3,       /* a compromise: more fill a batch better, but may all head for one point */
    MAX_PULLED = 12,     /* four teams' starts; each takes a few calls to pull in */
    MAX_ITERATIONS = 40, /* a compromise between a slow search and the gradients of one that never ends */
    MAX_AXES = 100       /* the probes grow by six for each axis, so this bounds their cost */
};

keel_explore_settings keel_explore_defaults(const keel_surface *surface)
{
    return (keel_explore_settings){.form = keel_form_defaults(surface),
                                   .max_points = 16,
                                   .beta_window = 2, /* under 1 % of pf from beta = 1 on */
                                   .effort = 1,
                                   .stream = keel_stream_create(0, "explore")};
}

keel_form_settings keel_explore_form_settings(const keel_surface *surface,
                                              const keel_explore_settings *settings)
{
    keel_form_settings form = settings->form;
    int64_t limit = surface->analysis->calls.model + settings->max_calls;
    if (settings->max_calls > 0 && (form.call_limit == 0 || limit < form.call_limit)) form.call_limit = limit;
    return form;
}

bool keel_point_set_add(keel_arena *arena, keel_point_set *set, const keel_design_point *point,
                        size_t dimension)
{
    for (size_t k = 0; k < set->count; k++)
        if (keel_distance(dimension, set->points[k].u, point->u) < SAME_POINT) return false;
    keel_design_point *copy = keel_design_points_create(arena, 1, dimension);
    keel_design_point *points = KEEL_NEW(arena, keel_design_point, set->count + 1);
    if (!copy || !points) return false;
    keel_design_point_assign(copy, point, dimension);
    /* Points whose distances differ only by rounding stay in the order in which they were found. */
    size_t place = 0;
    while (place < set->count && fabs(set->points[place].beta) <= fabs(point->beta) + 1e-7) place++;
    for (size_t k = 0; k < set->count; k++) points[k + (k >= place)] = set->points[k];
    points[place] = *copy;
    set->points = points;
    set->count++;
    return true;
}

void keel_point_set_trim(keel_point_set *set, const keel_explore_settings *settings)
{
    while (set->count > 1 &&
           (set->count > settings->max_points ||
            fabs(set->points[set->count - 1].beta) > fabs(set->points[0].beta) + settings->beta_window))
        set->count--;
}

double keel_point_set_margin(const keel_point_set *set, size_t dimension, const double *u)
{
    double least = 1;
    for (size_t k = 0; k < set->count; k++) {
        double margin = 1 - keel_dot(dimension, set->points[k].alpha, u) / set->points[k].beta;
        if (margin < least) least = margin;
    }
    return least;
}

typedef struct {
    const double *u;
    double g;
    double rank; /* the smaller, the sooner it is used; infinite if it never will be */
} probe;

typedef struct {
    keel_arena *arena, *scratch;
    const keel_explore_settings *settings;
    keel_form_settings form;
    keel_view view;
    size_t n;
    keel_point_set *set;
    keel_rng rng;
    size_t axis_count, *axes; /* those that the output reads */
    keel_buffer rows;         /* this round's probes */
    keel_buffer tried;        /* the starts of all rounds */
    size_t mirrored;          /* design points known when the last round was laid */
    double nearest_crossing;
    const probe **starts; /* the probes that are being followed, best first */
    keel_buffer *strays;  /* NULL, or as for keel_explore_probes */
} exploration;

static double cosine(size_t n, const double *a, const double *b)
{
    return keel_dot(n, a, b) / (keel_norm(n, a) * keel_norm(n, b));
}

static double nearest_beta(const exploration *search)
{
    return search->set->count > 0 ? fabs(search->set->points[0].beta) : INFINITY;
}

static bool has_calls(exploration *search)
{
    int64_t limit = search->form.call_limit;
    search->set->budget_spent |= limit > 0 && search->view.surface->analysis->calls.model >= limit;
    return !search->set->budget_spent;
}

/** Adds a probe at `radius`, along `direction` (or nothing) plus `scatter` times a random unit vector. */
static void add_probe(exploration *search, const double *direction, double scatter, double radius)
{
    size_t n = search->n;
    double *u = keel_buffer_append(&search->rows, NULL, n * sizeof *u);
    if (!u) return;
    for (size_t k = 0; k < search->axis_count; k++) u[search->axes[k]] = keel_rng_normal(&search->rng);
    double length = keel_norm(n, u);
    for (size_t j = 0; j < n; j++) u[j] *= scatter / length;
    if (direction) keel_axpy(n, 1 / keel_norm(n, direction), direction, u);
    length = keel_norm(n, u);
    for (size_t j = 0; j < n; j++) u[j] *= radius / length;
}

void keel_point_set_images(const keel_point_set *set, size_t dimension, bool with_axes, keel_buffer *images)
{
    const double notable = 0.25; /* of alpha; the image across a lesser axis lies in the point's own region */
    for (const keel_design_point *point = set->points; point < set->points + set->count; point++) {
        double *image = keel_buffer_append(images, NULL, dimension * sizeof *image);
        for (size_t j = 0; image && j < dimension; j++) image[j] = -point->u[j];
        for (size_t j = 0; with_axes && j < dimension; j++) {
            if (fabs(point->alpha[j]) < notable) continue;
            image = keel_buffer_append(images, point->u, dimension * sizeof *image);
            if (image) image[j] = -image[j];
        }
    }
}

static void add_images(exploration *search, double radius)
{
    keel_buffer images = {.arena = search->scratch};
    keel_point_set_images(search->set, search->n, search->settings->effort > 0 && search->axis_count > 1,
                          &images);
    for (size_t k = 0; k < images.size / sizeof(double) / search->n; k++)
        add_probe(search, (const double *)images.data + k * search->n, JITTER, radius);
}

static void lay_probes(exploration *search, double radius, bool is_new_sphere, double *work)
{
    size_t count = search->axis_count;
    search->rows.size = 0;
    add_images(search, radius);
    if (!is_new_sphere) return;
    for (size_t k = 0; count <= MAX_AXES && k < 2 * count; k++) {
        memset(work, 0, search->n * sizeof *work);
        work[search->axes[k / 2]] = k % 2 ? 1 : -1;
        add_probe(search, work, JITTER, radius);
    }
    size_t effort = (size_t)search->settings->effort;
    size_t random = count < 2 ? 0 : 4 + effort * (20 + 4 * (count < MAX_AXES ? count : MAX_AXES));
    /* In many dimensions a random direction is nearly normal to any design point, and must reach further. */
    /* At this reach, one in 30 crosses a plane at `radius`. Every third stays nearer, to meet a region that
     * ends before the others. */
    double far = radius * fmax(1, 0.55 * sqrt((double)count));
    for (size_t k = 0; k < random; k++) add_probe(search, NULL, 1, k % 3 == 2 ? 0.7 * far : far);
}

/** True if a search from u would only repeat an earlier one. */
static bool is_covered(const exploration *search, const double *u)
{
    size_t n = search->n;
    for (size_t k = 0; k < search->set->count; k++) {
        const double *known = search->set->points[k].u;
        if (cosine(n, known, u) > SAME_DIRECTION && keel_norm(n, u) > keel_norm(n, known) - PULL_TOLERANCE)
            return true;
    }
    /* A start must be half a deviation nearer than a tried one, which is a factor of 5 to 10 in pf at usual
     * indices. */
    const double *tried = search->tried.data;
    for (size_t k = 0; k < search->tried.size / sizeof *u / n; k++)
        if (cosine(n, tried + k * n, u) > SAME_DIRECTION &&
            keel_norm(n, u) > keel_norm(n, tried + k * n) - 0.5)
            return true;
    return false;
}

static probe *best_probe(probe *probes, size_t count)
{
    probe *best = NULL;
    for (probe *at = probes; at < probes + count; at++)
        if (at->rank < (best ? best->rank : INFINITY)) best = at;
    return best;
}

/** Ranks the probes: crossed ones that no known plane explains by the distance of the boundary, and after
 * them those that are much nearer to crossing than expected. */
static keel_status rank_probes(exploration *search, probe *probes, size_t count, keel_error *err)
{
    size_t n = search->n;
    probe *chosen[MAX_PULLED];
    double g[MAX_PULLED];
    double *rays = KEEL_NEW(search->scratch, double, n *MAX_PULLED);
    KEEL_TRY(keel_arena_check(search->scratch, err));
    for (probe *at = probes; at < probes + count; at++) {
        double margin = at->g / search->view.origin;
        at->rank = INFINITY;
        if (!keel_view_crossed(&search->view, at->g)) continue;
        double expected = keel_point_set_margin(search->set, n, at->u);
        /* Far past a known plane, g may still show that another region is nearer. The bounds leave room for a
         * known surface that is a little curved, and for a g that steepens fourfold behind it. The rank is
         * the secant's distance to the boundary, which is trusted down to a quarter of the probe's. */
        bool is_telling = expected > 0.02 || margin < 4 * expected - 1;
        at->rank = is_telling ? keel_norm(n, at->u) / (1 - fmax(margin, -3)) - expected : INFINITY;
    }
    size_t size = 0;
    for (; size < MAX_PULLED && (chosen[size] = best_probe(probes, count)); size++) {
        memcpy(rays + size * n, chosen[size]->u, n * sizeof *rays);
        g[size] = chosen[size]->g;
        for (probe *at = probes; at < probes + count; at++)
            if (isfinite(at->rank) && cosine(n, at->u, rays + size * n) > SAME_DIRECTION) at->rank = INFINITY;
    }
    KEEL_TRY(keel_view_pull_in(&search->view, PULL_TOLERANCE, size, rays, g, err));
    for (probe *at = probes; at < probes + count; at++) {
        double margin = at->g / search->view.origin;
        /* A compromise: nearer to 1, mild curvature would start searches; lower, a faint slope would not. */
        bool is_promising = search->settings->effort > 0 && margin > 0 &&
                            margin < 0.75 * keel_point_set_margin(search->set, n, at->u);
        at->rank = is_promising ? UNCROSSED + margin : INFINITY;
    }
    for (size_t k = 0; k < size; k++) {
        *chosen[k] = (probe){rays + k * n, g[k], keel_norm(n, rays + k * n)};
        search->nearest_crossing = fmin(search->nearest_crossing, chosen[k]->rank);
    }
    return KEEL_OK;
}

static keel_status start_at_probe(void *context, size_t index, double *u, bool *is_wanted, keel_error *err)
{
    exploration *search = context;
    memcpy(u, search->starts[index]->u, search->n * sizeof *u);
    *is_wanted = !is_covered(search, u);
    if (*is_wanted) keel_buffer_append(&search->tried, u, search->n * sizeof *u);
    return keel_arena_check(search->scratch, err);
}

static keel_status take_result(void *context, size_t index, keel_design_point *point, bool *is_find,
                               keel_error *err)
{
    exploration *search = context;
    const probe *start = search->starts[index];
    if (point->stop == KEEL_FORM_CONVERGED) {
        bool is_near_side = point->beta * keel_view_margin(&search->view, 1) > 0;
        bool matters = fabs(point->beta) < nearest_beta(search) + search->settings->beta_window;
        *is_find = is_near_side && keel_point_set_add(search->arena, search->set, point, search->n) &&
                   matters && search->set->count < search->settings->max_points;
    } else if (start->rank < fmin(nearest_beta(search) + PROBE_REACH, UNCROSSED)) {
        if (search->strays)
            keel_buffer_append(search->strays, start->u, search->n * sizeof(double));
        else
            search->set->unexplained++;
    }
    return keel_arena_check(search->arena, err);
}

static int by_rank(const void *a, const void *b)
{
    const probe *first = *(const probe *const *)a, *second = *(const probe *const *)b;
    if (first->rank != second->rank) return first->rank > second->rank ? 1 : -1;
    return (first > second) - (first < second);
}

static keel_status follow_probes(exploration *search, const probe *probes, size_t count, keel_error *err)
{
    if (search->set->budget_spent) return KEEL_OK;
    search->starts = (const probe **)keel_alloc(search->scratch, count, sizeof(void *));
    KEEL_TRY(keel_arena_check(search->scratch, err));
    size_t ranked = 0;
    for (const probe *at = probes; at < probes + count; at++)
        if (isfinite(at->rank)) search->starts[ranked++] = at;
    if (ranked > 1) qsort((void *)search->starts, ranked, sizeof(void *), by_rank);
    size_t effort = (size_t)search->settings->effort;
    keel_region_search regions = {.surface = search->view.surface,
                                  .output = search->view.output,
                                  .form = search->form,
                                  .ends_at = search->set,
                                  .team_size = effort > 0 ? TEAM_SIZE : 1,
                                  .most_fruitless = 2 + effort / 2,
                                  .counts_in_a_row = true,
                                  .context = search,
                                  .start = start_at_probe,
                                  .take = take_result};
    return keel_search_regions(search->scratch, &regions, ranked, &search->set->budget_spent, err);
}

static keel_status run_round(exploration *search, double radius, bool is_new_sphere, keel_error *err)
{
    size_t n = search->n;
    double *work = KEEL_NEW(search->scratch, double, n);
    KEEL_TRY(keel_arena_check(search->scratch, err));
    lay_probes(search, radius, is_new_sphere, work);
    size_t count = search->rows.size / sizeof(double) / n;
    int64_t left = search->form.call_limit - search->view.surface->analysis->calls.model;
    if (search->form.call_limit > 0 && (int64_t)count > left) count = (size_t)left;
    probe *probes = KEEL_NEW(search->scratch, probe, count);
    double *g = KEEL_NEW(search->scratch, double, count);
    KEEL_TRY(keel_arena_check(search->scratch, err));
    KEEL_TRY(keel_view_evaluate(&search->view, count, search->rows.data, g, err));
    for (size_t k = 0; k < count; k++) probes[k] = (probe){(double *)search->rows.data + k * n, g[k]};
    KEEL_TRY(rank_probes(search, probes, count, err));
    return follow_probes(search, probes, count, err);
}

static keel_status run_rounds(exploration *search, keel_error *err)
{
    double probed = 0;
    for (int round = 0; round < MAX_ROUNDS && has_calls(search); round++) {
        double beta = fmin(nearest_beta(search), search->nearest_crossing);
        double radius =
            fmin(isfinite(beta) ? beta + PROBE_REACH : probed + LARGEST_RADIUS / 3, LARGEST_RADIUS);
        /* A sphere takes a whole set of probes, so one within a deviation of the last is not worth laying. */
        bool is_new_sphere = fabs(radius - probed) > 1;
        if (!is_new_sphere &&
            (search->set->count == search->mirrored || search->set->count >= search->settings->max_points))
            break;
        search->mirrored = search->set->count;
        if (is_new_sphere) probed = radius;
        KEEL_TRY(run_round(search, radius, is_new_sphere, err));
    }
    return KEEL_OK;
}

static exploration open_exploration(keel_arena *arena, keel_arena *scratch, const keel_surface *surface,
                                    const keel_explore_settings *settings, keel_point_set *set)
{
    exploration search = {.arena = arena,
                          .scratch = scratch,
                          .settings = settings,
                          .form = keel_explore_form_settings(surface, settings),
                          .n = surface->dimension,
                          .set = set,
                          .rows = {.arena = scratch},
                          .tried = {.arena = scratch},
                          .nearest_crossing = INFINITY};
    search.form.checkpoint = false;
    if (search.form.max_iterations > MAX_ITERATIONS) search.form.max_iterations = MAX_ITERATIONS;
    return search;
}

keel_status keel_explore_from(keel_arena *arena, keel_surface *surface, const keel_explore_settings *settings,
                              const keel_design_point *first, keel_point_set *out, keel_error *err)
{
    size_t n = surface->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    keel_design_point *copy = keel_design_points_create(arena, 1, n);
    exploration search = open_exploration(arena, scratch, surface, settings, out);
    search.rng = (keel_rng){keel_stream_child(settings->stream, first->output), 0};
    search.axes = KEEL_NEW(scratch, size_t, n);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_design_point_assign(copy, first, n);
    *out = (keel_point_set){.first = *copy};
    for (size_t j = 0; j < n; j++)
        if (keel_surface_reads(surface, copy->output, j)) search.axes[search.axis_count++] = j;
    if (copy->stop == KEEL_FORM_CONVERGED) keel_point_set_add(arena, out, copy, n);
    if (search.axis_count > 0 && nearest_beta(&search) > SAME_POINT / 2 && has_calls(&search)) {
        KEEL_TRY(keel_view_open(surface, copy->output, &search.view, err));
        if (out->count > 0 && copy->beta * search.view.origin < 0) out->count = 0;
        if (isfinite(search.view.origin) && search.view.origin != 0) KEEL_TRY(run_rounds(&search, err));
    }
    keel_point_set_trim(out, settings);
    if (search.nearest_crossing < nearest_beta(&search) - PULL_TOLERANCE)
        out->nearest_crossing = search.nearest_crossing;
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

keel_status keel_explore_probes(keel_arena *arena, keel_surface *surface,
                                const keel_explore_settings *settings, size_t output, keel_probes probes,
                                keel_point_set *set, keel_buffer *strays, keel_error *err)
{
    size_t n = surface->dimension;
    keel_arena *scratch = keel_arena_child(arena);
    bool was_spent = set->budget_spent;
    exploration search = open_exploration(arena, scratch, surface, settings, set);
    search.strays = strays;
    probe *ranked = KEEL_NEW(scratch, probe, probes.count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < probes.count; k++)
        ranked[k] = (probe){.u = probes.u + k * n, .g = probes.g[k * surface->output_count + output]};
    KEEL_TRY(keel_view_open(surface, output, &search.view, err));
    if (nearest_beta(&search) > SAME_POINT / 2 && isfinite(search.view.origin) && search.view.origin != 0) {
        KEEL_TRY(rank_probes(&search, ranked, probes.count, err));
        KEEL_TRY(follow_probes(&search, ranked, probes.count, err));
    }
    keel_point_set_trim(set, settings);
    set->budget_spent = was_spent;
    if (set->nearest_crossing > 0)
        search.nearest_crossing = fmin(search.nearest_crossing, set->nearest_crossing);
    bool is_overtaken = search.nearest_crossing < nearest_beta(&search) - PULL_TOLERANCE;
    set->nearest_crossing = is_overtaken ? search.nearest_crossing : 0;
    keel_arena_destroy(scratch);
    return keel_arena_check(arena, err);
}

keel_status keel_explore(keel_arena *arena, keel_surface *surface, const keel_explore_settings *settings,
                         size_t output, keel_point_set *out, keel_error *err)
{
    keel_design_point *first = keel_design_points_create(arena, 1, surface->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    first->output = output;
    keel_explore_settings limited = *settings;
    limited.form = keel_explore_form_settings(surface, settings);
    KEEL_TRY(keel_form_search(surface, &limited.form, 1, first, err));
    return keel_explore_from(arena, surface, &limited, first, out, err);
}
