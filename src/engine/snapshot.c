/* Kept data as named fields. Reals become doubles, and integers and arrays of flags 64-bit integers. */
#include "engine/snapshot.h"

#include <stdio.h>
#include <string.h>

enum { NAME_SIZE = 40, DEEPEST_NESTING = 8 };

typedef struct {
    char name[NAME_SIZE];
    keel_data_kind kind;
    bool is_tree, grows;  /* of a kept thing itself */
    size_t offset;        /* in the struct that holds it */
    size_t size, count;   /* of its items; a text is one item */
    size_t members, span; /* `span` counts the field and all below it */
} field;

static field *field_at(const keel_snapshot *snapshot, size_t index)
{
    return (field *)snapshot->fields.data + index;
}

static const char *add_field(keel_snapshot *snapshot, const keel_datatype_member *member, int depth,
                             const char **culprit);

/* Each of these two returns NULL or a fault, and then `culprit` is the name that it is about. */
static const char *add_members(keel_snapshot *snapshot, const keel_datatype *type, int depth,
                               const char **culprit)
{
    size_t index = snapshot->field_count - 1, end = 0;
    for (const keel_datatype_member *member = type->members; member->name; member++) {
        const char *fault = add_field(snapshot, member, depth + 1, culprit);
        if (fault) return fault;
        *culprit = member->name;
        if (member->offset != keel_aligned(end, member->type->alignment))
            return "does not follow the member that is listed before it";
        end = member->offset + member->size;
        field_at(snapshot, index)->members++;
    }
    field_at(snapshot, index)->span = snapshot->field_count - index;
    return keel_aligned(end, type->alignment) == type->size ? NULL : "is not the last member of its struct";
}

static const char *add_field(keel_snapshot *snapshot, const keel_datatype_member *member, int depth,
                             const char **culprit)
{
    const keel_datatype *type = member->type;
    size_t length = strlen(member->name);
    *culprit = member->name;
    if (!type) return "has no type";
    if (length >= NAME_SIZE || depth >= DEEPEST_NESTING) return "has too long a name, or lies too deep";
    size_t size = type->kind == KEEL_DATA_TEXT ? member->size : type->size;
    if (size > 0 ? member->size % size != 0 : member->size > 0) return "has not the size of its type";
    field *added = keel_buffer_append(&snapshot->fields, NULL, sizeof *added);
    if (!added) return "finds no memory";
    *added = (field){.kind = type->kind,
                     .offset = member->offset,
                     .size = size,
                     .count = size > 0 ? member->size / size : 0,
                     .span = 1};
    memcpy(added->name, member->name, length);
    snapshot->field_count++;
    return type->kind == KEEL_DATA_STRUCT ? add_members(snapshot, type, depth, culprit) : NULL;
}

static bool is_empty(const keel_kept *kept)
{
    return !kept->name && !kept->data && !kept->buffer && !kept->tree;
}

static const char *add_kept(keel_snapshot *snapshot, const keel_kept *kept, const char **culprit)
{
    *culprit = kept->name ? kept->name : "?";
    if (!kept->name) return "has no name";
    keel_datatype_member member = {
        .name = kept->name, .type = kept->tree ? &keel_bool_type : kept->type, .size = kept->row_size};
    for (size_t k = 0; k < snapshot->field_count; k += field_at(snapshot, k)->span)
        if (!strcmp(field_at(snapshot, k)->name, member.name)) return "is kept twice";
    size_t index = snapshot->field_count;
    const char *fault = add_field(snapshot, &member, 0, culprit);
    if (fault) return fault;
    field_at(snapshot, index)->is_tree = kept->tree != NULL;
    field_at(snapshot, index)->grows = kept->buffer || kept->filled;
    return NULL;
}

keel_status keel_snapshot_describe(keel_snapshot *snapshot, const char *label, const keel_kept *kept,
                                   size_t kept_count, keel_error *err)
{
    snapshot->fields.size = snapshot->bytes.size = snapshot->field_count = 0;
    snapshot->kept = kept;
    snapshot->kept_count = kept_count;
    for (size_t k = 0; k < kept_count; k++) {
        const char *culprit = NULL;
        const char *fault = is_empty(&kept[k]) ? NULL : add_kept(snapshot, &kept[k], &culprit);
        if (!fault) continue;
        KEEL_TRY(keel_arena_check(snapshot->fields.arena, err));
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "'%s' cannot save its state, because '%s' %s; this is a fault in Keel", label,
                         culprit, fault);
    }
    return KEEL_OK;
}

void keel_snapshot_take(keel_snapshot *snapshot)
{
    keel_buffer *bytes = &snapshot->bytes;
    bytes->size = 0;
    for (const keel_kept *kept = snapshot->kept; kept < snapshot->kept + snapshot->kept_count; kept++) {
        if (is_empty(kept)) continue;
        if (kept->tree) {
            keel_value_pack(kept->tree, bytes);
            continue;
        }
        size_t rows = kept->filled ? *kept->filled : kept->count;
        size_t size = kept->buffer ? kept->buffer->size : rows * kept->row_size;
        keel_buffer_append(bytes, &size, sizeof size);
        keel_buffer_append(bytes, kept->buffer ? kept->buffer->data : kept->data, size);
    }
}

/* Where the items of one field lie: in each row, within the arrays of the structs round it. */
typedef struct {
    size_t offset, depth;
    struct {
        size_t count, stride;
    } arrays[DEEPEST_NESTING + 1];
    size_t width; /* items in a row */
    bool grows;
} placement;

static placement rows_of(const field *kept, size_t rows)
{
    return (placement){.depth = 1,
                       .arrays = {{.count = rows, .stride = kept->count * kept->size}},
                       .width = 1,
                       .grows = kept->grows};
}

static placement enter(placement place, const field *member)
{
    place.offset += member->offset;
    place.width *= member->count;
    if (member->count == 1) return place;
    place.arrays[place.depth].count = member->count;
    place.arrays[place.depth++].stride = member->size;
    return place;
}

static size_t item_count(const placement *place)
{
    return place->arrays[0].count * place->width;
}

static size_t offset_of_item(const placement *place, size_t item)
{
    size_t offset = place->offset;
    for (size_t k = place->depth - 1; k > 0; item /= place->arrays[k--].count)
        offset += item % place->arrays[k].count * place->arrays[k].stride;
    return offset + item * place->arrays[0].stride;
}

/* The type and extent of a field in the tree. A fixed single row is not made a matrix. */
static keel_value shape_of(const field *leaf, const placement *place)
{
    size_t rows = place->arrays[0].count;
    bool is_one_row = rows == 1 && !place->grows;
    bool is_real = leaf->kind == KEEL_DATA_REAL;
    if (leaf->kind == KEEL_DATA_TEXT) return (keel_value){.type = KEEL_LIST, .count = item_count(place)};
    if (is_one_row && place->width == 1)
        return (keel_value){.type = is_real                        ? KEEL_REAL
                                    : leaf->kind == KEEL_DATA_BOOL ? KEEL_BOOL
                                                                   : KEEL_INTEGER};
    bool is_matrix = !is_one_row && place->width > 1;
    return (keel_value){.type = is_real ? KEEL_REALS : KEEL_INTEGERS,
                        .count = is_matrix ? rows : item_count(place),
                        .columns = is_matrix ? place->width : 0};
}

/* Both kinds of number in a tree take eight bytes. */
static void *numbers_of(const keel_value *value)
{
    if (value->type == KEEL_REALS || value->type == KEEL_INTEGERS) return value->data;
    return value->type == KEEL_REAL ? (void *)&value->real : (void *)&value->integer;
}

typedef union {
    double real;
    int64_t integer;
    float single;
    int32_t signed_32;
    uint32_t unsigned_32;
    uint16_t unsigned_16;
    uint8_t unsigned_8;
} number;

static number widen(const field *leaf, const char *item)
{
    number n;
    if (leaf->size == sizeof n) {
        memcpy(&n, item, sizeof n);
        return n;
    }
    memcpy(&n, item, leaf->size);
    if (leaf->kind == KEEL_DATA_REAL) return (number){.real = n.single};
    if (leaf->kind == KEEL_DATA_SIGNED) return (number){.integer = n.signed_32};
    if (leaf->size == sizeof n.unsigned_32) return (number){.integer = n.unsigned_32};
    return (number){.integer = leaf->size == sizeof n.unsigned_16 ? n.unsigned_16 : n.unsigned_8};
}

static number narrow(const field *leaf, number n)
{
    if (leaf->size == sizeof n) return n;
    if (leaf->kind == KEEL_DATA_REAL) return (number){.single = (float)n.real};
    if (leaf->kind == KEEL_DATA_BOOL) return (number){.unsigned_8 = n.integer != 0};
    if (leaf->size == sizeof n.unsigned_32) return (number){.unsigned_32 = (uint32_t)n.integer};
    if (leaf->size == sizeof n.unsigned_16) return (number){.unsigned_16 = (uint16_t)n.integer};
    return (number){.unsigned_8 = (uint8_t)n.integer};
}

static void write_field(const field *self, placement place, const char *data, keel_value *parent)
{
    place = enter(place, self);
    if (self->kind == KEEL_DATA_STRUCT) {
        keel_value *map = keel_set(parent, self->name, KEEL_MAP);
        for (const field *member = self + 1; member < self + self->span; member += member->span)
            write_field(member, place, data, map);
        return;
    }
    keel_value shape = shape_of(self, &place);
    keel_value *value = shape.type == KEEL_REALS
                            ? keel_set_reals(parent, self->name, NULL, shape.count, shape.columns)
                        : shape.type == KEEL_INTEGERS
                            ? keel_set_integers(parent, self->name, NULL, shape.count, shape.columns)
                            : keel_set(parent, self->name, shape.type);
    if (!value) return;
    char *numbers = numbers_of(value);
    for (size_t i = 0; i < item_count(&place); i++) {
        const char *item = data + offset_of_item(&place, i);
        if (self->kind == KEEL_DATA_TEXT) {
            keel_set_text(value, NULL, item);
        } else {
            number n = widen(self, item);
            memcpy(numbers + i * sizeof n, &n, sizeof n);
        }
    }
}

void keel_snapshot_write(const keel_snapshot *snapshot, keel_value *out)
{
    keel_cursor bytes = {.next = snapshot->bytes.data, .left = snapshot->bytes.size};
    for (size_t k = 0; k < snapshot->field_count; k += field_at(snapshot, k)->span) {
        const field *kept = field_at(snapshot, k);
        if (kept->is_tree) {
            keel_value_unpack_next(keel_set(out, kept->name, KEEL_NULL), &bytes);
            continue;
        }
        size_t size = 0, row_size = kept->count * kept->size;
        const char *data =
            keel_cursor_read(&bytes, &size, sizeof size) ? keel_cursor_take(&bytes, size) : NULL;
        if (data) write_field(kept, rows_of(kept, row_size > 0 ? size / row_size : 0), data, out);
    }
}

static bool item_fits(const field *leaf, const keel_value *saved, size_t item)
{
    if (leaf->kind == KEEL_DATA_TEXT)
        return saved->items[item]->type == KEEL_TEXT && strlen(saved->items[item]->text) < leaf->size;
    if (leaf->kind == KEEL_DATA_REAL) return true;
    number n = {.integer = ((const int64_t *)numbers_of(saved))[item]}, stored = narrow(leaf, n);
    return widen(leaf, (const char *)&stored).integer == n.integer;
}

static bool matches(const field *self, placement place, const keel_value *saved)
{
    if (!saved) return false;
    place = enter(place, self);
    if (self->kind == KEEL_DATA_STRUCT) {
        for (const field *member = self + 1; member < self + self->span; member += member->span)
            if (!matches(member, place, keel_get(saved, member->name))) return false;
        return saved->count == self->members;
    }
    keel_value shape = shape_of(self, &place);
    if (saved->type != shape.type || saved->count != shape.count || saved->columns != shape.columns)
        return false;
    for (size_t i = 0; i < item_count(&place); i++)
        if (!item_fits(self, saved, i)) return false;
    return true;
}

static void read_field(const field *self, placement place, const keel_value *saved, char *data)
{
    place = enter(place, self);
    for (const field *member = self + 1; member < self + self->span; member += member->span)
        read_field(member, place, keel_get(saved, member->name), data);
    for (size_t i = 0; self->kind != KEEL_DATA_STRUCT && i < item_count(&place); i++) {
        char *item = data + offset_of_item(&place, i);
        if (self->kind == KEEL_DATA_TEXT) {
            snprintf(item, self->size, "%s", saved->items[i]->text);
        } else {
            number n;
            memcpy(&n, (const char *)numbers_of(saved) + i * sizeof n, sizeof n);
            n = narrow(self, n);
            memcpy(item, &n, self->size);
        }
    }
}

/* The rows of something that grows, going by its first column that is not empty. */
static size_t saved_rows(const field *self, size_t width, const keel_value *saved)
{
    width *= self->count;
    if (!saved || width == 0) return 0;
    if (self->kind == KEEL_DATA_TEXT) return saved->count / width;
    if (self->kind != KEEL_DATA_STRUCT) return saved->count;
    size_t rows = 0;
    for (const field *member = self + 1; rows == 0 && member < self + self->span; member += member->span)
        rows = saved_rows(member, width, keel_get(saved, member->name));
    return rows;
}

static size_t rows_to_restore(const keel_kept *kept, const field *self, const keel_value *saved)
{
    if (self->count == 0) return 0;
    return self->grows ? saved_rows(self, 1, saved) : kept->count;
}

static bool kept_matches(const keel_kept *kept, const field *self, const keel_value *saved)
{
    if (kept->tree) return saved && saved->type == kept->tree->type;
    size_t rows = rows_to_restore(kept, self, saved);
    return (kept->buffer || rows <= kept->count) && matches(self, rows_of(self, rows), saved);
}

static void restore_kept(const keel_kept *kept, const field *self, const keel_value *saved)
{
    if (kept->tree) {
        keel_value_assign(kept->tree, saved);
        return;
    }
    size_t rows = rows_to_restore(kept, self, saved);
    if (kept->filled) *kept->filled = rows;
    if (kept->buffer) kept->buffer->size = 0;
    char *data =
        kept->buffer ? keel_buffer_append(kept->buffer, NULL, rows * self->count * self->size) : kept->data;
    if (data) read_field(self, rows_of(self, rows), saved, data);
}

bool keel_snapshot_restore(const keel_snapshot *snapshot, const keel_value *saved)
{
    const keel_kept *end = snapshot->kept + snapshot->kept_count;
    const field *self = snapshot->fields.data;
    size_t count = 0;
    for (const keel_kept *kept = snapshot->kept; kept < end; kept++) {
        if (is_empty(kept)) continue;
        if (!kept_matches(kept, self, keel_get(saved, self->name))) return false;
        self += self->span;
        count++;
    }
    if (count != keel_count(saved)) return false;
    self = snapshot->fields.data;
    for (const keel_kept *kept = snapshot->kept; kept < end; kept++) {
        if (is_empty(kept)) continue;
        restore_kept(kept, self, keel_get(saved, self->name));
        self += self->span;
    }
    return true;
}
