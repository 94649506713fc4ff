/* A structure as a conductor, and the heat that its conditions bring to the nodes. */
#ifndef KEEL_MECHANICS_OPERATOR_HEAT_H
#define KEEL_MECHANICS_OPERATOR_HEAT_H

#include "mechanics/operator/assembly.h"
#include "mechanics/operator/loads.h"

/** The same mesh, of conductors, with the heat of one case as its only case. Fixed temperatures and powers
 * become its imposed displacements and forces; the other conditions stay in its `heat`. It borrows from
 * `source`. */
keel_status keel_structure_conduct(keel_arena *arena, const keel_structure *source, size_t load_case,
                                   keel_structure *out, keel_error *err);

/** One of those other conditions, on one cell or face. */
typedef struct {
    const keel_heat *heat;
    size_t cell;
    int side;              /* -1 for the cell itself */
    const double *profile; /* NULL, or a factor at each of its nodes */
} keel_heat_patch;

typedef struct {
    size_t count;
    keel_heat_patch *patches;
} keel_heat_patches;

keel_status keel_heat_prepare(keel_body *body, keel_heat_patches *out, keel_error *err);
/** Brings the patch's element to the body's point, and refuses a value that is out of range there. */
keel_status keel_heat_open(keel_body *body, const keel_heat_patch *patch, keel_element *element,
                           keel_error *err);
/** The heat per time into each node of the element, at a nodal vector of temperatures. Unless NULL, `tangent`
 * gets minus its derivative by them. */
void keel_heat_inflow(const keel_body *body, const keel_element *element, const keel_heat_patch *patch,
                      const double *temperatures, double *inflow, double *tangent);
/** The derivatives of that inflow by the inputs, at fixed temperatures. */
void keel_heat_slopes(keel_body *body, keel_element *element, const keel_heat_patch *patch,
                      const double *temperatures, const keel_slope_sink *sink);
/** Adds the inflow of all patches to a nodal vector, and their tangent to a matrix. */
keel_status keel_heat_assemble(keel_body *body, const keel_heat_patches *patches, const keel_sparse *pattern,
                               const double *temperatures, double *inflow, double *tangent, keel_error *err);

#endif
