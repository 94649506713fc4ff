/* Kills at seeded moments, over methods, costs of the model and numbers of ranks. KEEL_KILLS says how many,
 * and KEEL_KILL_SEED chooses others. */
#include <stdlib.h>

#include "numeric/random.h"
#include "support/support.h"

enum { USUAL_KILLS = 8, KILLS_PER_STUDY = 8, MOST_RANKS = 5 };

/* A rank dies KILL_DELAY nanoseconds after its point number KILL_AT, wherever it then is. The launcher's
 * signal kills the others as abruptly. */
static const char *const plugin_text =
    "#include <signal.h>\n#include <stdlib.h>\n#include <time.h>\n#include <keel/plugin.h>\n"
    "static long left;\n"
    "static int evaluate(void *c, int64_t n, const double *x, double *y, double *d, char *message) {\n"
    "    for (int64_t i = 0; i < n; i++, x += 3) {\n"
    "        y[i] = x[0] * x[2] - x[1] * x[1] / 4;\n"
    "        timer_t timer;\n"
    "        if (--left != 0) continue;\n"
    "        timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL,\n"
    "                                                         .sigev_signo = SIGKILL}, &timer);\n"
    "        timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = atol(getenv(\"KILL_DELAY\"))}, "
    "0);\n"
    "    }\n"
    "    return 0;\n"
    "}\n"
    "int keel_plugin_version(void) { return KEEL_PLUGIN_VERSION; }\n"
    "int keel_plugin_open(keel_plugin *p, const char *argument, char *message) {\n"
    "    *p = (keel_plugin){\"r s w\", \"y\", evaluate, .cost = atoi(argument)};\n"
    "    left = getenv(\"KILL_AT\") ? atol(getenv(\"KILL_AT\")) : 0;\n"
    "    signal(SIGTERM, SIG_DFL);\n"
    "    return 0;\n"
    "}\n";

static const char *const analyses[] = {
    "form, sorm",
    "{method: monte-carlo, samples: 500}",
    "{method: importance, samples: 300}",
    "{method: subset, samples: 200}",
    "{method: line, samples: 40}",
    "{method: directional, samples: 40}",
    "{method: auto, batch: 4}",
    "{method: kriging, batch: 4}",
    "{method: chaos, max_calls: 40}, {method: sobol, samples: 100}",
    "{method: sora, target_beta: 2}",
    "{method: ria, target_beta: 2}",
    "{method: rbdo, target_beta: 2, target_cov: 0.2, batch: 4}",
    "{method: sla, target_beta: 2, search: pso, population: 4, generations: 2}",
    "{method: pareto, targets: [2, 2.5]}",
    "{method: chaos-rbdo, target_beta: 2}",
    "hbrm",
    "morris"};

static long setting(const char *name, long usual)
{
    return getenv(name) ? strtol(getenv(name), NULL, 10) : usual;
}

/* Half of the jobs have one rank, since those start far sooner. */
static int draw_ranks(keel_rng *rng)
{
    return keel_rng_below(rng, 2) ? 1 : 2 + (int)keel_rng_below(rng, MOST_RANKS - 1);
}

static void write_study(const char *analysis, int cost)
{
    print_message("%s, at cost %d\n", analysis, cost);
    run_shell("rm -rf whole.* killed.*");
    test_write("study.yaml", test_format("design: {d: {start: 8, lower: 5, upper: 20}}\n"
                                         "variables:\n"
                                         "  r: {distribution: normal, mean: d, std: 1}\n"
                                         "  s: {distribution: normal, mean: 4, std: 0.8}\n"
                                         "  w: {distribution: lognormal, mean: 1, cov: 0.05}\n"
                                         "models: {m: {type: plugin, library: model.so, argument: '%d'}}\n"
                                         "limit_states: {g: m.y}\nobjective: d\nanalyses: [%s]\n",
                                         cost, analysis));
}

/* Gives the number of kills. */
static long kill_and_resume(keel_rng *rng, long most)
{
    test_output first = run_keel(1, "run study.yaml -o whole.h5");
    if (first.exit_code != KEEL_ERR_ANALYSIS) assert_succeeded(first);
    const keel_value *whole = read_results("whole.h5");
    uint64_t calls = (uint64_t)keel_get_integer(keel_get(whole, "analyses")->items[0], "model_calls");
    long kills = 0;
    for (bool has_ended = false; !has_ended;) {
        int ranks = draw_ranks(rng);
        uint64_t point = kills < most ? 1 + keel_rng_below(rng, 1 + calls / (uint64_t)(4 * ranks)) : 0;
        int delay = 1 + (int)keel_rng_below(rng, 3000000);
        test_output job = run_shell(
            "KILL_AT=%d KILL_DELAY=%d %s '%s' run study.yaml -o killed.h5 --resume --checkpoint-every %s",
            (int)point, delay, test_launcher(ranks), keel_command(),
            point > 0 && calls < 2000 && keel_rng_below(rng, 2) ? "0s" : "10ms");
        has_ended = job.exit_code == first.exit_code;
        /* MPICH's launcher gives the bare number of a signal, which may be that which ended the others. */
        bool was_killed = point > 0 && (job.exit_code % 128 == 9 || job.exit_code % 128 == 15);
        if (!has_ended && !was_killed) fail_msg("on %d ranks, exit %d: %s", ranks, job.exit_code, job.err);
        kills += was_killed;
    }
    assert_same_results(whole, read_results("killed.h5"));
    return kills;
}

static void no_kill_changes_a_result(void **state)
{
    (void)state;
    test_write("model.c", plugin_text);
    assert_succeeded(run_shell("cc -shared -fPIC -I '%s' model.c -o model.so -lrt", source_path("include")));
    keel_rng rng = {keel_stream_create((uint64_t)setting("KEEL_KILL_SEED", 1), "kills")};
    const long wanted = setting("KEEL_KILLS", USUAL_KILLS);
    const size_t count = sizeof analyses / sizeof *analyses;
    long kills = 0;
    for (size_t study = keel_rng_below(&rng, count); kills < wanted; study++) {
        assert_true(study < count + 10 * (size_t)wanted); /* or else the kills do not work */
        write_study(analyses[study % count], 2 - (int)(study % 3));
        kills += kill_and_resume(&rng, wanted - kills < KILLS_PER_STUDY ? wanted - kills : KILLS_PER_STUDY);
        print_message("%ld kills so far\n", kills);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_kill_changes_a_result)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
