/* The adjoint of a linear history is a history of the same modes, run backwards from the output. A change of
 * the structure then acts as the load dF - dM a - dC v - dK u. */
#include <math.h>
#include <string.h>

#include "mechanics/transient/modal.h"
#include "numeric/dense.h"

typedef struct {
    keel_modal *modal;
    keel_body *body;
    keel_modal_reader *reader;
    const keel_instants *instants;
    size_t count, length; /* of the instants up to the output's, and of a nodal vector */
    double *at_output;    /* by shape, its coordinate there */
    double *by_shape;     /* the derivative of the output by that */
    double *influences;   /* [mode][instant]: and by a mode's static value */
    double *motions, *by_motion,
        *virtual;         /* nodal; the last is the motion of the supports that reads a reaction */
    double *whole, *rest; /* nodal: the static response to by_motion, and that less its modes */
    double *gradient;
} adjoint;

static double at_instants(const keel_instants *instants, const double *row)
{
    return keel_dot(instants->count, instants->weights, row + instants->first);
}

static void weigh_readings(adjoint *a)
{
    const keel_modal *modal = a->modal;
    keel_recovery *recovery = &a->reader->recovery;
    size_t readings = KEEL_READINGS * recovery->place_count, shapes = modal->shape_count;
    double sum = 0;
    for (size_t i = 0; i < a->instants->count; i++) sum += a->instants->weights[i];
    for (size_t s = 0; s < shapes; s++)
        a->at_output[s] = at_instants(a->instants, modal->coordinates + s * modal->count);
    /* The weights add up to 1, or to -1 for the size of a negative value. */
    for (size_t i = 0; i < readings; i++)
        recovery->readings[i] = sum * keel_dot(shapes, a->reader->readings + i * shapes, a->at_output);
    keel_output_reduce(recovery->output, recovery->place_count, recovery->readings, recovery->slopes);
    for (size_t i = 0; i < readings; i++)
        if (recovery->slopes[i] != 0)
            keel_axpy(shapes, recovery->slopes[i], a->reader->readings + i * shapes, a->by_shape);
}

static void run_backwards(const adjoint *a, size_t mode)
{
    const keel_oscillator *o = &a->modal->oscillators[mode];
    double by_q = 0, by_rate = 0, *influence = a->influences + mode * a->count;
    for (size_t n = a->count - 1; n > 0; n--) {
        if (n >= a->instants->first) by_q += a->instants->weights[n - a->instants->first] * a->by_shape[mode];
        influence[n] += o->by_load[0][1] * by_q + o->by_load[1][1] * by_rate;
        influence[n - 1] = o->by_load[0][0] * by_q + o->by_load[1][0] * by_rate;
        double earlier = o->by_state[0][0] * by_q + o->by_state[1][0] * by_rate;
        by_rate = o->by_state[0][1] * by_q + o->by_state[1][1] * by_rate;
        by_q = earlier;
    }
}

static keel_status credit_amplitudes(const adjoint *a, keel_arena *arena, keel_error *err)
{
    const keel_modal *modal = a->modal;
    const keel_time_history *history = modal->motion->history;
    for (size_t k = 0; k < history->amplitude_count; k++) {
        if (!keel_amplitude_varies(&history->amplitudes[k])) continue;
        double *weights = KEEL_NEW(arena, double, a->count);
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t i = 0; i < modal->mode_count; i++)
            keel_axpy(a->count, modal->participations[i * history->amplitude_count + k],
                      a->influences + i * a->count, weights);
        keel_axpy(a->instants->count, a->by_shape[modal->mode_count + k], a->instants->weights,
                  weights + a->instants->first);
        KEEL_TRY(keel_amplitude_slopes(arena, &history->amplitudes[k], a->count, modal->times, weights,
                                       modal->motion->input_count, a->gradient, err));
    }
    return KEEL_OK;
}

/* Fills by_motion, and adds what the inputs change at fixed motions. `scratch` is two nodal vectors of zeros.
 */
static void differentiate_reading(const adjoint *a, double *scratch)
{
    const keel_modal *modal = a->modal;
    keel_recovery *recovery = &a->reader->recovery;
    for (size_t s = 0; s < modal->shape_count; s++)
        keel_axpy(a->length, a->at_output[s], modal->shapes + s * a->length, a->motions);
    if (recovery->output->kind == KEEL_OUTPUT_REACTION) {
        keel_recovery_virtual_motion(recovery, &a->body->unknowns, a->virtual);
        keel_assembly_apply(a->body, 1, a->virtual, a->by_motion);
        keel_form_slopes(
            a->body,
            &(keel_form){.kind = KEEL_STIFFNESS, .factor = 1, .left = a->virtual, .right = a->motions},
            a->gradient);
        return;
    }
    a->reader->output.load_case = KEEL_NONE;
    keel_recovery_spread(recovery, a->body, &(keel_case_state){.motions = a->motions}, a->by_motion,
                         a->gradient);
    keel_recovery_spread_relative(recovery, 1, a->by_motion);
    double *own = scratch + 2 * a->length;
    for (size_t s = modal->mode_count; recovery->probe_count > 0 && s < modal->shape_count; s++) {
        a->reader->output.load_case = keel_modal_case(modal, s); /* for its loads along members */
        memset(own, 0, a->body->input_count * sizeof *own);
        keel_recovery_spread(recovery, a->body, &(keel_case_state){.motions = scratch}, scratch + a->length,
                             own);
        keel_axpy(a->body->input_count, a->at_output[s], own, a->gradient);
    }
}

static void credit_loads(const adjoint *a, double *weights)
{
    const keel_modal *modal = a->modal;
    for (size_t s = modal->mode_count; s < modal->shape_count; s++) {
        bool is_held = keel_modal_case(modal, s) == modal->motion->history->held_case;
        const double *still = is_held ? a->whole : a->rest;
        for (size_t i = 0; i < a->length; i++) weights[i] = a->at_output[s] * (still[i] - a->virtual[i]);
        for (size_t i = 0; !is_held && i < modal->mode_count; i++)
            keel_axpy(a->length,
                      keel_dot(a->count, a->influences + i * a->count, modal->coordinates + s * modal->count),
                      modal->shapes + i * a->length, weights);
        keel_work_slopes(a->body, keel_modal_case(modal, s), 1, weights, a->gradient);
        if (is_held)
            keel_form_slopes(a->body,
                             &(keel_form){.kind = KEEL_STIFFNESS,
                                          .factor = -a->at_output[s],
                                          .left = a->whole,
                                          .right = modal->shapes + s * a->length},
                             a->gradient);
    }
}

/* An influence weighs a load that is straight within each step. Taking a twelfth of the second difference
 * from a smooth one leaves an error of the fourth order. */
static double weigh_smooth(const adjoint *a, const double *influence, size_t mode, const double *row)
{
    static const double MOST_TURN = 1.5; /* in a step; a quicker mode follows its load, which is straight */
    double sum = keel_dot(a->count, influence, row);
    if (a->modal->oscillators[mode].pulsation * a->modal->step > MOST_TURN) return sum;
    for (size_t n = 0; n < a->count; n++) {
        size_t middle = n == 0 ? 1 : (n + 1 == a->modal->count ? n - 1 : n);
        sum -= influence[n] * (row[middle - 1] - 2 * row[middle] + row[middle + 1]) / 12;
    }
    return sum;
}

/* For one shape of the adjoint: a mode, or with `left` equal to their count the static rest. `sums` is room
 * for three nodal vectors. */
static void credit_matrices(const adjoint *a, size_t left, double *sums)
{
    const keel_modal *modal = a->modal;
    size_t modes = modal->mode_count, amplitudes = modal->motion->history->amplitude_count;
    const double *influence = left < modes ? a->influences + left * a->count : NULL;
    double *u = memset(sums, 0, 3 * a->length * sizeof *sums), *v = u + a->length,
           *acceleration = v + a->length;
    for (size_t k = 0; k < amplitudes; k++) {
        const double *factors = modal->coordinates + (modes + k) * modal->count;
        double load = influence ? keel_dot(a->count, influence, factors) : a->at_output[modes + k];
        keel_axpy(a->length, load, modal->shapes + (modes + k) * a->length, u);
        for (size_t j = 0; j < modes; j++)
            keel_axpy(a->length,
                      load * modal->participations[j * amplitudes + k] / modal->motion->modes.values[j],
                      modal->shapes + j * a->length, acceleration);
    }
    for (size_t j = 0; j < modes; j++) {
        const keel_oscillator *o = &modal->oscillators[j];
        const double *coordinates = modal->coordinates + j * modal->count,
                     *rates = modal->rates + j * modal->count, *shape = modal->shapes + j * a->length;
        double q = influence ? weigh_smooth(a, influence, j, coordinates) : a->at_output[j],
               rate = influence ? weigh_smooth(a, influence, j, rates) : at_instants(a->instants, rates);
        keel_axpy(a->length, q, shape, u);
        keel_axpy(a->length, o->pulsation * rate, shape, v);
        keel_axpy(a->length, -o->pulsation * o->pulsation * (q + o->twice_ratio * rate), shape, acceleration);
    }
    const double *shape = influence ? modal->shapes + left * a->length : a->rest;
    keel_form_slopes(a->body, &(keel_form){.kind = KEEL_STIFFNESS, .factor = -1, .left = shape, .right = u},
                     a->gradient);
    keel_form_slopes(
        a->body, &(keel_form){.kind = KEEL_MASS_MATRIX, .factor = -1, .left = shape, .right = acceleration},
        a->gradient);
    keel_motion_damping_slopes(modal->motion, -1, shape, v, a->gradient);
}

static keel_status credit_structure(const adjoint *a, double *scratch, keel_error *err)
{
    const keel_modal *modal = a->modal;
    differentiate_reading(a, scratch);
    KEEL_TRY(keel_statics_respond(modal->motion->dynamics->statics, a->by_motion, a->whole, err));
    memcpy(a->rest, a->whole, a->length * sizeof *a->rest);
    for (size_t i = 0; i < modal->mode_count; i++)
        keel_axpy(a->length, -a->by_shape[i], modal->shapes + i * a->length, a->rest);
    credit_loads(a, scratch);
    for (size_t left = 0; modal->motion->matrices_vary && left <= modal->mode_count; left++)
        credit_matrices(a, left, scratch);
    return KEEL_OK;
}

keel_status keel_modal_gradient(keel_modal *modal, keel_arena *arena, size_t reader,
                                const keel_instants *instants, double *gradient, keel_error *err)
{
    keel_body *body = modal->motion->body;
    size_t count = instants->first + instants->count, length = body->unknowns.motion_count;
    adjoint a = {.modal = modal,
                 .body = body,
                 .reader = &modal->readers[reader],
                 .instants = instants,
                 .count = count,
                 .length = length,
                 .at_output = KEEL_NEW(arena, double, modal->shape_count),
                 .by_shape = KEEL_NEW(arena, double, modal->shape_count),
                 .influences = KEEL_NEW(arena, double, modal->mode_count *count),
                 .gradient = gradient};
    double **vectors[] = {&a.motions, &a.by_motion, &a.virtual, &a.whole, &a.rest};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = KEEL_NEW(arena, double, length);
    double *scratch = KEEL_NEW(arena, double, 3 * length + body->input_count), by_mass = 0, by_stiffness = 0;
    KEEL_TRY(keel_arena_check(arena, err));
    weigh_readings(&a);
    for (size_t i = 0; i < modal->mode_count; i++) {
        run_backwards(&a, i);
        const keel_oscillator *o = &modal->oscillators[i];
        double by_viscosity =
            -o->pulsation * weigh_smooth(&a, a.influences + i * count, i, modal->rates + i * modal->count);
        by_mass += by_viscosity * modal->motion->modes.values[i];
        by_stiffness += by_viscosity * (1 - o->undamped_share);
    }
    if (body->input_count > 0) KEEL_TRY(credit_structure(&a, scratch, err));
    keel_motion_credit_rayleigh(modal->motion, by_mass, by_stiffness, scratch, gradient);
    return credit_amplitudes(&a, arena, err);
}
