/* Harmonic response: ((1 + i (loss + omega b)) K + (i omega a - omega^2) M + i omega C) u = f, where a and b
 * are Rayleigh's coefficients. The stiffness of undamped springs is then taken out of the imaginary part. */
#include "mechanics/analysis/harmonic.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "mechanics/analysis/loads.h"
#include "mechanics/solvers/sweep.h"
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
    keel_gauge *gauge;
    const double *point;
    const double *matrices[MATRICES];
    keel_sweep *sweep;
    size_t size, length;      /* of the unknowns, and of a nodal vector */
    double *right, *solution; /* on the unknowns */
    double *motions;
    double *real_readings;
    double loss, mass_damping, stiffness_damping;
    double pulsation;
    double complex factors[MATRICES];
    size_t worst_place;
    double complex response; /* there */
} harmonic;

static void expand(const harmonic *h, const double *values, double *motions)
{
    for (size_t part = 0; part < 2; part++)
        keel_unknowns_expand(&h->body->unknowns, values + part * h->size, 1, motions + part * h->length);
}

static void find_worst_place(harmonic *h)
{
    keel_gauge *gauge = h->gauge;
    keel_gauge_value(gauge, h->body, &(keel_case_state){.motions = h->motions}, NULL);
    memcpy(h->real_readings, gauge->readings, KEEL_READINGS * gauge->place_count * sizeof(double));
    keel_gauge_value(gauge, h->body, &(keel_case_state){.motions = h->motions + h->length}, NULL);
    for (size_t place = 0; place < gauge->place_count; place++) {
        size_t at = KEEL_READINGS * place + gauge->output->measure;
        double complex response = CMPLX(h->real_readings[at], gauge->readings[at]);
        if (place > 0 && cabs(response) <= cabs(h->response)) continue;
        h->worst_place = place;
        h->response = response;
    }
}

static keel_status respond(harmonic *h, size_t frequency, double tolerance, keel_error *err)
{
    double omega = h->pulsation = 2 * M_PI * keel_number(h->gauge->output->frequencies[frequency], h->point);
    if (!(omega >= 0 && h->loss >= 0 && h->mass_damping >= 0 && h->stiffness_damping >= 0))
        return keel_fail(err, KEEL_ERR_ANALYSIS, "a frequency of output '%s', or the damping, is negative",
                         h->gauge->output->name);
    h->factors[STIFFNESS] = CMPLX(1, h->loss + omega * h->stiffness_damping);
    h->factors[MASS] = CMPLX(-omega * omega, omega * h->mass_damping);
    h->factors[DAMPING] = CMPLX(0, omega);
    h->factors[UNDAMPED] = 1 - h->factors[STIFFNESS];
    KEEL_TRY(keel_sweep_solve(h->sweep, h->factors, h->right, tolerance, h->solution, err));
    expand(h, h->solution, h->motions);
    find_worst_place(h);
    return KEEL_OK;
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
    const keel_output *output = h->gauge->output;
    keel_solver *solver;
    KEEL_TRY(keel_dynamics_stiffness(h->dynamics, output->preload, &h->matrices[STIFFNESS], &solver, err));
    KEEL_TRY(keel_dynamics_mass(h->dynamics, err));
    KEEL_TRY(assemble_links(arena, h, DAMPING, err));
    KEEL_TRY(assemble_links(arena, h, UNDAMPED, err));
    h->matrices[MASS] = h->dynamics->mass;
    h->right = KEEL_NEW(arena, double, h->size);
    h->solution = KEEL_NEW(arena, double, 2 * h->size);
    h->motions = KEEL_NEW(arena, double, 2 * h->length);
    h->real_readings = KEEL_NEW(arena, double, KEEL_READINGS * h->gauge->place_count);
    KEEL_TRY(keel_sweep_create(arena, solver, h->matrices, &h->sweep, err));
    double *forces = h->dynamics->statics->nodal;
    keel_loads_forces(h->body, output->load_case, forces);
    keel_unknowns_reduce(&h->body->unknowns, forces, h->right, 1);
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
    keel_gauge *gauge = h->gauge;
    double complex turn = conj(h->response) / cabs(h->response);
    double *nodal = h->dynamics->statics->nodal;
    /* At fixed motions, a reading inside a plate depends on the cell's shape. */
    for (size_t part = 0; part < 2; part++) {
        memset(gauge->slopes, 0, KEEL_READINGS * gauge->place_count * sizeof(double));
        gauge->slopes[KEEL_READINGS * h->worst_place + gauge->output->measure] =
            part ? -cimag(turn) : creal(turn);
        memset(nodal, 0, h->length * sizeof *nodal);
        keel_gauge_spread(gauge, h->body, &(keel_case_state){.motions = h->motions + part * h->length}, nodal,
                          gradient);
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
static void factor_slopes(harmonic *h, size_t frequency, const double *adjoint, double *gradient)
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
    credit(h->gauge->output->frequencies[frequency], 2 * M_PI * by_pulsation, gradient);
    credit(structure->loss_factor, I * forms[STIFFNESS], gradient);
    credit(structure->stiffness_damping, I * h->pulsation * forms[STIFFNESS], gradient);
    credit(structure->mass_damping, I * h->pulsation * forms[MASS], gradient);
}

static keel_status add_slopes(keel_arena *arena, harmonic *h, size_t frequency, keel_chain *chain,
                              double *gradient, keel_error *err)
{
    const keel_output *output = h->gauge->output;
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

keel_status keel_harmonic_value(keel_arena *arena, keel_dynamics *dynamics, keel_gauge *gauge,
                                const double *point, keel_chain *chain, double *value, double *gradient,
                                keel_error *err)
{
    keel_body *body = dynamics->statics->body;
    harmonic h = {.dynamics = dynamics,
                  .body = body,
                  .gauge = gauge,
                  .point = point,
                  .size = (size_t)body->unknowns.count,
                  .length = body->unknowns.motion_count,
                  .loss = keel_number(body->structure->loss_factor, point),
                  .mass_damping = keel_number(body->structure->mass_damping, point),
                  .stiffness_damping = keel_number(body->structure->stiffness_damping, point)};
    KEEL_TRY(prepare(arena, &h, err));
    size_t peak = 0, count = gauge->output->frequency_count;
    double largest = 0;
    for (size_t frequency = 0; count > 1 && frequency < count; frequency++) {
        KEEL_TRY(respond(&h, frequency, SWEEP_TOLERANCE, err));
        if (cabs(h.response) > largest) peak = frequency;
        largest = fmax(largest, cabs(h.response));
    }
    KEEL_TRY(respond(&h, peak, PEAK_TOLERANCE, err));
    *value = cabs(h.response);
    return chain && *value > 0 ? add_slopes(arena, &h, peak, chain, gradient, err) : KEEL_OK;
}
