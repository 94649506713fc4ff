/* Rainflow counting against the standard's example and a rule that is written differently. */
#include <math.h>
#include <string.h>

#include "fatigue/rainflow.h"
#include "numeric/normal.h"
#include "numeric/random.h"
#include "support/support.h"

#define LOAD "variables: {F: {distribution: lognormal, mean: sqrt(1.01), cov: 0.1}}\n"
#define EXAMPLE "[-2, 1, -3, 5, -1, 3, -4, 4, -2]"

enum { LENGTH = 60, LEVELS = 12 };

static void count_by_range(size_t length, const double *history, bool repeats, double counts[LEVELS])
{
    double stack[3 * LENGTH + 1];
    keel_cycle cycles[3 * LENGTH];
    size_t count = keel_rainflow(length, history, repeats, stack, cycles);
    memset(counts, 0, LEVELS * sizeof *counts);
    for (size_t i = 0; i < count; i++) counts[(int)cycles[i].range] += cycles[i].count;
}

static void the_example_of_the_standard(void **state)
{
    (void)state;
    const double history[] = {-2, 1, -3, 5, -1, 3, -4, 4, -2},
                 once[LEVELS] = {[3] = 0.5, [4] = 1.5, [6] = 0.5, [8] = 1, [9] = 0.5},
                 repeated[LEVELS] = {[3] = 1, [4] = 1, [7] = 1, [9] = 1};
    double counts[LEVELS];
    count_by_range(9, history, false, counts);
    assert_memory_equal(counts, once, sizeof counts);
    count_by_range(9, history, true, counts);
    assert_memory_equal(counts, repeated, sizeof counts);
}

/* The four-point rule: a range that lies within both of its neighbours is a cycle, and what is left are
 * halves. */
static void count_by_four_points(size_t length, double *x, double counts[LEVELS])
{
    memset(counts, 0, LEVELS * sizeof *counts);
    for (size_t i = 1; i < length;) {
        size_t gone = x[i] == x[i - 1] || (i + 1 < length && (x[i] - x[i - 1]) * (x[i + 1] - x[i]) >= 0);
        if (!gone && i >= 3 &&
            fabs(x[i - 1] - x[i - 2]) <= fmin(fabs(x[i] - x[i - 1]), fabs(x[i - 2] - x[i - 3]))) {
            counts[(int)fabs(x[i - 1] - x[i - 2])]++;
            i -= gone = 2;
        }
        memmove(x + i, x + i + gone, (length - i - gone) * sizeof *x);
        length -= gone;
        i = gone ? 1 : i + 1;
    }
    for (size_t i = 1; i < length; i++) counts[(int)fabs(x[i] - x[i - 1])] += 0.5;
}

static void random_histories_with_ties_and_plateaus(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "rainflow"), 0};
    for (int trial = 0; trial < 2000; trial++) {
        size_t length = 1 + keel_rng_below(&rng, LENGTH);
        double history[3 * LENGTH], once[LEVELS], repeated[LEVELS], twice[LEVELS], thrice[LEVELS],
            other[LEVELS];
        for (size_t i = 0; i < 3 * length; i++)
            history[i] = i < length ? (double)keel_rng_below(&rng, LEVELS) : history[i - length];
        count_by_range(length, history, false, once);
        count_by_range(length, history, true, repeated);
        count_by_range(2 * length, history, false, twice);
        count_by_range(3 * length, history, false, thrice);
        count_by_four_points(length, history, other);
        assert_memory_equal(once, other, sizeof once);
        for (int k = 0; k < LEVELS; k++) assert_near(repeated[k], thrice[k] - twice[k], 0);
    }
}

/* Miner's sum of the example's cycles at `scale` a unit, about a mean of `offset`, on a curve with a knee. */
static double example_life(double scale, double offset, double ultimate)
{
    const double cycles[][2] = {{3, -0.5}, {4, 1}, {7, 0.5}, {9, 0.5}}, knee = 71 * cbrt(0.4);
    double damage = 0;
    for (int k = 0; k < 4; k++) {
        double range = fabs(scale) * cycles[k][0] / (1 - fmax(offset + scale * cycles[k][1], 0) / ultimate);
        damage += range < 33 ? 0 : pow(range / knee, range > knee ? 3 : 5) / 5e6;
    }
    return 4 / damage;
}

static double median_life(const char *models, const char *options)
{
    return result_number(
        converged(run_text(LOAD "%sanalyses: [{method: fatigue, factor: F, samples: 2000, %s,\n"
                                "  curve: {range: 71, slopes: [3, 5], knees: [5e6], cut_off: 33}}]",
                           models, options)),
        "fatigue/life/median");
}

static void a_history_is_scaled_by_formulas_or_by_a_model(void **state)
{
    (void)state;
    const char *bar =
        "models:\n m: {type: finite-element, nodes: {a: [0, 0], b: [1, 0]}, outputs: {v: volume},\n"
        "  members: [{nodes: [a, b], area: 0.1, young: 2e5}], supports: [{node: a, fix: pinned},\n"
        "  {node: b, fix: y}], loads: [{node: b, force: [-1, 0], case: [unit, both]},\n"
        "  {node: b, force: [8, 0], case: [dead, both]}]}\n";
    test_write("recovery.csv", "time;load\n0;-2,0\n1;1\n2;-3\n3;0,5\n4;5\n5;-1\n6;3\n7;-4\n8;4\n9;-2\n");
    test_write("stress.csv", "-20\n10\n-30\n50\n-10\n30\n-40\n40\n-20\n");
    double plain = example_life(10, 0, INFINITY);
    assert_relative(median_life("", "history: " EXAMPLE ", ranges: {w: 10}"), plain, 1e-4);
    assert_relative(median_life("", "history: {file: recovery.csv, column: load}, ranges: {w: 10}"), plain,
                    1e-4);
    assert_relative(median_life("", "history: stress.csv"), plain, 1e-4);
    assert_relative(median_life(bar, "history: " EXAMPLE ", cases: unit"), plain, 1e-4);
    assert_relative(median_life(bar, "history: " EXAMPLE ", cases: [dead, both], ultimate: 300"),
                    example_life(-10, 80, 300), 2e-3);
    assert_relative(median_life("", "history: " EXAMPLE ", ranges: {a: -10, b: 10}, ultimate: 100"),
                    example_life(10, 0, 100), 0.01);
}

static void repeats_count_the_passes(void **state)
{
    (void)state;
    const char *study =
        LOAD "analyses: [{method: fatigue, ranges: {w: 10*F}, curve: {range: 71, slopes: [3]}, ";
    test_run run = converged(run_text("%shistory: " EXAMPLE ", residue: half, repeats: 3e5}]", study));
    assert_relative(result_number(run, "fatigue/system/pf"),
                    keel_normal_cdf(log(3e5 * 1094e3 / (2e6 * pow(71, 3))) / (3 * sqrt(log(1.01)))), 1e-3);
    assert_refused(run_text("%shistory: [3, 3, 3]}]", study), "no cycle");
    assert_refused(run_text("%shistory: []}]", study), "no cycle");
    assert_refused(run_text("%shistory: [1, [2]]}]", study), "history");
    assert_refused(run_text("%srepeats: 5}]", study), "needs a 'history'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_example_of_the_standard),
                                       cmocka_unit_test(random_histories_with_ties_and_plateaus),
                                       cmocka_unit_test(a_history_is_scaled_by_formulas_or_by_a_model),
                                       cmocka_unit_test(repeats_count_the_passes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
