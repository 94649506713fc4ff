/* Tables: against GSL and closed forms, from every layout of file, and outside their range. */
#include <gsl/gsl_interp.h>
#include <math.h>

#include "formula/table.h"
#include "numeric/random.h"
#include "support/support.h"

static double uniform(keel_rng *rng)
{
    return (double)keel_rng_below(rng, 1000001) / 1e6;
}

static void random_tables_match_gsl_in_value_and_slope(void **state)
{
    (void)state;
    enum { MOST = 40, POINTS = 150 };
    keel_rng rng = {keel_stream_create(1, "tables")};
    keel_error err;
    for (size_t count = 3; count < MOST; count++) {
        double knots[MOST] = {0}, values[MOST] = {0}, x[POINTS], block[POINTS];
        for (size_t k = 1; k < count; k++) {
            knots[k] = knots[k - 1] + 0.01 + uniform(&rng);
            values[k] = uniform(&rng);
        }
        keel_formula_table table = {.argument_count = 1,
                                    .axes = {{.count = count, .knots = knots}},
                                    .values = values,
                                    .interpolation = count % 2 ? KEEL_TABLE_CUBIC : KEEL_TABLE_LINEAR};
        assert_ok(keel_table_prepare(test_arena(), &table, &err), err);
        keel_graph *graph = keel_graph_create(test_arena());
        keel_expr symbol = keel_graph_symbol(graph, 0), expr = keel_graph_table(graph, &table, &symbol);
        keel_program *program;
        assert_ok(keel_program_compile(test_arena(), graph, &expr, 1, &program, &err), err);
        for (size_t i = 0; i < POINTS; i++) x[i] = i < count ? knots[i] : uniform(&rng) * knots[count - 1];
        keel_program_run(program, POINTS, (const double *[]){x}, block, POINTS);
        gsl_interp *peer = gsl_interp_alloc(count % 2 ? gsl_interp_steffen : gsl_interp_linear, count);
        gsl_interp_init(peer, knots, values, count);
        for (size_t i = 0; i < POINTS; i++) {
            double value, slope;
            keel_program_differentiate(program, &x[i], 1, &value, &slope);
            assert_near(value, i < count ? values[i] : block[i], 0);
            assert_near(block[i], gsl_interp_eval(peer, knots, values, x[i], NULL), 1e-13);
            assert_near(slope, gsl_interp_eval_deriv(peer, knots, values, x[i], NULL), 1e-11);
        }
        gsl_interp_free(peer);
    }
}

static test_run read_at(const char *table, const char *arguments)
{
    return run_text("tables:\n  k: %s\ndefine:\n  y: k(%s)\nanalyses: [evaluate]", table, arguments);
}

static double value_at(const char *table, const char *arguments)
{
    return result_number(read_at(table, arguments), "evaluate/definitions/y");
}

static void options_mean_what_they_say(void **state)
{
    (void)state;
    assert_near(value_at("[[4, 1], [2, 5], [0, 5]]", "3"), 3, 0);
    assert_near(value_at("{x: [0, 2], y: [1, 5], outside: hold}", "9"), 5, 0);
    assert_near(value_at("{x: [0, 2], values: [1, 5], outside: extrapolate}", "-1"), -1, 0);
    assert_near(value_at("{x: [0, 2, 3], values: [1, 5, 7], interpolation: step}", "1.9"), 1, 0);
    assert_near(value_at("{x: [0, 2, 3], values: [1, 5, 7], interpolation: step}", "3"), 7, 0);
    assert_relative(value_at("{x: [10, 100], values: [1e9, 1e6], log: both}", "20"), 1.25e8, 1e-13);
    assert_relative(value_at("{x: [10, 100], values: [1e9, 1e6], log: both, outside: hold}", "-1"), 1e9,
                    1e-13);
    assert_refused(read_at("[[0, 1], [2, 5]]", "2.5"), "outside its range of 0 to 2");
    assert_refused(read_at("[[0, 1], [2, 5]]", "1, 1"), "takes 1 argument");
    assert_refused(read_at("[[0, 1], [2, 5], [2, 6]]", "1"), "comes twice");
    assert_refused(read_at("[[0, 1], [20, 5], [3, 6]]", "1"), "out of order");
    assert_refused(read_at("{x: [0, 1], values: [1, 2, 3]}", "1"), "'x' has 2 entries");
}

static void every_layout_of_a_file_gives_one_table(void **state)
{
    (void)state;
    const char *const grids[] = {"x\\y,10,20\n1,1.5,3\n3,4.5,9\n",
                                 "Title\n;20;10\n3;9;4,5\n1;3;1,5\nSource: tests\n",
                                 "x,y,z\n3,20,9\n1,10,1.5\n3,10,4.5\n1,20,3\n"};
    for (size_t i = 0; i < sizeof grids / sizeof *grids; i++) {
        test_write("k.csv", grids[i]);
        assert_relative(value_at("k.csv", "1.5, 16"), 3.6, 1e-14);
    }
    assert_relative(value_at("{file: k.csv, x: y, y: x, values: z}", "16, 1.5"), 3.6, 1e-14);
    test_write("k.csv", "T (C),ky,kE\n20,1,1\n400,1,0.7\n500,0.78,0.6\n");
    assert_relative(value_at("{file: k.csv, x: T, values: kE}", "450"), 0.65, 1e-14);
    assert_refused(read_at("k.csv", "450"), "name two columns");
    test_write("k.csv", "T,ky\n2O,1\n400,1\n500,0.78\n");
    assert_refused(read_at("k.csv", "450"), "'2O' is not a number");
}

static const char PRODUCT[] =
    "variables:\n  a: {distribution: lognormal, mean: 2, cov: 0.1}\n"
    "  b: {distribution: lognormal, mean: 3, cov: 0.2}\n"
    "tables: {k: {x: [0, 1.9, %d], y: [0, 2.5, 50], values: [[0, 0, 0], [0, 4.75, 95], "
    "[0, %g, %d]]}}\nlimit_states: {g: 'k(a, b) - 3'}\nanalyses: [%s]";

static void a_bilinear_table_has_the_index_of_the_product(void **state)
{
    (void)state;
    const double variance = log(1.01 * 1.04);
    assert_relative(
        result_number(converged(run_text(PRODUCT, 40, 100.0, 2000, "form")), "form/limit_states/g/beta"),
        (log(2) - variance / 2) / sqrt(variance), 1e-6);
}

/* The slope falls at u_1 = 2, where the edge (2, 1.5) of the failure domain is nearest the origin. */
static void form_finds_a_design_point_on_a_knot(void **state)
{
    (void)state;
    test_run run =
        run_text("variables: {u: {distribution: normal, mean: 0, std: 1, count: 2}}\n"
                 "tables: {k: [[-9, -18], [2, 4], [9, 7.5]]}\nlimit_states: {g: 5.5 - k(u_1) - u_2}\n"
                 "analyses: [form]");
    assert_near(result_number(run, "form/limit_states/g/beta"), 2.5, 1e-6);
    assert_near(result_number(run, "form/limit_states/g/design_point/u_1"), 2, 1e-6);
}

static void a_sample_outside_is_reported_with_its_cause(void **state)
{
    (void)state;
    test_run run = run_text(PRODUCT, 2, 5.0, 100, "monte-carlo");
    assert_int_not_equal(run.status, KEEL_OK);
    assert_contains(result_warnings(run, "monte-carlo"), "outside its range of 0 to 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_tables_match_gsl_in_value_and_slope),
                                       cmocka_unit_test(options_mean_what_they_say),
                                       cmocka_unit_test(every_layout_of_a_file_gives_one_table),
                                       cmocka_unit_test(a_bilinear_table_has_the_index_of_the_product),
                                       cmocka_unit_test(form_finds_a_design_point_on_a_knot),
                                       cmocka_unit_test(a_sample_outside_is_reported_with_its_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
