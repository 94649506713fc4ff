#ifndef KEEL_MECHANICS_MESH_INDEX_H
#define KEEL_MECHANICS_MESH_INDEX_H

#include <stdint.h>

#include "base/arena.h"

/** An index from each of some items to a list of others. */
typedef struct {
    size_t *starts, *items;
} keel_index;

/** Lists each position i < count under keys[i], unless that is SIZE_MAX. A failure marks the arena. */
keel_index keel_index_by(keel_arena *arena, size_t key_count, size_t count, const size_t *keys);

#endif
