/* Layouts against closed forms. */
#include <math.h>

#include "support/support.h"

static test_run optimise(const char *model, const char *analyses)
{
    return converged(run_text(
        "models:\n  m: {type: finite-element, material: {young: 1, poisson: 0}, %s}\nanalyses: [%s]\n", model,
        analyses));
}

/* Without a penalty, a bar in tension is best left uniform: its compliance is F^2 L/(E A f). */
static void a_bar_in_tension_stays_uniform_in_3d(void **state)
{
    (void)state;
    test_run run =
        optimise("grid: {size: [6, 2, 2], cells: [6, 2, 2]}, supports: [{group: left, fix: all}],\n"
                 "    loads: [{group: right, force: [2, 0, 0]}], outputs: {c: compliance}",
                 "{method: simp, penalty: 1, volume_fraction: 0.4}");
    assert_relative(result_number(run, "simp/compliance"), 4 * 6 / (4 * 0.4), 1e-3);
}

/* The void leaves one strip for each of two load cases, and the material is shared as the loads are. */
static void load_cases_share_the_material_round_a_void(void **state)
{
    (void)state;
    const char *model =
        "grid: {size: [8, 3], cells: [8, 3]}, supports: [{group: left, fix: all}, {nodes: all, fix: y}],\n"
        "    groups: {gap: {where: {x: [0, 8], y: [1, 2]}}, lower: {where: {x: [0, 8], y: [0, 1]}}}, "
        "outputs: {v: volume}, loads: "
        "[\n"
        "    {where: {x: 8, y: [0, 1]}, force: [1, 0], case: a}, {where: {x: 8, y: [2, 3]}, force: [2, 0], "
        "case: b}]";
    test_run run = optimise(
        model,
        "{method: simp, penalty: 1, filter: none, volume_fraction: 0.3, void: gap, tolerance: 1e-3},\n"
        "  {name: kept, method: simp, penalty: 1, filter: none, void: gap, solid: lower, tolerance: 1e-3}");
    assert_relative(result_number(run, "simp/compliance"), 8 * (1 / 0.3 + 4 / 0.6), 2e-3);
    assert_relative(result_number(run, "kept/compliance"), 8 * (1 + 4 / 0.5), 2e-3);
}

/* A load at height 1 above a corner-pinned square of side 2: four legs of length sqrt(3), and a load path
 * of 3. */
static void a_ground_structure_in_3d(void **state)
{
    (void)state;
    test_run run = optimise("grid: {size: [2, 2, 1], cells: [2, 2, 1]}, outputs: {c: compliance}, loads: "
                            "[{at: [1, 1, 1], force: [0, 0, -1]}],\n"
                            "    supports: [{nodes: [1, 3, 7, 9], fix: all}]",
                            "{method: ground-structure, stress: 2}");
    assert_relative(result_number(run, "ground-structure/load_path"), 3, 1e-6);
    assert_relative(result_number(run, "ground-structure/volume"), 1.5, 1e-6);
}

static void a_shape_is_the_model_of_later_analyses(void **state)
{
    (void)state;
    test_run run = converged(run_shipped("topology/top-mbb-simp", NULL,
                                         "[{method: simp, filter: sensitivity, radius: 2.4}, {method: "
                                         "evaluate, at: simp}, {name: solid, method: evaluate}]"));
    assert_relative(result_number(run, "evaluate/outputs/beam.c"), 216.81, 0.005);
    /* Without a layout the default element returns, which is a little softer than the published one. */
    assert_in_range(1e4 * result_number(run, "solid/outputs/beam.c") / (1007.0221 / 8), 10010, 10100);
}

/* For a fixed direction one post of length 20 suffices; its top moves by 400 F/(E V). Light bars that keep it
 * from being a mechanism add a little. */
static void a_random_direction_changes_the_layout(void **state)
{
    (void)state;
    test_run fixed = converged(run_shipped("topology/random-direction-truss", "scatter=0",
                                           "[{method: ground-structure, target_beta: 3}]"));
    double load = log1p(0.15 * 0.15), stiffness = log1p(0.08 * 0.08),
           volume = result_number(fixed, "ground-structure/volume");
    assert_near(volume / (40 * exp(3 * sqrt(load + stiffness) + (stiffness - load) / 2)), 1.05, 0.05);
    test_run turning = converged(run_shipped("topology/random-direction-truss", NULL, NULL));
    assert_true(result_number(turning, "ground-structure/volume") > 1.5 * volume);
    assert_near(result_number(turning, "check/limit_states/sway/beta"), 3, 0.08);
}

/* The plastic optimum for these two loads is redundant. The stresses are checked
 * by an analysis of their own. */
static void several_cases_stay_within_the_stress(void **state)
{
    (void)state;
    test_run run =
        optimise("grid: {size: [4, 2], cells: [4, 2]}, supports: [{group: left, fix: all}],\n"
                 "    loads: [{at: [4, 1], force: [0, -1], case: a}, {at: [3, 2], force: [3, 1], case: b}],\n"
                 "    outputs: {a: {stress: von-mises, case: a}, b: {stress: von-mises, case: b}}",
                 "{name: truss, method: ground-structure, stress: 2}, {method: evaluate, at: truss}");
    assert_relative(
        fmax(result_number(run, "evaluate/outputs/m.a"), result_number(run, "evaluate/outputs/m.b")), 2,
        1e-3);
    double plastic = result_number(run, "truss/load_path") / 2;
    assert_true(result_number(run, "truss/volume") > 1.001 * plastic);
    assert_true(result_number(run, "truss/volume") < 1.2 * plastic);
}

static void a_void_that_carries_the_load_is_not_converged(void **state)
{
    (void)state;
    test_run run = run_text(
        "models:\n  m: {type: finite-element, material: {young: 1, poisson: 0.3}, outputs: {c: compliance},\n"
        "    grid: {size: [24, 12], cells: [24, 12]}, supports: [{group: left, fix: all}],\n"
        "    groups: {cut: {where: {x: [8, 12], y: [0, 12]}}}, loads: [{at: [24, 6], force: [0, -1]}]}\n"
        "analyses: [{method: level-set, void: cut, volume_fraction: 0.4}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "level-set"), "the void holds");
}

static void a_tower_without_diagonals_is_a_mechanism(void **state)
{
    (void)state;
    test_run run = run_shipped("topology/mnt-pylon", "floor=0", NULL);
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "calm-life"), "mechanism");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_bar_in_tension_stays_uniform_in_3d),
                                       cmocka_unit_test(load_cases_share_the_material_round_a_void),
                                       cmocka_unit_test(a_ground_structure_in_3d),
                                       cmocka_unit_test(a_shape_is_the_model_of_later_analyses),
                                       cmocka_unit_test(a_random_direction_changes_the_layout),
                                       cmocka_unit_test(several_cases_stay_within_the_stress),
                                       cmocka_unit_test(a_void_that_carries_the_load_is_not_converged),
                                       cmocka_unit_test(a_tower_without_diagonals_is_a_mechanism)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
