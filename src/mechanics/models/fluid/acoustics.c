/* Acoustic elements, and the fluid's matrices at a point. */
#include <inttypes.h>
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/models/fluid/fluid.h"

/* The shape functions of one type of cell at the points of its rule. */
typedef struct {
    keel_cell_type type;
    keel_rule rule;
    double values[KEEL_RULE_MAX_POINTS][KEEL_CELL_MAX_NODES];
    double slopes[KEEL_RULE_MAX_POINTS][3 * KEEL_CELL_MAX_NODES];
} acoustic_element;

typedef double cell_matrix[KEEL_CELL_MAX_NODES][KEEL_CELL_MAX_NODES];

static void tabulate(keel_cell_type type, acoustic_element *element)
{
    element->type = type;
    keel_cell_rule(type, 2 * keel_cell(type)->order, &element->rule);
    for (int i = 0; i < element->rule.count; i++)
        keel_cell_shape(type, element->rule.natural[i], element->values[i], element->slopes[i]);
}

/* Fills the lower triangles. False if the cell is inverted. */
static bool integrate(const acoustic_element *element, const double *points, cell_matrix laplacian,
                      cell_matrix overlap)
{
    int count = keel_cell(element->type)->node_count;
    for (int a = 0; a < count; a++)
        for (int b = 0; b <= a; b++) laplacian[a][b] = overlap[a][b] = 0;
    for (int i = 0; i < element->rule.count; i++) {
        double gradients[3 * KEEL_CELL_MAX_NODES];
        double weight = element->rule.weight[i] *
                        keel_cell_gradients(element->type, points, element->slopes[i], gradients);
        if (!(weight > 0)) return false;
        for (int a = 0; a < count; a++) {
            for (int b = 0; b <= a; b++) {
                laplacian[a][b] += weight * keel_dot3(&gradients[3 * a], &gradients[3 * b]);
                overlap[a][b] += weight * element->values[i][a] * element->values[i][b];
            }
        }
    }
    return true;
}

keel_status keel_fluid_assemble(const keel_fluid *fluid, double *laplacian, double *overlap, keel_error *err)
{
    const keel_mesh *mesh = &fluid->mesh;
    memset(laplacian, 0, keel_sparse_entries(&fluid->pattern) * sizeof *laplacian);
    memset(overlap, 0, keel_sparse_entries(&fluid->pattern) * sizeof *overlap);
    acoustic_element element = {KEEL_CELL_POINT};
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (mesh->types[cell] != element.type) tabulate(mesh->types[cell], &element);
        double points[3 * KEEL_CELL_MAX_NODES];
        cell_matrix own_laplacian = {{0}};
        cell_matrix own_overlap = {{0}};
        int count = keel_mesh_cell_points(mesh, fluid->points, cell, points);
        if (!integrate(&element, points, own_laplacian, own_overlap))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "element %" PRId64
                             " of the fluid is inverted or flat; bound the law behind its size",
                             mesh->cell_labels[cell]);
        const size_t *nodes = &mesh->nodes[mesh->first[cell]];
        for (int a = 0; a < count; a++) {
            for (int b = 0; b < count; b++) {
                if (fluid->unknown_of[nodes[a]] < 0 || fluid->unknown_of[nodes[b]] < 0) continue;
                int at = keel_sparse_find(&fluid->pattern, fluid->unknown_of[nodes[a]],
                                          fluid->unknown_of[nodes[b]]);
                laplacian[at] += a > b ? own_laplacian[a][b] : own_laplacian[b][a];
                overlap[at] += a > b ? own_overlap[a][b] : own_overlap[b][a];
            }
        }
    }
    return KEEL_OK;
}

void keel_fluid_place(keel_fluid *fluid, const double *point)
{
    memcpy(fluid->points, fluid->mesh.points, 3 * fluid->mesh.node_count * sizeof(double));
    for (size_t node = 0; node < fluid->mesh.node_count; node++) {
        const size_t *range = &fluid->node_shifts.starts[fluid->origins[node]];
        for (size_t at = range[0]; at < range[1]; at++) {
            const keel_shift *shift = &fluid->source->shifts[fluid->node_shifts.items[at]];
            fluid->points[3 * node + shift->coordinate % 3] +=
                shift->factor * (point[shift->input] - shift->nominal);
        }
    }
    keel_fluid_place_patches(fluid, false);
}

static keel_status prepare(keel_fluid *fluid, keel_error *err)
{
    const keel_mesh *mesh = &fluid->mesh;
    keel_arena *scratch = keel_arena_child(fluid->arena);
    size_t *starts = KEEL_NEW(scratch, size_t, mesh->cell_count + 1);
    int *members = KEEL_NEW(scratch, int, mesh->first[mesh->cell_count]);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        starts[cell + 1] = starts[cell];
        for (size_t at = mesh->first[cell]; at < mesh->first[cell + 1]; at++)
            if (fluid->unknown_of[mesh->nodes[at]] >= 0)
                members[starts[cell + 1]++] = fluid->unknown_of[mesh->nodes[at]];
    }
    KEEL_TRY(keel_sparse_create(fluid->arena, fluid->count,
                                &(keel_cliques){mesh->cell_count, starts, members}, NULL, 1, &fluid->pattern,
                                err));
    keel_arena_destroy(scratch);
    fluid->laplacian = KEEL_NEW(fluid->arena, double, keel_sparse_entries(&fluid->pattern));
    fluid->overlap = KEEL_NEW(fluid->arena, double, keel_sparse_entries(&fluid->pattern));
    if (fluid->is_compressible)
        KEEL_TRY(
            keel_solver_create(fluid->arena, &fluid->pattern, &fluid->settings, &fluid->overlap_solver, err));
    return keel_solver_create(fluid->arena, &fluid->pattern, &fluid->settings, &fluid->laplacian_solver, err);
}

/* In a cavity H leaves a uniform pressure free. A spring at one node fixes it, and carries nothing as long as
 * no net volume enters, which the eigenproblem sees to. */
static void ground_cavities(keel_fluid *fluid)
{
    bool is_grounded[KEEL_FLUID_MAX_CAVITIES] = {false};
    for (int unknown = 0; unknown < fluid->count; unknown++) {
        int cavity = fluid->cavity_of[unknown];
        if (cavity < 0 || is_grounded[cavity]) continue;
        fluid->laplacian[keel_sparse_find(&fluid->pattern, unknown, unknown)] *= 2;
        is_grounded[cavity] = true;
    }
}

static keel_status follow_structure(keel_fluid *fluid, const double *point, keel_error *err)
{
    keel_fluid_place(fluid, point);
    keel_arena_destroy(fluid->coupling.arena);
    KEEL_TRY(keel_coupling_create(fluid, &fluid->coupling, err));
    for (size_t k = 0; k < fluid->face_count; k++)
        if (fluid->is_wet[k] && !fluid->coupling.is_wet[k])
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "the fluid and the structure have moved apart; write their sizes with the same "
                             "formulas, and keep "
                             "the fluid below the top of its walls");
    return KEEL_OK;
}

keel_status keel_fluid_check(const keel_fluid *fluid, const double *point, keel_error *err)
{
    const keel_quantity numbers[] = {fluid->density, fluid->sound_speed, fluid->width};
    static const char *const NAMES[] = {"density", "sound_speed", "width or area"};
    for (int i = 0; i < 3; i++) {
        double value = keel_number(numbers[i], point);
        if (!(isfinite(value) && (value > 0 || (i == 0 && value == 0))))
            return keel_fail(err, KEEL_ERR_ANALYSIS, "the fluid's %s is %g, and must be %s", NAMES[i], value,
                             i == 0 ? "0 or more" : "above 0");
    }
    return KEEL_OK;
}

keel_status keel_fluid_move(keel_fluid *fluid, const double *point, keel_error *err)
{
    KEEL_TRY(keel_fluid_check(fluid, point, err));
    if (fluid->is_factored && fluid->moving_count == 0) return KEEL_OK;
    if (!fluid->laplacian_solver) KEEL_TRY(prepare(fluid, err));
    if (fluid->moving_count > 0) KEEL_TRY(follow_structure(fluid, point, err));
    KEEL_TRY(keel_fluid_assemble(fluid, fluid->laplacian, fluid->overlap, err));
    ground_cavities(fluid);
    KEEL_TRY(keel_solver_factor(fluid->laplacian_solver, fluid->laplacian, &fluid->is_factored, err));
    if (fluid->is_factored && fluid->is_compressible)
        KEEL_TRY(keel_solver_factor(fluid->overlap_solver, fluid->overlap, &fluid->is_factored, err));
    return fluid->is_factored
               ? KEEL_OK
               : keel_fail(err, KEEL_ERR_ANALYSIS, "the fluid's mesh is too distorted to be solved");
}
