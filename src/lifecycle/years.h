/* The years of a life. The annual pf is that of failing in one of them, having stood until it begins. */
#ifndef KEEL_LIFECYCLE_YEARS_H
#define KEEL_LIFECYCLE_YEARS_H

#include <stddef.h>

enum { KEEL_MAX_YEARS = 1000 };

/** They follow each other from `start`. The last one ends at `end`, so it may overlap the one before. The
 * first includes a failure at the start itself. */
typedef struct {
    double start, end, length;
    size_t count; /* 0 if the life is shorter than one, or longer than KEEL_MAX_YEARS */
} keel_years;

keel_years keel_years_of(double start, double end, double length);
/** When year `index` ends; for `index` == count, when the last one begins. */
double keel_years_boundary(const keel_years *years, size_t index);
/** The first year that ends at `time` or later. */
size_t keel_years_find(const keel_years *years, double time);
/** What of `by_boundary`, count + 1 cumulative values, has accrued when a year begins. */
double keel_years_before(const keel_years *years, const double *by_boundary, size_t year);
/** The annual pf, from the cumulative pf at each boundary. */
double keel_years_pf(const keel_years *years, const double *by_boundary, size_t year);

#endif
