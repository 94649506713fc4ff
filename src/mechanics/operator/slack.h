/* Which of the bars and springs that only pull, or only push, are slack. */
#ifndef KEEL_MECHANICS_OPERATOR_SLACK_H
#define KEEL_MECHANICS_OPERATOR_SLACK_H

#include "mechanics/operator/residual.h"

/** Sets is_slack[element] at an equilibrium, and returns their number. */
size_t keel_nonlinear_find_slack(keel_nonlinear *op, const double *unknowns, const double *factors,
                                 const double *state, bool *is_slack);

#endif
