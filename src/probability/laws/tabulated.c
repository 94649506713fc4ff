/* A continuous law from a table. Its density is linear between each two values. */
#include <math.h>

#include "numeric/normal.h"
#include "probability/laws/atoms.h"
#include "probability/laws/score.h"

typedef struct {
    double start, end;
    double density, gradient; /* at the start */
} piece;

/* The law as seen from one end, so that each tail keeps its digits. The upper view is that of -x. */
typedef struct {
    size_t count;
    piece *pieces;
    double *starts, *masses; /* of each piece, and before it */
} view;

static double mass_within(const piece *p, double distance)
{
    return distance * (p->density + 0.5 * p->gradient * distance);
}

static double quantile(const view *v, double tail)
{
    size_t k = keel_count_below(v->masses + 1, v->count - 1, tail);
    const piece *p = &v->pieces[k];
    double mass = tail - v->masses[k];
    if (mass == 0) return p->start;
    double square = p->density * p->density + 2 * p->gradient * mass;
    double x = p->start + 2 * mass / (p->density + sqrt(square < 0 ? 0 : square));
    return x > p->end ? p->end : x;
}

static const piece *piece_at(const view *v, double x)
{
    return &v->pieces[keel_count_below(v->starts + 1, v->count - 1, x)];
}

static double mass_before(const view *v, double x)
{
    const piece *p = piece_at(v, x);
    return v->masses[p - v->pieces] + mass_within(p, fmax(0, fmin(x, p->end) - p->start));
}

static void tabulated_map(const keel_law_form *form, size_t count, const double *z, double *x)
{
    const view *views = form->table;
    double tail[KEEL_LAW_CHUNK];
    keel_nearer_tails(count, z, tail);
    for (size_t i = 0; i < count; i++) x[i] = (z[i] > 0 ? -1 : 1) * quantile(&views[z[i] > 0], tail[i]);
}

static double tabulated_score(const keel_law_form *form, double x)
{
    const view *views = form->table;
    return keel_score_of_tails(mass_before(&views[0], x), mass_before(&views[1], -x));
}

static double tabulated_log_pdf(const keel_law_form *form, double x)
{
    const piece *p = piece_at(form->table, x);
    return x < p->start || x > p->end ? -INFINITY : log(fmax(0, p->density + p->gradient * (x - p->start)));
}

static double tabulated_slope(const keel_law_form *form, double z)
{
    double x;
    tabulated_map(form, 1, &z, &x);
    double log_pdf = tabulated_log_pdf(form, x);
    return isfinite(log_pdf) ? exp(keel_normal_log_pdf(z) - log_pdf) : 0;
}

static const char *check_table(keel_arena *arena, const keel_value *values, const keel_value *table)
{
    const double *x = values->data;
    const double *y = table->data;
    bool is_histogram = table->key[0] == 'p';
    bool is_cumulative = table->key[0] == 'c';
    if (table->count + is_histogram != values->count)
        return keel_format(arena, "it has %zu `values` and %zu numbers under `%s`; give one for each %s",
                           values->count, table->count, table->key,
                           is_histogram ? "interval between the values, or use `distribution: discrete`"
                                        : "value");
    for (size_t k = 1; k < values->count; k++)
        if (x[k] <= x[k - 1])
            return keel_format(arena, "`values` must increase, but %g follows %g", x[k], x[k - 1]);
    if (is_histogram) return keel_check_shares(arena, table->key, y, table->count);
    for (size_t k = 0; k < table->count; k++)
        if (y[k] < (is_cumulative && k > 0 ? y[k - 1] : 0))
            return is_cumulative ? "`cumulative` must never fall" : "`densities` cannot be negative";
    if (is_cumulative && (y[0] != 0 || y[table->count - 1] != 1))
        return "`cumulative` must run from 0 to 1; add the values at which the law starts and ends";
    return NULL;
}

/* Only the pieces that hold some probability. Returns their sum. */
static double read_pieces(const keel_value *values, const keel_value *table, view *out)
{
    const double *x = values->data;
    const double *y = table->data;
    double total = 0;
    for (size_t k = 0; k + 1 < values->count; k++) {
        double width = x[k + 1] - x[k];
        piece p = {.start = x[k], .end = x[k + 1], .density = y[k]};
        if (table->key[0] == 'd')
            p.gradient = (y[k + 1] - y[k]) / width;
        else
            p.density = (table->key[0] == 'c' ? y[k + 1] - y[k] : y[k]) / width;
        double mass = mass_within(&p, width);
        total += mass;
        if (mass > 0) out->pieces[out->count++] = p;
    }
    return total;
}

/* Simpson's rule is exact for these cubics. */
static double moment_about(const view *v, double centre, int power)
{
    double sum = 0;
    for (size_t k = 0; k < v->count; k++) {
        const piece *p = &v->pieces[k];
        for (int node = 0; node <= 2; node++) {
            double distance = 0.5 * node * (p->end - p->start);
            sum += (node == 1 ? 4 : 1) * (p->end - p->start) / 6 * pow(p->start - centre + distance, power) *
                   (p->density + p->gradient * distance);
        }
    }
    return sum;
}

static void finish_views(view *views, double total, keel_law *law)
{
    size_t count = views[1].count = views[0].count;
    for (size_t k = 0; k < count; k++) {
        piece *p = &views[0].pieces[k];
        p->density /= total;
        p->gradient /= total;
        double at_end = fmax(0, p->density + p->gradient * (p->end - p->start));
        views[1].pieces[count - 1 - k] = (piece){-p->end, -p->start, at_end, -p->gradient};
        law->has_gaps |= k > 0 && p->start > p[-1].end;
    }
    for (view *v = views; v < views + 2; v++) {
        for (size_t k = 0; k < count; k++) {
            v->starts[k] = v->pieces[k].start;
            v->masses[k + 1] = v->masses[k] + mass_within(&v->pieces[k], v->pieces[k].end - v->starts[k]);
        }
    }
    law->parent_mean = views->starts[0] + moment_about(views, views->starts[0], 1);
    law->parent_std = sqrt(moment_about(views, law->parent_mean, 2));
}

static const char *tabulated_build(keel_arena *arena, const keel_law_lists *lists, keel_law *law)
{
    static const keel_law_kernel kernel = {tabulated_map, tabulated_score, tabulated_log_pdf,
                                           tabulated_slope};
    const keel_value *values = keel_get(lists->given, "values");
    const keel_value *table = NULL;
    size_t tables = 0;
    for (size_t i = 0; i < keel_count(lists->given); i++) {
        if (lists->given->items[i]->type != KEEL_REALS || lists->given->items[i] == values) continue;
        table = lists->given->items[i];
        tables++;
    }
    if (keel_count(values) < 2 || tables != 1) return keel_format(arena, "give %s", law->family->usage);
    const char *fault = check_table(arena, values, table);
    view *views = KEEL_NEW(arena, view, 2);
    if (fault || !views) return fault;
    for (view *v = views; v < views + 2; v++) {
        *v = (view){.pieces = KEEL_NEW(arena, piece, values->count),
                    .starts = KEEL_NEW(arena, double, values->count),
                    .masses = KEEL_NEW(arena, double, values->count)};
        if (!v->pieces || !v->starts || !v->masses) return NULL;
    }
    double total = read_pieces(values, table, views);
    if (!isnormal(total)) return "its table holds no probability";
    finish_views(views, total, law);
    law->form = (keel_law_form){.kernel = &kernel, .scale = 1, .table = views};
    return NULL;
}

static const keel_option tabulated_options[] = {
    {"values", KEEL_OPTION_LIST, NULL, "increasing values, from where the law starts to where it ends"},
    {"cumulative", KEEL_OPTION_LIST, NULL, "the distribution function at each value, from 0 to 1"},
    {"densities", KEEL_OPTION_LIST, NULL, "the density at each value, to any common factor"},
    {"probabilities", KEEL_OPTION_LIST, NULL, "of each interval between two values, as in a histogram"},
    {.fields = keel_derived_law_options},
    {0}};

const keel_law_family keel_family_tabulated = {
    .type = {"tabulated", "histogram|table", "A continuous law, interpolated linearly in a table.",
             tabulated_options, .has_lists = true},
    .usage = "two or more values, with one of cumulative, densities and probabilities",
    .build = tabulated_build};
