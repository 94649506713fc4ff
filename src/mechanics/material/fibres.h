/* A member's section as fibres. They stand at Gauss points, so that the area, the second moments and the
 * plastic moduli of a symmetric shape are exact. */
#ifndef KEEL_MECHANICS_MATERIAL_FIBRES_H
#define KEEL_MECHANICS_MATERIAL_FIBRES_H

#include "mechanics/material/profile.h"

enum { KEEL_MAX_FIBRES = 256, KEEL_MAX_BARS = 64 };

typedef struct {
    double y, z; /* from the centroid, in the member's axes */
    double area;
    double residual; /* its stress without a load, over the yield stress */
} keel_fibre;

/** Those of the section's own material. Returns their number, which is the same at every point. */
int keel_section_fibres(const keel_section *section, int dimension, const double *point, keel_fibre *out);
/** Likewise its reinforcing bars. */
int keel_section_bars(const keel_section *section, const double *point, keel_fibre *out);
/** A shape's plastic torque over the shear stress at yield, without warping. */
double keel_section_torsion_modulus(const keel_section *section, const double *point);
/** NULL, or why a frame's section cannot yield as it stands at this point. */
const char *keel_fibres_fault(const keel_section *section, int dimension, const double *point);

#endif
