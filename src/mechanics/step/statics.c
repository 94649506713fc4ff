/* Linear statics. */
#include "mechanics/step/statics.h"

#include <string.h>

#include "mechanics/operator/loads.h"
#include "mechanics/solver/band.h"
#include "numeric/dense.h"

/* The band pays while a block of eight factorisations stays in the cache; a factorisation of a solid beats
 * multigrid until its fill takes over. */
enum { AUTO_BANDED_UNKNOWNS = 1000, MAX_BANDED_UNKNOWNS = 20000, MAX_DIRECT_SOLID_NODES = 40000 };
enum { LEAST_SHARED_NODES = 2000 }; /* below this, a message costs more than the cells that it saves */
static const double AUTO_BANDED_WORK = 1e6, MAX_BANDED_WORK = 1e9;

/* Multigrid needs a bulky body of displacement unknowns only. */
static bool suits_multigrid(const keel_structure *structure)
{
    for (size_t i = 0; i < structure->section_count; i++)
        if (structure->sections[i].kind != KEEL_SOLID_BODY) return false;
    return structure->mesh.node_count > MAX_DIRECT_SOLID_NODES && structure->tie_count == 0 &&
           !structure->may_float;
}

static keel_status consider_band(keel_statics *statics, keel_error *err)
{
    bool is_forced = statics->choice == KEEL_CHOICE_BANDED;
    double work = MAX_BANDED_WORK;
    if (statics->body->unknowns.count <= (is_forced ? MAX_BANDED_UNKNOWNS : AUTO_BANDED_UNKNOWNS)) {
        keel_arena *scratch = keel_arena_child(statics->arena);
        keel_sparse pattern;
        KEEL_TRY(keel_assembly_pattern(scratch, statics->body, NULL, &pattern, err));
        KEEL_TRY(keel_band_work(scratch, &pattern, &work, err));
        keel_arena_destroy(scratch);
    }
    if (work < (is_forced ? MAX_BANDED_WORK : AUTO_BANDED_WORK))
        statics->settings.kind = KEEL_SOLVER_BANDED;
    else if (is_forced)
        return keel_fail_at(err, &statics->body->structure->place,
                            "the model is too large for 'solver: banded'; write 'solver: auto'");
    return KEEL_OK;
}

void *keel_statics_group(const keel_statics *statics, const keel_structure *structure)
{
    bool is_banded = statics->choice == KEEL_CHOICE_BANDED || statics->settings.kind == KEEL_SOLVER_BANDED;
    bool is_worth_it = !is_banded && structure->mesh.node_count >= LEAST_SHARED_NODES;
    return is_worth_it && statics->settings.host ? statics->settings.host->group : NULL;
}

keel_status keel_statics_create(keel_arena *arena, const keel_structure *structure, const keel_host *host,
                                keel_solver_choice choice, keel_statics **out, keel_error *err)
{
    keel_statics *statics = *out = KEEL_NEW(arena, keel_statics, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    bool has_options = host && host->petsc_argc > 0;
    bool is_open = choice == KEEL_CHOICE_AUTO || choice == KEEL_CHOICE_PETSC;
    bool is_multigrid = choice == KEEL_CHOICE_MULTIGRID || (is_open && suits_multigrid(structure));
    *statics = (keel_statics){.arena = arena,
                              .choice = choice,
                              .settings = {is_multigrid ? KEEL_SOLVER_MULTIGRID : KEEL_SOLVER_DIRECT, host}};
    keel_numbering numbering = {.is_blocked = is_multigrid || has_options,
                                .is_in_slabs = keel_statics_group(statics, structure) != NULL};
    KEEL_TRY(keel_body_create(arena, structure, numbering, &statics->body, err));
    statics->settings.positions = statics->body->unknowns.positions;
    statics->settings.block = statics->body->unknowns.block;
    if (choice == KEEL_CHOICE_BANDED || (choice == KEEL_CHOICE_AUTO && !has_options))
        return consider_band(statics, err);
    return KEEL_OK;
}

keel_status keel_statics_prepare(keel_statics *statics, keel_error *err)
{
    if (statics->solver) return KEEL_OK;
    keel_arena *arena = statics->arena;
    keel_body *body = statics->body;
    const keel_host *host = statics->settings.host;
    bool is_shared = host && statics->settings.kind != KEEL_SOLVER_BANDED &&
                     body->unknowns.count >= host->ranks_per_model * body->unknowns.block;
    KEEL_TRY(keel_assembly_pattern(arena, body, is_shared ? host->group : NULL, &statics->pattern, err));
    statics->stiffness = KEEL_NEW(arena, double, keel_sparse_entries(&statics->pattern));
    statics->reduced = KEEL_NEW(arena, double, body->unknowns.count);
    statics->nodal = KEEL_NEW(arena, double, body->unknowns.motion_count);
    statics->assembled_at = KEEL_NEW(arena, double, body->input_count);
    statics->cases = KEEL_NEW(arena, keel_case_state, body->structure->case_count);
    for (size_t i = 0; statics->cases && i < body->structure->case_count; i++) {
        statics->cases[i].forces = KEEL_NEW(arena, double, body->unknowns.motion_count);
        statics->cases[i].motions = KEEL_NEW(arena, double, body->unknowns.motion_count);
    }
    KEEL_TRY(keel_arena_check(arena, err));
    return keel_solver_create(arena, &statics->pattern, &statics->settings, &statics->solver, err);
}

void keel_statics_scale(keel_statics *statics, const double *stiffness_scales, const double *bulk_scales)
{
    statics->body->stiffness_scales = stiffness_scales;
    statics->body->bulk_scales = bulk_scales;
    statics->body->is_layout = stiffness_scales != NULL;
    keel_arena_destroy(statics->plan_arena);
    statics->plan_arena = NULL;
    statics->is_assembled = statics->is_factored = false;
    for (size_t i = 0; statics->cases && i < statics->body->structure->case_count; i++)
        statics->cases[i].is_solved = false;
}

keel_status keel_statics_move(keel_statics *statics, const double *point, keel_error *err)
{
    KEEL_TRY(keel_statics_prepare(statics, err));
    keel_body *body = statics->body;
    for (size_t i = 0; i < body->structure->case_count; i++) statics->cases[i].is_solved = false;
    for (size_t i = 0; statics->is_assembled && i < body->input_count; i++)
        if (body->stiffens[i] && point[i] != statics->assembled_at[i])
            statics->is_assembled = statics->is_factored = false;
    KEEL_TRY(keel_body_move(body, point, err));
    return statics->conduction.run ? statics->conduction.run(statics->conduction.context, point, false, err)
                                   : KEEL_OK;
}

keel_status keel_statics_plan(keel_statics *statics, keel_error *err)
{
    if (statics->plan_arena) return KEEL_OK;
    statics->plan_arena = keel_arena_child(statics->arena);
    return keel_stiffness_plan_create(statics->plan_arena, statics->body, &statics->pattern, &statics->plan,
                                      err);
}

keel_status keel_statics_assemble(keel_statics *statics, keel_error *err)
{
    if (statics->is_assembled) return KEEL_OK;
    KEEL_TRY(keel_statics_plan(statics, err));
    keel_stiffness_plan_run(&statics->plan, statics->body, &statics->pattern, statics->stiffness);
    memcpy(statics->assembled_at, statics->body->point, statics->body->input_count * sizeof(double));
    statics->is_assembled = true;
    return KEEL_OK;
}

keel_status keel_statics_check(keel_statics *statics, keel_error *err)
{
    int unknown = -1;
    KEEL_TRY(keel_statics_assemble(statics, err));
    statics->is_factored = false;
    KEEL_TRY(keel_solver_softest(statics->solver, statics->stiffness, &unknown, err));
    statics->is_factored = unknown < 0;
    if (statics->is_factored) return KEEL_OK;
    const keel_unknowns *unknowns = &statics->body->unknowns;
    while (unknowns->motions[unknown] == KEEL_NONE) unknown = (unknown + 1) % unknowns->count;
    size_t motion = unknowns->motions[unknown];
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "the structure is a mechanism (its stiffness is singular): %s is free to move in %s; add a "
        "support or a member that holds it",
        keel_structure_node_name(statics->body->structure, motion / KEEL_DIRECTIONS).text,
        keel_direction_name((int)(motion % KEEL_DIRECTIONS)));
}

keel_status keel_statics_factor(keel_statics *statics, keel_error *err)
{
    if (statics->is_factored) return KEEL_OK;
    KEEL_TRY(keel_statics_assemble(statics, err));
    KEEL_TRY(keel_solver_factor(statics->solver, statics->stiffness, &statics->is_factored, err));
    return statics->is_factored ? KEEL_OK : keel_statics_check(statics, err);
}

void keel_statics_load(keel_statics *statics, size_t load_case, keel_case_state *state, double *right,
                       size_t stride)
{
    keel_body *body = statics->body;
    const double *forces = state->forces;
    keel_loads_forces(body, load_case, state->forces);
    if (keel_loads_imposed(body, load_case, -1, state->motions)) {
        forces = memcpy(statics->nodal, state->forces, body->unknowns.motion_count * sizeof *forces);
        keel_assembly_apply(body, -1, state->motions, statics->nodal);
    }
    keel_unknowns_reduce(&body->unknowns, forces, right, stride);
}

static keel_status check_ghosts(keel_statics *statics, const keel_case_state *state, keel_error *err)
{
    static const double MOST_SHARE = 1e-3; /* of the work */
    keel_body *body = statics->body;
    size_t count = body->unknowns.motion_count, farthest = 0;
    memcpy(statics->nodal, state->forces, count * sizeof(double));
    for (size_t cell = 0; cell < body->structure->mesh.cell_count; cell++)
        if (body->bulk_scales[cell] > 0)
            keel_assembly_apply_cell(body, cell, -1, state->motions, statics->nodal);
    if (keel_dot(count, statics->nodal, state->motions) <=
        MOST_SHARE * keel_dot(count, state->forces, state->motions))
        return KEEL_OK;
    for (size_t i = 0; i < count; i++)
        if (state->forces[i] * state->motions[i] > state->forces[farthest] * state->motions[farthest])
            farthest = i;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "the optimised truss is a mechanism under this load: %s is free to move in %s; optimise "
                     "it for this load too, or give it a 'min_area'",
                     keel_structure_node_name(body->structure, farthest / KEEL_DIRECTIONS).text,
                     keel_direction_name((int)(farthest % KEEL_DIRECTIONS)));
}

keel_status keel_statics_solve(keel_statics *statics, size_t load_case, keel_error *err)
{
    keel_case_state *state = &statics->cases[load_case];
    if (state->is_solved) return KEEL_OK;
    KEEL_TRY(keel_statics_factor(statics, err));
    keel_statics_load(statics, load_case, state, statics->reduced, 1);
    KEEL_TRY(keel_solver_solve(statics->solver, statics->reduced, statics->reduced, err));
    keel_unknowns_expand(&statics->body->unknowns, statics->reduced, 1, state->motions);
    if (statics->has_ghosts) KEEL_TRY(check_ghosts(statics, state, err));
    state->is_solved = true;
    return KEEL_OK;
}

keel_status keel_statics_respond(keel_statics *statics, const double *forces, double *motions,
                                 keel_error *err)
{
    const keel_unknowns *unknowns = &statics->body->unknowns;
    KEEL_TRY(keel_statics_factor(statics, err));
    keel_unknowns_reduce(unknowns, forces, statics->reduced, 1);
    KEEL_TRY(keel_solver_solve(statics->solver, statics->reduced, statics->reduced, err));
    memset(motions, 0, unknowns->motion_count * sizeof *motions);
    keel_unknowns_expand(unknowns, statics->reduced, 1, motions);
    return KEEL_OK;
}
