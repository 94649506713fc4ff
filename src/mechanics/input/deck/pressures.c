/* Pressures and tractions on faces, on the surfaces of shells and on their edges. */
#include <string.h>
#include <strings.h>

#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

enum { PRESSURE = 3, SIZE_FIELD = 2, FIRST_FIELD };

typedef enum { UNIFORM, HYDROSTATIC, ALONG_VECTOR, IN_SURFACE, INTO_EDGE, ALONG_EDGE, ACROSS_EDGE } load_form;

static const struct {
    const char *label;
    load_form form;
    size_t values;
    bool on_edge; /* of a shell, per length */
} LOADS[] = {
    {"P", UNIFORM, 1},
    {"HP", HYDROSTATIC, 3},
    {"TRVEC", ALONG_VECTOR, 4},
    {"TRSHR", IN_SURFACE, 4},
    {"EDNOR", INTO_EDGE, 1, true},
    {"EDSHR", ALONG_EDGE, 1, true},
    {"EDTRA", ACROSS_EDGE, 1, true},
    {"EDLD", ALONG_VECTOR, 4, true},
};
enum { LOAD_COUNT = sizeof LOADS / sizeof *LOADS };

static bool is_shell_edge(const keel_deck *deck, size_t code)
{
    keel_face face = keel_deck_face(code);
    return face.side < KEEL_DECK_BOTTOM && keel_deck_is_shell(deck, keel_deck_element_of(deck, face.cell));
}

/* The unit normal at the centre of a surface, or the unit tangent at that of an edge. */
static void direction_at_centre(const keel_deck_facet *facet, double out[3])
{
    double natural[3], values[KEEL_SIDE_MAX_NODES], slopes[3 * KEEL_SIDE_MAX_NODES];
    keel_cell_centre(facet->type, natural);
    keel_cell_shape(facet->type, natural, values, slopes);
    if (keel_cell(facet->type)->dimension == 2)
        keel_cell_normal(facet->type, facet->points, slopes, out);
    else
        keel_subtract3(facet->points + 3, facet->points, out);
    keel_normalise3(out);
}

/* False if a vector has no part in the surface. */
static bool direction_on(const keel_deck *deck, load_form form, const double given[3], size_t code,
                         double out[3])
{
    static const double NEARLY_NORMAL = 1e-6;
    memcpy(out, given, 3 * sizeof *out);
    if (form == ALONG_VECTOR) return true;
    keel_deck_facet facet =
        keel_deck_facet_of(deck, form == ACROSS_EDGE ? code - code % KEEL_DECK_SIDES + KEEL_DECK_TOP : code);
    direction_at_centre(&facet, out);
    if (form != IN_SURFACE) return true;
    double part = keel_dot3(given, out);
    for (int axis = 0; axis < 3; axis++)
        out[axis] = keel_cell(facet.type)->dimension == 1 ? part * out[axis] : given[axis] - part * out[axis];
    return keel_length3(out) > NEARLY_NORMAL && keel_normalise3(out);
}

static keel_status read_vector(keel_deck *deck, const keel_card *card, const keel_row *row, double out[3])
{
    const keel_deck_axes *given;
    double own[3], axes[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    KEEL_TRY(keel_deck_reals(deck, row, FIRST_FIELD, 3, own));
    KEEL_TRY(keel_deck_oriented(deck, card, &given));
    if (given && given->is_cylindrical)
        return keel_deck_refuse(deck, &card->place, "%s is not supported with a cylindrical ORIENTATION",
                                card->title);
    if (given) keel_deck_axes_at(given, given->origin, axes);
    for (size_t axis = 0; axis < 3; axis++) keel_axpy(3, own[axis], &axes[3 * axis], out);
    if (!keel_normalise3(out))
        return keel_deck_refuse(deck, &row->place, "%s needs a direction", row->fields[1]);
    if (deck->structure->dimension == 3 || fabs(out[2]) <= KEEL_DECK_NEGLIGIBLE) return KEEL_OK;
    return keel_deck_refuse(deck, &row->place, "%s leaves the plane of this 2-D model", row->fields[1]);
}

/* Faces that follow one another with the same direction share one action. */
static keel_status act_with_direction(keel_deck *deck, const keel_card *card, const keel_row *row,
                                      load_form form, keel_deck_action action, keel_deck_list faces)
{
    static const double SAME_DIRECTION = 1e-9;
    double given[3] = {0}, direction[3], next[3];
    if (form <= IN_SURFACE) KEEL_TRY(read_vector(deck, card, row, given));
    for (size_t first = 0, end = 0; first < faces.count; first = end) {
        if (!direction_on(deck, form, given, faces.items[first], direction))
            return keel_deck_refuse(deck, &row->place,
                                    "the direction of TRSHR is normal to a face; write TRVEC");
        while (++end < faces.count && direction_on(deck, form, given, faces.items[end], next) &&
               keel_distance(3, direction, next) < SAME_DIRECTION) {
        }
        for (int axis = 0; axis < 3; axis++) {
            action.load.values[axis] = keel_fixed(0);
            if (fabs(direction[axis]) > KEEL_DECK_NEGLIGIBLE)
                KEEL_TRY(
                    keel_deck_quantity(deck, row, SIZE_FIELD, direction[axis], &action.load.values[axis]));
        }
        keel_deck_act(deck, keel_deck_spread_family(deck, card), action,
                      (keel_deck_list){.count = end - first, .items = faces.items + first});
    }
    return KEEL_OK;
}

static keel_status resolve_depth(void *context, const char *name, const keel_place *place, keel_expr *out,
                                 keel_error *err)
{
    (void)name, (void)place, (void)err;
    *out = *(const keel_expr *)context;
    return KEEL_OK;
}

/* The pressure grows from zero at one level to its value at another, along the last axis. */
static keel_status read_depth(keel_deck *deck, const keel_row *row, keel_program **out)
{
    double levels[2];
    KEEL_TRY(keel_deck_reals(deck, row, FIRST_FIELD, 2, levels));
    if (levels[0] == levels[1]) return keel_deck_refuse(deck, &row->place, "HP needs two different levels");
    keel_graph *graph = keel_graph_create(deck->arena);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    keel_expr level = keel_graph_symbol(graph, (size_t)deck->structure->dimension - 1);
    keel_expr depth = keel_graph_binary(graph, '-', keel_graph_constant(graph, levels[0]), level), wet;
    depth = keel_graph_binary(graph, '/', depth, keel_graph_constant(graph, levels[0] - levels[1]));
    KEEL_TRY(keel_formula_parse(graph, "max(depth, 0)", &row->place,
                                &(keel_scope){.resolve = resolve_depth, .context = &depth}, &wet, deck->err));
    return keel_program_compile(deck->structure->arena, graph, &wet, 1, out, deck->err);
}

static size_t load_named(const char *label, size_t length)
{
    size_t kind = 0;
    while (kind < LOAD_COUNT &&
           (strlen(LOADS[kind].label) != length || strncasecmp(LOADS[kind].label, label, length) != 0))
        kind++;
    return kind;
}

static keel_status load_faces(keel_deck *deck, const keel_card *card, const keel_row *row, size_t kind,
                              keel_deck_list faces)
{
    if (row->count > SIZE_FIELD + LOADS[kind].values)
        return keel_deck_refuse(deck, &row->place, "%s %s takes %zu value%s; is there a decimal comma?",
                                card->title, LOADS[kind].label, LOADS[kind].values,
                                LOADS[kind].values == 1 ? "" : "s");
    for (size_t i = 0; i < faces.count && LOADS[kind].on_edge; i++)
        if (!is_shell_edge(deck, faces.items[i]))
            return keel_deck_refuse(deck, &row->place, "%s %s acts on the edges of shells only", card->title,
                                    LOADS[kind].label);
    load_form form = LOADS[kind].form;
    keel_deck_action action = {
        .load = keel_load_of(LOADS[kind].on_edge ? KEEL_LOAD_SPREAD : KEEL_LOAD_FACE, 0, &row->place),
        .on_faces = true,
        .channel = KEEL_DECK_FACE_CHANNELS + (int)kind};
    if (form != UNIFORM && form != HYDROSTATIC && form != INTO_EDGE)
        return act_with_direction(deck, card, row, form, action, faces);
    KEEL_TRY(keel_deck_quantity(deck, row, SIZE_FIELD, 1, &action.load.values[PRESSURE]));
    KEEL_TRY(keel_deck_quantity(deck, row, SIZE_FIELD, -1, &action.suction));
    if (form == HYDROSTATIC) KEEL_TRY(read_depth(deck, row, &action.load.profile));
    keel_deck_act(deck, keel_deck_spread_family(deck, card), action, faces);
    return KEEL_OK;
}

/* A pressure on a shell acts along its normal, and so on its bottom. CalculiX reads no number after it. */
keel_status keel_deck_load_elements(keel_deck *deck, const keel_card *card, const keel_row *row,
                                    keel_deck_list cells)
{
    const char *label = keel_row_field(row, 1);
    size_t length = strcspn(label, "123456"), kind = load_named(label, length);
    if (kind == LOAD_COUNT || strlen(label) > length + 1)
        return keel_deck_refuse(deck, &row->place,
                                "%s %.20s is not supported; the manual's page on decks lists the loads",
                                card->title, label);
    for (size_t first = 0, end = 0; first < cells.count; first = end) {
        bool is_shell = keel_deck_is_shell(deck, keel_deck_element_of(deck, cells.items[first]));
        while (end < cells.count &&
               keel_deck_is_shell(deck, keel_deck_element_of(deck, cells.items[end])) == is_shell)
            end++;
        const char numbered[] = {LOADS[kind].on_edge ? 'E' : 'S', label[length], '\0'};
        keel_deck_list faces = {.count = end - first, .items = cells.items + first};
        KEEL_TRY(keel_deck_faces(deck, faces, is_shell && !LOADS[kind].on_edge ? "SNEG" : numbered,
                                 &row->place, &faces));
        KEEL_TRY(load_faces(deck, card, row, kind, faces));
    }
    return KEEL_OK;
}

keel_status keel_deck_surface_load(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_open_family(deck, card, keel_deck_spread_family(deck, card)));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list faces;
        KEEL_TRY(keel_deck_row(deck, card, line, KEEL_DECK_MAX_FIELDS, &row));
        const char *label = keel_row_field(&row, 1);
        size_t kind = load_named(label, strlen(label));
        if (kind == LOAD_COUNT)
            return keel_deck_refuse(deck, &row.place,
                                    "*DSLOAD %.20s is not supported; the loads are P, HP, TRVEC, TRSHR, "
                                    "EDNOR, EDSHR, EDTRA and EDLD",
                                    label);
        KEEL_TRY(keel_deck_select_loaded(deck, card, KEEL_DECK_SURFACE, &row, &faces));
        KEEL_TRY(load_faces(deck, card, &row, kind, faces));
    }
    return KEEL_OK;
}

keel_status keel_deck_add_face_load(keel_deck *deck, const keel_deck_action *action, keel_load load)
{
    for (int part = 0; part < KEEL_DECK_FACE_PARTS; part++) {
        keel_group members = keel_deck_face_part(deck, &load, part);
        keel_load own = load;
        own.count = members.cell_count + members.face_count;
        own.faces = members.faces;
        own.targets = members.cells;
        bool is_on_shell = part != KEEL_DECK_SIDES_PART && load.kind == KEEL_LOAD_FACE;
        if (is_on_shell) own.kind = KEEL_LOAD_SPREAD;
        if (is_on_shell && part == KEEL_DECK_BOTTOM_PART && !keel_is_zero(load.values[PRESSURE]))
            own.values[PRESSURE] = action->suction;
        if (own.count > 0) keel_structure_add_load(deck->structure, &own);
    }
    return keel_arena_check(deck->structure->arena, deck->err);
}
