/* Design on surrogates of dear models (after Dubourg, Sudret and Bourinet, 2011).
 *
 * Each round fits the surrogates, lets a design method solve the learned problem within move limits, and runs
 * the true models where that design is likely to fail. Once the design is still, a wider search looks for
 * other ways to fail, and true runs at random failure points measure the error that is left in each index. */
#ifndef KEEL_DESIGN_LEARNING_H
#define KEEL_DESIGN_LEARNING_H

#include "design/design.h"
#include "design/learned_models.h"

/** A way to fail that the surrogates must get right. */
typedef struct {
    size_t index; /* of a limit state, or state_count for the system */
    double
        time; /* NaN for the worst between the task's first and last, at an earlier event's failure point */
    double goal; /* above this index, the further it is the less it matters */
} keel_learned_event;

/** What true runs say of one event, in beta. All zero for one that is too far from its goal to matter. */
typedef struct {
    int64_t runs;
    double bias;       /* the true index less the surrogates' */
    double half_width; /* of the 95 % interval of the bias */
    double clearance;  /* of the surrogates' index above its goal, at least */
} keel_surrogate_error;

/** Collective. Solves the analysis, whose problem is the learned one, from its design and with targets that
 * are lower by `relaxation`. Its result and messages are dropped. `*cost` is NaN if there is no design. */
typedef keel_status (*keel_learned_solver)(void *context, double relaxation, double *d, double *cost,
                                           keel_error *err);

typedef struct {
    keel_design *design; /* of the true problem; it gets a row of history for each round */
    keel_learned_models *models;
    size_t event_count;
    const keel_learned_event *events;
    double first_time, last_time;
    bool has_fallback; /* the caller has another way if this one fails, so that is no cause for a warning */
    double tolerance;  /* on the error of an index */
    int64_t most_runs;
    keel_learned_solver solve;
    void *context;
    keel_kept own; /* what the solver carries from round to round */
} keel_learned_task;

typedef enum {
    KEEL_LEARNED_RUNNING,
    KEEL_LEARNED_CHECKED,   /* the design is still, and `errors` are measured; the runs may have run out */
    KEEL_LEARNED_UNSETTLED, /* the runs ran out before that */
    KEEL_LEARNED_COLLAPSED, /* the model gives no value in a region, and the study counts that as failure */
    KEEL_LEARNED_BLIND      /* the same where it does not */
} keel_learned_stop;

typedef struct {
    keel_learned_stop stop;
    double *d;
    keel_surrogate_error *errors; /* of each event */
    int64_t check_runs;
} keel_learned_design;

/** 50 runs for each random variable and 50 more; more only where design variables far outnumber them. */
int64_t keel_learned_default_runs(const keel_problem *problem);
keel_forecast keel_learned_forecast(const keel_problem *problem, int64_t most_runs);
/** Collective. Leaves the surrogates as they were checked, and warns of failed runs and of any stop but
 * KEEL_LEARNED_CHECKED and KEEL_LEARNED_COLLAPSED. */
keel_status keel_design_learn(const keel_learned_task *task, keel_learned_design *out, keel_error *err);
/** Collective. Calls `run` with the learned problem and the start `d` in the analysis; its calls do not
 * count. */
keel_status keel_learned_enter(keel_analysis *analysis, keel_learned_models *models, const double *d,
                               keel_status (*run)(void *context, keel_error *err), void *context,
                               keel_error *err);
/** How far an index may be off, beyond what its clearance absorbs, after the bias has been taken out. */
double keel_surrogate_doubt(const keel_surrogate_error *error);
/** Notes how the result was found, and writes `check/` under each event's result, for the worst of its times.
 */
void keel_learned_report(const keel_learned_task *task, const keel_learned_design *learning);

#endif
