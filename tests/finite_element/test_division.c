/* Members with no `divisions` against the closed forms of continuous ones (Timoshenko and Gere, 1961). */
#include <complex.h>
#include <math.h>

#include "finite_element/model.h"
#include "numeric/random.h"

static const double PROMISED = 0.005;
/* L = 4, EI = 6, EA = 2e5, and a mass of 3 a length. */
#define COLUMN "nodes: {a: [0, 0], b: [0, 4]}\nsection: {young: 2, area: 1e5, inertia: 3, density: 3e-5}\n"

static void ends_and_higher_modes(void **state)
{
    (void)state;
    const struct {
        const char *hinge, *foot, *head;
        double buckling[2], vibration[2]; /* k L of modes 1 and 5 */
    } cases[] = {{"none", "pinned", "x", {M_PI, 5 * M_PI}, {M_PI, 5 * M_PI}},
                 {"both", "all", "x", {M_PI, 5 * M_PI}, {M_PI, 5 * M_PI}},
                 {"none", "all", "[x, rz]", {2 * M_PI, 6 * M_PI}, {4.730041, 17.278760}},
                 {"end", "all", "x", {4.493409, 17.220755}, {3.926602, 16.493361}},
                 {"end", "all", "z", {M_PI / 2, 4.5 * M_PI}, {1.875104, 14.137168}}};
    for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases; i++)
        for (int buckles = 0; buckles < 2; buckles++) {
            test_run run = solve(COLUMN "members: [{nodes: [a, b], hinge: %s}]\n"
                                        "supports: [{node: a, fix: %s}, {node: b, fix: %s}]\n"
                                        "loads: [{node: b, force: [0, -1]}]\noutputs: {v: {%s: %d}}",
                                 cases[i / 2].hinge, cases[i / 2].foot, cases[i / 2].head,
                                 buckles ? "buckling_factor" : "frequency", i % 2 ? 5 : 1);
            double k = (buckles ? cases[i / 2].buckling : cases[i / 2].vibration)[i % 2] / 4;
            assert_relative(output(run, "v"), k * k * (buckles ? 6 : M_SQRT2 / (2 * M_PI)), PROMISED / 2);
        }
}

static void held_at_both_ends(void **state)
{
    (void)state;
    test_run run =
        solve(COLUMN "members: [[a, b]]\nsupports: [{nodes: [a, b], fix: all}]\n"
                     "loads: [{member: 1, distributed: [1, 0]}]\n"
                     "outputs: {f: {frequency: 1}, v: {displacement: x}, b: {buckling_factor: 1}}");
    assert_relative(output(run, "f"), pow(4.730041 / 4, 2) * M_SQRT2 / (2 * M_PI), PROMISED);
    assert_relative(output(run, "v"), 256 / (384.0 * 6), 1e-10);
}

static void natural_period_of_one_member(void **state)
{
    (void)state;
    test_model m = model_of("q=1", COLUMN "members: [[a, b]]\nsupports: [{nodes: [a, b], fix: all}]\n"
                                          "loads: [{member: 1, distributed: [q, 0]}]\n"
                                          "outputs: {v: {displacement: x}}");
    double period;
    keel_error err;
    assert_ok(m.model->natural_period(m.model, m.point, &period, &err), err);
    assert_relative(period, 2 * M_PI / (pow(4.730041 / 4, 2) * M_SQRT2), PROMISED);
}

/* Greenhill's column, and one that is loaded part of the way up. */
static void axial_force_that_varies(void **state)
{
    (void)state;
    test_run run =
        solve(COLUMN "members: [[a, b]]\nsupports: [{node: a, fix: all}]\n"
                     "loads: [{gravity: [0, -1]}, {member: 1, force: [0, -1], position: 0.37, "
                     "case: crane}]\n"
                     "outputs: {own: {buckling_factor: 1}, crane: {buckling_factor: 1, case: crane}}");
    assert_relative(output(run, "own"), 7.837347 * 6 / (3 * 64), PROMISED / 5);
    assert_relative(output(run, "crane"), 6 * pow(M_PI / (2 * 0.37 * 4), 2), PROMISED);
}

static void axial_and_torsional_waves(void **state)
{
    (void)state;
    test_run bar = solve("nodes: [0, 2]\nmembers: [{nodes: [1, 2], area: 1, young: 9, density: 1}]\n"
                         "supports: [{node: 1, fix: x}]\noutputs: {f: {frequency: 3}}");
    assert_relative(output(bar, "f"), 5 * 3 / 8.0, PROMISED);
    test_run shaft = solve("nodes: [[0, 0, 0], [1, 2, 2]]\nsupports: [{node: 1, fix: all}]\n"
                           "members: [{nodes: [1, 2], shape: circle, diameter: 1, young: 1e4, shear: 4, "
                           "density: 1, shear_deformation: false}]\noutputs: {f: {frequency: 1}}");
    assert_relative(output(shaft, "f"), 2 / 12.0, PROMISED);
}

static void preload_near_buckling_and_in_tension(void **state)
{
    (void)state;
    double euler = 6 * M_PI * M_PI / 16, unloaded = M_PI * M_SQRT2 / 32;
    const char *lines = COLUMN "members: [[a, b]]\nsupports: [{node: a, fix: %s}, {node: b, fix: %s}]\n"
                               "loads: [{node: b, force: [0, %.17g]}]\n"
                               "outputs: {f: {frequency: 1, preload: default}}";
    assert_relative(output(solve(lines, "pinned", "x", -0.98 * euler), "f"), unloaded * sqrt(0.02), PROMISED);
    /* A taut wire with clamped ends (Morse, 1948), for k L = 100. */
    double string = sqrt(3750 / 3.0) / 8;
    assert_relative(output(solve(lines, "all", "[x, rz]", 3750.0), "f"),
                    string * (1 + 0.02 + (4 + M_PI * M_PI / 2) * 1e-4), PROMISED / 2);
}

/* A simple span under a uniform load, by the sum of its modes. */
static void harmonic_response_between_the_nodes(void **state)
{
    (void)state;
    const double frequencies[] = {0.01, 0.137, 1.26};
    for (int i = 0; i < 3; i++) {
        test_run run =
            solve(COLUMN "members: [[a, b]]\nsupports: [{nodes: [a, b], fix: pinned}]\n"
                         "damping: {loss_factor: 0.02}\nloads: [{member: 1, distributed: [1, 0]}]\n"
                         "outputs: {at: {harmonic: x, member: 1, position: 0.3, frequencies: %g},\n"
                         "  most: {harmonic: x, member: 1, frequencies: %g}}",
                  frequencies[i], frequencies[i]);
        double most = 0;
        for (int step = 1; step <= 100; step++) {
            double complex sum = 0;
            for (int n = 1; n < 99; n += 2)
                sum += 4 / (n * M_PI) * sin(n * M_PI * step / 200) /
                       (CMPLX(6, 0.12) * pow(n * M_PI / 4, 4) - 3 * pow(2 * M_PI * frequencies[i], 2));
            most = fmax(most, cabs(sum));
            if (step == 60) assert_relative(output(run, "at"), cabs(sum), PROMISED);
        }
        assert_relative(output(run, "most"), most, PROMISED);
    }
}

static void nothing_to_buckle(void **state)
{
    (void)state;
    const char *const loads[] = {"node: 2, force: [3, 4]", "node: 2, force: [4, -3]", "node: 2, moment: 1"};
    for (int i = 0; i < 3; i++) {
        test_run run = solve("nodes: [[0, 0], [3, 4]]\nsupports: [{node: 1, fix: all}]\nloads: [{%s}]\n"
                             "members: [{nodes: [1, 2], young: 2, area: 500, inertia: 3}]\n"
                             "outputs: {b: {buckling_factor: 1}}",
                             loads[i]);
        assert_true(output(run, "b") > 1e8);
    }
}

static void free_beam_with_a_random_field(void **state)
{
    (void)state;
    test_run run = solve("nodes: [[0, 0], [2, 0], [4, 0]]\nmembers: [{nodes: [1, 2, 3]}]\n"
                         "section: {young: E, area: 1e5, inertia: 3, density: 3e-5}\n"
                         "fields: {E: {distribution: normal, mean: 2, cov: 0.1, length: 1}}\n"
                         "outputs: {f: {frequency: 4}}");
    assert_relative(output(run, "f"), pow(4.730041 / 4, 2) * M_SQRT2 / (2 * M_PI), PROMISED);
}

/* Braced space frames under their weight and a side load, against many `divisions`. */
static void random_frames(void **state)
{
    (void)state;
    static const char *const HINGES[] = {"none", "start", "end", "both"};
    keel_rng rng = {keel_stream_create(2, "frames"), 0};
    for (int trial = 0; trial < 4; trial++) {
        double n[6];
        for (int i = 0; i < 6; i++) n[i] = exp(0.4 * keel_rng_normal(&rng));
        test_run runs[2];
        for (int fine = 0; fine < 2; fine++)
            runs[fine] =
                solve("nodes: [[0, 0, 0], [0, 0.3, %g], [%g, 0, 4], [6, 1, 0]]\ndivisions: %d\n"
                      "material: {young: 210e9, poisson: 0.3, density: 7850}\n"
                      "section: {shape: rectangle, width: %g, height: %g}\n"
                      "members: [[1, 2], {nodes: [2, 3], hinge: %s}, [4, 3], {nodes: [1, 3], width: %g}]\n"
                      "supports: [{nodes: [1, 4], fix: all}]\n"
                      "loads: [{gravity: [0, 0, -9.81]}, {node: 2, force: [%g, 0, -1e4]}]\n"
                      "outputs: {b: {buckling_factor: %d}, f: {frequency: %d}}",
                      4 * n[0], 6 * n[1], fine ? 48 : 1, 0.1 * n[2], 0.2 * n[3], HINGES[trial], 0.02 * n[4],
                      1e4 * n[5], 1 + trial, 7 - 2 * trial);
        assert_relative(output(runs[0], "b"), output(runs[1], "b"), PROMISED / 2);
        assert_relative(output(runs[0], "f"), output(runs[1], "f"), PROMISED / 2);
    }
}

/* Two columns, of which the one that governs at the nominal point is soon not the weaker. */
static void far_from_the_nominal_point(void **state)
{
    (void)state;
    test_model m =
        model_of("P=-0.01", "nodes: [[0, 0], [0, 4], [1, 0], [1, 4]]\n"
                            "section: {young: 2, area: 1e5, inertia: 3}\nmembers: [[1, 2], [3, 4]]\n"
                            "supports: [{nodes: [1, 3], fix: pinned}, {nodes: [2, 4], fix: x}]\n"
                            "loads: [{node: 2, force: [0, -1]}, {node: 4, force: [0, -P]}]\n"
                            "outputs: {b: {buckling_factor: 1}}");
    double euler = 6 * M_PI * M_PI / 16, first = *evaluate_at(m, m.point, NULL);
    for (int i = 0; i < 12; i++) {
        double force = -0.1 * pow(1.7, i);
        assert_relative(*evaluate_at(m, &force, NULL), euler / fmax(1, -force), PROMISED);
    }
    assert_true(*evaluate_at(m, m.point, NULL) == first);
}

/* A nonlinear member is cut into parts, here under loads too small to make it so. */
static void a_position_is_a_fraction_of_the_whole_member(void **state)
{
    (void)state;
    static const double PLACES[] = {0, 0.1, 0.25, 0.5, 0.8, 1};
    for (size_t i = 0; i < sizeof PLACES / sizeof *PLACES; i++) {
        test_run run = solve("nodes: {A: [0, 0], B: [8, 0]}\nlarge_displacements: true\n"
                             "members: {b: {nodes: [A, B], area: 1, inertia: 1, young: 1e6}}\n"
                             "supports: [{node: A, fix: pinned}, {node: B, fix: y}]\n"
                             "loads: [{member: b, distributed: [0, -1]}]\n"
                             "outputs:\n  M: {force: moment, member: b, position: %g}\n"
                             "  w: {displacement: y, member: b, position: %g}\n"
                             "  middle: {force: moment, member: b, take: sum}",
                             PLACES[i], PLACES[i]);
        double x = 8 * PLACES[i];
        assert_near(output(run, "M"), x * (8 - x) / 2, 1e-4);
        assert_near(1e6 * output(run, "w"), -x * (512 - 16 * x * x + x * x * x) / 24, 1e-2);
        assert_near(output(run, "middle"), 8, 1e-4);
    }
    /* The short member is cut into an odd number of parts, and the long one into an even number. */
    test_run two = solve("nodes: {A: [0, 0], B: [7.3, 0], C: [8, 0]}\nlarge_displacements: true\n"
                         "section: {area: 1, inertia: 1}\nmaterial: {young: 1e6}\nmembers: [[A, B], [B, C]]\n"
                         "supports: [{node: A, fix: pinned}, {node: C, fix: y}]\n"
                         "loads: [{members: all, distributed: [0, -1]}]\n"
                         "outputs: {middles: {force: moment, take: sum}}");
    assert_near(output(two, "middles"), (3.65 * 4.35 + 7.65 * 0.35) / 2, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ends_and_higher_modes),
                                       cmocka_unit_test(a_position_is_a_fraction_of_the_whole_member),
                                       cmocka_unit_test(held_at_both_ends),
                                       cmocka_unit_test(natural_period_of_one_member),
                                       cmocka_unit_test(axial_force_that_varies),
                                       cmocka_unit_test(axial_and_torsional_waves),
                                       cmocka_unit_test(preload_near_buckling_and_in_tension),
                                       cmocka_unit_test(harmonic_response_between_the_nodes),
                                       cmocka_unit_test(nothing_to_buckle),
                                       cmocka_unit_test(free_beam_with_a_random_field),
                                       cmocka_unit_test(random_frames),
                                       cmocka_unit_test(far_from_the_nominal_point)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
