/* An XDMF index of the meshes in a result tree, for ParaView.
 *
 * Any map of this shape in the tree is a mesh with fields:
 *   points            reals, nodes x 3
 *   cells             integers, a vector in XDMF's mixed layout: per cell its type code, for a polyvertex (1)
 *                     or polyline (2) its node count, then its nodes, counted from 0
 *   cell_count        integer
 *   point_data/NAME   reals, a vector or a matrix of 3 or 6 columns, with one row per node; the six of a
 *                     symmetric tensor are in VTK's order, xx yy zz xy yz xz
 *   cell_data/NAME    the same with one row per cell */
#ifndef KEEL_STORE_XDMF_H
#define KEEL_STORE_XDMF_H

#include "base/value.h"

/** Tells an index that Keel wrote from a user's own XDMF file. */
bool keel_xdmf_is_own(const char *path);
bool keel_is_mesh(const keel_value *value);
/** Writes the index for the HDF5 file called `file_name` and returns the number of meshes in it. */
size_t keel_xdmf_print(const keel_value *tree, const char *file_name, keel_buffer *out);

#endif
