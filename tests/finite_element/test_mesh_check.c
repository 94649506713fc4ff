/* The estimates of the discretisation error against closed forms, and what they make of an analysis. */
#include <math.h>

#include "numeric/normal.h"
#include "support/support.h"

/* A cantilever of 100 x 5 x 5 with E = 1e5 and no contraction, whose clamp then causes no singularity. */
static const double INERTIA = 625.0 / 12;
static const double FLEXIBILITY = 1e6 / (3e5 * 625 / 12) + 1.2 * 100 / (0.5e5 * 25);

static const char *cantilever(const char *type, const char *element, const char *cells, const char *more)
{
    bool is_solid = element[0] == 'h' || element[0] == 'w' || element[1] == 'e';
    return test_format(
        "variables: {F: {distribution: normal, mean: 1, std: 0.1}}\n"
        "models:\n  b:\n    type: %s\n    grid: {size: [100, 5%s], cells: [%s], element: %s}\n%s"
        "    material: {young: 1e5, poisson: 0, density: 1e-9}\n"
        "    supports: [{group: left, fix: all}]\n    loads: [{group: right, force: {y: F}}]\n"
        "    outputs: {u: {displacement: y, group: right}, f: {frequency: 1},\n"
        "      s: {stress: xx, at: [50, 0%s]}}\n%s",
        type, is_solid ? ", 5" : "", cells, element, is_solid ? "" : "    thickness: 5\n",
        is_solid ? ", 2.5" : "", more);
}

static double error_of(test_run run, const char *output)
{
    return result_number(run, "evaluate/mesh_errors/b.%s/at_mean", output);
}

static double effectivity(test_run run, const char *output, double exact)
{
    double value = result_number(run, "evaluate/outputs/b.%s", output);
    return error_of(run, output) * fabs(value) / (exact - value);
}

static bool is_converged(test_run run, const char *analysis)
{
    return keel_get_bool(keel_get(keel_get(run.tree, "analyses"), analysis), "converged");
}

static const char EVALUATE[] = "limit_states: {g: b.f - b.u - b.s}\nanalyses: [evaluate]\n";

static void stiff_beams_are_caught(void **state)
{
    (void)state;
    /* The last is too large to refine. */
    static const char *const MESHES[][2] = {{"tri3", "20, 1"},
                                            {"tri3", "60, 3"},
                                            {"tet4", "20, 1, 1"},
                                            {"wedge6", "40, 2, 1"},
                                            {"tet4", "80, 4, 3"}};
    for (size_t i = 0; i < sizeof MESHES / sizeof *MESHES; i++) {
        test_run run =
            run_text("%s%s", cantilever("finite-element", MESHES[i][0], MESHES[i][1], ""), EVALUATE);
        assert_false(is_converged(run, "evaluate"));
        assert_contains(result_warnings(run, "evaluate"), "the mesh of model 'b' is too coarse");
        assert_near(effectivity(run, "u", FLEXIBILITY), 1, 0.25);
        assert_near(effectivity(run, "s", 50 * 2.5 / INERTIA), 1, 0.5);
        assert_near(effectivity(run, "f", pow(1.875104, 2) / (2e4 * M_PI) * sqrt(1e14 * INERTIA / 25)), 1,
                    0.25);
    }
}

static void sound_beams_pass(void **state)
{
    (void)state;
    static const char *const MESHES[][2] = {{"quad4", "8, 1"},   {"tri6", "20, 1"},    {"quad8", "6, 1"},
                                            {"hex8", "8, 2, 2"}, {"hex20", "6, 1, 1"}, {"tet10", "16, 1, 1"},
                                            {"hex8", "40, 4, 4"}};
    for (size_t i = 0; i < sizeof MESHES / sizeof *MESHES; i++) {
        test_run run = converged(
            run_text("%s%s", cantilever("finite-element", MESHES[i][0], MESHES[i][1], ""), EVALUATE));
        assert_relative(result_number(run, "evaluate/outputs/b.u") * (1 + error_of(run, "u")), FLEXIBILITY,
                        2e-3);
    }
}

/* Each of these states a uniform stress, which every mesh gives exactly. A support or a load that acted at
 * the old nodes alone would show as a singularity. */
static void a_uniform_stress_has_no_error(void **state)
{
    (void)state;
    static const char *const CELLS[] = {"tri3",  "tri6", "quad4", "quad8", "quad9",  "tet4",
                                        "tet10", "hex8", "hex20", "hex27", "wedge6", "wedge15"};
    static const char *const LOADS[] = {"loads: [{group: right, force: {x: F}}]",
                                        "loads: [{group: right, pressure: -F}]",
                                        "loads: [{group: right, displacement: {x: F}}]"};
    for (size_t i = 0; i < sizeof CELLS / sizeof *CELLS; i++)
        for (size_t k = 0; k < sizeof LOADS / sizeof *LOADS; k++) {
            bool is_solid = i > 4;
            if (is_solid && k != i % 3) continue;
            test_run run = converged(run_text(
                "variables: {F: {distribution: normal, mean: 1, std: 0.1}, L: {distribution: normal, mean: "
                "3, std: 0.1}}\n"
                "models:\n  b:\n    type: finite-element\n    grid: {size: [L, 2%s], cells: [2, 2%s], "
                "element: %s}\n"
                "    material: {young: 10, poisson: 0.3}\n    %s\n"
                "    supports: [{group: left, fix: x}, {group: bottom, fix: y}%s%s]\n"
                "    outputs: {s: {stress: von-mises}, u: {displacement: y}, r: {reaction: x, group: left}}\n"
                "limit_states: {g: b.s + b.u + b.r}\nanalyses: [evaluate]\n",
                is_solid ? ", 1" : "", is_solid ? ", 1" : "", CELLS[i], LOADS[k],
                is_solid ? ", {group: back, fix: z}" : "", k == 2 ? ", {group: right, fix: x}" : ""));
            for (const char *const *output = (const char *const[]){"s", "u", "r", NULL}; *output; output++)
                assert_near(error_of(run, *output), 0, 1e-8);
        }
}

static void forces_at_each_node_stand_for_a_traction(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "models:\n  b:\n    type: finite-element\n    grid: {size: [2, 2], cells: [2, 2]}\n"
        "    material: {young: 10, poisson: 0.3}\n    supports: [{group: left, fix: x}, {node: 1, fix: y}]\n"
        "    loads: [{nodes: [3, 9], force: [1, 0]}, {node: 6, force: [2, 0]}]\n"
        "    outputs: {s: {stress: von-mises}}\nlimit_states: {g: b.s}\nanalyses: [evaluate]\n"));
    assert_near(error_of(run, "s"), 0, 1e-8);
}

static const char *strip(const char *element, const char *supports, const char *loads, const char *more)
{
    return test_format(
        "variables: {F: {distribution: gumbel, mean: 300, cov: 0.2}}\n"
        "models:\n  b:\n    type: finite-element\n    grid: {size: [60, 20], cells: [8, 2], element: %s}\n"
        "    material: {young: 210e3, poisson: 0.3}\n    supports: %s\n    loads: %s\n%s"
        "    outputs: {s: {stress: von-mises}}\nlimit_states: {y: 600 - b.s}\nanalyses: [form]\n",
        element, supports, loads, more);
}

static void singular_stresses_are_unconverged(void **state)
{
    (void)state;
    const char *const clamp = "[{group: left, fix: all}]";
    for (const char *const *cell = (const char *const[]){"quad4", "quad8", "tri6", NULL}; *cell; cell++) {
        test_run run = run_text("%s", strip(*cell, clamp, "[{group: right, force: [0, -F]}]", ""));
        assert_false(is_converged(run, "form"));
        assert_contains(result_warnings(run, "form"), "the stress 'b.s' is singular near [0, ");
        run = run_text("%s", strip(*cell, "[{group: bottom, fix: y}, {group: left, fix: x}]",
                                   "[{at: [30, 20], force: [0, -F]}]", ""));
        assert_contains(result_warnings(run, "form"), "is singular near [30, 20]");
    }
    converged(
        run_text("%s", strip("quad8", clamp, "[{at: [60, 20], force: [0, -F]}]", "    mesh_check: false\n")));
}

static void a_re_entrant_corner_is_singular(void **state)
{
    (void)state;
    enum { SIDE = 9 }; /* nodes along a square of side 2, whose upper right quarter is left out */
    keel_buffer deck = {.arena = test_arena()};
    keel_buffer_print(&deck, "*NODE\n");
    for (int i = 0; i < SIDE * SIDE; i++)
        if (i % SIDE <= SIDE / 2 || i / SIDE <= SIDE / 2)
            keel_buffer_print(&deck, "%d,%g,%g\n", i + 1, 0.25 * (i % SIDE), 0.25 * (int)(i / SIDE));
    keel_buffer_print(&deck, "*ELEMENT,TYPE=CPS4,ELSET=E\n");
    for (int i = 0; i < SIDE * (SIDE - 1); i++)
        if (i % SIDE < SIDE - 1 && (i % SIDE < SIDE / 2 || i / SIDE < SIDE / 2))
            keel_buffer_print(&deck, "%d,%d,%d,%d,%d\n", i + 1, i + 1, i + 2, i + SIDE + 2, i + SIDE + 1);
    keel_buffer_print(&deck, "*MATERIAL,NAME=M\n*ELASTIC\n1000,0\n*SOLID SECTION,ELSET=E,MATERIAL=M\n1\n");
    test_write("angle.inp", deck.data);
    test_run run =
        run_text("models:\n  b:\n    type: finite-element\n    deck: angle.inp\n"
                 "    supports: [{where: {y: 2}, fix: all}]\n    loads: [{where: {x: 2}, force: [0, -1]}]\n"
                 "    outputs: {s: {stress: von-mises}}\nlimit_states: {g: b.s}\nanalyses: [evaluate]\n");
    assert_contains(result_warnings(run, "evaluate"), "is singular near [1, 1]");
}

/* The deflection is F times a flexibility, so the true beta has a closed form. */
static void the_effect_on_beta_is_reported(void **state)
{
    (void)state;
    const char *path = test_write(
        "beta.yaml",
        test_format(
            "%slimit_states: {g: %.17g - b.u}\nanalyses: [form, {method: importance, target_cov: 0.1}]\n",
            cantilever("finite-element", "quad4", "60, 1", "    integration: full\n"), 1.3 * FLEXIBILITY));
    test_run run = run_text("%s", test_read(path));
    assert_true(result_number(run, "form/limit_states/g/beta") > 3.6);
    assert_near(result_number(run, "form/limit_states/g/beta_refined"), 3, 0.02);
    assert_near(result_number(run, "importance/limit_states/g/beta_refined"), 3, 0.1);
    assert_true(result_number(run, "form/mesh_errors/b.u/at_design_point") < 0.1);
    assert_false(is_converged(run, "form") || is_converged(run, "importance"));
    assert_contains(result_warnings(run, "importance"), "the beta of 'g' from");
}

static void sampling_needs_no_design_point(void **state)
{
    (void)state;
    const char *path = test_write(
        "sampled.yaml",
        test_format("%slimit_states: {g: %.17g - b.u}\nanalyses: [{method: monte-carlo, target_cov: 0.1}]\n",
                    cantilever("finite-element", "quad4", "6, 1", ""), 1.1 * FLEXIBILITY));
    test_run run = converged(run_text("%s", test_read(path)));
    double flexibility =
        FLEXIBILITY / (1 + result_number(run, "monte-carlo/mesh_errors/b.u/at_design_point"));
    assert_near(result_number(run, "monte-carlo/limit_states/g/beta") -
                    result_number(run, "monte-carlo/limit_states/g/beta_refined"),
                (1.1 * FLEXIBILITY / flexibility - 1.1) / 0.1, 2e-3);
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 2);
}

static void only_what_is_used_is_checked(void **state)
{
    (void)state;
    const char *stiff = cantilever("finite-element", "tri3", "20, 1", "");
    converged(run_text("%slimit_states: {g: 2 - F}\nanalyses: [evaluate, form]\n", stiff));
    test_run run =
        run_text("%sanalyses: [{method: response, of: [2*b.u], samples: 200, max_calls: 200}]\n", stiff);
    assert_contains(result_warnings(run, "response"), "would change 'b.u'");
    assert_null(keel_find(run.tree, "analyses/response/mesh_errors/b.s"));
}

static void a_design_is_checked_where_it_ends(void **state)
{
    (void)state;
    test_run run = run_text(
        "variables: {F: {distribution: normal, mean: 1, std: 0.1}}\ndesign: {h: {start: 20, lower: 2, upper: "
        "30}}\n"
        "models:\n  b:\n    type: finite-element\n    grid: {size: [100, h], cells: [20, 2]}\n    "
        "integration: full\n"
        "    material: {young: 1e5, poisson: 0}\n    supports: [{group: left, fix: all}]\n"
        "    loads: [{group: right, force: {y: F}}]\n    outputs: {u: {displacement: y, group: right}}\n"
        "objective: h\nlimit_states: {g: 0.3 - b.u}\nanalyses: [{method: sora, target_beta: 3}]\n");
    /* Parasitic shear stiffens a cell of length 5 in a beam of depth h by (5 / h)^2 / 2. */
    assert_relative(result_number(run, "sora/mesh_errors/b.u/at_mean"),
                    pow(5 / result_number(run, "sora/design/h"), 2) / 2, 0.05);
    assert_false(is_converged(run, "sora"));
}

static void a_meshless_beam_one_cell_deep_is_caught(void **state)
{
    (void)state;
    const char *const limit = "limit_states: {g: 0.085 - b.u}\nanalyses: [form]\n";
    static const char BEAM[] =
        "variables: {F: {distribution: normal, mean: 1, std: 0.1}}\nmodels:\n  b:\n    type: meshless\n"
        "    grid: {size: [100, 5], cells: [20, %d]}\n    thickness: 5\n    material: {young: 1e5, poisson: "
        "0.3}\n"
        "    supports: [{group: left, fix: all}]\n    loads: [{group: right, force: {y: F}}]\n"
        "    outputs: {u: {displacement: y, at: [100, 0]}}\n%s";
    test_run run = run_text(BEAM, 1, limit);
    assert_false(is_converged(run, "form"));
    assert_near(result_number(run, "form/limit_states/g/beta_refined"), (0.085 / FLEXIBILITY - 1) / 0.1, 0.5);
    converged(run_text(BEAM, 3, limit));
}

static void a_cavity_has_the_error_of_its_waves(void **state)
{
    (void)state;
    /* The last is too large to refine. */
    static const char *const GRIDS[] = {"[3], cells: [4]", "[3, 1], cells: [4, 2], element: tri3",
                                        "[3, 1, 1], cells: [8, 16, 16]"};
    for (size_t i = 0; i < sizeof GRIDS / sizeof *GRIDS; i++) {
        test_run run = converged(run_text(
            "models:\n  b:\n    type: fluid-structure\n    fluid: {grid: {size: %s}, sound_speed: 340}\n"
            "    outputs: {f: {frequency: 1}}\nlimit_states: {g: b.f}\nanalyses: [evaluate]\n",
            GRIDS[i]));
        assert_near(effectivity(run, "f", 340.0 / 6), 1, 0.1);
    }
}

/* Lame's ring under an inner pressure, and a hoop of flat facets whose true radius is 1. */
static void rings_and_shells_are_checked(void **state)
{
    (void)state;
    test_run run = run_text(
        "models:\n  b:\n    type: finite-element\n    plane: axisymmetric\n"
        "    grid: {size: [10, 4], origin: [5, 0], cells: [4, 1]}\n    material: {young: 1, poisson: 0.3}\n"
        "    supports: [{group: bottom, fix: y}]\n    loads: [{group: left, pressure: 1}]\n"
        "    outputs: {u: {displacement: x, at: [5, 0]}}\nlimit_states: {g: b.u}\nanalyses: [evaluate]\n");
    assert_near(effectivity(run, "u", 5 * (1.25 + 0.3)), 1, 0.2);
    run = run_text(
        "models:\n  b:\n    type: finite-element\n    thickness: 0.01\n    material: {young: 1, poisson: 0}\n"
        "    grid: {size: [pi/2, 0.2], cells: [5, 1], surface: [cos(x), sin(x), y]}\n"
        "    supports: [{group: left, fix: [y, rx, rz]}, {group: right, fix: [x, ry, rz]}, {group: bottom, "
        "fix: z}]\n"
        "    loads: [{elements: all, pressure: 1}]\n    outputs: {u: {displacement: x}}\n"
        "limit_states: {g: b.u}\nanalyses: [evaluate]\n");
    assert_near(effectivity(run, "u", 100), 1, 0.2);
}

/* A slab between two cold faces with a unit source has the temperature x (1 - x) / 2, which is exact at the
 * nodes. */
static void conduction_is_checked(void **state)
{
    (void)state;
    test_run run =
        run_text("models:\n  b:\n    type: finite-element\n    grid: {size: [1, 0.2], cells: [3, 1]}\n"
                 "    material: {conductivity: 1}\n"
                 "    heat: [{group: left, temperature: 0}, {group: right, temperature: 0}, {elements: all, "
                 "source: 1}]\n"
                 "    outputs: {t: {temperature: max}}\nlimit_states: {g: b.t}\nanalyses: [evaluate]\n");
    assert_false(is_converged(run, "evaluate"));
    assert_near(effectivity(run, "t", 0.125), 1, 0.35);
}

/* A bar that may expand sideways only has the stress -E alpha T on any mesh, small or large. */
static void free_expansion_is_no_error(void **state)
{
    (void)state;
    for (int cells = 2; cells <= 10; cells += 8) {
        test_run run = converged(run_text(
            "models:\n  b:\n    type: finite-element\n    grid: {size: [2, 1, 1], cells: [%d, %d, %d]}\n"
            "    material: {young: 10, poisson: 0.3, expansion: 0.01, conductivity: 1}\n    heat: [{group: "
            "left, temperature: 5}]\n"
            "    reference_temperature: 0\n"
            "    supports: [{group: [left, right], fix: x}, {group: bottom, fix: y}, {group: back, fix: z}]\n"
            "    outputs: {s: {stress: von-mises}, u: {displacement: y}}\nlimit_states: {g: b.s + "
            "b.u}\nanalyses: [evaluate]\n",
            cells, cells, cells));
        assert_relative(result_number(run, "evaluate/outputs/b.s"), 0.5, 1e-9);
        assert_near(fabs(error_of(run, "s")) + fabs(error_of(run, "u")), 0, 1e-8);
    }
}

static test_run stiffened_panel(int cells)
{
    return run_text(
        "models:\n  b:\n    type: finite-element\n    plane: shell\n    thickness: 0.01\n"
        "    grid: {size: [2, 1.2], cells: [%d, %d]}\n    material: {young: 210e9, poisson: 0.3}\n"
        "    stiffeners: [{where: {y: 0.6}, shape: i, width: 0.06, height: 0.12, web: 0.006, flange: 0.008, "
        "offset: [0, -0.065]}]\n"
        "    foundations: [{elements: all, stiffness: 1e6}]\n    supports: [{group: boundary, fix: pinned}]\n"
        "    loads: [{pressure: 5e3}]\n    outputs: {u: {displacement: z}}\n"
        "limit_states: {g: b.u}\nanalyses: [evaluate]\n",
        cells, cells);
}

static void stiffeners_and_foundations_go_along(void **state)
{
    (void)state;
    test_run fine = converged(stiffened_panel(32));
    /* The stiffener is not divided, so only a factor of two is promised. */
    assert_near(log2(effectivity(stiffened_panel(8), "u", result_number(fine, "evaluate/outputs/b.u"))), 0,
                1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stiff_beams_are_caught),
        cmocka_unit_test(sound_beams_pass),
        cmocka_unit_test(a_uniform_stress_has_no_error),
        cmocka_unit_test(forces_at_each_node_stand_for_a_traction),
        cmocka_unit_test(singular_stresses_are_unconverged),
        cmocka_unit_test(a_re_entrant_corner_is_singular),
        cmocka_unit_test(the_effect_on_beta_is_reported),
        cmocka_unit_test(sampling_needs_no_design_point),
        cmocka_unit_test(only_what_is_used_is_checked),
        cmocka_unit_test(a_design_is_checked_where_it_ends),
        cmocka_unit_test(a_meshless_beam_one_cell_deep_is_caught),
        cmocka_unit_test(a_cavity_has_the_error_of_its_waves),
        cmocka_unit_test(rings_and_shells_are_checked),
        cmocka_unit_test(conduction_is_checked),
        cmocka_unit_test(free_expansion_is_no_error),
        cmocka_unit_test(stiffeners_and_foundations_go_along),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
