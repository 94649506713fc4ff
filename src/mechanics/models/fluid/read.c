/* The section of a fluid-structure model. */
#include <math.h>

#include "mechanics/input/reader.h"
#include "mechanics/models/fluid/model.h"
#include "mechanics/models/mesh_check/estimate.h"

/* A central difference moves a node by this share of the fluid's size. */
static const double SHAPE_STEP = 1e-6;

static const keel_option fluid_options[] = {
    {"mesh", KEEL_OPTION_TEXT, NULL, "a Gmsh file of its own; cells that lie inside a solid are left out"},
    {"grid", KEEL_OPTION_MAP, NULL, "or a box, which may also have one axis: a tube",
     .fields = keel_grid_options},
    {"group", KEEL_OPTION_ANY, NULL,
     "or a group of the model's mesh, or a list of them, that is fluid and not structure"},
    {"density", KEEL_OPTION_FORMULA, NULL, "mass per volume; needed where there is a structure"},
    {"sound_speed", KEEL_OPTION_FORMULA, NULL, "without it the fluid is incompressible: an added mass"},
    {"width", KEEL_OPTION_FORMULA, NULL,
     "of a 2-D fluid, out of its plane; by default the thickness of a plane body"},
    {"area", KEEL_OPTION_FORMULA, NULL, "of the cross-section of a 1-D fluid"},
    {"free_surface", KEEL_OPTION_ANY, NULL,
     "groups, or {where: ...}, on which the pressure is zero; other walls are rigid"},
    {"wet", KEEL_OPTION_ANY, NULL,
     "likewise, the only faces that touch the structure; by default all that lie on it"},
    {0}};

static const keel_option synthesis_options[] = {
    {"parts", KEEL_OPTION_ANY, NULL,
     "substructures, each a group or {where: ...}; what is left over is one more"},
    {"modes", KEEL_OPTION_INTEGER, NULL, "fixed-interface modes to keep of each part", 0, 1,
     KEEL_MODAL_MAX_MODE},
    {"up_to", KEEL_OPTION_REAL, NULL, "or the highest frequency of interest: modes under twice this are kept",
     KEEL_POSITIVE},
    {0}};

static const keel_option output_options[] = {
    {"frequency", KEEL_OPTION_INTEGER, NULL, "which natural frequency, from 1; in cycles per unit time", 0, 1,
     KEEL_MODAL_MAX_MODE},
    {"eigenvalue", KEEL_OPTION_INTEGER, NULL, "the same as a squared circular frequency", 0, 1,
     KEEL_MODAL_MAX_MODE},
    {"band", KEEL_OPTION_ANY, NULL,
     "[low, high]: how far every frequency stays outside this band; negative if one is inside"},
    {"dry", KEEL_OPTION_BOOL, "false", "of the structure without its fluid"},
    {0}};

const keel_option keel_modal_options[] = {
    {.fields = keel_structure_body_options},
    {"fluid", KEEL_OPTION_MAP, NULL, "inviscid and at rest; without a structure, it lies in rigid walls",
     .fields = fluid_options},
    {"synthesis", KEEL_OPTION_MAP, NULL, "solves on Craig and Bampton's basis, made once at the means",
     .fields = synthesis_options},
    {"outputs", KEEL_OPTION_NAMED, NULL, "results by name", KEEL_REQUIRED, .fields = output_options},
    {.fields = keel_mesh_check_options},
    {.fields = keel_failure_options},
    {0}};

/* A group's name, a list of names, or a map of the keys that pick nodes and cells. */
static keel_status pick(keel_reader *r, const keel_value *given, keel_group *out)
{
    keel_value *entry = keel_value_create(r->scratch, KEEL_MAP);
    keel_set_copy(entry, "group", given);
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    entry->place = given->place;
    if (given->type == KEEL_MAP)
        KEEL_TRY(keel_reader_check(r, given, keel_selection_options, "this selection", &entry));
    keel_selection selection;
    KEEL_TRY(keel_reader_select(r, entry, false, &selection));
    *out = selection.members;
    return KEEL_OK;
}

static keel_status pick_cells(keel_reader *r, const keel_value *given, keel_group *out)
{
    KEEL_TRY(pick(r, given, out));
    KEEL_TRY(keel_reader_complete_cells(r, out));
    return out->cell_count > 0 ? KEEL_OK
                               : keel_fail_at(r->err, &given->place,
                                              "this picks no element; check the name or the coordinates");
}

static keel_status mark_nodes(keel_reader *r, const keel_value *given, bool **out)
{
    *out = KEEL_NEW(r->arena, bool, r->structure->mesh.node_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t k = 0; k < keel_item_count(given); k++) {
        keel_group picked;
        KEEL_TRY(pick(r, keel_item(given, k), &picked));
        for (size_t i = 0; i < picked.node_count; i++) (*out)[picked.nodes[i]] = true;
    }
    return KEEL_OK;
}

static bool has_mass(const keel_structure *structure)
{
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        if (structure->cell_sections[cell] == KEEL_NONE) continue;
        if (keel_section_has_mass(&structure->sections[structure->cell_sections[cell]])) return true;
    }
    return false;
}

/* The cells of `shared`, if there is one, are taken from the structure and given in `cells`. */
static keel_status read_structure(keel_model_setup *setup, keel_modal_model *model, const keel_value *shared,
                                  keel_group *cells, keel_error *err)
{
    keel_structure *structure = &model->structure;
    KEEL_TRY(keel_structure_read(setup, setup->options, NULL, structure, err));
    if (shared) {
        keel_reader r;
        keel_reader_start(&r, setup, NULL, structure, err);
        KEEL_TRY(pick_cells(&r, shared, cells));
        for (size_t i = 0; i < cells->cell_count; i++) {
            if (keel_cell(structure->mesh.types[cells->cells[i]])->dimension < 2)
                return keel_fail_at(err, &shared->place, "a fluid's group must hold surfaces or volumes");
            structure->cell_sections[cells->cells[i]] = KEEL_NONE;
        }
        KEEL_TRY(keel_reader_finish(&r));
    }
    if (structure->frequency_preload != KEEL_NONE)
        return keel_fail_at(
            err, &structure->place,
            "a fluid-structure model is unstressed; take PERTURBATION off the deck's frequency step");
    if (!has_mass(structure))
        return keel_fail_at(err, &model->place, "the structure has no mass; give its material a 'density'");
    keel_solver_choice choice = structure->mesh.dimension == 3 ? KEEL_CHOICE_DIRECT : KEEL_CHOICE_AUTO;
    KEEL_TRY(
        keel_statics_create(setup->arena, structure, &model->host, choice, &model->dynamics.statics, err));
    model->system.dynamics = &model->dynamics;
    return KEEL_OK;
}

static void note_moving_inputs(keel_fluid *fluid, const keel_structure *structure, double extent,
                               keel_buffer *inputs, keel_buffer *steps)
{
    for (const keel_shift *shift = structure->shifts; shift != structure->shifts + structure->shift_count;
         shift++) {
        size_t k = 0;
        while (k < fluid->moving_count && fluid->moving_inputs[k] != shift->input) k++;
        if (k == fluid->moving_count) {
            if (!keel_buffer_append(inputs, &shift->input, sizeof(int)) ||
                !keel_buffer_append(steps, &(double){INFINITY}, sizeof(double)))
                return;
            fluid->moving_inputs = inputs->data;
            fluid->moving_steps = steps->data;
            fluid->moving_count++;
        }
        fluid->moving_steps[k] = fmin(fluid->moving_steps[k], SHAPE_STEP * extent / fabs(shift->factor));
    }
}

static keel_status find_moving_inputs(keel_fluid *fluid, keel_error *err)
{
    const keel_structure *source = fluid->source;
    double lower[3];
    double upper[3];
    double extent = keel_mesh_bounds(&fluid->mesh, lower, upper);
    keel_buffer inputs = {fluid->arena};
    keel_buffer steps = {fluid->arena};
    note_moving_inputs(fluid, source, extent, &inputs, &steps);
    if (fluid->body)
        note_moving_inputs(fluid, fluid->body->structure,
                           fmin(extent, fluid->body->extent > 0 ? fluid->body->extent : extent), &inputs,
                           &steps);
    return keel_arena_check(fluid->arena, err);
}

static keel_status read_width(keel_model_setup *setup, const keel_value *section, keel_fluid *fluid,
                              keel_error *err)
{
    static const char *const KEYS[] = {"area", "width"};
    int dimension = fluid->mesh.dimension;
    fluid->width = keel_fixed(1);
    for (int own = 1; own <= 2; own++) {
        const keel_value *given = keel_get(section, KEYS[own - 1]);
        if (given && own != dimension)
            return keel_fail_at(err, &given->key_place, "'%s' is for a %d-D fluid, and this one is %d-D",
                                given->key, own, dimension);
        if (given) return keel_bind(setup, given, &fluid->width, err);
    }
    if (dimension == 3 || !fluid->body) return KEEL_OK;
    const keel_structure *structure = fluid->body->structure;
    size_t cell = fluid->coupling.first_cell;
    const keel_section *wet = cell == KEEL_NONE ? NULL : &structure->sections[structure->cell_sections[cell]];
    if (!wet || !keel_section_is_continuum(wet) || wet->ply_count > 0 || wet->sizes[0].input < -1)
        return keel_fail_at(err, &fluid->place, "a %d-D fluid on this structure needs its '%s'", dimension,
                            KEYS[dimension - 1]);
    fluid->width = wet->sizes[0];
    return KEEL_OK;
}

static keel_status read_fluid_numbers(keel_model_setup *setup, const keel_value *section, keel_fluid *fluid,
                                      keel_error *err)
{
    const keel_value *density = keel_get(section, "density");
    const keel_value *speed = keel_get(section, "sound_speed");
    if (fluid->body && !density) return keel_fail_at(err, &fluid->place, "the fluid needs a 'density'");
    if (!fluid->body && !speed)
        return keel_fail_at(err, &fluid->place,
                            "a fluid without a structure needs a 'sound_speed' to vibrate");
    fluid->density = fluid->sound_speed = keel_fixed(1);
    fluid->is_compressible = speed != NULL;
    if (density) KEEL_TRY(keel_bind(setup, density, &fluid->density, err));
    return speed ? keel_bind(setup, speed, &fluid->sound_speed, err) : KEEL_OK;
}

static keel_status read_own_mesh(keel_reader *r, keel_group *cells)
{
    if (!keel_get(r->options, "mesh") && !keel_get(r->options, "grid"))
        return keel_fail_at(r->err, &r->options->place,
                            "the fluid needs a 'mesh', a 'grid', or a 'group' of the structure's mesh");
    KEEL_TRY(keel_reader_geometry(r, NULL));
    const keel_mesh *mesh = &r->structure->mesh;
    if (mesh->dimension == 1 && keel_get(r->options, "mesh"))
        return keel_fail_at(r->err, &r->options->place,
                            "the fluid's mesh has only lines; put its surface or volume in a physical group");
    *cells =
        (keel_group){.cell_count = mesh->cell_count, .cells = KEEL_NEW(r->scratch, size_t, mesh->cell_count)};
    KEEL_TRY(keel_arena_check(r->scratch, r->err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) cells->cells[cell] = cell;
    return KEEL_OK;
}

static keel_status read_fluid(keel_model_setup *setup, keel_modal_model *model, const keel_value *section,
                              keel_group cells, keel_error *err)
{
    bool is_shared = cells.cell_count > 0;
    keel_fluid *fluid = model->system.fluid = KEEL_NEW(setup->arena, keel_fluid, 1);
    keel_structure *source = is_shared ? &model->structure : KEEL_NEW(setup->arena, keel_structure, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    *fluid = (keel_fluid){.arena = setup->arena,
                          .place = section->key_place,
                          .body = model->system.dynamics ? model->dynamics.statics->body : NULL,
                          .settings = {KEEL_SOLVER_DIRECT, &model->host},
                          .source = source};
    KEEL_TRY(read_fluid_numbers(setup, section, fluid, err));
    if (!is_shared) keel_structure_start(source, setup->arena, 2, &fluid->place);
    keel_reader r;
    keel_reader_start(&r, setup, section, source, err);
    const keel_value *origin;
    int kind;
    KEEL_TRY(keel_reader_one_of(&r, section, "mesh|grid|group", &kind, &origin));
    if (!is_shared) KEEL_TRY(read_own_mesh(&r, &cells));
    model->fluid_cells =
        (keel_group){.cell_count = cells.cell_count,
                     .cells = keel_copy(setup->arena, cells.cells, cells.cell_count, sizeof(size_t))};
    KEEL_TRY(mark_nodes(&r, keel_get(section, "free_surface"), &model->free_nodes));
    if (keel_get(section, "wet")) KEEL_TRY(mark_nodes(&r, keel_get(section, "wet"), &model->wet_nodes));
    KEEL_TRY(keel_fluid_shape(fluid, &cells, model->free_nodes, model->wet_nodes, err));
    KEEL_TRY(find_moving_inputs(fluid, err));
    KEEL_TRY(read_width(setup, section, fluid, err));
    return keel_reader_finish(&r);
}

/* A cell that several parts pick belongs to the first. */
static keel_status read_parts(keel_model_setup *setup, keel_modal_model *model, const keel_value *parts,
                              keel_error *err)
{
    keel_reader r;
    keel_reader_start(&r, setup, NULL, &model->structure, err);
    size_t cell_count = model->structure.mesh.cell_count;
    int *cell_parts = model->cell_parts = KEEL_NEW(setup->arena, int, cell_count);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    int listed = (int)keel_item_count(parts);
    for (size_t cell = 0; cell < cell_count; cell++) cell_parts[cell] = listed;
    for (int part = listed; part-- > 0;) {
        keel_group cells;
        KEEL_TRY(pick_cells(&r, keel_item(parts, (size_t)part), &cells));
        for (size_t i = 0; i < cells.cell_count; i++) cell_parts[cells.cells[i]] = part;
    }
    model->synthesis->part_count = listed + 1;
    KEEL_TRY(keel_synthesis_divide(setup->arena, model->dynamics.statics->body, cell_parts, model->synthesis,
                                   err));
    return keel_reader_finish(&r);
}

static keel_status read_synthesis(keel_model_setup *setup, keel_modal_model *model, const keel_value *section,
                                  keel_error *err)
{
    const keel_fluid *fluid = model->system.fluid;
    const keel_place *place = &section->key_place;
    if (!model->system.dynamics)
        return keel_fail_at(err, place, "'synthesis' reduces a structure, and this model has none");
    if (fluid && (fluid->is_compressible || fluid->moving_count > 0))
        return keel_fail_at(
            err, place,
            "'synthesis' takes a fluid only if it is incompressible and no size or position is a variable");
    if (!keel_get(section, "modes") == !keel_get(section, "up_to"))
        return keel_fail_at(err, place, "'synthesis' needs either 'modes' or 'up_to'");
    size_t input_count = model->dynamics.statics->body->input_count;
    keel_synthesis synthesis = {.place = *place,
                                .modes = (int)keel_get_integer(section, "modes"),
                                .cutoff = 2 * keel_get_real(section, "up_to"),
                                .nominal = KEEL_NEW(setup->arena, double, input_count)};
    model->synthesis = keel_copy(setup->arena, &synthesis, 1, sizeof synthesis);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    for (size_t i = 0; i < input_count; i++)
        KEEL_TRY(keel_nominal(setup, (keel_quantity){.input = (int)i}, place, &synthesis.nominal[i], err));
    return read_parts(setup, model, keel_get(section, "parts"), err);
}

static keel_status read_output(keel_model_setup *setup, const keel_modal_model *model,
                               const keel_value *given, keel_modal_output *out, keel_error *err)
{
    static const char *const KEYS[] = {"frequency", "eigenvalue", "band"};
    int found = 0;
    *out = (keel_modal_output){given->key, .is_dry = keel_get_bool(given, "dry")};
    for (keel_modal_kind kind = KEEL_MODAL_FREQUENCY; kind <= KEEL_MODAL_BAND; kind++) {
        if (!keel_get(given, KEYS[kind])) continue;
        found++;
        out->kind = kind;
    }
    if (found != 1)
        return keel_fail_at(err, &given->place, "an output takes one of frequency, eigenvalue and band");
    if (out->is_dry && !model->system.dynamics)
        return keel_fail_at(err, &given->place, "a dry output needs a structure");
    const keel_value *value = keel_get(given, KEYS[out->kind]);
    if (out->kind != KEEL_MODAL_BAND) {
        out->mode = (int)value->integer;
        return KEEL_OK;
    }
    if (value->type != KEEL_LIST || value->count != 2)
        return keel_fail_at(err, &value->place, "'band' takes two frequencies, as in [45, 55]");
    for (size_t end = 0; end < 2; end++) KEEL_TRY(keel_bind(setup, value->items[end], &out->band[end], err));
    if (!keel_varies(out->band[0]) && !keel_varies(out->band[1]) &&
        !(out->band[0].constant <= out->band[1].constant))
        return keel_fail_at(err, &value->place, "'band' takes its lower frequency first");
    return KEEL_OK;
}

keel_status keel_modal_read(keel_model_setup *setup, keel_modal_model *model, keel_error *err)
{
    const keel_value *options = setup->options;
    const keel_value *fluid = keel_get(options, "fluid");
    const keel_value *outputs = keel_get(options, "outputs");
    bool has_structure = !fluid || keel_get(fluid, "group");
    for (size_t i = 0; i < options->count; i++) {
        const char *key = options->items[i]->key;
        has_structure |= keel_option_find(keel_structure_body_options, key) &&
                         !keel_option_find(keel_structure_body_options, key)->fallback;
    }
    keel_group shared = {0};
    if (has_structure) KEEL_TRY(read_structure(setup, model, keel_get(fluid, "group"), &shared, err));
    if (fluid) KEEL_TRY(read_fluid(setup, model, fluid, shared, err));
    if (keel_get(options, "synthesis"))
        KEEL_TRY(read_synthesis(setup, model, keel_get(options, "synthesis"), err));
    model->output_count = keel_count(outputs);
    if (model->output_count == 0)
        return keel_fail_at(err, &outputs->place, "the model needs an output, such as f1: {frequency: 1}");
    model->outputs = KEEL_NEW(setup->arena, keel_modal_output, model->output_count);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    for (size_t i = 0; i < model->output_count; i++)
        KEEL_TRY(read_output(setup, model, outputs->items[i], &model->outputs[i], err));
    return KEEL_OK;
}
