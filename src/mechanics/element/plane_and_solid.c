/* Plane stress, plane strain, rings and solids, as types of element. */
#include <string.h>

#include "mechanics/element/area_and_volume.h"
#include "mechanics/element/kernels.h"
#include "mechanics/material/expansion.h"
#include "numeric/dense.h"

static bool is_solid(const keel_section *section)
{
    return section->kind == KEEL_SOLID_BODY;
}

static bool is_ring(const keel_section *section)
{
    return section->kind == KEEL_AXISYMMETRIC;
}

static unsigned directions(const keel_section *section, int dimension, int node)
{
    (void)dimension, (void)node;
    return is_solid(section) ? KEEL_IN_SPACE : KEEL_IN_PLANE;
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    return keel_lame_terms(section, is_solid(section) || is_ring(section) ? 3 : 2, 1, out);
}

static keel_status prepare(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err)
{
    if (keel_cell(cell)->dimension != (is_solid(section) ? 3 : 2))
        return keel_fail_at(err, &section->place, "a %s cannot be made of %s cells",
                            is_solid(section) ? "solid" : "plane model", keel_cell(cell)->name);
    keel_continuum flat = is_ring(section) ? KEEL_RING : KEEL_PLANE;
    return keel_reference_create(arena, cell, is_solid(section) ? KEEL_SOLID : flat, integration, out, err);
}

static const char *ring_fault(const keel_element *element)
{
    static const double ROUNDING = 1e-6; /* of the cell's outer radius, as a mesher may write the axis */
    double least = INFINITY, most = 0;
    for (int node = 0; node < element->node_count; node++) {
        least = fmin(least, element->points[3 * node]);
        most = fmax(most, element->points[3 * node]);
    }
    return least < -ROUNDING * most
               ? "reaches below x = 0; in an axisymmetric model x is the radius and y the axis"
               : keel_isoparametric_fault(element);
}

/* NULL for a cold element, and otherwise `room`, with the free strain at each node. */
static const double *free_strains(const keel_element *element, double *room)
{
    if (!element->heating) return NULL;
    int rows = element->kernel->strain_count;
    double unit[KEEL_ELEMENT_MAX_STRAINS];
    if (element->section->kind == KEEL_PLANE_STRESS) {
        keel_sheet_expansion sheet = keel_sheet_expand(element->section, element->point);
        memcpy(unit, sheet.by_rise, sizeof sheet.by_rise);
    } else {
        keel_bulk_expansion bulk = keel_bulk_expand(&element->section->material, element->point, rows);
        memcpy(unit, bulk.strain, sizeof bulk.strain);
    }
    for (int i = 0; i < rows * element->node_count; i++)
        room[i] = unit[i % rows] * element->heating->rise[i / rows];
    return room;
}

static void thermal_load(const keel_element *element, double *forces)
{
    double room[KEEL_CELL_MAX_NODES * KEEL_ELEMENT_MAX_STRAINS];
    keel_continuum_free_load(element->kernel, element->points, element->rigidity.at,
                             free_strains(element, room), forces);
}

static void stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    keel_continuum_stiffness(element->kernel, element->points, element->rigidity.at, matrix);
}

static void mass(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    keel_reference_mass(element->kernel, element->points, element->rigidity.at[KEEL_INERTIA], matrix);
}

static void geometric_stiffness(const keel_element *element, const double *motions, double *matrix)
{
    double room[KEEL_CELL_MAX_NODES * KEEL_ELEMENT_MAX_STRAINS];
    keel_continuum_geometric_stiffness(element->kernel, element->points, element->rigidity.at, motions,
                                       free_strains(element, room), matrix);
}

static void motion(const keel_element *element, const double natural[3], double *matrix)
{
    double values[KEEL_CELL_MAX_NODES];
    keel_cell_shape(element->kernel->cell, natural, values, NULL);
    int width = element->kernel->node_unknowns;
    memset(matrix, 0, (size_t)width * (size_t)element->size * sizeof *matrix);
    for (int node = 0; node < element->node_count; node++)
        for (int axis = 0; axis < width; axis++)
            matrix[axis * element->size + node * width + axis] = values[node];
}

static void strains(const keel_element *element, const double *motions, double *out)
{
    double at_points[KEEL_ELEMENT_MAX_POINTS * KEEL_ELEMENT_MAX_STRAINS];
    double room[KEEL_CELL_MAX_NODES * KEEL_ELEMENT_MAX_STRAINS];
    keel_continuum_strains(element->kernel, element->points, element->rigidity.at, motions,
                           free_strains(element, room), at_points);
    keel_reference_to_nodes(element->kernel, at_points, out);
}

static void bulk_stresses(const keel_element *element, int layer, int count, const double *given,
                          double *stresses)
{
    (void)layer;
    keel_solid_stresses(&element->section->material, element->point, element->kernel->strain_count, count,
                        given, stresses);
    if (!element->heating) return;
    keel_bulk_expansion bulk =
        keel_bulk_expand(&element->section->material, element->point, element->kernel->strain_count);
    for (int node = 0; node < count; node++)
        keel_axpy(6, element->heating->rise[node], bulk.stress, stresses + 6 * node);
}

static void solid_numbers(const keel_section *section, keel_buffer *out)
{
    keel_material_numbers(&section->material, out);
}

#define CONTINUUM_OPERATIONS                                                                                 \
    .directions = directions, .plan = keel_continuum_plan, .respond = keel_continuum_respond,                \
    .terms = terms, .prepare = prepare, .thermal_load = thermal_load, .measure = keel_isoparametric_measure, \
    .matrices = {[KEEL_STIFFNESS] = stiffness,                                                               \
                 [KEEL_MASS_MATRIX] = mass,                                                                  \
                 [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},                                          \
    .load = keel_isoparametric_load, .motion = motion, .strains = strains

const keel_element_type keel_plane_stress_element = {.numbers = keel_sheet_numbers,
                                                     .rigidity = keel_sheet_rigidity,
                                                     .stresses = keel_sheet_element_stresses,
                                                     .fault = keel_isoparametric_fault,
                                                     CONTINUUM_OPERATIONS};
const keel_element_type keel_plane_strain_element = {.numbers = keel_sheet_numbers,
                                                     .rigidity = keel_sheet_rigidity,
                                                     .stresses = bulk_stresses,
                                                     .fault = keel_isoparametric_fault,
                                                     CONTINUUM_OPERATIONS};
const keel_element_type keel_solid_element = {.numbers = solid_numbers,
                                              .rigidity = keel_solid_rigidity,
                                              .stresses = bulk_stresses,
                                              .fault = keel_isoparametric_fault,
                                              CONTINUUM_OPERATIONS};
const keel_element_type keel_ring_element = {.numbers = solid_numbers,
                                             .rigidity = keel_solid_rigidity,
                                             .stresses = bulk_stresses,
                                             .fault = ring_fault,
                                             CONTINUUM_OPERATIONS};
