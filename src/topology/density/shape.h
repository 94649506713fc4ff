/* What the methods that lay material out in a continuum share: fixed regions, results, and the hand-over. */
#ifndef KEEL_TOPOLOGY_DENSITY_SHAPE_H
#define KEEL_TOPOLOGY_DENSITY_SHAPE_H

#include "topology/domain.h"

typedef enum { KEEL_FREE, KEEL_SOLID_CELL, KEEL_VOID_CELL } keel_cell_fate;

/** Those of the domain, and `solid` and `void`. */
extern const keel_option keel_shape_options[];

/** A cell of a continuum. Members, springs and masses beside it stay as they are. */
bool keel_is_design_cell(const keel_domain *domain, size_t cell);
/** keel_domain_read, and the keel_cell_fate of each cell. */
keel_status keel_shape_read(keel_analysis *analysis, keel_domain *domain, unsigned char **fates,
                            keel_error *err);
/** The share of the continuum's volume that these densities fill. */
double keel_shape_fraction(const keel_domain *domain, const double *densities);
/** Collective. Solves the present layout at the means, and writes it with its figures. */
keel_status keel_shape_report(keel_domain *domain, double void_stiffness, keel_error *err);
keel_status keel_shape_hand_over(const keel_value *options, const keel_value *result, keel_analysis *later,
                                 keel_error *err);

#endif
