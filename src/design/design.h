/* The design problem that every design method works on: bounds, targets, cost, constraints, limit states.
 *
 * A method is a keel_design_solver. keel_design_run (design/driver.h) builds the problem, calls the solver,
 * checks the optimum and writes the result. A solver takes values and gradients from design/response.h and
 * design/inverse_form.h, and leaves the steps to design/descent.h. */
#ifndef KEEL_DESIGN_DESIGN_H
#define KEEL_DESIGN_DESIGN_H

#include "engine/evaluate.h"
#include "engine/loop.h"
#include "problem/levels.h"

typedef struct keel_responder keel_responder;
typedef struct keel_design_laws keel_design_laws;

/** Whose target the analysis's `target_beta` is. A limit state's own target always holds. */
typedef enum { KEEL_TARGET_STATES, KEEL_TARGET_SYSTEM, KEEL_TARGET_OPTIONAL } keel_target_kind;

/** How a solver ended. Whether the targets are met is for the check to say. */
typedef enum {
    KEEL_DESIGN_RUNNING,
    KEEL_DESIGN_SETTLED,
    KEEL_DESIGN_INFEASIBLE, /* no small change lessens the violation */
    KEEL_DESIGN_UNDEFINED,  /* something is not a number at the start */
    KEEL_DESIGN_ITERATION_CAP,
    KEEL_DESIGN_INNER_FAILURE /* the search for a most probable point does not converge */
} keel_design_stop;

/** A watch is one point of standard space at which a limit state is held safe. Watch k < state_count is that
 * of limit state k. The spare ones are put to use when a limit state shows a second way to fail. */
enum { KEEL_UNUSED = -1 };

/* Pf underflows at 38. */
enum { KEEL_HIGHEST_TARGET = 30 };

/** What passes from one iteration to the next, besides the arrays that keel_design marks as kept. */
typedef struct {
    double tolerance; /* on the relative change of the design */
    int64_t iterations;
    double system_allowance; /* added to the system's target, for the bias of a solver's quick integral */
    char undefined[640];     /* what was last found not to be a number, and where */
} keel_design_progress;

typedef struct {
    keel_analysis *analysis;
    const keel_problem *problem;
    const keel_value *options;
    keel_arena *arena;
    keel_target_kind kind;
    size_t size;      /* design variables */
    size_t dimension; /* of standard space */
    size_t state_count, watch_count;
    size_t cost_count; /* the objective, and then the margin of each constraint */
    double *lower, *upper;
    const keel_levels *levels; /* of each variable; NULL if all are continuous */
    double *least_size;        /* below this a variable counts as near zero, and its changes as absolute */
    double *failure_costs;     /* of each limit state and then of the system; NULL if there are none */
    bool exact;                /* exact gradients; otherwise finite differences */
    int64_t max_iterations;
    bool is_silent;     /* nothing is added to the history */
    bool *is_certain;   /* a limit state that reads no random variable */
    bool *is_dear_cost; /* a cost that needs a model, so that solvers approximate it */
    keel_system system; /* the study's, or else all the limit states in series */
    keel_responder *states, *cheap_costs, *dear_costs;
    keel_design_laws *laws;

    /* Kept by keel_design_loop_open, with the caches of the responders: */
    keel_design_progress *progress;
    double *targets; /* of each limit state and then of the system; NaN where there is none */
    int64_t *watch_states;
    double *watch_points; /* [watch][axis] */
    keel_value *history;  /* the tables `history` and `design_history` */
} keel_design;

/** Improves the design `d` in place, from the watch points as it finds them. */
typedef keel_status (*keel_design_solver)(keel_design *design, double *d, keel_design_stop *stop,
                                          keel_error *err);

/** For option tables: gradient, tolerance, max_iterations, search, population, generations and check. */
extern const keel_option keel_solver_options[];
/** target_beta and target_pf. */
extern const keel_option keel_target_options[];
/** failure_cost. */
extern const keel_option keel_failure_cost_options[];
/** `target`: whose the analysis's target is, for a method that serves both. */
extern const keel_option keel_target_kind_options[];
keel_target_kind keel_target_kind_of(const keel_value *options);
/** The first two together: all that most methods take. */
extern const keel_option keel_rbdo_options[];

/** Reads the options of the analysis. Evaluates nothing, so a method's `check` can call it. */
keel_status keel_design_create(keel_arena *arena, keel_analysis *analysis, keel_target_kind kind,
                               keel_design **out, keel_error *err);
/** The same with other options, which must outlive the design. */
keel_status keel_design_create_with(keel_arena *arena, keel_analysis *analysis, const keel_value *options,
                                    keel_target_kind kind, keel_design **out, keel_error *err);
/** For the `check` of a method that takes neither discrete variables nor equality constraints; and the second
 * half alone. */
keel_status keel_design_require_smooth(const keel_design *design, keel_error *err);
keel_status keel_design_refuse_equalities(const keel_problem *problem, keel_error *err);
/** The usual range of calls for one optimum and its check. */
keel_forecast keel_design_forecast(const keel_analysis *analysis, double step);
/** Forgets all watch points and cached values. A task must start and end with it. */
void keel_design_reset(keel_design *design);

/** keel_loop_open for the design's own state and `kept` together. */
keel_status keel_design_loop_open(keel_design *design, keel_arena *arena, const char *label,
                                  const keel_kept *kept, size_t kept_count, keel_loop **out, keel_error *err);
/** Adds a row to the history. `shortfall` is the most that a target is estimated to be missed by, in beta. */
void keel_design_record(keel_design *design, const double *d, double objective, double shortfall,
                        double change);

/** The size against which a change of variable k is judged. */
double keel_design_size(const keel_design *design, size_t k, double value);
/** The value `step` away, in a logarithm that turns linear near zero, and within the variable's bounds. */
double keel_design_moved(const keel_design *design, size_t k, double value, double step);
/** The largest relative change of a variable. */
double keel_design_change(const keel_design *design, const double *from, const double *to);
/** -1 if variable k is on its lower bound, 1 on its upper, and otherwise 0. */
int keel_design_bound_side(const keel_design *design, size_t k, double value);

/** Whether a cost, counted as in `cost_count`, is the margin of an equality. */
static inline bool keel_design_is_equality(const keel_design *design, size_t cost)
{
    return cost > 0 && cost < design->cost_count && design->problem->constraints[cost - 1].is_equality;
}

static inline double *keel_watch_point(const keel_design *design, size_t watch)
{
    return design->watch_points + watch * design->dimension;
}

/** The target of a watch's limit state; NaN if it has none or the watch is unused. */
double keel_watch_target(const keel_design *design, size_t watch);
/** Watches a limit state along `direction` too, unless that is done already. False if nothing changed. */
bool keel_watch_add(keel_design *design, size_t state, const double *direction, double radius);
/** Frees a spare watch that has come to the point of an earlier one. True if the watch is still in use. */
bool keel_watch_keep(keel_design *design, size_t watch);

#endif
