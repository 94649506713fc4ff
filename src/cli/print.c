/* Text, numbers and tables on a terminal. */
#include "cli/print.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "store/json.h"
#include "store/xdmf.h"

enum { LINE_WIDTH = 100, MOST_COLUMNS = 64 };

static void print_part(FILE *stream, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        unsigned char c = (unsigned char)text[i];
        fputc((c < ' ' && c != '\n' && c != '\t') || c == 0x7f ? '?' : c, stream);
    }
}

void keel_print_text(FILE *stream, const char *text)
{
    if (text) print_part(stream, text, strlen(text));
}

void keel_print_line(FILE *stream, const char *prefix, const char *text)
{
    keel_print_text(stream, prefix);
    keel_print_text(stream, text);
    fputc('\n', stream);
}

static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; text && *text; text++) width += (*text & 0xc0) != 0x80;
    return width;
}

void keel_print_paragraph(const char *prefix, const char *text)
{
    size_t indent = width_of(prefix);
    keel_print_text(stdout, prefix);
    for (size_t column = indent; text && *text;) {
        size_t length = strcspn(text, " \n");
        if (column > indent && column + length > LINE_WIDTH) {
            printf("\n%*s", (int)indent, "");
            column = indent;
        }
        if (column > indent) putchar(' ');
        print_part(stdout, text, length);
        column = text[length] == '\n' ? LINE_WIDTH : column + length + 1;
        text += length + (text[length] != '\0');
    }
    putchar('\n');
}

bool keel_starts_with_place(const char *message)
{
    const char *end = strstr(message, ": ");
    const char *digits = end;
    while (digits && digits > message && strchr("0123456789", digits[-1])) digits--;
    return digits && digits < end && digits > message && digits[-1] == ':';
}

const char *keel_scalar_text(keel_arena *arena, const keel_value *value)
{
    if (!value) return NULL;
    if (value->type == KEEL_TEXT) return value->text;
    if (value->type == KEEL_BOOL) return value->integer ? "yes" : "no";
    if (value->type == KEEL_INTEGER) return keel_format(arena, "%" PRId64, value->integer);
    if (value->type != KEEL_REAL) return NULL;
    return isnan(value->real) ? "-" : keel_format(arena, "%.6g", value->real);
}

const char *keel_duration_text(keel_arena *arena, double seconds)
{
    if (seconds < 1e-4) return "under 0.1 ms";
    if (seconds < 1) return keel_format(arena, "%.*f ms", seconds < 0.01, seconds * 1e3);
    if (seconds < 100) return keel_format(arena, "%.*f s", seconds < 10, seconds);
    if (seconds < 6000) return keel_format(arena, "%.0f min", seconds / 60);
    return seconds < 48 * 3600 ? keel_format(arena, "%.1f h", seconds / 3600)
                               : keel_format(arena, "%.3g days", seconds / 86400);
}

void keel_table_add(keel_table *table, const char *text)
{
    table->cells.arena = table->arena;
    keel_buffer_append(&table->cells, &text, sizeof text);
}

void keel_table_print(const keel_table *table, int indent)
{
    const char *const *cells = table->cells.data;
    size_t rows = table->cells.size / sizeof *cells / table->columns;
    size_t columns = table->columns < MOST_COLUMNS ? table->columns : MOST_COLUMNS;
    size_t widths[MOST_COLUMNS] = {0};
    for (size_t j = 0; j < columns; j++) {
        for (size_t i = rows; i-- > 0;) {
            size_t width = width_of(cells[i * table->columns + j]);
            if (width > widths[j] && (i > 0 || widths[j] > 0)) widths[j] = width;
        }
    }
    for (size_t i = 0; i < rows && rows > 1; i++) {
        size_t owed = (size_t)indent;
        for (size_t j = 0; j < columns; j++) {
            const char *cell = widths[j] > 0 ? cells[i * table->columns + j] : NULL;
            if (cell && cell[0]) {
                printf("%*s", (int)owed, "");
                keel_print_text(stdout, cell);
                owed = 0;
            }
            if (widths[j] > 0) owed += widths[j] - width_of(cell) + 3;
        }
        putchar('\n');
    }
}

static void remove_meshes(keel_value *map)
{
    for (size_t i = map->count; i-- > 0;) {
        if (keel_is_mesh(map->items[i]))
            keel_remove(map, map->items[i]->key);
        else if (map->items[i]->type == KEEL_MAP)
            remove_meshes(map->items[i]);
    }
}

keel_status keel_print_json(keel_value *tree, keel_error *err)
{
    keel_remove(tree, "checkpoint");
    keel_remove(tree, "fields");
    keel_remove(keel_get(tree, "provenance"), "runs");
    remove_meshes(tree);
    keel_buffer text = {tree->arena};
    keel_json_print(tree, &text);
    KEEL_TRY(keel_arena_check(tree->arena, err));
    fwrite(text.data, 1, text.size, stdout);
    return KEEL_OK;
}

void keel_print_warnings(const keel_value *tree)
{
    const keel_value *analyses = keel_get(tree, "analyses");
    for (size_t i = 0; i < keel_count(analyses); i++) {
        const keel_value *warnings = keel_get(analyses->items[i], "warnings");
        const char *prefix = keel_format(tree->arena, "warning: %s: ", analyses->items[i]->key);
        for (size_t k = 0; k < keel_count(warnings); k++)
            keel_print_line(stderr, prefix, warnings->items[k]->text);
    }
}
