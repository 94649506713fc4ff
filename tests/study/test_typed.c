/* A study as people type and save it gives the result of a clean one. */
#include <locale.h>
#include <math.h>
#include <stdlib.h>

#include "keel/study.h"
#include "support/support.h"

/* In every variant, beta = (300 - 2*100) / sqrt(30^2 + (2*20)^2) = 2. */
static const char *const clean = "title: Poutre \u00e0 l'\u00e9t\u00e9\n"
                                 "variables:\n"
                                 "  r\u00e9sistance: {distribution: normal, mean: 300, cov: 0.1}\n"
                                 "  load: {distribution: normal, mean: 100.0, std: 20}\n"
                                 "limit_states:\n"
                                 "  g: r\u00e9sistance - 2.0*load\n"
                                 "analyses: [form]\n";

static void every_encoding_and_path(void **state)
{
    (void)state;
    const char *filters[] = {"cat",
                             "printf '\\xef\\xbb\\xbf'; cat",
                             "sed 's/$/\\r/'",
                             "tr '\\n' '\\r'",
                             "iconv -f utf-8 -t windows-1252",
                             "sed 's/$/\\r/' | iconv -f utf-8 -t utf-16",
                             "iconv -f utf-8 -t utf-16le",
                             "printf '\\xfe\\xff'; iconv -f utf-8 -t utf-16be"};
    test_write("clean.yaml", clean);
    for (size_t i = 0; i < sizeof filters / sizeof *filters; i++) {
        assert_succeeded(
            run_shell("mkdir -p 'my \u00e9tudes' && (%s) < clean.yaml > 'my \u00e9tudes/pont \u00e0.yaml'",
                      filters[i]));
        assert_succeeded(run_keel(1, "run 'my \u00e9tudes/pont \u00e0.yaml'"));
        const keel_value *tree = read_results("pont \u00e0.h5");
        assert_string_equal(keel_get_text(tree, "title"), "Poutre \u00e0 l'\u00e9t\u00e9");
        assert_near(keel_value_real(keel_find(tree, "analyses/form/limit_states/g/beta")), 2, 1e-9);
        assert_non_null(keel_find(tree, "analyses/form/limit_states/g/design_point/r\u00e9sistance"));
    }
}

static void words_numbers_and_signs_as_typed(void **state)
{
    (void)state;
    test_run run = run_text("variables:\n"
                            "  \u03c3_y: {distribution: Normal, mean: '300', cov: 10%%}\n"
                            "  \u0394p: {distribution: NORMAL, mean: \"1E+02\", cov: 20 %%}\n"
                            "limit_states:\n"
                            "  g: \u03c3_y \u2212 2 \u00d7 \u0394p\n"
                            "analyses: [{method: FORM}, {method: Monte Carlo, samples: '1e3'}]\n");
    assert_near(result_number(run, "form/limit_states/g/beta"), 2, 1e-9);
    assert_near(result_number(run, "monte-carlo/model_calls"), 1000, 0);
    assert_contains(run_text("title:\u00a0pasted\nseed: 2\n").message, "no-break space");
}

/* A program that uses the library may have set a locale with a decimal comma. */
static void a_decimal_comma_locale_changes_nothing(void **state)
{
    (void)state;
    test_output made = run_shell("mkdir locales && localedef -i de_DE -f ISO-8859-1 locales/comma");
    test_require(made.exit_code == 0, "the locales package");
    setenv("LOCPATH", test_path("locales"), 1);
    assert_non_null(setlocale(LC_ALL, "comma"));
    assert_string_equal(localeconv()->decimal_point, ",");
    keel_study *study;
    keel_results *results;
    keel_error err;
    const char *json;
    double beta;
    assert_ok(keel_study_parse(clean, &study, &err), err);
    assert_ok(keel_study_set(study, "parameters/factor", "1", &err), err);
    assert_ok(keel_study_set(study, "limit_states/h", "factor*r\u00e9sistance - load", &err), err);
    assert_ok(keel_study_set_parameter(study, "factor", 0.5, &err), err);
    assert_ok(keel_study_run_alone(study, &results, &err), err);
    assert_ok(keel_results_number(results, "analyses/form/limit_states/h/beta", &beta, &err), err);
    assert_ok(keel_results_json(results, "analyses/form/limit_states/g/pf", &json, &err), err);
    setlocale(LC_ALL, "C");
    assert_near(beta, 50 / sqrt(15 * 15 + 20 * 20), 1e-9);
    assert_contains(json, "0.02275");
    keel_results_destroy(results);
    keel_study_destroy(study);
}

static void a_parameter_may_hold_a_word(void **state)
{
    (void)state;
    test_run run = converged(run_text("parameters: {w: sqp, m: form}\n"
                                      "variables: {x: {distribution: normal, mean: 3, std: 1}}\n"
                                      "limit_states: {g: x}\nanalyses: [{method: m, algorithm: w}]\n"));
    assert_near(result_number(run, "form/limit_states/g/beta"), 3, 1e-6);
    assert_refused(run_text("parameters: {w: sqp}\nvariables: {x: {distribution: normal, mean: 3, std: 1}}\n"
                            "limit_states: {g: x}\nanalyses: [{method: monte-carlo, samples: w}]\n"),
                   "unknown name 'sqp'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_parameter_may_hold_a_word),
                                       cmocka_unit_test(every_encoding_and_path),
                                       cmocka_unit_test(words_numbers_and_signs_as_typed),
                                       cmocka_unit_test(a_decimal_comma_locale_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
