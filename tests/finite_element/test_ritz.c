/* The Ritz plate against closed forms, and against Navier's series with very many terms. */
#include <math.h>

#include "finite_element/model.h"
#include "numeric/random.h"

/* Its rigidity and its mass per area are 1. */
#define PLATE "type: ritz-plate\nthickness: 1\nmaterial: {young: 12, poisson: 0, density: 1}\n"

static void a_long_plate_buckles_in_many_waves_and_bends_as_a_strip(void **state)
{
    (void)state;
    static const char *const SHAPES[] = {"size: [8, 1]\ncompression: 1",
                                         "size: [1, 500]\ncompression: [0, 1]"};
    for (size_t i = 0; i < 2; i++)
        assert_relative(output(solve(PLATE "%s\noutputs: {b: {buckling_factor: 1}}", SHAPES[i]), "b"),
                        4 * M_PI * M_PI, 1e-12);
    test_run run =
        solve(PLATE "size: [100, 1]\npressure: 1\noutputs: {w: {displacement: z}, f: {frequency: 20}}");
    assert_relative(output(run, "w"), 5.0 / 384, 1e-6);
    assert_relative(output(run, "f"), M_PI / 2 * (1 + 0.04), 1e-12);
}

static void terms_cut_the_series(void **state)
{
    (void)state;
    const char *lines = PLATE "size: [1, 1]\npressure: 1\noutputs: {w: {displacement: z}}";
    assert_relative(output(solve("%s", lines), "w"), 0.00406235266, 1e-6);
    assert_relative(output(solve("%s\nterms: 1", lines), "w"), 4 / pow(M_PI, 6), 1e-12);
}

static void drawn_plates_agree_with_the_double_series(void **state)
{
    (void)state;
    enum { TERMS = 500 };
    keel_rng rng = {keel_stream_create(1, "plates"), 0};
    for (int trial = 0; trial < 30; trial++) {
        double a = exp(keel_rng_normal(&rng));
        double x = keel_rng_uniform(&rng);
        double y = keel_rng_uniform(&rng);
        double loads[2] = {1, 1};
        loads[trial % 2] = trial % 3 ? 2 * keel_rng_normal(&rng) : 0;
        double factor = INFINITY;
        for (int term = 0; term < TERMS * TERMS; term++) {
            int i = term / TERMS + 1;
            double along = pow(i * M_PI / a, 2);
            double across = pow((term % TERMS + 1) * M_PI, 2);
            double softening = loads[0] * along + loads[1] * across;
            if (softening > 0) factor = fmin(factor, pow(along + across, 2) / softening);
        }
        double share = keel_rng_uniform(&rng);
        double least = INFINITY;
        double deflection = 0;
        for (int i = 1; i <= TERMS; i++)
            for (int j = 1; j <= TERMS; j++) {
                double along = pow(i * M_PI / a, 2);
                double across = pow(j * M_PI, 2);
                double stiffness =
                    pow(along + across, 2) - share * factor * (loads[0] * along + loads[1] * across);
                least = fmin(least, stiffness);
                if (i % 2 && j % 2)
                    deflection +=
                        16 * sin(i * M_PI * x) * sin(j * M_PI * y) / (M_PI * M_PI * i * j * stiffness);
            }
        test_run run = solve(PLATE "size: [%.17g, 1]\npressure: 1\ncompression: [%.17g, %.17g]\n"
                                   "outputs: {w: {displacement: z, at: [%.17g, %.17g]}, f: {frequency: 1},\n"
                                   "  b: {buckling_factor: 1}}",
                             a, share * factor * loads[0], share * factor * loads[1], a * x, y);
        assert_relative(output(run, "b"), 1 / share, 1e-12);
        assert_relative(output(run, "f"), sqrt(least) / (2 * M_PI), 1e-10);
        assert_relative(output(run, "w"), deflection, 2e-5);
    }
}

/* The path passes a square plate, no compression, and Euler's load of the strip across it. */
static void the_deflection_is_smooth_where_the_terms_change(void **state)
{
    (void)state;
    test_model m = model_of("t=0", PLATE "size: [1 + t, 1]\npressure: 1\ncompression: [0, 20*t]\n"
                                         "outputs: {w: {displacement: z}}");
    double last[4] = {0};
    for (int step = -10000; step <= 30000; step++) {
        double t = 2e-5 * step;
        for (int k = 3; k > 0; k--) last[k] = last[k - 1];
        last[0] = evaluate_at(m, (double[]){1 + t, 20 * t}, NULL)[0];
        if (step > -9997) assert_near((last[0] - 3 * last[1] + 3 * last[2] - last[3]) / last[0], 0, 1e-9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_plate_buckles_in_many_waves_and_bends_as_a_strip),
        cmocka_unit_test(terms_cut_the_series), cmocka_unit_test(drawn_plates_agree_with_the_double_series),
        cmocka_unit_test(the_deflection_is_smooth_where_the_terms_change)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
