/* Where a load acts in the section of a frame member. */
#include <math.h>

#include "mechanics/input/reader.h"
#include "mechanics/mesh/vector.h"

static const keel_section *frame_of(const keel_structure *structure, size_t cell)
{
    size_t number = structure->cell_sections[cell];
    return number != KEEL_NONE && structure->sections[number].kind == KEEL_FRAME
               ? &structure->sections[number]
               : NULL;
}

static void direction_of(const keel_mesh *mesh, size_t cell, double direction[3])
{
    const size_t *ends = mesh->nodes + mesh->first[cell];
    keel_subtract3(mesh->points + 3 * ends[1], mesh->points + 3 * ends[0], direction);
    keel_normalise3(direction);
}

/* The frame at a node, if there is one and any other is in line with it; otherwise KEEL_NONE. */
static size_t frame_at(const keel_structure *structure, const keel_adjacency *around, size_t node)
{
    static const double IN_LINE = 0.999;
    size_t found = KEEL_NONE;
    double first[3], other[3];
    for (size_t at = around->first[node]; at < around->first[node + 1]; at++) {
        if (!frame_of(structure, around->cells[at])) continue;
        direction_of(&structure->mesh, around->cells[at], found == KEEL_NONE ? first : other);
        if (found == KEEL_NONE)
            found = around->cells[at];
        else if (fabs(keel_dot3(first, other)) < IN_LINE)
            return KEEL_NONE;
    }
    return found;
}

/* A force on a node becomes one on the end of its member, which place 0 of the stretch stands for. */
static keel_status move_to_members(keel_reader *r, const keel_value *cited, keel_load *load)
{
    const keel_mesh *mesh = &r->structure->mesh;
    keel_adjacency around;
    size_t *cells = KEEL_NEW(r->arena, size_t, load->count);
    keel_stretch *stretches = KEEL_NEW(r->arena, keel_stretch, load->count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    KEEL_TRY(keel_mesh_adjacency(r->scratch, mesh, &around, r->err));
    for (size_t i = 0; i < load->count; i++) {
        cells[i] = frame_at(r->structure, &around, load->targets[i]);
        if (cells[i] == KEEL_NONE)
            return keel_fail_at(r->err, &cited->key_place,
                                "'%s' is measured in one frame member, and %s has none or several; write "
                                "'member' and 'position' in the place of the node",
                                cited->key, keel_structure_node_name(r->structure, load->targets[i]).text);
        bool is_start = mesh->nodes[mesh->first[cells[i]]] == load->targets[i];
        stretches[i] = (keel_stretch){.start = is_start ? 0 : -1, .end = is_start ? 1 : 0};
    }
    load->kind = KEEL_LOAD_ON_MEMBER;
    load->targets = cells;
    load->stretches = stretches;
    load->from = load->to = keel_fixed(0);
    return KEEL_OK;
}

static keel_status read_place(keel_reader *r, const keel_value *given, int axis, keel_load *load)
{
    static const char *const WORDS[] = {"centroid", "top", "bottom", "shear-centre", "shear-center"};
    bool is_height = axis == r->structure->dimension - 2;
    for (int i = 0; i < (int)(sizeof WORDS / sizeof *WORDS); i++) {
        load->datum[axis] = i < KEEL_AT_SHEAR_CENTRE ? (keel_section_datum)i : KEEL_AT_SHEAR_CENTRE;
        if (keel_is_word(given, WORDS[i]) && (is_height || (i != KEEL_AT_TOP && i != KEEL_AT_BOTTOM)))
            return KEEL_OK;
    }
    load->datum[axis] = KEEL_AT_CENTROID;
    keel_status status = keel_bind(r->setup, given, &load->arm[axis], r->err);
    if (status == KEEL_ERR_INPUT)
        keel_error_append(r->err, " (write '%s' as %sshear-centre, or a distance from the centroid)",
                          given->key, is_height ? "top, bottom, " : "");
    return status;
}

keel_status keel_reader_arm(keel_reader *r, const keel_value *entry, keel_load *load)
{
    const keel_structure *structure = r->structure;
    const keel_value *height = keel_get(entry, "height"), *side = keel_get(entry, "eccentricity");
    const keel_value *cited = height ? height : side;
    if (!cited) return KEEL_OK;
    if (side && structure->dimension == 2)
        return keel_fail_at(r->err, &side->key_place, "in 2-D a load lies in the plane; write 'height'");
    if (height) KEEL_TRY(read_place(r, height, structure->dimension - 2, load));
    if (side) KEEL_TRY(read_place(r, side, 0, load));
    if (load->kind == KEEL_LOAD_NODAL && !load->shares) KEEL_TRY(move_to_members(r, cited, load));
    bool is_on_members =
        load->kind == KEEL_LOAD_ON_MEMBER || (load->kind == KEEL_LOAD_SPREAD && !load->faces);
    bool needs_depth = keel_is_word(height, "top") || keel_is_word(height, "bottom");
    for (size_t i = 0; i < load->count; i++) {
        const keel_section *section = is_on_members ? frame_of(structure, load->targets[i]) : NULL;
        if (!section)
            return keel_fail_at(
                r->err, &cited->key_place,
                "'%s' places a 'force' or a 'distributed' load in frame members, and this acts "
                "on something else; remove it",
                cited->key);
        if (needs_depth && section->profile == KEEL_PROFILE_GENERAL &&
            keel_is_zero(section->sizes[KEEL_HEIGHT]))
            return keel_fail_at(r->err, &cited->place,
                                "the %s of %s is not known; give its section a 'height', or write a distance",
                                cited->text, keel_structure_cell_name(structure, load->targets[i]).text);
    }
    return KEEL_OK;
}
