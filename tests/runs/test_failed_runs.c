/* Runs that crash: what every method shows of them, and `on_failure: fails`. */
#include <math.h>
#include <string.h>

#include "numeric/normal.h"
#include "study/tables.h"
#include "support/support.h"

/* What a method cannot do without. */
static const char *options_of(const keel_method *method)
{
    if (!strcmp(method->name, "rbmo") || !strcmp(method->name, "rblcco"))
        return ", horizon: 2, discount_rate: 0.01, failure_cost: 100, renewal_cost: 1";
    if (method->flags & KEEL_USES_TIME)
        return method->flags & KEEL_NEEDS_DESIGN ? ", horizon: 2, discount_rate: 0.01, failure_cost: 100"
                                                 : ", horizon: 2";
    if (!strcmp(method->name, "system-rbdo") || !strcmp(method->name, "sosra")) return ", target_beta: 3";
    if (!strcmp(method->name, "update")) return ", observations: [{measured: m.y, value: 1, error: 0.1}]";
    if (!strcmp(method->name, "load-combination")) return ", repetitions: {x: 2}, rule: turkstra";
    return "";
}

static void every_method_shows_the_reason_and_the_folder(void **state)
{
    (void)state;
    size_t tried = 0;
    for (const keel_method *const *method = keel_methods; *method; method++) {
        const char *name = (*method)->name;
        test_run run = run_text("variables: {x: {distribution: normal, mean: 1, std: 1},\n"
                                "            z: {distribution: normal, mean: 1, std: 1}}\n"
                                "design: {d: {start: 5, lower: 1, upper: 9}}\n"
                                "objective: d\n"
                                "models:\n"
                                "  m: {type: external, work_folder: work, command: 'exit 7',\n"
                                "      templates: {in: {text: <x> <z>}}, outputs: {y: {}}}\n"
                                "limit_states: {g: %s}\n"
                                "analyses: [{method: %s%s}]\n",
                                strcmp(name, "pareto") ? "{g: d - m.y, target_beta: 3}" : "d - m.y", name,
                                options_of(*method));
        if (run.status == KEEL_ERR_INPUT) { /* it needs another kind of model, or of study */
            print_message("%s: %s\n", name, run.message);
            continue;
        }
        tried++;
        assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
        const char *shown = keel_get_text(keel_get(keel_get(run.tree, "provenance"), "failed_runs"), name);
        assert_contains(shown ? shown : name, "code 7");
        assert_contains(shown, "Its folder is kept: ");
    }
    assert_true(tried >= 40);
}

static void the_summary_shows_a_run_that_was_passed_over(void **state)
{
    (void)state;
    test_write("bound.yaml",
               "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
               "models:\n"
               "  m: {type: external, command: awk -f in, on_failure: bound, outputs: {y: {}},\n"
               "      templates: {in: {text: 'BEGIN{if (<x> > 1) exit 9; print <x>}'}}}\n"
               "limit_states: {g: 1 + m.y}\n"
               "analyses: [{method: monte-carlo, samples: 20}]\n");
    const char *summary = run_keel(1, "run bound.yaml").out;
    assert_contains(summary, "The first failed run");
    assert_contains(summary, "folder is kept");
}

/* A bar whose modulus is not positive cannot be solved, which happens with the probability Phi(-1 / spread).
 * Its own limit state reads the independent load alone. */
static const char *bar(double spread, const char *states, const char *analyses)
{
    return test_format("variables:\n"
                       "  e: {distribution: normal, mean: 1, std: %g}\n"
                       "  p: {distribution: normal, mean: 0, std: 1}\n"
                       "models:\n"
                       "  m:\n"
                       "    type: finite-element\n"
                       "    on_failure: fails\n"
                       "    nodes: {A: [0, 0], B: [1, 0]}\n"
                       "    material: {young: e}\n"
                       "    members: [{nodes: [A, B], area: 1}]\n"
                       "    supports: [{node: A, fix: [x, y]}, {node: B, fix: y}]\n"
                       "    loads: [{node: B, force: [p, 0]}]\n"
                       "    outputs: {u: {displacement: x, node: B}}\n"
                       "limit_states: %s\n"
                       "analyses: %s\n",
                       spread, states, analyses);
}

static double either(double a, double b)
{
    return 1 - (1 - keel_pf_of_beta(a)) * (1 - keel_pf_of_beta(b));
}

static void samplers_count_a_failed_run_as_a_failure(void **state)
{
    (void)state;
    const char *const methods[] = {"monte-carlo", "directional, samples: 300", "auto", "failure-indices",
                                   "path-monte-carlo, horizon: 1, steps: 2, samples: 30000"};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
        const char *analysis = test_format("[{name: a, method: %s}]", methods[i]);
        test_run run = converged(run_text("%s", bar(0.4, "{g: 2.5 - e * m.u}", analysis)));
        assert_sampled(run, "a/limit_states/g", either(2.5, 2.5), 0.01);
    }
}

static void a_rare_collapse_that_no_slope_leads_to_is_not_missed(void **state)
{
    (void)state;
    test_run run = converged(run_text("%s", bar(0.25, "{g: 4.5 - e * m.u}", "[auto]")));
    assert_sampled(run, "auto/limit_states/g", either(4, 4.5), 0.01);
    assert_refused(run_text("%s", bar(0.25, "{g: 4.5 - e * m.u}", "[subset]")), "cannot count");
}

static void only_the_limit_states_that_read_the_model_fail_with_it(void **state)
{
    (void)state;
    test_run run =
        converged(run_text("%s", bar(0.5, "{g: 'max(1, m.u)', h: 2.5 - p, k: 'max(m.u, 2) * sqrt(3 - p)'}",
                                     "[{method: monte-carlo, samples: 20000, on_failure: bound}]")));
    assert_near(result_number(run, "monte-carlo/limit_states/g/pf_min"), 0, 0);
    run = converged(run_text("%s", bar(0.5, "{g: 'max(1, m.u)', h: 2.5 - p}", "[monte-carlo]")));
    assert_sampled(run, "monte-carlo/limit_states/g", keel_pf_of_beta(2), 0);
    assert_sampled(run, "monte-carlo/limit_states/h", keel_pf_of_beta(2.5), 0);
    /* A formula that is not a number is no failed run. */
    run = run_text("%s", bar(0.5, "{g: m.u^2 + sqrt(3 - p)}", "[monte-carlo]"));
    assert_contains(result_warnings(run, "monte-carlo"), "is not a number");
}

static void methods_that_cannot_count_it_say_what_to_do(void **state)
{
    (void)state;
    assert_refused(run_text("%s", bar(0.1, "{g: 3 - e * m.u}", "[form]")), "'on_failure: stop'");
    test_run run =
        converged(run_text("%s", bar(0.1, "{g: 3 - e * m.u}", "[{method: form, on_failure: stop}]")));
    assert_near(result_number(run, "form/limit_states/g/beta"), 3, 1e-4);
    run = run_text("%s", bar(0.5, "{g: 3 - e * m.u}", "[response]"));
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
}

static const char *const PROGRAM =
    "variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
    "models:\n"
    "  m: {type: external, command: %s -f in, on_failure: fails, outputs: {y: {}},\n"
    "      work_folder: work,\n"
    "      templates: {in: {text: 'BEGIN{if (<x> > 1) exit 9; print <x>}'}}}\n"
    "limit_states: {g: 1 + m.y}\n"
    "analyses: [{method: monte-carlo, samples: 60}]\n";

static void a_program_that_never_runs_is_no_collapse(void **state)
{
    (void)state;
    test_run run = run_text(PROGRAM, "awkk");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_contains(result_warnings(run, "monte-carlo"), "does not take for a collapse");
}

static void collapses_give_the_same_bits_on_ranks_and_after_stops(void **state)
{
    (void)state;
    test_run run = converged(run_text(PROGRAM, "awk"));
    test_run formula = run_text("variables: {x: {distribution: normal, mean: 0, std: 1}}\n"
                                "limit_states: {g: 1 - abs(x)}\n"
                                "analyses: [{method: monte-carlo, samples: 60}]\n");
    assert_near(result_number(run, "monte-carlo/limit_states/g/pf"),
                result_number(formula, "monte-carlo/limit_states/g/pf"), 0);
    const char *path = test_write("collapse.yaml", test_format(PROGRAM, "awk"));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_shows_the_reason_and_the_folder),
        cmocka_unit_test(the_summary_shows_a_run_that_was_passed_over),
        cmocka_unit_test(samplers_count_a_failed_run_as_a_failure),
        cmocka_unit_test(a_rare_collapse_that_no_slope_leads_to_is_not_missed),
        cmocka_unit_test(only_the_limit_states_that_read_the_model_fail_with_it),
        cmocka_unit_test(methods_that_cannot_count_it_say_what_to_do),
        cmocka_unit_test(a_program_that_never_runs_is_no_collapse),
        cmocka_unit_test(collapses_give_the_same_bits_on_ranks_and_after_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
