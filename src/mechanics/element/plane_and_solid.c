/* Plane stress, plane strain and solids, as types of element. */
#include <string.h>

#include "mechanics/element/area_and_volume.h"
#include "mechanics/element/kernels.h"

static bool is_solid(const keel_section *section)
{
    return section->kind == KEEL_SOLID_BODY;
}

static unsigned directions(const keel_section *section, int dimension, int node)
{
    (void)dimension, (void)node;
    return is_solid(section) ? KEEL_IN_SPACE : KEEL_IN_PLANE;
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    return keel_lame_terms(section, is_solid(section) ? 3 : 2, 1, out);
}

static keel_status prepare(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err)
{
    if (keel_cell(cell)->dimension != (is_solid(section) ? 3 : 2))
        return keel_fail_at(err, &section->place, "a %s cannot be made of %s cells",
                            is_solid(section) ? "solid" : "plane model", keel_cell(cell)->name);
    return keel_reference_create(arena, cell, is_solid(section) ? KEEL_SOLID : KEEL_PLANE, integration, out,
                                 err);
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
    keel_continuum_geometric_stiffness(element->kernel, element->points, element->rigidity.at, motions,
                                       matrix);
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
    keel_continuum_strains(element->kernel, element->points, element->rigidity.at, motions, at_points);
    keel_reference_to_nodes(element->kernel, at_points, out);
}

static void bulk_stresses(const keel_element *element, int layer, int count, const double *given,
                          double *stresses)
{
    (void)layer;
    keel_solid_stresses(&element->section->material, element->point, element->kernel->strain_count, count,
                        given, stresses);
}

static void solid_numbers(const keel_section *section, keel_buffer *out)
{
    keel_material_numbers(&section->material, out);
}

#define CONTINUUM_OPERATIONS                                                                                 \
    .directions = directions, .terms = terms, .prepare = prepare, .fault = keel_isoparametric_fault,         \
    .measure = keel_isoparametric_measure,                                                                   \
    .matrices = {[KEEL_STIFFNESS] = stiffness,                                                               \
                 [KEEL_MASS_MATRIX] = mass,                                                                  \
                 [KEEL_GEOMETRIC_STIFFNESS] = geometric_stiffness},                                          \
    .load = keel_isoparametric_load, .motion = motion, .strains = strains

const keel_element_type keel_plane_stress_element = {.numbers = keel_sheet_numbers,
                                                     .rigidity = keel_sheet_rigidity,
                                                     .stresses = keel_sheet_element_stresses,
                                                     CONTINUUM_OPERATIONS};
const keel_element_type keel_plane_strain_element = {.numbers = keel_sheet_numbers,
                                                     .rigidity = keel_sheet_rigidity,
                                                     .stresses = bulk_stresses,
                                                     CONTINUUM_OPERATIONS};
const keel_element_type keel_solid_element = {.numbers = solid_numbers,
                                              .rigidity = keel_solid_rigidity,
                                              .stresses = bulk_stresses,
                                              CONTINUUM_OPERATIONS};
