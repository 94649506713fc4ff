/* Thermal strain is the expansion times the rise in temperature. For laminates see Jones (1999). */
#include "mechanics/material/expansion.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "mechanics/material/rigidity.h"
#include "numeric/dense.h"

enum { SOLID_ROWS = 6, PLANE_ROWS = 3 };
static const int ROW[SOLID_ROWS] = {0, 1, 2, 0, 0, 1}, COLUMN[SOLID_ROWS] = {0, 1, 2, 1, 2, 2};
static const int IN_PLANE[PLANE_ROWS] = {0, 1, 3};

bool keel_section_expands(const keel_section *section)
{
    bool expands = false;
    for (size_t i = 0; i < section->ply_count; i++) expands |= section->plies[i].expands;
    for (int i = 0; section->ply_count == 0 && i < 3; i++)
        expands |= !keel_is_zero(section->material.expansion[i]);
    return expands;
}

void keel_material_tensor(const keel_material *material, const keel_quantity principal[3],
                          const double *point, double tensor[6])
{
    double angle = keel_number(material->angle, point) * M_PI / 180, cosine = cos(angle), sine = sin(angle);
    memset(tensor, 0, SOLID_ROWS * sizeof *tensor);
    for (int k = 0; k < 3; k++) {
        double given[3] = {k == 0, k == 1, k == 2};
        if (material->axes) memcpy(given, material->axes + 3 * k, sizeof given);
        const double axis[3] = {cosine * given[0] - sine * given[1], sine * given[0] + cosine * given[1],
                                given[2]};
        for (int i = 0; i < SOLID_ROWS; i++)
            tensor[i] += keel_number(principal[k], point) * axis[ROW[i]] * axis[COLUMN[i]];
    }
}

static void solid_strain(const keel_material *material, const double *point, double strain[SOLID_ROWS])
{
    keel_material_tensor(material, material->expansion, point, strain);
    for (int i = 3; i < SOLID_ROWS; i++) strain[i] *= 2;
}

keel_bulk_expansion keel_bulk_expand(const keel_material *material, const double *point, int rows)
{
    keel_bulk_expansion out = {0};
    solid_strain(material, point, out.strain);
    if (rows == SOLID_ROWS) return out;
    keel_rigidity solid = {0};
    keel_solid_rigidity(&(keel_section){.material = *material}, 3, point, &solid);
    double held[SOLID_ROWS], plane[PLANE_ROWS * PLANE_ROWS], elastic[SOLID_ROWS];
    keel_elastic_apply(SOLID_ROWS, solid.at, out.strain, held);
    keel_elastic_plane_strain(solid.at, plane);
    for (int i = 0; i < SOLID_ROWS; i++) elastic[i] = -out.strain[i];
    for (int k = 0; k < PLANE_ROWS; k++) out.strain[k] = held[IN_PLANE[k]];
    keel_solve(PLANE_ROWS, plane, out.strain);
    for (int k = 0; k < PLANE_ROWS; k++) elastic[IN_PLANE[k]] += out.strain[k];
    keel_elastic_apply(SOLID_ROWS, solid.at, elastic, out.stress);
    return out;
}

typedef struct {
    double law[PLANE_ROWS * PLANE_ROWS], strain[PLANE_ROWS]; /* the second for one degree */
    double bottom, top;
} placed_ply;

static double bottom_of(const keel_section *section, const double *point)
{
    double bottom = 0;
    for (size_t i = 0; i < section->ply_count; i++)
        bottom -= keel_number(section->plies[i].thickness, point) / 2;
    return bottom;
}

static placed_ply place_ply(const keel_section_ply *given, const double *point, double bottom)
{
    const keel_ply ply = {.young1 = keel_number(given->constants[0], point),
                          .young2 = keel_number(given->constants[1], point),
                          .poisson12 = keel_number(given->constants[2], point),
                          .shear12 = keel_number(given->constants[3], point),
                          .angle = keel_number(given->angle, point),
                          .thickness = keel_number(given->thickness, point)};
    placed_ply out = {.bottom = bottom, .top = bottom + ply.thickness};
    keel_elastic_ply(&ply, out.law);
    if (!given->expands) return out;
    double strain[SOLID_ROWS];
    solid_strain(&(keel_material){.angle = given->angle,
                                  .expansion = {given->expansion[0], given->expansion[1], keel_fixed(0)}},
                 point, strain);
    for (int k = 0; k < PLANE_ROWS; k++) out.strain[k] = strain[IN_PLANE[k]];
    return out;
}

/* The forces and moments of the held laminate, times the inverse of its law. */
static keel_sheet_expansion expand_laminate(const keel_section *section, const double *point)
{
    keel_sheet_expansion out = {0};
    size_t rows = keel_section_bends(section) ? SOLID_ROWS : PLANE_ROWS;
    double law[SOLID_ROWS * SOLID_ROWS] = {0}, copy[SOLID_ROWS * SOLID_ROWS];
    placed_ply ply = {.top = bottom_of(section, point)};
    for (size_t i = 0; i < section->ply_count; i++) {
        ply = place_ply(&section->plies[i], point, ply.top);
        double stress[PLANE_ROWS], moments[3]; /* of the height over the ply */
        keel_elastic_apply(PLANE_ROWS, ply.law, ply.strain, stress);
        for (int n = 1; n <= 3; n++) moments[n - 1] = (pow(ply.top, n) - pow(ply.bottom, n)) / n;
        for (size_t j = 0; j < rows; j++) {
            out.by_rise[j] += stress[j % PLANE_ROWS] * moments[j / PLANE_ROWS];
            out.by_gradient[j] += stress[j % PLANE_ROWS] * moments[j / PLANE_ROWS + 1];
            for (size_t k = 0; k < rows; k++)
                law[rows * j + k] += ply.law[PLANE_ROWS * (j % PLANE_ROWS) + k % PLANE_ROWS] *
                                     moments[j / PLANE_ROWS + k / PLANE_ROWS];
        }
    }
    memcpy(copy, law, sizeof law);
    keel_solve(rows, law, out.by_rise);
    keel_solve(rows, copy, out.by_gradient);
    return out;
}

keel_sheet_expansion keel_sheet_expand(const keel_section *section, const double *point)
{
    if (section->ply_count > 0) return expand_laminate(section, point);
    keel_sheet_expansion out = {0};
    double strain[SOLID_ROWS];
    solid_strain(&section->material, point, strain);
    for (int k = 0; k < PLANE_ROWS; k++)
        out.by_rise[k] = out.by_gradient[PLANE_ROWS + k] = strain[IN_PLANE[k]];
    return out;
}

void keel_sheet_add_residual_stresses(const keel_section *section, const double *point, int layer, int count,
                                      const double *rises, const double *gradients, double *stresses)
{
    if (section->ply_count == 0) return;
    bool bends = keel_section_bends(section);
    keel_sheet_expansion whole = expand_laminate(section, point);
    placed_ply ply = {.top = bottom_of(section, point)};
    for (int i = 0; i <= (bends ? layer / 2 : layer); i++)
        ply = place_ply(&section->plies[i], point, ply.top);
    double height = layer % 2 ? ply.top : ply.bottom;
    for (int i = 0; i < count; i++) {
        double strain[PLANE_ROWS], stress[PLANE_ROWS], gradient = bends ? gradients[i] : 0;
        for (int k = 0; k < PLANE_ROWS; k++)
            strain[k] =
                rises[i] * (whole.by_rise[k] + height * whole.by_rise[PLANE_ROWS + k] - ply.strain[k]) +
                gradient *
                    (whole.by_gradient[k] + height * (whole.by_gradient[PLANE_ROWS + k] - ply.strain[k]));
        keel_elastic_apply(PLANE_ROWS, ply.law, strain, stress);
        for (int k = 0; k < PLANE_ROWS; k++) stresses[SOLID_ROWS * i + IN_PLANE[k]] += stress[k];
    }
}
