/* A truss bar or a spring that yields, goes slack or turns far. */
#ifndef KEEL_MECHANICS_ELEMENT_LINK_RESPONSE_H
#define KEEL_MECHANICS_ELEMENT_LINK_RESPONSE_H

#include "mechanics/element/element.h"

void keel_link_plan(const keel_element *element, keel_element_plan *plan);
bool keel_link_respond(const keel_element *element, keel_trial *trial);

#endif
