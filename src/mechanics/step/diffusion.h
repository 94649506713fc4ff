/* Transient diffusion, one time step at a time. */
#ifndef KEEL_MECHANICS_STEP_DIFFUSION_H
#define KEEL_MECHANICS_STEP_DIFFUSION_H

#include "mechanics/operator/heat.h"
#include "mechanics/operator/media.h"
#include "mechanics/step/statics.h"

/** A condition whose numbers are formulas of time. */
typedef struct {
    keel_heat heat;
    keel_coefficient value, ambient;
} keel_boundary;

typedef struct {
    keel_structure structure; /* of conductors with a unit conductivity, with no supports, loads or heat */
    const keel_medium *media; /* by section */
    size_t boundary_count;
    const keel_boundary *boundaries;
    double tolerance; /* on the error of a step, over the range of the unknown */
} keel_diffusion_problem;

typedef struct keel_diffusion_work keel_diffusion_work;

typedef struct {
    keel_statics *statics;
    keel_media *media;
    double time;
    double *u, *initial, *volumes; /* by unknown; `initial` is before any boundary acts */
    size_t step_count;             /* with those that were rejected */
    keel_diffusion_work *work;
} keel_diffusion;

/** Borrows the problem, and adds to its structure. The host must have one rank for each model. */
keel_status keel_diffusion_create(keel_arena *arena, keel_diffusion_problem *problem, const keel_host *host,
                                  keel_diffusion *out, keel_error *err);
/** Goes to a point, at time 0. `duration` sets the scale of time. */
keel_status keel_diffusion_start(keel_diffusion *diffusion, const double *point, double duration,
                                 keel_error *err);
/** Of the unknown, since the start. */
double keel_diffusion_range(const keel_diffusion *diffusion);
/** Takes one step, no further than `until`, which it then meets exactly. */
keel_status keel_diffusion_step(keel_diffusion *diffusion, double until, keel_error *err);

#endif
