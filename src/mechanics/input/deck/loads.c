/* Forces on nodes, and loads on the whole of elements. */
#include <stdio.h>
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

enum { GRAVITY_SIZE = 3, SPIN_FIELDS = 9 };
/* Channels of distributed loads; those of body and line loads are followed by one for each axis. */
enum { OF_GRAVITY, OF_SPIN, IN_BODY, ALONG_LINE = IN_BODY + 3, ACROSS_BEAM = ALONG_LINE + 3 };
_Static_assert(ACROSS_BEAM + 2 <= (int)KEEL_DECK_FACE_CHANNELS, "loads on faces have channels of their own");

keel_status keel_deck_point_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_open_family(deck, card, KEEL_DECK_FORCES));
    if (keel_card_get(card, "FOLLOWER") && deck->procedure && keel_card_is(deck->procedure, "BUCKLE"))
        return keel_deck_refuse(deck, &card->place,
                                "*CLOAD, FOLLOWER is not supported in *BUCKLE: a force keeps its direction");
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_NODES, &row, &nodes));
        keel_deck_action action = {.load = keel_load_of(KEEL_LOAD_NODAL, 0, &row.place)};
        KEEL_TRY(keel_deck_direction(deck, &row, 1, &action.channel));
        KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &action.load.values[0]));
        keel_deck_act(deck, KEEL_DECK_FORCES, action, nodes);
    }
    return KEEL_OK;
}

static keel_status read_unit_vector(keel_deck *deck, const keel_row *row, size_t first, double vector[3])
{
    KEEL_TRY(keel_deck_reals(deck, row, first, 3, vector));
    if (!keel_normalise3(vector))
        return keel_deck_refuse(deck, &row->place, "%s needs a direction", row->fields[1]);
    return KEEL_OK;
}

/* CalculiX knows gravity by the name of its set and its direction, and a spin by that name and its axis. */
typedef struct {
    int channel;
    double origin[3], axis[3];
    size_t previous; /* the identity of another on the same set, or 0 */
} body_field;

static bool is_same_field(const body_field *a, const body_field *b)
{
    static const double ROUNDING = 1e-10; /* as in CalculiX */
    double offset[3];
    keel_subtract3(a->origin, b->origin, offset);
    return a->channel == b->channel && keel_dot3(a->axis, b->axis) > 1 - ROUNDING &&
           (keel_length3(offset) < ROUNDING ||
            keel_dot3(offset, a->axis) > (1 - ROUNDING) * keel_length3(offset));
}

static keel_status identify(keel_deck *deck, const keel_row *row, const double axis[3],
                            keel_deck_action *action)
{
    char *name = keel_format(deck->arena, "on%s", keel_row_field(row, 0));
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    const keel_value *last = keel_get(deck->last_field, keel_squeeze(name));
    body_field field = {.channel = action->channel, .previous = last ? (size_t)last->integer : 0};
    memcpy(field.origin, action->load.origin, sizeof field.origin);
    memcpy(field.axis, axis, sizeof field.axis);
    const body_field *known = deck->fields.data;
    for (action->identity = field.previous; action->identity;
         action->identity = known[action->identity - 1].previous)
        if (is_same_field(&known[action->identity - 1], &field)) return KEEL_OK;
    keel_buffer_append(&deck->fields, &field, sizeof field);
    action->identity = deck->fields.size / sizeof field;
    keel_set_integer(deck->last_field, name, (int64_t)action->identity);
    return keel_arena_check(deck->arena, deck->err);
}

static keel_status read_gravity(keel_deck *deck, const keel_row *row, keel_deck_action *action)
{
    double direction[3];
    action->load.kind = KEEL_LOAD_GRAVITY;
    action->channel = OF_GRAVITY;
    KEEL_TRY(read_unit_vector(deck, row, 3, direction));
    for (int axis = 0; axis < 3; axis++) action->load.values[axis] = keel_fixed(direction[axis]);
    KEEL_TRY(identify(deck, row, direction, action));
    return keel_deck_quantity(deck, row, 2, 1, &action->load.values[GRAVITY_SIZE]);
}

static keel_status read_spin(keel_deck *deck, const keel_row *row, keel_deck_action *action)
{
    action->load.kind = KEEL_LOAD_SPIN_SQUARED;
    action->channel = OF_SPIN;
    KEEL_TRY(keel_deck_reals(deck, row, 3, 3, action->load.origin));
    KEEL_TRY(read_unit_vector(deck, row, 6, action->load.axis));
    KEEL_TRY(identify(deck, row, action->load.axis, action));
    return keel_deck_quantity(deck, row, 2, 1, &action->load.values[0]);
}

/* BX to BZ act on the volume of any element, PX to PZ on the length of a beam. */
static keel_status read_along_axis(keel_deck *deck, const keel_row *row, const char *label,
                                   keel_deck_list cells, keel_deck_action *action)
{
    int axis = label[1] - 'X';
    if (axis >= deck->structure->dimension)
        return keel_deck_refuse(deck, &row->place, "%s leaves the plane of this 2-D model", label);
    bool in_body = label[0] == 'B';
    for (size_t i = 0; i < cells.count; i++)
        if (!in_body && keel_deck_element_of(deck, cells.items[i])->type->kind != KEEL_FRAME)
            return keel_deck_refuse(deck, &row->place, "*DLOAD %s acts on beams only", label);
    action->load.kind = in_body ? KEEL_LOAD_BODY : KEEL_LOAD_SPREAD;
    action->channel = (in_body ? IN_BODY : ALONG_LINE) + axis;
    return keel_deck_quantity(deck, row, 2, 1, &action->load.values[axis]);
}

static keel_status select_cells(keel_deck *deck, const keel_card *card, const keel_row *row,
                                keel_deck_list *out)
{
    if (*keel_row_field(row, 0)) {
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_ELEMENTS, row, out));
        return keel_deck_cells(deck, *out, &row->place, out);
    }
    size_t count = deck->structure->mesh.cell_count, *all = KEEL_NEW(deck->arena, size_t, count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t cell = 0; cell < count; cell++) all[cell] = cell;
    *out = (keel_deck_list){.count = count, .items = all};
    return KEEL_OK;
}

/* P1 and P2 are forces per length along the axes of a beam's section. */
static keel_status load_across_beams(keel_deck *deck, const keel_row *row, int section_axis,
                                     keel_deck_list cells)
{
    for (size_t first = 0, end = 0; first < cells.count; first = end) {
        const keel_deck_element *element = keel_deck_element_of(deck, cells.items[first]);
        if (element->type->kind != KEEL_FRAME || element->section == KEEL_NONE ||
            (element->type->dimension == 2 && section_axis == 0))
            return keel_deck_refuse(deck, &row->place, "*DLOAD P%d does not suit %s", section_axis + 1,
                                    keel_deck_element_name(deck, element).text);
        if (!deck->is_abaqus && element->type->dimension == 3 && !element->type->is_slender)
            return keel_deck_refuse(
                deck, &row->place,
                "*DLOAD P%d is ambiguous on a beam: it is a force per length in Abaqus, and a pressure in "
                "CalculiX. Write PX, PY or PZ, or add *PREPRINT to a deck for Abaqus",
                section_axis + 1);
        while (end < cells.count && keel_deck_element_of(deck, cells.items[end])->section == element->section)
            end++;
        keel_deck_action action = {.load = keel_load_of(KEEL_LOAD_SPREAD, 0, &row->place),
                                   .channel = ACROSS_BEAM + section_axis};
        double sign;
        int axis = keel_deck_member_axis(element->beam_axes, section_axis, &sign);
        action.load.is_local = true;
        KEEL_TRY(keel_deck_quantity(deck, row, 2, sign, &action.load.values[axis]));
        keel_deck_act(deck, KEEL_DECK_SPREAD, action,
                      (keel_deck_list){.count = end - first, .items = cells.items + first});
    }
    return KEEL_OK;
}

static keel_status read_spread_line(keel_deck *deck, const keel_card *card, const keel_row *row)
{
    keel_deck_list cells;
    KEEL_TRY(select_cells(deck, card, row, &cells));
    char label[sizeof "CENTRIF "];
    snprintf(label, sizeof label, "%s", keel_row_field(row, 1));
    bool is_short = strlen(keel_squeeze(label)) == 2 && row->count <= 3;
    if (is_short && label[0] == 'P' && strchr("12", label[1]) &&
        keel_deck_element_of(deck, cells.items[0])->type->kind == KEEL_FRAME)
        return load_across_beams(deck, row, label[1] - '1', cells);
    keel_deck_action action = {.load = keel_load_of(KEEL_LOAD_BODY, 0, &row->place)};
    if (strcmp(label, "GRAV") == 0)
        KEEL_TRY(read_gravity(deck, row, &action));
    else if (strcmp(label, "CENTRIF") == 0)
        KEEL_TRY(read_spin(deck, row, &action));
    else if (is_short && strchr("BP", label[0]) && strchr("XYZ", label[1]))
        KEEL_TRY(read_along_axis(deck, row, label, cells, &action));
    else
        return keel_deck_load_elements(deck, card, row, cells);
    keel_deck_act(deck, KEEL_DECK_SPREAD, action, cells);
    return KEEL_OK;
}

keel_status keel_deck_spread_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_open_family(deck, card, KEEL_DECK_SPREAD));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        KEEL_TRY(keel_deck_row(deck, card, line, SPIN_FIELDS, &row));
        KEEL_TRY(read_spread_line(deck, card, &row));
    }
    return KEEL_OK;
}

/* One load for each global direction in which the force has a part. */
static keel_status add_force(keel_deck *deck, const keel_deck_action *action, keel_load load)
{
    int own = action->channel % 3;
    for (int axis = 0; axis < 3; axis++) {
        double *shares = KEEL_NEW(deck->structure->arena, double, load.count);
        KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
        bool acts = false;
        for (size_t i = 0; i < load.count; i++) {
            size_t node = load.targets[i];
            shares[i] = deck->nodes[node].axes ? deck->nodes[node].axes[3 * own + axis] : axis == own;
            acts |= fabs(shares[i]) > KEEL_DECK_NEGLIGIBLE;
        }
        for (int i = 0; i < KEEL_DIRECTIONS; i++) load.values[i] = keel_fixed(0);
        load.values[action->channel - own + axis] = action->load.values[0];
        load.shares = shares;
        if (acts)
            keel_structure_add_load(deck->structure, &load);
        else
            keel_free(shares);
    }
    return KEEL_OK;
}

keel_status keel_deck_add_load(keel_deck *deck, const keel_deck_action *action, size_t load_case)
{
    keel_load load = action->load;
    load.load_case = load_case;
    if (action->is_heat) return keel_deck_add_heat(deck, action, load_case);
    if (load.kind == KEEL_LOAD_DISPLACEMENT) return keel_deck_add_imposed(deck, action, load);
    if (load.kind == KEEL_LOAD_NODAL) return add_force(deck, action, load);
    if (action->on_faces) return keel_deck_add_face_load(deck, action, load);
    keel_structure_add_load(deck->structure, &load);
    return KEEL_OK;
}
