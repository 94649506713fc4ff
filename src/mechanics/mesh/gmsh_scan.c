/* Numbers and words of a Gmsh file, as text or binary. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "mechanics/mesh/gmsh.h"

enum { MOST_DIGITS = 18, MESSAGE_SIZE = 512 };

void keel_gmsh_refuse(keel_gmsh_scanner *scanner, const char *format, ...)
{
    if (scanner->status != KEEL_OK) return;
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    keel_place place = {scanner->place.file, scanner->binary_file ? 0 : scanner->place.line, 0};
    scanner->status = keel_fail_at(scanner->err, &place, "%s", message);
    if (scanner->binary_file) keel_error_append(scanner->err, " (at byte %td)", scanner->at - scanner->start);
    scanner->at = scanner->end;
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static void skip_spaces(keel_gmsh_scanner *scanner)
{
    for (; scanner->at < scanner->end && is_space(*scanner->at); scanner->at++)
        scanner->place.line += *scanner->at == '\n';
}

void keel_gmsh_word(keel_gmsh_scanner *scanner, char word[KEEL_GMSH_WORD])
{
    skip_spaces(scanner);
    size_t length = 0;
    for (; scanner->at < scanner->end && !is_space(*scanner->at); scanner->at++) {
        char c = *scanner->at;
        if (c < ' ' || c > '~') c = '?';
        if (length + 1 < KEEL_GMSH_WORD) word[length++] = c;
    }
    word[length] = '\0';
}

const char *keel_gmsh_line(keel_gmsh_scanner *scanner, size_t *length)
{
    const char *line = scanner->at;
    const char *feed = memchr(line, '\n', (size_t)(scanner->end - line));
    *length = (size_t)((feed ? feed : scanner->end) - line);
    scanner->at = feed ? feed + 1 : scanner->end;
    scanner->place.line += feed != NULL;
    return line;
}

static void refuse_number(keel_gmsh_scanner *scanner, const char *kind)
{
    char word[KEEL_GMSH_WORD] = "";
    if (!scanner->binary) keel_gmsh_word(scanner, word);
    if (!word[0])
        keel_gmsh_refuse(scanner, "the file ends inside %s; save the mesh again", scanner->section);
    else if (word[0] == '$')
        keel_gmsh_refuse(scanner, "%s holds fewer entries than it announces; save the mesh again",
                         scanner->section);
    else
        keel_gmsh_refuse(scanner, "'%s' in %s is not %s", word, scanner->section, kind);
}

static uint64_t read_bytes(keel_gmsh_scanner *scanner, int size)
{
    if (scanner->end - scanner->at < size) {
        refuse_number(scanner, "a number");
        return 0;
    }
    uint64_t wide = 0;
    uint32_t narrow = 0;
    memcpy(size == sizeof wide ? (void *)&wide : (void *)&narrow, scanner->at, (size_t)size);
    scanner->at += size;
    if (size == sizeof wide) return scanner->swapped ? __builtin_bswap64(wide) : wide;
    return scanner->swapped ? __builtin_bswap32(narrow) : narrow;
}

static int64_t read_digits(keel_gmsh_scanner *scanner)
{
    skip_spaces(scanner);
    bool negative = *scanner->at == '-';
    const char *first = scanner->at + (negative || *scanner->at == '+');
    const char *next = first;
    int64_t value = 0;
    for (; *next >= '0' && *next <= '9' && next - first < MOST_DIGITS; next++)
        value = 10 * value + (*next - '0');
    if (next == first || (next < scanner->end && !is_space(*next))) {
        refuse_number(scanner, "a whole number");
        return 0;
    }
    scanner->at = next;
    return negative ? -value : value;
}

int64_t keel_gmsh_int(keel_gmsh_scanner *scanner)
{
    return scanner->binary ? (int32_t)read_bytes(scanner, sizeof(int32_t)) : read_digits(scanner);
}

int64_t keel_gmsh_label(keel_gmsh_scanner *scanner)
{
    return scanner->binary ? (int64_t)read_bytes(scanner, scanner->size_bytes) : read_digits(scanner);
}

double keel_gmsh_real(keel_gmsh_scanner *scanner)
{
    double value = 0;
    if (scanner->binary) {
        uint64_t bits = read_bytes(scanner, sizeof bits);
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    skip_spaces(scanner);
    char *next = NULL;
    value = keel_strtod(scanner->at, &next);
    if (next == scanner->at || (next < scanner->end && !is_space(*next))) {
        refuse_number(scanner, "a number (with a decimal point)");
        return 0;
    }
    scanner->at = next;
    return value;
}

size_t keel_gmsh_count(keel_gmsh_scanner *scanner, const char *what, size_t limit)
{
    int64_t count = keel_gmsh_label(scanner);
    if (count < 0 || (uint64_t)count > limit)
        keel_gmsh_refuse(scanner, "%s announces %" PRId64 " %s; there may be at most %zu", scanner->section,
                         count, what, limit);
    else if (count > scanner->end - scanner->at)
        keel_gmsh_refuse(scanner, "%s announces %" PRId64 " %s, but the file ends first; save the mesh again",
                         scanner->section, count, what);
    return scanner->status == KEEL_OK ? (size_t)count : 0;
}
