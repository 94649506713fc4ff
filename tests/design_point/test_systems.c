/* Systems through the design-point methods. */
#include <math.h>

#include "numeric/normal.h"
#include "reliability/system/bivariate.h"
#include "studies.h"

static test_run run_system(const char *limit_states, const char *system, const char *analysis)
{
    return run_text("%slimit_states: {%s}\nsystem: %s\nanalyses: [{name: a, %s}]\n", STANDARD_XYZ,
                    limit_states, system, analysis);
}

static double system_pf(test_run run)
{
    assert_int_equal(run.status, KEEL_OK);
    return result_number(run, "a/system/pf");
}

static void shipped_systems_have_their_exact_values(void **state)
{
    (void)state;
    static const struct {
        const char *study, *settings, *path;
        double value, fraction;
    } cases[] = {{"equi", NULL, "form/system/pf", 1.098668e-2, 1e-3},
                 {"equi", NULL, "fomn/system/beta", 2.2386, 4e-4},
                 {"equi", "beta=5", "form/system/pf", 2.832382e-6, 1e-3},
                 {"par-equi", NULL, "form/system/pf", 1.3613e-7, 2e-3},
                 {"polygon", NULL, "form/system/pf", 8.894749e-3, 1e-3},
                 {"polygon", "beta=5.5", "form/system/pf", 1.490183e-7, 1e-3},
                 {"mixed-lin", NULL, "form/system/pf", 4.81034e-3, 1e-3},
                 {"mixed-lin", NULL, "hyperplane/system/pf", 4.6152e-3, 1e-3},
                 {"rho-target", NULL, "form/system/beta", 2.2443, 1e-4},
                 {"rho-target", NULL, "form/limit_states/g2/beta", 2.8279, 1e-4}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        test_run run = run_shipped(test_format("systems/sys-%s", cases[k].study), cases[k].settings, NULL);
        assert_int_equal(run.status, KEEL_OK);
        assert_relative(result_number(run, "%s", cases[k].path), cases[k].value, cases[k].fraction);
    }
}

static void every_method_takes_every_kind_of_system(void **state)
{
    (void)state;
    static const char *const methods[] = {"method: fosm", "method: form, gradient: finite-difference",
                                          "method: sorm", "method: form, algorithm: grace",
                                          "method: hbrm, restarts: 2"};
    static const char planes[] = "a: 2.5 - X, b: 1e6*(2 - 0.6*X - 0.8*Y), c: 3 - Z";
    double both = keel_bivariate_cdf(-2.5, -2, 0.6);
    double third = keel_pf_of_beta(3);
    double either = keel_pf_of_beta(2.5) + keel_pf_of_beta(2) - both;
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++) {
        assert_relative(system_pf(run_system(planes, "series", methods[k])), either + third - either * third,
                        1e-3);
        assert_relative(system_pf(run_system(planes, "parallel", methods[k])), both * third, 1e-3);
        assert_relative(system_pf(run_system(planes, "[[a, b], [c]]", methods[k])),
                        both + third - both * third, 1e-3);
    }
}

static void a_cut_set_is_linearised_at_its_joint_design_point(void **state)
{
    (void)state;
    /* The two parabolas meet at X = Y = 2.5, where their normals have a cosine of -0.4 / 1.04. */
    static const char curved[] = "a: 2.25 - X + 0.04*Y^2, b: 2.25 - Y + 0.04*X^2";
    test_run run = run_system(curved, "parallel", "method: form");
    assert_near(result_number(run, "a/system/design_point/X"), 2.5, 1e-4);
    double beta = 2 / sqrt(1.04);
    assert_relative(system_pf(run), keel_bivariate_cdf(-beta, -beta, -0.4 / 1.04), 2e-3);
    assert_relative(system_pf(run_system(curved, "parallel", "method: form, linearise: components")),
                    pow(keel_pf_of_beta(2.25), 2), 2e-3);
}

static void all_design_points_of_a_member_count(void **state)
{
    (void)state;
    double outside = keel_pf_of_beta(2.5) + keel_pf_of_beta(3.5);
    double above = keel_pf_of_beta(2);
    static const char members[] = "a: 3 - abs(X - 0.5), b: 2 - Y";
    assert_relative(system_pf(run_system(members, "series", "method: form")),
                    outside + above - outside * above, 1e-3);
    assert_relative(system_pf(run_system(members, "parallel", "method: form")), outside * above, 1e-3);
}

static void failing_remote_and_exclusive_members_are_handled(void **state)
{
    (void)state;
    assert_relative(system_pf(run_system("a: -1 - X, b: -0.5 - Y", "parallel", "method: form")),
                    keel_pf_of_beta(-1) * keel_pf_of_beta(-0.5), 1e-6);
    assert_relative(system_pf(run_system("a: 3 - X, b: X - 3.2", "parallel", "method: form")),
                    keel_pf_of_beta(3) - keel_pf_of_beta(3.2), 1e-6);
    assert_relative(system_pf(run_system("a: 3 - X, b: 900 - Y", "series", "method: form")),
                    keel_pf_of_beta(3), 1e-6);
    assert_relative(system_pf(run_system("a: 3 - X, b: Y - 900", "parallel", "method: form")),
                    keel_pf_of_beta(3), 1e-6);
    assert_relative(system_pf(run_system("a: 3 - X, b: 1 + Y^2", "series", "method: hbrm, restarts: 2")),
                    keel_pf_of_beta(3), 1e-5);
    test_run never = run_system("a: 3 - X, b: 3 + X", "parallel", "method: form");
    assert_null(result_entry(never, "a/system/pf"));
    assert_contains(result_warnings(never, "a"), "fail together");
    test_run unknown = run_system("a: 3 - X, b: floor(3 - Y)", "series", "method: form");
    assert_int_equal(unknown.status, KEEL_ERR_ANALYSIS);
    assert_null(result_entry(unknown, "a/system/pf"));
}

static void hbrm_finds_the_corner_of_a_stepped_cut_set(void **state)
{
    (void)state;
    test_run run = run_system("a: floor(3 - X), b: floor(2.5 - Y)", "parallel", "method: hbrm, restarts: 2");
    assert_near(result_number(run, "a/system/design_points/0/beta"), 2.5, 0.01);
    assert_relative(system_pf(run), keel_pf_of_beta(2) * keel_pf_of_beta(1.5), 0.03);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(shipped_systems_have_their_exact_values),
                                       cmocka_unit_test(every_method_takes_every_kind_of_system),
                                       cmocka_unit_test(a_cut_set_is_linearised_at_its_joint_design_point),
                                       cmocka_unit_test(all_design_points_of_a_member_count),
                                       cmocka_unit_test(failing_remote_and_exclusive_members_are_handled),
                                       cmocka_unit_test(hbrm_finds_the_corner_of_a_stepped_cut_set)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
