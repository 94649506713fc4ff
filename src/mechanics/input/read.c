/* The order in which a structure's section is read. */
#include "mechanics/input/history.h"
#include "mechanics/space/frames.h"

void keel_reader_start(keel_reader *r, keel_model_setup *setup, const keel_value *options,
                       keel_structure *structure, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(setup->arena);
    *r = (keel_reader){.setup = setup,
                       .options = options,
                       .structure = structure,
                       .arena = setup->arena,
                       .scratch = scratch,
                       .err = err,
                       .node_numbers = keel_value_create(scratch, KEEL_MAP),
                       .cell_numbers = keel_value_create(scratch, KEEL_MAP),
                       .section_numbers = keel_value_create(scratch, KEEL_MAP),
                       .runs = {.arena = scratch},
                       .node_names = {.arena = setup->arena},
                       .cell_names = {.arena = setup->arena}};
    for (size_t i = 0; i < structure->named_node_count; i++)
        if (structure->node_names[i]) keel_set_integer(r->node_numbers, structure->node_names[i], (int64_t)i);
    for (size_t i = structure->named_cell_count; i-- > 0;)
        if (structure->cell_names[i]) keel_set_integer(r->cell_numbers, structure->cell_names[i], (int64_t)i);
}

keel_status keel_reader_finish(keel_reader *r)
{
    keel_arena_destroy(r->scratch);
    return keel_arena_check(r->arena, r->err);
}

static keel_status read_damping(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *damping = keel_get(r->options, "damping");
    const char *const keys[] = {"loss_factor", "mass", "stiffness"};
    keel_quantity *const targets[] = {&structure->loss_factor, &structure->mass_damping,
                                      &structure->stiffness_damping};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const keel_value *given = keel_get(damping, keys[i]);
        if (!given) continue;
        KEEL_TRY(keel_bind(r->setup, given, targets[i], r->err));
        if (!keel_varies(*targets[i]) && !(targets[i]->constant >= 0))
            return keel_fail_at(r->err, &given->place, "'%s' is %g; write 0 or more", keys[i],
                                targets[i]->constant);
    }
    return KEEL_OK;
}

/* A linear deck leaves out the steps before the one that is asked for, and the study may then make it yield.
 */
static keel_status check_step(keel_reader *r)
{
    const keel_value *step = keel_get(r->options, "step");
    if (!step || (size_t)step->integer <= r->structure->step_count + (r->structure->history != NULL) ||
        !keel_structure_is_nonlinear(r->structure))
        return KEEL_OK;
    return keel_fail_at(r->err, &step->key_place,
                        "this model is nonlinear, and so needs the steps before this one; remove 'step'");
}

keel_status keel_structure_read(keel_model_setup *setup, const keel_value *options, const keel_mesh *mesh,
                                keel_structure *out, keel_error *err)
{
    keel_reader r;
    keel_structure_start(out, setup->arena, 2,
                         options->key_place.line ? &options->key_place : &options->place);
    keel_reader_start(&r, setup, options, out, err);
    KEEL_TRY(keel_reader_geometry(&r, mesh));
    KEEL_TRY(keel_reader_declare_fields(&r));
    KEEL_TRY(keel_reader_nodes(&r));
    KEEL_TRY(keel_reader_catalogue(&r));
    KEEL_TRY(keel_reader_members(&r));
    KEEL_TRY(keel_reader_groups(&r));
    KEEL_TRY(keel_reader_regions(&r));
    KEEL_TRY(keel_reader_stiffeners(&r));
    KEEL_TRY(keel_reader_attachments(&r));
    if (out->mesh.cell_count == 0)
        return keel_fail_at(
            err, &out->place,
            "model '%s' has no elements; give it a 'mesh', a 'grid', a 'deck', or 'nodes' and 'members'",
            setup->name);
    KEEL_TRY(keel_reader_foundations(&r));
    KEEL_TRY(keel_reader_split_lines(&r));
    KEEL_TRY(keel_reader_expand_fields(&r));
    KEEL_TRY(keel_reader_finish_thicknesses(&r));
    size_t first_load = out->load_count;
    KEEL_TRY(keel_reader_loading(&r));
    KEEL_TRY(keel_reader_heat(&r, first_load));
    KEEL_TRY(keel_reader_combinations(&r));
    KEEL_TRY(keel_reader_check_joints(&r));
    KEEL_TRY(read_damping(&r));
    KEEL_TRY(keel_frames_hold_idle_rotations(out, err));
    KEEL_TRY(keel_frames_join(out, err));
    KEEL_TRY(check_step(&r));
    KEEL_TRY(keel_reader_nonlinear(&r));
    KEEL_TRY(keel_reader_history(&r));
    return keel_reader_finish(&r);
}
