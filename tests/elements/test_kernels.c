/* Element kernels on their own: patch tests on distorted meshes, rigid motions, masses, loads and laws. */
#include <math.h>
#include <string.h>

#include "mechanics/element/reference.h"
#include "mechanics/material/elastic.h"
#include "mechanics/mesh/mesh.h"
#include "numeric/dense.h"
#include "numeric/random.h"
#include "support/support.h"

enum { MOST = KEEL_ELEMENT_MAX_UNKNOWNS };

typedef struct {
    keel_cell_type cell;
    keel_continuum continuum;
    keel_integration integration;
    int free_modes; /* of one element: its rigid motions */
} element_kind;

static const element_kind KINDS[] = {
    {KEEL_CELL_TRI3, KEEL_PLANE, KEEL_INTEGRATION_FULL, 3},
    {KEEL_CELL_TRI6, KEEL_PLANE, KEEL_INTEGRATION_FULL, 3},
    {KEEL_CELL_QUAD4, KEEL_PLANE, KEEL_INTEGRATION_FULL, 3},
    {KEEL_CELL_QUAD4, KEEL_PLANE, KEEL_INTEGRATION_REDUCED, 3},
    {KEEL_CELL_QUAD4, KEEL_PLANE, KEEL_INTEGRATION_INCOMPATIBLE, 3},
    {KEEL_CELL_QUAD8, KEEL_PLANE, KEEL_INTEGRATION_FULL, 3},
    {KEEL_CELL_QUAD8, KEEL_PLANE, KEEL_INTEGRATION_STABILISED, 3},
    {KEEL_CELL_QUAD9, KEEL_PLANE, KEEL_INTEGRATION_FULL, 3},
    {KEEL_CELL_TET4, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_TET10, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_HEX8, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_HEX8, KEEL_SOLID, KEEL_INTEGRATION_REDUCED, 6},
    {KEEL_CELL_HEX8, KEEL_SOLID, KEEL_INTEGRATION_INCOMPATIBLE, 6},
    {KEEL_CELL_HEX20, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_HEX20, KEEL_SOLID, KEEL_INTEGRATION_STABILISED, 6},
    {KEEL_CELL_HEX27, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_WEDGE6, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_WEDGE15, KEEL_SOLID, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_TRI6, KEEL_PLANE, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_CELL_QUAD4, KEEL_PLANE, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_CELL_QUAD8, KEEL_PLANE, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_CELL_QUAD9, KEEL_PLANE, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_CELL_TET10, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_HEX8, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_HEX20, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_HEX27, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_WEDGE6, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_WEDGE15, KEEL_SOLID, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_WEDGE6, KEEL_SOLID, KEEL_INTEGRATION_STABILISED, 6},
    {KEEL_CELL_QUAD4, KEEL_PLATE, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_CELL_TRI3, KEEL_PLATE, KEEL_INTEGRATION_FULL, 6},
    {KEEL_CELL_QUAD4, KEEL_PLATE, KEEL_INTEGRATION_FULL, 6},
};
enum { KIND_COUNT = sizeof KINDS / sizeof *KINDS };

/* A box of 2 x 1 x 1.5 in two cells each way, with its inner corner moved, and an anisotropic law. */
typedef struct {
    keel_mesh mesh;
    keel_reference element;
    double law[36];
    double size;
} patch;

static void distort(keel_mesh *mesh)
{
    static const double CENTRE[3] = {1, 0.5, 0.75}, MOVE[3] = {0.23, -0.11, 0.14};
    size_t inner = keel_mesh_nearest_node(mesh, CENTRE, NULL);
    double *moved = keel_copy(test_arena(), mesh->points, 3 * mesh->node_count, sizeof(double));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const keel_cell_info *info = keel_cell(mesh->types[cell]);
        const size_t *nodes = &mesh->nodes[mesh->first[cell]];
        for (int corner = 0; corner < info->corner_count; corner++) {
            for (int node = 0; nodes[corner] == inner && node < info->node_count; node++) {
                double natural[3];
                double shares[KEEL_CELL_MAX_NODES];
                keel_cell_node_position(mesh->types[cell], node, natural);
                keel_cell_shape(info->linear, natural, shares, NULL);
                for (size_t axis = 0; axis < (size_t)mesh->dimension; axis++)
                    moved[3 * nodes[node] + axis] =
                        mesh->points[3 * nodes[node] + axis] + shares[corner] * MOVE[axis];
            }
        }
    }
    mesh->points = moved;
}

static patch make_patch(element_kind kind)
{
    static const keel_orthotropic WOOD = {{12, 3, 2}, {0.3, 0.25, 0.4}, {1.1, 0.9, 0.6}};
    static const keel_ply PLIES[] = {{12, 3, 0.3, 1.1, 25, 0.4}, {12, 3, 0.3, 1.1, -60, 0.3}};
    patch made = {.size = kind.continuum == KEEL_SOLID ? 3 : 2};
    keel_error err;
    keel_grid grid = {kind.cell, {2, 2, 2}, {0}, {2, 1, 1.5}};
    assert_ok(keel_mesh_grid(test_arena(), &grid, NULL, &made.mesh, &err), err);
    distort(&made.mesh);
    assert_ok(keel_reference_create(test_arena(), kind.cell, kind.continuum, kind.integration, NULL,
                                    &made.element, &err),
              err);
    double solid[36];
    assert_true(keel_elastic_orthotropic(&WOOD, solid));
    keel_elastic_rotate((double[]){2. / 3, 2. / 3, 1. / 3, -2. / 3, 1. / 3, 2. / 3, 1. / 3, -2. / 3, 2. / 3},
                        solid);
    /* Nearly incompressible, so that a mixed element has a pressure of its own. */
    bool is_mixed = kind.integration == KEEL_INTEGRATION_MIXED;
    for (int i = 0; is_mixed && i < 9; i++) solid[6 * (i / 3) + i % 3] += 300;
    if (kind.continuum == KEEL_SOLID) memcpy(made.law, solid, sizeof solid);
    if (kind.continuum == KEEL_PLANE)
        (is_mixed ? keel_elastic_plane_strain : keel_elastic_plane_stress)(solid, made.law);
    if (kind.continuum == KEEL_PLATE) assert_true(keel_elastic_laminate(PLIES, 2, made.law));
    return made;
}

static const double STRAIN[6] = {0.3, -0.2, 0.5, 0.7, -0.4, 0.1};
static const double SPIN = 0.9;

/* The motion that has STRAIN everywhere, with a rigid turn about z on top. */
static void uniform_motion(keel_continuum continuum, const double *point, double *motion)
{
    double x = point[0];
    double y = point[1];
    motion[0] = STRAIN[0] * x + (STRAIN[continuum == KEEL_SOLID ? 3 : 2] - SPIN) * y;
    motion[1] = STRAIN[1] * y + SPIN * x;
    if (continuum == KEEL_SOLID) motion[2] = STRAIN[2] * point[2] + STRAIN[4] * x + STRAIN[5] * y;
    if (continuum != KEEL_PLATE) return;
    motion[2] = -(STRAIN[3] * x * x + STRAIN[4] * y * y + STRAIN[5] * x * y) / 2;
    motion[3] = -STRAIN[4] * y - STRAIN[5] * x / 2;
    motion[4] = STRAIN[3] * x + STRAIN[5] * y / 2;
}

static void cell_state(const patch *made, size_t cell, double *points, double *motions)
{
    size_t count = (size_t)keel_mesh_cell_points(&made->mesh, made->mesh.points, cell, points);
    for (size_t node = 0; node < count; node++)
        uniform_motion(made->element.continuum, &points[3 * node],
                       &motions[node * (size_t)made->element.node_unknowns]);
}

static double energy(size_t size, const double *matrix, const double *vector)
{
    double sum = 0;
    for (size_t row = 0; row < size; row++) sum += vector[row] * keel_dot(size, &matrix[row * size], vector);
    return sum;
}

static void check_strains(const patch *made, const double *points, const double *motions)
{
    const keel_reference *element = &made->element;
    size_t size = (size_t)element->unknown_count;
    double strains[KEEL_CELL_MAX_NODES * 6];
    double matrix[6 * MOST];
    keel_reference_nodal_strains(element, points, made->law, motions, strains);
    for (int i = 0; i < element->node_count * element->strain_count; i++)
        assert_near(strains[i], STRAIN[i % element->strain_count], 1e-11);
    keel_reference_strain_matrix(element, points, made->law, (double[]){0.1, 0.3, 0.2}, matrix);
    for (size_t k = 0; k < (size_t)element->strain_count; k++)
        assert_near(keel_dot(size, &matrix[k * size], motions), STRAIN[k], 1e-11);
}

static void a_uniform_strain_is_exact_and_leaves_inner_nodes_in_balance(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        size_t size = (size_t)made.element.unknown_count;
        size_t width = (size_t)made.element.node_unknowns;
        double *forces = KEEL_NEW(test_arena(), double, width *made.mesh.node_count);
        double work = 0;
        for (size_t cell = 0; cell < made.mesh.cell_count; cell++) {
            double points[MOST];
            double motions[MOST];
            double matrix[MOST * MOST];
            cell_state(&made, cell, points, motions);
            assert_true(keel_reference_is_valid(&made.element, points));
            check_strains(&made, points, motions);
            keel_reference_stiffness(&made.element, points, made.law, matrix);
            work += energy(size, matrix, motions);
            for (size_t row = 0; row < size; row++)
                forces[made.mesh.nodes[made.mesh.first[cell] + row / width] * width + row % width] +=
                    keel_dot(size, &matrix[row * size], motions);
        }
        assert_relative(work, made.size * energy((size_t)made.element.strain_count, made.law, STRAIN), 1e-11);
        const keel_group *boundary = keel_mesh_group(&made.mesh, "boundary");
        assert_true(boundary->node_count < made.mesh.node_count);
        for (size_t i = 0; i < boundary->node_count; i++)
            memset(&forces[width * boundary->nodes[i]], 0, width * sizeof *forces);
        assert_near(keel_norm(width * made.mesh.node_count, forces), 0, 1e-10);
    }
}

static void an_element_has_no_unexpected_free_mode(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        size_t size = (size_t)made.element.unknown_count;
        double points[MOST];
        double matrix[MOST * MOST];
        double eigenvalues[MOST];
        keel_mesh_cell_points(&made.mesh, made.mesh.points, 0, points);
        keel_reference_stiffness(&made.element, points, made.law, matrix);
        assert_true(keel_symmetric_eigen(size, matrix, eigenvalues));
        int free_modes = 0;
        while (eigenvalues[free_modes] < 1e-11 * eigenvalues[size - 1]) free_modes++;
        assert_int_equal(free_modes, KINDS[kind].free_modes);
    }
}

static void strain_matrices_agree_with_nodal_strains_for_any_motion(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "motions"), 0};
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        size_t size = (size_t)made.element.unknown_count;
        size_t rows = (size_t)made.element.strain_count;
        double points[MOST];
        double motions[MOST];
        double strains[KEEL_CELL_MAX_NODES * 6];
        double matrix[6 * MOST];
        double natural[3];
        keel_mesh_cell_points(&made.mesh, made.mesh.points, 0, points);
        for (size_t i = 0; i < size; i++) motions[i] = keel_rng_normal(&rng);
        keel_reference_nodal_strains(&made.element, points, made.law, motions, strains);
        keel_cell_node_position(made.element.cell, 2, natural);
        keel_reference_strain_matrix(&made.element, points, made.law, natural, matrix);
        for (size_t k = 0; k < rows; k++)
            assert_near(keel_dot(size, &matrix[k * size], motions), strains[2 * rows + k], 1e-9);
    }
}

static double sum_along(const keel_reference *element, const double *loads, int axis)
{
    double sum = 0;
    for (int node = 0; node < element->node_count; node++) sum += loads[node * element->node_unknowns + axis];
    return sum;
}

static void masses_and_loads_add_up(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        const keel_reference *element = &made.element;
        double shift[MOST] = {0};
        for (int node = 0; node < element->node_count; node++) shift[node * element->node_unknowns + 1] = 1;
        double mass = 0;
        double weight = 0;
        double push = 0;
        double points[MOST];
        double matrix[MOST * MOST];
        for (size_t cell = 0; cell < made.mesh.cell_count; cell++) {
            keel_mesh_cell_points(&made.mesh, made.mesh.points, cell, points);
            keel_reference_mass(element, points, 7, matrix);
            mass += energy((size_t)element->unknown_count, matrix, shift);
            keel_reference_body_load(element, points, (double[]){0, 5, 0}, (double[9]){[3] = 2}, matrix);
            weight += sum_along(element, matrix, 1);
        }
        const keel_group *right = keel_mesh_group(&made.mesh, "right");
        for (size_t i = 0; i < right->face_count; i++) {
            keel_mesh_cell_points(&made.mesh, made.mesh.points, right->faces[i].cell, points);
            keel_reference_side_load(element, points, right->faces[i].side, 4, (double[]){1, 0, 0}, matrix);
            push += sum_along(element, matrix, 0);
        }
        assert_relative(mass, 7 * made.size, 1e-12);
        assert_relative(weight, (5 + 2) * made.size, 1e-12);
        assert_relative(push, (1 - 4) * made.size / 2, 1e-12);
    }
}

static void initial_stress_resists_a_tilt(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        const keel_reference *element = &made.element;
        size_t width = (size_t)element->node_unknowns;
        double points[MOST];
        double motions[MOST];
        double tilt[MOST] = {0};
        double matrix[MOST * MOST];
        double stress[6];
        cell_state(&made, 1, points, motions);
        for (size_t node = 0; node < (size_t)element->node_count; node++) {
            tilt[node * width + (element->continuum == KEEL_PLANE ? 1 : 2)] = points[3 * node];
            if (element->continuum == KEEL_PLATE) tilt[node * width + 4] = -1;
        }
        keel_reference_geometric_stiffness(element, points, made.law, motions, matrix);
        keel_elastic_apply(element->strain_count, made.law, STRAIN, stress);
        assert_relative(energy((size_t)element->unknown_count, matrix, tilt),
                        stress[0] * keel_reference_size(element, points), 1e-10);
    }
}

static void mirrored_and_flat_cells_are_invalid(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        static const double FACTORS[] = {-1, 0, 1e-6};
        for (size_t i = 0; i < 3; i++) {
            double points[MOST];
            size_t count = (size_t)keel_mesh_cell_points(&made.mesh, made.mesh.points, 0, points);
            for (size_t node = 0; node < count; node++) points[3 * node + 1] *= FACTORS[i];
            assert_int_equal(keel_reference_is_valid(&made.element, points), FACTORS[i] > 0);
        }
    }
}

static void laws_match_their_engineering_constants(void **state)
{
    (void)state;
    double solid[36];
    double plane[9];
    double ply[9];
    assert_true(keel_elastic_isotropic(200, 0.25, solid));
    keel_elastic_plane_stress(solid, plane);
    assert_relative(plane[0], 200 / (1 - 0.0625), 1e-14);
    keel_elastic_plane_strain(solid, plane);
    assert_relative(plane[0], 200 * 0.75 / (1.25 * 0.5), 1e-14);
    assert_false(keel_elastic_isotropic(200, 0.5, solid));
    assert_false(keel_elastic_orthotropic(&(keel_orthotropic){{1, 9, 1}, {0.4, 0.1, 0.1}, {1, 1, 1}}, solid));
    assert_true(
        keel_elastic_orthotropic(&(keel_orthotropic){{55, 16, 9}, {0.26, 0.2, 0.3}, {7.6, 5, 4}}, solid));
    keel_elastic_turn(30, solid);
    keel_elastic_plane_stress(solid, plane);
    assert_true(keel_elastic_ply(&(keel_ply){55, 16, 0.26, 7.6, 30, 1}, ply));
    for (int i = 0; i < 9; i++) assert_relative(ply[i], plane[i], 1e-12);
    double strain[3] = {1, 0, 0};
    assert_true(keel_solve(3, ply, strain));
    assert_relative(strain[0], 0.5625 / 55 + 0.0625 / 16 + 0.1875 * (1 / 7.6 - 0.52 / 55), 1e-12);
    assert_true(strain[2] < 0); /* pulling along x turns the fibres towards x */
    assert_relative(keel_von_mises((double[]){3, 0, 0, 2, 0, 0}, NULL), sqrt(21), 1e-14);
}

static void a_cross_ply_couples_stretching_and_bending(void **state)
{
    (void)state;
    double plate[36];
    assert_true(keel_elastic_laminate((keel_ply[]){{10, 2, 0, 1, 0, 0.5}, {10, 2, 0, 1, 90, 0.5}}, 2, plate));
    assert_relative(plate[0], 6, 1e-14);
    assert_relative(plate[3], (2.0 - 10) / 8, 1e-14);
    assert_relative(plate[21], 6.0 / 12, 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_uniform_strain_is_exact_and_leaves_inner_nodes_in_balance),
        cmocka_unit_test(an_element_has_no_unexpected_free_mode),
        cmocka_unit_test(strain_matrices_agree_with_nodal_strains_for_any_motion),
        cmocka_unit_test(masses_and_loads_add_up),
        cmocka_unit_test(initial_stress_resists_a_tilt),
        cmocka_unit_test(mirrored_and_flat_cells_are_invalid),
        cmocka_unit_test(laws_match_their_engineering_constants),
        cmocka_unit_test(a_cross_ply_couples_stretching_and_bending),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
