/* The inside of a FORM search, shared by its driver (form.c), its steps (step.c, line_search.c), its ways out
 * of trouble (recover.c, kink.c) and its GRACE derivatives (grace.c). */
#ifndef KEEL_RELIABILITY_SEARCH_H
#define KEEL_RELIABILITY_SEARCH_H

#include "reliability/design_point/form.h"

enum { KEEL_SECANT_PAIRS = 6 };

/** The scalars that pass from one iteration to the next: plain data, for the checkpoint. */
typedef struct {
    keel_form_stop stop; /* KEEL_FORM_NOT_RUN while it goes on */
    unsigned signs;
    int64_t iterations;
    double g, slope, beta;
    double residual; /* the distance of u from the gradient's line */
    bool g_known, gradient_known;
    bool is_cold; /* it began at the origin, or next to it */
    double start_g, start_slope, start_radius;
    bool has_previous;
    double previous_g, previous_beta, previous_residual;
    double witness_g, witness_radius; /* of the nearest point seen where g has the other sign than start_g */
    double step;                      /* of finite differences, once roughness has widened it; otherwise 0 */
    double best_error;
    int idle_iterations, retreats, resets, restarts;
    bool moved_off;
    bool quasi_newton;
    int pair_count;
    bool has_derivatives, refresh_all; /* GRACE */
} keel_search_state;

typedef enum { KEEL_LINE_IDLE, KEEL_LINE_TRYING, KEEL_LINE_LANDING, KEEL_LINE_FAILED } keel_line_phase;

typedef struct {
    size_t output;
    keel_search_state *state;
    /* Kept vectors. */
    double *u, *gradient, *alpha, *previous_u, *previous_alpha, *witness;
    double *moves,
        *turns; /* secant pairs in the tangent plane, oldest first: changes of u and of the residual */
    double *derivatives; /* GRACE's own, KEEL_GRACE_ROWS vectors */
    /* Of one iteration. */
    double *direction, *trial, *trial_gradient;
    keel_line_phase phase;
    double length; /* of the trial, as a share of `direction` */
    double landing_slope, landing_shift;
    int trials;
} keel_form_run;

enum { KEEL_GRACE_ROWS = 6 };

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    const keel_form_settings *settings;
    size_t n, count;
    keel_form_run *runs;
    keel_query *queries; /* work space, one for each run */
} keel_form_team;

/** How near the gradient's line, and how near g = 0, a run must come, as distances in standard space. */
double keel_run_tolerance(const keel_form_team *team, const keel_form_run *run);
double keel_run_surface_tolerance(const keel_form_team *team, const keel_form_run *run);
/** Records a value of g, which may show that the boundary is nearer than the run's own point. */
void keel_run_witness(const keel_form_team *team, keel_form_run *run, const double *u, double g);
/** Goes on from `u`, whose value is `g`, and forgets what was learnt on the way. */
void keel_run_jump(const keel_form_team *team, keel_form_run *run, const double *u, double g);

/** Learns the curvature along the last step, then sets `direction` and opens the line search. */
void keel_run_plan_step(const keel_form_team *team, keel_form_run *run);
/** Collective, like all below. Runs the open line searches to their end: a move, or KEEL_LINE_FAILED. */
keel_status keel_team_line_search(keel_form_team *team, keel_error *err);

/** Each of these either ends the run or sets it up to go on. */
keel_status keel_run_confirm(keel_form_team *team, keel_form_run *run, keel_error *err);
keel_status keel_run_recover_gradient(keel_form_team *team, keel_form_run *run, keel_error *err);
keel_status keel_run_recover_stall(keel_form_team *team, keel_form_run *run, keel_error *err);
/** Ends a stalled run as converged if it has come to the nearest point of an edge; needs exact gradients. */
keel_status keel_run_try_kink(keel_form_team *team, keel_form_run *run, keel_error *err);

static inline bool keel_team_is_grace(const keel_form_team *team)
{
    return team->settings->algorithm == KEEL_FORM_GRACE && !team->settings->exact;
}

/** A long first step from off the origin that lands where predicted, to eight digits, shows that g is linear.
 * It aims KEEL_SHORTFALL short of g = 0, since a g that is clipped at 0 would hit that too. */
static inline bool keel_run_tests_linearity(const keel_form_run *run)
{
    return run->state->iterations == 1 && run->state->is_cold && run->state->start_radius > 0;
}
#define KEEL_SHORTFALL 1e-6

static inline bool keel_run_ends_with_step(const keel_form_team *team, const keel_form_run *run)
{
    return run->state->step == 0 &&
           (team->settings->economical || team->settings->algorithm == KEEL_FORM_GRACE);
}

/** The absolute error of g that GRACE allows for. */
double keel_grace_noise(const keel_form_team *team, const keel_form_run *run);
/** Gives each run that goes on a gradient, from those of its derivatives that are still good and new ones. */
keel_status keel_grace_gradients(keel_form_team *team, keel_error *err);

#endif
