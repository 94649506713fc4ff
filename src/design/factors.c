/* Characteristic values, partial factors and the ordinary optimisation that uses them. */
#include "design/factors.h"

#include <math.h>

#include "design/descent.h"
#include "numeric/normal.h"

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

const keel_option keel_factor_options[] = {
    {"resistances", KEEL_OPTION_NAMED, NULL, "variables whose design value is a low fractile over a factor",
     .fields = variable_options},
    {"loads", KEEL_OPTION_NAMED, NULL, "variables whose design value is a high fractile times a factor",
     .fields = variable_options},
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
        factors->variables[variable] = (keel_partial_factor){
            sense,
            isnan(fractile) ? sense * keel_normal_quantile(LOAD_FRACTILE) : keel_normal_quantile(fractile),
            keel_get_real(entry, "characteristic"), keel_get_real(entry, "factor"),
            keel_get_bool(entry, "fixed")};
    }
    return KEEL_OK;
}

keel_status keel_factors_read(keel_design *design, keel_factors *out, keel_error *err)
{
    *out =
        (keel_factors){design, KEEL_NEW(design->arena, keel_partial_factor, design->problem->variable_count),
                       KEEL_NEW(design->arena, double, design->size),
                       KEEL_NEW(design->arena, keel_request, design->state_count),
                       KEEL_NEW(design->arena, double, design->size)};
    KEEL_TRY(keel_arena_check(design->arena, err));
    KEEL_TRY(read_variables(out, "resistances", -1, err));
    KEEL_TRY(read_variables(out, "loads", 1, err));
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
                   pow(variables[j].factor, variables[j].sense);
}

static keel_request request_for(const keel_factors *factors, size_t state, double *gradient)
{
    return (keel_request){
        .output = state, .u = &factors->variables->sense, .place = place_at_design_values, .dd = gradient};
}

static keel_status respond(keel_factors *factors, const double *d, size_t count, keel_error *err)
{
    for (size_t k = 0; k < factors->design->size; k++) factors->reduced[k] = d[k] - factors->margins[k];
    return keel_respond(factors->design->states, factors->reduced, count, factors->requests, err);
}

keel_status keel_factors_evaluate(keel_factors *factors, const double *d, double *gradients, keel_error *err)
{
    const keel_design *design = factors->design;
    for (size_t state = 0; state < design->state_count; state++)
        factors->requests[state] =
            request_for(factors, state, gradients ? gradients + state * design->size : NULL);
    return respond(factors, d, design->state_count, err);
}

static keel_status factored_rows(void *context, const double *d, keel_row *rows, keel_error *err)
{
    keel_factors *factors = context;
    size_t count = 0;
    for (size_t state = 0; state < factors->design->state_count; state++) {
        rows[state].used = rows[state].wanted;
        if (rows[state].used) factors->requests[count++] = request_for(factors, state, rows[state].gradient);
    }
    KEEL_TRY(respond(factors, d, count, err));
    for (size_t k = 0; k < count; k++) rows[factors->requests[k].output].value = factors->requests[k].g;
    return KEEL_OK;
}

keel_status keel_factors_solve(keel_factors *factors, double *d, keel_design_stop *stop, keel_error *err)
{
    keel_descent_task task = {"partial-factors", factors->design->state_count, factored_rows,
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
