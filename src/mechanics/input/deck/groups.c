/* From the sets and surfaces of a deck to the groups of a mesh. */
#include <string.h>

#include "mechanics/input/deck/reader.h"

typedef struct {
    keel_buffer nodes, cells, faces;
} group_lists;

/* A surface of a shell is its cell. */
static void add_face(group_lists *lists, size_t code)
{
    keel_face face = keel_deck_face(code);
    if (face.side >= KEEL_DECK_BOTTOM)
        keel_buffer_append(&lists->cells, &face.cell, sizeof face.cell);
    else
        keel_buffer_append(&lists->faces, &face, sizeof face);
}

static void add_element(const keel_deck *deck, group_lists *lists, const keel_deck_element *element)
{
    keel_deck_list nodes = keel_deck_corners(deck, element);
    for (size_t i = 0; i < keel_deck_cell_count(element); i++)
        keel_buffer_append(&lists->cells, &(size_t){element->cell + i}, sizeof(size_t));
    if (element->face != KEEL_NONE)
        add_face(lists, element->face);
    else if (element->cell == KEEL_NONE)
        keel_buffer_append(&lists->nodes, nodes.items, nodes.count * sizeof(size_t));
}

/* Sets of each kind that share a name make one group, whose nodes are those of the node set if there is one.
 */
static keel_status export_set(keel_deck *deck, const char *name, keel_deck_item *const sets[3])
{
    keel_arena *scratch = keel_arena_child(deck->arena);
    group_lists lists = {
        .nodes = {.arena = scratch}, .cells = {.arena = scratch}, .faces = {.arena = scratch}};
    keel_deck_list nodes = {0};
    for (int kind = KEEL_DECK_SURFACE; kind >= KEEL_DECK_NODES; kind--) {
        keel_deck_list members = sets[kind] ? keel_deck_members(sets[kind]) : (keel_deck_list){0};
        if (members.count == 0) continue;
        if (kind == KEEL_DECK_NODES || sets[kind]->kind == KEEL_DECK_NODE_SURFACE) nodes = members;
        for (size_t i = 0; i < members.count && sets[kind]->kind == KEEL_DECK_SURFACE; i++)
            add_face(&lists, members.items[i]);
        for (size_t i = 0; i < members.count && kind == KEEL_DECK_ELEMENTS; i++)
            add_element(deck, &lists, &deck->elements[members.items[i]]);
    }
    if (nodes.count > 0) keel_buffer_append(&lists.nodes, nodes.items, nodes.count * sizeof(size_t));
    keel_group group = {.name = name,
                        .node_count = lists.nodes.size / sizeof(size_t),
                        .cell_count = lists.cells.size / sizeof(size_t),
                        .face_count = lists.faces.size / sizeof(keel_face),
                        .nodes = lists.nodes.data,
                        .cells = lists.cells.data,
                        .faces = lists.faces.data};
    keel_mesh *mesh = &deck->structure->mesh;
    if (group.node_count + group.cell_count + group.face_count > 0)
        KEEL_TRY(keel_mesh_add_group(deck->structure->arena, mesh, &group, deck->err));
    keel_arena_destroy(scratch);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    if (nodes.count == 0) return KEEL_OK;
    keel_group *added = &mesh->groups[mesh->group_count - 1];
    added->node_count = nodes.count;
    memcpy(added->nodes, nodes.items, nodes.count * sizeof(size_t));
    return KEEL_OK;
}

keel_status keel_deck_export_sets(keel_deck *deck)
{
    const keel_deck_item *item;
    for (size_t i = 0; (item = keel_deck_item_at(deck, i)); i++) {
        if (item->kind >= KEEL_DECK_MATERIAL) continue;
        keel_deck_item *sets[3], *first = NULL;
        for (int kind = KEEL_DECK_NODES; kind <= KEEL_DECK_SURFACE; kind++) {
            sets[kind] = keel_deck_look_up(deck, 0, (keel_deck_kind)kind, item->name);
            if (!first) first = sets[kind];
        }
        if (item == first) KEEL_TRY(export_set(deck, item->name, sets));
    }
    return KEEL_OK;
}
