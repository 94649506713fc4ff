/* Numbers in a table, with a decimal point or comma and with or without thousands separators. */
#include <string.h>

#include "base/csv.h"
#include "base/text.h"

enum { LONGEST_NUMBER = 64 };
static const char digits[] = "0123456789";

/* The length of a thousands separator at `text`, if three digits follow it. */
static size_t grouping_at(const char *text, char decimal)
{
    const char *marks[] = {" ", "'", "\u00a0", "\u202f", "\u2019", decimal == ',' ? "." : ","};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        size_t length = strlen(marks[i]);
        if (!strncmp(text, marks[i], length) && strspn(text + length, digits) == 3) return length;
    }
    return 0;
}

static bool parse(const char *text, char decimal, double *out)
{
    char plain[LONGEST_NUMBER];
    size_t length = 0;
    size_t run = 0; /* digits since the last other character */
    bool in_whole_part = true;
    bool significant = false;
    while (*text && length + 1 < sizeof plain) {
        size_t grouping =
            in_whole_part && significant && run >= 1 && run <= 3 ? grouping_at(text, decimal) : 0;
        text += grouping;
        if (grouping) run = 0;
        char c = *text++;
        if ((c == '.' || c == ',') && c != decimal) return false;
        run = strchr(digits, c) ? run + 1 : 0;
        significant |= c >= '1' && c <= '9';
        in_whole_part &= c != decimal && c != 'e' && c != 'E';
        plain[length++] = (char)(c == decimal ? '.' : c);
    }
    plain[length] = '\0';
    return !*text && strpbrk(plain, digits) && keel_parse_real(plain, out);
}

bool keel_csv_is_number(const keel_value *cell)
{
    double x;
    return cell->text && (parse(cell->text, '.', &x) || parse(cell->text, ',', &x));
}

bool keel_csv_number(const keel_csv *csv, const char *text, double *out)
{
    if (csv->decimal) return parse(text, csv->decimal, out);
    double with_comma;
    bool comma = parse(text, ',', &with_comma);
    if (parse(text, '.', out))
        return !comma || with_comma == *out || (csv->separator != ';' && strchr(text, '.'));
    if (comma) *out = with_comma;
    return comma;
}

static keel_status find_decimal(const keel_csv *csv, keel_value *const *cells, size_t count, char *out,
                                keel_error *err)
{
    const keel_value *open = NULL;
    for (size_t i = 0; i < count; i++) {
        double with_point;
        double with_comma;
        bool point = parse(cells[i]->text, '.', &with_point);
        bool comma = parse(cells[i]->text, ',', &with_comma);
        if (point != comma) {
            *out = point ? '.' : ',';
            return KEEL_OK;
        }
        if (point && with_point != with_comma && !open) open = cells[i];
    }
    /* Spreadsheets separate by semicolons because the comma is their decimal mark. */
    *out = csv->separator == ';' ? ',' : '.';
    if (!open || strchr(open->text, *out)) return KEEL_OK;
    return keel_fail_at(
        err, &open->place,
        "'%s' is ambiguous: its mark may be a decimal one or separate thousands; add 'decimal: point' "
        "or 'decimal: comma' beside the file's name",
        open->text);
}

keel_status keel_csv_convert(const keel_csv *csv, keel_value *const *cells, size_t count, keel_error *err)
{
    char decimal = csv->decimal;
    if (!decimal) KEEL_TRY(find_decimal(csv, cells, count, &decimal, err));
    for (size_t i = 0; i < count; i++) {
        keel_value number = {KEEL_REAL, .place = cells[i]->place};
        if (parse(cells[i]->text, decimal, &number.real))
            keel_value_assign(cells[i], &number);
        else if (keel_csv_is_number(cells[i]))
            return keel_fail_at(
                err, &number.place,
                "'%s' does not have the decimal %s of the other numbers; write them all alike",
                cells[i]->text, decimal == '.' ? "point" : "comma");
        else
            return keel_fail_at(err, &number.place,
                                "'%.80s' is not a number; correct it, or leave the cell empty",
                                cells[i]->text);
    }
    return KEEL_OK;
}
