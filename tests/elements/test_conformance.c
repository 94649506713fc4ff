/* The conformance suite that every type of element passes: rigid motions, the patch test on a distorted mesh,
 * masses, loads, initial stress, and the tangent of its nonlinear response. */
#include <math.h>
#include <string.h>

#include "mechanics/element/types.h"
#include "mechanics/material/elastic.h"
#include "numeric/dense.h"
#include "numeric/random.h"
#include "support/support.h"

enum { MOST = KEEL_ELEMENT_SIZE };

typedef struct {
    keel_section_kind section;
    keel_cell_type cell;
    keel_integration integration;
    int free_modes; /* of one element: its rigid motions, and any other in which it has no stiffness */
} element_kind;

static const element_kind KINDS[] = {
    {KEEL_TRUSS, KEEL_CELL_LINE2, KEEL_INTEGRATION_FULL, 5},
    {KEEL_FRAME, KEEL_CELL_LINE2, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SPRING, KEEL_CELL_LINE2, KEEL_INTEGRATION_FULL, 5},
    {KEEL_DAMPER, KEEL_CELL_LINE2, KEEL_INTEGRATION_FULL, 5},
    {KEEL_MASS, KEEL_CELL_POINT, KEEL_INTEGRATION_FULL, 0},
    {KEEL_PLANE_STRESS, KEEL_CELL_TRI3, KEEL_INTEGRATION_FULL, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_TRI6, KEEL_INTEGRATION_FULL, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD4, KEEL_INTEGRATION_FULL, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD4, KEEL_INTEGRATION_REDUCED, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD4, KEEL_INTEGRATION_INCOMPATIBLE, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD8, KEEL_INTEGRATION_FULL, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD8, KEEL_INTEGRATION_STABILISED, 3},
    {KEEL_PLANE_STRESS, KEEL_CELL_QUAD9, KEEL_INTEGRATION_FULL, 3},
    {KEEL_SOLID_BODY, KEEL_CELL_TET4, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_TET10, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX8, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX8, KEEL_INTEGRATION_REDUCED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX8, KEEL_INTEGRATION_INCOMPATIBLE, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX20, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX20, KEEL_INTEGRATION_STABILISED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX27, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_WEDGE6, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_WEDGE15, KEEL_INTEGRATION_FULL, 6},
    {KEEL_PLANE_STRAIN, KEEL_CELL_TRI6, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_PLANE_STRAIN, KEEL_CELL_QUAD4, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_PLANE_STRAIN, KEEL_CELL_QUAD8, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_PLANE_STRAIN, KEEL_CELL_QUAD9, KEEL_INTEGRATION_MIXED, 3},
    {KEEL_SOLID_BODY, KEEL_CELL_TET10, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX8, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX20, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_HEX27, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_WEDGE6, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_WEDGE15, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SOLID_BODY, KEEL_CELL_WEDGE6, KEEL_INTEGRATION_STABILISED, 6},
    {KEEL_AXISYMMETRIC, KEEL_CELL_TRI3, KEEL_INTEGRATION_MIXED, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_TRI6, KEEL_INTEGRATION_MIXED, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_QUAD4, KEEL_INTEGRATION_FULL, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_QUAD4, KEEL_INTEGRATION_MIXED, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_QUAD8, KEEL_INTEGRATION_STABILISED, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_QUAD8, KEEL_INTEGRATION_MIXED, 1},
    {KEEL_AXISYMMETRIC, KEEL_CELL_QUAD9, KEEL_INTEGRATION_MIXED, 1},
    {KEEL_THIN_PLATE, KEEL_CELL_QUAD4, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_THIN_PLATE, KEEL_CELL_TRI3, KEEL_INTEGRATION_FULL, 6},
    {KEEL_THIN_PLATE, KEEL_CELL_QUAD4, KEEL_INTEGRATION_FULL, 6},
    {KEEL_SHELL, KEEL_CELL_TRI3, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SHELL, KEEL_CELL_TRI6, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SHELL, KEEL_CELL_QUAD4, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SHELL, KEEL_CELL_QUAD8, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_SHELL, KEEL_CELL_QUAD9, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_MEMBRANE, KEEL_CELL_TRI3, KEEL_INTEGRATION_MIXED, 6},
    {KEEL_MEMBRANE, KEEL_CELL_TRI6, KEEL_INTEGRATION_MIXED, 9},
    {KEEL_MEMBRANE, KEEL_CELL_QUAD4, KEEL_INTEGRATION_MIXED, 7},
    {KEEL_MEMBRANE, KEEL_CELL_QUAD8, KEEL_INTEGRATION_MIXED, 11},
    {KEEL_MEMBRANE, KEEL_CELL_QUAD9, KEEL_INTEGRATION_MIXED, 12},

};
enum { KIND_COUNT = sizeof KINDS / sizeof *KINDS };

/* A box of 2 x 1 x 1.5 in two cells each way, with its inner corner moved, and an anisotropic law. */
typedef struct {
    keel_mesh mesh;
    keel_section section;
    keel_reference kernel;
    keel_surroundings *surroundings;
    int dimension; /* of its cells */
    double size;
} patch;

static const double DENSITY = 7;

/* A ring has no rigid motion but a shift along its axis, and no uniform strain but one that is alike along
 * its radius and its hoop, without shear. */
static bool is_ring(const patch *made)
{
    return made->section.kind == KEEL_AXISYMMETRIC;
}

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

/* Nearly incompressible for a mixed element, which then has a pressure of its own. */
static void give_wood(keel_material *material, bool is_mixed)
{
    static const keel_orthotropic WOOD = {{12, 3, 2}, {0.3, 0.25, 0.4}, {1.1, 0.9, 0.6}};
    double solid[36];
    assert_true(keel_elastic_orthotropic(&WOOD, solid));
    keel_elastic_rotate((double[]){2. / 3, 2. / 3, 1. / 3, -2. / 3, 1. / 3, 2. / 3, 1. / 3, -2. / 3, 2. / 3},
                        solid);
    for (int i = 0; is_mixed && i < 9; i++) solid[6 * (i / 3) + i % 3] += 300;
    material->kind = KEEL_ANISOTROPIC;
    for (int row = 0, next = 0; row < 6; row++)
        for (int column = 0; column <= row; column++)
            material->constants[next++] = keel_fixed(solid[6 * row + column]);
}

static void give_plies(keel_section *section)
{
    static const double CONSTANTS[] = {12, 3, 0.3, 1.1}, ANGLES[] = {25, -60}, THICKNESSES[] = {0.6, 0.4};
    section->ply_count = 2;
    section->plies = KEEL_NEW(test_arena(), keel_section_ply, 2);
    for (int i = 0; i < 2; i++) {
        section->plies[i] = (keel_section_ply){.density = keel_fixed(DENSITY),
                                               .angle = keel_fixed(ANGLES[i]),
                                               .thickness = keel_fixed(THICKNESSES[i]),
                                               .transverse = {keel_fixed(0.9), keel_fixed(0.6)}};
        for (int k = 0; k < KEEL_LAMINA_CONSTANTS; k++)
            section->plies[i].constants[k] = keel_fixed(CONSTANTS[k]);
    }
}

/* Its area or thickness is 1. */
static keel_section make_section(element_kind kind)
{
    keel_section section = keel_section_of(kind.section, &(keel_place){0});
    section.material.density = keel_fixed(DENSITY);
    section.material.constants[0] = keel_fixed(200);
    section.material.constants[1] = keel_fixed(0.3);
    for (int i = 0; i < 4; i++) section.sizes[i] = keel_fixed(1.0 / (1 + i));
    section.acts[0] = section.acts[1] = KEEL_ALONG_LINE;
    if (keel_section_is_shell(&section)) section.sizes[KEEL_SHELL_OFFSET] = keel_fixed(0);
    if (keel_section_bends(&section))
        give_plies(&section);
    else if (kind.section == KEEL_AXISYMMETRIC)
        section.material.constants[1] = keel_fixed(0.49);
    else if (keel_section_is_continuum(&section))
        give_wood(&section.material, kind.integration == KEEL_INTEGRATION_MIXED);
    return section;
}

static patch make_patch(element_kind kind)
{
    patch made = {.section = make_section(kind), .dimension = keel_cell(kind.cell)->dimension};
    made.size = is_ring(&made) ? 4 * M_PI : made.dimension == 3 ? 3 : 2;
    keel_error err;
    keel_grid grid = {made.dimension > 0 ? kind.cell : KEEL_CELL_LINE2, {2, 2, 2}, {0}, {2, 1, 1.5}};
    assert_ok(keel_mesh_grid(test_arena(), &grid, NULL, &made.mesh, &err), err);
    distort(&made.mesh);
    made.section.nominal_thickness = 1;
    keel_structure structure = {.mesh = made.mesh,
                                .section_count = 1,
                                .sections = &made.section,
                                .cell_sections = KEEL_NEW(test_arena(), size_t, made.mesh.cell_count)};
    assert_ok(keel_structure_survey(test_arena(), &structure, &made.surroundings, &err), err);
    const keel_element_type *type = keel_element_type_of(&made.section);
    made.kernel.node_count = keel_cell(kind.cell)->node_count;
    if (type->prepare)
        assert_ok(type->prepare(test_arena(), kind.cell, &made.section, kind.integration, &made.kernel, &err),
                  err);
    return made;
}

static void open_element(const patch *made, size_t cell, keel_element *out)
{
    const keel_element_type *type = keel_element_type_of(&made->section);
    *out = (keel_element){.type = type,
                          .section = &made->section,
                          .kernel = type->prepare ? &made->kernel : NULL,
                          .surroundings = made->surroundings ? &made->surroundings[cell] : NULL,
                          .cell = cell,
                          .nodes = made->mesh.nodes + made->mesh.first[cell],
                          .node_count = made->kernel.node_count,
                          .dimension = 3};
    for (int slot = 0; slot < KEEL_DIRECTIONS * out->node_count; slot++) {
        int node = slot / KEEL_DIRECTIONS, direction = slot % KEEL_DIRECTIONS;
        if (!(type->directions(&made->section, 3, node) >> direction & 1)) continue;
        out->slots[out->size] = slot;
        out->motions[out->size++] = KEEL_DIRECTIONS * out->nodes[node] + (size_t)direction;
    }
    keel_mesh_cell_points(&made->mesh, made->mesh.points, cell, out->points);
    assert_true(keel_section_rigidity(&made->section, 3, NULL, &out->rigidity));
    if (type->place) type->place(out);
    if (type->fault) assert_null(type->fault(out));
}

typedef void motion_field(const patch *made, const double *point, double motion[KEEL_DIRECTIONS]);

static void sample(const patch *made, const keel_element *element, motion_field *field, double *motions)
{
    for (int i = 0; i < element->size; i++) {
        double motion[KEEL_DIRECTIONS] = {0};
        field(made, element->points + 3 * (element->slots[i] / KEEL_DIRECTIONS), motion);
        motions[i] = motion[element->slots[i] % KEEL_DIRECTIONS];
    }
}

static const double STRAIN[6] = {0.3, -0.2, 0.5, 0.7, -0.4, 0.1};
static const double RING_STRAIN[6] = {0.3, -0.2, 0.3};
static const double SPIN = 0.9;

static const double *strain_in(const keel_section *section)
{
    return section->kind == KEEL_AXISYMMETRIC ? RING_STRAIN : STRAIN;
}

/* The motion that has STRAIN everywhere, with a rigid turn about z on top. */
static void uniform_strain(const patch *made, const double *point, double motion[KEEL_DIRECTIONS])
{
    double x = point[0], y = point[1], shear = STRAIN[made->dimension == 3 ? 3 : 2];
    motion[KEEL_X] = STRAIN[0] * x + (shear - SPIN) * y;
    motion[KEEL_Y] = STRAIN[1] * y + SPIN * x;
    if (is_ring(made)) motion[KEEL_X] = STRAIN[0] * x, motion[KEEL_Y] = STRAIN[1] * y;
    motion[KEEL_RZ] = made->dimension == 1 ? SPIN : SPIN - shear / 2;
    if (made->dimension == 3) motion[KEEL_Z] = STRAIN[2] * point[2] + STRAIN[4] * x + STRAIN[5] * y;
    if (!keel_section_bends(&made->section)) return;
    motion[KEEL_Z] = -(STRAIN[3] * x * x + STRAIN[4] * y * y + STRAIN[5] * x * y) / 2;
    motion[KEEL_RX] = -STRAIN[4] * y - STRAIN[5] * x / 2;
    motion[KEEL_RY] = STRAIN[3] * x + STRAIN[5] * y / 2;
}

static void rigid_motion(const patch *made, const double *point, double motion[KEEL_DIRECTIONS])
{
    static const double SHIFT[3] = {0.4, -1.1, 0.6};
    bool is_plane = made->dimension == 2 && made->kernel.node_unknowns == 2;
    const double turn[3] = {is_plane ? 0 : 0.3, is_plane ? 0 : -0.8, 0.5};
    for (int i = 0; i < 3; i++) {
        motion[i] =
            SHIFT[i] + turn[(i + 1) % 3] * point[(i + 2) % 3] - turn[(i + 2) % 3] * point[(i + 1) % 3];
        motion[KEEL_RX + i] = turn[i];
    }
    if (is_ring(made)) motion[KEEL_X] = 0, motion[KEEL_Y] = 1;
}

static double energy(int size, const double *matrix, const double *vector)
{
    double sum = 0;
    for (int row = 0; row < size; row++)
        sum += vector[row] * keel_dot((size_t)size, &matrix[row * size], vector);
    return sum;
}

static int law_rows(const keel_element *element)
{
    if (!element->kernel) return 1;
    if (element->section->kind == KEEL_AXISYMMETRIC) return 6;
    return keel_section_bends(element->section) || keel_cell(element->kernel->cell)->dimension == 3 ? 6 : 3;
}

static void every_type_is_listed(void **state)
{
    (void)state;
    /* Conductors do not move, and have their patch test in finite_element/test_conduction.c. */
    bool is_listed[KEEL_SECTION_KINDS] = {[KEEL_CONDUCTOR] = true, [KEEL_RING_CONDUCTOR] = true};
    for (size_t kind = 0; kind < KIND_COUNT; kind++) is_listed[KINDS[kind].section] = true;
    for (int section = 0; section < KEEL_SECTION_KINDS; section++) assert_true(is_listed[section]);
}

static void only_rigid_motions_are_free(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        keel_element element;
        double matrix[MOST * MOST], motions[MOST], eigenvalues[MOST];
        open_element(&made, 0, &element);
        keel_matrix_kind first = 0;
        while (!element.type->matrices[first]) first++;
        element.type->matrices[first](&element, NULL, matrix);
        sample(&made, &element, rigid_motion, motions);
        for (int row = 0; first != KEEL_MASS_MATRIX && row < element.size; row++)
            assert_near(keel_dot((size_t)element.size, matrix + element.size * row, motions), 0, 1e-10);
        for (int i = 0; i < element.size; i++)
            for (int j = 0; j < i; j++)
                assert_near(matrix[element.size * i + j], matrix[element.size * j + i], 1e-10);
        assert_true(keel_symmetric_eigen((size_t)element.size, matrix, eigenvalues));
        int free_modes = 0;
        while (fabs(eigenvalues[free_modes]) < 1e-11 * eigenvalues[element.size - 1]) free_modes++;
        assert_int_equal(free_modes, KINDS[kind].free_modes);
    }
}

static void check_strains(const keel_element *element, const double *motions)
{
    double strains[KEEL_CELL_MAX_NODES * KEEL_ELEMENT_MAX_STRAINS];
    element->type->strains(element, motions, strains);
    for (int node = 0; node < element->node_count; node++)
        for (int k = 0; k < law_rows(element); k++)
            assert_near(strains[element->kernel->strain_count * node + k], strain_in(element->section)[k],
                        1e-11);
}

static void a_uniform_strain_is_exact_and_leaves_inner_nodes_in_balance(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        if (!keel_section_is_member(&made.section) && !keel_section_is_continuum(&made.section)) continue;
        double *forces = KEEL_NEW(test_arena(), double, KEEL_DIRECTIONS *made.mesh.node_count), work = 0;
        keel_element element;
        open_element(&made, 0, &element);
        for (size_t cell = 0; cell < made.mesh.cell_count; cell++) {
            double motions[MOST], matrix[MOST * MOST];
            open_element(&made, cell, &element);
            sample(&made, &element, uniform_strain, motions);
            if (element.kernel) check_strains(&element, motions);
            element.type->matrices[KEEL_STIFFNESS](&element, NULL, matrix);
            work += energy(element.size, matrix, motions);
            for (int row = 0; row < element.size; row++)
                forces[element.motions[row]] +=
                    keel_dot((size_t)element.size, &matrix[row * element.size], motions);
        }
        assert_relative(work,
                        made.size * energy(keel_section_is_shell(&made.section) ? 6 : law_rows(&element),
                                           element.rigidity.at, strain_in(&made.section)),
                        1e-11);
        const keel_group *boundary = keel_mesh_group(&made.mesh, "boundary");
        assert_true(boundary->node_count < made.mesh.node_count);
        for (size_t i = 0; i < boundary->node_count; i++)
            memset(&forces[KEEL_DIRECTIONS * boundary->nodes[i]], 0, KEEL_DIRECTIONS * sizeof *forces);
        assert_near(keel_norm(KEEL_DIRECTIONS * made.mesh.node_count, forces), 0, 1e-10);
    }
}

static double total_load(const keel_element *element, const keel_element_load *load, int axis)
{
    double forces[MOST] = {0}, sum = 0;
    element->type->load(element, load, forces);
    for (int i = 0; i < element->size; i++)
        sum += element->slots[i] % KEEL_DIRECTIONS == axis ? forces[i] : 0;
    return sum;
}

static void shift_along_y(const patch *made, const double *point, double motion[KEEL_DIRECTIONS])
{
    (void)made, (void)point;
    motion[KEEL_Y] = 1;
}

static void masses_and_loads_add_up(void **state)
{
    (void)state;
    const keel_span_piece along = {.to = 1, .term_count = 1, .terms = {{0, 7, 0}}};
    const keel_element_load spread = {
        .constant = {0, 5, 0}, .slope = {[3] = 2}, .side = -1, .span = {1, &along}};
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        if (!keel_section_is_member(&made.section) && !keel_section_is_continuum(&made.section)) continue;
        keel_element element;
        double mass = 0, size = 0, weight = 0, push = 0, shift[MOST], matrix[MOST * MOST];
        for (size_t cell = 0; cell < made.mesh.cell_count; cell++) {
            open_element(&made, cell, &element);
            sample(&made, &element, shift_along_y, shift);
            element.type->matrices[KEEL_MASS_MATRIX](&element, NULL, matrix);
            mass += energy(element.size, matrix, shift);
            size += element.type->measure(&element);
            weight += total_load(&element, &spread, KEEL_Y);
        }
        assert_relative(size, made.size, 1e-12);
        assert_relative(mass, DENSITY * made.size, 1e-12);
        assert_relative(weight, (5 + 2 * (is_ring(&made) ? 4.0 / 3 : 1)) * made.size, 1e-12);
        if (made.dimension == 1) continue;
        const keel_group *right = keel_mesh_group(&made.mesh, "right");
        for (size_t i = 0; i < right->face_count; i++) {
            open_element(&made, right->faces[i].cell, &element);
            push += total_load(
                &element, &(keel_element_load){.constant = {1}, .pressure = 4, .side = right->faces[i].side},
                KEEL_X);
        }
        assert_relative(push, (1 - 4) * made.size / (is_ring(&made) ? 1 : 2), 1e-12);
    }
}

static void tilt_from_x(const patch *made, const double *point, double motion[KEEL_DIRECTIONS])
{
    motion[made->kernel.node_unknowns == 2 ? KEEL_Y : KEEL_Z] = point[0];
    motion[KEEL_RY] = -1;
}

static void initial_stress_resists_a_tilt(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        keel_element element;
        double motions[MOST], tilt[MOST], matrix[MOST * MOST];
        open_element(&made, 1, &element);
        if (!element.type->matrices[KEEL_GEOMETRIC_STIFFNESS]) continue;
        sample(&made, &element, uniform_strain, motions);
        sample(&made, &element, tilt_from_x, tilt);
        element.type->matrices[KEEL_GEOMETRIC_STIFFNESS](&element, motions, matrix);
        double stress = keel_dot((size_t)law_rows(&element), element.rigidity.at, strain_in(&made.section));
        assert_relative(energy(element.size, matrix, tilt), stress * element.type->measure(&element), 1e-10);
    }
}

static void mirrored_and_flat_cells_are_at_fault(void **state)
{
    (void)state;
    static const double FACTORS[] = {-1, 0, 1e-6};
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        for (size_t i = 0; made.dimension > 1 && i < 3; i++) {
            keel_element element;
            open_element(&made, 0, &element);
            for (int node = 0; node < element.node_count; node++) element.points[3 * node + 1] *= FACTORS[i];
            if (element.type->place) element.type->place(&element);
            /* A shell that is mirrored only has its top on the other side. */
            assert_int_equal(!element.type->fault(&element),
                             keel_section_is_shell(&made.section) ? FACTORS[i] != 0 : FACTORS[i] > 0);
        }
    }
}

/* A step from the unloaded state. */
typedef struct {
    keel_element element;
    keel_element_plan plan;
    double own[MOST], forces[MOST], tangent[MOST * MOST];
    bool has_yielded;
} response;

static bool never(const keel_trial *trial, int group)
{
    (void)trial, (void)group;
    return false;
}

static void update(const keel_trial *trial, int group, const double *strains, const double *weights,
                   double *stresses, double *tangents)
{
    (void)weights;
    const keel_material_model *model = &trial->plan->models[trial->plan->groups[group].model];
    size_t count = (size_t)trial->plan->groups[group].count, size = count * KEEL_MAX_STATES;
    double *states = KEEL_NEW(test_arena(), double, 2 * size);
    ((response *)trial->context)->has_yielded |=
        model->type->update(model, &(keel_material_points){.count = count,
                                                           .strains = strains,
                                                           .before = states,
                                                           .stresses = stresses,
                                                           .tangents = tangents,
                                                           .after = states + size});
    keel_free(states);
}

static bool open_response(patch *made, bool yields, bool is_large, response *out)
{
    if (yields) {
        made->section.ply_count = 0;
        made->section.material = keel_material_blank();
        made->section.material.constants[0] = keel_fixed(200);
        made->section.material.constants[1] = keel_fixed(0.3);
        made->section.material.plastic.yield_stress = keel_fixed(1);
        made->section.material.plastic.hardening = keel_fixed(20);
        made->section.plastic_moduli[0] = made->section.plastic_moduli[1] = keel_fixed(0.5);
        if (made->section.kind == KEEL_SPRING) made->section.sizes[0] = keel_fixed(200);
    }
    if (is_large && made->section.kind == KEEL_THIN_PLATE) return false; /* it is then read as a shell */
    *out = (response){.plan.is_large = is_large};
    open_element(made, 0, &out->element);
    const keel_element_type *type = out->element.type;
    if (type->plan) type->plan(&out->element, &out->plan);
    out->plan.fixed = KEEL_NEW(test_arena(), double, out->plan.fixed_size);
    if (type->plan) type->plan(&out->element, &out->plan);
    return type->respond != NULL;
}

static void respond(response *r, const double *motions, bool wants_tangent)
{
    keel_trial trial = {.plan = &r->plan,
                        .motions = motions,
                        .own = r->own,
                        .forces = r->forces,
                        .tangent = wants_tangent ? r->tangent : NULL,
                        .has_history = never,
                        .update = update,
                        .context = r};
    if (!r->element.type->respond(&r->element, &trial))
        fail_msg("no response of section kind %d on %d nodes", r->element.section->kind,
                 r->element.node_count);
}

static void an_unloaded_tangent_is_the_linear_stiffness(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < 2 * (size_t)KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind / 2]);
        response r;
        double matrix[MOST * MOST];
        if (!open_response(&made, kind % 2, true, &r)) continue;
        respond(&r, (double[MOST]){0}, true);
        r.element.type->matrices[KEEL_STIFFNESS](&r.element, NULL, matrix);
        size_t entries = (size_t)r.element.size * (size_t)r.element.size;
        assert_near(keel_distance(entries, matrix, r.tangent), 0, 1e-9 * keel_norm(entries, matrix));
    }
}

/* A turn of 1.2 radians about z, in which a rotation vector is that angle. */
static void far_turn(const patch *made, const double *point, double motion[KEEL_DIRECTIONS])
{
    (void)made;
    motion[KEEL_RZ] = 1.2;
    motion[KEEL_X] = (cos(1.2) - 1) * point[0] - sin(1.2) * point[1] + 0.3;
    motion[KEEL_Y] = sin(1.2) * point[0] + (cos(1.2) - 1) * point[1];
}

static void a_far_turn_is_free(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
        patch made = make_patch(KINDS[kind]);
        response r;
        double motions[MOST];
        if (made.section.kind == KEEL_AXISYMMETRIC || !open_response(&made, false, true, &r)) continue;
        sample(&made, &r.element, far_turn, motions);
        respond(&r, motions, false);
        assert_near(keel_norm((size_t)r.element.size, r.forces), 0, 1e-9);
    }
}

static void the_tangent_is_the_slope_of_the_forces(void **state)
{
    (void)state;
    static const double STEP = 1e-7;
    keel_rng rng = {keel_stream_create(1, "motions"), 0};
    for (size_t variant = 0; variant < 3 * (size_t)KIND_COUNT; variant++) {
        patch made = make_patch(KINDS[variant / 3]);
        bool yields = variant % 3 > 0;
        response r;
        if (!open_response(&made, yields, variant % 3 < 2, &r)) continue;
        size_t size = (size_t)r.element.size;
        double motions[MOST], direction[MOST], slope[MOST];
        sample(&made, &r.element, uniform_strain, motions);
        for (size_t i = 0; i < size; i++) {
            motions[i] = 0.1 * motions[i] + 0.003 * keel_rng_normal(&rng);
            direction[i] = keel_rng_normal(&rng);
        }
        respond(&r, motions, true);
        assert_true(r.has_yielded == (yields && r.plan.group_count > 0));
        for (size_t i = 0; i < size; i++) slope[i] = keel_dot(size, r.tangent + size * i, direction);
        double scale = keel_norm(size, slope);
        for (int side = 1; side >= -1; side -= 2) {
            keel_axpy(size, side > 0 ? STEP : -2 * STEP, direction, motions);
            respond(&r, motions, false);
            keel_axpy(size, -side / (2 * STEP), r.forces, slope);
        }
        if (!(keel_norm(size, slope) < 1e-5 * scale))
            fail_msg("row %zu, variant %zu: off by %g", variant / 3, variant % 3,
                     keel_norm(size, slope) / scale);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_is_listed),
        cmocka_unit_test(only_rigid_motions_are_free),
        cmocka_unit_test(a_uniform_strain_is_exact_and_leaves_inner_nodes_in_balance),
        cmocka_unit_test(masses_and_loads_add_up),
        cmocka_unit_test(initial_stress_resists_a_tilt),
        cmocka_unit_test(an_unloaded_tangent_is_the_linear_stiffness),
        cmocka_unit_test(a_far_turn_is_free),
        cmocka_unit_test(the_tangent_is_the_slope_of_the_forces),
        cmocka_unit_test(mirrored_and_flat_cells_are_at_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
