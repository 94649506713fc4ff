/* Steady conduction against closed forms (Carslaw and Jaeger, 1959). */
#include <math.h>

#include "finite_element/model.h"

#define RADIATION "stefan_boltzmann: 5.67e-8\nabsolute_zero: -273.15\n"

/* Walls of thickness 2 and area 3, in every type of cell. */
static const char *wall(int i)
{
    static const char *const CELLS[] = {"line2", "tri3", "tri6",  "quad4", "quad8",  "quad9",  "tet4",
                                        "tet10", "hex8", "hex20", "hex27", "wedge6", "wedge15"};
    const char *box = i == 0  ? "[2], cells: [2]"
                      : i < 6 ? "[2, 1.5], cells: [2, 2]"
                              : "[2, 1.5, 2], cells: [2, 2, 1]";
    return test_format("grid: {size: %s, element: %s}\n%s", box, CELLS[i],
                       i == 0  ? "section: {area: 3}\n"
                       : i < 6 ? "thickness: 2\n"
                               : "");
}

static void a_wall_has_a_linear_temperature_in_every_cell(void **state)
{
    (void)state;
    for (int i = 0; i < 13; i++) {
        /* 5 (100 - T) / 2 = 10 (T - 20) + 0.8 sigma (T^4 - 20^4) - 50, in kelvins */
        double outer = 40;
        for (int k = 0; k < 200; k++)
            outer = (500 - 0.8 * 5.67e-8 * (pow(outer + 273.15, 4) - pow(293.15, 4))) / 12.5;
        test_run run =
            solve("%smaterial: {conductivity: 5}\n" RADIATION
                  "heat:\n  - {group: left, temperature: 100}\n  - {group: right, convection: 10, "
                  "emissivity: 0.8, ambient: 20, flux: 50}\n"
                  "outputs:\n  T: {temperature: min}\n  inside: {temperature: value, at: [0.3%s]}\n  least: "
                  "{heat_flux: x, take: min}\n"
                  "  q: {heat_flux: magnitude}\n  in: {heat_flow: left}\n  out: {heat_flow: right}",
                  wall(i),
                  i == 0  ? ""
                  : i < 6 ? ", 0.4"
                          : ", 0.4, 0.5");
        double flux = 2.5 * (100 - outer);
        assert_relative(output(run, "T"), outer, 1e-11);
        assert_relative(output(run, "inside"), 100 - 0.3 * flux / 5, 1e-11);
        assert_relative(output(run, "least"), flux, 1e-10);
        assert_relative(output(run, "q"), flux, 1e-10);
        assert_relative(output(run, "in"), 3 * flux, 1e-10);
        assert_relative(output(run, "out"), -3 * flux, 1e-10);
    }
}

static void a_source_radiates_into_empty_space(void **state)
{
    (void)state;
    test_run run =
        solve("grid: {size: [0.1, 0.05], cells: [2, 1], element: quad8}\nplane: axisymmetric\nmaterial: "
              "{conductivity: 2}\n"
              "stefan_boltzmann: 5.67e-8\nabsolute_zero: 0\nheat: [{source: 1e5}, {group: right, emissivity: "
              "0.5, ambient: 0}]\n"
              "outputs: {core: {temperature: max}, skin: {temperature: min}, loss: {heat_flow: total}}");
    double skin = pow(1e5 * 0.05 / (0.5 * 5.67e-8), 0.25);
    assert_relative(output(run, "skin"), skin, 1e-10);
    assert_relative(output(run, "core"), skin + 1e5 * 0.01 / 8, 1e-10);
    assert_relative(output(run, "loss"), -1e5 * M_PI * 0.01 * 0.05, 1e-10);
}

/* Each has h P / (k A) = 4 over a length of 1. */
static void fins_of_lines_sheets_and_shells_cool_alike(void **state)
{
    (void)state;
    static const char *const FINS[][2] = {
        {"grid: {size: [1], cells: [60]}\nsection: {area: 0.1}", "perimeter: 1"},
        {"grid: {size: [1, 1], cells: [8, 1], element: quad8}\nthickness: 0.1", ""},
        {"grid: {size: [1, 1], cells: [8, 4], element: quad9, surface: [cos(x), sin(x), y]}\nthickness: 0.1",
         ""}};
    for (int i = 0; i < 3; i++) {
        test_run run = solve("%s\nmaterial: {conductivity: 5}\nheat: [{group: left, temperature: 1}, "
                             "{elements: all, convection: 2, ambient: 0, %s}]\n"
                             "outputs: {tip: {temperature: min}, root: {heat_flow: left}}",
                             FINS[i][0], FINS[i][1]);
        assert_relative(output(run, "tip"), 1 / cosh(2), 3e-4);
        assert_relative(output(run, "root"), 0.5 * 2 * tanh(2), 3e-4);
    }
}

static void members_divide_themselves_to_follow_their_heat(void **state)
{
    (void)state;
    static const char *const LINES[] = {
        "grid: {size: [1], cells: [2]}\nsection: {area: 0.1}\n",
        "nodes: {a: [0, 0], b: [1, 0]}\nmembers: [{nodes: [a, b], area: 0.1}]\n",
        "nodes: {a: [0, 0], b: [1, 0]}\nmembers: [{nodes: [a, b], shape: rectangle, width: 1, height: "
        "0.1}]\n"};
    static const double DECAYS[] = {0.3, 2, 6, 25};
    for (int i = 0; i < 3; i++) {
        for (int k = 0; k < 4; k++) {
            double m = DECAYS[k];
            test_run fin = solve("%smaterial: {conductivity: 5}\nheat: [{where: {x: 0}, temperature: 1}, "
                                 "{elements: all, convection: %g, ambient: 0, perimeter: 0.5}]\n"
                                 "outputs: {tip: {temperature: min}, mean: {temperature: mean},\n"
                                 "  flux: {heat_flux: x, where: {x: 0}}, net: {heat_flow: total}}",
                                 LINES[i], m * m);
            assert_near(output(fin, "tip"), 1 / cosh(m), 5e-4);
            assert_relative(output(fin, "mean"), tanh(m) / m, 0.01);
            assert_relative(output(fin, "flux"), 5 * m * tanh(m), 0.015);
            assert_near(output(fin, "net"), 0, 1e-9);
        }
        test_run heated = solve("%smaterial: {conductivity: 5, young: 1e6, expansion: 1e-3}\n"
                                "reference_temperature: 0\nsupports: [{where: {x: 0}, fix: all}, "
                                "{where: {x: 1}, fix: all}]\nheat: [{where: {x: 0}, temperature: 0}, "
                                "{where: {x: 1}, temperature: 0}, {source: 40}]\n"
                                "outputs: {top: {temperature: max}, %s}",
                                LINES[i],
                                i == 0   ? "read: {temperature: value, at: [0.3]}"
                                : i == 1 ? "read: {heat_flow: total}"
                                         : "read: {stress: axial, member: 1}");
        assert_relative(output(heated, "top"), 1, 2e-3);
        assert_relative(output(heated, "read"), i == 0 ? 0.84 : i == 1 ? -4 : -1e3 * 2 / 3, 2e-3);
    }
}

/* sin(pi x) on one side of a square, which conducts four times as well along y. */
static void an_orthotropic_square_follows_its_series(void **state)
{
    (void)state;
    test_run run = solve(
        "grid: {size: [1, 1], cells: [8, 8], element: quad9}\nmaterial: {conductivity: [4, 1], angle: 90}\n"
        "heat: [{group: boundary, temperature: 0}, {group: top, temperature: 1, profile: sin(pi*x)}]\n"
        "outputs: {T: {temperature: value, at: [0.5, 0.5]}}");
    assert_relative(output(run, "T"), sinh(M_PI / 4) / sinh(M_PI / 2), 1e-4);
}

/* A long tube of radii 1 and 2, hot inside (Timoshenko and Goodier, 1970). */
static void conducted_temperatures_stress_a_tube(void **state)
{
    (void)state;
    test_run run = solve(
        "grid: {origin: [1, 0], size: [1, 0.1], cells: [24, 1], element: quad8}\nplane: axisymmetric\n"
        "material: {young: 200, poisson: 0.3, expansion: 0.01, conductivity: 3}\nreference_temperature: 20\n"
        "supports: [{group: bottom, fix: y}]\nties: [{group: top, directions: y}]\n"
        "heat: [{group: left, temperature: 30, case: hot}, {group: right, temperature: 20, case: hot}]\n"
        "combinations: {twice: {hot: 2}}\n"
        "outputs:\n  hoop: {stress: zz, at: [1, 0], case: hot}\n  axial: {stress: yy, at: [2, 0], case: "
        "twice}\n"
        "  Q: {heat_flow: left, case: hot}\n  u: {displacement: y, at: [2, 0.1], case: hot}");
    double scale = 20 / (1.4 * M_LN2);
    assert_relative(output(run, "hoop"), scale * (1 - 8 * M_LN2 / 3), 1e-3);
    assert_relative(output(run, "axial"), 2 * scale * (1 - 2 * M_LN2 / 3), 1e-3);
    assert_relative(output(run, "Q"), 2 * M_PI * 3 * 0.1 * 10 / M_LN2, 1e-6);
    assert_relative(output(run, "u"), 0.1 * 0.01 * 10 * (1 / (2 * M_LN2) - 1.0 / 3), 1e-5);
}

static void gradients_pass_through_the_conduction(void **state)
{
    (void)state;
    static const char *const BODIES[] = {"[L, 1], cells: [3, 2]}\nthickness: t",
                                         "[L, t], cells: [2, 2], element: tri6}\nplane: axisymmetric",
                                         "[L, 1, t], cells: [2, 1, 1]}"};
    for (int i = 0; i < 3; i++)
        assert_gradients_within(
            model_of(
                "L=2 t=0.7 E=200 alpha=1e-4 k=30 h=12 e=0.6 hot=400 air=25 q=900 P=70 factor=1.3",
                test_format(
                    "grid: {size: %s\nmaterial: {young: E, poisson: 0.3, expansion: alpha, conductivity: "
                    "spread}\n"
                    "fields:\n  spread: {distribution: lognormal, mean: k, cov: 0.2, length: 2, terms: 3}\n"
                    "  film: {distribution: lognormal, mean: h, cov: 0.2, length: 2, terms: 2}\n" RADIATION
                    "reference_temperature: air\nsupports: [{group: [left, right], fix: all}]\n"
                    "heat:\n  - {group: bottom, temperature: hot, profile: 1 + x/4}\n  - {source: q, "
                    "profile: 1 + y}\n"
                    "  - {group: [top, right], convection: film, emissivity: e, ambient: air}\n  - {group: "
                    "top, flux: q}\n"
                    "  - {group: top, flux: P, profile: x}\n  - {node: 6, power: P}\ncombinations: {more: "
                    "{default: factor}}\n"
                    "outputs:\n  T: {temperature: min}\n  flux: {heat_flux: magnitude}\n  in: {heat_flow: "
                    "bottom}\n  out: {heat_flow: right}\n"
                    "  s: {stress: von-mises, case: more}\n  R: {reaction: x, group: right}\n  b: "
                    "{buckling_factor: 1, case: more}",
                    BODIES[i])),
            3e-4, 2e-6);
}

static void what_cannot_conduct_is_refused(void **state)
{
    (void)state;
    static const char SHEET[] = "grid: {size: [1, 1], cells: [2, 2]}\nplane: strain\nmaterial: {%s}\nheat: "
                                "[{%s}]\noutputs: {a: {%s}}";
    static const char K[] = "conductivity: 1", T[] = "temperature: max",
                      HELD[] = "group: left, temperature: 1";
    assert_refused(solve(SHEET, K, "source: 1", T), "nothing sets the temperature");
    assert_refused(solve(SHEET, K, "group: left, convection: 1", T), "add 'ambient'");
    assert_refused(solve(SHEET, K, "group: left, convection: -1, ambient: 0", T), "negative coefficient");
    assert_refused(solve(SHEET, K, "group: left, emissivity: 1, ambient: 20", T), "absolute_zero");
    assert_refused(solve(SHEET, K, "elements: all, flux: 1", T), "acts on a boundary");
    assert_refused(solve(SHEET, K, HELD, "displacement: x"), "add 'young'");
    assert_refused(solve(SHEET, K, HELD, "heat_flow: right"), "no heat passes");
    assert_refused(solve(SHEET, "young: 1, poisson: 0", HELD, T), "needs a 'conductivity'");
    assert_refused(solve(SHEET, "young: 1, poisson: 0, conductivity: 1, expansion: 1", HELD, T),
                   "reference_temperature");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wall_has_a_linear_temperature_in_every_cell),
        cmocka_unit_test(a_source_radiates_into_empty_space),
        cmocka_unit_test(fins_of_lines_sheets_and_shells_cool_alike),
        cmocka_unit_test(members_divide_themselves_to_follow_their_heat),
        cmocka_unit_test(an_orthotropic_square_follows_its_series),
        cmocka_unit_test(conducted_temperatures_stress_a_tube),
        cmocka_unit_test(gradients_pass_through_the_conduction),
        cmocka_unit_test(what_cannot_conduct_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
