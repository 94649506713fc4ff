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

static keel_status read_peer(keel_model_setup *setup, keel_file file, keel_record *out, const char **unit,
                             keel_error *err)
{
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
    const char *stated = strstr(file.data, "UNITS OF ");
    stated = stated ? stated + strlen("UNITS OF ") : "g";
    *unit = keel_format(setup->arena, "%.*s", (int)strcspn(stated, " .,\n"), stated);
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

/* What a heading has in brackets, or "". */
static const char *unit_of(keel_arena *arena, const char *heading)
{
    heading += strcspn(heading, "([");
    if (*heading) heading++;
    const char *unit = keel_format(arena, "%.*s", (int)strcspn(heading, ")]"), heading);
    return unit ? unit : "";
}

/* Whether a heading, without its unit, is one of some words. */
static bool is_headed(const char *heading, const char *words)
{
    size_t length = strcspn(heading, "([");
    while (length > 0 && heading[length - 1] == ' ') length--;
    char word[16];
    for (int i = 0; keel_choice_at(words, i, word, sizeof word); i++)
        if (strlen(word) == length && !strncasecmp(word, heading, length)) return true;
    return false;
}

static const char *heading_of(const keel_csv *csv, size_t first, size_t column)
{
    const keel_value *row = first > 0 ? csv->rows->items[first - 1] : NULL;
    return row && column < row->count ? row->items[column]->text : "";
}

/* The column that is headed as a time, or else the first. */
static keel_status find_times(const keel_csv *csv, size_t first, size_t *out, keel_error *err)
{
    const keel_value *row = csv->rows->items[first];
    for (*out = 0; *out < row->count; ++*out)
        if (is_headed(heading_of(csv, first, *out),
                      "t|time|times|time_s|seconds|sec|zeit|temps|tiempo|tempo"))
            return KEEL_OK;
    *out = first_filled(row, 0);
    const char *heading = heading_of(csv, first, *out);
    if (!is_headed(heading, "index|sample|no|no.|nr|nr.|n|i|#|row|step") &&
        (heading[0] || !heading_of(csv, first, *out + 1)[0]))
        return KEEL_OK;
    return keel_fail_at(
        err, &csv->rows->items[first - 1]->place,
        "the first column seems to count the rows; head the times 'time', or give a 'step' and "
        "name the values with 'column'");
}

/* The columns of the times, unless there is a `step`, and of the values. */
static keel_status find_columns(const keel_csv *csv, size_t first, const keel_value *keys, size_t columns[2],
                                keel_error *err)
{
    const keel_value *row = csv->rows->items[first], *heading = keel_get(keys, "column");
    size_t width = keel_get(keys, "step") ? 1 : 2;
    columns[0] = columns[1] = first_filled(row, 0);
    if (width == 2) KEEL_TRY(find_times(csv, first, &columns[0], err));
    if (width == 2 && columns[1] == columns[0]) columns[1] = first_filled(row, columns[0] + 1);
    if (!heading && count_numbers(row) == width) return KEEL_OK;
    if (!heading)
        return keel_fail_at(
            err, &row->place,
            "this row has numbers in %zu of its columns; a record has a time and a value in each row, or a "
            "value alone and a 'step' in the study. Among more columns, name one with "
            "'column'; with decimal commas, export with semicolons. Values that run along the rows need a "
            "line such as 'NPTS= 5372, DT= .01' above them",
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
    if (first == 0 || first == rows->count) return first;
    const keel_value *above = rows->items[first - 1];
    return count_numbers(above) > 0 && above->count <= rows->items[first]->count + 1 ? first - 1 : first;
}

/* The words of the line at `*next`, each with its unit in brackets. */
static void read_words(const char **next, keel_value *row, keel_arena *arena)
{
    const char *line = *next, *at = line + strspn(line, " \t#%");
    while (*at && *at != '\n') {
        const char *end = at + strcspn(at, " \t\n");
        if (end[0] == ' ' && (end[1] == '(' || end[1] == '[')) end += 1 + strcspn(end + 1, " \t\n");
        const char *word = keel_format(arena, "%.*s", (int)(end - at), at);
        keel_value *cell = word ? keel_set_text(row, NULL, word) : NULL;
        if (cell) cell->place = (keel_place){row->place.file, row->place.line, (int)(at - line) + 1};
        at = end + strspn(end, " \t");
    }
    *next = *at ? at + 1 : at;
}

/* Whether the last line of a file is numbers with spaces between them. */
static bool is_spaced(const char *text)
{
    const char *end = text + strlen(text);
    while (end > text && isspace((unsigned char)end[-1])) end--;
    const char *line = end;
    while (line > text && line[-1] != '\n') line--;
    line += strspn(line, " ");
    size_t number = strspn(line, "0123456789+-.,eE"), gap = strspn(line + number, " ");
    return number > 0 && gap > 0 && line[number - 1] != ',' && line + number + gap < end &&
           strchr("0123456789+-.", line[number + gap]) && !strpbrk(line, ";|");
}

static keel_status read_spaced(keel_model_setup *setup, keel_file file, const char *decimal, keel_csv *out,
                               keel_error *err)
{
    keel_arena *arena = setup->files->arena;
    *out = (keel_csv){.path = file.path, .rows = keel_value_create(arena, KEEL_LIST), .separator = '\t'};
    if (decimal) out->decimal = strcmp(decimal, "comma") ? '.' : ',';
    keel_place place = {.file = file.path, .line = 1, .column = 1};
    size_t cells = 0;
    for (const char *next = file.data; *next; place.line++) {
        keel_value *row = out->rows ? keel_set(out->rows, NULL, KEEL_LIST) : NULL;
        if (!row) break;
        row->place = place;
        read_words(&next, row, arena);
        cells += row->count;
        if (cells > KEEL_MOST_CSV_CELLS)
            return keel_fail_at(err, &place,
                                "a record may have at most %d numbers; keep only the columns needed",
                                KEEL_MOST_CSV_CELLS);
        if (row->count == 0) out->rows->count--;
    }
    return keel_arena_check(arena, err);
}

static keel_status read_csv(keel_model_setup *setup, const keel_value *path, keel_file file,
                            const keel_value *keys, keel_record *out, const char **unit, keel_error *err)
{
    keel_csv csv;
    const char *decimal = keel_get_text(keys, "decimal");
    KEEL_TRY(is_spaced(file.data) ? read_spaced(setup, file, decimal, &csv, err)
                                  : keel_csv_read(setup->files, path, decimal, &csv, err));
    size_t first = first_data_row(csv.rows), columns[2], width = keel_get(keys, "step") ? 1 : 2;
    if (first + 2 > csv.rows->count)
        return keel_fail_at(err, &path->place,
                            "%s has fewer than two rows of numbers; separate its times and values by commas, "
                            "semicolons, tabs or spaces",
                            csv.path);
    KEEL_TRY(find_columns(&csv, first, keys, columns, err));
    *unit = unit_of(setup->arena, heading_of(&csv, first, columns[1]));
    const char *time_unit = unit_of(setup->arena, heading_of(&csv, first, columns[0]));
    if (width == 2 && is_headed(time_unit, "ms|msec|us|\u00b5s") && !keel_get(keys, "time_scale"))
        return keel_fail_at(
            err, &csv.rows->items[first - 1]->place,
            "these times are in %s; give the amplitude a 'time_scale' that turns them into the "
            "model's unit, such as 0.001 from ms to s, or 1",
            time_unit);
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

/* Keel knows no units, but a factor that is right in no system of them is a slip. */
static keel_status check_unit(const keel_value *path, const char *unit, double ground, keel_error *err)
{
    static const double GRAVITIES[] = {9.81, 981, 9810, 32.2, 386}, ROUNDED = 0.003;
    if (is_headed(unit, "cm/s|cm/sec|m/s|cm|m|mm"))
        return keel_fail_at(err, &path->place,
                            "this record is in %s, so it is no ground acceleration; name the accelerogram",
                            unit);
    if (ground == 1 && is_headed(unit, "g"))
        return keel_fail_at(
            err, &path->place,
            "this record is in g, and its 'ground_acceleration' has the size 1; write g there in "
            "the model's units, such as 9.81, or give the amplitude a 'scale'");
    for (size_t i = 0; i < sizeof GRAVITIES / sizeof *GRAVITIES; i++)
        if (fabs(ground / GRAVITIES[i] - 1) < ROUNDED &&
            (is_headed(unit, "gal") || strstr(unit, "/s") || strstr(unit, "/S")))
            return keel_fail_at(
                err, &path->place,
                "this record is in %s, and its 'ground_acceleration' of %g suits one in g; write "
                "there what turns it into the model's units, such as 0.01 from cm to m, or 1",
                unit, ground);
    return KEEL_OK;
}

keel_status keel_record_read(keel_model_setup *setup, const keel_value *path, const keel_value *keys,
                             double ground, keel_record *out, keel_error *err)
{
    KEEL_TRY(keel_expect(path, KEEL_TEXT, "record", "the name of a file", err));
    keel_file file;
    KEEL_TRY(keel_file_read_text(setup->files, path->text, &path->place, KEEL_LARGEST_CSV, &file, err));
    const char *ending = strrchr(path->text, '.'), *unit = "";
    bool is_tabled = keel_get(keys, "step") || keel_get(keys, "column"),
         is_peer = (ending && !strcasecmp(ending, ".at2")) ||
                   (!is_tabled && (strstr(file.data, "NPTS=") || strstr(file.data, "NPTS, DT")) &&
                    !(ending && !strcasecmp(ending, ".csv")));
    if (is_peer && is_tabled)
        return keel_fail_at(err, &path->place,
                            "an AT2 file has one series, with its own step; remove 'step' and 'column'");
    KEEL_TRY(is_peer ? read_peer(setup, file, out, &unit, err)
                     : read_csv(setup, path, file, keys, out, &unit, err));
    keel_free(file.data);
    for (size_t i = 0; keel_get(keys, "time_scale") && i < out->count; i++)
        out->times[i] *= keel_get_real(keys, "time_scale");
    bool is_scaled = keel_get(keys, "scale") || keel_get(keys, "peak");
    return ground == 0 ? KEEL_OK : check_unit(path, unit, is_scaled ? NAN : ground, err);
}
