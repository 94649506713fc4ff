/* A problem whose variables follow another law than the study's. */
#include "problem/transport.h"

#include "problem/names.h"

keel_status keel_problem_transport(keel_arena *arena, const keel_problem *problem,
                                   const keel_transport *transport, const keel_problem **out, keel_error *err)
{
    keel_problem *copy = keel_copy(arena, problem, 1, sizeof *problem);
    keel_names *names = keel_copy(arena, problem->names, 1, sizeof *names);
    keel_variable *variables =
        keel_copy(arena, problem->variables, problem->variable_count, sizeof *variables);
    KEEL_TRY(keel_arena_check(arena, err));
    size_t changed = 0;
    for (size_t k = 0; k < problem->variable_count; k++) {
        variables[k].is_dependent |= transport->marginals[k] != NULL;
        changed += transport->marginals[k] != NULL;
    }
    copy->variables = variables;
    copy->has_dependence |= changed > 1;
    copy->names = names;
    names->transport = transport;
    *out = copy;
    return names->fixed_joint
               ? keel_joint_transport(arena, names->fixed_joint, transport, &names->fixed_joint, err)
               : KEEL_OK;
}
