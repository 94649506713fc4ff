/* Private to the CSV reader: the rows of a column of test results, and the checks on them. */
#ifndef KEEL_BASE_CSV_COLUMNS_H
#define KEEL_BASE_CSV_COLUMNS_H

#include "base/csv.h"

typedef struct {
    const keel_csv *csv;
    const keel_value *headings; /* or NULL */
    size_t column, width;       /* the column of results, and the cells in the longest row */
    size_t count;
    const keel_value **rows; /* those with a result */
    double *values;          /* set by keel_csv_read_values, like the next two */
    double *resolutions;     /* the unit of the last digit that is printed */
    keel_censoring *censoring;
} keel_csv_results;

keel_status keel_csv_find_results(const keel_csv *csv, const keel_value *heading, const char *usual_heading,
                                  keel_csv_results *out, keel_error *err);
/** With `bounds`, a cell may be written as `>2000` or `<5`. */
keel_status keel_csv_read_values(keel_csv_results *results, bool bounds, keel_error *err);
/** The column under another heading of the same table. */
keel_status keel_csv_find_beside(const keel_csv_results *results, const keel_value *heading, size_t *column,
                                 keel_error *err);
/** The length of a sign such as `>` or `<=` at the start of a cell, with the spaces after it. */
size_t keel_csv_bound_sign(const char *text, keel_censoring *out);

static inline const char *keel_csv_text(const keel_value *row, size_t column)
{
    return row && column < row->count ? row->items[column]->text : "";
}

/* `words` is a list such as "mean|average", in lower case. One that ends in `*` stands for any ending. */
/** Whether the text is one of the words, but for its case and the marks around it. */
bool keel_csv_is_word(const char *text, const char *words);
bool keel_csv_has_word(const char *text, const char *words);

/** Refuses a row whose label names a statistic. With `for_fit`, the message offers `closing_rows`. */
keel_status keel_csv_refuse_named_statistics(const keel_csv_results *results, bool for_fit, keel_error *err);
/** Refuses rows that their layout or their values show to be statistics of the others. A value
 * can match by chance, so it counts only `for_fit`, where `closing_rows` overrules it. */
keel_status keel_csv_refuse_other_statistics(const keel_csv_results *results, bool for_fit, keel_error *err);

#endif
