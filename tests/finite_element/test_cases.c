/* The shipped studies, against values from independent programs. */
#include "finite_element/model.h"

static void five_storey_frame(void **state)
{
    (void)state;
    test_run run = run_shipped("reliability/grace-frame", NULL, NULL);
    assert_int_equal(run.status, KEEL_OK);
    assert_relative(result_number(run, "evaluate/outputs/frame.sway"), 0.01943896, 1e-6);
    assert_near(result_number(run, "form/limit_states/sway/beta"), 3.4222, 2e-4);
    assert_relative(result_number(run, "form/limit_states/sway/design_point/F1"), 326.0, 0.002);
    assert_near(result_number(run, "grace/limit_states/sway/beta"), 3.4222, 0.005);
    assert_true(result_number(run, "grace/model_calls") <= 86);
}

/* By importance sampling in NumPy: 4.89e-4, with a coefficient of variation of 2 %. */
static void truncated_frame(void **state)
{
    (void)state;
    test_run run = run_shipped("reliability/frame-sway", NULL, NULL);
    assert_int_equal(run.status, KEEL_OK);
    assert_relative(result_number(run, "importance/limit_states/sway/pf"), 4.89e-4, 0.1);
    assert_relative(result_number(run, "subset/limit_states/sway/pf"), 4.89e-4, 0.2);
}

static void cantilever(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/cantilever", NULL, NULL);
    assert_near(result_number(run, "form/limit_states/yield/beta"), 2.5254, 2e-4);
    assert_relative(result_number(run, "form/limit_states/yield/design_point/a"), 0.45316, 0.001);
    assert_near(result_number(run, "sorm/limit_states/yield/beta"), 2.5156, 0.005);
}

static void i_beam(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/i-beam", NULL, NULL);
    assert_relative(result_number(run, "evaluate/outputs/beam.stress"), 10.0601, 1e-5);
    assert_relative(result_number(run, "evaluate/outputs/beam.down"), -0.053725, 2e-5);
    assert_relative(result_number(run, "evaluate/outputs/beam.aside"), 0.031191, 2e-5);
    assert_near(result_number(run, "form/limit_states/stress/beta"), 2.5219, 0.002);
    assert_near(result_number(run, "form/limit_states/vertical/beta"), 6.9747, 0.002);
    assert_near(result_number(run, "form/limit_states/lateral/beta"), 7.0166, 0.002);
    assert_near(result_number(run, "form/system/beta"), 2.5219, 0.002);
}

static void oscillator(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/oscillator", NULL, NULL);
    assert_near(result_number(run, "form/limit_states/displacement/beta"), 1.8651, 2e-4);
    assert_relative(result_number(run, "form/limit_states/displacement/design_point/t1"), 1.21439, 1e-3);
}

static void bare_dome(void **state)
{
    (void)state;
    test_run run = solve(
        "mesh: %s\nsection: {shape: tube, diameter: 0.18, wall: 0.004, shear_deformation: false}\n"
        "material: {young: 2.1e11, poisson: 0.3, density: 7800}\ndamping: {loss_factor: 0.01}\n"
        "supports: [{group: feet, fix: all}]\nloads: [{node: 1, force: [0, 0, -1]}]\n"
        "outputs: {M: mass, f1: {frequency: 1}, f2: {frequency: 2}, f3: {frequency: 3}, f4: {frequency: 4},\n"
        "  f5: {frequency: 5}, w: {displacement: z, node: 1}, b: {buckling_factor: 1},\n"
        "  R: {reaction: magnitude, take: max}, H: {harmonic: z, node: 1, frequencies: {from: 26, to: 36, "
        "step: 0.05}}}",
        source_path("config/studies/finite-element/dome.msh"));
    const double frequencies[] = {28.153, 28.153, 32.238, 33.055, 33.055};
    for (int i = 0; i < 5; i++) assert_near(output(run, test_format("f%d", i + 1)), frequencies[i], 1e-3);
    assert_relative(output(run, "M"), 7985.4, 1e-5);
    assert_relative(output(run, "w"), -1.02855e-7, 1e-5);
    assert_relative(output(run, "b"), 3.6747e6, 1e-4);
    assert_relative(output(run, "R"), 0.081340, 1e-4);
    assert_relative(output(run, "H"), 3.08964e-6, 2e-5); /* a scan in steps of 0.002 */
}

static void dome_with_absorber(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/dome-absorber", NULL, NULL);
    assert_relative(result_number(run, "evaluate/outputs/dome.receptance"), 2.6880e-7, 1e-4);
    assert_near(result_number(run, "form/limit_states/vibration/beta"), 0.7401, 0.002);
}

static void dome_with_four_requirements(void **state)
{
    (void)state;
    test_run run = run_shipped("finite-element/dome-series", NULL, NULL);
    assert_near(result_number(run, "evaluate/outputs/dome.f1"), 24.333, 1e-3);
    assert_near(result_number(run, "form/limit_states/any/beta"), 3.5186, 0.002);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(five_storey_frame),  cmocka_unit_test(truncated_frame),
        cmocka_unit_test(cantilever),         cmocka_unit_test(i_beam),
        cmocka_unit_test(oscillator),         cmocka_unit_test(bare_dome),
        cmocka_unit_test(dome_with_absorber), cmocka_unit_test(dome_with_four_requirements)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
