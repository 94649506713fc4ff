/* Reporting errors. The library never prints or exits: it returns a status and a message. */
#ifndef KEEL_BASE_ERROR_H
#define KEEL_BASE_ERROR_H

#include <stdarg.h>

#include "keel/status.h"

#define KEEL_PRINTF(format_index, first) __attribute__((format(printf, format_index, first)))

/** An invariant that the static analyser cannot see. The sanitizers check it. */
#define KEEL_KNOWN(condition) ((condition) ? (void)0 : __builtin_unreachable())

/* Returns on failure. It skips no clean-up, because resources belong to an arena (keel_arena_defer). */
#define KEEL_TRY(call)                                                                                       \
    do {                                                                                                     \
        keel_status tried_ = (call);                                                                         \
        if (tried_ != KEEL_OK) return tried_;                                                                \
    } while (0)

/** A place in a file that the user wrote. Line and column count from 1; 0 means unknown. */
typedef struct {
    const char *file;
    int line, column;
} keel_place;

KEEL_PRINTF(4, 5)
void keel_error_write(keel_error *err, keel_status status, const keel_place *place, const char *format, ...);
/** Adds text to the end of the message. */
KEEL_PRINTF(2, 3) void keel_error_append(keel_error *err, const char *format, ...);

/* Macros, so that the compiler and the analyser see which status comes back. */
#define keel_fail(err, status, ...) (keel_error_write(err, status, NULL, __VA_ARGS__), (status))
/** Bad input at a `const keel_place *`: say what is wrong, and what to write instead. */
#define keel_fail_at(err, place, ...)                                                                        \
    (keel_error_write(err, KEEL_ERR_INPUT, place, __VA_ARGS__), KEEL_ERR_INPUT)

#endif
