/* The search for a design point: the point of g = 0 that is nearest the origin of standard space.
 *
 *     keel_form_settings settings = keel_form_defaults(surface);
 *     keel_design_point *points = keel_design_points_create(arena, surface->output_count, dimension);
 *     KEEL_TRY(keel_arena_check(arena, err));
 *     KEEL_TRY(keel_form_search(surface, &settings, surface->output_count, points, err));
 *     if (points[0].stop != KEEL_FORM_CONVERGED) keel_form_warn(surface, &points[0]);
 */
#ifndef KEEL_RELIABILITY_FORM_H
#define KEEL_RELIABILITY_FORM_H

#include "reliability/design_point/gradient.h"

typedef enum { KEEL_FORM_IHLRF, KEEL_FORM_GRACE, KEEL_FORM_SQP } keel_form_algorithm;

/** Why a search ended. Only the first two give an answer. */
typedef enum {
    KEEL_FORM_NOT_RUN,
    KEEL_FORM_CONVERGED,  /* g = 0, and u lies along the gradient */
    KEEL_FORM_BEYOND_CAP, /* g keeps its sign out to `max_beta`; beta is extrapolated, finite and past it */
    KEEL_FORM_ZERO_GRADIENT,
    KEEL_FORM_NOT_A_NUMBER, /* at u */
    KEEL_FORM_STALLED,      /* no step makes progress: a kink, a jump, noise, or a g that never reaches 0 */
    KEEL_FORM_ITERATION_CAP,
    KEEL_FORM_CALL_CAP
} keel_form_stop;

/** Signs, met on the way, that a design point may not be the only one that counts. */
enum {
    KEEL_SIGN_STATIONARY = 1, /* g is flat near the start, or much flatter than at the design point */
    KEEL_SIGN_CONCAVE = 2,    /* the surface bends round the origin */
    KEEL_SIGN_NEARER = 4,     /* g has changed sign at a point nearer than the design point */
    KEEL_SIGN_ROUGH = 8,      /* the point is on a kink or a jump, or g is noisy */
    KEEL_SIGN_CONVEX = 16,    /* the surface bends strongly away from the origin */
    KEEL_SIGN_LINEAR = 32     /* g was linear all the way, so beta can be believed beyond the cap too */
};

typedef struct {
    size_t output; /* of the surface */
    keel_form_stop stop;
    double beta; /* alpha . u: negative if the origin fails. Without an answer, the last estimate or NaN */
    double g, slope;  /* the value at u, and the norm of the gradient */
    double *u;        /* the start (all zero: a cold start), and then the last point */
    double *gradient; /* at u */
    double *alpha;    /* -gradient / slope, the unit vector towards failure */
    int64_t iterations;
    unsigned signs;
} keel_design_point;

typedef struct {
    keel_form_algorithm algorithm;
    bool exact;       /* exact gradients; otherwise finite differences */
    double tolerance; /* on the distance of u from the gradient's line; 0: 1e-4, or what the noise allows */
    double noise;     /* the absolute error of g; 0 to go by the surface's precision */
    double max_beta;
    int64_t max_iterations; /* of each search; an iteration takes one gradient */
    int64_t call_limit;     /* no iteration starts once analysis->calls.model has reached it; 0: no limit */
    /** A cold search starts a little off the origin, so that symmetry cannot hold it on a saddle point. */
    bool break_symmetry;
    /** The default tolerance is 2e-3, and the search ends with one more step, which only a value of g checks.
     */
    bool economical;
    size_t known_count; /* a search that heads for one of these converged points ends there at once */
    const keel_design_point *known;
    bool checkpoint; /* keep each iteration in a keel_loop; for a search that is most of an analysis */
} keel_form_settings;

/** iHLRF, exact gradients if the surface has them, 100 iterations, a cap of 40, symmetry broken. */
keel_form_settings keel_form_defaults(const keel_surface *surface);

/** algorithm, gradient, tolerance, noise, max_beta and max_iterations, for `{.fields = keel_form_options}`.
 */
extern const keel_option keel_form_options[];
/** The defaults, changed by whichever of those options are present. */
keel_status keel_form_read_settings(const keel_surface *surface, const keel_value *options,
                                    keel_form_settings *out, keel_error *err);

/** Cold starts, point k being for output k. NULL without memory. */
keel_design_point *keel_design_points_create(keel_arena *arena, size_t count, size_t dimension);
/** Copies all of `source` into the arrays that `target` already has. */
void keel_design_point_assign(keel_design_point *target, const keel_design_point *source, size_t dimension);

/** Collective. Runs one search for each point, from its `u` and on its `output`; several may share an output.
 * They advance together in shared batches. One that fails says so in `stop`, and is no error. To start warm,
 * pass the points of an earlier call. */
keel_status keel_form_search(keel_surface *surface, const keel_form_settings *settings, size_t count,
                             keel_design_point *points, keel_error *err);

static inline bool keel_form_answered(const keel_design_point *point)
{
    return point->stop == KEEL_FORM_CONVERGED || point->stop == KEEL_FORM_BEYOND_CAP;
}

/** "converged", "zero-gradient" and so on. */
const char *keel_form_stop_name(keel_form_stop stop);
/** Warns why a search gave no answer, where, and what to try. Does nothing for one that did. */
void keel_form_warn(keel_surface *surface, const keel_design_point *point);

#endif
