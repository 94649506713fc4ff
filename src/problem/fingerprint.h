/* The fingerprint of a model: a hash of what determines its outputs, and of nothing else.
 *
 * A model learns of the study only through its options, its files and the answers to its calls, so those are
 * what is hashed. A model that knows better gives its own. */
#ifndef KEEL_PROBLEM_FINGERPRINT_H
#define KEEL_PROBLEM_FINGERPRINT_H

#include "problem/problem.h"

typedef struct {
    uint64_t answers;                   /* the hash so far */
    size_t first_file;                  /* of those that the model read */
    keel_constants traced;              /* for the model to use */
    keel_value *names, *constant_names; /* see keel_names_of_model */
    const keel_problem *problem;
} keel_model_trace;

/** Lives as long as the problem; NULL without memory. */
keel_model_trace *keel_trace_begin(const keel_problem *problem, const char *name);
void keel_trace_formula(keel_model_trace *trace, const char *formula, keel_quantity answer);
void keel_trace_quantity(keel_model_trace *trace, keel_quantity answer);
/** Sets the model's fingerprints, unless it has, and its policy. */
keel_status keel_trace_finish(const keel_model_trace *trace, const keel_value *section,
                              const keel_value *options, keel_problem_model *entry, keel_error *err);

/** For a dear model: a map of the parameters, definitions and tables that its constants read, also through
 * others, and optionally its inputs. A parameter has its value, or NaN if that is no single number; the
 * others are null. */
const keel_value *keel_names_of_model(const keel_problem *problem, size_t model, bool with_inputs);

/** Of the options of a model that decide whether a run fails. */
uint64_t keel_policy_hash(const keel_value *options);

typedef enum {
    KEEL_KEY_OF_OUTPUTS,  /* determines what a run gives */
    KEEL_KEY_OF_ANALYSES, /* changes what methods do with the model */
    KEEL_KEY_OF_FAILURES, /* matters only where runs fail */
    KEEL_KEY_OF_FOLDERS   /* changes no result */
} keel_key_effect;

/** Of a key in a model's section. */
keel_key_effect keel_effect_of_key(const char *key);

#endif
