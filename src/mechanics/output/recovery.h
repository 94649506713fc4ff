/* Reading a static output from the motions of a load case, and differentiating it. */
#ifndef KEEL_MECHANICS_OUTPUT_RECOVERY_H
#define KEEL_MECHANICS_OUTPUT_RECOVERY_H

#include "mechanics/output/measure.h"
#include "mechanics/step/statics.h"

/** What one cell adds to the readings at one of the output's places. */
typedef struct {
    size_t cell, place;
    int node, layer; /* of a stress */
    double weight;
    keel_station station; /* along a member */
    bool searches;        /* for the worst station, at each point */
} keel_probe;

typedef struct {
    const keel_output *output;
    size_t place_count, probe_count;
    size_t node_count; /* of a displacement: its first places are these nodes, which need no probe */
    const size_t *nodes;
    keel_probe *probes; /* those of one cell stand together */
    bool *reacts;       /* of a reaction, by motion: K u - f there is part of it */
    double *readings, *slopes;
    void *
        group; /* NULL, or the ranks that each hold the probes of some cells; its calls are then collective */
} keel_recovery;

/** Refuses an output that the structure cannot give. The recovery of a harmonic output reads a displacement;
 * that of a frequency or a buckling factor, nothing. `group` may share the cells of a stress. */
keel_status keel_recovery_create(keel_arena *arena, keel_body *body, const keel_output *output, void *group,
                                 keel_recovery *out, keel_error *err);
/** False if the value depends on `state` alone, so that the body may be at another point. */
bool keel_recovery_needs_body(const keel_recovery *recovery);
/** `state` may be NULL for a volume, mass or length. `scratch` is a nodal vector. */
double keel_recovery_value(keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                           double *scratch);
/** After keel_recovery_value: adds its derivative by the motions to one nodal vector, and that by the inputs,
 * at fixed motions, to a gradient. */
void keel_recovery_slopes(keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                          double *scratch, double *by_motion, double *gradient);
/** The same for the product of the readings with recovery->slopes as they stand; not for a reaction. */
void keel_recovery_spread(const keel_recovery *recovery, keel_body *body, const keel_case_state *state,
                          double *by_motion, double *gradient);

/* Pieces of those, for a state that is not linear. */

/** Clears the readings, and fills those of the places that are nodes. */
void keel_recovery_read_nodes(keel_recovery *recovery, const double *motions);
/** Adds the linear readings of one cell, whose probes start at `first`, to `totals`; if that is NULL, returns
 * their product with the slopes. */
double keel_recovery_read_cell(const keel_recovery *recovery, const keel_body *body,
                               const keel_element *element, keel_probe *first, const double *motions,
                               double *totals);
/** From the nodal vector of internal forces less loads, which it changes. */
void keel_recovery_read_reactions(keel_recovery *recovery, const keel_unknowns *unknowns, double *residual);
/** The nodal vector whose product with that is the product of the reactions with the slopes. */
void keel_recovery_virtual_motion(const keel_recovery *recovery, const keel_unknowns *unknowns,
                                  double *virtual);

#endif
