/* Shells and membranes, as types of element. */
#include <cblas.h>
#include <string.h>

#include "mechanics/element/area_and_volume.h"
#include "mechanics/element/shell/cell.h"
#include "mechanics/element/shell/response.h"
#include "mechanics/material/shell_section.h"
#include "mechanics/mesh/vector.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

static unsigned directions(const keel_section *section, int dimension, int node)
{
    (void)dimension, (void)node;
    return keel_section_bends(section) ? (1U << KEEL_DIRECTIONS) - 1 : KEEL_IN_SPACE;
}

static keel_status prepare(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err)
{
    (void)integration;
    const keel_cell_info *info = keel_cell(cell);
    if (info->dimension != 2)
        return keel_fail_at(err, &section->place, "a shell cannot be made of %s cells", info->name);
    keel_shell_tables *tables = KEEL_NEW(arena, keel_shell_tables, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_shell_tabulate(cell, tables);
    int width = keel_section_bends(section) ? KEEL_DIRECTIONS : 3;
    *out = (keel_reference){.cell = cell,
                            .continuum = KEEL_PLATE,
                            .node_count = info->node_count,
                            .node_unknowns = width,
                            .unknown_count = width * info->node_count,
                            .strain_count = KEEL_SHELL_STRAINS,
                            .own = tables};
    return KEEL_OK;
}

static const char *fault(const keel_element *element)
{
    static const double FLATNESS = 1e-13; /* of the squared extent, as for any other cell */
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_shell_frame centre, frame;
    double extent = 0;
    for (int i = 0; i < tables->corners; i++) {
        double side =
            keel_distance(3, element->points + 3 * i, element->points + 3 * ((i + 1) % tables->corners));
        if (side == 0) return "has two corners at one place; make it a triangle";
        extent = fmax(extent, side);
    }
    keel_shell_centre_frame(element, &centre);
    int tied = element->node_count > tables->corners ? 2 * tables->corners : 0;
    for (int i = -tied; i < tables->point_count; i++) {
        keel_shell_frame_at(element, &centre, i < 0 ? &tables->tying[tied + i] : &tables->points[i], &frame);
        if (!(frame.area > FLATNESS * extent * extent))
            return "is folded over or has no area; check the order and the places of its nodes";
    }
    return NULL;
}

static double measure(const keel_element *element)
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_shell_frame centre, frame;
    double area = 0;
    keel_shell_centre_frame(element, &centre);
    for (int i = 0; i < tables->point_count; i++) {
        keel_shell_frame_at(element, &centre, &tables->points[i], &frame);
        area += tables->points[i].weight * frame.area;
    }
    return area;
}

static void stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    keel_shell_cell cell;
    keel_shell_open(element, &cell);
    keel_shell_stiffness(element, &cell, matrix);
}

static void thermal_load(const keel_element *element, double *forces)
{
    keel_shell_cell cell;
    double strains[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS], held[KEEL_SHELL_POINTS * KEEL_SHELL_STRAINS];
    keel_shell_open(element, &cell);
    keel_shell_free_strains(element, &cell, strains);
    for (int point = 0; point < cell.point_count; point++)
        keel_shell_resultants(&element->rigidity, strains[point], held + KEEL_SHELL_STRAINS * point);
    keel_shell_forces(&cell, held, forces);
}

/* Less the free thermal strain. */
static void strains_at_points(const keel_element *element, const double *motions, keel_shell_cell *cell,
                              double strains[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS])
{
    keel_shell_open(element, cell);
    for (int point = 0; point < cell->point_count; point++)
        keel_shell_strains(cell, point, motions, strains[point]);
    if (!element->heating) return;
    double thermal[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS];
    keel_shell_free_strains(element, cell, thermal);
    for (int point = 0; point < cell->point_count; point++)
        keel_axpy(KEEL_SHELL_STRAINS, -1, thermal[point], strains[point]);
}

static void resultants_at_points(const keel_element *element, const double *motions, keel_shell_cell *cell,
                                 double *resultants)
{
    double strains[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS];
    strains_at_points(element, motions, cell, strains);
    for (int point = 0; point < cell->point_count; point++)
        keel_shell_resultants(&element->rigidity, strains[point], resultants + KEEL_SHELL_STRAINS * point);
}

static void geometric_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    keel_shell_cell cell;
    double resultants[KEEL_SHELL_POINTS * KEEL_SHELL_STRAINS];
    resultants_at_points(element, motions, &cell, resultants);
    keel_shell_geometric_stiffness(element, &cell, resultants, matrix);
}

static bool product(const keel_element *element, keel_matrix_kind kind, const double *motions,
                    const double *vector, double *out)
{
    keel_shell_cell cell;
    double resultants[KEEL_SHELL_POINTS * KEEL_SHELL_STRAINS];
    memset(out, 0, (size_t)element->size * sizeof *out);
    if (kind == KEEL_STIFFNESS) {
        keel_shell_open(element, &cell);
        keel_shell_stiffness_times(element, &cell, vector, out);
    } else if (kind == KEEL_GEOMETRIC_STIFFNESS) {
        resultants_at_points(element, motions, &cell, resultants);
        keel_shell_geometric_times(element, &cell, resultants, vector, out);
    }
    return kind != KEEL_MASS_MATRIX;
}

static void stressing_slopes(const keel_element *element, const double *left, const double *right,
                             double *out)
{
    keel_shell_cell cell;
    double resultants[KEEL_SHELL_POINTS * KEEL_SHELL_STRAINS];
    keel_shell_open(element, &cell);
    for (int point = 0; point < cell.point_count; point++) {
        double a[2][3], b[2][3];
        keel_shell_motion_gradient(element, &cell, point, left, a);
        keel_shell_motion_gradient(element, &cell, point, right, b);
        const double strain[KEEL_SHELL_STRAINS] = {keel_dot3(a[0], b[0]), keel_dot3(a[1], b[1]),
                                                   keel_dot3(a[0], b[1]) + keel_dot3(a[1], b[0])};
        keel_shell_resultants(&element->rigidity, strain, resultants + KEEL_SHELL_STRAINS * point);
    }
    memset(out, 0, (size_t)element->size * sizeof *out);
    keel_shell_forces(&cell, resultants, out);
}

/* From the change of the vector area, u_1 x e_2 + e_1 x u_2. */
static void pressure_stiffness(const keel_element *element, const keel_element_load *given, double *matrix)
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    int width = element->kernel->node_unknowns, size = element->size;
    keel_shell_frame centre, frame;
    keel_shell_centre_frame(element, &centre);
    memset(matrix, 0, (size_t)(size * size) * sizeof *matrix);
    for (const keel_shell_shape *shape = tables->points; shape < tables->points + tables->point_count;
         shape++) {
        keel_shell_frame_at(element, &centre, shape, &frame);
        double weight = given->pressure * shape->weight * frame.area / 2;
        if (given->profile) weight *= keel_dot((size_t)element->node_count, shape->values, given->profile);
        for (int b = 0; b < element->node_count; b++) {
            double gradient[2], spin[3];
            keel_shell_gradient(&frame, shape->slopes + 3 * b, gradient);
            for (int i = 0; i < 3; i++)
                spin[i] = weight * (gradient[1] * frame.axes[0][i] - gradient[0] * frame.axes[1][i]);
            for (int a = 0; a < element->node_count; a++)
                for (int i = 0; i < 3; i++) {
                    int j = (i + 1) % 3;
                    double entry = shape->values[a] * spin[(i + 2) % 3];
                    matrix[(width * a + j) * size + width * b + i] += entry;
                    matrix[(width * b + i) * size + width * a + j] += entry;
                    matrix[(width * a + i) * size + width * b + j] -= entry;
                    matrix[(width * b + j) * size + width * a + i] -= entry;
                }
        }
    }
}

/* `curving` is how much of the parabola between its corners' tilts each side of a facet takes. */
static void motion_at(const keel_element *element, const keel_shell_shape *shape, const double normal[3],
                      double curving, double *matrix)
{
    int width = element->kernel->node_unknowns, corners = keel_shell_tables_of(element)->corners;
    memset(matrix, 0, (size_t)(width * element->size) * sizeof *matrix);
    for (int node = 0; node < element->node_count; node++)
        for (int d = 0; d < width; d++) matrix[d * element->size + width * node + d] = shape->values[node];
    for (int side = 0; keel_shell_bends(element) && element->node_count == corners && side < corners;
         side++) {
        int next = (side + 1) % corners;
        double along[3], about[3];
        keel_subtract3(element->points + 3 * next, element->points + 3 * side, along);
        keel_cross3(normal, along, about);
        for (int d = 0; d < 3; d++)
            for (int axis = 0; axis < 3; axis++) {
                double rise = curving * shape->extra_values[side] * normal[d] * about[axis] / 8;
                matrix[d * element->size + width * next + KEEL_RX + axis] += rise;
                matrix[d * element->size + width * side + KEEL_RX + axis] -= rise;
            }
    }
}

static void motion(const keel_element *element, const double natural[3], double *matrix)
{
    keel_shell_shape shape;
    keel_shell_frame centre;
    keel_shell_shape_at(element->kernel->cell, natural, &shape);
    keel_shell_centre_frame(element, &centre);
    motion_at(element, &shape, centre.axes[2], 1, matrix);
}

/* Of the fibre along the normal, for the translation and rotation of its node. */
static void fibre_inertia(const keel_rigidity *rigidity, const double normal[3], int width, double *inertia)
{
    for (int i = 0; i < 3; i++) {
        double unit[3] = {i == 0, i == 1, i == 2}, sweep[3];
        keel_cross3(unit, normal, sweep);
        for (int j = 0; j < 3; j++) {
            inertia[width * i + j] = unit[j] * rigidity->at[KEEL_INERTIA];
            if (width == 3) continue;
            inertia[width * (KEEL_RX + i) + j] = inertia[width * j + KEEL_RX + i] =
                sweep[j] * rigidity->at[KEEL_SHELL_FIRST_MOMENT];
            inertia[width * (KEEL_RX + i) + KEEL_RX + j] =
                (unit[j] - normal[i] * normal[j]) * rigidity->at[KEEL_SHELL_SECOND_MOMENT];
        }
    }
}

static void mass(const keel_element *element, const double *motions, double *matrix)
{
    /* Straight sides would put a facet's frequencies too high, and fully curved ones too low. */
    static const double CURVING = 0.75;
    (void)motions;
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    int width = element->kernel->node_unknowns, size = element->size;
    keel_shell_frame centre, frame;
    keel_shell_centre_frame(element, &centre);
    for (int i = 0; i < tables->mass_point_count; i++) {
        const keel_shell_shape *shape = &tables->mass_points[i];
        double rows[KEEL_DIRECTIONS * KEEL_SHELL_MOTIONS], momenta[KEEL_DIRECTIONS * KEEL_SHELL_MOTIONS];
        double inertia[KEEL_DIRECTIONS * KEEL_DIRECTIONS];
        keel_shell_frame_at(element, &centre, shape, &frame);
        motion_at(element, shape, frame.axes[2], CURVING, rows);
        fibre_inertia(&element->rigidity, frame.axes[2], width, inertia);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, width, size, width, shape->weight * frame.area,
                    inertia, width, rows, size, 0, momenta, size);
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, width, 1, rows, size, momenta, size,
                    i > 0, matrix, size);
    }
}

/* The direction against which a pressure pushes, times the size of the patch per natural unit: the normal of
 * the surface, or that of a side in the surface. */
static void loaded_normal(const keel_patch *loaded, const double *slopes, const double surface[3],
                          double out[3])
{
    double along[3] = {0};
    if (keel_cell(loaded->type)->dimension == 2) {
        keel_cell_normal(loaded->type, loaded->points, slopes, out);
        return;
    }
    for (int i = 0; i < loaded->count; i++) keel_axpy(3, slopes[3 * i], loaded->points + 3 * i, along);
    keel_cross3(along, surface, out);
}

static void normal_on_patch(const keel_element *element, const keel_shell_frame *centre,
                            const keel_patch *loaded, const double *values, double normal[3])
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    keel_shell_shape shape;
    keel_shell_frame frame = *centre;
    if (element->node_count > tables->corners) {
        double natural[3] = {0};
        for (int i = 0; i < loaded->count; i++)
            keel_axpy(3, values[i], tables->nodes[loaded->nodes[i]].natural, natural);
        keel_shell_shape_at(tables->type, natural, &shape);
        keel_shell_frame_at(element, centre, &shape, &frame);
    }
    memcpy(normal, frame.axes[2], 3 * sizeof *normal);
}

/* A curved mesh of facets carries a pressure at its kinks, so each node must get the share that its kinks can
 * balance, or the rest bends the facets. Under an even tension those are the areas of Voronoi's cells. The
 * change sums to zero, and so does its moment over any two neighbours. */
static void share_pressure_by_kinks(const keel_element *element, const keel_shell_frame *centre,
                                    const keel_element_load *given, double *forces)
{
    const keel_shell_tables *tables = keel_shell_tables_of(element);
    if (given->side >= 0 || element->node_count > tables->corners || !element->surroundings->is_curved)
        return;
    for (int at = 0; at < 2 * tables->corners; at++) {
        const keel_shell_shape *shape = &tables->tying[at];
        double side[3], gradient[2], pressure = given->pressure;
        keel_shell_frame frame;
        keel_shell_frame_at(element, centre, shape, &frame);
        keel_subtract3(element->points + 3 * ((at / 2 + 1) % tables->corners), element->points + 3 * (at / 2),
                       side);
        if (given->profile) pressure *= keel_dot((size_t)element->node_count, shape->values, given->profile);
        for (int node = 0; node < element->node_count; node++) {
            keel_shell_gradient(frame.area > 0 ? &frame : centre, shape->slopes + 3 * node, gradient);
            double outward = gradient[0] * keel_dot3(side, centre->axes[1]) -
                             gradient[1] * keel_dot3(side, centre->axes[0]);
            keel_axpy(3, pressure * keel_dot3(side, side) * outward / 48, centre->axes[2],
                      forces + element->kernel->node_unknowns * node);
        }
    }
}

/* A load on the surface acts on the mid-surface, as its weight does; one on a side acts at the nodes. */
static void load(const keel_element *element, const keel_element_load *given, double *forces)
{
    int width = element->kernel->node_unknowns;
    double height = given->side < 0 ? keel_shell_height(element->section, element->point) : 0;
    keel_patch loaded;
    keel_rule rule;
    keel_shell_frame centre;
    keel_shell_centre_frame(element, &centre);
    share_pressure_by_kinks(element, &centre, given, forces);
    keel_patch_open(element->kernel->cell, element->points, given->side, &loaded);
    if (given->profile)
        keel_profile_rule(loaded.type, &rule);
    else
        keel_cell_rule(loaded.type, 2 * keel_cell(loaded.type)->order, &rule);
    for (int k = 0; k < rule.count; k++) {
        double shape[KEEL_SHELL_NODES], slopes[3 * KEEL_SHELL_NODES], position[3], surface[3] = {0},
                                                                                   normal[3];
        double action[KEEL_DIRECTIONS];
        keel_cell_shape(loaded.type, rule.natural[k], shape, slopes);
        keel_cell_position(loaded.type, loaded.points, shape, position);
        if (given->side >= 0 || height != 0) normal_on_patch(element, &centre, &loaded, shape, surface);
        loaded_normal(&loaded, slopes, surface, normal);
        double size = keel_cell_measure(loaded.type, loaded.points, slopes), weight = rule.weight[k];
        if (given->profile) weight *= keel_dot((size_t)loaded.count, shape, given->profile);
        for (int d = 0; d < 3; d++) {
            action[d] = size * (given->constant[d] + keel_dot3(given->slope + 3 * d, position)) -
                        given->pressure * normal[d];
            surface[d] *= height;
        }
        keel_cross3(surface, action, action + KEEL_RX);
        for (int i = 0; i < loaded.count; i++)
            keel_axpy((size_t)width, weight * shape[i], action, forces + width * loaded.nodes[i]);
    }
}

static void strains(const keel_element *element, const double *motions, double *out)
{
    keel_shell_cell cell;
    double at_points[KEEL_SHELL_POINTS][KEEL_SHELL_STRAINS];
    strains_at_points(element, motions, &cell, at_points);
    memset(out, 0, (size_t)element->node_count * KEEL_SHELL_STRAINS * sizeof *out);
    for (int node = 0; node < element->node_count; node++)
        for (int point = 0; point < cell.point_count; point++)
            keel_axpy(KEEL_SHELL_STRAINS, keel_shell_tables_of(element)->to_nodes[node][point],
                      at_points[point], out + KEEL_SHELL_STRAINS * node);
}

/* In the shell's own axes. */
static void surface_stresses(const keel_element *element, int layer, int count, const double *given,
                             double *out)
{
    int width = keel_shell_bends(element) ? 6 : 3;
    double plate[KEEL_SHELL_NODES * 6];
    for (int node = 0; node < count; node++)
        memcpy(plate + width * node, given + KEEL_SHELL_STRAINS * node, (size_t)width * sizeof *plate);
    keel_sheet_element_stresses(element, layer, count, plate, out);
}

/* To the axes in which axes 1 and 2 are `a` and `b`. */
static void turn_stress(const double a[3], const double b[3], double stress[6])
{
    static const int PAIRS[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
    double first = stress[0], second = stress[1], shear = stress[3];
    for (int k = 0; k < 6; k++) {
        int i = PAIRS[k][0], j = PAIRS[k][1];
        stress[k] = first * a[i] * a[j] + second * b[i] * b[j] + shear * (a[i] * b[j] + b[i] * a[j]);
    }
}

static void stresses(const keel_element *element, int layer, int count, const double *given, double *out)
{
    keel_shell_frame centre, frame;
    keel_shell_centre_frame(element, &centre);
    surface_stresses(element, layer, count, given, out);
    for (int node = 0; node < count; node++) {
        keel_shell_frame_at(element, &centre, &keel_shell_tables_of(element)->nodes[node], &frame);
        turn_stress(frame.axes[0], frame.axes[1], out + 6 * node);
    }
}

static void own_values(const keel_element *element, keel_stress_view view, int layer, int count,
                       const double *given, double *out)
{
    if (view == KEEL_VIEW_MATERIAL) {
        double angle = keel_shell_layer_angle(element->section, element->point, layer) * M_PI / 180;
        double cosine = cos(angle), sine = sin(angle);
        surface_stresses(element, layer, count, given, out);
        for (int node = 0; node < count; node++)
            turn_stress((double[]){cosine, -sine, 0}, (double[]){sine, cosine, 0}, out + 6 * node);
        return;
    }
    for (int node = 0; node < count; node++, out += 6) {
        double all[KEEL_SHELL_STRAINS];
        keel_shell_resultants(&element->rigidity, given + KEEL_SHELL_STRAINS * node, all);
        bool are_forces = view == KEEL_VIEW_FORCES;
        const double *own = all + (are_forces ? KEEL_SHELL_STRETCH : KEEL_SHELL_CURVATURE);
        memcpy(out, (double[]){own[0], own[1], 0, own[2], 0, 0}, 6 * sizeof *out);
        if (are_forces) memcpy(out + 4, all + KEEL_SHELL_SHEAR, 2 * sizeof *out);
    }
}

const keel_element_type keel_shell_element = {.directions = directions,
                                              .numbers = keel_shell_numbers,
                                              .rigidity = keel_shell_rigidity,
                                              .prepare = prepare,
                                              .fault = fault,
                                              .measure = measure,
                                              .matrices = {[KEEL_STIFFNESS] = stiffness,
                                                           [KEEL_MASS_MATRIX] = mass,
                                                           [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},
                                              .product = product,
                                              .stressing_slopes = stressing_slopes,
                                              .pressure_stiffness = pressure_stiffness,
                                              .load = load,
                                              .thermal_load = thermal_load,
                                              .plan = keel_shell_plan,
                                              .respond = keel_shell_respond,
                                              .motion = motion,
                                              .strains = strains,
                                              .stresses = stresses,
                                              .own_values = own_values};
