/* The nonlinear response of shells and membranes: see element/trial.h. */
#ifndef KEEL_MECHANICS_ELEMENT_SHELL_RESPONSE_H
#define KEEL_MECHANICS_ELEMENT_SHELL_RESPONSE_H

#include "mechanics/element/element.h"

void keel_shell_plan(const keel_element *element, keel_element_plan *plan);
bool keel_shell_respond(const keel_element *element, keel_trial *trial);

#endif
