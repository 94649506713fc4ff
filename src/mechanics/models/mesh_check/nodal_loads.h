/* Forces at the nodes, carried over to a finer mesh. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_NODAL_LOADS_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_NODAL_LOADS_H

#include "mechanics/mesh/subdivide.h"
#include "mechanics/structure/structure.h"

/** Adds the loads to the structure that has the finer mesh. Forces at all the nodes of an edge, a face or a
 * cell stand for a load that is spread over it; any other stays at its point. `adjacency` is the source's. */
keel_status keel_nodal_loads_refine(const keel_subdivision *cells, const keel_adjacency *adjacency,
                                    const keel_load *loads, size_t count, keel_structure *out,
                                    keel_error *err);

#endif
