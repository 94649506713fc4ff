/* The loads of a case as nodal vectors, and their derivatives. */
#ifndef KEEL_MECHANICS_OPERATOR_LOADS_H
#define KEEL_MECHANICS_OPERATOR_LOADS_H

#include "mechanics/operator/intensity.h"

/** Refuses a load that would act on nothing, and fills body->spans and body->profiles. */
keel_status keel_loads_prepare(keel_body *body, keel_error *err);

void keel_loads_forces(keel_body *body, size_t load_case, double *forces);
/** The nodal forces of the pressure alone, of a load of which the element is target number `target`. */
void keel_loads_pressure(keel_body *body, const keel_element *element, const keel_load *load, size_t target,
                         double *out);
/** Zero but for the displacements that the case imposes, and what is tied to them; false if it imposes none.
 * With `input` above -1, their derivative by it. */
bool keel_loads_imposed(const keel_body *body, size_t load_case, int input, double *motions);

/** Some entries of the derivative of a nodal vector by an input of the model, or by a field in one cell. */
typedef struct {
    int input;
    size_t cell;
    int count;
    const size_t *motions;
    const double *values;
} keel_slope_entries;

typedef struct {
    void (*add)(void *context, const keel_slope_entries *entries);
    void *context;
} keel_slope_sink;

/** Sends the slopes of a function of the element's size, by the first `count` of body->dependences. */
void keel_element_send_slopes(keel_body *body, keel_element *element, size_t count,
                              const keel_element_function *function, const keel_slope_sink *sink);
void keel_loads_slopes(keel_body *body, size_t load_case, const keel_slope_sink *sink);

#endif
