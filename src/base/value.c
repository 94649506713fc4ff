/* Building and reading value trees. */
#include "base/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"

enum { INDEXED_FROM = 32 }; /* a smaller map is searched in order */

static bool has_items(const keel_value *value)
{
    return value && (value->type == KEEL_LIST || value->type == KEEL_MAP);
}

size_t keel_value_data_size(const keel_value *value)
{
    if (value->type == KEEL_BYTES) return value->count;
    if (value->type != KEEL_REALS && value->type != KEEL_INTEGERS) return 0;
    return value->count * (value->columns ? value->columns : 1) * sizeof(double);
}

keel_value *keel_value_create(keel_arena *arena, keel_value_type type)
{
    keel_value *value = KEEL_NEW(arena, keel_value, 1);
    if (value) *value = (keel_value){.type = type, .arena = arena};
    return value;
}

/* The slot of the index that holds `key`, or the empty one where it belongs. A slot holds position + 1. */
static size_t *slot_of(const keel_value *map, const char *key)
{
    size_t mask = 2 * map->capacity - 1;
    size_t slot = keel_hash(0, key, strlen(key)) & mask;
    while (map->lookup[slot] && strcmp(map->items[map->lookup[slot] - 1]->key, key) != 0)
        slot = (slot + 1) & mask;
    return &map->lookup[slot];
}

static void rebuild_index(keel_value *map)
{
    keel_free(map->lookup);
    map->lookup = NULL;
    if (map->type != KEEL_MAP || map->capacity < INDEXED_FROM) return;
    map->lookup = KEEL_NEW(map->arena, size_t, 2 * map->capacity);
    for (size_t i = 0; map->lookup && i < map->count; i++) *slot_of(map, map->items[i]->key) = i + 1;
}

keel_value *keel_get(const keel_value *map, const char *key)
{
    if (!map || map->type != KEEL_MAP || !key) return NULL;
    if (map->lookup) {
        size_t position = *slot_of(map, key);
        return position ? map->items[position - 1] : NULL;
    }
    for (size_t i = 0; i < map->count; i++)
        if (!strcmp(map->items[i]->key, key)) return map->items[i];
    return NULL;
}

keel_value *keel_find(const keel_value *root, const char *path)
{
    keel_value *value = (keel_value *)root;
    while (value && *path) {
        char key[512];
        size_t length = strcspn(path, "/");
        if (length >= sizeof key) return NULL;
        memcpy(key, path, length);
        key[length] = '\0';
        path += length + (path[length] == '/');
        if (length == 0) continue;
        if (value->type == KEEL_LIST) {
            char *end;
            size_t index = strtoul(key, &end, 10);
            value = *end == '\0' && index < value->count ? value->items[index] : NULL;
        } else {
            value = keel_get(value, key);
        }
    }
    return value;
}

double keel_value_real(const keel_value *value)
{
    if (value && value->type == KEEL_REAL) return value->real;
    return value && (value->type == KEEL_INTEGER || value->type == KEEL_BOOL) ? (double)value->integer : NAN;
}

double keel_get_real(const keel_value *map, const char *key)
{
    return keel_value_real(keel_get(map, key));
}

int64_t keel_get_integer(const keel_value *map, const char *key)
{
    const keel_value *value = keel_get(map, key);
    return value ? value->integer : 0;
}

bool keel_get_bool(const keel_value *map, const char *key)
{
    return keel_get_integer(map, key) != 0;
}

const char *keel_get_text(const keel_value *map, const char *key)
{
    const keel_value *value = keel_get(map, key);
    return value ? value->text : NULL;
}

bool keel_text_is(const keel_value *map, const char *key, const char *text)
{
    const char *found = keel_get_text(map, key);
    return found && !strcmp(found, text);
}

static void release(keel_value *value);

/* Frees what the value holds and gives it a new type. */
static void reset(keel_value *value, keel_value_type type)
{
    for (size_t i = 0; has_items(value) && i < value->count; i++) release(value->items[i]);
    keel_free(value->items);
    keel_free(value->lookup);
    keel_free(value->data);
    keel_free((char *)value->text);
    *value = (keel_value){.type = type,
                          .key = value->key,
                          .place = value->place,
                          .key_place = value->key_place,
                          .arena = value->arena};
}

static void release(keel_value *value)
{
    reset(value, KEEL_NULL);
    keel_free((char *)value->key);
    keel_free(value);
}

static bool make_room(keel_value *parent)
{
    if (parent->count < parent->capacity) return true;
    size_t capacity = parent->capacity ? 2 * parent->capacity : 8;
    keel_value **items = KEEL_NEW(parent->arena, keel_value *, capacity);
    if (!items) return false;
    for (size_t i = 0; i < parent->count; i++) items[i] = parent->items[i];
    keel_free(parent->items);
    parent->items = items;
    parent->capacity = capacity;
    rebuild_index(parent);
    return true;
}

keel_value *keel_set(keel_value *parent, const char *key, keel_value_type type)
{
    if (!has_items(parent) || (parent->type == KEEL_MAP && !key)) return NULL;
    keel_value *child = keel_get(parent, key);
    if (child) {
        reset(child, type);
        return child;
    }
    child = keel_value_create(parent->arena, type);
    if (!child || !make_room(parent)) return NULL;
    if (parent->type == KEEL_MAP) {
        child->key = keel_strdup(parent->arena, key);
        if (!child->key) return NULL;
        if (parent->lookup) *slot_of(parent, key) = parent->count + 1;
    }
    parent->items[parent->count++] = child;
    return child;
}

keel_value *keel_set_real(keel_value *parent, const char *key, double x)
{
    keel_value *child = keel_set(parent, key, KEEL_REAL);
    if (child) child->real = x;
    return child;
}

keel_value *keel_set_integer(keel_value *parent, const char *key, int64_t n)
{
    keel_value *child = keel_set(parent, key, KEEL_INTEGER);
    if (child) child->integer = n;
    return child;
}

keel_value *keel_set_bool(keel_value *parent, const char *key, bool flag)
{
    keel_value *child = keel_set(parent, key, KEEL_BOOL);
    if (child) child->integer = flag;
    return child;
}

keel_value *keel_set_text(keel_value *parent, const char *key, const char *text)
{
    char *copy =
        parent ? keel_strdup(parent->arena, text ? text : "") : NULL; /* first: it may be the old text */
    keel_value *child = copy ? keel_set(parent, key, KEEL_TEXT) : NULL;
    if (child) child->text = copy;
    return child;
}

static keel_value *set_array(keel_value *parent, const char *key, const keel_value *shape, const void *data)
{
    void *copy = parent ? keel_copy(parent->arena, data, keel_value_data_size(shape), 1) : NULL;
    keel_value *child = copy ? keel_set(parent, key, shape->type) : NULL;
    if (!child) return NULL;
    child->count = shape->count;
    child->columns = shape->columns;
    child->data = copy;
    return child;
}

keel_value *keel_set_reals(keel_value *parent, const char *key, const double *data, size_t rows,
                           size_t columns)
{
    return set_array(parent, key, &(keel_value){.type = KEEL_REALS, .count = rows, .columns = columns}, data);
}

keel_value *keel_set_integers(keel_value *parent, const char *key, const int64_t *data, size_t rows,
                              size_t columns)
{
    return set_array(parent, key, &(keel_value){.type = KEEL_INTEGERS, .count = rows, .columns = columns},
                     data);
}

keel_value *keel_set_bytes(keel_value *parent, const char *key, const void *data, size_t size)
{
    return set_array(parent, key, &(keel_value){.type = KEEL_BYTES, .count = size}, data);
}

void keel_value_assign(keel_value *target, const keel_value *source)
{
    if (!target || target == source) return;
    reset(target, source ? source->type : KEEL_NULL);
    if (!source) return;
    target->place = source->place;
    target->key_place = source->key_place;
    target->integer = source->integer;
    target->real = source->real;
    target->text = keel_strdup(target->arena, source->text);
    if (has_items(source)) {
        for (size_t i = 0; i < source->count; i++)
            keel_set_copy(target, source->items[i]->key, source->items[i]);
    } else if (source->data) {
        target->data = keel_copy(target->arena, source->data, keel_value_data_size(source), 1);
        target->count = target->data ? source->count : 0;
        target->columns = source->columns;
    }
}

keel_value *keel_set_copy(keel_value *parent, const char *key, const keel_value *source)
{
    keel_value *child = keel_get(parent, key);
    if (!child) child = keel_set(parent, key, KEEL_NULL);
    keel_value_assign(child, source);
    return child;
}

keel_value *keel_value_clone(keel_arena *arena, const keel_value *source)
{
    keel_value *copy = keel_value_create(arena, KEEL_NULL);
    keel_value_assign(copy, source);
    return copy;
}

bool keel_value_equal(const keel_value *a, const keel_value *b)
{
    if (!a || !b) return a == b;
    if (a->type != b->type || a->count != b->count || a->columns != b->columns || a->integer != b->integer)
        return false;
    if (a->type == KEEL_REAL) return a->real == b->real || (isnan(a->real) && isnan(b->real));
    if (a->type == KEEL_TEXT) return !strcmp(a->text, b->text);
    for (size_t i = 0; has_items(a) && i < a->count; i++) {
        if (a->type == KEEL_MAP && strcmp(a->items[i]->key, b->items[i]->key) != 0) return false;
        if (!keel_value_equal(a->items[i], b->items[i])) return false;
    }
    size_t size = keel_value_data_size(a);
    return size == 0 || !memcmp(a->data, b->data, size);
}

static keel_value *child_of_type(keel_value *parent, const char *key, keel_value_type type)
{
    keel_value *child = keel_get(parent, key);
    return child && child->type == type ? child : keel_set(parent, key, type);
}

keel_value *keel_map(keel_value *parent, const char *key)
{
    return child_of_type(parent, key, KEEL_MAP);
}

keel_value *keel_list(keel_value *parent, const char *key)
{
    return child_of_type(parent, key, KEEL_LIST);
}

void keel_append_real(keel_value *table, const char *key, double x)
{
    keel_value *column = child_of_type(table, key, KEEL_REALS);
    if (!column) return;
    if (column->count >= column->capacity) {
        size_t capacity = 2 * column->count + 8;
        double *data = KEEL_NEW(column->arena, double, capacity);
        if (!data) return;
        if (column->data) memcpy(data, column->data, column->count * sizeof *data);
        keel_free(column->data);
        column->data = data;
        column->capacity = capacity;
    }
    ((double *)column->data)[column->count++] = x;
}

void keel_remove(keel_value *map, const char *key)
{
    keel_value *child = keel_get(map, key);
    if (!child) return;
    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++)
        if (map->items[i] != child) map->items[kept++] = map->items[i];
    map->count = kept;
    release(child);
    rebuild_index(map);
}
