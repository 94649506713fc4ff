/* Strains and stresses under large displacements. A symmetric tensor is xx yy zz xy xz yz, and a strain has
 * engineering shears. */
#ifndef KEEL_MECHANICS_ELEMENT_FINITE_STRAIN_H
#define KEEL_MECHANICS_ELEMENT_FINITE_STRAIN_H

#include <stdbool.h>

enum { KEEL_LOGARITHM_TERMS = 3 };

/** Hencky's strain ln(1 + 2 E) / 2 of Green's strain E. Plasticity in it keeps the volume, and its stress is
 * the true one (Miehe et al., 2002). */
typedef struct {
    double strain[6];
    double inverses[KEEL_LOGARITHM_TERMS][3][3];
} keel_hencky;

/** False if the material has turned inside out. */
bool keel_hencky_strain(const double green[6], keel_hencky *out);
/** The 6 x 6 derivative of Hencky's strain by Green's. Its transpose gives the second Piola-Kirchhoff stress.
 */
void keel_hencky_slope(const keel_hencky *hencky, double slope[36]);
/** The second derivative, times a stress that is conjugate to Hencky's strain. */
void keel_hencky_curvature(const keel_hencky *hencky, const double stress[6], double curvature[36]);

/** From the second Piola-Kirchhoff stress to the true one, F S F' / det F. */
void keel_push_forward(double deformation[3][3], double stress[6]);
double keel_determinant3(double m[3][3]);

#endif
