/* Pressure that turns and stretches with the surface that it pushes on. */
#ifndef KEEL_MECHANICS_OPERATOR_FOLLOWERS_H
#define KEEL_MECHANICS_OPERATOR_FOLLOWERS_H

#include "mechanics/operator/elements.h"

typedef struct keel_followers keel_followers;

/** NULL if there is none. A failure marks the arena. */
keel_followers *keel_followers_create(keel_arena *arena, keel_body *body);
/** Bit c % 64 for each case c that pushes on the cell. */
uint64_t keel_followers_cases(const keel_followers *followers, size_t cell);
/** Adds the inputs of those pressures to a list of `count` dependences, and returns the new length. */
size_t keel_followers_dependences(const keel_followers *followers, size_t cell, size_t count);
/** Takes from the trial's forces and tangent what the pressures gain over those on the unloaded shape. */
void keel_followers_apply(const keel_followers *followers, const keel_element *element,
                          const keel_trial *trial);

#endif
