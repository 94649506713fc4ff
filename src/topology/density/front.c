#include "topology/density/front.h"

#include <math.h>
#include <string.h>

enum { STEPS = 2 };

static double upwind_square(double sign, double behind, double ahead)
{
    behind = sign * behind > 0 ? behind : 0;
    ahead = sign * ahead < 0 ? ahead : 0;
    return behind * behind + ahead * ahead;
}

/* level -= step * speed * (|gradient| - `rest`) */
static void evolve(const keel_front *front, const double *speeds, double step, double rest, double *level)
{
    size_t columns = front->columns;
    for (int k = 0; k < STEPS; k++) {
        const double *old = memcpy(front->work, level, columns * front->rows * sizeof *level);
        for (size_t j = 0, at = 0; j < front->rows; j++)
            for (size_t i = 0; i < columns; i++, at++) {
                double square = upwind_square(speeds[at], i > 0 ? old[at] - old[at - 1] : 0,
                                              i + 1 < columns ? old[at + 1] - old[at] : 0) +
                                upwind_square(speeds[at], j > 0 ? old[at] - old[at - columns] : 0,
                                              j + 1 < front->rows ? old[at + columns] - old[at] : 0);
                level[at] -= step * speeds[at] * (sqrt(square) - rest);
            }
    }
}

void keel_front_advance(const keel_front *front, const double *speeds, double step, double *level)
{
    evolve(front, speeds, step, 0, level);
}

void keel_front_redistance(const keel_front *front, double *signs, double *level)
{
    for (size_t at = 0; at < front->columns * front->rows; at++) signs[at] = level[at] / hypot(level[at], 1);
    evolve(front, signs, 0.5, 1, level);
}

void keel_front_densities(const keel_front *front, const double *level, double *densities)
{
    for (size_t j = 0; j + 1 < front->rows; j++)
        for (size_t i = 0; i + 1 < front->columns; i++) {
            double sum = 0, size = 0;
            for (size_t corner = 0; corner < 4; corner++) {
                double value = level[(j + corner / 2) * front->columns + i + corner % 2];
                sum += value;
                size += fabs(value);
            }
            *densities++ = size > 0 ? (size - sum) / (2 * size) : 0.5;
        }
}
