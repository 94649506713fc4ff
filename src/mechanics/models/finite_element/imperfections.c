/* The mesh stays the perfect one, so that selections, profiles and the axes of sections are those that were
 * drawn. */
#include "mechanics/models/finite_element/imperfections.h"

#include <string.h>

#include "mechanics/input/imperfections.h"
#include "mechanics/mesh/vector.h"
#include "mechanics/models/finite_element/heat_division.h"
#include "mechanics/models/finite_element/imperfection_shapes.h"
#include "mechanics/models/finite_element/path_division.h"
#include "mechanics/structure/struts.h"
#include "numeric/dense.h"

/* With these a bow causes its first-order moment within 1.3 %, on the safe side, and the rest exactly. */
enum { STRUT_PARTS = 8 };
static const double ROUNDING = 1e-12;

typedef struct {
    keel_strut *items;
    size_t count;
} strut_list;

typedef struct {
    keel_arena *scratch;
    keel_finite_element *fe;
    keel_model_setup *setup;
    keel_index parts;    /* of each cell that was drawn */
    keel_structure made; /* fe->structure stays perfect until the end */
    keel_error *err;
} shaper;

/* A bar that only pulls never buckles, and one with no inertia cannot bend. */
static bool may_bend(const keel_structure *structure, const keel_strut *strut)
{
    const keel_section *section = &structure->sections[structure->cell_sections[strut->cells[0]]];
    return !structure->is_on_line && section->hysteresis.sense == 0 &&
           (strut->count > 1 || keel_structure_may_cut(structure, strut->cells[0]));
}

static void chord_of(const keel_mesh *mesh, const size_t ends[2], double chord[3])
{
    keel_subtract3(mesh->points + 3 * ends[1], mesh->points + 3 * ends[0], chord);
}

static bool lies_along(const keel_mesh *mesh, const keel_strut *strut, const double direction[3])
{
    static const double PARALLEL = 1 - 1e-6;
    double chord[3];
    chord_of(mesh, strut->ends, chord);
    return fabs(keel_dot3(chord, direction)) > PARALLEL * keel_length3(chord);
}

/* Lists the struts that it bends, and asks for their cuts. */
static keel_status plan_cuts(shaper *s, const keel_imperfection *given, keel_cut *cuts, strut_list *out)
{
    const keel_structure *structure = &s->fe->structure;
    bool is_bow = given->kind == KEEL_IMPERFECTION_BOW;
    size_t found = 0;
    if (is_bow || given->kind == KEEL_IMPERFECTION_MODES ||
        (given->kind != KEEL_IMPERFECTION_SWAY && keel_length3(given->direction) > 0))
        KEEL_TRY(keel_struts_find(s->scratch, structure, &given->members, given->direction, &out->items,
                                  &found, s->err));
    for (size_t i = 0; i < found; i++) {
        const keel_strut strut = out->items[i];
        if (!may_bend(structure, &strut) || lies_along(&structure->mesh, &strut, given->direction)) continue;
        out->items[out->count++] = strut;
        double chord[3];
        chord_of(&structure->mesh, strut.ends, chord);
        for (const size_t *cell = strut.cells; cell < strut.cells + strut.count; cell++) {
            double parts =
                ceil(STRUT_PARTS * keel_mesh_cell_size(&structure->mesh, *cell) / keel_length3(chord) - 1e-6);
            if (keel_structure_may_cut(structure, *cell) && parts > cuts[*cell].count)
                cuts[*cell].count = (int)fmin(parts, STRUT_PARTS);
        }
    }
    if (!is_bow || out->count > 0) return KEEL_OK;
    return keel_fail_at(s->err, &given->place,
                        "no member can take this bow; pick members that lie across its 'direction', and give "
                        "a truss bar a 'shape' or an 'inertia'");
}

static void add_shift(shaper *s, size_t coordinate, keel_quantity amplitude, double factor)
{
    if (factor == 0 || keel_is_zero(amplitude)) return;
    keel_structure_add_shift(
        &s->made, (keel_shift){.coordinate = coordinate,
                               .input = amplitude.input,
                               .factor = keel_varies(amplitude) ? factor : factor * amplitude.constant,
                               .is_imperfection = true});
}

/* An input or 1, times a number. */
typedef struct {
    keel_quantity input;
    double factor;
} term;

static keel_status multiply(shaper *s, const keel_place *place, keel_quantity left, keel_quantity right,
                            term *out)
{
    *out = (term){.input = keel_varies(left) ? left : right,
                  .factor = keel_varies(left) ? right.constant : left.constant};
    if (!keel_varies(left) || !keel_varies(right)) return KEEL_OK;
    out->factor = 1;
    return s->setup->multiply(s->setup, left, right, place, &out->input, s->err);
}

/* Two terms for each shape: its mean, and its scatter. */
static keel_status make_amplitudes(shaper *s, const keel_imperfection *given, size_t count, term **out)
{
    keel_quantity *normals = KEEL_NEW(s->scratch, keel_quantity, count);
    term *terms = *out = KEEL_NEW(s->scratch, term, 2 * count);
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    bool scatters = !keel_is_zero(given->deviation);
    if (scatters) KEEL_TRY(s->setup->add_normals(s->setup, given->name, count, normals, s->err));
    for (size_t k = 0; k < count; k++) {
        terms[2 * k] = (term){.input = given->mean, .factor = 1};
        terms[2 * k + 1] = (term){.input = keel_fixed(0)};
        if (scatters) KEEL_TRY(multiply(s, &given->place, normals[k], given->deviation, &terms[2 * k + 1]));
    }
    return KEEL_OK;
}

/* A shift that is linear in the reach from one node to another, so that it follows a size that varies. */
typedef struct {
    size_t ends[2];
    double matrix[3][3];
} linear_shift;

static keel_status shift_by_reach(shaper *s, const keel_place *place, size_t node, const linear_shift *by,
                                  term amplitude)
{
    const keel_structure *perfect = &s->fe->structure;
    const keel_index *shifts = &s->fe->statics->body->node_shifts;
    double reach[3];
    if (keel_is_zero(amplitude.input)) return KEEL_OK;
    chord_of(&perfect->mesh, by->ends, reach);
    for (int end = 0; end < 2; end++)
        for (size_t at = shifts->starts[by->ends[end]]; at < shifts->starts[by->ends[end] + 1]; at++) {
            const keel_shift *shift = &perfect->shifts[shifts->items[at]];
            size_t axis = shift->coordinate % 3;
            double factor = end ? shift->factor : -shift->factor;
            term product;
            if (by->matrix[0][axis] == 0 && by->matrix[1][axis] == 0 && by->matrix[2][axis] == 0) continue;
            KEEL_TRY(multiply(s, place, (keel_quantity){.input = shift->input}, amplitude.input, &product));
            reach[axis] -= factor * shift->nominal;
            for (size_t i = 0; i < 3; i++)
                add_shift(s, 3 * node + i, product.input,
                          amplitude.factor * product.factor * factor * by->matrix[i][axis]);
        }
    for (size_t i = 0; i < 3; i++)
        add_shift(s, 3 * node + i, amplitude.input, amplitude.factor * keel_dot3(by->matrix[i], reach));
    return KEEL_OK;
}

static keel_status add_sway(shaper *s, const keel_imperfection *given)
{
    const keel_mesh *mesh = &s->fe->structure.mesh;
    linear_shift by = {0};
    term *amplitudes;
    KEEL_TRY(make_amplitudes(s, given, 1, &amplitudes));
    for (int i = 0; i < 3; i++) keel_axpy(3, given->direction[i], given->up, by.matrix[i]);
    for (size_t node = 0; node < mesh->node_count; node++)
        if (keel_dot3(given->up, mesh->points + 3 * node) <
            keel_dot3(given->up, mesh->points + 3 * by.ends[0]))
            by.ends[0] = node;
    bool has_height = false;
    for (by.ends[1] = 0; by.ends[1] < mesh->node_count; by.ends[1]++) {
        double reach[3];
        chord_of(mesh, by.ends, reach);
        has_height |= keel_dot3(given->up, reach) > ROUNDING * keel_length3(reach);
        for (int k = 0; k < 2; k++)
            KEEL_TRY(shift_by_reach(s, &given->place, by.ends[1], &by, amplitudes[k]));
    }
    if (has_height) return KEEL_OK;
    return keel_fail_at(
        s->err, &given->place,
        "this sway would leave the structure perfect, since all its nodes are at one height; say "
        "which way is 'up'");
}

/* The axis about which the chord turns into the bow. A member's own y axis is taken the way that its largest
 * component is positive, whichever way the member was drawn. */
static void bow_axis(const keel_structure *structure, const keel_strut *strut, const double *given,
                     double axis[3])
{
    double across[3], chord[3], ends[6];
    memcpy(across, given, sizeof across);
    if (keel_length3(given) == 0) {
        keel_member member;
        keel_section section = structure->sections[structure->cell_sections[strut->cells[0]]];
        keel_mesh_cell_points(&structure->mesh, structure->mesh.points, strut->cells[0], ends);
        keel_member_place(&member, &section, NULL, ends);
        const double *y = member.axes[1];
        int most = 0;
        for (int i = 1; i < 3; i++) most = fabs(y[i]) > 1.001 * fabs(y[most]) ? i : most;
        keel_axpy(3, copysign(1, y[most]), y, across);
    }
    chord_of(&structure->mesh, strut->ends, chord);
    keel_cross3(chord, across, axis);
    keel_normalise3(axis);
}

typedef struct {
    size_t node;
    double sine;
} bow_point;

/* Lists its inner nodes. Returns the first term of the Fourier series of the polygon through them. */
static double sample_bow(const shaper *s, const keel_strut *strut, keel_buffer *out)
{
    const keel_mesh *mesh = &s->fe->structure.mesh;
    double chord[3], first_term = 0;
    chord_of(mesh, strut->ends, chord);
    for (const size_t *cell = strut->cells; cell < strut->cells + strut->count; cell++)
        for (size_t at = s->parts.starts[*cell]; at < s->parts.starts[*cell + 1]; at++) {
            const size_t *nodes = mesh->nodes + mesh->first[s->parts.items[at]];
            double along[2], reach[3];
            for (int end = 0; end < 2; end++) {
                chord_of(mesh, (size_t[]){strut->ends[0], nodes[end]}, reach);
                along[end] = keel_dot3(reach, chord) / keel_dot3(chord, chord);
            }
            double rise = sin(M_PI * along[1]) - sin(M_PI * along[0]);
            int far = along[1] > along[0];
            first_term += 2 * rise * rise / (M_PI * M_PI * fabs(along[1] - along[0]));
            if (nodes[far] != strut->ends[1])
                keel_buffer_append(out, &(bow_point){.node = nodes[far], .sine = sin(M_PI * along[far])},
                                   sizeof(bow_point));
        }
    return first_term;
}

/* The polygon is raised until that term is the bow, since that is what an axial force amplifies. */
static keel_status add_bow(shaper *s, const keel_imperfection *given, const keel_strut *strut,
                           const term amplitudes[2])
{
    keel_buffer listed = {.arena = s->scratch};
    double first_term = sample_bow(s, strut, &listed), a[3];
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    bow_axis(&s->fe->structure, strut, given->direction, a);
    const linear_shift by = {.ends = {strut->ends[0], strut->ends[1]},
                             .matrix = {{0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0}}};
    const bow_point *points = listed.data;
    for (size_t i = 0; i < listed.size / sizeof *points; i++)
        for (int k = 0; k < 2; k++) {
            term own = {.input = amplitudes[k].input,
                        .factor = amplitudes[k].factor * points[i].sine / first_term};
            KEEL_TRY(shift_by_reach(s, &given->place, points[i].node, &by, own));
        }
    return KEEL_OK;
}

static keel_status add_shapes(shaper *s, const keel_imperfection *given)
{
    const keel_structure *perfect = &s->fe->structure;
    bool *is_picked = KEEL_NEW(s->scratch, bool, perfect->mesh.cell_count);
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    for (const size_t *cell = given->members.cells; cell < given->members.cells + given->members.cell_count;
         cell++)
        for (size_t at = s->parts.starts[*cell]; at < s->parts.starts[*cell + 1]; at++)
            is_picked[s->parts.items[at]] = perfect->cell_sections[*cell] != KEEL_NONE;
    double *shapes;
    size_t count, length = 3 * perfect->mesh.node_count;
    term *amplitudes;
    KEEL_TRY(
        keel_imperfection_shapes(s->scratch, s->fe, s->setup, given, is_picked, &shapes, &count, s->err));
    bool deforms = given->kind != KEEL_IMPERFECTION_SHAPE;
    for (size_t i = 0; i < length && !deforms; i++) deforms = fabs(shapes[i] - shapes[i % 3]) > ROUNDING;
    if (!deforms)
        return keel_fail_at(
            s->err, &given->place,
            "this shape is the same at every node, and would leave the structure perfect; write it "
            "in the model's coordinates that run along the structure, or use more cells");
    KEEL_TRY(make_amplitudes(s, given, count, &amplitudes));
    for (size_t i = 0; i < length; i++)
        for (size_t k = 0; k < 2 * count; k++)
            add_shift(s, i, amplitudes[k].input, amplitudes[k].factor * shapes[length * (k / 2) + i]);
    return KEEL_OK;
}

static keel_status add_imperfection(shaper *s, const keel_imperfection *given, const strut_list *struts)
{
    if (given->kind == KEEL_IMPERFECTION_SWAY) return add_sway(s, given);
    if (given->kind != KEEL_IMPERFECTION_BOW) return add_shapes(s, given);
    term *amplitudes;
    KEEL_TRY(make_amplitudes(s, given, struts->count, &amplitudes));
    for (size_t i = 0; i < struts->count; i++)
        KEEL_TRY(add_bow(s, given, &struts->items[i], amplitudes + 2 * i));
    return KEEL_OK;
}

/* A column that leans would otherwise no longer count as upright, and would turn its section. */
static keel_status fix_member_axes(shaper *s)
{
    keel_structure *made = &s->made;
    size_t *variants = KEEL_NEW(s->scratch, size_t, 2 * made->section_count);
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    for (size_t cell = 0; cell < made->mesh.cell_count; cell++) {
        size_t number = made->cell_sections[cell];
        if (number == KEEL_NONE || !keel_section_is_member(&made->sections[number])) continue;
        keel_section section = made->sections[number];
        double ends[6];
        keel_mesh_cell_points(&made->mesh, made->mesh.points, cell, ends);
        bool is_default = keel_length3(section.up) == 0;
        if (is_default) keel_member_default_up(ends, section.up);
        size_t *variant = &variants[2 * number + (is_default && section.up[0] != 0)];
        section.length = 0;
        if (*variant == 0) *variant = keel_structure_add_section(made, &section);
        made->cell_sections[cell] = *variant;
    }
    return keel_arena_check(made->arena, s->err);
}

static keel_status cut_members(shaper *s, const keel_cut *cuts)
{
    keel_finite_element *fe = s->fe;
    size_t cells = fe->structure.mesh.cell_count, *numbers = KEEL_NEW(s->scratch, size_t, cells + 1);
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    bool is_cut = false;
    for (size_t cell = 0; cell < cells; cell++) {
        numbers[cell + 1] = cell + 1;
        is_cut |= cuts[cell].count > 1;
    }
    s->parts = (keel_index){.starts = numbers, .items = numbers};
    if (!is_cut) return KEEL_OK;
    keel_structure divided;
    KEEL_TRY(keel_structure_divide(fe->arena, fe->statics->body, cuts, &divided, &s->parts, s->err));
    for (size_t i = 0; i < fe->output_count; i++)
        keel_output_divide(fe->arena, cuts, &s->parts, &fe->outputs[i]);
    fe->structure = divided;
    return keel_finite_element_prepare(fe, fe->statics->settings.host, fe->statics->choice, s->err);
}

static keel_status shape(shaper *s, const keel_imperfection *given, size_t count)
{
    keel_finite_element *fe = s->fe;
    keel_cut *cuts = KEEL_NEW(s->scratch, keel_cut, fe->structure.mesh.cell_count);
    strut_list *struts = KEEL_NEW(s->scratch, strut_list, count);
    KEEL_TRY(keel_arena_check(s->scratch, s->err));
    for (size_t cell = 0; cell < fe->structure.mesh.cell_count; cell++) cuts[cell].count = 1;
    if (fe->paths || fe->history) keel_path_cuts(fe->statics->body, s->setup, cuts);
    for (size_t i = 0; i < count; i++) KEEL_TRY(plan_cuts(s, &given[i], cuts, &struts[i]));
    KEEL_TRY(cut_members(s, cuts));
    if (count == 0) return KEEL_OK;
    s->made = fe->structure;
    keel_structure_detach(&s->made, fe->arena);
    s->made.shifts = NULL;
    s->made.shift_count = 0;
    for (size_t i = 0; i < fe->structure.shift_count; i++)
        keel_structure_add_shift(&s->made, fe->structure.shifts[i]);
    KEEL_TRY(fix_member_axes(s));
    for (size_t i = 0; i < count; i++) KEEL_TRY(add_imperfection(s, &given[i], &struts[i]));
    KEEL_TRY(keel_arena_check(fe->arena, s->err));
    fe->structure = s->made;
    return keel_finite_element_prepare(fe, fe->statics->settings.host, fe->statics->choice, s->err);
}

keel_status keel_finite_element_shape(keel_finite_element *fe, keel_model_setup *setup, keel_error *err)
{
    keel_imperfection *given = NULL;
    size_t count;
    KEEL_TRY(keel_imperfections_read(setup, &fe->structure, &given, &count, err));
    if (count > 0 || fe->paths || fe->history) {
        shaper s = {.scratch = keel_arena_child(fe->arena), .fe = fe, .setup = setup, .err = err};
        keel_status status = shape(&s, given, count);
        keel_arena_destroy(s.scratch);
        KEEL_TRY(status);
    }
    return fe->heat ? keel_heat_divide(fe, setup, err) : KEEL_OK;
}
