/* CalculiX lists the modes above the bound under their own numbers, and Abaqus counts them from 1. */
#include "mechanics/models/finite_element/lower_bound.h"

keel_status keel_lower_bound_check(keel_finite_element *fe, keel_error *err)
{
    double bound = fe->structure.least_frequency;
    const keel_output *lowest = NULL;
    for (size_t i = 0; bound > 0 && i < fe->output_count; i++)
        if (fe->outputs[i].kind == KEEL_OUTPUT_FREQUENCY && (!lowest || fe->outputs[i].mode < lowest->mode))
            lowest = &fe->outputs[i];
    if (!lowest) return KEEL_OK;
    keel_arena *arena = keel_arena_child(fe->arena);
    keel_eigenpairs modes;
    double frequency;
    keel_dynamics_reset(&fe->dynamics);
    KEEL_TRY(keel_modes_solve(arena, &fe->dynamics, lowest, lowest->mode, &modes, err));
    KEEL_TRY(keel_modes_value(&fe->dynamics, lowest, &modes, &frequency, err));
    keel_arena_destroy(arena);
    return keel_lower_bound_admit(&fe->structure, lowest->name, lowest->mode, frequency, err);
}

keel_status keel_lower_bound_admit(const keel_structure *structure, const char *name, int mode,
                                   double frequency, keel_error *err)
{
    if (frequency >= structure->least_frequency) return KEEL_OK;
    return keel_fail_at(
        err, &structure->frequency_step,
        "output '%s' is ambiguous: mode %d, at %g, lies under the lower bound %g of this *FREQUENCY. "
        "Modes are counted from the lowest; ask for a higher one, or remove the bound",
        name, mode, frequency, structure->least_frequency);
}
