/* Relief from volumetric locking: a pressure of low order in each cell (Malkus and Hughes, 1978).
 *
 * A cell cannot keep its volume at every integration point and still deform. So the bulk modulus is split. A
 * part of a few shear moduli acts at every point, and keeps the cell stable. The excess acts only on the
 * projection of the dilatation on the pressure's shapes. Ordinary materials have no excess. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"
#include "numeric/dense.h"

/* In shear moduli. The onset is the most that plane stress reaches, and Poisson's ratio 0.35 in a solid. Past
 * it the part that acts at every point rises smoothly by up to a span. That part adds noise to the pressure,
 * so the span is short. A quadratic cell with a constant pressure needs it to bend, and takes a ratio of
 * 0.48. */
static const double ONSET = 3, SHORT_SPAN = 1, LONG_SPAN = 20;

/* Voigt's bulk modulus is never under Reuss's. A law without shear stiffness is only a term of one. */
bool keel_reference_has_excess(const keel_reference *element, const double *law)
{
    if (element->tables->pressure_shapes == 0) return false;
    int dimension = (int)keel_normal_count((size_t)element->strain_count);
    double shear = keel_elastic_mean_shear(element->strain_count, law);
    double voigt = 0;
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++) voigt += law[element->strain_count * i + j];
    return fabs(shear) > DBL_EPSILON * fabs(voigt) && voigt / shear > ONSET * dimension * dimension;
}

/* Reuss's bulk modulus is the most that leaves the law positive when it is taken out. */
static void split_law(const keel_reference *element, const double *law, double span, keel_dilatation *out)
{
    if (!keel_reference_has_excess(element, law)) return;
    size_t rows = (size_t)element->strain_count;
    size_t dimension = keel_normal_count(rows);
    double shear = keel_elastic_mean_shear(element->strain_count, law);
    double factors[KEEL_ELEMENT_MAX_STRAINS * KEEL_ELEMENT_MAX_STRAINS];
    memcpy(factors, law, rows * rows * sizeof *law);
    for (size_t i = 0; i < rows; i++) out->swelling[i] = i < dimension;
    if (!keel_solve(rows, factors, out->swelling)) return;
    double compressibility = 0;
    for (size_t i = 0; i < dimension; i++) compressibility += out->swelling[i];
    double over = 1 / (compressibility * shear) - ONSET;
    if (over > 0) out->excess = shear * (over - span * tanh(over / span));
}

/* 1, x, y and z, made orthonormal over the cell by Gram and Schmidt. */
void keel_dilatation_shapes(const keel_reference *element, const keel_kinematics *cell, const double *points,
                            keel_dilatation *out)
{
    for (size_t point = 0; point < cell->point_count; point++) {
        double position[3];
        keel_cell_position(element->cell, points, element->tables->stiffness.values[point], position);
        out->shapes[0][point] = 1;
        for (size_t axis = 0; axis < 3; axis++) out->shapes[axis + 1][point] = position[axis] - points[axis];
    }
    for (size_t k = 0; k < out->shape_count; k++)
        for (size_t other = 0; other <= k; other++) {
            double product = 0;
            for (size_t point = 0; point < cell->point_count; point++)
                product += cell->weights[point] * out->shapes[k][point] * out->shapes[other][point];
            double factor = other < k ? -product : 1 / sqrt(product);
            for (size_t point = 0; point < cell->point_count; point++)
                out->shapes[k][point] =
                    (other < k ? out->shapes[k][point] : 0) + factor * out->shapes[other][point];
        }
}

/* The dilatation under a unit motion of one shape along axis i. */
static double divergence(const keel_kinematics *cell, size_t point, size_t shape, size_t i)
{
    const double *gradient = &cell->gradients[point][3 * shape];
    return cell->is_ring && i == 0 ? gradient[0] + gradient[2] : gradient[i];
}

void keel_dilatation_prepare(const keel_reference *element, const keel_kinematics *cell, const double *points,
                             const double *law, keel_dilatation *out)
{
    out->excess = 0;
    out->shape_count = (size_t)element->tables->pressure_shapes;
    bool bends_by_span = out->shape_count == 1 && keel_cell(element->cell)->order == 2;
    split_law(element, law, bends_by_span ? LONG_SPAN : SHORT_SPAN, out);
    if (out->excess == 0) return;
    keel_dilatation_shapes(element, cell, points, out);
    memset(out->moments, 0, sizeof out->moments);
    for (size_t k = 0; k < out->shape_count; k++)
        for (size_t point = 0; point < cell->point_count; point++)
            for (size_t shape = 0; shape < cell->shape_count; shape++)
                for (size_t i = 0; i < cell->dimension; i++)
                    out->moments[k][cell->dimension * shape + i] +=
                        cell->weights[point] * out->shapes[k][point] * divergence(cell, point, shape, i);
}

void keel_dilatation_relief(const keel_dilatation *dilatation, const keel_kinematics *cell, size_t point,
                            double *row)
{
    for (size_t shape = 0; shape < cell->shape_count; shape++)
        for (size_t i = 0; i < cell->dimension; i++) {
            size_t unknown = cell->dimension * shape + i;
            double projected = 0;
            for (size_t k = 0; k < dilatation->shape_count; k++)
                projected += dilatation->shapes[k][point] * dilatation->moments[k][unknown];
            row[unknown] = dilatation->excess * (projected - divergence(cell, point, shape, i));
        }
}

void keel_dilatation_project(const keel_dilatation *dilatation, const keel_kinematics *cell, double *strains)
{
    if (dilatation->excess == 0) return;
    double traces[KEEL_ELEMENT_MAX_POINTS] = {0}, moments[KEEL_MAX_PRESSURE_SHAPES] = {0};
    for (size_t point = 0; point < cell->point_count; point++) {
        for (size_t i = 0; i < keel_normal_count(cell->strain_count); i++)
            traces[point] += strains[point * cell->strain_count + i];
        for (size_t k = 0; k < dilatation->shape_count; k++)
            moments[k] += cell->weights[point] * dilatation->shapes[k][point] * traces[point];
    }
    for (size_t point = 0; point < cell->point_count; point++) {
        double change = -traces[point];
        for (size_t k = 0; k < dilatation->shape_count; k++)
            change += dilatation->shapes[k][point] * moments[k];
        keel_axpy(cell->strain_count, dilatation->excess * change, dilatation->swelling,
                  &strains[point * cell->strain_count]);
    }
}
