#include "mechanics/input/record.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/csv.h"
#include "base/text.h"

static keel_status space_evenly(keel_arena *arena, double step, keel_record *out, keel_error *err)
{
    out->times = KEEL_NEW(arena, double, out->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < out->count; i++) out->times[i] = (double)i * step;
    return KEEL_OK;
}

/* The line that says "NPTS=  5372, DT=   .0100 SEC", or in the older form "5372  .0100  NPTS, DT". */
static bool read_sizes(char *line, double *count, double *step)
{
    bool is_named = false;
    for (const char *at = line; *at && *at != '\n'; at++) is_named |= !strncasecmp(at, "NPTS", 4);
    double *sizes[] = {count, step};
    for (int i = 0; is_named && i < 2; i++) {
        line += strcspn(line, "0123456789.\n");
        *sizes[i] = *line == '\n' ? 0 : keel_strtod(line, &line);
    }
    return is_named;
}

static keel_status read_peer(keel_model_setup *setup, const keel_value *path, keel_record *out,
                             keel_error *err)
{
    keel_file file;
    KEEL_TRY(keel_file_read_text(setup->files, path->text, &path->place, KEEL_LARGEST_CSV, &file, err));
    keel_place place = {.file = file.path, .line = 1, .column = 1};
    double count = 0, step = 0;
    char *next = file.data;
    for (; next && !read_sizes(next, &count, &step); place.line++) {
        next = strchr(next, '\n');
        if (next) next++;
    }
    if (!next) place.line = 1;
    if (!next || !(count >= 2 && step > 0 && isfinite(step)))
        return keel_fail_at(err, &place,
                            "an AT2 file has a line such as 'NPTS= 5372, DT= .01 SEC' before its values, and "
                            "this has none; name a table of times and values .csv");
    keel_buffer values = {.arena = setup->arena};
    /* Fortran leaves no space before a minus sign in a full field. */
    for (next += strcspn(next, "\n"); *next;) {
        place.line += *next == '\n';
        if (isspace((unsigned char)*next)) {
            next++;
            continue;
        }
        char *end;
        double value = keel_strtod(next, &end);
        if (end == next || !isfinite(value) || (*end && *end != '-' && !isspace((unsigned char)*end)))
            return keel_fail_at(err, &place, "'%.*s' is not a number; correct or remove it",
                                (int)fmin(20, (double)strcspn(next, " \t\n")), next);
        keel_buffer_append(&values, &value, sizeof value);
        next = end;
    }
    KEEL_TRY(keel_arena_check(setup->arena, err));
    *out = (keel_record){.count = values.size / sizeof(double), .values = values.data};
    while ((double)out->count > count && out->values[out->count - 1] == 0)
        out->count--; /* they fill the last line */
    if ((double)out->count != count)
        return keel_fail_at(
            err, &place,
            "the file has %zu values, and its NPTS is %g; get the whole record again, or correct NPTS",
            out->count, count);
    keel_free(file.data);
    return space_evenly(setup->arena, step, out, err);
}

static size_t count_numbers(const keel_value *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++) count += keel_csv_is_number(row->items[i]);
    return count;
}

static size_t first_filled(const keel_value *row, size_t from)
{
    while (from < row->count && !row->items[from]->text[0]) from++;
    return from;
}

/* The columns of the times, unless there is a `step`, and of the values. */
static keel_status find_columns(const keel_csv *csv, size_t first, const keel_value *keys, size_t columns[2],
                                keel_error *err)
{
    const keel_value *row = csv->rows->items[first], *heading = keel_get(keys, "column");
    size_t width = keel_get(keys, "step") ? 1 : 2;
    columns[0] = first_filled(row, 0);
    columns[1] = width == 1 ? columns[0] : first_filled(row, columns[0] + 1);
    if (!heading && count_numbers(row) == width) return KEEL_OK;
    if (!heading)
        return keel_fail_at(
            err, &row->place,
            "this row has numbers in %zu of its columns; a record has a time and a value in each row, or a "
            "value alone and a 'step' in the study. Among more columns, name one with "
            "'column'; with decimal commas, export with semicolons",
            count_numbers(row));
    keel_suggestion suggestion = {.typed = heading->text};
    for (size_t above = first; above-- > 0;)
        for (columns[1] = 0; columns[1] < csv->rows->items[above]->count; columns[1]++) {
            const char *text = csv->rows->items[above]->items[columns[1]]->text;
            if (keel_same_word(text, heading->text) && (width == 1 || columns[1] != columns[0]))
                return KEEL_OK;
            keel_suggestion_offer(&suggestion, text);
        }
    keel_error_write(err, KEEL_ERR_INPUT, &heading->place, "%s has no column of values '%s'", csv->path,
                     heading->text);
    return keel_suggestion_advise(&suggestion, err);
}

static bool starts_with_number(const keel_value *row)
{
    size_t lead = first_filled(row, 0);
    return lead < row->count && keel_csv_is_number(row->items[lead]);
}

/* A first row whose time is mistyped must not pass for a heading. */
static size_t first_data_row(const keel_value *rows)
{
    size_t first = 0;
    while (first < rows->count && !starts_with_number(rows->items[first])) first++;
    return first > 0 && count_numbers(rows->items[first - 1]) > 0 ? first - 1 : first;
}

static keel_status read_csv(keel_model_setup *setup, const keel_value *path, const keel_value *keys,
                            keel_record *out, keel_error *err)
{
    keel_csv csv;
    KEEL_TRY(keel_csv_read(setup->files, path, keel_get_text(keys, "decimal"), &csv, err));
    size_t first = first_data_row(csv.rows), columns[2], width = keel_get(keys, "step") ? 1 : 2;
    if (first + 2 > csv.rows->count)
        return keel_fail_at(err, &path->place,
                            "%s has fewer than two rows of numbers; separate its times and values by commas, "
                            "semicolons or tabs",
                            csv.path);
    KEEL_TRY(find_columns(&csv, first, keys, columns, err));
    size_t count = out->count = csv.rows->count - first;
    keel_value **cells = KEEL_NEW(setup->arena, keel_value *, (width * count));
    out->values = KEEL_NEW(setup->arena, double, count);
    KEEL_TRY(space_evenly(setup->arena, keel_get_real(keys, "step"), out, err));
    for (size_t i = 0; i < width * count; i++) {
        const keel_value *row = csv.rows->items[first + i / width];
        size_t column = columns[width == 1 ? 1 : i % 2];
        if (column >= row->count || !row->items[column]->text[0])
            return keel_fail_at(err, &row->place,
                                "this row has no number in column %zu; fill it in, or remove the row",
                                column + 1);
        cells[i] = row->items[column];
    }
    KEEL_TRY(keel_csv_convert(&csv, cells, width * count, err));
    for (size_t i = 0; i < count; i++) {
        out->values[i] = cells[width * i + width - 1]->real;
        if (width == 2) out->times[i] = cells[2 * i]->real;
        if (!isfinite(out->values[i]) || !isfinite(out->times[i]) ||
            !(i > 0 ? out->times[i] > out->times[i - 1] : out->times[i] >= 0))
            return keel_fail_at(err, &cells[width * i]->place,
                                "this row has %g at time %g; a record has finite values, at times that rise "
                                "from 0 or later. If the times were rounded, drop them and give a 'step'",
                                out->values[i], out->times[i]);
    }
    keel_free((void *)cells);
    return KEEL_OK;
}

keel_status keel_record_read(keel_model_setup *setup, const keel_value *path, const keel_value *keys,
                             keel_record *out, keel_error *err)
{
    KEEL_TRY(keel_expect(path, KEEL_TEXT, "record", "the name of a file", err));
    const char *ending = strrchr(path->text, '.');
    if (!ending || strcasecmp(ending, ".at2") != 0) return read_csv(setup, path, keys, out, err);
    if (keel_get(keys, "step") || keel_get(keys, "column"))
        return keel_fail_at(err, &path->place,
                            "an AT2 file has one series, with its own step; remove 'step' and 'column'");
    return read_peer(setup, path, out, err);
}
