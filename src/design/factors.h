/* Design by partial factors, as codes do it: each limit state must hold at the design values. */
#ifndef KEEL_DESIGN_FACTORS_H
#define KEEL_DESIGN_FACTORS_H

#include "design/response.h"

/** How a variable gets its design value. One that the options do not name stands at its mean. */
typedef struct {
    double sense;          /* 1 for a load, which its factor multiplies; -1 for a resistance; otherwise 0 */
    double fractile;       /* of the characteristic value, as a standard normal quantile */
    double characteristic; /* NaN unless it is given as a number */
    double factor;
    double is_fixed; /* calibration leaves it alone */
} keel_partial_factor;

typedef struct {
    keel_design *design;
    keel_partial_factor *variables;
    double *margins;        /* taken off each design variable in the limit states */
    keel_request *requests; /* after keel_factors_evaluate: each limit state at the design values */
    double *reduced;
} keel_factors;

/** The options resistances, loads and margins. */
extern const keel_option keel_factor_options[];

/** Reads whichever of them the design's options hold. */
keel_status keel_factors_read(keel_design *design, keel_factors *out, keel_error *err);
double keel_characteristic_value(const keel_partial_factor *factor, const keel_law *law);
/** Collective, like the next. Every limit state, with its gradient in the design if there is room for them.
 */
keel_status keel_factors_evaluate(keel_factors *factors, const double *d, double *gradients, keel_error *err);
/** Minimises the cost under them. */
keel_status keel_factors_solve(keel_factors *factors, double *d, keel_design_stop *stop, keel_error *err);
/** Whether a limit state, as evaluated with gradients at d, is at its limit. */
bool keel_factors_is_active(const keel_factors *factors, const double *d, size_t state);

#endif
