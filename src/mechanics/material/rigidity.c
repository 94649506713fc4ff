/* From a section's numbers to its rigidities and stresses. */
#include "mechanics/material/rigidity.h"

#include <string.h>

#include "mechanics/material/elastic.h"

enum { SOLID_ROWS = 6, PLANE_ROWS = 3 };

bool keel_material_law(const keel_material *material, const double *point, double law[36])
{
    double constants[KEEL_MATERIAL_CONSTANTS];
    for (int i = 0; i < KEEL_MATERIAL_CONSTANTS; i++)
        constants[i] = keel_number(material->constants[i], point);
    if (material->kind == KEEL_ISOTROPIC) return keel_elastic_isotropic(constants[0], constants[1], law);
    if (material->kind == KEEL_ORTHOTROPIC) {
        keel_orthotropic given;
        memcpy(&given, constants, sizeof given);
        if (!keel_elastic_orthotropic(&given, law)) return false;
    } else {
        for (int row = 0, next = 0; row < SOLID_ROWS; row++)
            for (int column = 0; column <= row; column++)
                law[SOLID_ROWS * row + column] = law[SOLID_ROWS * column + row] = constants[next++];
        if (!keel_elastic_is_definite(SOLID_ROWS, law)) return false;
    }
    if (material->axes) keel_elastic_rotate(material->axes, law);
    if (!keel_is_zero(material->angle)) keel_elastic_turn(keel_number(material->angle, point), law);
    return true;
}

keel_ply keel_ply_at(const keel_quantity *constants, keel_quantity angle, keel_quantity thickness,
                     const double *point)
{
    return (keel_ply){keel_number(constants[0], point), keel_number(constants[1], point),
                      keel_number(constants[2], point), keel_number(constants[3], point),
                      keel_number(angle, point),        keel_number(thickness, point)};
}

static bool plane_law(const keel_section *section, const double *point, double plane[9])
{
    const keel_material *material = &section->material;
    if (material->kind == KEEL_LAMINA) {
        keel_ply ply = keel_ply_at(material->constants, material->angle, section->sizes[0], point);
        return keel_elastic_ply(&ply, plane);
    }
    double solid[36];
    if (!keel_material_law(material, point, solid)) return false;
    if (section->kind == KEEL_PLANE_STRAIN)
        keel_elastic_plane_strain(solid, plane);
    else
        keel_elastic_plane_stress(solid, plane);
    return true;
}

static bool laminate_rigidity(const keel_section *section, const double *point, keel_rigidity *out)
{
    keel_ply plies[KEEL_MAX_PLIES];
    for (size_t i = 0; i < section->ply_count; i++) {
        const keel_section_ply *ply = &section->plies[i];
        plies[i] = keel_ply_at(ply->constants, ply->angle, ply->thickness, point);
        out->at[KEEL_BULK] += plies[i].thickness;
        out->at[KEEL_INERTIA] += plies[i].thickness * keel_number(ply->density, point);
    }
    if (keel_section_bends(section)) return keel_elastic_laminate(plies, section->ply_count, out->at);
    double plate[36];
    if (!keel_elastic_laminate(plies, section->ply_count, plate)) return false;
    keel_elastic_membrane(plate, out->at);
    return true;
}

bool keel_sheet_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    (void)dimension;
    if (section->ply_count > 0) return laminate_rigidity(section, point, out);
    double plane[9], thickness = keel_number(section->sizes[0], point);
    if (!plane_law(section, point, plane)) return false;
    if (keel_section_bends(section))
        keel_elastic_plate(plane, thickness, out->at);
    else
        for (int i = 0; i < PLANE_ROWS * PLANE_ROWS; i++) out->at[i] = plane[i] * thickness;
    out->at[KEEL_BULK] = thickness;
    out->at[KEEL_INERTIA] = thickness * keel_number(section->material.density, point);
    return true;
}

bool keel_solid_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    (void)dimension;
    out->at[KEEL_BULK] = 1;
    out->at[KEEL_INERTIA] = keel_number(section->material.density, point);
    return keel_material_law(&section->material, point, out->at);
}

int keel_section_layer_count(const keel_section *section)
{
    int plies = section->ply_count > 0 ? (int)section->ply_count : 1;
    return keel_section_bends(section) ? 2 * plies : plies;
}

/* The plane law at a layer's face, and its height above the mid-plane. */
static double layer_law(const keel_section *section, const double *point, int layer, double plane[9])
{
    bool is_plate = keel_section_bends(section);
    if (section->ply_count == 0) {
        plane_law(section, point, plane);
        return (layer - 0.5) * keel_number(section->sizes[0], point);
    }
    size_t own = (size_t)(is_plate ? layer / 2 : layer), plies_below = (size_t)(layer + 1) / 2;
    const keel_section_ply *given = &section->plies[own];
    keel_ply ply = keel_ply_at(given->constants, given->angle, given->thickness, point);
    keel_elastic_ply(&ply, plane);
    double height = 0;
    for (size_t i = 0; i < section->ply_count; i++)
        height += (i < plies_below ? 0.5 : -0.5) * keel_number(section->plies[i].thickness, point);
    return height;
}

/* Where the components xx, yy and xy stand among a solid's. */
static const int IN_PLANE[PLANE_ROWS] = {0, 1, 3};

void keel_sheet_stresses(const keel_section *section, const double *point, int layer, int count,
                         const double *strains, double *stresses)
{
    double plane[9] = {0}, height = layer_law(section, point, layer, plane);
    bool is_plate = keel_section_bends(section);
    for (int i = 0; i < count; i++) {
        const double *given = strains + i * (is_plate ? 2 * PLANE_ROWS : PLANE_ROWS);
        double strain[PLANE_ROWS], stress[PLANE_ROWS];
        for (int k = 0; k < PLANE_ROWS; k++)
            strain[k] = given[k] + (is_plate ? height * given[PLANE_ROWS + k] : 0);
        keel_elastic_apply(PLANE_ROWS, plane, strain, stress);
        memset(stresses + SOLID_ROWS * i, 0, SOLID_ROWS * sizeof(double));
        for (int k = 0; k < PLANE_ROWS; k++) stresses[SOLID_ROWS * i + IN_PLANE[k]] = stress[k];
    }
}

void keel_solid_stresses(const keel_material *material, const double *point, int rows, int count,
                         const double *strains, double *stresses)
{
    double law[36] = {0};
    keel_material_law(material, point, law);
    for (int i = 0; i < count; i++) {
        double strain[SOLID_ROWS] = {0};
        for (int k = 0; rows == SOLID_ROWS && k < SOLID_ROWS; k++) strain[k] = strains[rows * i + k];
        for (int k = 0; rows == PLANE_ROWS && k < PLANE_ROWS; k++)
            strain[IN_PLANE[k]] = strains[rows * i + k];
        keel_elastic_apply(SOLID_ROWS, law, strain, stresses + SOLID_ROWS * i);
    }
}

/* Lame's two terms for the `size` strains from `offset` on, of which `normal` are not shears. */
static void lame_terms(int rows, int offset, int size, int normal, keel_rigidity_term *terms)
{
    int corner = offset * (rows + 1);
    terms[0] = (keel_rigidity_term){.entry = corner + 1};
    terms[1] = (keel_rigidity_term){.entry = corner + (size - 1) * (rows + 1)};
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < normal && i < normal; j++) terms[0].unit.at[corner + rows * i + j] = 1;
        terms[1].unit.at[corner + (rows + 1) * i] = i < normal ? 2 : 1;
    }
}

bool keel_section_only_scales(const keel_section *section)
{
    return section->ply_count == 0 && section->material.kind == KEEL_ISOTROPIC &&
           !keel_varies(section->material.constants[1]) && !keel_section_is_shell(section);
}

/* Plane stress needs no pressure of its own, and is quicker without. A layout leaves out the bending modes,
 * as the published methods do: they make cells that touch at a corner look better than they are. */
keel_integration keel_section_integration(const keel_section *section, bool is_layout)
{
    if (section->integration != KEEL_INTEGRATION_MIXED) return section->integration;
    if (section->kind == KEEL_PLANE_STRESS || keel_section_bends(section))
        return is_layout ? KEEL_INTEGRATION_FULL : KEEL_INTEGRATION_INCOMPATIBLE;
    return is_layout ? KEEL_INTEGRATION_PROJECTED : KEEL_INTEGRATION_MIXED;
}

/* Lame's two terms as one, in the ratio that a fixed Poisson's ratio gives them. */
static void join_terms(const keel_section *section, const keel_rigidity_term *lame, keel_rigidity_term *out)
{
    double poisson = section->material.constants[1].constant;
    bool is_sheet = section->kind == KEEL_PLANE_STRESS || keel_section_bends(section);
    double ratio = 2 * poisson / (1 - (is_sheet ? 1 : 2) * poisson);
    keel_rigidity_term joined = lame[1];
    for (int i = 0; i < KEEL_ELASTIC_ENTRIES; i++) joined.unit.at[i] += ratio * lame[0].unit.at[i];
    *out = joined;
}

int keel_unit_terms(int count, keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS])
{
    for (int i = 0; i < count; i++) {
        terms[i] = (keel_rigidity_term){.entry = i};
        terms[i].unit.at[i] = 1;
    }
    return count;
}

int keel_lame_terms(const keel_section *section, int axes, int blocks,
                    keel_rigidity_term terms[KEEL_MAX_RIGIDITY_TERMS])
{
    if (section->ply_count > 0 || section->material.kind != KEEL_ISOTROPIC) return 0;
    int size = axes == 3 ? SOLID_ROWS : PLANE_ROWS;
    for (int block = 0; block < blocks; block++)
        lame_terms(blocks * size, block * size, size, axes, terms + 2 * block);
    if (!keel_section_only_scales(section)) return 2 * blocks;
    for (int block = 0; block < blocks; block++) join_terms(section, &terms[2 * block], &terms[block]);
    return blocks;
}
