/* Small operations on text, the same in every locale. */
#ifndef KEEL_BASE_TEXT_H
#define KEEL_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/arena.h"

/** strtod with a decimal point whatever the locale. */
double keel_strtod(const char *text, char **end);
/** True if the whole text is one decimal number; takes `10%`, a typographic minus and `.inf`. */
bool keel_parse_real(const char *text, double *out);
/** Seconds from `90`, `90s`, `15m`, `2h`, `1d`, or SLURM's `MM:SS`, `HH:MM:SS` and `D-HH[:MM[:SS]]`. */
bool keel_parse_duration(const char *text, double *seconds);
/** The shortest text that reads back as exactly `x`, with a decimal point in every locale. */
enum { KEEL_REAL_TEXT = 32 };
void keel_real_text(double x, char out[KEEL_REAL_TEXT]);

/** Equal but for ASCII letter case, and `_` or a space against `-`: how laws and methods are matched. */
bool keel_same_word(const char *a, const char *b);

/** Finds the right name nearest to a mistyped one: start with `{.typed = name}`, offer every candidate,
 * then add the advice to the error. */
typedef struct {
    const char *typed;
    char best[128];
    size_t distance, offered;
    char all[400];
} keel_suggestion;
void keel_suggestion_offer(keel_suggestion *suggestion, const char *candidate);
/** Appends "; did you mean 'x'?" or, when nothing is near, the candidates. Returns the error's status. */
keel_status keel_suggestion_advise(const keel_suggestion *suggestion, keel_error *err);

#endif
