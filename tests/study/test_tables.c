/* Test results and correlation matrices, as spreadsheets export them. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>

#include "base/csv.h"
#include "support/support.h"

static test_run fit(const char *table, const char *keys)
{
    test_write("tests.csv", table);
    return run_text("variables: {fc: {distribution: normal, fit: %s}}\nanalyses: evaluate\n",
                    keys ? keys : "tests.csv");
}

/* The maximum-likelihood mean and standard deviation of 1250.5, 1310.25, 1190.75, 1275 and 1402. */
static void every_export_gives_the_same_law(void **state)
{
    (void)state;
    const char *exports[] = {
        "1250.5\n1310.25\n1190.75\n1275\n1402\n",
        "fc\n1250,5\n1310,25\n1190,75\n1275\n1402\n",
        "id,fc\nA,1250.5\nB,1310.25\nC,1190.75\nD,1275\nE,1402\n",
        "id,fc\n1,1250.5\n2,1310.25\n3,1190.75\n4,1275\n5,1402",
        "Cube tests\nid,date,fc "
        "(MPa)\nA,2024-01-15,1250.5\nB,,1310.25\nC,,1190.75\n,,\nD,,1275\nE,,1402\nF,,\n",
        "\xef\xbb\xbf"
        "Essais;;\r\n\r\nid;fc;\r\n;MPa;\r\nA;1250,5;\r\nB;1310,25;\r\n;;\r\nC;1190,75;\r\nD;1275;\r\nE;1402;"
        "\r\n",
        "id;FC\nA;1.250,50\nB;1.310,25\nC;1.190,75\nD;1.275,00\nE;1.402,00\n",
        "id,fc\n\"A, cut\",\"1,250.5\"\nB,\"1,310.25\"\nC,\"1,190.75\"\nD,\"1,275\"\nE,\"1,402\"\n",
        "\xe9prouvette\tfc\nA\t1 250,5\nB\t1 310,25\nC\t1 190,75\nD\t1 275\nE\t1 402\n",
        "sep=;\nid;fc\nA;1250.5\nB;1310.25\nC;1190.75\nD;1275\nE;1402\n"};
    for (size_t i = 0; i < sizeof exports / sizeof *exports; i++) {
        test_run run = fit(exports[i], NULL);
        if (run.status != KEEL_OK) fail_msg("export %zu: %s", i, run.message);
        const keel_value *law = keel_find(run.tree, "inputs/variables/fc");
        assert_relative(keel_get_real(law, "mean"), 1285.7, 1e-7);
        assert_relative(keel_get_real(law, "std"), sqrt(24497.425 / 5), 1e-6);
        assert_true(keel_count(keel_get(law, "fit")) > 0);
    }
}

static void a_doubtful_table_is_refused(void **state)
{
    (void)state;
    const char *grouped = "id;fc\nA;1.250\nB;1.310\nC;1.190\nD;1.275\nE;1.402\n";
    assert_contains(fit(grouped, NULL).message, "tests.csv:2:3: '1.250' is ambiguous");
    assert_relative(keel_value_real(keel_find(fit(grouped, "{file: tests.csv, decimal: comma}").tree,
                                              "inputs/variables/fc/mean")),
                    1285.4, 1e-7);
    assert_contains(fit("id,fc\nA,31,5\nB,32,5\n", NULL).message, "decimal comma");
    assert_contains(fit("id;fc\nA;31,5\nB;32.5\n", NULL).message, "write them all alike");
    assert_contains(fit("id;fc\nA;31\nB;broke\nC;33\n", NULL).message,
                    "tests.csv:3:3: 'broke' is not a number");
    assert_contains(fit("id;fc\nA;31\nB;35\nMean;33\n", NULL).message, "looks like a statistic");
    assert_contains(fit("fck,age\n31,7\n35,28\n", NULL).message, "did you mean 'fck'");
    assert_contains(fit("fck,age\nMPa,d\n31,7\n35,28\n", NULL).message, "did you mean 'fck'");
    assert_contains(fit("fc\n\"31\n35\n", NULL).message, "never closed");
    assert_contains(fit("", NULL).message, "no numbers");
    const char *const firsts[] = {"NaN", "n/a", "#DIV/0!", "about 31", "31 MPa"};
    for (size_t i = 0; i < sizeof firsts / sizeof *firsts; i++)
        assert_contains(fit(test_format("id;fc\nA;%s\nB;35\nC;33\nD;30\n", firsts[i]), NULL).message,
                        "tests.csv:2:3:");
}

static const char TESTS[] = "31.0 34.2 33.4 35.5 28.8 31.8 30.7 29.8 30.5 31.5 36.1 30.3"; /* mean 31.9667 */

/* The tests, each written with `format` from its number and its value, and then `closing`. */
static const char *table_of(const char *heading, const char *format, const char *closing)
{
    const char *table = heading;
    for (size_t i = 0; i < 12; i++) {
        const char *label = *format ? test_format("%s%zu,", format + 1, i + 1) : "";
        table = test_format("%s%s%.4s\n", table, label, TESTS + 5 * i);
    }
    return test_format("%s%s", table, closing);
}

static double fitted(test_run run, const char *key)
{
    if (run.status != KEEL_OK) fail_msg("%s", run.message);
    return keel_value_real(keel_find(run.tree, test_format("inputs/variables/fc/%s", key)));
}

static void no_closing_row_passes_for_a_test(void **state)
{
    (void)state;
    const char *labelled[] = {"\n5% fractile,27.2\n", "Keskiarvo,32.0\n",        ",32.0\n",  "fck,27\n",
                              "\u5e73\u5747,32.0\n",  "x,32.0\ns,2.3\nV,0.07\n", "P5,29.4\n"};
    for (size_t i = 0; i < sizeof labelled / sizeof *labelled; i++) {
        assert_contains(fit(table_of("id,fc\n", "+A", labelled[i]), NULL).message, "like a statistic");
        assert_contains(fit(table_of("id,fc\n", "+", labelled[i]), NULL).message, "like a statistic");
    }
    const char *bare[] = {"0.31\n", "31.967\n", "383.6\n", "2.3\n",
                          "12\n",   "\n27.0\n", "27.18\n", "28.8\n36.1\n"};
    for (size_t i = 0; i < sizeof bare / sizeof *bare; i++)
        assert_contains(fit(table_of("fc\n", "", bare[i]), NULL).message, "like a statistic");
    assert_contains(
        fit("id,fc\nA1,31.0\nA2,34.2\nA3,33.4\nsnitt,32.87\nB1,35.5\nB2,28.8\nB3,31.8\n", NULL).message,
        "tests.csv:5:1:");

    assert_contains(fit(table_of("id,fc\n", "+", "0.05,27.1\n"), NULL).message, "like a statistic");
    assert_contains(fit("fc,note\n31.0,\n34.2,\n33.4,\n35.5,\n28.8,\n27.1,Bemessungswert\n", NULL).message,
                    "like a statistic");
    assert_contains(fit("fc\n31.0\n34.2\n33.4\n35.5\n28.8\n28.24\n", NULL).message, "more digits");

    const char *block = table_of("fc\n", "", "32.0\n2.3\n");
    assert_contains(fit(block, NULL).message, "closing_rows: 2");
    assert_relative(fitted(fit(block, "{file: tests.csv, closing_rows: 2}"), "mean"), 383.6 / 12, 1e-7);
    assert_near(fitted(fit(block, "{file: tests.csv, closing_rows: 0}"), "fit/sample_size"), 14, 0);
    const char *tests[] = {"A13,32.0\n", "\nA13,27.18\n", "A12b,30.1\n", "B1,33.3\n"};
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++)
        assert_near(fitted(fit(table_of("id,fc\n", "+A", tests[i]), NULL), "fit/sample_size"), 13, 0);
}

enum { MOST_TESTS = 60, TEXT = 32 };

/* Normal, lognormal, Weibull and Frechet tests, to the digits that a laboratory might keep. */
static void draw_tests(gsl_rng *rng, size_t count, double *values, double *step)
{
    static const double STEPS[] = {1, 0.5, 0.1, 0.01};
    unsigned long law = gsl_rng_uniform_int(rng, 4);
    double cov = 0.03 * pow(law == 0 ? 8 : 25, gsl_rng_uniform(rng));
    double mean = 10 * pow(100, gsl_rng_uniform(rng));
    *step = STEPS[gsl_rng_uniform_int(rng, 4)];
    for (size_t i = 0; i < count; i++) {
        double exponential = gsl_ran_exponential(rng, 1);
        double z = gsl_ran_ugaussian(rng);
        double x = law == 0 ? 1 + cov * z : law == 1 ? exp(cov * z) : pow(exponential, law == 2 ? cov : -cov);
        values[i] = *step * round(mean * x / *step);
    }
}

/* A column of these texts, with no file between. */
static bool is_refused(char texts[][TEXT], size_t count)
{
    keel_arena *arena = keel_arena_create();
    keel_value cells[MOST_TESTS + 1];
    keel_value rows[MOST_TESTS + 1];
    keel_value *cell_of[MOST_TESTS + 1];
    keel_value *row_of[MOST_TESTS + 1];
    for (size_t i = 0; i < count; i++) {
        keel_place place = {"tests.csv", (int)i + 1, 1};
        cells[i] = (keel_value){.type = KEEL_TEXT, .text = texts[i], .place = place, .arena = arena};
        cell_of[i] = &cells[i];
        rows[i] =
            (keel_value){.type = KEEL_LIST, .count = 1, .items = &cell_of[i], .place = place, .arena = arena};
        row_of[i] = &rows[i];
    }
    keel_value table = {.type = KEEL_LIST, .count = count, .items = row_of, .arena = arena};
    const keel_csv csv = {.path = "tests.csv", .rows = &table, .separator = ',', .decimal = '.'};
    keel_error err = {0};
    keel_sample sample;
    keel_status status = keel_csv_sample(&csv, &(keel_csv_request){.usual_heading = "fc"}, &sample, &err);
    keel_arena_destroy(arena);
    return status != KEEL_OK;
}

static void a_coincidence_refuses_no_column(void **state)
{
    (void)state;
    assert_near(fitted(fit("fc\n268\n281\n259\n290\n274\n", NULL), "mean"), 274.4, 1e-5);
    assert_near(fitted(fit("fc\n268\n281\n259\n290\n276.5\n", NULL), "fit/sample_size"), 5, 0);
    assert_contains(fit("fc\n268\n281\n259\n290\n274\n274.4\n", NULL).message, "the mean");
    static const size_t SIZES[] = {4, 5, 6, 8, 10, 15, 30, MOST_TESTS};
    const size_t files = 8000;
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    size_t refused = 0;
    size_t missed = 0;
    for (size_t k = 0; k < files; k++) {
        size_t count = SIZES[k % 8];
        double values[MOST_TESTS];
        double step;
        double mean = 0;
        char texts[MOST_TESTS + 1][TEXT];
        draw_tests(rng, count, values, &step);
        for (size_t i = 0; i < count; i++) {
            snprintf(texts[i], TEXT, "%.9g", values[i]);
            mean += values[i] / (double)count;
        }
        refused += is_refused(texts, count);
        if (k % 5 > 0) continue;
        snprintf(texts[count], TEXT, "%.5f", mean);
        missed += !is_refused(texts, count + 1);
    }
    gsl_rng_free(rng);
    assert_true(refused <= files / 1000);
    assert_true(missed <= files / 5 / 100);
}

static void counts_and_censoring_are_never_ignored(void **state)
{
    (void)state;
    const char *headings[] = {"count", "n", "lukum\u00e4\u00e4r\u00e4"};
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++) {
        const char *table = test_format("fc,%s\n24,1\n26,3\n28,9\n30,4\n32,0\n34,3\n", headings[i]);
        assert_contains(fit(table, NULL).message, test_format("counts: %s", headings[i]));
        test_run run = fit(table, test_format("{file: tests.csv, counts: %s}", headings[i]));
        assert_relative(fitted(run, "mean"), 576.0 / 20, 1e-7);
        assert_relative(fitted(fit(table, "{file: tests.csv, counts: false}"), "mean"), 29, 1e-7);
    }
    assert_contains(fit("class,tally\n20-25,3\n25-30,9\n30-35,7\n35-40,2\n", NULL).message, "classes");

    assert_contains(fit("fc,k\n30,1\n31,2\n33,7\n35,9\n37,12\n", NULL).message, "counts: k");
    assert_contains(fit("fc,k\n30,F\n31,F\n43,S\n35,F\n37,S\n", NULL).message, "censored:");

    double mean = fitted(fit("fc\n31\n35\n>40\n28\n>40\n37\n", NULL), "mean");
    assert_true(mean > 36);
    const char *marks[][3] = {{"run_out", "0", "1"}, {"failed", "yes", "no"}, {"tila", "murtui", "kesti"}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        const char *const *m = marks[i];
        const char *table = test_format("fc,%s\n31,%s\n35,%s\n40,%s\n28,%s\n40,%s\n37,%s\n", m[0], m[1], m[1],
                                        m[2], m[1], m[2], m[1]);
        assert_contains(fit(table, NULL).message, "censored: {column:");
        test_run run =
            fit(table, test_format("{file: tests.csv, censored: {column: %s, when: %s}}", m[0], m[2]));
        assert_near(fitted(run, "mean"), mean, 0);
        run = fit(table, test_format("{file: tests.csv, censored: %s}", m[0]));
        if (i == 0) assert_near(fitted(run, "mean"), mean, 0);
        if (i > 0) assert_contains(run.message, "does not say whether");
    }
}

static test_run correlate(const char *table)
{
    test_write("matrix.csv", table);
    return run_text("variables: {a: &n {distribution: normal, mean: 1, std: 1}, b: *n, c: *n}\n"
                    "correlation: matrix.csv\nlimit_states: {g: 20 - a - 2*b - 3*c}\nanalyses: form\n");
}

static void every_export_gives_the_same_correlation(void **state)
{
    (void)state;
    const char *exports[] = {
        "a,b,c\n1,0.25,-0.3\n0.25,1,0.125\n-0.3,0.125,1\n",
        ",A,B,C\n,MPa,kN,-\nA,1,0.25,-0.3\nB,0.25,1,0.125\nc,-0.3,0.125,1\n",
        "A (MPa),B [m],C\nMPa,1,m\n1,0.25,-0.3\n0.25,1,0.125\n-0.3,0.125,1\n",
        ",unit,a,b,c\nA,MPa,1,0.25,-0.3\nB,m,0.25,1,0.125\nC,-,-0.3,0.125,1\n",
        "a,b,c,name,note\n0.25,1,0.125,b,\n1,0.25,-0.3,a,checked\n-0.3,0.125,1,c,\n",
        "name,a,b,c\na,1,0.25,-0.3\nb,0.25,1,0.125\nc,-0.3,0.125,1\n",
        "Correlations;;;\r\n;;;\r\n;a;b;c\r\na;1;;\r\nb;0,25;1;\r\nc;\u22120,3;0,125;1\r\n",
        "\ta\tb\tc\nc\t-30%\t12.5%\t100%\na\t100%\t25%\t-30%\nb\t25%\t100%\t12.5%\n"};
    double variance = 1 + 4 + 9 + 2 * (2 * 0.25 - 3 * 0.3 + 6 * 0.125);
    for (size_t i = 0; i < sizeof exports / sizeof *exports; i++)
        assert_near(result_number(correlate(exports[i]), "form/limit_states/g/beta"), 14 / sqrt(variance),
                    1e-7);
    assert_contains(correlate(",a,b\na,1,0.2\nb,0.3,1\n").message, "matrix.csv:");
    assert_contains(correlate(",a,d\na,1,0.2\nd,0.2,1\n").message, "no variable 'd'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_export_gives_the_same_law),
                                       cmocka_unit_test(a_doubtful_table_is_refused),
                                       cmocka_unit_test(no_closing_row_passes_for_a_test),
                                       cmocka_unit_test(a_coincidence_refuses_no_column),
                                       cmocka_unit_test(counts_and_censoring_are_never_ignored),
                                       cmocka_unit_test(every_export_gives_the_same_correlation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
