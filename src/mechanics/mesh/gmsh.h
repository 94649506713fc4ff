/* What the files of the Gmsh reader share: a scanner, and the content of a file as it is written. */
#ifndef KEEL_MECHANICS_MESH_GMSH_H
#define KEEL_MECHANICS_MESH_GMSH_H

#include <inttypes.h>

#include "mechanics/mesh/labels.h"
#include "mechanics/mesh/mesh.h"

/** After its first error a scanner returns zeros, so a run of reads needs one look at `status`. */
typedef struct {
    const char *start, *at, *end;
    keel_place place;
    const char *section;
    bool binary_file, swapped; /* written in the other byte order */
    bool binary;               /* numbers are binary at this point of the file */
    int size_bytes;            /* of a count or a label */
    keel_status status;
    keel_error *err;
} keel_gmsh_scanner;

KEEL_PRINTF(2, 3) void keel_gmsh_refuse(keel_gmsh_scanner *scanner, const char *format, ...);
/** The next run of characters without spaces, cut to fit. Empty at the end of the file. */
enum { KEEL_GMSH_WORD = 64 };
void keel_gmsh_word(keel_gmsh_scanner *scanner, char word[KEEL_GMSH_WORD]);
/** The rest of the line; the scanner moves to the start of the next. */
const char *keel_gmsh_line(keel_gmsh_scanner *scanner, size_t *length);
int64_t keel_gmsh_int(keel_gmsh_scanner *scanner);
int64_t keel_gmsh_label(keel_gmsh_scanner *scanner);
double keel_gmsh_real(keel_gmsh_scanner *scanner);
/** A number of `what` to come, which is refused past `limit` or if the rest of the file is too short for it.
 */
size_t keel_gmsh_count(keel_gmsh_scanner *scanner, const char *what, size_t limit);

typedef struct {
    int64_t label;
    double position[3];
} keel_gmsh_node;

typedef struct {
    int64_t label;
    size_t first; /* in the list of all elements' nodes */
    keel_cell_type type;
    int line;
} keel_gmsh_element;

/** A physical group of one dimension. */
typedef struct {
    const char *name;
    bool is_named;        /* else its name is its number */
    keel_buffer elements; /* size_t */
} keel_gmsh_physical;

typedef struct {
    keel_arena *arena;
    const char *path;
    keel_buffer nodes;         /* keel_gmsh_node */
    keel_buffer elements;      /* keel_gmsh_element */
    keel_buffer element_nodes; /* size_t, in the order of cell.h */
    keel_buffer physicals;     /* keel_gmsh_physical */
} keel_gmsh_content;

keel_status keel_gmsh_parse(keel_arena *arena, const keel_file *file, keel_gmsh_content *out,
                            keel_error *err);

#endif
