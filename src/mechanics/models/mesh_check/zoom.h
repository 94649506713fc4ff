/* Whether a stress has a limit: the cells round one point are refined again and again, each patch being moved
 * at its rim as the last solution says. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_ZOOM_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_ZOOM_H

#include "base/mesh_survey.h"
#include "mechanics/models/mesh_check/refine.h"

typedef struct {
    const keel_structure *structure;
    const keel_host *host; /* of one rank */
    const double *point, *motions;
    const keel_output *output; /* a stress */
    size_t place_count;
    const keel_cell_point *places; /* where each of its readings is taken */
    const double *readings;
} keel_zoom;

/** Sets the error's place, and whether it is singular. Unless NULL, `limit` gets the peak on the finest
 * patch. A sum or a mean has no peak, and leaves all of them as they are. */
keel_status keel_zoom_on_peak(keel_arena *arena, const keel_zoom *zoom, double *limit, keel_mesh_error *error,
                              keel_error *err);

#endif
