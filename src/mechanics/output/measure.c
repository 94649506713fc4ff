/* From six readings at each of many places to one number. */
#include "mechanics/output/measure.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/elastic.h"
#include "numeric/dense.h"

static double resultant(const double *readings, int first, int count, double *slope)
{
    double size = count == 1 ? fabs(readings[first]) : keel_norm((size_t)count, readings + first);
    for (int i = first; size > 0 && i < first + count; i++) slope[i] = readings[i] / size;
    return size;
}

/* The largest principal stress times one weight, plus the least times another. */
static double principal(const double *stress, double largest, double least, double *slope)
{
    static const int ROW[] = {0, 1, 2, 0, 0, 1}, COLUMN[] = {0, 1, 2, 1, 2, 2};
    double axes[9], values[3];
    for (int i = 0; i < KEEL_READINGS; i++)
        axes[3 * ROW[i] + COLUMN[i]] = axes[3 * COLUMN[i] + ROW[i]] = stress[i];
    if (!keel_symmetric_eigen(3, axes, values)) return NAN;
    const double *low = axes, *high = axes + 6;
    for (int i = 0; i < KEEL_READINGS; i++)
        slope[i] = (i < 3 ? 1 : 2) *
                   (largest * high[ROW[i]] * high[COLUMN[i]] + least * low[ROW[i]] * low[COLUMN[i]]);
    return largest * values[2] + least * values[0];
}

static double bending_stress(const double *readings, double *slope)
{
    return resultant(readings, 1, 1, slope) + resultant(readings, 2, 1, slope) +
           resultant(readings, 3, 2, slope);
}

double keel_measure_value(keel_measure measure, const double readings[KEEL_READINGS], double *slope)
{
    double unused[KEEL_READINGS];
    if (!slope) slope = unused;
    memset(slope, 0, sizeof unused);
    switch (measure) {
    case KEEL_MEASURE_MAGNITUDE:
        return resultant(readings, 0, 3, slope);
    case KEEL_MEASURE_VON_MISES:
        return keel_von_mises(readings, slope);
    case KEEL_MEASURE_MAX_PRINCIPAL:
        return principal(readings, 1, 0, slope);
    case KEEL_MEASURE_MIN_PRINCIPAL:
        return principal(readings, 0, 1, slope);
    case KEEL_MEASURE_TRESCA:
        return principal(readings, 1, -1, slope);
    case KEEL_MEASURE_SHEAR:
        return resultant(readings, 1, 2, slope);
    case KEEL_MEASURE_MOMENT:
        return resultant(readings, 4, 2, slope);
    case KEEL_MEASURE_BENDING_STRESS:
        return bending_stress(readings, slope);
    case KEEL_MEASURE_COMBINED_STRESS:
        return resultant(readings, 0, 1, slope) + bending_stress(readings, slope) +
               resultant(readings, 5, 1, slope);
    case KEEL_MEASURE_WARPING_STRESS:
        return resultant(readings, 5, 1, slope);
    case KEEL_MEASURE_BIMOMENT:
        return keel_measure_value(KEEL_MEASURE_FIRST, readings, slope);
    default:
        slope[measure] = 1;
        return readings[measure];
    }
}

double keel_take_score(keel_take take, double value)
{
    if (take == KEEL_TAKE_MAX) return value;
    return take == KEEL_TAKE_MIN ? -value : fabs(value);
}

static double weighted(const keel_output *output, double weight, size_t place, const double *readings,
                       double *slopes)
{
    double *slope = slopes ? slopes + KEEL_READINGS * place : NULL;
    double value = keel_measure_value(output->measure, readings + KEEL_READINGS * place, slope);
    if (output->take == KEEL_TAKE_MAX_ABS && value < 0) weight = -weight;
    for (int i = 0; slope && i < KEEL_READINGS; i++) slope[i] *= weight;
    return weight * value;
}

double keel_output_reduce(const keel_output *output, size_t count, const double *readings, double *slopes)
{
    if (output->take == KEEL_TAKE_SUM || output->take == KEEL_TAKE_MEAN) {
        double sum = 0, weight = output->take == KEEL_TAKE_MEAN ? 1.0 / (double)count : 1;
        for (size_t place = 0; place < count; place++)
            sum += weighted(output, weight, place, readings, slopes);
        return sum;
    }
    size_t worst = 0;
    double worst_score = -INFINITY;
    for (size_t place = 0; count > 1 && place < count; place++) {
        double value = keel_measure_value(output->measure, readings + KEEL_READINGS * place, NULL);
        if (isnan(value)) return NAN;
        double score = keel_take_score(output->take, value);
        if (score <= worst_score) continue;
        worst = place;
        worst_score = score;
    }
    if (slopes) memset(slopes, 0, count * KEEL_READINGS * sizeof *slopes);
    return weighted(output, 1, worst, readings, slopes);
}

size_t keel_output_branches(const keel_output *output, size_t count, const double *readings, double *scores)
{
    for (size_t place = 0; scores && place < count; place++)
        scores[place] = keel_take_score(
            output->take, keel_measure_value(output->measure, readings + KEEL_READINGS * place, NULL));
    return count;
}
