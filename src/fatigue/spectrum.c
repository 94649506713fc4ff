#include "fatigue/spectrum.h"

#include <math.h>
#include <stdlib.h>

#include "base/csv.h"

enum {
    LONGEST_HISTORY = 1000000,
    MEAN_CLASSES = 32, /* of equal width; the error in the damage is of second order in that width */
    LISTED_CYCLES = 64 /* rows of the table of results; more cycles than this are put in classes */
};

static const keel_option block_options[] = {
    {"factor", KEEL_OPTION_REAL, NULL, "multiplies the stress ranges", KEEL_REQUIRED | KEEL_POSITIVE},
    {"share", KEEL_OPTION_REAL, "1", "of the cycles, in any unit", KEEL_POSITIVE},
    {0}};

static const keel_option file_options[] = {
    {"file", KEEL_OPTION_TEXT, NULL, "a CSV file", KEEL_REQUIRED},
    {"column", KEEL_OPTION_TEXT, NULL, "its heading (default: the only column of numbers)"},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "where the file leaves it open", .choices = "point|comma"},
    {0}};

const keel_option keel_spectrum_options[] = {
    {"spectrum", KEEL_OPTION_LIST, NULL, "blocks of cycles at multiples of the ranges (default: one, at 1)",
     .fields = block_options},
    {"history", KEEL_OPTION_ANY, NULL,
     "or a history of the load, for rainflow counting: a list, a CSV file, or {file, column, decimal}"},
    {"residue", KEEL_OPTION_CHOICE, "repeated",
     "the ranges that a history leaves open close as it repeats, or count as half cycles",
     .choices = "repeated|half"},
    {0}};

static keel_status read_file(keel_analysis *analysis, const keel_value *history, const double **values,
                             size_t *length, keel_error *err)
{
    keel_value *keys = NULL;
    if (history->type == KEEL_MAP)
        KEEL_TRY(keel_options_read(analysis->arena, history, file_options, "'history'",
                                   &analysis->problem->constants, &keys, err));
    /* The table takes two hundred times the memory of its numbers, so it goes at once. */
    keel_files files = *analysis->problem->files;
    files.arena = keel_arena_child(analysis->arena);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    keel_csv csv;
    KEEL_TRY(keel_csv_read(&files, keys ? keel_get(keys, "file") : history, keel_get_text(keys, "decimal"),
                           &csv, err));
    KEEL_TRY(keel_csv_column(&csv, keel_get(keys, "column"), "stress", values, length, err));
    *values = keel_copy(analysis->arena, *values, *length, sizeof **values);
    keel_arena_destroy(files.arena);
    return keel_arena_check(analysis->arena, err);
}

static keel_status count_history(keel_analysis *analysis, const keel_value *history, keel_spectrum *out,
                                 keel_error *err)
{
    const double *values = NULL;
    size_t length = history->count;
    if (history->type != KEEL_LIST) KEEL_TRY(read_file(analysis, history, &values, &length, err));
    if (length > LONGEST_HISTORY)
        return keel_fail_at(
            err, &history->place,
            "the history has %zu values, and the limit is %d; keep its peaks and valleys only", length,
            LONGEST_HISTORY);
    double *listed = KEEL_NEW(analysis->arena, double, values ? 1 : length + 1),
           *stack = KEEL_NEW(analysis->arena, double, length + 1);
    out->cycles = KEEL_NEW(analysis->arena, keel_cycle, length + 1);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    for (size_t i = 0; !values && i < length; i++)
        KEEL_TRY(keel_read_real(history->items[i], "a value of the history", &analysis->problem->constants,
                                &listed[i], err));
    if (!values) values = listed;
    for (size_t i = 0; i < length; i++)
        if (!(fabs(values[i]) < 1e300))
            return keel_fail_at(err, &history->place, "value %zu of the history is %g; write a finite number",
                                i + 1, values[i]);
    out->history_length = length;
    out->count = keel_rainflow(length, values, keel_text_is(analysis->options, "residue", "repeated"), stack,
                               out->cycles);
    keel_free(stack);
    keel_free(listed);
    return out->count > 0 ? KEEL_OK
                          : keel_fail_at(err, &history->place,
                                         "the history has no cycle; it needs two values that differ");
}

static int by_range(const void *first, const void *second)
{
    const keel_cycle *a = first, *b = second;
    if (a->range != b->range) return a->range < b->range ? -1 : 1;
    return a->mean != b->mean ? (a->mean < b->mean ? -1 : 1) : (a->count > b->count) - (a->count < b->count);
}

static size_t class_of(const keel_spectrum *spectrum, const keel_cycle *cycle, size_t classes)
{
    double place =
        (cycle->mean - spectrum->lowest_value) / (spectrum->highest_value - spectrum->lowest_value);
    return (size_t)fmin(fmax(place, 0) * (double)classes, (double)classes - 1);
}

static keel_status classify(keel_arena *arena, keel_spectrum *spectrum, size_t classes, double slope,
                            keel_error *err)
{
    size_t ends[MEAN_CLASSES + 1] = {0};
    keel_cycle *sorted = KEEL_NEW(arena, keel_cycle, spectrum->count);
    spectrum->classes = KEEL_NEW(arena, keel_mean_class, classes);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t i = 0; i < spectrum->count; i++)
        ends[class_of(spectrum, &spectrum->cycles[i], classes) + 1]++;
    for (size_t c = 0; c < classes; c++) ends[c + 1] += ends[c];
    for (size_t i = 0; i < spectrum->count; i++)
        sorted[ends[class_of(spectrum, &spectrum->cycles[i], classes)]++] = spectrum->cycles[i];
    keel_free(spectrum->cycles);
    spectrum->cycles = sorted;
    double whole = 0;
    for (size_t c = 0, first = 0; c < classes; first = ends[c++]) {
        keel_mean_class group = {.count = ends[c] - first, .cycles = sorted + first};
        qsort(sorted + first, group.count, sizeof *sorted, by_range);
        for (size_t i = first; i < ends[c]; i++) {
            double damage = sorted[i].count * pow(sorted[i].range / spectrum->largest, slope);
            group.weight += damage;
            group.mean += damage * sorted[i].mean;
        }
        if (!(group.weight > 0)) continue;
        group.mean /= group.weight;
        whole += group.weight;
        spectrum->classes[spectrum->class_count++] = group;
    }
    for (size_t c = 0; c < spectrum->class_count; c++) spectrum->classes[c].weight /= whole;
    return KEEL_OK;
}

keel_status keel_spectrum_read(keel_analysis *analysis, double slope, keel_spectrum *out, keel_error *err)
{
    const keel_value *blocks = keel_get(analysis->options, "spectrum"),
                     *history = keel_get(analysis->options, "history");
    *out = (keel_spectrum){.lowest_value = INFINITY, .highest_value = -INFINITY};
    if (blocks && history)
        return keel_fail_at(err, &history->key_place, "give 'spectrum' or 'history', not both");
    if (history) {
        KEEL_TRY(count_history(analysis, history, out, err));
    } else {
        out->count = keel_count(blocks) > 0 ? blocks->count : 1;
        out->cycles = KEEL_NEW(analysis->arena, keel_cycle, out->count);
        KEEL_TRY(keel_arena_check(analysis->arena, err));
        out->cycles[0] = (keel_cycle){.range = 1, .count = 1};
        for (size_t k = 0; k < keel_count(blocks); k++)
            out->cycles[k] = (keel_cycle){.range = keel_get_real(blocks->items[k], "factor"),
                                          .count = keel_get_real(blocks->items[k], "share")};
    }
    for (const keel_cycle *cycle = out->cycles; cycle < out->cycles + out->count; cycle++) {
        out->total += cycle->count;
        out->largest = fmax(out->largest, cycle->range);
        out->lowest_value = fmin(out->lowest_value, cycle->mean - cycle->range / 2);
        out->highest_value = fmax(out->highest_value, cycle->mean + cycle->range / 2);
    }
    return classify(analysis->arena, out,
                    history && keel_get(analysis->options, "ultimate") ? MEAN_CLASSES : 1, slope, err);
}

void keel_spectrum_report(const keel_spectrum *spectrum, keel_value *result)
{
    if (spectrum->history_length == 0) return;
    keel_value *out = keel_map(result, "rainflow"), *table = keel_map(out, "table");
    keel_set_integer(out, "values", (int64_t)spectrum->history_length);
    keel_set_real(out, "cycles", spectrum->total);
    keel_set_real(out, "largest_range", spectrum->largest);
    keel_cycle rows[LISTED_CYCLES] = {{0}};
    bool fits = spectrum->count <= LISTED_CYCLES;
    for (size_t i = 0; i < spectrum->count; i++) {
        double place = ceil(spectrum->cycles[i].range / spectrum->largest * LISTED_CYCLES);
        keel_cycle *row = &rows[fits ? i : (size_t)fmax(place, 1) - 1];
        row->range = fmax(row->range, spectrum->cycles[i].range);
        row->count += spectrum->cycles[i].count;
    }
    qsort(rows, LISTED_CYCLES, sizeof *rows, by_range);
    for (size_t i = 0; i < LISTED_CYCLES; i++) {
        if (i + 1 < LISTED_CYCLES && rows[i + 1].range == rows[i].range) {
            rows[i + 1].count += rows[i].count;
        } else if (rows[i].count > 0) {
            keel_append_real(table, "range", rows[i].range);
            keel_append_real(table, "count", rows[i].count);
        }
    }
}
