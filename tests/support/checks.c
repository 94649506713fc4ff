/* Assertions. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/support.h"

void check_near(double value, double expected, double tolerance, const char *what, const char *file, int line)
{
    if (value == expected || fabs(value - expected) <= tolerance) return;
    print_error("%s is %.12g; expected %.12g +- %.3g\n", what, value, expected, tolerance);
    _fail(file, line);
}

void check_relative(double value, double expected, double fraction, const char *what, const char *file,
                    int line)
{
    check_near(value, expected, fraction * fabs(expected), what, file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (text && strstr(text, part)) return;
    print_error("expected \"%s\" in:\n%s\n", part, text ? text : "(nothing)");
    _fail(file, line);
}

void check_ok(keel_status status, const keel_error *err, const char *file, int line)
{
    if (status == KEEL_OK) return;
    print_error("status %d: %s\n", status, err->message);
    _fail(file, line);
}

test_output check_succeeded(test_output output, const char *file, int line)
{
    if (output.exit_code == 0) return output;
    print_error("exit %d:\n%s%s\n", output.exit_code, output.out, output.err);
    _fail(file, line);
    return output;
}

void test_require(bool present, const char *what)
{
    if (present) return;
    const char *ci = getenv("CI");
    if (ci && !strcmp(ci, "true")) fail_msg("%s is missing, and CI must not skip a test", what);
    print_message("skipped: needs %s\n", what);
    skip();
}

bool test_is_sanitized(void)
{
#ifdef __SANITIZE_ADDRESS__
    return true;
#else
    return false;
#endif
}

void assert_sampled(test_run run, const char *event, double exact, double bias)
{
    double cov = result_number(run, "%s/cov", event);
    assert_true(cov < 0.08);
    assert_relative(result_number(run, "%s/pf", event), exact, 4 * cov + bias);
}

double integral(double (*function)(double), double from, double to)
{
    enum { STEPS = 2000 };
    double step = (to - from) / STEPS;
    double sum = function(from) + function(to);
    for (int i = 1; i < STEPS; i++) sum += (i % 2 ? 4 : 2) * function(from + i * step);
    return sum * step / 3;
}
