#include "mechanics/structure/surroundings.h"

#include <string.h>

#include "mechanics/mesh/surface.h"
#include "mechanics/mesh/vector.h"

typedef struct {
    const keel_structure *structure;
    keel_surface_mesh surface;
    keel_surroundings *cells;
    size_t *queue;
} survey;

static const keel_section *section_of(const survey *s, size_t cell)
{
    return &s->structure->sections[s->structure->cell_sections[cell]];
}

/* The projection of a direction on a cell; false if it is within a tenth of a degree of the normal. */
static bool project(const double normal[3], const double direction[3], double out[3])
{
    static const double LEAST_SINE = 1.745e-3;
    double across[3];
    keel_cross3(normal, direction, across);
    keel_cross3(across, normal, out);
    return keel_length3(out) > LEAST_SINE * keel_length3(direction) && keel_normalise3(out);
}

static double sine_between(const double a[3], const double b[3])
{
    double across[3];
    keel_cross3(a, b, across);
    return keel_length3(across);
}

/* The cells of an irregular mesh lean by a part of their kinks, which swings the projection of a direction
 * that is within a few kinks of the normal, as x is on two sides of a tank. */
static bool is_steep(const survey *s, size_t cell, const double direction[3])
{
    static const double KINKS = 3, MOST_SINE = 0.4;
    const double *normal = s->surface.normals + 3 * cell;
    double sine = sine_between(normal, direction);
    for (int side = 0; sine < MOST_SINE && side < keel_cell(s->structure->mesh.types[cell])->side_count;
         side++) {
        keel_surface_joint joint;
        if (keel_surface_continue(&s->surface, (keel_face){cell, side}, &joint) && !joint.is_fold &&
            sine < KINKS * sine_between(normal, s->surface.normals + 3 * joint.cell))
            return true;
    }
    return false;
}

/* False if the cell had better follow its neighbour: the default direction is steep on it, or the direction
 * stands on it. It then takes z, as in Abaqus, or else x. */
static bool choose_direction(const survey *s, size_t cell)
{
    static const double X[3] = {1, 0, 0}, Z[3] = {0, 0, 1};
    const double *given = section_of(s, cell)->direction, *normal = s->surface.normals + 3 * cell;
    double *direction = s->cells[cell].direction;
    bool is_given = keel_length3(given) > 0;
    if (project(normal, is_given ? given : X, direction)) return is_given || !is_steep(s, cell, X);
    if (!project(normal, Z, direction)) project(normal, X, direction);
    return false;
}

static void look_across(const survey *s, keel_face face, keel_surface_joint joint)
{
    const keel_mesh *mesh = &s->structure->mesh;
    keel_surroundings *own = &s->cells[face.cell];
    const keel_section *section = section_of(s, face.cell), *other = section_of(s, joint.cell);
    const double *normals = s->surface.normals;
    double across[3];
    keel_cross3(normals + 3 * face.cell, normals + 3 * joint.cell, across);
    double angle =
        atan2(keel_length3(across), fabs(keel_dot3(normals + 3 * face.cell, normals + 3 * joint.cell)));
    own->angle = fmax(own->angle, angle);
    if (joint.is_branch || mesh->types[joint.cell] != mesh->types[face.cell] ||
        other->kind != section->kind || joint.is_fold)
        return;
    own->sides[face.side].is_matched = true;
    own->sides[face.side].angle = angle;
    own->sides[face.side].thickness = (section->nominal_thickness + other->nominal_thickness) / 2;
}

/* Axis 1 keeps its sense over a sheet, and its course through a cell on which the direction stands. */
static void spread_sheet(const survey *s, size_t first, size_t sheet)
{
    /* A coarse mesh of a curved surface has kinks up to about this, in radians; more is a true corner. */
    static const double SHARPEST_KINK = 0.9;
    static const double LEAST_KINK = 1e-4; /* above the rounding of typed coordinates */
    bool is_curved = false;
    size_t count = 0;
    s->queue[count++] = first;
    s->cells[first].sheet = sheet;
    for (size_t next = 0; next < count; next++) {
        size_t cell = s->queue[next];
        for (int side = 0; side < keel_cell(s->structure->mesh.types[cell])->side_count; side++) {
            keel_surface_joint joint;
            bool continues = keel_surface_continue(&s->surface, (keel_face){cell, side}, &joint);
            s->cells[cell].has_joint |= joint.is_branch || (continues && joint.is_fold);
            if (!continues) continue;
            if (joint.angle < SHARPEST_KINK) look_across(s, (keel_face){cell, side}, joint);
            is_curved |= !joint.is_fold && joint.angle > LEAST_KINK;
            keel_surroundings *other = &s->cells[joint.cell];
            if (other->sheet > 0 || joint.is_fold || joint.is_branch || joint.is_reversed) continue;
            other->sheet = sheet;
            s->queue[count++] = joint.cell;
            if (!choose_direction(s, joint.cell))
                project(s->surface.normals + 3 * joint.cell, s->cells[cell].direction, other->direction);
            bool is_opposite = keel_dot3(other->direction, s->cells[cell].direction) < 0;
            for (int axis = 0; is_opposite && axis < 3; axis++) other->direction[axis] *= -1;
        }
    }
    for (size_t i = 0; i < count; i++) s->cells[s->queue[i]].is_curved = is_curved;
}

keel_status keel_structure_survey(keel_arena *arena, const keel_structure *structure, keel_surroundings **out,
                                  keel_error *err)
{
    *out = NULL;
    if (!keel_structure_has_shells(structure)) return KEEL_OK;
    size_t count = structure->mesh.cell_count, sheets = 0;
    keel_arena *scratch = keel_arena_child(arena);
    bool *is_shell = KEEL_NEW(scratch, bool, count);
    survey s = {.structure = structure,
                .cells = *out = KEEL_NEW(arena, keel_surroundings, count),
                .queue = KEEL_NEW(scratch, size_t, count)};
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t cell = 0; cell < count; cell++)
        is_shell[cell] = structure->cell_sections[cell] != KEEL_NONE &&
                         keel_section_is_shell(section_of(&s, cell)) &&
                         keel_cell(structure->mesh.types[cell])->dimension == 2;
    KEEL_TRY(keel_surface_open(scratch, &structure->mesh, is_shell, &s.surface, err));
    for (int takes_any = 0; takes_any < 2; takes_any++)
        for (size_t cell = 0; cell < count; cell++)
            if (is_shell[cell] && s.cells[cell].sheet == 0 && (choose_direction(&s, cell) || takes_any))
                spread_sheet(&s, cell, ++sheets);
    keel_arena_destroy(scratch);
    return KEEL_OK;
}

bool keel_surroundings_match(const keel_surroundings *a, const keel_surroundings *b)
{
    bool is_same = a->angle == b->angle && a->has_joint == b->has_joint;
    for (int axis = 0; axis < 3; axis++) is_same &= a->direction[axis] == b->direction[axis];
    for (int i = 0; i < 4; i++)
        is_same &= a->sides[i].is_matched == b->sides[i].is_matched &&
                   a->sides[i].angle == b->sides[i].angle && a->sides[i].thickness == b->sides[i].thickness;
    return is_same;
}
