#include "mechanics/material/shell_section.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"

/* Of a homogeneous section (Reissner, 1945). */
static const double SHEAR_CORRECTION = 5.0 / 6;
enum { LAMINA_SHEAR = 3, LAMINA_TRANSVERSE = 4 };

static void add_transverse(keel_buffer *out, const keel_quantity moduli[2])
{
    for (int i = 0; i < 2; i++)
        if (!keel_is_zero(moduli[i]))
            keel_section_number_add(out, moduli[i], KEEL_RANGE_POSITIVE, "the shear modulus", true);
}

void keel_shell_numbers(const keel_section *section, keel_buffer *out)
{
    keel_sheet_numbers(section, out);
    keel_section_number_add(out, section->sizes[KEEL_SHELL_OFFSET], KEEL_RANGE_RATIO, "the offset", true);
    for (size_t i = 0; i < section->ply_count; i++) add_transverse(out, section->plies[i].transverse);
    if (section->ply_count == 0 && section->material.kind == KEEL_LAMINA)
        add_transverse(out, section->material.constants + LAMINA_TRANSVERSE);
}

double keel_shell_thickness(const keel_section *section, const double *point)
{
    double thickness = section->ply_count == 0 ? keel_number(section->sizes[0], point) : 0;
    for (size_t i = 0; i < section->ply_count; i++)
        thickness += keel_number(section->plies[i].thickness, point);
    return thickness;
}

double keel_shell_height(const keel_section *section, const double *point)
{
    if (keel_is_zero(section->sizes[KEEL_SHELL_OFFSET]) || !keel_section_bends(section)) return 0;
    return -keel_number(section->sizes[KEEL_SHELL_OFFSET], point) * keel_shell_thickness(section, point);
}

double keel_shell_layer_angle(const keel_section *section, const double *point, int layer)
{
    if (section->ply_count == 0) return keel_number(section->material.angle, point);
    return keel_number(section->plies[keel_section_bends(section) ? layer / 2 : layer].angle, point);
}

/* The transverse moduli 11, 22 and 12 of a ply, in the shell's axes. */
static void turned_moduli(const keel_quantity *constants, const keel_quantity transverse[2], double degrees,
                          const double *point, double out[3])
{
    double moduli[2], cosine = cos(degrees * M_PI / 180), sine = sin(degrees * M_PI / 180);
    for (int i = 0; i < 2; i++)
        moduli[i] = keel_number(keel_is_zero(transverse[i]) ? constants[LAMINA_SHEAR] : transverse[i], point);
    out[0] = moduli[0] * cosine * cosine + moduli[1] * sine * sine;
    out[1] = moduli[0] * sine * sine + moduli[1] * cosine * cosine;
    out[2] = (moduli[0] - moduli[1]) * cosine * sine;
}

static void homogeneous_section(const keel_section *section, const double *point, keel_rigidity *out)
{
    const keel_material *material = &section->material;
    double *shear = out->at + KEEL_TRANSVERSE_SHEAR, thickness = out->at[KEEL_BULK], law[36] = {0};
    if (material->kind == KEEL_LAMINA) {
        turned_moduli(material->constants, material->constants + LAMINA_TRANSVERSE,
                      keel_number(material->angle, point), point, shear);
    } else {
        keel_material_law(material, point, law);
        memcpy(shear, (double[]){law[6 * 4 + 4], law[6 * 5 + 5], law[6 * 4 + 5]}, 3 * sizeof *shear);
    }
    for (int i = 0; i < 3; i++) shear[i] *= SHEAR_CORRECTION * thickness;
    out->at[KEEL_SHELL_SECOND_MOMENT] = out->at[KEEL_INERTIA] * thickness * thickness / 12;
}

/* Along each axis the shear stress is the one that balances bending along that axis alone, and the rigidity
 * is the one that has its energy (Whitney, 1973). So a sandwich is as soft as its core. */
static void laminated_section(const keel_section *section, const double *point, keel_rigidity *out)
{
    double bottom = -out->at[KEEL_BULK] / 2, flows[2] = {0}, flexibilities[2] = {0}, sums[3] = {0};
    for (const keel_section_ply *given = section->plies; given < section->plies + section->ply_count;
         given++) {
        keel_ply ply = keel_ply_at(given->constants, given->angle, given->thickness, point);
        double plane[9], moduli[3], t = ply.thickness, middle = bottom + t / 2;
        keel_elastic_ply(&ply, plane);
        turned_moduli(given->constants, given->transverse, ply.angle, point, moduli);
        for (int i = 0; i < 3; i++) sums[i] += t * moduli[i];
        for (int axis = 0; axis < 2; axis++) {
            /* The stress is a + b z + c z^2 about the middle of the ply. */
            double neutral = out->at[7 * axis + 3] / out->at[7 * axis];
            double b = plane[4 * axis] * (middle - neutral), c = plane[4 * axis] / 2;
            double a = flows[axis] + b * t / 2 - c * t * t / 4;
            flexibilities[axis] +=
                t * (a * a + (b * b + 2 * a * c) * t * t / 12 + c * c * t * t * t * t / 80) / moduli[axis];
            flows[axis] += b * t;
        }
        double mass = t * keel_number(given->density, point);
        out->at[KEEL_SHELL_FIRST_MOMENT] += mass * middle;
        out->at[KEEL_SHELL_SECOND_MOMENT] += mass * (middle * middle + t * t / 12);
        bottom += t;
    }
    double *shear = out->at + KEEL_TRANSVERSE_SHEAR;
    for (int axis = 0; axis < 2; axis++) {
        double coupling = out->at[7 * axis + 3];
        double bending = out->at[7 * (axis + 3)] - coupling * coupling / out->at[7 * axis];
        shear[axis] = bending * bending / flexibilities[axis];
    }
    shear[2] = sums[2] * sqrt(shear[0] * shear[1] / (sums[0] * sums[1]));
}

bool keel_shell_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    if (!keel_sheet_rigidity(section, dimension, point, out)) return false;
    if (!keel_section_bends(section)) {
        double plane[9];
        memcpy(plane, out->at, sizeof plane);
        memset(out->at, 0, sizeof plane);
        for (int i = 0; i < 3; i++) memcpy(out->at + 6 * i, plane + 3 * i, 3 * sizeof(double));
        return true;
    }
    (section->ply_count > 0 ? laminated_section : homogeneous_section)(section, point, out);
    double height = keel_shell_height(section, point), mass = out->at[KEEL_INERTIA];
    out->at[KEEL_SHELL_SECOND_MOMENT] += height * (2 * out->at[KEEL_SHELL_FIRST_MOMENT] + height * mass);
    out->at[KEEL_SHELL_FIRST_MOMENT] += height * mass;
    return true;
}

void keel_shell_resultants(const keel_rigidity *rigidity, const double strains[8], double resultants[8])
{
    const double *shear = rigidity->at + KEEL_TRANSVERSE_SHEAR;
    keel_elastic_apply(6, rigidity->at, strains, resultants);
    resultants[6] = shear[0] * strains[6] + shear[2] * strains[7];
    resultants[7] = shear[2] * strains[6] + shear[1] * strains[7];
}
