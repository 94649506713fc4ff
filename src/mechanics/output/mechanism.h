/* Where a structure deforms as it collapses, in a form that two points can be compared in. */
#ifndef KEEL_MECHANICS_OUTPUT_MECHANISM_H
#define KEEL_MECHANICS_OUTPUT_MECHANISM_H

#include "mechanics/step/path.h"

size_t keel_mechanism_size(const keel_structure *structure);
/** The nodal vector of the way in which the structure moves at the end of a path, to any scale. */
void keel_mechanism_shape(const keel_body *body, const keel_path_end *end, double *shape);
/** Scores of unit norm: the turn of each joint, the turn and stretch in each member, and the motion in each
 * part of a surface or solid. A failure marks the arena. */
void keel_mechanism_scores(keel_nonlinear *op, const keel_path_end *end, double *scores);
/** Such as "yielding at node A, element roof", from those scores or a sum of them. */
void keel_mechanism_name(const keel_structure *structure, const double *scores, keel_buffer *text);

#endif
