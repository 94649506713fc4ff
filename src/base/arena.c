/* Arenas. Each block is its own allocation, so that the sanitizers see its ends. */
#include "base/arena.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64, LAZY_SIZE = 1 << 18 };

/* Sits just before the memory that the caller gets. */
typedef struct block {
    struct block *next, **link;
    void *allocation;
} block;

typedef struct deferred {
    struct deferred *next;
    void (*release)(void *);
    void *resource;
} deferred;

struct keel_arena {
    keel_arena *parent, *children, *next, **link;
    block *blocks;
    deferred *deferred;
    bool failed;
};

static void *mark_failed(keel_arena *arena)
{
    for (; arena; arena = arena->parent) arena->failed = true;
    return NULL;
}

keel_arena *keel_arena_create(void)
{
    return calloc(1, sizeof(keel_arena));
}

keel_arena *keel_arena_child(keel_arena *parent)
{
    keel_arena *child = parent ? keel_arena_create() : NULL;
    if (!child) return mark_failed(parent);
    child->parent = parent;
    child->next = parent->children;
    child->link = &parent->children;
    if (child->next) child->next->link = &child->next;
    parent->children = child;
    return child;
}

void keel_arena_destroy(keel_arena *arena)
{
    if (!arena) return;
    for (keel_arena *child = arena->children, *next; child; child = next) {
        next = child->next;
        keel_arena_destroy(child);
    }
    for (const deferred *entry = arena->deferred; entry; entry = entry->next) entry->release(entry->resource);
    for (block *entry = arena->blocks, *next; entry; entry = next) {
        next = entry->next;
        free(entry->allocation);
    }
    if (arena->link) *arena->link = arena->next;
    if (arena->next) arena->next->link = arena->link;
    free(arena);
}

void *keel_alloc(keel_arena *arena, size_t count, size_t size)
{
    if (!arena || (size > 0 && count > PTRDIFF_MAX / 2 / size)) return mark_failed(arena);
    size_t bytes = count * size;
    void *allocation = NULL;
    if (bytes >= LAZY_SIZE) /* calloc leaves the pages untouched until they are used */
        allocation = calloc(1, bytes + 2 * (size_t)ALIGNMENT);
    else if (posix_memalign(&allocation, ALIGNMENT, bytes + ALIGNMENT) == 0)
        memset(allocation, 0, bytes + ALIGNMENT);
    if (!allocation) return mark_failed(arena);

    char *memory =
        (char *)allocation + ALIGNMENT + (ALIGNMENT - (uintptr_t)allocation % ALIGNMENT) % ALIGNMENT;
    block *header = (block *)memory - 1;
    *header = (block){arena->blocks, &arena->blocks, allocation};
    if (header->next) header->next->link = &header->next;
    arena->blocks = header;
    return memory;
}

void keel_free(void *memory)
{
    if (!memory) return;
    block *header = (block *)memory - 1;
    *header->link = header->next;
    if (header->next) header->next->link = header->link;
    free(header->allocation);
}

void *keel_copy(keel_arena *arena, const void *source, size_t count, size_t size)
{
    void *copy = keel_alloc(arena, count, size);
    if (copy && source) memcpy(copy, source, count * size);
    return copy;
}

char *keel_strdup(keel_arena *arena, const char *text)
{
    return text ? keel_copy(arena, text, strlen(text) + 1, 1) : NULL;
}

char *keel_vformat(keel_arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    char *text = length < 0 ? mark_failed(arena) : keel_alloc(arena, (size_t)length + 1, 1);
    if (text) vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

char *keel_format(keel_arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = keel_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

keel_status keel_arena_check(const keel_arena *arena, keel_error *err)
{
    if (arena && !arena->failed) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "out of memory; ask for more, or run fewer ranks on each node");
}

void keel_arena_defer(keel_arena *arena, void (*release)(void *), void *resource)
{
    deferred *entry = KEEL_NEW(arena, deferred, 1);
    if (!entry) {
        release(resource);
        return;
    }
    *entry = (deferred){arena->deferred, release, resource};
    arena->deferred = entry;
}

/* Makes room for `extra` bytes and a terminator. */
static bool reserve(keel_buffer *buffer, size_t extra)
{
    if (extra > PTRDIFF_MAX / 2) return mark_failed(buffer->arena) != NULL;
    size_t needed = buffer->size + extra + 1;
    if (buffer->data && needed <= buffer->capacity) return true;
    size_t capacity = needed > 2 * buffer->capacity ? needed : 2 * buffer->capacity;
    void *data = keel_alloc(buffer->arena, capacity, 1);
    if (!data) return false;
    if (buffer->data) memcpy(data, buffer->data, buffer->size);
    keel_free(buffer->data);
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void *keel_buffer_append(keel_buffer *buffer, const void *bytes, size_t size)
{
    if (!reserve(buffer, size)) return NULL;
    char *end = (char *)buffer->data + buffer->size;
    if (bytes)
        memcpy(end, bytes, size);
    else
        memset(end, 0, size);
    end[size] = '\0';
    buffer->size += size;
    return end;
}

void keel_buffer_print(keel_buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = keel_vformat(buffer->arena, format, arguments);
    va_end(arguments);
    if (text) keel_buffer_append(buffer, text, strlen(text));
    keel_free(text);
}
