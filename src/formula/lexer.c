/* The tokens of a formula, as typed or as pasted from a word processor. */
#include "formula/lexer.h"

#include <math.h>
#include <string.h>

#define COUNT(table) (sizeof(table) / sizeof *(table))

enum { NOT_UTF8 = 0xFFFD, MINUS_SIGN = 0x2212 };

typedef struct {
    uint32_t first, last;
} code_range;

static const code_range blanks[] = {{'\t', '\r'},     {' ', ' '},       {0xA0, 0xA0},
                                    {0x2000, 0x200B}, {0x2028, 0x2029}, {0x202F, 0x202F},
                                    {0x205F, 0x2060}, {0x3000, 0x3000}, {0xFEFF, 0xFEFF}};

/** The blocks of Unicode that hold letters, with the subscripts, the prime and the increment sign. */
static const code_range letters[] = {
    {'a', 'z'},       {'A', 'Z'},       {'_', '_'},       {0xAA, 0xAA},       {0xB5, 0xB5},
    {0xBA, 0xBA},     {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2C5},      {0x300, 0x1FFF},
    {0x2032, 0x2032}, {0x2080, 0x2089}, {0x2090, 0x209C}, {0x2100, 0x214F},   {0x2206, 0x2206},
    {0x2C00, 0x2DFF}, {0x3040, 0xD7FF}, {0xF900, 0xFDFF}, {0x1D400, 0x1D7CB}, {0x20000, 0x3FFFF}};

/** A spelling comes before those that it begins with. */
static const struct {
    const char *spelling;
    keel_token_kind kind;
} operators[] = {{"+", KEEL_TOKEN_PLUS},          {"**", KEEL_TOKEN_POWER},
                 {"*", KEEL_TOKEN_TIMES},         {"-", KEEL_TOKEN_MINUS},
                 {"/", KEEL_TOKEN_DIVIDE},        {"(", KEEL_TOKEN_OPEN},
                 {")", KEEL_TOKEN_CLOSE},         {"[", KEEL_TOKEN_OPEN_SQUARE},
                 {"]", KEEL_TOKEN_CLOSE_SQUARE},  {"..", KEEL_TOKEN_RANGE},
                 {"^", KEEL_TOKEN_POWER},         {",", KEEL_TOKEN_COMMA},
                 {"<=", KEEL_TOKEN_LESS_EQUAL},   {"<>", KEEL_TOKEN_NOT_EQUAL},
                 {"<", KEEL_TOKEN_LESS},          {">=", KEEL_TOKEN_GREATER_EQUAL},
                 {">", KEEL_TOKEN_GREATER},       {"==", KEEL_TOKEN_EQUAL},
                 {"!=", KEEL_TOKEN_NOT_EQUAL},    {"!", KEEL_TOKEN_NOT},
                 {"&&", KEEL_TOKEN_AND},          {"||", KEEL_TOKEN_OR},
                 {"\u2212", KEEL_TOKEN_MINUS},    {"\u2010", KEEL_TOKEN_MINUS},
                 {"\u2011", KEEL_TOKEN_MINUS},    {"\u2012", KEEL_TOKEN_MINUS},
                 {"\u2013", KEEL_TOKEN_MINUS},    {"\u2014", KEEL_TOKEN_MINUS},
                 {"×", KEEL_TOKEN_TIMES},         {"\u00b7", KEEL_TOKEN_TIMES},
                 {"\u22c5", KEEL_TOKEN_TIMES},    {"\u2219", KEEL_TOKEN_TIMES},
                 {"\u2217", KEEL_TOKEN_TIMES},    {"÷", KEEL_TOKEN_DIVIDE},
                 {"\u2215", KEEL_TOKEN_DIVIDE},   {"\u2044", KEEL_TOKEN_DIVIDE},
                 {"≤", KEEL_TOKEN_LESS_EQUAL},    {"⩽", KEEL_TOKEN_LESS_EQUAL},
                 {"≥", KEEL_TOKEN_GREATER_EQUAL}, {"⩾", KEEL_TOKEN_GREATER_EQUAL},
                 {"≠", KEEL_TOKEN_NOT_EQUAL}};

/** What to write in place of the characters that people try. */
static const struct {
    const char *characters, *advice;
} remedies[] = {{"=", "write only the right-hand side of an equation, and compare with ==, <= or >="},
                {"{}", "use round brackets"},
                {";", "separate arguments with commas, and write decimals with a point"},
                {"%", "write a percentage as 10% and a remainder as mod(a, b)"},
                {"|", "write abs(x) for an absolute value, and 'or' between conditions"},
                {"&", "write 'and' between conditions"},
                {"?:", "write a choice as if(condition, a, b)"},
                {"#", "put a comment on a line of its own, outside the formula"},
                {".", "write * for a product, and no space around the dot of MODEL.OUTPUT"},
                {"√", "write sqrt(x)"},
                {"°", "angles are in radians: multiply degrees by pi/180"}};

/** The character at `text`, which is NOT_UTF8 for a stray byte, and its size in bytes. */
static uint32_t decode(const char *text, int *size)
{
    const unsigned char *bytes = (const unsigned char *)text;
    *size = 1;
    if (bytes[0] < 0x80) return bytes[0];
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4) return NOT_UTF8;
    const int length = 2 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (int k = 1; k < length; k++) {
        if ((bytes[k] & 0xC0) != 0x80) return NOT_UTF8;
        code = code << 6 | (bytes[k] & 0x3FU);
    }
    *size = length;
    return code;
}

static bool is_in(uint32_t code, const code_range *ranges, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (code >= ranges[i].first && code <= ranges[i].last) return true;
    return false;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *skip_digits(const char *text)
{
    while (is_digit(*text)) text++;
    return text;
}

static const char *skip_word(const char *text)
{
    int size = 1;
    while (is_digit(*text) || is_in(decode(text, &size), letters, COUNT(letters)))
        text += is_digit(*text) ? 1 : size;
    return text;
}

bool keel_formula_is_name(const char *name)
{
    return *name && !is_digit(*name) && *skip_word(name) == '\0' && strcmp(name, "not") != 0;
}

void keel_token_copy(const keel_token *token, char name[KEEL_FORMULA_MAX_NAME + 1])
{
    memcpy(name, token->text, (size_t)token->size);
    name[token->size] = '\0';
}

/** Columns count characters, not bytes. A place that is unknown stays so. */
static void move_to(keel_lexer *lexer, const char *end)
{
    for (; lexer->next < end; lexer->next++) {
        if (*lexer->next == '\n') {
            lexer->place.line += lexer->place.line > 0;
            lexer->place.column = lexer->margin;
        } else if (((unsigned char)*lexer->next & 0xC0) != 0x80) {
            lexer->place.column += lexer->place.column > 0;
        }
    }
}

static keel_status accept(keel_lexer *lexer, keel_token_kind kind, const char *end)
{
    lexer->token.kind = kind;
    lexer->token.size = (int)(end - lexer->next);
    move_to(lexer, end);
    return KEEL_OK;
}

static keel_status read_name(keel_lexer *lexer, keel_error *err)
{
    const char *end = skip_word(lexer->next);
    while (*end == '.' && skip_word(end + 1) > end + 1) end = skip_word(end + 1);
    if (end - lexer->next > KEEL_FORMULA_MAX_NAME)
        return keel_fail_at(err, &lexer->place, "this name is longer than the limit of %d bytes; shorten it",
                            KEEL_FORMULA_MAX_NAME);
    const bool is_not = end - lexer->next == 3 && strncmp(lexer->next, "not", 3) == 0;
    return accept(lexer, is_not ? KEEL_TOKEN_NOT : KEEL_TOKEN_NAME, end);
}

/** Copies the number with a plain sign in its exponent, and gives its end; NULL if it does not fit. */
static const char *copy_number(const char *text, char copy[KEEL_FORMULA_MAX_NAME + 1])
{
    const char *end = skip_digits(text);
    if (*end == '.' && end[1] != '.') end = skip_digits(end + 1);
    const size_t mantissa = (size_t)(end - text);
    const char *exponent = end;
    bool negative = false;
    if (*end == 'e' || *end == 'E') {
        int size = 0;
        const uint32_t sign = decode(end + 1, &size);
        negative = sign == '-' || sign == MINUS_SIGN;
        const char *digits = end + 1 + (negative || sign == '+' ? size : 0);
        if (is_digit(*digits)) exponent = digits;
        if (is_digit(*digits)) end = skip_digits(digits);
    }
    if (end - text >= KEEL_FORMULA_MAX_NAME) return NULL;
    memset(copy, 0, (size_t)(end - text) + 2);
    memcpy(copy, text, mantissa);
    if (end > exponent) {
        copy[mantissa] = 'e';
        copy[mantissa + 1] = negative ? '-' : '+';
        memcpy(copy + mantissa + 2, exponent, (size_t)(end - exponent));
    }
    return end;
}

/** `10%` is a percentage, but `10%3` and `10% n` are remainders in another language. */
static bool is_percent_sign(const char *text)
{
    if (*text != '%') return false;
    const char *after = text + 1 + strspn(text + 1, " ");
    return *after != '(' && skip_word(after) == after;
}

static keel_status read_number(keel_lexer *lexer, keel_error *err)
{
    char copy[KEEL_FORMULA_MAX_NAME + 1];
    const char *end = copy_number(lexer->next, copy);
    if (!end) return keel_fail_at(err, &lexer->place, "this number has too many digits; 17 are enough");
    if (*end == '.' && is_digit(end[1]))
        return keel_fail_at(err, &lexer->place,
                            "this number has a point too many; write it like 1234.5 or 1.2e3");
    char *parsed_to = NULL;
    lexer->token.number = keel_strtod(copy, &parsed_to);
    if (isinf(lexer->token.number))
        return keel_fail_at(err, &lexer->place, "the number %s is too large; the limit is 1.79e308", copy);
    if (is_percent_sign(end)) {
        lexer->token.number /= 100;
        end++;
    }
    return accept(lexer, KEEL_TOKEN_NUMBER, end);
}

static size_t match(const char *text, const char *spelling)
{
    if (*text != *spelling) return 0;
    const size_t size = strlen(spelling);
    return strncmp(text, spelling, size) == 0 ? size : 0;
}

/** Reads a whole number in superscript, if there is one, and gives its end. */
static const char *scan_superscript(const char *text, double *value)
{
    static const char *const digits[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    const char *first = text + match(text, "⁻");
    const char *end = first;
    double whole = 0;
    for (size_t digit = 0; digit < COUNT(digits);) {
        const size_t size = match(end, digits[digit]);
        if (size) whole = 10 * whole + (double)digit;
        end += size;
        digit = size ? 0 : digit + 1;
    }
    *value = first == text ? whole : -whole;
    return end > first ? end : text;
}

static keel_status refuse_character(const keel_lexer *lexer, keel_error *err)
{
    int size = 0;
    const uint32_t code = decode(lexer->next, &size);
    if (code == NOT_UTF8 || code < ' ' || (code >= 0x7F && code < 0xA0))
        return keel_fail_at(err, &lexer->place,
                            "the formula has an unreadable character (byte 0x%02X); retype it",
                            (unsigned char)*lexer->next);
    char character[8] = {0};
    memcpy(character, lexer->next, (size_t)size);
    const char *advice = "use numbers, names, round brackets and + - * / ^";
    for (size_t i = 0; i < COUNT(remedies); i++)
        if (strstr(remedies[i].characters, character)) advice = remedies[i].advice;
    return keel_fail_at(err, &lexer->place, "'%s' has no meaning here in a formula; %s", character, advice);
}

keel_status keel_lexer_advance(keel_lexer *lexer, keel_error *err)
{
    int size = 0;
    while (is_in(decode(lexer->next, &size), blanks, COUNT(blanks))) move_to(lexer, lexer->next + size);
    const char *text = lexer->next;
    lexer->previous = lexer->token;
    lexer->token = (keel_token){.text = text, .place = lexer->place};
    if (*text == '\0') return KEEL_OK;
    if (is_digit(*text) || (*text == '.' && is_digit(text[1]))) return read_number(lexer, err);
    if (skip_word(text) > text) return read_name(lexer, err);
    lexer->token.between_digits =
        *text == ',' && lexer->previous.kind == KEEL_TOKEN_NUMBER && is_digit(text[-1]) && is_digit(text[1]);
    for (size_t i = 0; i < COUNT(operators); i++) {
        const size_t matched = match(text, operators[i].spelling);
        if (matched) return accept(lexer, operators[i].kind, text + matched);
    }
    const char *end = scan_superscript(text, &lexer->token.number);
    return end > text ? accept(lexer, KEEL_TOKEN_SUPERSCRIPT, end) : refuse_character(lexer, err);
}

keel_status keel_lexer_start(keel_lexer *lexer, const char *text, const keel_place *place, keel_error *err)
{
    *lexer = (keel_lexer){.next = text};
    if (place) lexer->place = *place;
    lexer->margin = lexer->place.column;
    if (strnlen(text, KEEL_FORMULA_MAX_BYTES + 1) > KEEL_FORMULA_MAX_BYTES)
        return keel_fail_at(
            err, &lexer->place,
            "the formula is longer than the limit of %d MB; split it into parts under 'define'",
            KEEL_FORMULA_MAX_BYTES / 1000000);
    return keel_lexer_advance(lexer, err);
}
