/* Supports and loads of a deck, line by line. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

enum { PRESSURE = 3, GRAVITY_SIZE = 3, SPIN_FIELDS = 9 };
/* Channels of distributed loads; those of body and line loads are followed by one for each axis. */
enum { ON_FACE, OF_GRAVITY, OF_SPIN, IN_BODY, ALONG_LINE = IN_BODY + 3 };

static const struct {
    const char *name, *directions;
} NAMED_SUPPORTS[] = {{"ENCASTRE", "123456"}, {"PINNED", "123"}, {"XSYMM", "156"},  {"YSYMM", "246"},
                      {"ZSYMM", "345"},       {"XASYMM", "234"}, {"YASYMM", "135"}, {"ZASYMM", "126"}};

static keel_status read_held(keel_deck *deck, const keel_row *row, unsigned *directions)
{
    *directions = 0;
    for (size_t i = 0; i < sizeof NAMED_SUPPORTS / sizeof *NAMED_SUPPORTS; i++) {
        if (strcasecmp(keel_row_field(row, 1), NAMED_SUPPORTS[i].name) != 0) continue;
        for (const char *digit = NAMED_SUPPORTS[i].directions; *digit; digit++)
            *directions |= 1U << (*digit - '1');
        return KEEL_OK;
    }
    int first;
    int last;
    KEEL_TRY(keel_deck_direction(deck, row, 1, &first));
    KEEL_TRY(keel_deck_direction(deck, row, *keel_row_field(row, 2) ? 2 : 1, &last));
    if (last < first)
        return keel_deck_refuse(deck, &row->place, "the last degree of freedom comes before the first");
    for (int direction = first; direction <= last; direction++) *directions |= 1U << direction;
    return KEEL_OK;
}

keel_status keel_deck_boundary(keel_deck *deck, const keel_card *card)
{
    if (keel_card_get(card, "TYPE") && !keel_card_says(card, "TYPE", "DISPLACEMENT"))
        return keel_deck_refuse(deck, &card->place, "*BOUNDARY, TYPE=%s is not supported",
                                keel_card_get(card, "TYPE"));
    KEEL_TRY(keel_deck_open_family(deck, card, KEEL_DECK_HOLDS));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        unsigned directions;
        KEEL_TRY(keel_deck_row(deck, card, line, 4, &row));
        KEEL_TRY(keel_deck_select(deck, card, KEEL_DECK_NODES, keel_row_field(&row, 0), &row.place, &nodes));
        KEEL_TRY(read_held(deck, &row, &directions));
        keel_deck_action action = {keel_load_of(KEEL_LOAD_DISPLACEMENT, 0, &row.place)};
        KEEL_TRY(keel_deck_quantity(deck, &row, 3, 1, &action.load.values[0]));
        for (action.channel = 0; action.channel < KEEL_DIRECTIONS; action.channel++)
            if (directions >> action.channel & 1) keel_deck_act(deck, KEEL_DECK_HOLDS, action, nodes);
    }
    return KEEL_OK;
}

static keel_status open_loads(keel_deck *deck, const keel_card *card, keel_deck_family family)
{
    if (!deck->step) return keel_deck_refuse(deck, &card->place, "%s must stand inside a *STEP", card->title);
    return keel_deck_open_family(deck, card, family);
}

keel_status keel_deck_point_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(open_loads(deck, card, KEEL_DECK_FORCES));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list nodes;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_NODES, &row, &nodes));
        keel_deck_action action = {keel_load_of(KEEL_LOAD_NODAL, 0, &row.place)};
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

static keel_status act_on_faces(keel_deck *deck, const keel_row *row, keel_deck_list faces)
{
    keel_deck_action action = {keel_load_of(KEEL_LOAD_FACE, 0, &row->place), true, ON_FACE};
    KEEL_TRY(keel_deck_quantity(deck, row, 2, 1, &action.load.values[PRESSURE]));
    keel_deck_act(deck, KEEL_DECK_SPREAD, action, faces);
    return KEEL_OK;
}

/* BX to BZ act on the volume of any element, PX to PZ on the length of a beam. */
static keel_status read_along_axis(keel_deck *deck, const keel_row *row, const char *label,
                                   keel_deck_list cells, keel_deck_action *action)
{
    int axis = label[1] - 'X';
    bool in_body = label[0] == 'B';
    for (size_t i = 0; i < cells.count; i++)
        if (!in_body && keel_deck_element_of(deck, cells.items[i])->type->kind != KEEL_FRAME)
            return keel_deck_refuse(deck, &row->place, "*DLOAD %s acts on beams only", label);
    action->load.kind = in_body ? KEEL_LOAD_BODY : KEEL_LOAD_SPREAD;
    action->channel = (in_body ? IN_BODY : ALONG_LINE) + axis;
    return keel_deck_quantity(deck, row, 2, 1, &action->load.values[axis]);
}

static keel_status select_elements(keel_deck *deck, const keel_card *card, const keel_row *row,
                                   keel_deck_list *out)
{
    if (*keel_row_field(row, 0)) return keel_deck_select_loaded(deck, card, KEEL_DECK_ELEMENTS, row, out);
    size_t *all = KEEL_NEW(deck->arena, size_t, deck->elements.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t cell = 0; cell < deck->elements.count; cell++) all[cell] = cell;
    *out = (keel_deck_list){deck->elements.count, all};
    return KEEL_OK;
}

static keel_status read_spread_line(keel_deck *deck, const keel_card *card, const keel_row *row)
{
    keel_deck_list cells;
    KEEL_TRY(select_elements(deck, card, row, &cells));
    char *label = keel_strdup(deck->arena, keel_row_field(row, 1));
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    bool is_short = strlen(keel_squeeze(label)) == 2 && row->count <= 3;
    if (is_short && label[0] == 'P' && label[1] >= '1' && label[1] <= '9') {
        KEEL_TRY(keel_deck_faces(deck, cells, label[1] - '0', &row->place, &cells));
        return act_on_faces(deck, row, cells);
    }
    keel_deck_action action = {keel_load_of(KEEL_LOAD_BODY, 0, &row->place)};
    if (strcmp(label, "GRAV") == 0)
        KEEL_TRY(read_gravity(deck, row, &action));
    else if (strcmp(label, "CENTRIF") == 0)
        KEEL_TRY(read_spin(deck, row, &action));
    else if (is_short && strchr("BP", label[0]) && strchr("XYZ", label[1]))
        KEEL_TRY(read_along_axis(deck, row, label, cells, &action));
    else
        return keel_deck_refuse(
            deck, &row->place,
            "*DLOAD %.20s is not supported in this form; the loads are P1 to P6, BX to BZ and PX to "
            "PZ with one value, GRAV and CENTRIF",
            label);
    keel_deck_act(deck, KEEL_DECK_SPREAD, action, cells);
    return KEEL_OK;
}

keel_status keel_deck_spread_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(open_loads(deck, card, KEEL_DECK_SPREAD));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        KEEL_TRY(keel_deck_row(deck, card, line, SPIN_FIELDS, &row));
        KEEL_TRY(read_spread_line(deck, card, &row));
    }
    return KEEL_OK;
}

keel_status keel_deck_surface_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(open_loads(deck, card, KEEL_DECK_SPREAD));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list faces;
        KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
        if (strcasecmp(keel_row_field(&row, 1), "P") != 0 || row.count > 3)
            return keel_deck_refuse(deck, &row.place, "*DSLOAD is only supported as: surface, P, pressure");
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_SURFACE, &row, &faces));
        KEEL_TRY(act_on_faces(deck, &row, faces));
    }
    return KEEL_OK;
}
