/* The years of a life. */
#include "lifecycle/years.h"

#include <math.h>

static const double ROUNDING = 1e-9;

keel_years keel_years_of(double start, double end, double length)
{
    double span = (end - start) / length;
    double count = span < 1 - ROUNDING || span > KEEL_MAX_YEARS ? 0 : ceil(span - ROUNDING);
    return (keel_years){.start = start, .end = end, .length = length, .count = (size_t)count};
}

double keel_years_boundary(const keel_years *years, size_t index)
{
    if (index == years->count) return years->end - years->length;
    return index + 1 == years->count ? years->end : years->start + years->length * (double)(index + 1);
}

size_t keel_years_find(const keel_years *years, double time)
{
    return (size_t)fmax(0, fmin(ceil((time - years->start) / years->length), (double)years->count) - 1);
}

double keel_years_before(const keel_years *years, const double *by_boundary, size_t year)
{
    return year == 0 ? 0 : by_boundary[year + 1 == years->count ? years->count : year - 1];
}

double keel_years_pf(const keel_years *years, const double *by_boundary, size_t year)
{
    double before = keel_years_before(years, by_boundary, year);
    return before < 1 ? fmax(0, fmin((by_boundary[year] - before) / (1 - before), 1)) : 1;
}
