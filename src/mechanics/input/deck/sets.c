/* Names in a deck, and its sets and surfaces. A name inside a part is known outside it as INSTANCE.NAME. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "mechanics/input/deck/reader.h"

enum { NAME_SIZE = 256, MOST_DIGITS = 18 };

static const char *const KIND_NAMES[KEEL_DECK_KINDS] = {"node set", "element set", "surface",
                                                        "surface",  "material",    "orientation"};

static keel_deck_item *item_at(const keel_deck *deck, size_t index)
{
    return ((keel_deck_item **)deck->items.data)[index];
}

static keel_value *names_of(const keel_deck *deck, keel_deck_kind kind)
{
    return deck->names[kind == KEEL_DECK_NODE_SURFACE ? KEEL_DECK_SURFACE : kind];
}

static char *scoped_name(keel_deck *deck, bool in_part, const char *name)
{
    bool scoped = in_part && deck->instance;
    return keel_format(deck->arena, "%s%s%.*s", scoped ? deck->instance : "", scoped ? "." : "", NAME_SIZE,
                       name);
}

static keel_deck_item *look_up(keel_deck *deck, bool in_part, keel_deck_kind kind, const char *name)
{
    char *key = scoped_name(deck, in_part, name);
    const keel_value *entry = key ? keel_get(names_of(deck, kind), keel_squeeze(key)) : NULL;
    keel_free(key);
    return entry ? item_at(deck, (size_t)entry->integer) : NULL;
}

keel_status keel_deck_define(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                             keel_deck_item **out)
{
    *out = look_up(deck, card->in_part, kind, name);
    if (*out) return KEEL_OK;
    size_t count = deck->items.size / sizeof(void *);
    if (count == KEEL_MESH_MAX_GROUPS)
        return keel_deck_refuse(deck, &card->place, "a deck may have at most %d sets, surfaces and materials",
                                KEEL_MESH_MAX_GROUPS);
    char *key = scoped_name(deck, card->in_part, name);
    keel_deck_item item = {keel_strdup(deck->arena, key ? key : ""), kind, card->place, {deck->arena}};
    *out = keel_copy(deck->arena, &item, 1, sizeof item);
    keel_buffer_append(&deck->items, (const void *)out, sizeof(void *));
    if (key) keel_set_integer(names_of(deck, kind), keel_squeeze(key), (int64_t)count);
    return keel_arena_check(deck->arena, deck->err);
}

keel_status keel_deck_find(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                           const keel_place *place, keel_deck_item **out)
{
    bool in_part = card->in_part || keel_card_get(card, "INSTANCE");
    *out = look_up(deck, in_part, kind, name);
    if (!*out && in_part) *out = look_up(deck, false, kind, name);
    if (*out) return KEEL_OK;
    keel_suggestion suggestion = {.typed = name};
    const keel_value *names = names_of(deck, kind);
    for (size_t i = 0; i < names->count; i++)
        keel_suggestion_offer(&suggestion, item_at(deck, (size_t)names->items[i]->integer)->name);
    keel_error_write(deck->err, KEEL_ERR_INPUT, place,
                     "%s uses the %s '%.80s', which the deck does not define", card->title, KIND_NAMES[kind],
                     name);
    keel_suggestion_advise(&suggestion, deck->err);
    return KEEL_ERR_INPUT;
}

static keel_deck_list tidy(keel_deck_item *set)
{
    size_t count = set->members.size / sizeof(size_t);
    if (count != set->sorted) set->sorted = keel_indices_sort(set->members.data, count);
    set->has_repeats |= count != set->sorted;
    set->members.size = set->sorted * sizeof(size_t);
    return (keel_deck_list){set->sorted, set->members.data};
}

/* The label that the text stands for, with or without the name of the instance before it; else -1. */
static int64_t label_of(const keel_deck *deck, const char *text)
{
    size_t prefix = deck->instance ? strlen(deck->instance) : 0;
    if (prefix > 0 && strncasecmp(text, deck->instance, prefix) == 0 && text[prefix] == '.')
        text += prefix + 1;
    size_t digits = strspn(text, "0123456789");
    return digits > 0 && digits <= MOST_DIGITS && !text[digits] ? strtoll(text, NULL, 10) : -1;
}

static const keel_labels *labels_of(const keel_deck *deck, keel_deck_kind kind)
{
    return kind == KEEL_DECK_NODES ? &deck->nodes : &deck->elements;
}

static keel_status keep_list(keel_deck *deck, keel_deck_list list, keel_deck_list *out)
{
    *out = (keel_deck_list){list.count, NULL};
    if (list.count > 0)
        out->items = keel_copy(deck->structure->arena, list.items, list.count, sizeof(size_t));
    return keel_arena_check(deck->structure->arena, deck->err);
}

keel_status keel_deck_select(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *text,
                             const keel_place *place, keel_deck_list *out)
{
    const char *noun = kind == KEEL_DECK_NODES ? "node" : "element";
    int64_t label = kind == KEEL_DECK_SURFACE ? -1 : label_of(deck, text);
    if (label >= 0) {
        size_t index = keel_labels_find(labels_of(deck, kind), label);
        if (index != SIZE_MAX) return keep_list(deck, (keel_deck_list){1, &index}, out);
        return keel_deck_refuse(deck, place, "%s uses %s %" PRId64 ", which the deck does not define",
                                card->title, noun, label);
    }
    keel_deck_item *set;
    KEEL_TRY(keel_deck_find(deck, card, kind, text, place, &set));
    if (set->kind != kind)
        return keel_deck_refuse(deck, place, "%s needs a surface of element faces, and '%s' is one of nodes",
                                card->title, set->name);
    if (set->stranger != 0)
        return keel_deck_refuse(deck, place,
                                "the set '%s' holds %s %" PRId64 ", which the deck does not define",
                                set->name, noun, set->stranger);
    if (set->members.size == 0)
        return keel_deck_refuse(deck, place, "%s uses the %s '%s', which is empty", card->title,
                                KIND_NAMES[kind], set->name);
    return keep_list(deck, tidy(set), out);
}

keel_status keel_deck_select_loaded(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                    const keel_row *row, keel_deck_list *out)
{
    const char *text = keel_row_field(row, 0);
    KEEL_TRY(keel_deck_select(deck, card, kind, text, &row->place, out));
    if (kind != KEEL_DECK_SURFACE && label_of(deck, text) >= 0) return KEEL_OK;
    keel_deck_item *set;
    KEEL_TRY(keel_deck_find(deck, card, kind, text, &row->place, &set));
    if (!set->has_repeats) return KEEL_OK;
    return keel_deck_refuse(
        deck, &row->place,
        "%s is ambiguous on the %s '%s', which lists a member twice: CalculiX loads it twice "
        "and Abaqus once. List each member once, and give any second load a line of its own",
        card->title, KIND_NAMES[kind], set->name);
}

keel_status keel_deck_select_by(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                const char *parameter, keel_deck_list *out)
{
    const char *name;
    KEEL_TRY(keel_deck_require(deck, card, parameter, &name));
    return keel_deck_select(deck, card, kind, name, &card->place, out);
}

keel_status keel_deck_one_node(keel_deck *deck, const keel_card *card, const char *text,
                               const keel_place *place, size_t *out)
{
    keel_deck_list nodes;
    KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, text, place, &nodes));
    if (nodes.count != 1)
        return keel_deck_refuse(deck, place, "%s takes one node here, and '%s' holds %zu", card->title, text,
                                nodes.count);
    *out = nodes.items[0];
    return KEEL_OK;
}

keel_status keel_deck_surface_nodes(keel_deck *deck, const keel_card *card, const char *name,
                                    const keel_place *place, keel_deck_list *out)
{
    keel_deck_item *surface;
    KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_SURFACE, name, place, &surface));
    keel_deck_list members = tidy(surface);
    if (members.count == 0) return keel_deck_refuse(deck, place, "the surface '%s' is empty", surface->name);
    if (surface->kind == KEEL_DECK_NODE_SURFACE) return keep_list(deck, members, out);
    size_t *nodes = KEEL_NEW(deck->arena, size_t, members.count * KEEL_SIDE_MAX_NODES);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    size_t count = 0;
    for (size_t i = 0; i < members.count; i++) {
        keel_cell_type type =
            keel_mesh_face_nodes(&deck->structure->mesh, keel_deck_face(members.items[i]), &nodes[count]);
        count += (size_t)keel_cell(type)->node_count;
    }
    return keep_list(deck, (keel_deck_list){keel_indices_sort(nodes, count), nodes}, out);
}

keel_status keel_deck_faces(keel_deck *deck, keel_deck_list cells, int number, const keel_place *place,
                            keel_deck_list *out)
{
    const keel_mesh *mesh = &deck->structure->mesh;
    size_t *codes = KEEL_NEW(deck->arena, size_t, cells.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < cells.count; i++) {
        size_t cell = cells.items[i];
        const keel_cell_info *info = keel_cell(mesh->types[cell]);
        if (info->dimension < 2 || number < 1 || number > info->side_count)
            return keel_deck_refuse(deck, place, "element %" PRId64 " is a %s, and has no face %d",
                                    mesh->cell_labels[cell], keel_deck_element_of(deck, cell)->type->name,
                                    number);
        codes[i] = KEEL_DECK_SIDES * cell + (size_t)number - 1;
    }
    *out = (keel_deck_list){cells.count, codes};
    return KEEL_OK;
}

static void add_members(keel_deck_item *set, keel_deck_list members)
{
    if (members.count > 0) keel_buffer_append(&set->members, members.items, members.count * sizeof(size_t));
    if (members.count > 1 && set->members.size / sizeof(size_t) > 2 * set->sorted) tidy(set);
}

/* Labels that are not defined are passed over, as a range over a mesh with gaps needs. */
static keel_status generate(keel_deck *deck, const keel_row *row, keel_deck_item *set)
{
    int64_t first;
    int64_t last;
    int64_t step = 1;
    KEEL_TRY(keel_deck_integer(deck, row, 0, &first));
    KEEL_TRY(keel_deck_integer(deck, row, 1, &last));
    if (row->count > 2) KEEL_TRY(keel_deck_integer(deck, row, 2, &step));
    if (row->count > 3 || last < first || step < 1)
        return keel_deck_refuse(deck, &row->place,
                                "GENERATE takes a first label, a last one that is no less, and a step");
    const keel_mesh *mesh = &deck->structure->mesh;
    const keel_labels *table = labels_of(deck, set->kind);
    const int64_t *labels = set->kind == KEEL_DECK_NODES ? mesh->node_labels : mesh->cell_labels;
    size_t range = (size_t)((last - first) / step) + 1;
    for (size_t i = 0; i < range && i < table->count; i++) {
        size_t index = range <= table->count ? keel_labels_find(table, first + (int64_t)i * step) : i;
        if (index != SIZE_MAX && labels[index] >= first && labels[index] <= last &&
            (labels[index] - first) % step == 0)
            keel_buffer_append(&set->members, &index, sizeof index);
    }
    if (set->members.size / sizeof(size_t) > 2 * table->count) tidy(set);
    return KEEL_OK;
}

static keel_status add_field(keel_deck *deck, const keel_card *card, const char *text,
                             const keel_place *place, keel_deck_item *set)
{
    int64_t label = label_of(deck, text);
    if (label >= 0) {
        size_t index = keel_labels_find(labels_of(deck, set->kind), label);
        if (index != SIZE_MAX) add_members(set, (keel_deck_list){1, &index});
        if (index == SIZE_MAX && label > 0) set->stranger = label;
        return KEEL_OK;
    }
    keel_deck_item *other;
    KEEL_TRY(keel_deck_find(deck, card, set->kind, text, place, &other));
    if (other != set) add_members(set, tidy(other));
    set->has_repeats |= other == set || other->has_repeats;
    if (other->stranger != 0) set->stranger = other->stranger;
    return KEEL_OK;
}

static keel_status read_set(keel_deck *deck, const keel_card *card, keel_deck_kind kind)
{
    const char *name;
    keel_deck_item *set;
    KEEL_TRY(keel_deck_require(deck, card, card->keyword, &name));
    KEEL_TRY(keel_deck_define(deck, card, kind, name, &set));
    bool is_generated = keel_card_get(card, "GENERATE");
    for (size_t line = 0; line < card->line_count; line++) {
        if (is_generated) {
            keel_row row;
            KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
            KEEL_TRY(generate(deck, &row, set));
            continue;
        }
        char *rest = card->lines[line].text;
        for (char *field = keel_next_field(&rest); field; field = keel_next_field(&rest))
            if (*field) KEEL_TRY(add_field(deck, card, field, &card->lines[line].place, set));
    }
    return KEEL_OK;
}

keel_status keel_deck_node_set(keel_deck *deck, const keel_card *card)
{
    return read_set(deck, card, KEEL_DECK_NODES);
}

keel_status keel_deck_element_set(keel_deck *deck, const keel_card *card)
{
    return read_set(deck, card, KEEL_DECK_ELEMENTS);
}

keel_status keel_deck_surface(keel_deck *deck, const keel_card *card)
{
    bool of_nodes = keel_card_says(card, "TYPE", "NODE");
    if (!of_nodes && keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", "ELEMENT"))
        return keel_deck_refuse(deck, &card->place, "*SURFACE, TYPE=%s is not supported",
                                keel_card_get(card, "TYPE"));
    const char *name;
    keel_deck_item *surface;
    keel_deck_kind kind = of_nodes ? KEEL_DECK_NODE_SURFACE : KEEL_DECK_SURFACE;
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, kind, name, &surface));
    if (surface->kind != kind)
        return keel_deck_refuse(deck, &card->place, "the surface '%s' is defined twice", name);
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list members;
        KEEL_TRY(keel_deck_row(deck, card, line, 2, &row));
        KEEL_TRY(keel_deck_select(deck, card, of_nodes ? KEEL_DECK_NODES : KEEL_DECK_ELEMENTS,
                                  keel_row_field(&row, 0), &row.place, &members));
        const char *side = keel_row_field(&row, 1);
        if (!of_nodes && (strncasecmp(side, "S", 1) != 0 || strlen(side) != 2))
            return keel_deck_refuse(deck, &row.place, "*SURFACE needs a face, S1 to S6, after the elements");
        if (!of_nodes) KEEL_TRY(keel_deck_faces(deck, members, side[1] - '0', &row.place, &members));
        add_members(surface, members);
    }
    return KEEL_OK;
}

static keel_deck_list members_of(keel_deck *deck, keel_deck_kind kind, const char *name)
{
    keel_deck_item *set = look_up(deck, false, kind, name);
    return set && set->kind == kind ? tidy(set) : (keel_deck_list){0};
}

/* Sets of each kind that share a name make one group, whose nodes are those of the node set if there is one.
 */
static keel_status export_set(keel_deck *deck, const char *name)
{
    keel_deck_list nodes = members_of(deck, KEEL_DECK_NODES, name);
    if (nodes.count == 0) nodes = members_of(deck, KEEL_DECK_NODE_SURFACE, name);
    keel_deck_list cells = members_of(deck, KEEL_DECK_ELEMENTS, name);
    keel_deck_list codes = members_of(deck, KEEL_DECK_SURFACE, name);
    keel_group group = {name,
                        nodes.count,
                        cells.count,
                        codes.count,
                        (size_t *)nodes.items,
                        (size_t *)cells.items,
                        KEEL_NEW(deck->arena, keel_face, codes.count)};
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    if (nodes.count + cells.count + codes.count == 0) return KEEL_OK;
    for (size_t i = 0; i < codes.count; i++) group.faces[i] = keel_deck_face(codes.items[i]);
    keel_mesh *mesh = &deck->structure->mesh;
    KEEL_TRY(keel_mesh_add_group(deck->structure->arena, mesh, &group, deck->err));
    if (nodes.count == 0) return KEEL_OK;
    keel_group *added = &mesh->groups[mesh->group_count - 1];
    added->node_count = nodes.count;
    memcpy(added->nodes, nodes.items, nodes.count * sizeof(size_t));
    return KEEL_OK;
}

keel_status keel_deck_export_sets(keel_deck *deck)
{
    for (size_t i = 0; i < deck->items.size / sizeof(void *); i++) {
        const keel_deck_item *item = item_at(deck, i);
        if (item->kind < KEEL_DECK_MATERIAL && !keel_mesh_group(&deck->structure->mesh, item->name))
            KEEL_TRY(export_set(deck, item->name));
    }
    return KEEL_OK;
}
