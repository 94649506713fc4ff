/* A method, and the analysis that it runs in.
 *
 * Methods never call MPI. Every rank runs the same method code on the same numbers, and asks the engine to
 * evaluate points (engine/evaluate.h, engine/surface.h) or to run numbered tasks (engine/tasks.h). So a
 * method must be deterministic: no clock, no rank, no global state, randomness from `stream` alone.
 *
 * Any engine call may return KEEL_STOPPED or an error; pass it up. A resumed analysis runs its method again
 * from the top and the engine replays what was done; engine/loop.h lets a method skip most of that. */
#ifndef KEEL_ENGINE_ANALYSIS_H
#define KEEL_ENGINE_ANALYSIS_H

#include "numeric/random.h"
#include "problem/problem.h"

typedef struct keel_engine keel_engine;
typedef struct keel_analysis keel_analysis;

/** What a method needs of the study; checked before anything runs. */
enum {
    KEEL_NEEDS_LIMIT_STATES = 1,
    KEEL_NEEDS_VARIABLES = 2,   /* at least one that is random */
    KEEL_NEEDS_DESIGN = 4,      /* design variables and an objective */
    KEEL_USES_TIME = 8,         /* makes `t` a name in formulas */
    KEEL_VALUES_ONLY = 16,      /* it takes no differences, or else calls keel_measure_precision itself */
    KEEL_TAKES_STEPS = 32,      /* it is right for laws that are not smooth too; other methods refuse them */
    KEEL_READS_EARLIER = 64,    /* it looks at `finished`, so an edit of other analyses outdates it */
    KEEL_COUNTS_COLLAPSE = 128, /* it is right where g is -infinity: see `collapses` */
    KEEL_DESIGNS_CELLS = 256    /* the cells of a model are its design, so that their size is no error */
};

/** A range of model calls; its ends are equal where the options fix the count. */
typedef struct {
    double least, most;
} keel_forecast;

typedef struct {
    const char *name, *help;
    const keel_option *options; /* besides method, name, at, time and on_failure, which every method has */
    unsigned flags;
    /** Optional. Finds bad input that the table cannot, before anything runs and in `keel check`. It has no
     * engine and no result, and evaluates nothing. */
    keel_status (*check)(keel_analysis *analysis, keel_error *err);
    /** Fills `result`, and sets `converged` if the answer can be used. Otherwise it warns why, and leaves
     * out any number that could pass for an answer. Both return KEEL_OK. KEEL_ERR_ANALYSIS (a model failed)
     * ends this analysis as unconverged, with the message as its warning. */
    keel_status (*run)(keel_analysis *analysis, keel_error *err);
    /** Optional. Prepares `later`, which is `at:` an analysis of this method with those options and that
     * result, beyond taking over its `design/`. Undo it through keel_arena_defer(later->arena, ...). */
    keel_status (*hand_over)(const keel_value *options, const keel_value *result, keel_analysis *later,
                             keel_error *err);
    /** The calls to expect, for `keel check`; like `check`, it evaluates nothing. `step` is what one point
     * with its gradient costs: 1 with exact gradients, and otherwise one more than there are variables. */
    keel_forecast (*forecast)(const keel_analysis *analysis, double step);
} keel_method;

typedef struct {
    int64_t model;    /* points evaluated, finite-difference points included */
    int64_t gradient; /* exact gradients evaluated */
} keel_calls;

struct keel_analysis {
    const char *name;
    keel_arena *arena; /* released when the analysis ends */
    const keel_problem *problem;
    const keel_value *options;
    const double *design; /* the start values, or the optimum that `at:` names */
    double time;          /* the `time` option */
    bool bound_failures;  /* `on_failure: bound`: go on past failed points, and bracket pf */
    keel_stream stream;   /* a function of the seed and the analysis's name */
    keel_value
        *result; /* analyses/NAME; the engine adds method, converged, warnings, notes, seconds, calls */
    const keel_value *earlier;  /* the result that `at:` names, or NULL */
    const keel_value *finished; /* the results of the analyses so far, by name; NULL in `check` */
    /** Set by a `hand_over` that has to run the method itself: under another law, and with checks round it.
     */
    keel_status (*supervise)(void *supervisor, const keel_method *method, keel_error *err);
    void *supervisor;
    bool converged;
    keel_calls calls; /* so far; kept by the engine */
    keel_engine *engine;
    /** NULL, or by model: `on_failure: fails`. Where a run of such a model fails, its outputs are NaN, and
     * every limit state that reads it is -infinity, with a gradient of NaN. Only for KEEL_COUNTS_COLLAPSE. */
    const bool *collapses;
};

/** Says that a result is doubtful, and what to do about it. Repeats are dropped. Both work inside tasks and
 * survive a resume. */
KEEL_PRINTF(2, 3) void keel_warn(keel_analysis *analysis, const char *format, ...);
/** A sentence for the reader of the summary on what was done; it is no cause for doubt. */
KEEL_PRINTF(2, 3) void keel_note(keel_analysis *analysis, const char *format, ...);
/** Tells how far the analysis is (0 to 1, or NaN) and its running estimate. Cheap; ignored inside tasks. */
KEEL_PRINTF(3, 4) void keel_progress(keel_analysis *analysis, double fraction, const char *format, ...);

/** result/limit_states/NAME, or result/system for `index` == limit_state_count. */
keel_value *keel_result_of(keel_analysis *analysis, size_t index);

#endif
