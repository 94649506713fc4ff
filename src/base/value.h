/* The value tree: a study as read, the checked options of a method, and the results.
 *
 * A scalar read from YAML is KEEL_TEXT with its place; base/options.h turns it into a typed value.
 * Readers accept NULL and give a neutral answer. Writers accept NULL and do nothing, and a failed allocation
 * marks the tree's arena, so a run of them needs one keel_arena_check at most. */
#ifndef KEEL_BASE_VALUE_H
#define KEEL_BASE_VALUE_H

#include <stdint.h>

#include "base/arena.h"

typedef enum {
    KEEL_NULL,
    KEEL_BOOL,
    KEEL_INTEGER,
    KEEL_REAL,
    KEEL_TEXT,
    KEEL_LIST,
    KEEL_MAP,      /* keeps its order */
    KEEL_REALS,    /* a vector or row-major matrix of double */
    KEEL_INTEGERS, /* the same of int64_t */
    KEEL_BYTES
} keel_value_type;

typedef struct keel_value keel_value;
struct keel_value {
    keel_value_type type;
    const char *key; /* when in a map */
    keel_place place, key_place;
    int64_t integer; /* also a bool */
    double real;
    const char *text;
    size_t count;   /* items of a list or map; rows of an array; bytes */
    size_t columns; /* of a matrix; 0 for a vector */
    keel_value **items;
    void *data; /* of an array */
    keel_arena *arena;
    size_t capacity;
    size_t *lookup; /* hash index of a large map */
};

keel_value *keel_value_create(keel_arena *arena, keel_value_type type);
/** A deep copy. */
keel_value *keel_value_clone(keel_arena *arena, const keel_value *source);
/** Makes `target` a deep copy of `source`, keeping its own key. */
void keel_value_assign(keel_value *target, const keel_value *source);
/** The same structure and bits; places are ignored. */
bool keel_value_equal(const keel_value *a, const keel_value *b);

/* Reading. A path is keys joined by '/', with a number for an item of a list. */
keel_value *keel_get(const keel_value *map, const char *key);
keel_value *keel_find(const keel_value *root, const char *path);
static inline size_t keel_count(const keel_value *value)
{
    return value ? value->count : 0;
}

size_t keel_value_data_size(const keel_value *value);              /**< Of an array, in bytes. */
double keel_value_real(const keel_value *value);                   /**< NaN unless it is a number. */
double keel_get_real(const keel_value *map, const char *key);      /**< NaN if absent; takes an integer. */
int64_t keel_get_integer(const keel_value *map, const char *key);  /**< 0 if absent. */
bool keel_get_bool(const keel_value *map, const char *key);        /**< false if absent. */
const char *keel_get_text(const keel_value *map, const char *key); /**< NULL if absent. */
bool keel_text_is(const keel_value *map, const char *key, const char *text);

/* Writing. Keys, text and arrays are copied. An existing key is replaced, which frees what it held; in a
 * list, pass a NULL key to append. Each returns the child. */
keel_value *keel_set(keel_value *parent, const char *key, keel_value_type type);
keel_value *keel_set_real(keel_value *parent, const char *key, double x);
keel_value *keel_set_integer(keel_value *parent, const char *key, int64_t n);
keel_value *keel_set_bool(keel_value *parent, const char *key, bool flag);
keel_value *keel_set_text(keel_value *parent, const char *key, const char *text);
keel_value *keel_set_copy(keel_value *parent, const char *key, const keel_value *source);
/** `columns` is 0 for a vector. With NULL data the array is zeroed, to be filled through `->data`. */
keel_value *keel_set_reals(keel_value *parent, const char *key, const double *data, size_t rows,
                           size_t columns);
keel_value *keel_set_integers(keel_value *parent, const char *key, const int64_t *data, size_t rows,
                              size_t columns);
keel_value *keel_set_bytes(keel_value *parent, const char *key, const void *data, size_t size);
/** The map, or list, under `key`; made if it is not there. */
keel_value *keel_map(keel_value *parent, const char *key);
keel_value *keel_list(keel_value *parent, const char *key);
/** Appends to the vector under `key`: one cell of a table such as `history`. */
void keel_append_real(keel_value *table, const char *key, double x);
void keel_remove(keel_value *map, const char *key);

/** The tree as bytes, for messages and checkpoints, and back. Places are not kept. */
void keel_value_pack(const keel_value *value, keel_buffer *out);
bool keel_value_unpack(keel_value *target, const void *bytes, size_t size);

/** Equal trees have equal hashes. Stores of runs hold it, so it never changes. */
uint64_t keel_value_hash(uint64_t seed, const keel_value *value);

/** Reads through a block of bytes; each call gives NULL or false if too few are left. */
typedef struct {
    const char *next;
    size_t left;
} keel_cursor;

const void *keel_cursor_take(keel_cursor *cursor, size_t size);
bool keel_cursor_read(keel_cursor *cursor, void *out, size_t size);
const char *keel_cursor_text(keel_cursor *cursor);
bool keel_value_unpack_next(keel_value *target, keel_cursor *cursor);

#endif
