/* What helps a newcomer start: templates, the schema, estimates, help, the man page and completion. */
#include <stdlib.h>
#include <string.h>

#include "study/tables.h"
#include "support/support.h"

static void every_template_runs_without_a_warning(void **state)
{
    (void)state;
    char *topics = test_format("%s", run_keel(1, "new | awk '/^  / {print $1}'").out);
    assert_contains(topics, "reliability\n");
    for (char *topic; (topic = strsep(&topics, "\n")) && *topic;) {
        assert_succeeded(run_keel(1, "new %s -o %s.yaml", topic, topic));
        assert_string_equal(test_read(test_path(test_format("%s.yaml", topic))),
                            test_read(source_path(test_format("config/templates/%s.yaml", topic))));
        assert_string_equal(assert_succeeded(run_keel(1, "run %s.yaml --quiet", topic)).err, "");
    }
}

static void new_never_replaces_a_file(void **state)
{
    (void)state;
    const char *path = test_write("mine.yaml", "my work");
    assert_int_equal(run_keel(1, "new external -o mine.yaml").exit_code, 2);
    assert_string_equal(test_read(path), "my work");
    assert_contains(run_keel(1, "new extrenal").err, "did you mean 'external'");
    assert_contains(run_keel(1, "new FORM").out, "method: form");
}

static const char *refused_by_schema(const char *studies)
{
    return assert_succeeded(run_shell("'%s' schema > schema.json && /usr/bin/python3 '%s' schema.json %s",
                                      keel_command(), source_path("tests/cli/validate.py"), studies))
        .out;
}

static void the_schema_accepts_good_studies_and_finds_slips(void **state)
{
    (void)state;
    const char *config = source_path("config");
    assert_string_equal(
        refused_by_schema(test_format("'%s'/templates/*.yaml '%s'/studies/*/*.yaml", config, config)), "");
    const char *slips[] = {"varables: {}",
                           "variables: {x: {distribution: Normal, maen: 1}}",
                           "analyses: [{method: monte-carlo, sample: 5}]",
                           "analyses: [from]",
                           "analyses: [{method: form, algorithm: newton}]",
                           "models: {m: {type: external}}"};
    size_t count = sizeof slips / sizeof *slips;
    for (size_t i = 0; i < count; i++) test_write(test_format("slip%zu.yaml", i), slips[i]);
    const char *refused = refused_by_schema("slip?.yaml");
    for (size_t i = 0; i < count; i++) assert_contains(refused, test_format("slip%zu.yaml", i));
}

static double forecast_of(const char *key)
{
    test_output json =
        assert_succeeded(run_keel(1, "check sized.yaml --json | grep -m 1 '\"%s\"' | cut -d: -f2", key));
    return strtod(json.out, NULL);
}

static void check_estimates_calls_and_time(void **state)
{
    (void)state;
    for (const keel_method *const *method = keel_methods; *method; method++)
        if (!(*method)->forecast) fail_msg("method '%s' has no forecast", (*method)->name);
    test_write("sized.yaml", "variables: {x: {distribution: normal, mean: 3, std: 1}}\nlimit_states: {g: x}\n"
                             "analyses: [{method: monte-carlo, samples: 5e12}]\n");
    assert_near(forecast_of("least_calls"), 5e12, 0);
    assert_near(forecast_of("most_calls"), 5e12, 0);
    assert_true(forecast_of("seconds_per_call") > 0);
    assert_contains(run_keel(1, "check sized.yaml").out, "their time on one core");
}

static void the_reference_and_the_man_page_are_current(void **state)
{
    (void)state;
    test_output stale = run_keel(1, "help reference | diff - '%s' | head", source_path("docs/reference.md"));
    if (stale.out[0]) fail_msg("run: keel help reference > docs/reference.md\n%s", stale.out);
    test_output missing =
        run_shell("for word in $('%s' help reference | grep -oP '^- `(keel |(?=--))\\K[a-z-]+'); do\n"
                  "    echo $word >&2; tr -d '\\\\' < '%s' | grep -qe \"$word\" || echo $word\n"
                  "done",
                  keel_command(), source_path("packaging/keel.1"));
    assert_contains(missing.err, "schema\n");
    assert_contains(missing.err, "--ranks-per-model\n");
    assert_string_equal(missing.out, "");
    assert_succeeded(run_shell("for topic in $('%s' help topics); do '%s' help $topic || exit 1; done",
                               keel_command(), keel_command()));
}

static const char *completions(const char *words)
{
    return run_shell("source '%s'; COMP_WORDS=(keel %s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))\n"
                     "_keel '%s' \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; echo -n \"${COMPREPLY[*]}\"",
                     source_path("packaging/completion.sh"), words, keel_command())
        .out;
}

static void the_shell_completes_commands_flags_topics_and_files(void **state)
{
    (void)state;
    test_write("zebra crossing.yaml", "");
    test_write("zebra.h5", "");
    assert_string_equal(completions("s"), "show schema");
    assert_string_equal(completions("run --re"), "--resume --reuse --require-progress");
    assert_string_equal(completions("run --seed ''"), "");
    assert_string_equal(completions("run --resume zeb"), "zebra crossing.yaml");
    assert_string_equal(completions("show zeb"), "zebra.h5");
    assert_string_equal(completions("help monte"), "monte-carlo");
    assert_string_equal(completions("new ext"), "external");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_template_runs_without_a_warning),
                                       cmocka_unit_test(new_never_replaces_a_file),
                                       cmocka_unit_test(the_schema_accepts_good_studies_and_finds_slips),
                                       cmocka_unit_test(check_estimates_calls_and_time),
                                       cmocka_unit_test(the_reference_and_the_man_page_are_current),
                                       cmocka_unit_test(the_shell_completes_commands_flags_topics_and_files)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
