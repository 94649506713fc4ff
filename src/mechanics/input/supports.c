/* Supports along axes of their own. Each held direction is a tie to an auxiliary node, which is held in the
 * usual way and so takes imposed displacements too. */
#include <math.h>
#include <string.h>

#include "mechanics/element/types.h"
#include "mechanics/input/reader.h"
#include "mechanics/mesh/vector.h"

static keel_status read_angle(keel_reader *r, const keel_value *given, double axes[3][3])
{
    keel_quantity angle;
    KEEL_TRY(keel_bind(r->setup, given, &angle, r->err));
    if (keel_varies(angle) || !isfinite(angle.constant))
        return keel_fail_at(r->err, &given->place,
                            "'angle' must be fixed; write a number, or a formula of parameters");
    double c = cos(angle.constant * M_PI / 180), s = sin(angle.constant * M_PI / 180);
    memcpy(axes, (const double[3][3]){{c, s, 0}, {-s, c, 0}, {0, 0, 1}}, 3 * sizeof *axes);
    return KEEL_OK;
}

/* The first axis that is given stands as it is, and the second is made square to it. */
static keel_status read_axes(keel_reader *r, const keel_value *given, unsigned directions, unsigned imposed,
                             double axes[3][3])
{
    static const keel_option AXES[] = {
        {"x", KEEL_OPTION_ANY}, {"y", KEEL_OPTION_ANY}, {"z", KEEL_OPTION_ANY}, {0}};
    static const double PARALLEL = 1e-6;
    keel_value *checked;
    KEEL_TRY(keel_reader_check(r, given, AXES, "'axes'", &checked));
    if (given->count < 1 || given->count > 2)
        return keel_fail_at(r->err, &given->place, "give one or two of the axes, as in {z: [0, 1, 2]}");
    int first = given->items[0]->key[0] - 'x',
        second = given->count > 1 ? given->items[1]->key[0] - 'x' : (first + 1) % 3;
    int third = 3 - first - second;
    KEEL_TRY(keel_reader_fixed_vector(r, given->items[0], true, axes[first]));
    keel_normalise3(axes[first]);
    memset(axes[second], 0, sizeof *axes);
    if (given->count > 1) {
        KEEL_TRY(keel_reader_fixed_vector(r, given->items[1], true, axes[second]));
    } else if (r->structure->dimension == 2 && first != KEEL_Z) {
        third = 1 - first;
        axes[second = KEEL_Z][KEEL_X] = axes[KEEL_Z][KEEL_Y] = 0;
        axes[KEEL_Z][KEEL_Z] = 1;
    } else {
        unsigned pair = 1 | 1 << KEEL_RX;
        if (((directions >> second ^ directions >> third) | imposed >> second | imposed >> third) & pair)
            return keel_fail_at(r->err, &given->place,
                                "this support tells %c from %c; give one of those axes too", 'x' + second,
                                'x' + third);
        axes[second][fabs(axes[first][KEEL_X]) > fabs(axes[first][KEEL_Y])] = 1;
    }
    keel_normalise3(axes[second]);
    double along = keel_dot3(axes[first], axes[second]);
    for (int i = 0; i < 3; i++) axes[second][i] -= along * axes[first][i];
    if (keel_length3(axes[second]) < PARALLEL)
        return keel_fail_at(r->err, &given->place, "these axes are parallel; give two that cross");
    keel_normalise3(axes[second]);
    keel_cross3(axes[(third + 1) % 3], axes[(third + 2) % 3], axes[third]);
    return KEEL_OK;
}

static void tie_to_ground(keel_reader *r, const size_t pair[2], unsigned present, int direction,
                          const double axis[3], const keel_place *place)
{
    static const double ROUNDING = 1e-12; /* the cosine of a right angle */
    keel_tie_term terms[4];
    size_t count = 0;
    for (int i = 0, own = direction - direction % 3; i < 3; i++, own++)
        if (present >> own & 1 && fabs(axis[i]) > ROUNDING)
            terms[count++] =
                (keel_tie_term){.node = pair[0], .direction = (keel_direction)own, .factor = axis[i]};
    terms[count] = (keel_tie_term){.node = pair[1], .direction = (keel_direction)direction, .factor = -1};
    if (count > 0) keel_structure_add_tie(r->structure, terms, count + 1, place);
}

keel_status keel_reader_turn_support(keel_reader *r, const keel_value *entry, unsigned directions,
                                     keel_group *nodes)
{
    const keel_value *given, *displacement = keel_get(entry, "displacement");
    int has_axes = 0;
    KEEL_TRY(keel_reader_one_of(r, entry, "angle|axes", &has_axes, &given));
    if (!given) return KEEL_OK;
    if (r->structure->is_on_line)
        return keel_fail_at(r->err, &given->key_place,
                            "the nodes have one coordinate; give them two, or remove '%s'", given->key);
    unsigned imposed = 0;
    for (int d = 0; d < KEEL_DIRECTIONS; d++)
        imposed |= (unsigned)(keel_get(displacement, keel_direction_name(d)) != NULL) << d;
    double axes[3][3];
    KEEL_TRY(has_axes ? read_axes(r, given, directions, imposed, axes) : read_angle(r, given, axes));
    if (!r->directions) r->directions = keel_structure_directions(r->scratch, r->structure);
    size_t *grounds = KEEL_NEW(r->arena, size_t, nodes->node_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < nodes->node_count; i++) {
        size_t node = nodes->nodes[i];
        r->structure->held[node] |= directions & KEEL_WARPING_BIT;
        grounds[i] = keel_structure_add_auxiliary_node(r->structure, node, 0);
        for (int d = 0; d < KEEL_DIRECTIONS; d++)
            if ((directions | imposed) >> d & 1)
                tie_to_ground(r, (const size_t[]){node, grounds[i]}, r->directions[node], d, axes[d % 3],
                              &entry->place);
    }
    *nodes = (keel_group){.node_count = nodes->node_count, .nodes = grounds};
    return keel_arena_check(r->arena, r->err);
}
