/* The fields of a model at one point, for ParaView. */
#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/material/expansion.h"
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
    const keel_equilibrium *at; /* NULL, or what is drawn of a nonlinear model */
    const char *collapse;       /* NULL, or the output at whose collapse that is */
} picture;

static const char *name_in_case(const picture *p, const char *name, size_t load_case)
{
    const char *at_collapse = p->collapse ? keel_format(p->arena, "%s_%s", name, p->collapse) : NULL;
    return at_collapse ? at_collapse : keel_picture_name(p->arena, &p->fe->structure, name, load_case);
}

static bool read_on_path(const picture *p, size_t cell)
{
    if (!p->at) return false;
    keel_path_reader *reader = &p->fe->paths->reader;
    return keel_path_read_element(reader, p->at, reader->op->of_cell[cell], KEEL_VIEW_GLOBAL);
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
    bool is_on_path = read_on_path(p, element->cell);
    size_t count = KEEL_READINGS * (size_t)element->node_count;
    if (!is_on_path) element->type->strains(element, local, strains);
    for (int layer = 0; layer < keel_section_layer_count(element->section); layer++) {
        if (is_on_path)
            memcpy(own, p->fe->paths->reader.stresses + count * (size_t)layer, count * sizeof *own);
        else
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
        if (!keel_element_at(p->body, cell, &element) || !element.kernel) continue;
        keel_element_heat(p->body, &element, load_case);
        add_cell_stresses(p, &element, motions, stresses, von_mises, counts);
    }
    for (size_t node = 0; node < mesh->node_count; node++) {
        if (counts[node] == 0) continue;
        von_mises[node] /= counts[node];
        for (size_t i = 0; i < KEEL_READINGS; i++) stresses[KEEL_READINGS * node + i] /= counts[node];
    }
    return KEEL_OK;
}

/* The resultants of shells, by cell: their axes, and so their values, jump at a fold. */
static keel_status add_resultants(const picture *p, size_t load_case, const double *motions)
{
    static const char *const NAMES[] = {"membrane_force", "bending_moment"};
    static const int IN_SURFACE[] = {0, 1, 3};
    size_t count = p->fe->structure.mesh.cell_count;
    for (int view = 0; view < 2; view++) {
        double *out = keel_picture_array(p->cell_data, name_in_case(p, NAMES[view], load_case), count, 3);
        if (!out) return keel_arena_check(NULL, p->err);
        for (size_t cell = 0; cell < count; cell++) {
            keel_element element;
            double local[KEEL_ELEMENT_SIZE], strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES];
            double values[KEEL_READINGS * KEEL_CELL_MAX_NODES];
            if (!keel_element_at(p->body, cell, &element) || !element.type->own_values) continue;
            keel_element_heat(p->body, &element, load_case);
            keel_element_gather(&element, motions, local);
            element.type->strains(&element, local, strains);
            element.type->own_values(&element, view ? KEEL_VIEW_MOMENTS : KEEL_VIEW_FORCES, 0,
                                     element.node_count, strains, values);
            for (int i = 0; i < 3 * element.node_count; i++)
                out[3 * cell + (size_t)i % 3] +=
                    values[KEEL_READINGS * (i / 3) + IN_SURFACE[i % 3]] / element.node_count;
        }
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
        if (read_on_path(p, cell)) {
            const keel_station_readings *stations = p->fe->paths->reader.stations;
            for (int i = 0; i < KEEL_TRIAL_STATIONS; i++)
                moment[cell] =
                    fmax(moment[cell], keel_measure_value(MOMENT.measure, stations[i].forces, NULL));
            axial[cell] = stations[KEEL_TRIAL_STATIONS / 2].forces[0];
            stress[cell] = axial[cell] / element.rigidity.at[KEEL_BULK];
            continue;
        }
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

/* The mean over the cells at each node, of those that expand. */
static keel_status add_rises(const picture *p, size_t load_case)
{
    const keel_mesh *mesh = &p->fe->structure.mesh;
    double *rises = keel_picture_array(p->point_data, name_in_case(p, "temperature_rise", load_case),
                                       mesh->node_count, 0);
    double *counts = KEEL_NEW(p->arena, double, mesh->node_count);
    if (!rises || !counts) return keel_arena_check(NULL, p->err);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        keel_element element;
        if (!keel_element_at(p->body, cell, &element) || !keel_section_expands(element.section)) continue;
        keel_element_heat(p->body, &element, load_case);
        for (int i = 0; i < element.node_count; i++) {
            size_t node = element.nodes[i];
            rises[node] += ((element.heating ? element.heating->rise[i] : 0) - rises[node]) / ++counts[node];
        }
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
    if (!p->at) KEEL_TRY(keel_statics_solve(p->fe->statics, load_case, p->err));
    const double *motions = p->at ? p->fe->paths->reader.motions : p->fe->statics->cases[load_case].motions;
    keel_picture_motions(p->point_data, name_in_case(p, "displacement", load_case),
                         structure->mesh.node_count, motions, false);
    if (keel_structure_thermal_load(structure, load_case)) KEEL_TRY(add_rises(p, load_case));
    if (has_continuum) KEEL_TRY(add_stresses(p, load_case, motions));
    if (keel_structure_has_shells(structure)) KEEL_TRY(add_resultants(p, load_case, motions));
    return has_members ? add_member_forces(p, load_case, motions) : KEEL_OK;
}

/* Scaled so that its largest displacement is 1. Returns where that stands in it. */
static size_t add_shape(const picture *p, const char *name, const double *shape)
{
    size_t largest = 0;
    for (size_t k = 0; k < p->body->unknowns.motion_count; k++)
        if (k % KEEL_DIRECTIONS < KEEL_RX && fabs(shape[k]) > fabs(shape[largest])) largest = k;
    keel_picture_motions(p->point_data, name, p->fe->structure.mesh.node_count, shape, true);
    return largest;
}

/* The multiple of the last stage against one motion. */
static void add_curve(const picture *p, const keel_output *output, const keel_path_end *end, size_t motion,
                      keel_value *curves)
{
    static const char *const ENDINGS[] = {"carried", "limit point", "mechanism", "bifurcation",
                                          "ultimate strain"};
    size_t count = 1;
    for (const keel_equilibrium *at = end->last; !at->is_start; at = at->previous) count++;
    keel_value *curve = keel_map(curves, output->name);
    keel_set_text(curve, "ending", ENDINGS[end->ending]);
    keel_set_real(curve, "peak", end->multiple);
    keel_set_text(curve, "node", keel_structure_node_name(&p->fe->structure, motion / KEEL_DIRECTIONS).text);
    keel_set_text(curve, "direction", keel_direction_name((int)(motion % KEEL_DIRECTIONS)));
    double *multiples = keel_picture_array(curve, "multiple", count, 0),
           *displacements = keel_picture_array(curve, "displacement", count, 0);
    for (const keel_equilibrium *at = end->last; multiples && displacements && count-- > 0;
         at = at->previous) {
        keel_path_reader_move(&p->fe->paths->reader, at);
        multiples[count] = at->multiple;
        displacements[count] = p->fe->paths->reader.motions[motion];
    }
}

/* A case that several outputs read is drawn once. */
static keel_status add_path(picture p, const keel_output *output, keel_value *out)
{
    keel_path_reader *reader = &p.fe->paths->reader;
    const keel_path_end *end;
    bool is_own;
    p.collapse = output->kind == KEEL_OUTPUT_COLLAPSE ? output->name : NULL;
    if (keel_get(p.point_data, name_in_case(&p, "displacement", output->load_case))) return KEEL_OK;
    KEEL_TRY(keel_paths_end(p.fe->paths, output, &end, &is_own, p.err));
    p.at = end->low;
    keel_path_reader_move(reader, p.at);
    KEEL_TRY(add_case(&p, output->load_case));
    double *strains = keel_picture_array(p.cell_data, name_in_case(&p, "plastic_strain", output->load_case),
                                         p.fe->structure.mesh.cell_count, 0);
    for (const keel_nonlinear_element *own = reader->op->elements;
         strains && own < reader->op->elements + reader->op->element_count; own++)
        strains[own->element.cell] = keel_nonlinear_plastic_strain(own, p.at->state);
    double *shape = p.fe->by_motion;
    keel_mechanism_shape(p.body, end, shape);
    const char *name =
        end->ending == KEEL_PATH_REACHED ? NULL : name_in_case(&p, "mechanism", output->load_case);
    size_t motion = add_shape(&p, name, shape);
    add_curve(&p, output, end, end->mode ? add_shape(&p, NULL, reader->motions) : motion,
              keel_map(out, "curves"));
    return KEEL_OK;
}

static keel_status add_modes(const picture *p)
{
    keel_finite_element *fe = p->fe;
    keel_eigenpairs *modes = KEEL_NEW(p->arena, keel_eigenpairs, fe->output_count);
    KEEL_TRY(keel_arena_check(p->arena, p->err));
    for (size_t i = 0; i < fe->output_count; i++) {
        const keel_output *output = &fe->outputs[i];
        if (output->kind != KEEL_OUTPUT_FREQUENCY && output->kind != KEEL_OUTPUT_BUCKLING) continue;
        KEEL_TRY(keel_finite_element_modes(fe, p->arena, i, modes, p->err));
        keel_modes_shape(&fe->dynamics, output, &modes[i], fe->by_motion);
        add_shape(p, keel_format(p->arena, "mode_%s", output->name), fe->by_motion);
    }
    return KEEL_OK;
}

static keel_status draw(picture *p, keel_value *out)
{
    const keel_structure *structure = &p->fe->structure;
    KEEL_TRY(keel_picture_start(p->body, p->arena, out, p->err));
    p->point_data = keel_map(out, "point_data");
    p->cell_data = keel_map(out, "cell_data");
    for (size_t i = 0; !p->fe->paths && i < structure->case_count; i++)
        if (p->fe->case_uses[i] > 0) KEEL_TRY(add_case(p, i));
    if (p->fe->heat)
        KEEL_TRY(keel_heat_model_draw(p->fe->heat, p->arena, p->body->point, p->point_data, p->err));
    if (p->fe->paths && !keel_paths_are_current(p->fe->paths))
        KEEL_TRY(keel_paths_move(p->fe->paths, false, p->err));
    for (const keel_output *output = p->fe->outputs;
         p->fe->paths && output < p->fe->outputs + p->fe->output_count; output++)
        if ((keel_output_step(output->kind) == KEEL_STEP_STATIC && !output->is_in_time) ||
            output->kind == KEEL_OUTPUT_COLLAPSE)
            KEEL_TRY(add_path(*p, output, out));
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
