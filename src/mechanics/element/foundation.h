/* Winkler's foundation under a plate, a shell, or a side of a body. */
#ifndef KEEL_MECHANICS_ELEMENT_FOUNDATION_H
#define KEEL_MECHANICS_ELEMENT_FOUNDATION_H

#include "mechanics/element/element.h"

/** Adds those of an element to its stiffness. */
void keel_foundations_add(const keel_element *element, double *matrix);

#endif
