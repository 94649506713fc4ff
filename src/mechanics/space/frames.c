/* Warping at joints, and the rotations that hinges leave idle. */
#include "mechanics/space/frames.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/types.h"
#include "mechanics/mesh/labels.h"
#include "mechanics/mesh/vector.h"

enum { ROTATIONS = 7 << KEEL_RX };

static const keel_section *frame_of(const keel_structure *structure, size_t cell)
{
    size_t number = structure->cell_sections[cell];
    bool is_frame = number != KEEL_NONE && structure->sections[number].kind == KEEL_FRAME &&
                    structure->mesh.types[cell] == KEEL_CELL_LINE2;
    return is_frame ? &structure->sections[number] : NULL;
}

static bool has_frames(const keel_structure *structure)
{
    for (size_t i = 0; i < structure->section_count; i++)
        if (structure->sections[i].kind == KEEL_FRAME) return true;
    return false;
}

static keel_member member_of(const keel_structure *structure, size_t cell)
{
    double ends[6];
    keel_member member;
    keel_mesh_cell_points(&structure->mesh, structure->mesh.points, cell, ends);
    keel_member_place(&member, frame_of(structure, cell), NULL, ends);
    return member;
}

static int end_at(const keel_mesh *mesh, size_t cell, size_t node)
{
    return mesh->nodes[mesh->first[cell]] != node;
}

/* A release of any rotation cuts the flanges. */
static bool may_pass_warping(const keel_structure *structure, size_t cell, size_t node)
{
    const keel_section *section = frame_of(structure, cell);
    return section && keel_section_warps(section, structure->dimension) &&
           !(section->released[end_at(&structure->mesh, cell, node)] & (ROTATIONS | KEEL_WARPING_BIT));
}

/* The flanges of one run on into those of the other. */
static bool continues(const keel_structure *structure, size_t cell, size_t other, size_t node)
{
    static const double ALIGNED = 0.96; /* 16 degrees: the chords of an arch, and not a knee */
    keel_member a = member_of(structure, cell), b = member_of(structure, other);
    double sense = end_at(&structure->mesh, cell, node) == end_at(&structure->mesh, other, node) ? -1 : 1;
    return a.section->profile == b.section->profile && sense * keel_dot3(a.axes[0], b.axes[0]) > ALIGNED &&
           fabs(keel_dot3(a.axes[2], b.axes[2])) > ALIGNED;
}

static void join_node(keel_structure *structure, const size_t *cells, size_t count, size_t node)
{
    const keel_mesh *mesh = &structure->mesh;
    bool is_held = structure->held[node] & KEEL_WARPING_BIT;
    for (size_t i = 0; i < count; i++) {
        if (!may_pass_warping(structure, cells[i], node)) continue;
        size_t *own = &structure->warping_nodes[2 * cells[i] + (size_t)end_at(mesh, cells[i], node)];
        for (size_t k = is_held ? i : i + 1; k < count; k++) {
            if (!may_pass_warping(structure, cells[k], node) ||
                (!is_held && !continues(structure, cells[i], cells[k], node)))
                continue;
            if (*own == KEEL_NONE)
                *own = keel_structure_add_auxiliary_node(structure, node, is_held ? 1 << KEEL_RX : 0);
            structure->warping_nodes[2 * cells[k] + (size_t)end_at(mesh, cells[k], node)] = *own;
        }
    }
}

static keel_status join_warpings(keel_arena *scratch, keel_structure *structure, keel_error *err)
{
    size_t node_count = structure->mesh.node_count, count = 2 * structure->mesh.cell_count;
    bool any = false;
    structure->warping_nodes = NULL;
    for (size_t i = 0; i < structure->section_count; i++)
        any |= keel_section_warps(&structure->sections[i], structure->dimension);
    if (!any) return KEEL_OK;
    keel_adjacency around;
    structure->warping_nodes = KEEL_NEW(structure->arena, size_t, count);
    KEEL_TRY(keel_arena_check(structure->arena, err));
    KEEL_TRY(keel_mesh_adjacency(scratch, &structure->mesh, &around, err));
    for (size_t i = 0; i < count; i++) structure->warping_nodes[i] = KEEL_NONE;
    for (size_t node = 0; node < node_count; node++)
        join_node(structure, around.cells + around.first[node], around.first[node + 1] - around.first[node],
                  node);
    return keel_arena_check(structure->arena, err);
}

/* Cells of one section share a variant of it if they agree in their warping and, to rounding, their length.
 */
static void vary_section(keel_structure *structure, size_t cell, bool moves, keel_labels *variants)
{
    enum { ROUNDED_BITS = 10 };
    keel_section section = *frame_of(structure, cell);
    if (!keel_section_shears(&section) && !keel_section_warps(&section, structure->dimension)) return;
    section.length = moves ? 0 : keel_mesh_cell_size(&structure->mesh, cell);
    uint64_t traits[] = {0, structure->cell_sections[cell], 0};
    memcpy(traits, &section.length, sizeof section.length);
    traits[0] = (traits[0] + (1 << (ROUNDED_BITS - 1))) >> ROUNDED_BITS;
    for (size_t end = 0; end < 2; end++) {
        section.warps[end] =
            structure->warping_nodes && structure->warping_nodes[2 * cell + end] != KEEL_NONE;
        traits[2] |= (uint64_t)section.warps[end] << end;
    }
    size_t length = keel_labels_find(&variants[0], (int64_t)traits[0]);
    if (length == KEEL_NONE) keel_labels_set(&variants[0], (int64_t)traits[0], length = variants[0].count);
    int64_t key = (int64_t)(length << 32 | traits[1] << 2 | traits[2]);
    size_t variant = keel_labels_find(&variants[1], key);
    if (variant == KEEL_NONE)
        keel_labels_set(&variants[1], key, variant = keel_structure_add_section(structure, &section));
    structure->cell_sections[cell] = variant;
}

keel_status keel_frames_join(keel_structure *structure, keel_error *err)
{
    if (!has_frames(structure)) return KEEL_OK;
    const keel_mesh *mesh = &structure->mesh;
    keel_arena *scratch = keel_arena_child(structure->arena);
    KEEL_TRY(join_warpings(scratch, structure, err));
    keel_labels variants[2] = {{.arena = scratch}, {.arena = scratch}}; /* lengths, and then sections */
    bool *moves = KEEL_NEW(scratch, bool, mesh->node_count);
    KEEL_TRY(keel_arena_check(scratch, err));
    for (size_t i = 0; i < structure->shift_count; i++) moves[structure->shifts[i].coordinate / 3] = true;
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        const size_t *ends = mesh->nodes + mesh->first[cell];
        if (frame_of(structure, cell))
            vary_section(structure, cell, moves[ends[0]] || moves[ends[1]], variants);
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(structure->arena, err);
}

/* An orthonormal basis of the axes about which a node's rotation matters. */
typedef struct {
    int count;
    double axes[3][3];
} rotation_space;

/* Members in line to the three or four digits of a typed coordinate count as in line. */
static const double IN_LINE = 2e-3;

static void include(rotation_space *space, const double axis[3], double least)
{
    if (space->count == 3) return;
    double *rest = memcpy(space->axes[space->count], axis, sizeof *space->axes);
    for (int k = 0; k < space->count; k++) {
        double along = keel_dot3(rest, space->axes[k]);
        for (int i = 0; i < 3; i++) rest[i] -= along * space->axes[k][i];
    }
    if (keel_length3(rest) > least) space->count += keel_normalise3(rest);
}

static void include_directions(rotation_space *space, unsigned directions, double least)
{
    static const double AXES[3][3] = {{1}, {0, 1}, {0, 0, 1}};
    for (int i = 0; i < 3; i++)
        if (directions >> (KEEL_RX + i) & 1) include(space, AXES[i], least);
}

/* True if the cell resists no rotation but the twist between two hinges. */
static bool include_cell(const keel_structure *structure, size_t cell, rotation_space *spaces)
{
    const keel_mesh *mesh = &structure->mesh;
    const keel_section *section = &structure->sections[structure->cell_sections[cell]];
    const size_t *nodes = mesh->nodes + mesh->first[cell];
    if (!frame_of(structure, cell)) {
        unsigned any = 0;
        for (size_t i = 0; section->kind != KEEL_MASS && i < mesh->first[cell + 1] - mesh->first[cell]; i++) {
            unsigned directions = keel_element_type_of(section)->directions(section, 3, (int)i);
            include_directions(&spaces[nodes[i]], directions, IN_LINE);
            any |= directions;
        }
        return !(any & ROTATIONS);
    }
    keel_member member = member_of(structure, cell);
    for (int end = 0; end < 2; end++)
        for (int axis = 0; axis < 3; axis++)
            if (!(section->released[end] >> (KEEL_RX + axis) & 1))
                include(&spaces[nodes[end]], member.axes[axis], IN_LINE);
    return keel_section_is_hinged(section, 0) && keel_section_is_hinged(section, 1);
}

/* A loaded rotation is not idle, and is left to be found a mechanism. True if the load may twist a member. */
static bool include_load(const keel_load *load, rotation_space *spaces)
{
    if (load->kind == KEEL_LOAD_DISPLACEMENT) return load->direction >= KEEL_RX;
    if (load->kind != KEEL_LOAD_NODAL && load->kind != KEEL_LOAD_ON_MEMBER) return false;
    double fixed[3];
    unsigned varying = 0;
    for (int i = 0; i < 3; i++) {
        fixed[i] = keel_varies(load->values[KEEL_RX + i]) ? 0 : load->values[KEEL_RX + i].constant;
        varying |= (unsigned)keel_varies(load->values[KEEL_RX + i]) << (KEEL_RX + i);
    }
    bool has_fixed = keel_normalise3(fixed);
    for (size_t i = 0; load->kind == KEEL_LOAD_NODAL && i < load->count; i++) {
        include(&spaces[load->targets[i]], fixed, IN_LINE);
        include_directions(&spaces[load->targets[i]], varying, IN_LINE);
    }
    return has_fixed || varying;
}

static void hold_the_rest(keel_structure *structure, size_t node, rotation_space *space)
{
    static const double SOME_AXIS = 0.5; /* one of the three has at least 1 / sqrt(3) outside any plane */
    int first = space->count;
    include_directions(space, ROTATIONS, SOME_AXIS);
    for (int k = first; k < space->count; k++) {
        keel_tie_term terms[3];
        size_t count = 0;
        for (int i = 0; i < 3; i++)
            if (space->axes[k][i] != 0)
                terms[count++] =
                    (keel_tie_term){.node = node, .direction = KEEL_RX + i, .factor = space->axes[k][i]};
        keel_structure_add_tie(structure, terms, count, &structure->place);
    }
}

keel_status keel_frames_hold_idle_rotations(keel_structure *structure, keel_error *err)
{
    const keel_mesh *mesh = &structure->mesh;
    bool has_releases = false, is_truss = true;
    for (size_t i = 0; i < structure->section_count; i++)
        has_releases |= (structure->sections[i].released[0] | structure->sections[i].released[1]) & ROTATIONS;
    if (structure->dimension == 2 || !has_releases) return KEEL_OK;
    rotation_space *spaces = KEEL_NEW(structure->arena, rotation_space, mesh->node_count);
    bool *is_joint = KEEL_NEW(structure->arena, bool, mesh->node_count);
    KEEL_TRY(keel_arena_check(structure->arena, err));
    for (size_t cell = 0; cell < mesh->cell_count; cell++) {
        if (structure->cell_sections[cell] != KEEL_NONE) is_truss &= include_cell(structure, cell, spaces);
        for (size_t end = 0; frame_of(structure, cell) && end < 2; end++)
            is_joint[mesh->nodes[mesh->first[cell] + end]] = true;
    }
    rotation_space *stiff = keel_copy(structure->arena, spaces, mesh->node_count, sizeof *spaces);
    KEEL_TRY(keel_arena_check(structure->arena, err));
    for (size_t i = 0; i < structure->load_count; i++)
        is_truss &= !include_load(&structure->loads[i], spaces);
    for (const keel_tie *tie = structure->ties; tie && tie < structure->ties + structure->tie_count; tie++)
        for (size_t k = 0; k < tie->count; k++)
            include_directions(&spaces[tie->terms[k].node], 1U << tie->terms[k].direction, IN_LINE);
    for (size_t node = 0; node < mesh->node_count; node++) {
        if (!is_joint[node]) continue;
        /* Where every member is hinged at both ends, each could spin. The joints keep them from it. */
        if (is_truss && stiff[node].count > 1) spaces[node].count = 0;
        include_directions(&spaces[node], structure->held[node], IN_LINE);
        hold_the_rest(structure, node, &spaces[node]);
    }
    keel_free(stiff);
    keel_free(spaces);
    keel_free(is_joint);
    return keel_arena_check(structure->arena, err);
}
