#include "fatigue/details.h"

#include <math.h>
#include <string.h>

#include "engine/precision.h"
#include "fatigue/cell_details.h"

const keel_option keel_formula_detail_options[] = {
    {"ranges", KEEL_OPTION_NAMED, NULL,
     "the stress range of each detail as a formula; with a history, its stress for each unit of that"},
    {"means", KEEL_OPTION_NAMED, NULL,
     "the mean stress of each, for Goodman's rule; with a history, its stress where that is 0"},
    {0}};

/* A history of stress needs nothing else. */
static bool has_formulas(const keel_analysis *analysis)
{
    return keel_get(analysis->options, "ranges") ||
           (keel_get(analysis->options, "history") && analysis->problem->model_count == 0);
}

static keel_status check_keys(const keel_analysis *analysis, keel_error *err)
{
    const keel_value *options = analysis->options, *ranges = keel_get(options, "ranges"),
                     *means = keel_get(options, "means"), *ultimate = keel_get(options, "ultimate");
    if (means && !(ranges && ultimate))
        return keel_fail_at(err, &means->key_place, "'means' needs 'ranges' and 'ultimate'");
    if (!has_formulas(analysis)) return KEEL_OK;
    if ((ranges && ranges->count == 0) || keel_get(options, "model") || keel_get(options, "cases") ||
        keel_get(options, "group") || keel_text_is(options, "rule", "mahmoud"))
        return keel_fail_at(err, ranges ? &ranges->key_place : &options->place,
                            "give at least one formula under 'ranges', or else a model with its 'cases', "
                            "'group' and 'rule'; not both");
    for (size_t k = 0; k < keel_count(means); k++)
        if (!keel_get(ranges, means->items[k]->key))
            return keel_fail_at(err, &means->items[k]->key_place, "'ranges' has no detail '%s'",
                                means->items[k]->key);
    for (size_t k = 0; ultimate && !keel_get(options, "history") && k < keel_count(ranges); k++)
        if (!keel_get(means, ranges->items[k]->key))
            return keel_fail_at(err, &ultimate->key_place,
                                "Goodman's rule needs the mean stress of detail '%s'; give it under 'means'",
                                ranges->items[k]->key);
    return KEEL_OK;
}

static keel_status read_formula(const keel_problem *problem, const keel_value *formula, double otherwise,
                                keel_expr *out, keel_error *err)
{
    *out = keel_graph_constant(problem->graph, otherwise);
    if (!formula) return KEEL_OK;
    KEEL_TRY(keel_expect(formula, KEEL_TEXT, formula->key, "a formula of the stress", err));
    return keel_problem_parse(problem, formula, NULL, 0, out, err);
}

static keel_status read_formulas(keel_analysis *analysis, const keel_life_law *law, keel_details *out,
                                 keel_evaluator **evaluator, keel_error *err)
{
    const keel_value *ranges = keel_get(analysis->options, "ranges"),
                     *means = keel_get(analysis->options, "means");
    size_t count = ranges ? ranges->count : 1, width = KEEL_LIFE_PARAMETERS + (means ? 2 : 1) * count;
    keel_expr *exprs = KEEL_NEW(analysis->arena, keel_expr, width), *own = exprs + KEEL_LIFE_PARAMETERS;
    const char **names = KEEL_NEW(analysis->arena, const char *, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    memcpy(exprs, law->formulas, sizeof law->formulas);
    for (size_t k = 0; k < count; k++) {
        names[k] = ranges ? ranges->items[k]->key : "history";
        KEEL_TRY(read_formula(analysis->problem, ranges ? ranges->items[k] : NULL, 1, &own[k], err));
        if (means)
            KEEL_TRY(read_formula(analysis->problem, keel_get(means, names[k]), 0, &own[count + k], err));
    }
    KEEL_TRY(keel_evaluator_create(analysis->arena, analysis->problem, exprs, width, 0, evaluator, err));
    (*evaluator)->is_model_call = true;
    *out = (keel_details){.count = count, .names = names, .has_means = means != NULL, .volume = NAN};
    return KEEL_OK;
}

keel_status keel_details_check(keel_analysis *analysis, const keel_life_law *law, keel_error *err)
{
    KEEL_TRY(check_keys(analysis, err));
    keel_details details;
    keel_evaluator *evaluator;
    return has_formulas(analysis) ? read_formulas(analysis, law, &details, &evaluator, err)
                                  : keel_cell_details_check(analysis, err);
}

keel_status keel_details_create(keel_analysis *analysis, const keel_life_law *law, keel_details *out,
                                keel_error *err)
{
    if (!has_formulas(analysis)) return keel_cell_details_create(analysis, law, out, err);
    keel_evaluator *evaluator;
    KEEL_TRY(read_formulas(analysis, law, out, &evaluator, err));
    KEEL_TRY(keel_measure_precision(analysis, evaluator, false, err));
    return keel_surface_create(analysis->arena, analysis, evaluator, analysis->design, analysis->time,
                               &out->surface, err);
}

/* The first output that is not a number, or their count. A limit of the curve may be infinite. */
static size_t first_undefined(const keel_details *details, const double *outputs, size_t stride)
{
    size_t k = 0;
    while (k < KEEL_LIFE_PARAMETERS && !isnan(outputs[k * stride])) k++;
    while (k >= KEEL_LIFE_PARAMETERS && k < details->surface->output_count && isfinite(outputs[k * stride]))
        k++;
    return k;
}

bool keel_details_are_defined(const keel_details *details, const double *outputs, size_t stride)
{
    return first_undefined(details, outputs, stride) == details->surface->output_count;
}

keel_status keel_details_fail(const keel_details *details, const double *u, keel_error *err)
{
    keel_surface *surface = details->surface;
    keel_analysis *analysis = surface->analysis;
    double *outputs = KEEL_NEW(analysis->arena, double, surface->output_count),
           *point = KEEL_NEW(analysis->arena, double, analysis->problem->input_count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(keel_surface_evaluate(surface, 1, u, outputs, err));
    if (details->cells) KEEL_TRY(keel_cell_details_solve(details->cells, err));
    size_t k = first_undefined(details, outputs, 1);
    surface->locate(surface, u, point);
    const char *what = k < KEEL_LIFE_PARAMETERS
                           ? "'factor', 'damage', 'ultimate' or a number of the curve"
                           : keel_format(analysis->arena, "the stress of '%s'",
                                         details->names[(k - KEEL_LIFE_PARAMETERS) % details->count]);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    return keel_fail_at_point(analysis, what, point, err);
}
