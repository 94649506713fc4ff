/* A sampled probability of failure with its error, and its place in the result tree. */
#ifndef KEEL_RELIABILITY_SAMPLING_ESTIMATE_H
#define KEEL_RELIABILITY_SAMPLING_ESTIMATE_H

#include "engine/analysis.h"
#include "engine/state.h"

/** Plain data, so a task may return it and a loop may keep it. */
typedef struct {
    double pf;           /* 0 if no failure was seen: then only `upper` means anything */
    double cov;          /* infinite if no failure was seen */
    double lower, upper; /* 95 % interval */
    /* With failed runs, `pf` counts them as failures and `pf_min` as safe, and the interval spans both. */
    double pf_min;
    int64_t failed_runs;
    int64_t samples;  /* points, lines or directions */
    int64_t failures; /* those of them that met the failure domain */
    bool converged;   /* the sampler came to its end, and met `target_cov` if there was one */
    bool is_doubtful; /* the error rests on so few samples that it may itself be far off */
} keel_estimate;
extern const keel_datatype keel_estimate_type;

/** From `failures` sure failures and `failed_runs` of unknown outcome among independent samples, with the
 * exact interval of Clopper and Pearson (1934). */
keel_estimate keel_estimate_of_counts(int64_t samples, int64_t failures, int64_t failed_runs);
/** The 97.5 % point of Student's law. */
double keel_student_factor(double degrees_of_freedom);
/** Sets `converged` from the target; 0 is no target. */
void keel_estimate_judge(keel_estimate *estimate, double target_cov);

typedef enum { KEEL_INCONCLUSIVE, KEEL_AGREES, KEEL_DIFFERS } keel_verdict;
/** The error in pf that a check must be able to show. */
#define KEEL_CHECKED_FACTOR 2.0

/** The one rule of every check. It differs from `value` if they are further apart than the factor `tolerated`
 * and than their errors explain. It agrees only if they are within KEEL_CHECKED_FACTOR and its own interval
 * is too, so that it could have differed. */
keel_verdict keel_estimate_compare(const keel_estimate *value, const keel_estimate *check, double tolerated);
/** "inconclusive", "agrees" or "differs". */
const char *keel_verdict_name(keel_verdict verdict);

/** Writes pf, beta, cov, pf_lower, pf_upper, samples and failures into a map, such as keel_result_of. */
void keel_estimate_write(const keel_estimate *estimate, keel_value *out);
/** Warns of whatever is amiss with the estimate of `what` (keel_event_name): no failure seen, failed runs,
 * a missed target, a doubtful error. `budget` names the option to raise. */
void keel_estimate_warn(keel_analysis *analysis, const keel_estimate *estimate, const char *what,
                        double target_cov, const char *budget);

#endif
