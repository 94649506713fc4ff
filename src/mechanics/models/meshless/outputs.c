/* Outputs. Stresses are smooth, so each is read where it is asked for, with no averaging. */
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "numeric/dense.h"

static keel_status add_point(keel_meshless *m, size_t cell, const double *natural, keel_buffer *tables,
                             keel_error *err)
{
    const keel_table *table;
    KEEL_TRY(keel_meshless_tabulate(m, m->arena, cell, KEEL_ONE_POINT, natural, true, &table, err));
    keel_buffer_append(tables, (const void *)&table, sizeof(const keel_table *));
    return KEEL_OK;
}

/* A stress is read once for each section that meets at the node, among the chosen cells if there are any. */
static keel_status add_node(keel_meshless *m, const keel_output *output, size_t node, const bool *is_chosen,
                            keel_buffer *tables, keel_error *err)
{
    const size_t *sections = m->structure.cell_sections, *cells = m->adjacency.cells;
    for (size_t at = m->adjacency.first[node]; at < m->adjacency.first[node + 1]; at++) {
        bool is_new = !is_chosen || is_chosen[cells[at]];
        for (size_t k = m->adjacency.first[node]; k < at; k++)
            if ((!is_chosen || is_chosen[cells[k]]) &&
                (output->kind == KEEL_OUTPUT_DISPLACEMENT || sections[cells[k]] == sections[cells[at]]))
                is_new = false;
        if (!is_new) continue;
        const keel_table *table;
        KEEL_TRY(keel_meshless_node_table(m, node, cells[at], &table, err));
        keel_buffer_append(tables, (const void *)&table, sizeof(const keel_table *));
    }
    return KEEL_OK;
}

static keel_status find_sites(keel_meshless *m, const keel_output *output, keel_buffer *tables,
                              keel_error *err)
{
    const keel_group *members = &output->where.members;
    if (output->where.is_point) return add_point(m, members->cells[0], output->where.natural, tables, err);
    if (output->kind != KEEL_OUTPUT_DISPLACEMENT && !isnan(output->station)) {
        for (size_t i = 0; i < members->cell_count; i++)
            KEEL_TRY(
                add_point(m, members->cells[i], (const double[3]){2 * output->station - 1}, tables, err));
        return KEEL_OK;
    }
    bool *is_chosen = members->cell_count > 0 && output->kind != KEEL_OUTPUT_DISPLACEMENT
                          ? KEEL_NEW(m->arena, bool, m->structure.mesh.cell_count)
                          : NULL;
    for (size_t i = 0; is_chosen && i < members->cell_count; i++) is_chosen[members->cells[i]] = true;
    for (size_t i = 0; i < members->node_count; i++)
        KEEL_TRY(add_node(m, output, members->nodes[i], is_chosen, tables, err));
    keel_free(is_chosen);
    return KEEL_OK;
}

static keel_status check_output(const keel_meshless *m, const keel_output *output, keel_error *err)
{
    if ((keel_output_is_dynamic(output->kind) && output->kind != KEEL_OUTPUT_FREQUENCY) ||
        output->preload != KEEL_NONE)
        return keel_fail_at(err, &output->place,
                            "output '%s': a meshless model has no buckling, harmonic response or preload; "
                            "write 'type: finite-element'",
                            output->name);
    bool is_one = output->measure < KEEL_MEASURE_MAGNITUDE, is_held = false;
    if ((output->kind == KEEL_OUTPUT_DISPLACEMENT || output->kind == KEEL_OUTPUT_REACTION) && is_one &&
        output->measure >= m->dimension)
        return keel_fail_at(err, &output->place,
                            "output '%s': the body does not move in %s; ask for another direction",
                            output->name, keel_direction_name((int)output->measure));
    for (size_t i = 0; i < output->where.members.node_count; i++)
        is_held |= (m->structure.held[output->where.members.nodes[i]] &
                    (is_one ? 1U << output->measure : (1U << m->dimension) - 1)) != 0;
    if (output->kind == KEEL_OUTPUT_REACTION && !is_held)
        return keel_fail_at(
            err, &output->place,
            "output '%s': no support holds the body that way there; ask for another direction or place",
            output->name);
    return KEEL_OK;
}

static keel_status place_output(keel_meshless *m, const keel_output *output, keel_sites *sites,
                                keel_error *err)
{
    KEEL_TRY(check_output(m, output, err));
    if (output->kind == KEEL_OUTPUT_FREQUENCY && output->mode > m->mode_count) m->mode_count = output->mode;
    if (keel_output_step(output->kind) == KEEL_STEP_SIZE)
        return keel_recovery_create(m->arena, m->body, output, NULL, &sites->size, err);
    if (!keel_output_has_readings(output->kind)) return KEEL_OK;
    size_t places = output->where.members.node_count;
    if (output->kind == KEEL_OUTPUT_REACTION) {
        double **reactions = &m->cases[output->load_case].reactions;
        if (!*reactions) *reactions = KEEL_NEW(m->arena, double, m->body->unknowns.motion_count);
    } else {
        keel_buffer tables = {.arena = m->arena};
        KEEL_TRY(find_sites(m, output, &tables, err));
        *sites = (keel_sites){tables.size / sizeof(const keel_table *), (const keel_table **)tables.data};
        places = 0;
        for (size_t i = 0; i < sites->count; i++) {
            int layers = keel_section_layer_count(
                &m->structure.sections[m->structure.cell_sections[sites->tables[i]->cell]]);
            if (output->ply > layers)
                return keel_fail_at(err, &output->place,
                                    "output '%s' asks for ply %d, and the section has %d", output->name,
                                    output->ply, layers);
            places += (size_t)layers;
        }
    }
    if (places == 0)
        return keel_fail_at(err, &output->place, "output '%s' picks no place in the body", output->name);
    sites->place_count = places;
    sites->readings = KEEL_NEW(m->arena, double, KEEL_READINGS *places);
    return keel_arena_check(m->arena, err);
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

static double read_sites(keel_meshless *m, const keel_output *output, const keel_sites *sites,
                         const double *coefficients)
{
    size_t count = 0;
    for (size_t i = 0; i < sites->count; i++) {
        double *readings = sites->readings + KEEL_READINGS * count;
        int layers = 1;
        if (output->kind == KEEL_OUTPUT_DISPLACEMENT)
            keel_meshless_read(m, sites->tables[i], 0, coefficients, readings, NULL);
        else
            layers = keel_meshless_stresses(m, sites->tables[i], coefficients, readings);
        keel_element element;
        if (output->kind == KEEL_OUTPUT_MEMBER_FORCE &&
            keel_element_at(m->body, sites->tables[i]->cell, &element))
            readings[0] *= element.rigidity.at[KEEL_BULK];
        if (output->ply > 0)
            memmove(readings, readings + KEEL_READINGS * (output->ply - 1), KEEL_READINGS * sizeof(double));
        count += output->ply > 0 ? 1 : (size_t)layers;
    }
    return keel_output_reduce(output, count, sites->readings, NULL);
}

static double read_reactions(const keel_output *output, const double *reactions, double *readings)
{
    const keel_group *members = &output->where.members;
    size_t count = output->take == KEEL_TAKE_SUM ? 1 : members->node_count;
    memset(readings, 0, KEEL_READINGS * count * sizeof *readings);
    for (size_t i = 0; i < members->node_count; i++)
        keel_axpy(KEEL_READINGS, 1, reactions + KEEL_DIRECTIONS * members->nodes[i],
                  readings + (count == 1 ? 0 : KEEL_READINGS * i));
    return keel_output_reduce(output, count, readings, NULL);
}

static keel_status read_output(keel_meshless *m, size_t index, const keel_eigenpairs *modes, keel_error *err)
{
    const keel_output *output = &m->outputs[index];
    double *value = &m->values[index];
    if (keel_output_step(output->kind) != KEEL_STEP_STATIC) {
        *value = output->kind == KEEL_OUTPUT_FREQUENCY && modes->values
                     ? 1 / (2 * M_PI * sqrt(modes->values[output->mode - 1]))
                     : keel_recovery_value(&m->sites[index].size, m->body, NULL, NULL);
        return KEEL_OK;
    }
    KEEL_TRY(keel_meshless_solve(m, output->load_case, err));
    const keel_meshless_case *state = &m->cases[output->load_case];
    if (output->kind == KEEL_OUTPUT_COMPLIANCE)
        *value = keel_dot(m->size, state->forces, state->coefficients);
    else if (output->kind == KEEL_OUTPUT_REACTION)
        *value = read_reactions(output, state->reactions, m->sites[index].readings);
    else
        *value = read_sites(m, output, &m->sites[index], state->coefficients);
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
