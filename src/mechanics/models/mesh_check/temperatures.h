/* Temperatures and the conditions of heat conduction, carried over to a finer mesh. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_TEMPERATURES_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_TEMPERATURES_H

#include "mechanics/mesh/subdivide.h"
#include "mechanics/structure/structure.h"

/** Adds the source's loads of the kind KEEL_LOAD_NODAL_TEMPERATURE to the structure that has the finer mesh.
 */
keel_status keel_nodal_temperatures_refine(const keel_structure *source, const keel_subdivision *cells,
                                           keel_structure *out, keel_error *err);
/** The same for its conditions of heat. No cell may have been dropped. */
keel_status keel_heat_refine(const keel_structure *source, const keel_subdivision *cells, keel_structure *out,
                             keel_error *err);

#endif
