/* The types of kept data. */
#include "engine/state.h"

#define SCALAR(type, class)                                                                                  \
    {                                                                                                        \
        .kind = (class), .size = sizeof(type), .alignment = _Alignof(type)                                   \
    }

const keel_datatype keel_double_type = SCALAR(double, KEEL_DATA_REAL);
const keel_datatype keel_float_type = SCALAR(float, KEEL_DATA_REAL);
const keel_datatype keel_bool_type = SCALAR(bool, KEEL_DATA_BOOL);
const keel_datatype keel_char_type = SCALAR(char, KEEL_DATA_TEXT);
const keel_datatype keel_int32_type = SCALAR(int32_t, KEEL_DATA_SIGNED);
const keel_datatype keel_int64_type = SCALAR(int64_t, KEEL_DATA_SIGNED);
const keel_datatype keel_uint8_type = SCALAR(uint8_t, KEEL_DATA_UNSIGNED);
const keel_datatype keel_uint16_type = SCALAR(uint16_t, KEEL_DATA_UNSIGNED);
const keel_datatype keel_uint32_type = SCALAR(uint32_t, KEEL_DATA_UNSIGNED);
const keel_datatype keel_uint64_type = SCALAR(uint64_t, KEEL_DATA_UNSIGNED);

const keel_datatype *keel_record_type(keel_arena *arena, const keel_record_part *parts)
{
    size_t count = 0;
    for (; parts[count].name; count++)
        if (!parts[count].type) return NULL;
    keel_datatype *type = KEEL_NEW(arena, keel_datatype, 1);
    keel_datatype_member *members = KEEL_NEW(arena, keel_datatype_member, count + 1);
    if (!type || !members) return NULL;
    *type = (keel_datatype){.kind = KEEL_DATA_STRUCT, .alignment = 1, .members = members};
    for (const keel_record_part *part = parts; part->name; part++) {
        const keel_datatype *item = part->type;
        if (part->count == 0 || item->size == 0) continue;
        size_t offset = keel_aligned(type->size, item->alignment);
        *members++ = (keel_datatype_member){
            .name = part->name, .type = item, .size = part->count * item->size, .offset = offset};
        type->size = offset + part->count * item->size;
        if (item->alignment > type->alignment) type->alignment = item->alignment;
    }
    type->size = keel_aligned(type->size, type->alignment);
    return type;
}
