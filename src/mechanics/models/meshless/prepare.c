/* From a structure and the settings of the method to a model that can be solved. */
#include "mechanics/models/meshless/meshless.h"

enum { DENSE_UNKNOWNS = 600, MOST_CONDITIONS = 5000 }; /* past the first a dense factorisation stops paying */

static keel_status make_room(keel_meshless *m, keel_error *err)
{
    const keel_structure *structure = &m->structure;
    const keel_mesh *mesh = &structure->mesh;
    keel_arena *arena = m->arena;
    m->size = m->dimension * m->cloud.count;
    m->cell_tables = KEEL_NEW(arena, const keel_table *, mesh->cell_count);
    m->side_tables = KEEL_NEW(arena, const keel_table *, KEEL_MOST_SIDES * mesh->cell_count);
    m->node_tables = KEEL_NEW(arena, const keel_table *, mesh->node_count);
    m->load_tables = KEEL_NEW(arena, const keel_table *, structure->load_count);
    m->load_profiles = KEEL_NEW(m->arena, double **, m->structure.load_count);
    m->points = keel_copy(arena, mesh->points, 3 * mesh->node_count, sizeof(double));
    m->factored_point = KEEL_NEW(arena, double, m->body->input_count);
    m->nodal = KEEL_NEW(arena, double, m->body->unknowns.motion_count);
    m->vector = KEEL_NEW(arena, double, m->size);
    m->marks = KEEL_NEW(arena, bool, m->cloud.count + mesh->node_count);
    m->cases = KEEL_NEW(arena, keel_meshless_case, structure->case_count);
    for (size_t i = 0; m->cases && i < structure->case_count; i++)
        m->cases[i] =
            (keel_meshless_case){KEEL_NEW(arena, double, m->size), KEEL_NEW(arena, double, m->size)};
    return keel_arena_check(arena, err);
}

static keel_status make_system(keel_meshless *m, keel_error *err)
{
    if (m->condition_count > MOST_CONDITIONS)
        return keel_fail_at(err, &m->structure.place,
                            "the supports need %zu multipliers, and the limit is %d; hold edges only, with "
                            "'boundary: nitsche'",
                            m->condition_count, MOST_CONDITIONS);
    KEEL_TRY(keel_meshless_couple(m, err));
    m->schur = KEEL_NEW(m->arena, double, m->condition_count * m->condition_count);
    m->multipliers = KEEL_NEW(m->arena, double, m->condition_count);
    keel_solver_settings settings = {
        m->may_be_dense && m->size <= DENSE_UNKNOWNS ? KEEL_SOLVER_DENSE : KEEL_SOLVER_DIRECT, m->host};
    return keel_solver_create(m->arena, &m->pattern, &settings, &m->solver, err);
}

keel_status keel_meshless_prepare(keel_meshless *m, keel_error *err)
{
    m->found.arena = m->shapes.arena = m->work.arena = m->arena;
    KEEL_TRY(keel_body_create(m->arena, &m->structure, (keel_numbering){0}, &m->body, err));
    KEEL_TRY(keel_meshless_nodes(m, err));
    KEEL_TRY(make_room(m, err));
    KEEL_TRY(keel_meshless_find_supports(m, err));
    KEEL_TRY(keel_meshless_place_outputs(m, err));
    return make_system(m, err);
}
