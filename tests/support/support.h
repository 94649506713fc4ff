/* What tests share: cmocka, assertions, and running studies in this process or through the command. */
#ifndef KEEL_TESTS_SUPPORT_H
#define KEEL_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/value.h"

/** Fail on NaN too. */
#define assert_near(value, expected, tolerance)                                                              \
    check_near(value, expected, tolerance, #value, __FILE__, __LINE__)
#define assert_relative(value, expected, fraction)                                                           \
    check_relative(value, expected, fraction, #value, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
/** Shows `err.message` if the status is not KEEL_OK. */
#define assert_ok(call, err) check_ok(call, &(err), __FILE__, __LINE__)
void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line);
void check_relative(double value, double expected, double fraction, const char *what, const char *file,
                    int line);
void check_contains(const char *text, const char *part, const char *file, int line);
void check_ok(keel_status status, const keel_error *err, const char *file, int line);

/** Lives until the test program ends, like everything returned here. */
keel_arena *test_arena(void);
KEEL_PRINTF(1, 2) char *test_format(const char *format, ...);
/** A path in the program's temporary folder, which is removed at the end. */
const char *test_path(const char *name);
const char *test_write(const char *name, const char *text);
/** The file's content, or NULL. */
const char *test_read(const char *path);
/** A path from the top of the source tree. */
const char *source_path(const char *relative);
const char *keel_command(void);
/** Skips the test with a message if `present` is false; under CI=true fails instead. */
void test_require(bool present, const char *what);
/** True under the sanitizers, where a statistical test may take fewer seeds. */
bool test_is_sanitized(void);

typedef struct {
    keel_status status; /* the exit code */
    const char *message;
    keel_value *tree; /* the whole result tree; NULL if the study was refused */
} test_run;

/** Runs a study in this process, with no output file. Files that it names are looked for in the temporary
 * folder. */
KEEL_PRINTF(1, 2) test_run run_text(const char *format, ...);
/** Runs config/studies/`name`.yaml. `settings` is NULL or "a=1 b=2", as for --set. `analyses` is NULL, or
 * YAML that replaces the file's list: "[{method: form}]". */
test_run run_shipped(const char *name, const char *settings, const char *analyses);
/** The text of that study up to its analyses, which must come last. */
const char *shipped_problem(const char *name);
/** Fails the test, with the warnings, unless every analysis converged. */
test_run converged(test_run run);
/** The study is refused with this in the message. */
void assert_refused(test_run run, const char *part);
/** The number at analyses/`path`; fails the test, with the run's message, if there is none. */
KEEL_PRINTF(2, 3) double result_number(test_run run, const char *format, ...);
/** The sampled pf of `event` is within four of its standard errors, and `bias`, a fraction, of `exact`. */
void assert_sampled(test_run run, const char *event, double exact, double bias);
/** By Simpson's rule on 2000 steps. */
double integral(double (*function)(double), double from, double to);
/** The warnings of an analysis, one a line. */
const char *result_warnings(test_run run, const char *analysis);

typedef struct {
    int exit_code; /* 128 + the signal, if one ended it */
    const char *out, *err;
} test_output;

/** Shows the output of a command whose exit code is not 0, and passes on that of one that succeeded. */
#define assert_succeeded(output) check_succeeded(output, __FILE__, __LINE__)
test_output check_succeeded(test_output output, const char *file, int line);
/** Runs a shell command in the temporary folder. */
KEEL_PRINTF(1, 2) test_output run_shell(const char *format, ...);
/** The words that start a program on that many ranks; none for one. */
const char *test_launcher(int ranks);
/** Runs `keel ARGUMENTS` there, under mpirun if `ranks` is above 1. */
KEEL_PRINTF(2, 3) test_output run_keel(int ranks, const char *format, ...);

/** The tree of a results file in the temporary folder. */
keel_value *read_results(const char *name);
/** Bit for bit, apart from provenance, checkpoint and seconds. */
void assert_same_results(const keel_value *a, const keel_value *b);
/** The study at `path` gives bit-identical results alone and on `ranks` ranks. */
void assert_same_on_ranks(const char *path, int ranks);
/** It gives them too when it is stopped at `stops` seeded moments and resumed from its file each time. */
void assert_same_after_stops(const char *path, int stops);

#endif
