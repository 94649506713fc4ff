/* Running studies from tests. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "study/output.h"
#include "study/yaml.h"
#include "support/support.h"

static test_run run_source(const keel_plan_source *source, keel_run_settings settings)
{
    settings.engine.ranks_per_model = 1;
    settings.engine.checkpoint_every = -1;
    keel_error err = {0};
    test_run run = {0};
    run.status = keel_run(test_arena(), source, &settings, &run.tree, &err);
    run.message = test_format("%s", run.status == KEEL_OK ? "" : err.message);
    return run;
}

test_run run_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    keel_plan_source source = {test_path("study.yaml"), keel_vformat(test_arena(), format, arguments)};
    va_end(arguments);
    return run_source(&source, (keel_run_settings){0});
}

test_run run_shipped(const char *name, const char *settings, const char *analyses)
{
    keel_value *overrides = keel_value_create(test_arena(), KEEL_MAP);
    char *rest = test_format("%s", settings ? settings : "");
    for (char *word; (word = strsep(&rest, " "));) {
        const char *key = strsep(&word, "=");
        if (word) keel_set_text(overrides, key, word);
    }
    keel_value *additions = NULL;
    if (analyses) {
        char *text = test_format("analyses: %s", analyses);
        keel_error err;
        assert_ok(
            keel_yaml_read(test_arena(), &(keel_file){"analyses", text, strlen(text)}, &additions, &err),
            err);
    }
    const char *path = source_path(test_format("config/studies/%s.yaml", name));
    return run_source(&(keel_plan_source){path, NULL, overrides, additions}, (keel_run_settings){0});
}

double result_number(test_run run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *path = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    const keel_value *value = keel_find(keel_get(run.tree, "analyses"), path);
    if (value && (value->type == KEEL_REAL || value->type == KEEL_INTEGER || value->type == KEEL_BOOL))
        return keel_value_real(value);
    const char *analysis = test_format("%.*s", (int)strcspn(path, "/"), path);
    fail_msg("no number at analyses/%s; status %d: %s\n%s", path, run.status, run.message,
             result_warnings(run, analysis));
    return NAN;
}

const char *result_warnings(test_run run, const char *analysis)
{
    const keel_value *warnings = keel_get(keel_get(keel_get(run.tree, "analyses"), analysis), "warnings");
    const char *text = "";
    for (size_t i = 0; i < keel_count(warnings); i++)
        text = test_format("%s%s\n", text, warnings->items[i]->text);
    return text;
}

keel_value *read_results(const char *name)
{
    keel_value *tree;
    keel_error err;
    keel_arena *scratch = keel_arena_child(test_arena());
    keel_earlier_output read;
    assert_ok(keel_output_read(scratch, test_path(name), true, &read, &err), err);
    tree = keel_value_clone(test_arena(), read.tree);
    keel_arena_destroy(scratch);
    return tree;
}

static void compare(const keel_value *a, const keel_value *b, const char *path)
{
    if (!a || !b) {
        fail_msg("%s is in only one of the results", path);
    } else if (a->type != KEEL_MAP || b->type != KEEL_MAP) {
        if (!keel_value_equal(a, b))
            fail_msg("%s differs: %.17g against %.17g", path, keel_value_real(a), keel_value_real(b));
    } else {
        for (size_t i = 0; i < a->count + b->count; i++) {
            const char *key = (i < a->count ? a->items[i] : b->items[i - a->count])->key;
            bool may_differ = !strcmp(key, "seconds") ||
                              (!path[0] && (!strcmp(key, "provenance") || !strcmp(key, "checkpoint")));
            if (!may_differ && (i < a->count || !keel_get(a, key)))
                compare(keel_get(a, key), keel_get(b, key), test_format("%s/%s", path, key));
        }
    }
}

void assert_same_results(const keel_value *a, const keel_value *b)
{
    assert_true(keel_count(keel_get(a, "analyses")) > 0);
    compare(a, b, "");
}

void assert_same_on_ranks(const char *path, int ranks)
{
    test_run alone = run_source(&(keel_plan_source){path}, (keel_run_settings){0});
    if (!alone.tree) fail_msg("%s", alone.message);
    unlink(test_path("ranks.h5"));
    test_output together = run_keel(ranks, "run '%s' -o ranks.h5 --quiet", path);
    if (together.exit_code != (int)alone.status)
        fail_msg("exit %d on %d ranks, %d alone:\n%s", together.exit_code, ranks, alone.status, together.err);
    assert_same_results(alone.tree, read_results("ranks.h5"));
}

typedef struct {
    uint64_t asked, stop_at;
} stopper;

static bool is_time_to_stop(void *context)
{
    stopper *counter = context;
    return ++counter->asked >= counter->stop_at;
}

void assert_same_after_stops(const char *path, int stops)
{
    stopper counter = {0, UINT64_MAX};
    keel_run_settings settings = {.engine = {.context = &counter, .stop_requested = is_time_to_stop}};
    test_run whole = run_source(&(keel_plan_source){path}, settings);
    if (!whole.tree) fail_msg("%s", whole.message);
    uint64_t usual_gap = counter.asked / (uint64_t)(stops + 1) + 1;
    keel_rng rng = {keel_stream_create(1, "stops")};
    settings.output = test_path("stops.h5");
    settings.resume = true;
    unlink(settings.output);
    test_run run = {KEEL_STOPPED};
    int stopped = -1;
    for (; run.status == KEEL_STOPPED; stopped++) {
        counter = (stopper){0, stopped + 1 < stops ? 2 + usual_gap / 2 + keel_rng_below(&rng, usual_gap)
                                                   : UINT64_MAX};
        run = run_source(&(keel_plan_source){path}, settings);
    }
    if (run.status != whole.status)
        fail_msg("status %d after stops, %d without: %s", run.status, whole.status, run.message);
    assert_true(stopped > 0);
    assert_same_results(whole.tree, read_results("stops.h5"));
}

test_run converged(test_run run)
{
    const keel_value *analyses = keel_get(run.tree, "analyses");
    for (size_t k = 0; run.status != KEEL_OK && k < keel_count(analyses); k++)
        print_error("%s: %s\n", analyses->items[k]->key, result_warnings(run, analyses->items[k]->key));
    if (run.status != KEEL_OK) fail_msg("exit code %d: %s", run.status, run.message);
    return run;
}

void assert_refused(test_run run, const char *part)
{
    assert_int_equal(run.status, KEEL_ERR_INPUT);
    assert_contains(run.message, part);
}

const char *shipped_problem(const char *name)
{
    const char *text = test_read(source_path(test_format("config/studies/%s.yaml", name)));
    const char *end = text ? strstr(text, "\nanalyses:") : NULL;
    assert_non_null(end);
    return test_format("%.*s\n", (int)(end - text), text);
}
