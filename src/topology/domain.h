/* A finite-element model as a design domain: each cell's stiffness and bulk are scaled. */
#ifndef KEEL_TOPOLOGY_DOMAIN_H
#define KEEL_TOPOLOGY_DOMAIN_H

#include "engine/evaluate.h"
#include "mechanics/step/densities.h"
#include "topology/cells.h"

typedef struct {
    keel_analysis *analysis;
    keel_arena *arena;
    keel_model *model;
    keel_finite_element *fe;
    keel_body *body;
    size_t count;             /* cells */
    double *stiffness, *bulk; /* the scales, which the method sets */
    double *volumes;          /* at full bulk */
    double *weights;          /* of each load case in the compliance */
    const keel_joint *joint;
    keel_evaluator *inputs; /* of the model, from a point of the problem */
    double *mean;           /* that point with the variables at their means */
    double *model_point;
    keel_densities *densities;
} keel_domain;

/** `model` and `cases`. */
extern const keel_option keel_domain_options[];

/** Refuses loads that would change with the layout, and reads `cases`. For a method's `check` too. */
keel_status keel_domain_read(keel_analysis *analysis, keel_domain *out, keel_error *err);
/** Collective, like all that follow. Goes to the means. The model is itself again when `arena` goes. */
keel_status keel_domain_open(keel_arena *arena, keel_domain *domain, keel_error *err);
/** Goes to a point of the problem. */
keel_status keel_domain_move(keel_domain *domain, const double *point, keel_error *err);
/** Assembles with the present scales; keel_statics_solve then gives any load case. Counts as a model call. */
keel_status keel_domain_assemble(keel_domain *domain, keel_error *err);
/** out[cell] += factor * a' k b, for nodal vectors and the cell's unscaled matrix. */
void keel_domain_work(const keel_domain *domain, double factor, const double *a, const double *b,
                      double *out);
/** Assembles and solves. Unless NULL, `energies` gets minus the derivative by each stiffness scale. */
keel_status keel_domain_compliance(keel_domain *domain, double *compliance, double *energies,
                                   keel_error *err);
double keel_domain_volume(const keel_domain *domain);

#endif
