/* The section of a shell or a membrane: a plate's law about its mid-surface, transverse shear, and an offset.
 */
#ifndef KEEL_MECHANICS_MATERIAL_SHELL_SECTION_H
#define KEEL_MECHANICS_MATERIAL_SHELL_SECTION_H

#include "mechanics/material/rigidity.h"

/** Of the mass per area, about the surface of the nodes. */
enum { KEEL_SHELL_SECOND_MOMENT = KEEL_ROTARY, KEEL_SHELL_FIRST_MOMENT };

/* As in keel_element_type. */
void keel_shell_numbers(const keel_section *section, keel_buffer *out);
bool keel_shell_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out);

double keel_shell_thickness(const keel_section *section, const double *point);
/** Of the mid-surface above the nodes. */
double keel_shell_height(const keel_section *section, const double *point);
/** In degrees, from axis 1 to the first axis of the material at a face that is counted from the bottom. */
double keel_shell_layer_angle(const keel_section *section, const double *point, int layer);
/** Three forces, three moments and two transverse forces per length, from the strains that go with them. */
void keel_shell_resultants(const keel_rigidity *rigidity, const double strains[8], double resultants[8]);

#endif
