/* Private to active learning: making runs within a budget, and making up for those that crash. */
#ifndef KEEL_SURROGATE_KRIGING_BUDGET_H
#define KEEL_SURROGATE_KRIGING_BUDGET_H

#include "surrogate/experiments.h"

/** Plain data. */
typedef struct {
    int64_t last_call;  /* the analysis's count at which the calls are spent */
    int64_t batch;      /* runs that go out together */
    int64_t scattered;  /* crashes beside which a run succeeded */
    int64_t persistent; /* and those beside which none did */
} keel_budget;
extern const keel_datatype keel_budget_type;

int64_t keel_budget_left(const keel_budget *budget, const keel_analysis *analysis);
/** The next multiple of the batch. */
size_t keel_budget_round_up(const keel_budget *budget, size_t count);
/** Collective. Adds a run for each row of `u`. One that crashes is made again a little way off, while calls
 * last, and stays without a value only if the crash is then seen to belong to its place. */
keel_status keel_budget_run(keel_budget *budget, keel_runs *runs, size_t count, const double *u,
                            keel_error *err);

#endif
