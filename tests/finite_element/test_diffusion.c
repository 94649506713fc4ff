/* Transient diffusion against closed forms (Crank, 1975; Carslaw and Jaeger, 1959). */
#include <math.h>

#include "finite_element/model.h"

#define DIFFUSION "type: diffusion\n"

/* The root of a rising function between two bounds. */
static double root_of(double (*function)(double, double), double parameter, double low, double high)
{
    for (int i = 0; i < 100; i++)
        *(function((low + high) / 2, parameter) < 0 ? &low : &high) = (low + high) / 2;
    return low;
}

static double erfc_below(double x, double level)
{
    return level - erfc(x);
}

/* An ageing diffusivity only changes the clock: D t becomes its integral. */
static void chlorides_follow_erfc_as_the_concrete_ages(void **state)
{
    (void)state;
    test_run run =
        solve(DIFFUSION
              "grid: {size: [200], cells: [60], element: line3}\ndiffusivity: 20*(0.1/t)^0.4\n"
              "boundaries: [{group: left, value: 3}]\nduration: 100\n"
              "outputs:\n  c: {at: [21.3]}\n  young: {at: [5], time: 10}\n  front: {depth: 0.4}\n"
              "  onset: {at: [45], rises_to: 0.4}\n  never: {at: [45], rises_to: 4}\n  taken: {integral: u}");
    double rate = 20 * pow(0.1, 0.4) / 0.6, reach = 2 * sqrt(rate * pow(100, 0.6)),
           z = root_of(erfc_below, 0.4 / 3, 0, 5);
    assert_relative(output(run, "c"), 3 * erfc(21.3 / reach), 1e-4);
    assert_relative(output(run, "young"), 3 * erfc(5 / (2 * sqrt(rate * pow(10, 0.6)))), 1e-4);
    assert_relative(output(run, "front"), z * reach, 1e-4);
    assert_relative(output(run, "onset"), pow(45 * 45 / (4 * z * z * rate), 1 / 0.6), 3e-4);
    assert_relative(output(run, "taken"), 3 * reach / sqrt(M_PI), 1e-4);
    assert_true(isinf(output(run, "never")));
}

/* With an exponent of 0.9, a quarter of the integral falls in the first millionth of the time. */
static void a_steep_ageing_is_followed_from_its_start(void **state)
{
    (void)state;
    static const double EXPONENTS[] = {0.3, 0.65, 0.8, 0.9};
    for (int i = 0; i < 4; i++) {
        double n = EXPONENTS[i], integral = 120 * pow(0.0767, n) * pow(50, 1 - n) / (1 - n);
        test_run run =
            solve(DIFFUSION "grid: {size: [250], cells: [50], element: line3}\n"
                            "diffusivity: 120*(0.0767/t)^%g\nboundaries: [{group: left, value: 3}]\n"
                            "duration: 50\noutputs: {c: {at: [20]}}",
                  n);
        assert_relative(output(run, "c"), 3 * erfc(10 / sqrt(integral)), 1e-3);
    }
}

static double neumann(double lambda, double stefan)
{
    return sqrt(M_PI) * lambda * exp(lambda * lambda) * erf(lambda) - stefan;
}

static void a_front_of_melting_or_binding_follows_neumann(void **state)
{
    (void)state;
    static const double LATENT[] = {0.5, 10, 1e4};
    for (int i = 0; i < 3; i++) {
        test_run run =
            solve(DIFFUSION
                  "grid: {size: [1], cells: [50]}\ndiffusivity: 1\ncontent: u + %g*min(max(u/1e-4, 0), 1)\n"
                  "boundaries: [{group: left, value: 1}]\nduration: %g\n"
                  "outputs: {front: {integral: 'min(max(u/1e-4, 0), 1)'}, u: {at: [0.2]}}",
                  LATENT[i], 0.25 * LATENT[i]);
        double lambda = root_of(neumann, 1 / LATENT[i], 0, 3), reach = sqrt(LATENT[i]);
        assert_relative(output(run, "front"), lambda * reach, 3e-3);
        assert_relative(output(run, "u"), 1 - erf(0.2 / reach) / erf(lambda), 5e-3);
    }
}

/* A diffusivity that is proportional to u spreads a heap as a parabola (Barenblatt, 1952; Pattle, 1959). With
 * the same capacity and conductivity instead, u + u^2 / 2 diffuses linearly. */
static void coefficients_may_depend_on_the_unknown(void **state)
{
    (void)state;
    test_run heap = solve(
        DIFFUSION
        "grid: {size: [3], cells: [150]}\ndiffusivity: u\ninitial: max(0, (1 - x^2)/6)\nduration: 7\n"
        "outputs: {top: {take: max}, flank: {at: [1]}, all: {integral: u}, first: {integral: u, time: 0}}");
    assert_relative(output(heap, "top"), 1.0 / 12, 3e-4);
    assert_relative(output(heap, "flank"), 0.75 / 12, 3e-4);
    assert_relative(output(heap, "all"), output(heap, "first"), 1e-12);
    test_run wall = solve(
        DIFFUSION
        "grid: {size: [8], cells: [40], element: line3}\nunknown: T\nconductivity: 1 + T\ncapacity: 1 + T\n"
        "boundaries: [{group: left, value: 2}]\nduration: 1\noutputs: {T: {at: [1]}}");
    assert_relative(output(wall, "T"), sqrt(1 + 8 * erfc(0.5)) - 1, 2e-4);
}

static void a_corner_and_a_cylinder_take_up_as_their_series_say(void **state)
{
    (void)state;
    static const char *const CELLS[] = {"[40, 40], element: quad4", "[40, 40], element: tri3",
                                        "[12, 12], element: quad9", "[24, 24], element: quad8",
                                        "[24, 24], element: tri6"};
    for (int i = 0; i < 5; i++) {
        test_run run = solve(DIFFUSION "grid: {size: [3, 3], cells: %s}\ndiffusivity: 1\nboundaries: "
                                       "[{group: [left, bottom], value: 1}]\n"
                                       "duration: 0.25\ntolerance: 1e-3\noutputs: {u: {at: [0.75, 1.125]}, "
                                       "d: {depth: 0.75, from: [0, 0], to: [3, 3]}}",
                             CELLS[i]);
        assert_relative(output(run, "u"), 1 - erf(0.75) * erf(1.125), 3e-3);
        assert_relative(output(run, "d"), M_SQRT2 * root_of(erfc_below, 0.5, 0, 5), 3e-3);
    }
    test_run run = solve(DIFFUSION "grid: {size: [1], cells: [60]}\nplane: axisymmetric\ndiffusivity: "
                                   "1\nboundaries: [{group: right, value: 1}]\n"
                                   "duration: 0.2\noutputs: {uptake: {take: mean}}");
    static const double ROOTS[] = {2.404825557695773, 5.520078110286311, 8.653727912911013};
    double uptake = 1;
    for (int i = 0; i < 3; i++) uptake -= 4 / (ROOTS[i] * ROOTS[i]) * exp(-0.2 * ROOTS[i] * ROOTS[i]);
    assert_relative(output(run, "uptake"), uptake, 2e-4);
}

static void surfaces_and_sources_follow_time(void **state)
{
    (void)state;
    static const char WALL[] = DIFFUSION "grid: {size: [8], cells: [60], element: line3}\ndiffusivity: "
                                         "1\n%s\nduration: 1\noutputs: {u: {at: [%s}}";
    assert_relative(
        output(solve(WALL, "boundaries: [{group: left, convection: 2, ambient: 1}]", "0.5]"), "u"),
        erfc(0.25) - exp(5) * erfc(2.25), 2e-4);
    assert_relative(output(solve(WALL, "boundaries: [{group: left, flux: t > 0.36}]", "0]"), "u"),
                    1.6 / sqrt(M_PI), 2e-4);
    assert_relative(output(solve(WALL, "initial: 1\nsource: -u^2", "3]"), "u"), 0.5, 1e-4);
    assert_relative(output(solve(WALL, "source: cos(4*t)", "3], over_time: max"), "u"), 0.25, 3e-4);
    /* A plate that conducts at once cools by radiation as T^-3 = 1 + 3 t. */
    test_run run = solve(DIFFUSION "grid: {size: [1], cells: [2]}\nconductivity: 1e7\ncapacity: 1\ninitial: "
                                   "1\nstefan_boltzmann: 2\nabsolute_zero: 0\n"
                                   "boundaries: [{group: left, emissivity: 0.5, ambient: 0}]\nduration: "
                                   "1\noutputs: {when: {take: max, falls_to: 0.5}}");
    assert_relative(output(run, "when"), 7.0 / 3, 1e-3);
}

static void regions_tables_and_fields_give_coefficients(void **state)
{
    (void)state;
    test_run run = run_text(
        "%s",
        study_of(DIFFUSION
                 "grid: {size: [2], cells: [20]}\nfields: {D: {distribution: normal, mean: 3, std: 0.1, "
                 "length: 1, terms: 2}}\n"
                 "diffusivity: 1\nregions: [{where: {x: [1, 2]}, diffusivity: D, content: sqrt(u)}]\n"
                 "boundaries: [{group: left, value: fire(t)}, {group: right, value: 0}]\nduration: "
                 "100\noutputs: {joint: {at: [1]}}",
                 "tables: {fire: {x: [0, 1, 100], values: [0, 8, 8]}}\nanalyses: [{method: evaluate}]"));
    assert_relative(output(run, "joint"), 2, 1e-5);
}

/* ln(cover) - ln(D) / 2 is normal, so beta is known. The place of the output is itself random. */
static void form_finds_the_index_of_a_random_cover(void **state)
{
    (void)state;
    static const char *const ALGORITHMS[] = {"", ", algorithm: grace"};
    for (int i = 0; i < 2; i++) {
        test_run run = run_text(
            "%s", study_of(DIFFUSION "grid: {size: [300], cells: [60], element: line3}\ndiffusivity: "
                                     "D\nboundaries: [{group: left, value: 3}]\n"
                                     "duration: 50\noutputs: {onset: {at: [cover], rises_to: 0.4}}",
                           test_format("variables:\n  cover: {distribution: lognormal, mean: 60, cov: "
                                       "0.15}\n  D: {distribution: lognormal, mean: 4, cov: 0.4}\n"
                                       "limit_states: {g: m.onset - 50}\nanalyses: [{method: form%s}]",
                                       ALGORITHMS[i])));
        double a = log1p(0.0225), b = log1p(0.16);
        double beta =
            (log(60) - a / 2 - (log(4 * 50) - b / 2) / 2 - log(2 * root_of(erfc_below, 0.4 / 3, 0, 5))) /
            sqrt(a + b / 4);
        assert_near(result_number(converged(run), "form/limit_states/g/beta"), beta, 2e-3);
    }
}

static void what_has_no_solution_is_refused(void **state)
{
    (void)state;
    static const char WALL[] = DIFFUSION "grid: {size: [1], cells: [4]}\n%s\nboundaries: [{group: left, "
                                         "value: 1}]\nduration: 1\noutputs: {u: {%s}}";
    assert_refused(solve(WALL, "diffusivity: 0.5 - u", "at: [0.5]"), "must be 0 or more");
    assert_refused(solve(WALL, "diffusivity: 1\ncontent: -u", "at: [0.5]"), "must rise");
    assert_refused(solve(WALL, "diffusivity: 1\ncapacity: t", "at: [0.5]"), "write a 'content'");
    assert_refused(solve(WALL, "conductivity: 1", "at: [0.5]"), "needs a 'capacity'");
    assert_refused(solve(WALL, "diffusivity: 1", "at: [2]"), "outside the mesh");
    assert_refused(solve(WALL, "diffusivity: 1", "at: [0.5], time: 2"), "'duration'");
    assert_refused(solve(WALL, "diffusivity: 1", "depth: 0.5, rises_to: 2"), "does not apply");
    assert_refused(solve(WALL, "diffusivity: 1\ninitial: 1\nsource: 50*u^2", "at: [0.5]"), "run away");
}

/* A sealed body holds all that was put in, however the steps fall among the pulses. */
static void pulses_are_not_stepped_over(void **state)
{
    (void)state;
    const struct {
        const char *formula;
        double total;
    } PULSES[] = {{"sin(2*pi*t) > 0.95", 16 * acos(0.95) / M_PI},
                  {"t > 7.1 and t < 7.12", 0.02},
                  {"1 + 50*exp(-((t - 9.3)/0.02)^2)", 16 + sqrt(M_PI)},
                  {"t > 3.1", 12.9}};
    for (size_t i = 0; i < 2 * sizeof PULSES / sizeof *PULSES; i++) {
        test_run run =
            solve(DIFFUSION "grid: {size: [40], cells: [8]}\ndiffusivity: 30\n%s\nduration: 16\n"
                            "outputs: {held: {integral: u}}",
                  test_format(i % 2 ? "source: '(%s)/40'" : "boundaries: [{group: left, flux: '%s'}]",
                              PULSES[i / 2].formula));
        assert_relative(output(run, "held"), PULSES[i / 2].total, 1e-3);
    }
}

static void a_depth_counts_from_the_exposed_end(void **state)
{
    (void)state;
    static const char *const SIDES[] = {"{group: right, value: 1}", "{group: boundary, value: 1}",
                                        "{group: left, value: 0.7}, {group: right, value: 1}",
                                        "{group: left, convection: 1, ambient: 0}, {group: right, value: 1}"};
    double depth = 2 * sqrt(50) * root_of(erfc_below, 0.5, 0, 5);
    for (size_t i = 0; i < sizeof SIDES / sizeof *SIDES; i++) {
        test_run run = solve(DIFFUSION "grid: {size: [80], cells: [40], element: line3}\ndiffusivity: 10\n"
                                       "boundaries: [%s]\nduration: 5\n"
                                       "outputs: {d: {depth: 0.5}, along: {depth: 0.5, from: [80], to: [0]}}",
                             SIDES[i]);
        assert_relative(output(run, "d"), depth, 1e-3);
        assert_relative(output(run, "along"), depth, 1e-3);
    }
}

static test_run chlorides_on(const char *grid, const char *at, const char *more)
{
    return run_text("variables: {D: {distribution: lognormal, mean: 10, cov: 0.2}}\n"
                    "models:\n  m:\n    type: diffusion\n    grid: %s\n    diffusivity: D\n    duration: 50\n"
                    "    boundaries: [{group: left, %s}]\n    outputs: {c: {at: %s}}\n"
                    "limit_states: {g: 0.6 - m.c}\nanalyses: [evaluate, form]\n",
                    grid, more, at);
}

static void the_mesh_is_checked(void **state)
{
    (void)state;
    static const char *const CONDITIONS[] = {"value: 3", "convection: 1e5, ambient: 3"};
    static const char *const MESHES[][3] = {
        {"{size: [300], cells: [6]}", "{size: [300], cells: [30], element: line3}", "[50]"},
        {"{size: [300, 50], cells: [6, 1]}", "{size: [300, 50], cells: [20, 1], element: quad9}",
         "[50, 20]"}};
    double critical = pow(25 / root_of(erfc_below, 0.2, 0, 5), 2) / 50, spread = sqrt(log(1.04));
    double beta = log(critical / 10) / spread + spread / 2;
    for (int i = 0; i < 4; i++) {
        test_run coarse = chlorides_on(MESHES[i / 2][0], MESHES[i / 2][2], CONDITIONS[i % 2]),
                 fine = chlorides_on(MESHES[i / 2][1], MESHES[i / 2][2], CONDITIONS[i % 2]);
        assert_contains(result_warnings(coarse, "form"), "the mesh of model 'm' is too coarse");
        double value = result_number(coarse, "evaluate/outputs/m.c");
        assert_relative(value * result_number(coarse, "evaluate/mesh_errors/m.c/at_mean"),
                        3 * erfc(25 / sqrt(500)) - value, 0.1);
        assert_true(keel_get_bool(keel_get(keel_get(fine.tree, "analyses"), "form"), "converged"));
        assert_near(result_number(fine, "form/limit_states/g/beta"), beta, 0.03);
    }
    /* The point lies in the first tenth of a cell, where one halving changes little. */
    assert_contains(result_warnings(chlorides_on("{size: [3000], cells: [3]}", "[50]", "value: 3"), "form"),
                    "too coarse");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chlorides_follow_erfc_as_the_concrete_ages),
        cmocka_unit_test(a_steep_ageing_is_followed_from_its_start),
        cmocka_unit_test(a_front_of_melting_or_binding_follows_neumann),
        cmocka_unit_test(coefficients_may_depend_on_the_unknown),
        cmocka_unit_test(a_corner_and_a_cylinder_take_up_as_their_series_say),
        cmocka_unit_test(surfaces_and_sources_follow_time),
        cmocka_unit_test(regions_tables_and_fields_give_coefficients),
        cmocka_unit_test(form_finds_the_index_of_a_random_cover),
        cmocka_unit_test(pulses_are_not_stepped_over),
        cmocka_unit_test(a_depth_counts_from_the_exposed_end),
        cmocka_unit_test(the_mesh_is_checked),
        cmocka_unit_test(what_has_no_solution_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
