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
    double combination; /* psi_0 of a variable load; otherwise NaN */
    double reduction;   /* xi of a permanent load; otherwise NaN */
    double share;       /* of its design value, in the combination at hand: 1, psi_0 or xi */
    double is_fixed, is_combination_fixed; /* calibration leaves them alone */
} keel_partial_factor;

typedef struct {
    keel_design *design;
    keel_partial_factor *variables;
    double *margins;        /* taken off each design variable in the limit states */
    keel_request *requests; /* after keel_factors_evaluate: each limit state in its worst combination */
    bool has_pair;          /* equations 6.10a and 6.10b of EN 1990 take the place of 6.10 */
    size_t combination_count;
    keel_partial_factor *combined; /* [combination][variable] */
    keel_request *rows;            /* room for each limit state in each combination */
    double *reduced;
} keel_factors;

/** The options resistances, loads, equations and margins. */
extern const keel_option keel_factor_options[];

/** Reads whichever of them the design's options hold. */
keel_status keel_factors_read(keel_design *design, keel_factors *out, keel_error *err);
double keel_characteristic_value(const keel_partial_factor *factor, const keel_law *law);
/** Collective, like the next. Every limit state, with its gradient in the design if there is room for them.
 */
keel_status keel_factors_evaluate(keel_factors *factors, const double *d, double *gradients, keel_error *err);
/** Which equation a combination belongs to, and the variable that leads it, or SIZE_MAX. */
const char *keel_factors_equation(const keel_factors *factors, size_t combination, size_t *leading);
/** The combination of an entry of `requests`. */
size_t keel_factors_combination_of(const keel_factors *factors, const keel_request *request);
/** Minimises the cost under them. */
keel_status keel_factors_solve(keel_factors *factors, double *d, keel_design_stop *stop, keel_error *err);
/** Whether a limit state, as evaluated with gradients at d, is at its limit. */
bool keel_factors_is_active(const keel_factors *factors, const double *d, size_t state);

#endif
