/* The sections, axes and releases of a deck's beams.
 *
 * A deck describes a section along its axes 1 and 2, with the beam's own axis t x 1 = 2. Axis 1 becomes a
 * member's z axis, unless the profile has a height of its own, which must lie along z. */
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "mechanics/input/deck/reader.h"
#include "mechanics/mesh/vector.h"

enum { MOST_SIZES = KEEL_SHEAR_AREA_Z + 1 };

/* Formulas in which $n is value n of the line. */
typedef struct {
    const char *name;
    keel_profile profile;
    size_t count;
    const char *sizes[MOST_SIZES]; /* with the height along axis 2 */
    const char *centroid[2];       /* from the origin of the section; NULL for zero */
    const char *extent[2];         /* the unit of CalculiX's offsets */
} deck_profile;

#define I_WEB "($2 - $5 - $6)"
#define I_CENTROID                                                                                           \
    "($3*$5*$5/2 + " I_WEB "*$7*($5 + " I_WEB "/2) + $4*$6*($2 - $6/2))/($3*$5 + " I_WEB "*$7 + $4*$6) - $1"
#define L_AREA "(2*($1*$3 + ($2 - $3)*$4))"

static const deck_profile PROFILES[] = {
    {"RECT", KEEL_PROFILE_RECTANGLE, 2, {"$1", "$2"}, .extent = {"$1", "$2"}},
    {"CIRC", KEEL_PROFILE_CIRCLE, 2, {"2*$1"}, .extent = {"2*$1", "2*$1"}},
    {"PIPE", KEEL_PROFILE_TUBE, 2, {"2*$1", "$2"}, .extent = {"2*$1", "2*$1"}},
    {"THICK PIPE", KEEL_PROFILE_TUBE, 2, {"2*$1", "$2"}},
    {"BOX", KEEL_PROFILE_BOX, 6, {"$1", "$2", "$3", "$4"}, .extent = {"$1", "$2"}},
    {"I", KEEL_PROFILE_I, 7, {"$4", "$2", "$7", "$6", "$3", "$5"}, {NULL, I_CENTROID}},
    {"L",
     KEEL_PROFILE_ANGLE,
     4,
     {"$1", "$2", "$4", "$3"},
     {"($1*$1*$3 + ($2 - $3)*$4*$4)/" L_AREA, "($2*$2*$4 + ($1 - $4)*$3*$3)/" L_AREA}},
    {"GENERAL", KEEL_PROFILE_GENERAL, 7, {"$1", "$4", "$2", "$5"}},
};
/* An I with one flange. */
static const deck_profile TEE = {"I", KEEL_PROFILE_TEE, 7, {"$4", "$2", "$7", "$6"}, {NULL, I_CENTROID}};
static const deck_profile CALCULIX_CIRCLE = {"CIRC", KEEL_PROFILE_CIRCLE, 2, {"$1"}, .extent = {"$1", "$1"}};

/* By its diameters. Its shear areas are nine tenths of the whole, as a circle's nearly are (Cowper, 1966). */
static const deck_profile ELLIPSE = {"CIRC",
                                     KEEL_PROFILE_GENERAL,
                                     2,
                                     {"pi*$1*$2/4", "pi*$1^3*$2/64", "pi*$1*$2^3/64",
                                      "pi*($1*$2)^3/(16*($1^2 + $2^2))", "pi*$1^2*$2/32", "pi*$1*$2^2/32",
                                      "0", "0.9*pi*$1*$2/4", "0.9*pi*$1*$2/4"},
                                     .extent = {"$1", "$2"}};

static bool has_height(keel_profile profile)
{
    return profile == KEEL_PROFILE_I || profile == KEEL_PROFILE_TEE || profile == KEEL_PROFILE_ANGLE;
}

int keel_deck_member_axis(keel_deck_beam_axes axes, int section_axis, double *sign)
{
    *sign = axes == KEEL_FIRST_ALONG_Y || (axes == KEEL_FIRST_ALONG_Z) == (section_axis == 0) ? 1 : -1;
    return (axes == KEEL_FIRST_ALONG_Y) == (section_axis == 0) ? KEEL_Y : KEEL_Z;
}

static keel_status are_equal(keel_deck *deck, const keel_row *row, size_t first, size_t second, bool *out)
{
    keel_quantity a, b;
    KEEL_TRY(keel_deck_quantity(deck, row, first, 1, &a));
    KEEL_TRY(keel_deck_quantity(deck, row, second, 1, &b));
    *out = keel_varies(a) ? strcmp(keel_row_field(row, first), keel_row_field(row, second)) == 0
                          : !keel_varies(b) && a.constant == b.constant;
    return KEEL_OK;
}

/* Abaqus gives a circle by its radius. CalculiX gives its diameters, and takes it only in B32 and B32R. */
static keel_status choose_circle(keel_deck *deck, const keel_row *row, const keel_deck_element *element,
                                 const deck_profile **profile)
{
    bool is_round = true;
    if (row->count == 2) KEEL_TRY(are_equal(deck, row, 0, 1, &is_round));
    if (!is_round) {
        *profile = &ELLIPSE;
        return KEEL_OK;
    }
    const char *type = keel_deck_type_name(element);
    bool is_shared = strcasecmp(type, "B32") == 0;
    if (row->count == 2 || strcasecmp(type, "B32R") == 0 || (deck->is_calculix && !element->type->is_slender))
        *profile = &CALCULIX_CIRCLE;
    else if (is_shared && !deck->is_abaqus)
        return keel_deck_refuse(
            deck, &row->place,
            "this *BEAM SECTION, SECTION=CIRC is ambiguous: Abaqus reads a radius and CalculiX a diameter. "
            "Write the diameter twice, or add *PREPRINT to a deck for Abaqus");
    return KEEL_OK;
}

static keel_status choose_profile(keel_deck *deck, const keel_card *card, const keel_deck_element *element,
                                  keel_row *row, const deck_profile **out)
{
    const char *name = keel_card_get(card, "SECTION");
    if (!name && keel_card_is(card, "BEAM SECTION")) return keel_deck_require(deck, card, "SECTION", &name);
    if (!name) name = "GENERAL";
    for (*out = PROFILES; !keel_abbreviates((*out)->name, name) || (strlen(name) > 1 && !(*out)->name[1]);)
        if (++*out == PROFILES + sizeof PROFILES / sizeof *PROFILES)
            return keel_deck_refuse(deck, &card->place,
                                    "%s, SECTION=%.40s is not supported; the sections are RECT, CIRC, PIPE, "
                                    "THICK PIPE, BOX, I, L and GENERAL",
                                    card->title, name);
    KEEL_TRY(keel_deck_row(deck, card, 0, (*out)->count, row));
    if ((*out)->profile == KEEL_PROFILE_CIRCLE) return choose_circle(deck, row, element, out);
    /* CalculiX takes one side for a square. */
    if ((*out)->profile == KEEL_PROFILE_RECTANGLE && row->count == 1 && !deck->is_abaqus &&
        element->type->dimension == 3)
        row->fields[row->count++] = row->fields[0];
    keel_quantity bottom;
    KEEL_TRY(keel_deck_quantity(deck, row, 2, 1, &bottom));
    if ((*out)->profile == KEEL_PROFILE_I && keel_is_zero(bottom)) *out = &TEE;
    for (size_t wall = 2; (*out)->profile == KEEL_PROFILE_BOX && wall < 4; wall++) {
        bool is_symmetric;
        KEEL_TRY(are_equal(deck, row, wall, wall + 2, &is_symmetric));
        if (!is_symmetric)
            return keel_deck_refuse(
                deck, &row->place,
                "%s, SECTION=BOX is only supported with opposite walls alike; write SECTION=GENERAL",
                card->title);
    }
    return KEEL_OK;
}

static void swap(keel_quantity *a, keel_quantity *b)
{
    keel_quantity kept = *a;
    *a = *b;
    *b = kept;
}

static keel_status read_sizes(keel_deck *deck, const keel_row *row, const deck_profile *profile,
                              bool is_plane, keel_section *out)
{
    out->profile = profile->profile;
    for (size_t i = 0; i < MOST_SIZES && profile->sizes[i]; i++)
        KEEL_TRY(keel_deck_compute(deck, row, profile->sizes[i], &out->sizes[i]));
    if (!is_plane && (out->profile == KEEL_PROFILE_RECTANGLE || out->profile == KEEL_PROFILE_BOX)) {
        swap(&out->sizes[0], &out->sizes[1]);
        swap(&out->sizes[2], &out->sizes[3]);
    }
    if (out->profile != KEEL_PROFILE_GENERAL || profile == &ELLIPSE) return KEEL_OK;
    /* Abaqus shears a general section over its whole area, and does not take the mean off its sectorial one.
     */
    out->sizes[KEEL_SHEAR_AREA_Y] = out->sizes[KEEL_SHEAR_AREA_Z] = out->sizes[KEEL_AREA];
    KEEL_TRY(keel_deck_compute(deck, row, "-$3", &out->sizes[KEEL_INERTIA_YZ]));
    return keel_deck_compute(deck, row, "$7 - $6*$6/$1", &out->sizes[KEEL_WARPING]);
}

/* The card of one of these keywords among those that go on with a section, or NULL. */
static const keel_card *suboption(const keel_deck *deck, const keel_card *card, const char *keyword)
{
    static const char *const SUBOPTIONS[] = {"CENTROID", "SHEAR CENTER", "BEAM SECTION OFFSET",
                                             "SECTION POINTS", "DAMPING"};
    for (bool goes_on = true; goes_on && ++card < deck->cards.items + deck->cards.count;) {
        if (keel_card_is(card, keyword)) return card;
        goes_on = false;
        for (size_t i = 0; i < sizeof SUBOPTIONS / sizeof *SUBOPTIONS; i++)
            goes_on |= keel_card_is(card, SUBOPTIONS[i]);
    }
    return NULL;
}

keel_status keel_deck_beam_suboption(keel_deck *deck, const keel_card *card)
{
    const keel_card *section = deck->beam_card;
    if (section && suboption(deck, section, card->keyword) == card) return KEEL_OK;
    return keel_deck_refuse(deck, &card->place, "%s must follow the section of a beam, once", card->title);
}

static keel_status read_point(keel_deck *deck, const keel_card *card, const char *keyword, double point[2])
{
    const keel_card *given = suboption(deck, card, keyword);
    point[0] = point[1] = 0;
    if (!given) return KEEL_OK;
    KEEL_TRY(keel_deck_count_lines(deck, given, 1, 1));
    return keel_deck_line_of_reals(deck, given, 0, 2, point);
}

/* Where the centroid lies from the nodes, and the shear centre from the centroid. */
static keel_status read_offsets(keel_deck *deck, const keel_card *card, const deck_profile *profile,
                                keel_deck_beam_axes axes, keel_section *out)
{
    double centroid[2], centre[2], nodes[2];
    KEEL_TRY(read_point(deck, card, "CENTROID", centroid));
    KEEL_TRY(read_point(deck, card, "SHEAR CENTER", centre));
    KEEL_TRY(read_point(deck, card, "BEAM SECTION OFFSET", nodes));
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, 0, profile->count, &row));
    for (int i = 0; i < 2; i++) {
        const char *parameter = i == 0 ? "OFFSET1" : "OFFSET2";
        keel_row given = keel_deck_parameter(card, parameter);
        double sign, share;
        KEEL_TRY(keel_deck_reals(deck, &given, 0, 1, &share));
        if (share != 0 && !profile->extent[i])
            return keel_deck_refuse(deck, &card->place, "%s is not supported with this section", parameter);
        int axis = keel_deck_member_axis(axes, i, &sign) - KEEL_Y;
        char shift[KEEL_REAL_TEXT], factor[KEEL_REAL_TEXT];
        keel_real_text(centroid[i] - nodes[i], shift);
        keel_real_text(share, factor);
        const char *formula = keel_format(deck->arena, "%d*(%s + (%s) - (%s)*%s)", (int)sign,
                                          profile->centroid[i] ? profile->centroid[i] : "0", shift, factor,
                                          share != 0 ? profile->extent[i] : "0");
        KEEL_TRY(keel_arena_check(deck->arena, deck->err));
        KEEL_TRY(keel_deck_compute(deck, &row, formula, &out->offset[axis]));
        if (out->profile == KEEL_PROFILE_GENERAL)
            out->sizes[KEEL_SHEAR_CENTRE_Y + axis] = keel_fixed(sign * (centre[i] - centroid[i]));
    }
    return KEEL_OK;
}

/* Abaqus's general section gives E, G and the coefficient of expansion on its third line. */
static keel_status read_material(keel_deck *deck, const keel_card *card, keel_material *out)
{
    const char *name = keel_card_get(card, "MATERIAL");
    if (name || keel_card_is(card, "BEAM SECTION")) {
        KEEL_TRY(keel_deck_require(deck, card, "MATERIAL", &name));
        KEEL_TRY(keel_deck_count_lines(deck, card, 1, deck->is_abaqus ? 3 : 2));
        keel_deck_item *item;
        KEEL_TRY(keel_deck_use_material(deck, card, name, &card->place, &item));
        *out = *item->material;
        if (out->kind == KEEL_ISOTROPIC) return KEEL_OK;
        return keel_deck_refuse(deck, &card->place, "%s needs an isotropic material", card->title);
    }
    KEEL_TRY(keel_deck_count_lines(deck, card, 2, 3));
    keel_row row = keel_deck_parameter(card, "DENSITY");
    KEEL_TRY(keel_deck_quantity(deck, &row, 0, 1, &out->density));
    KEEL_TRY(keel_deck_row(deck, card, card->line_count - 1, 4, &row));
    out->kind = KEEL_ISOTROPIC_G;
    for (size_t i = 0; i < 2; i++) KEEL_TRY(keel_deck_quantity(deck, &row, i, 1, &out->constants[i]));
    for (size_t i = 0; i < 3; i++) KEEL_TRY(keel_deck_quantity(deck, &row, 2, 1, &out->expansion[i]));
    return KEEL_OK;
}

keel_status keel_deck_beam_section(keel_deck *deck, const keel_card *card)
{
    keel_deck_list elements;
    keel_row row;
    const deck_profile *profile = PROFILES;
    keel_section section = keel_section_of(KEEL_FRAME, &card->place);
    KEEL_TRY(keel_deck_select_by(deck, card, KEEL_DECK_ELEMENTS, "ELSET", &elements));
    KEEL_TRY(read_material(deck, card, &section.material));
    const keel_deck_element *first = &deck->elements[elements.items[0]];
    bool is_plane = first->type->dimension == 2;
    KEEL_TRY(choose_profile(deck, card, first, &row, &profile));
    KEEL_TRY(read_sizes(deck, &row, profile, is_plane, &section));
    /* Until the beams are finished, `up` holds axis 1 or its opposite. */
    if (!is_plane && card->line_count > (keel_card_get(card, "MATERIAL") ? 1U : 2U))
        KEEL_TRY(keel_deck_line_of_reals(deck, card, 1, 3, section.up));
    bool is_given = keel_length3(section.up) > 0;
    keel_deck_beam_axes axes = is_given ? KEEL_FIRST_ALONG_Z : KEEL_FIRST_AGAINST_Z;
    if (!is_plane && has_height(section.profile)) axes = KEEL_FIRST_ALONG_Y;
    if (!is_plane && !is_given) section.up[2] = axes == KEEL_FIRST_ALONG_Y ? -1 : 1;
    keel_place_direction(&deck->scopes[first->card->scope].placement, section.up);
    KEEL_TRY(read_offsets(deck, card, profile, axes, &section));
    for (size_t i = 0; i < elements.count; i++) deck->elements[elements.items[i]].beam_axes = axes;
    deck->beam_card = card;
    return keel_deck_assign(deck, card, "BEAM SECTION", elements, section);
}

keel_status keel_deck_release(keel_deck *deck, const keel_card *card)
{
    static const char *const CODES[] = {"T",    "M1",    "M1-T", "M2",
                                        "M2-T", "M1-M2", "ALLM"}; /* as bits, less one */
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list elements;
        KEEL_TRY(keel_deck_row(deck, card, line, 3, &row));
        KEEL_TRY(
            keel_deck_select(deck, card, KEEL_DECK_ELEMENTS, keel_row_field(&row, 0), &row.place, &elements));
        size_t code = 0, count = sizeof CODES / sizeof *CODES;
        while (code < count && strcasecmp(CODES[code], keel_row_field(&row, 2)) != 0) code++;
        bool is_last = strcasecmp(keel_row_field(&row, 1), "S2") == 0;
        if (code == count || (!is_last && strcasecmp(keel_row_field(&row, 1), "S1") != 0))
            return keel_deck_refuse(
                deck, &row.place, "*RELEASE takes beams, S1 or S2, and M1, M2, T, M1-M2, M1-T, M2-T or ALLM");
        for (size_t i = 0; i < elements.count; i++) {
            keel_deck_element *element = &deck->elements[elements.items[i]];
            if (element->type->kind != KEEL_FRAME)
                return keel_deck_refuse(deck, &row.place, "*RELEASE takes beams, and %s is a %s",
                                        keel_deck_element_name(deck, element).text,
                                        keel_deck_type_name(element));
            element->released[is_last] |= (unsigned char)(code + 1);
        }
    }
    return KEEL_OK;
}

keel_status keel_deck_normal(keel_deck *deck, const keel_card *card)
{
    KEEL_TRY(keel_deck_only(deck, card, "TYPE", "ELEMENT"));
    for (size_t line = 0; line < card->line_count; line++) {
        keel_row row;
        keel_deck_list elements;
        double *normal = KEEL_NEW(deck->arena, double, 3);
        KEEL_TRY(keel_deck_row(deck, card, line, 5, &row));
        KEEL_TRY(
            keel_deck_select(deck, card, KEEL_DECK_ELEMENTS, keel_row_field(&row, 0), &row.place, &elements));
        KEEL_TRY(keel_deck_reals(deck, &row, 2, 3, normal));
        keel_place_direction(&deck->scopes[card->scope].placement, normal);
        for (size_t i = 0; i < elements.count; i++) deck->elements[elements.items[i]].normal = normal;
    }
    return KEEL_OK;
}

/* A normal, which is axis 2, counts before a node that marks axis 1, and that before the section. */
static keel_status find_up(keel_deck *deck, size_t cell, double up[3])
{
    const keel_deck_element *element = keel_deck_element_of(deck, cell);
    keel_deck_list nodes = keel_deck_corners(deck, element);
    const size_t *ends = nodes.items + (cell - element->cell);
    const double *start = keel_deck_position(deck, nodes.items[0]);
    double along[3], first[3], second[3] = {0}, sign = element->beam_axes == KEEL_FIRST_AGAINST_Z ? -1 : 1;
    keel_subtract3(keel_deck_position(deck, ends[1]), keel_deck_position(deck, ends[0]), along);
    for (size_t i = 0; i < 6; i++) {
        const double *normal = element->normal ? element->normal : deck->nodes[ends[i / 3]].normal;
        if (normal) second[i % 3] += normal[i % 3];
    }
    for (int i = 0; i < 3; i++) first[i] = sign * up[i];
    if (element->has_guide) keel_subtract3(keel_deck_position(deck, nodes.items[nodes.count]), start, first);
    if (keel_length3(second) > 0) keel_cross3(second, along, first);
    keel_cross3(along, first, second);
    static const double PARALLEL = 1e-6;
    if (!(keel_length3(second) > PARALLEL * keel_length3(along) * keel_length3(first))) {
        /* An upright beam whose section names no axis gets that of a study's member. */
        memset(up, 0, 3 * sizeof *up);
        if (element->beam_axes == KEEL_FIRST_AGAINST_Z) return KEEL_OK;
        return keel_deck_refuse(deck, &element->place,
                                "the first axis of the section of %s lies along it; give the section another",
                                keel_deck_element_name(deck, element).text);
    }
    keel_normalise3(second);
    for (int i = 0; i < 3; i++)
        up[i] = element->beam_axes == KEEL_FIRST_ALONG_Y ? second[i] : sign * first[i];
    return KEEL_OK;
}

static unsigned char released_turns(const keel_deck_element *element, int end)
{
    unsigned given = element->released[end], turns = (given & 1) << KEEL_RX;
    double sign;
    for (int i = 0; i < 2; i++)
        turns |= (given >> (i + 1) & 1) << (KEEL_RX + keel_deck_member_axis(element->beam_axes, i, &sign));
    /* A plane beam bends about axis 1 only. */
    if (element->type->dimension == 2) return turns >> KEEL_RZ & 1 ? KEEL_HINGE : 0;
    return (unsigned char)turns;
}

static bool are_alike(const keel_section *a, const keel_section *b)
{
    double difference[3];
    keel_subtract3(a->up, b->up, difference);
    return keel_length3(difference) <= KEEL_DECK_NEGLIGIBLE * keel_length3(a->up) &&
           a->released[0] == b->released[0] && a->released[1] == b->released[1];
}

keel_status keel_deck_finish_beams(keel_deck *deck)
{
    keel_structure *structure = deck->structure;
    size_t last_given = KEEL_NONE, last_made = KEEL_NONE;
    for (size_t cell = 0; cell < structure->mesh.cell_count; cell++) {
        const keel_deck_element *element = keel_deck_element_of(deck, cell);
        if (element->type->kind != KEEL_FRAME) continue;
        if (element->section == KEEL_NONE) {
            if (!element->released[0] && !element->released[1]) continue;
            return keel_deck_refuse(deck, &element->place, "*RELEASE needs a *BEAM SECTION for %s",
                                    keel_deck_element_name(deck, element).text);
        }
        keel_section section = structure->sections[element->section];
        if (element->type->dimension == 3) KEEL_TRY(find_up(deck, cell, section.up));
        if (cell == element->cell) section.released[0] = released_turns(element, 0);
        if (cell + 1 == element->cell + keel_deck_cell_count(element))
            section.released[1] = released_turns(element, 1);
        if (are_alike(&section, &structure->sections[element->section])) continue;
        if (element->section != last_given || !are_alike(&section, &structure->sections[last_made]))
            last_made = keel_structure_add_section(structure, &section);
        KEEL_TRY(keel_arena_check(structure->arena, deck->err));
        last_given = element->section;
        structure->cell_sections[cell] = last_made;
    }
    return KEEL_OK;
}
