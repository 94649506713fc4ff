/* A history by the implicit steps of Hilber, Hughes and Taylor (1977), for any structure:
 *
 *     M a + (1 + alpha) G - alpha G_before = 0, where G = C v + R(u, t),
 *
 * with Newmark's rules for u and v. It is of the second order, and damps what a step cannot follow. */
#ifndef KEEL_MECHANICS_TRANSIENT_DIRECT_H
#define KEEL_MECHANICS_TRANSIENT_DIRECT_H

#include "mechanics/output/path_readings.h"
#include "mechanics/solver/tangent.h"
#include "mechanics/transient/motion.h"

#define KEEL_HHT_ALPHA (-0.05)
#define KEEL_HHT_BETA ((1 - KEEL_HHT_ALPHA) * (1 - KEEL_HHT_ALPHA) / 4)
#define KEEL_HHT_GAMMA (0.5 - KEEL_HHT_ALPHA)

typedef struct {
    keel_equilibrium at; /* its unknowns, state and factors */
    double time, step;
    double *velocities, *accelerations, *residual, *resistance; /* the last two are R and G */
} keel_instant;

typedef struct {
    keel_motion *motion;
    keel_path_reader *reader;
    keel_nonlinear *op;
    size_t recovery_count;
    keel_recovery *const *recoveries;
    bool is_linear;
    size_t size;
    keel_tangent *solver;
    double *damping, *tangent, *skew, *effective, *effective_skew;
    double factored_step; /* of the effective matrix; 0 if there is none */
    double *loads;        /* [amplitude][unknown] */
    double *right, *correction, *product;

    /* Of the last history. */
    keel_arena *arena;
    bool keeps_instants;
    keel_buffer instants; /* pointers to all of them, if they are kept */
    keel_buffer times, values;
    double *largest;
    keel_instant *last, *spare;
    double energy;         /* the largest of a step so far */
    double unstable_since; /* infinite while the structure is stable */
    bool has_collapsed;
} keel_direct;

/** Borrows all that it is given. */
keel_status keel_direct_create(keel_arena *arena, keel_motion *motion, keel_path_reader *reader,
                               keel_recovery *const *recoveries, size_t count, keel_direct **out,
                               keel_error *err);
/** From rest at `start`, which is NULL for the unloaded structure. A step that does not converge is halved;
 * KEEL_ERR_ANALYSIS if that does not help. The series, and with `keeps_instants` what a gradient needs, live
 * in `arena`. */
keel_status keel_direct_run(keel_direct *direct, keel_arena *arena, const keel_equilibrium *start,
                            double step, size_t steps, bool keeps_instants, keel_series *out,
                            keel_error *err);

/** Factorises the derivative of the equation by u, from direct->tangent. */
keel_status keel_direct_factor(keel_direct *direct, double step, keel_error *err);
/** Leaves the recovery's readings at that instant. */
double keel_direct_read(keel_direct *direct, keel_recovery *recovery, const keel_equilibrium *at);

/** Adds the gradient of an output of the last history. `path` is that which led to `start`. */
keel_status keel_direct_gradient(keel_direct *direct, const keel_path *path, keel_adjoint *adjoint,
                                 const keel_equilibrium *start, size_t recovery,
                                 const keel_instants *instants, double *gradient, keel_error *err);

#endif
