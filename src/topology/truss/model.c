/* An optimised truss as a finite-element model. */
#include <math.h>
#include <string.h>

#include "topology/truss/ground.h"

static const double GHOST = 1e-9;

static bool is_on_whole(const keel_structure *structure, const keel_output *output)
{
    return !output->where.is_point && output->where.members.cell_count == structure->mesh.cell_count;
}

keel_status keel_truss_check(const keel_model *model, keel_error *err)
{
    const keel_finite_element *fe = keel_finite_element_of(model);
    const keel_structure *structure = &fe->structure;
    bool is_given = structure->mesh.dimension == 1;
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        const keel_section *section = structure->cell_sections[cell] == KEEL_NONE
                                          ? NULL
                                          : &structure->sections[structure->cell_sections[cell]];
        const keel_quantity *young = section ? section->material.constants : NULL,
                            *first = structure->sections[structure->cell_sections[0]].material.constants;
        bool fits =
            section && (is_given ? section->kind == KEEL_TRUSS
                                 : keel_section_is_continuum(section) && section->kind != KEEL_THIN_PLATE &&
                                       !keel_section_is_shell(section));
        if (!fits || section->ply_count > 0 || section->material.kind > KEEL_ISOTROPIC_G ||
            young->input != first->input || young->constant != first->constant)
            return keel_fail_at(err, section ? &section->place : &structure->place,
                                "a ground structure needs a plane or solid mesh, or truss members alone, all "
                                "of one isotropic material");
    }
    if (structure->tie_count > 0 || structure->field_count > 0)
        return keel_fail_at(err, &structure->place,
                            "a ground structure can have neither ties nor random fields; remove them");
    if (!is_given && structure->mesh.node_count > KEEL_GROUND_MAX_NODES)
        return keel_fail_at(
            err, &structure->place,
            "a ground structure takes at most %d nodes, and the mesh has %zu; write a coarser one",
            KEEL_GROUND_MAX_NODES, structure->mesh.node_count);
    for (const keel_output *output = fe->outputs; output < fe->outputs + fe->output_count; output++) {
        bool needs_cells = output->kind == KEEL_OUTPUT_STRESS || output->kind == KEEL_OUTPUT_VOLUME ||
                           output->kind == KEEL_OUTPUT_MASS;
        bool is_signed = output->kind == KEEL_OUTPUT_STRESS && output->measure != KEEL_MEASURE_VON_MISES;
        if (keel_output_is_dynamic(output->kind) ||
            (!is_given &&
             (output->where.is_point || is_signed || (needs_cells && !is_on_whole(structure, output)))))
            return keel_fail_at(
                err, &output->place,
                "output '%s' has no meaning for the truss; keep to displacements of nodes, reactions, "
                "compliance, and the volume, mass or von-mises stress of the whole",
                output->name);
    }
    return KEEL_OK;
}

/* Each bar has a section of its own. */
static void add_bars(keel_structure *truss, const keel_structure *original, size_t count,
                     const keel_bar *bars, const double *areas)
{
    bool is_given = original->mesh.dimension == 1;
    double largest = 0;
    for (size_t k = 0; k < count; k++) largest = fmax(largest, areas[k]);
    for (size_t k = 0; k < count; k++) {
        const keel_section *source = &original->sections[original->cell_sections[is_given ? k : 0]];
        keel_section section = keel_section_of(KEEL_TRUSS, &source->place);
        size_t nodes[2] = {(size_t)bars[k].nodes[0], (size_t)bars[k].nodes[1]};
        double ends[6];
        for (size_t i = 0; i < 6; i++) ends[i] = original->mesh.points[3 * nodes[i / 3] + i % 3];
        keel_member_default_up(ends, section.up);
        section.material = source->material;
        section.sizes[KEEL_AREA] = keel_fixed(areas[k] > 0 ? areas[k] : largest);
        size_t index = keel_structure_add_section(truss, &section);
        if (is_given)
            truss->cell_sections[k] = index;
        else
            keel_structure_add_cell(truss, (int64_t)k + 1, KEEL_CELL_LINE2, nodes, index);
    }
}

static void point_outputs_at_bars(keel_finite_element *fe, size_t first)
{
    size_t count = fe->structure.mesh.cell_count - first, *cells = KEEL_NEW(fe->arena, size_t, count);
    for (size_t k = 0; cells && k < count; k++) cells[k] = first + k;
    for (keel_output *output = fe->outputs; output < fe->outputs + fe->output_count; output++) {
        if (output->kind != KEEL_OUTPUT_STRESS && output->kind != KEEL_OUTPUT_VOLUME &&
            output->kind != KEEL_OUTPUT_MASS)
            continue;
        output->where = (keel_selection){{.cell_count = count, .cells = cells}};
        if (output->kind != KEEL_OUTPUT_STRESS) continue;
        output->kind = KEEL_OUTPUT_MEMBER_STRESS;
        output->measure = KEEL_MEASURE_COMBINED_STRESS;
        output->station = 0.5;
    }
}

keel_status keel_truss_create(keel_arena *arena, const keel_finite_element *original, size_t count,
                              const keel_bar *bars, const double *areas, keel_finite_element **out,
                              keel_error *err)
{
    const keel_structure *source = &original->structure;
    keel_finite_element *fe = *out = KEEL_NEW(arena, keel_finite_element, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *fe = (keel_finite_element){
        arena, *source, original->output_count,
        keel_copy(arena, original->outputs, original->output_count, sizeof(keel_output))};
    keel_structure_detach(&fe->structure, arena);
    KEEL_TRY(keel_arena_check(arena, err));
    add_bars(&fe->structure, source, count, bars, areas);
    if (source->mesh.dimension > 1) point_outputs_at_bars(fe, source->mesh.cell_count);
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_finite_element_prepare(fe, original->statics->settings.host, KEEL_CHOICE_AUTO, err);
}

double keel_ghost_scale(const keel_finite_element *truss, size_t cell, double area)
{
    const keel_structure *structure = &truss->structure;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    if (section->kind == KEEL_TRUSS) return GHOST;
    double side = pow(keel_mesh_cell_size(&structure->mesh, cell), 1.0 / structure->mesh.dimension);
    double depth = section->kind == KEEL_SOLID_BODY ? side
                   : keel_varies(section->sizes[0]) ? sqrt(area)
                                                    : section->sizes[0].constant;
    return GHOST * area / (side * depth);
}

keel_status keel_truss_install(keel_arena *arena, keel_model *model, size_t count, const keel_bar *bars,
                               const double *areas, keel_error *err)
{
    keel_finite_element *fe;
    KEEL_TRY(keel_truss_create(arena, keel_finite_element_of(model), count, bars, areas, &fe, err));
    size_t cells = fe->structure.mesh.cell_count, first = cells - count;
    double *stiffness = KEEL_NEW(arena, double, cells), *bulk = KEEL_NEW(arena, double, cells), largest = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t k = 0; k < count; k++) largest = fmax(largest, areas[k]);
    for (size_t cell = 0; cell < cells; cell++) {
        bulk[cell] = cell >= first && areas[cell - first] > 0;
        stiffness[cell] = bulk[cell] > 0 ? 1 : keel_ghost_scale(fe, cell, largest);
    }
    fe->statics->has_ghosts = true;
    keel_finite_element_lay_out(arena, model, fe, stiffness, bulk);
    return keel_arena_check(arena, err);
}
