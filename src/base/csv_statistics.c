/* Rows of statistics among test results. No list holds every label in every language, so they are also known
 * by a layout unlike that of the tests, and by a value that the tests give too exactly for chance. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/csv_columns.h"
#include "base/text.h"

static const char STATISTICS[] =
    "total|totals|totale|totaal|subtotal|sum|summe|summa|somme|somma|suma|soma|gesamt|mean|average|avg|"
    "moyenne|"
    "moy|mittel|mittelwert|durchschnitt|media|m\u00e9dia|promedio|gemiddelde|median*|m\u00e9diane|std|stdev|"
    "stddev|stabw|deviation|standardabw*|\u00e9cart|ecart|desvia*|deviazione|varian*|cov|min|minimum|max|"
    "maximum|count|fractil*|fraktil*|quantil*|percentil*|quartil*|characteristic|charakterist*";

enum { LEAST_TESTS = 3, MOST_CLOSING_ROWS = 16, MOST_LABEL_COLUMNS = 64, PATTERN = 32, MOST_STATISTICS = 24 };
/* A row is refused when a test would look so by chance less often than this: where a remark or an empty row
 * marks it out, where nothing does, and where its label continues those of the tests. */
static const double UNLIKELY_IF_MARKED = 0.05, UNLIKELY = 2e-4, UNLIKELY_IF_LABELLED = 1e-4;
/* The many rarer statistics share the chance that the mean has alone. */
static const double RARE_WEIGHT = 10;
static const double NO_MATCH = 20; /* what a row that matches nothing weighs against a block of statistics */

static keel_status refuse(const keel_csv_results *r, size_t row, size_t closing, const char *reason,
                          keel_error *err)
{
    keel_error_write(err, KEEL_ERR_INPUT, &r->rows[row]->place,
                     "this row looks like a statistic, not a test result: %s; remove it", reason);
    if (closing > 0)
        keel_error_append(err, ", or leave out the last rows with 'closing_rows: %zu' under 'fit'", closing);
    keel_error_append(err, ". If every row is a test, write 'closing_rows: 0'");
    return KEEL_ERR_INPUT;
}

/* "A-12" gives "A-9" and, without its letters, "a-9". A word is "w", and a number of any form "9". */
static void pattern_of(const char *text, bool letters, char out[PATTERN])
{
    size_t size = 0;
    if (keel_csv_is_number(&(keel_value){.text = text}) && !strchr(text, '%')) text = "9";
    for (; *text && size + 1 < PATTERN; text++) {
        char c = *text;
        char last = (char)(size ? out[size - 1] : 0);
        if ((c & 0xc0) == 0x80 && !letters) continue;
        if (c >= '0' && c <= '9') c = '9';
        if (!letters && (c & 0x80 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'))) c = 'a';
        if (!letters && c == 'a' && (last == 'a' || last == 'w'))
            out[size - 1] = 'w';
        else if (c != '9' || last != '9')
            out[size++] = c;
    }
    out[size] = '\0';
}

static bool has_pattern(const char *text, bool letters, const char *pattern)
{
    char own[PATTERN];
    pattern_of(text, letters, own);
    return !strcmp(own, pattern);
}

static size_t rows_like(const keel_csv_results *r, size_t row, size_t column, bool letters)
{
    char pattern[PATTERN];
    pattern_of(keel_csv_text(r->rows[row], column), letters, pattern);
    size_t count = 0;
    for (size_t i = 0; i < r->count; i++)
        count += has_pattern(keel_csv_text(r->rows[i], column), letters, pattern);
    return count;
}

static bool names_statistic(const keel_csv_results *r, size_t row, size_t column)
{
    const char *text = keel_csv_text(r->rows[row], column);
    /* Further right stand remarks, which may well speak of a maximum. */
    return column == 0 ? keel_csv_has_word(text, STATISTICS) : keel_csv_is_word(text, STATISTICS);
}

keel_status keel_csv_refuse_named_statistics(const keel_csv_results *r, bool for_fit, keel_error *err)
{
    for (size_t j = 0; j < r->width && j < MOST_LABEL_COLUMNS; j++) {
        size_t first = 0;
        while (j != r->column && first < r->count && !names_statistic(r, first, j)) first++;
        /* A word that most rows have is a unit, such as min, or part of the specimens' names. */
        if (j == r->column || first == r->count || 2 * rows_like(r, first, j, true) > r->count) continue;
        if (!for_fit)
            return keel_fail_at(err, &r->rows[first]->place,
                                "the row '%.60s' looks like a statistic; remove it",
                                keel_csv_text(r->rows[first], j));
        const char *reason =
            keel_format(r->csv->rows->arena, "it is labelled '%.60s'", keel_csv_text(r->rows[first], j));
        KEEL_TRY(keel_arena_check(r->csv->rows->arena, err));
        size_t last = first;
        while (last < r->count && names_statistic(r, last, j)) last++;
        return refuse(r, first, last == r->count ? r->count - first : 0, reason, err);
    }
    return KEEL_OK;
}

typedef struct {
    double size, mean, std;
    double step; /* to which the tests are read */
    size_t count;
    struct {
        const char *name;
        double value;
    } items[MOST_STATISTICS];
} summary;

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double percentile(const double *sorted, size_t count, double p)
{
    double rank = p * (double)(count - 1);
    size_t below = (size_t)rank;
    return sorted[below] + (rank - (double)below) * (sorted[below + 1] - sorted[below]);
}

/* Sorts `x`, which holds two values or more. */
static summary summarise(double *x, size_t count, double step)
{
    const double fractile = 1.6448536269514722; /* Phi^-1(0.95) */
    double n = (double)count;
    double sum = 0;
    double squares = 0;
    double logs = 0;
    bool rises = true;
    bool falls = true;
    for (size_t i = 1; i < count; i++) {
        rises &= x[i] >= x[i - 1];
        falls &= x[i] <= x[i - 1];
    }
    qsort(x, count, sizeof *x, compare);
    for (size_t i = 0; i < count; i++) sum += x[i];
    double mean = sum / n;
    for (size_t i = 0; i < count; i++) squares += (x[i] - mean) * (x[i] - mean);
    for (size_t i = 0; i < count; i++) logs += x[i] > 0 ? log(x[i]) : NAN;
    double std = sqrt(squares / (n - 1));
    /* In a sorted list, a tie with the last value is no sign of anything. */
    summary out = {.size = n,
                   .mean = mean,
                   .std = std,
                   .step = step,
                   .items = {{"it is the mean of the tests", mean},
                             {"it is the sum of the tests", sum},
                             {"it is the number of tests", n},
                             {"it is the standard deviation of the tests", std},
                             {"it is the standard deviation of the tests", sqrt(squares / n)},
                             {"it is the standard error of the tests", std / sqrt(n)},
                             {"it is the variance of the tests", std * std},
                             {"it is the variance of the tests", squares / n},
                             {"it is the coefficient of variation of the tests", std / mean},
                             {"it is the coefficient of variation of the tests", 100 * std / mean},
                             {"it is the geometric mean of the tests", exp(logs / n)},
                             {"it is the median of the tests", percentile(x, count, 0.5)},
                             {"it is the least of the tests", falls ? NAN : x[0]},
                             {"it is the largest of the tests", rises ? NAN : x[count - 1]},
                             {"it is the range of the tests", x[count - 1] - x[0]},
                             {"it is the 5 % fractile of the tests", mean - fractile * std},
                             {"it is the 95 % fractile of the tests", mean + fractile * std},
                             {"it is the 5 % fractile of the tests", percentile(x, count, 0.05)},
                             {"it is the 95 % fractile of the tests", percentile(x, count, 0.95)}}};
    while (out.items[out.count].name) out.count++;
    return out;
}

/* The density of one more test, by Student's predictive law. Its few degrees of freedom, however many the
 * tests are, keep the tail of a skewed sample from seeming impossible. */
static double density_of_test(const summary *tests, double value)
{
    enum { MOST_DOF = 6 };
    double dof = fmin(tests->size - 1, MOST_DOF);
    double scale = tests->std * sqrt(1 + 1 / tests->size);
    double z = (value - tests->mean) / scale;
    return tgamma((dof + 1) / 2) / tgamma(dof / 2) / sqrt(dof * acos(-1)) *
           pow(1 + z * z / dof, -(dof + 1) / 2) / scale;
}

/* How often a test would be printed as the statistic that this row matches. */
static double chance_of_match(const keel_csv_results *r, size_t row, const summary *tests, const char **name)
{
    /* A row stands for one step of the tests, even if it has dropped its zeros, unless it lies between two.
     */
    double steps = r->values[row] / tests->step;
    double width = fabs(steps - round(steps)) < 1e-3 ? tests->step : r->resolutions[row];
    double chance = width * density_of_test(tests, r->values[row]);
    for (size_t k = 0; k < tests->count && tests->std > 0 && !r->censoring[row]; k++) {
        double tolerance = 0.5001 * r->resolutions[row] + 1e-13 * fabs(r->values[row]);
        if (!(fabs(tests->items[k].value - r->values[row]) <= tolerance)) continue;
        *name = tests->items[k].name;
        return fmin(NO_MATCH, k == 0 ? chance : RARE_WEIGHT * chance);
    }
    return NO_MATCH;
}

static double finest_resolution(const keel_csv_results *r, size_t count)
{
    double finest = INFINITY;
    for (size_t i = 0; i < count; i++) finest = fmin(finest, r->resolutions[i]);
    return finest;
}

/* The greatest common divisor of the first values: 0.5 if they are read to halves. */
static double step_of(const keel_csv_results *r, size_t count)
{
    double finest = finest_resolution(r, count);
    double divisor = 0;
    for (size_t i = 0; i < count && divisor != 1; i++)
        for (double rest = round(fabs(r->values[i]) / finest); rest > 0;) {
            double next = fmod(divisor, rest);
            divisor = rest;
            rest = next;
        }
    return finest * fmax(divisor, 1);
}

static double digits_of(const keel_csv_results *r, size_t row)
{
    return 1 + floor(log10(fabs(r->values[row]) / r->resolutions[row] + 0.5));
}

/* How often the first `count` tests would all end in the zeros that they lack, if they were read as finely as
 * this row: to halves, quarters or tenths of their step. It is 1 if the row has no more digits. */
static double chance_of_digits(const keel_csv_results *r, size_t row, size_t count)
{
    enum { MOST_MEASURED_DIGITS = 6 };
    double most_digits = 0;
    for (size_t i = 0; i < count; i++) most_digits = fmax(most_digits, digits_of(r, i));
    double steps = round(finest_resolution(r, count) / r->resolutions[row]);
    if (steps <= 1 || digits_of(r, row) <= most_digits || most_digits > MOST_MEASURED_DIGITS) return 1;
    double rest = fmod(round(fabs(r->values[row]) / r->resolutions[row]), steps);
    bool is_half = 2 * rest == steps;
    bool is_quarter = rest > 0 && fmod(4 * rest, steps) == 0;
    double share = is_half ? 0.5 : is_quarter ? 0.25 : 0.1;
    return pow(share, (double)count);
}

/* What the other cells of a row say of it, in increasing order of weight. */
typedef enum { UNLABELLED, LIKE_A_TEST, REMARKED, UNLIKE_A_TEST } layout;

static bool is_numbering(const keel_csv_results *r, size_t column, size_t count)
{
    long long last = -1;
    for (size_t i = 0; i < count; i++) {
        char *end;
        long long number = strtoll(keel_csv_text(r->rows[i], column), &end, 10);
        if (*end || number <= last) return false;
        last = number;
    }
    return true;
}

/* The first row, or one after it if the table opens with statistics, that most rows look like. */
static bool find_usual_row(const keel_csv_results *r, size_t column, size_t *out)
{
    for (*out = 0; *out < r->count; *out += r->count / 2 + 1) {
        size_t alike = rows_like(r, *out, column, false);
        if (2 * alike > r->count || (*out == 0 && alike >= LEAST_TESTS && r->count <= MOST_CLOSING_ROWS))
            return true;
    }
    return false;
}

static bool is_next_letter(const char *before, const char *text)
{
    return strlen(text) == 1 && strlen(before) == 1 && text[0] == before[0] + 1;
}

static bool starts_series(const char *text)
{
    return strtol(text + strcspn(text, "0123456789"), NULL, 10) == 1;
}

/* A last row or two whose number, such as 0.05 for a fractile, does not continue 1, 2, 3 and starts no
 * series. */
static void judge_numbering(const keel_csv_results *r, size_t column, layout *layouts)
{
    size_t end = 0;
    while (end < r->count && keel_strtod(keel_csv_text(r->rows[end], column), NULL) == (double)end + 1) end++;
    if (end <= LEAST_TESTS || end == r->count || r->count - end >= LEAST_TESTS) return;
    double number = keel_strtod(keel_csv_text(r->rows[end], column), NULL);
    if (number != 1 && number < (double)end) layouts[end] = UNLIKE_A_TEST;
}

static void judge_column(const keel_csv_results *r, size_t column, layout *layouts, bool *named)
{
    size_t usual;
    judge_numbering(r, column, layouts);
    if (!find_usual_row(r, column, &usual)) return;
    char shape[PATTERN];
    char letters[PATTERN] = "";
    pattern_of(keel_csv_text(r->rows[usual], column), false, shape);
    size_t end = 0; /* of the first run of usual cells */
    while (end < r->count && has_pattern(keel_csv_text(r->rows[end], column), false, shape)) end++;
    size_t closing = r->count;
    while (closing > end && !has_pattern(keel_csv_text(r->rows[closing - 1], column), false, shape))
        closing--;
    bool is_measure = !strcmp(shape, "9") && !is_numbering(r, column, end);
    size_t series = 0; /* rows whose label continues the one before */
    bool is_remarks = !shape[0] && column > r->column && keel_csv_text(r->headings, column)[0];
    for (size_t i = 0; i < r->count; i++) {
        const char *text = keel_csv_text(r->rows[i], column);
        char own[PATTERN];
        pattern_of(text, true, own);
        bool is_usual = has_pattern(text, false, shape);
        /* "A12b" and "A12 (repeated)" follow "A11". */
        bool continues =
            letters[0] && !strncmp(own, letters, strlen(letters)) && (is_usual || strlen(letters) > 1);
        bool ends_only_series = series == i - 1 && i > LEAST_TESTS && i + LEAST_TESTS > r->count && shape[0];
        if (is_measure && (is_usual || !text[0])) continue;
        layout verdict = REMARKED;
        if (continues || (is_usual && i > 0 && is_next_letter(keel_csv_text(r->rows[i - 1], column), text)))
            verdict = LIKE_A_TEST;
        else if (is_usual && ends_only_series && !starts_series(text))
            verdict = column < r->column ? UNLIKE_A_TEST : REMARKED;
        else if (is_usual)
            verdict = UNLABELLED;
        else if (closing == end && i >= end && !is_remarks && !(is_measure && column > r->column) &&
                 r->count - end <= MOST_CLOSING_ROWS &&
                 (!text[0] || rows_like(r, i, column, true) < LEAST_TESTS))
            verdict = UNLIKE_A_TEST;
        if (verdict > layouts[i]) layouts[i] = verdict;
        named[i] |= verdict == LIKE_A_TEST && strcmp(text, keel_csv_text(r->rows[i - 1], column)) != 0;
        series += verdict == LIKE_A_TEST;
        if (is_usual) memcpy(letters, own, PATTERN);
    }
}

/* Rows with an odd label, wherever they are, against the tests since the last such row and against all. */
static keel_status check_odd_rows(const keel_csv_results *r, const layout *layouts, double *scratch,
                                  keel_error *err)
{
    size_t count = 0;
    for (size_t i = 0; i < r->count; i++)
        if (layouts[i] < REMARKED) scratch[count++] = r->values[i];
    if (count < 2 || count == r->count) return KEEL_OK;
    double step = step_of(r, r->count);
    summary all = summarise(scratch, count, step);
    summary group = all;
    count = 0;
    for (size_t i = 0; i < r->count; i++) {
        if (layouts[i] < REMARKED) {
            scratch[count++] = r->values[i];
            continue;
        }
        if (count >= 2) group = summarise(scratch, count, step);
        count = 0;
        size_t next = i;
        while (next < r->count && next - i <= MOST_CLOSING_ROWS && layouts[next] >= REMARKED) next++;
        const char *name = NULL;
        double limit = next == r->count ? NO_MATCH : UNLIKELY_IF_MARKED;
        if (chance_of_match(r, i, &all, &name) < limit || chance_of_match(r, i, &group, &name) < limit)
            return refuse(r, i, next == r->count ? r->count - i : 0, name, err);
    }
    return KEEL_OK;
}

static bool follows_gap(const keel_csv_results *r, size_t row)
{
    const keel_value *above = r->rows[row - 1];
    return r->rows[row]->place.line > above->items[above->count - 1]->place.line + 1;
}

static double limit_for(const keel_csv_results *r, const layout *layouts, size_t row)
{
    if (layouts[row] == LIKE_A_TEST) return UNLIKELY_IF_LABELLED;
    bool is_apart = follows_gap(r, row) && !follows_gap(r, row - 1);
    return is_apart || layouts[row] == REMARKED ? UNLIKELY_IF_MARKED : UNLIKELY;
}

static keel_status check_closing_values(const keel_csv_results *r, const layout *layouts, double *scratch,
                                        keel_error *err)
{
    size_t best = 0;
    const char *best_name = NULL;
    double least = 1;
    for (size_t closing = 1; closing <= MOST_CLOSING_ROWS / 2 && closing + LEAST_TESTS <= r->count;
         closing++) {
        size_t first = r->count - closing;
        summary tests =
            summarise(memcpy(scratch, r->values, first * sizeof *scratch), first, step_of(r, first));
        const char *name = NULL;
        /* A longer block has more ways to match. */
        double chance =
            (double)(closing * closing) * chance_of_digits(r, first, first) / limit_for(r, layouts, first);
        for (size_t i = r->count; i-- > first;) {
            bool is_repeated = false; /* as tests are, and statistics are not */
            for (size_t k = first; k < i; k++) is_repeated |= r->values[k] == r->values[i];
            chance *= is_repeated ? NO_MATCH : chance_of_match(r, i, &tests, &name);
        }
        /* The two extremes come as a pair, which is as usual as the mean. */
        if (closing >= 2 && fmin(r->values[r->count - 2], r->values[r->count - 1]) == scratch[0] &&
            fmax(r->values[r->count - 2], r->values[r->count - 1]) == scratch[first - 1])
            chance /= RARE_WEIGHT * RARE_WEIGHT;
        if (!(chance < least) || chance_of_match(r, first, &tests, &name) == NO_MATCH) continue;
        least = chance;
        best = closing;
        best_name = name;
    }
    return best ? refuse(r, r->count - best, best, best_name, err) : KEEL_OK;
}

/* Whether the last value is too far from the others for any usual law, in standard deviations of their
 * logarithms, so that a skewed sample passes. Where there are no logarithms, only the lower tail counts. */
static bool last_is_far(const keel_csv_results *r, double *scratch)
{
    enum { FEW_TESTS = 8, FAR = 15, FAR_FROM_FEW = 50 };
    size_t last = r->count - 1;
    double far = last < FEW_TESTS ? FAR_FROM_FEW : FAR;
    double value = r->values[last];
    double step = step_of(r, last);
    summary tests = summarise(memcpy(scratch, r->values, last * sizeof *scratch), last, step);
    if (value <= 0 || scratch[0] <= 0) return tests.mean - value > far * fmax(tests.std, step);
    for (size_t i = 0; i < last; i++) scratch[i] = log(scratch[i]);
    summary logs = summarise(scratch, last, 0);
    return fabs(log(value) - logs.mean) > far * fmax(logs.std, step / tests.mean);
}

/* A few last rows with no test's label: set apart from the only block of tests, printed to more digits, or
 * far from them. */
static keel_status check_closing_layout(const keel_csv_results *r, const layout *layouts, double *scratch,
                                        keel_error *err)
{
    enum { LEAST_TO_COMPARE = 4 };
    size_t first = 1;
    while (first < r->count && !follows_gap(r, first)) first++;
    size_t closing = r->count - first;
    if (closing > 0 && closing <= LEAST_TESTS && first >= 2 * closing && layouts[first] != LIKE_A_TEST)
        return refuse(r, first, closing, "an empty row sets it apart from the tests", err);
    size_t last = r->count - 1;
    if (last < LEAST_TO_COMPARE || layouts[last] == LIKE_A_TEST) return KEEL_OK;
    size_t smaller = 0;
    size_t remarked = 0;
    for (size_t i = 0; i < last; i++) {
        smaller += r->values[i] < r->values[last];
        remarked += layouts[i] == REMARKED;
    }
    if (layouts[last] == REMARKED && remarked <= 1 && (smaller == 0 || smaller == last) &&
        !r->censoring[last])
        return refuse(r, last, 1, "it has a label of its own, and lies beyond every test", err);
    if (chance_of_digits(r, last, last) < UNLIKELY)
        return refuse(r, last, 1, "it has more digits than any test", err);
    if (!r->censoring[last] && last_is_far(r, scratch))
        return refuse(r, last, 1, "it lies far from every test", err);
    return KEEL_OK;
}

keel_status keel_csv_refuse_other_statistics(const keel_csv_results *r, bool for_fit, keel_error *err)
{
    if (r->count < LEAST_TESTS) return KEEL_OK;
    keel_arena *arena = r->csv->rows->arena;
    layout *layouts = KEEL_NEW(arena, layout, r->count);
    bool *named = KEEL_NEW(arena, bool, r->count); /* as the next specimen, which outweighs a remark */
    double *scratch = KEEL_NEW(arena, double, r->count);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < r->width && j < MOST_LABEL_COLUMNS; j++)
        if (j != r->column) judge_column(r, j, layouts, named);
    for (size_t i = 1; i < r->count; i++)
        if (named[i] && layouts[i] == REMARKED) layouts[i] = LIKE_A_TEST;
    for (size_t i = 0; i < r->count; i++) {
        if (layouts[i] != UNLIKE_A_TEST || r->censoring[i]) continue;
        if (for_fit) return refuse(r, i, r->count - i, "it is not labelled as the tests are", err);
        return keel_fail_at(err, &r->rows[i]->place,
                            "this row looks like a statistic; remove it, or label it as the tests are");
    }
    if (for_fit) {
        KEEL_TRY(check_odd_rows(r, layouts, scratch, err));
        KEEL_TRY(check_closing_values(r, layouts, scratch, err));
        KEEL_TRY(check_closing_layout(r, layouts, scratch, err));
    }
    keel_free(layouts);
    keel_free(named);
    keel_free(scratch);
    return KEEL_OK;
}
