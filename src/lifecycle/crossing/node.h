/* The searches at one node of a profile. Each works on a copy of the node, and may run inside a task. */
#ifndef KEEL_LIFECYCLE_CROSSING_NODE_H
#define KEEL_LIFECYCLE_CROSSING_NODE_H

#include "lifecycle/crossing/profile.h"

typedef enum {
    KEEL_NODE_EXPLORE, /* for every design point, besides those that it has */
    KEEL_NODE_RESTART, /* from its own branches, which were those of another design */
    KEEL_NODE_BORROW,  /* from those branches of its neighbours that it lacks */
    KEEL_NODE_PAIR     /* only for the second points that are missing */
} keel_node_search;

/** `before` and `after` are its nearest neighbours that have been searched, or NULL. */
keel_status keel_node_run(const keel_profile *profile, keel_node_search search, keel_node *node,
                          keel_node *before, keel_node *after, keel_error *err);
/** True if `neighbour` has a branch that `node` has not tried. */
bool keel_node_lacks(const keel_profile *profile, keel_node *node, keel_node *neighbour);
bool keel_node_lacks_pair(const keel_profile *profile, keel_node *node);
keel_status keel_node_differentiate(const keel_profile *profile, keel_node *node, const double *steps,
                                    keel_error *err);

#endif
