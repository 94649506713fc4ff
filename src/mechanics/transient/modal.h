/* A linear history as a sum of modes, each followed exactly under loads that are straight within a step
 * (Nigam and Jennings, 1969). What the other modes add is taken as static (Williams, 1945). */
#ifndef KEEL_MECHANICS_TRANSIENT_MODAL_H
#define KEEL_MECHANICS_TRANSIENT_MODAL_H

#include "mechanics/transient/motion.h"

/** One step takes a mode's coordinate q, and its rate over its pulsation, to by_state times those, plus
 * by_load times its static value at either end of the step. */
typedef struct {
    double pulsation, twice_ratio, undamped_share;
    double by_state[2][2], by_load[2][2];
} keel_oscillator;

/** An output at fixed sections of its members, so that its readings are linear. */
typedef struct {
    keel_output output;
    keel_recovery recovery;
    double *readings; /* [reading][shape] */
} keel_modal_reader;

/** The motion is a sum of shapes, each times a coordinate: the modes, then the static rest under each
 * amplitude, then the response to the held loads. */
typedef struct {
    keel_arena *arena;
    keel_motion *motion;
    size_t reader_count;
    keel_modal_reader *readers;

    keel_arena *shape_arena;
    uint64_t matrix_count, load_count; /* those of the motion, for which the next hold */
    size_t mode_count, shape_count;
    double *shapes;         /* nodal */
    double *participations; /* [mode][amplitude] */
    keel_oscillator *oscillators;
    double known_step, known_damping[2];

    /* Of the last history. */
    size_t count;
    double step, *times;
    double *coordinates, *rates; /* [shape][instant], and [mode][instant] */
} keel_modal;

/** `*out` is NULL if the damping couples the modes, or an output is not linear in the motions. The motion
 * must be at a point. */
keel_status keel_modal_create(keel_arena *arena, keel_motion *motion, keel_recovery *const *recoveries,
                              size_t count, keel_modal **out, keel_error *err);
/** With the modes that the motion has. The series, and what a gradient needs, live in `arena`. */
keel_status keel_modal_run(keel_modal *modal, keel_arena *arena, double step, size_t steps, keel_series *out,
                           keel_error *err);
/** The load case of a shape; KEEL_NONE for a mode. */
size_t keel_modal_case(const keel_modal *modal, size_t shape);
/** Adds the gradient of an output of the last history. */
keel_status keel_modal_gradient(keel_modal *modal, keel_arena *arena, size_t reader,
                                const keel_instants *instants, double *gradient, keel_error *err);

#endif
