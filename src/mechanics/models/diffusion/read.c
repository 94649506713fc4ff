/* Reading the section of a diffusion model. */
#include <math.h>
#include <string.h>

#include "mechanics/element/conductor.h"
#include "mechanics/input/coefficient.h"
#include "mechanics/models/diffusion/model.h"
#include "mechanics/models/mesh_check/estimate.h"

#define ANY KEEL_OPTION_ANY, NULL
#define FORMULA KEEL_OPTION_FORMULA, NULL

static const keel_option medium_options[] = {
    {"diffusivity", FORMULA,
     "flux per gradient of the unknown: a formula of the unknown, t, x, y, z and the study's names"},
    {"conductivity", FORMULA, "the same, as it is called for heat"},
    {"capacity", FORMULA,
     "what a volume stores per unit of the unknown, 1 by default; for heat, density times specific heat"},
    {"content", FORMULA,
     "in its place, all that a volume holds at a value of the unknown: for binding and latent heat"},
    {"source", FORMULA, "what is made per volume and time; a sink is negative"},
    {"initial", FORMULA, "the unknown at time 0, a formula of x, y and z; 0 by default"},
    {0}};

static const keel_option region_options[] = {
    {.fields = keel_selection_options}, {.fields = medium_options}, {0}};

static const keel_option boundary_options[] = {
    {"value", FORMULA, "of the unknown at these nodes; like the next four, a formula of t"},
    {"flux", FORMULA, "inward, per time and area"},
    {"convection", FORMULA, "the coefficient of transfer from the surroundings"},
    {"emissivity", FORMULA, "of radiation, from 0 to 1"},
    {"ambient", FORMULA, "the unknown in the surroundings, for those two"},
    {"profile", FORMULA, "multiplies the entry, but not 'ambient': a formula of x, y, z and of parameters"},
    {.fields = keel_selection_options},
    {0}};

static const keel_option output_options[] = {
    {"at", ANY, "the unknown at this position, which may be a formula of the variables"},
    {"take", KEEL_OPTION_CHOICE, NULL, "or over the nodes of a 'group', or of all",
     .choices = "max|min|mean"},
    {"group", ANY, "for 'take' or 'integral'"},
    {"integral", FORMULA, "of this formula of the unknown, over the volume"},
    {"depth", FORMULA, "how far the unknown has passed this level, from the exposed end or along a line"},
    {"from", ANY, "the start of that line"},
    {"to", ANY, "its end"},
    {"rises_to", FORMULA, "the first time at which the value of 'at' or 'take' is at least this"},
    {"falls_to", FORMULA, "or at most this"},
    {"time", FORMULA, "at which it is read; the duration by default"},
    {"over_time", KEEL_OPTION_CHOICE, NULL, "its extreme until then", .choices = "max|min"},
    {0}};

const keel_option keel_diffusion_options[] = {
    {"mesh", KEEL_OPTION_TEXT, NULL, "a Gmsh file; its physical names are the groups"},
    {"grid", KEEL_OPTION_MAP, NULL, "a line or a box with the groups left, right, bottom, top and boundary",
     .fields = keel_grid_options},
    {"plane", KEEL_OPTION_CHOICE, NULL, "axisymmetric makes x a radius", .choices = "axisymmetric"},
    {"groups", KEEL_OPTION_NAMED, NULL, "more groups, by name", .fields = keel_selection_options},
    {"unknown", KEEL_OPTION_TEXT, "u", "its name in the formulas"},
    {.fields = medium_options},
    {"regions", KEEL_OPTION_LIST, NULL, "parts with their own values of those; a later one wins",
     .fields = region_options},
    {"fields", KEEL_OPTION_NAMED, NULL, "random fields, whose names may stand in those formulas",
     .fields = keel_structure_field_options},
    {"boundaries", KEEL_OPTION_LIST, NULL, "what enters; any other boundary is sealed",
     .fields = boundary_options},
    {.fields = keel_radiation_options},
    {"duration", FORMULA, "of the history, from time 0", KEEL_REQUIRED},
    {"tolerance", KEEL_OPTION_REAL, "1e-4", "on the error of each time step, over the range of the unknown",
     0, 1e-9, 0.01},
    {"longest_step", KEEL_OPTION_REAL, NULL, "in time; a sixteenth of the duration by default",
     KEEL_POSITIVE},
    {"outputs", KEEL_OPTION_NAMED, NULL, "results by name", KEEL_REQUIRED, .fields = output_options},
    {.fields = keel_mesh_check_options},
    {.fields = keel_failure_options},
    {0}};

typedef struct {
    keel_reader reader;
    keel_diffusion_input *input;
    keel_buffer media, boundaries;
} diffusion_reader;

static keel_status read_formula(diffusion_reader *d, const keel_value *given, unsigned arguments,
                                keel_coefficient *out)
{
    return keel_reader_coefficient(&d->reader, given, d->input->unknown, arguments, out);
}

/* One of some keys, from the region or else from the model. */
static keel_status look_up(keel_reader *r, const keel_value *region, const char *keys, int *which,
                           const keel_value **out)
{
    KEEL_TRY(keel_reader_one_of(r, region, keys, which, out));
    return *out ? KEEL_OK : keel_reader_one_of(r, r->options, keys, which, out);
}

static keel_status add_medium(diffusion_reader *d, const keel_value *region, size_t *number)
{
    keel_reader *r = &d->reader;
    const keel_place *place = region ? &region->place : &r->structure->place;
    const keel_value *given, one = {.type = KEEL_TEXT, .key = "capacity", .text = "1", .place = *place},
                             zero = {.type = KEEL_TEXT, .key = "initial", .text = "0", .place = *place};
    keel_medium medium = {0};
    int which = 0;
    KEEL_TRY(look_up(r, region, "diffusivity|conductivity", &which, &given));
    if (!given)
        return keel_fail_at(r->err, place,
                            "add a 'diffusivity', or for heat a 'conductivity' and a 'capacity'");
    bool is_heat = which == 1;
    KEEL_TRY(read_formula(d, given, KEEL_OF_ALL, &medium.diffusivity));
    KEEL_TRY(look_up(r, region, "capacity|content", &which, &given));
    if (!given && is_heat)
        return keel_fail_at(
            r->err, place,
            "a 'conductivity' needs a 'capacity', the density times the specific heat; add it");
    KEEL_TRY(which == 1 ? read_formula(d, given, KEEL_OF_ALL, &medium.content)
                        : read_formula(d, given ? given : &one, KEEL_OF_UNKNOWN | KEEL_OF_POSITION,
                                       &medium.capacity));
    KEEL_TRY(look_up(r, region, "source", &which, &given));
    if (given) KEEL_TRY(read_formula(d, given, KEEL_OF_ALL, &medium.source));
    KEEL_TRY(look_up(r, region, "initial", &which, &given));
    KEEL_TRY(read_formula(d, given ? given : &zero, KEEL_OF_POSITION, &medium.initial));
    keel_section filled =
        keel_section_of(keel_get(r->options, "plane") ? KEEL_AXISYMMETRIC : KEEL_SOLID_BODY, place);
    for (int axis = 0; axis < 3; axis++) filled.material.conductivity[axis] = keel_fixed(1);
    keel_section conductor = keel_conductor_section(&filled);
    *number = keel_structure_add_section(r->structure, &conductor);
    keel_buffer_append(&d->media, &medium, sizeof medium);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_media(diffusion_reader *d)
{
    keel_reader *r = &d->reader;
    keel_structure *structure = r->structure;
    const keel_value *regions = keel_get(r->options, "regions");
    size_t section = KEEL_NONE;
    for (size_t k = 0; k < keel_count(regions); k++) {
        keel_selection where;
        KEEL_TRY(keel_reader_select(r, regions->items[k], false, &where));
        KEEL_TRY(keel_reader_complete_cells(r, &where.members));
        if (where.members.cell_count == 0)
            return keel_fail_at(r->err, &regions->items[k]->place,
                                "this region holds no whole element; pick a group of elements");
        KEEL_TRY(add_medium(d, regions->items[k], &section));
        for (size_t i = 0; i < where.members.cell_count; i++)
            structure->cell_sections[where.members.cells[i]] = section;
    }
    section = KEEL_NONE;
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        if (structure->cell_sections[cell] != KEEL_NONE) continue;
        if (section == KEEL_NONE) KEEL_TRY(add_medium(d, NULL, &section));
        structure->cell_sections[cell] = section;
    }
    d->input->problem.media = d->media.data;
    return KEEL_OK;
}

static keel_status add_boundary(keel_reader *r, const keel_value *entry, const keel_value *given,
                                keel_heat *heat, void *context)
{
    diffusion_reader *d = context;
    keel_boundary boundary = {.heat = *heat};
    if (heat->kind != KEEL_HEAT_FIXED && !heat->faces)
        return keel_fail_at(r->err, &given->key_place,
                            "'%s' acts on a boundary; name a group of edges, or an end", given->key);
    KEEL_TRY(read_formula(d, given, KEEL_OF_TIME, &boundary.value));
    if (keel_heat_has_ambient(heat))
        KEEL_TRY(read_formula(d, keel_get(entry, "ambient"), KEEL_OF_TIME, &boundary.ambient));
    keel_buffer_append(&d->boundaries, &boundary, sizeof boundary);
    return heat->kind == KEEL_HEAT_RADIATION ? keel_reader_radiation(r, &heat->place) : KEEL_OK;
}

static keel_status read_position(keel_reader *r, const keel_value *given, keel_quantity out[3])
{
    return keel_reader_vector(r, given, r->structure->mesh.dimension, out);
}

static keel_status check_output(keel_reader *r, const keel_value *entry, const keel_value *kind)
{
    /* A key, and the kinds that take it. */
    static const char *const OWNERS[][2] = {{"group", "take|integral"},
                                            {"from", "depth"},
                                            {"to", "depth"},
                                            {"rises_to", "at|take"},
                                            {"falls_to", "at|take"}};
    if (!keel_formula_is_name(entry->key))
        return keel_fail_at(r->err, &entry->key_place,
                            "a formula cannot refer to '%s'; name the output with letters, digits and _",
                            entry->key);
    if (!kind)
        return keel_fail_at(r->err, &entry->place,
                            "output '%s' does not say what it is; add 'at', 'take', 'integral' or 'depth'",
                            entry->key);
    for (size_t i = 0; i < sizeof OWNERS / sizeof *OWNERS; i++) {
        const keel_value *given = keel_get(entry, OWNERS[i][0]), *owner;
        KEEL_TRY(keel_reader_one_of(r, entry, OWNERS[i][1], &(int){0}, &owner));
        if (given && !owner)
            return keel_fail_at(r->err, &given->key_place, "'%s' does not apply to '%s'; remove it",
                                given->key, kind->key);
    }
    KEEL_TRY(keel_reader_one_of(r, entry, "rises_to|falls_to|time", &(int){0}, &kind));
    return keel_reader_one_of(r, entry, "rises_to|falls_to|over_time", &(int){0}, &kind);
}

static keel_status read_line(keel_reader *r, const keel_value *entry, keel_diffusion_output *out)
{
    const keel_value *from = keel_get(entry, "from"), *to = keel_get(entry, "to");
    out->has_line = from || to || !r->structure->is_on_line;
    if (!out->has_line) return KEEL_OK;
    if (!from || !to)
        return keel_fail_at(r->err, &entry->place, "this depth needs its line; give it both 'from' and 'to'");
    KEEL_TRY(read_position(r, from, out->from));
    return read_position(r, to, out->to);
}

static keel_status read_group(keel_reader *r, const keel_value *entry, keel_diffusion_output *out)
{
    keel_selection where;
    KEEL_TRY(keel_reader_select(r, entry, false, &where));
    out->members = where.members;
    if (out->kind != KEEL_DIFFUSION_INTEGRAL) return KEEL_OK;
    KEEL_TRY(keel_reader_complete_cells(r, &out->members));
    bool *is_chosen = KEEL_NEW(r->arena, bool, r->structure->mesh.cell_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < out->members.cell_count; i++) is_chosen[out->members.cells[i]] = true;
    out->is_chosen = is_chosen;
    return out->members.cell_count > 0
               ? KEEL_OK
               : keel_fail_at(r->err, &entry->place, "an integral needs whole elements, and this picks none");
}

static keel_take take_named(const keel_value *word)
{
    return keel_is_word(word, "mean")  ? KEEL_TAKE_MEAN
           : keel_is_word(word, "min") ? KEEL_TAKE_MIN
                                       : KEEL_TAKE_MAX;
}

static keel_status read_output(diffusion_reader *d, const keel_value *entry, keel_diffusion_output *out)
{
    enum { AT, TAKE, INTEGRAL, DEPTH };
    keel_reader *r = &d->reader;
    const keel_value *given, *level, *time = keel_get(entry, "time"),
                                     *over_time = keel_get(entry, "over_time");
    int kind = 0, falls = 0;
    KEEL_TRY(keel_reader_one_of(r, entry, "at|take|integral|depth", &kind, &given));
    KEEL_TRY(check_output(r, entry, given));
    KEEL_TRY(keel_reader_one_of(r, entry, "rises_to|falls_to", &falls, &level));
    *out = (keel_diffusion_output){.name = keel_strdup(r->arena, entry->key),
                                   .kind = level ? KEEL_DIFFUSION_TIME_TO : KEEL_DIFFUSION_VALUE,
                                   .time = d->input->duration,
                                   .level = keel_fixed(0),
                                   .direction = falls == 1 ? -1 : 1,
                                   .has_point = kind == AT,
                                   .take = take_named(keel_get(entry, "take")),
                                   .is_over_time = over_time != NULL,
                                   .over_time = take_named(over_time)};
    for (int axis = 0; axis < 3; axis++) out->from[axis] = out->to[axis] = keel_fixed(0);
    if (time) KEEL_TRY(keel_bind(r->setup, time, &out->time, r->err));
    if (level || kind == DEPTH) KEEL_TRY(keel_bind(r->setup, level ? level : given, &out->level, r->err));
    if (kind == AT) return read_position(r, given, out->from);
    if (kind == TAKE) return read_group(r, entry, out);
    out->kind = kind == DEPTH ? KEEL_DIFFUSION_DEPTH : KEEL_DIFFUSION_INTEGRAL;
    if (kind == DEPTH) return read_line(r, entry, out);
    KEEL_TRY(read_formula(d, given, KEEL_OF_ALL, &out->integrand));
    return read_group(r, entry, out);
}

static keel_status check_mesh(keel_reader *r)
{
    const keel_structure *structure = r->structure;
    const keel_value *plane = keel_get(r->options, "plane");
    if (structure->mesh.cell_count == 0)
        return keel_fail_at(r->err, &structure->place,
                            "model '%s' has no elements; give it a 'grid' or a 'mesh'", r->setup->name);
    double lower[3], upper[3], extent = keel_mesh_bounds(&structure->mesh, lower, upper);
    if (plane && (structure->dimension == 3 || lower[0] < -1e-9 * extent))
        return keel_fail_at(r->err, &plane->place,
                            "an axisymmetric mesh lies in the x-y plane, and its x is a radius from 0 up");
    return KEEL_OK;
}

keel_status keel_diffusion_read(keel_model_setup *setup, keel_diffusion_input *out, keel_error *err)
{
    const keel_value *options = setup->options, *boundaries = keel_get(options, "boundaries"),
                     *outputs = keel_get(options, "outputs"), *unknown = keel_get(options, "unknown");
    keel_structure *structure = &out->problem.structure;
    diffusion_reader d = {
        .input = out, .media = {.arena = setup->arena}, .boundaries = {.arena = setup->arena}};
    keel_reader *r = &d.reader;
    keel_structure_start(structure, setup->arena, 2,
                         options->key_place.line ? &options->key_place : &options->place);
    keel_reader_start(r, setup, options, structure, err);
    if (!keel_formula_is_name(unknown->text) || (!unknown->text[1] && strchr("txyz", unknown->text[0])))
        return keel_fail_at(err, &unknown->place,
                            "name the unknown with letters, digits and _, and not t, x, y or z");
    out->unknown = keel_strdup(setup->arena, unknown->text);
    out->problem.tolerance = keel_get_real(options, "tolerance");
    out->longest_step = keel_get(options, "longest_step") ? keel_get_real(options, "longest_step") : 0;
    KEEL_TRY(keel_bind(setup, keel_get(options, "duration"), &out->duration, err));
    KEEL_TRY(keel_reader_geometry(r, NULL));
    KEEL_TRY(check_mesh(r));
    KEEL_TRY(keel_reader_declare_fields(r));
    KEEL_TRY(keel_reader_groups(r));
    KEEL_TRY(read_media(&d));
    for (size_t i = 0; i < keel_count(boundaries); i++)
        KEEL_TRY(keel_reader_condition(r, boundaries->items[i], "value|-|-|flux|convection|emissivity",
                                       (keel_condition_sink){.add = add_boundary, .context = &d}));
    out->problem.boundaries = d.boundaries.data;
    out->problem.boundary_count = d.boundaries.size / sizeof(keel_boundary);
    keel_diffusion_output *listed = KEEL_NEW(setup->arena, keel_diffusion_output, keel_count(outputs));
    KEEL_TRY(keel_arena_check(setup->arena, err));
    out->outputs = listed;
    out->output_count = keel_count(outputs);
    for (size_t i = 0; i < out->output_count; i++) KEEL_TRY(read_output(&d, outputs->items[i], &listed[i]));
    KEEL_TRY(keel_reader_expand_fields(r));
    return keel_reader_finish(r);
}
