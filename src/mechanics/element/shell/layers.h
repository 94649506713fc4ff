/* The section of a shell or plate at one integration point, elastic or yielding in layers. */
#ifndef KEEL_MECHANICS_ELEMENT_SHELL_LAYERS_H
#define KEEL_MECHANICS_ELEMENT_SHELL_LAYERS_H

#include "mechanics/element/shell/cell.h"

typedef struct {
    double strains[KEEL_SHELL_STRAINS];    /* given; it takes the free ones from them */
    double resultants[KEEL_SHELL_STRAINS]; /* that work on the given strains */
    double tangent[36];                    /* of the first six */
    double shear_tangent[3];               /* 11, 22 and 12 */
    /* The strains at which an elastic section has the same resultants, and the same stresses at its faces. */
    double of_resultants[KEEL_SHELL_STRAINS], of_faces[KEEL_SHELL_STRAINS];
} keel_shell_section;

/** A group of layers for each integration point, if the material yields. */
void keel_shell_layers_plan(const keel_element *element, int point_count, keel_element_plan *plan);
/** `thermal` is the free strain, and `area` what the point stands for. False if it is squashed flat. */
bool keel_shell_section_respond(const keel_element *element, keel_trial *trial, int point, double area,
                                const double *thermal, keel_shell_section *section);

#endif
