/* The design points of every limit state along the life, on a grid that adapts to the ageing. */
#ifndef KEEL_LIFECYCLE_CROSSING_PROFILE_H
#define KEEL_LIFECYCLE_CROSSING_PROFILE_H

#include "engine/loop.h"
#include "lifecycle/timing/features.h"

enum { KEEL_BRANCHES = 3 }; /* the most design points that a limit state keeps at one time */

/** A design point at one of the two times of a node. */
typedef struct {
    double beta, slope;
} keel_branch_point;

/** One way to fail. The second point, a short step away in time, gives the crossing rate. */
typedef struct {
    bool exists;
    bool is_apart;  /* from the nearer branches, so that its crossings add to theirs */
    bool is_paired; /* it has its second point */
    keel_branch_point points[2];
    double turn; /* the distance between their unit vectors, in the space of both times */
    double data[];
} keel_branch;

/** Plain data, followed by its branches, each limit state's by increasing beta. */
typedef struct {
    double time, step;  /* the second points are at time + step */
    bool has_failed;    /* some limit state has no design point here */
    bool is_new;        /* it has gained a branch that its neighbours have not tried */
    bool is_rough;      /* the interval after it needs another node */
    bool is_tested;     /* for monotone ageing */
    bool precedes_jump; /* of the formulas, whose other side is the next node */
    bool is_explored;   /* for every design point, like the ends of the life */
} keel_node;

typedef struct {
    const keel_life *life;
    bool with_rates; /* false for a profile that only guides a sampler */
    bool is_quiet;   /* a failed search gives no warning */
    size_t branch_size, node_size;
    const keel_datatype *node_type;
    double *design;
    bool *is_monotone; /* of each limit state: it only worsens, so failing by t is failing at t */
    bool is_resolved;  /* the last adaptation met its tolerance */
    keel_buffer nodes;
    const keel_features *features; /* during an adaptation */
} keel_profile;

/** rate, time_step, time_tolerance, time_nodes, max_time_nodes, times, algorithm and gradient. */
extern const keel_option keel_profile_options[];
/** Refuses bad values of those options and, `with_rates`, a study that has no crossing rate. */
keel_status keel_profile_check(const keel_life *life, bool with_rates, keel_error *err);

/** The calls of one adaptation, as a method's `forecast`. */
keel_forecast keel_profile_forecast(const keel_analysis *analysis, double step);

keel_status keel_profile_create(keel_arena *arena, const keel_life *life, bool with_rates, keel_profile **out,
                                keel_error *err);
enum { KEEL_PROFILE_KEPT = 4 };
void keel_profile_keep(keel_profile *profile, keel_kept kept[KEEL_PROFILE_KEPT]);

/** Collective, like the next two; nodes run as parallel tasks. Analyses `design`, looking for every branch at
 * both ends of the life, and adds nodes until the curves have settled. `wanted` times become nodes too. */
keel_status keel_profile_adapt(keel_profile *profile, const double *design, size_t wanted_count,
                               const double *wanted, keel_error *err);
/** Analyses another design on the same grid, so that the curves are smooth in the design. */
keel_status keel_profile_move(keel_profile *profile, const double *design, keel_error *err);
/** Finds d beta / d design of every point, from differences of `steps`, with no further search. */
keel_status keel_profile_differentiate(keel_profile *profile, const double *steps, keel_error *err);
bool keel_profile_has_failed(const keel_profile *profile);

static inline size_t keel_node_count(const keel_profile *profile)
{
    return profile->nodes.size / profile->node_size;
}

static inline keel_node *keel_node_at(const keel_profile *profile, size_t index)
{
    return (keel_node *)((char *)profile->nodes.data + index * profile->node_size);
}

static inline keel_branch *keel_branch_of(const keel_profile *profile, keel_node *node, size_t state,
                                          size_t rank)
{
    return (keel_branch *)((char *)(node + 1) + (state * KEEL_BRANCHES + rank) * profile->branch_size);
}

/** A branch's data: its unit vector, and then u and d beta / d design of each of its two points. */
static inline double *keel_branch_alpha(keel_branch *branch)
{
    return branch->data;
}

static inline double *keel_branch_u(const keel_profile *profile, keel_branch *branch, size_t point)
{
    const keel_problem *problem = profile->life->problem;
    return branch->data + problem->dimension + point * (problem->dimension + problem->design_count);
}

static inline double *keel_branch_sensitivity(const keel_profile *profile, keel_branch *branch, size_t point)
{
    return keel_branch_u(profile, branch, point) + profile->life->problem->dimension;
}

#endif
