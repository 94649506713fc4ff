/* The shape functions, rules and axes of a shell cell. */
#include <string.h>

#include "mechanics/element/shell/cell.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

static void add_bubble(const keel_cell_info *cell, keel_shell_shape *out)
{
    double r = out->natural[0], s = out->natural[1];
    bool is_triangle = cell->corner_count == 3;
    out->extra_values[0] = is_triangle ? r * s * (1 - r - s) : (1 - r * r) * (1 - s * s);
    out->extra_slopes[0][0] = is_triangle ? s * (1 - 2 * r - s) : -2 * r * (1 - s * s);
    out->extra_slopes[0][1] = is_triangle ? r * (1 - r - 2 * s) : -2 * s * (1 - r * r);
}

void keel_shell_shape_at(keel_cell_type type, const double natural[3], keel_shell_shape *out)
{
    const keel_cell_info *cell = keel_cell(type);
    *out = (keel_shell_shape){.natural = {natural[0], natural[1]}};
    keel_cell_shape(type, natural, out->values, out->slopes);
    if (cell->order == 2) {
        add_bubble(cell, out);
        return;
    }
    double values[KEEL_SHELL_NODES], slopes[3 * KEEL_SHELL_NODES];
    keel_cell_shape(cell->quadratic, natural, values, slopes);
    for (int side = 0; side < cell->corner_count; side++) {
        out->extra_values[side] = values[cell->corner_count + side];
        memcpy(out->extra_slopes[side], slopes + 3 * (cell->corner_count + side), 2 * sizeof(double));
    }
}

/* Of degree 4 (Dunavant, 1985). Unlike a collapsed rule it treats the three corners alike. */
static void six_point_rule(keel_rule *rule)
{
    static const double PLACES[] = {0.44594849091596488632, 0.09157621350977074346};
    static const double WEIGHTS[] = {0.22338158967801146570, 0.10995174365532186764};
    rule->count = 6;
    for (int i = 0; i < rule->count; i++) {
        double near = PLACES[i / 3];
        rule->natural[i][0] = i % 3 == 1 ? 1 - 2 * near : near;
        rule->natural[i][1] = i % 3 == 2 ? 1 - 2 * near : near;
        rule->natural[i][2] = 0;
        rule->weight[i] = WEIGHTS[i / 3] / 2;
    }
}

static int tabulate_rule(keel_cell_type type, int degree, keel_shell_shape *out)
{
    keel_rule rule;
    if (degree > 2 && keel_cell(type)->corner_count == 3)
        six_point_rule(&rule);
    else
        keel_cell_rule(type, degree, &rule);
    for (int i = 0; i < rule.count; i++) {
        keel_shell_shape_at(type, rule.natural[i], &out[i]);
        out[i].weight = rule.weight[i];
    }
    return rule.count;
}

/* The least-squares fit of the corners' shape functions to values at the points. */
static void tabulate_extrapolation(keel_shell_tables *tables)
{
    keel_cell_type linear = keel_cell(tables->type)->linear;
    size_t corners = (size_t)tables->corners;
    double at_points[KEEL_SHELL_POINTS][4];
    for (int i = 0; i < tables->point_count; i++)
        keel_cell_shape(linear, tables->points[i].natural, at_points[i], NULL);
    for (int node = 0; node < keel_cell(tables->type)->node_count; node++) {
        double products[16] = {0}, shares[4];
        for (int i = 0; i < tables->point_count; i++)
            for (size_t a = 0; a < corners; a++)
                keel_axpy(corners, tables->points[i].weight * at_points[i][a], at_points[i],
                          products + corners * a);
        keel_cell_shape(linear, tables->nodes[node].natural, shares, NULL);
        keel_solve(corners, products, shares);
        for (int i = 0; i < tables->point_count; i++)
            tables->to_nodes[node][i] = tables->points[i].weight * keel_dot(corners, shares, at_points[i]);
    }
}

void keel_shell_tabulate(keel_cell_type type, keel_shell_tables *out)
{
    const keel_cell_info *cell = keel_cell(type);
    double natural[3];
    out->type = type;
    out->corners = cell->corner_count;
    out->point_count = tabulate_rule(type, 2 * cell->order, out->points);
    out->mass_point_count = tabulate_rule(type, 4, out->mass_points);
    keel_cell_centre(type, natural);
    keel_shell_shape_at(type, natural, &out->centre);
    for (int node = 0; node < cell->node_count; node++) {
        keel_cell_node_position(type, node, natural);
        keel_shell_shape_at(type, natural, &out->nodes[node]);
    }
    for (int i = 0; i < 2 * out->corners; i++) {
        const double *from = out->nodes[i / 2].natural, *to = out->nodes[(i / 2 + 1) % out->corners].natural;
        double share = (1 + (i % 2 ? 1 : -1) / sqrt(3)) / 2;
        for (int axis = 0; axis < 3; axis++) natural[axis] = from[axis] + share * (to[axis] - from[axis]);
        keel_shell_shape_at(type, natural, &out->tying[i]);
    }
    tabulate_extrapolation(out);
}

/* Measuring from the first node keeps the digits of a cell that lies far from the origin. */
static void tangents_at(const keel_element *element, const keel_shell_shape *shape, double tangents[2][3])
{
    memset(tangents, 0, 6 * sizeof(double));
    for (int node = 1; node < element->node_count; node++)
        for (int axis = 0; axis < 3; axis++) {
            double reach = element->points[3 * node + axis] - element->points[axis];
            for (int a = 0; a < 2; a++) tangents[a][axis] += shape->slopes[3 * node + a] * reach;
        }
}

static void complete_frame(double tangents[2][3], keel_shell_frame *frame)
{
    keel_cross3(frame->axes[2], frame->axes[0], frame->axes[1]);
    for (int a = 0; a < 2; a++)
        for (int i = 0; i < 2; i++) frame->tangents[a][i] = keel_dot3(tangents[a], frame->axes[i]);
    frame->area =
        frame->tangents[0][0] * frame->tangents[1][1] - frame->tangents[0][1] * frame->tangents[1][0];
    for (int a = 0; a < 2; a++)
        for (int i = 0; i < 2; i++)
            frame->duals[a][i] = (a == i ? 1 : -1) * frame->tangents[1 - a][1 - i] / frame->area;
}

void keel_shell_centre_frame(const keel_element *element, keel_shell_frame *out)
{
    double tangents[2][3], across[3];
    tangents_at(element, &keel_shell_tables_of(element)->centre, tangents);
    keel_cross3(tangents[0], tangents[1], out->axes[2]);
    keel_normalise3(out->axes[2]);
    keel_cross3(out->axes[2], element->surroundings->direction, across);
    keel_cross3(across, out->axes[2], out->axes[0]);
    keel_normalise3(out->axes[0]);
    complete_frame(tangents, out);
}

void keel_shell_frame_at(const keel_element *element, const keel_shell_frame *centre,
                         const keel_shell_shape *shape, keel_shell_frame *out)
{
    double tangents[2][3], *normal = out->axes[2];
    tangents_at(element, shape, tangents);
    memcpy(out->axes, centre->axes, sizeof out->axes);
    if (element->node_count > keel_shell_tables_of(element)->corners) {
        keel_cross3(tangents[0], tangents[1], normal);
        /* A corner of a cell may be singular, and one that folds over must show a negative area. */
        if (!keel_normalise3(normal) || keel_dot3(normal, centre->axes[2]) <= 0)
            memcpy(normal, centre->axes[2], 3 * sizeof(double));
        double share = keel_dot3(centre->axes[0], normal) / (1 + keel_dot3(centre->axes[2], normal));
        for (int axis = 0; axis < 3; axis++)
            out->axes[0][axis] -= share * (normal[axis] + centre->axes[2][axis]);
    }
    complete_frame(tangents, out);
}

/* On a curved mesh, bending without stretching leaves a mismatch of drilling whose energy is (h^2 / R t)^2
 * times that of the bending, as in membrane locking. This weight cancels that ratio, and tends to 1 as the
 * mesh is refined. */
double keel_shell_flatness(double angle, double length, double thickness)
{
    static const double MARGIN = 3; /* leaves under 1 % of locking in a pinched hemisphere of any thinness */
    double ratio = MARGIN * angle * length / thickness;
    return 1 / (1 + ratio * ratio);
}
