/* The terms of d(content)/dt = div(diffusivity grad u) + source on a body of conductors, none of whose nodes
 * is held. Vectors run over its unknowns. */
#ifndef KEEL_MECHANICS_OPERATOR_MEDIA_H
#define KEEL_MECHANICS_OPERATOR_MEDIA_H

#include "mechanics/operator/coefficient.h"
#include "mechanics/solver/sparse.h"

/** It has a capacity, which is the slope of the content, or else that content itself. */
typedef struct {
    keel_coefficient diffusivity, capacity, content, source, initial;
} keel_medium;

typedef struct keel_media keel_media;

/** One medium for each section. Borrows them and the pattern. */
keel_status keel_media_create(keel_body *body, const keel_sparse *pattern, const keel_medium *by_section,
                              keel_media **out, keel_error *err);
/** After the body has moved to the point. Gives the initial values, and the share of the volume at each
 * unknown. */
keel_status keel_media_move(keel_media *media, const double *point, double *initial, double *volumes,
                            keel_error *err);
/** No coefficient depends on the unknown. */
bool keel_media_are_linear(const keel_media *media);

/* Each of the rest gives KEEL_ERR_ANALYSIS where a coefficient is out of range. */

/** Sets the state from which `keel_media_gain` counts, and the step of u by which slopes are differenced. */
keel_status keel_media_mark(keel_media *media, const double *u, double time, double difference,
                            keel_error *err);
/** The content that each node has gained since then and, unless NULL, its derivative by u there. */
keel_status keel_media_gain(keel_media *media, const double *u, double time, double *gains, double *slopes,
                            keel_error *err);
/** The values of the conductance, which are kept while its coefficients are. */
keel_status keel_media_conductance(keel_media *media, const double *u, double time, const double **values,
                                   keel_error *err);
/** Adds the sources at the nodes, and to `sinks` how fast they fall with u. */
keel_status keel_media_sources(keel_media *media, const double *u, double time, double *sources,
                               double *sinks, keel_error *err);

/** The integral of a formula over the cells that are marked, or over all for NULL. `sites` has
 * keel_media_site_count of them. */
double keel_media_integrate(keel_media *media, keel_sites *sites, const bool *is_chosen, const double *point,
                            const double *u, double time);
size_t keel_media_site_count(const keel_media *media);

#endif
