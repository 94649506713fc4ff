/* Private to active learning: planes across which g jumps, or runs begin to collapse. No gradient points to
 * such an edge, so its normal is measured from the side of it on which runs fall. */
#ifndef KEEL_SURROGATE_KRIGING_EDGES_H
#define KEEL_SURROGATE_KRIGING_EDGES_H

#include "surrogate/kriging/belief.h"
#include "surrogate/kriging/budget.h"

/** About the runs that one edge takes. */
size_t keel_edge_cost(size_t dimension);
/** Collective, like the next. Adds to the evidence the edge between the origin and a run that collapsed. */
keel_status keel_trace_collapse(const keel_belief *belief, size_t run, keel_budget *budget, keel_error *err);
/** Looks for a jump between the belief's subspace and a run that is lower than its gradient explains. If
 * there is one, its normal joins the gradients. A smooth g costs about three runs. */
keel_status keel_trace_jump(const keel_belief *belief, const double *u, keel_budget *budget, bool *is_found,
                            keel_error *err);

#endif
