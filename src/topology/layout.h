/* A layout of material as design variables, one for each cell, and the least material that is reliable
 * enough. */
#ifndef KEEL_TOPOLOGY_LAYOUT_H
#define KEEL_TOPOLOGY_LAYOUT_H

#include "topology/domain.h"

typedef struct keel_layout keel_layout;
struct keel_layout {
    keel_domain *domain;
    double *x;
    const unsigned char *is_fixed;
    bool is_size;      /* x is an area, with no upper bound; otherwise a density */
    double *sharpness; /* NULL, or a parameter that `sharpen` changes; kept with x */
    /** Sets the domain's scales from x. */
    void (*apply)(keel_layout *layout);
    /** Turns slopes by the scales of stiffness, or else of bulk, into slopes by x. Changes the first array.
     */
    void (*pull_back)(keel_layout *layout, bool of_stiffness, double *by_scale, double *by_x);
    /** Optional. The next stage of a continuation; false after the last. */
    bool (*sharpen)(keel_layout *layout);
};

/** target_beta, target_pf and samples. */
extern const keel_option keel_reliable_layout_options[];
bool keel_has_reliability_target(const keel_analysis *analysis);
keel_status keel_reliable_layout_check(const keel_analysis *analysis, keel_error *err);
/** The target of a limit state: its own, or the analysis's. */
double keel_layout_target(const keel_analysis *analysis, size_t state);
/** Collective. Optimises, confirms by sampling, writes the limit states and the history, and sets
 * `converged`. */
keel_status keel_reliable_layout(keel_layout *layout, keel_error *err);

/** Margins that must stay at or above zero, and their slopes [margin][cell]. */
typedef struct {
    size_t count;
    const double *values, *slopes;
} keel_margins;

/** One step towards the least volume, by convex linearisation (Fleury, 1989). `limits` and `last` hold each
 * variable's move limit and last move, and start at zero. */
keel_status keel_layout_step(keel_layout *layout, const double *volume_slopes, keel_margins margins,
                             double *limits, double *last, keel_error *err);

#endif
