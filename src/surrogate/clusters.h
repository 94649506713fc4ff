/* An importance density from points that are typical of a domain of any shape, in one piece or several. */
#ifndef KEEL_SURROGATE_CLUSTERS_H
#define KEEL_SURROGATE_CLUSTERS_H

#include "reliability/sampling/mixture.h"

/** Splits the points into at most `most` clusters by k-means, and adds a normal law for each to the mixture,
 * with `share` between them. `weights` may be NULL; each point is worth `worth` independent ones. */
keel_status keel_mixture_cluster(keel_mixture *mixture, keel_point_list points, const double *weights,
                                 double worth, size_t most, double share, keel_error *err);

#endif
