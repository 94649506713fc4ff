/* The readings at the places that output/probes.c chooses. Stresses are smooth, so the first probe of a place
 * gives its value, with no averaging. */
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "numeric/dense.h"

static keel_status table_of(keel_meshless *m, const keel_output *output, const keel_probe *probe,
                            const keel_table **out, keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    if (output->where.is_point)
        return keel_meshless_tabulate(m, m->arena, output->where.members.cells[0], KEEL_ONE_POINT,
                                      output->where.natural, true, out, err);
    if (!isnan(output->station))
        return keel_meshless_tabulate(m, m->arena, probe->cell, KEEL_ONE_POINT,
                                      (const double[3]){2 * output->station - 1}, true, out, err);
    return keel_meshless_node_table(m, mesh->nodes[mesh->first[probe->cell] + (size_t)probe->node],
                                    probe->cell, out, err);
}

static keel_status place_output(keel_meshless *m, const keel_output *output, keel_sites *sites,
                                keel_error *err)
{
    if ((keel_output_is_dynamic(output->kind) && output->kind != KEEL_OUTPUT_FREQUENCY) ||
        output->preload != KEEL_NONE)
        return keel_fail_at(err, &output->place,
                            "output '%s': a meshless model has no buckling, harmonic response or preload; "
                            "write 'type: finite-element'",
                            output->name);
    if (output->kind == KEEL_OUTPUT_FREQUENCY && output->mode > m->mode_count) m->mode_count = output->mode;
    keel_recovery *recovery = &sites->recovery;
    KEEL_TRY(keel_recovery_create(m->arena, m->body, output, NULL, recovery, err));
    if (output->kind == KEEL_OUTPUT_REACTION && !m->cases[output->load_case].reactions)
        m->cases[output->load_case].reactions = KEEL_NEW(m->arena, double, m->body->unknowns.motion_count);
    sites->tables = KEEL_NEW(m->arena, const keel_table *, recovery->place_count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    if (output->kind == KEEL_OUTPUT_REACTION || !keel_output_has_readings(output->kind)) return KEEL_OK;
    for (; sites->count < recovery->node_count; sites->count++)
        KEEL_TRY(keel_meshless_node_table(m, recovery->nodes[sites->count], KEEL_NONE,
                                          &sites->tables[sites->count], err));
    for (size_t i = 0, next = sites->count; i < recovery->probe_count; i++) {
        const keel_probe *probe = &recovery->probes[i];
        if (probe->place != next) continue;
        KEEL_TRY(table_of(m, output, probe, &sites->tables[sites->count++], err));
        const keel_section *section = &m->structure.sections[m->structure.cell_sections[probe->cell]];
        next += output->ply > 0 ? 1 : (size_t)keel_section_layer_count(section);
    }
    return KEEL_OK;
}

keel_status keel_meshless_place_outputs(keel_meshless *m, keel_error *err)
{
    m->sites = KEEL_NEW(m->arena, keel_sites, m->output_count);
    m->values = KEEL_NEW(m->arena, double, m->output_count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t i = 0; i < m->output_count; i++) KEEL_TRY(place_output(m, &m->outputs[i], &m->sites[i], err));
    return KEEL_OK;
}

int keel_meshless_stresses(keel_meshless *m, const keel_table *table, const double *coefficients,
                           double *stresses)
{
    keel_element element;
    double displacement[2], strain[3];
    keel_element_at(m->body, table->cell, &element);
    keel_meshless_read(m, table, 0, coefficients, displacement, strain);
    memset(stresses, 0, KEEL_READINGS * sizeof *stresses);
    if (m->dimension == 1) {
        stresses[0] = element.rigidity.at[KEEL_EA] / element.rigidity.at[KEEL_BULK] * strain[0];
        return 1;
    }
    int layers = keel_section_layer_count(element.section);
    for (int layer = 0; layer < layers; layer++)
        element.type->stresses(&element, layer, 1, strain, stresses + KEEL_READINGS * layer);
    return layers;
}

static void read_sites(keel_meshless *m, const keel_output *output, const keel_sites *sites,
                       const double *coefficients)
{
    double *readings = sites->recovery.readings, plies[KEEL_READINGS * KEEL_MAX_PLIES];
    for (size_t i = 0; i < sites->count; i++) {
        int layers = 1;
        if (output->kind == KEEL_OUTPUT_DISPLACEMENT) {
            keel_meshless_read(m, sites->tables[i], 0, coefficients, readings, NULL);
        } else if (output->ply > 0) {
            keel_meshless_stresses(m, sites->tables[i], coefficients, plies);
            memcpy(readings, plies + KEEL_READINGS * (output->ply - 1), KEEL_READINGS * sizeof(double));
        } else {
            layers = keel_meshless_stresses(m, sites->tables[i], coefficients, readings);
        }
        keel_element element;
        if (output->kind == KEEL_OUTPUT_MEMBER_FORCE &&
            keel_element_at(m->body, sites->tables[i]->cell, &element))
            readings[0] *= element.rigidity.at[KEEL_BULK];
        readings += KEEL_READINGS * layers;
    }
}

static keel_status read_output(keel_meshless *m, size_t index, const keel_eigenpairs *modes, keel_error *err)
{
    const keel_output *output = &m->outputs[index];
    double *value = &m->values[index];
    keel_recovery *recovery = &m->sites[index].recovery;
    if (keel_output_step(output->kind) != KEEL_STEP_STATIC) {
        *value = output->kind == KEEL_OUTPUT_FREQUENCY && modes->values
                     ? 1 / (2 * M_PI * sqrt(modes->values[output->mode - 1]))
                     : keel_recovery_value(recovery, m->body, NULL, NULL);
        return KEEL_OK;
    }
    KEEL_TRY(keel_meshless_solve(m, output->load_case, err));
    const keel_meshless_case *state = &m->cases[output->load_case];
    if (output->kind == KEEL_OUTPUT_REACTION)
        keel_recovery_read_reactions(recovery, &m->body->unknowns, state->reactions);
    read_sites(m, output, &m->sites[index], state->coefficients);
    *value = output->kind == KEEL_OUTPUT_COMPLIANCE
                 ? keel_dot(m->size, state->forces, state->coefficients)
                 : keel_output_reduce(output, recovery->place_count, recovery->readings, NULL);
    return isnan(*value) ? keel_fail(err, KEEL_ERR_ANALYSIS, "output '%s' is not a number", output->name)
                         : KEEL_OK;
}

keel_status keel_meshless_outputs(keel_meshless *m, keel_error *err)
{
    keel_eigenpairs modes = {0};
    keel_arena *scratch = m->mode_count > 0 ? keel_arena_child(m->arena) : NULL;
    keel_status status = m->mode_count > 0 ? keel_meshless_modes(m, scratch, &modes, err) : KEEL_OK;
    for (size_t i = 0; status == KEEL_OK && i < m->output_count; i++) status = read_output(m, i, &modes, err);
    keel_arena_destroy(scratch);
    return status;
}
