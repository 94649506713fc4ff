/* The hardening curves of a deck's materials. */
#include "mechanics/input/deck/reader.h"

enum { MOST_POINTS = 1000, STRESS = 0, STRAIN, TEMPERATURE, FIELDS };

keel_status keel_deck_plastic(keel_deck *deck, const keel_card *card)
{
    if (!deck->material) return keel_deck_refuse(deck, &card->place, "%s must follow *MATERIAL", card->title);
    const keel_card **own =
        keel_card_is(card, "PLASTIC") ? &deck->material->plastic : &deck->material->cyclic;
    if (*own)
        return keel_deck_refuse(deck, &card->place, "the material '%s' has %s twice", deck->material->name,
                                card->title);
    *own = card;
    return KEEL_OK;
}

static keel_status read_curve(keel_deck *deck, const keel_card *card, keel_hardening_point **out)
{
    if (card->line_count == 0 || card->line_count > MOST_POINTS)
        return keel_deck_refuse(deck, &card->place, "%s takes 1 to %d lines of a stress and a plastic strain",
                                card->title, MOST_POINTS);
    keel_hardening_point *curve = *out =
        KEEL_NEW(deck->structure->arena, keel_hardening_point, card->line_count);
    KEEL_TRY(keel_arena_check(deck->structure->arena, deck->err));
    double first = 0;
    for (size_t i = 0; i < card->line_count; i++) {
        keel_row row;
        double temperature;
        KEEL_TRY(keel_deck_row(deck, card, i, FIELDS, &row));
        KEEL_TRY(keel_deck_quantity(deck, &row, STRESS, 1, &curve[i].stress));
        KEEL_TRY(keel_deck_quantity(deck, &row, STRAIN, 1, &curve[i].strain));
        KEEL_TRY(keel_deck_reals(deck, &row, TEMPERATURE, 1, &temperature));
        if (i == 0) first = temperature;
        if (temperature != first)
            return keel_deck_refuse(deck, &row.place,
                                    "%s is not supported as a table by temperature; keep one curve, and look "
                                    "for a decimal comma",
                                    card->title);
        bool rises = i == 0 ? keel_is_zero(curve[0].strain)
                            : keel_varies(curve[i].strain) || keel_varies(curve[i - 1].strain) ||
                                  curve[i].strain.constant > curve[i - 1].strain.constant;
        if (!rises || (!keel_varies(curve[i].stress) && curve[i].stress.constant <= 0))
            return keel_deck_refuse(deck, &row.place,
                                    "each line of %s is a stress above 0 and then a plastic strain, which "
                                    "starts at 0 and rises",
                                    card->title);
    }
    return KEEL_OK;
}

/* Abaqus draws a straight line through two points, which does not end at the second. */
static keel_status draw_line(keel_deck *deck, const keel_deck_item *item, keel_plasticity *out)
{
    const keel_card *card = item->plastic;
    if (card->line_count > 2)
        return keel_deck_refuse(deck, &card->lines[2].place,
                                "%s, HARDENING=KINEMATIC takes two lines in Abaqus", card->title);
    keel_row row, numbers = {.count = 4, .place = card->place};
    KEEL_TRY(keel_deck_row(deck, item->elastic, 0, FIELDS, &row));
    numbers.fields[0] = keel_strdup(deck->arena, keel_row_field(&row, 0));
    KEEL_TRY(keel_deck_row(deck, card, 0, FIELDS, &row));
    numbers.fields[1] = keel_strdup(deck->arena, keel_row_field(&row, STRESS));
    KEEL_TRY(keel_deck_row(deck, card, 1, FIELDS, &row));
    numbers.fields[2] = keel_row_field(&row, STRESS);
    numbers.fields[3] = keel_row_field(&row, STRAIN);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    out->point_count = 0;
    return keel_deck_compute(deck, &numbers, "$1*($3-$2)/($1*$4+$3-$2)", &out->hardening);
}

static bool is_fixed(const keel_hardening_point *point)
{
    return !keel_varies(point->stress) && !keel_varies(point->strain);
}

/* CalculiX takes the size of the surface from one curve, and its shift from the rise of the other. */
static keel_status combine(keel_deck *deck, const keel_deck_item *item, keel_hardening_point *curve,
                           keel_plasticity *out)
{
    static const double ROUNDING = 1e-6;
    keel_hardening_point *size;
    KEEL_KNOWN(item->cyclic);
    KEEL_TRY(read_curve(deck, item->cyclic, &size));
    size_t count = out->point_count;
    bool is_alike = item->cyclic->line_count == count;
    double start = curve[0].stress.constant, yield = size[0].stress.constant, share = NAN;
    for (size_t i = 0; is_alike && i < count; i++) {
        double growth = size[i].stress.constant - yield, rise = growth + curve[i].stress.constant - start;
        if (isnan(share) && rise != 0) share = growth / rise;
        is_alike = is_fixed(&curve[i]) && is_fixed(&size[i]) &&
                   curve[i].strain.constant == size[i].strain.constant &&
                   fabs(growth - (isnan(share) ? 0 : share * rise)) <= ROUNDING * yield;
        curve[i].stress = keel_fixed(yield + rise);
    }
    if (!is_alike || share < 0 || share > 1)
        return keel_deck_refuse(
            deck, &item->cyclic->place,
            "%s is only supported with plain numbers, at the strains of *PLASTIC, and with "
            "a rise in proportion to that curve's",
            item->cyclic->title);
    out->isotropic_share = keel_fixed(isnan(share) ? 1 : share);
    return KEEL_OK;
}

keel_status keel_deck_use_plasticity(keel_deck *deck, keel_deck_item *item)
{
    const keel_card *card = item->plastic;
    bool is_kinematic = card && keel_card_says(card, "HARDENING", "KINEMATIC"),
         is_combined = card && keel_card_says(card, "HARDENING", "COMBINED");
    if (item->cyclic && !is_combined)
        return keel_deck_refuse(deck, &item->cyclic->place, "%s needs *PLASTIC, HARDENING=COMBINED",
                                item->cyclic->title);
    if (!card || keel_material_yields(item->material)) return KEEL_OK;
    if (keel_card_get(card, "HARDENING") && !is_kinematic &&
        !(is_combined && !deck->is_abaqus && item->cyclic) && !keel_card_says(card, "HARDENING", "ISOTROPIC"))
        return keel_deck_refuse(deck, &card->place,
                                "%s is only supported with HARDENING=ISOTROPIC or KINEMATIC, and with "
                                "CalculiX's COMBINED and its *CYCLIC HARDENING",
                                card->title);
    if (!item->elastic || item->material->kind != KEEL_ISOTROPIC)
        return keel_deck_refuse(deck, &card->place, "%s is only supported with an isotropic *ELASTIC",
                                card->title);
    keel_plasticity *plastic = &item->material->plastic;
    keel_hardening_point *curve;
    KEEL_TRY(read_curve(deck, card, &curve));
    plastic->curve = curve;
    plastic->point_count = card->line_count;
    plastic->isotropic_share = keel_fixed(!is_kinematic);
    if (is_combined) KEEL_TRY(combine(deck, item, curve, plastic));
    plastic->yield_stress = curve[0].stress;
    return is_kinematic && deck->is_abaqus && card->line_count > 1 ? draw_line(deck, item, plastic) : KEEL_OK;
}
