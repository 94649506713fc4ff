/* The problem that a study states: variables, design, models, limit states. Read-only for methods.
 *
 * A point is a row of `input_count` physical values: the variables, then the design variables, then time. */
#ifndef KEEL_PROBLEM_PROBLEM_H
#define KEEL_PROBLEM_PROBLEM_H

#include "base/model.h"
#include "formula/formula.h"
#include "probability/joint.h"

/** What the renewal of a structure does to a variable. */
typedef enum { KEEL_RENEWAL_UNSTATED, KEEL_RENEWAL_KEPT, KEEL_RENEWAL_REPLACED } keel_renewal_effect;

typedef struct {
    const char *name;
    keel_place place;
    const keel_law_type *type;
    const keel_value *given; /* the law's keys, as text */
    const keel_expr *exprs; /* one for each of them: formulas of other variables, design variables and time */
    bool follows_design;    /* one of them reads a design variable, or a variable that does */
    bool is_dependent;      /* it is not independent of all the others */
    size_t parent_count;    /* the variables that they read */
    const size_t *parents;
    /* For an entry of `processes`, its checked section (probability/process.h), and otherwise NULL. At any
     * one time a process is an ordinary independent variable with its marginal law. */
    const keel_value *process;
    bool has_steps;                 /* its law is not smooth */
    const keel_law *law;            /* of one that is made once, from data or lists; otherwise NULL */
    const char *unit, *description; /* labels, or NULL */
    const keel_value *fit;          /* the goodness of fit of a law that was fitted to data, or NULL */
    keel_renewal_effect renewal;
} keel_variable;

/** A key of a law that is known only to lie between two ends. */
typedef struct {
    size_t variable;
    const char *key;
    keel_place place;
    double lower, upper;
    double value; /* that the joint law takes: the middle, but in the copies of a search for bounds */
} keel_interval;

typedef struct {
    const char *name;
    keel_place place;
    double start, lower, upper; /* a bound that is not given is infinite */
    bool is_integer;
    size_t value_count;
    const double *values;        /* NULL, or the only ones that it takes, increasing */
    const keel_value *row_names; /* NULL, or the list of a catalogue's rows, whose number it is, from 1 */
} keel_design_variable;

/** The nearest value that the variable may take. */
double keel_design_nearest(const keel_design_variable *variable, double value);

typedef struct {
    const char *name;
    keel_place place;
    keel_expr expr;     /* failure is g <= 0 */
    double target_beta; /* NaN if it has none of its own */
} keel_limit_state;

typedef struct {
    const char *name, *text;
    keel_place place;
    keel_expr larger, smaller, margin; /* it holds when margin = larger - smaller >= 0 */
    bool is_equality;                  /* then only when margin = 0 */
} keel_constraint;

/** The system fails when every limit state of at least one cut set fails. No cut sets: no system. */
typedef struct {
    size_t set_count;
    const size_t *starts;  /* set k is members[starts[k]] to members[starts[k + 1] - 1] */
    const size_t *members; /* limit states */
} keel_system;

typedef struct {
    keel_model model;
    const keel_expr *inputs, *outputs;
    const double *nominal; /* its inputs for `check`; NULL if they need another model */
    keel_place place;
    bool is_quasi_static; /* its section says that its loads change too slowly to make it vibrate */
} keel_problem_model;

#define KEEL_NO_OUTPUT SIZE_MAX
/** A cheaper stand-in for a model. Variants of one name, in different models, are used together. */
typedef struct {
    const char *name;
    size_t model;
    double cost; /* of a run, over that of the model itself */
    /* By output of the model: the variant's own, and its estimate of the error of that or KEEL_NO_OUTPUT. */
    const size_t *outputs, *errors;
} keel_model_variant;

typedef struct keel_names keel_names;

typedef struct {
    keel_arena *arena;
    keel_graph *graph;
    keel_files *files;
    keel_constants constants;
    size_t variable_count, design_count, input_count, time_index;
    size_t dimension; /* of standard normal space: the variables that are not constants */
    const size_t *axes;
    const keel_variable *variables;
    const keel_design_variable *design;
    size_t correlation_count, limit_state_count, constraint_count, model_count;
    const keel_correlation *correlations;
    bool repair_correlation;
    size_t copula_count, interval_count;
    const keel_joint_copula *copulas;
    const keel_interval *intervals;
    bool has_dependence; /* a variable is dependent */
    const keel_limit_state *limit_states;
    keel_system system;
    keel_expr objective; /* or KEEL_NO_EXPR; like the constraints, it takes variables at their means */
    const keel_constraint *constraints;
    keel_problem_model *models; /* after `model_count` of them, one for each variant */
    size_t variant_count;
    keel_model_variant *variants;
    const keel_value *definitions; /* the `define` section, or NULL */
    keel_value *used_parameters;   /* a map whose keys are the parameters that the problem reads */
    keel_names *names;
} keel_problem;

/** The joint law at a design and a time, in `arena`. KEEL_ERR_INPUT if a law is not valid there. */
keel_status keel_problem_joint(const keel_problem *problem, keel_arena *arena, const double *design,
                               double time, const keel_joint **out, keel_error *err);
/** The first variable whose law is not smooth, or NULL. With one, a design point means nothing. */
const keel_variable *keel_problem_stepped(const keel_problem *problem);
/** The start values of the design variables, in `arena`. */
keel_status keel_problem_start(const keel_problem *problem, keel_arena *arena, double **design,
                               keel_error *err);
/** The point with each variable at its mean (its median where the law has no mean). */
void keel_problem_mean_point(const keel_problem *problem, const keel_joint *joint, const double *design,
                             double time, double *point);
/** "a = 1.5, b = 2", for messages. */
void keel_problem_name_point(const keel_problem *problem, const double *point, char *text, size_t size);

/** Parses a formula in a method's options. `extra` names become inputs after time, in that order, for an
 * evaluator that is given the same `extra_count`. */
keel_status keel_problem_parse(const keel_problem *problem, const keel_value *scalar,
                               const char *const *extra, size_t extra_count, keel_expr *out, keel_error *err);
/** The same where the extra names stand for these values. */
keel_status keel_problem_parse_given(const keel_problem *problem, const keel_value *scalar,
                                     const char *const *extra, const double *values, size_t extra_count,
                                     keel_expr *out, keel_error *err);
/** Appends the keel_expr of each input and model output that these formulas name. */
void keel_problem_list_sources(const keel_problem *problem, const keel_expr *exprs, size_t count,
                               keel_buffer *sources);
#define KEEL_NO_INPUT SIZE_MAX
/** The input of this name, or KEEL_NO_INPUT if the name is free. One with another meaning is refused. */
keel_status keel_problem_find_input(const keel_problem *problem, const char *name, const keel_place *place,
                                    size_t *out, keel_error *err);
/** The position of what a scalar names, or an error that offers the nearest name. */
keel_status keel_problem_find_variable(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                       keel_error *err);
keel_status keel_problem_find_design(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                     keel_error *err);
keel_status keel_problem_find_limit_state(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                          keel_error *err);
keel_status keel_problem_find_model(const keel_problem *problem, const keel_value *scalar, size_t *out,
                                    keel_error *err);

/** min over the cut sets of the max of their members, with limit state k at g[k * stride]; NaN if any is. */
double keel_system_value(const keel_system *system, const double *g, size_t stride);

/** The entries of `models` that can be run: the models, then their variants. */
static inline size_t keel_runnable_count(const keel_problem *problem)
{
    return problem->model_count + problem->variant_count;
}

/** That of its dearest model. */
static inline keel_cost keel_problem_cost(const keel_problem *problem)
{
    keel_cost cost = KEEL_COST_FORMULA;
    for (size_t i = 0; i < keel_runnable_count(problem); i++)
        if (problem->models[i].model.cost > cost) cost = problem->models[i].model.cost;
    return cost;
}

#endif
