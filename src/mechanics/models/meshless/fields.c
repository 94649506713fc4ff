/* Displacements, stresses and modes at the nodes of the mesh, for ParaView. */
#include <math.h>

#include "mechanics/material/elastic.h"
#include "mechanics/models/meshless/meshless.h"
#include "mechanics/output/picture.h"

/* The stress of a laminate is that of its top ply, and its von Mises value the worst. */
static keel_status add_case(keel_meshless *m, keel_arena *scratch, keel_value *data, size_t load_case,
                            keel_error *err)
{
    const keel_structure *structure = &m->structure;
    size_t count = structure->mesh.node_count;
    const double *coefficients = m->cases[load_case].coefficients;
    KEEL_TRY(keel_meshless_solve(m, load_case, err));
    KEEL_TRY(keel_meshless_motions(m, coefficients, err));
    keel_picture_motions(data, keel_picture_name(scratch, structure, "displacement", load_case), count,
                         m->nodal, false);
    double *stresses = keel_picture_array(data, keel_picture_name(scratch, structure, "stress", load_case),
                                          count, KEEL_READINGS);
    double *von_mises =
        keel_picture_array(data, keel_picture_name(scratch, structure, "von_mises", load_case), count, 0);
    if (!stresses || !von_mises) return keel_arena_check(NULL, err);
    for (size_t node = 0; node < count; node++) {
        double plies[KEEL_READINGS * KEEL_MAX_PLIES];
        for (int i = 0, layers = keel_meshless_stresses(m, m->node_tables[node], coefficients, plies);
             i < layers; i++) {
            von_mises[node] = fmax(von_mises[node], keel_von_mises(plies + KEEL_READINGS * i, NULL));
            for (int k = 0; k < KEEL_READINGS; k++)
                stresses[KEEL_READINGS * node + keel_picture_column(k)] = plies[KEEL_READINGS * i + k];
        }
    }
    return KEEL_OK;
}

static keel_status draw(keel_meshless *m, keel_arena *scratch, keel_value *out, keel_error *err)
{
    KEEL_TRY(keel_picture_start(m->body, scratch, out, err));
    keel_value *data = keel_map(out, "point_data");
    keel_eigenpairs modes = {0};
    if (m->mode_count > 0) KEEL_TRY(keel_meshless_modes(m, scratch, &modes, err));
    for (const keel_output *output = m->outputs; output < m->outputs + m->output_count; output++) {
        if (output->load_case != KEEL_NONE && !m->cases[output->load_case].is_solved)
            KEEL_TRY(add_case(m, scratch, data, output->load_case, err));
        if (output->kind != KEEL_OUTPUT_FREQUENCY) continue;
        KEEL_TRY(keel_meshless_motions(m, modes.vectors + (size_t)(output->mode - 1) * m->size, err));
        keel_picture_motions(data, keel_format(scratch, "mode_%s", output->name),
                             m->structure.mesh.node_count, m->nodal, true);
    }
    return keel_arena_check(out->arena, err);
}

keel_status keel_meshless_fields(keel_meshless *m, const double *point, keel_value *out, keel_error *err)
{
    KEEL_TRY(keel_meshless_move(m, point, err));
    keel_arena *scratch = keel_arena_child(m->arena);
    keel_status status = draw(m, scratch, out, err);
    keel_arena_destroy(scratch);
    return status;
}
