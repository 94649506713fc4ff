/* Arenas own memory and other resources, and form a tree: destroying one releases all below it.
 *
 * A function that needs temporary space takes a child of an arena that outlives it and destroys the child
 * when it succeeds. When it fails it just returns, and the parent releases the child later. */
#ifndef KEEL_BASE_ARENA_H
#define KEEL_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct keel_arena keel_arena;

/** NULL without memory. Every function here accepts a NULL arena and treats it as a failed one. */
keel_arena *keel_arena_create(void);
keel_arena *keel_arena_child(keel_arena *parent);
void keel_arena_destroy(keel_arena *arena);

/** Zeroed, 64-byte aligned and never NULL for a count of 0. A failure gives NULL and marks the arena and
 * its ancestors: allocate several blocks, then call keel_arena_check once before using them. */
void *keel_alloc(keel_arena *arena, size_t count, size_t size);
#define KEEL_NEW(arena, type, count) ((type *)keel_alloc(arena, count, sizeof(type)))
void *keel_copy(keel_arena *arena, const void *source, size_t count, size_t size);
char *keel_strdup(keel_arena *arena, const char *text);
KEEL_PRINTF(2, 3) char *keel_format(keel_arena *arena, const char *format, ...);
char *keel_vformat(keel_arena *arena, const char *format, va_list arguments);
/** Releases one block before its arena goes. Accepts NULL. */
void keel_free(void *memory);

/** KEEL_ERR_SYSTEM if an allocation in this arena or below it has failed. */
keel_status keel_arena_check(const keel_arena *arena, keel_error *err);

/** Calls `release(resource)` when the arena is destroyed, newest first, after its children have gone and
 * before its memory is freed. If that cannot be recorded, calls it at once and marks the arena as failed. */
void keel_arena_defer(keel_arena *arena, void (*release)(void *), void *resource);

/** A growing block of bytes; start with `{.arena = arena}`. Growth moves `data`. */
typedef struct {
    keel_arena *arena;
    void *data;
    size_t size, capacity; /* bytes */
} keel_buffer;

/** Appends `size` bytes (zeros if `bytes` is NULL) and returns where they are; NULL without memory. */
void *keel_buffer_append(keel_buffer *buffer, const void *bytes, size_t size);
/** Appends text, followed by a terminator that `size` does not count. */
KEEL_PRINTF(2, 3) void keel_buffer_print(keel_buffer *buffer, const char *format, ...);

#endif
