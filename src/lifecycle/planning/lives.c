/* Sampled lives of one unit: when each fails, and what an inspection would read. */
#include "lifecycle/planning/lives.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/vector.h"

enum { WORD_BITS = 64 };

typedef struct {
    double *weights;
    double *failed_at;    /* [event][path] */
    double *u;            /* [axis][path], if they have successors */
    uint64_t *is_failing; /* [word][event][path]: a bit for each mark */
    float *findings;      /* [damage, detection][mark][path] */
    uint16_t *safe_marks; /* [event][path]: how many come before its first failure */
    size_t size;
} block_view;

static const keel_path_grid *grid_of(const keel_lives *lives)
{
    return &lives->settings.source->grid;
}

static size_t word_count(const keel_lives *lives)
{
    return (grid_of(lives)->mark_count + WORD_BITS - 1) / WORD_BITS;
}

static block_view view_of(const keel_lives *lives, char *bytes)
{
    const keel_lives_settings *settings = &lives->settings;
    const keel_life *life = settings->source->life;
    size_t pairs = life->event_count * settings->block;
    size_t failed = settings->block * sizeof(double);
    size_t u = failed + pairs * sizeof(double);
    size_t failing =
        u + (settings->has_successors ? life->problem->dimension * settings->block * sizeof(double) : 0);
    size_t findings = failing + word_count(lives) * pairs * sizeof(uint64_t);
    size_t safe =
        findings +
        (settings->inspected ? 2 * grid_of(lives)->mark_count * settings->block * sizeof(float) : 0);
    if (!bytes) return (block_view){.size = safe + pairs * sizeof(uint16_t)};
    return (block_view){.weights = (double *)bytes,
                        .failed_at = (double *)(bytes + failed),
                        .u = (double *)(bytes + u),
                        .is_failing = (uint64_t *)(bytes + failing),
                        .findings = (float *)(bytes + findings),
                        .safe_marks = (uint16_t *)(bytes + safe)};
}

static const keel_datatype *block_type(keel_arena *arena, const keel_lives *lives)
{
    const keel_lives_settings *settings = &lives->settings;
    const keel_life *life = settings->source->life;
    size_t block = settings->block, pairs = life->event_count * block;
    return KEEL_RECORD(
        arena, {"weights", &keel_double_type, block}, {"failed_at", &keel_double_type, pairs},
        {"u", &keel_double_type, settings->has_successors ? life->problem->dimension * block : 0},
        {"is_failing", &keel_uint64_type, word_count(lives) * pairs},
        {"findings", &keel_float_type, settings->inspected ? 2 * grid_of(lives)->mark_count * block : 0},
        {"safe_marks", &keel_uint16_type, pairs});
}

static block_view block_at(const keel_lives *lives, size_t index)
{
    char *bytes = lives->blocks + index * lives->block_size;
    KEEL_KNOWN(bytes);
    return view_of(lives, bytes);
}

typedef struct {
    const keel_lives *lives;
    keel_walk walk;
    block_view target;
    double *safe_marks;     /* as counted so far */
    double stray_detection; /* one that is no probability, or 0 */
} follower;

/* The loops of a mark are kept apart, and free of aliases and calls, so that each is vectorised. */
static void record_failing(size_t count, const double *restrict margins, uint64_t bit,
                           uint64_t *restrict is_failing)
{
    for (size_t i = 0; i < count; i++) is_failing[i] |= margins[i] <= 0 ? bit : 0;
}

static void count_safe(size_t count, const double *restrict lowest, double *restrict safe_marks)
{
    for (size_t i = 0; i < count; i++) safe_marks[i] += lowest[i] > 0 ? 1 : 0;
}

static void narrow(size_t count, const double *restrict values, float *restrict out)
{
    for (size_t i = 0; i < count; i++) {
        float value = (float)values[i];
        value = value < 1e30F ? value : 1e30F;
        out[i] = value > -1e30F ? value : -1e30F;
    }
}

static void record_findings(follower *work, const keel_path_view *view)
{
    float *damage = work->target.findings + view->mark * view->count;
    const double *detection = view->extras + view->count;
    narrow(view->count, view->extras, damage);
    narrow(view->count, detection, damage + grid_of(work->lives)->mark_count * view->count);
    size_t undefined;
    if (keel_vector_count_at_most(view->count, detection, -DBL_MIN, &undefined) == 0 &&
        keel_vector_count_at_most(view->count, detection, 1, &undefined) == view->count)
        return;
    for (size_t i = 0; i < view->count; i++)
        if (detection[i] < 0 || detection[i] > 1) work->stray_detection = detection[i];
}

static void record_mark(void *context, const keel_path_view *view)
{
    follower *work = context;
    size_t pairs = work->walk.source->life->event_count * view->count;
    if (view->mark == 0) memcpy(work->target.weights, view->weights, view->count * sizeof(double));
    record_failing(pairs, view->margins, (uint64_t)1 << view->mark % WORD_BITS,
                   work->target.is_failing + view->mark / WORD_BITS * pairs);
    count_safe(pairs, view->lowest, work->safe_marks);
    if (work->lives->settings.inspected) record_findings(work, view);
    if (view->mark + 1 < grid_of(work->lives)->mark_count) return;
    memcpy(work->target.failed_at, view->failed_at, pairs * sizeof(double));
    for (size_t i = 0; i < pairs; i++) work->target.safe_marks[i] = (uint16_t)work->safe_marks[i];
}

/* The predecessors' paths are too large to keep, so they are drawn again. */
static keel_status continue_processes(keel_arena *arena, const keel_lives_settings *settings, size_t index,
                                      keel_paths *paths, keel_error *err)
{
    const keel_lives_settings *earlier = &settings->predecessors->settings;
    const keel_path_grid *grid = &settings->source->grid;
    const keel_path_grid *whole = &earlier->source->grid;
    keel_paths site = {0};
    for (size_t k = 0; k < settings->source->process_count; k++) {
        if (!settings->is_kept[settings->source->life->processes[k].axis]) continue;
        if (!site.scores)
            KEEL_TRY(keel_paths_draw(arena, earlier->source, keel_stream_child(earlier->stream, index),
                                     paths->count, &site, err));
        for (size_t node = 0; node < grid->node_count; node++) {
            size_t same = keel_path_grid_node(whole, settings->built + keel_path_grid_time(grid, node) +
                                                         0.5 * whole->step);
            memcpy(paths->scores + (k * grid->node_count + node) * paths->count,
                   site.scores + (k * whole->node_count + same) * paths->count,
                   paths->count * sizeof(double));
        }
    }
    return KEEL_OK;
}

static void take_over_site(const keel_lives_settings *settings, size_t index, keel_paths *paths)
{
    block_view earlier = block_at(settings->predecessors, index);
    size_t count = paths->count;
    for (size_t axis = 0; axis < settings->source->life->problem->dimension; axis++)
        if (settings->is_kept[axis])
            memcpy(paths->u + axis * count, earlier.u + axis * count, count * sizeof(double));
    keel_vector_binary(KEEL_OP_MULTIPLY, count, paths->weights, earlier.weights, paths->weights);
}

static keel_status follow_block(void *context, uint64_t index, void *result, keel_error *err)
{
    follower work = *(const follower *)context;
    const keel_lives_settings *settings = &work.lives->settings;
    const keel_life *life = settings->source->life;
    keel_arena *arena = keel_arena_child(life->analysis->arena);
    keel_paths paths;
    work.target = view_of(work.lives, result);
    work.safe_marks = KEEL_NEW(arena, double, life->event_count * settings->block);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_paths_draw(arena, settings->source, keel_stream_child(settings->stream, index),
                             settings->block, &paths, err));
    if (settings->predecessors) {
        take_over_site(settings, index, &paths);
        KEEL_TRY(continue_processes(arena, settings, index, &paths, err));
    }
    if (settings->has_successors)
        memcpy(work.target.u, paths.u, life->problem->dimension * paths.count * sizeof(double));
    KEEL_TRY(keel_walk_run(&work.walk, &paths, &work, err));
    keel_arena_destroy(arena);
    if (work.stray_detection == 0) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "`detection` is %g for some values of the variables; keep it from 0 to 1, with max() or min()",
        work.stray_detection);
}

static void gather(keel_lives *lives)
{
    const keel_lives_settings *settings = &lives->settings;
    size_t bytes = settings->block * sizeof(double);
    for (size_t b = 0; b < settings->block_count; b++) {
        block_view view = block_at(lives, b);
        memcpy(lives->weights + b * settings->block, view.weights, bytes);
        for (size_t event = 0; event < settings->source->life->event_count; event++)
            memcpy(lives->failed_at + event * lives->count + b * settings->block,
                   view.failed_at + event * settings->block, bytes);
    }
    for (size_t i = 0; i < lives->count; i++) lives->total_weight += lives->weights[i];
    if (settings->predecessors) lives->total_weight = settings->predecessors->total_weight;
    keel_lives_restart(lives);
}

keel_status keel_lives_follow(keel_arena *arena, const keel_lives_settings *settings, keel_lives **out,
                              keel_error *err)
{
    const keel_life *life = settings->source->life;
    keel_lives *lives = *out = KEEL_NEW(arena, keel_lives, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *lives = (keel_lives){.settings = *settings, .count = settings->block * settings->block_count};
    lives->block_size = view_of(lives, NULL).size;
    lives->blocks = keel_alloc(arena, settings->block_count, lives->block_size);
    lives->weights = KEEL_NEW(arena, double, lives->count);
    lives->failed_at = KEEL_NEW(arena, double, life->event_count * lives->count);
    lives->in_place = KEEL_NEW(arena, double, lives->count);
    lives->readings = KEEL_NEW(arena, double, 2 * settings->block);
    KEEL_TRY(keel_arena_check(arena, err));
    follower work = {.lives = lives,
                     .walk = {.source = settings->source,
                              .evaluator = settings->inspected ? settings->inspected : life->states,
                              .visit = record_mark}};
    KEEL_TRY(keel_walk_bind(arena, &work.walk, settings->design, err));
    const keel_tasks tasks = {.label = "kept, dated lives",
                              .count = settings->block_count,
                              .result_size = lives->block_size,
                              .result_type = block_type(arena, lives),
                              .run = follow_block,
                              .context = &work};
    KEEL_TRY(keel_tasks_map(life->analysis, &tasks, lives->blocks, err));
    gather(lives);
    if (lives->total_weight > 0 && isfinite(lives->total_weight)) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "no sample agrees with what is known of the structure; check that the observations do not "
        "contradict each other, the laws, or its having stood so far");
}

keel_ageing keel_lives_room(keel_arena *arena, const keel_lives *lives)
{
    const keel_path_grid *grid = grid_of(lives);
    return (keel_ageing){.instantaneous = keel_curve_create(arena, grid->mark_count, grid->marks),
                         .cumulative = keel_curve_create(arena, grid->mark_count, grid->marks)};
}

void keel_lives_restart(keel_lives *lives)
{
    for (size_t i = 0; i < lives->count; i++) lives->in_place[i] = 1;
}

/* The damage and then the detection of a block's paths, between two marks, into `readings`. */
static void read_block(keel_lives *lives, size_t index, double age, bool with_damage)
{
    const keel_path_grid *grid = grid_of(lives);
    size_t block = lives->settings.block;
    size_t mark = 0;
    while (mark + 2 < grid->mark_count && grid->marks[mark + 1] <= age) mark++;
    double share = fmax(0, fmin((age - grid->marks[mark]) / (grid->marks[mark + 1] - grid->marks[mark]), 1));
    /* An age that is a mark but for rounding takes nothing of a neighbour whose damage has run away. */
    if (fabs(share - round(share)) < 1e-9) share = round(share);
    for (size_t kind = !with_damage; kind < 2; kind++) {
        const float *before = block_at(lives, index).findings + (kind * grid->mark_count + mark) * block;
        const float *after = before + block;
        double *out = lives->readings + kind * block;
        for (size_t i = 0; i < block; i++) out[i] = (1 - share) * before[i] + share * after[i];
    }
}

void keel_lives_inspect(keel_lives *lives, const keel_plan *plan, double age)
{
    size_t block = lives->settings.block;
    double *exceeds = lives->readings;
    double *renewal = lives->readings + block;
    double sharpness = 1 / fmax(plan->error, 1e-100);
    for (size_t b = 0; b < lives->settings.block_count; b++) {
        read_block(lives, b, age, !isnan(plan->threshold));
        if (!isnan(plan->threshold)) {
            keel_vector_affine(block, -plan->threshold * sharpness, sharpness, exceeds, exceeds);
            keel_vector_unary(KEEL_FN_NORMAL_CDF, block, exceeds, exceeds);
            keel_vector_binary(KEEL_OP_MULTIPLY, block, exceeds, renewal, renewal);
        }
        keel_vector_affine(block, 1, -1, renewal, renewal);
        keel_vector_binary(KEEL_OP_MULTIPLY, block, lives->in_place + b * block, renewal,
                           lives->in_place + b * block);
    }
}

double keel_lives_curves(const keel_lives *lives, size_t event, bool with_instants, keel_ageing *out)
{
    size_t marks = grid_of(lives)->mark_count;
    size_t block = lives->settings.block;
    size_t pairs = lives->settings.source->life->event_count * block;
    double *cumulative = memset(out->cumulative.values, 0, marks * sizeof(double));
    double *failing = memset(out->instantaneous.values, 0, marks * sizeof(double));
    double standing = 0;
    for (size_t b = 0; b < lives->settings.block_count; b++) {
        block_view view = block_at(lives, b);
        for (size_t i = 0, pair = event * block; i < block; i++, pair++) {
            double weight = view.weights[i] * lives->in_place[b * block + i];
            if (view.safe_marks[pair] == marks) {
                standing += weight;
                continue;
            }
            cumulative[view.safe_marks[pair]] += weight;
            for (size_t word = 0; with_instants && word < word_count(lives); word++)
                for (uint64_t bits = view.is_failing[word * pairs + pair]; bits != 0; bits &= bits - 1)
                    failing[word * WORD_BITS + (size_t)__builtin_ctzll(bits)] += weight;
        }
    }
    double sum = 0;
    for (size_t mark = 0; mark < marks; mark++) {
        cumulative[mark] = sum += cumulative[mark] / lives->total_weight;
        failing[mark] /= lives->total_weight;
    }
    keel_curve_fit(&out->cumulative);
    keel_curve_fit(&out->instantaneous);
    return sum + standing / lives->total_weight;
}

void keel_lives_damage(keel_lives *lives, double age, double *mean, double *std)
{
    double square = 0;
    *mean = 0;
    for (size_t b = 0; b < lives->settings.block_count; b++) {
        read_block(lives, b, age, true);
        const double *weights = block_at(lives, b).weights;
        for (size_t i = 0; i < lives->settings.block; i++) {
            *mean += weights[i] / lives->total_weight * lives->readings[i];
            square += weights[i] / lives->total_weight * lives->readings[i] * lives->readings[i];
        }
    }
    *std = sqrt(fmax(square - *mean * *mean, 0));
}
