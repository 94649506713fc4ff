#include "mechanics/element/shell/layers.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/shell_section.h"

/* Lobatto's four points in each half of the thickness. They give the elastic stiffness, the first yield and
 * the plastic moment exactly, and its interaction with a force within 2 %. */
enum { LAYERS = 7 };
#define ROOT_FIFTH 0.44721359549995793928
static const double HEIGHTS[LAYERS] = {
    -0.5, -(1 + ROOT_FIFTH) / 4, -(1 - ROOT_FIFTH) / 4, 0, (1 - ROOT_FIFTH) / 4, (1 + ROOT_FIFTH) / 4, 0.5};
static const double SHARES[LAYERS] = {1.0 / 24, 5.0 / 24, 5.0 / 24, 2.0 / 24, 5.0 / 24, 5.0 / 24, 1.0 / 24};

void keel_shell_layers_plan(const keel_element *element, int point_count, keel_element_plan *plan)
{
    if (!keel_material_yields(&element->section->material)) return;
    plan->models[0] = keel_von_mises_model(&element->section->material, element->point, KEEL_BIAXIAL);
    plan->group_count = point_count;
    for (int point = 0; point < plan->group_count; point++)
        plan->groups[point] = (keel_point_group){.count = keel_shell_bends(element) ? LAYERS : 1};
}

/* The stress is linear through the thickness, so a face yields first. */
static bool is_elastic(const keel_material_model *model, double thickness, const double *resultants)
{
    double strength = model->modulus * model->strain_scale * thickness;
    for (int side = -1; side <= 1; side += 2) {
        double s[3];
        for (int k = 0; k < 3; k++) s[k] = resultants[k] + side * 6 / thickness * resultants[3 + k];
        if (!(s[0] * s[0] - s[0] * s[1] + s[1] * s[1] + 3 * s[2] * s[2] < strength * strength)) return false;
    }
    return true;
}

/* The elastic strain under a plane stress, over a factor. */
static void comply(const keel_element *element, const double stress[3], double divisor, double strain[3])
{
    const double *law = element->rigidity.at, poisson = law[1] / law[0];
    double scale = element->rigidity.at[KEEL_BULK] / (divisor * law[0] * (1 - poisson * poisson));
    for (int k = 0; k < 2; k++) strain[k] = scale * (stress[k] - poisson * stress[1 - k]);
    strain[2] = scale * 2 * (1 + poisson) * stress[2];
}

static void set_equivalents(const keel_element *element, const double *bottom, const double *top,
                            keel_shell_section *section)
{
    double thickness = element->rigidity.at[KEEL_BULK], sum[3], difference[3];
    for (int k = 0; k < 3; k++) sum[k] = top[k] + bottom[k], difference[k] = top[k] - bottom[k];
    comply(element, sum, 2, section->of_faces);
    comply(element, difference, thickness, section->of_faces + KEEL_SHELL_CURVATURE);
    comply(element, section->resultants, thickness, section->of_resultants);
    comply(element, section->resultants + KEEL_SHELL_CURVATURE, thickness * thickness * thickness / 12,
           section->of_resultants + KEEL_SHELL_CURVATURE);
}

static void integrate_layers(const keel_element *element, keel_trial *trial, int point, double area,
                             keel_shell_section *section)
{
    const int count = trial->plan->groups[point].count;
    double thickness = element->rigidity.at[KEEL_BULK], heights[LAYERS], depths[LAYERS],
           weights[LAYERS] = {0};
    double strains[3 * LAYERS] = {0}, stresses[3 * LAYERS], tangents[9 * LAYERS], moments[3][9] = {{0}};
    for (int i = 0; i < count; i++) {
        heights[i] = count > 1 ? HEIGHTS[i] * thickness : 0;
        depths[i] = count > 1 ? SHARES[i] * thickness : thickness;
        weights[i] = area * depths[i];
        for (int k = 0; k < 3; k++)
            strains[3 * i + k] = section->strains[k] + heights[i] * section->strains[3 + k];
    }
    trial->update(trial, point, strains, weights, stresses, tangents);
    memset(section->resultants, 0, KEEL_SHELL_SHEAR * sizeof(double));
    for (int i = 0; i < count; i++) {
        const double powers[3] = {depths[i], depths[i] * heights[i], depths[i] * heights[i] * heights[i]};
        for (int k = 0; k < KEEL_SHELL_SHEAR; k++)
            section->resultants[k] += powers[k / 3] * stresses[3 * i + k % 3];
        for (int n = 0; n < 3; n++)
            for (int k = 0; k < 9; k++) moments[n][k] += powers[n] * tangents[9 * i + k];
    }
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) section->tangent[6 * i + j] = moments[i / 3 + j / 3][3 * (i % 3) + j % 3];
    if (trial->stresses) set_equivalents(element, stresses, stresses + 3 * (count - 1), section);
}

/* A hardening curve is in logarithmic strain. From Green's E that is E A with A = 1 / (1 + E), but for a
 * third of its cube (Bazant, 1998); its change is A dE A. */
typedef struct {
    double a[3], slope[3][3];
} logarithm;

static bool take_logarithm(double strain[3], logarithm *out)
{
    double x = strain[0], y = strain[1], s = strain[2] / 2, determinant = (1 + x) * (1 + y) - s * s;
    if (!(1 + 2 * x > 0 && (1 + 2 * x) * (1 + 2 * y) > 4 * s * s)) return false;
    double a = (1 + y) / determinant, b = (1 + x) / determinant, c = -s / determinant;
    *out = (logarithm){
        .a = {a, b, c},
        .slope = {{a * a, c * c, a * c}, {c * c, b * b, b * c}, {2 * a * c, 2 * b * c, a * b + c * c}}};
    strain[0] = x * a + s * c;
    strain[1] = y * b + s * c;
    strain[2] = -2 * c;
    return true;
}

/* Three entries that stand `stride` apart. */
static inline void pull_through(const logarithm *l, double *values, int stride)
{
    const double given[3] = {values[0], values[stride], values[2 * stride]};
    for (int k = 0; k < 3; k++)
        values[k * stride] =
            l->slope[0][k] * given[0] + l->slope[1][k] * given[1] + l->slope[2][k] * given[2];
}

/* The second change of the work is -2 tr(N dE A dE), with the force N that works on E. */
static void pull_back(const logarithm *l, keel_shell_section *section)
{
    const double *n = section->resultants, *a = l->a;
    pull_through(l, section->resultants, 1);
    for (int i = 0; i < 6; i++) pull_through(l, section->tangent + i, 6);
    for (int i = 0; i < 6; i++) pull_through(l, section->tangent + 6 * i, 1);
    double first = n[0] * a[2] + n[2] * a[0], second = n[1] * a[2] + n[2] * a[1], both = 2 * n[2] * a[2];
    const double curvature[3][3] = {{2 * n[0] * a[0], both, first},
                                    {both, 2 * n[1] * a[1], second},
                                    {first, second, (n[0] * a[1] + n[1] * a[0] + both) / 2}};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) section->tangent[6 * i + j] -= curvature[i][j];
}

/* The transverse force is held to that of full yield in shear, with no history. A facet takes a fixed share
 * of its higher modes as shear, so without this bound it would never form a mechanism. */
static void bound_shear(const keel_material_model *model, double thickness, keel_shell_section *section)
{
    double *force = section->resultants + KEEL_SHELL_SHEAR, *tangent = section->shear_tangent;
    double square = force[0] * force[0] + force[1] * force[1],
           strength = model->modulus * model->strain_scale * thickness;
    if (3 * square <= strength * strength) return;
    double share = strength / sqrt(3 * square), secant = share * tangent[0],
           least = KEEL_LEAST_TANGENT * tangent[0];
    for (int k = 0; k < 2; k++) tangent[k] = secant * force[1 - k] * force[1 - k] / square + least;
    tangent[2] = -secant * force[0] * force[1] / square;
    for (int k = 0; k < 2; k++) {
        force[k] *= share;
        section->of_resultants[KEEL_SHELL_SHEAR + k] = share * section->strains[KEEL_SHELL_SHEAR + k];
    }
}

bool keel_shell_section_respond(const keel_element *element, keel_trial *trial, int point, double area,
                                const double *thermal, keel_shell_section *section)
{
    bool yields = trial->plan->group_count > 0, is_logarithmic = yields && trial->plan->is_large;
    logarithm l;
    if (is_logarithmic && !take_logarithm(section->strains, &l)) return false;
    for (int k = 0; thermal && k < KEEL_SHELL_STRAINS; k++) section->strains[k] -= thermal[k];
    keel_shell_resultants(&element->rigidity, section->strains, section->resultants);
    if (trial->stresses) {
        memcpy(section->of_resultants, section->strains, sizeof section->strains);
        memcpy(section->of_faces, section->strains, sizeof section->strains);
    }
    if (yields && (trial->has_history(trial, point) ||
                   !is_elastic(trial->plan->models, element->rigidity.at[KEEL_BULK], section->resultants)))
        integrate_layers(element, trial, point, area, section);
    else
        memcpy(section->tangent, element->rigidity.at, sizeof section->tangent);
    memcpy(section->shear_tangent, element->rigidity.at + KEEL_TRANSVERSE_SHEAR,
           sizeof section->shear_tangent);
    if (yields) bound_shear(trial->plan->models, element->rigidity.at[KEEL_BULK], section);
    if (is_logarithmic) pull_back(&l, section);
    return true;
}
