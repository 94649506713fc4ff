/* The ways in which the details fail, to first order. A branch is one detail along one direction of standard
 * space: a range such as |wind| has two. */
#ifndef KEEL_FATIGUE_BRANCHES_H
#define KEEL_FATIGUE_BRANCHES_H

#include "fatigue/details.h"

enum {
    KEEL_MAX_BRANCHES = 256,
    KEEL_COMPOUNDED = 24, /* the most that sequential compounding takes: its time is cubic */
    KEEL_LEADING = 6,     /* those that are refined, and that serve the samples as a control variate */
    KEEL_PROFILE_POINTS = 21
};

/** The logarithm of the equivalent range is median + std * alpha . u near the point of tangency. */
typedef struct keel_branch keel_branch;
struct keel_branch {
    size_t detail;
    double median, std, *alpha;
    const double *profile;   /* NULL, or its true values along alpha, made monotone */
    const keel_branch *like; /* of a detail, the branch that is itself but for `offset` in the logarithm */
    double offset;
    size_t parent;                /* the earlier branch that is nearest to it, */
    double correlation;           /* and how near */
    double life_median, life_std; /* of the logarithm of a lognormal life with the same two moments */
};

typedef struct {
    keel_branch *of_details; /* at the origin */
    size_t count;
    keel_branch *list; /* that of the detail with the highest median range, and then by importance */
    bool is_complete;  /* none that matters was left out */
} keel_branches;

/** Collective. Also sets law->medians. Without `refine`, gives the tangents at the origin alone. */
keel_status keel_branches_find(const keel_details *details, keel_life_law *law, bool refine,
                               keel_branches *out, keel_error *err);
/** The distance along alpha at which the branch reaches this logarithm of the equivalent range. */
double keel_branch_index(const keel_branch *branch, double log_range);
/** That logarithm at the distance at which branches are compared. */
double keel_branch_level(const keel_branch *branch);

#endif
