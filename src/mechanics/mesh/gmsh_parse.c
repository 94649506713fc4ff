/* The sections of Gmsh's formats 2.2 and 4.1 (Geuzaine and Remacle, 2009). */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/hash.h"
#include "mechanics/mesh/gmsh.h"

/* Cells, and the faces and edges in groups. */
enum {
    MOST_ELEMENTS = 2 * KEEL_MESH_MAX_CELLS,
    MOST_GROUPS = 10000,
    MOST_TAGS = 1000,
    DIMENSIONS = 4,
    PRISM18 = 13
};

typedef struct {
    int code;
    keel_cell_type type;
    int source[KEEL_CELL_MAX_NODES]; /* the place in Gmsh's order of each node past the corners, if it differs
                                      */
} gmsh_type;

static const gmsh_type TYPES[] = {
    {15, KEEL_CELL_POINT},
    {1, KEEL_CELL_LINE2},
    {8, KEEL_CELL_LINE3},
    {2, KEEL_CELL_TRI3},
    {9, KEEL_CELL_TRI6},
    {3, KEEL_CELL_QUAD4},
    {16, KEEL_CELL_QUAD8},
    {10, KEEL_CELL_QUAD9},
    {4, KEEL_CELL_TET4},
    {11, KEEL_CELL_TET10, {4, 5, 6, 7, 9, 8}},
    {5, KEEL_CELL_HEX8},
    {17, KEEL_CELL_HEX20, {8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15}},
    {12, KEEL_CELL_HEX27, {8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26}},
    {6, KEEL_CELL_WEDGE6},
    {18, KEEL_CELL_WEDGE15, {6, 9, 7, 12, 14, 13, 8, 10, 11}},
};

typedef struct {
    keel_gmsh_scanner scanner;
    keel_gmsh_content *content;
    int version;
    keel_labels nodes, physicals;
    keel_labels entities;         /* to where an entity's list starts in entity_physicals */
    keel_buffer entity_physicals; /* int64_t: for each entity a count, then that many tags */
    keel_labels known_elements;   /* by a hash of their nodes */
} gmsh_parser;

static bool is_healthy(gmsh_parser *parser)
{
    if (parser->scanner.status == KEEL_OK)
        parser->scanner.status = keel_arena_check(parser->content->arena, parser->scanner.err);
    return parser->scanner.status == KEEL_OK;
}

/* Tags count apart in each dimension. Their sign only gives an orientation. */
static int64_t tag_key(int64_t dimension, int64_t tag)
{
    return llabs(tag) * DIMENSIONS + (dimension & (DIMENSIONS - 1));
}

static keel_gmsh_physical *physical_of(gmsh_parser *parser, int64_t dimension, int64_t tag)
{
    keel_gmsh_content *content = parser->content;
    size_t index = keel_labels_find(&parser->physicals, tag_key(dimension, tag));
    if (index != SIZE_MAX) return (keel_gmsh_physical *)content->physicals.data + index;
    if (parser->physicals.count >= MOST_GROUPS) {
        keel_gmsh_refuse(&parser->scanner, "a mesh may have at most %d physical groups", MOST_GROUPS);
        return NULL;
    }
    keel_gmsh_physical physical = {.name = keel_format(content->arena, "%lld", llabs(tag)),
                                   .elements = {.arena = content->arena}};
    keel_gmsh_physical *added = keel_buffer_append(&content->physicals, &physical, sizeof physical);
    if (added) keel_labels_set(&parser->physicals, tag_key(dimension, tag), parser->physicals.count);
    return added;
}

static void start_binary(keel_gmsh_scanner *scanner)
{
    size_t length;
    if (scanner->binary_file) keel_gmsh_line(scanner, &length);
    scanner->binary = scanner->binary_file;
}

static void read_format(gmsh_parser *parser)
{
    keel_gmsh_scanner *scanner = &parser->scanner;
    double version = keel_gmsh_real(scanner);
    bool binary = keel_gmsh_int(scanner) != 0;
    int64_t bytes = keel_gmsh_int(scanner);
    if (!(version >= 2 && version <= 2.2) && version != 4.1)
        keel_gmsh_refuse(scanner, "this is Gmsh's format %g; save the mesh with -format msh41 or msh22",
                         version);
    parser->version = version == 4.1 ? 4 : 2;
    if (binary && bytes != sizeof(int64_t) && (bytes != sizeof(int32_t) || parser->version == 2))
        keel_gmsh_refuse(scanner, "numbers of %" PRId64 " bytes cannot be read; save the mesh as text",
                         bytes);
    scanner->size_bytes =
        parser->version == 4 && bytes == sizeof(int64_t) ? sizeof(int64_t) : sizeof(int32_t);
    scanner->binary_file = binary;
    if (!binary) return;
    start_binary(scanner);
    uint32_t one = (uint32_t)keel_gmsh_int(scanner);
    scanner->swapped = one != 1;
    if (one != 1 && __builtin_bswap32(one) != 1)
        keel_gmsh_refuse(scanner, "the binary data are damaged; save the mesh again");
}

static void read_names(gmsh_parser *parser)
{
    keel_gmsh_scanner *scanner = &parser->scanner;
    size_t count = keel_gmsh_count(scanner, "names", MOST_GROUPS);
    for (size_t i = 0; i < count && is_healthy(parser); i++) {
        int64_t dimension = keel_gmsh_int(scanner);
        int64_t tag = keel_gmsh_int(scanner);
        keel_gmsh_physical *physical = physical_of(parser, dimension, tag);
        size_t length;
        const char *name = keel_gmsh_line(scanner, &length);
        for (; length > 0 && strchr(" \t\"", *name); length--) name++;
        while (length > 0 && strchr(" \t\r\"", name[length - 1])) length--;
        if (!physical || length == 0) continue;
        if (physical->is_named &&
            (strlen(physical->name) != length || strncmp(physical->name, name, length) != 0))
            keel_gmsh_refuse(scanner,
                             "the physical groups '%s' and '%.*s' both have the number %lld, apart from its "
                             "sign, and Gmsh mixes their elements; give one of them another number",
                             physical->name, (int)length, name, llabs(tag));
        physical->name = keel_format(parser->content->arena, "%.*s", (int)length, name);
        physical->is_named = physical->name != NULL;
    }
}

static void read_entity(gmsh_parser *parser, int dimension)
{
    keel_gmsh_scanner *scanner = &parser->scanner;
    keel_labels_set(&parser->entities, tag_key(dimension, keel_gmsh_int(scanner)),
                    parser->entity_physicals.size / sizeof(int64_t));
    for (int bound = 0; bound < (dimension == 0 ? 3 : 6); bound++) keel_gmsh_real(scanner);
    int64_t count = (int64_t)keel_gmsh_count(scanner, "physical tags", MOST_TAGS);
    keel_buffer_append(&parser->entity_physicals, &count, sizeof count);
    for (int64_t i = 0; i < count; i++)
        keel_buffer_append(&parser->entity_physicals, &(int64_t){keel_gmsh_int(scanner)}, sizeof(int64_t));
    size_t borders = dimension == 0 ? 0 : keel_gmsh_count(scanner, "bounding entities", MOST_ELEMENTS);
    for (size_t i = 0; i < borders && is_healthy(parser); i++) keel_gmsh_int(scanner);
}

static void read_entities(gmsh_parser *parser)
{
    if (parser->content->elements.size > 0)
        keel_gmsh_refuse(&parser->scanner, "$Entities must come before $Elements; save the mesh again");
    start_binary(&parser->scanner);
    size_t counts[DIMENSIONS];
    for (int dimension = 0; dimension < DIMENSIONS; dimension++)
        counts[dimension] = keel_gmsh_count(&parser->scanner, "entities", MOST_ELEMENTS);
    for (int dimension = 0; dimension < DIMENSIONS; dimension++)
        for (size_t i = 0; i < counts[dimension] && is_healthy(parser); i++) read_entity(parser, dimension);
}

static void add_node(gmsh_parser *parser)
{
    keel_gmsh_node node = {keel_gmsh_label(&parser->scanner)};
    if (keel_labels_find(&parser->nodes, node.label) != SIZE_MAX)
        keel_gmsh_refuse(&parser->scanner, "node %" PRId64 " is defined twice", node.label);
    if (parser->nodes.count >= KEEL_MESH_MAX_NODES)
        keel_gmsh_refuse(&parser->scanner, "a mesh may have at most %d nodes", KEEL_MESH_MAX_NODES);
    keel_labels_set(&parser->nodes, node.label, parser->nodes.count);
    keel_buffer_append(&parser->content->nodes, &node, sizeof node);
}

static void read_position(gmsh_parser *parser, size_t index)
{
    keel_gmsh_node *node = (keel_gmsh_node *)parser->content->nodes.data + index;
    for (int axis = 0; axis < 3; axis++) {
        node->position[axis] = keel_gmsh_real(&parser->scanner);
        if (!isfinite(node->position[axis]))
            keel_gmsh_refuse(&parser->scanner, "node %" PRId64 " has a coordinate that is not finite",
                             node->label);
    }
}

static void read_nodes_2(gmsh_parser *parser)
{
    size_t count = keel_gmsh_count(&parser->scanner, "nodes", KEEL_MESH_MAX_NODES);
    start_binary(&parser->scanner);
    for (size_t i = 0; i < count && is_healthy(parser); i++) {
        add_node(parser);
        if (is_healthy(parser)) read_position(parser, parser->nodes.count - 1);
    }
}

/* The head of $Nodes or $Elements in format 4.1. Returns the number of blocks. */
static size_t read_head_4(keel_gmsh_scanner *scanner, const char *what, size_t limit)
{
    start_binary(scanner);
    size_t blocks = keel_gmsh_count(scanner, "blocks", MOST_ELEMENTS);
    keel_gmsh_count(scanner, what, limit);
    keel_gmsh_label(scanner); /* the least label */
    keel_gmsh_label(scanner); /* the greatest */
    return blocks;
}

static void read_nodes_4(gmsh_parser *parser)
{
    keel_gmsh_scanner *scanner = &parser->scanner;
    size_t blocks = read_head_4(scanner, "nodes", KEEL_MESH_MAX_NODES);
    for (size_t block = 0; block < blocks && is_healthy(parser); block++) {
        int64_t dimension = keel_gmsh_int(scanner) & (DIMENSIONS - 1);
        keel_gmsh_int(scanner); /* the entity */
        int64_t parameters = keel_gmsh_int(scanner) != 0 ? dimension : 0;
        size_t count = keel_gmsh_count(scanner, "nodes", KEEL_MESH_MAX_NODES);
        size_t first = parser->nodes.count;
        for (size_t i = 0; i < count && is_healthy(parser); i++) add_node(parser);
        for (size_t i = 0; i < count && is_healthy(parser); i++) {
            read_position(parser, first + i);
            for (int64_t k = 0; k < parameters; k++) keel_gmsh_real(scanner);
        }
    }
}

static const gmsh_type *read_type(keel_gmsh_scanner *scanner)
{
    int64_t code = keel_gmsh_int(scanner);
    for (size_t i = 0; i < sizeof TYPES / sizeof *TYPES; i++)
        if (TYPES[i].code == code) return &TYPES[i];
    keel_gmsh_refuse(scanner, "Gmsh's element type %" PRId64 " is not supported; %s", code,
                     code == PRISM18 ? "mesh with Mesh.SecondOrderIncomplete = 1"
                                     : "mesh with order 1 or 2 and without pyramids");
    return TYPES;
}

static void read_element_nodes(gmsh_parser *parser, const gmsh_type *type, int64_t label, size_t *nodes)
{
    const keel_cell_info *cell = keel_cell(type->type);
    size_t written[KEEL_CELL_MAX_NODES] = {0};
    for (int i = 0; i < cell->node_count; i++) {
        int64_t node = keel_gmsh_label(&parser->scanner);
        written[i] = keel_labels_find(&parser->nodes, node);
        if (written[i] == SIZE_MAX)
            keel_gmsh_refuse(&parser->scanner,
                             "element %" PRId64 " uses node %" PRId64 ", which $Nodes does not define", label,
                             node);
    }
    for (int i = 0; i < cell->node_count; i++)
        nodes[i] =
            written[i < cell->corner_count || !type->source[0] ? i : type->source[i - cell->corner_count]];
}

/* Format 2.2 repeats an element, under a new label and perhaps turned over, for each of its physical groups.
 */
static size_t find_repeat(gmsh_parser *parser, keel_cell_type type, const size_t *nodes, size_t index)
{
    size_t sorted[KEEL_CELL_MAX_NODES];
    size_t count = (size_t)keel_cell(type)->node_count;
    memcpy(sorted, nodes, count * sizeof *nodes);
    size_t bytes = keel_indices_sort(sorted, count) * sizeof *sorted;
    for (uint64_t key = keel_hash(type, sorted, bytes);; key++) {
        size_t known = keel_labels_find(&parser->known_elements, (int64_t)key);
        if (known == SIZE_MAX) {
            keel_labels_set(&parser->known_elements, (int64_t)key, index);
            return index;
        }
        const keel_gmsh_element *other = (keel_gmsh_element *)parser->content->elements.data + known;
        if (other->type != type) continue;
        size_t theirs[KEEL_CELL_MAX_NODES];
        memcpy(theirs, (size_t *)parser->content->element_nodes.data + other->first, count * sizeof *theirs);
        if (keel_indices_sort(theirs, count) * sizeof *theirs == bytes && memcmp(sorted, theirs, bytes) == 0)
            return known;
    }
}

static void read_element(gmsh_parser *parser, const gmsh_type *type, keel_gmsh_element element,
                         const int64_t *tags, int64_t tag_count)
{
    keel_gmsh_content *content = parser->content;
    const keel_cell_info *cell = keel_cell(type->type);
    size_t nodes[KEEL_CELL_MAX_NODES] = {0};
    read_element_nodes(parser, type, element.label, nodes);
    size_t count = content->elements.size / sizeof element;
    if (count >= MOST_ELEMENTS)
        keel_gmsh_refuse(&parser->scanner, "a file may hold at most %d elements", MOST_ELEMENTS);
    if (!is_healthy(parser)) return;
    size_t index = parser->version == 2 ? find_repeat(parser, type->type, nodes, count) : count;
    if (index == count) {
        element.type = type->type;
        element.line = parser->scanner.binary_file ? 0 : parser->scanner.place.line;
        element.first = content->element_nodes.size / sizeof *nodes;
        keel_buffer_append(&content->elements, &element, sizeof element);
        keel_buffer_append(&content->element_nodes, nodes, (size_t)cell->node_count * sizeof *nodes);
    }
    for (int64_t i = 0; i < tag_count; i++) {
        keel_gmsh_physical *physical = tags[i] != 0 ? physical_of(parser, cell->dimension, tags[i]) : NULL;
        if (physical) keel_buffer_append(&physical->elements, &index, sizeof index);
    }
}

static void read_elements_2(gmsh_parser *parser)
{
    keel_gmsh_scanner *scanner = &parser->scanner;
    size_t count = keel_gmsh_count(scanner, "elements", MOST_ELEMENTS);
    start_binary(scanner);
    const gmsh_type *type = TYPES;
    size_t left_in_block = 0;
    size_t tag_count = 0;
    for (size_t i = 0; i < count && is_healthy(parser); i++) {
        while (scanner->binary && left_in_block == 0 && is_healthy(parser)) {
            type = read_type(scanner);
            left_in_block = keel_gmsh_count(scanner, "elements in one block", count - i);
            tag_count = keel_gmsh_count(scanner, "tags", MOST_TAGS);
        }
        keel_gmsh_element element = {keel_gmsh_label(scanner)};
        if (scanner->binary) {
            left_in_block--;
        } else {
            type = read_type(scanner);
            tag_count = keel_gmsh_count(scanner, "tags", MOST_TAGS);
        }
        int64_t physical = tag_count > 0 ? keel_gmsh_int(scanner) : 0;
        for (size_t tag = 1; tag < tag_count; tag++) keel_gmsh_int(scanner);
        read_element(parser, type, element, &physical, 1);
    }
}

static void read_elements_4(gmsh_parser *parser)
{
    static const int64_t NO_TAGS[2] = {0};
    keel_gmsh_scanner *scanner = &parser->scanner;
    size_t blocks = read_head_4(scanner, "elements", MOST_ELEMENTS);
    for (size_t block = 0; block < blocks && is_healthy(parser); block++) {
        int64_t dimension = keel_gmsh_int(scanner);
        int64_t entity = keel_gmsh_int(scanner);
        const gmsh_type *type = read_type(scanner);
        size_t count = keel_gmsh_count(scanner, "elements", MOST_ELEMENTS);
        size_t start = keel_labels_find(&parser->entities, tag_key(dimension, entity));
        const int64_t *list = start == SIZE_MAX ? NO_TAGS : (int64_t *)parser->entity_physicals.data + start;
        for (size_t i = 0; i < count && is_healthy(parser); i++)
            read_element(parser, type, (keel_gmsh_element){.label = keel_gmsh_label(scanner)}, list + 1,
                         list[0]);
    }
}

static bool ends_section(const char *word, const char *section)
{
    return strncasecmp(word, "$End", 4) == 0 && strcasecmp(word + 4, section + 1) == 0;
}

/* False for a section that does not bear on the mesh. */
static bool read_section(gmsh_parser *parser, const char *name)
{
    if (strcasecmp(name, "$MeshFormat") == 0 && parser->version == 0)
        read_format(parser);
    else if (strcasecmp(name, "$PhysicalNames") == 0)
        read_names(parser);
    else if (strcasecmp(name, "$Entities") == 0 && parser->version == 4)
        read_entities(parser);
    else if (strcasecmp(name, "$Nodes") == 0 && parser->version != 0)
        (parser->version == 2 ? read_nodes_2 : read_nodes_4)(parser);
    else if (strcasecmp(name, "$Elements") == 0 && parser->version != 0)
        (parser->version == 2 ? read_elements_2 : read_elements_4)(parser);
    else if (strcasecmp(name, "$PartitionedEntities") == 0 || strcasecmp(name, "$ParametricNodes") == 0)
        keel_gmsh_refuse(&parser->scanner,
                         "%s is not supported; save the mesh whole and without parametric nodes", name);
    else
        return false;
    return true;
}

static void close_section(keel_gmsh_scanner *scanner, bool was_read)
{
    char word[KEEL_GMSH_WORD];
    scanner->binary = false;
    keel_gmsh_word(scanner, word);
    while (!was_read && word[0] && !ends_section(word, scanner->section)) keel_gmsh_word(scanner, word);
    if (!word[0])
        keel_gmsh_refuse(scanner, "the file ends before $End%s; save the mesh again", scanner->section + 1);
    else if (!ends_section(word, scanner->section))
        keel_gmsh_refuse(scanner, "'%s' stands where $End%s should; the section holds more than it announces",
                         word, scanner->section + 1);
}

keel_status keel_gmsh_parse(keel_arena *arena, const keel_file *file, keel_gmsh_content *out, keel_error *err)
{
    *out = (keel_gmsh_content){arena, file->path, {arena}, {arena}, {arena}, {arena}};
    char name[KEEL_GMSH_WORD];
    gmsh_parser parser = {.scanner = {.start = file->data,
                                      .at = file->data,
                                      .end = file->data + file->size,
                                      .place = {file->path, 1, 0},
                                      .section = name,
                                      .err = err},
                          .content = out,
                          .nodes = {arena},
                          .physicals = {arena},
                          .entities = {arena},
                          .entity_physicals = {arena},
                          .known_elements = {arena}};
    for (keel_gmsh_word(&parser.scanner, name); name[0] && is_healthy(&parser);
         keel_gmsh_word(&parser.scanner, name))
        if (name[0] == '$' && strncasecmp(name, "$End", 4) != 0)
            close_section(&parser.scanner, read_section(&parser, name));
    if (!is_healthy(&parser)) return parser.scanner.status;
    keel_place whole = {file->path, 1, 0};
    if (parser.version == 0)
        return keel_fail_at(
            err, &whole,
            "this is not a Gmsh mesh of format 2.2 or 4.1: it has no $MeshFormat; a .geo file must be "
            "meshed first, and an .inp file goes under 'deck'");
    if (out->elements.size == 0)
        return keel_fail_at(err, &whole, "the mesh has no elements; mesh it before saving");
    return KEEL_OK;
}
