/* The equation of motion M a + C v + R(u, t) = 0 at one point of the inputs, and what either way of solving
 * it gives. Displacements are relative to the supports. */
#ifndef KEEL_MECHANICS_TRANSIENT_MOTION_H
#define KEEL_MECHANICS_TRANSIENT_MOTION_H

#include "mechanics/output/recovery.h"
#include "mechanics/step/modes.h"
#include "mechanics/structure/amplitude.h"

typedef struct {
    keel_arena *arena;
    keel_dynamics *dynamics;
    keel_body *body;
    const keel_time_history *history;
    double *axial;      /* NULL, or the stiffness against stretching, if Rayleigh's damping leaves it out */
    bool damps_by_mass; /* the damping ratio has no part in proportion to the stiffness */
    bool has_links;     /* dampers, or springs that Rayleigh's damping leaves out */
    bool *in_matrix;    /* by input of the body: a matrix depends on it */
    bool matrices_vary;

    const double *point;
    size_t input_count;
    double load_scale;                      /* on all amplitudes; 1 but in a trial */
    double mass_damping, stiffness_damping; /* Rayleigh's coefficients, with those of the damping ratio */

    /* These are kept while the inputs that they depend on stay. The counts rise whenever they do not. */
    double *known_point;
    uint64_t matrix_count, load_count;
    double *mass, *dampers, *undamped; /* the last two are NULL without links */
    int wanted_modes;
    keel_arena *mode_arena;
    keel_eigenpairs modes;
} keel_motion;

/** The statics must be prepared. */
keel_status keel_motion_create(keel_arena *arena, keel_dynamics *dynamics, keel_motion *out, keel_error *err);
/** The statics must have moved to the point. Finds at least `modes` modes, if there are as many. */
keel_status keel_motion_move(keel_motion *motion, const double *point, size_t input_count, int modes,
                             keel_error *err);
/** The factors of amplitude k go to out[k * count + i]. */
keel_status keel_motion_factors(const keel_motion *motion, size_t count, const double *times, double *out,
                                keel_error *err);
/** Whether anything that the amplitude reads varies. */
bool keel_amplitude_varies(const keel_amplitude *amplitude);

/** Adds the derivative of factor * left' C velocity, at fixed coefficients of Rayleigh's. All are nodal. */
void keel_motion_damping_slopes(const keel_motion *motion, double factor, const double *left,
                                const double *velocity, double *gradient);
/** Adds the derivatives by those two coefficients. `nodal` is room for a vector. */
void keel_motion_credit_rayleigh(const keel_motion *motion, double by_mass, double by_stiffness,
                                 double *nodal, double *gradient);

/** The value of each of some recoveries at each instant of a history. */
typedef struct {
    size_t count, stride; /* recovery k has values[k * stride + i] */
    double *times, *values;
    const double *largest; /* NULL, or by recovery: of any component that it has read */
    bool has_collapsed;    /* at the last of them */
} keel_series;

/** An output is a sum of the values at up to three instants in a row. */
typedef struct {
    size_t first, count;
    double weights[3];
} keel_instants;

/** Takes from the readings at an output's nodes the motions of the nodes that they are relative to. */
void keel_recovery_make_relative(keel_recovery *recovery, const double *motions);
/** The transpose, times a factor. */
void keel_recovery_spread_relative(const keel_recovery *recovery, double factor, double *by_motion);

#endif
