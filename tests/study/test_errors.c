/* Bad studies are refused with the place, the cause and the remedy. */
#include <string.h>

#include "support/support.h"

#define X "variables:\n  x: {distribution: normal, mean: 3, std: 1}\n"
#define G "limit_states:\n  g: x\n"

static const struct {
    const char *study, *place, *words;
} cases[] = {
    {"varables:\n  x: 1\n", "1:1", "did you mean 'variables'"},
    {"variables:\n  x: {distribution: normall, mean: 3, std: 1}\n", "2:21", "did you mean 'normal'"},
    {"variables:\n  x: {distribution: normal, maen: 3, std: 1}\n", "2:29", "did you mean 'mean'"},
    {"variables:\n  x: {distrbution: normal, mean: 3, std: 1}\n", "2:7", "did you mean 'distribution'"},
    {"variables:\n  x: {distribution: normal, mean: 150,5, std: 1}\n", "2:35", "decimal"},
    {"variables:\n  x:\n    distribution: normal\n    mean: 150,5\n    std: 1\n", "4:11", "decimal point"},
    {"variables:\n  x: {distribution: normal, mean:3, std: 1}\n", "2:29", "space after the colon"},
    {"variables:\n\tx: {distribution: normal, mean: 3, std: 1}\n", "2:1", "tab"},
    {"variables:\n  x: 3\n", "2:6", "parameters"},
    {X "  x: {distribution: normal, mean: 4, std: 1}\n", "3:3", "given twice, here and on line 2"},
    {X "parameters: {x: 1}\n" G, "2:3", "already a parameter"},
    {X "  y: {distribution: normal, mean: y, std: 1}\n" G, "3:3", "in the end itself"},
    {X "  dead-load: {distribution: normal, mean: 1, std: 1}\n", "3:3", "letters, digits and _"},
    {X "limit_states:\n  g: 2*x - 3*xx\n", "4:14", "did you mean 'x'"},
    {X "limit_states:\n  g: \"2*x - 3*xx\"\n", "4:15", "did you mean 'x'"},
    {X "limit_states:\n  g: x > 2\n", "4:6", "not a comparison"},
    {X "limit_states:\n  g: x - t\n", "4:10", "'t'"},
    {X "limit_states:\n  a/b: x\n", "4:3", "no '/'"},
    {X "define: {a: b + 1, b: a}\n" G, "3:23", "through itself"},
    {X "parameters: {p: 2*x}\n" G, "3:17", "only numbers and parameters"},
    {X G "system: [[g, h]]\n", "5:14", "did you mean 'g'"},
    {X G "system: serie\n", "5:9", "did you mean 'series'"},
    {X G "correlation:\n  - [x, z, 0.5]\n", "6:9", "no variable 'z'"},
    {X "  y: {distribution: normal, mean: 1, std: 1}\n" G "correlation: [[x, y, 0,5]]\n", "6:22",
     "decimal comma"},
    {X "  y: {distribution: normal, mean: 1, std: 1}\n" G "correlation: [[x, y, 1.5]]\n", "6:22",
     "between -1 and 1"},
    {X G "constraints: {c: x - 1}\n", "5:", "<="},
    {X G "design:\n  d: {start: 5, lower: 0, upper: 1}\n", "6:14", "between 0 and 1"},
    {X G "analyses:\n  - method: from\n", "6:13", "did you mean 'form'"},
    {X G "analyses:\n  - {method: monte-carlo, sample: 10}\n", "6:27", "did you mean 'samples'"},
    {X G "analyses:\n  - {method: monte-carlo, samples: 1.5}\n", "6:36", "whole number"},
    {X G "analyses: [form, form]\n", "5:18", "its own 'name'"},
    {X G "analyses: [{method: form, at: sora}]\n", "5:31", "no earlier analysis"},
    {X "analyses: [form]\n", "3:12", "needs an entry under 'limit_states'"},
    {X G "models:\n  m: {type: finite-elements}\n", "6:13", "did you mean 'finite-element'"},
    {X G "title: [unclosed\n", ":", "not valid YAML"},
    {X G "---\ntitle: other\n", "6:1", "second document"},
    {X G "title: *nowhere\n", "5:", "no anchor"},
    {"", "1:1", "nothing to compute"},
};

static void each_fault_is_located_and_explained(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        test_run run = run_text("%s", cases[i].study);
        assert_contains(run.message, cases[i].words);
        assert_contains(run.message,
                        test_format("study.yaml%s%s", cases[i].place[0] == ':' ? "" : ":", cases[i].place));
        assert_int_equal(run.status, KEEL_ERR_INPUT);
    }
}

static char *repeated(const char *piece, size_t count)
{
    keel_buffer text = {test_arena()};
    for (size_t i = 0; i < count; i++) keel_buffer_append(&text, piece, strlen(piece));
    return text.data;
}

static void input_past_a_limit_is_refused(void **state)
{
    (void)state;
    assert_contains(run_text("title: %s", repeated("[", 1000000)).message, "limit of 32 levels");
    assert_contains(run_text("title: %s", repeated("[\n", 100000)).message, "limit of 32 levels");
    assert_contains(run_text("title:\n%s", repeated("- ", 100000)).message, "limit of 32 levels");
    assert_contains(run_text("%s", repeated("# sixteen bytes\n", 1100000)).message, "at most 16 MB");
    const char *laughs = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
    for (int i = 1; i < 20; i++)
        laughs = test_format("%sa%d: &a%d [%sx]\n", laughs, i, i, repeated(test_format("*a%d, ", i - 1), 8));
    assert_contains(run_text("%s", laughs).message, "aliases go past the limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_fault_is_located_and_explained),
                                       cmocka_unit_test(input_past_a_limit_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
