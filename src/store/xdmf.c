/* Printing the XDMF index. */
#include "store/xdmf.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"

#define PREAMBLE "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n  <Domain>\n"
#define GRID "    <Grid GridType=\"Uniform\" Name=\""

typedef struct {
    const char *file_name;
    keel_buffer path; /* of the map being visited */
    keel_buffer *out;
    size_t meshes;
} printer;

static void print_escaped(keel_buffer *out, const char *text)
{
    for (; *text; text++) {
        if (strchr("<>&\"", *text))
            keel_buffer_print(out, "&#%d;", *text);
        else
            keel_buffer_append(out, (unsigned char)*text < ' ' ? " " : text, 1);
    }
}

static void print_item(const printer *p, const char *group, const keel_value *array)
{
    keel_buffer_print(p->out, "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"8\" Dimensions=\"%zu",
                      array->type == KEEL_REALS ? "Float" : "Int", array->count);
    /* VTK's older reader takes the last two dimensions of a matrix for those of one value. */
    if (array->columns > 3) keel_buffer_print(p->out, " 1");
    if (array->columns) keel_buffer_print(p->out, " %zu", array->columns);
    keel_buffer_print(p->out, "\">");
    const char *parts[] = {p->file_name, ":", p->path.data, "/", group, group[0] ? "/" : "", array->key};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) print_escaped(p->out, parts[i]);
    keel_buffer_print(p->out, "</DataItem>");
}

static void print_attributes(const printer *p, const keel_value *arrays, const char *centre)
{
    for (size_t i = 0; i < keel_count(arrays); i++) {
        const keel_value *array = arrays->items[i];
        const char *kind = array->columns == 3 ? "Vector" : "Matrix";
        keel_buffer_print(p->out, "      <Attribute Center=\"%s\" AttributeType=\"%s\" Name=\"", centre,
                          array->columns <= 1 ? "Scalar" : kind);
        print_escaped(p->out, array->key);
        keel_buffer_print(p->out, "\">");
        print_item(p, arrays->key, array);
        keel_buffer_print(p->out, "</Attribute>\n");
    }
}

static void print_mesh(printer *p, const keel_value *mesh)
{
    keel_buffer_print(p->out, GRID);
    print_escaped(p->out, (const char *)p->path.data + 1);
    keel_buffer_print(p->out, "\">\n      <Topology TopologyType=\"Mixed\" NumberOfElements=\"%" PRId64 "\">",
                      keel_get_integer(mesh, "cell_count"));
    print_item(p, "", keel_get(mesh, "cells"));
    keel_buffer_print(p->out, "</Topology>\n      <Geometry GeometryType=\"XYZ\">");
    print_item(p, "", keel_get(mesh, "points"));
    keel_buffer_print(p->out, "</Geometry>\n");
    print_attributes(p, keel_get(mesh, "point_data"), "Node");
    print_attributes(p, keel_get(mesh, "cell_data"), "Cell");
    keel_buffer_print(p->out, "    </Grid>\n");
    p->meshes++;
}

bool keel_xdmf_is_own(const char *path)
{
    return keel_file_begins_with(path, PREAMBLE GRID "fields/") ||
           keel_file_begins_with(path, PREAMBLE GRID "analyses/");
}

bool keel_is_mesh(const keel_value *value)
{
    const keel_value *cells = keel_get(value, "cells");
    return cells && cells->type == KEEL_INTEGERS && keel_get(value, "points") &&
           keel_get(value, "cell_count");
}

static void visit(printer *p, const keel_value *map)
{
    size_t length = p->path.size;
    for (size_t i = 0; i < map->count; i++) {
        const keel_value *item = map->items[i];
        if (item->type != KEEL_MAP) continue;
        p->path.size = length;
        keel_buffer_print(&p->path, "/%s", item->key);
        if (p->path.data && keel_is_mesh(item))
            print_mesh(p, item);
        else
            visit(p, item);
    }
}

size_t keel_xdmf_print(const keel_value *tree, const char *file_name, keel_buffer *out)
{
    printer p = {file_name, {out->arena}, out};
    keel_buffer_print(out, PREAMBLE);
    visit(&p, tree);
    keel_buffer_print(out, "  </Domain>\n</Xdmf>\n");
    return p.meshes;
}
