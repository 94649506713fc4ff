/* From the loads of a structure to polynomial pieces and point loads on each element of a member. */
#include "mechanics/operator/span_loads.h"

#include <math.h>

#include "mechanics/mesh/vector.h"
#include "mechanics/operator/intensity.h"
#include "mechanics/operator/temperatures.h"
#include "mechanics/structure/load_profile.h"

/* One load on one cell. */
typedef struct {
    const keel_load *load;
    size_t target;
    size_t first_piece, piece_count; /* of its profile */
} span_entry;

struct keel_spans {
    keel_index by_cell;
    const span_entry *entries;
    const keel_profile_piece *profiles;
    keel_span_piece *pieces; /* room for those of any cell */
    double *settled;         /* by load, its `from` at the point */
    bool has_varying_places;
};

static bool is_member(const keel_structure *structure, size_t cell)
{
    size_t section = structure->cell_sections[cell];
    return section != KEEL_NONE && keel_section_is_member(&structure->sections[section]);
}

static keel_status add_entries(const keel_structure *structure, const keel_load *load, keel_buffer *cells,
                               keel_buffer *entries, keel_buffer *profiles, keel_error *err)
{
    const keel_mesh *mesh = &structure->mesh;
    bool is_shaped = load->profile && load->kind != KEEL_LOAD_ON_MEMBER;
    double length = 0;
    for (size_t i = 0; is_shaped && i < load->count; i++)
        if (is_member(structure, load->targets[i])) length += keel_mesh_cell_size(mesh, load->targets[i]);
    for (size_t i = 0; i < load->count; i++) {
        size_t cell = load->targets[i];
        if (!is_member(structure, cell)) continue;
        span_entry entry = {.load = load, .target = i, .piece_count = 1};
        if (is_shaped) {
            double ends[6];
            keel_mesh_cell_points(mesh, mesh->points, cell, ends);
            entry.first_piece = profiles->size / sizeof(keel_profile_piece);
            KEEL_TRY(
                keel_profile_pieces(load, ends, keel_mesh_cell_size(mesh, cell) / length, profiles, err));
            entry.piece_count = profiles->size / sizeof(keel_profile_piece) - entry.first_piece;
        }
        keel_buffer_append(cells, &cell, sizeof cell);
        keel_buffer_append(entries, &entry, sizeof entry);
    }
    return KEEL_OK;
}

keel_status keel_spans_prepare(keel_body *body, keel_error *err)
{
    static const keel_profile_piece UNIFORM = {.to = 1, .term_count = 1, .terms = {1}};
    const keel_structure *structure = body->structure;
    keel_arena *arena = body->arena;
    keel_buffer cells = {.arena = arena}, entries = {.arena = arena}, profiles = {.arena = arena};
    keel_spans *spans = body->spans = KEEL_NEW(arena, keel_spans, 1);
    double *settled = KEEL_NEW(arena, double, structure->load_count);
    keel_buffer_append(&profiles, &UNIFORM, sizeof UNIFORM);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < structure->load_count; i++) {
        const keel_load *load = &structure->loads[i];
        if (keel_load_is_on_nodes(load) || keel_load_is_thermal(load) || load->faces) continue;
        KEEL_TRY(add_entries(structure, load, &cells, &entries, &profiles, err));
        spans->has_varying_places |= keel_varies(load->from) || keel_varies(load->to);
        settled[i] = load->from.constant;
    }
    spans->by_cell =
        keel_index_by(arena, structure->mesh.cell_count, cells.size / sizeof(size_t), cells.data);
    spans->entries = entries.data;
    spans->profiles = profiles.data;
    spans->settled = settled;
    KEEL_TRY(keel_arena_check(arena, err));
    size_t most = 0;
    for (size_t cell = 0; spans->entries && cell < structure->mesh.cell_count; cell++) {
        size_t count = 0;
        for (size_t at = spans->by_cell.starts[cell]; at < spans->by_cell.starts[cell + 1]; at++)
            count += spans->entries[spans->by_cell.items[at]].piece_count;
        if (count > most) most = count;
    }
    spans->pieces = KEEL_NEW(arena, keel_span_piece, most);
    return keel_arena_check(arena, err);
}

keel_status keel_spans_move(keel_body *body, keel_error *err)
{
    for (size_t i = 0; body->spans->has_varying_places && i < body->structure->load_count; i++) {
        const keel_load *load = &body->structure->loads[i];
        double from = keel_number(load->from, body->point), to = keel_number(load->to, body->point);
        body->spans->settled[i] = from;
        if (from < 0 || to > 1 || from > to)
            return keel_fail(err, KEEL_ERR_ANALYSIS,
                             "the load on line %d of the study lies from %g to %g of its member's length, "
                             "which must rise within 0 to 1; bound the law or the design variable behind it",
                             load->place.line, from, to);
    }
    return KEEL_OK;
}

static double place_in(keel_stretch stretch, double fraction)
{
    return (fraction - stretch.start) / (stretch.end - stretch.start);
}

static void to_member_axes(const keel_element *element, const keel_load *load, const double *given,
                           double *own)
{
    for (int i = 0; i < 3; i++)
        own[i] = load->is_local ? given[i] : keel_dot3(element->member.axes[i], given);
}

static void set_arm(const keel_body *body, const keel_element *element, const keel_load *load, double arm[2])
{
    for (int i = 0; i < 2; i++) {
        arm[i] = keel_number(load->arm[i], body->point);
        if (load->datum[i] == KEEL_AT_CENTROID) continue;
        int entry = load->datum[i] == KEEL_AT_TOP ? KEEL_TOP : KEEL_BOTTOM;
        arm[i] += keel_profile_geometry(&element->rigidity,
                                        load->datum[i] == KEEL_AT_SHEAR_CENTRE ? KEEL_CENTRE + i : entry);
    }
}

/* A load between two elements belongs to the first. The second gets one of no size, for a section to follow.
 */
static size_t add_point(const keel_body *body, const keel_element *element, const span_entry *entry,
                        keel_span_piece *piece)
{
    const keel_load *load = entry->load;
    keel_stretch stretch = load->stretches[entry->target];
    double settled = body->spans->settled[load - body->structure->loads], given[KEEL_DIRECTIONS];
    if (settled > stretch.end || settled < stretch.start) return 0;
    bool acts = settled > stretch.start || stretch.start == 0;
    piece->from = piece->to = place_in(stretch, keel_number(load->from, body->point));
    piece->settled = place_in(stretch, settled);
    piece->term_count = 0;
    set_arm(body, element, load, piece->arm);
    for (int d = 0; d < KEEL_DIRECTIONS; d++) given[d] = acts ? keel_number(load->values[d], body->point) : 0;
    to_member_axes(element, load, given, piece->action);
    to_member_axes(element, load, given + KEEL_RX, piece->action + KEEL_RX);
    return 1;
}

/* The profile times a force that is linear along the element. */
static void multiply(const keel_profile_piece *profile, const double first[3], const double rise[3],
                     bool is_uniform, keel_span_piece *piece)
{
    piece->from = profile->from;
    piece->to = profile->to;
    piece->term_count = profile->term_count + !is_uniform;
    for (int i = 0; i < 3; i++) {
        double carried = 0, start = first[i] + rise[i] * profile->from;
        for (int n = 0; n < profile->term_count; n++) {
            piece->terms[n][i] = start * profile->terms[n] + carried;
            carried = rise[i] * profile->terms[n];
        }
        piece->terms[profile->term_count][i] = carried;
    }
}

/* A piece outside `from` and `to` is kept, with no width, so that a step of a derivative moves no other. */
static size_t add_pieces(const keel_body *body, const keel_element *element, const span_entry *entry,
                         keel_span_piece *pieces)
{
    const keel_load *load = entry->load;
    if (load->kind == KEEL_LOAD_ON_MEMBER) return add_point(body, element, entry, pieces);
    bool is_uniform = load->kind != KEEL_LOAD_SPIN && load->kind != KEEL_LOAD_SPIN_SQUARED;
    double force[3], first[3], rise[3] = {0};
    keel_loads_intensity(element, load, body->point, element->points, force);
    to_member_axes(element, load, force, first);
    if (!is_uniform) {
        keel_loads_intensity(element, load, body->point, element->points + 3, force);
        to_member_axes(element, load, force, rise);
        for (int i = 0; i < 3; i++) rise[i] -= first[i];
    }
    for (size_t k = 0; k < entry->piece_count; k++) {
        keel_span_piece *piece = &pieces[k];
        multiply(&body->spans->profiles[entry->first_piece + k], first, rise, is_uniform, piece);
        set_arm(body, element, load, piece->arm);
        if (!load->stretches) continue;
        keel_stretch stretch = load->stretches[entry->target];
        double from = place_in(stretch, keel_number(load->from, body->point));
        double to = place_in(stretch, keel_number(load->to, body->point));
        /* A step of a derivative may take the load a little past an end of the member. */
        bool is_outside = from < 0 && stretch.start == 0 && piece->from == 0;
        if (to < piece->to || (to > 1 && stretch.end == 1 && piece->to == 1)) piece->to = to;
        if (from > piece->from || is_outside) keel_span_piece_start_at(piece, from);
    }
    return entry->piece_count;
}

static const span_entry *entry_at(const keel_body *body, size_t at)
{
    return &body->spans->entries[body->spans->by_cell.items[at]];
}

bool keel_spans_are_loaded(const keel_body *body, size_t cell, size_t load_case)
{
    const size_t *range = body->spans->by_cell.starts + cell;
    for (size_t at = range[0]; at < range[1]; at++)
        if (entry_at(body, at)->load->load_case == load_case) return true;
    return false;
}

keel_span_load keel_spans_of_case(const keel_body *body, const keel_element *element, size_t load_case)
{
    keel_span_load span = {0};
    if (keel_section_is_member(element->section) && keel_temperatures_act(body, element->cell, load_case))
        span = keel_member_expand(element, keel_temperatures_of(body, element, load_case));
    span.pieces = body->spans->pieces;
    const size_t *range = body->spans->by_cell.starts + element->cell;
    for (size_t at = range[0]; at < range[1]; at++)
        if (entry_at(body, at)->load->load_case == load_case)
            span.count += add_pieces(body, element, entry_at(body, at), body->spans->pieces + span.count);
    return span;
}

keel_span_load keel_spans_of_load(const keel_body *body, const keel_element *element, const keel_load *load,
                                  size_t target)
{
    keel_span_load span = {.pieces = body->spans->pieces};
    const size_t *range = body->spans->by_cell.starts + element->cell;
    for (size_t at = range[0]; at < range[1]; at++)
        if (entry_at(body, at)->load == load && entry_at(body, at)->target == target)
            span.count = add_pieces(body, element, entry_at(body, at), body->spans->pieces);
    return span;
}

size_t keel_spans_dependences(keel_body *body, const keel_element *element, size_t load_case, size_t count)
{
    const size_t *range = body->spans->by_cell.starts + element->cell;
    for (size_t at = range[0]; at < range[1]; at++)
        if (entry_at(body, at)->load->load_case == load_case)
            count = keel_loads_dependences(body, entry_at(body, at)->load, count);
    return count;
}

void keel_spans_stiffness(const keel_body *body, const keel_element *element, size_t load_case,
                          double *matrix)
{
    double whole[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    keel_span_load span = keel_spans_of_case(body, element, load_case);
    span =
        (keel_span_load){.count = span.count, .pieces = span.pieces}; /* its own holds the thermal strain */
    keel_member_span_stiffness(&element->member, &span, keel_element_twists(element), whole);
    for (int i = 0; i < element->size; i++)
        for (int j = 0; j < element->size; j++)
            *matrix++ = whole[KEEL_MEMBER_MOTIONS * element->slots[i] + element->slots[j]];
}
