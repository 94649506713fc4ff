/* A truss bar that yields or turns far. */
#ifndef KEEL_MECHANICS_ELEMENT_BAR_RESPONSE_H
#define KEEL_MECHANICS_ELEMENT_BAR_RESPONSE_H

#include "mechanics/element/element.h"

void keel_bar_plan(const keel_element *element, keel_element_plan *plan);
bool keel_bar_respond(const keel_element *element, keel_trial *trial);

#endif
