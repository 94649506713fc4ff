/* A member between its ends, with its rigid motion taken out: an elastic beam-column, exact to the second
 * order, in series with the inelastic deformation of those of its sections that have left the elastic range.
 *
 * This is the force-based element (Spacone et al., 1996) written so that an elastic section costs nothing.
 * Its deformations are the stretch, then in each plane half the difference and half the sum of the end
 * slopes, then in space the twist. A section's forces are the axial one, then in each plane the rigidity
 * times the curvature, then the torque if its fibres carry it. */
#ifndef KEEL_MECHANICS_ELEMENT_BEAM_COLUMN_H
#define KEEL_MECHANICS_ELEMENT_BEAM_COLUMN_H

#include "mechanics/element/trial.h"

enum { KEEL_MAX_SECTIONS = 13, KEEL_BASIC = 6, KEEL_SECTION_FORCES = 4, KEEL_MAX_SLIPS = 5 };
/** The twist counts as a third plane. What loads give a section is its forces, then each plane's shear force
 * times the member's length. */
enum { KEEL_TWIST_PLANE = 2, KEEL_SECTION_LOADS = KEEL_SECTION_FORCES + 2 };

/** The fibres of one material, as columns: levers[0] is all ones, and the next two are minus y and minus z.
 */
typedef struct {
    int count;
    const double *levers[3], *areas, *initial_strains;
} keel_fibre_set;

/** Yielding in shear or in torsion by itself, as a section of one fibre. It moves the ends alike wherever it
 * lies, so it is taken where the loads make the shear force greatest, or least. */
typedef struct {
    int plane;
    double sense; /* 1 for the greatest, and -1 for the least */
    double area, lever, weight, flexibility, usage;
} keel_slip;

typedef struct {
    int planes, rows; /* 1 or 2, and the forces of a section */
    bool is_large;
    double length;
    double flexibilities[KEEL_SECTION_FORCES]; /* of a section */
    double slenderness[2];                     /* the share of bending in the flexibility of a sway */
    bool is_hinged[2][2];                      /* by plane and end */
    int section_count, set_count;              /* section i has the groups of points from i * set_count */
    double places[KEEL_MAX_SECTIONS], weights[KEEL_MAX_SECTIONS]; /* the second are lengths */
    keel_fibre_set sets[2];
    double torsion;      /* Saint-Venant's torque for a unit twist */
    double torque_lever; /* of every fibre, for the root of 3 times its shear stress */
    int slip_count;      /* their groups follow those of the sections */
    keel_slip slips[KEEL_MAX_SLIPS];
    double
        usages[KEEL_SECTION_FORCES]; /* it is elastic while these times its forces' sizes add up to under 1 */
} keel_beam_column;

/** The unknowns of its own: those of each section, then a rotation for each hinge and for each slip. */
static inline size_t keel_beam_column_own_size(const keel_beam_column *beam)
{
    return (size_t)(beam->section_count * beam->rows + 2 * beam->planes + beam->slip_count);
}

static inline int keel_beam_column_basic_count(const keel_beam_column *beam)
{
    return 3 * beam->planes;
}

typedef struct {
    double deformations[KEEL_BASIC];
    const double (*loads)[KEEL_SECTION_LOADS]; /* NULL, or each section's forces while the ends are held */
    double forces[KEEL_BASIC], tangent[KEEL_BASIC][KEEL_BASIC];
} keel_basic_state;

/** Fills the forces and the tangent, and the trial's own unknowns. */
bool keel_beam_column_respond(const keel_beam_column *beam, const keel_trial *trial, keel_basic_state *state);
typedef struct {
    double forces[KEEL_SECTION_FORCES];
    double shears[2], deflections[2], turns[2]; /* by plane, against the chord */
} keel_section_reading;

/** After that, at a fraction of its length, without what its loads do while its ends are held. */
void keel_beam_column_read(const keel_beam_column *beam, const keel_trial *trial, keel_basic_state *state,
                           double place, keel_section_reading *out);

#endif
