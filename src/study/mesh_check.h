/* Whether the meshes of the models are fine enough for the result of an analysis. */
#ifndef KEEL_STUDY_MESH_CHECK_H
#define KEEL_STUDY_MESH_CHECK_H

#include "engine/analysis.h"

/** Collective; after the method. Adds `mesh_errors` to the result, and `beta_refined` and `pf_refined` to its
 * likeliest limit states. If the mesh matters too much, it warns and makes the analysis unconverged. */
keel_status keel_check_meshes(keel_analysis *analysis, const keel_method *method, keel_error *err);

#endif
