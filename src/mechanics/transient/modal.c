#include "mechanics/transient/modal.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "mechanics/operator/loads.h"
#include "mechanics/operator/span_loads.h"
#include "numeric/dense.h"
#include "numeric/vector.h"

size_t keel_modal_case(const keel_modal *modal, size_t shape)
{
    const keel_time_history *history = modal->motion->history;
    if (shape < modal->mode_count) return KEEL_NONE;
    return shape - modal->mode_count < history->amplitude_count
               ? history->amplitudes[shape - modal->mode_count].load_case
               : history->held_case;
}

/* Forces are straight along a member without loads. Between 17 sections a parabola rises by under 0.4 %. */
static int station_count(keel_body *body, const keel_output *output, size_t cell)
{
    enum { CURVED = 17 };
    bool is_curved = output->kind == KEEL_OUTPUT_DISPLACEMENT;
    for (size_t c = 0; c < body->structure->case_count; c++)
        is_curved |= keel_spans_are_loaded(body, cell, c);
    return is_curved ? CURVED : 2;
}

static keel_status fix_stations(keel_arena *arena, keel_body *body, keel_recovery *recovery, keel_error *err)
{
    keel_buffer probes = {.arena = arena};
    for (size_t i = 0; i < recovery->probe_count; i++) {
        keel_probe probe = recovery->probes[i];
        int count = probe.searches ? station_count(body, recovery->output, probe.cell) : 1;
        probe.searches = false;
        for (int k = 0; k < count; k++) {
            if (count > 1)
                probe.station = (keel_station){.place = (double)k / (count - 1), .is_before = k == count - 1};
            if (k > 0) probe.place = recovery->place_count++;
            keel_buffer_append(&probes, &probe, sizeof probe);
        }
    }
    if (probes.data) recovery->probes = probes.data;
    recovery->probe_count = probes.size / sizeof(keel_probe);
    recovery->readings = KEEL_NEW(arena, double, KEEL_READINGS * recovery->place_count);
    recovery->slopes = KEEL_NEW(arena, double, KEEL_READINGS * recovery->place_count);
    return keel_arena_check(arena, err);
}

keel_status keel_modal_create(keel_arena *arena, keel_motion *motion, keel_recovery *const *recoveries,
                              size_t count, keel_modal **out, keel_error *err)
{
    keel_body *body = motion->body;
    *out = NULL;
    if (motion->has_links && body->unknowns.count > 1) return KEEL_OK;
    keel_modal_reader *readers = KEEL_NEW(arena, keel_modal_reader, count);
    double *zeros = KEEL_NEW(arena, double, body->unknowns.motion_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < count; i++) {
        keel_recovery *own = &readers[i].recovery;
        readers[i] = (keel_modal_reader){.output = *recoveries[i]->output, .recovery = *recoveries[i]};
        own->output = &readers[i].output;
        KEEL_TRY(fix_stations(arena, body, own, err));
        if (own->output->kind != KEEL_OUTPUT_MEMBER_STRESS) continue;
        /* The worst corner of a shape without symmetry changes with the motions. */
        keel_recovery_value(own, body, &(keel_case_state){.motions = zeros}, NULL);
        for (size_t k = 0; k < own->probe_count; k++)
            if (own->probes[k].station.corner > 0) return KEEL_OK;
    }
    *out = keel_copy(
        arena, &(keel_modal){.arena = arena, .motion = motion, .reader_count = count, .readers = readers}, 1,
        sizeof **out);
    return keel_arena_check(arena, err);
}

static void read_shape(keel_modal *modal, size_t shape, double *forces)
{
    keel_body *body = modal->motion->body;
    keel_case_state state = {.forces = forces,
                             .motions = modal->shapes + shape * body->unknowns.motion_count};
    for (keel_modal_reader *reader = modal->readers; reader < modal->readers + modal->reader_count;
         reader++) {
        keel_recovery *recovery = &reader->recovery;
        reader->output.load_case = keel_modal_case(modal, shape);
        keel_recovery_value(recovery, body, &state, modal->motion->dynamics->statics->nodal);
        keel_recovery_make_relative(recovery, state.motions);
        for (size_t i = 0; i < KEEL_READINGS * recovery->place_count; i++)
            reader->readings[i * modal->shape_count + shape] = recovery->readings[i];
    }
}

static keel_status take_modes(keel_modal *modal, double *zeros, keel_error *err)
{
    const keel_motion *motion = modal->motion;
    const keel_unknowns *unknowns = &motion->body->unknowns;
    keel_arena_destroy(modal->shape_arena);
    keel_arena *arena = modal->shape_arena = keel_arena_child(modal->arena);
    size_t modes = modal->mode_count = (size_t)motion->modes.count,
           amplitudes = motion->history->amplitude_count;
    modal->shape_count = modes + amplitudes + (motion->history->held_case != KEEL_NONE);
    modal->shapes = KEEL_NEW(arena, double, modal->shape_count * unknowns->motion_count);
    modal->participations = KEEL_NEW(arena, double, (modes * amplitudes));
    modal->oscillators = KEEL_NEW(arena, keel_oscillator, modes);
    for (size_t i = 0; i < modal->reader_count; i++)
        modal->readers[i].readings = KEEL_NEW(
            arena, double, KEEL_READINGS * modal->readers[i].recovery.place_count * modal->shape_count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < modes; i++) {
        keel_unknowns_expand(unknowns, motion->modes.vectors + i * (size_t)unknowns->count, 1,
                             modal->shapes + i * unknowns->motion_count);
        read_shape(modal, i, zeros);
    }
    modal->known_step = 0;
    modal->matrix_count = motion->matrix_count;
    return KEEL_OK;
}

static keel_status take_loads(keel_modal *modal, double *forces, keel_error *err)
{
    const keel_motion *motion = modal->motion;
    size_t length = motion->body->unknowns.motion_count, amplitudes = motion->history->amplitude_count;
    for (size_t shape = modal->mode_count; shape < modal->shape_count; shape++) {
        double *motions = modal->shapes + shape * length;
        keel_loads_forces(motion->body, keel_modal_case(modal, shape), forces);
        KEEL_TRY(keel_statics_respond(motion->dynamics->statics, forces, motions, err));
        for (size_t i = 0, k = shape - modal->mode_count; k < amplitudes && i < modal->mode_count; i++) {
            double share = modal->participations[i * amplitudes + k] =
                keel_dot(length, modal->shapes + i * length, forces);
            keel_axpy(length, -share, modal->shapes + i * length, motions);
        }
        read_shape(modal, shape, forces);
    }
    modal->load_count = motion->load_count;
    return KEEL_OK;
}

/* The exponential of the system in q, its rate, the load and the load's rise over the step holds for any
 * damping. */
static void tune(const keel_motion *motion, size_t mode, double step, keel_oscillator *out)
{
    double flexibility = motion->modes.values[mode], pulsation = 1 / sqrt(flexibility),
           turn = pulsation * step;
    double viscosity = motion->mass_damping * flexibility + motion->stiffness_damping;
    *out = (keel_oscillator){.pulsation = pulsation};
    if (motion->has_links) { /* then there is one unknown */
        double square = motion->modes.vectors[0] * motion->modes.vectors[0];
        out->undamped_share = motion->undamped[0] * square;
        viscosity += motion->dampers[0] * square - motion->stiffness_damping * out->undamped_share;
    }
    out->twice_ratio = viscosity * pulsation;
    double system[4][4] = {{0, turn, 0, 0}, {-turn, -out->twice_ratio * turn, turn, 0}, {0, 0, 0, 1}},
           result[4][4];
    gsl_matrix_view from = gsl_matrix_view_array(*system, 4, 4), to = gsl_matrix_view_array(*result, 4, 4);
    gsl_linalg_exponential_ss(&from.matrix, &to.matrix, GSL_PREC_DOUBLE);
    for (int i = 0; i < 2; i++) {
        memcpy(out->by_state[i], result[i], sizeof out->by_state[i]);
        out->by_load[i][0] = result[i][2] - result[i][3];
        out->by_load[i][1] = result[i][3];
    }
}

static keel_status move(keel_modal *modal, keel_arena *arena, double step, keel_error *err)
{
    const keel_motion *motion = modal->motion;
    if (modal->matrix_count != motion->matrix_count || modal->load_count != motion->load_count) {
        double *forces = KEEL_NEW(arena, double, motion->body->unknowns.motion_count);
        KEEL_TRY(keel_arena_check(arena, err));
        if (modal->matrix_count != motion->matrix_count) KEEL_TRY(take_modes(modal, forces, err));
        KEEL_TRY(take_loads(modal, forces, err));
    }
    if (step == modal->known_step && motion->mass_damping == modal->known_damping[0] &&
        motion->stiffness_damping == modal->known_damping[1])
        return KEEL_OK;
    for (size_t i = 0; i < modal->mode_count; i++) tune(motion, i, step, &modal->oscillators[i]);
    modal->known_step = step;
    modal->known_damping[0] = motion->mass_damping;
    modal->known_damping[1] = motion->stiffness_damping;
    return KEEL_OK;
}

/* `coordinates` comes with the static values. */
static void oscillate(keel_oscillator o, size_t count, double *coordinates, double *rates)
{
    double q = 0, rate = 0, last = coordinates[0];
    coordinates[0] = 0;
    for (size_t n = 1; n < count; n++) {
        double load = coordinates[n], pushes[2] = {o.by_load[0][0] * last + o.by_load[0][1] * load,
                                                   o.by_load[1][0] * last + o.by_load[1][1] * load};
        coordinates[n] = pushes[0] + o.by_state[0][0] * q + o.by_state[0][1] * rate;
        rate = rates[n] = pushes[1] + o.by_state[1][0] * q + o.by_state[1][1] * rate;
        q = coordinates[n];
        last = load;
    }
}

/* `rows` is room for six series. */
static void read_series(const keel_modal *modal, const keel_modal_reader *reader, double *rows, double *out)
{
    const keel_output *output = &reader->output;
    size_t count = modal->count, places = reader->recovery.place_count;
    bool is_plain = output->measure < KEEL_MEASURE_MAGNITUDE,
         adds = output->take == KEEL_TAKE_SUM || output->take == KEEL_TAKE_MEAN;
    for (size_t place = 0; place < places; place++) {
        for (size_t k = 0; k < (is_plain ? 1 : KEEL_READINGS); k++)
            keel_vector_combine(count, modal->shape_count,
                                reader->readings +
                                    (KEEL_READINGS * place + (is_plain ? output->measure : k)) *
                                        modal->shape_count,
                                modal->coordinates, count, rows + k * count);
        for (size_t n = 0; !is_plain && n < count; n++) {
            double readings[KEEL_READINGS];
            for (size_t k = 0; k < KEEL_READINGS; k++) readings[k] = rows[k * count + n];
            rows[n] = keel_measure_value(output->measure, readings, NULL);
        }
        if (output->take == KEEL_TAKE_MAX_ABS) keel_vector_unary(KEEL_FN_ABS, count, rows, rows);
        if (adds || place == 0)
            keel_axpy(count, output->take == KEEL_TAKE_MEAN ? 1.0 / (double)places : 1, rows, out);
        else if (output->take != KEEL_TAKE_SIGNED)
            keel_vector_binary(output->take == KEEL_TAKE_MIN ? KEEL_OP_MIN : KEEL_OP_MAX, count, out, rows,
                               out);
        else
            for (size_t n = 0; n < count; n++) out[n] = fabs(rows[n]) > fabs(out[n]) ? rows[n] : out[n];
    }
}

keel_status keel_modal_run(keel_modal *modal, keel_arena *arena, double step, size_t steps, keel_series *out,
                           keel_error *err)
{
    KEEL_TRY(move(modal, arena, step, err));
    size_t count = modal->count = steps + 1, modes = modal->mode_count,
           amplitudes = modal->motion->history->amplitude_count, row_count = 1;
    for (size_t i = 0; i < modal->reader_count; i++)
        if (modal->readers[i].output.measure >= KEEL_MEASURE_MAGNITUDE) row_count = KEEL_READINGS;
    modal->step = step;
    modal->times = KEEL_NEW(arena, double, count);
    modal->coordinates = KEEL_NEW(arena, double, modal->shape_count *count);
    modal->rates = KEEL_NEW(arena, double, (modes * count));
    double *rows = KEEL_NEW(arena, double, (row_count * count));
    *out = (keel_series){.count = count,
                         .stride = count,
                         .times = modal->times,
                         .values = KEEL_NEW(arena, double, modal->reader_count *count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t n = 0; n < count; n++) modal->times[n] = (double)n * step;
    double *factors = modal->coordinates + modes * count;
    KEEL_TRY(keel_motion_factors(modal->motion, count, modal->times, factors, err));
    for (size_t n = (modes + amplitudes) * count; n < modal->shape_count * count; n++)
        modal->coordinates[n] = 1;
    for (size_t i = 0; i < modes; i++) {
        keel_vector_combine(count, amplitudes, modal->participations + i * amplitudes, factors, count,
                            modal->coordinates + i * count);
        oscillate(modal->oscillators[i], count, modal->coordinates + i * count, modal->rates + i * count);
    }
    for (size_t i = 0; i < modal->reader_count; i++)
        read_series(modal, &modal->readers[i], rows, out->values + i * count);
    return KEEL_OK;
}
