/* Joint laws at the current design and on either side of it. */
#include "design/laws.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double LAW_STEP = 1e-5; /* of a central difference, relative */

typedef struct {
    const keel_joint *joint;
    double position;
} neighbour;

struct keel_design_laws {
    bool *moves_a_law; /* for each design variable */
    bool any_moves;
    keel_arena *arena; /* of the joint laws below; NULL before the first */
    double *d, time;
    const keel_joint *joint;
    neighbour *neighbours; /* two for each design variable; NULL until they are needed */
    double *above, *below;
};

void keel_place_at_means(const keel_joint *joint, const double *data, double *x)
{
    (void)data;
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    for (size_t j = 0; j < spec->variable_count; j++) {
        x[j] = keel_law_mean(spec->laws[j]);
        if (!isfinite(x[j])) x[j] = keel_law_from_normal(spec->laws[j], 0);
    }
}

keel_status keel_design_laws_create(keel_design *design, keel_error *err)
{
    const keel_problem *problem = design->problem;
    keel_design_laws *laws = KEEL_NEW(design->arena, keel_design_laws, 1);
    bool *read = KEEL_NEW(design->arena, bool, problem->input_count);
    KEEL_TRY(keel_arena_check(design->arena, err));
    keel_arena *scratch = keel_arena_child(design->arena);
    for (size_t j = 0; j < problem->variable_count; j++) {
        const keel_variable *variable = &problem->variables[j];
        if (!variable->follows_design) continue;
        keel_evaluator *keys;
        KEEL_TRY(keel_evaluator_create(scratch, problem, variable->exprs, keel_count(variable->given), 0,
                                       &keys, err));
        for (size_t k = 0; k < keys->output_count * keys->input_count; k++)
            read[k % keys->input_count] |= keys->reads[k];
        laws->any_moves = true;
    }
    keel_arena_destroy(scratch);
    laws->moves_a_law = read + problem->variable_count;
    laws->d = KEEL_NEW(design->arena, double, design->size);
    laws->above = KEEL_NEW(design->arena, double, problem->variable_count);
    laws->below = KEEL_NEW(design->arena, double, problem->variable_count);
    design->laws = laws;
    return keel_arena_check(design->arena, err);
}

/* A law that is not valid at a trial design is no fault of the input: the solver steps back. */
static keel_status try_joint(keel_design *design, const keel_joint **out, keel_error *err)
{
    keel_design_laws *laws = design->laws;
    keel_status status =
        keel_problem_joint(design->problem, laws->arena, laws->d, design->analysis->time, out, err);
    if (status != KEEL_ERR_INPUT) return status;
    *out = NULL;
    return KEEL_OK;
}

keel_status keel_design_joint(keel_design *design, const double *d, const keel_joint **out, keel_error *err)
{
    keel_design_laws *laws = design->laws;
    bool moved = !laws->arena || !laws->joint || laws->time != design->analysis->time;
    for (size_t k = 0; k < design->size; k++) moved |= laws->moves_a_law[k] && laws->d[k] != d[k];
    if (moved) {
        keel_arena_destroy(laws->arena);
        laws->arena = keel_arena_child(design->arena);
        laws->neighbours = NULL;
        laws->time = design->analysis->time;
        memcpy(laws->d, d, design->size * sizeof *d);
        KEEL_TRY(try_joint(design, &laws->joint, err));
        if (!laws->joint)
            (void)snprintf(design->progress->undefined, sizeof design->progress->undefined, "%s",
                           err->message);
    }
    *out = laws->joint;
    return KEEL_OK;
}

static keel_status create_neighbours(keel_design *design, keel_error *err)
{
    keel_design_laws *laws = design->laws;
    neighbour *neighbours = KEEL_NEW(laws->arena, neighbour, 2 * design->size);
    KEEL_TRY(keel_arena_check(laws->arena, err));
    for (size_t slot = 0; slot < 2 * design->size; slot++) {
        size_t k = slot / 2;
        if (!laws->moves_a_law[k]) continue;
        double centre = laws->d[k];
        laws->d[k] += (slot % 2 ? LAW_STEP : -LAW_STEP) * keel_design_size(design, k, centre);
        neighbours[slot].position = laws->d[k];
        keel_status status = try_joint(design, &neighbours[slot].joint, err);
        laws->d[k] = centre;
        KEEL_TRY(status);
        if (!neighbours[slot].joint) neighbours[slot] = (neighbour){laws->joint, centre};
    }
    laws->neighbours = neighbours;
    return KEEL_OK;
}

keel_status keel_design_follow_laws(keel_design *design, keel_placement place, const double *data,
                                    const double *dx, double *dd, keel_error *err)
{
    keel_design_laws *laws = design->laws;
    if (!laws->any_moves) return KEEL_OK;
    if (!laws->neighbours) KEEL_TRY(create_neighbours(design, err));
    for (size_t k = 0; k < design->size; k++) {
        const neighbour *pair = laws->neighbours + 2 * k;
        double width = pair[1].position - pair[0].position;
        if (width == 0) continue;
        place(pair[0].joint, data, laws->below);
        place(pair[1].joint, data, laws->above);
        for (size_t j = 0; j < design->problem->variable_count; j++)
            if (design->problem->variables[j].follows_design)
                dd[k] += dx[j] * (laws->above[j] - laws->below[j]) / width;
    }
    return KEEL_OK;
}
