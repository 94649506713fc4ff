/* Probabilities of failure on the polynomials, and true runs that test them where it matters. */
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/dense.h"
#include "numeric/normal.h"
#include "surrogate/chaos/model.h"

enum { LEVEL_SAMPLES = 50000, POOL = 20 };
static const double STEP = 1e-3;

typedef struct {
    keel_estimate estimate;
    size_t count;
    double rows[]; /* for each check: the event's value, its slope, and the point */
} sampled_event;

static const keel_datatype sampled_event_type =
    KEEL_STRUCT(sampled_event, KEEL_NESTED(sampled_event, estimate, &keel_estimate_type),
                KEEL_MEMBERS(sampled_event, count));

typedef struct {
    keel_chaos *chaos;
    keel_stream stream;
    size_t checks;
} job;

static keel_status measure(keel_chaos *chaos, keel_arena *arena, const double *u, double *row,
                           keel_error *err)
{
    size_t dimension = chaos->surface.dimension;
    double *points = KEEL_NEW(arena, double, (dimension + 1) * dimension),
           *g = KEEL_NEW(arena, double, dimension + 1);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j <= dimension; j++) memcpy(points + j * dimension, u, dimension * sizeof *u);
    for (size_t j = 0; j < dimension; j++) points[j * dimension + j] += STEP;
    KEEL_TRY(keel_event_probe(&chaos->surface, chaos->wanted, dimension + 1, points, g, err));
    for (size_t j = 0; j < dimension; j++) g[j] = (g[j] - g[dimension]) / STEP;
    row[0] = g[dimension];
    row[1] = keel_norm(dimension, g);
    memcpy(row + 2, u, dimension * sizeof *u);
    return KEEL_OK;
}

/* Each check is the failing sample nearest the boundary, among a few from its own part of the list. */
static keel_status sample_event(void *context, uint64_t index, void *result, keel_error *err)
{
    const job *self = context;
    keel_chaos *chaos = self->chaos;
    keel_surface *surface = &chaos->surface;
    keel_arena *arena = keel_arena_child(surface->analysis->arena);
    sampled_event *out = result;
    keel_point_list failures = {0};
    chaos->wanted = keel_event_of(surface->analysis->problem, index);
    keel_subset_settings settings = {{keel_stream_child(self->stream, index), LEVEL_SAMPLES}, .arena = arena};
    KEEL_TRY(keel_subset(surface, chaos->wanted, &settings, &out->estimate, &failures, err));
    out->count = failures.count >= POOL * self->checks && out->estimate.pf < 1 ? self->checks : 0;
    for (size_t k = 0; k < out->count; k++) {
        const double *pool = failures.u + k * (failures.count / out->count) * surface->dimension;
        double values[POOL];
        size_t nearest = 0;
        KEEL_TRY(keel_event_probe(surface, chaos->wanted, POOL, pool, values, err));
        for (size_t i = 1; i < POOL; i++)
            if (values[i] > values[nearest]) nearest = i;
        KEEL_TRY(measure(chaos, arena, pool + nearest * surface->dimension,
                         out->rows + k * (surface->dimension + 2), err));
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}

/* A miss e, as a distance in standard space, scales pf by exp(-h e), h being the normal hazard at beta. So
 * its mean shifts beta, and its variance adds h var / 2. */
static void compare(const keel_runs *runs, size_t first_run, keel_event event, const sampled_event *sampled,
                    keel_chaos_tail *out)
{
    double sum = 0, squares = 0;
    *out = (keel_chaos_tail){sampled->estimate, 0, NAN};
    for (size_t k = 0; k < sampled->count; k++) {
        const double *row = sampled->rows + k * (runs->surface->dimension + 2);
        double truth;
        if (keel_event_values(event, 1, 1, keel_run_values(runs, first_run + k), NAN, &truth) > 0) return;
        double miss = truth == row[0] ? 0 : (truth - row[0]) / row[1];
        sum += miss;
        squares += miss * miss;
    }
    if (sampled->count < 2) return;
    double n = (double)sampled->count, mean = sum / n,
           variance = fmax(squares - n * mean * mean, 0) / (n - 1);
    double hazard = keel_normal_pdf(keel_beta_of_pf(sampled->estimate.pf)) / sampled->estimate.pf;
    out->checks = sampled->count;
    out->beta_error = fabs(mean) + keel_student_factor(n - 1) * sqrt(variance / n) + hazard * variance / 2;
}

keel_status keel_chaos_tails(keel_chaos *chaos, keel_runs *runs, keel_stream stream, size_t checks,
                             keel_chaos_tail *tails, keel_error *err)
{
    keel_analysis *analysis = chaos->surface.analysis;
    keel_arena *arena = keel_arena_child(analysis->arena);
    size_t dimension = chaos->surface.dimension, count = keel_event_count(analysis->problem);
    job self = {chaos, stream, checks};
    const keel_datatype *type = KEEL_RECORD(arena, {"event", &sampled_event_type, 1},
                                            {"checks", &keel_double_type, checks * (dimension + 2)});
    KEEL_TRY(keel_arena_check(arena, err));
    keel_tasks tasks = {.label = "chaos tails",
                        .count = count,
                        .result_size = type->size,
                        .result_type = type,
                        .run = sample_event,
                        .context = &self};
    char *results = keel_alloc(arena, count, tasks.result_size);
    double *points = KEEL_NEW(arena, double, (count * checks * dimension));
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_tasks_map(analysis, &tasks, results, err));
    size_t total = 0, next = keel_runs_count(runs);
    for (size_t e = 0; e < count; e++) {
        const sampled_event *sampled = (const sampled_event *)(results + e * tasks.result_size);
        for (size_t k = 0; k < sampled->count; k++)
            memcpy(points + total++ * dimension, sampled->rows + k * (dimension + 2) + 2,
                   dimension * sizeof *points);
    }
    /* A poor polynomial may fail where the model has no meaning. */
    if (total > 0) KEEL_TRY(keel_runs_add(runs, total, points, true, err));
    for (size_t e = 0; e < count; e++) {
        const sampled_event *sampled = (const sampled_event *)(results + e * tasks.result_size);
        compare(runs, next, keel_event_of(analysis->problem, e), sampled, &tails[e]);
        next += sampled->count;
    }
    keel_arena_destroy(arena);
    return KEEL_OK;
}
