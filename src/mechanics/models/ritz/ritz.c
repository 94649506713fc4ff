/* The Ritz plate: thin, rectangular and simply supported, under pressure and in-plane compression. */
#include <math.h>
#include <stdio.h>

#include "base/model.h"
#include "mechanics/models/ritz/series.h"

enum { MOST_TERMS = 32, CHEAP_TERMS = 8 };

enum { LENGTH, WIDTH, THICKNESS, YOUNG, POISSON, DENSITY, PRESSURE, COMPRESSION_X, COMPRESSION_Y, NUMBERS };
typedef enum { DEFLECTION, FREQUENCY, BUCKLING_FACTOR, MASS, OUTPUT_KINDS } output_kind;
static const char *const OUTPUT_KEYS[OUTPUT_KINDS] = {"displacement", "frequency", "buckling_factor", "mass"};

static const keel_option material_options[] = {
    {"young", KEEL_OPTION_FORMULA, NULL, "Young's modulus", KEEL_REQUIRED},
    {"poisson", KEEL_OPTION_FORMULA, NULL, "Poisson's ratio", KEEL_REQUIRED},
    {"density", KEEL_OPTION_FORMULA, NULL, "mass per volume, for frequencies and the mass"},
    {0}};

static const keel_option output_options[] = {
    {"displacement", KEEL_OPTION_CHOICE, NULL, "the deflection, positive along the pressure", .choices = "z"},
    {"at", KEEL_OPTION_ANY, NULL, "its position [x, y] from a corner; by default the centre"},
    {"frequency", KEEL_OPTION_INTEGER, NULL, "which natural frequency, from 1; in cycles per unit time", 0, 1,
     KEEL_RITZ_MAX_RANK},
    {"buckling_factor", KEEL_OPTION_INTEGER, NULL,
     "which multiple of the compression buckles the plate, from 1", 0, 1, KEEL_RITZ_MAX_RANK},
    {"mass", KEEL_OPTION_CHOICE, NULL, "of the whole plate", .choices = "all"},
    {0}};

static const keel_option ritz_options[] = {
    {"size", KEEL_OPTION_ANY, NULL, "[a, b]: its sides along x and y", KEEL_REQUIRED},
    {"thickness", KEEL_OPTION_FORMULA, NULL, "of the plate", KEEL_REQUIRED},
    {"material", KEEL_OPTION_MAP, NULL, "an isotropic one", KEEL_REQUIRED, .fields = material_options},
    {"pressure", KEEL_OPTION_FORMULA, "0", "uniform, on its surface"},
    {"compression", KEEL_OPTION_ANY, NULL, "force per length that presses along x, or [along x, along y]"},
    {"terms", KEEL_OPTION_INTEGER, NULL,
     "cuts the series at this many half-waves along each side; by default it runs until it converges", 0, 1,
     MOST_TERMS},
    {"outputs", KEEL_OPTION_NAMED, NULL, "results by name", KEEL_REQUIRED, .fields = output_options},
    {0}};

typedef struct {
    output_kind kind;
    int rank;
    bool is_placed;
    keel_quantity position[2];
} ritz_output;

typedef struct {
    keel_quantity numbers[NUMBERS];
    int terms;
    bool has_density;
    size_t output_count;
    ritz_output *outputs;
    double *nominal_outputs; /* room for one point's */
    keel_place place;
} ritz_plate;

/* The plate at one point. */
typedef struct {
    const keel_batch *batch;
    size_t point;
    double at[NUMBERS];
    keel_ritz series;
} plate_state;

static double number_of(const plate_state *state, keel_quantity quantity)
{
    if (quantity.input < 0) return quantity.constant;
    return state->batch->inputs[(size_t)quantity.input * state->batch->stride + state->point];
}

/* NULL, or what is wrong with the plate. */
static const char *set_state(const ritz_plate *plate, plate_state *state)
{
    double *at = state->at;
    for (int i = 0; i < NUMBERS; i++) {
        at[i] = number_of(state, plate->numbers[i]);
        if (!isfinite(at[i])) return "a number of the plate is not finite";
    }
    if (!(at[LENGTH] > 0 && at[WIDTH] > 0 && at[THICKNESS] > 0))
        return "the plate's size and thickness must be above 0";
    if (!(at[YOUNG] > 0) || (plate->has_density && !(at[DENSITY] > 0)))
        return "the plate's 'young' and 'density' must be above 0";
    if (!(at[POISSON] > -1 && at[POISSON] <= 0.5)) return "the plate's 'poisson' must lie between -1 and 0.5";
    double rigidity =
        at[YOUNG] * at[THICKNESS] * at[THICKNESS] * at[THICKNESS] / (12 * (1 - at[POISSON] * at[POISSON]));
    state->series = (keel_ritz){.size = {at[LENGTH], at[WIDTH]},
                                .compression = {at[COMPRESSION_X], at[COMPRESSION_Y]},
                                .rigidity = rigidity,
                                .terms = plate->terms};
    return NULL;
}

/* A buckled plate has no frequencies. All are then the same negative number, which falls as the load grows.
 */
static double frequency(const plate_state *state, int rank)
{
    double stiffness = keel_ritz_stiffness(&state->series, rank);
    return copysign(sqrt(fabs(stiffness) / (state->at[DENSITY] * state->at[THICKNESS])), stiffness) /
           (2 * M_PI);
}

/* Infinite off the plate. */
static double deflection(const plate_state *state, const ritz_output *output)
{
    double shares[2];
    for (int axis = 0; axis < 2; axis++) {
        shares[axis] =
            output->is_placed ? number_of(state, output->position[axis]) / state->at[LENGTH + axis] : 0.5;
        if (!(shares[axis] >= 0 && shares[axis] <= 1)) return INFINITY;
    }
    return state->at[PRESSURE] * keel_ritz_deflection(&state->series, shares);
}

static double measure(const plate_state *state, const ritz_output *output)
{
    if (output->kind == DEFLECTION) return deflection(state, output);
    if (output->kind == FREQUENCY) return frequency(state, output->rank);
    if (output->kind == BUCKLING_FACTOR) return keel_ritz_buckling_factor(&state->series, output->rank);
    return state->at[DENSITY] * state->at[LENGTH] * state->at[WIDTH] * state->at[THICKNESS];
}

static const char *evaluate_point(const ritz_plate *plate, keel_batch *batch, size_t point)
{
    plate_state state;
    state.batch = batch;
    state.point = point;
    const char *fault = set_state(plate, &state);
    for (size_t k = 0; !fault && k < plate->output_count; k++) {
        double value = batch->outputs[k * batch->stride + point] = measure(&state, &plate->outputs[k]);
        if (isfinite(value)) continue;
        if (isnan(value)) return "the plate needs millions of terms; check its 'size' and 'compression'";
        fault = plate->outputs[k].kind == BUCKLING_FACTOR
                    ? "no multiple of this 'compression' buckles the plate"
                    : "the position 'at' lies off the plate";
    }
    return fault;
}

static keel_status evaluate(keel_model *model, keel_batch *batch, keel_error *err)
{
    (void)err;
    const ritz_plate *plate = model->self;
    for (size_t point = 0; point < batch->count; point++) {
        const char *fault = evaluate_point(plate, batch, point);
        if (fault && !batch->failure[0]) snprintf(batch->failure, sizeof batch->failure, "%s", fault);
        for (size_t k = 0; fault && k < plate->output_count; k++)
            batch->outputs[k * batch->stride + point] = NAN;
    }
    return KEEL_OK;
}

static keel_status check(keel_model *model, const double *point, keel_error *err)
{
    const ritz_plate *plate = model->self;
    keel_batch batch = {1, 1, point, plate->nominal_outputs};
    const char *fault = evaluate_point(plate, &batch, 0);
    return fault ? keel_fail_at(err, &plate->place, "%s", fault) : KEEL_OK;
}

static keel_status natural_period(keel_model *model, const double *point, double *period, keel_error *err)
{
    (void)err; /* `check` has passed at this point */
    const ritz_plate *plate = model->self;
    const keel_batch batch = {.count = 1, .stride = 1, .inputs = point};
    plate_state state = {.batch = &batch};
    bool is_static = false;
    for (size_t k = 0; k < plate->output_count; k++)
        is_static |= plate->outputs[k].kind == DEFLECTION || plate->outputs[k].kind == BUCKLING_FACTOR;
    *period =
        is_static && plate->has_density && !set_state(plate, &state) ? 1 / fabs(frequency(&state, 1)) : 0;
    return KEEL_OK;
}

static keel_status bind_pair(keel_model_setup *setup, const keel_value *pair, keel_quantity *out,
                             keel_error *err)
{
    if (pair->type != KEEL_LIST || pair->count != 2)
        return keel_fail_at(err, &pair->place, "'%s' takes two numbers, as in [0.25, 0.2]", pair->key);
    KEEL_TRY(keel_bind(setup, pair->items[0], &out[0], err));
    return keel_bind(setup, pair->items[1], &out[1], err);
}

static keel_status read_numbers(keel_model_setup *setup, ritz_plate *plate, keel_error *err)
{
    static const char *const PATHS[NUMBERS] = {[THICKNESS] = "thickness",
                                               [YOUNG] = "material/young",
                                               [POISSON] = "material/poisson",
                                               [DENSITY] = "material/density",
                                               [PRESSURE] = "pressure"};
    for (int i = 0; i < NUMBERS; i++) {
        const keel_value *given = PATHS[i] ? keel_find(setup->options, PATHS[i]) : NULL;
        plate->numbers[i] = (keel_quantity){.input = -1};
        if (given) KEEL_TRY(keel_bind(setup, given, &plate->numbers[i], err));
    }
    KEEL_TRY(bind_pair(setup, keel_get(setup->options, "size"), &plate->numbers[LENGTH], err));
    const keel_value *compression = keel_get(setup->options, "compression");
    if (!compression) return KEEL_OK;
    return (compression->type == KEEL_LIST ? bind_pair : keel_bind)(setup, compression,
                                                                    &plate->numbers[COMPRESSION_X], err);
}

static keel_status read_output(keel_model_setup *setup, const ritz_plate *plate, const keel_value *given,
                               ritz_output *out, keel_error *err)
{
    int found = 0;
    for (output_kind kind = DEFLECTION; kind < OUTPUT_KINDS; kind++) {
        if (!keel_get(given, OUTPUT_KEYS[kind])) continue;
        found++;
        out->kind = kind;
    }
    const keel_value *at = keel_get(given, "at");
    if (found != 1 || (at && out->kind != DEFLECTION))
        return keel_fail_at(
            err, &given->place,
            "an output takes one of displacement (with 'at'), frequency, buckling_factor and mass");
    if (out->kind == FREQUENCY || out->kind == BUCKLING_FACTOR)
        out->rank = (int)keel_get_integer(given, OUTPUT_KEYS[out->kind]);
    if (plate->terms > 0 && out->rank > plate->terms)
        return keel_fail_at(err, &given->place, "mode %d needs 'terms' of %d or more", out->rank, out->rank);
    if ((out->kind == FREQUENCY || out->kind == MASS) && !plate->has_density)
        return keel_fail_at(err, &given->place, "this output needs the material's 'density'");
    out->is_placed = at != NULL;
    return at ? bind_pair(setup, at, out->position, err) : KEEL_OK;
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    const keel_value *outputs = keel_get(setup->options, "outputs");
    size_t count = keel_count(outputs);
    if (count == 0)
        return keel_fail_at(err, &outputs->place, "the plate needs an output, such as f1: {frequency: 1}");
    ritz_plate *plate = KEEL_NEW(setup->arena, ritz_plate, 1);
    const char **names = KEEL_NEW(setup->arena, const char *, count);
    bool *is_extreme = KEEL_NEW(setup->arena, bool, count);
    KEEL_TRY(keel_arena_check(setup->arena, err));
    *plate = (ritz_plate){.terms = (int)keel_get_integer(setup->options, "terms"),
                          .has_density = keel_find(setup->options, "material/density") != NULL,
                          .output_count = count,
                          .outputs = KEEL_NEW(setup->arena, ritz_output, count),
                          .nominal_outputs = KEEL_NEW(setup->arena, double, count),
                          .place = setup->options->place};
    KEEL_TRY(keel_arena_check(setup->arena, err));
    KEEL_TRY(read_numbers(setup, plate, err));
    for (size_t i = 0; i < count; i++) {
        names[i] = outputs->items[i]->key;
        KEEL_TRY(read_output(setup, plate, outputs->items[i], &plate->outputs[i], err));
        is_extreme[i] = plate->outputs[i].kind != MASS && !plate->outputs[i].is_placed;
    }
    model->is_extreme = is_extreme;
    model->self = plate;
    model->output_count = count;
    model->output_names = names;
    model->cost = plate->terms <= CHEAP_TERMS ? KEEL_COST_FORMULA : KEEL_COST_SMALL;
    model->evaluate = evaluate;
    model->check = check;
    model->natural_period = natural_period;
    return KEEL_OK;
}

const keel_model_type keel_model_type_ritz_plate = {
    "ritz-plate", "a simply supported rectangular plate in closed form: deflection, frequencies and buckling",
    ritz_options, create};
