/* Value trees as bytes. Checkpoints hold this layout, so it may only be extended. */
#include <string.h>

#include "base/hash.h"
#include "base/value.h"

enum { DEEPEST = 64 };

typedef struct {
    uint64_t type, count, columns, text_size;
    int64_t integer;
    double real;
} header;

void keel_value_pack(const keel_value *value, keel_buffer *out)
{
    static const keel_value absent = {.type = KEEL_NULL};
    if (!value) value = &absent;
    header head = {value->type,    value->count, value->columns, value->text ? strlen(value->text) + 1 : 0,
                   value->integer, value->real};
    keel_buffer_append(out, &head, sizeof head);
    keel_buffer_append(out, value->text, head.text_size);
    keel_buffer_append(out, value->data, keel_value_data_size(value));
    if (value->type != KEEL_LIST && value->type != KEEL_MAP) return;
    for (size_t i = 0; i < value->count; i++) {
        const keel_value *item = value->items[i];
        if (value->type == KEEL_MAP) keel_buffer_append(out, item->key, strlen(item->key) + 1);
        keel_value_pack(item, out);
    }
}

uint64_t keel_value_hash(uint64_t seed, const keel_value *value)
{
    if (!value) return keel_hash(seed, NULL, 0);
    header head = {.type = value->type,
                   .count = value->count,
                   .columns = value->columns,
                   .integer = value->integer,
                   .real = value->real};
    uint64_t hash = keel_hash_text(keel_hash(seed, &head, sizeof head), value->text);
    hash = keel_hash(hash, value->data, keel_value_data_size(value));
    for (size_t i = 0; (value->type == KEEL_LIST || value->type == KEEL_MAP) && i < value->count; i++)
        hash = keel_value_hash(keel_hash_text(hash, value->type == KEEL_MAP ? value->items[i]->key : NULL),
                               value->items[i]);
    return hash;
}

const void *keel_cursor_take(keel_cursor *cursor, size_t size)
{
    if (!cursor->next || size > cursor->left) return NULL;
    const char *taken = cursor->next;
    cursor->next = taken + size;
    cursor->left -= size;
    return taken;
}

bool keel_cursor_read(keel_cursor *cursor, void *out, size_t size)
{
    const void *bytes = keel_cursor_take(cursor, size);
    if (bytes && size > 0) memcpy(out, bytes, size);
    return bytes != NULL;
}

const char *keel_cursor_text(keel_cursor *cursor)
{
    return cursor->next ? keel_cursor_take(cursor, strnlen(cursor->next, cursor->left) + 1) : NULL;
}

static bool unpack(keel_value *target, keel_cursor *cursor, int depth)
{
    header head;
    if (!target || depth > DEEPEST || !keel_cursor_read(cursor, &head, sizeof head)) return false;
    if (head.type > KEEL_BYTES || head.count > cursor->left) return false;
    if (head.count > 0 && head.columns > cursor->left / head.count) return false;
    keel_value value = {.type = (keel_value_type)head.type, .integer = head.integer, .real = head.real};
    if (value.type == KEEL_TEXT && !(value.text = keel_cursor_text(cursor))) return false;
    if (value.type >= KEEL_REALS) {
        value.count = head.count;
        value.columns = head.columns;
        value.data = (void *)keel_cursor_take(cursor, keel_value_data_size(&value));
        if (!value.data) return false;
    }
    keel_value_assign(target, &value);
    for (size_t i = 0; (value.type == KEEL_LIST || value.type == KEEL_MAP) && i < head.count; i++) {
        const char *key = value.type == KEEL_MAP ? keel_cursor_text(cursor) : NULL;
        if (!unpack(keel_set(target, key, KEEL_NULL), cursor, depth + 1)) return false;
    }
    return true;
}

bool keel_value_unpack_next(keel_value *target, keel_cursor *cursor)
{
    return unpack(target, cursor, 0);
}

bool keel_value_unpack(keel_value *target, const void *bytes, size_t size)
{
    keel_cursor cursor = {bytes, size};
    return unpack(target, &cursor, 0) && cursor.left == 0;
}
