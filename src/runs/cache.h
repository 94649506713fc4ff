/* The latest runs, in memory of a fixed size: those that the index does not have yet. */
#ifndef KEEL_RUNS_CACHE_H
#define KEEL_RUNS_CACHE_H

#include "runs/record.h"

typedef struct {
    keel_buffer records;
    struct keel_cache_slot *slots;
    size_t count;
} keel_cache_half;

/** Start with `{.arena = arena}`. When the newer half is full, it replaces the older. */
typedef struct {
    keel_arena *arena;
    keel_cache_half newer, older;
} keel_cache;

void keel_cache_add(keel_cache *cache, uint64_t key, const keel_record *record);
/** Valid until the next addition; NULL if there is none. */
const keel_record *keel_cache_find(const keel_cache *cache, uint64_t key);

#endif
