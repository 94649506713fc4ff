/* A member between its ends, with its rigid motion taken out: an elastic beam-column, exact to the second
 * order, in series with the inelastic deformation of those of its sections that have left the elastic range.
 *
 * This is the force-based element (Spacone et al., 1996) written so that an elastic section costs nothing.
 * Its deformations are the stretch, then in each plane half the difference and half the sum of the end
 * slopes. A section's forces are the axial one, then in each plane the rigidity times the curvature. */
#ifndef KEEL_MECHANICS_ELEMENT_BEAM_COLUMN_H
#define KEEL_MECHANICS_ELEMENT_BEAM_COLUMN_H

#include "mechanics/element/trial.h"

enum { KEEL_MAX_SECTIONS = 13, KEEL_BASIC = 5, KEEL_SECTION_FORCES = 3 };

/** The fibres of one material, as columns: levers[0] is all ones, and the others are minus y and minus z. */
typedef struct {
    int count;
    const double *levers[KEEL_SECTION_FORCES], *areas, *initial_strains;
} keel_fibre_set;

typedef struct {
    int planes; /* 1 or 2 */
    bool is_large;
    double length;
    double flexibilities[KEEL_SECTION_FORCES]; /* of a section */
    double slenderness[2];                     /* the share of bending in the flexibility of a sway */
    bool is_hinged[2][2];                      /* by plane and end */
    int section_count, set_count;              /* section i has the groups of points from i * set_count */
    double places[KEEL_MAX_SECTIONS], weights[KEEL_MAX_SECTIONS]; /* the second are lengths */
    keel_fibre_set sets[2];
    double
        usages[KEEL_SECTION_FORCES]; /* it is elastic while these times its forces' sizes add up to under 1 */
} keel_beam_column;

/** The unknowns of its own: those of each section, then a rotation for each hinge. */
static inline size_t keel_beam_column_own_size(const keel_beam_column *beam)
{
    return (size_t)(beam->section_count * (1 + beam->planes) + 2 * beam->planes);
}

typedef struct {
    double deformations[KEEL_BASIC];
    const double (*loads)[KEEL_SECTION_FORCES]; /* NULL, or each section's forces while the ends are held */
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
