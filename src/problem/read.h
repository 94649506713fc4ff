/* Building the problem from the sections of a study. */
#ifndef KEEL_PROBLEM_READ_H
#define KEEL_PROBLEM_READ_H

#include "problem/problem.h"

enum { KEEL_MOST_VARIABLES = 100000, KEEL_MOST_CORRELATED = 3000, KEEL_MOST_LIMIT_STATES = 100000 };
enum { KEEL_MOST_CONDITIONAL = 3000, KEEL_MOST_INTERVALS = 20 };

/** The study's keys that state the problem, and the keys of their entries. */
extern const keel_option keel_problem_sections[];
extern const keel_option keel_design_options[];
extern const keel_option keel_variable_options[];
extern const keel_option keel_count_options[];
extern const keel_option keel_column_options[];
extern const keel_option keel_table_options[];
extern const keel_option keel_limit_state_options[];
extern const keel_option keel_correlation_options[];
extern const keel_option keel_copula_options[];
extern const keel_option keel_model_options[];

typedef struct {
    const keel_value *sections; /* checked against keel_problem_sections */
    keel_files *files;
    const keel_host *host;
    const keel_model_type *const *model_types; /* ends with NULL */
    bool has_time;                             /* `t` is time, unless the user gives it another meaning */
    keel_value *warnings;                      /* a list, to append to */
} keel_problem_source;

/** Not collective, and runs no model. */
keel_status keel_problem_read(keel_arena *arena, const keel_problem_source *source, keel_problem **out,
                              keel_error *err);
/** Lets each model check itself at the nominal point. Collective over the ranks of one model. */
keel_status keel_problem_check_models(const keel_problem *problem, keel_error *err);
/** Fills a map with the inputs as they were understood: laws, design variables, models, limit states. */
keel_status keel_problem_describe(const keel_problem *problem, keel_value *out, keel_error *err);

#endif
