/* What the methods that design a truss share: the ground structure, the bars of the answer, and its results.
 */
#ifndef KEEL_TOPOLOGY_TRUSS_DESIGN_H
#define KEEL_TOPOLOGY_TRUSS_DESIGN_H

#include "topology/truss/ground.h"

typedef struct {
    keel_analysis *analysis;
    keel_domain domain;
    keel_ground ground;
    keel_buffer loads; /* on the unknowns, one case after another */
    size_t count;      /* bars of the answer; a given one may have no area */
    keel_bar *bars;
    double *areas;
} keel_truss_design;

/** Collective, like those below that can fail. `out` must stay where it is. */
keel_status keel_truss_design_open(keel_arena *arena, keel_analysis *analysis, keel_truss_design *out,
                                   keel_error *err);
size_t keel_truss_design_load_count(const keel_truss_design *design);
/** Adds the load cases at a point. With `distinct`, one that is nearly a multiple of an earlier one is left
 * out. */
keel_status keel_truss_design_add_loads(keel_truss_design *design, const double *point, bool distinct,
                                        keel_error *err);
keel_status keel_truss_design_reserve(keel_truss_design *design, size_t count, keel_error *err);
/** Makes the bars all the candidates if they are few, and otherwise those that member adding takes for the
 * loads at `radius` along each axis of standard space. `truss` is then the domain of those bars with unit
 * areas, until `arena` goes, and `area` the common one that gives them the model's volume. */
keel_status keel_truss_design_candidates(keel_truss_design *design, double radius, keel_arena *arena,
                                         keel_domain *truss, double *area, keel_error *err);
/** Drops the bars of no area, unless they are the model's own. */
void keel_truss_design_compact(keel_truss_design *design);
double keel_truss_design_volume(const keel_truss_design *design);
/** An elastic analysis of the very model that later analyses get: each bar's worst stress, the greatest
 * compliance and the greatest stress. */
keel_status keel_truss_design_analyse(keel_truss_design *design, double *stresses, double *compliance,
                                      double *peak, keel_error *err);
keel_status keel_truss_design_report(keel_truss_design *design, keel_error *err);
keel_status keel_truss_hand_over(const keel_value *options, const keel_value *result, keel_analysis *later,
                                 keel_error *err);

#endif
