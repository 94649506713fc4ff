/* Mistakes in the section are refused with their place and their cause. */
#include "finite_element/model.h"

static const char BAR[] = "nodes: {a: [0, 0], b: [1, 0]}\nmaterial: {young: 1}\n";
static const char BEAM[] =
    "nodes: {root: [0, 0], tip: [1, 0]}\nmembers: [{nodes: [root, tip], area: 1, inertia: 1, young: 1}]\n";
static const char HELD[] = "supports: [{node: root, fix: all}]\nloads: [{node: tip, force: [0, 1]}]\n";
static const char SHEET[] = "grid: {size: [2, 1], cells: [2, 1]}\n";
static const char STEEL[] = "material: {young: 1, poisson: 0.3}\n";

static void assert_model_refused(const char *first, const char *second, const char *last, int line,
                                 const char *cause)
{
    test_run run = run_text(
        "%s",
        study_of(
            test_format("%s%s%s", first, second, last),
            "variables: {X: {distribution: normal, mean: 1, std: 0.1}}\nanalyses: [{method: evaluate}]"));
    assert_contains(run.message, cause);
    assert_contains(run.message, test_format(":%d:", line));
    assert_int_equal(run.status, KEEL_ERR_INPUT);
}

static void geometry_and_sections(void **state)
{
    (void)state;
    assert_model_refused("", "", "", 2, "has no elements");
    assert_model_refused("", "", "nodes: [[0, 0], [1, 0, 5]]", 4, "needs a list of 2 coordinates");
    assert_model_refused(BAR, "", "members: [{nodes: [a, c], area: 1}]", 6, "there is no node 'c'");
    assert_model_refused(BAR, "", "members: [{nodes: [a, a], area: 1}]", 6, "has no length");
    assert_model_refused(BAR, "", "members: [[a, b]]", 6, "has no section");
    assert_model_refused(BAR, "sections: {column: {area: 1}}\n", "members: [[a, b, colum]]", 7,
                         "did you mean 'column'");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], aera: 1}]", 6, "did you mean 'area'");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], area: -1}]", 6, "above 0");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], area: 1, divisions: 2}]", 6, "mechanism");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], shape: circle, diameter: 1, area: 1}]", 6,
                         "follows from the shape");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], shape: tube, diameter: 1, wall: 0.6}]", 6,
                         "walls do not fit");
    assert_model_refused(BAR, "", "members: [{nodes: [a, b], area: 1, inertia_y: 1}]", 6, "bends about z");
    assert_model_refused(SHEET, "", "material: {young: 1}", 2, "'poisson'");
    assert_model_refused(SHEET, "", "material: {young: 1, poisson: 0.5}", 2, "below 0.5");
    assert_model_refused(SHEET, STEEL, "plane: bending", 2, "'thickness'");
    assert_model_refused(SHEET, STEEL, "mesh: other.msh", 4, "cannot stand together");
    assert_model_refused("", "", "grid: {size: [1, 1], cells: [1e9, 1e9]}", 4, "grid");
    assert_model_refused(SHEET, STEEL, "fields: {E: {distribution: normal, mean: 1, std: 1, length: 1}}", 6,
                         "no element uses");
}

static void supports_and_loads(void **state)
{
    (void)state;
    assert_model_refused(BEAM, "", "supports: [{fix: all}]", 6, "say where");
    assert_model_refused(BEAM, "", "supports: [{node: root, fix: [x, w]}]", 6, "cannot be 'w'");
    assert_model_refused(BEAM, "", "supports: [{at: [0.5, 0], fix: x}]", 6, "no node at this position");
    assert_model_refused(BEAM, "", "loads: [{node: tip, force: 3}]", 6, "write [x, y]");
    assert_model_refused(BEAM, "", "loads: [{node: tip, force: [0, 0, 3]}]", 6,
                         "no element there moves that way");
    assert_model_refused(BEAM, "", "loads: [{member: 1, force: [0, 3]}]", 6, "'distributed'");
    assert_model_refused(BEAM, "", "loads: [{gravity: [0, -10]}]", 6, "'density'");
    assert_model_refused(BEAM, "", "loads: [{node: tip}]", 6, "has no size");
    assert_model_refused(SHEET, STEEL, "loads: [{group: rigth, pressure: 1}]", 6, "did you mean 'right'");
    assert_model_refused(SHEET, STEEL, "loads: [{at: [X, 1], force: [0, 1]}]", 6,
                         "this place varies and the mesh does not");
    assert_model_refused(SHEET, STEEL, "loads: [{at: [3, 1], force: [0, 1]}]", 6, "outside the mesh");
    assert_model_refused(SHEET, STEEL, "loads: [{pressure: 1}]", 6, "picks none");
}

static void outputs(void **state)
{
    (void)state;
    assert_model_refused(BEAM, HELD, "outputs: {u: {node: tip}}", 8, "does not say what it is");
    assert_model_refused(BEAM, HELD, "outputs: {u: {displacement: z, node: tip}}", 8,
                         "no element moves in z");
    assert_model_refused(BEAM, HELD, "outputs: {u: {reaction: y, node: tip}}", 8, "no support holds");
    assert_model_refused(BEAM, HELD, "outputs: {s: {stress: combined}}", 8, "'section_modulus'");
    assert_model_refused(BEAM, HELD, "outputs: {s: {stress: xx}}", 8, "for a member write");
    assert_model_refused(BEAM, HELD, "outputs: {f: {frequency: 1}}", 8, "needs mass");
    assert_model_refused(BEAM, HELD, "outputs: {u: {displacement: y, case: wind}}", 8, "no load case 'wind'");
    assert_model_refused(BEAM, HELD, "outputs: {u: {displacement: y, preload: default}}", 8,
                         "does not apply");
    assert_model_refused(BEAM, "", "outputs: {u: {displacement: y}}", 6, "needs a load");
    assert_model_refused(BEAM, "loads: [{node: tip, moment: 1, case: a}, {node: tip, moment: 2, case: b}]\n",
                         "outputs: {C: compliance}", 7, "which load case");
}

/* Also when rounding leaves a small positive pivot, and when the load does not drive the mechanism. */
static void mechanisms_name_a_free_node(void **state)
{
    (void)state;
    const char *const solvers[] = {"solver: auto\n", "solver: petsc\n"};
    for (int i = 0; i < 2; i++) {
        assert_model_refused(
            solvers[i],
            "nodes: {a: [0, 0], kink: [0.3, 0.7], b: [0.9, 2.1], c: [2, 0]}\nsection: {area: 1, young: 3}\n",
            "passes: kink\n"
            "members: [[a, kink], [kink, b], [b, c], [a, b]]\nsupports: [{nodes: [a, c], fix: all}]\n"
            "loads: [{node: b, force: [0.3, 0.7]}]\noutputs: {C: compliance}",
            2, "node kink is free to move");
        assert_model_refused(
            solvers[i], "grid: {size: [3, 1, 1], cells: [9, 3, 3]}\nmaterial: {young: 2e11, poisson: 0.3}\n",
            "supports: [{group: left, fix: [x, y]}]\nloads: [{group: right, pressure: "
            "1}]\noutputs: {C: compliance}",
            2, "is free to move in z");
    }
}

static void a_slender_or_stiffly_braced_frame_is_no_mechanism(void **state)
{
    (void)state;
    test_run run =
        solve("nodes: [[0, 0], [1e3, 0], [2e3, 0]]\nsection: {area: 1e-3, inertia: 1e-3, young: 1e-6}\n"
              "members: [{nodes: [1, 2], divisions: 20}, {nodes: [2, 3], young: 1}]\n"
              "supports: [{node: 1, fix: all}]\nloads: [{node: 2, force: [0, 3]}]\noutputs: {v: "
              "{displacement: y, node: 2}}");
    assert_relative(output(run, "v"), 1e18, 1e-5);
}

static void a_place_that_leaves_its_node_fails_the_point(void **state)
{
    (void)state;
    test_model m = model_of("L=2 a=2", "grid: {size: [L, 1], cells: [2, 1]}\nmaterial: {young: 1, poisson: "
                                       "0}\nsupports: [{group: left, fix: all}]\n"
                                       "loads: [{at: [a, 0], force: [1, 0]}]\noutputs: {C: compliance}");
    double value = 0;
    keel_batch batch = {1, 1, (const double[]){2, 1.9}, &value};
    keel_error err;
    assert_ok(m.model->evaluate(m.model, &batch, &err), err);
    assert_contains(batch.failure, "does not move with the mesh");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(geometry_and_sections),
                                       cmocka_unit_test(supports_and_loads),
                                       cmocka_unit_test(outputs),
                                       cmocka_unit_test(mechanisms_name_a_free_node),
                                       cmocka_unit_test(a_slender_or_stiffly_braced_frame_is_no_mechanism),
                                       cmocka_unit_test(a_place_that_leaves_its_node_fails_the_point)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
