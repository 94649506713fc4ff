/* The tables of the results as CSV (RFC 4180). */
#include "cli/spreadsheet.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

/* A spreadsheet runs a cell that starts like a formula, even in quotes; an apostrophe keeps it text. Where
 * the separator is set to a semicolon, a cell may also start after one. */
static void write_text(keel_buffer *out, const char *text)
{
    bool quoted = strpbrk(text, ",;\"\n\r\t") != NULL;
    if (quoted) keel_buffer_print(out, "\"");
    for (const char *c = text; *c; c++) {
        char first = c[strspn(c, " \t\r\n\"")];
        if ((c == text || strchr(";\t\n\r", c[-1])) && first && strchr("=+-@", first))
            keel_buffer_print(out, "'");
        bool is_control = ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t') || *c == 0x7f;
        keel_buffer_print(out, *c == '"' ? "\"%c" : "%c", is_control ? '?' : *c);
    }
    if (quoted) keel_buffer_print(out, "\"");
}

static void write_cell(keel_buffer *out, const keel_value *cell)
{
    char number[KEEL_REAL_TEXT];
    if (cell->type == KEEL_TEXT) write_text(out, cell->text);
    if (cell->type == KEEL_BOOL) keel_buffer_print(out, "%s", cell->integer ? "TRUE" : "FALSE");
    if (cell->type == KEEL_INTEGER) keel_buffer_print(out, "%" PRId64, cell->integer);
    if (cell->type != KEEL_REAL || isnan(cell->real)) return;
    keel_real_text(cell->real, number);
    if (isinf(cell->real))
        write_text(out, cell->real > 0 ? "inf" : "-inf");
    else
        keel_buffer_print(out, "%s", number);
}

static void write_table(keel_buffer *out, const keel_value *table)
{
    for (size_t i = 0; i < table->count; i++) {
        const keel_value *row = table->items[i];
        for (size_t j = 0; j < row->count; j++) {
            write_cell(out, row->items[j]);
            keel_buffer_print(out, "%c", j + 1 < row->count ? ',' : '\n');
        }
    }
}

/* The columns of a table of runs, each under its heading. An input with a formula is headed by that. */
static void list_run_columns(const keel_value *runs, keel_buffer *columns, keel_buffer *text)
{
    for (const char *const *group =
             (const char *const[]){"parameters", "inputs", "formulas", "outputs", NULL};
         *group; group++) {
        const keel_value *items = keel_get(runs, *group);
        for (size_t j = 0; j < keel_count(items); j++) {
            const char *heading = items->items[j]->key;
            if (**group == 'f')
                heading = keel_find(runs, keel_format(text->arena, "layout/inputs/%ld",
                                                      strtol(heading, NULL, 10) - 1))
                              ->text;
            if (**group == 'o') heading = keel_format(text->arena, "%s.%s", runs->key, heading);
            write_text(text, heading ? heading : "");
            keel_buffer_print(text, ",");
            keel_buffer_append(columns, &items->items[j], sizeof(keel_value *));
        }
    }
    keel_buffer_append(columns, &(const keel_value *){keel_get(runs, "seconds")}, sizeof(keel_value *));
    keel_buffer_print(text, "seconds,failure\n");
}

/* There may be millions, so they go straight into the text. */
static void write_runs(keel_buffer *text, const keel_value *runs)
{
    keel_buffer listed = {.arena = text->arena};
    list_run_columns(runs, &listed, text);
    const keel_value *const *columns = listed.data;
    const keel_value *failed = keel_get(runs, "failed");
    for (size_t i = 0; i < keel_count(failed); i++) {
        for (size_t j = 0; j < listed.size / sizeof(keel_value *); j++) {
            double cell =
                columns[j]->type == KEEL_REAL ? columns[j]->real : ((const double *)columns[j]->data)[i];
            write_cell(text, &(keel_value){.type = KEEL_REAL, .real = cell});
            keel_buffer_append(text, ",", 1);
        }
        int64_t reason = ((const int64_t *)failed->data)[i];
        if (reason > 0) {
            const char *whole = keel_get(runs, "reasons")->items[reason - 1]->text;
            const char *line = keel_format(text->arena, "%.*s", (int)strcspn(whole, "\n"), whole);
            write_text(text, line ? line : "");
        }
        keel_buffer_print(text, "\n");
    }
}

/* The first table has no title, so that its heading is the file's first row. */
static bool begin_table(keel_buffer *text, const char *name, const char *wanted, keel_suggestion *suggestion)
{
    if (wanted) keel_suggestion_offer(suggestion, name);
    if (wanted && strcmp(wanted, name) != 0) return false;
    if (text->size == 0) return true;
    keel_buffer_print(text, "\n");
    write_text(text, name);
    keel_buffer_print(text, "\n");
    return true;
}

keel_status keel_print_csv(const keel_value *tables, const keel_value *runs, const char *wanted,
                           keel_error *err)
{
    KEEL_TRY(keel_arena_check(tables ? tables->arena : NULL, err));
    keel_suggestion suggestion = {.typed = wanted};
    keel_buffer text = {tables->arena};
    for (size_t i = 0; i < tables->count; i++) {
        const keel_value *table = tables->items[i];
        if ((wanted || i == 0 || table->count > 1) && begin_table(&text, table->key, wanted, &suggestion))
            write_table(&text, table);
    }
    for (size_t i = 0; i < keel_count(runs); i++) {
        bool is_only = runs->count == 1 && wanted && !strcmp(wanted, "runs");
        const char *name = is_only ? wanted : keel_format(text.arena, "runs/%s", runs->items[i]->key);
        if (name && begin_table(&text, name, wanted, &suggestion)) write_runs(&text, runs->items[i]);
    }
    KEEL_TRY(keel_arena_check(text.arena, err));
    if (!text.data) {
        keel_error_write(err, KEEL_ERR_INPUT, NULL, "these results have no table '%s'", wanted);
        return keel_suggestion_advise(&suggestion, err);
    }
    const char *c = text.data;
    while (*c && (unsigned char)*c < 0x80) c++;
    if (*c) fputs("\xef\xbb\xbf", stdout); /* without the mark, Excel takes UTF-8 for Windows-1252 */
    fputs(text.data, stdout);
    return KEEL_OK;
}
