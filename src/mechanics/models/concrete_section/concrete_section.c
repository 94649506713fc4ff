/* The model type `concrete-section`: capacities and margins in bending, with an axial force, and in shear. */
#include <math.h>
#include <stdio.h>

#include "base/model.h"
#include "mechanics/models/concrete_section/capacity.h"

static const double LEVER_ARM = 0.9, STEEPEST_COTANGENT = 2.5, TENSILE_SHARE = 0.1;

/* The numbers of the section, in the order of PATHS; the bars' areas and depths follow. */
enum {
    WIDTH,
    HEIGHT,
    FLANGE_WIDTH,
    FLANGE_THICKNESS,
    CONCRETE_STRENGTH,
    STEEL_STRENGTH,
    STEEL_YOUNG,
    STIRRUP_AREA,
    STIRRUP_SPACING,
    STIRRUP_ANGLE,
    STRUT_ANGLE,
    STRUT_REDUCTION,
    SHEAR_DEPTH,
    AXIAL_FACTOR,
    TENSILE_STRENGTH,
    MOMENT,
    COMPRESSION,
    SHEAR,
    FIRST_BAR,
    NUMBER_COUNT = FIRST_BAR + 2 * KEEL_MOST_BAR_LAYERS
};
static const char *const PATHS[FIRST_BAR] = {"width",
                                             "height",
                                             "flange/width",
                                             "flange/thickness",
                                             "concrete_strength",
                                             "steel_strength",
                                             "steel_young",
                                             "stirrups/area",
                                             "stirrups/spacing",
                                             "stirrups/angle",
                                             "stirrups/strut_angle",
                                             "stirrups/strut_reduction",
                                             "stirrups/depth",
                                             "stirrups/axial_factor",
                                             "stirrups/tensile_strength",
                                             "moment",
                                             "compression",
                                             "shear"};

enum {
    MOMENT_CAPACITY,
    YIELD_MOMENT,
    CRUSHING_MOMENT,
    AXIAL_CAPACITY,
    BENDING_MARGIN,
    STIRRUP_SHEAR,
    STRUT_SHEAR,
    SHEAR_CAPACITY,
    SHEAR_MARGIN,
    OUTPUT_KINDS
};
static const char *const OUTPUT_NAMES[OUTPUT_KINDS] = {"moment_capacity", "yield_moment",   "crushing_moment",
                                                       "axial_capacity",  "bending_margin", "stirrup_shear",
                                                       "strut_shear",     "shear_capacity", "shear_margin"};

typedef struct {
    keel_quantity numbers[NUMBER_COUNT];
    bool given[NUMBER_COUNT];
    size_t layer_count;
    bool offers[OUTPUT_KINDS];
    const char *names[OUTPUT_KINDS];
} section_model;

static keel_stepped magnitude(keel_stepped x)
{
    return creal(x) < 0 ? -x : x;
}

static keel_stepped lesser(keel_stepped a, keel_stepped b)
{
    return creal(b) < creal(a) ? b : a;
}

static keel_stepped length_of(keel_section_forces forces, keel_stepped height)
{
    keel_stepped axial = height * forces.axial;
    return creal(axial) == 0 ? magnitude(forces.moment)
                             : csqrt(forces.moment * forces.moment + axial * axial);
}

static void find_bending(const section_model *model, const keel_stepped *numbers, keel_strain_state states[3],
                         keel_stepped *out)
{
    keel_concrete_section section = {numbers[WIDTH],
                                     numbers[HEIGHT],
                                     numbers[FLANGE_WIDTH],
                                     numbers[FLANGE_THICKNESS],
                                     numbers[CONCRETE_STRENGTH],
                                     numbers[STEEL_STRENGTH],
                                     numbers[STEEL_YOUNG],
                                     model->layer_count};
    for (size_t layer = 0; layer < model->layer_count; layer++) {
        section.areas[layer] = numbers[FIRST_BAR + 2 * layer];
        section.depths[layer] = numbers[FIRST_BAR + 2 * layer + 1];
    }
    keel_section_forces applied = {numbers[COMPRESSION], numbers[MOMENT]};
    keel_section_forces capacity = keel_section_capacity(&section, KEEL_STEEL_BILINEAR, applied, &states[0]);
    out[MOMENT_CAPACITY] = magnitude(capacity.moment);
    out[AXIAL_CAPACITY] = capacity.axial;
    out[BENDING_MARGIN] = length_of(capacity, section.height) - length_of(applied, section.height);
    if (!model->offers[YIELD_MOMENT]) return;
    out[YIELD_MOMENT] =
        magnitude(keel_section_capacity(&section, KEEL_STEEL_YIELDING, applied, &states[1]).moment);
    out[CRUSHING_MOMENT] =
        magnitude(keel_section_capacity(&section, KEEL_STEEL_ELASTIC, applied, &states[2]).moment);
}

/* What the mean axial stress does to the struts: alpha_cw of EN 1992-1-1, 6.2.3. */
static keel_stepped axial_factor(const section_model *model, const keel_stepped *numbers)
{
    if (model->given[AXIAL_FACTOR]) return numbers[AXIAL_FACTOR];
    keel_stepped area = numbers[WIDTH] * numbers[HEIGHT] +
                        (numbers[FLANGE_WIDTH] - numbers[WIDTH]) * numbers[FLANGE_THICKNESS];
    keel_stepped ratio = numbers[COMPRESSION] / area / numbers[CONCRETE_STRENGTH];
    keel_stepped tensile_share = model->given[TENSILE_STRENGTH]
                                     ? numbers[TENSILE_STRENGTH] / numbers[CONCRETE_STRENGTH]
                                     : TENSILE_SHARE;
    keel_stepped factor =
        creal(ratio) < 0 ? 1 + ratio / tensile_share : lesser(lesser(1 + ratio, 1.25), 2.5 * (1 - ratio));
    return creal(factor) > 0 ? factor : 0;
}

/* The truss analogy with a variable strut angle. */
static void find_shear(const section_model *model, const keel_stepped *numbers, keel_stepped *out)
{
    keel_stepped depth = numbers[SHEAR_DEPTH];
    for (size_t layer = 0; !model->given[SHEAR_DEPTH] && layer < model->layer_count; layer++)
        depth = -lesser(-depth, -numbers[FIRST_BAR + 2 * layer + 1]);
    keel_stepped factor = axial_factor(model, numbers);
    keel_stepped strut =
        model->given[STRUT_ANGLE] ? 1 / ctan(numbers[STRUT_ANGLE] * (M_PI / 180)) : STEEPEST_COTANGENT;
    if (creal(numbers[COMPRESSION]) < 0 && creal(factor) < 1)
        strut = lesser(strut, STEEPEST_COTANGENT * csqrt(factor));
    keel_stepped angle = numbers[STIRRUP_ANGLE] * (M_PI / 180);
    keel_stepped reach = LEVER_ARM * depth * (strut + ccos(angle) / csin(angle));
    out[STIRRUP_SHEAR] =
        numbers[STIRRUP_AREA] / numbers[STIRRUP_SPACING] * numbers[STEEL_STRENGTH] * reach * csin(angle);
    out[STRUT_SHEAR] = factor * numbers[WIDTH] * numbers[STRUT_REDUCTION] * numbers[CONCRETE_STRENGTH] *
                       reach / (1 + strut * strut);
    out[SHEAR_CAPACITY] = lesser(out[STIRRUP_SHEAR], out[STRUT_SHEAR]);
    out[SHEAR_MARGIN] = out[SHEAR_CAPACITY] - magnitude(numbers[SHEAR]);
}

/* Why the numbers describe no section; NULL if they do. */
static const char *fault_of(const section_model *model, const keel_stepped *numbers)
{
    for (size_t k = 0; k < FIRST_BAR + 2 * model->layer_count; k++) {
        bool takes_any_sign = k == MOMENT || k == COMPRESSION || k == SHEAR;
        bool may_be_zero =
            k == FLANGE_THICKNESS || k == STIRRUP_AREA || (k >= FIRST_BAR && (k - FIRST_BAR) % 2 == 0);
        if (!model->given[k]) continue;
        if (!isfinite(creal(numbers[k]))) return "one of its values is not a number";
        if (!takes_any_sign && (creal(numbers[k]) < 0 || (creal(numbers[k]) == 0 && !may_be_zero)))
            return "a size, area, strength or angle is not positive";
    }
    for (size_t layer = 0; layer < model->layer_count; layer++)
        if (creal(numbers[FIRST_BAR + 2 * layer + 1]) >= creal(numbers[HEIGHT])) return "bars lie below it";
    if (model->layer_count > 0 && creal(numbers[STEEL_STRENGTH]) > 0.02 * creal(numbers[STEEL_YOUNG]))
        return "its steel would yield at a strain above 2 %; give steel_strength and steel_young in one unit";
    if (creal(numbers[STRUT_ANGLE]) >= 90 || creal(numbers[STIRRUP_ANGLE]) >= 135)
        return "an angle is too steep";
    return creal(numbers[FLANGE_THICKNESS]) > creal(numbers[HEIGHT]) ? "its flange is thicker than its height"
                                                                     : NULL;
}

/* With `stepped` past the last input, no number takes a step. */
static void gather(const section_model *model, const double *inputs, size_t stride, size_t stepped,
                   keel_stepped *numbers)
{
    for (size_t k = 0; k < FIRST_BAR + 2 * model->layer_count; k++) {
        keel_quantity quantity = model->numbers[k];
        if (!model->given[k] || quantity.input < 0)
            numbers[k] = quantity.constant;
        else
            numbers[k] = CMPLX(inputs[(size_t)quantity.input * stride],
                               (size_t)quantity.input == stepped ? KEEL_IMAGINARY_STEP : 0);
    }
}

static void evaluate_point(const keel_model *model, keel_batch *batch, size_t point)
{
    const section_model *own = model->self;
    keel_stepped numbers[NUMBER_COUNT];
    keel_strain_state states[3] = {0};
    for (size_t pass = 0; pass <= (batch->jacobian ? model->input_count : 0); pass++) {
        gather(own, batch->inputs + point, batch->stride, pass == 0 ? model->input_count : pass - 1, numbers);
        const char *fault = pass == 0 ? fault_of(own, numbers) : NULL;
        if (fault && !batch->failure[0])
            (void)snprintf(batch->failure, sizeof batch->failure, "section '%s' is not valid: %s",
                           model->name, fault);
        keel_stepped out[OUTPUT_KINDS] = {0};
        if (!fault && own->layer_count > 0) find_bending(own, numbers, states, out);
        if (!fault && own->given[STIRRUP_AREA]) find_shear(own, numbers, out);
        for (size_t kind = 0, output = 0; kind < OUTPUT_KINDS; kind++) {
            if (!own->offers[kind]) continue;
            if (pass == 0)
                batch->outputs[output * batch->stride + point] = fault ? NAN : creal(out[kind]);
            else
                batch->jacobian[(point * model->output_count + output) * model->input_count + pass - 1] =
                    cimag(out[kind]) / KEEL_IMAGINARY_STEP;
            output++;
        }
        if (fault) return;
    }
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    (void)err;
    for (size_t point = 0; point < batch->count; point++) evaluate_point(model, batch, point);
    return KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    keel_stepped numbers[NUMBER_COUNT];
    gather(model->self, point, 1, model->input_count, numbers);
    const char *fault = fault_of(model->self, numbers);
    return fault ? keel_fail(err, KEEL_ERR_INPUT, "section '%s' is not valid: %s", model->name, fault)
                 : KEEL_OK;
}

static keel_status bind(keel_model_setup *setup, section_model *own, size_t index, const keel_value *scalar,
                        keel_error *err)
{
    own->given[index] = scalar != NULL;
    return scalar ? keel_bind(setup, scalar, &own->numbers[index], err) : KEEL_OK;
}

static keel_status check_parts(const keel_model_setup *setup, const section_model *own, keel_error *err)
{
    const keel_place *place = &setup->options->place;
    bool has_bars = own->layer_count > 0;
    if (!has_bars && (own->given[MOMENT] || !own->given[SHEAR_DEPTH]))
        return keel_fail_at(err, place, "section '%s' needs bars, or for shear alone stirrups with a depth",
                            setup->name);
    if (has_bars && !own->given[STEEL_YOUNG])
        return keel_fail_at(err, place, "section '%s' has bars; give their steel_young", setup->name);
    if (own->given[SHEAR] && !own->given[STIRRUP_AREA])
        return keel_fail_at(err, place, "section '%s' has a shear force; give its stirrups", setup->name);
    return KEEL_OK;
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    section_model *own = KEEL_NEW(setup->arena, section_model, 1);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    const keel_value *bars = keel_get(setup->options, "bars");
    own->layer_count = keel_count(bars);
    if (own->layer_count > KEEL_MOST_BAR_LAYERS)
        return keel_fail_at(err, &bars->place, "there are %zu layers of bars; merge them into at most %d",
                            own->layer_count, KEEL_MOST_BAR_LAYERS);
    for (size_t k = 0; k < FIRST_BAR; k++)
        KEEL_TRY(bind(setup, own, k, keel_find(setup->options, PATHS[k]), err));
    for (size_t k = 0; k < 2 * own->layer_count; k++)
        KEEL_TRY(
            bind(setup, own, FIRST_BAR + k, keel_get(bars->items[k / 2], k % 2 ? "depth" : "area"), err));
    KEEL_TRY(check_parts(setup, own, err));
    bool has_bars = own->layer_count > 0;
    own->offers[MOMENT_CAPACITY] = has_bars;
    own->offers[YIELD_MOMENT] = own->offers[CRUSHING_MOMENT] = has_bars && !own->given[COMPRESSION];
    own->offers[AXIAL_CAPACITY] = has_bars && own->given[COMPRESSION];
    own->offers[BENDING_MARGIN] = has_bars && (own->given[MOMENT] || own->given[COMPRESSION]);
    own->offers[STIRRUP_SHEAR] = own->offers[STRUT_SHEAR] = own->offers[SHEAR_CAPACITY] =
        own->given[STIRRUP_AREA];
    own->offers[SHEAR_MARGIN] = own->given[SHEAR];
    model->output_count = 0;
    for (size_t kind = 0; kind < OUTPUT_KINDS; kind++)
        if (own->offers[kind]) own->names[model->output_count++] = OUTPUT_NAMES[kind];
    model->self = own;
    model->output_names = own->names;
    model->cost = KEEL_COST_SMALL;
    model->has_gradient = true;
    model->evaluate = evaluate;
    model->check = check;
    return KEEL_OK;
}

static const keel_option flange_options[] = {
    {"width", KEEL_OPTION_FORMULA, NULL, "whole width of the flange", KEEL_REQUIRED},
    {"thickness", KEEL_OPTION_FORMULA, NULL, "its thickness", KEEL_REQUIRED},
    {0}};

static const keel_option bar_options[] = {
    {"area", KEEL_OPTION_FORMULA, NULL, "area of all the bars of this layer", KEEL_REQUIRED},
    {"depth", KEEL_OPTION_FORMULA, NULL, "distance from the top face", KEEL_REQUIRED},
    {0}};

static const keel_option stirrup_options[] = {
    {"area", KEEL_OPTION_FORMULA, NULL, "area of all the legs of one stirrup", KEEL_REQUIRED},
    {"spacing", KEEL_OPTION_FORMULA, NULL, "distance between stirrups", KEEL_REQUIRED},
    {"angle", KEEL_OPTION_FORMULA, "90", "degrees between the stirrups and the axis"},
    {"strut_angle", KEEL_OPTION_FORMULA, NULL,
     "degrees between the struts and the axis; by default 21.8, a cotangent of 2.5"},
    {"strut_reduction", KEEL_OPTION_FORMULA, "0.528",
     "strength of cracked struts, 0.6 (1 - fck / 250 MPa); the default is for C30"},
    {"depth", KEEL_OPTION_FORMULA, NULL, "effective depth; by default that of the deepest bars"},
    {"axial_factor", KEEL_OPTION_FORMULA, NULL,
     "factor on the struts' strength; by default from the axial stress"},
    {"tensile_strength", KEEL_OPTION_FORMULA, NULL,
     "of the concrete, for shear under tension; by default a tenth of its strength"},
    {0}};

static const keel_option options[] = {
    {"width", KEEL_OPTION_FORMULA, NULL, "width of the section, or of its web", KEEL_REQUIRED},
    {"height", KEEL_OPTION_FORMULA, NULL, "whole height", KEEL_REQUIRED},
    {"flange", KEEL_OPTION_MAP, NULL, "a flange on top, which makes a T", .fields = flange_options},
    {"concrete_strength", KEEL_OPTION_FORMULA, NULL, "in compression, without a partial factor",
     KEEL_REQUIRED},
    {"steel_strength", KEEL_OPTION_FORMULA, NULL, "yield stress of bars and stirrups", KEEL_REQUIRED},
    {"steel_young", KEEL_OPTION_FORMULA, NULL, "modulus of the bars"},
    {"bars", KEEL_OPTION_LIST, NULL, "layers of longitudinal steel", .fields = bar_options},
    {"stirrups", KEEL_OPTION_MAP, NULL, "shear steel", .fields = stirrup_options},
    {"moment", KEEL_OPTION_FORMULA, NULL,
     "bending moment about the centroid; positive when it compresses the top"},
    {"compression", KEEL_OPTION_FORMULA, NULL, "axial force, positive in compression"},
    {"shear", KEEL_OPTION_FORMULA, NULL, "shear force, of either sign"},
    {0}};

const keel_model_type keel_model_type_concrete_section = {
    .name = "concrete-section",
    .help = "Ultimate strength of a rectangular or T section of reinforced concrete",
    .options = options,
    .create = create};
