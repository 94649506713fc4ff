/* A variant that a model type offers by itself, as a reduced basis would. */
#include <math.h>

#include "numeric/normal.h"
#include "study/run.h"
#include "support/support.h"

static const double ROUGHNESS = 0.01;
static size_t full_runs;

static keel_status solve(keel_model *model, keel_batch *batch, keel_error *err)
{
    (void)model;
    (void)err;
    for (size_t i = 0; i < batch->count; i++) batch->outputs[i] = batch->inputs[i];
    full_runs += batch->count;
    return KEEL_OK;
}

static keel_status approximate(keel_model *model, keel_batch *batch, keel_error *err)
{
    (void)model;
    (void)err;
    for (size_t i = 0; i < batch->count; i++) {
        batch->outputs[i] = batch->inputs[i] + ROUGHNESS * sin(50 * batch->inputs[i]);
        batch->outputs[batch->stride + i] = ROUGHNESS;
    }
    return KEEL_OK;
}

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    static const char *const names[] = {"y", "y_error"};
    static const keel_model reduced = {.name = "reduced",
                                       .relative_cost = 1e-3,
                                       .cost = KEEL_COST_SMALL,
                                       .output_count = 2,
                                       .output_names = names,
                                       .evaluate = approximate};
    model->output_count = 1;
    model->output_names = names;
    model->cost = KEEL_COST_LARGE;
    model->evaluate = solve;
    model->variant_count = 1;
    model->variants = &reduced;
    return setup->bind(setup, "x", &setup->options->place, &(keel_quantity){0}, err);
}

static test_run count_failures(const char *g)
{
    static const keel_option options[] = {{0}};
    static const keel_model_type type = {
        .name = "reducible", .help = "", .options = options, .create = create};
    const keel_plan_source source = {
        .path = test_path("study.yaml"),
        .text = test_format("variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                            "models: {m: {type: reducible}}\nlimit_states: {g: '%s'}\n"
                            "analyses: [{method: monte-carlo, samples: 50000}]\n",
                            g),
        .model_types = (const keel_model_type *const[]){&type, NULL}};
    test_run run = {.message = ""};
    keel_error err;
    assert_ok(keel_run(test_arena(), &source, &(keel_run_settings){.engine = {.ranks_per_model = 1}},
                       &run.tree, &err),
              err);
    return run;
}

static void sampling_solves_in_full_only_where_the_sign_is_in_doubt(void **state)
{
    (void)state;
    test_run screened = count_failures("4 - m.y^2");
    assert_near(result_number(screened, "monte-carlo/limit_states/g/failures"),
                result_number(count_failures("4 - x^2"), "monte-carlo/limit_states/g/failures"), 0);
    double in_doubt = 2 * keel_normal_pdf(2) * 4 * ROUGHNESS; /* two errors either side of both limits */
    assert_relative((double)full_runs, 50000 * in_doubt, 0.3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sampling_solves_in_full_only_where_the_sign_is_in_doubt)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
