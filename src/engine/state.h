/* What a method keeps in a checkpoint, by name and type. A struct is saved member by member, from a table:
 *
 *     typedef struct { int64_t round; bool is_done; keel_estimate best; } progress;
 *     static const keel_datatype progress_type = KEEL_STRUCT(
 *         progress, KEEL_MEMBERS(progress, round, is_done), KEEL_NESTED(progress, best,
 * &keel_estimate_type));
 *
 *     keel_kept kept[] = {KEEL_KEEP_AS("progress", &state, 1, &progress_type), KEEL_KEEP("design", d, n)};
 *
 * A table lists every member, in order. One that leaves a gap is refused when it is used, and
 * tests/engine/tables.py finds a forgotten member that lies where padding could be. */
#ifndef KEEL_ENGINE_STATE_H
#define KEEL_ENGINE_STATE_H

#include "base/value.h"

typedef enum {
    KEEL_DATA_REAL,
    KEEL_DATA_SIGNED,
    KEEL_DATA_UNSIGNED,
    KEEL_DATA_BOOL,
    KEEL_DATA_TEXT, /* an array of char, with its terminator */
    KEEL_DATA_STRUCT
} keel_data_kind;

typedef struct keel_datatype keel_datatype;

typedef struct {
    const char *name;
    const keel_datatype *type;
    size_t size; /* in bytes: a multiple of the type's, for an array */
    size_t offset;
} keel_datatype_member;

struct keel_datatype {
    keel_data_kind kind;
    size_t size, alignment;
    const keel_datatype_member *members; /* ends with one that has no name */
};

extern const keel_datatype keel_double_type, keel_float_type, keel_bool_type, keel_char_type, keel_int32_type,
    keel_int64_type, keel_uint8_type, keel_uint16_type, keel_uint32_type, keel_uint64_type;

/* clang-format off */
#define KEEL_SCALAR_(type, name) type *: &keel_##name##_type, type (*)[]: &keel_##name##_type
/** The type of the number, or of the array of numbers, that `pointer` points to. */
#define KEEL_TYPE_AT(pointer)                                                                                \
    _Generic(pointer, KEEL_SCALAR_(double, double), KEEL_SCALAR_(float, float), KEEL_SCALAR_(bool, bool),    \
             KEEL_SCALAR_(int32_t, int32), KEEL_SCALAR_(int64_t, int64), KEEL_SCALAR_(uint8_t, uint8),       \
             KEEL_SCALAR_(uint16_t, uint16), KEEL_SCALAR_(uint32_t, uint32), KEEL_SCALAR_(uint64_t, uint64), \
             char (*)[]: &keel_char_type)

/** The table of the struct T. Its arguments are the next two macros. */
#define KEEL_STRUCT(T, ...)                                                                                  \
    {.kind = KEEL_DATA_STRUCT, .size = sizeof(T), .alignment = _Alignof(T),                                  \
     .members = (const keel_datatype_member[]){__VA_ARGS__, {0}}}
/** A member that is a struct, or an array of them. */
#define KEEL_NESTED(T, member, datatype)                                                                     \
    {.name = #member, .type = (datatype), .size = sizeof(((T *)0)->member), .offset = offsetof(T, member)}
/** Up to eight members that are numbers, flags, texts or arrays of numbers. */
#define KEEL_MEMBERS(T, ...) KEEL_NINTH_(__VA_ARGS__, 8, 7, 6, 5, 4, 3, 2, 1, 0)(T, __VA_ARGS__)
#define KEEL_NINTH_(a, b, c, d, e, f, g, h, count, ...) KEEL_MEMBERS_##count
#define KEEL_MEMBERS_1(T, member) KEEL_NESTED(T, member, KEEL_TYPE_AT(&((T *)0)->member))
#define KEEL_MEMBERS_2(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_1(T, __VA_ARGS__)
#define KEEL_MEMBERS_3(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_2(T, __VA_ARGS__)
#define KEEL_MEMBERS_4(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_3(T, __VA_ARGS__)
#define KEEL_MEMBERS_5(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_4(T, __VA_ARGS__)
#define KEEL_MEMBERS_6(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_5(T, __VA_ARGS__)
#define KEEL_MEMBERS_7(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_6(T, __VA_ARGS__)
#define KEEL_MEMBERS_8(T, first, ...) KEEL_MEMBERS_1(T, first), KEEL_MEMBERS_7(T, __VA_ARGS__)
/* clang-format on */

/** The next multiple of `alignment`, which is a power of two. */
static inline size_t keel_aligned(size_t offset, size_t alignment)
{
    return (offset + alignment - 1) & ~(alignment - 1);
}

/** `count` items of a type: one part of a record whose size is known only at run time. */
typedef struct {
    const char *name;
    const keel_datatype *type;
    size_t count;
} keel_record_part;

/** The type of such a record: its parts one after another, each aligned, and without the empty ones. NULL
 * without memory. */
const keel_datatype *keel_record_type(keel_arena *arena, const keel_record_part *parts);
#define KEEL_RECORD(arena, ...) keel_record_type(arena, (const keel_record_part[]){__VA_ARGS__, {0}})

/** One kept thing, made by a macro below. One that is all zeros keeps nothing. */
typedef struct {
    const char *name;
    void *data; /* or one of the next two */
    keel_buffer *buffer;
    keel_value *tree;
    const keel_datatype *type;
    size_t count;     /* of the rows of `data` */
    size_t row_size;  /* in bytes: a multiple of the type's */
    uint64_t *filled; /* NULL, or how many of the rows are in use; a resume sets it */
} keel_kept;

/** `rows` times `width` numbers or flags. */
#define KEEL_KEEP_ROWS(label, pointer, rows, width)                                                          \
    ((keel_kept){.name = (label),                                                                            \
                 .type = KEEL_TYPE_AT(pointer),                                                              \
                 .data = (pointer),                                                                          \
                 .count = (rows),                                                                            \
                 .row_size = (width) * sizeof *(pointer)})
#define KEEL_KEEP(label, pointer, count) KEEL_KEEP_ROWS(label, pointer, count, 1)
/** Structs, by their table. */
#define KEEL_KEEP_AS(label, pointer, rows, datatype)                                                         \
    ((keel_kept){.name = (label),                                                                            \
                 .type = (datatype),                                                                         \
                 .data = (pointer),                                                                          \
                 .count = (rows),                                                                            \
                 .row_size = sizeof *(pointer)})
/** Records of a type from KEEL_RECORD. */
#define KEEL_KEEP_RECORDS(label, pointer, rows, datatype)                                                    \
    ((keel_kept){.name = (label),                                                                            \
                 .type = (datatype),                                                                         \
                 .data = (pointer),                                                                          \
                 .count = (rows),                                                                            \
                 .row_size = (datatype)->size})
/** A buffer that grows by rows of `width` items. */
#define KEEL_KEEP_BUFFER(label, pointer, width, datatype)                                                    \
    ((keel_kept){                                                                                            \
        .name = (label), .type = (datatype), .buffer = (pointer), .row_size = (width) * (datatype)->size})
/** A subtree, which is restored under the same node. */
#define KEEL_KEEP_TREE(label, pointer) ((keel_kept){.name = (label), .tree = (pointer)})

#endif
