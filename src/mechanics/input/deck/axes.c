/* Local axes of a deck: for coordinates, for materials and for the motions of nodes. */
#include <string.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

static const double X_AXIS[3] = {1, 0, 0}, Y_AXIS[3] = {0, 1, 0};

/* Right-handed unit axes: axis `first` lies along `along`, and the next leans towards `towards`. */
static bool make_axes(const double along[3], const double towards[3], size_t first, double axes[9])
{
    double *own = &axes[3 * first];
    double *next = &axes[3 * ((first + 1) % 3)];
    double *last = &axes[3 * ((first + 2) % 3)];
    memcpy(own, along, 3 * sizeof *own);
    keel_cross3(along, towards, last);
    bool spans = keel_normalise3(own) && keel_normalise3(last);
    keel_cross3(last, own, next);
    return spans;
}

void keel_deck_axes_at(const keel_deck_axes *given, const double position[3], double axes[9])
{
    double outward[3];
    keel_subtract3(position, given->origin, outward);
    /* On the line of a cylinder any radial direction serves. */
    if (!given->is_cylindrical || !make_axes(given->axes + 6, outward, 2, axes))
        memcpy(axes, given->axes, sizeof given->axes);
    double *first = &axes[3 * ((given->turn_axis + 1) % 3)],
           *second = &axes[3 * ((given->turn_axis + 2) % 3)];
    double angle = given->turn * M_PI / 180;
    for (int i = 0; i < 3; i++) {
        double before = first[i];
        first[i] = cos(angle) * before + sin(angle) * second[i];
        second[i] = cos(angle) * second[i] - sin(angle) * before;
    }
}

/* Two points on the line of a cylinder, or one on the first axis, one in the first plane and an origin. */
static keel_status read_axes(keel_deck *deck, const keel_card *card, const char *system, size_t count,
                             keel_deck_axes *out)
{
    double points[9] = {0}, along[3], towards[3];
    *out = (keel_deck_axes){.is_cylindrical = keel_card_says(card, system, "CYLINDRICAL")};
    if (!out->is_cylindrical && keel_card_get(card, system) && !keel_card_says(card, system, "RECTANGULAR"))
        return keel_deck_refuse(deck, &card->place,
                                "%s, %s=%.40s is not supported; write RECTANGULAR or CYLINDRICAL",
                                card->title, system, keel_card_get(card, system));
    KEEL_TRY(keel_deck_line_of_reals(deck, card, 0, count, points));
    const keel_placement *placement = &deck->scopes[card->scope].placement;
    keel_subtract3(points + 3, out->is_cylindrical ? points : points + 6, towards);
    keel_subtract3(points, points + 6, along);
    keel_place_direction(placement, towards);
    keel_place_direction(placement, along);
    memcpy(out->origin, points, sizeof out->origin);
    keel_place_point(placement, out->origin);
    if (out->is_cylindrical
            ? make_axes(towards, X_AXIS, 2, out->axes) || make_axes(towards, Y_AXIS, 2, out->axes)
            : make_axes(along, towards, 0, out->axes))
        return KEEL_OK;
    return keel_deck_refuse(deck, &card->lines[0].place, "the points of %s do not define axes", card->title);
}

keel_status keel_deck_orientation(keel_deck *deck, const keel_card *card)
{
    const char *name;
    keel_deck_item *orientation;
    double turn[2] = {0};
    KEEL_TRY(keel_deck_only(deck, card, "DEFINITION", "COORDINATES"));
    KEEL_TRY(keel_deck_require(deck, card, "NAME", &name));
    KEEL_TRY(keel_deck_define(deck, card, KEEL_DECK_ORIENTATION, name, &orientation));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 2));
    orientation->axes = KEEL_NEW(deck->arena, keel_deck_axes, 1);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    KEEL_TRY(read_axes(deck, card, "SYSTEM", 9, orientation->axes));
    if (card->line_count == 2) KEEL_TRY(keel_deck_line_of_reals(deck, card, 1, 2, turn));
    if (turn[0] != 1 && turn[0] != 2 && turn[0] != 3 && (turn[0] != 0 || turn[1] != 0))
        return keel_deck_refuse(deck, &card->lines[1].place, "the axis to turn about is 1, 2 or 3");
    orientation->axes->turn_axis = turn[0] == 0 ? 2 : (size_t)turn[0] - 1;
    orientation->axes->turn = turn[1];
    return KEEL_OK;
}

keel_status keel_deck_oriented(keel_deck *deck, const keel_card *card, const keel_deck_axes **out)
{
    const char *name = keel_card_get(card, "ORIENTATION");
    keel_deck_item *item = NULL;
    if (name) KEEL_TRY(keel_deck_find(deck, card, KEEL_DECK_ORIENTATION, name, &card->place, &item));
    *out = item ? item->axes : NULL;
    return KEEL_OK;
}

keel_status keel_deck_need_fixed_nodes(keel_deck *deck, const keel_card *card, keel_deck_list nodes)
{
    for (size_t i = 0; i < nodes.count; i++)
        if (nodes.items[i] < deck->node_count && deck->nodes[nodes.items[i]].varies)
            return keel_deck_refuse(deck, &card->place, "%s is not supported on %s, whose position varies",
                                    card->title,
                                    keel_structure_node_name(deck->structure, nodes.items[i]).text);
    return KEEL_OK;
}

keel_status keel_deck_transform(keel_deck *deck, const keel_card *card)
{
    keel_deck_list nodes;
    keel_deck_axes given;
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_NODES, "NSET", &nodes));
    KEEL_TRY(keel_deck_count_lines(deck, card, 1, 1));
    KEEL_TRY(read_axes(deck, card, "TYPE", 6, &given));
    if (given.is_cylindrical) KEEL_TRY(keel_deck_need_fixed_nodes(deck, card, nodes));
    double *axes = KEEL_NEW(deck->arena, double, 9 * nodes.count);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    for (size_t i = 0; i < nodes.count; i++) {
        keel_deck_axes_at(&given, keel_deck_position(deck, nodes.items[i]), &axes[9 * i]);
        deck->nodes[nodes.items[i]].axes = &axes[9 * i];
    }
    return KEEL_OK;
}

/* An origin, then a point on the new x axis, then one in the new x-y plane. Without the last, z stays. */
keel_status keel_deck_system(keel_deck *deck, const keel_card *card)
{
    keel_row row = {0};
    double points[9] = {0}, axes[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    if (card->scope > 0)
        return keel_deck_refuse(deck, &card->place, "*SYSTEM is not supported in a part; place its instance");
    KEEL_TRY(keel_deck_count_lines(deck, card, 0, 2));
    if (card->line_count > 0) KEEL_TRY(keel_deck_row(deck, card, 0, 6, &row));
    KEEL_TRY(keel_deck_reals(deck, &row, 0, 6, points));
    double *along = points + 3, *towards = points + 6;
    keel_subtract3(along, points, along);
    if (card->line_count == 2) {
        KEEL_TRY(keel_deck_line_of_reals(deck, card, 1, 3, towards));
        keel_subtract3(towards, points, towards);
    } else {
        along[2] = 0;
        keel_cross3(axes + 6, along, towards);
    }
    if (row.count > 3 && !make_axes(along, towards, 0, axes))
        return keel_deck_refuse(deck, &row.place, "the points of *SYSTEM do not define axes");
    memcpy(deck->system.origin, points, sizeof deck->system.origin);
    for (size_t i = 0; i < 9; i++) deck->system.rotation[i] = axes[3 * (i % 3) + i / 3];
    return KEEL_OK;
}
