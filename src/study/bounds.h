/* Bounds on pf where keys of the laws are known only by intervals. */
#ifndef KEEL_STUDY_BOUNDS_H
#define KEEL_STUDY_BOUNDS_H

#include "engine/analysis.h"

/** Refuses, at `place`, a method whose answer would hold for the middles of the intervals alone. */
keel_status keel_bounds_check(const keel_problem *problem, const keel_method *method, const keel_place *place,
                              keel_error *err);
/** Runs the method: once if there are no intervals, and otherwise wherever the search for the extremes leads.
 */
keel_status keel_bounds_run(const keel_method *method, keel_analysis *analysis, keel_error *err);

#endif
