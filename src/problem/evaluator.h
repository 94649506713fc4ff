/* A set of the problem's formulas, compiled together with the models that they need. Methods evaluate it
 * through engine/evaluate.h. */
#ifndef KEEL_PROBLEM_EVALUATOR_H
#define KEEL_PROBLEM_EVALUATOR_H

#include "problem/problem.h"

typedef struct keel_pipeline keel_pipeline;

/** An output of a model that is the worst of several branches. */
typedef struct {
    size_t model, output;
} keel_extreme;

typedef struct {
    size_t count;
    const keel_extreme *items;
} keel_extremes;

typedef struct {
    size_t input_count; /* the problem's, and the extra ones */
    size_t output_count;
    const bool *reads;  /* [output * input_count + input], through models too, but not through a law */
    keel_cost cost;     /* of the dearest model that it needs */
    bool has_gradient;  /* exact ones */
    double precision;   /* the worst of its models; 0 means rounding */
    bool is_model_call; /* false for a plain formula of cost: see keel_evaluator_create */
    const char **names; /* of the outputs: that of the limit state, where it is one */
    keel_pipeline *pipeline;
    const keel_extremes *extremes; /* by output, those that it reads, through other models too */
    bool has_outside_model;
    size_t reading_count; /* the models' outputs that the formulas themselves read */
    const keel_expr *readings;
    double relative_cost; /* 1 unless it runs variants */
    bool has_errors;      /* it runs variants, and keel_evaluator_errors knows their effect */
} keel_evaluator;

/** Each point counts as a model call if it needs a model or if a limit state is among `outputs`. */
keel_status keel_evaluator_create(keel_arena *arena, const keel_problem *problem, const keel_expr *outputs,
                                  size_t output_count, size_t extra_count, keel_evaluator **out,
                                  keel_error *err);
/** The evaluator of all limit states, in order. */
keel_status keel_evaluator_of_limit_states(keel_arena *arena, const keel_problem *problem,
                                           keel_evaluator **out, keel_error *err);

/** The same formulas with cheap values: each model that has a variant of that name runs it instead. */
keel_status keel_evaluator_on_variant(keel_arena *arena, const keel_evaluator *full, const char *variant,
                                      keel_evaluator **out, keel_error *err);
/** The formulas with no model run: reading r of point i is readings[r * count + i], and output k goes to
 * out[k * count + i]. */
void keel_evaluator_combine(keel_evaluator *evaluator, size_t count, const double *const *columns,
                            const double *readings, double *out);
/** With `has_errors`, straight after a run whose columns still stand: how far the variants' estimates of
 * error can move each of its `values`. Both are columns of `count`. */
keel_status keel_evaluator_errors(keel_evaluator *evaluator, size_t count, const double *values,
                                  double *errors, keel_error *err);

/** By input of the evaluator, whether a model that it needs reads it. */
const bool *keel_evaluator_model_reads(const keel_evaluator *evaluator, size_t model);
/** As a model's `branches`, and 0 if it lists none. */
size_t keel_evaluator_branches(const keel_evaluator *evaluator, keel_extreme extreme, double *scores);

/** How the engine takes over the model runs, to spread and store them. */
typedef struct {
    keel_status (*run)(void *context, size_t model, keel_batch *batch, keel_error *err);
    void *context;
    const bool
        *collapses; /* NULL, or by model: where its run fails, the limit states that read it are -inf */
} keel_model_runner;

/** For the engine. columns[j] holds `count` values of input j; output k of point i goes to
 * out[k * stride + i]. `jacobian` is NULL or [point][output][input]. */
keel_status keel_evaluator_run(keel_evaluator *evaluator, const keel_model_runner *runner, size_t count,
                               const double *const *columns, double *out, size_t stride, double *jacobian,
                               keel_error *err);

#endif
