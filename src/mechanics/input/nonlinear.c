/* What makes a structure nonlinear: materials that yield, large displacements, and the order of its loads. */
#include "mechanics/input/reader.h"
#include "mechanics/material/fibres.h"
#include "probability/field.h"

enum { MOST_CURVE_POINTS = 1000 };

static const keel_option imperfection_options[] = {
    {"sway", KEEL_OPTION_FORMULA, NULL, "the lean of the whole structure, as a slope such as 1/200"},
    {"bow", KEEL_OPTION_FORMULA, NULL,
     "half a sine wave in members, as a share of their length such as 1/300"},
    {"mode", KEEL_OPTION_ANY, NULL,
     "a buckling mode's number or a list of them, each with a largest shift of 1"},
    {"shape", KEEL_OPTION_ANY, NULL, "a formula of x, y and z"},
    {"field", KEEL_OPTION_MAP, NULL, "a Gaussian random field of mean 0", .fields = keel_field_options},
    {"amplitude", KEEL_OPTION_FORMULA, NULL, "what multiplies a mode or a shape"},
    {"std", KEEL_OPTION_FORMULA, NULL,
     "that of a field; otherwise it adds an independent normal variable to each amplitude"},
    {"name", KEEL_OPTION_TEXT, NULL, "those variables are NAME_1, NAME_2 and so on"},
    {"direction", KEEL_OPTION_ANY, NULL,
     "x, y, z or a vector; by default x for a sway, a member's y axis for a bow, and else a shell's normal"},
    {"up", KEEL_OPTION_ANY, NULL, "along which a sway grows; by default y in 2-D and z in 3-D"},
    {"case", KEEL_OPTION_ANY, NULL, "the load case that buckles the structure"},
    {"preload", KEEL_OPTION_ANY, NULL, "a case that is held meanwhile"},
    {.fields = keel_selection_options},
    {0}};

const keel_option keel_nonlinear_options[] = {
    {"large_displacements", KEEL_OPTION_BOOL, "false",
     "finds equilibrium in the deformed shape; pressures follow it"},
    {"imperfections", KEEL_OPTION_LIST, NULL, "shifts of the nodes that cause no stress",
     .fields = imperfection_options},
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
    const keel_value *start = given->curve ? given->curve : given->yield_stress,
                     *strength = given->compressive_strength;
    if (strength && (start || given->hardening || given->isotropic))
        return keel_fail_at(r->err, &strength->key_place,
                            "a material is either concrete or one that yields; give the steel as the "
                            "section's 'bar_material'");
    if (strength) {
        KEEL_TRY(keel_reader_property(r, strength, &plastic->compressive_strength));
        if (!keel_material_crushes(out))
            return keel_fail_at(r->err, &strength->place, "the strength is 0; write a number above 0");
        return given->ultimate_strain
                   ? keel_reader_property(r, given->ultimate_strain, &plastic->ultimate_strain)
                   : KEEL_OK;
    }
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

keel_status keel_reader_slack(keel_reader *r, const keel_value *only, const keel_value *gap,
                              keel_section *out)
{
    if (gap && !only)
        return keel_fail_at(r->err, &gap->key_place,
                            "say which way this gap closes, with 'only: compression' or 'only: tension'");
    if (only && (out->kind == KEEL_FRAME || out->material.plastic.point_count > 0))
        return keel_fail_at(r->err, &only->key_place,
                            "'only' makes a truss bar, whose material may have a 'yield_stress' and a "
                            "'hardening'; remove it, or the %s",
                            out->kind == KEEL_FRAME ? "'type'" : "table 'plastic'");
    if (only) out->hysteresis.sense = keel_is_word(only, "tension") ? 1 : -1;
    return gap ? keel_reader_property(r, gap, &out->hysteresis.gap) : KEEL_OK;
}

keel_status keel_reader_spring_law(keel_reader *r, const keel_value *entry, keel_section *out)
{
    static const char *const KEYS[] = {"hardening", "hysteresis", "power", "beta"};
    keel_hysteresis *own = &out->hysteresis;
    keel_quantity *const targets[] = {&out->material.plastic.hardening, NULL, &own->power, &own->beta};
    const keel_value *force = keel_get(entry, "yield_force"), *only = keel_get(entry, "only");
    out->material.constants[0] = out->sizes[0];
    own->is_smooth = keel_is_word(keel_get(entry, "hysteresis"), "bouc-wen");
    KEEL_TRY(keel_reader_plasticity(r, &(keel_plasticity_keys){.yield_stress = force}, &out->material));
    for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS; i++) {
        const keel_value *given = keel_get(entry, KEYS[i]);
        if (given && (!force || (i > 1 && !own->is_smooth)))
            return keel_fail_at(r->err, &given->key_place, "'%s' needs %s; add it", KEYS[i],
                                force ? "'hysteresis: bouc-wen'" : "a 'yield_force'");
        if (given && targets[i]) KEEL_TRY(keel_reader_property(r, given, targets[i]));
    }
    if (only && own->is_smooth)
        return keel_fail_at(r->err, &only->key_place, "Bouc and Wen's spring works both ways; remove 'only'");
    return keel_reader_slack(r, only, keel_get(entry, "gap"), out);
}

keel_status keel_reader_bars(keel_reader *r, const keel_value *bars, const keel_material *material,
                             keel_section *out)
{
    if (!keel_material_crushes(&out->material) || !keel_material_yields(material))
        return keel_fail_at(r->err, &bars->key_place,
                            "bars reinforce a material with a 'compressive_strength', and their own needs a "
                            "'yield_stress'; add what is missing");
    if (bars->count > KEEL_MAX_BARS)
        return keel_fail_at(r->err, &bars->place,
                            "a section takes up to %d bars; give those of one layer as one", KEEL_MAX_BARS);
    keel_reinforcement *steel = KEEL_NEW(r->arena, keel_reinforcement, 1);
    keel_reinforcing_bar *listed = KEEL_NEW(r->arena, keel_reinforcing_bar, bars->count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    size_t axes = (size_t)r->structure->dimension - 1;
    for (size_t i = 0; i < bars->count; i++) {
        const keel_value *at = keel_get(bars->items[i], "at");
        if (keel_item_count(at) != axes)
            return keel_fail_at(r->err, &at->place,
                                "write the place of a bar as %s, from the centroid of the concrete",
                                axes == 1 ? "one height" : "[y, z]");
        listed[i].place[1] = keel_fixed(0);
        KEEL_TRY(keel_reader_property(r, keel_get(bars->items[i], "area"), &listed[i].area));
        for (size_t k = 0; k < axes; k++)
            KEEL_TRY(keel_reader_property(r, keel_item(at, k), &listed[i].place[k]));
    }
    *steel = (keel_reinforcement){.material = *material, .count = bars->count, .bars = listed};
    out->reinforcement = steel;
    return KEEL_OK;
}

/* NULL, or what keeps a section out of a nonlinear structure. */
static const char *section_fault(const keel_structure *structure, const keel_section *section)
{
    bool is_general = section->profile == KEEL_PROFILE_GENERAL,
         yields = keel_material_yields(&section->material);
    bool buckles = section->kind == KEEL_TRUSS && structure->is_large && section->hysteresis.sense == 0 &&
                   !keel_is_zero(section->sizes[KEEL_INERTIA_Z]);
    if (keel_material_crushes(&section->material) && (section->kind != KEEL_FRAME || is_general))
        return "concrete needs a frame member with a 'shape'";
    if (section->kind == KEEL_THIN_PLATE && structure->is_large)
        return "large displacements need 'plane: shell'";
    if (yields && section->ply_count > 0)
        return "a laminate cannot yield; give it a material without a 'yield_stress'";
    if (!keel_is_zero(section->residual_stress) &&
        (section->profile != KEEL_PROFILE_I || !yields || !keel_is_zero(section->sizes[4]) ||
         !keel_is_zero(section->sizes[5])))
        return "'residual_stress' needs 'shape: i' with equal flanges, and a material that yields";
    if (section->kind != KEEL_FRAME && !buckles) return NULL;
    if ((section->released[0] | section->released[1]) & KEEL_IN_SPACE)
        return "a nonlinear member can be released in its rotations only; join two nodes by springs or ties "
               "in its place";
    bool lacks_modulus = keel_is_zero(section->plastic_moduli[1]) ||
                         (structure->dimension == 3 && keel_is_zero(section->plastic_moduli[0]));
    if (yields && is_general && lacks_modulus)
        return "a member that yields in bending needs a 'shape' or a 'plastic_modulus'";
    if (yields && is_general && !keel_is_zero(section->sizes[KEEL_INERTIA_YZ]))
        return "a section with inclined principal axes needs a 'shape' to yield";
    return NULL;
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
    bool is_nonlinear = keel_structure_is_nonlinear(structure);
    for (size_t i = 0; is_nonlinear && i < structure->section_count; i++) {
        const char *fault = section_fault(structure, &structure->sections[i]);
        if (fault) return keel_fail_at(r->err, &structure->sections[i].place, "%s", fault);
    }
    return steps ? read_steps(r, steps) : KEEL_OK;
}
