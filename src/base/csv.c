/* Cutting a CSV file into cells (RFC 4180, and what spreadsheets add to it). */
#include "base/csv.h"

#include <string.h>
#include <strings.h>

typedef struct {
    const char *next;
    keel_place place;
    char separator;
    keel_buffer text;
} scanner;

static size_t lines_with(const char *text, char wanted, size_t *filled)
{
    size_t count = 0;
    bool quoted = false;
    bool found = false;
    bool has_digit = false;
    for (*filled = 0;; text++) {
        quoted ^= *text == '"';
        found |= !quoted && *text == wanted;
        has_digit |= *text >= '0' && *text <= '9';
        if (*text && *text != '\n') continue;
        *filled += has_digit;
        count += has_digit && found;
        quoted = found = has_digit = false;
        if (!*text) return count;
    }
}

/* A comma comes last, since it may also be the decimal mark. */
static char find_separator(const char *text)
{
    for (const char *candidate = ";\t|"; *candidate; candidate++) {
        size_t filled;
        size_t count = lines_with(text, *candidate, &filled);
        if (2 * count > filled) return *candidate;
    }
    return ',';
}

static void step(scanner *s)
{
    if (*s->next == '\n') s->place = (keel_place){s->place.file, s->place.line + 1, 0};
    s->place.column += (*s->next & 0xc0) != 0x80;
    s->next++;
}

static size_t space_at(const char *text)
{
    if (!strncmp(text, "\u00a0", 2)) return 2;
    return *text == ' ' || *text == '\t' || *text == '\n';
}

static const char *trimmed(keel_buffer *buffer)
{
    char *text = buffer->data;
    size_t size = buffer->size;
    while (size > 0 && space_at(text + size - 1)) size--;
    while (size > 1 && space_at(text + size - 2) == 2) size -= 2;
    text[size] = '\0';
    while (space_at(text)) text += space_at(text);
    return text;
}

static keel_status read_cell(scanner *s, keel_value *row, keel_error *err)
{
    while (*s->next == ' ') step(s);
    keel_place place = s->place;
    s->text.size = 0;
    keel_buffer_append(&s->text, NULL, 0);
    if (!strncmp(s->next, "=\"", 2)) step(s); /* how some exports keep a number as text */
    bool quoted = *s->next == '"';
    if (quoted) step(s);
    for (; *s->next && (quoted || (*s->next != s->separator && *s->next != '\n')); step(s)) {
        bool is_quote = quoted && *s->next == '"';
        if (is_quote && s->next[1] != '"') {
            quoted = false;
            continue;
        }
        if (is_quote) step(s);
        keel_buffer_append(&s->text, s->next, 1);
    }
    if (quoted) return keel_fail_at(err, &place, "this quote is never closed; close it, or remove it");
    KEEL_TRY(keel_arena_check(row->arena, err));
    keel_value *cell = keel_set_text(row, NULL, trimmed(&s->text));
    if (cell) cell->place = place;
    return keel_arena_check(row->arena, err);
}

static bool is_blank(const keel_value *row)
{
    for (size_t j = 0; j < row->count; j++)
        if (row->items[j]->text[0]) return row->items[0]->text[0] == '#' && row->items[0]->text[1] == ' ';
    return true;
}

static keel_status read_rows(scanner *s, keel_value *rows, keel_error *err)
{
    size_t cells = 0;
    while (*s->next) {
        keel_value *row = keel_set(rows, NULL, KEEL_LIST);
        if (!row) break;
        row->place = s->place;
        for (bool more = true; more;) {
            if (++cells > KEEL_MOST_CSV_CELLS)
                return keel_fail_at(err, &s->place,
                                    "a table may have at most %d cells; export only the columns needed",
                                    KEEL_MOST_CSV_CELLS);
            KEEL_TRY(read_cell(s, row, err));
            more = *s->next == s->separator;
            if (*s->next) step(s);
        }
        if (is_blank(row)) rows->count--;
    }
    return keel_arena_check(rows->arena, err);
}

/* One column of decimal commas has no separator at all: its heading is one cell, and its numbers seem two. */
static bool is_one_column(const keel_value *rows)
{
    bool has_heading = false;
    bool has_numbers = false;
    for (size_t i = 0; i < rows->count; i++) {
        const keel_value *row = rows->items[i];
        const char *text = row->items[0]->text;
        if (!keel_csv_is_number(&(keel_value){.text = text + strspn(text, "<>=")})) {
            has_heading = row->count == 1;
            continue;
        }
        if (row->count > 2 || !has_heading) return false;
        has_numbers = true;
    }
    return has_numbers;
}

keel_status keel_csv_read(keel_files *files, const keel_value *path, const char *decimal, keel_csv *out,
                          keel_error *err)
{
    keel_file file;
    KEEL_TRY(keel_file_read_text(files, path->text, &path->place, KEEL_LARGEST_CSV, &file, err));
    scanner start = {file.data, {file.path, 1, 1}, find_separator(file.data), {files->arena}};
    bool is_declared = !strncasecmp(file.data, "sep=", 4) && file.data[4] && file.data[5] == '\n';
    if (is_declared) start = (scanner){file.data + 6, {file.path, 2, 1}, file.data[4], {files->arena}};
    *out = (keel_csv){file.path, keel_value_create(files->arena, KEEL_LIST), start.separator};
    KEEL_TRY(keel_arena_check(files->arena, err));
    if (decimal) out->decimal = strcmp(decimal, "comma") ? '.' : ',';
    scanner s = start;
    KEEL_TRY(read_rows(&s, out->rows, err));
    if (is_declared || s.separator != ',' || !is_one_column(out->rows)) return KEEL_OK;
    start.separator = out->separator = '\t';
    if (!strpbrk(file.data, ",\t")) return KEEL_OK; /* it would be cut the same way again */
    keel_value_assign(out->rows, &(keel_value){KEEL_LIST});
    return read_rows(&start, out->rows, err);
}
