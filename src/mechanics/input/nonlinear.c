/* What makes a structure nonlinear: materials that yield, large displacements, and the order of its loads. */
#include "mechanics/input/reader.h"

enum { MOST_CURVE_POINTS = 1000 };

const keel_option keel_nonlinear_options[] = {
    {"large_displacements", KEEL_OPTION_BOOL, "false",
     "finds equilibrium in the deformed shape; pressures follow it"},
    {"steps", KEEL_OPTION_ANY, NULL,
     "load cases in the order in which a nonlinear structure takes them; each replaces the one before"},
    {0}};

static keel_status read_curve(keel_reader *r, const keel_value *given, keel_plasticity *out)
{
    static const char FORM[] = "rows of [true stress, plastic strain], from a plastic strain of 0";
    KEEL_TRY(keel_expect(given, KEEL_LIST, "plastic", FORM, r->err));
    if (given->count == 0 || given->count > MOST_CURVE_POINTS)
        return keel_fail_at(r->err, &given->place, "'plastic' takes 1 to %d %s", MOST_CURVE_POINTS, FORM);
    keel_hardening_point *curve = KEEL_NEW(r->arena, keel_hardening_point, given->count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < given->count; i++) {
        const keel_value *row = given->items[i];
        if (row->type != KEEL_LIST || row->count != 2)
            return keel_fail_at(r->err, &row->place, "write 'plastic' as %s", FORM);
        KEEL_TRY(keel_bind(r->setup, row->items[0], &curve[i].stress, r->err));
        KEEL_TRY(keel_bind(r->setup, row->items[1], &curve[i].strain, r->err));
    }
    if (!keel_is_zero(curve[0].strain))
        return keel_fail_at(r->err, &given->items[0]->place,
                            "the first row of 'plastic' is the yield stress, at a plastic strain of 0; write "
                            "the stress first, and take the elastic strain out of each row");
    out->curve = curve;
    out->point_count = given->count;
    out->yield_stress = curve[0].stress;
    out->isotropic_share = keel_fixed(1);
    return KEEL_OK;
}

keel_status keel_reader_plasticity(keel_reader *r, const keel_plasticity_keys *given, keel_material *out)
{
    keel_plasticity *plastic = &out->plastic;
    const keel_value *const others[] = {given->hardening, given->isotropic, given->ultimate_strain};
    keel_quantity *const targets[] = {&plastic->hardening, &plastic->isotropic_share,
                                      &plastic->ultimate_strain};
    const keel_value *start = given->curve ? given->curve : given->yield_stress;
    if (given->curve && (given->yield_stress || given->hardening))
        return keel_fail_at(
            r->err, &start->key_place,
            "'plastic' holds the yield stress and the hardening; write it alone, or those two in its place");
    if (start && out->kind != KEEL_ISOTROPIC && out->kind != KEEL_ISOTROPIC_G)
        return keel_fail_at(r->err, &start->key_place,
                            "only an isotropic material can yield; give it one 'young'");
    if (given->curve) KEEL_TRY(read_curve(r, given->curve, plastic));
    if (given->yield_stress) KEEL_TRY(keel_reader_property(r, given->yield_stress, &plastic->yield_stress));
    if (start && keel_is_zero(plastic->yield_stress))
        return keel_fail_at(r->err, &start->place, "the yield stress is 0; write a number above 0");
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        if (others[i] && !start)
            return keel_fail_at(r->err, &others[i]->key_place, "'%s' needs a 'yield_stress'; add it",
                                others[i]->key);
        if (others[i]) KEEL_TRY(keel_reader_property(r, others[i], targets[i]));
    }
    return KEEL_OK;
}

static keel_status read_steps(keel_reader *r, const keel_value *given)
{
    keel_structure *structure = r->structure;
    size_t count = keel_item_count(given), *sequence = KEEL_NEW(r->arena, size_t, count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < count; i++) {
        KEEL_TRY(keel_reader_case(r, keel_item(given, i), &sequence[i]));
        for (size_t k = 0; k < i; k++)
            if (sequence[k] == sequence[i])
                return keel_fail_at(r->err, &keel_item(given, i)->place,
                                    "this case is a step already; give its loads to a second case too, as in "
                                    "'case: [push, push_again]'");
    }
    structure->sequence = sequence;
    structure->sequence_count = count;
    if (count > 0) structure->static_case = sequence[count - 1];
    return KEEL_OK;
}

keel_status keel_reader_nonlinear(keel_reader *r)
{
    keel_structure *structure = r->structure;
    const keel_value *large = keel_get(r->options, "large_displacements"),
                     *steps = keel_get(r->options, "steps");
    structure->is_large |= keel_get_bool(r->options, "large_displacements");
    if (!large && keel_structure_is_nonlinear(structure))
        return keel_fail_at(r->err, &structure->place,
                            "model '%s' is of a type that is linear, and this structure is not; write 'type: "
                            "finite-element', or leave out what yields",
                            r->setup->name);
    return steps ? read_steps(r, steps) : KEEL_OK;
}
