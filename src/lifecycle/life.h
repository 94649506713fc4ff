/* A structure over its life: what every time-variant method reads of the study. `t` is the structure's age.
 */
#ifndef KEEL_LIFECYCLE_LIFE_H
#define KEEL_LIFECYCLE_LIFE_H

#include "engine/surface.h"
#include "lifecycle/years.h"
#include "probability/process.h"
#include "problem/time.h"

/** Beyond this index a probability underflows. */
#define KEEL_LIFE_MAX_BETA 37.0

typedef struct {
    keel_process process;
    size_t variable, axis;
} keel_life_process;

/** The events are the limit states and then, if there is one, the system: the order of keel_result_of. */
typedef struct {
    keel_analysis *analysis;
    const keel_problem *problem;
    double start, horizon; /* the ages of interest; equal for a single instant */
    bool has_survived;     /* it is known to have stood until `start` */
    keel_evaluator *states;
    size_t state_count, event_count;
    keel_system system;
    size_t failure; /* the event that is the failure of the structure: the system, or else the first */
    size_t process_count;
    keel_life_process *processes;
    bool laws_age; /* some law reads `t` */
    keel_time_parts time_parts;
    keel_years years;
} keel_life;

/** `horizon` and `year`. */
extern const keel_option keel_horizon_options[];

/** Reads `horizon` and `age`; without a horizon the life is the instant `time`. With `as_one`, several limit
 * states without a system are taken in series. Evaluates nothing. */
keel_status keel_life_create(keel_analysis *analysis, bool as_one, keel_life *out, keel_error *err);
bool keel_life_reads(const keel_life *life, size_t state, size_t input);
/** "limit state 'bending'" or "the system", for messages. */
const char *keel_life_event_name(const keel_life *life, size_t event);

/** -Phi^-1(pf), kept within KEEL_LIFE_MAX_BETA. */
double keel_life_beta(double pf);

/** For results: 0 in place of a pf that only stands for the cap on beta. */
double keel_life_shown_pf(double pf);

/** A point of a curve. The ends of its 95 % interval are NaN unless it was sampled. */
typedef struct {
    double pf, lower, upper;
} keel_curve_point;

keel_curve_point keel_curve_point_of(double pf);
/** Appends to the columns PREFIXpf and PREFIXbeta of a table. */
void keel_life_append(keel_value *table, const char *prefix, double pf);
/** The same for the ends of their intervals, if the point was sampled. */
void keel_life_append_interval(keel_value *table, const char *prefix, keel_curve_point point);
/** Writes the table `annual`, from a point for each year, and `lowest_annual_beta`. */
void keel_life_write_years(const keel_life *life, const keel_curve_point *annual, keel_value *out);
/** Repeats at the top of the result, for the summary, the curves of the system or of the weakest limit state.
 */
void keel_life_show_curves(const keel_life *life);

#endif
