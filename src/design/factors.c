/* Characteristic values, partial factors and the ordinary optimisation that uses them. */
#include "design/factors.h"

#include <math.h>
#include <string.h>

#include "design/descent.h"
#include "numeric/normal.h"

/* The usual characteristic value. */
static const double LOAD_FRACTILE = 0.95;

static const keel_option variable_options[] = {
    {"factor", KEEL_OPTION_REAL, "1", "partial factor: divides a resistance, multiplies a load",
     KEEL_POSITIVE},
    {"fractile", KEEL_OPTION_REAL, NULL,
     "probability below the characteristic value; 0.05 for a resistance, 0.95 for a load", .lower = 1e-12,
     .upper = 1 - 1e-12},
    {"characteristic", KEEL_OPTION_REAL, NULL, "the characteristic value itself, instead of a fractile"},
    {"fixed", KEEL_OPTION_BOOL, "false", "calibration keeps this factor as given"},
    {0}};

static const keel_option load_options[] = {
    {.fields = variable_options},
    {"combination", KEEL_OPTION_REAL, NULL,
     "psi_0: makes it a variable load, which is multiplied by this too unless it leads", .lower = 0,
     .upper = 1},
    {"reduction", KEEL_OPTION_REAL, NULL,
     "xi: makes it a permanent load, which is multiplied by this too in 6.10b", KEEL_POSITIVE, 0, 1},
    {"fixed_combination", KEEL_OPTION_BOOL, "true", "calibration keeps psi_0 as given"},
    {0}};

const keel_option keel_factor_options[] = {
    {"resistances", KEEL_OPTION_NAMED, NULL, "variables whose design value is a low fractile over a factor",
     .fields = variable_options},
    {"loads", KEEL_OPTION_NAMED, NULL, "variables whose design value is a high fractile times a factor",
     .fields = load_options},
    {"equations", KEEL_OPTION_CHOICE, NULL,
     "of EN 1990: 6.10, or the worse of 6.10a and 6.10b, which is the default if a load has a `reduction`",
     .choices = "6.10|6.10ab"},
    {"margins", KEEL_OPTION_NAMED, NULL, "amounts taken off design variables in the limit states"},
    {0}};

static keel_value key_of(const keel_value *entry)
{
    return (keel_value){.type = KEEL_TEXT, .text = entry->key, .place = entry->key_place};
}

static keel_status read_variables(keel_factors *factors, const char *key, double sense, keel_error *err)
{
    const keel_value *named = keel_get(factors->design->options, key);
    for (size_t k = 0; k < keel_count(named); k++) {
        const keel_value *entry = named->items[k];
        keel_value name = key_of(entry);
        size_t variable;
        KEEL_TRY(keel_problem_find_variable(factors->design->problem, &name, &variable, err));
        if (factors->variables[variable].sense != 0)
            return keel_fail_at(err, &name.place, "'%s' is both a resistance and a load; list it once",
                                name.text);
        if (keel_get(entry, "fractile") && keel_get(entry, "characteristic"))
            return keel_fail_at(err, &name.place, "give '%s' a fractile or a characteristic value, not both",
                                name.text);
        double fractile = keel_get_real(entry, "fractile");
        if (keel_get(entry, "combination") && keel_get(entry, "reduction"))
            return keel_fail_at(
                err, &name.place,
                "'%s' is either a variable load, with a 'combination', or a permanent one, with a "
                "'reduction'; keep one",
                name.text);
        factors->variables[variable] =
            (keel_partial_factor){.sense = sense,
                                  .fractile = isnan(fractile) ? sense * keel_normal_quantile(LOAD_FRACTILE)
                                                              : keel_normal_quantile(fractile),
                                  .characteristic = keel_get_real(entry, "characteristic"),
                                  .factor = keel_get_real(entry, "factor"),
                                  .combination = keel_get_real(entry, "combination"),
                                  .reduction = keel_get_real(entry, "reduction"),
                                  .is_fixed = keel_get_bool(entry, "fixed"),
                                  .is_combination_fixed = !keel_get(entry, "combination") ||
                                                          keel_get_bool(entry, "fixed_combination")};
    }
    return KEEL_OK;
}

static bool is_variable_load(const keel_partial_factor *factor)
{
    return factor->sense > 0 && !isnan(factor->combination);
}

static keel_status count_combinations(keel_factors *factors, keel_error *err)
{
    const keel_value *options = factors->design->options, *loads = keel_get(options, "loads");
    size_t variable_loads = 0;
    const keel_value *unsorted = NULL;
    for (size_t k = 0; k < keel_count(loads); k++) {
        const keel_value *load = loads->items[k];
        variable_loads += keel_get(load, "combination") != NULL;
        factors->has_pair |= keel_get(load, "reduction") != NULL;
        if (!keel_get(load, "combination") && !keel_get(load, "reduction")) unsorted = load;
    }
    if (keel_get(options, "equations")) factors->has_pair = keel_text_is(options, "equations", "6.10ab");
    if (factors->has_pair && unsorted)
        return keel_fail_at(err, &unsorted->key_place,
                            "6.10a and 6.10b must know what kind of load '%s' is; give a permanent one its "
                            "'reduction', as 0.85, and a variable one its 'combination', as 0.7",
                            unsorted->key);
    factors->combination_count = variable_loads > 0 ? variable_loads + factors->has_pair : 1;
    return KEEL_OK;
}

keel_status keel_factors_read(keel_design *design, keel_factors *out, keel_error *err)
{
    keel_arena *arena = design->arena;
    *out = (keel_factors){.design = design,
                          .variables = KEEL_NEW(arena, keel_partial_factor, design->problem->variable_count),
                          .margins = KEEL_NEW(arena, double, design->size),
                          .requests = KEEL_NEW(arena, keel_request, design->state_count),
                          .reduced = KEEL_NEW(arena, double, design->size)};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(read_variables(out, "resistances", -1, err));
    KEEL_TRY(read_variables(out, "loads", 1, err));
    KEEL_TRY(count_combinations(out, err));
    out->combined =
        KEEL_NEW(arena, keel_partial_factor, (out->combination_count * design->problem->variable_count));
    out->rows = KEEL_NEW(arena, keel_request, (out->combination_count * design->state_count));
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_value *margins = keel_get(design->options, "margins");
    for (size_t k = 0; k < keel_count(margins); k++) {
        keel_value name = key_of(margins->items[k]);
        size_t variable;
        KEEL_TRY(keel_problem_find_design(design->problem, &name, &variable, err));
        KEEL_TRY(keel_read_real(margins->items[k], "a margin", &design->problem->constants,
                                &out->margins[variable], err));
    }
    return KEEL_OK;
}

double keel_characteristic_value(const keel_partial_factor *factor, const keel_law *law)
{
    return isnan(factor->characteristic) ? keel_law_from_normal(law, factor->fractile)
                                         : factor->characteristic;
}

static void place_at_design_values(const keel_joint *joint, const double *data, double *x)
{
    const keel_partial_factor *variables = (const keel_partial_factor *)data;
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    keel_place_at_means(joint, NULL, x);
    for (size_t j = 0; j < spec->variable_count; j++)
        if (variables[j].sense != 0)
            x[j] = keel_characteristic_value(&variables[j], spec->laws[j]) *
                   pow(variables[j].factor, variables[j].sense) * variables[j].share;
}

/* Each variable load leads one combination. The one after those is 6.10a, where none does. */
const char *keel_factors_equation(const keel_factors *factors, size_t combination, size_t *leading)
{
    *leading = SIZE_MAX;
    for (size_t j = 0, seen = 0; j < factors->design->problem->variable_count; j++)
        if (is_variable_load(&factors->variables[j]) && seen++ == combination) *leading = j;
    if (!factors->has_pair) return "6.10";
    return *leading == SIZE_MAX ? "6.10a" : "6.10b";
}

static void combine(keel_factors *factors)
{
    size_t count = factors->design->problem->variable_count;
    for (size_t c = 0; c < factors->combination_count; c++) {
        size_t leading;
        keel_factors_equation(factors, c, &leading);
        keel_partial_factor *own =
            memcpy(factors->combined + c * count, factors->variables, count * sizeof *own);
        for (size_t j = 0; j < count; j++) {
            own[j].share = 1;
            if (is_variable_load(&own[j]))
                own[j].share = j == leading ? 1 : own[j].combination;
            else if (own[j].sense > 0 && factors->has_pair && leading != SIZE_MAX)
                own[j].share = own[j].reduction;
        }
    }
}

/* A row is one limit state in one combination, with the limit states running fastest. */
static keel_request request_for(const keel_factors *factors, size_t row, double *gradient)
{
    const keel_design *design = factors->design;
    const keel_partial_factor *own =
        factors->combined + row / design->state_count * design->problem->variable_count;
    return (keel_request){.output = row % design->state_count,
                          .u = &own->sense,
                          .place = place_at_design_values,
                          .dd = gradient};
}

size_t keel_factors_combination_of(const keel_factors *factors, const keel_request *request)
{
    size_t count = factors->design->problem->variable_count;
    return count > 0 ? (size_t)((const keel_partial_factor *)request->u - factors->combined) / count : 0;
}

static keel_status respond(keel_factors *factors, const double *d, size_t count, keel_request *requests,
                           keel_error *err)
{
    combine(factors);
    for (size_t k = 0; k < factors->design->size; k++) factors->reduced[k] = d[k] - factors->margins[k];
    return keel_respond(factors->design->states, factors->reduced, count, requests, err);
}

keel_status keel_factors_evaluate(keel_factors *factors, const double *d, double *gradients, keel_error *err)
{
    const keel_design *design = factors->design;
    size_t states = design->state_count, count = factors->combination_count * states;
    for (size_t row = 0; row < count; row++) factors->rows[row] = request_for(factors, row, NULL);
    if (count > states) KEEL_TRY(respond(factors, d, count, factors->rows, err));
    for (size_t state = 0; state < states; state++) {
        size_t worst = state;
        for (size_t row = state; row < count; row += states)
            if (isnan(factors->rows[row].g) || factors->rows[row].g < factors->rows[worst].g) worst = row;
        factors->requests[state] =
            request_for(factors, worst, gradients ? gradients + state * design->size : NULL);
    }
    return respond(factors, d, states, factors->requests, err);
}

static keel_status factored_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    keel_factors *factors = context;
    size_t row_count = factors->combination_count * factors->design->state_count, count = 0;
    for (size_t row = 0; row < row_count; row++) {
        rows[row].used = rows[row].wanted;
        if (rows[row].used) factors->rows[count++] = request_for(factors, row, rows[row].gradient);
    }
    KEEL_TRY(respond(factors, d, count, factors->rows, err));
    for (size_t row = row_count; row-- > 0;)
        if (rows[row].used) rows[row].value = factors->rows[--count].g;
    return KEEL_OK;
}

keel_status keel_factors_solve(keel_factors *factors, double *d, keel_design_stop *stop, keel_error *err)
{
    keel_descent_task task = {.label = "partial-factors",
                              .row_count = factors->combination_count * factors->design->state_count,
                              .evaluate = factored_rows,
                              .context = factors};
    return keel_descend(factors->design, &task, d, stop, err);
}

bool keel_factors_is_active(const keel_factors *factors, const double *d, size_t state)
{
    const keel_design *design = factors->design;
    double slope = 0;
    for (size_t k = 0; k < design->size; k++)
        slope = hypot(slope, factors->requests[state].dd[k] * keel_design_size(design, k, d[k]));
    return factors->requests[state].g <= fmax(1e-4, design->progress->tolerance) * slope;
}
