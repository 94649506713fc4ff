#include "mechanics/transient/motion.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

/* The damping ratio holds at the first frequency and at this multiple, which is about the third of a
 * building. */
static const double SECOND_OVER_FIRST = 5;

static void mark(keel_motion *motion, keel_quantity quantity)
{
    if (quantity.input >= 0) motion->matrices_vary = motion->in_matrix[quantity.input] = true;
}

keel_status keel_motion_create(keel_arena *arena, keel_dynamics *dynamics, keel_motion *out, keel_error *err)
{
    keel_body *body = dynamics->statics->body;
    const keel_structure *structure = body->structure;
    size_t entries = keel_sparse_entries(&dynamics->statics->pattern);
    *out = (keel_motion){.arena = arena,
                         .dynamics = dynamics,
                         .body = body,
                         .history = structure->history,
                         .load_scale = 1,
                         .in_matrix = KEEL_NEW(arena, bool, body->input_count),
                         .known_point = KEEL_NEW(arena, double, body->input_count),
                         .mass = KEEL_NEW(arena, double, entries)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t s = 0; s < structure->section_count; s++) {
        out->has_links |= structure->sections[s].kind == KEEL_DAMPER || structure->sections[s].is_undamped;
        /* Their stiffness is not split as that of a member is below. */
        out->damps_by_mass |= structure->is_large && structure->sections[s].kind >= KEEL_PLANE_STRESS &&
                              structure->sections[s].kind <= KEEL_SOLID_BODY;
        for (size_t i = 0; i < body->sections[s].number_count; i++)
            mark(out, body->sections[s].numbers[i].quantity);
    }
    for (size_t i = 0; i < structure->shift_count; i++)
        mark(out, (keel_quantity){.input = structure->shifts[i].input});
    for (size_t f = 0; f < structure->field_count; f++) {
        mark(out, structure->fields[f].mean);
        mark(out, structure->fields[f].spread);
        for (size_t k = 0; !structure->fields[f].is_fixed && k < structure->fields[f].term_count; k++)
            mark(out, structure->fields[f].normals[k]);
    }
    for (size_t i = 0; i < body->input_count; i++)
        if (body->stiffens[i]) mark(out, (keel_quantity){.input = (int)i});
    /* To the initial stiffness, a member that has turned by an angle a and goes on turning seems to stretch,
     * which adds damping of the order of (a times its slenderness)^2 times that of its bending. A coefficient
     * that the study gives itself keeps its usual meaning. */
    if (structure->is_large && !out->damps_by_mass && !keel_is_zero(out->history->damping_ratio) &&
        keel_is_zero(structure->stiffness_damping)) {
        out->has_links = true;
        out->axial = KEEL_NEW(arena, double, entries);
    }
    if (!out->has_links) return KEEL_OK;
    out->dampers = KEEL_NEW(arena, double, entries);
    out->undamped = KEEL_NEW(arena, double, entries);
    return keel_arena_check(arena, err);
}

static void assemble(keel_motion *motion)
{
    keel_body *body = motion->body;
    bool matrices_stay = motion->matrix_count > 0, loads_stay = matrices_stay;
    for (size_t i = 0; i < body->input_count; i++) {
        if (motion->known_point[i] == motion->point[i]) continue;
        motion->known_point[i] = motion->point[i];
        matrices_stay &= !motion->in_matrix[i];
        loads_stay = false;
    }
    motion->load_count += !loads_stay;
    if (matrices_stay) return;
    const keel_sparse *pattern = &motion->dynamics->statics->pattern;
    motion->matrix_count++;
    motion->wanted_modes = 0;
    keel_assemble(body, pattern, KEEL_MASS_MATRIX, NULL, motion->mass);
    if (!motion->has_links) return;
    keel_assemble(body, pattern, KEEL_DAMPING, NULL, motion->dampers);
    keel_assemble(body, pattern, KEEL_UNDAMPED_STIFFNESS, NULL, motion->undamped);
    if (!motion->axial) return;
    keel_assemble(body, pattern, KEEL_AXIAL_STIFFNESS, NULL, motion->axial);
    keel_axpy(keel_sparse_entries(pattern), 1, motion->axial, motion->undamped);
}

static keel_status find_modes(keel_motion *motion, int wanted, keel_error *err)
{
    keel_statics *statics = motion->dynamics->statics;
    if (wanted == 0 || wanted == motion->wanted_modes) return KEEL_OK;
    motion->wanted_modes = 0;
    motion->matrix_count++;
    motion->load_count++;
    keel_arena_destroy(motion->mode_arena);
    motion->mode_arena = keel_arena_child(motion->arena);
    KEEL_TRY(keel_statics_factor(statics, err));
    KEEL_TRY(keel_eigen_largest(motion->mode_arena, statics->solver, motion->mass, statics->stiffness, wanted,
                                &motion->modes, err));
    if (motion->modes.count == 0) return keel_fail(err, KEEL_ERR_ANALYSIS, "no mass is free to move");
    motion->wanted_modes = wanted;
    return KEEL_OK;
}

/* The two coefficients for a damping ratio of 1. */
static void unit_rayleigh(const keel_motion *motion, double *mass, double *stiffness)
{
    double pulsation = 1 / sqrt(motion->modes.values[0]);
    *mass =
        motion->damps_by_mass ? 2 * pulsation : 2 * pulsation * SECOND_OVER_FIRST / (1 + SECOND_OVER_FIRST);
    *stiffness = motion->damps_by_mass ? 0 : 2 / ((1 + SECOND_OVER_FIRST) * pulsation);
}

keel_status keel_motion_move(keel_motion *motion, const double *point, size_t input_count, int modes,
                             keel_error *err)
{
    const keel_structure *structure = motion->body->structure;
    const keel_time_history *history = motion->history;
    motion->point = point;
    motion->input_count = input_count;
    assemble(motion);
    bool has_ratio = !keel_is_zero(history->damping_ratio);
    KEEL_TRY(find_modes(motion, modes > 0 ? modes : has_ratio, err));
    double ratio = keel_number(history->damping_ratio, point), mass = 0, stiffness = 0;
    if (has_ratio) unit_rayleigh(motion, &mass, &stiffness);
    motion->mass_damping = keel_number(structure->mass_damping, point) + ratio * mass;
    motion->stiffness_damping = keel_number(structure->stiffness_damping, point) + ratio * stiffness;
    if (!(motion->mass_damping >= 0 && motion->stiffness_damping >= 0))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the damping is negative");
    for (size_t i = 0; i < history->amplitude_count; i++)
        KEEL_TRY(keel_amplitude_move(&history->amplitudes[i], point, err));
    return KEEL_OK;
}

keel_status keel_motion_factors(const keel_motion *motion, size_t count, const double *times, double *out,
                                keel_error *err)
{
    for (size_t k = 0; k < motion->history->amplitude_count; k++, out += count) {
        const keel_amplitude *amplitude = &motion->history->amplitudes[k];
        keel_amplitude_sample(amplitude, count, times, out);
        for (size_t i = 0; i < count; i++) {
            out[i] *= motion->load_scale;
            /* The last step may pass the end, where a formula need not hold. */
            if (!isfinite(out[i]) && i > 0 && times[i] > motion->history->duration) out[i] = out[i - 1];
            if (!isfinite(out[i]))
                return keel_fail(err, KEEL_ERR_ANALYSIS, "amplitude '%s' is %g at time %g", amplitude->name,
                                 out[i], times[i]);
        }
    }
    return KEEL_OK;
}

bool keel_amplitude_varies(const keel_amplitude *amplitude)
{
    return amplitude->term_count > 0 || amplitude->input_count > 0 || keel_varies(amplitude->scale);
}

void keel_motion_damping_slopes(const keel_motion *motion, double factor, const double *left,
                                const double *velocity, double *gradient)
{
    const double factors[KEEL_MATRIX_KINDS] = {
        [KEEL_MASS_MATRIX] = motion->mass_damping,
        [KEEL_STIFFNESS] = motion->stiffness_damping,
        [KEEL_DAMPING] = motion->has_links,
        [KEEL_AXIAL_STIFFNESS] = motion->axial ? -motion->stiffness_damping : 0,
        [KEEL_UNDAMPED_STIFFNESS] = motion->has_links ? -motion->stiffness_damping : 0};
    for (int kind = 0; kind < KEEL_MATRIX_KINDS; kind++)
        if (factors[kind] != 0)
            keel_form_slopes(motion->body,
                             &(keel_form){.kind = (keel_matrix_kind)kind,
                                          .factor = factor * factors[kind],
                                          .left = left,
                                          .right = velocity},
                             gradient);
}

static void credit(keel_quantity quantity, double slope, double *gradient)
{
    if (keel_varies(quantity)) gradient[quantity.input] += slope;
}

void keel_motion_credit_rayleigh(const keel_motion *motion, double by_mass, double by_stiffness,
                                 double *nodal, double *gradient)
{
    keel_body *body = motion->body;
    keel_quantity ratio = motion->history->damping_ratio;
    credit(body->structure->mass_damping, by_mass, gradient);
    credit(body->structure->stiffness_damping, by_stiffness, gradient);
    if (keel_is_zero(ratio)) return;
    double mass, stiffness;
    unit_rayleigh(motion, &mass, &stiffness);
    credit(ratio, by_mass * mass + by_stiffness * stiffness, gradient);
    if (!motion->matrices_vary) return;
    /* With x' K x = 1, the logarithm of the squared frequency changes by x' (dK - omega^2 dM) x. */
    double by_logarithm = keel_number(ratio, motion->point) * (by_mass * mass - by_stiffness * stiffness) / 2;
    memset(nodal, 0, body->unknowns.motion_count * sizeof *nodal);
    keel_unknowns_expand(&body->unknowns, motion->modes.vectors, 1, nodal);
    keel_form_slopes(
        body, &(keel_form){.kind = KEEL_STIFFNESS, .factor = by_logarithm, .left = nodal, .right = nodal},
        gradient);
    keel_form_slopes(body,
                     &(keel_form){.kind = KEEL_MASS_MATRIX,
                                  .factor = -by_logarithm / motion->modes.values[0],
                                  .left = nodal,
                                  .right = nodal},
                     gradient);
}

void keel_recovery_make_relative(keel_recovery *recovery, const double *motions)
{
    const size_t *references = recovery->output->references;
    for (size_t i = 0; references && i < recovery->node_count; i++)
        keel_axpy(KEEL_READINGS, -1, motions + KEEL_DIRECTIONS * references[i],
                  recovery->readings + KEEL_READINGS * i);
}

void keel_recovery_spread_relative(const keel_recovery *recovery, double factor, double *by_motion)
{
    const size_t *references = recovery->output->references;
    for (size_t i = 0; references && i < recovery->node_count; i++)
        keel_axpy(KEEL_READINGS, -factor, recovery->slopes + KEEL_READINGS * i,
                  by_motion + KEEL_DIRECTIONS * references[i]);
}
