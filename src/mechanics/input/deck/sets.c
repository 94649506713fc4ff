/* Names in a deck, and its sets. What an instance names or numbers is known outside it as INSTANCE.NAME. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "mechanics/input/deck/reader.h"

enum { NAME_SIZE = 256, MOST_DIGITS = 18 };

static const char *const KIND_NAMES[KEEL_DECK_KINDS] = {"node set", "element set", "surface",  "surface",
                                                        "material", "orientation", "amplitude"};

static keel_value *names_of(const keel_deck *deck, keel_deck_kind kind)
{
    return deck->names[kind == KEEL_DECK_NODE_SURFACE ? KEEL_DECK_SURFACE : kind];
}

static char *scoped_name(keel_deck *deck, size_t scope, const char *name)
{
    const char *instance = deck->scopes[scope].name;
    return keel_format(deck->arena, "%s%s%.*s", instance ? instance : "", instance ? "." : "", NAME_SIZE,
                       name);
}

keel_deck_item *keel_deck_look_up(keel_deck *deck, size_t scope, keel_deck_kind kind, const char *name)
{
    char *key = scoped_name(deck, scope, name);
    const keel_value *entry = key ? keel_get(names_of(deck, kind), keel_squeeze(key)) : NULL;
    keel_free(key);
    return entry ? keel_deck_item_at(deck, (size_t)entry->integer) : NULL;
}

keel_status keel_deck_define(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                             keel_deck_item **out)
{
    *out = keel_deck_look_up(deck, card->scope, kind, name);
    if (*out) return KEEL_OK;
    size_t count = deck->items.size / sizeof(void *);
    if (count == KEEL_MESH_MAX_GROUPS)
        return keel_deck_refuse(deck, &card->place, "a deck may have at most %d sets, surfaces and materials",
                                KEEL_MESH_MAX_GROUPS);
    char *key = scoped_name(deck, card->scope, name);
    keel_deck_item item = {.name = keel_strdup(deck->arena, key ? key : ""),
                           .kind = kind,
                           .place = card->place,
                           .members = {.arena = deck->arena},
                           .listed = {.arena = deck->arena}};
    *out = keel_copy(deck->arena, &item, 1, sizeof item);
    keel_buffer_append(&deck->items, (const void *)out, sizeof(void *));
    if (key) keel_set_integer(names_of(deck, kind), keel_squeeze(key), (int64_t)count);
    return keel_arena_check(deck->arena, deck->err);
}

static keel_status find_in(keel_deck *deck, const keel_card *card, size_t scope, keel_deck_kind kind,
                           const char *name, const keel_place *place, keel_deck_item **out)
{
    *out = keel_deck_look_up(deck, scope, kind, name);
    if (!*out && scope > 0) *out = keel_deck_look_up(deck, 0, kind, name);
    if (*out) return KEEL_OK;
    keel_suggestion suggestion = {.typed = name};
    const keel_value *names = names_of(deck, kind);
    for (size_t i = 0; i < names->count; i++)
        keel_suggestion_offer(&suggestion, keel_deck_item_at(deck, (size_t)names->items[i]->integer)->name);
    keel_error_write(deck->err, KEEL_ERR_INPUT, place,
                     "%s uses the %s '%.80s', which the deck does not define", card->title, KIND_NAMES[kind],
                     name);
    keel_suggestion_advise(&suggestion, deck->err);
    return KEEL_ERR_INPUT;
}

keel_status keel_deck_find(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *name,
                           const keel_place *place, keel_deck_item **out)
{
    return find_in(deck, card, card->scope, kind, name, place, out);
}

keel_deck_list keel_deck_members(keel_deck_item *set)
{
    size_t count = set->members.size / sizeof(size_t);
    if (count != set->sorted && set->is_unsorted)
        keel_buffer_append(&set->listed, (size_t *)set->members.data + set->sorted,
                           (count - set->sorted) * sizeof(size_t));
    if (count != set->sorted) set->sorted = keel_indices_sort(set->members.data, count);
    set->has_repeats |= count != set->sorted;
    set->members.size = set->sorted * sizeof(size_t);
    return (keel_deck_list){.count = set->sorted, .items = set->members.data};
}

void keel_deck_add_members(keel_deck_item *set, keel_deck_list members)
{
    if (members.count > 0) keel_buffer_append(&set->members, members.items, members.count * sizeof(size_t));
    if (members.count > 1 && set->members.size / sizeof(size_t) > 2 * set->sorted) keel_deck_members(set);
}

static const char *digits_of(const char *text)
{
    const char *dot = strrchr(text, '.');
    return dot ? dot + 1 : text;
}

bool keel_deck_labelled(keel_deck *deck, size_t scope, keel_deck_kind kind, const char *text, size_t *out)
{
    *out = KEEL_NONE;
    const char *digits = digits_of(text);
    size_t count = strspn(digits, "0123456789");
    if (kind > KEEL_DECK_ELEMENTS || count == 0 || count > MOST_DIGITS || digits[count]) return false;
    if (digits > text) scope = keel_deck_scope_named(deck, text, (size_t)(digits - 1 - text));
    if (scope == KEEL_NONE) return false;
    int64_t label = strtoll(digits, NULL, 10);
    *out = keel_labels_find(&deck->scopes[scope].labels[kind], label);
    /* With only one instance there is no doubt whose label it is. */
    if (*out == KEEL_NONE && scope == 0 && deck->scope_count == 2)
        *out = keel_labels_find(&deck->scopes[1].labels[kind], label);
    return true;
}

keel_status keel_deck_select(keel_deck *deck, const keel_card *card, keel_deck_kind kind, const char *text,
                             const keel_place *place, keel_deck_list *out)
{
    const char *noun = kind == KEEL_DECK_NODES ? "node" : "element";
    size_t index;
    if (keel_deck_labelled(deck, card->scope, kind, text, &index)) {
        *out = (keel_deck_list){.count = 1, .items = keel_copy(deck->arena, &index, 1, sizeof index)};
        if (index != KEEL_NONE) return keel_arena_check(deck->arena, deck->err);
        return keel_deck_refuse(deck, place, "%s uses %s %.80s, which the deck does not define", card->title,
                                noun, text);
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
    *out = keel_deck_members(set);
    return KEEL_OK;
}

keel_status keel_deck_select_loaded(keel_deck *deck, const keel_card *card, keel_deck_kind kind,
                                    const keel_row *row, keel_deck_list *out)
{
    const char *text = keel_row_field(row, 0);
    size_t index;
    KEEL_TRY(keel_deck_select(deck, card, kind, text, &row->place, out));
    if (deck->is_abaqus || keel_deck_labelled(deck, card->scope, kind, text, &index)) return KEEL_OK;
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

keel_status keel_deck_nodes_of(keel_deck *deck, keel_deck_list elements, keel_deck_list *out)
{
    keel_buffer nodes = {.arena = deck->arena};
    for (size_t i = 0; i < elements.count; i++) {
        keel_deck_list own = keel_deck_corners(deck, &deck->elements[elements.items[i]]);
        keel_buffer_append(&nodes, own.items, own.count * sizeof(size_t));
    }
    *out = (keel_deck_list){.count = keel_indices_sort(nodes.data, nodes.size / sizeof(size_t)),
                            .items = nodes.data};
    return keel_arena_check(deck->arena, deck->err);
}

/* Labels that are not defined are passed over, as a range over a mesh with gaps needs. */
static keel_status generate(keel_deck *deck, const keel_row *row, const keel_deck_scope *scope,
                            keel_deck_item *set)
{
    int64_t first, last, step = 1;
    KEEL_TRY(keel_deck_integer(deck, row, 0, &first));
    KEEL_TRY(keel_deck_integer(deck, row, 1, &last));
    if (row->count > 2) KEEL_TRY(keel_deck_integer(deck, row, 2, &step));
    if (row->count > 3 || last < first || step < 1)
        return keel_deck_refuse(deck, &row->place,
                                "GENERATE takes a first label, a last one that is no less, and a step");
    const keel_labels *table = &scope->labels[set->kind];
    size_t range = (size_t)((last - first) / step) + 1;
    for (size_t i = 0; i < range && i < table->count; i++) {
        size_t index = range <= table->count ? keel_labels_find(table, first + (int64_t)i * step)
                                             : scope->first[set->kind] + i;
        if (index == KEEL_NONE) continue;
        int64_t label = set->kind == KEEL_DECK_NODES ? deck->structure->mesh.node_labels[index]
                                                     : deck->elements[index].label;
        if (label >= first && label <= last && (label - first) % step == 0)
            keel_buffer_append(&set->members, &index, sizeof index);
    }
    if (set->members.size / sizeof(size_t) > 2 * (set->sorted + table->count)) keel_deck_members(set);
    return KEEL_OK;
}

static keel_status add_field(keel_deck *deck, const keel_card *card, size_t scope, const char *text,
                             const keel_place *place, keel_deck_item *set)
{
    size_t index;
    if (keel_deck_labelled(deck, scope, set->kind, text, &index)) {
        int64_t label = index == KEEL_NONE ? strtoll(digits_of(text), NULL, 10) : 0;
        if (index != KEEL_NONE) keel_buffer_append(&set->members, &index, sizeof index);
        if (label > 0) set->stranger = label;
        return KEEL_OK;
    }
    keel_deck_item *other;
    KEEL_TRY(find_in(deck, card, scope, set->kind, text, place, &other));
    if (other != set) keel_deck_add_members(set, keel_deck_members(other));
    set->has_repeats |= other == set || other->has_repeats;
    if (other->stranger != 0) set->stranger = other->stranger;
    return KEEL_OK;
}

static keel_status read_members(keel_deck *deck, const keel_card *card, size_t scope, keel_deck_item *set)
{
    bool is_generated = keel_card_get(card, "GENERATE");
    for (size_t line = 0; line < card->line_count; line++) {
        if (is_generated) {
            keel_row row;
            KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
            KEEL_TRY(generate(deck, &row, &deck->scopes[scope], set));
            if (scope == 0 && deck->scope_count == 2 && deck->scopes[0].labels[set->kind].count == 0)
                KEEL_TRY(generate(deck, &row, &deck->scopes[1], set));
            continue;
        }
        char *rest = keel_deck_line(deck, card, line);
        for (char *field = keel_next_field(&rest); field; field = keel_next_field(&rest))
            if (*field) KEEL_TRY(add_field(deck, card, scope, field, &card->lines[line].place, set));
    }
    return KEEL_OK;
}

static keel_status read_set(keel_deck *deck, const keel_card *card, keel_deck_kind kind)
{
    const char *name, *instance = keel_card_get(card, "INSTANCE");
    keel_deck_item *set;
    KEEL_TRY(keel_deck_require(deck, card, card->keyword, &name));
    KEEL_TRY(keel_deck_define(deck, card, kind, name, &set));
    set->is_unsorted |= keel_card_get(card, "UNSORTED") != NULL;
    size_t scope = instance ? keel_deck_scope_named(deck, instance, strlen(instance)) : card->scope;
    if (scope == KEEL_NONE)
        return keel_deck_refuse(deck, &card->place,
                                "%s uses the instance '%.80s', which the deck does not define", card->title,
                                instance);
    if (kind == KEEL_DECK_NODES && keel_card_get(card, "ELSET")) {
        keel_deck_item *elements;
        keel_deck_list nodes;
        KEEL_TRY(find_in(deck, card, scope, KEEL_DECK_ELEMENTS, keel_card_get(card, "ELSET"), &card->place,
                         &elements));
        KEEL_TRY(keel_deck_nodes_of(deck, keel_deck_members(elements), &nodes));
        keel_deck_add_members(set, nodes);
    }
    return read_members(deck, card, scope, set);
}

keel_status keel_deck_node_set(keel_deck *deck, const keel_card *card)
{
    return read_set(deck, card, KEEL_DECK_NODES);
}

keel_status keel_deck_element_set(keel_deck *deck, const keel_card *card)
{
    return read_set(deck, card, KEEL_DECK_ELEMENTS);
}
