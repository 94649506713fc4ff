/* The bimoment along an element, which obeys B'' - k^2 B = -m under a torque m per length (Vlasov, 1961). */
#ifndef KEEL_MECHANICS_ELEMENT_WARPING_H
#define KEEL_MECHANICS_ELEMENT_WARPING_H

#include "mechanics/element/span.h"

typedef struct {
    double length, decay; /* the second is k times the first */
    double centre[2];     /* of shear, from the centroid */
    double ends[2];       /* the bimoment there */
} keel_warping;

/** The bimoment at a section, and its derivative, which is the part of the torque that warping carries. */
void keel_warping_at(const keel_warping *warping, const keel_span_load *load, keel_station station,
                     double out[2]);
/** True if the piece has no torque about that centre. */
bool keel_warping_ignores(const double centre[2], const keel_span_piece *piece);

#endif
