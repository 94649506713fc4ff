/* A surrogate of a dear surface: cubic radial basis functions with a polynomial tail (Powell, 1992), through
 * all its runs. One factorisation serves every output, and a file of tests may have thousands. */
#ifndef KEEL_INFERENCE_EMULATOR_H
#define KEEL_INFERENCE_EMULATOR_H

#include "engine/state.h"
#include "engine/surface.h"

typedef struct {
    keel_surface surface; /* costs as much as a formula */
    keel_surface *truth;
    size_t dimension;
    const size_t *axes;     /* that the outputs depend on */
    const bool *keeps_sign; /* NULL, or by output: it may be fitted by its log if the runs are of one sign */
    keel_buffer runs;       /* rows of doubles: the point on those axes, and the outputs */
    struct keel_emulator_fit *fit;
} keel_emulator;

keel_status keel_emulator_create(keel_arena *arena, keel_surface *truth, size_t dimension, const size_t *axes,
                                 const bool *keeps_sign, keel_emulator **out, keel_error *err);
size_t keel_emulator_run_count(const keel_emulator *emulator);
/** The runs, for a loop to keep. Accepts NULL. */
keel_kept keel_emulator_kept(keel_emulator *emulator, const char *name);
/** Collective. Runs the true surface at u[axis * count + i], into values[output * count + i], and keeps the
 * runs for the next fit. Those that are not numbers are left out. */
keel_status keel_emulator_run(keel_emulator *emulator, size_t count, const double *u, double *values,
                              keel_error *err);
/** Collective. Makes the first runs, spread over the prior, if there are none; then fits all the runs. */
keel_status keel_emulator_fit(keel_emulator *emulator, keel_stream stream, keel_error *err);
/** How many first runs that is. */
size_t keel_emulator_first_runs(size_t dimension);

#endif
