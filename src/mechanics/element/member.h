/* Two-node trusses and Euler-Bernoulli frames (Przemieniecki, 1968), always as members in space.
 *
 * Vectors hold the six motions of the first node and then of the second, in the global axes. */
#ifndef KEEL_MECHANICS_ELEMENT_MEMBER_H
#define KEEL_MECHANICS_ELEMENT_MEMBER_H

#include "mechanics/element/span.h"
#include "mechanics/material/rigidity.h"
#include "mechanics/structure/structure.h"

enum { KEEL_MEMBER_MOTIONS = 12 };

typedef struct {
    const keel_section *section;
    const keel_rigidity *rigidity;
    double length;
    double axes[3][3]; /* its own unit axes, as rows */
} keel_member;

/** False if the member has no length, or lies along `section->up`. */
bool keel_member_place(keel_member *member, const keel_section *section, const keel_rigidity *rigidity,
                       const double ends[6]);
/** Fixes the default of `up` for a member between these ends, so that its axes vary smoothly with them. */
void keel_member_default_up(const double ends[6], double up[3]);

void keel_member_stiffness(const keel_member *member, double *matrix);
/** Consistent, with the inertia of twisting but not that of turning in bending. */
void keel_member_mass(const keel_member *member, double *matrix);
/** The initial-stress stiffness under the mean axial force that `motions` cause and, if the member `twists`,
 * under their moments, which tip a beam sideways. It has no Wagner term, as the section has no warping. */
void keel_member_geometric_stiffness(const keel_member *member, const double *motions, bool twists,
                                     double *matrix);
/** What is to be added to that for the loads along the member. */
void keel_member_span_stiffness(const keel_member *member, const keel_span_load *load, bool twists,
                                double *matrix);
/** The work of those loads while the nodes are held, which the nodal forces leave out. */
double keel_member_span_work(const keel_member *member, const keel_span_load *load);
void keel_member_loads(const keel_member *member, const keel_span_load *load, double *nodal);

/** A member in equilibrium under the motions of its ends and the loads between them. */
typedef struct {
    const keel_member *member;
    keel_span_load load;
    keel_span_integrals whole;
    double motions[KEEL_MEMBER_MOTIONS]; /* in the global axes */
    double first[6];                     /* the forces at the first end, before any load */
} keel_member_state;

void keel_member_settle(const keel_member *member, const double *motions, keel_span_load load,
                        keel_member_state *out);
/** N, Vy, Vz, T, My and Mz at a section: what the part beyond exerts on the part before, in the member's own
 * axes. Tension is positive, and so is Mz where the side of least y is stretched. */
void keel_member_forces(const keel_member_state *state, keel_station station, double forces[6]);
/** Its displacement and rotation, in the global axes. A truss bar stays straight. */
void keel_member_motions(const keel_member_state *state, keel_station station, double motions[6]);

#endif
