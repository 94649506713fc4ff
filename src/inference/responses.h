/* The formulas that observations read, each under the conditions of its own test, as functions of standard
 * normal space. Formulas with the same conditions share one run of the models. */
#ifndef KEEL_INFERENCE_RESPONSES_H
#define KEEL_INFERENCE_RESPONSES_H

#include "engine/surface.h"

/** An input of the problem (a variable, a design variable or time) that is known in a test. */
typedef struct {
    size_t input;
    double value;
} keel_condition;

typedef struct {
    keel_expr expr;
    bool needs_model;
    size_t condition_count;
    const keel_condition *conditions; /* time is always among them */
} keel_response;

typedef struct keel_load_case keel_load_case;

/** Those that need no model, and those that do: a surrogate may stand in for the second surface. */
enum { KEEL_PLAIN_RESPONSES, KEEL_MODEL_RESPONSES, KEEL_RESPONSE_PARTS };

typedef struct {
    size_t count; /* the outputs of the first part, and then those of the second */
    struct keel_response_part {
        size_t count, case_count;
        keel_load_case *cases;
        bool *reads; /* by input of the problem; an input that a condition sets is not read */
        keel_cost cost;
        keel_surface *surface; /* once opened; NULL for a part without outputs */
    } parts[KEEL_RESPONSE_PARTS];
} keel_responses;

/** Compiles `count` responses. Equal ones become one; positions[k] gets the output of the k-th. */
keel_status keel_responses_create(keel_arena *arena, const keel_problem *problem, size_t count,
                                  const keel_response *list, size_t *positions, keel_responses *out,
                                  keel_error *err);
/** Makes the surfaces, at the analysis's design. */
keel_status keel_responses_open(keel_analysis *analysis, keel_responses *responses, keel_error *err);
/** From u[axis * count + i] to values[response * count + i]. */
keel_status keel_responses_evaluate(const keel_responses *responses, size_t count, const double *u,
                                    double *values, keel_error *err);

#endif
