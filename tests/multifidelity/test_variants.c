/* Variants of a model: how a study gives them, the multilevel estimate, and values that are sure in sign. */
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "support/support.h"

#define PROGRAM(formula) "templates: {in: {text: 'BEGIN{x=<x>; z=<z>; printf \"%.9g\", " formula "}'}}"
#define FULL "type: external, command: exec awk -f in, outputs: {y: {}}, " PROGRAM("10 + 0.6*x + 0.8*z")
/* Alone it would give a tenth of the pf at a limit of 13.5. */
#define COARSE "coarse: {cost: 0.02, " PROGRAM("9.5 + 0.55*x + 0.8*z + 0.02*sin(2*x)") "}"

static const char *study_of(const char *variants, const char *rest)
{
    return test_format("variables:\n"
                       "  x: {distribution: normal, mean: 0, std: 1}\n"
                       "  z: {distribution: normal, mean: 0, std: 1}\n"
                       "models: {m: {%s, work_folder: work, variants: {%s}}}\n%s\n",
                       FULL, variants, rest);
}

static void the_default_gives_the_pf_of_the_full_model_in_few_of_its_runs(void **state)
{
    (void)state;
    const int seeds = test_is_sanitized() ? 2 : 8;
    double exact = keel_pf_of_beta(3.5), mean = 0;
    int covered = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        test_run run = converged(
            run_text("%s", study_of(COARSE, test_format("limit_states: {g: 13.5 - m.y}\nseed: %d", seed))));
        assert_sampled(run, "multifidelity/limit_states/g", exact, 0);
        assert_true(result_number(run, "multifidelity/total_cost") < 30);
        covered += result_number(run, "multifidelity/limit_states/g/pf_lower") <= exact &&
                   exact <= result_number(run, "multifidelity/limit_states/g/pf_upper");
        mean += result_number(run, "multifidelity/limit_states/g/pf") / seeds;
    }
    assert_true(covered >= seeds - 2);
    assert_relative(mean, exact, 3 * 0.05 / sqrt(seeds));
}

static void a_useless_variant_costs_runs_and_no_accuracy(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("%s", study_of("coarse: {" PROGRAM("10 + x - 0.3*z") "}", "limit_states: {g: 13 - m.y}")));
    assert_sampled(run, "multifidelity/limit_states/g", keel_pf_of_beta(3), 0);
}

/* Far from the limit state the two margins are nearly in proportion, and at it they are not. */
static void an_output_that_is_a_margin_is_run_where_it_changes_sign(void **state)
{
    (void)state;
    const char *study =
        "variables: {x: {distribution: normal, mean: 0, std: 1}, z: {distribution: normal, mean: 0, std: "
        "1}}\n"
        "models: {m: {type: external, command: exec awk -f in, work_folder: work, outputs: {y: {}}, %s,\n"
        "             variants: {coarse: {%s}}}}\n"
        "limit_states: {g: m.y}\nseed: %d\n";
    for (int seed = 1; seed <= 4; seed++)
        assert_sampled(converged(run_text(study, PROGRAM("3.3 - 0.6*x - 0.8*z"),
                                          PROGRAM("4.1 - 0.66*x - 0.83*z"), seed)),
                       "multifidelity/limit_states/g", keel_pf_of_beta(3.3), 0);
}

static void three_levels_give_a_system_and_its_members(void **state)
{
    (void)state;
    test_run run = converged(
        run_text("%s", study_of(COARSE ", medium: {cost: 0.15, " PROGRAM("9.9 + 0.59*x + 0.8*z") "}",
                                "limit_states: {high: 13 - m.y, low: m.y - 6.8}\nsystem: series")));
    assert_sampled(run, "multifidelity/system", keel_pf_of_beta(3) + keel_pf_of_beta(3.2), 0);
    assert_relative(result_number(run, "multifidelity/limit_states/low/pf"), keel_pf_of_beta(3.2), 0.4);
    assert_true(result_number(run, "multifidelity/variants/medium/runs") > 0);
}

static void a_variant_may_crash(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "%s",
        study_of("coarse: {cost: 0.02, templates: {in: {text: 'BEGIN{if (int(<x> * 1e4) % 8 == 0) exit 1; "
                 "print 9.5 + 0.55*<x> + 0.8*<z>}'}}}",
                 "limit_states: {g: 13 - m.y}")));
    assert_sampled(run, "multifidelity/limit_states/g", keel_pf_of_beta(3), 0);
    assert_contains(keel_find(run.tree, "provenance/failed_runs/multifidelity")->text, "m.coarse");
}

static const char *crashing_model(const char *condition)
{
    return test_format(
        "variables: {x: {distribution: normal, mean: 0, std: 1}, z: {distribution: normal, mean: 0, std: "
        "1}}\n"
        "models: {m: {type: external, command: exec awk -f in, work_folder: work, outputs: {y: {}},\n"
        "  templates: {in: {text: 'BEGIN{x=<x>; z=<z>; if (%s) exit 1; print 10 + 0.6*x + 0.8*z}'}},\n"
        "  variants: {%s}}}\nlimit_states: {g: 13 - m.y}\n",
        condition, COARSE);
}

static void only_scattered_crashes_of_the_model_are_made_up_for(void **state)
{
    (void)state;
    test_run run = converged(run_text("%s", crashing_model("int((x + 50)*1e6) % 5 == 3")));
    assert_sampled(run, "multifidelity/limit_states/g", keel_pf_of_beta(3), 0);
    assert_non_null(keel_find(run.tree, "provenance/failed_runs/multifidelity"));
    assert_int_not_equal(run_text("%s", crashing_model("x + z > 2")).status, KEEL_OK);
}

/* The second mode is so steep that it shows in no run near the origin or near the first. */
static void a_steep_mode_that_the_variant_has_is_not_lost(void **state)
{
    (void)state;
#define MODES(offset)                                                                                        \
    "templates: {in: {text: 'BEGIN{a = 3.8 - (<x_1>); b = 5*(3.7 - (<x_2 + x_3 + x_4 + x_5>)/2); "           \
    "print " offset " + (a < b ? a : b)}'}}"
    test_run run = converged(run_text(
        "variables: {x: {distribution: normal, mean: 0, std: 1, count: 14}}\n"
        "models: {m: {type: external, command: exec awk -f in, work_folder: work, outputs: {y: {}}, %s,\n"
        "             variants: {coarse: {%s}}}}\nlimit_states: {g: m.y}\n",
        MODES("0"), MODES("0.2")));
    assert_relative(result_number(run, "multifidelity/limit_states/g/pf"),
                    keel_pf_of_beta(3.8) + keel_pf_of_beta(3.7), 0.15);
}

static void a_small_budget_is_kept_and_says_so(void **state)
{
    (void)state;
    test_run run = run_text(
        "%s", study_of(COARSE, "limit_states: {g: 13.5 - m.y}\n"
                               "analyses: [{method: multifidelity, max_calls: 12, target_cov: 0.005}]"));
    assert_contains(result_warnings(run, "multifidelity"), "raise 'max_calls'");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_true(result_number(run, "multifidelity/total_cost") <= 12);
}

static void the_same_bits_on_ranks_and_after_stops(void **state)
{
    (void)state;
    const char *path = test_write("variants.yaml", study_of(COARSE, "limit_states: {g: 13.5 - m.y}"));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 3);
}

static void runs_are_stored_by_variant(void **state)
{
    (void)state;
    test_write("stored.yaml", study_of(COARSE, "limit_states: {g: 13.5 - m.y}"));
    assert_succeeded(run_keel(1, "run stored.yaml"));
    test_write("stored.yaml", study_of("coarse: {cost: 0.02, " PROGRAM("9.6 + 0.6*x + 0.8*z") "}",
                                       "limit_states: {g: 13.5 - m.y}"));
    test_output output = assert_succeeded(run_keel(1, "run stored.yaml --resume"));
    const char *said = test_format("%s%s", output.out, output.err);
    assert_contains(said, "runs of model 'm' are kept");
    assert_contains(said, "model 'm.coarse' has changed");
}

static const char *strip(const char *variants, const char *analyses)
{
    return test_format(
        "variables: {F: {distribution: gumbel, mean: 1, cov: 0.15}}\n"
        "models:\n"
        "  m:\n"
        "    type: finite-element\n"
        "    grid: {size: [10, 1], cells: [20, 4]}\n"
        "    fields: {modulus: {distribution: lognormal, mean: 30e3, cov: 0.1, length: 20, terms: 3}}\n"
        "    material: {young: modulus, poisson: 0.2}\n"
        "    supports: [{group: left, fix: all}]\n"
        "    loads: [{group: right, force: [0, -F]}]\n"
        "    outputs: {tip: {displacement: y, at: [10, 0.5]}}\n"
        "    variants: %s\n"
        "limit_states: {sag: 0.23 + m.tip}\n"
        "analyses: %s\n",
        variants, analyses);
}

static void a_coarser_grid_shares_the_random_field(void **state)
{
    (void)state;
    test_run run = converged(run_text("%s", strip("{coarse: {grid: {cells: [6, 2]}}}",
                                                  "[multifidelity, {method: importance, samples: 3000}]")));
    assert_sampled(run, "multifidelity/limit_states/sag",
                   result_number(run, "importance/limit_states/sag/pf"),
                   3 * result_number(run, "importance/limit_states/sag/cov"));
    assert_relative(result_number(run, "multifidelity/variants/coarse/cost"), pow(18.0 / 100, 1.5), 0.1);
}

static void mistakes_are_refused(void **state)
{
    (void)state;
    assert_refused(run_text("%s", strip("{fine: {grid: {cells: [30, 4]}}}", "[]")),
                   "make the finest mesh the model");
    assert_refused(run_text("%s", strip("{c: {grid: {cells: [6, 2]}, cost: 20}}", "[]")), "between 0 and 1");
    assert_refused(run_text("%s", strip("{c: {cost: 0.1}}", "[]")), "is the model itself");
    assert_refused(run_text("%s", strip("{c: solve}", "[]")), "the keys of the model that differ");
    assert_refused(run_text("%s", strip("{c: {gird: {cells: [6, 2]}}}", "[]")), "'grid'");
    assert_refused(
        run_text(
            "%s",
            strip("{c: {grid: {cells: [6, 2]}, outputs: {tip: null, top: {displacement: y, at: [10, 1]}}}}",
                  "[]")),
        "has no output 'tip'");
}

static test_run count_with_error(const char *error)
{
    const char *variant =
        !error ? ""
               : test_format("rough: {outputs: {y: {pattern: 'y (\\S+)'}, y_error: {pattern: 'e (\\S+)'}}, "
                             "templates: {in: {text: "
                             "'BEGIN{print \"y\", 10 + 0.6*<x> + 0.8*<z> + 0.2*sin(9*<x>), \"e\", %s}'}}}",
                             error);
    return run_text(
        "%s",
        study_of(variant, "limit_states: {g: 11 - m.y}\nanalyses: [{method: monte-carlo, samples: 150}]"));
}

static void values_that_are_sure_in_sign_count_the_same_failures(void **state)
{
    (void)state;
    test_run screened = converged(count_with_error("0.2"));
    assert_near(result_number(screened, "monte-carlo/limit_states/g/failures"),
                result_number(converged(count_with_error(NULL)), "monte-carlo/limit_states/g/failures"), 0);
    /* A fifth of the samples lie within 0.4 of the limit. */
    assert_near(result_number(screened, "monte-carlo/model_calls"), 150 * 1.2, 20);
    assert_contains(result_warnings(count_with_error("0.05"), "monte-carlo"), "its signs cannot be trusted");
}

/* Its fine mesh is too dear for a test; tools/bench variants runs it. */
static void the_shipped_study_is_sound(void **state)
{
    (void)state;
    test_output output =
        run_keel(1, "check %s", source_path("config/studies/external/calculix-two-meshes.yaml"));
    assert_contains(assert_succeeded(output).out, "multifidelity");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_gives_the_pf_of_the_full_model_in_few_of_its_runs),
        cmocka_unit_test(a_useless_variant_costs_runs_and_no_accuracy),
        cmocka_unit_test(an_output_that_is_a_margin_is_run_where_it_changes_sign),
        cmocka_unit_test(three_levels_give_a_system_and_its_members),
        cmocka_unit_test(a_variant_may_crash),
        cmocka_unit_test(only_scattered_crashes_of_the_model_are_made_up_for),
        cmocka_unit_test(a_steep_mode_that_the_variant_has_is_not_lost),
        cmocka_unit_test(a_small_budget_is_kept_and_says_so),
        cmocka_unit_test(the_same_bits_on_ranks_and_after_stops),
        cmocka_unit_test(runs_are_stored_by_variant),
        cmocka_unit_test(a_coarser_grid_shares_the_random_field),
        cmocka_unit_test(mistakes_are_refused),
        cmocka_unit_test(values_that_are_sure_in_sign_count_the_same_failures),
        cmocka_unit_test(the_shipped_study_is_sound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
