/* Static outputs at an equilibrium of a nonlinear path. */
#ifndef KEEL_MECHANICS_OUTPUT_PATH_READINGS_H
#define KEEL_MECHANICS_OUTPUT_PATH_READINGS_H

#include "mechanics/output/recovery.h"
#include "mechanics/step/path_gradient.h"

/** A member is searched at this many evenly spaced sections, ends included. */
enum { KEEL_TRIAL_STATIONS = 9 };

typedef struct {
    keel_nonlinear *op;
    double *stresses; /* of the element that was read last, like the next */
    keel_station_readings stations[KEEL_TRIAL_STATIONS];
    double *motions; /* nodal, at the equilibrium that was read last */
} keel_path_reader;

keel_status keel_path_reader_create(keel_arena *arena, keel_nonlinear *op, keel_path_reader *out,
                                    keel_error *err);
/** Fills reader->motions. */
void keel_path_reader_move(keel_path_reader *reader, const keel_equilibrium *at);
/** After that, fills the reader's stresses or its stations. False for an element that stays linear. */
bool keel_path_read_element(keel_path_reader *reader, const keel_equilibrium *at,
                            const keel_nonlinear_element *own, keel_stress_view view);

/** Collective, like the next. NaN if an element cannot be read. */
double keel_path_value(keel_path_reader *reader, keel_recovery *recovery, const keel_equilibrium *at);
/** After keel_path_value: makes the seed of its gradient in `arena`, and adds what the inputs change at fixed
 * motions and states. */
keel_status keel_path_seed_output(keel_arena *arena, keel_path_reader *reader, keel_adjoint *adjoint,
                                  keel_recovery *recovery, const keel_equilibrium *at, keel_path_seed *seed,
                                  double *gradient, keel_error *err);

#endif
