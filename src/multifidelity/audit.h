/* A search of the cheapest level for ways to fail that its surrogate lacks. That surrogate learns near the
 * limit state it knows, where a steeper mode leaves no trace. */
#ifndef KEEL_MULTIFIDELITY_AUDIT_H
#define KEEL_MULTIFIDELITY_AUDIT_H

#include "multifidelity/levels.h"

/** The most that it costs, in runs of the full models. */
double keel_levels_audit_cost(const keel_levels *levels);
/** Collective. `betas` are those found for the limit states. Its runs enter no fit. */
keel_status keel_levels_audit(keel_levels *levels, keel_stream stream, const double *betas, bool *lacks_mode,
                              keel_error *err);

#endif
