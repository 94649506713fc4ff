/* Numbers, durations and names in text. */
#include "base/text.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <threads.h>

static locale_t c_locale;

static void create_c_locale(void)
{
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

static locale_t the_c_locale(void)
{
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, create_c_locale);
    return c_locale;
}

double keel_strtod(const char *text, char **end)
{
    return strtod_l(text, end, the_c_locale());
}

void keel_real_text(double x, char out[KEEL_REAL_TEXT])
{
    locale_t previous = uselocale(the_c_locale());
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(out, KEEL_REAL_TEXT, "%.*g", digits, x);
        if (keel_strtod(out, NULL) == x) break;
    }
    uselocale(previous);
}

/* Copies a number without its outer spaces and with ASCII minus signs; false if it is too long to be one. */
static bool plain_number(const char *text, char *out, size_t size)
{
    size_t length = 0;
    while (*text && length + 1 < size) {
        if (!strncmp(text, "\u2212", 3) || !strncmp(text, "\u2013", 3)) {
            out[length++] = '-';
            text += 3;
        } else if (!strncmp(text, "\u00a0", 2) || !strncmp(text, "\u202f", 3)) {
            if (length > 0) out[length++] = ' ';
            text += text[0] == "\u00a0"[0] ? 2 : 3;
        } else if (length == 0 && strchr(" \t\n", *text)) {
            text++;
        } else {
            out[length++] = *text++;
        }
    }
    while (length > 0 && strchr(" \t\n", out[length - 1])) length--;
    out[length] = '\0';
    return *text == '\0';
}

bool keel_parse_real(const char *text, double *out)
{
    char number[96];
    if (!text || !plain_number(text, number, sizeof number - 4)) return false;
    const char *digits = number + (number[0] == '-' || number[0] == '+');
    if (!strcasecmp(digits, ".inf")) {
        *out = number[0] == '-' ? -INFINITY : INFINITY;
        return true;
    }
    size_t length = strspn(number, "0123456789+-.eE");
    const char *rest = number + length + strspn(number + length, " ");
    bool percent = !strcmp(rest, "%");
    if (length == 0 || (*rest && !percent)) return false;
    number[length] = '\0';
    char *end;
    double x = keel_strtod(number, &end);
    if (*end || !isfinite(x)) return false;
    if (percent && strpbrk(number, "eE")) {
        x /= 100;
    } else if (percent) { /* shift the exponent, so that 8.6% has exactly the bits of 0.086 */
        memcpy(number + length, "e-2", 4);
        x = keel_strtod(number, NULL);
    }
    *out = x;
    return true;
}

/* [D-]A[:B[:C]], where A is hours if there is a day or a third field, and otherwise minutes. */
static bool parse_clock(const char *text, double *seconds)
{
    double fields[3] = {0};
    size_t count = 0;
    double days = 0;
    bool has_days = false;
    for (;;) {
        size_t digits = strspn(text, "0123456789");
        if (digits == 0 || digits > 9 || count == 3) return false;
        double number = (double)strtol(text, NULL, 10);
        text += digits;
        if (*text == '-' && count == 0 && !has_days) {
            days = number;
            has_days = true;
        } else {
            fields[count++] = number;
            if (*text != ':') break;
        }
        text++;
    }
    double unit = has_days || count == 3 ? 3600 : 60;
    *seconds = days * 86400 + unit * (fields[0] + fields[1] / 60 + fields[2] / 3600);
    *seconds = round(*seconds);
    return *text == '\0';
}

bool keel_parse_duration(const char *text, double *seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86400}};
    if (!text || !text[0] || !strchr("0123456789.", text[0])) return false;
    if (strchr(text, ':') || text[strspn(text, "0123456789")] == '-') return parse_clock(text, seconds);
    char *end;
    double number = keel_strtod(text, &end);
    if (end == text || !isfinite(number)) return false;
    end += strspn(end, " ");
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (strcasecmp(end, units[i].name) != 0) continue;
        *seconds = number * units[i].seconds;
        return true;
    }
    return false;
}

static int folded(char c)
{
    if (c == '_' || c == ' ') return '-';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool keel_same_word(const char *a, const char *b)
{
    for (; *a && folded(*a) == folded(*b); a++) b++;
    return folded(*a) == folded(*b);
}

enum { LONGEST_COMPARED = 64 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours (Damerau, 1964), ignoring letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, LONGEST_COMPARED);
    size_t columns = strnlen(b, LONGEST_COMPARED);
    unsigned char cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = cost[i - 1][j - 1] + (size_t)(folded(a[i - 1]) != folded(b[j - 1]));
                best = smaller(best, smaller(cost[i - 1][j], cost[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && folded(a[i - 1]) == folded(b[j - 2]) &&
                folded(a[i - 2]) == folded(b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[rows][columns];
}

void keel_suggestion_offer(keel_suggestion *suggestion, const char *candidate)
{
    size_t distance = edit_distance(suggestion->typed, candidate);
    size_t shared = smaller(strlen(candidate), strlen(suggestion->typed));
    if (shared >= 3 && !strncasecmp(candidate, suggestion->typed, shared)) /* an abbreviation, either way */
        distance = smaller(distance, shared < 6 ? 1 : 2);
    if (suggestion->offered == 0 || distance < suggestion->distance) {
        suggestion->distance = distance;
        snprintf(suggestion->best, sizeof suggestion->best, "%s", candidate);
    }
    size_t used = strlen(suggestion->all);
    size_t room = sizeof suggestion->all - used;
    bool cut = used >= 3 && !strcmp(suggestion->all + used - 3, "...");
    if (!cut)
        snprintf(suggestion->all + used, room, "%s%s", used ? ", " : "",
                 strlen(candidate) + 10 < room ? candidate : "...");
    suggestion->offered++;
}

keel_status keel_suggestion_advise(const keel_suggestion *suggestion, keel_error *err)
{
    if (suggestion->offered == 0)
        keel_error_append(err, "; none is defined");
    else if (suggestion->distance <= 1 + strlen(suggestion->typed) / 3)
        keel_error_append(err, "; did you mean '%s'?", suggestion->best);
    else
        keel_error_append(err, "; write one of: %s", suggestion->all);
    return err->status;
}
