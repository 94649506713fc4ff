/* Two-node trusses and frames, always as members in space.
 *
 * Vectors hold the six motions of the first node and then of the second, in the global axes, and last the
 * rate of twist at each end, which measures its warping. */
#ifndef KEEL_MECHANICS_ELEMENT_MEMBER_H
#define KEEL_MECHANICS_ELEMENT_MEMBER_H

#include "mechanics/element/flexure.h"
#include "mechanics/element/warping.h"
#include "mechanics/material/profile.h"
#include "mechanics/structure/structure.h"

enum { KEEL_MEMBER_WARPING = 12, KEEL_MEMBER_MOTIONS = 14 };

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

/** The stiffness of each natural mode of a frame of that length. Its matrix is linear in them. */
void keel_member_rates(const keel_section *section, const keel_rigidity *rigidity, double length,
                       double rates[KEEL_MEMBER_RATES]);

/** A member in the motions in which it falls apart into stretching, two planes of bending and twisting. These
 * local motions lie along the principal axes; the axial one is the centroid's, and the deflections are the
 * shear centre's. */
enum { KEEL_BEAM_TWIST = 2, KEEL_BEAM_FLEXURES };
typedef struct {
    const keel_member *member;
    const double *at;              /* its rigidity */
    double length, axes[3][3];     /* the principal ones */
    double cosine, sine;           /* of their angle from the member's own */
    double centroid[2], centre[2]; /* the first from the nodes, and that of shear from the first */
    bool is_eccentric;
    keel_flexure flexures[KEEL_BEAM_FLEXURES];
} keel_beam;

/** Where the motions of each flexure stand among the local ones, and with which sign. */
extern const int keel_beam_slots[KEEL_BEAM_FLEXURES][KEEL_FLEXURE_MOTIONS];
static inline double keel_beam_sign(int flexure, int motion)
{
    return flexure == 1 && motion % 2 ? -1 : 1;
}

void keel_beam_open(const keel_member *member, keel_beam *out);
/** From the member's y and z to the principal axes; with -1 for the `sense`, back. */
static inline void keel_beam_turn(const keel_beam *beam, double sense, double pair[2])
{
    if (beam->sine == 0) return;
    double y = pair[0], z = pair[1], sine = sense * beam->sine;
    pair[0] = beam->cosine * y + sine * z;
    pair[1] = beam->cosine * z - sine * y;
}
/** The share of the second node in its axial motion at a fraction of its length. */
static inline double keel_beam_axial_share(const keel_beam *beam, double place)
{
    const unsigned char *released = beam->member->section->released;
    return released[0] >> KEEL_X & 1 ? 1 : released[1] >> KEEL_X & 1 ? 0 : place;
}
void keel_beam_motions_to_local(const keel_beam *beam, const double *global, double *local);
void keel_beam_forces_to_global(const keel_beam *beam, const double *local, double *global);
void keel_beam_matrix_to_global(const keel_beam *beam, const double *local, double *global);
/** Its stiffness in the local motions, and that times some; both without its foundation. */
void keel_beam_stiffness(const keel_beam *beam, double *local);
void keel_beam_forces(const keel_beam *beam, const double *motions, double *forces);

/** The integral of the normal stress times the square of the distance from the shear centre (Wagner, 1929),
 * under forces in the principal axes. */
double keel_beam_wagner_moment(const keel_beam *beam, const double forces[6]);

/* member_state.c */

void keel_member_loads(const keel_member *member, const keel_span_load *load, double *nodal);

/** A member in equilibrium under the motions of its ends and the loads between them. */
typedef struct {
    keel_beam beam;
    keel_span_load load;
    bool is_bedded;
    keel_span_piece bedding; /* then, the foundation's push */
    keel_span_integrals whole;
    keel_warping warping;
    double motions[KEEL_MEMBER_MOTIONS]; /* local, like the next */
    double first[6];                     /* the forces at the first end, before any load */
} keel_member_state;

void keel_member_settle(const keel_member *member, const double *motions, keel_span_load load,
                        keel_member_state *out);
/** N, Vy, Vz, T, My and Mz at a section: what the part beyond exerts on the part before, in the member's own
 * axes. The torque is about the shear centre, and the moments are about the centroid. Tension is positive,
 * and so is Mz where the side of least y is stretched. */
void keel_member_forces(const keel_member_state *state, keel_station station, double forces[6]);
/** The same in the principal axes. */
void keel_member_principal_forces(const keel_member_state *state, keel_station station, double forces[6]);
/** The bimoment and its derivative. */
void keel_member_bimoment(const keel_member_state *state, keel_station station, double out[2]);
/** The displacement and rotation of the line of its nodes, in the global axes. A truss bar stays straight. */
void keel_member_motions(const keel_member_state *state, keel_station station, double motions[6]);

/* member_matrices.c */

void keel_member_stiffness(const keel_member *member, double *matrix);
/** Consistent. A member that is rigid in shear has no inertia of turning in bending. */
void keel_member_mass(const keel_member *member, double *matrix);
/** The initial-stress stiffness under the axial force that `motions` cause and, if the member `twists`, under
 * their moments, which tip a beam sideways, with Wagner's term. */
void keel_member_geometric_stiffness(const keel_member *member, const double *motions, bool twists,
                                     double *matrix);
/** What is to be added to that for the loads along the member, and for where they act in its section. */
void keel_member_span_stiffness(const keel_member *member, const keel_span_load *load, bool twists,
                                double *matrix);
/** The work of those loads while the nodes are held, which the nodal forces leave out. */
double keel_member_span_work(const keel_member *member, const keel_span_load *load);

#endif
