/* Numbers, durations, suggestions and encodings. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/hash.h"
#include "base/text.h"
#include "numeric/random.h"
#include "support/support.h"

static void numbers_as_people_type_them(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value;
    } good[] = {{"40e6", 40e6},      {" 1.5 ", 1.5}, {"10%", 0.1}, {"8.6 %", 0.086},     {"\u22123", -3},
                {"1e\u22122", 0.01}, {"+.5", 0.5},   {"5.", 5},    {"-.inf", -INFINITY}, {"7\u00a0%", 0.07}};
    for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
        double x = 0;
        assert_true(keel_parse_real(good[i].text, &x));
        assert_near(x, good[i].value, 0);
    }
    const char *bad[] = {"", "150,5", "1 000", "1e999", "nan", "0x10", "1-2", "e", "%", "1.2.3", "3m"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) assert_false(keel_parse_real(bad[i], &(double){0}));
}

static void printed_numbers_read_back_exactly(void **state)
{
    (void)state;
    keel_rng rng = {keel_stream_create(1, "numbers")};
    for (int i = 0; i < 2000; i++) {
        double x = keel_rng_normal(&rng) * exp(100 * keel_rng_normal(&rng));
        char text[KEEL_REAL_TEXT];
        keel_real_text(x, text);
        assert_near(keel_strtod(text, NULL), x, 0);
    }
}

/* The clock forms are those of sbatch --time. */
static void durations(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double seconds;
    } good[] = {
        {"90s", 90},    {"15m", 900},       {"2h", 7200},    {"0.5s", 0.5},     {"1-12:00:00", 129600},
        {"10:30", 630}, {"01:10:05", 4205}, {"2-3", 183600}, {"1-1:30", 91800}, {"20ms", 0.02}};
    for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
        double seconds = 0;
        assert_true(keel_parse_duration(good[i].text, &seconds));
        assert_near(seconds, good[i].seconds, 1e-12);
    }
    const char *bad[] = {"", "-5s", "5x", "1:2:3:4", "1-", "soon", "1:"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_false(keel_parse_duration(bad[i], &(double){0}));
}

static const char *advice(const char *typed)
{
    const char *names[] = {"mean", "std", "cov", "samples", "target_cov", "target_beta"};
    keel_suggestion suggestion = {.typed = typed};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) keel_suggestion_offer(&suggestion, names[i]);
    keel_error err = {KEEL_ERR_INPUT};
    keel_suggestion_advise(&suggestion, &err);
    return test_format("%s", err.message);
}

static void the_nearest_name_is_offered(void **state)
{
    (void)state;
    assert_contains(advice("maen"), "'mean'");
    assert_contains(advice("stddev"), "'std'");
    assert_contains(advice("Target-Beta"), "'target_beta'");
    assert_contains(advice("elasticity"), "one of: mean, std, cov");
}

static const char *decoded(const char *bytes, size_t size)
{
    keel_file file = {"sample", keel_alloc(test_arena(), size + 1, 1), size};
    memcpy(file.data, bytes, size);
    keel_error err;
    return keel_text_decode(test_arena(), &file, &err) == KEEL_OK ? file.data
                                                                  : test_format("%s", err.message);
}

#define DECODED(literal) decoded(literal, sizeof(literal) - 1)

static void encodings_and_line_endings(void **state)
{
    (void)state;
    const char *clean = "\u00e9\u20ac\nx\n";
    assert_string_equal(DECODED("\xef\xbb\xbf\xc3\xa9\xe2\x82\xac\r\nx\r\n"), clean);
    assert_string_equal(DECODED("\xe9\x80\rx\r"), clean);
    assert_string_equal(DECODED("\xff\xfe\xe9\0\xac\x20\r\0\n\0x\0\n\0"), clean);
    assert_string_equal(DECODED("\0\xe9\x20\xac\0\n\0x\0\n"), clean);
    assert_contains(DECODED("ab\ncd\0ef"), "sample:2: a zero byte");
}

/* Files hold this hash. The values are from a separate implementation of its definition in Python. */
static void the_hash_never_changes(void **state)
{
    (void)state;
    assert_int_equal(keel_hash(0, "", 0), UINT64_C(0xa706dd2f4d197e6f));
    assert_int_equal(keel_hash(7, "structural reliability", 22), UINT64_C(0x800f36f8b531e628));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_as_people_type_them),
                                       cmocka_unit_test(printed_numbers_read_back_exactly),
                                       cmocka_unit_test(durations),
                                       cmocka_unit_test(the_nearest_name_is_offered),
                                       cmocka_unit_test(encodings_and_line_endings),
                                       cmocka_unit_test(the_hash_never_changes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
