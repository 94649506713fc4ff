/* The failure probability of a system of linear components. Nothing here calls a model. */
#ifndef KEEL_RELIABILITY_FIRST_ORDER_H
#define KEEL_RELIABILITY_FIRST_ORDER_H

#include "problem/problem.h"

/** Component i fails when alpha_i . U >= beta_i, with U standard normal. The rows of `alpha` are unit vectors
 * and need not be independent. A beta may be infinite. */
typedef struct {
    size_t count, dimension;
    const double *beta, *alpha;
} keel_planes;

typedef enum {
    KEEL_INTEGRATOR_GENZ,     /* separation of variables, tilted, on randomised Sobol points */
    KEEL_INTEGRATOR_SCIS,     /* the same on pseudo-random points */
    KEEL_INTEGRATOR_LATTICE,  /* on a shifted Korobov lattice */
    KEEL_INTEGRATOR_ADAPTIVE, /* by subregion-adaptive cubature */
    KEEL_INTEGRATOR_FOMN,     /* approximations without an error estimate, like all that follow */
    KEEL_INTEGRATOR_PCM,
    KEEL_INTEGRATOR_HYPERPLANE, /* each cut set becomes its equivalent plane */
    KEEL_INTEGRATOR_COMPOUNDING
} keel_integrator;

/** {0} is the default. The points are fixed, so equal input gives equal bits. */
typedef struct {
    keel_integrator integrator;
    double tolerance; /* relative, on pf; 0 means 1e-3 */
    /** Above 0: exactly so many points a term (256 is good), and the components in the order given, so that
     * pf is smooth in beta and alpha, as an optimiser needs. Put the weakest components first. */
    size_t frozen_points;
} keel_integration;

typedef struct {
    double pf, beta;
    double error; /* of pf, absolute, about three standard errors; NaN for an approximation */
} keel_system_probability;

/** A system of `count` components in series, or in parallel. A failed allocation marks the arena. */
keel_system keel_system_series(keel_arena *arena, size_t count);
keel_system keel_system_parallel(keel_arena *arena, size_t count);

/** Any cut sets over the planes. `arena` is for work space, which is released. Unless `sensitivity` is NULL,
 * it gets d pf / d beta_i for each plane; d beta_sys = -d pf / phi(beta_sys). */
keel_status keel_first_order(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                             const keel_integration *integration, keel_system_probability *out,
                             double *sensitivity, keel_error *err);

/** The plane of the same probability and the same response to a shift of U (Gollwitzer and Rackwitz, 1983).
 */
keel_status keel_equivalent_plane(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                  const keel_integration *integration, double *beta, double *alpha,
                                  keel_error *err);

/** P(Z <= limits) for standard normal Z with this correlation matrix, which may be singular. */
keel_status keel_multinormal_cdf(keel_arena *arena, size_t count, const double *limits,
                                 const double *correlation, const keel_integration *integration,
                                 keel_system_probability *out, keel_error *err);

typedef struct {
    double simple_lower, simple_upper; /* from the components' probabilities alone */
    double lower,
        upper; /* from pairs too: Ditlevsen's, or for a parallel system Murotsu's and the least pair */
} keel_system_bounds;

keel_status keel_first_order_bounds(keel_arena *arena, const keel_planes *planes, const keel_system *system,
                                    keel_system_bounds *out, keel_error *err);

#endif
