/* A table from the user's numbers for nodes, elements or entities to positions in a list. */
#ifndef KEEL_MECHANICS_MESH_LABELS_H
#define KEEL_MECHANICS_MESH_LABELS_H

#include <stdint.h>

#include "base/arena.h"

/** Start with `{.arena = arena}`. */
typedef struct {
    keel_arena *arena;
    size_t count, capacity;
    struct keel_label_slot *slots;
} keel_labels;

/** The position of `label`, or SIZE_MAX. */
size_t keel_labels_find(const keel_labels *table, int64_t label);
/** Adds or replaces an entry. Without memory it marks the arena and adds nothing. */
void keel_labels_set(keel_labels *table, int64_t label, size_t position);

#endif
