/* The shipped cases of FOSM, FORM, GRACE and SORM, against values from independent programs. */
#include <math.h>

#include "studies.h"

static test_run run_case(const char *name, const char *settings, const char *analyses)
{
    test_run run = run_shipped(test_format("reliability/%s", name), settings, analyses);
    assert_int_equal(run.status, KEEL_OK);
    return run;
}

/* A depth of carbonation whose sine is repeatable noise, like that of an iterative solver. Without it beta
 * is 3.90023. */
static test_run run_noisy(double noise, double phase, const char *analyses)
{
    return run_text("variables:\n  cover: {distribution: lognormal, mean: 2, std: 0.4}\n"
                    "  D: {distribution: lognormal, mean: 1e-8, std: 0.8e-8}\n  tortuosity: {distribution: "
                    "uniform, mean: 0.5, std: 0.23}\n"
                    "  fc: {distribution: lognormal, mean: 35, std: 5}\n  load: {distribution: gumbel, mean: "
                    "1.04, std: 0.4}\n"
                    "define:\n  depth: 0.8*(D/1e-8)^0.05*(35/fc)^0.8*(1 + 0.02*(tortuosity - 0.5))*(1 + "
                    "0.01*(load - 1.04))\n"
                    "  error: %g*sin(%g + 1e5*(D/1e-8 + 2*tortuosity + 3*fc/35 + 5*load))\n"
                    "limit_states: {corrosion: cover - depth*(1 + error)}\nanalyses: %s\n",
                    noise, phase, analyses);
}

static const char GRACE[] = "[{method: form, algorithm: grace, gradient: finite-difference}]";
static const char THREE_ORDERS[] = "[{method: fosm}, {method: form}, {method: sorm}]";

static void every_algorithm_and_gradient_finds_each_design_point(void **state)
{
    (void)state;
    static const struct {
        const char *study, *limit_state;
        double beta;
    } cases[] = {{"grace-pipeline", "g", 1.52957},         {"grace-pipeline-cycling", "g", 1.12230},
                 {"grace-rc-section", "bending", 3.41311}, {"steel-beam", "bending", 5.1508},
                 {"concrete-beam", "bending", 3.8330},     {"oscillator", "displacement", 1.8651},
                 {"form-log-domain", "g", -2.64631}};
    static const char *const algorithms[] = {"ihlrf", "sqp", "grace"};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        for (size_t choice = 0; choice < 6; choice++) {
            test_run run =
                run_case(cases[k].study, NULL,
                         test_format("[{method: form, algorithm: %s, gradient: %s}]", algorithms[choice / 2],
                                     choice % 2 ? "exact" : "finite-difference"));
            assert_near(result_number(run, "form/limit_states/%s/beta", cases[k].limit_state), cases[k].beta,
                        choice < 4 ? 1e-4 : 1e-3);
            assert_true((result_number(run, "form/gradient_calls") > 0) == choice % 2);
        }
}

static void grace_stays_within_the_published_calls(void **state)
{
    (void)state;
    test_run run = run_case("grace-pipeline", NULL, GRACE);
    assert_in_range(result_number(run, "form/model_calls"), 1, 23);
    /* The design point, to 0.005 standard deviations. */
    assert_near(log(result_number(run, "form/limit_states/g/design_point/x1") / sqrt(80)) / sqrt(log(1.25)),
                1.4965, 0.005);
    assert_near((result_number(run, "form/limit_states/g/design_point/x2") - 25) / 0.8, -0.1147, 0.005);
    assert_near((result_number(run, "form/limit_states/g/design_point/x3") - 5) / 0.2, -0.0796, 0.005);
    assert_near(log(result_number(run, "form/limit_states/g/design_point/x4") * 16 * M_SQRT2) / sqrt(M_LN2),
                0.2838, 0.005);

    run = run_case("grace-rc-section", NULL, GRACE);
    assert_in_range(result_number(run, "form/model_calls"), 1, 26);
    assert_near((result_number(run, "form/limit_states/bending/design_point/moment") - 0.01) / 0.003, 2.6155,
                0.04);
    assert_near((result_number(run, "form/limit_states/bending/design_point/fy") - 360) / 36, -1.8675, 0.04);

    run = run_case("grace-frame", NULL, GRACE);
    assert_in_range(result_number(run, "form/model_calls"), 1, 86);
    assert_near(keel_get_real(result_entry(run, "form/limit_states")->items[0], "beta"), 3.4222, 0.005);
}

static void grace_sees_through_noise_of_any_phase(void **state)
{
    (void)state;
    for (int phase = 0; phase < 40; phase++) {
        test_run run = run_noisy(1e-4, 0.157 * phase, GRACE);
        assert_near(result_number(run, "form/limit_states/corrosion/beta"), 3.90023, 0.01);
        assert_in_range(result_number(run, "form/model_calls"), 1, 26);
    }
    test_run louder = run_noisy(2e-3, 0, "[{method: form, algorithm: grace, noise: 2e-3}]");
    assert_near(result_number(louder, "form/limit_states/corrosion/beta"), 3.90023, 0.03);
}

static void plain_form_widens_its_steps_on_noise_and_says_so(void **state)
{
    (void)state;
    for (int phase = 0; phase < 6; phase++) {
        test_run run = run_noisy(
            1e-4, phase, phase % 2 ? "[{method: form}]" : "[{method: form, gradient: finite-difference}]");
        assert_near(result_number(run, "form/limit_states/corrosion/beta"), 3.90023, 0.01);
        assert_contains(result_warnings(run, "form"), "noise");
    }
}

static void the_steel_beam_has_its_three_indices(void **state)
{
    (void)state;
    test_run run = run_case("steel-beam", NULL, THREE_ORDERS);
    assert_near(result_number(run, "fosm/limit_states/bending/beta"), 3.9752, 1e-4);
    assert_relative(result_number(run, "form/limit_states/bending/design_point/fy"), 24.221, 1e-4);
    assert_relative(result_number(run, "form/limit_states/bending/design_point/Z"), 47.067, 1e-4);
    assert_near(result_number(run, "sorm/limit_states/bending/beta"), 5.1398, 1e-4);
    assert_near(*(double *)result_entry(run, "sorm/limit_states/bending/curvatures")->data, -0.02149, 2e-5);
    assert_relative(result_number(run, "sorm/limit_states/bending/pf_hohenbichler"),
                    0.5 * erfc(5.1394 / M_SQRT2), 5e-4);
    assert_relative(result_number(run, "sorm/limit_states/bending/pf_tvedt"), 1.383e-7, 0.01);
    assert_string_equal(result_warnings(run, "form"), "");
    assert_string_equal(result_warnings(run, "sorm"), "");
}

static void the_concrete_beam_and_the_oscillator_match_to_second_order(void **state)
{
    (void)state;
    static const double form[] = {3.8330, 3.7613, 4.3877, 4.0906};
    static const double sorm[] = {3.7768, 3.6691, 4.3816, 4.0676};
    static const char *const laws[] = {"normal", "lognormal"};
    for (int k = 0; k < 4; k++) {
        test_run run =
            run_case("concrete-beam", test_format("resistance_law=%s load_law=%s", laws[k / 2], laws[k % 2]),
                     THREE_ORDERS);
        assert_near(result_number(run, "fosm/limit_states/bending/beta"), 3.4655, 1e-4);
        assert_near(result_number(run, "form/limit_states/bending/beta"), form[k], 1e-4);
        assert_near(result_number(run, "sorm/limit_states/bending/beta"), sorm[k], 5e-4);
    }
    test_run run = run_case(
        "oscillator", NULL,
        "[{method: sorm}, {name: h, method: sorm, formula: hohenbichler, gradient: finite-difference}]");
    assert_near(result_number(run, "sorm/limit_states/displacement/beta"), 1.8957, 2e-4);
    assert_near(result_number(run, "h/limit_states/displacement/beta"), 1.9009, 2e-4);
}

static void partial_factors_and_sensitivities_match_closed_forms(void **state)
{
    (void)state;
    static const struct {
        const char *path;
        double value;
    } entries[] = {{"beta", 3},
                   {"pf", 1.349898e-3},
                   {"design_point/R", 246},
                   {"design_point/S", 246},
                   {"importance/R", 0.36},
                   {"characteristic/R", 250.65439},
                   {"characteristic/S", 215.79415},
                   {"partial_factor/R", 1.018920},
                   {"partial_factor/S", 1.139975},
                   {"sensitivity_mean/R", 0.02},
                   {"sensitivity_mean/S", -0.02},
                   {"sensitivity_std/R", -0.036},
                   {"sensitivity_std/S", -0.048}};
    test_run run = run_case("psf-r-minus-s", NULL, NULL);
    for (size_t k = 0; k < sizeof entries / sizeof *entries; k++)
        assert_relative(result_number(run, "form/limit_states/g/%s", entries[k].path), entries[k].value,
                        1e-5);
}

static void the_logarithm_is_handled_at_every_design(void **state)
{
    (void)state;
    static const double designs[] = {2, 12, 1, 0.5};
    static const double betas[] = {2.87693, 3.32091, 1.47430, -1.81960};
    for (int k = 0; k < 4; k++) {
        test_run run = run_case("form-log-domain", test_format("d1=%g d2=%g", designs[k], designs[k]), NULL);
        assert_near(result_number(run, "form/limit_states/g/beta"), betas[k], 1e-4);
    }
    test_run run = run_case("form-log-domain", "d1=1.35572 d2=1.35572", "[{method: sorm}]");
    assert_relative(result_number(run, "sorm/limit_states/g/pf"), 9.5418e-3, 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_algorithm_and_gradient_finds_each_design_point),
        cmocka_unit_test(grace_stays_within_the_published_calls),
        cmocka_unit_test(grace_sees_through_noise_of_any_phase),
        cmocka_unit_test(plain_form_widens_its_steps_on_noise_and_says_so),
        cmocka_unit_test(the_steel_beam_has_its_three_indices),
        cmocka_unit_test(the_concrete_beam_and_the_oscillator_match_to_second_order),
        cmocka_unit_test(partial_factors_and_sensitivities_match_closed_forms),
        cmocka_unit_test(the_logarithm_is_handled_at_every_design)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
