/* Kinds of element, their integration rules, and what continua and plates do alike. */
#include <math.h>
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/mesh/vector.h"

enum { PLATE_UNKNOWNS = 5 };

static bool is_reduced(keel_integration integration)
{
    return integration == KEEL_INTEGRATION_REDUCED || integration == KEEL_INTEGRATION_STABILISED;
}

static keel_integration available_integration(keel_cell_type cell, keel_continuum continuum,
                                              keel_integration wanted)
{
    bool multilinear = cell == KEEL_CELL_QUAD4 || cell == KEEL_CELL_HEX8;
    bool reducible = cell == KEEL_CELL_QUAD8 || cell == KEEL_CELL_HEX20 || cell == KEEL_CELL_WEDGE6;
    bool strain_varies = continuum == KEEL_RING || (cell != KEEL_CELL_TRI3 && cell != KEEL_CELL_TET4);
    if (!strain_varies || wanted == KEEL_INTEGRATION_FULL) return KEEL_INTEGRATION_FULL;
    if (continuum == KEEL_PLATE) return KEEL_INTEGRATION_INCOMPATIBLE;
    if (is_reduced(wanted) && !reducible) return multilinear ? KEEL_INTEGRATION_MIXED : KEEL_INTEGRATION_FULL;
    if (wanted == KEEL_INTEGRATION_INCOMPATIBLE && !multilinear) return KEEL_INTEGRATION_FULL;
    if (wanted == KEEL_INTEGRATION_MIXED && !multilinear) return KEEL_INTEGRATION_PROJECTED;
    return wanted;
}

/* The richest pressure that the cell's motions can balance. Incompatible modes take up a linear one. */
static int pressure_shapes(const keel_reference *element)
{
    const keel_cell_info *cell = keel_cell(element->cell);
    if (element->integration == KEEL_INTEGRATION_MIXED) return 1 + cell->dimension;
    if (element->integration != KEEL_INTEGRATION_PROJECTED) return 0;
    return cell->order == 2 && cell->simplex_axes == 0 ? 1 + cell->dimension : 1;
}

static void tabulate(keel_cell_type cell, keel_shape_table *table)
{
    for (int i = 0; i < table->rule.count; i++)
        keel_cell_shape(cell, table->rule.natural[i], table->values[i], table->slopes[i]);
}

/* The rules of Abaqus and CalculiX. The latter integrates a solid's mass with the rule of its stiffness. */
static void choose_rules(const keel_reference *element, keel_reference_tables *tables)
{
    const keel_cell_info *cell = keel_cell(element->cell);
    bool reduced = is_reduced(element->integration);
    bool varies_across = cell->order == 2 || element->continuum == KEEL_PLATE ||
                         element->continuum == KEEL_RING || (element->cell == KEEL_CELL_WEDGE6 && !reduced);
    tables->simplex_points = cell->simplex_axes > 0 && varies_across ? cell->simplex_axes + 1 : 1;
    tables->axial_points = cell->order == 2 && !reduced ? 3 : 2;
    keel_cell_layered_rule(element->cell, varies_across ? 2 : 1, 2 * tables->axial_points - 1,
                           &tables->stiffness.rule);
    if (element->continuum == KEEL_SOLID)
        tables->mass.rule = tables->stiffness.rule;
    else
        keel_cell_rule(element->cell,
                       element->continuum == KEEL_PLATE ? 4
                                                        : 2 * cell->order + (element->continuum == KEEL_RING),
                       &tables->mass.rule);
    tabulate(element->cell, &tables->stiffness);
    tabulate(element->cell, &tables->mass);
}

/* The linear function over a simplex that is 1 at one point of its symmetric rule and 0 at the others. */
static double simplex_share(const keel_rule *rule, int axes, int corner, const double natural[3])
{
    double far = rule->natural[0][0];
    double coordinate = corner > 0 ? natural[corner - 1] : 1;
    for (int axis = 0; corner == 0 && axis < axes; axis++) coordinate -= natural[axis];
    return (coordinate - far) / (1 - (axes + 1) * far);
}

void keel_reference_extrapolation(const keel_reference *element, const double natural[3], double *shares)
{
    const keel_reference_tables *tables = element->tables;
    const keel_cell_info *cell = keel_cell(element->cell);
    const keel_rule *rule = &tables->stiffness.rule;
    for (int i = 0; i < rule->count; i++) {
        int stride = tables->simplex_points;
        shares[i] = stride > 1 ? simplex_share(rule, cell->simplex_axes, i % stride, natural) : 1;
        for (int axis = cell->simplex_axes; axis < cell->dimension; axis++) {
            for (int layer = 0; layer < tables->axial_points; layer++) {
                int first_of_layer = layer * stride;
                double other = rule->natural[first_of_layer][axis];
                if (layer != i / stride % tables->axial_points)
                    shares[i] *= (natural[axis] - other) / (rule->natural[i][axis] - other);
            }
            stride *= tables->axial_points;
        }
    }
}

/* Returns its tables; NULL without memory. */
static keel_reference_tables *make_element(keel_arena *arena, keel_cell_type cell, keel_continuum continuum,
                                           keel_integration integration, keel_reference *out)
{
    const keel_cell_info *info = keel_cell(cell);
    keel_reference_tables *tables = KEEL_NEW(arena, keel_reference_tables, 1);
    if (!tables) return NULL;
    *out = (keel_reference){.cell = cell,
                            .continuum = continuum,
                            .integration = available_integration(cell, continuum, integration),
                            .node_count = info->node_count,
                            .node_unknowns = continuum == KEEL_PLATE ? PLATE_UNKNOWNS : info->dimension,
                            .strain_count = continuum == KEEL_PLANE ? 3 : 6,
                            .tables = tables};
    out->unknown_count = out->node_count * out->node_unknowns;
    tables->has_modes =
        out->integration == KEEL_INTEGRATION_INCOMPATIBLE || out->integration == KEEL_INTEGRATION_MIXED;
    tables->pressure_shapes = pressure_shapes(out);
    out->linear_in_law = !tables->has_modes && tables->pressure_shapes == 0;
    choose_rules(out, tables);
    for (int node = 0; node < out->node_count; node++) {
        double natural[3];
        keel_cell_node_position(cell, node, natural);
        keel_reference_extrapolation(out, natural, tables->to_nodes[node]);
    }
    return tables;
}

keel_status keel_reference_create(keel_arena *arena, keel_cell_type cell, keel_continuum continuum,
                                  keel_integration integration, keel_reference *out, keel_error *err)
{
    keel_reference_tables *tables = make_element(arena, cell, continuum, integration, out);
    if (tables && continuum == KEEL_PLATE && tables->has_modes)
        make_element(arena, cell, KEEL_PLANE, out->integration, &tables->membrane);
    return keel_arena_check(arena, err);
}

static double point_weight(const keel_reference *element, const keel_shape_table *table, const double *points,
                           int i)
{
    double weight = table->rule.weight[i] * keel_cell_measure(element->cell, points, table->slopes[i]);
    if (element->continuum != KEEL_RING) return weight;
    double position[3];
    keel_cell_position(element->cell, points, table->values[i], position);
    return weight * keel_reference_sweep(element, position);
}

bool keel_reference_is_valid(const keel_reference *element, const double *points)
{
    const keel_shape_table *table = &element->tables->stiffness;
    double least = keel_cell_least_jacobian(element->cell, points);
    for (int i = 0; i < table->rule.count; i++) {
        double gradients[3 * KEEL_CELL_MAX_NODES];
        if (!(keel_cell_gradients(element->cell, points, table->slopes[i], gradients) > least)) return false;
    }
    return true;
}

double keel_reference_size(const keel_reference *element, const double *points)
{
    const keel_shape_table *table = &element->tables->mass;
    double size = 0;
    for (int i = 0; i < table->rule.count; i++) size += point_weight(element, table, points, i);
    return size;
}

void keel_reference_spread(const keel_reference *element, const double *nodal, double *matrix)
{
    size_t count = (size_t)element->node_count;
    size_t width = (size_t)element->node_unknowns;
    size_t size = count * width;
    memset(matrix, 0, size * size * sizeof *matrix);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            for (size_t i = 0; i < width; i++)
                matrix[(a * width + i) * size + b * width + i] = nodal[a * count + b];
}

void keel_reference_mass(const keel_reference *element, const double *points, double density, double *matrix)
{

    const keel_shape_table *table = &element->tables->mass;
    int count = element->node_count;
    double nodal[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    for (int i = 0; i < table->rule.count; i++) {
        double mass = density * point_weight(element, table, points, i);
        const double *values = table->values[i];
        for (int a = 0; a < count; a++)
            for (int b = 0; b < count; b++) nodal[a * count + b] += mass * (values[a] * values[b]);
    }
    keel_reference_spread(element, nodal, matrix);
}

/* Adds a force, shared by the shape functions, to the translations of the listed nodes (or of all). */
static void add_force(const keel_reference *element, const int *nodes, int count, const double *values,
                      const double force[3], double *loads)
{
    int directions = element->node_unknowns == 2 ? 2 : 3;
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < directions; axis++)
            loads[(nodes ? nodes[i] : i) * element->node_unknowns + axis] += values[i] * force[axis];
}

void keel_reference_body_load(const keel_reference *element, const double *points, const double constant[3],
                              const double *slope, double *loads)
{
    const keel_shape_table *table = &element->tables->mass;
    memset(loads, 0, (size_t)element->unknown_count * sizeof *loads);
    for (int i = 0; i < table->rule.count; i++) {
        double weight = point_weight(element, table, points, i);
        double position[3];
        double force[3];
        keel_cell_position(element->cell, points, table->values[i], position);
        for (size_t axis = 0; axis < 3; axis++)
            force[axis] = weight * (constant[axis] + (slope ? keel_dot3(&slope[3 * axis], position) : 0));
        add_force(element, NULL, element->node_count, table->values[i], force, loads);
    }
}

/* A side with its own nodes, coordinates and rule. */
typedef struct {
    keel_cell_type type;
    int count, nodes[KEEL_SIDE_MAX_NODES];
    double points[3 * KEEL_SIDE_MAX_NODES];
    keel_rule rule;
} element_side;

static void open_side(const keel_reference *element, const double *points, int number, element_side *side)
{
    side->type = keel_cell_side(element->cell, number, side->nodes);
    side->count = keel_cell(side->type)->node_count;
    for (size_t i = 0; i < (size_t)side->count; i++)
        memcpy(&side->points[3 * i], &points[3 * (size_t)side->nodes[i]], 3 * sizeof *points);
    keel_cell_rule(side->type, 2 * element->tables->axial_points - 2 + 2 * (element->continuum == KEEL_RING),
                   &side->rule);
}

/* The shape functions and the weighted outward normal at a point of the side's rule. */
static void side_point(const keel_reference *element, const element_side *side, int i, double *values,
                       double normal[3])
{
    double slopes[3 * KEEL_SIDE_MAX_NODES];
    keel_cell_shape(side->type, side->rule.natural[i], values, slopes);
    keel_cell_normal(side->type, side->points, slopes, normal);
    double position[3];
    keel_cell_position(side->type, side->points, values, position);
    for (int axis = 0; axis < 3; axis++)
        normal[axis] *= side->rule.weight[i] * keel_reference_sweep(element, position);
}

void keel_reference_side_load(const keel_reference *element, const double *points, int side, double pressure,
                              const double *traction, double *loads)
{
    element_side loaded;
    open_side(element, points, side, &loaded);
    memset(loads, 0, (size_t)element->unknown_count * sizeof *loads);
    int directions = element->node_unknowns == 2 ? 2 : 3;
    for (int i = 0; i < loaded.rule.count; i++) {
        double values[KEEL_SIDE_MAX_NODES];
        double normal[3];
        double force[3] = {0};
        side_point(element, &loaded, i, values, normal);
        double area = keel_length3(normal);
        for (int axis = 0; axis < directions; axis++)
            force[axis] = (traction ? area * traction[axis] : 0) - pressure * normal[axis];
        add_force(element, loaded.nodes, loaded.count, values, force, loads);
    }
}

void keel_reference_to_nodes(const keel_reference *element, const double *at_points, double *strains)
{
    int width = element->strain_count;
    memset(strains, 0, (size_t)element->node_count * (size_t)width * sizeof *strains);
    for (int node = 0; node < element->node_count; node++)
        for (int i = 0; i < element->tables->stiffness.rule.count; i++)
            for (int k = 0; k < width; k++)
                strains[node * width + k] += element->tables->to_nodes[node][i] * at_points[i * width + k];
}
