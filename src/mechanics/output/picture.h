/* What the fields of every structural model share. store/xdmf.h describes the layout. */
#ifndef KEEL_MECHANICS_OUTPUT_PICTURE_H
#define KEEL_MECHANICS_OUTPUT_PICTURE_H

#include "mechanics/operator/body.h"

/** Sets the mesh and the random fields, as they are at the body's point. */
keel_status keel_picture_start(const keel_body *body, keel_arena *scratch, keel_value *out, keel_error *err);
/** The name of a field in one load case. */
const char *keel_picture_name(keel_arena *arena, const keel_structure *structure, const char *name,
                              size_t load_case);
/** Zeroed; NULL without memory. */
double *keel_picture_array(keel_value *data, const char *name, size_t rows, size_t columns);
/** The displacements of a nodal vector. A mode is scaled so that the largest is 1. */
void keel_picture_motions(keel_value *data, const char *name, size_t node_count, const double *motions,
                          bool is_mode);
/** Where a component of stress goes: ParaView's order is xx yy zz xy yz xz. */
size_t keel_picture_column(int component);

#endif
