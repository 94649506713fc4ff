/* What a renewal replaces, against closed forms and a direct simulation. */
#include <gsl/gsl_randist.h>
#include <math.h>

#include "lifecycle/results.h"
#include "numeric/normal.h"

static const char PLAN[] = "rbmo/limit_states/g";

/* A unit fails within its 10 years if S > 2. */
static test_run four_units(const char *variable, const char *options)
{
    return run_text(
        "variables: {S: {distribution: normal, mean: 1, std: 0.5%s}}\nlimit_states: {g: 20 - S*t}\n"
        "analyses: [{method: rbmo, horizon: 40, dates: [10, 20, 30], failure_cost: 100, renewal_cost: 1%s}]",
        variable, options);
}

static void a_load_of_the_site_outlives_a_renewal(void **state)
{
    (void)state;
    double one = keel_pf_of_beta(2);
    const test_run kept[] = {four_units("", ", initial_failure: once"), four_units(", renewal: kept", ""),
                             four_units("", ", renewal: kept"),
                             four_units(", renewal: kept", ", initial_failure: every")};
    for (size_t k = 0; k < sizeof kept / sizeof *kept; k++) {
        assert_sampled(converged(kept[k]), PLAN, one, 0);
        assert_relative(result_number(kept[k], "rbmo/costs/renewals"), 3 * (1 - one), 0.005);
    }
    const test_run replaced[] = {four_units("", ", initial_failure: every"),
                                 four_units(", renewal: replaced", "")};
    for (size_t k = 0; k < 2; k++) assert_sampled(converged(replaced[k]), PLAN, 1 - pow(1 - one, 4), 0);
    test_run run = converged(four_units("", ""));
    assert_relative(result_number(run, "rbmo/limit_states/g/pf"), 1 - pow(1 - one, 4), 0.005);
    assert_contains(result_warnings(run, "rbmo"), "if they all persist, this plan's pf is 0.022");
}

/* Three units that hardly age each fail with Phi(-3) as they are put in place. */
static void an_unstated_renewal_does_not_hide_failures_at_age_0(void **state)
{
    (void)state;
    const char *study =
        "variables: {R: {distribution: normal, mean: 3, std: 1}}\nlimit_states: {g: R - %g*t}\n"
        "analyses: [{method: rbmo, horizon: 30, dates: [10, 20], failure_cost: 100, renewal_cost: 1}]";
    assert_relative(result_number(converged(run_text(study, 1e-3)), "rbmo/limit_states/g/pf"),
                    1 - pow(1 - keel_pf_of_beta(2.99), 3), 1e-3);
    assert_contains(result_warnings(converged(run_text(study, 0.05)), "rbmo"),
                    "may fail at once this plan's pf is 0.018");
}

static double weld_failure(double u)
{
    double spread = sqrt(log1p(0.35 * 0.35));
    double growth = 1.5 * exp(3 * spread * (u - spread / 2)); /* in 10 years */
    double born[4] = {1};
    double failure = 0;
    for (int birth = 0; birth < 4; birth++) {
        double there = born[birth];
        for (int date = birth + 1; date <= 4 && there > 0; date++) {
            double size = growth * (date - birth);
            double found = -expm1(-size / 20);
            if (size >= 25) failure += there;
            if (size >= 25 || date == 4) break;
            born[date] += there * found;
            there *= 1 - found;
        }
    }
    return keel_normal_pdf(u) * failure;
}

/* Where the study does not say and the two extremes are near, the less favourable one is taken. */
static void a_stress_of_the_site_outlives_a_repair(void **state)
{
    (void)state;
    const char *const options[] = {", initial_failure: once", ""};
    for (size_t k = 0; k < 2; k++) {
        test_run run = converged(run_text("variables: {S: {distribution: lognormal, mean: 1, cov: "
                                          "0.35}}\ndefine: {a: 0.15*S^3*t}\nlimit_states: {g: 25 - a}\n"
                                          "analyses: [{method: rbmo, horizon: 40, dates: [10, 20, 30], "
                                          "failure_cost: 100, renewal_cost: 1,\n"
                                          "  inspection: {cost: 0.1, detection: 1 - exp(-a/20)}%s}]",
                                          options[k]));
        assert_sampled(run, PLAN, integral(weld_failure, 1, 6), 0.002);
    }
}

/* g = R - S - k C t, with S and C of the site. Its costs are 100, 1 and 0.1, at a rate of 2 %. */
typedef struct {
    double age, reading; /* of an existing structure, whose k C t has been read with an error of 0.3 */
    bool is_inspected;
    double dates[3];
} history;

static void simulate(history plan, double *pf, double *total)
{
    enum { LIVES = 400000 };
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    double weights = *pf = *total = 0;
    for (int life = 0; life < LIVES; life++) {
        double load = 5 + gsl_ran_gaussian_ziggurat(random, 1);
        double climate = exp(gsl_ran_gaussian_ziggurat(random, 0.4));
        double built = 0, rate = 0, strength = 0, weight = 1;
        for (int stage = 0, is_new = 1; stage <= 3; stage++) {
            if (is_new) rate = 0.1 * climate * exp(gsl_ran_gaussian_ziggurat(random, 0.3));
            if (is_new) strength = 10 + gsl_ran_gaussian_ziggurat(random, 1.5);
            double fails_at = built + fmax((strength - load) / rate, 0);
            if (stage == 0 && plan.age > 0)
                weight = (fails_at > plan.age) * exp(-0.5 * pow((rate * plan.age - plan.reading) / 0.3, 2));
            double end = stage < 3 ? plan.dates[stage] : 40;
            if (fails_at <= end) {
                *pf += weight;
                *total += weight * 100 * pow(1.02, plan.age - fails_at);
            }
            if (fails_at <= end || stage == 3) break;
            is_new =
                !plan.is_inspected || rate * (end - built) + gsl_ran_gaussian_ziggurat(random, 0.3) > 1.5;
            *total += weight * (is_new + 0.1 * plan.is_inspected) * pow(1.02, plan.age - end);
            if (is_new) built = end;
        }
        weights += weight;
    }
    gsl_rng_free(random);
    *pf /= weights;
    *total /= weights;
}

static const char MIXED[] =
    "variables:\n  S: {distribution: normal, mean: 5, std: 1}\n  C: {distribution: lognormal, log_mean: 0, "
    "log_std: 0.4}\n"
    "  R: {distribution: normal, mean: 10, std: 1.5, renewal: replaced}\n"
    "  k: {distribution: lognormal, log_mean: log(0.1), log_std: 0.3, renewal: replaced}\n"
    "define: {loss: k*C*t}\nlimit_states: {g: R - S - loss}\n";
static const char PRICES[] =
    "method: rbmo, horizon: 40, discount_rate: 0.02, failure_cost: 100, renewal_cost: 1";
static const char INSPECTION[] = ", inspection: {cost: 0.1, measured: loss, error: 0.3, threshold: 1.5}";

static void some_variables_are_kept_and_some_replaced(void **state)
{
    (void)state;
    const history plans[] = {{.dates = {9, 21.5, 30}},
                             {.is_inspected = true, .dates = {9, 21.5, 30}},
                             {.age = 10, .reading = 1.8, .is_inspected = true, .dates = {12, 21.5, 30}}};
    for (size_t k = 0; k < sizeof plans / sizeof *plans; k++) {
        history plan = plans[k];
        test_run run = converged(run_text(
            "%sanalyses: [{%s, dates: [%g, %g, %g]%s%s}]", MIXED, PRICES, plan.dates[0], plan.dates[1],
            plan.dates[2], plan.is_inspected ? INSPECTION : "",
            plan.age > 0 ? ", age: 10, observations: [{measured: loss, value: 1.8, error: 0.3}]" : ""));
        double pf, total;
        simulate(plan, &pf, &total);
        assert_sampled(run, PLAN, pf, 0.015);
        assert_relative(result_number(run, "rbmo/objective"), total, 0.025);
    }
}

/* Each unit is weak only at an age of 9 to 9.001, so it fails if the pulse of that moment is above 2. The
 * pulse stays from one such moment to the next with probability exp(-10 rate). */
static void a_slow_process_goes_on_through_a_renewal(void **state)
{
    (void)state;
    const char *study = "processes: {Q: {mean: 0, std: 1, pulse_rate: %g%s}}\nlimit_states: {g: 'if(9 < t < "
                        "9.001, 2, 9) - Q'}\n"
                        "analyses: [{method: rbmo, horizon: 40, dates: [10, 20, 30], failure_cost: 1, "
                        "renewal_cost: 1, steps: 40, samples: 1024, check_samples: 16384%s}]";
    double one = keel_pf_of_beta(2);
    const double rates[] = {1e-4, 0.05};
    for (size_t k = 0; k < 2; k++) {
        double exact = 1 - (1 - one) * pow(1 + one * expm1(-10 * rates[k]), 3);
        assert_sampled(converged(run_text(study, rates[k], "", "")), PLAN, exact, 0);
    }
    assert_sampled(converged(run_text(study, 1e-4, ", renewal: replaced", ", probabilities: sampling")), PLAN,
                   1 - pow(1 - one, 4), 0);
}

static void unclear_renewals_are_refused(void **state)
{
    (void)state;
    const char *study = "variables:\n  A: {distribution: normal, mean: 1, std: 1, renewal: replaced}\n"
                        "  B: {distribution: normal, mean: 1, std: 1, renewal: kept}\n%s\nlimit_states: {g: "
                        "99 - (A + B)*t}\nanalyses: [{%s}]";
    assert_refused(run_text(study, "  C: {distribution: normal, mean: 1, std: 1}", PRICES),
                   "'C' does not say");
    assert_refused(run_text(study, "correlation: [[A, B, 0.5]]", PRICES), "kept variables first");
}

static void one_plan_has_one_cost_and_no_placeholder(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "variables: {S: {distribution: lognormal, mean: 1, cov: 0.3, renewal: replaced}}\n"
        "limit_states: {g: 25 - S*t}\nanalyses: [{%s, probabilities: sampling, max_interventions: 4}]",
        PRICES));
    double total = result_number(run, "rbmo/objective");
    size_t count = (size_t)result_number(run, "rbmo/interventions");
    assert_near(table_cell(run, "rbmo/candidates/total_cost", count), total, 0);
    assert_near(result_number(run, "rbmo/baselines/no_maintenance/objective"),
                table_cell(run, "rbmo/candidates/total_cost", 0), 0);
    assert_near(result_number(run, "rbmo/baselines/no_maintenance/saving"),
                table_cell(run, "rbmo/candidates/total_cost", 0) - total, 0);
    assert_true(isinf(table_cell(run, "rbmo/curves/instantaneous_beta", 0)));
    for (size_t row = 0; row < 11 * (count + 1); row++) {
        double beta = table_cell(run, "rbmo/curves/instantaneous_beta", row);
        assert_true(isinf(beta) || beta < 30);
    }
}

static void a_plan_that_form_misleads_is_sampled(void **state)
{
    (void)state;
    /* FORM sees one of the two tails, so that its design has twice the target's pf. */
    const char *study =
        "design: {d: {lower: 1, upper: 9}}\nvariables: {X: {distribution: normal, mean: 0, std: "
        "1}}\nobjective: d\n"
        "limit_states: {g: d - t/10 - abs(X)}\nanalyses: [{method: tv-rbdo, horizon: 10, target_pf: 1e-3%s}]";
    assert_near(result_number(converged(run_text(study, "")), "tv-rbdo/design/d"), 1 + keel_beta_of_pf(5e-4),
                0.02);
    assert_int_equal(run_text(study, ", probabilities: form").status, KEEL_ERR_ANALYSIS);
    test_run run = run_text(study, ", probabilities: form, check_samples: 16");
    assert_string_not_equal(keel_find(run.tree, "analyses/tv-rbdo/sampling_check/verdict")->text, "agrees");
}

/* The process is negligible, so that pf is that of the two tails of X. FORM sees only one. */
static void form_is_corrected_where_paths_are_dear(void **state)
{
    (void)state;
    test_run run = converged(run_text(
        "design: {d: {lower: 1, upper: 9}}\nvariables: {X: {distribution: normal, mean: 0, std: 1}}\n"
        "processes: {Q: {mean: 0, std: 1e-3, length: 5}}\nobjective: d\n"
        "limit_states: {g: d - t/10 - abs(X + 0.15) - Q}\nanalyses: [{method: tv-rbdo, horizon: 10, "
        "target_pf: 1e-2}]"));
    double margin = result_number(run, "tv-rbdo/design/d") - 1;
    double exact = keel_pf_of_beta(margin - 0.15) + keel_pf_of_beta(margin + 0.15);
    assert_relative(exact, 1e-2, 0.06);
    assert_sampled(run, "tv-rbdo/limit_states/g", exact, 0.01);
    assert_true(result_number(run, "tv-rbdo/model_calls") < 3 * result_number(run, "tv-rbdo/check_calls"));
}

static void results_do_not_depend_on_ranks_or_stops(void **state)
{
    (void)state;
    const char *path = test_write(
        "site.yaml",
        test_format(
            "%sanalyses: [{%s, max_interventions: 3, dates: even, samples: 1024, check_samples: 4096%s}]",
            MIXED, PRICES, INSPECTION));
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_load_of_the_site_outlives_a_renewal),
                                       cmocka_unit_test(an_unstated_renewal_does_not_hide_failures_at_age_0),
                                       cmocka_unit_test(a_stress_of_the_site_outlives_a_repair),
                                       cmocka_unit_test(some_variables_are_kept_and_some_replaced),
                                       cmocka_unit_test(a_slow_process_goes_on_through_a_renewal),
                                       cmocka_unit_test(unclear_renewals_are_refused),
                                       cmocka_unit_test(one_plan_has_one_cost_and_no_placeholder),
                                       cmocka_unit_test(a_plan_that_form_misleads_is_sampled),
                                       cmocka_unit_test(form_is_corrected_where_paths_are_dear),
                                       cmocka_unit_test(results_do_not_depend_on_ranks_or_stops)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
