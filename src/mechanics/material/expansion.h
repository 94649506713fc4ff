/* The free thermal strain of materials and sections: that at which they carry no force. */
#ifndef KEEL_MECHANICS_MATERIAL_EXPANSION_H
#define KEEL_MECHANICS_MATERIAL_EXPANSION_H

#include "mechanics/structure/section.h"

bool keel_section_expands(const keel_section *section);

/** A tensor with these principal values along the material's axes, in the global ones: xx yy zz xy xz yz. */
void keel_material_tensor(const keel_material *material, const keel_quantity principal[3],
                          const double *point, double tensor[6]);

/** What one degree does to a material that fills a solid or is held in plane strain. */
typedef struct {
    double strain[6]; /* free, in as many rows as its law */
    double stress[6]; /* xx yy zz xy xz yz, that is left at that strain */
} keel_bulk_expansion;

/** For a law of 6 `rows`, or of 3 in plane strain. */
keel_bulk_expansion keel_bulk_expand(const keel_material *material, const double *point, int rows);

/** The free membrane strains and curvatures of a sheet in plane stress, for a unit rise in temperature of its
 * mid-surface and for a unit gradient across it. A sheet that does not bend is held flat. */
typedef struct {
    double by_rise[6], by_gradient[6];
} keel_sheet_expansion;

keel_sheet_expansion keel_sheet_expand(const keel_section *section, const double *point);
/** Adds the stress (xx yy zz xy xz yz) that unlike plies cause in each other at the free strain, on one face
 * as keel_sheet_stresses counts them, for each of `count` rises and gradients. */
void keel_sheet_add_residual_stresses(const keel_section *section, const double *point, int layer, int count,
                                      const double *rises, const double *gradients, double *stresses);

#endif
