#include "mechanics/mesh/index.h"

keel_index keel_index_by(keel_arena *arena, size_t key_count, size_t count, const size_t *keys)
{
    keel_index index = {KEEL_NEW(arena, size_t, key_count + 2), KEEL_NEW(arena, size_t, count)};
    if (!index.starts || !index.items || !keys) return index;
    for (size_t i = 0; i < count; i++)
        if (keys[i] != SIZE_MAX) index.starts[keys[i] + 2]++;
    for (size_t key = 0; key < key_count; key++) index.starts[key + 2] += index.starts[key + 1];
    for (size_t i = 0; i < count; i++)
        if (keys[i] != SIZE_MAX) index.items[index.starts[keys[i] + 1]++] = i;
    return index;
}
