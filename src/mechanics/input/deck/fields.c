/* The fields of data lines: labels, numbers and placeholders. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "mechanics/input/deck/reader.h"

enum { MOST_DIGITS = 18, NUMBER_SIZE = 64 };

char *keel_deck_line(keel_deck *deck, const keel_card *card, size_t line)
{
    deck->line.size = 0;
    return keel_buffer_append(&deck->line, card->lines[line].text, strlen(card->lines[line].text));
}

keel_status keel_deck_row(keel_deck *deck, const keel_card *card, size_t line, size_t most, keel_row *out)
{
    char *rest = keel_deck_line(deck, card, line);
    KEEL_TRY(keel_arena_check(deck->arena, deck->err));
    out->count = 0;
    out->place = card->lines[line].place;
    for (char *field = keel_next_field(&rest); field; field = keel_next_field(&rest)) {
        if (out->count == most)
            return keel_deck_refuse(
                deck, &out->place,
                "this line of %s has more than %zu values; is there a decimal comma, or a value "
                "that is not supported?",
                card->title, most);
        out->fields[out->count++] = field;
    }
    return KEEL_OK;
}

const char *keel_row_field(const keel_row *row, size_t index)
{
    return index < row->count ? row->fields[index] : "";
}

bool keel_row_is_label(const keel_row *row, size_t index)
{
    const char *text = keel_row_field(row, index);
    size_t digits = strspn(text, "0123456789");
    return digits > 0 && digits <= MOST_DIGITS && !text[digits];
}

keel_status keel_deck_integer(keel_deck *deck, const keel_row *row, size_t index, int64_t *out)
{
    const char *text = keel_row_field(row, index);
    *out = 0;
    if (!*text) return keel_deck_refuse(deck, &row->place, "value %zu of this line is missing", index + 1);
    if (!keel_row_is_label(row, index))
        return keel_deck_refuse(deck, &row->place,
                                "'%.60s' is not a whole number; values are separated by commas", text);
    *out = strtoll(text, NULL, 10);
    return KEEL_OK;
}

keel_status keel_deck_direction(keel_deck *deck, const keel_row *row, size_t index, int *out)
{
    int64_t number;
    KEEL_TRY(keel_deck_integer(deck, row, index, &number));
    if (number < 1 || number > KEEL_DIRECTIONS)
        return keel_deck_refuse(deck, &row->place,
                                "degree of freedom %" PRId64 " is not supported; write 1 to 6", number);
    *out = (int)number - 1;
    return KEEL_OK;
}

keel_status keel_deck_directions(keel_deck *deck, const keel_row *row, size_t index, unsigned *out)
{
    int first, last;
    KEEL_TRY(keel_deck_direction(deck, row, index, &first));
    KEEL_TRY(keel_deck_direction(deck, row, *keel_row_field(row, index + 1) ? index + 1 : index, &last));
    if (last < first)
        return keel_deck_refuse(deck, &row->place, "the last degree of freedom comes before the first");
    *out = (2U << last) - (1U << first);
    return KEEL_OK;
}

/* Fortran also writes 1.D3 and 1.+3 for 1e3. */
static bool parse_number(const char *text, double *out)
{
    char plain[NUMBER_SIZE];
    size_t length = 0;
    for (const char *next = text; *next; next++) {
        if (length + 3 > sizeof plain) return false;
        if ((*next == '+' || *next == '-') && next > text && strchr(".0123456789", next[-1]))
            plain[length++] = 'e';
        plain[length++] = *next;
        if (*next == 'd' || *next == 'D') plain[length - 1] = 'e';
    }
    plain[length] = '\0';
    *out = 0;
    return length == 0 || (keel_parse_real(plain, out) && isfinite(*out));
}

/* The formula that a field with placeholders stands for: <name> alone is the name, and else they are
 * brackets. */
static keel_status read_formula(keel_deck *deck, const keel_row *row, const char *text, double factor,
                                keel_value *out)
{
    size_t length = strlen(text);
    if (!strchr(text, '<') || !strchr(text, '>'))
        return keel_deck_refuse(deck, &row->place, "'%.60s' is neither a number nor a <placeholder>", text);
    bool alone = text[0] == '<' && strcspn(text + 1, "<>") == length - 2;
    keel_arena *arena = deck->setup->arena;
    char *formula = alone ? keel_format(arena, "%.*s", (int)length - 2, text + 1) : keel_strdup(arena, text);
    KEEL_TRY(keel_arena_check(arena, deck->err));
    for (char *bracket = strpbrk(formula, "<>"); bracket; bracket = strpbrk(bracket, "<>"))
        *bracket = *bracket == '<' ? '(' : ')';
    char multiplier[KEEL_REAL_TEXT];
    keel_real_text(factor, multiplier);
    if (factor != 1) formula = keel_format(arena, "%s*(%s)", multiplier, formula);
    *out = (keel_value){.type = KEEL_TEXT, .text = formula, .place = row->place};
    return keel_arena_check(arena, deck->err);
}

keel_status keel_deck_quantity(keel_deck *deck, const keel_row *row, size_t index, double factor,
                               keel_quantity *out)
{
    const char *text = keel_row_field(row, index);
    *out = keel_fixed(0);
    if (parse_number(text, &out->constant)) {
        out->constant *= factor;
        return KEEL_OK;
    }
    keel_value formula;
    KEEL_TRY(read_formula(deck, row, text, factor, &formula));
    return keel_bind(deck->setup, &formula, out, deck->err);
}

keel_status keel_deck_compute(keel_deck *deck, const keel_row *row, const char *formula, keel_quantity *out)
{
    if (formula[0] == '$' && !formula[2])
        return keel_deck_quantity(deck, row, (size_t)(formula[1] - '1'), 1, out);
    keel_buffer text = {.arena = deck->setup->arena};
    for (const char *next = formula; *next; next++) {
        if (*next != '$') {
            keel_buffer_append(&text, next, 1);
            continue;
        }
        const char *field = keel_row_field(row, (size_t)(*++next - '1'));
        char digits[KEEL_REAL_TEXT];
        double number;
        keel_value value = {.text = digits};
        if (parse_number(field, &number))
            keel_real_text(number, digits);
        else
            KEEL_TRY(read_formula(deck, row, field, 1, &value));
        keel_buffer_print(&text, "(%s)", value.text);
    }
    KEEL_TRY(keel_arena_check(text.arena, deck->err));
    return keel_bind(deck->setup, &(keel_value){.type = KEEL_TEXT, .text = text.data, .place = row->place},
                     out, deck->err);
}

keel_status keel_deck_reals(keel_deck *deck, const keel_row *row, size_t first, size_t count, double *out)
{
    for (size_t i = 0; i < count; i++) {
        keel_quantity quantity;
        KEEL_TRY(keel_deck_quantity(deck, row, first + i, 1, &quantity));
        if (keel_varies(quantity))
            return keel_deck_refuse(deck, &row->place,
                                    "%.60s cannot vary here; write a number or a parameter",
                                    keel_row_field(row, first + i));
        out[i] = quantity.constant;
    }
    return KEEL_OK;
}

keel_status keel_deck_line_of_reals(keel_deck *deck, const keel_card *card, size_t line, size_t count,
                                    double *out)
{
    keel_row row;
    KEEL_TRY(keel_deck_row(deck, card, line, count, &row));
    return keel_deck_reals(deck, &row, 0, count, out);
}

keel_row keel_deck_parameter(const keel_card *card, const char *parameter)
{
    const char *written = keel_card_get(card, parameter);
    return (keel_row){.count = written != NULL, .fields = {written}, .place = card->place};
}

keel_status keel_deck_only(keel_deck *deck, const keel_card *card, const char *parameter, const char *word)
{
    const char *value = keel_card_get(card, parameter);
    if (!value || keel_card_says(card, parameter, word)) return KEEL_OK;
    return keel_deck_refuse(deck, &card->place, "%s, %s=%.40s is not supported; only %s is", card->title,
                            parameter, value, word);
}

keel_status keel_deck_require(keel_deck *deck, const keel_card *card, const char *parameter, const char **out)
{
    *out = keel_card_get(card, parameter);
    if (!*out || !**out) return keel_deck_refuse(deck, &card->place, "%s needs %s=", card->title, parameter);
    return KEEL_OK;
}

keel_status keel_deck_count_lines(keel_deck *deck, const keel_card *card, size_t least, size_t most)
{
    if (card->line_count < least)
        return keel_deck_refuse(deck, &card->place, "%s needs %zu line%s of values after it", card->title,
                                least, least == 1 ? "" : "s");
    if (card->line_count > most)
        return keel_deck_refuse(
            deck, &card->lines[most].place,
            "%s takes %zu line%s of values; more, as in a table by temperature, are not supported",
            card->title, most, most == 1 ? "" : "s");
    return KEEL_OK;
}
