/* The design situations of a calibration: each has a weight, and may fix design variables and set parameters.
 */
#ifndef KEEL_DESIGN_SITUATIONS_H
#define KEEL_DESIGN_SITUATIONS_H

#include "engine/analysis.h"

typedef struct {
    double weight; /* they sum to 1 */
    /* The study and the analysis's options as they read with the situation's parameters. */
    const keel_problem *problem;
    const keel_value *options;
    double *start;
    double *fixed; /* by design variable; NaN where the code sizes it */
} keel_situation;

extern const keel_option keel_situation_options[];

/** Reads the option `situations`, or gives the study as it stands. `table` holds the method's options. */
keel_status keel_situations_read(const keel_analysis *analysis, const keel_option *table,
                                 keel_situation **out, size_t *count, keel_error *err);

#endif
