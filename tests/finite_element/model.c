/* Stating a finite-element model in a few lines. */
#include "finite_element/model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mechanics/solver/petsc.h"
#include "study/plan.h"

const char *study_of(const char *lines, const char *rest)
{
    keel_buffer text = {.arena = test_arena()};
    keel_buffer_print(&text, "models:\n  m:\n%s",
                      strncmp(lines, "type:", strlen("type:")) ? "    type: finite-element\n" : "");
    while (*lines) {
        int length = (int)strcspn(lines, "\n");
        keel_buffer_print(&text, "    %.*s\n", length, lines);
        lines += length + (lines[length] == '\n');
    }
    keel_buffer_print(&text, "%s\n", rest);
    return text.data;
}

test_run solve(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *lines = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    return run_text("%s", study_of(lines, "analyses: [{method: evaluate}]"));
}

double output(test_run run, const char *name)
{
    return result_number(run, "evaluate/outputs/m.%s", name);
}

/* The names before a bar become design variables, and those after it parameters. */
static const char *sections_of(const char *inputs)
{
    keel_buffer text = {.arena = test_arena()};
    const char *form = "  %.*s: {start: %s}\n";
    char *rest = NULL;
    keel_buffer_print(&text, "analyses: [{method: evaluate}]\ndesign:\n");
    for (char *word = strtok_r(test_format("%s", inputs), " ", &rest); word;
         word = strtok_r(NULL, " ", &rest)) {
        int length = (int)strcspn(word, "=");
        if (*word == '|') {
            keel_buffer_print(&text, "parameters:\n");
            form = "  %.*s: %s\n";
        } else {
            keel_buffer_print(&text, form, length, word, word + length + 1);
        }
    }
    return text.data;
}

static keel_arena *models;

static void release_models(void)
{
    keel_arena_destroy(models);
}

/* Exit handlers run in reverse order, so the models free their PETSc objects before PETSc ends. */
static keel_arena *models_arena(void)
{
    if (models) return models;
    keel_error err;
    assert_ok(keel_petsc_start(NULL, &err), err);
    models = keel_arena_create();
    atexit(release_models);
    return models;
}

test_model model_of(const char *inputs, const char *lines)
{
    keel_plan_source source = {.path = test_path("study.yaml"), .text = study_of(lines, sections_of(inputs))};
    keel_plan *plan;
    keel_error err;
    assert_ok(keel_plan_load(models_arena(), &source, &keel_idle_host, &plan, &err), err);
    keel_problem_model *entry = &plan->problem->models[0];
    return (test_model){&entry->model,
                        keel_copy(test_arena(), entry->nominal, entry->model.input_count, sizeof(double))};
}

double *evaluate_at(test_model m, const double *point, double *jacobian)
{
    keel_batch batch = {1, 1, point, KEEL_NEW(test_arena(), double, m.model->output_count), jacobian};
    keel_error err;
    assert_ok(m.model->evaluate(m.model, &batch, &err), err);
    assert_string_equal(batch.failure, "");
    return batch.outputs;
}

/* Judged as elasticities, so that one tolerance serves all units. Five points allow a step well above the
 * rounding of finely divided members. */
void assert_gradients_within(test_model m, double step, double tolerance)
{
    size_t inputs = m.model->input_count, outputs = m.model->output_count;
    double *jacobian = KEEL_NEW(test_arena(), double, inputs *outputs);
    double *values = evaluate_at(m, m.point, jacobian);
    assert_memory_equal(values, evaluate_at(m, m.point, NULL), outputs * sizeof *values);
    for (size_t j = 0; j < inputs; j++) {
        double centre = m.point[j], scale = centre == 0 ? 1 : fabs(centre);
        const double offsets[4] = {1, -1, 2, -2}, *at[4];
        for (int k = 0; k < 4; k++) {
            m.point[j] = centre + offsets[k] * step * scale;
            at[k] = evaluate_at(m, m.point, NULL);
        }
        m.point[j] = centre;
        for (size_t i = 0; i < outputs; i++) {
            double exact = jacobian[i * inputs + j] * scale / values[i],
                   differenced =
                       (8 * (at[0][i] - at[1][i]) - (at[2][i] - at[3][i])) / (12 * step * values[i]);
            if (!(fabs(exact - differenced) <= tolerance * fmax(1, fabs(exact))))
                fail_msg("%s by %s: %.10g against %.10g", m.model->output_names[i], m.model->input_labels[j],
                         exact, differenced);
        }
    }
}

test_model model_from(const char *inputs, const char *format, ...)
{
    static char lines[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lines, sizeof lines, format, arguments);
    va_end(arguments);
    return model_of(inputs, lines);
}

double *outputs_of(test_model m)
{
    return evaluate_at(m, m.point, NULL);
}
