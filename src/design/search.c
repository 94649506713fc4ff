/* A population search over the designs, to find the right valley before a local method descends it. */
#include <math.h>
#include <string.h>

#include "design/driver.h"
#include "design/inverse_form.h"
#include "engine/tasks.h"
#include "numeric/dense.h"
#include "reliability/design_point/population.h"

static const double ROUGH_POINT = 0.2; /* enough to rank designs */
/* A spread within which the local method is quicker. */
static const double AGREED = 1e-3;

typedef struct {
    keel_design *design;
    const keel_design_plan *plan;
    const double *members;
} generation;

/* The sum of the shortfalls in beta; a system's target is asked of each of its limit states. */
static keel_status target_violation(keel_design *design, const double *d, double *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(design->arena);
    keel_target_point *points = KEEL_NEW(scratch, keel_target_point, design->state_count);
    double *vectors = KEEL_NEW(scratch, double, 2 * design->state_count * design->dimension);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t state = 0; state < design->state_count; state++, vectors += 2 * design->dimension)
        points[state] = (keel_target_point){
            state, fmax(0, fmax(design->targets[state], design->targets[design->state_count])), vectors,
            vectors + design->dimension};
    KEEL_TRY(keel_inverse_form(design, d, KEEL_MPTP_SECANT, ROUGH_POINT, design->state_count, points, err));
    *out = 0;
    for (size_t state = 0; state < design->state_count; state++)
        if (!(points[state].g >= 0))
            *out -= points[state].g / (points[state].slope > 0 ? points[state].slope : 1);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

static keel_status score_member(void *context, uint64_t index, void *result, keel_error *err)
{
    const generation *work = context;
    keel_design *design = work->design;
    double *d = keel_copy(design->arena, work->members + index * design->size, design->size, sizeof *d);
    keel_score *score = result;
    double *costs = KEEL_NEW(design->arena, double, design->cost_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    for (size_t k = 0; k < design->size; k++) d[k] = keel_design_nearest(&design->problem->design[k], d[k]);
    keel_design_progress progress = *design->progress;
    keel_design_reset(design);
    KEEL_TRY(keel_design_costs(design, d, false, costs, NULL, err));
    KEEL_TRY(keel_design_costs(design, d, true, costs, NULL, err));
    KEEL_TRY((work->plan->violation ? work->plan->violation : target_violation)(design, d, &score->violation,
                                                                                err));
    score->objective = costs[0];
    for (size_t k = 1; k < design->cost_count; k++)
        if (!(costs[k] >= 0) || keel_design_is_equality(design, k))
            score->violation += asinh(fabs(costs[k])); /* so that large units do not rule */
    keel_design_reset(design);
    *design->progress = progress;
    keel_free(costs);
    keel_free(d);
    return KEEL_OK;
}

keel_status keel_design_search(keel_design *design, const keel_design_plan *plan, double *d, keel_error *err)
{
    const char *name = keel_get_text(design->options, "search");
    if (!name) return KEEL_OK;
    keel_population_settings settings = {.search = keel_search_named(name),
                                         .dimension = design->size,
                                         .size = (size_t)keel_get_integer(design->options, "population"),
                                         .lower = design->lower,
                                         .upper = design->upper,
                                         .start_count = 1,
                                         .starts = d,
                                         .stream = design->analysis->stream};
    keel_population *population = keel_population_create(design->arena, &settings);
    keel_score *scores = KEEL_NEW(design->arena, keel_score, settings.size);
    KEEL_TRY(keel_arena_check(design->arena, err));
    int64_t done = 0;
    int64_t generations = keel_get_integer(design->options, "generations");
    keel_kept kept[] = {KEEL_KEEP("generations", &done, 1), keel_population_state(population, "population")};
    keel_loop *loop;
    KEEL_TRY(keel_loop_open(design->analysis, "design-search", kept, 2, &loop, err));
    while (done < generations && (done == 0 || keel_population_spread(population) > AGREED)) {
        generation work = {design, plan, keel_population_ask(population)};
        keel_tasks tasks = {.label = "design-scores",
                            .count = settings.size,
                            .result_size = sizeof *scores,
                            .result_type = &keel_score_type,
                            .run = score_member,
                            .context = &work,
                            .is_divisible = true};
        KEEL_TRY(keel_tasks_map(design->analysis, &tasks, scores, err));
        keel_population_tell(population, scores);
        done++;
        keel_progress(design->analysis, (double)done / (double)generations, "generation %lld",
                      (long long)done);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    KEEL_TRY(keel_loop_close(loop, err));
    memcpy(d, keel_population_best(population, NULL), design->size * sizeof *d);
    return KEEL_OK;
}
