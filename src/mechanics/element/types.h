/* The table of the types of element, and what it says of a section or a structure. */
#ifndef KEEL_MECHANICS_ELEMENT_TYPES_H
#define KEEL_MECHANICS_ELEMENT_TYPES_H

#include "mechanics/element/element.h"

const keel_element_type *keel_element_type_of(const keel_section *section);

/** False if the material is not stable or the profile's walls do not fit in it. */
bool keel_section_rigidity(const keel_section *section, int dimension, const double *point,
                           keel_rigidity *out);
/** Returns their number; 0 for a section that has no such short form. */
int keel_section_terms(const keel_section *section, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS]);
/** By node, the directions in which its elements move it; NULL without memory. A mass only goes along with
 * its node. */
unsigned char *keel_structure_directions(keel_arena *arena, const keel_structure *structure);

#endif
