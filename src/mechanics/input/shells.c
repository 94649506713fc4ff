/* What only shells have in a study: a grid that is mapped onto a surface, and a thickness that varies over
 * it. */
#include <math.h>
#include <string.h>

#include "mechanics/input/reader.h"
#include "mechanics/mesh/surface.h"

static keel_status value_at(keel_reader *r, keel_program *program, const keel_value *given,
                            const double position[3], double *out)
{
    *out = keel_load_profile(&(keel_load){.profile = program}, position);
    if (isfinite(*out)) return KEEL_OK;
    return keel_fail_at(r->err, &given->place, "'%s' has no finite value at [%g, %g, %g]; write one that has",
                        given->text, position[0], position[1], position[2]);
}

static keel_status map_nodes(keel_reader *r, const keel_value *surface, keel_mesh *mesh)
{
    keel_program *programs[3];
    if (mesh->dimension != 2 || surface->type != KEEL_LIST || surface->count != 3)
        return keel_fail_at(r->err, &surface->place,
                            "'surface' maps a grid of two axes into space; write three formulas of x and y, "
                            "such as [cos(x), sin(x), y]");
    for (int axis = 0; axis < 3; axis++)
        KEEL_TRY(keel_reader_position_formula(r, surface->items[axis], "'scale'", &programs[axis]));
    for (double *point = mesh->points; point < mesh->points + 3 * mesh->node_count; point += 3) {
        const double flat[3] = {point[0], point[1], 0};
        for (int axis = 0; axis < 3; axis++)
            KEEL_TRY(value_at(r, programs[axis], surface->items[axis], flat, &point[axis]));
    }
    return KEEL_OK;
}

keel_status keel_reader_map_grid(keel_reader *r, const keel_value *grid, const keel_mesh *flat)
{
    const keel_value *scale = keel_get(grid, "scale");
    keel_quantity factors[3] = {keel_fixed(1), keel_fixed(1), keel_fixed(1)};
    double nominal[3];
    keel_mesh mesh = *flat;
    KEEL_TRY(map_nodes(r, keel_get(grid, "surface"), &mesh));
    if (scale) KEEL_TRY(keel_reader_vector(r, scale, 3, factors));
    for (int axis = 0; axis < 3; axis++) {
        KEEL_TRY(keel_nominal(r->setup, factors[axis], &grid->place, &nominal[axis], r->err));
        if (!(nominal[axis] > 0))
            return keel_fail_at(r->err, &grid->place, "'scale' is %g; write a number above 0", nominal[axis]);
    }
    for (size_t i = 0; i < 3 * mesh.node_count; i++) mesh.points[i] *= nominal[i % 3];
    KEEL_TRY(keel_surface_close(r->arena, &mesh, r->err));
    keel_structure_adopt(r->structure, &mesh);
    for (size_t i = 0; i < 3 * mesh.node_count; i++)
        if (keel_varies(factors[i % 3]) && mesh.points[i] != 0)
            keel_structure_add_shift(r->structure, (keel_shift){.coordinate = i,
                                                                .input = factors[i % 3].input,
                                                                .factor = mesh.points[i] / nominal[i % 3],
                                                                .nominal = nominal[i % 3]});
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_shape_thickness(keel_reader *r, const keel_value *profile, keel_quantity *thickness)
{
    const keel_mesh *mesh = &r->structure->mesh;
    keel_program *program;
    if (thickness->input < -1)
        return keel_fail_at(r->err, &profile->place,
                            "a random field takes no 'thickness_profile'; remove one");
    KEEL_TRY(keel_reader_position_formula(r, profile, "'thickness'", &program));
    double *factors = KEEL_NEW(r->scratch, double, mesh->cell_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        double centre[3];
        keel_mesh_cell_centre(mesh, cell, centre);
        factors[cell] = keel_load_profile(&(keel_load){.profile = program}, centre);
    }
    *thickness = keel_structure_add_variation(r->structure, "thickness", *thickness, factors);
    return keel_arena_check(r->arena, r->err);
}

/* A random field counts with its mean. */
static keel_status add_nominal(keel_reader *r, keel_quantity thickness, size_t cell, keel_section *section)
{
    double factor = 1, value;
    if (thickness.input < -1) {
        const keel_structure_field *field = &r->structure->fields[keel_field_of(thickness.input)];
        if (field->is_fixed) factor += field->modes[cell];
        thickness = field->mean;
    }
    KEEL_TRY(keel_nominal(r->setup, thickness, &section->place, &value, r->err));
    section->nominal_thickness += factor * value;
    return KEEL_OK;
}

/* Cells that came after a thickness profile do not use it, but need a place in it. */
static void extend_profiles(keel_reader *r)
{
    for (size_t i = 0; i < r->structure->field_count; i++) {
        keel_structure_field *field = &r->structure->fields[i];
        double *mode = field->is_fixed ? KEEL_NEW(r->arena, double, r->structure->mesh.cell_count) : NULL;
        if (mode) field->modes = memcpy(mode, field->modes, field->fixed_count * sizeof *mode);
    }
}

keel_status keel_reader_finish_thicknesses(keel_reader *r)
{
    keel_structure *structure = r->structure;
    extend_profiles(r);
    size_t *counts = KEEL_NEW(r->scratch, size_t, structure->section_count);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        size_t number = structure->cell_sections[cell];
        if (number == KEEL_NONE || !keel_section_is_shell(&structure->sections[number])) continue;
        keel_section *section = &structure->sections[number];
        if (counts[number] > 0 && section->sizes[0].input >= -1) continue;
        counts[number]++;
        if (section->ply_count == 0) KEEL_TRY(add_nominal(r, section->sizes[0], cell, section));
        for (size_t i = 0; i < section->ply_count; i++)
            KEEL_TRY(add_nominal(r, section->plies[i].thickness, cell, section));
    }
    for (size_t i = 0; i < structure->section_count; i++)
        if (counts[i] > 0) structure->sections[i].nominal_thickness /= (double)counts[i];
    return KEEL_OK;
}
