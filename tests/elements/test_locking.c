/* Lame's thick cylinder, nearly incompressible, on meshes whose inner corners are moved at random. */
#include <math.h>
#include <string.h>

#include "mechanics/element/kernels.h"
#include "mechanics/material/elastic.h"
#include "mechanics/mesh/mesh.h"
#include "numeric/dense.h"
#include "numeric/random.h"
#include "support/support.h"

enum { MOST = KEEL_ELEMENT_MAX_UNKNOWNS };
static const double INNER = 1, OUTER = 2, LENGTH = 0.5;

/* A quarter of it, in plane strain, under a unit pressure inside. */
typedef struct {
    keel_mesh mesh;
    keel_reference element;
    double law[36], *motions;
} cylinder;

static void shake_and_bend(keel_mesh *mesh, const keel_grid *grid)
{
    keel_rng rng = {keel_stream_create(1, "corners"), 0};
    double *moves = KEEL_NEW(test_arena(), double, 3 * mesh->node_count);
    for (size_t i = 0; i < 3 * mesh->node_count; i++)
        if (mesh->points[i] > 1e-9 && mesh->points[i] < 1 - 1e-9)
            moves[i] = 0.5 * (keel_rng_uniform(&rng) - 0.5) / (double)grid->cells[i % 3];
    double *bent = KEEL_NEW(test_arena(), double, 3 * mesh->node_count);
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const keel_cell_info *info = keel_cell(mesh->types[cell]);
        const size_t *nodes = &mesh->nodes[mesh->first[cell]];
        for (int node = 0; node < info->node_count; node++) {
            double at[3];
            double shares[KEEL_CELL_MAX_NODES];
            keel_cell_node_position(mesh->types[cell], node, at);
            keel_cell_shape(info->linear, at, shares, NULL);
            memcpy(at, &mesh->points[3 * nodes[node]], sizeof at);
            for (int corner = 0; corner < info->corner_count; corner++)
                keel_axpy(3, shares[corner], &moves[3 * nodes[corner]], at);
            double radius = INNER + (OUTER - INNER) * at[0];
            double angle = M_PI / 2 * at[1];
            memcpy(&bent[3 * nodes[node]],
                   (double[]){radius * cos(angle), radius * sin(angle), LENGTH * at[2]}, sizeof at);
        }
    }
    mesh->points = bent;
}

static size_t unknown_of(const cylinder *c, size_t cell, size_t local)
{
    size_t width = (size_t)c->element.node_unknowns;
    return c->mesh.nodes[c->mesh.first[cell] + local / width] * width + local % width;
}

static void hold(const cylinder *c, const char *side, size_t axis, double *matrix)
{
    size_t width = (size_t)c->element.node_unknowns;
    const keel_group *group = keel_mesh_group(&c->mesh, side);
    for (size_t i = 0; axis < width && i < group->node_count; i++)
        matrix[(group->nodes[i] * width + axis) * (width * c->mesh.node_count + 1)] = 1e30;
}

static void solve(cylinder *c)
{
    size_t size = (size_t)c->element.unknown_count;
    size_t total = (size_t)c->element.node_unknowns * c->mesh.node_count;
    double *matrix = KEEL_NEW(test_arena(), double, total *total);
    c->motions = KEEL_NEW(test_arena(), double, total);
    double points[MOST];
    double local[MOST * MOST];
    for (size_t cell = 0; cell < c->mesh.cell_count; cell++) {
        keel_mesh_cell_points(&c->mesh, c->mesh.points, cell, points);
        keel_continuum_stiffness(&c->element, points, c->law, local);
        for (size_t i = 0; i < size * size; i++)
            matrix[unknown_of(c, cell, i / size) * total + unknown_of(c, cell, i % size)] += local[i];
    }
    const keel_group *bore = keel_mesh_group(&c->mesh, "left");
    for (const keel_face *face = bore->faces; face < bore->faces + bore->face_count; face++) {
        keel_mesh_cell_points(&c->mesh, c->mesh.points, face->cell, points);
        keel_reference_side_load(&c->element, points, face->side, 1, NULL, local);
        for (size_t i = 0; i < size; i++) c->motions[unknown_of(c, face->cell, i)] += local[i];
    }
    hold(c, "bottom", 1, matrix);
    hold(c, "top", 0, matrix);
    hold(c, "back", 2, matrix);
    hold(c, "front", 2, matrix);
    assert_true(keel_solve(total, matrix, c->motions));
    keel_free(matrix);
}

static cylinder solve_cylinder(keel_cell_type cell, size_t across, double poisson)
{
    cylinder c;
    keel_error err;
    bool is_solid = keel_cell(cell)->dimension == 3;
    keel_grid grid = {cell, {across, 2 * across, 2}, {0}, {1, 1, 1}};
    assert_ok(keel_mesh_grid(test_arena(), &grid, NULL, &c.mesh, &err), err);
    shake_and_bend(&c.mesh, &grid);
    assert_ok(keel_reference_create(test_arena(), cell, is_solid ? KEEL_SOLID : KEEL_PLANE,
                                    KEEL_INTEGRATION_MIXED, &c.element, &err),
              err);
    double solid[36];
    assert_true(keel_elastic_isotropic(1, poisson, is_solid ? c.law : solid));
    if (!is_solid) keel_elastic_plane_strain(solid, c.law);
    solve(&c);
    return c;
}

static double worst_motion_error(const cylinder *c, double poisson)
{
    double mean = INNER * INNER / (OUTER * OUTER - INNER * INNER);
    double worst = 0;
    for (size_t node = 0; node < c->mesh.node_count; node++) {
        const double *at = &c->mesh.points[3 * node];
        double radius = hypot(at[0], at[1]);
        double exact = (1 + poisson) * mean * ((1 - 2 * poisson) * radius + OUTER * OUTER / radius);
        double found = keel_dot(2, at, &c->motions[node * (size_t)c->element.node_unknowns]) / radius;
        worst = fmax(worst, fabs(found / exact - 1));
    }
    return worst;
}

/* The mean of the two stresses in the plane is the same everywhere. It is averaged at the nodes, as an output
 * is; returns the root mean square of its error, in units of the pressure. */
static double pressure_error(const cylinder *c)
{
    double *sums = KEEL_NEW(test_arena(), double, 2 * c->mesh.node_count);
    size_t rows = (size_t)c->element.strain_count;
    for (size_t cell = 0; cell < c->mesh.cell_count; cell++) {
        double points[MOST];
        double motions[MOST];
        double strains[6 * KEEL_CELL_MAX_NODES];
        keel_mesh_cell_points(&c->mesh, c->mesh.points, cell, points);
        for (size_t i = 0; i < (size_t)c->element.unknown_count; i++)
            motions[i] = c->motions[unknown_of(c, cell, i)];
        double at_points[KEEL_ELEMENT_MAX_POINTS * KEEL_ELEMENT_MAX_STRAINS];
        keel_continuum_strains(&c->element, points, c->law, motions, NULL, at_points);
        keel_reference_to_nodes(&c->element, at_points, strains);
        for (size_t i = 0; i < (size_t)c->element.node_count; i++) {
            double stress[6];
            keel_elastic_apply((int)rows, c->law, &strains[rows * i], stress);
            keel_axpy(2, 1, (double[]){(stress[0] + stress[1]) / 2, 1},
                      &sums[2 * c->mesh.nodes[c->mesh.first[cell] + i]]);
        }
    }
    double squares = 0;
    for (size_t node = 0; node < c->mesh.node_count; node++)
        squares +=
            pow(sums[2 * node] / sums[2 * node + 1] - INNER * INNER / (OUTER * OUTER - INNER * INNER), 2);
    return sqrt(squares / (double)c->mesh.node_count);
}

static void motions_and_pressures_stay_sound_near_incompressibility(void **state)
{
    (void)state;
    static const struct {
        keel_cell_type cell;
        size_t across;
        double motion, pressure;
    } MESHES[] = {{KEEL_CELL_QUAD4, 6, 0.02, 0.08},   {KEEL_CELL_QUAD8, 3, 0.003, 0.05},
                  {KEEL_CELL_QUAD9, 3, 0.002, 0.05},  {KEEL_CELL_TRI6, 4, 0.005, 0.04},
                  {KEEL_CELL_HEX8, 5, 0.02, 0.11},    {KEEL_CELL_HEX20, 3, 0.003, 0.06},
                  {KEEL_CELL_HEX27, 2, 0.004, 0.1},   {KEEL_CELL_TET10, 3, 0.014, 0.05},
                  {KEEL_CELL_WEDGE15, 3, 0.014, 0.06}};
    static const double RATIOS[] = {0.3, 0.499999};
    for (size_t i = 0; i < sizeof MESHES / sizeof *MESHES; i++)
        for (size_t k = 0; k < sizeof RATIOS / sizeof *RATIOS; k++) {
            cylinder c = solve_cylinder(MESHES[i].cell, MESHES[i].across, RATIOS[k]);
            assert_near(worst_motion_error(&c, RATIOS[k]), 0, MESHES[i].motion);
            assert_near(pressure_error(&c), 0, MESHES[i].pressure);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(motions_and_pressures_stay_sound_near_incompressibility)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
