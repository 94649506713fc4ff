/* A life fails where an instant does, so the surrogates are learnt and checked at the failure points of a few
 * ages. */
#include "lifecycle/planning/learned.h"

#include <math.h>

#include "design/driver.h"

/* As shares of the life; the early ones serve plans that renew. NaN is the worst age between the ends. */
static const double AGES[] = {0, 0.25, 0.5, 1, NAN};
/* An instant may have an index this much above its life's: 4000 independent loads turn 5.5 into 3.8. */
static const double USUAL_TARGET = 3.5, INSTANT_MARGIN = 2;
static const double TOLERANCE = 0.02; /* in beta; with no correction of the bias, that is then at most 0.04 */

typedef struct {
    const keel_brief *brief;
    keel_status (*run)(void *context, keel_error *err);
    void *context;
} learned_run;

keel_status keel_brief_surrogates(const keel_brief *brief, keel_learned_models **out, keel_error *err)
{
    *out = NULL;
    /* These read models where no failure point leads, so that nothing would check the surrogates there. */
    if (brief->inspected || brief->observations.count > 0 || brief->prices->evaluator->is_model_call)
        return KEEL_OK;
    return keel_learned_models_create(brief->analysis->arena, brief->analysis, out, err);
}

static keel_status solve(void *context, double relaxation, double *d, double *cost, keel_error *err)
{
    (void)relaxation;
    const learned_run *self = context;
    const keel_design *design = self->brief->design;
    keel_status status = self->run(self->context, err);
    if (status != KEEL_ERR_ANALYSIS) KEEL_TRY(status);
    const keel_value *result = design->analysis->result, *found = keel_get(result, "design");
    *cost = found               ? keel_get_real(result, "objective")
            : status == KEEL_OK ? 0
                                : NAN; /* a plan alone has none */
    for (size_t k = 0; found && k < design->size; k++)
        d[k] = keel_get_real(found, design->problem->design[k].name);
    return KEEL_OK;
}

keel_status keel_brief_run_learned(const keel_brief *brief,
                                   keel_status (*run)(void *context, keel_error *err), void *context,
                                   bool *is_done, keel_error *err)
{
    enum { AGE_COUNT = sizeof AGES / sizeof *AGES };
    keel_analysis *analysis = brief->analysis;
    keel_learned_models *models;
    *is_done = false;
    KEEL_TRY(keel_brief_surrogates(brief, &models, err));
    if (!models) return KEEL_OK;
    const keel_life *life = &brief->life;
    size_t count = life->event_count * AGE_COUNT;
    keel_learned_event *events = KEEL_NEW(analysis->arena, keel_learned_event, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    double first = fmin(life->start, brief->new_life.start);
    for (size_t e = 0; e < count; e++)
        events[e] =
            (keel_learned_event){.index = e / AGE_COUNT,
                                 .time = first + AGES[e % AGE_COUNT] * (life->horizon - first),
                                 .goal = fmax(brief->targets[e / AGE_COUNT], USUAL_TARGET) + INSTANT_MARGIN};
    learned_run self = {.brief = brief, .run = run, .context = context};
    keel_learned_task task = {.design = brief->design,
                              .models = models,
                              .event_count = count,
                              .events = events,
                              .first_time = first,
                              .last_time = life->horizon,
                              .tolerance = TOLERANCE,
                              .most_runs = keel_learned_default_runs(analysis->problem),
                              .has_fallback = true,
                              .solve = solve,
                              .context = &self};
    keel_learned_design learning;
    KEEL_TRY(keel_design_learn(&task, &learning, err));
    *is_done = learning.stop == KEEL_LEARNED_CHECKED;
    for (size_t e = 0; e < count; e++) *is_done &= keel_surrogate_doubt(&learning.errors[e]) <= 2 * TOLERANCE;
    if (!*is_done) {
        keel_note(analysis,
                  "True runs did not confirm the surrogates, so the search was made on the model itself.");
        return KEEL_OK;
    }
    KEEL_TRY(keel_learned_enter(analysis, models, learning.d, run, context, err));
    keel_set_integer(analysis->result, "search_calls", analysis->calls.model - learning.check_runs);
    keel_set_integer(analysis->result, "check_calls", learning.check_runs);
    keel_design_report_history(brief->design);
    keel_learned_report(&task, &learning);
    return keel_arena_check(analysis->arena, err);
}
