/* Finding out how coarsely the user's own solvers round their outputs, before differences are taken. */
#ifndef KEEL_ENGINE_PRECISION_H
#define KEEL_ENGINE_PRECISION_H

#include "engine/evaluate.h"

/** `precision` is the relative error of a response that one standard deviation moves by this share. */
#define KEEL_USUAL_SPREAD 0.1
/** The step of a forward difference, in standard deviations, for a model of this relative error. */
double keel_difference_step(double precision);
/** Past this step the bias of a forward difference, about 1 %, shows in a result that is a slope itself. */
#define KEEL_CENTRAL_STEP 0.05
/** A design variable is differenced as if its cov were this. */
#define KEEL_DESIGN_COV 0.1

/** Collective. Runs the evaluator at two points, or eight if those show rounding that matters, and as many
 * again for the design if `with_design`. Raises its `precision`, and until the analysis ends that of the
 * models to blame. Does nothing with exact gradients or without an outside model. */
keel_status keel_measure_precision(keel_analysis *analysis, keel_evaluator *evaluator, bool with_design,
                                   keel_error *err);
/** The same for the limit states and, `with_design`, the objective and the constraints. */
keel_status keel_measure_study_precision(keel_analysis *analysis, bool with_design, keel_error *err);

#endif
