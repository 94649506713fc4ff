/* FORM, SORM and FOSM on the limit states that mislead them: a right answer, a warning, or no answer. */
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "numeric/random.h"
#include "studies.h"

static const char *const SEARCHES[] = {"method: form", "method: form, gradient: finite-difference",
                                       "method: form, algorithm: sqp", "method: form, algorithm: grace"};
enum { SEARCH_COUNT = 4, GRACE = 3 };

static double beta_of(test_run run)
{
    assert_int_equal(run.status, KEEL_OK);
    return result_number(run, "a/limit_states/g/beta");
}

static void an_unconverged_search_gives_no_pf(void **state)
{
    (void)state;
    for (int k = 0; k < SEARCH_COUNT; k++) {
        assert_no_answer(run_on_xyz("5 - X - Y", test_format("%s, max_iterations: 1", SEARCHES[k])),
                         "max_iterations");
        assert_relative(result_number(run_on_xyz("5 - X - Y", SEARCHES[k]), "a/limit_states/g/pf"),
                        2.03476e-4, 1e-5);
        assert_no_answer(run_on_xyz("1 + X^2", SEARCHES[k]), "'g'");
        assert_no_answer(run_on_xyz("(3 - X)^2", SEARCHES[k]), "'g'");
        assert_no_answer(run_on_xyz("floor(4 - X)", SEARCHES[k]), "hbrm");
        assert_no_answer(run_on_xyz("2 + 0*X", SEARCHES[k]), "zero");
    }
    assert_no_answer(run_on_xyz("5 - X - Y", "method: sorm, max_iterations: 1"), "max_iterations");
    assert_no_answer(run_on_xyz("3 - X*Y", "method: fosm"), "zero");
}

static void stationary_and_saddle_points_are_left(void **state)
{
    (void)state;
    for (int k = 0; k < SEARCH_COUNT; k++) {
        const char *first = test_format("%s, design_points: first", SEARCHES[k]);
        double tolerance = k == GRACE ? 2e-3 : 1e-5;
        assert_near(beta_of(run_on_xyz("3 - X*Y", first)), sqrt(6), tolerance);
        assert_near(beta_of(run_on_xyz("3 + X*Y", first)), sqrt(6), tolerance);
        assert_near(beta_of(run_on_xyz("8 - X*Y*Z", first)), sqrt(12), tolerance);
        assert_near(beta_of(run_on_xyz("5 - Y - 0.5*X^2", first)), 3, tolerance);
        assert_near(beta_of(run_on_xyz("5 - (X + Y)/sqrt(2) - 0.25*(X - Y)^2", first)), 3, tolerance);
        assert_near(beta_of(run_on_xyz("min(1, 3*(3 - X))", first)), 3, tolerance);
    }
}

static void further_design_points_are_listed_with_a_warning(void **state)
{
    (void)state;
    static const struct {
        const char *g;
        double nearest, next;
    } cases[] = {{"3 - X*Y", 2.44949, 2.44949},
                 {"5 - Y - 0.5*(X - 0.1)^2", 2.9057, 3.0943},
                 {"min(4 - X, 6 - Y^2 + 0.5*Y)", 2.2122, 2.7122},
                 {"9 - (X + Y + Z - 0.5)^2", 1.44338, 2.02073},
                 {"3 - abs(X - 0.2)", 2.8, 3.2},
                 {"abs(X - 0.2) - 3", -2.8, -3.2}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        test_run run = run_on_xyz(cases[k].g, "method: form");
        assert_near(beta_of(run), cases[k].nearest, 1e-4);
        assert_near(result_number(run, "a/limit_states/g/design_points/1/beta"), cases[k].next, 1e-4);
        if (strstr(cases[k].g, "abs") || strstr(cases[k].g, "min"))
            assert_near(result_number(run, "a/limit_states/g/pf"),
                        result_number(run, "a/limit_states/g/pf_all_points"), 0);
        else
            assert_contains(result_warnings(run, "a"), "design points");
    }
    assert_relative(result_number(run_on_xyz("3 - abs(X - 0.2)", "method: form"), "a/limit_states/g/pf"),
                    keel_pf_of_beta(2.8) + keel_pf_of_beta(3.2), 1e-6);
    test_run beam = run_shipped("reliability/concrete-beam", NULL, "[{method: form, design_points: all}]");
    assert_near(result_number(beam, "form/limit_states/bending/design_points/1/beta"), 3.8603, 2e-4);
}

static void strong_curvature_is_solved_and_reported(void **state)
{
    (void)state;
    for (int k = 0; k < GRACE; k++) {
        test_run run = run_on_xyz("3 - (X + Y)/sqrt(2) + 4*(X - Y)^2 + Z^2", SEARCHES[k]);
        assert_near(beta_of(run), 3, 1e-5);
        assert_contains(result_warnings(run, "a"), "too high");
        assert_contains(result_warnings(run_on_xyz("3 - X - 0.14*Y^2", SEARCHES[k]), "a"), "too low");
    }
    assert_contains(result_warnings(run_on_xyz("9 - X^2 - Y^2", "method: form"), "a"), "design points");
    assert_no_answer(run_on_xyz("9 - X^2 - Y^2", "method: sorm"), "1 + beta kappa");
    assert_contains(result_warnings(run_on_xyz("3 - X + Y^4", "method: sorm"), "a"), "paraboloid");
}

static void a_slab_or_a_plateau_is_met_on_its_near_side(void **state)
{
    (void)state;
    for (int k = 0; k < SEARCH_COUNT; k++) {
        assert_near(beta_of(run_on_xyz("(X - 2)*(X - 2.4)", SEARCHES[k])), 2, 2e-3);
        if (k != GRACE)
            assert_near(beta_of(run_on_xyz("max(0, 3 - X - 0.1*X^2)", SEARCHES[k])), sqrt(55) - 5, 2e-3);
        assert_near(beta_of(run_on_xyz("0.5 - exp(-(X - 2.5)^2)", SEARCHES[k])), 2.5 - sqrt(M_LN2), 2e-3);
    }
}

static void unused_and_constant_variables_change_nothing(void **state)
{
    (void)state;
    test_run run =
        run_text("%s  C: {distribution: normal, mean: 5, std: 0}\nlimit_states: {g: C - 0.6*X - 0.8*Z}\n"
                 "analyses: [{name: a, method: form, gradient: finite-difference}]",
                 STANDARD_XYZ);
    assert_near(beta_of(run), 5, 1e-8);
    assert_true(result_number(run, "a/limit_states/g/importance/Y") == 0);
    assert_true(result_number(run, "a/limit_states/g/importance/C") == 0);
    assert_near(result_number(run, "a/limit_states/g/importance/X") +
                    result_number(run, "a/limit_states/g/importance/Z"),
                1, 1e-12);
    assert_in_range(result_number(run, "a/model_calls"), 1, 7);
}

static test_run run_cantilever(double scale, const char *algorithm)
{
    return run_text("parameters: {s: %g}\nvariables:\n"
                    "  E: {distribution: lognormal, mean: 3e7*s, cov: 0.1}\n  F: {distribution: gumbel, "
                    "mean: 3e2*s, cov: 0.2}\n"
                    "  L: {distribution: uniform, lower: 250*s, upper: 260*s}\n  I: {distribution: normal, "
                    "mean: 400/s, cov: 0.05}\n"
                    "limit_states: {g: 0.3*s^4 - F*L^3/(3*E*I)}\n"
                    "analyses: [{name: a, method: sorm, gradient: finite-difference, algorithm: %s}]",
                    scale, algorithm);
}

static void units_play_no_part(void **state)
{
    (void)state;
    for (int k = 0; k < 2; k++) {
        test_run plain = run_cantilever(1, k ? "grace" : "ihlrf");
        for (int exponent = -12; exponent <= 12; exponent += 24) {
            test_run scaled = run_cantilever(pow(10, exponent), k ? "grace" : "ihlrf");
            assert_near(beta_of(scaled), beta_of(plain), 1e-7);
            assert_true(result_number(scaled, "a/model_calls") == result_number(plain, "a/model_calls"));
            for (int i = 0; i < 3; i++)
                assert_near(((double *)result_entry(scaled, "a/limit_states/g/curvatures")->data)[i],
                            ((double *)result_entry(plain, "a/limit_states/g/curvatures")->data)[i], 1e-7);
        }
    }
}

static void a_step_into_nan_is_shortened_or_named(void **state)
{
    (void)state;
    for (int k = 0; k < SEARCH_COUNT; k++) {
        assert_near(beta_of(run_on_xyz("sqrt(3 + X) - 0.2", SEARCHES[k])), 2.96, k == GRACE ? 2e-3 : 1e-5);
        test_run run = run_on_xyz("sqrt(2 + X) + 0.5", SEARCHES[k]);
        assert_no_answer(run, "limit state 'g'");
        assert_contains(result_warnings(run, "a"), "X = -");
        assert_no_answer(run_on_xyz("log(X - 1)", SEARCHES[k]), "not a number");
    }
}

static void beta_is_signed_and_may_be_zero(void **state)
{
    (void)state;
    static const double shares[] = {0.01, 0.3, 0.5, 0.7, 0.99};
    for (size_t k = 0; k < 5; k++) {
        test_run run = run_text(
            "variables: {U: {distribution: uniform, lower: 0, upper: 1}}\nlimit_states: {g: U - %g}\n"
            "analyses: [{method: form}, {method: sorm}, {method: hbrm, restarts: 2}]",
            shares[k]);
        assert_relative(result_number(run, "form/limit_states/g/pf"), shares[k], 1e-6);
        assert_relative(result_number(run, "sorm/limit_states/g/pf"), shares[k], 1e-6);
        assert_relative(result_number(run, "hbrm/limit_states/g/pf"), shares[k], 1e-5);
        assert_near(result_number(run, "form/limit_states/g/importance/U"), 1, 1e-12);
    }
    test_run safe = run_on_xyz("2 - X + 0.1*Y^2", "method: sorm");
    test_run failed = run_on_xyz("-(2 - X + 0.1*Y^2)", "method: sorm");
    assert_relative(result_number(safe, "a/limit_states/g/pf"), keel_pf_of_beta(2) / sqrt(1.4), 1e-5);
    assert_near(beta_of(failed), -beta_of(safe), 1e-6);
    assert_near(result_number(failed, "a/limit_states/g/pf_tvedt"),
                1 - result_number(safe, "a/limit_states/g/pf_tvedt"), 1e-7);
}

static void far_tails_and_remote_failure_are_told_apart(void **state)
{
    (void)state;
    test_run run = run_text("variables: {X: {distribution: gumbel, location: 0, scale: 1}}\n"
                            "limit_states: {g: 43.628149 - X}\nanalyses: [{name: a, method: form}]");
    assert_relative(result_number(run, "a/limit_states/g/pf"), 1.12859e-19, 1e-5);
    assert_near(beta_of(run_on_xyz("X - 5000", "method: form")), -5000, 1e-6);
    for (int k = 0; k < SEARCH_COUNT; k++) {
        run =
            run_text("variables: {U: {distribution: uniform, lower: 0, upper: 1}}\nlimit_states: {g: 2 - U}\n"
                     "analyses: [{name: a, %s}]",
                     SEARCHES[k]);
        assert_true(result_number(run, "a/limit_states/g/beta_lower") == 40);
        assert_null(result_entry(run, "a/limit_states/g/pf"));
    }
}

static test_run run_correlated(double mean, double std, const char *method)
{
    return run_text("variables:\n  R: {distribution: lognormal, mean: %.17g, std: %.17g}\n"
                    "  S: {distribution: lognormal, mean: 4, std: 1.5}\ncorrelation: [[R, S, 0.4]]\n"
                    "limit_states: {g: R - S}\nanalyses: [{name: a, %s}]",
                    mean, std, method);
}

/** The exact index of those two lognormal variables. */
static double correlated_beta(double mean, double std)
{
    double r = log1p(pow(std / mean, 2));
    double s = log1p(pow(1.5 / 4, 2));
    return (log(mean / 4) - r / 2 + s / 2) / sqrt(r + s - 2 * log1p(0.4 * std / mean * 1.5 / 4));
}

static void correlation_enters_the_index_and_its_sensitivities(void **state)
{
    (void)state;
    for (int k = 0; k < SEARCH_COUNT; k++)
        assert_near(beta_of(run_correlated(12, 3, SEARCHES[k])), correlated_beta(12, 3),
                    k == GRACE ? 1e-3 : 1e-6);
    test_run run = run_correlated(12, 3, "method: form");
    assert_relative(result_number(run, "a/limit_states/g/sensitivity_mean/R"),
                    (correlated_beta(12.001, 3) - correlated_beta(11.999, 3)) / 0.002, 1e-3);
    assert_near(result_number(run, "a/limit_states/g/sensitivity_std/R"),
                (correlated_beta(12, 3.001) - correlated_beta(12, 2.999)) / 0.002, 1e-4);
    assert_near(beta_of(run_correlated(12, 3, "method: fosm")), 8 / sqrt(9 + 2.25 - 2 * 0.4 * 4.5), 1e-9);
}

/* Any increasing function of g has the same failure domain, here a tilted paraboloid with its apex at beta.
 */
static void rewriting_g_does_not_move_the_design_point(void **state)
{
    (void)state;
    static const char *const rewritings[] = {"h",       "exp(h) - 1", "1 - exp(-2*h)",
                                             "h + h^3", "atan(h)",    "1e-9*h*(2 + sin(Y))"};
    keel_rng rng = {keel_stream_create(3, "paraboloids"), 0};
    for (int trial = 0; trial < (test_is_sanitized() ? 24 : 96); trial++) {
        double beta = 0.5 + 5 * keel_rng_uniform(&rng);
        double angle = 2 * M_PI * keel_rng_uniform(&rng);
        double bend = (3 * keel_rng_uniform(&rng) - 0.6) / beta / 2;
        int search = trial / 6 % SEARCH_COUNT;
        test_run run = run_text("%sparameters: {c: %.17g, s: %.17g}\n"
                                "define: {h: %.17g - c*X - s*Y + %.17g*(c*Y - s*X)^2 + 0.1*Z^2}\n"
                                "limit_states: {g: '%s'}\nanalyses: [{name: a, %s}]",
                                STANDARD_XYZ, cos(angle), sin(angle), beta, bend, rewritings[trial % 6],
                                SEARCHES[search]);
        assert_near(beta_of(run), beta, search == GRACE ? 5e-3 : 1e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_unconverged_search_gives_no_pf),
                                       cmocka_unit_test(stationary_and_saddle_points_are_left),
                                       cmocka_unit_test(further_design_points_are_listed_with_a_warning),
                                       cmocka_unit_test(strong_curvature_is_solved_and_reported),
                                       cmocka_unit_test(a_slab_or_a_plateau_is_met_on_its_near_side),
                                       cmocka_unit_test(unused_and_constant_variables_change_nothing),
                                       cmocka_unit_test(units_play_no_part),
                                       cmocka_unit_test(a_step_into_nan_is_shortened_or_named),
                                       cmocka_unit_test(beta_is_signed_and_may_be_zero),
                                       cmocka_unit_test(far_tails_and_remote_failure_are_told_apart),
                                       cmocka_unit_test(correlation_enters_the_index_and_its_sensitivities),
                                       cmocka_unit_test(rewriting_g_does_not_move_the_design_point)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
