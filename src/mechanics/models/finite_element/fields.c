/* The fields of a model at one point, for ParaView. */
#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/models/finite_element/model.h"
#include "mechanics/output/picture.h"
#include "mechanics/output/stations.h"
#include "numeric/dense.h"

typedef struct {
    keel_finite_element *fe;
    keel_body *body;
    keel_arena *arena;
    keel_value *point_data, *cell_data;
    keel_error *err;
} picture;

static const char *name_in_case(const picture *p, const char *name, size_t load_case)
{
    return keel_picture_name(p->arena, &p->fe->structure, name, load_case);
}

static void add_displacements(const picture *p, const char *name, const double *motions, double scale)
{
    size_t count = p->fe->structure.mesh.node_count;
    double *out = keel_picture_array(p->point_data, name, count, 3);
    for (size_t i = 0; out && i < 3 * count; i++) out[i] = scale * motions[KEEL_DIRECTIONS * (i / 3) + i % 3];
}

/* Adds the stress at each node of a cell; that of a plate is the top one, and its von Mises value the worst.
 */
static void add_cell_stresses(const picture *p, const keel_element *element, const double *motions,
                              double *stresses, double *von_mises, double *counts)
{
    double local[KEEL_ELEMENT_SIZE], strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES];
    double own[KEEL_READINGS * KEEL_CELL_MAX_NODES] = {0}, worst[KEEL_CELL_MAX_NODES] = {0};
    double scale = p->body->stiffness_scales ? p->body->stiffness_scales[element->cell] : 1;
    keel_element_gather(element, motions, local);
    element->type->strains(element, local, strains);
    for (int layer = 0; layer < keel_section_layer_count(element->section); layer++) {
        element->type->stresses(element, layer, element->node_count, strains, own);
        for (int node = 0; node < element->node_count; node++)
            worst[node] = fmax(worst[node], keel_von_mises(own + KEEL_READINGS * node, NULL));
    }
    for (size_t node = 0; node < (size_t)element->node_count; node++) {
        size_t at = element->nodes[node];
        for (size_t i = 0; i < KEEL_READINGS; i++)
            stresses[KEEL_READINGS * at + keel_picture_column((int)i)] +=
                scale * own[KEEL_READINGS * node + i];
        von_mises[at] += scale * worst[node];
        counts[at]++;
    }
}

static keel_status add_stresses(const picture *p, size_t load_case, const double *motions)
{
    const keel_mesh *mesh = &p->fe->structure.mesh;
    double *stresses = keel_picture_array(p->point_data, name_in_case(p, "stress", load_case),
                                          mesh->node_count, KEEL_READINGS);
    double *von_mises =
        keel_picture_array(p->point_data, name_in_case(p, "von_mises", load_case), mesh->node_count, 0);
    double *counts = KEEL_NEW(p->arena, double, mesh->node_count);
    if (!stresses || !von_mises || !counts) return keel_arena_check(NULL, p->err);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_element element;
        if (keel_element_at(p->body, cell, &element) && element.kernel)
            add_cell_stresses(p, &element, motions, stresses, von_mises, counts);
    }
    for (size_t node = 0; node < mesh->node_count; node++) {
        if (counts[node] == 0) continue;
        von_mises[node] /= counts[node];
        for (size_t i = 0; i < KEEL_READINGS; i++) stresses[KEEL_READINGS * node + i] /= counts[node];
    }
    return KEEL_OK;
}

static keel_status add_member_forces(const picture *p, size_t load_case, const double *motions)
{
    static const keel_output MOMENT = {.kind = KEEL_OUTPUT_MEMBER_FORCE, .measure = KEEL_MEASURE_MOMENT};
    const keel_structure *structure = &p->fe->structure;
    size_t count = structure->mesh.cell_count;
    double *axial = keel_picture_array(p->cell_data, name_in_case(p, "axial_force", load_case), count, 0);
    double *stress = keel_picture_array(p->cell_data, name_in_case(p, "axial_stress", load_case), count, 0);
    double *moment = keel_picture_array(p->cell_data, name_in_case(p, "moment", load_case), count, 0);
    if (!axial || !stress || !moment) return keel_arena_check(NULL, p->err);
    for (size_t cell = 0; cell < count; cell++) {
        keel_element element;
        double local[KEEL_ELEMENT_SIZE], forces[KEEL_READINGS];
        keel_cross_section profile;
        if (!keel_element_at(p->body, cell, &element) || !keel_section_is_member(element.section)) continue;
        keel_stations stations;
        keel_element_gather(&element, motions, local);
        keel_stations_open(p->body, &element, &MOMENT, local, load_case, &stations);
        keel_stations_read(&stations, keel_stations_worst(&stations), forces);
        moment[cell] = keel_measure_value(MOMENT.measure, forces, NULL);
        keel_stations_read(&stations, (keel_station){.place = 0.5}, forces);
        axial[cell] = forces[0];
        keel_section_profile(element.section, structure->dimension, p->body->point, &profile);
        stress[cell] = axial[cell] / profile.at[KEEL_AREA];
    }
    return KEEL_OK;
}

static keel_status add_case(const picture *p, size_t load_case)
{
    const keel_structure *structure = &p->fe->structure;
    bool has_continuum = false, has_members = false;
    for (size_t i = 0; i < structure->section_count; i++) {
        has_continuum |= keel_section_is_continuum(&structure->sections[i]);
        has_members |= keel_section_is_member(&structure->sections[i]);
    }
    KEEL_TRY(keel_statics_solve(p->fe->statics, load_case, p->err));
    const double *motions = p->fe->statics->cases[load_case].motions;
    add_displacements(p, name_in_case(p, "displacement", load_case), motions, 1);
    if (has_continuum) KEEL_TRY(add_stresses(p, load_case, motions));
    return has_members ? add_member_forces(p, load_case, motions) : KEEL_OK;
}

/* Each mode is scaled so that its largest displacement is 1. */
static keel_status add_modes(const picture *p)
{
    keel_finite_element *fe = p->fe;
    keel_eigenpairs *modes = KEEL_NEW(p->arena, keel_eigenpairs, fe->output_count);
    KEEL_TRY(keel_arena_check(p->arena, p->err));
    for (size_t i = 0; i < fe->output_count; i++) {
        const keel_output *output = &fe->outputs[i];
        if (output->kind != KEEL_OUTPUT_FREQUENCY && output->kind != KEEL_OUTPUT_BUCKLING) continue;
        KEEL_TRY(keel_finite_element_modes(fe, p->arena, i, modes, p->err));
        double *shape = fe->by_motion, largest = 0;
        keel_modes_shape(&fe->dynamics, output, &modes[i], shape);
        for (size_t k = 0; k < p->body->unknowns.motion_count; k++)
            if (k % KEEL_DIRECTIONS < KEEL_RX && fabs(shape[k]) > fabs(largest)) largest = shape[k];
        const char *name = keel_format(p->arena, "mode_%s", output->name);
        if (name) add_displacements(p, name, shape, largest == 0 ? 0 : 1 / largest);
    }
    return KEEL_OK;
}

static keel_status draw(picture *p, keel_value *out)
{
    const keel_structure *structure = &p->fe->structure;
    KEEL_TRY(keel_picture_start(p->body, p->arena, out, p->err));
    p->point_data = keel_map(out, "point_data");
    p->cell_data = keel_map(out, "cell_data");
    for (size_t i = 0; i < structure->case_count; i++)
        if (p->fe->case_uses[i] > 0) KEEL_TRY(add_case(p, i));
    return add_modes(p);
}

keel_status keel_finite_element_fields(keel_finite_element *fe, const double *point, keel_value *out,
                                       keel_error *err)
{
    KEEL_TRY(keel_statics_move(fe->statics, point, err));
    keel_dynamics_reset(&fe->dynamics);
    picture p = {.fe = fe, .body = fe->statics->body, .arena = keel_arena_child(fe->arena), .err = err};
    keel_status status = draw(&p, out);
    keel_arena_destroy(p.arena);
    return status == KEEL_OK ? keel_arena_check(out->arena, err) : status;
}
