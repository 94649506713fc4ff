/* The numbers of a section, with the range in which each makes sense. */
#include <math.h>

#include "mechanics/material/rigidity.h"

void keel_section_number_add(keel_buffer *out, keel_quantity quantity, keel_range range, const char *name,
                             bool stiffens)
{
    keel_section_number number = {quantity, range, name, stiffens};
    keel_buffer_append(out, &number, sizeof number);
}

static void add_constants(keel_buffer *out, keel_material_kind kind, const keel_quantity *constants)
{
    /* One letter a constant: Young's modulus, shear modulus, the two kinds of Poisson's ratio, or other. */
    static const char *const LAYOUTS[] = {"EP", "EG", "EEErrrGGG", "EErG", "ccccccccccccccccccccc"};
    for (const char *letter = LAYOUTS[kind]; *letter; letter++, constants++) {
        if (*letter == 'E')
            keel_section_number_add(out, *constants, KEEL_RANGE_POSITIVE, "Young's modulus", true);
        if (*letter == 'G')
            keel_section_number_add(out, *constants, KEEL_RANGE_POSITIVE, "the shear modulus", true);
        if (*letter == 'P')
            keel_section_number_add(out, *constants, KEEL_RANGE_POISSON, "Poisson's ratio", true);
        if (*letter == 'r')
            keel_section_number_add(out, *constants, KEEL_RANGE_RATIO, "Poisson's ratio", true);
        if (*letter == 'c')
            keel_section_number_add(out, *constants, KEEL_RANGE_ANY, "an elastic constant", true);
    }
}

static void add_general_profile(const keel_section *section, keel_buffer *out)
{
    static const struct {
        const char *name;
        keel_range range;
        bool stiffens;
    } SIZES[KEEL_SECTION_SIZES] = {{"the area", KEEL_RANGE_POSITIVE, true},
                                   {"the inertia", KEEL_RANGE_POSITIVE, true},
                                   {"the inertia", KEEL_RANGE_POSITIVE, true},
                                   {"the torsion constant", KEEL_RANGE_POSITIVE, true},
                                   {"the section modulus", KEEL_RANGE_POSITIVE, false},
                                   {"the section modulus", KEEL_RANGE_POSITIVE, false},
                                   {"the product of inertia", KEEL_RANGE_ANY, true},
                                   {"the shear area", KEEL_RANGE_POSITIVE, true},
                                   {"the shear area", KEEL_RANGE_POSITIVE, true},
                                   {"the warping constant", KEEL_RANGE_POSITIVE, true},
                                   {"the warping modulus", KEEL_RANGE_POSITIVE, false},
                                   {"the shear centre", KEEL_RANGE_ANY, true},
                                   {"the shear centre", KEEL_RANGE_ANY, true},
                                   {"Wagner's integral", KEEL_RANGE_ANY, false},
                                   {"Wagner's integral", KEEL_RANGE_ANY, false},
                                   {"the height", KEEL_RANGE_POSITIVE, true}};
    for (int i = 0; i < KEEL_SECTION_SIZES; i++)
        if (i == KEEL_AREA || !keel_is_zero(section->sizes[i]))
            keel_section_number_add(out, section->sizes[i], SIZES[i].range, SIZES[i].name, SIZES[i].stiffens);
}

static void add_shape(const keel_section *section, keel_buffer *out)
{
    enum { MOST = 6 };
    static const struct {
        int needed;
        const char *names[MOST];
    } SHAPES[] = {[KEEL_PROFILE_RECTANGLE] = {2, {"the width", "the height"}},
                  [KEEL_PROFILE_CIRCLE] = {1, {"the diameter"}},
                  [KEEL_PROFILE_TUBE] = {2, {"the diameter", "the wall"}},
                  [KEEL_PROFILE_BOX] = {3, {"the width", "the height", "the wall", "the wall"}},
                  [KEEL_PROFILE_I] = {4,
                                      {"the width", "the height", "the web", "the flange", "the bottom width",
                                       "the bottom flange"}}};
    keel_profile shape = section->profile < KEEL_PROFILE_I ? section->profile : KEEL_PROFILE_I;
    for (int i = 0; i < MOST && SHAPES[shape].names[i]; i++)
        if (i < SHAPES[shape].needed || !keel_is_zero(section->sizes[i]))
            keel_section_number_add(out, section->sizes[i], KEEL_RANGE_POSITIVE, SHAPES[shape].names[i],
                                    true);
}

void keel_profile_numbers(const keel_section *section, keel_buffer *out)
{
    (section->profile == KEEL_PROFILE_GENERAL ? add_general_profile : add_shape)(section, out);
    for (int i = 0; i < 2; i++)
        keel_section_number_add(out, section->offset[i], KEEL_RANGE_ANY, "the offset", true);
    for (int i = 0; i < 3; i++)
        keel_section_number_add(out, section->bedding[i], KEEL_RANGE_NOT_NEGATIVE,
                                "the foundation's stiffness", true);
    if (!keel_section_is_nonlinear(section)) return;
    for (int i = 0; i < 2; i++)
        if (!keel_is_zero(section->plastic_moduli[i]))
            keel_section_number_add(out, section->plastic_moduli[i], KEEL_RANGE_POSITIVE,
                                    "the plastic modulus", false);
    keel_section_number_add(out, section->residual_stress, KEEL_RANGE_NOT_NEGATIVE, "the residual stress",
                            false);
    keel_section_number_add(out, section->hysteresis.gap, KEEL_RANGE_NOT_NEGATIVE, "the gap", false);
    const keel_reinforcement *steel = section->reinforcement;
    if (!steel) return;
    keel_section_number_add(out, steel->material.constants[0], KEEL_RANGE_POSITIVE,
                            "Young's modulus of the bars", false);
    keel_plasticity_numbers(&steel->material, out);
    for (const keel_reinforcing_bar *bar = steel->bars; bar < steel->bars + steel->count; bar++) {
        keel_section_number_add(out, bar->area, KEEL_RANGE_POSITIVE, "the area of a bar", false);
        for (int i = 0; i < 2; i++)
            keel_section_number_add(out, bar->place[i], KEEL_RANGE_ANY, "the place of a bar", false);
    }
}

static void add_plies(keel_buffer *out, const keel_section *section)
{
    for (size_t i = 0; i < section->ply_count; i++) {
        const keel_section_ply *ply = &section->plies[i];
        add_constants(out, KEEL_LAMINA, ply->constants);
        keel_section_number_add(out, ply->density, KEEL_RANGE_NOT_NEGATIVE, "the density", false);
        keel_section_number_add(out, ply->angle, KEEL_RANGE_ANGLE, "a ply's angle", true);
        keel_section_number_add(out, ply->thickness, KEEL_RANGE_POSITIVE, "a ply's thickness", true);
        for (int k = 0; ply->expands && k < 2; k++)
            keel_section_number_add(out, ply->expansion[k], KEEL_RANGE_ANY, "the expansion", false);
    }
}

static void add_conduction(keel_buffer *out, const keel_material *material)
{
    for (int i = 0; i < 3; i++)
        keel_section_number_add(out, material->conductivity[i], KEEL_RANGE_NOT_NEGATIVE, "the conductivity",
                                false);
}

void keel_material_numbers(const keel_material *material, keel_buffer *out)
{
    for (int i = 0; i < 3; i++)
        keel_section_number_add(out, material->expansion[i], KEEL_RANGE_ANY, "the expansion", false);
    add_conduction(out, material);
    add_constants(out, material->kind, material->constants);
    keel_section_number_add(out, material->density, KEEL_RANGE_NOT_NEGATIVE, "the density", false);
    keel_section_number_add(out, material->angle, KEEL_RANGE_ANGLE, "the material's angle", true);
    keel_plasticity_numbers(material, out);
}

void keel_plasticity_numbers(const keel_material *material, keel_buffer *out)
{
    const keel_plasticity *plastic = &material->plastic;
    if (keel_material_crushes(material))
        keel_section_number_add(out, plastic->compressive_strength, KEEL_RANGE_POSITIVE,
                                "the compressive strength", false);
    else if (keel_material_yields(material))
        keel_section_number_add(out, plastic->yield_stress, KEEL_RANGE_POSITIVE, "the yield stress", false);
    else
        return;
    keel_section_number_add(out, plastic->hardening, KEEL_RANGE_NOT_NEGATIVE, "the hardening", false);
    keel_section_number_add(out, plastic->isotropic_share, KEEL_RANGE_NOT_NEGATIVE, "the isotropic share",
                            false);
    keel_section_number_add(out, plastic->ultimate_strain, KEEL_RANGE_NOT_NEGATIVE, "the ultimate strain",
                            false);
    for (size_t i = 1; i < plastic->point_count; i++) {
        keel_section_number_add(out, plastic->curve[i].stress, KEEL_RANGE_POSITIVE,
                                "a stress of the hardening curve", false);
        keel_section_number_add(out, plastic->curve[i].strain, KEEL_RANGE_POSITIVE,
                                "a strain of the hardening curve", false);
    }
}

void keel_sheet_numbers(const keel_section *section, keel_buffer *out)
{
    add_plies(out, section);
    if (section->ply_count > 0) {
        add_conduction(out, &section->material);
        return;
    }
    keel_material_numbers(&section->material, out);
    keel_section_number_add(out, section->sizes[0], KEEL_RANGE_POSITIVE, "the thickness", true);
}

const char *keel_range_violation(keel_range range, double value)
{
    if (!isfinite(value)) return "a finite number";
    if (range == KEEL_RANGE_POSITIVE && value <= 0) return "above 0";
    if (range == KEEL_RANGE_NOT_NEGATIVE && value < 0) return "0 or more";
    if (range == KEEL_RANGE_POISSON && (value <= -1 || value >= 0.5)) return "above -1 and below 0.5";
    return NULL;
}

double keel_range_scale(keel_range range, double value)
{
    static const double RATIO_SCALE = 0.25, ANGLE_SCALE = 15;
    if (range == KEEL_RANGE_POISSON) return fmin(0.5 - value, 1 + value);
    if (range == KEEL_RANGE_RATIO) return RATIO_SCALE;
    if (range == KEEL_RANGE_ANGLE) return ANGLE_SCALE;
    return value == 0 ? INFINITY : fabs(value);
}
