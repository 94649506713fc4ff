/* Quadrature on the reference cells. */
#include <string.h>

#include "mechanics/mesh/cell.h"

enum { MOST_GAUSS_POINTS = 4 };

static const double GAUSS_POINTS[MOST_GAUSS_POINTS][MOST_GAUSS_POINTS] = {
    {0},
    {-0.57735026918962576451, 0.57735026918962576451},
    {-0.77459666924148337704, 0, 0.77459666924148337704},
    {-0.86113631159405257522, -0.33998104358485626480, 0.33998104358485626480, 0.86113631159405257522}};
static const double GAUSS_WEIGHTS[MOST_GAUSS_POINTS][MOST_GAUSS_POINTS] = {
    {2},
    {1, 1},
    {5.0 / 9, 8.0 / 9, 5.0 / 9},
    {0.34785484513745385737, 0.65214515486254614263, 0.65214515486254614263, 0.34785484513745385737}};

/* Multiplies a rule by Gauss's rule along `axis`. Earlier axes run fastest. */
static void extend(keel_rule *rule, int axis, int degree)
{
    int count = degree / 2 + 1 < MOST_GAUSS_POINTS ? degree / 2 + 1 : MOST_GAUSS_POINTS;
    for (int layer = count - 1; layer >= 0; layer--) {
        for (int from = 0; from < rule->count; from++) {
            int to = layer * rule->count + from;
            memmove(rule->natural[to], rule->natural[from], sizeof rule->natural[to]);
            rule->natural[to][axis] = GAUSS_POINTS[count - 1][layer];
            rule->weight[to] = rule->weight[from] * GAUSS_WEIGHTS[count - 1][layer];
        }
    }
    rule->count *= count;
}

/* Gauss's rule on a cube that is collapsed onto the simplex (Stroud, 1971). */
static void collapsed_rule(int axes, int degree, keel_rule *rule)
{
    for (int axis = 0; axis < axes; axis++) extend(rule, axis, degree + axes - 1 - axis);
    for (int i = 0; i < rule->count; i++) {
        double room = 1;
        for (int axis = 0; axis < axes; axis++) {
            rule->weight[i] *= room / 2;
            rule->natural[i][axis] = room * (rule->natural[i][axis] + 1) / 2;
            room -= rule->natural[i][axis];
        }
    }
}

/* The centroid, or one point near each corner (Hammer et al., 1956). */
static void symmetric_rule(int axes, int degree, keel_rule *rule)
{
    double size = axes == 2 ? 1.0 / 2 : 1.0 / 6;
    double far = axes == 2 ? 1.0 / 6 : 0.13819660112501051518;
    if (degree < 2) far = 1.0 / (axes + 1);
    rule->count = degree < 2 ? 1 : axes + 1;
    for (int i = 0; i < rule->count; i++) {
        rule->weight[i] = size / rule->count;
        for (int axis = 0; axis < 3; axis++) rule->natural[i][axis] = axis < axes ? far : 0;
        if (i > 0) rule->natural[i][i - 1] = 1 - axes * far;
    }
}

void keel_cell_layered_rule(keel_cell_type type, int simplex_degree, int axial_degree, keel_rule *out)
{
    const keel_cell_info *cell = keel_cell(type);
    out->count = 1;
    out->weight[0] = 1;
    memset(out->natural[0], 0, sizeof out->natural[0]);
    if (cell->simplex_axes > 0 && simplex_degree <= 2)
        symmetric_rule(cell->simplex_axes, simplex_degree, out);
    if (cell->simplex_axes > 0 && simplex_degree > 2) collapsed_rule(cell->simplex_axes, simplex_degree, out);
    for (int axis = cell->simplex_axes; axis < cell->dimension; axis++) extend(out, axis, axial_degree);
}

void keel_cell_rule(keel_cell_type type, int degree, keel_rule *out)
{
    keel_cell_layered_rule(type, degree, degree, out);
}
