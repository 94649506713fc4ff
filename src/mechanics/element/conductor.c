/* Fourier's law on isoparametric cells, which may lie anywhere in space. */
#include "mechanics/element/conductor.h"

#include <string.h>

#include "mechanics/material/expansion.h"
#include "mechanics/mesh/vector.h"

enum { TENSOR = 6 };
static const int COMPONENT[3][3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}};

/* The shapes of a cell or a side at the points of a rule that is exact for their products. */
typedef struct {
    keel_cell_type type;
    int point_count, nodes[KEEL_CELL_MAX_NODES];
    double weights[KEEL_CONDUCTOR_POINTS];
    double values[KEEL_CONDUCTOR_POINTS][KEEL_CELL_MAX_NODES],
        slopes[KEEL_CONDUCTOR_POINTS][3 * KEEL_CELL_MAX_NODES];
} shape_table;

keel_section keel_conductor_section(const keel_section *section)
{
    keel_section out = *section;
    out.kind = section->kind == KEEL_AXISYMMETRIC ? KEEL_RING_CONDUCTOR : KEEL_CONDUCTOR;
    out.replaces = section->kind;
    out.integration = KEEL_INTEGRATION_FULL;
    return out;
}

static bool is_line(const keel_section *section)
{
    return keel_section_is_member(&(keel_section){.kind = section->replaces});
}

static bool has_one_thickness(const keel_section *section)
{
    return section->ply_count == 0 && section->replaces != KEEL_SOLID_BODY &&
           section->replaces != KEEL_AXISYMMETRIC;
}

static bool is_isotropic(const keel_material *material)
{
    const keel_quantity *k = material->conductivity;
    return keel_same_quantity(k[0], k[1]) && keel_same_quantity(k[0], k[2]);
}

static unsigned directions(const keel_section *section, int dimension, int node)
{
    (void)section, (void)dimension, (void)node;
    return 1 << KEEL_X;
}

static void numbers(const keel_section *section, keel_buffer *out)
{
    for (int i = 0; i < 3; i++)
        keel_section_number_add(out, section->material.conductivity[i], KEEL_RANGE_POSITIVE,
                                "the conductivity", true);
    keel_section_number_add(out, section->material.angle, KEEL_RANGE_ANGLE, "the material's angle", true);
    for (size_t i = 0; i < section->ply_count; i++)
        keel_section_number_add(out, section->plies[i].thickness, KEEL_RANGE_POSITIVE, "a ply's thickness",
                                true);
    if (is_line(section))
        keel_profile_numbers(section, out);
    else if (has_one_thickness(section))
        keel_section_number_add(out, section->sizes[0], KEEL_RANGE_POSITIVE, "the thickness", true);
}

/* The conductivity times the thickness or the area. */
static bool rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    double across = section->ply_count == 0;
    for (size_t i = 0; i < section->ply_count; i++) across += keel_number(section->plies[i].thickness, point);
    if (is_line(section)) {
        keel_section bar = *section;
        keel_rigidity own = {{0}};
        bar.kind = KEEL_TRUSS;
        if (!keel_member_rigidity(&bar, dimension, point, &own)) return false;
        across = own.at[KEEL_BULK];
    } else if (has_one_thickness(section)) {
        across = keel_number(section->sizes[0], point);
    }
    out->at[KEEL_BULK] = across;
    keel_material_tensor(&section->material, section->material.conductivity, point, out->at);
    for (int i = 0; i < TENSOR; i++) out->at[i] *= across;
    return true;
}

static int terms(const keel_section *section, keel_rigidity_term out[KEEL_MAX_RIGIDITY_TERMS])
{
    out[0] = (keel_rigidity_term){.entry = 0, .unit = {{1, 1, 1}}};
    return is_isotropic(&section->material);
}

static void tabulate(keel_cell_type type, bool is_ring, shape_table *table)
{
    keel_rule rule = {.count = 1, .weight = {1}};
    if (type != KEEL_CELL_POINT) keel_cell_rule(type, 2 * keel_cell(type)->order + is_ring, &rule);
    /* A tet10 takes the four points of its stiffness; nothing multiplies two of its shapes. */
    if (rule.count > KEEL_CONDUCTOR_POINTS) keel_cell_rule(type, 2, &rule);
    table->type = type;
    table->point_count = rule.count;
    for (int i = 0; i < rule.count; i++) {
        table->weights[i] = rule.weight[i];
        keel_cell_shape(type, rule.natural[i], table->values[i], table->slopes[i]);
    }
}

/* The table of the cell, then those of its sides. */
static keel_status prepare(keel_arena *arena, keel_cell_type cell, const keel_section *section,
                           keel_integration integration, keel_reference *out, keel_error *err)
{
    (void)integration;
    const keel_cell_info *info = keel_cell(cell);
    bool is_ring = section->kind == KEEL_RING_CONDUCTOR;
    shape_table *tables = KEEL_NEW(arena, shape_table, 1 + (size_t)info->side_count);
    KEEL_TRY(keel_arena_check(arena, err));
    tabulate(cell, is_ring, tables);
    for (int node = 0; node < info->node_count; node++) tables->nodes[node] = node;
    for (int side = 0; side < info->side_count; side++)
        tabulate(keel_cell_side(cell, side, tables[1 + side].nodes), is_ring, &tables[1 + side]);
    *out = (keel_reference){.cell = cell,
                            .continuum = is_ring ? KEEL_RING : KEEL_SOLID,
                            .node_count = info->node_count,
                            .node_unknowns = 1,
                            .unknown_count = info->node_count,
                            .strain_count = 3,
                            .linear_in_law = true,
                            .own = tables};
    return KEEL_OK;
}

/* The gradients of the shapes along the cell, from the dual of its tangents. Returns its size per natural
 * unit. */
static double differentiate(const keel_element *element, const double *slopes, double *gradients)
{
    int dimension = keel_cell(element->kernel->cell)->dimension;
    double tangents[3][3] = {{0}}, duals[3][3], size = 0;
    for (int node = 0; node < element->node_count; node++)
        for (int a = 0; a < dimension; a++)
            for (int i = 0; i < 3; i++)
                tangents[a][i] += slopes[3 * node + a] * (element->points[3 * node + i] - element->points[i]);
    if (dimension == 1) {
        double square = keel_dot3(tangents[0], tangents[0]);
        for (int i = 0; i < 3; i++) duals[0][i] = tangents[0][i] / square;
        size = sqrt(square);
    } else {
        if (dimension == 2) keel_cross3(tangents[0], tangents[1], tangents[2]);
        for (int a = 0; a < 3; a++) keel_cross3(tangents[(a + 1) % 3], tangents[(a + 2) % 3], duals[a]);
        double determinant = keel_dot3(tangents[0], duals[0]);
        for (int i = 0; i < 9; i++) duals[i / 3][i % 3] /= determinant;
        size = dimension == 2 ? sqrt(determinant) : determinant;
    }
    memset(gradients, 0, 3 * (size_t)element->node_count * sizeof *gradients);
    for (int node = 0; node < element->node_count; node++)
        for (int a = 0; a < dimension; a++)
            for (int i = 0; i < 3; i++) gradients[3 * node + i] += slopes[3 * node + a] * duals[a][i];
    return size;
}

static const char *fault(const keel_element *element)
{
    const shape_table *table = element->kernel->own;
    double gradients[3 * KEEL_CELL_MAX_NODES];
    for (int i = 0; i < table->point_count; i++)
        if (!(differentiate(element, table->slopes[i], gradients) > 0))
            return "is inverted or flat; check the order and the places of its nodes";
    return NULL;
}

void keel_conductor_quadrature(const keel_element *element, int side, keel_quadrature *out)
{
    const shape_table *table = (const shape_table *)element->kernel->own + 1 + (side < 0 ? -1 : side);
    double points[3 * KEEL_CELL_MAX_NODES], position[3];
    out->point_count = table->point_count;
    out->node_count = keel_cell(table->type)->node_count;
    out->values = table->values;
    memcpy(out->nodes, table->nodes, sizeof out->nodes);
    for (int i = 0; i < out->node_count; i++)
        memcpy(points + 3 * i, element->points + 3 * out->nodes[i], 3 * sizeof *points);
    for (int i = 0; i < table->point_count; i++) {
        keel_cell_position(table->type, points, table->values[i], position);
        out->weights[i] =
            table->weights[i] * keel_reference_sweep(element->kernel, position) *
            (table->type == KEEL_CELL_POINT ? 1 : keel_cell_measure(table->type, points, table->slopes[i]));
    }
}

static double measure(const keel_element *element)
{
    keel_quadrature whole;
    double size = 0;
    keel_conductor_quadrature(element, -1, &whole);
    for (int i = 0; i < whole.point_count; i++) size += whole.weights[i];
    return size;
}

static void conduct(const keel_element *element, double factor, const double gradient[3], double flux[3])
{
    for (int i = 0; i < 3; i++) {
        flux[i] = 0;
        for (int j = 0; j < 3; j++) flux[i] += factor * element->rigidity.at[COMPONENT[i][j]] * gradient[j];
    }
}

static void add_point(const keel_element *element, int point, double *matrix)
{
    const shape_table *table = element->kernel->own;
    double gradients[3 * KEEL_CELL_MAX_NODES], position[3], flux[3];
    keel_cell_position(table->type, element->points, table->values[point], position);
    double weight = table->weights[point] * differentiate(element, table->slopes[point], gradients) *
                    keel_reference_sweep(element->kernel, position);
    for (int a = 0; a < element->size; a++) {
        conduct(element, weight, gradients + 3 * a, flux);
        for (int b = 0; b <= a; b++)
            matrix[element->size * b + a] = matrix[element->size * a + b] +=
                keel_dot3(flux, gradients + 3 * b);
    }
}

void keel_conductor_point_matrix(const keel_element *element, int point, double *matrix)
{
    memset(matrix, 0, (size_t)(element->size * element->size) * sizeof *matrix);
    add_point(element, point, matrix);
}

static void conductance(const keel_element *element, const double *temperatures, double *matrix)
{
    (void)temperatures;
    keel_conductor_point_matrix(element, 0, matrix);
    for (int i = 1; i < ((const shape_table *)element->kernel->own)->point_count; i++)
        add_point(element, i, matrix);
}

/* Of a unit capacity per volume. */
static void capacity(const keel_element *element, const double *temperatures, double *matrix)
{
    (void)temperatures;
    keel_quadrature whole;
    keel_conductor_quadrature(element, -1, &whole);
    memset(matrix, 0, (size_t)(element->size * element->size) * sizeof *matrix);
    for (int i = 0; i < whole.point_count; i++)
        for (int a = 0; a < element->size; a++)
            for (int b = 0; b < element->size; b++)
                matrix[element->size * a + b] += element->rigidity.at[KEEL_BULK] * whole.weights[i] *
                                                 (whole.values[i][a] * whole.values[i][b]);
}

static void interpolate(const keel_element *element, const double natural[3], double *matrix)
{
    keel_cell_shape(element->kernel->cell, natural, matrix, NULL);
}

static void nodal_gradients(const keel_element *element, const double *temperatures, double *out)
{
    memset(out, 0, 3 * (size_t)element->node_count * sizeof *out);
    for (int node = 0; node < element->node_count; node++) {
        double natural[3], values[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES],
            gradients[3 * KEEL_CELL_MAX_NODES];
        keel_cell_node_position(element->kernel->cell, node, natural);
        keel_cell_shape(element->kernel->cell, natural, values, slopes);
        if (!(differentiate(element, slopes, gradients) > 0)) { /* a corner where two nodes meet */
            keel_cell_centre(element->kernel->cell, natural);
            keel_cell_shape(element->kernel->cell, natural, values, slopes);
            differentiate(element, slopes, gradients);
        }
        for (int i = 0; i < 3 * element->node_count; i++)
            out[3 * node + i % 3] += gradients[i] * temperatures[i / 3];
    }
}

static void fluxes(const keel_element *element, int layer, int count, const double *gradients, double *out)
{
    (void)layer;
    memset(out, 0, TENSOR * (size_t)count * sizeof *out);
    for (int node = 0; node < count; node++)
        conduct(element, -1 / element->rigidity.at[KEEL_BULK], gradients + 3 * node, out + TENSOR * node);
}

const keel_element_type keel_conductor_element = {
    .directions = directions,
    .numbers = numbers,
    .rigidity = rigidity,
    .terms = terms,
    .prepare = prepare,
    .fault = fault,
    .measure = measure,
    .matrices = {[KEEL_STIFFNESS] = conductance, [KEEL_MASS_MATRIX] = capacity},
    .motion = interpolate,
    .strains = nodal_gradients,
    .stresses = fluxes};
