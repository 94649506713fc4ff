/* The waves of the heuristic search. Each scatters points, seeds a population in every promising niche,
 * evolves them as one batch a generation, and polishes their best points. */
#include "reliability/design_point/heuristic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/loop.h"
#include "numeric/dense.h"
#include "reliability/design_point/regions.h"

/* Design points this far beyond the nearest are still listed: they have under 0.3 % of its pf at any beta. */
static const double WINDOW = 3;
/* And this far beyond it, looked for: at beta = 3 they have 1 % of its pf. */
static const double SEARCH_WINDOW = 1.2;
/* Of the nearest beta: a crossing within this is an improvement, by 3 % of pf or more at beta = 4. */
static const double INSIDE = 0.998;
/* The margin, as a share of the origin's, left next to a known plane: a third of a deviation at beta = 4. A
 * compromise between finding a curved surface again and missing its neighbour. */
static const double EXPLAINED = 0.08;
/* Corners of a stepped surface are looked for this far beyond the nearest, and this far from those known.
 * Both are compromises: a wider shell is easier to hit but holds corners that do not matter, and a wider
 * berth keeps clear of a known corner but may hide the next. */
static const double CORNER_WINDOW = 0.3, NEXT_CORNER = 0.45;
static const double EXCLUDED = 1e6;   /* a score above any margin */
static const double SAME_START = 0.2; /* a little over the distance at which design points count as one */
/* Of the box: 0.003 deviations in the usual one, and FORM does the rest. */
static const double SETTLED = 2e-4;
static const double SAME_RADIUS = 1e-3; /* 0.4 % of pf at beta = 4, and ten times the error of a search */
static const double PROMISING = 0.9;    /* a score near 1 is only what the known planes lead one to expect */
enum {
    MAX_POINTS = 16,       /* as many as keel_explore_defaults keeps */
    MAX_RANKED = 400,      /* niches take time as the square of their number */
    POLISH_ITERATIONS = 30 /* a start that needs more lies by a kink, which keel_polish_direction serves */
};

/* The sizes are compromises between the chance of a small region and the calls that each cost can afford. */
keel_heuristic_settings keel_heuristic_effort(size_t dimension, keel_cost cost)
{
    size_t n = dimension < 40 ? dimension : 40;
    keel_heuristic_settings settings = {
        .waves = 16, .colonies = 4, .size = 20 + 2 * n, .generations = 20 + 4 * n, .scatter = 5000};
    if (cost == KEEL_COST_SMALL)
        settings = (keel_heuristic_settings){
            .waves = 4, .colonies = 3, .size = 16 + n, .generations = 16 + 2 * n, .scatter = 500};
    if (cost > KEEL_COST_SMALL)
        settings = (keel_heuristic_settings){
            .waves = 3, .colonies = 2, .size = 12 + n, .generations = 8 + n, .scatter = 64};
    return settings;
}

keel_heuristic_settings keel_heuristic_defaults(const keel_surface *surface)
{
    keel_heuristic_settings settings = keel_heuristic_effort(surface->dimension, surface->cost);
    settings.radius = 8; /* pf is under 1e-15 beyond */
    settings.form = keel_form_defaults(surface);
    settings.form.exact = false;
    settings.form.algorithm = KEEL_FORM_SQP;
    settings.stream = surface->analysis->stream;
    return settings;
}

/** A design point as plain data for the checkpoint; u and alpha follow it. */
typedef struct {
    double beta, g, slope;
    uint64_t signs;
} record;

static const keel_datatype record_type = KEEL_STRUCT(record, KEEL_MEMBERS(record, beta, g, slope, signs));

typedef struct {
    int64_t wave, undefined, first_stop;
    double first_beta;
} hunt_state;

static const keel_datatype hunt_state_type =
    KEEL_STRUCT(hunt_state, KEEL_MEMBERS(hunt_state, wave, undefined, first_stop, first_beta));

typedef struct {
    keel_arena *arena; /* of the current wave */
    const keel_heuristic_settings *settings;
    keel_view view;
    size_t n, active;
    double *lower, *upper; /* 0 on the axes that the output does not read */
    keel_buffer records;
    keel_point_set known;
    hunt_state state;
    keel_stream stream; /* of the current wave */
    double ball;        /* its radius */
} hunt;

static void remember(hunt *search, const keel_design_point *point)
{
    record entry = {point->beta, point->g, point->slope, point->signs};
    keel_buffer_append(&search->records, &entry, sizeof entry);
    keel_buffer_append(&search->records, point->u, search->n * sizeof(double));
    keel_buffer_append(&search->records, point->alpha, search->n * sizeof(double));
}

static int by_distance(const void *a, const void *b)
{
    double first = fabs(((const record *)a)->beta);
    double second = fabs(((const record *)b)->beta);
    return first != second ? (first > second) - (first < second) : memcmp(a, b, sizeof(record));
}

/** Rebuilds `known` from the records, nearest first, so that of two that coincide the better stays. */
static keel_status recall(keel_arena *arena, hunt *search, keel_error *err)
{
    size_t n = search->n;
    size_t width = sizeof(record) + 2 * n * sizeof(double);
    size_t count = search->records.size / width;
    keel_design_point *point = keel_design_points_create(arena, 1, n);
    KEEL_TRY(keel_arena_check(arena, err));
    if (count > 1) qsort(search->records.data, count, width, by_distance);
    search->known = (keel_point_set){0};
    for (size_t k = 0; k < count; k++) {
        record *entry = (record *)((char *)search->records.data + k * width);
        double *u = (double *)(entry + 1);
        *point = (keel_design_point){search->view.output,
                                     KEEL_FORM_CONVERGED,
                                     entry->beta,
                                     entry->g,
                                     entry->slope,
                                     u,
                                     point->gradient,
                                     u + n,
                                     0,
                                     (unsigned)entry->signs};
        for (size_t j = 0; j < n; j++) point->gradient[j] = -entry->slope * point->alpha[j];
        keel_point_set_add(arena, &search->known, point, n);
    }
    keel_point_set_trim(&search->known,
                        &(keel_explore_settings){.max_points = MAX_POINTS, .beta_window = WINDOW});
    return keel_arena_check(arena, err);
}

static double nearest_beta(const hunt *search)
{
    return search->known.count > 0 ? fabs(search->known.points[0].beta) : INFINITY;
}

/** A stepped surface has many corners at nearly one distance, and a nearer one pokes into the ball too little
 * to be hit. So some waves look for the others just outside it, and polish those. */
static bool seeks_corners(const hunt *search)
{
    return search->state.wave % 3 == 1 && search->state.wave > 1 && search->known.count > 0 &&
           search->known.points[0].signs & KEEL_SIGN_ROUGH;
}

/** Crossed points rank first, by their distance; then the others, by their margin as a share of what the
 * known design points lead one to expect. That flattens the slopes that lead to them, and lets fainter ones
 * show. */
static keel_score score(const hunt *search, const double *u, double g)
{
    if (isnan(g)) return (keel_score){NAN, NAN};
    double radius = keel_norm(search->n, u);
    bool crossed = keel_view_crossed(&search->view, g);
    double expected = keel_point_set_margin(&search->known, search->n, u);
    bool is_new_place = expected > EXPLAINED;
    if (seeks_corners(search)) {
        is_new_place = true;
        for (size_t k = 0; k < search->known.count; k++)
            is_new_place &= keel_distance(search->n, search->known.points[k].u, u) > NEXT_CORNER;
    }
    bool is_news = radius < INSIDE * nearest_beta(search) || (radius < search->ball && is_new_place);
    if (!is_news) return (keel_score){EXCLUDED + radius, 0};
    if (crossed) return (keel_score){0, radius};
    double margin = fabs(g) / fmax(fabs(search->view.origin), 1e-300) / fmax(expected, 1 - INSIDE);
    return (keel_score){fmin(margin, 0.5 * EXCLUDED) + 1e-300, 0};
}

static keel_status score_all(hunt *search, size_t count, const double *points, keel_score *scores,
                             keel_error *err)
{
    double *g = KEEL_NEW(search->arena, double, count);
    KEEL_TRY(keel_arena_check(search->arena, err));
    KEEL_TRY(keel_view_evaluate(&search->view, count, points, g, err));
    for (size_t i = 0; i < count; i++) {
        search->state.undefined += isnan(g[i]) != 0;
        scores[i] = score(search, points + i * search->n, g[i]);
    }
    keel_free(g);
    return KEEL_OK;
}

/** Random points in the wave's ball; while no crossing is known, a third of them anywhere in the box. */
static keel_status scatter(const hunt *search, size_t count, double *points, keel_error *err)
{
    size_t n = search->n;
    double *normals = KEEL_NEW(search->arena, double, count *n);
    double *shares = KEEL_NEW(search->arena, double, count);
    KEEL_TRY(keel_arena_check(search->arena, err));
    keel_random_normals(search->stream, 0, count, n, count, normals);
    keel_random_uniforms(search->stream, 0, count, 1, count, shares);
    keel_transpose(n, count, normals, count, points, n);
    bool is_blind = search->known.count == 0;
    /* In the usual box, radii of 4.4 and 6.4 by turns: the indices of a pf of 5e-6 and of 1e-10. */
    double ball = is_blind ? search->settings->radius * (search->state.wave % 2 ? 0.55 : 0.8) : search->ball;
    for (size_t i = 0; i < count; i++) {
        double *u = points + i * n;
        for (size_t j = 0; j < n; j++) u[j] = search->upper[j] > 0 ? u[j] : 0;
        /* Even in volume up to three variables; in more, that would put nearly all the points at the rim. */
        double scale = ball * pow(shares[i], 1 / fmin((double)search->active, 3)) / keel_norm(n, u);
        if (is_blind && i % 3 == 0) scale = 3 * search->settings->radius / 8;
        for (size_t j = 0; j < n; j++) u[j] = fmin(fmax(scale * u[j], search->lower[j]), search->upper[j]);
    }
    return KEEL_OK;
}

typedef struct {
    keel_score score;
    size_t index;
    double isolation; /* the distance to the nearest better point */
} niche;

static int by_score(const void *a, const void *b)
{
    const niche *first = a;
    const niche *second = b;
    int order =
        keel_score_is_better(second->score, first->score) - keel_score_is_better(first->score, second->score);
    return order ? order : (first->index > second->index) - (first->index < second->index);
}

static int by_isolation(const void *a, const void *b)
{
    double first = ((const niche *)a)->isolation;
    double second = ((const niche *)b)->isolation;
    return first != second ? (first < second) - (first > second) : by_score(a, b);
}

/** A good point that is far from any better one marks a basin of its own (Preuss, 2010). */
static void find_niches(size_t n, const double *points, niche *niches, size_t count)
{
    qsort(niches, count, sizeof *niches, by_score);
    size_t ranked = count / 2 < MAX_RANKED ? count / 2 + 1 : MAX_RANKED;
    for (size_t i = 0; i < ranked; i++) {
        const double *own = points + niches[i].index * n;
        double least = INFINITY;
        for (size_t k = 0; k < i; k++) {
            const double *other = points + niches[k].index * n;
            double square = 0;
            for (size_t j = 0; j < n; j++) square += (own[j] - other[j]) * (own[j] - other[j]);
            least = square < least ? square : least;
        }
        niches[i].isolation = sqrt(least);
    }
    qsort(niches, ranked, sizeof *niches, by_isolation);
}

static keel_population *found_colony(const hunt *search, const double *seed, double isolation, size_t colony)
{
    const keel_heuristic_settings *settings = search->settings;
    size_t n = search->n;
    keel_stream stream = keel_stream_child(search->stream, colony);
    keel_rng rng = {keel_stream_child(stream, 0), 0};
    double *starts = KEEL_NEW(search->arena, double, settings->size *n);
    if (!starts) return NULL;
    /* A colony starts within about half of the way to the next better point, so as to keep to its own
     * basin. */
    double reach = fmin(0.6 * isolation, 0.5 * search->ball) / sqrt((double)search->active);
    for (size_t i = 0; i < settings->size; i++) {
        double spread = fmin(reach, 2) * (double)i / (double)settings->size;
        for (size_t j = 0; j < n; j++) starts[i * n + j] = seed[j] + spread * keel_rng_normal(&rng);
    }
    return keel_population_create(
        search->arena, &(keel_population_settings){settings->search, n, settings->size, search->lower,
                                                   search->upper, settings->size, starts, stream});
}

static keel_status seed_colonies(hunt *search, keel_population **colonies, keel_error *err)
{
    size_t count = search->settings->scatter + 2 * search->settings->colonies;
    double *points = KEEL_NEW(search->arena, double, count * search->n);
    keel_score *scores = KEEL_NEW(search->arena, keel_score, count);
    niche *niches = KEEL_NEW(search->arena, niche, count);
    KEEL_TRY(keel_arena_check(search->arena, err));
    KEEL_TRY(scatter(search, count, points, err));
    KEEL_TRY(score_all(search, count, points, scores, err));
    for (size_t i = 0; i < count; i++) niches[i] = (niche){scores[i], i, 0};
    find_niches(search->n, points, niches, count);
    for (size_t k = 0; k < search->settings->colonies; k++)
        colonies[k] = found_colony(search, points + niches[k].index * search->n, niches[k].isolation, k);
    return keel_arena_check(search->arena, err);
}

/** One generation of the colonies that have not settled, as one batch. */
static keel_status evolve(hunt *search, keel_population **colonies, double *batch, keel_score *scores,
                          keel_error *err)
{
    size_t size = search->settings->size;
    size_t count = 0;
    uint64_t moving = 0;
    for (size_t k = 0; k < search->settings->colonies; k++) {
        keel_score best;
        keel_population_best(colonies[k], &best);
        if (!isnan(best.violation) && keel_population_spread(colonies[k]) < SETTLED) continue;
        memcpy(batch + count * search->n, keel_population_ask(colonies[k]), size * search->n * sizeof *batch);
        count += size;
        moving |= UINT64_C(1) << k;
    }
    KEEL_TRY(score_all(search, count, batch, scores, err));
    for (size_t k = 0; k < search->settings->colonies; k++) {
        if (!(moving >> k & 1U)) continue;
        keel_population_tell(colonies[k], scores);
        scores += size;
    }
    return KEEL_OK;
}

static keel_status run_colonies(hunt *search, keel_population **colonies, keel_error *err)
{
    const keel_heuristic_settings *settings = search->settings;
    size_t count = settings->colonies;
    double *batch = KEEL_NEW(search->arena, double, count * settings->size * search->n);
    keel_score *scores = KEEL_NEW(search->arena, keel_score, count * settings->size);
    keel_kept *kept = KEEL_NEW(search->arena, keel_kept, count + 2);
    KEEL_TRY(keel_arena_check(search->arena, err));
    size_t generation = 0;
    for (size_t k = 0; k < count; k++)
        kept[k] = keel_population_state(colonies[k], keel_format(search->arena, "colony_%zu", k));
    kept[count] = KEEL_KEEP("generation", &generation, 1);
    kept[count + 1] = KEEL_KEEP_AS("search", &search->state, 1, &hunt_state_type);
    KEEL_TRY(keel_arena_check(search->arena, err));
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(search->view.surface->analysis, "generations", kept, count + 2, &loop, err));
    while (generation < settings->generations) {
        KEEL_TRY(evolve(search, colonies, batch, scores, err));
        generation++;
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    return keel_loop_close(loop, err);
}

static bool is_known(const hunt *search, const double *u, double radius)
{
    for (const keel_design_point *point = search->known.points;
         point < search->known.points + search->known.count; point++)
        if (keel_distance(search->n, point->u, u) < SAME_START && radius > fabs(point->beta) - SAME_RADIUS)
            return true;
    return radius > nearest_beta(search) + WINDOW;
}

static bool is_smooth_answer(const hunt *search, const keel_design_point *point)
{
    return point->stop == KEEL_FORM_CONVERGED && !(point->signs & KEEL_SIGN_ROUGH) &&
           keel_view_margin(&search->view, point->beta) >= 0;
}

/** The colonies' best points as starts. They are searched from one at a time; u and g are the latest's. */
typedef struct {
    hunt *search;
    keel_population **colonies;
    double *u, g;
} colony_starts;

static keel_status start_at_colony(void *context, size_t colony, double *u, bool *is_wanted, keel_error *err)
{
    colony_starts *starts = context;
    hunt *search = starts->search;
    keel_score best;
    const double *start = keel_population_best(starts->colonies[colony], &best);
    *is_wanted = best.violation < PROMISING;
    if (!*is_wanted) return KEEL_OK;
    memcpy(u, start, search->n * sizeof *u);
    KEEL_TRY(keel_view_evaluate(&search->view, 1, u, &starts->g, err));
    bool crossed = keel_view_crossed(&search->view, starts->g);
    if (crossed) KEEL_TRY(keel_view_pull_in(&search->view, SAME_RADIUS / 10, 1, u, &starts->g, err));
    memcpy(starts->u, u, search->n * sizeof *u);
    double radius = keel_norm(search->n, u);
    *is_wanted = search->known.count == 0 ||
                 !is_known(search, u, crossed ? radius : fmax(radius, nearest_beta(search)));
    return KEEL_OK;
}

/** Where FORM gets no nearer than a start that has crossed, a search without gradients follows. */
static keel_status take_polished(void *context, size_t colony, keel_design_point *point, bool *is_find,
                                 keel_error *err)
{
    const colony_starts *starts = context;
    hunt *search = starts->search;
    size_t n = search->n, known = search->known.count;
    double *u = starts->u, g = starts->g, radius = keel_norm(n, u);
    bool is_smooth = is_smooth_answer(search, point);
    if (is_smooth) remember(search, point);
    if (keel_view_crossed(&search->view, g) && !(is_smooth && fabs(point->beta) < radius + SAME_RADIUS) &&
        radius < nearest_beta(search) + SEARCH_WINDOW) {
        keel_stream stream = keel_stream_child(search->stream, search->settings->colonies + colony);
        KEEL_TRY(keel_polish_direction(&search->view, stream, nearest_beta(search), u, &g, err));
        double beta = keel_view_margin(&search->view, keel_norm(n, u));
        for (size_t j = 0; j < n; j++) point->alpha[j] = u[j] / beta;
        remember(
            search,
            &(keel_design_point){
                .beta = beta, .g = g, .slope = 1, .u = u, .alpha = point->alpha, .signs = KEEL_SIGN_ROUGH});
    }
    KEEL_TRY(recall(search->arena, search, err));
    *is_find = search->known.count > known;
    return KEEL_OK;
}

static keel_status polish(hunt *search, keel_population **colonies, keel_error *err)
{
    colony_starts starts = {
        .search = search, .colonies = colonies, .u = KEEL_NEW(search->arena, double, search->n)};
    KEEL_TRY(keel_arena_check(search->arena, err));
    keel_region_search regions = {.surface = search->view.surface,
                                  .output = search->view.output,
                                  .form = search->settings->form,
                                  .team_size = 1,
                                  .context = &starts,
                                  .start = start_at_colony,
                                  .take = take_polished};
    regions.form.max_iterations = POLISH_ITERATIONS;
    return keel_search_regions(search->arena, &regions, search->settings->colonies, NULL, err);
}

/** What a gradient search from the origin finds, and probes from there; that also reaches past the box. */
static keel_status add_local_points(hunt *search, keel_error *err)
{
    keel_explore_settings settings = keel_explore_defaults(search->view.surface);
    settings.form = search->settings->form;
    settings.form.max_iterations = POLISH_ITERATIONS;
    settings.beta_window = WINDOW;
    settings.effort = search->view.surface->cost <= KEEL_COST_SMALL;
    settings.stream = search->stream;
    keel_point_set local;
    KEEL_TRY(keel_explore(search->arena, search->view.surface, &settings, search->view.output, &local, err));
    search->state.first_stop = local.first.stop;
    search->state.first_beta = local.first.beta;
    for (size_t k = 0; k < local.count; k++)
        if (is_smooth_answer(search, &local.points[k])) remember(search, &local.points[k]);
    return KEEL_OK;
}

static keel_status run_wave(hunt *search, keel_error *err)
{
    const keel_heuristic_settings *settings = search->settings;
    keel_population **colonies =
        (keel_population **)keel_alloc(search->arena, settings->colonies, sizeof(void *));
    KEEL_TRY(recall(search->arena, search, err));
    search->stream = keel_stream_child(keel_stream_child(settings->stream, search->view.output),
                                       (uint64_t)search->state.wave);
    /* Every third wave looks for further design points, and the others only for a nearer one. */
    search->ball =
        search->state.wave % 3 == 2 ? nearest_beta(search) + SEARCH_WINDOW : INSIDE * nearest_beta(search);
    if (seeks_corners(search)) search->ball = nearest_beta(search) + CORNER_WINDOW;
    if (search->known.count > 0) search->ball = fmin(search->ball, 1.5 * settings->radius);
    KEEL_TRY(seed_colonies(search, colonies, err));
    KEEL_TRY(run_colonies(search, colonies, err));
    KEEL_TRY(polish(search, colonies, err));
    return search->state.wave == 0 ? add_local_points(search, err) : KEEL_OK;
}

keel_status keel_heuristic_search(keel_arena *arena, keel_surface *surface,
                                  const keel_heuristic_settings *settings, size_t output, keel_point_set *out,
                                  int64_t *undefined, keel_error *err)
{
    size_t n = surface->dimension;
    keel_design_point *first = keel_design_points_create(arena, 1, n);
    hunt search = {.settings = settings,
                   .n = n,
                   .lower = KEEL_NEW(arena, double, n),
                   .upper = KEEL_NEW(arena, double, n),
                   .records = {.arena = arena}};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_view_open(surface, output, &search.view, err));
    if (isnan(search.view.origin)) return keel_surface_fail(surface, output, first->u, err);
    for (size_t j = 0; j < n; j++) {
        if (!keel_surface_reads(surface, output, j)) continue;
        search.lower[j] = -settings->radius;
        search.upper[j] = settings->radius;
        search.active++;
    }
    const keel_datatype *point_type =
        KEEL_RECORD(arena, {"point", &record_type, 1}, {"u", &keel_double_type, search.n},
                    {"alpha", &keel_double_type, search.n});
    KEEL_TRY(keel_arena_check(arena, err));
    keel_kept kept[] = {KEEL_KEEP_AS("search", &search.state, 1, &hunt_state_type),
                        KEEL_KEEP_BUFFER("found", &search.records, 1, point_type)};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(surface->analysis, "waves", kept, 2, &loop, err));
    while (search.active > 0 && (size_t)search.state.wave < settings->waves) {
        search.arena = keel_arena_child(arena);
        KEEL_TRY(run_wave(&search, err));
        search.state.wave++;
        keel_progress(surface->analysis, (double)search.state.wave / (double)settings->waves, "beta %.4f",
                      nearest_beta(&search));
        keel_arena_destroy(search.arena);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    KEEL_TRY(recall(arena, &search, err));
    *out = search.known;
    *undefined += search.state.undefined;
    first->output = output;
    first->stop = search.state.first_stop == KEEL_FORM_BEYOND_CAP ? KEEL_FORM_BEYOND_CAP : KEEL_FORM_STALLED;
    first->beta = first->stop == KEEL_FORM_BEYOND_CAP ? search.state.first_beta
                                                      : keel_view_margin(&search.view, INFINITY);
    first->alpha[0] = 1;
    out->first = out->count > 0 ? out->points[0] : *first;
    return KEEL_OK;
}
