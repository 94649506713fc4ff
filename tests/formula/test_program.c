/* Sharing, evaluation on blocks, and gradients. */
#include <math.h>
#include <string.h>

#include "fixture.h"
#include "formula/program.h"
#include "numeric/random.h"

#define COUNT(table) (sizeof(table) / sizeof *(table))

static void equal_parts_are_shared_and_constants_folded(void **state)
{
    (void)state;
    keel_graph *graph = keel_graph_create(test_arena());
    assert_int_equal(parse(graph, "x*y + z^2"), parse(graph, "z*z + (y*x)*1"));
    assert_int_equal(parse(graph, "if(2 > 1, x, y)"), parse(graph, "x"));
    assert_int_not_equal(parse(graph, "x - y"), parse(graph, "y - x"));
    double value = 0;
    assert_true(keel_graph_is_constant(graph, parse(graph, "sqrt(16) + max(1, 2)^3"), &value) && value == 12);
    bool used[SYMBOLS] = {0};
    const keel_expr expr = parse(graph, "x*load");
    keel_graph_symbols(graph, &expr, 1, used);
    assert_true(used[0] && !used[1] && !used[2] && used[3]);
    assert_true(keel_graph_has_branches(graph, parse(graph, "1 + min(x, y)")));
    assert_false(keel_graph_has_branches(graph, parse(graph, "exp(x)*sin(2)/max(1, 2)")));
    assert_int_equal(compile("exp(x*y) + exp(y*x)")->step_count, 5);
}

static void blocks_match_c_for_any_count(void **state)
{
    (void)state;
    enum { POINTS = 1100, OUTPUTS = 6 };
    static const char *const texts[OUTPUTS] = {"x*y", "(x*y + z)/(2 - x*y) - (z - x)*(z + y)", "y", "4",
                                               "y*x", "if(x > 0, 1, 2) + if(y > 0, z, 3)"};
    keel_graph *graph = keel_graph_create(test_arena());
    keel_expr outputs[OUTPUTS];
    for (size_t k = 0; k < OUTPUTS; k++) outputs[k] = parse(graph, texts[k]);
    keel_error err;
    keel_program *program = NULL;
    assert_ok(keel_program_compile(test_arena(), graph, outputs, OUTPUTS, &program, &err), err);
    double *inputs = KEEL_NEW(test_arena(), double, (size_t)3 * POINTS);
    keel_random_normals(keel_stream_create(1, "points"), 0, POINTS, 3, POINTS, inputs);
    const double *columns[] = {inputs, inputs + POINTS, inputs + (size_t)2 * POINTS};
    for (size_t count = 0; count < POINTS; count += 1 + count / 2) {
        double *out = KEEL_NEW(test_arena(), double, (size_t)OUTPUTS *POINTS);
        keel_program_run(program, count, columns, out, POINTS);
        for (size_t i = 0; i <= count; i++) {
            const double x = columns[0][i];
            const double y = columns[1][i];
            const double z = columns[2][i];
            const double expected[] = {x * y, (x * y + z) / (2 - x * y) - (z - x) * (z + y),
                                       y,     4,
                                       x * y, (x > 0 ? 1 : 2) + (y > 0 ? z : 3)};
            for (size_t k = 0; k < OUTPUTS; k++)
                assert_true(out[k * POINTS + i] == (i < count ? expected[k] : 0));
        }
    }
}

static void assert_gradient_matches_differences(const char *text, double x, double y)
{
    keel_program *program = compile(text);
    const double step = 1e-6;
    double value = 0;
    double gradient[2];
    keel_program_differentiate(program, (double[]){x, y}, 2, &value, gradient);
    const double *columns[] = {(double[]){x + step, x - step, x, x, x},
                               (double[]){y, y, y + step, y - step, y}};
    double around[5];
    keel_program_run(program, 5, columns, around, 5);
    assert_true(around[4] == value);
    for (size_t s = 0; s < 2; s++) {
        const double slope = (around[2 * s] - around[2 * s + 1]) / (2 * step);
        if (!(fabs(gradient[s] - slope) <= 1e-8 * (1 + fabs(slope))))
            fail_msg("%s: slope %zu is %.12g, not %.12g", text, s, gradient[s], slope);
    }
}

static void every_function_has_the_right_slope(void **state)
{
    (void)state;
    const char *name = NULL;
    const char *usage = NULL;
    const char *help = NULL;
    for (size_t i = 0; keel_formula_function(i, &name, &usage, &help); i++) {
        const char *arguments = strchr(usage, ',') ? "(x, y)" : "(x*y)";
        if (!strchr(usage, '(')) arguments = "*x";
        if (strcmp(name, "gamma") == 0) name = "tgamma"; /* the fixture has a variable gamma */
        if (strcmp(name, "if") == 0) arguments = "(x > y, x*y, x/y)";
        if (strcmp(name, "acosh") == 0) arguments = "(1 + x*y)";
        assert_gradient_matches_differences(test_format("%s%s", name, arguments), 0.3, 1.4);
        assert_gradient_matches_differences(test_format("%s%s", name, arguments), 0.9, 0.4);
    }
    assert_gradient_matches_differences("lgamma(x) + lgamma(10*y) - abs(x)*cbrt(x) + x^-3 + mod(x, y)", -2.3,
                                        1.9);
}

static void gradients_match_closed_forms_at_awkward_points(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double x, y, by_x, by_y;
    } cases[] = {{"x^3*y - y/x", 2, 4, 49, 7.5},
                 {"x", 1, 1, 1, 0},
                 {"7", 1, 1, 0, 0},
                 {"if(x > 0, sqrt(x), 2*x) + y", -1, 1, 2, 1},
                 {"if(x > 0, sqrt(x), 2*x)", 0, 1, 2, 0},
                 {"y*sqrt(x) + x", 0, 0, 1, 0},
                 {"sqrt(max(x, 0)) + y", -1, 1, 0, 1},
                 {"max(sqrt(x), y)", 0, 1, 0, 1},
                 {"sqrt(x^2 + y^2)", 0, 0, 0, 0},
                 {"x^y", 0, 2.5, 0, 0},
                 {"x^17", -1, 0, 17, 0},
                 {"abs(x) + min(x, y)", 0, 0, 2, 0},
                 {"sqrt(x) + y", 0, 0, INFINITY, 1},
                 {"floor(x)*y", 2, 3, 0, 2}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        double value = 0;
        double gradient[2] = {NAN, NAN};
        keel_program_differentiate(compile(cases[i].text), (double[]){cases[i].x, cases[i].y}, 2, &value,
                                   gradient);
        if (gradient[0] != cases[i].by_x || gradient[1] != cases[i].by_y)
            fail_msg("%s: %g, %g", cases[i].text, gradient[0], gradient[1]);
    }
    double value = 0;
    double slope = 0;
    keel_program_differentiate(compile("log(x)"), (double[]){-1}, 1, &value, &slope);
    assert_true(isnan(slope));
    keel_program_differentiate(compile("lgamma(x)"), (double[]){1}, 1, &value, &slope);
    assert_relative(slope, -0.5772156649015329, 1e-14);
}

/** Output k is v_k times the sum of all the variables. */
static void a_thousand_outputs_of_a_thousand_variables(void **state)
{
    (void)state;
    enum { SIZE = 1000 };
    keel_graph *graph = keel_graph_create(test_arena());
    keel_expr total = keel_graph_constant(graph, 0);
    keel_expr outputs[SIZE];
    double point[SIZE];
    double values[SIZE];
    for (size_t s = 0; s < SIZE; s++) {
        total = keel_graph_binary(graph, '+', total, keel_graph_symbol(graph, s));
        point[s] = (double)s;
    }
    for (size_t k = 0; k < SIZE; k++)
        outputs[k] = keel_graph_binary(graph, '*', total, parse(graph, test_format("v%zu", k)));
    keel_error err;
    keel_program *program = NULL;
    assert_ok(keel_program_compile(test_arena(), graph, outputs, SIZE, &program, &err), err);
    double *jacobian = KEEL_NEW(test_arena(), double, (size_t)SIZE *SIZE);
    keel_program_differentiate(program, point, SIZE, values, jacobian);
    const double sum = SIZE * (SIZE - 1) / 2.0;
    for (size_t k = 0; k < SIZE; k++)
        for (size_t s = 0; s < SIZE; s++)
            assert_true(jacobian[k * SIZE + s] == point[k] + (s == k ? sum : 0));
    assert_int_equal(program->block, 512); /* the running sum reuses one register */
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(equal_parts_are_shared_and_constants_folded),
                                       cmocka_unit_test(blocks_match_c_for_any_count),
                                       cmocka_unit_test(every_function_has_the_right_slope),
                                       cmocka_unit_test(gradients_match_closed_forms_at_awkward_points),
                                       cmocka_unit_test(a_thousand_outputs_of_a_thousand_variables)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
