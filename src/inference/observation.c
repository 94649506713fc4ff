/* What has been observed of an existing structure, as a likelihood in standard space. */
#include "inference/observation.h"

#include <math.h>
#include <string.h>

static const char *const KINDS[] = {"measured", "survived", "not_detected", "likelihood"};

static const keel_option entry_options[] = {
    {"measured", KEEL_OPTION_FORMULA, NULL, "A quantity that was measured; give `value` and `error` too"},
    {"value", KEEL_OPTION_REAL, NULL, "What the measurement read"},
    {"error", KEEL_OPTION_REAL, NULL, "Standard deviation of its normal error", KEEL_POSITIVE},
    {"survived", KEEL_OPTION_FORMULA, NULL,
     "A margin that proved positive, or an inequality that held, as in a proof test"},
    {"not_detected", KEEL_OPTION_FORMULA, NULL,
     "The probability of detection of an inspection that found nothing"},
    {"likelihood", KEEL_OPTION_FORMULA, NULL, "Any other evidence: its probability given the variables"},
    {"time", KEEL_OPTION_REAL, NULL, "When it was observed; by default now"},
    {0}};

const keel_option keel_observation_options[] = {{"observations", KEEL_OPTION_LIST, NULL,
                                                 "What has been observed of this structure",
                                                 .fields = entry_options},
                                                {0}};

const keel_option keel_existing_options[] = {
    {"age", KEEL_OPTION_REAL, NULL, "Present age of an existing structure, which has not failed so far"},
    {.fields = keel_observation_options},
    {0}};

/* `a > b` or `a < b` as a margin, which has a slope to follow; any other text as it is. */
static const char *margin_of(keel_arena *arena, const char *text)
{
    const char *sign = NULL;
    int depth = 0;
    for (const char *c = text; *c; c++) {
        depth += (*c == '(') - (*c == ')');
        if (depth != 0 || (*c != '<' && *c != '>')) continue;
        if (sign) return text;
        sign = c;
    }
    if (!sign) return text;
    return keel_format(arena, "%s((%.*s) - (%s))", *sign == '<' ? "-" : "", (int)(sign - text), text,
                       sign + 1 + (sign[1] == '='));
}

typedef struct {
    keel_analysis *analysis;
    const keel_problem *problem;
    double start, horizon;
} reader;

static keel_status compile(const reader *life, const keel_value *formula, keel_observation *out,
                           keel_error *err)
{
    keel_arena *arena = life->analysis->arena;
    keel_expr expr;
    KEEL_TRY(keel_problem_parse(life->problem, formula, NULL, 0, &expr, err));
    if (out->kind == KEEL_OBSERVED_SURVIVAL) {
        keel_value margin = *formula;
        margin.text = margin_of(arena, formula->text);
        KEEL_TRY(keel_arena_check(arena, err));
        KEEL_TRY(keel_problem_parse(life->problem, &margin, NULL, 0, &expr, err));
    }
    KEEL_TRY(keel_evaluator_create(arena, life->problem, &expr, 1, 0, &out->evaluator, err));
    for (size_t k = 0; life->horizon > life->start && k < life->problem->variable_count; k++)
        if (life->problem->variables[k].process && out->evaluator->reads[k])
            return keel_fail_at(
                err, &formula->place,
                "an observation cannot read the process '%s'; write its value at that time instead",
                life->problem->variables[k].name);
    for (size_t axis = 0; axis < life->problem->dimension; axis++)
        if (out->evaluator->reads[life->problem->axes[axis]]) return KEEL_OK;
    return keel_fail_at(err, &formula->place,
                        "this observation reads no random variable, so it can tell nothing; write what was "
                        "observed as a formula of the variables");
}

static keel_status read_entry(const reader *life, const keel_value *entry, keel_observation *out,
                              keel_error *err)
{
    const keel_value *formula = NULL;
    size_t kinds = 0;
    for (int kind = KEEL_OBSERVED_MEASUREMENT; kind <= KEEL_OBSERVED_LIKELIHOOD; kind++) {
        if (!keel_get(entry, KINDS[kind])) continue;
        formula = keel_get(entry, KINDS[kind]);
        out->kind = (keel_observation_kind)kind;
        kinds++;
    }
    if (kinds != 1)
        return keel_fail_at(
            err, &entry->place,
            "an observation has exactly one of `measured`, `survived`, `not_detected` and `likelihood`");
    out->value = keel_get_real(entry, "value");
    out->error = keel_get_real(entry, "error");
    out->time = keel_get(entry, "time") ? keel_get_real(entry, "time") : life->start;
    if (out->kind == KEEL_OBSERVED_MEASUREMENT && !isfinite(out->value + out->error))
        return keel_fail_at(err, &entry->place,
                            "a measurement needs its `value`, and the std of its `error`");
    if (out->kind != KEEL_OBSERVED_MEASUREMENT && !(isnan(out->value) && isnan(out->error)))
        return keel_fail_at(err, &entry->place, "`value` and `error` go with `measured` only; remove them");
    if (life->horizon > life->start && !(out->time >= 0 && out->time <= life->start))
        return keel_fail_at(
            err, &entry->place,
            "an observation at t = %g is not in the past of a structure of age %g; set `age` to "
            "its present age",
            out->time, life->start);
    return compile(life, formula, out, err);
}

keel_status keel_observations_read(keel_analysis *analysis, double now, double horizon,
                                   keel_observations *out, keel_error *err)
{
    const reader *life = &(reader){analysis, analysis->problem, now, horizon};
    const keel_value *list = keel_get(life->analysis->options, "observations");
    *out = (keel_observations){keel_count(list),
                               KEEL_NEW(life->analysis->arena, keel_observation, keel_count(list))};
    KEEL_TRY(keel_arena_check(life->analysis->arena, err));
    for (size_t k = 0; k < out->count; k++) KEEL_TRY(read_entry(life, list->items[k], &out->items[k], err));
    return KEEL_OK;
}

keel_status keel_observations_open(keel_analysis *analysis, keel_observations *observations, keel_error *err)
{
    for (size_t k = 0; k < observations->count; k++) {
        keel_observation *item = &observations->items[k];
        KEEL_TRY(keel_surface_create(analysis->arena, analysis, item->evaluator, analysis->design, item->time,
                                     &item->surface, err));
    }
    return KEEL_OK;
}

double keel_observation_log_likelihood(const keel_observation *observation, double outcome)
{
    if (isnan(outcome)) return outcome;
    switch (observation->kind) {
    case KEEL_OBSERVED_MEASUREMENT:
        return -0.5 * pow((outcome - observation->value) / observation->error, 2);
    case KEEL_OBSERVED_SURVIVAL:
        return outcome > 0 ? 0 : -INFINITY;
    case KEEL_OBSERVED_NO_DETECTION:
        return outcome < 0 ? NAN : log1p(-outcome);
    default:
        return isinf(outcome) ? NAN : log(outcome);
    }
}

keel_status keel_observations_weigh(const keel_observations *observations, size_t count, const double *u,
                                    double *work, double *log_weights, keel_error *err)
{
    for (size_t k = 0; k < observations->count; k++) {
        const keel_observation *item = &observations->items[k];
        KEEL_TRY(item->surface->block(item->surface, count, count, u, work, err));
        for (size_t i = 0; i < count; i++) {
            double log_likelihood = keel_observation_log_likelihood(item, work[i]);
            if (isnan(log_likelihood))
                return keel_fail(err, KEEL_ERR_ANALYSIS,
                                 "`%s` of observation %zu is %g for some values of the variables; make it %s "
                                 "everywhere, with max() or if()",
                                 KINDS[item->kind], k + 1, work[i],
                                 item->kind >= KEEL_OBSERVED_NO_DETECTION ? "a probability" : "a number");
            log_weights[i] += log_likelihood;
        }
    }
    return KEEL_OK;
}
