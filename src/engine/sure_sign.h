/* Limit states that are sure in sign: the values of a variant, and a full run wherever its error leaves the
 * sign in doubt. For a method that only counts failures. */
#ifndef KEEL_ENGINE_SURE_SIGN_H
#define KEEL_ENGINE_SURE_SIGN_H

#include "engine/surface.h"

/** Like keel_surface_create for all the limit states, without gradients. It is the model's own surface unless
 * a variant estimates the error of every output that they read. A run of either is a model call. */
keel_status keel_surface_sure_in_sign(keel_arena *arena, keel_analysis *analysis, const double *design,
                                      double time, keel_surface **out, keel_error *err);

#endif
