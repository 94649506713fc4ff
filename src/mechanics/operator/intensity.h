#ifndef KEEL_MECHANICS_OPERATOR_INTENSITY_H
#define KEEL_MECHANICS_OPERATOR_INTENSITY_H

#include "mechanics/operator/elements.h"

enum { KEEL_LOAD_PRESSURE = 3 }; /* where it stands among the values of a load */

/** A load on cells as the element takes it, before its profile. */
keel_element_load keel_loads_on_cell(const keel_element *element, const keel_load *load, const double *point);
/** The same for a load on cells or on sides, of which the element is target number `target`. */
keel_element_load keel_loads_on_target(const keel_body *body, const keel_element *element,
                                       const keel_load *load, size_t target);
/** The force per length, area or volume of an element that a load on cells exerts at a position, before its
 * profile. */
void keel_loads_intensity(const keel_element *element, const keel_load *load, const double *point,
                          const double position[3], double force[3]);
/** Adds the inputs of a load to a list of `count` dependences, and returns the new length. */
size_t keel_loads_dependences(keel_body *body, const keel_load *load, size_t count);

#endif
