/* The method `evaluate`: everything in the study, once, at the means. */
#include <math.h>

#include "engine/evaluate.h"

/* Where a value goes: result/GROUP/NAME, or result/GROUP/NAME/FIELD. */
typedef struct {
    const char *group, *name, *field;
    const keel_output_shape *shape; /* of a vector, whose elements make the column FIELD */
} destination;

typedef struct {
    keel_buffer exprs, destinations;
} request;

static void ask(request *asked, keel_expr expr, destination where)
{
    keel_buffer_append(&asked->exprs, &expr, sizeof expr);
    keel_buffer_append(&asked->destinations, &where, sizeof where);
}

static keel_status list_quantities(const keel_analysis *analysis, request *asked, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    for (size_t i = 0; i < problem->model_count; i++) {
        const keel_model *model = &problem->models[i].model;
        for (size_t k = 0; k < model->output_count; k++) {
            const keel_output_shape *shape = keel_model_shape_of(model, k);
            ask(asked, problem->models[i].outputs[k],
                (destination){.group = shape ? "vectors" : "outputs",
                              .name = keel_format(analysis->arena, "%s.%s", model->name,
                                                  shape ? shape->name : model->output_names[k]),
                              .field = shape ? "value" : NULL,
                              .shape = shape});
        }
    }
    for (size_t i = 0; i < keel_count(problem->definitions); i++) {
        keel_expr expr;
        KEEL_TRY(keel_problem_parse(problem, problem->definitions->items[i], NULL, 0, &expr, err));
        ask(asked, expr, (destination){"definitions", problem->definitions->items[i]->key});
    }
    for (size_t i = 0; i < problem->limit_state_count; i++)
        ask(asked, problem->limit_states[i].expr,
            (destination){"limit_states", problem->limit_states[i].name, "g"});
    if (problem->objective != KEEL_NO_EXPR) ask(asked, problem->objective, (destination){NULL, "objective"});
    for (size_t i = 0; i < problem->constraint_count; i++)
        ask(asked, problem->constraints[i].margin,
            (destination){"constraints", problem->constraints[i].name, "margin"});
    return keel_arena_check(analysis->arena, err);
}

static keel_status run(keel_analysis *analysis, keel_error *err)
{
    const keel_problem *problem = analysis->problem;
    keel_arena *arena = analysis->arena;
    request asked = {{arena}, {arena}};
    KEEL_TRY(list_quantities(analysis, &asked, err));
    size_t count = asked.exprs.size / sizeof(keel_expr);
    keel_evaluator *evaluator;
    const keel_joint *joint;
    KEEL_TRY(keel_evaluator_create(arena, problem, asked.exprs.data, count, 0, &evaluator, err));
    KEEL_TRY(keel_problem_joint(problem, arena, analysis->design, analysis->time, &joint, err));
    double *point = KEEL_NEW(arena, double, problem->input_count);
    double *values = KEEL_NEW(arena, double, count);
    KEEL_TRY(keel_arena_check(arena, err));
    keel_problem_mean_point(problem, joint, analysis->design, analysis->time, point);
    KEEL_TRY(keel_evaluate(analysis, evaluator, 1, point, values, err));

    const destination *destinations = asked.destinations.data;
    for (size_t k = 0; k < count; k++) {
        keel_value *parent =
            destinations[k].group ? keel_map(analysis->result, destinations[k].group) : analysis->result;
        if (destinations[k].field) parent = keel_map(parent, destinations[k].name);
        if (destinations[k].shape) {
            if (keel_count(parent) == 0) keel_output_shape_write_abscissa(destinations[k].shape, parent);
            keel_append_real(parent, destinations[k].field, values[k]);
            continue;
        }
        keel_set_real(parent, destinations[k].field ? destinations[k].field : destinations[k].name,
                      values[k]);
    }
    for (size_t k = 0; k < count; k++)
        if (isnan(values[k]))
            return keel_fail_at_point(analysis, keel_format(arena, "'%s'", destinations[k].name), point, err);
    analysis->converged = true;
    return KEEL_OK;
}

static keel_forecast forecast(const keel_analysis *analysis, double step)
{
    (void)analysis;
    (void)step;
    return (keel_forecast){1, 1};
}

const keel_method keel_method_evaluate = {
    .name = "evaluate",
    .help = "one run at the means: model outputs, definitions, g, objective and constraints",
    .run = run,
    .forecast = forecast,
    .flags = KEEL_TAKES_STEPS};
