/* The reference cells: nodes, sides and shape functions. */
#include "mechanics/mesh/cell.h"

#include <math.h>
#include <string.h>

static const keel_cell_info CELLS[KEEL_CELL_TYPES] = {
    {"point", 0, 1, 1, 1, 0, 1, KEEL_CELL_POINT, KEEL_CELL_POINT, 0},
    {"line2", 1, 1, 2, 2, 2, 2, KEEL_CELL_LINE2, KEEL_CELL_LINE3, 0},
    {"line3", 1, 2, 3, 2, 2, 34, KEEL_CELL_LINE2, KEEL_CELL_LINE3, 0},
    {"tri3", 2, 1, 3, 3, 3, 4, KEEL_CELL_TRI3, KEEL_CELL_TRI6, 2},
    {"tri6", 2, 2, 6, 3, 3, 36, KEEL_CELL_TRI3, KEEL_CELL_TRI6, 2},
    {"quad4", 2, 1, 4, 4, 4, 5, KEEL_CELL_QUAD4, KEEL_CELL_QUAD8, 0},
    {"quad8", 2, 2, 8, 4, 4, 37, KEEL_CELL_QUAD4, KEEL_CELL_QUAD8, 0},
    {"quad9", 2, 2, 9, 4, 4, 35, KEEL_CELL_QUAD4, KEEL_CELL_QUAD8, 0},
    {"tet4", 3, 1, 4, 4, 4, 6, KEEL_CELL_TET4, KEEL_CELL_TET10, 3},
    {"tet10", 3, 2, 10, 4, 4, 38, KEEL_CELL_TET4, KEEL_CELL_TET10, 3},
    {"hex8", 3, 1, 8, 8, 6, 9, KEEL_CELL_HEX8, KEEL_CELL_HEX20, 0},
    {"hex20", 3, 2, 20, 8, 6, 48, KEEL_CELL_HEX8, KEEL_CELL_HEX20, 0},
    {"hex27", 3, 2, 27, 8, 6, 50, KEEL_CELL_HEX8, KEEL_CELL_HEX20, 0},
    {"wedge6", 3, 1, 6, 6, 5, 8, KEEL_CELL_WEDGE6, KEEL_CELL_WEDGE15, 2},
    {"wedge15", 3, 2, 15, 6, 5, 40, KEEL_CELL_WEDGE6, KEEL_CELL_WEDGE15, 2},
};

enum { NO = -1, MOST_SIDES = 6 };

/* The nodes and sides of the richest cell of one shape. A side lists 4 corners, 4 edges and a centre. */
typedef struct {
    double positions[KEEL_CELL_MAX_NODES][3];
    int sides[MOST_SIDES][KEEL_SIDE_MAX_NODES];
} cell_shape;

static const cell_shape POINT = {{{0}}, {{0}}};
static const cell_shape LINE = {{{-1}, {1}, {0}},
                                {{0, NO, NO, NO, NO, NO, NO, NO, NO}, {1, NO, NO, NO, NO, NO, NO, NO, NO}}};
static const cell_shape TRIANGLE = {{{0, 0}, {1, 0}, {0, 1}, {.5, 0}, {.5, .5}, {0, .5}},
                                    {{0, 1, NO, NO, 3, NO, NO, NO, NO},
                                     {1, 2, NO, NO, 4, NO, NO, NO, NO},
                                     {2, 0, NO, NO, 5, NO, NO, NO, NO}}};
static const cell_shape QUADRILATERAL = {
    {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {0, -1}, {1, 0}, {0, 1}, {-1, 0}, {0, 0}},
    {{0, 1, NO, NO, 4, NO, NO, NO, NO},
     {1, 2, NO, NO, 5, NO, NO, NO, NO},
     {2, 3, NO, NO, 6, NO, NO, NO, NO},
     {3, 0, NO, NO, 7, NO, NO, NO, NO}}};
static const cell_shape TETRAHEDRON = {{{0, 0, 0},
                                        {1, 0, 0},
                                        {0, 1, 0},
                                        {0, 0, 1},
                                        {.5, 0, 0},
                                        {.5, .5, 0},
                                        {0, .5, 0},
                                        {0, 0, .5},
                                        {.5, 0, .5},
                                        {0, .5, .5}},
                                       {{0, 2, 1, NO, 6, 5, 4, NO, NO},
                                        {0, 1, 3, NO, 4, 8, 7, NO, NO},
                                        {1, 2, 3, NO, 5, 9, 8, NO, NO},
                                        {2, 0, 3, NO, 6, 7, 9, NO, NO}}};
static const cell_shape HEXAHEDRON = {
    {{-1, -1, -1}, {1, -1, -1}, {1, 1, -1},  {-1, 1, -1}, {-1, -1, 1}, {1, -1, 1}, {1, 1, 1},
     {-1, 1, 1},   {0, -1, -1}, {1, 0, -1},  {0, 1, -1},  {-1, 0, -1}, {0, -1, 1}, {1, 0, 1},
     {0, 1, 1},    {-1, 0, 1},  {-1, -1, 0}, {1, -1, 0},  {1, 1, 0},   {-1, 1, 0}, {-1, 0, 0},
     {1, 0, 0},    {0, -1, 0},  {0, 1, 0},   {0, 0, -1},  {0, 0, 1},   {0, 0, 0}},
    {{0, 3, 2, 1, 11, 10, 9, 8, 24},
     {4, 5, 6, 7, 12, 13, 14, 15, 25},
     {0, 1, 5, 4, 8, 17, 12, 16, 22},
     {1, 2, 6, 5, 9, 18, 13, 17, 21},
     {2, 3, 7, 6, 10, 19, 14, 18, 23},
     {3, 0, 4, 7, 11, 16, 15, 19, 20}}};
static const cell_shape WEDGE = {{{0, 0, -1},
                                  {1, 0, -1},
                                  {0, 1, -1},
                                  {0, 0, 1},
                                  {1, 0, 1},
                                  {0, 1, 1},
                                  {.5, 0, -1},
                                  {.5, .5, -1},
                                  {0, .5, -1},
                                  {.5, 0, 1},
                                  {.5, .5, 1},
                                  {0, .5, 1},
                                  {0, 0, 0},
                                  {1, 0, 0},
                                  {0, 1, 0}},
                                 {{0, 2, 1, NO, 8, 7, 6, NO, NO},
                                  {3, 4, 5, NO, 9, 10, 11, NO, NO},
                                  {0, 1, 4, 3, 6, 13, 9, 12, NO},
                                  {1, 2, 5, 4, 7, 14, 10, 13, NO},
                                  {2, 0, 3, 5, 8, 12, 11, 14, NO}}};

static const cell_shape *const SHAPES[KEEL_CELL_TYPES] = {
    &POINT,         &LINE,          &LINE,          &TRIANGLE,    &TRIANGLE,
    &QUADRILATERAL, &QUADRILATERAL, &QUADRILATERAL, &TETRAHEDRON, &TETRAHEDRON,
    &HEXAHEDRON,    &HEXAHEDRON,    &HEXAHEDRON,    &WEDGE,       &WEDGE};

const keel_cell_info *keel_cell(keel_cell_type type)
{
    return &CELLS[type];
}

void keel_cell_node_position(keel_cell_type type, int node, double natural[3])
{
    memcpy(natural, SHAPES[type]->positions[node], 3 * sizeof *natural);
}

void keel_cell_centre(keel_cell_type type, double natural[3])
{
    int simplex_axes = CELLS[type].simplex_axes;
    for (int axis = 0; axis < 3; axis++) natural[axis] = axis < simplex_axes ? 1.0 / (simplex_axes + 1) : 0;
}

double keel_cell_excess(keel_cell_type type, const double natural[3])
{
    const keel_cell_info *cell = &CELLS[type];
    double excess = -1;
    double sum = 0;
    for (int axis = 0; axis < cell->simplex_axes; axis++) {
        excess = fmax(excess, -natural[axis]);
        sum += natural[axis];
    }
    excess = fmax(excess, sum - 1);
    for (int axis = cell->simplex_axes; axis < cell->dimension; axis++)
        excess = fmax(excess, (fabs(natural[axis]) - 1) / 2);
    return excess;
}

keel_cell_type keel_cell_side(keel_cell_type type, int side, int nodes[KEEL_SIDE_MAX_NODES])
{
    int count = 0;
    for (int i = 0; i < KEEL_SIDE_MAX_NODES; i++) {
        int node = SHAPES[type]->sides[side][i];
        if (node != NO && node < CELLS[type].node_count) nodes[count++] = node;
    }
    keel_cell_type found = KEEL_CELL_POINT;
    while (CELLS[found].dimension < CELLS[type].dimension - 1 || CELLS[found].node_count != count) found++;
    return found;
}

/* A polynomial's value and its derivatives along the natural axes. */
typedef struct {
    double value, slope[3];
} polynomial;

static polynomial product(polynomial a, polynomial b)
{
    polynomial result = {a.value * b.value, {0}};
    for (int axis = 0; axis < 3; axis++)
        result.slope[axis] = a.value * b.slope[axis] + b.value * a.slope[axis];
    return result;
}

static polynomial affine(double factor, polynomial a, double offset)
{
    return (polynomial){factor * a.value + offset,
                        {factor * a.slope[0], factor * a.slope[1], factor * a.slope[2]}};
}

/* The function of one coordinate that is 1 at `node` (-1, 0 or 1) and 0 at the other nodes of its order. */
static polynomial lagrange(const double natural[3], int axis, double node, int order)
{
    double x = natural[axis];
    polynomial result = {0};
    if (node == 0) {
        result.value = 1 - x * x;
        result.slope[axis] = -2 * x;
    } else if (order == 1) {
        result.value = (1 + node * x) / 2;
        result.slope[axis] = node / 2;
    } else {
        result.value = x * (x + node) / 2;
        result.slope[axis] = x + node / 2;
    }
    return result;
}

static polynomial barycentric(const double natural[3], int axes, int corner)
{
    polynomial result = {corner == 0 ? 1 : natural[corner - 1], {0}};
    if (corner > 0) result.slope[corner - 1] = 1;
    for (int axis = 0; corner == 0 && axis < axes; axis++) {
        result.value -= natural[axis];
        result.slope[axis] = -1;
    }
    return result;
}

/* The product that vanishes on every side that does not hold the node, and is 1 at the node. */
static polynomial side_product(const keel_cell_info *cell, const double *node, const double natural[3],
                               int order)
{
    polynomial result = {1, {0}};
    for (int corner = 0; cell->simplex_axes > 0 && corner <= cell->simplex_axes; corner++) {
        double share = barycentric(node, cell->simplex_axes, corner).value;
        if (share > 0)
            result = product(result, affine(1 / share, barycentric(natural, cell->simplex_axes, corner), 0));
    }
    for (int axis = cell->simplex_axes; axis < cell->dimension; axis++)
        result = product(result, lagrange(natural, axis, node[axis], order));
    return result;
}

/* The plane that is 1 at a corner and 0 at the edge nodes next to it. */
static polynomial corner_plane(const keel_cell_info *cell, const double *node, const double natural[3])
{
    polynomial result = {1, {0}};
    for (int corner = 0; cell->simplex_axes > 0 && corner <= cell->simplex_axes; corner++)
        if (barycentric(node, cell->simplex_axes, corner).value > 0)
            result = affine(2, barycentric(natural, cell->simplex_axes, corner), -1);
    for (int axis = cell->simplex_axes; axis < cell->dimension; axis++) {
        result.value += node[axis] * natural[axis] - 1;
        result.slope[axis] = node[axis];
    }
    return result;
}

void keel_cell_shape(keel_cell_type type, const double natural[3], double *values, double *slopes)
{
    const keel_cell_info *cell = &CELLS[type];
    bool has_centre = type == KEEL_CELL_QUAD9 || type == KEEL_CELL_HEX27;
    for (int i = 0; i < cell->node_count; i++) {
        const double *node = SHAPES[type]->positions[i];
        polynomial shape = side_product(cell, node, natural, has_centre ? 2 : 1);
        if (type == cell->quadratic && cell->order == 2 && i < cell->corner_count)
            shape = product(shape, corner_plane(cell, node, natural));
        values[i] = shape.value;
        if (slopes) memcpy(&slopes[3 * (size_t)i], shape.slope, sizeof shape.slope);
    }
}
