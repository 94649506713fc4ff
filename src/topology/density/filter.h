/* A weighted mean over the cells within a radius (Bourdin, 2001): what keeps a layout from depending on the
 * mesh. */
#ifndef KEEL_TOPOLOGY_DENSITY_FILTER_H
#define KEEL_TOPOLOGY_DENSITY_FILTER_H

#include "topology/domain.h"

typedef struct {
    size_t count;
    size_t *starts;
    const struct keel_neighbour {
        int cell;
        float weight;
    } * neighbours; /* the weights are symmetric */
    const double *volumes;
    double *totals;
} keel_filter;

/** Over the cells of a continuum; any other cell is its own mean. */
keel_status keel_filter_create(const keel_domain *domain, double radius, keel_filter *out, keel_error *err);
void keel_filter_apply(const keel_filter *filter, const double *x, double *out);
/** The chain rule. Changes `slopes`. */
void keel_filter_transpose(const keel_filter *filter, double *slopes, double *out);

#endif
