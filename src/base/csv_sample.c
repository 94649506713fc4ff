/* Test results with the columns that change their meaning: counts, and marks of censoring. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/csv_columns.h"
#include "base/text.h"

static const char COUNT_HEADINGS[] = "count|counts|freq|frequen*|fr\u00e9quence*|frecuencia*|occurr*|tally|"
                                     "qty|quantit*|cantidad|effectif*|nombre|"
                                     "anzahl|h\u00e4ufigkeit*|haeufigkeit*|aantal|antal|repeats|repetitions|"
                                     "multiplicity|tests|specimens|samples|st\u00fcck*|stk|pcs|pieces|cases|"
                                     "times|ilo\u015b\u0107|liczba|po\u010det|adet";
static const char SHORT_COUNT_HEADINGS[] = "n|ni|n_i|nb|num|number|no|#|weight|weights";
static const char CENSORED_WORDS[] = "censor*|censur*|cens|zensiert|runout*|suspen*|surviv*|unbroken|intact|"
                                     "unfailed|durchl*";
static const char CENSORED_MARKS[] =
    "run-out*|run out*|run_out*|ro|r/o|no fail*|not fail*|did not*|dnf|no break*|"
    "not broken|non rompu*|stopped|+";
static const char BELOW_WORDS[] = "below|left|lod|loq|nd|bdl|detect*|nondetect*|less";
static const char FAILED_WORDS[] =
    "fail*|broke*|break|fractur*|ruptur*|rompu*|bruch|gebrochen|event|observed|"
    "exact|dead|death|uncensored|complete";
static const char YES[] = "1|1.0|1,0|true|yes|y|x|*|oui|vrai|ja|wahr|si|s\u00ed|s\u00ec|sim";
static const char NO[] = "0|0.0|0,0|false|no|n|-|non|faux|nein|falsch|nee|n\u00e3o";

enum { MOST_SIDE_COLUMNS = 64, LEAST_CLASSES = 4 };

static const char *heading_of(const keel_csv_results *r, size_t column)
{
    return keel_csv_text(r->headings, column);
}

/* The numbers of a column beside the results. False if a cell holds something else. */
static bool read_numbers(const keel_csv_results *r, size_t column, double *out)
{
    for (size_t i = 0; i < r->count; i++)
        if (!keel_csv_number(r->csv, keel_csv_text(r->rows[i], column), &out[i])) return false;
    return true;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The step between values that are equally spaced once sorted, or 0. */
static double grid_step(const double *x, size_t count, double *scratch)
{
    qsort(memcpy(scratch, x, count * sizeof *x), count, sizeof *x, compare);
    double step = scratch[1] - scratch[0];
    for (size_t i = 2; i < count; i++)
        if (fabs(scratch[i] - scratch[i - 1] - step) > 1e-6 * step) return 0;
    return step;
}

static bool is_strictly_ordered(const double *x, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (!((x[i] - x[i - 1]) * (x[1] - x[0]) > 0)) return false;
    return true;
}

/* A table of counts lists each value once, in order or on a grid, beside whole numbers or shares. */
static bool seems_counts(const keel_csv_results *r, size_t column, double *x, double *scratch)
{
    if (!read_numbers(r, column, x)) return false;
    bool whole = true;
    bool constant = true;
    double sum = 0;
    for (size_t i = 0; i < r->count; i++) {
        if (x[i] < 0) return false;
        whole &= x[i] == floor(x[i]);
        constant &= x[i] == x[0];
        sum += x[i];
    }
    const char *heading = heading_of(r, column);
    bool is_named = keel_csv_has_word(heading, COUNT_HEADINGS);
    bool is_numbering = whole && grid_step(x, r->count, scratch) == 1;
    bool is_shares = fabs(sum - 1) < 0.02 || fabs(sum - 100) < 2;
    if ((constant && x[0] == 1) || !(whole || is_shares)) return false;
    if (is_numbering) return is_named && !is_strictly_ordered(x, r->count);
    if (is_named ||
        (whole && keel_csv_is_word(heading, SHORT_COUNT_HEADINGS) && !is_strictly_ordered(x, r->count)))
        return true;
    if (constant || r->count < LEAST_CLASSES) return false;
    return grid_step(r->values, r->count, scratch) > 0 ||
           (is_strictly_ordered(r->values, r->count) &&
            (r->count > LEAST_CLASSES || !is_strictly_ordered(x, r->count)));
}

static bool is_censored_mark(const char *text)
{
    keel_censoring side;
    return keel_csv_has_word(text, CENSORED_WORDS) || keel_csv_is_word(text, CENSORED_MARKS) ||
           (text[0] && !text[keel_csv_bound_sign(text, &side)]);
}

/* Whether the rows that have the mark of row `pivot` are those, two or more, that share its value. */
static bool marks_a_tie(const keel_csv_results *r, size_t column, size_t pivot)
{
    size_t marked = 0;
    for (size_t i = 0; i < r->count; i++) {
        bool is_marked = !strcmp(keel_csv_text(r->rows[i], column), keel_csv_text(r->rows[pivot], column));
        if (is_marked != (r->values[i] == r->values[pivot])) return false;
        marked += is_marked;
    }
    return marked >= 2 && marked + 2 < r->count;
}

static bool seems_censoring(const keel_csv_results *r, size_t column)
{
    const char *first = keel_csv_text(r->rows[0], column);
    const char *second = NULL;
    bool flags = true;
    bool two_kinds = true;
    bool has_failures = false;
    size_t largest = 0;
    size_t least = 0;
    for (size_t i = 0; i < r->count; i++) {
        const char *text = keel_csv_text(r->rows[i], column);
        if (is_censored_mark(text) && !r->censoring[i]) return true;
        flags &= !text[0] || keel_csv_is_word(text, YES) || keel_csv_is_word(text, NO);
        has_failures |= keel_csv_is_word(text, FAILED_WORDS);
        if (!second && strcmp(text, first) != 0) second = text;
        two_kinds &= !second || !strcmp(text, first) || !strcmp(text, second);
        if (r->values[i] > r->values[largest]) largest = i;
        if (r->values[i] < r->values[least]) least = i;
    }
    if (!second || r->censoring[largest] || r->censoring[least]) return false;
    const char *heading = heading_of(r, column);
    bool is_named = keel_csv_has_word(heading, CENSORED_WORDS) || keel_csv_is_word(heading, CENSORED_MARKS) ||
                    keel_csv_is_word(heading, FAILED_WORDS) || keel_csv_is_word(heading, "status|state");
    /* The initials of failed, and of suspended, censored or run-out. */
    has_failures |= (keel_csv_is_word(first, "f") && keel_csv_is_word(second, "s|c|r")) ||
                    (keel_csv_is_word(second, "f") && keel_csv_is_word(first, "s|c|r"));
    if (flags || (two_kinds && (is_named || has_failures))) return true;
    return two_kinds && !keel_csv_is_number(&(keel_value){.text = first}) &&
           (marks_a_tie(r, column, largest) || marks_a_tie(r, column, least));
}

/* Classes such as 20-25 are not numbers, which leaves their counts as the only column that is. */
static bool seems_classes(const keel_csv_results *r, size_t column)
{
    double end = NAN;
    size_t joined = 0;
    for (size_t i = 0; i < r->count; i++) {
        const char *text = keel_csv_text(r->rows[i], column);
        char *rest;
        double start = keel_strtod(text + strspn(text, "[]("), &rest);
        joined += start >= end && start <= end + 1;
        rest += strcspn(rest, "0123456789");
        end = *rest ? keel_strtod(rest, &rest) : NAN;
        if (!(end > start) || strpbrk(rest, "0123456789")) end = NAN;
    }
    return joined >= 2 && joined + 3 >= r->count;
}

static keel_status refuse_unclaimed(const keel_csv_results *r, const keel_csv_request *request,
                                    size_t claimed[2], keel_error *err)
{
    keel_arena *arena = r->csv->rows->arena;
    double *numbers = KEEL_NEW(arena, double, 2 * r->count);
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_place *place = &(r->headings ? r->headings : r->rows[0])->place;
    bool is_guessed = !request->heading && !keel_same_word(heading_of(r, r->column), request->usual_heading);
    for (size_t j = 0; j < r->width && j < MOST_SIDE_COLUMNS; j++) {
        if (j == r->column || j == claimed[0] || j == claimed[1]) continue;
        const char *heading = heading_of(r, j)[0] ? heading_of(r, j) : "HEADING";
        if (is_guessed && seems_classes(r, j))
            return keel_fail_at(
                err, place,
                "column %zu seems to hold classes, and the numbers their counts; write the middle "
                "of each class, and name both columns with 'column' and 'counts'",
                j + 1);
        if (!request->censored && seems_censoring(r, j))
            return keel_fail_at(err, place,
                                "column %zu may mark tests that were stopped before they failed; under "
                                "'fit', write 'censored: "
                                "{column: %.60s, when: MARK}' with the mark of those tests, or 'censored: "
                                "false' if it does not",
                                j + 1, heading);
        if (!request->counts && seems_counts(r, j, numbers, numbers + r->count))
            return keel_fail_at(
                err, place,
                "column %zu may hold counts, how many tests gave each value; under 'fit', write "
                "'counts: %.60s' if it does, or 'counts: false' if each row is one test",
                j + 1, heading);
    }
    keel_free(numbers);
    return KEEL_OK;
}

static keel_status read_counts(const keel_csv_results *r, size_t column, double *counts, keel_error *err)
{
    for (size_t i = 0; i < r->count; i++) {
        const char *text = keel_csv_text(r->rows[i], column);
        if (!keel_csv_number(r->csv, text, &counts[i]) || counts[i] < 0 || counts[i] != floor(counts[i]))
            return keel_fail_at(err, &r->rows[i]->place,
                                "'%.60s' is no count; write the whole number of tests that gave this value",
                                text);
    }
    return KEEL_OK;
}

/* What a cell says by itself. The heading tells what a yes means. */
static keel_status read_mark(const keel_csv_results *r, size_t row, size_t column, bool *marked,
                             keel_error *err)
{
    const char *text = keel_csv_text(r->rows[row], column);
    const char *heading = heading_of(r, column);
    bool is_flag = keel_csv_is_word(text, YES) || keel_csv_is_word(text, NO);
    bool is_inverse =
        !keel_csv_is_word(heading, CENSORED_MARKS) &&
        (keel_csv_has_word(heading, FAILED_WORDS) || keel_csv_has_word(heading, "status|state"));
    *marked = is_flag ? keel_csv_is_word(text, YES)
                      : is_censored_mark(text) || keel_csv_is_word(text, "left|right");
    if (is_flag ? !is_inverse
                : *marked || !text[0] || !strcmp(text, "=") || keel_csv_is_word(text, FAILED_WORDS))
        return KEEL_OK;
    return keel_fail_at(
        err, &r->rows[row]->place,
        "'%.60s' under '%.60s' does not say whether this test was stopped before it failed; write "
        "'censored: {column: %.60s, when: MARK}' with the mark of the tests that were",
        text, heading, heading);
}

static keel_status read_censoring(const keel_csv_results *r, const keel_csv_request *request, size_t column,
                                  keel_error *err)
{
    size_t marks = 0;
    double largest_assumed = -INFINITY;
    double least_exact = INFINITY;
    for (size_t i = 0; i < r->count; i++) {
        const char *text = keel_csv_text(r->rows[i], column);
        bool marked = request->mark && keel_same_word(text, request->mark);
        if (!request->mark) KEEL_TRY(read_mark(r, i, column, &marked, err));
        marks += marked;
        if (!marked) least_exact = fmin(least_exact, r->values[i]);
        if (!marked || r->censoring[i]) continue;
        keel_csv_bound_sign(text, &r->censoring[i]);
        if (keel_csv_is_word(text, "left|right"))
            r->censoring[i] = keel_csv_is_word(text, "left") ? KEEL_BELOW : KEEL_ABOVE;
        if (r->censoring[i]) continue;
        r->censoring[i] = request->side ? request->side : KEEL_ABOVE;
        if (!request->side) largest_assumed = fmax(largest_assumed, r->values[i]);
    }
    const keel_place *place = &request->censored->place;
    if (request->mark && marks == 0)
        return keel_fail_at(err, place, "no cell under '%s' holds '%s'; write the mark as the file has it",
                            request->censored->text, request->mark);
    if (isfinite(largest_assumed) &&
        (largest_assumed <= least_exact || keel_csv_has_word(heading_of(r, column), BELOW_WORDS)))
        return keel_fail_at(
            err, place,
            "the marked values may be limits of detection; write 'censored: {column: %s, side: "
            "below}' if the true values are smaller, or 'side: above' if they are larger",
            request->censored->text);
    return KEEL_OK;
}

static bool names_column(const keel_value *heading)
{
    return heading && !keel_same_word(heading->text, "false");
}

keel_status keel_csv_sample(const keel_csv *csv, const keel_csv_request *request, keel_sample *out,
                            keel_error *err)
{
    keel_csv_results r;
    KEEL_TRY(keel_csv_find_results(csv, request->heading, request->usual_heading, &r, err));
    r.count -= request->closing_rows < r.count ? request->closing_rows : r.count;
    if (!request->knows_closing_rows || request->closing_rows > 0)
        KEEL_TRY(keel_csv_refuse_named_statistics(&r, true, err));
    KEEL_TRY(keel_csv_read_values(&r, true, err));
    *out = (keel_sample){.count = r.count, .values = r.values, .censoring = r.censoring};
    size_t claimed[2] = {SIZE_MAX, SIZE_MAX};
    if (names_column(request->counts)) KEEL_TRY(keel_csv_find_beside(&r, request->counts, &claimed[0], err));
    if (names_column(request->censored))
        KEEL_TRY(keel_csv_find_beside(&r, request->censored, &claimed[1], err));
    if (r.count >= 2) KEEL_TRY(refuse_unclaimed(&r, request, claimed, err));
    if (claimed[0] != SIZE_MAX) {
        double *counts = KEEL_NEW(csv->rows->arena, double, r.count);
        KEEL_TRY(keel_arena_check(csv->rows->arena, err));
        KEEL_TRY(read_counts(&r, claimed[0], counts, err));
        out->counts = counts;
    }
    if (claimed[1] != SIZE_MAX) KEEL_TRY(read_censoring(&r, request, claimed[1], err));
    return request->knows_closing_rows ? KEEL_OK : keel_csv_refuse_other_statistics(&r, true, err);
}
