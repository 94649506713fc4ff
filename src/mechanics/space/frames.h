/* What the joints of a frame add to the motions of its nodes, and take from them. */
#ifndef KEEL_MECHANICS_SPACE_FRAMES_H
#define KEEL_MECHANICS_SPACE_FRAMES_H

#include "mechanics/structure/structure.h"

/** Gives an auxiliary node to each warping that a support holds or that runs on through a node, and gives
 * sections their `warps` and `length`. Call it again after cutting the cells of frames. */
keel_status keel_frames_join(keel_structure *structure, keel_error *err);
/** Holds the rotations of nodes in space that releases leave without stiffness, and that nothing loads. */
keel_status keel_frames_hold_idle_rotations(keel_structure *structure, keel_error *err);

#endif
