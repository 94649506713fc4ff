/* Linear elastic laws, as row-major matrices from strain to stress. Shear strains are engineering ones.
 *
 *   solid   6 x 6   xx yy zz xy xz yz
 *   plane   3 x 3   xx yy xy
 *   plate   6 x 6   the three membrane strains, then the three curvatures, to forces and moments per length
 */
#ifndef KEEL_MECHANICS_MATERIAL_ELASTIC_H
#define KEEL_MECHANICS_MATERIAL_ELASTIC_H

#include <stdbool.h>
#include <stddef.h>

/** Engineering constants in the material's own axes. */
typedef struct {
    double young[3];
    double poisson[3]; /* 12, 13, 23 */
    double shear[3];   /* 12, 13, 23 */
} keel_orthotropic;

/* A function that returns bool gives false if the law is not positive definite. */

bool keel_elastic_isotropic(double young, double poisson, double solid[36]);
bool keel_elastic_orthotropic(const keel_orthotropic *constants, double solid[36]);
/** For a law of 3 or 6 rows. */
bool keel_elastic_is_definite(int rows, const double *law);
/** From the material's axes to the global ones. Row i of `axes` is the material's unit axis i. */
void keel_elastic_rotate(const double axes[9], double solid[36]);
/** The same for axes that are turned about z, counter-clockwise. */
void keel_elastic_turn(double degrees, double solid[36]);

void keel_elastic_plane_stress(const double solid[36], double plane[9]);
void keel_elastic_plane_strain(const double solid[36], double plane[9]);

typedef struct {
    double young1, young2, poisson12, shear12;
    double angle; /* of the fibres, in degrees counter-clockwise from x */
    double thickness;
} keel_ply;

/** The plane-stress law of one ply in the global axes. */
bool keel_elastic_ply(const keel_ply *ply, double plane[9]);
/** The plate law [A B; B D] of plies listed from the bottom up, about the mid-plane (Jones, 1999). */
bool keel_elastic_laminate(const keel_ply *plies, size_t count, double plate[36]);
/** The plate law of one homogeneous layer. */
void keel_elastic_plate(const double plane[9], double thickness, double plate[36]);
/** The block A of a plate law: a plane law times its thickness. */
void keel_elastic_membrane(const double plate[36], double plane[9]);

/** Voigt's mean shear modulus of a solid or plane law. It is linear in the law, and the same in all axes. */
double keel_elastic_mean_shear(int rows, const double *law);
/** stress = law * strain */
void keel_elastic_apply(int rows, const double *law, const double *strain, double *stress);
/** Of a solid's stress. Unless NULL, `slope` gets the derivative by each component; zeros at zero stress. */
double keel_von_mises(const double stress[6], double slope[6]);

#endif
