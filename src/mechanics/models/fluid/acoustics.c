/* The fluid's matrices at a point. Pressure obeys Laplace's operator as temperature does, so they are the
 * conductance and the capacity of a unit conductor. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "mechanics/element/conductor.h"
#include "mechanics/mesh/translation.h"
#include "mechanics/models/fluid/fluid.h"

/* The matrices of the last cell that was integrated. On a grid the next is the same but for its place. */
typedef struct {
    keel_cell_type type;
    double slopes[3 * KEEL_CELL_MAX_NODES]; /* at its centre */
    double points[3 * KEEL_CELL_MAX_NODES];
    double laplacian[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES],
        overlap[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES];
} last_cell;

/* False if it has turned over, which a conductor may do and a fluid may not. */
static bool integrate(const keel_fluid *fluid, const keel_element *element, last_cell *last)
{
    double centre[3], unused[3 * KEEL_CELL_MAX_NODES];
    if (last->type != element->kernel->cell) {
        keel_cell_centre(last->type = element->kernel->cell, centre);
        keel_cell_shape(last->type, centre, unused, last->slopes);
    } else if (keel_is_translation(element->node_count, element->points, last->points)) {
        return true;
    }
    memcpy(last->points, element->points, 3 * (size_t)element->node_count * sizeof(double));
    keel_element_matrix(element, KEEL_STIFFNESS, NULL, last->laplacian);
    if (fluid->is_compressible) keel_element_matrix(element, KEEL_MASS_MATRIX, NULL, last->overlap);
    return keel_cell_gradients(last->type, element->points, last->slopes, unused) > 0;
}

keel_status keel_fluid_assemble(const keel_fluid *fluid, double *laplacian, double *overlap, keel_error *err)
{
    memset(laplacian, 0, keel_sparse_entries(&fluid->pattern) * sizeof *laplacian);
    memset(overlap, 0, keel_sparse_entries(&fluid->pattern) * sizeof *overlap);
    last_cell last = {.type = KEEL_CELL_POINT};
    for (size_t cell = 0; cell < fluid->mesh.cell_count; cell++) {
        keel_element element;
        keel_element_at(fluid->medium, cell, &element);
        if (!integrate(fluid, &element, &last))
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "element %" PRId64
                             " of the fluid is inverted or flat; bound the law behind its size",
                             fluid->mesh.cell_labels[cell]);
        keel_assembly_add(fluid->medium, &fluid->pattern, &element, last.laplacian, laplacian, 1);
        if (fluid->is_compressible)
            keel_assembly_add(fluid->medium, &fluid->pattern, &element, last.overlap, overlap, 1);
    }
    return KEEL_OK;
}

void keel_fluid_place(keel_fluid *fluid, const double *point)
{
    for (size_t i = 0; i < fluid->medium->input_count; i++) fluid->medium->point[i] = point[i];
    for (size_t node = 0; node < fluid->mesh.node_count; node++)
        keel_body_position(fluid->medium, node, fluid->points + 3 * node);
    keel_fluid_place_patches(fluid, false);
}

static keel_status make_medium(keel_fluid *fluid, keel_error *err)
{
    keel_structure *medium = KEEL_NEW(fluid->arena, keel_structure, 1);
    keel_index shifts = keel_index_shifts(fluid->arena, fluid->source);
    KEEL_TRY(keel_arena_check(fluid->arena, err));
    keel_structure_start(medium, fluid->arena, fluid->source->dimension, &fluid->place);
    keel_structure_adopt(medium, &fluid->mesh);
    keel_section unit = keel_section_of(KEEL_SOLID_BODY, &fluid->place);
    for (int axis = 0; axis < 3; axis++) unit.material.conductivity[axis] = keel_fixed(1);
    unit = keel_conductor_section(&unit);
    size_t section = keel_structure_add_section(medium, &unit);
    KEEL_TRY(keel_arena_check(fluid->arena, err));
    for (size_t cell = 0; cell < fluid->mesh.cell_count; cell++) medium->cell_sections[cell] = section;
    for (size_t node = 0; node < fluid->mesh.node_count; node++) {
        medium->held[node] = fluid->unknown_of[node] < 0 ? 1 << KEEL_X : 0;
        for (size_t at = shifts.starts[fluid->origins[node]]; at < shifts.starts[fluid->origins[node] + 1];
             at++) {
            keel_shift shift = fluid->source->shifts[shifts.items[at]];
            shift.coordinate = 3 * node + shift.coordinate % 3;
            keel_structure_add_shift(medium, shift);
        }
    }
    KEEL_TRY(keel_arena_check(fluid->arena, err));
    return keel_body_create(fluid->arena, medium, (keel_numbering){.is_blocked = false}, &fluid->medium, err);
}

static keel_status prepare(keel_fluid *fluid, keel_error *err)
{
    KEEL_TRY(make_medium(fluid, err));
    KEEL_TRY(keel_assembly_pattern(fluid->arena, fluid->medium, NULL, &fluid->pattern, err));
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
