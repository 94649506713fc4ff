/* Harmonic peaks between the listed frequencies, against closed forms. */
#include <complex.h>
#include <math.h>

#include "finite_element/model.h"
#include "numeric/random.h"

static const char OSCILLATOR[] = "nodes: {a: [0], t: [1]}\nsprings: [{nodes: [a, t], stiffness: k}]\n"
                                 "masses: [{node: t, mass: M}]\nsupports: [{node: a, fix: all}]\n"
                                 "loads: [{node: t, force: [100]}]\n";

/* With a loss factor the peak is F / (k loss), whatever the mass. */
static void a_sharp_peak_and_its_gradient_are_exact(void **state)
{
    (void)state;
    static const char *const BANDS[] = {"{from: 1, to: 10, step: 0.5}", "[1000, 0]"};
    for (int i = 0; i < 6; i++) {
        double loss = pow(10, -1 - 2 * (i % 3));
        test_model m = model_of(test_format("k=71230 M=100 | loss=%g", loss),
                                test_format("%sdamping: {loss_factor: loss}\n"
                                            "outputs: {u: {harmonic: x, node: t, frequencies: %s}}",
                                            OSCILLATOR, BANDS[i / 3]));
        double gradient[2] = {0};
        double peak = evaluate_at(m, m.point, gradient)[0];
        assert_relative(peak, 100 / (71230 * loss), 1e-9);
        for (size_t j = 0; j < 2; j++)
            assert_near(gradient[j] * m.point[j] / peak, m.point[j] == 100 ? 0 : -1, 1e-5);
    }
}

static void an_undamped_resonance_in_the_band_is_no_number(void **state)
{
    (void)state;
    static const char lines[] =
        "nodes: {t: [0]}\nsprings: [{node: t, stiffness: 400}]\nmasses: [{node: t, mass: 1}]\n"
        "loads: [{node: t, force: [1]}]\noutputs: {u: {harmonic: x, frequencies: [1, %d]}}";
    assert_relative(output(solve(lines, 3), "u"), 1 / (400 - 36 * M_PI * M_PI), 1e-9);
    test_run run = solve(lines, 4);
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(run.message, "undamped resonance at 3.1831");
}

enum { LINKS = 6 };

/* Masses in a row from the ground, each on a spring; the first has a damper too. */
typedef struct {
    double stiffness[LINKS], mass[LINKS], loss, damper;
} chain;

/* Holzer's recurrence, for a unit force on the last mass: the largest amplitude of any. */
static double chain_amplitude(const chain *c, double frequency)
{
    double omega = 2 * M_PI * frequency;
    double complex motion = 0;
    double complex force = 1;
    double largest = 0;
    for (int i = 0; i < LINKS; i++) {
        motion += force / (c->stiffness[i] * CMPLX(1, c->loss) + (i == 0 ? I * omega * c->damper : 0));
        force -= omega * omega * c->mass[i] * motion;
        largest = fmax(largest, cabs(motion));
    }
    return largest / cabs(force);
}

static double scanned_peak(const chain *c, double from, double to)
{
    enum { POINTS = 20000 };
    double best = from;
    double largest = 0;
    for (int zoom = 0; zoom < 2; zoom++) {
        double step = (to - from) / POINTS;
        for (int i = 0; i <= POINTS; i++) {
            double amplitude = chain_amplitude(c, from + i * step);
            if (amplitude > largest) best = from + i * step;
            largest = fmax(largest, amplitude);
        }
        from = fmax(from, best - step);
        to = fmin(to, best + step);
    }
    return largest;
}

static void the_highest_of_several_peaks_is_found(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "chains"), 0};
    for (int trial = 0; trial < 30; trial++) {
        chain c = {.loss = pow(10, -3 * keel_rng_uniform(&rng))};
        c.damper = pow(10, 5 * keel_rng_uniform(&rng) - 2);
        const char *springs = "";
        const char *masses = "";
        for (int i = 0; i < LINKS; i++) {
            c.stiffness[i] = 100 * exp(keel_rng_normal(&rng));
            c.mass[i] = exp(keel_rng_normal(&rng));
            springs =
                test_format("%s{nodes: [%d, %d], stiffness: %.17g}, ", springs, i + 1, i + 2, c.stiffness[i]);
            masses = test_format("%s{node: %d, mass: %.17g}, ", masses, i + 2, c.mass[i]);
        }
        double from = 2 * keel_rng_uniform(&rng);
        test_run run = solve("nodes: [[0], [1], [2], [3], [4], [5], [6]]\nsprings: [%s]\nmasses: [%s]\n"
                             "dampers: [{nodes: [1, 2], damping: %.17g}]\ndamping: {loss_factor: %.17g}\n"
                             "supports: [{node: 1, fix: all}]\nloads: [{node: 7, force: [1]}]\n"
                             "outputs: {u: {harmonic: x, frequencies: [%.17g, 6]}}",
                             springs, masses, c.damper, c.loss, from);
        assert_relative(output(run, "u"), scanned_peak(&c, from, 6), 1e-7);
    }
}

/* The end of a bar moves by tan(kL)/(EAk); near its n-th resonance, at (2 n - 1)/4, by 2/(loss (kL)^2). */
static void a_band_of_many_resonances_needs_only_its_ends(void **state)
{
    (void)state;
    test_run run = solve("grid: {size: [1, 1], cells: [150, 1], element: quad8}\n"
                         "material: {young: 1, poisson: 0, density: 1}\ndamping: {loss_factor: 1e-4}\n"
                         "supports: [{group: left, fix: x}, {group: all, fix: y}]\n"
                         "loads: [{group: right, force: [1, 0]}]\n"
                         "outputs: {u: {harmonic: x, at: [1, 0.3], frequencies: [2, 9]}}");
    assert_relative(output(run, "u"), 2 / (1e-4 * pow(2 * M_PI * 2.25, 2)), 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_sharp_peak_and_its_gradient_are_exact),
                                       cmocka_unit_test(an_undamped_resonance_in_the_band_is_no_number),
                                       cmocka_unit_test(the_highest_of_several_peaks_is_found),
                                       cmocka_unit_test(a_band_of_many_resonances_needs_only_its_ends)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
