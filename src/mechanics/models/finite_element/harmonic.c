/* Harmonic response: ((1 + i (loss + omega b)) K + (i omega a - omega^2) M + i omega C) u = f, where a and b
 * are Rayleigh's coefficients. The stiffness of undamped springs is then taken out of the imaginary part. */
#include "mechanics/models/finite_element/harmonic.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "mechanics/reduce/sweep.h"
#include "mechanics/solver/peak.h"
#include "numeric/dense.h"

/* The sweep only finds the peak; the error of an amplitude there is nearer the square of these. */
static const double SWEEP_TOLERANCE = 1e-5, PEAK_TOLERANCE = 1e-9;

enum { STIFFNESS, MASS, DAMPING, UNDAMPED, MATRICES };
static const keel_matrix_kind KINDS[MATRICES] = {KEEL_STIFFNESS, KEEL_MASS_MATRIX, KEEL_DAMPING,
                                                 KEEL_UNDAMPED_STIFFNESS};

/* A complex vector is its real part followed by its imaginary one. */
typedef struct {
    keel_dynamics *dynamics;
    keel_body *body;
    keel_recovery *recovery;
    const double *point;
    const double *matrices[MATRICES];
    keel_sweep *sweep;
    size_t size, length;      /* of the unknowns, and of a nodal vector */
    double *right, *solution; /* on the unknowns */
    double *motions;
    double *force, *drift, *change; /* the load, and room for a derivative by frequency */
    double *real_readings;
    double loss, mass_damping, stiffness_damping;
    double pulsation;
    double complex powers[3][MATRICES]; /* each factor as a quadratic in the frequency */
    double complex factors[MATRICES];
    size_t worst_place;
    double complex response; /* there */
} harmonic;

static void expand(const harmonic *h, const double *values, double *motions)
{
    for (size_t part = 0; part < 2; part++)
        keel_unknowns_expand(&h->body->unknowns, values + part * h->size, 1, motions + part * h->length);
}

static void read_places(harmonic *h, const double *solution)
{
    keel_recovery *recovery = h->recovery;
    expand(h, solution, h->motions);
    keel_recovery_value(recovery, h->body, &(keel_case_state){.motions = h->motions}, NULL);
    memcpy(h->real_readings, recovery->readings, KEEL_READINGS * recovery->place_count * sizeof(double));
    keel_recovery_value(recovery, h->body, &(keel_case_state){.motions = h->motions + h->length}, NULL);
}

static double complex reading_at(const harmonic *h, size_t place)
{
    size_t at = KEEL_READINGS * place + h->recovery->output->measure;
    return CMPLX(h->real_readings[at], h->recovery->readings[at]);
}

static void set_powers(harmonic *h)
{
    h->powers[0][STIFFNESS] = CMPLX(1, h->loss);
    h->powers[0][UNDAMPED] = CMPLX(0, -h->loss);
    h->powers[1][STIFFNESS] = CMPLX(0, 2 * M_PI * h->stiffness_damping);
    h->powers[1][UNDAMPED] = -h->powers[1][STIFFNESS];
    h->powers[1][MASS] = CMPLX(0, 2 * M_PI * h->mass_damping);
    h->powers[1][DAMPING] = CMPLX(0, 2 * M_PI);
    h->powers[2][MASS] = -4 * M_PI * M_PI;
}

static keel_status respond(harmonic *h, double frequency, double tolerance, keel_error *err)
{
    h->pulsation = 2 * M_PI * frequency;
    if (!(frequency >= 0 && h->loss >= 0 && h->mass_damping >= 0 && h->stiffness_damping >= 0))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "a frequency of output '%s', or the damping, is negative",
                         h->recovery->output->name);
    for (int i = 0; i < MATRICES; i++)
        h->factors[i] = h->powers[0][i] + frequency * (h->powers[1][i] + frequency * h->powers[2][i]);
    KEEL_TRY(keel_sweep_solve(h->sweep, h->factors, h->force, tolerance, h->solution, err));
    read_places(h, h->solution);
    for (size_t place = 0; place < h->recovery->place_count; place++) {
        if (place > 0 && cabs(reading_at(h, place)) <= cabs(h->response)) continue;
        h->worst_place = place;
        h->response = reading_at(h, place);
    }
    return KEEL_OK;
}

/* The derivative of the response that was just found: Z u' = -Z' u, solved for each part of its right side.
 */
static keel_status differentiate(harmonic *h, double frequency, double complex *change, keel_error *err)
{
    memset(h->drift, 0, 2 * h->size * sizeof *h->drift);
    for (int i = 0; i < MATRICES; i++)
        for (size_t part = 0; h->matrices[i] && part < 2; part++) {
            double complex factor = -(h->powers[1][i] + 2 * frequency * h->powers[2][i]) * (part ? I : 1);
            if (factor == 0) continue;
            keel_sparse_multiply(&h->dynamics->statics->pattern, h->matrices[i], h->solution + part * h->size,
                                 h->right);
            keel_axpy(h->size, creal(factor), h->right, h->drift);
            keel_axpy(h->size, cimag(factor), h->right, h->drift + h->size);
        }
    *change = 0;
    for (size_t part = 0; part < 2; part++) {
        KEEL_TRY(keel_sweep_solve(h->sweep, h->factors, h->drift + part * h->size, PEAK_TOLERANCE, h->change,
                                  err));
        read_places(h, h->change);
        *change += reading_at(h, h->worst_place) * (part ? I : 1);
    }
    return KEEL_OK;
}

static keel_status amplitude_at(void *context, double frequency, double *value, double *slope,
                                keel_error *err)
{
    harmonic *h = context;
    KEEL_TRY(respond(h, frequency, slope ? PEAK_TOLERANCE : SWEEP_TOLERANCE, err));
    *value = cabs(h->response);
    if (!slope) return KEEL_OK;
    double complex change;
    KEEL_TRY(differentiate(h, frequency, &change, err));
    *slope = *value > 0 ? creal(conj(h->response) * change) / *value : 0;
    return KEEL_OK;
}

static keel_status list_poles(void *context, const double complex **poles, size_t *count, keel_error *err)
{
    const harmonic *h = context;
    return keel_sweep_poles(h->sweep, h->powers, poles, count, err);
}

/* Most structures have no dampers and no undamped springs, and their sweep is spared those products. */
static keel_status assemble_links(keel_arena *arena, harmonic *h, int matrix, keel_error *err)
{
    const keel_structure *structure = h->body->structure;
    const keel_sparse *pattern = &h->dynamics->statics->pattern;
    bool exists = false;
    for (const keel_section *section = structure->sections;
         section < structure->sections + structure->section_count; section++)
        exists |= matrix == DAMPING ? section->kind == KEEL_DAMPER : section->is_undamped;
    if (!exists) return KEEL_OK;
    double *values = KEEL_NEW(arena, double, keel_sparse_entries(pattern));
    KEEL_TRY(keel_arena_check(arena, err));
    keel_assemble(h->body, pattern, KINDS[matrix], NULL, values);
    h->matrices[matrix] = values;
    return KEEL_OK;
}

static keel_status prepare(keel_arena *arena, harmonic *h, keel_error *err)
{
    const keel_output *output = h->recovery->output;
    keel_solver *solver;
    KEEL_TRY(keel_dynamics_stiffness(h->dynamics, output->preload, &h->matrices[STIFFNESS], &solver, err));
    KEEL_TRY(keel_dynamics_mass(h->dynamics, err));
    KEEL_TRY(assemble_links(arena, h, DAMPING, err));
    KEEL_TRY(assemble_links(arena, h, UNDAMPED, err));
    h->matrices[MASS] = h->dynamics->mass;
    h->right = KEEL_NEW(arena, double, h->size);
    h->force = KEEL_NEW(arena, double, h->size);
    h->drift = KEEL_NEW(arena, double, 2 * h->size);
    h->change = KEEL_NEW(arena, double, 2 * h->size);
    h->solution = KEEL_NEW(arena, double, 2 * h->size);
    h->motions = KEEL_NEW(arena, double, 2 * h->length);
    h->real_readings = KEEL_NEW(arena, double, KEEL_READINGS * h->recovery->place_count);
    KEEL_TRY(keel_sweep_create(arena, solver, h->matrices, &h->sweep, err));
    double *forces = h->dynamics->statics->nodal;
    keel_loads_forces(h->body, output->load_case, forces);
    keel_unknowns_reduce(&h->body->unknowns, forces, h->force, 1);
    set_powers(h);
    return KEEL_OK;
}

static void scale_complex(size_t length, double complex factor, const double *vector, double *out)
{
    for (size_t i = 0; i < length; i++) {
        double complex product = factor * CMPLX(vector[i], vector[length + i]);
        out[i] = creal(product);
        out[length + i] = cimag(product);
    }
}

/* The adjoint, turned so that the real part of its product with a force is the change of the amplitude. */
static keel_status solve_adjoint(harmonic *h, double *adjoint, double *gradient, keel_error *err)
{
    keel_recovery *recovery = h->recovery;
    double complex turn = conj(h->response) / cabs(h->response);
    double *nodal = h->dynamics->statics->nodal;
    /* At fixed motions, a reading inside a plate depends on the cell's shape. */
    for (size_t part = 0; part < 2; part++) {
        memset(recovery->slopes, 0, KEEL_READINGS * recovery->place_count * sizeof(double));
        recovery->slopes[KEEL_READINGS * h->worst_place + recovery->output->measure] =
            part ? -cimag(turn) : creal(turn);
        memset(nodal, 0, h->length * sizeof *nodal);
        keel_recovery_spread(recovery, h->body, &(keel_case_state){.motions = h->motions + part * h->length},
                             nodal, gradient);
        /* Either part gives the reading's own weights, times a factor; the larger is safe to divide by. */
        bool is_larger =
            part ? fabs(cimag(turn)) > fabs(creal(turn)) : fabs(creal(turn)) >= fabs(cimag(turn));
        if (is_larger) keel_unknowns_reduce(&h->body->unknowns, nodal, h->right, 1);
    }
    double factor = fabs(cimag(turn)) > fabs(creal(turn)) ? -cimag(turn) : creal(turn);
    KEEL_TRY(keel_sweep_solve(h->sweep, h->factors, h->right, PEAK_TOLERANCE, adjoint, err));
    scale_complex(h->size, turn / factor, adjoint, adjoint);
    return KEEL_OK;
}

static void credit(keel_quantity quantity, double complex change, double *gradient)
{
    if (keel_varies(quantity)) gradient[quantity.input] -= creal(change);
}

/* Through the three factors: the frequency and the coefficients of damping. */
static void factor_slopes(harmonic *h, keel_quantity frequency, const double *adjoint, double *gradient)
{
    const keel_statics *statics = h->dynamics->statics;
    const keel_structure *structure = h->body->structure;
    double complex forms[MATRICES] = {0};
    for (int matrix = 0; matrix < MATRICES; matrix++)
        for (size_t part = 0; h->matrices[matrix] && part < 2; part++) {
            keel_sparse_multiply(&statics->pattern, h->matrices[matrix], h->solution + part * h->size,
                                 h->right);
            double complex form =
                CMPLX(keel_dot(h->size, adjoint, h->right), keel_dot(h->size, adjoint + h->size, h->right));
            forms[matrix] += part ? I * form : form;
        }
    forms[STIFFNESS] -= forms[UNDAMPED];
    double complex by_pulsation = I * h->stiffness_damping * forms[STIFFNESS] +
                                  CMPLX(-2 * h->pulsation, h->mass_damping) * forms[MASS] +
                                  I * forms[DAMPING];
    credit(frequency, 2 * M_PI * by_pulsation, gradient);
    credit(structure->loss_factor, I * forms[STIFFNESS], gradient);
    credit(structure->stiffness_damping, I * h->pulsation * forms[STIFFNESS], gradient);
    credit(structure->mass_damping, I * h->pulsation * forms[MASS], gradient);
}

static keel_status add_slopes(keel_arena *arena, harmonic *h, keel_quantity frequency, keel_chain *chain,
                              double *gradient, keel_error *err)
{
    const keel_output *output = h->recovery->output;
    double *reduced = KEEL_NEW(arena, double, 2 * h->size), *adjoint = KEEL_NEW(arena, double, 2 * h->length);
    double *left = KEEL_NEW(arena, double, 2 * h->length);
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(solve_adjoint(h, reduced, gradient, err));
    factor_slopes(h, frequency, reduced, gradient);
    expand(h, reduced, adjoint);
    keel_work_slopes(h->body, output->load_case, 1, adjoint, gradient);
    for (int matrix = 0; matrix < MATRICES; matrix++) {
        scale_complex(h->length, h->factors[matrix], adjoint, left);
        keel_form forms[2] = {{KINDS[matrix], -1, left, h->motions},
                              {KINDS[matrix], 1, left + h->length, h->motions + h->length}};
        size_t preload = matrix == STIFFNESS ? output->preload : KEEL_NONE;
        KEEL_TRY(keel_dynamics_form_slopes(h->dynamics, chain, preload, forms, 2, gradient, err));
    }
    return KEEL_OK;
}

keel_status keel_harmonic_value(keel_arena *arena, keel_dynamics *dynamics, keel_recovery *recovery,
                                const double *point, keel_chain *chain, double *value, double *gradient,
                                keel_error *err)
{
    keel_body *body = dynamics->statics->body;
    harmonic h = {.dynamics = dynamics,
                  .body = body,
                  .recovery = recovery,
                  .point = point,
                  .size = (size_t)body->unknowns.count,
                  .length = body->unknowns.motion_count,
                  .loss = keel_number(body->structure->loss_factor, point),
                  .mass_damping = keel_number(body->structure->mass_damping, point),
                  .stiffness_damping = keel_number(body->structure->stiffness_damping, point)};
    KEEL_TRY(prepare(arena, &h, err));
    const keel_output *output = recovery->output;
    double *listed = KEEL_NEW(arena, double, output->frequency_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < output->frequency_count; i++)
        listed[i] = keel_number(output->frequencies[i], point);
    double peak = listed[0];
    keel_response response = {.context = &h, .amplitude = amplitude_at, .poles = list_poles};
    if (output->frequency_count > 1)
        KEEL_TRY(keel_peak_find(arena, &response, listed, output->frequency_count, &peak, err));
    KEEL_TRY(respond(&h, peak, PEAK_TOLERANCE, err));
    *value = cabs(h.response);
    /* Inside the band the slope is zero, so that the peak's own shift adds nothing to the gradient. */
    keel_quantity frequency = keel_fixed(peak);
    for (size_t i = 0; i < output->frequency_count; i++)
        if (listed[i] == peak) frequency = output->frequencies[i];
    return chain && *value > 0 ? add_slopes(arena, &h, frequency, chain, gradient, err) : KEEL_OK;
}
