#include "cli/responses.h"

#include <math.h>

#include "cli/print.h"

enum { MOST_ROWS = 40, MOST_DETAILED = 3 };

static const char *interval_text(keel_arena *arena, double lower, double upper)
{
    return isnan(lower) ? NULL : keel_format(arena, "%.6g to %.6g", lower, upper);
}

static void add_number(keel_table *table, const char *format, double x)
{
    keel_table_add(table, isnan(x) ? NULL : keel_format(table->arena, format, x));
}

static void print_moments(const keel_value *responses)
{
    static const char *const heading[] = {"response", "mean", "95 % interval", "std", "skewness", "kurtosis"};
    keel_table table = {.arena = responses->arena, .columns = sizeof heading / sizeof *heading};
    for (size_t j = 0; j < table.columns; j++) keel_table_add(&table, heading[j]);
    for (size_t i = 0; i < responses->count && i < MOST_ROWS; i++) {
        const keel_value *own = responses->items[i];
        keel_table_add(&table, own->key);
        add_number(&table, "%.6g", keel_get_real(own, "mean"));
        keel_table_add(&table, interval_text(table.arena, keel_get_real(own, "mean_lower"),
                                             keel_get_real(own, "mean_upper")));
        add_number(&table, "%.6g", keel_get_real(own, "std"));
        add_number(&table, "%.3g", keel_get_real(own, "skewness"));
        add_number(&table, "%.3g", keel_get_real(own, "kurtosis"));
    }
    putchar('\n');
    keel_table_print(&table, 2);
}

static void print_quantiles(const keel_value *response)
{
    const keel_value *quantiles = keel_get(response, "quantiles");
    if (!quantiles) return;
    const double *probabilities = keel_get(quantiles, "probability")->data;
    const double *values = keel_get(quantiles, "value")->data;
    const double *lower = keel_get(quantiles, "lower")->data, *upper = keel_get(quantiles, "upper")->data;
    keel_table table = {.arena = response->arena, .columns = 3};
    keel_table_add(&table, keel_format(table.arena, "quantiles of %s", response->key));
    keel_table_add(&table, "value");
    keel_table_add(&table, "95 % interval");
    for (size_t i = 0; i < keel_get(quantiles, "value")->count; i++) {
        bool is_near_one = probabilities[i] > 0.9995;
        add_number(&table, is_near_one ? "1 - %.4g" : "%.6g",
                   is_near_one ? 1 - probabilities[i] : probabilities[i]);
        add_number(&table, "%.6g", values[i]);
        keel_table_add(&table, interval_text(table.arena, lower[i], upper[i]));
    }
    putchar('\n');
    keel_table_print(&table, 2);
}

void keel_print_responses(const keel_value *responses)
{
    if (keel_count(responses) == 0 || !keel_get(responses->items[0], "least")) return;
    print_moments(responses);
    for (size_t i = 0; i < responses->count && i < MOST_DETAILED; i++) print_quantiles(responses->items[i]);
    printf("  (the exceedance curves%s are in the results file)\n",
           responses->count > MOST_DETAILED ? " and the other responses' quantiles" : "");
}
