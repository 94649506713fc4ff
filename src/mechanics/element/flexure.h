/* One of the three problems of fourth order in a member: bending in either plane (Timoshenko, 1921), or
 * twisting with warping (Vlasov, 1961). Its four motions are a value and a slope at each end, the slope being
 * the rotation of the section, or the rate of twist.
 *
 * With the slope c of the chord, its energy is half of
 *     symmetric (slope2 - slope1)^2 + antisymmetric (slope1 + slope2 - 2 c)^2 + chordal c^2,
 * and its shapes solve the problem without loads, so that it is exact in statics. */
#ifndef KEEL_MECHANICS_ELEMENT_FLEXURE_H
#define KEEL_MECHANICS_ELEMENT_FLEXURE_H

#include <stdbool.h>

enum { KEEL_FLEXURE_MOTIONS = 4, KEEL_FLEXURE_MODES = 3 };

typedef struct {
    double length;
    double bending; /* EI or EIw */
    double shear;   /* GA; 0 if it is rigid in shear */
    double torsion; /* GJ; 0 for bending */
    bool hinged[2]; /* that end's slope is its own, and not the node's */
    bool slides[2]; /* likewise its value */
} keel_flexure;

/** The stiffness is the sum over the modes of rate * row * row'. A row depends on the length and releases
 * alone. */
void keel_flexure_rates(const keel_flexure *flexure, double rates[KEEL_FLEXURE_MODES]);
void keel_flexure_rows(const keel_flexure *flexure, double rows[KEEL_FLEXURE_MODES][KEEL_FLEXURE_MOTIONS]);

/** Its own four motions, as rows over those of the nodes. */
void keel_flexure_ends(const keel_flexure *flexure, double ends[KEEL_FLEXURE_MOTIONS][KEEL_FLEXURE_MOTIONS]);
/** The nodal forces of loads that, on simple supports, press on them with `simple[0]` and `simple[2]` and
 * give the ends the slopes `simple[1]` and `simple[3]`. */
void keel_flexure_loads(const keel_flexure *flexure, const double simple[KEEL_FLEXURE_MOTIONS],
                        double nodal[KEEL_FLEXURE_MOTIONS]);

enum {
    KEEL_FLEXURE_VALUE,
    KEEL_FLEXURE_SLOPE,
    KEEL_FLEXURE_TURN,
    KEEL_FLEXURE_CURVATURE,
    KEEL_FLEXURE_SHAPES
};
/** At a fraction of its length, as rows over its own motions. The turn is the slope less the shear strain,
 * and the curvature is the turn's derivative; a twist has neither. */
void keel_flexure_shapes(const keel_flexure *flexure, double place,
                         double shapes[KEEL_FLEXURE_SHAPES][KEEL_FLEXURE_MOTIONS]);
/** Its length over the distance in which warping decays; 0 without warping. */
double keel_flexure_decay(const keel_flexure *flexure);
/** The share of bending in the flexibility of the antisymmetric mode. */
static inline double keel_flexure_slenderness(const keel_flexure *flexure)
{
    double stiffness = flexure->shear * flexure->length * flexure->length;
    return flexure->shear == 0 ? 1 : stiffness / (stiffness + 12 * flexure->bending);
}

#endif
