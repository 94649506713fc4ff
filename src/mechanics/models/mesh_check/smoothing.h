/* The estimator of Zienkiewicz and Zhu (1987): how far a field that jumps between cells lies from its average
 * at the nodes. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_SMOOTHING_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_SMOOTHING_H

#include "mechanics/operator/body.h"

enum { KEEL_SMOOTHED_COMPONENTS = 12 };

typedef struct {
    const keel_mesh *mesh;
    /* NULL, or by cell; the field may truly jump between two. KEEL_NONE has no field, and nor then has a
     * line. */
    const size_t *regions;
    int components;
    /** Fills values[node * components + component] for the nodes of a cell. */
    void (*read)(void *context, size_t cell, double *values);
    void *context;
} keel_rough_field;

/** By cell, the integrals of the squared field and of its squared error. */
typedef struct {
    double *squares, *errors;
} keel_roughness;

keel_status keel_field_roughness(keel_arena *arena, const keel_rough_field *field, keel_roughness *out,
                                 keel_error *err);

/** What the stresses of a nodal vector of motions say of the mesh. */
typedef struct {
    double *shares;    /* by cell, the energy that it lacks over that which it has */
    double share;      /* the same for the whole body */
    double energy;     /* twice that which it has */
    size_t worst_cell; /* that lacks most; KEEL_NONE if none does */
} keel_energy_error;

/** `load_case` is that whose temperatures act, or KEEL_NONE. */
keel_status keel_energy_error_find(keel_arena *arena, keel_body *body, size_t load_case,
                                   const double *motions, keel_energy_error *out, keel_error *err);
/** Adds to a nodal vector those shares of the cells' forces, which they would shed on the rest if they were
 * right. */
void keel_energy_error_shed(keel_body *body, const double *shares, size_t load_case, const double *motions,
                            double *forces);

#endif
