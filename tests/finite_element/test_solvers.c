/* Every solver gives the same answers, and none depends on what it solved before. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "finite_element/model.h"
#include "mechanics/models/finite_element/model.h"

static const char FRAME_INPUTS[] = "H=3 E=2e6 I=1e-3 A=0.02 P=5 d=1e-3";
static const char FRAME[] =
    "nodes: [[0, 0], [0, 3], [4, H], [4, 0], [7, 0]]\n"
    "material: {young: E, density: 1}\nsection: {area: 0.05, inertia: I}\ndivisions: 3\n"
    "members: [[1, 2], [2, 3], {nodes: [4, 3], inertia: 2e-3, young: 1e6}, {nodes: [5, 2], type: truss, "
    "area: A}]\n"
    "supports: [{nodes: [1, 4, 5], fix: all}, {node: 1, displacement: {x: d}}]\n"
    "loads: [{node: 2, force: [P, 0]}, {gravity: [0, -10], case: own}]\n"
    "outputs: {u: {displacement: x, node: 3}, M: {force: moment, case: own}, R: {reaction: x, node: 1}, V: "
    "volume}";

enum { POINTS = 21 };

/* Points scattered round the nominal one, of which the fourth has a negative first input. */
static keel_batch *scattered(test_model m)
{
    keel_batch *batch = KEEL_NEW(test_arena(), keel_batch, 1);
    double *inputs = KEEL_NEW(test_arena(), double, POINTS *m.model->input_count);
    for (size_t j = 0; j < m.model->input_count; j++)
        for (size_t i = 0; i < POINTS; i++) {
            inputs[j * POINTS + i] = m.point[j] * (1 + 0.2 * sin((double)(7 * i + 3 * j)));
            if (i == 3 && !strcmp(m.model->input_labels[j], "E")) inputs[j * POINTS + i] = -1;
        }
    *batch =
        (keel_batch){POINTS, POINTS, inputs, KEEL_NEW(test_arena(), double, POINTS *m.model->output_count)};
    keel_error err;
    assert_ok(m.model->evaluate(m.model, batch, &err), err);
    return batch;
}

static void assert_batches_agree(const keel_batch *a, const keel_batch *b, size_t outputs, double tolerance)
{
    assert_contains(a->failure, "Young's modulus of element 1 is -1");
    assert_string_equal(a->failure, b->failure);
    for (size_t k = 0; k < POINTS * outputs; k++) {
        if (k % POINTS == 3)
            assert_true(isnan(a->outputs[k]) && isnan(b->outputs[k]));
        else
            assert_relative(a->outputs[k], b->outputs[k], tolerance);
    }
}

static void lanes_equal_petsc(void **state)
{
    (void)state;
    test_model banded = model_of(FRAME_INPUTS, FRAME),
               petsc = model_of(FRAME_INPUTS, test_format("solver: petsc\n%s", FRAME));
    assert_int_equal(keel_finite_element_of(banded.model)->statics->settings.kind, KEEL_SOLVER_BANDED);
    assert_int_equal(keel_finite_element_of(petsc.model)->statics->settings.kind, KEEL_SOLVER_DIRECT);
    assert_batches_agree(scattered(banded), scattered(petsc), 4, 1e-10);
}

static void assert_each_point_stands_alone(test_model m)
{
    const keel_batch *batch = scattered(m);
    double *jacobian = KEEL_NEW(test_arena(), double, m.model->input_count *m.model->output_count);
    for (size_t i = POINTS - 1; i > 3; i -= 4) {
        for (size_t j = 0; j < m.model->input_count; j++) m.point[j] = batch->inputs[j * POINTS + i];
        const double *alone = evaluate_at(m, m.point, i % 8 ? jacobian : NULL);
        for (size_t k = 0; k < m.model->output_count; k++)
            assert_memory_equal(&alone[k], &batch->outputs[k * POINTS + i], sizeof(double));
    }
}

static const char *block(const char *solver)
{
    return test_format(
        "solver: %s\ngrid: {size: [4, 1, 1], cells: [10, 3, 3]}\nmaterial: {young: E, poisson: nu, density: "
        "1}\n"
        "supports: [{group: left, fix: x}, {group: bottom, fix: y}, {at: [0, 0, 0], fix: z}]\n"
        "loads: [{group: right, force: [1, -F, 0]}]\n"
        "outputs: {u: {displacement: y, at: [4, 1, 1]}, s: {stress: von-mises}, R: {reaction: y}}",
        solver);
}

static void a_point_has_the_same_bits_anywhere(void **state)
{
    (void)state;
    assert_each_point_stands_alone(model_of(FRAME_INPUTS, FRAME));
    assert_each_point_stands_alone(model_of(FRAME_INPUTS, test_format("solver: petsc\n%s", FRAME)));
    assert_each_point_stands_alone(model_of("E=100 nu=0.3 F=2", block("direct")));
    assert_each_point_stands_alone(model_of("E=100 nu=0.3 F=2", block("multigrid")));
}

static void multigrid_equals_a_factorisation(void **state)
{
    (void)state;
    assert_batches_agree(scattered(model_of("E=100 nu=0.3 F=2", block("multigrid"))),
                         scattered(model_of("E=100 nu=0.3 F=2", block("direct"))), 3, 1e-7);
}

static void only_a_change_of_stiffness_costs_a_factorisation(void **state)
{
    (void)state;
    test_model m = model_of("E=100 F=2 | nu=0.3", block("direct"));
    keel_statics *statics = keel_finite_element_of(m.model)->statics;
    keel_error err;
    for (size_t j = 0; j < 2; j++) {
        evaluate_at(m, m.point, NULL);
        m.point[j] *= 2;
        assert_ok(keel_statics_move(statics, m.point, &err), err);
        assert_int_equal(statics->is_factored, !strcmp(m.model->input_labels[j], "-F"));
    }
}

static void cells_can_be_scaled(void **state)
{
    (void)state;
    test_model m =
        model_of("E=10", "grid: {size: [2, 1], cells: [2, 1]}\nmaterial: {young: E, poisson: 0}\n"
                         "supports: [{group: left, fix: all}]\nloads: [{group: right, traction: [1, 0]}]\n"
                         "outputs: {C: compliance, V: volume}");
    assert_relative(evaluate_at(m, m.point, NULL)[0], 0.2, 1e-12);
    keel_statics_scale(keel_finite_element_of(m.model)->statics, (const double[]){1, 0.25},
                       (const double[]){1, 0.5});
    double jacobian[2] = {0};
    const double *values = evaluate_at(m, m.point, NULL);
    assert_relative(values[0], 0.5, 1e-12);
    assert_relative(values[1], 1.5, 1e-12);
    evaluate_at(m, m.point, jacobian);
    assert_relative(jacobian[0], -0.05, 1e-10);
}

static double number_after(test_output run, const char *key)
{
    if (run.exit_code != 0) fail_msg("%s", run.err);
    assert_contains(run.out, key);
    const char *at = strstr(run.out, key);
    return at ? strtod(at + strlen(key) + strspn(at + strlen(key), "\": "), NULL) : NAN;
}

static const char *block_study(const char *solver)
{
    const char *lines = test_format("%s", block(solver));
    const char *with_mode = test_format("%.*s, f: {frequency: 1}}", (int)strlen(lines) - 1, lines);
    return test_write(
        "block.yaml",
        study_of(with_mode, "parameters: {E: 100, nu: 0.3, F: 2}\nanalyses: [{method: evaluate}]"));
}

static void presets_and_groups_of_ranks(void **state)
{
    (void)state;
    const char *path = block_study("petsc");
    test_output alone = run_keel(1, "run %s --json --force", path);
    const struct {
        int ranks;
        const char *preset;
    } runs[] = {{1, "cholmod"}, {1, "hypre"}, {2, "mumps"}, {2, "gamg"}};
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        test_output run =
            run_keel(runs[i].ranks, "run %s --json --force --ranks-per-model %d -- -options_file %s/%s.opts",
                     path, runs[i].ranks, source_path("config/petsc"), runs[i].preset);
        assert_relative(number_after(run, "\"m.u"), number_after(alone, "\"m.u"), 1e-7);
        assert_relative(number_after(run, "\"m.f"), number_after(alone, "\"m.f"), 1e-7);
    }
    test_output wrong = run_keel(1, "run %s --force -- -pc_type nonesuch", path);
    assert_int_equal(wrong.exit_code, KEEL_ERR_INPUT);
    assert_contains(wrong.err, "nonesuch");
    assert_null(strstr(wrong.err, "PETSC ERROR"));
}

static void every_instruction_set_gives_the_same_bits(void **state)
{
    (void)state;
    const char *path = test_write(
        "frame.yaml",
        study_of(
            FRAME,
            "parameters: {H: 3, E: 2e6, I: 1e-3, A: 0.02, P: 5, d: 1e-3}\nanalyses: [{method: evaluate}]"));
    double widest = number_after(run_keel(1, "run %s --json --force", path), "\"m.u");
    assert_true(widest ==
                number_after(run_shell("KEEL_KERNEL=portable %s run %s --json --force", keel_command(), path),
                             "\"m.u"));
}

static void same_on_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *rest =
        "parameters: {H: 3, A: 0.02, d: 0}\nvariables:\n  E: {distribution: lognormal, mean: 2e6, cov: 0.1}\n"
        "  I: {distribution: lognormal, mean: 1e-3, cov: 0.1}\n  P: {distribution: gumbel, mean: 5, cov: "
        "0.3}\n"
        "limit_states: {g: 1.4e-3 - m.u}\nanalyses: [{method: form}, {method: monte-carlo, samples: 3000}]";
    const char *path = test_write("sampled.yaml", study_of(FRAME, rest));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 2);
    assert_same_on_ranks(
        test_write("sampled-petsc.yaml", study_of(test_format("solver: petsc\n%s", FRAME), rest)), 2);
}

/* Above 15 000 unknowns the runs of a model are journalled. A strip in tension stretches by F L/(E A). */
static void a_group_solves_a_journalled_model(void **state)
{
    (void)state;
    test_write("large.yaml",
               study_of("grid: {size: [4, 1], cells: [180, 45]}\nmaterial: {young: E, poisson: 0}\nsupports: "
                        "[{group: left, fix: all}]\n"
                        "loads: [{group: right, force: [1, 0]}]\noutputs: {u: {displacement: x, at: [4, 1]}}",
                        "variables: {E: {distribution: normal, mean: 10, std: 1}}\nlimit_states: {g: 0.5 - "
                        "m.u}\nanalyses: [evaluate, form]"));
    assert_succeeded(run_shell("timeout 200 %s '%s' run large.yaml --ranks-per-model 2", test_launcher(2),
                               keel_command()));
    assert_near(result_number((test_run){KEEL_OK, "", read_results("large.h5")}, "form/limit_states/g/beta"),
                2, 1e-4);
}

/* The strip's stress is F/t, so the load that gives 1.3 is three deviations up. Bending puts the worst stress
 * into the cells of one rank, so the exact gradient needs the sum over all. */
static void a_group_shares_the_cells_of_a_stress(void **state)
{
    (void)state;
    test_write("stress.yaml",
               study_of("grid: {size: [1, 4], cells: [24, 96]}\nmaterial: {young: 10, poisson: 0}\n"
                        "mesh_check: false\n" /* the worst stress is at a clamped corner */
                        "supports: [{group: bottom, fix: all}]\nloads: [{group: top, force: [H, F]}]\n"
                        "outputs: {worst: {stress: von-mises}, mean: {stress: yy, take: mean}}",
                        "variables: {F: {distribution: normal, mean: 1, std: 0.1},\n"
                        "            H: {distribution: normal, mean: 0.1, std: 0.01}}\n"
                        "limit_states: {pull: 1.3 - m.mean, bend: 4.2 - m.worst}\n"
                        "analyses: [{method: form, sampled_check: false}]"));
    assert_succeeded(run_keel(1, "run stress.yaml -o alone.h5"));
    assert_succeeded(run_keel(3, "run stress.yaml -o shared.h5 --ranks-per-model 3"));
    test_run alone = {.tree = read_results("alone.h5")}, shared = {.tree = read_results("shared.h5")};
    assert_near(result_number(shared, "form/limit_states/pull/beta"), 3, 1e-4);
    assert_near(result_number(shared, "form/limit_states/bend/beta"),
                result_number(alone, "form/limit_states/bend/beta"), 1e-6);
    assert_near(result_number(shared, "form/model_calls"), result_number(alone, "form/model_calls"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_group_solves_a_journalled_model),
                                       cmocka_unit_test(a_group_shares_the_cells_of_a_stress),
                                       cmocka_unit_test(lanes_equal_petsc),
                                       cmocka_unit_test(a_point_has_the_same_bits_anywhere),
                                       cmocka_unit_test(multigrid_equals_a_factorisation),
                                       cmocka_unit_test(only_a_change_of_stiffness_costs_a_factorisation),
                                       cmocka_unit_test(cells_can_be_scaled),
                                       cmocka_unit_test(presets_and_groups_of_ranks),
                                       cmocka_unit_test(every_instruction_set_gives_the_same_bits),
                                       cmocka_unit_test(same_on_ranks_and_after_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
