/* The first-order result of a system, in the result tree. */
#ifndef KEEL_RELIABILITY_SYSTEM_REPORT_H
#define KEEL_RELIABILITY_SYSTEM_REPORT_H

#include "reliability/system/linearise.h"

/** `integrator` and `integration_tolerance`, for `{.fields = keel_integration_options}`. */
extern const keel_option keel_integration_options[];
keel_integration keel_integration_read(const keel_value *options);

/** Writes pf, beta and the bounds into result/system, by the integrator that the analysis's options name, and
 * warns if the integral is not accurate. `outputs` gives the limit state behind each plane. */
keel_status keel_report_planes(keel_analysis *analysis, const keel_planes *planes, const keel_system *system,
                               const size_t *outputs, keel_error *err);

/** The same with the system's design points. If a part of it has no planes, it warns and writes no pf. */
keel_status keel_report_system(keel_surface *surface, const keel_linear_system *linear, bool *answered,
                               keel_error *err);

#endif
