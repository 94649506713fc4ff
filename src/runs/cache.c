/* Two hash tables with linear probing, each at most half full. */
#include "runs/cache.h"

enum { SLOTS = 1 << 15, HALF_BYTES = 4 << 20, FEWEST_RECORDS = 16 };

struct keel_cache_slot {
    uint64_t key;
    size_t end; /* one past the offset of the record; 0 for an empty slot */
};

static struct keel_cache_slot *slot_of(const keel_cache_half *half, uint64_t key)
{
    size_t slot = key % SLOTS;
    while (half->slots[slot].end && half->slots[slot].key != key) slot = (slot + 1) % SLOTS;
    return &half->slots[slot];
}

void keel_cache_add(keel_cache *cache, uint64_t key, const keel_record *record)
{
    keel_cache_half *half = &cache->newer;
    if (2 * half->count >= SLOTS || (half->records.size > HALF_BYTES && half->count >= FEWEST_RECORDS)) {
        keel_free(cache->older.records.data);
        keel_free(cache->older.slots);
        cache->older = *half;
        half->slots = NULL;
    }
    if (!half->slots)
        *half = (keel_cache_half){.records = {.arena = cache->arena},
                                  .slots = KEEL_NEW(cache->arena, struct keel_cache_slot, SLOTS)};
    size_t offset = half->records.size;
    if (!half->slots || !keel_buffer_append(&half->records, record, record->size)) return;
    *slot_of(half, key) = (struct keel_cache_slot){.key = key, .end = offset + 1};
    half->count++;
}

static const keel_record *find_in(const keel_cache_half *half, uint64_t key)
{
    size_t end = half->slots ? slot_of(half, key)->end : 0;
    return end ? (const keel_record *)((const char *)half->records.data + end - 1) : NULL;
}

const keel_record *keel_cache_find(const keel_cache *cache, uint64_t key)
{
    const keel_record *record = find_in(&cache->newer, key);
    return record ? record : find_in(&cache->older, key);
}
