/* The same structure, or a patch of it, on a mesh whose edges are halved. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_REFINE_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_REFINE_H

#include "mechanics/mesh/subdivide.h"
#include "mechanics/structure/output.h"

typedef struct {
    const keel_cell_action
        *actions; /* NULL splits the cells that fill an area or a volume, and keeps the rest */
    /* NULL, or a nodal vector. The result is then a patch under one load case: wherever a support, a tie or a
     * dropped cell acted on it, it is moved as they say. */
    const double *motions;
    size_t load_case;
    bool splits_lines; /* too, without `actions` */
    bool is_meshless;  /* it can have no ties, and spreads its own totals */
    bool keeps_facets; /* new nodes stay on straight edges, also where those stand for a curve */
} keel_refine_plan;

typedef struct {
    keel_structure structure;
    keel_subdivision subdivision;
} keel_refined;

/** Borrows from `source`. Random fields keep their value in each old cell. */
keel_status keel_structure_refine(keel_arena *arena, const keel_structure *source,
                                  const keel_refine_plan *plan, keel_refined *out, keel_error *err);
/** The same output of the refined structure. A failure marks the arena. */
keel_output keel_output_refine(keel_arena *arena, const keel_refined *refined, const keel_output *output);

#endif
