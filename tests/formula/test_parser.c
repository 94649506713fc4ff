/* What formulas mean, what is refused and where, and the limits. */
#include <math.h>
#include <string.h>

#include "fixture.h"
#include "numeric/random.h"

#define COUNT(table) (sizeof(table) / sizeof *(table))

static const double point[SYMBOLS] = {3, 2, -0.5, 10, 0.25, 7, 1.5};

static const struct {
    const char *text;
    double value;
} meanings[] = {{"1 + x*y - load/4", 4.5},
                {"load - x - y", 5},
                {"load/y/y", 2.5},
                {"-x^2", -9},
                {"-2^2", -4},
                {"(-x)^2", 9},
                {"y^x^y", 512},
                {"y**x**y", 512},
                {"y^-x*4", 0.5},
                {"y^-y^2", 0.0625},
                {"x*-y", -6},
                {"x--y + +1", 6},
                {"z^3", -0.125},
                {"z^-2", 4},
                {"y^13 + y^16 + y^17", 204800},
                {"frame.sway^0.5", 0.5},
                {"x^0 + x^1", 4},
                {"z^x", -0.125},
                {".5 + 5. + 1e3 + 2.5E-1 + 1e+1", 1015.75},
                {"5% * load", 0.5},
                {"x − y × 4 ÷ load", 2.2},
                {"x·y – 1e−1", 5.9},
                {"-x² + y³ + y⁻¹ + (x - 1)¹⁰", 1023.5},
                {"x\u00a0+\u202fy", 5},
                {"x\r\n\t+ y\n", 5},
                {"σ_é*π/PI", 7},
                {"log(e) + cos(pi)", 0},
                {"(x > y) + 2*(x < y) + 4*(x >= 3) + 8*(x <= y)", 5},
                {"(x == 3) + 2*(x != 3) + 4*(x ≠ y) + 8*(y ≤ x) + 16*(y ≥ x)", 13},
                {"x > y + 2", 0},
                {"4 < x < 5", 0},
                {"1 < y < x <= 3", 1},
                {"x > 0 or y > 5 and z > 0", 1},
                {"x > 0 && y > 5 || z > 0", 0},
                {"not x > 5 AND y", 1},
                {"!x < 0.5", 1},
                {"and(x, y, 0) + or(0, z) + and(x)", 2},
                {"if(x > y, load, z)", 10},
                {"IF(z > 0, 1, 2)", 2},
                {"if(z > 0, sqrt(z), 4)", 4},
                {"min(x, y, load, 2.5) + max(z) + Max(1,2,3)", 4.5},
                {"sum(x, y, z)", 4.5},
                {"hypot(x, 4, 12) + hypot(z)", 13.5},
                {"gamma*tgamma(x + 2)", 36},
                {"mod(-load, x) + 10*mod(load, -x)", -18},
                {"round(z) + round(2.5) + trunc(-1.7)", 1},
                {"floor(z) + 3*ceil(z) + sign(z)", -2},
                {"floor(log10(load^3)) + floor(log2(y^3)) + floor(cbrt(x^3))", 9},
                {"atan2(y, 0)*2/pi", 1},
                {"pow(y, x) + ln(1)", 8},
                {"normal_cdf(-x)", 1.3498980316300946e-3},
                {"normal_quantile(0.975)", 1.959963984540054},
                {"d50", 53}};

static double value_of(const char *text)
{
    double value = 0;
    keel_program_differentiate(compile(text), point, SYMBOLS, &value, NULL);
    return value;
}

static void formulas_mean_what_they_say(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT(meanings); i++) {
        const double value = value_of(meanings[i].text);
        if (!(fabs(value - meanings[i].value) <= 1e-15 * fabs(meanings[i].value)))
            fail_msg("%s gives %.17g", meanings[i].text, value);
    }
}

static void nan_is_never_hidden(void **state)
{
    (void)state;
    static const char *const forms[] = {"min(%s, 1)", "min(1, %s)", "max(%s, 1)",    "max(1, %s)",
                                        "%s < 1",     "%s != 1",    "if(%s, 1, 2)",  "0*%s",
                                        "%s^0",       "1^%s",       "sign(%s)",      "not %s",
                                        "0 and %s",   "1 or %s",    "hypot(1/0, %s)"};
    for (size_t i = 0; i < COUNT(forms); i++) {
        assert_true(isnan(value_of(test_format(forms[i], "sqrt(z)"))));
        assert_true(isnan(value_of(test_format(forms[i], "sqrt(-1)"))));
    }
}

static void assert_formula_refused(const char *text, const char *place, const char *cause)
{
    keel_error err;
    keel_expr expr = KEEL_NO_EXPR;
    if (try_parse(keel_graph_create(test_arena()), text, &expr, &err) != KEEL_ERR_INPUT)
        fail_msg("took %.80s", text);
    assert_contains(err.message, test_format("study.yaml:%s:", place));
    assert_contains(err.message, cause);
}

static void errors_give_the_place_and_the_remedy(void **state)
{
    (void)state;
    static const char *const cases[][3] = {{"x + laod", "3:5", "did you mean 'load'"},
                                           {"σ_é × frame.swya", "3:7", "'frame.sway'"},
                                           {"x +\ny*laod", "4:3", "'laod'"},
                                           {"sqr(x)", "3:1", "did you mean 'sqrt'"},
                                           {"2*E", "3:3", "unknown name 'E'"},
                                           {"sqrt x", "3:1", "sqrt(x)"},
                                           {"2x", "3:2", "write 2*x"},
                                           {"2(x + 1)", "3:2", "operator is missing"},
                                           {"x(y + 1)", "3:1", "write x*("},
                                           {"gamma(x + y)", "3:1", "write gamma*("},
                                           {"0x10", "3:2", "missing"},
                                           {"x = y", "3:3", "=="},
                                           {"1,5*x", "3:2", "decimal comma"},
                                           {"(x + 0,5)", "3:7", "decimal comma"},
                                           {"sqrt(2,5)", "3:7", "decimal comma"},
                                           {"max(x, 0,5)", "3:9", "decimal comma"},
                                           {"max(x; y)", "3:6", "commas"},
                                           {"x, y", "3:2", "arguments"},
                                           {"1.2.3", "3:1", "point too many"},
                                           {"x*(y + (z)", "3:3", "never closed"},
                                           {"min(x, y", "3:4", "never closed"},
                                           {"x + y)", "3:6", "closes nothing"},
                                           {"[x]", "3:1", "round brackets"},
                                           {"", "3:1", "empty"},
                                           {"x +", "3:3", "ends after '+'"},
                                           {"x * / y", "3:5", "before '/'"},
                                           {"max(x,)", "3:7", "before ')'"},
                                           {"min()", "3:1", "at least one"},
                                           {"if(x, y)", "3:1", "takes 3 arguments, not 2"},
                                           {"x % 2", "3:3", "mod(a, b)"},
                                           {"7%2", "3:2", "mod(a, b)"},
                                           {"1e999", "3:1", "too large"},
                                           {"√x", "3:1", "sqrt"},
                                           {"x!", "3:2", "factorial"},
                                           {"x + \xff", "3:5", "0xFF"}};
    for (size_t i = 0; i < COUNT(cases); i++) assert_formula_refused(cases[i][0], cases[i][1], cases[i][2]);
}

static void inequalities_are_oriented(void **state)
{
    (void)state;
    keel_graph *graph = keel_graph_create(test_arena());
    const keel_scope scope = fixture_scope(graph);
    keel_error err;
    keel_expr larger = KEEL_NO_EXPR;
    keel_expr smaller = KEEL_NO_EXPR;
    bool is_equality;
    static const char *const good[] = {"x >= 3*y", "3*y <= x", "x > y*3", "3×y ≤ x", "3*y < x"};
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_ok(keel_formula_parse_inequality(graph, good[i], NULL, &scope, &larger, &smaller, &is_equality,
                                                &err),
                  err);
        assert_int_equal(larger, parse(graph, "x"));
        assert_int_equal(smaller, parse(graph, "3*y"));
    }
    static const char *const bad[] = {"x - y",  "x != y", "x = y", "1 <= x <= 2", "x <= 1 and y <= 1",
                                      "x <= 1)"};
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_equal(
            keel_formula_parse_inequality(graph, bad[i], NULL, &scope, &larger, &smaller, &is_equality, &err),
            KEEL_ERR_INPUT);
}

static void names_are_recognised(void **state)
{
    (void)state;
    static const char *const good[] = {"x", "_a1", "épaisseur", "Δσ", "µ", "f₁", "荷重", "pi", "note"};
    static const char *const bad[] = {"", "1x", "a b", "a-b", "a.b", "x²", "a×b", "not", "\xc3"};
    for (size_t i = 0; i < COUNT(good); i++) assert_true(keel_formula_is_name(good[i]));
    for (size_t i = 0; i < COUNT(bad); i++) assert_false(keel_formula_is_name(bad[i]));
}

static const char *nested(const char *before, size_t times, const char *after)
{
    keel_buffer text = {.arena = test_arena()};
    for (size_t i = 0; i < times; i++) keel_buffer_append(&text, before, strlen(before));
    keel_buffer_append(&text, "x", 1);
    for (size_t i = 0; i < times; i++) keel_buffer_append(&text, after, strlen(after));
    keel_buffer_append(&text, "", 1);
    return text.data;
}

static void limits_are_generous_and_enforced(void **state)
{
    (void)state;
    assert_true(value_of(nested("y + ", 100000, "")) == 200003);
    assert_true(value_of(nested("abs(", KEEL_FORMULA_MAX_DEPTH, ")")) == 3);
    assert_true(value_of("d2400") == 2403);
    assert_formula_refused(nested("(", 100000, ")"), "3:1002", "limit of 1000 levels");
    assert_formula_refused(nested("-", 100000, ""), "3:1002", "limit of 1000 levels");
    assert_formula_refused(nested("x^", 100000, ""), "3:2003", "limit of 1000 levels");
    assert_formula_refused("d1000000", "3:1", "put each before its use");
    assert_formula_refused(nested("x+", KEEL_FORMULA_MAX_BYTES / 2, ""), "3:1", "limit of 4 MB");
    assert_formula_refused(nested("x", KEEL_FORMULA_MAX_NAME, ""), "3:1", "limit of 255 bytes");
    assert_formula_refused(nested("1", KEEL_FORMULA_MAX_NAME, ""), "3:1", "too many digits");
}

/** Splices a piece of one example, or a stray byte, into another. */
static void mutate(keel_rng *rng, char *text, size_t room)
{
    const char *donor = meanings[keel_rng_below(rng, COUNT(meanings))].text;
    const char stray[] = {(char)(1 + keel_rng_below(rng, 255)), '\0'};
    const char *piece = keel_rng_below(rng, 8) ? donor + keel_rng_below(rng, strlen(donor)) : stray;
    const size_t length = strlen(text);
    const size_t added = keel_rng_below(rng, strlen(piece) + 1);
    const size_t at = keel_rng_below(rng, length + 1);
    const size_t resume = at + keel_rng_below(rng, length - at + 1) / 4;
    if (length + added >= room) return;
    memmove(text + at + added, text + resume, length - resume + 1);
    for (size_t i = 0; i < added; i++) text[at + i] = piece[i];
}

/** True if the text is a formula. One that is gives the same value in a block as alone. */
static bool survives(keel_arena *arena, const char *text)
{
    keel_graph *graph = keel_graph_create(arena);
    keel_error err;
    keel_expr expr = KEEL_NO_EXPR;
    const keel_status status = try_parse(graph, keel_strdup(arena, text), &expr, &err);
    if (status != KEEL_OK) {
        assert_int_equal(status, KEEL_ERR_INPUT);
        assert_contains(err.message, "study.yaml:");
        return false;
    }
    keel_program *program = NULL;
    assert_ok(keel_program_compile(arena, graph, &expr, 1, &program, &err), err);
    double rows[SYMBOLS][2];
    const double *columns[SYMBOLS];
    for (size_t s = 0; s < SYMBOLS; s++) {
        rows[s][0] = rows[s][1] = point[s];
        columns[s] = rows[s];
    }
    double block[2];
    double alone = 0;
    double gradient[SYMBOLS];
    keel_program_run(program, 2, columns, block, 2);
    keel_program_differentiate(program, point, SYMBOLS, &alone, gradient);
    if (block[1] != alone && !(isnan(block[1]) && isnan(alone)))
        fail_msg("%s: %g or %g", text, block[1], alone);
    return true;
}

static void mutated_formulas_are_evaluated_or_refused(void **state)
{
    (void)state;
    const int trials = 30000;
    keel_rng rng = {keel_stream_create(1, "mutations"), 0};
    int accepted = 0;
    for (int trial = 0; trial < trials; trial++) {
        char text[256] = {0};
        const char *seed = meanings[keel_rng_below(&rng, COUNT(meanings) - 1)].text;
        memcpy(text, seed, strlen(seed) + 1);
        for (int round = 0; round <= trial % 3; round++) mutate(&rng, text, sizeof text);
        if (strchr(text, 'v')) continue; /* vN would be a symbol past the end of `point` */
        keel_arena *arena = keel_arena_create();
        accepted += survives(arena, text);
        keel_arena_destroy(arena);
    }
    assert_in_range(accepted, trials / 20, trials / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(formulas_mean_what_they_say),
                                       cmocka_unit_test(nan_is_never_hidden),
                                       cmocka_unit_test(errors_give_the_place_and_the_remedy),
                                       cmocka_unit_test(inequalities_are_oriented),
                                       cmocka_unit_test(names_are_recognised),
                                       cmocka_unit_test(limits_are_generous_and_enforced),
                                       cmocka_unit_test(mutated_formulas_are_evaluated_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
