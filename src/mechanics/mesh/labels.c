/* The table of labels: open addressing, at most half full. */
#include "mechanics/mesh/labels.h"

struct keel_label_slot {
    int64_t label;
    size_t after; /* the position plus one; 0 marks a free slot */
};

enum { FIRST_CAPACITY = 64 };
/* 2^64 over the golden ratio scatters labels that follow one another (Knuth, 1998). */
static const uint64_t SCATTER = 0x9e3779b97f4a7c15U;

static struct keel_label_slot *slot_of(const keel_labels *table, int64_t label)
{
    size_t at = (size_t)((uint64_t)label * SCATTER >> (64 - __builtin_ctzll(table->capacity)));
    while (table->slots[at].after != 0 && table->slots[at].label != label)
        at = (at + 1) & (table->capacity - 1);
    return &table->slots[at];
}

size_t keel_labels_find(const keel_labels *table, int64_t label)
{
    return table->capacity == 0 ? SIZE_MAX : slot_of(table, label)->after - 1;
}

static bool grow(keel_labels *table)
{
    keel_labels larger = *table;
    larger.capacity = table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY;
    larger.slots = KEEL_NEW(table->arena, struct keel_label_slot, larger.capacity);
    if (!larger.slots) return false;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].after != 0) *slot_of(&larger, table->slots[i].label) = table->slots[i];
    keel_free(table->slots);
    *table = larger;
    return true;
}

void keel_labels_set(keel_labels *table, int64_t label, size_t position)
{
    if (2 * table->count >= table->capacity && !grow(table)) return;
    struct keel_label_slot *slot = slot_of(table, label);
    table->count += slot->after == 0;
    *slot = (struct keel_label_slot){label, position + 1};
}
