/* Sampled lives of one unit: when each fails, and what an inspection would read. */
#include "lifecycle/planning/lives.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"
#include "numeric/vector.h"

enum { MOST_MARKS = 64 }; /* the bits of a word */

typedef struct {
    double *weights;
    uint64_t *is_failing; /* [event][path]: a bit for each mark */
    float *findings;      /* [damage, detection][mark][path] */
    uint8_t *safe_marks;  /* [event][path]: how many come before its first failure */
    size_t size;
} block_view;

static block_view view_of(const keel_lives *lives, char *bytes)
{
    size_t pairs = lives->source->life->event_count * lives->block;
    size_t failing = lives->block * sizeof(double);
    size_t findings = failing + pairs * sizeof(uint64_t);
    size_t safe =
        findings +
        (lives->is_inspected ? 2 * lives->source->grid.mark_count * lives->block * sizeof(float) : 0);
    if (!bytes) return (block_view){.size = safe + pairs};
    return (block_view){(double *)bytes, (uint64_t *)(bytes + failing), (float *)(bytes + findings),
                        (uint8_t *)(bytes + safe)};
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
    keel_stream stream;
    block_view target;
    double stray_detection; /* one that is no probability, or 0 */
} follower;

static void record_mark(void *context, const keel_path_view *view)
{
    follower *work = context;
    const keel_path_source *source = work->lives->source;
    if (view->mark == 0) memcpy(work->target.weights, view->weights, view->count * sizeof(double));
    for (size_t i = 0; i < source->life->event_count * view->count; i++) {
        work->target.is_failing[i] |= (uint64_t)(view->margins[i] <= 0) << view->mark;
        work->target.safe_marks[i] += view->lowest[i] > 0;
    }
    float *damage = work->target.findings + view->mark * view->count;
    for (size_t i = 0; work->lives->is_inspected && i < view->count; i++) {
        double detection = view->extras[view->count + i];
        damage[i] = (float)fmax(-1e30, fmin(view->extras[i], 1e30));
        damage[source->grid.mark_count * view->count + i] = (float)detection;
        if (detection < 0 || detection > 1) work->stray_detection = detection;
    }
}

static keel_status follow_block(void *context, uint64_t index, void *result, keel_error *err)
{
    follower work = *(const follower *)context;
    const keel_path_source *source = work.lives->source;
    keel_arena *arena = keel_arena_child(source->life->analysis->arena);
    keel_paths paths;
    work.target = view_of(work.lives, result);
    KEEL_TRY(keel_paths_draw(arena, source, keel_stream_child(work.stream, index), work.lives->block, &paths,
                             err));
    KEEL_TRY(keel_walk_run(&work.walk, &paths, &work, err));
    keel_arena_destroy(arena);
    if (work.stray_detection == 0) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "`detection` is %g for some values of the variables; keep it from 0 to 1, with max() or min()",
        work.stray_detection);
}

keel_status keel_lives_follow(keel_arena *arena, const keel_path_source *source, keel_evaluator *inspected,
                              const double *design, keel_stream stream, size_t samples, keel_lives **out,
                              keel_error *err)
{
    keel_lives *lives = *out = KEEL_NEW(arena, keel_lives, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t block = keel_path_block(source);
    while (block > samples) block /= 2;
    if (block < sizeof(double)) block = sizeof(double); /* so that the next block is aligned */
    *lives = (keel_lives){source, inspected != NULL, block, (samples + block - 1) / block};
    lives->block_size = view_of(lives, NULL).size;
    lives->blocks = keel_alloc(arena, lives->block_count, lives->block_size);
    lives->ages = keel_path_grid_marks(arena, &source->grid);
    lives->in_place = KEEL_NEW(arena, double, lives->block_count *block);
    lives->readings = KEEL_NEW(arena, double, 2 * block);
    KEEL_TRY(keel_arena_check(arena, err));
    follower work = {
        lives, {source, inspected ? inspected : source->life->states, .visit = record_mark}, stream};
    KEEL_TRY(keel_walk_bind(arena, &work.walk, design, err));
    const keel_tasks tasks = {"kept lives", lives->block_count, lives->block_size, follow_block, &work};
    KEEL_TRY(keel_tasks_map(source->life->analysis, &tasks, lives->blocks, err));
    keel_lives_restart(lives);
    for (size_t i = 0; i < lives->block_count * block; i++) lives->total_weight += lives->in_place[i];
    if (lives->total_weight > 0 && isfinite(lives->total_weight)) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "no sample agrees with what is known of the structure; check that the observations do not "
        "contradict each other, the laws, or its having stood so far");
}

keel_ageing keel_lives_room(keel_arena *arena, const keel_lives *lives)
{
    size_t marks = lives->source->grid.mark_count;
    return (keel_ageing){.beta = keel_curve_create(arena, marks, lives->ages),
                         .cumulative = keel_curve_create(arena, marks, lives->ages)};
}

void keel_lives_restart(keel_lives *lives)
{
    for (size_t b = 0; b < lives->block_count; b++)
        memcpy(lives->in_place + b * lives->block, block_at(lives, b).weights, lives->block * sizeof(double));
}

/* The damage and then the detection of a block's paths, between two marks, into `readings`. */
static void read_block(keel_lives *lives, size_t index, double age)
{
    size_t marks = lives->source->grid.mark_count;
    double position =
        (age - lives->ages[0]) / (lives->ages[marks - 1] - lives->ages[0]) * (double)(marks - 1);
    size_t mark = (size_t)fmax(0, fmin(position, (double)marks - 2));
    double share = fmin(position - (double)mark, 1);
    for (size_t kind = 0; kind < 2; kind++) {
        const float *before = block_at(lives, index).findings + (kind * marks + mark) * lives->block;
        const float *after = before + lives->block;
        double *out = lives->readings + kind * lives->block;
        for (size_t i = 0; i < lives->block; i++) out[i] = (1 - share) * before[i] + share * after[i];
    }
}

void keel_lives_inspect(keel_lives *lives, const keel_plan *plan, double age)
{
    size_t block = lives->block;
    double *exceeds = lives->readings;
    double *renewal = lives->readings + block;
    double sharpness = 1 / fmax(plan->error, 1e-100);
    for (size_t b = 0; b < lives->block_count; b++) {
        read_block(lives, b, age);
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

double keel_lives_curves(const keel_lives *lives, size_t event, bool with_beta, keel_ageing *out)
{
    size_t marks = lives->source->grid.mark_count;
    double first_failures[MOST_MARKS + 1] = {0};
    double failing[MOST_MARKS] = {0};
    for (size_t b = 0; b < lives->block_count; b++) {
        block_view view = block_at(lives, b);
        const double *weights = lives->in_place + b * lives->block;
        size_t row = event * lives->block;
        for (size_t i = 0; i < lives->block; i++) first_failures[view.safe_marks[row + i]] += weights[i];
        for (size_t i = 0; with_beta && i < lives->block; i++)
            for (uint64_t bits = view.is_failing[row + i]; bits != 0; bits &= bits - 1)
                failing[__builtin_ctzll(bits)] += weights[i];
    }
    double sum = 0;
    for (size_t mark = 0; mark < marks; mark++) {
        sum += first_failures[mark] / lives->total_weight;
        out->cumulative.values[mark] = sum;
        out->beta.values[mark] = with_beta ? keel_life_beta(failing[mark] / lives->total_weight) : 0;
    }
    keel_curve_fit(&out->cumulative);
    keel_curve_fit(&out->beta);
    return sum + first_failures[marks] / lives->total_weight;
}

void keel_lives_damage(keel_lives *lives, double age, double *mean, double *std)
{
    double square = 0;
    *mean = 0;
    for (size_t b = 0; b < lives->block_count; b++) {
        read_block(lives, b, age);
        const double *weights = block_at(lives, b).weights;
        for (size_t i = 0; i < lives->block; i++) {
            *mean += weights[i] / lives->total_weight * lives->readings[i];
            square += weights[i] / lives->total_weight * lives->readings[i] * lives->readings[i];
        }
    }
    *std = sqrt(fmax(square - *mean * *mean, 0));
}
