/* Loads that take a new, independent value a number of times in the reference period (Ferry Borges and
 * Castanheta, 1971). The law of such a variable is that of one value. */
#ifndef KEEL_RELIABILITY_COMBINATION_LOADS_H
#define KEEL_RELIABILITY_COMBINATION_LOADS_H

#include "reliability/design_point/explore.h"
#include "reliability/sampling/sampling.h"

enum { KEEL_MOST_PULSE_LOADS = 8, KEEL_MOST_PULSES = 100000 };

typedef struct {
    size_t variable, axis;
    double repetitions;
} keel_pulse_load;

typedef struct {
    size_t count;
    keel_pulse_load items[KEEL_MOST_PULSE_LOADS]; /* the slowest first */
    bool is_turkstra;
} keel_pulse_loads;

/** The options `repetitions` and `rule`. */
extern const keel_option keel_pulse_load_options[];
/** Without `repetitions` there are no loads. */
keel_status keel_pulse_loads_read(const keel_analysis *analysis, keel_pulse_loads *out, keel_error *err);

/** Rounds the repetitions up until each divides the next. True if that changed any. */
bool keel_pulse_loads_nest(keel_pulse_loads *loads);

/** One combination: each load is the worst of some of its values. */
typedef struct {
    double worst_of[KEEL_MOST_PULSE_LOADS];
    double senses[KEEL_MOST_PULSE_LOADS]; /* -1 where a load's worst value is its least */
    keel_surface *surface;                /* of the one limit state, in the scores of those worst values */
    keel_point_set set;
    double beta; /* infinite beyond the search's cap, and NaN without an answer */
} keel_load_case;

typedef struct {
    const keel_pulse_loads *loads;
    keel_surface *instant; /* the limit state at one instant */
    keel_form_settings form;
    keel_point_set instant_set;
    size_t case_count;
    keel_load_case *cases;
    const keel_load_case *governing; /* NULL if a case has no answer */
} keel_load_cases;

/** Collective, or local inside a task, like the next. FORM on each combination of the rule, for one limit
 * state at a design. `*out` lives in `arena`, and must stay where it is. */
keel_status keel_load_cases_search(keel_arena *arena, keel_analysis *analysis, const keel_pulse_loads *loads,
                                   const double *design, size_t state, keel_load_cases *out, keel_error *err);
/** The point of the instant's standard space that has the physical values of the point `u` of a case. */
void keel_load_case_instant(const keel_load_cases *cases, const keel_load_case *own, const double *u,
                            double *out);
/** The combinations take each load from one side only. This searches widely with each load leading from
 * either side, and appends the design points that matter, as rows in the instant's standard space. */
keel_status keel_load_cases_explore(keel_arena *arena, const keel_load_cases *cases, keel_buffer *points,
                                    keel_error *err);
/** The probability of failure at any time in the period, by simulating histories. The repetitions must nest.
 */
keel_status keel_load_histories_sample(keel_arena *arena, const keel_load_cases *cases,
                                       const keel_sampling *settings, keel_estimate *estimate,
                                       keel_error *err);
/** The same within a budget, to check Turkstra's rule; its calls go to `*calls` and not to the analysis.
 * Repetitions that do not nest are rounded up. `estimate->samples` is 0 if the histories are too dear. */
keel_status keel_load_histories_check(keel_arena *arena, const keel_load_cases *cases, keel_stream stream,
                                      keel_estimate *estimate, int64_t *calls, keel_error *err);

#endif
