/* Discrete variables, rounding and equalities, against enumeration of closed forms. */
#include <math.h>

#include "numeric/random.h"
#include "support/support.h"

#define BOLTS                                                                                                \
    "variables: {f: {distribution: lognormal, mean: 400, cov: 0.1}, S: {distribution: lognormal, mean: "     \
    "3e5, cov: 0.2}}\n"

/* The least a for which a f - S has this index. */
static double least_area(double beta)
{
    return 750 * exp(beta * sqrt(log1p(0.01) + log1p(0.04)) + (log1p(0.01) - log1p(0.04)) / 2);
}

static void every_way_to_count_bolts_finds_the_best_count(void **state)
{
    (void)state;
    static const char *const forms[][2] = {
        {"{lower: 1, upper: 12, integer: true}", "n"},
        {"{values: [12, 1, 2, 3, 5, 8]}", "n"},
        {"{start: 8, lower: 1, upper: 12}", "round(n)"},
        {"{start: 8, lower: 1, upper: 12}", "floor(n)"},
        {"{start: 8, lower: 0.1, upper: 12}", "ceil(n)"},
        {"{start: 8, lower: 1, upper: 12}", "(n - mod(n, 1))"},
        {"{start: 8, lower: 1, upper: 12}", "if(n < 2, 1, if(n < 4, 3, 9))"}};
    static const char *const methods[] = {"rbdo", "sora", "sla", "ria", "pma", "kkt", "osf"};
    double squares = least_area(3.7) * 4 / M_PI;
    assert_true(squares / 2 > 900 && squares / 3 < 900);
    for (size_t k = 0; k < 14; k += test_is_sanitized() ? 3 : 1) {
        const char *const *form = forms[k % 7];
        test_run run = run_text("design: {n: %s, d: {start: 20, lower: 10, upper: 30}}\n" BOLTS
                                "limit_states: {g: '%s*f*pi*d^2/4 - S'}\nobjective: '%s*(d^2 + 100)'\n"
                                "analyses: [{name: a, method: %s, target_beta: 3.7}]",
                                form[0], form[1], form[1], methods[k < 7 ? 0 : k - 7]);
        assert_relative(result_number(converged(run), "a/objective"), squares + 300, 2e-3);
        assert_string_equal(result_warnings(run, "a"), "");
    }
}

/* Four whole numbers share one load: a knapsack, whose rounded relaxation is seldom the best. */
static void branch_and_bound_agrees_with_enumeration(void **state)
{
    (void)state;
    keel_rng rng = {.stream = keel_stream_create(1, "knapsack")};
    for (int trial = 0; trial < (test_is_sanitized() ? 1 : 6); trial++) {
        double areas[4], prices[4], best = INFINITY;
        keel_buffer area = {.arena = test_arena()}, price = {.arena = test_arena()};
        for (int k = 0; k < 4; k++) {
            areas[k] = 60 + 200 * keel_rng_uniform(&rng);
            prices[k] = areas[k] * (0.8 + 0.4 * keel_rng_uniform(&rng));
            keel_buffer_print(&area, " + %.17g*n_%d", areas[k], k + 1);
            keel_buffer_print(&price, " + %.17g*n_%d", prices[k], k + 1);
        }
        for (int choice = 0; choice < 6 * 6 * 6 * 6; choice++) {
            double sum = 0, cost = 0;
            for (int k = 0, rest = choice; k < 4; k++, rest /= 6) {
                sum += areas[k] * (1 + rest % 6);
                cost += prices[k] * (1 + rest % 6);
            }
            if (sum >= least_area(3)) best = fmin(best, cost);
        }
        test_run run = run_text("design: {n: {count: 4, lower: 1, upper: 6, integer: true}}\n" BOLTS
                                "limit_states: {g: (0%s)*f - S}\nobjective: 0%s\n"
                                "analyses: [{method: sla, target_beta: 3}]",
                                (char *)area.data, (char *)price.data);
        assert_relative(result_number(converged(run), "sla/objective"), best, 2e-4);
    }
}

static void a_catalogue_gives_its_lightest_safe_row(void **state)
{
    (void)state;
    test_write("bars.csv",
               "\xEF\xBB\xBF"
               "Bars;;;\r\nName;area [mm2];shape;mass (kg/m)\r\nA;2600;round;20,5\r\n"
               "B;900;flat;7,1\r\nC;1900;flat;16,25\r\nD;1400;round;11,0\r\nE;1700;tube;17,5\r\n");
    static const char *const catalogues[] = {
        "bars.csv", "{A: {area: 2600, mass: 20.5}, B: {area: 900, mass: 7.1}, C: {area: 1900, mass: 16.25}, "
                    "D: {area: 1400, mass: 11}, E: {area: 1700, mass: 17.5}}"};
    assert_true(least_area(3) > 1400 && least_area(3) < 1700);
    for (size_t k = 0; k < 2; k++) {
        test_run run = run_text("design: {bar: {catalogue: %s, start: E}}\n" BOLTS
                                "limit_states: {g: bar.area*f - S}\nobjective: bar.mass\n"
                                "analyses: [{method: rbdo, target_beta: 3}, {method: evaluate, at: rbdo}]",
                                catalogues[k]);
        assert_true(result_number(converged(run), "rbdo/objective") == 16.25);
        assert_string_equal(keel_find(run.tree, "analyses/rbdo/catalogue_rows/bar")->text, "C");
        assert_true(result_number(run, "evaluate/objective") == 16.25);
    }
    test_run run = run_text("design: {bar: {catalogue: bars.csv, count: 2}}\n" BOLTS
                            "limit_states: {g: sum(bar.area)*f - 2*S}\nobjective: bar_1.mass + bar_2.mass\n"
                            "analyses: [{method: sora, target_beta: 3}]");
    assert_near(result_number(converged(run), "sora/objective"), 27.25, 1e-12);
    run = run_text("design: {bar: {catalogue: bars.csv}}\n" BOLTS "limit_states: {g: bar.area*f - 2*S}\n"
                   "objective: bar.mass\nanalyses: [{method: rbdo, target_beta: 3}]");
    assert_int_equal(run.status, KEEL_ERR_ANALYSIS);
    assert_true(result_number(run, "rbdo/design/bar") == 1);
}

#define PLATE BOLTS "limit_states: {g: b*h*f - S}\nobjective: b + h\n"

static void an_equality_holds_from_either_side(void **state)
{
    (void)state;
    static const char *const methods[] = {"rbdo", "sora", "sla", "ria", "pma", "sap", "sfa"};
    static const char *const equalities[] = {"h == 4*b", "4*b == h", "h^2/b^2 == 16"};
    for (size_t k = 0; k < 21; k++) {
        test_run run = run_text(
            "design: {b: {start: 50, lower: 1, upper: 200}, h: {start: 30, lower: 1, upper: 200}}\n" PLATE
            "constraints: {shape: %s}\nanalyses: [{name: a, method: %s, target_beta: 3}]",
            equalities[k % 3], methods[k % 7]);
        assert_relative(result_number(converged(run), "a/objective"), 2.5 * sqrt(least_area(3)), 1e-3);
        assert_string_equal(result_warnings(run, "a"), "");
    }
    test_run run = run_text(
        "design: {b: {lower: 1, upper: 30, integer: true}, h: {lower: 60, upper: 99, integer: true}}\n" PLATE
        "constraints: {shape: 0.1*h == 0.3*b}\nanalyses: [{method: sla, target_beta: 3}]");
    assert_true(result_number(converged(run), "sla/objective") == 4 * ceil(sqrt(least_area(3) / 3)));
}

static void what_cannot_be_searched_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][4] = {
        {"{integer: true, lower: 1, start: 2}", "", "rbdo", "a lower and an upper bound"},
        {"{values: [1, 2], start: 1.8}", "", "rbdo", "start it at 2"},
        {"{values: [1, 2], integer: true}", "", "rbdo", "only one of"},
        {"{catalogue: {A: {x: 1}, B: {y: 2}}}", "", "rbdo", "different columns"},
        {"{values: [1, 2]}", "", "chaos-rbdo", "use method 'rbdo'"},
        {"{lower: 1, upper: 9}", "constraints: {c: b == h}\n", "kkt", "takes no equality"},
        {"{lower: 1, upper: 9}", "constraints: {c: ceil(b/h) <= 2}\n", "rbdo", "integer: true"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        assert_refused(run_text("design: {b: %s, h: {lower: 1, upper: 2000}}\n" PLATE
                                "%sanalyses: [{method: %s, target_beta: 3}]",
                                cases[k][0], cases[k][1], cases[k][2]),
                       cases[k][3]);
}

static void ranks_and_stops_change_nothing(void **state)
{
    (void)state;
    const char *path =
        test_write("bolts.yaml",
                   "design: {n: {lower: 1, upper: 12, integer: true}, d: {values: [16, 20, 24, 30]}}\n" BOLTS
                   "limit_states: {g: n*f*pi*d^2/4 - S}\nobjective: n*(d^2 + 100)\n"
                   "analyses: [{method: rbdo, target_beta: 3.7, target_cov: 0.05}]");
    assert_same_on_ranks(path, 2);
    assert_same_after_stops(path, test_is_sanitized() ? 2 : 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ranks_and_stops_change_nothing),
                                       cmocka_unit_test(every_way_to_count_bolts_finds_the_best_count),
                                       cmocka_unit_test(branch_and_bound_agrees_with_enumeration),
                                       cmocka_unit_test(a_catalogue_gives_its_lightest_safe_row),
                                       cmocka_unit_test(an_equality_holds_from_either_side),
                                       cmocka_unit_test(what_cannot_be_searched_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
