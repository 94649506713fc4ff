/* What a study will cost, before it runs. */
#ifndef KEEL_STUDY_FORECAST_H
#define KEEL_STUDY_FORECAST_H

#include "study/plan.h"

/** Fills a map with analyses/NAME/{least_calls, most_calls}. Where every model is built in it times a few
 * calls, and adds seconds_per_call and analyses/NAME/{least_seconds, most_seconds}, for one core. */
keel_status keel_plan_forecast(const keel_plan *study, keel_value *out, keel_error *err);

#endif
