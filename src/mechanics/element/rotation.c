#include "mechanics/element/rotation.h"

#include <math.h>

#include "mechanics/mesh/vector.h"

static const double SMALL = 1e-4; /* a square of the angle, below which three terms of a series are exact */

/* (1 - cos a) / a^2 and (a - sin a) / a^3 */
static void coefficients(double square, double *versine, double *excess)
{
    double angle = sqrt(square), half = square < SMALL ? 0 : sin(angle / 2);
    *versine = square < SMALL ? 0.5 - square / 24 * (1 - square / 30) : 2 * half * half / square;
    *excess =
        square < SMALL ? 1.0 / 6 - square / 120 * (1 - square / 42) : (angle - sin(angle)) / (angle * square);
}

/* Rodrigues's formula. */
keel_rotation keel_rotation_of(const double vector[3])
{
    double square = keel_dot3(vector, vector), versine, excess;
    coefficients(square, &versine, &excess);
    keel_rotation out;
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        double spin = (1 - square * excess) * vector[k], pair = versine * vector[i] * vector[j];
        out.at[i][i] = 1 - versine * (vector[j] * vector[j] + vector[k] * vector[k]);
        out.at[i][j] = pair - spin;
        out.at[j][i] = pair + spin;
    }
    return out;
}

void keel_rotation_vector(const keel_rotation *rotation, double vector[3])
{
    const double(*r)[3] = rotation->at;
    for (int i = 0; i < 3; i++) vector[i] = (r[(i + 2) % 3][(i + 1) % 3] - r[(i + 1) % 3][(i + 2) % 3]) / 2;
    double square = keel_dot3(vector, vector), cosine = (r[0][0] + r[1][1] + r[2][2] - 1) / 2;
    double factor = square < SMALL && cosine > 0
                        ? 1 + square * (1.0 / 6 + square * (3.0 / 40 + square * 5 / 112))
                        : atan2(sqrt(square), cosine) / sqrt(square);
    for (int i = 0; i < 3; i++) vector[i] *= factor;
}

/* out = given + once * vector x given + twice * vector x (vector x given) */
static void expand(const double vector[3], const double given[3], double once, double twice, double out[3])
{
    double first[3], second[3];
    keel_cross3(vector, given, first);
    keel_cross3(vector, first, second);
    for (int i = 0; i < 3; i++) out[i] = given[i] + once * first[i] + twice * second[i];
}

void keel_moment_to_conjugate(const double vector[3], const double moment[3], double conjugate[3])
{
    double versine, excess;
    coefficients(keel_dot3(vector, vector), &versine, &excess);
    expand(vector, moment, -versine, excess, conjugate);
}

void keel_conjugate_to_moment(const double vector[3], const double conjugate[3], double moment[3])
{
    double square = keel_dot3(vector, vector), half = sqrt(square) / 2;
    expand(vector, conjugate, 0.5,
           square < SMALL ? 1.0 / 12 + square / 720 * (1 + square / 42) : (1 - half / tan(half)) / square,
           moment);
}

/* The symmetric part of the derivative of the conjugate. */
void keel_rotation_curvature(const double vector[3], const double moment[3], double curvature[3][3])
{
    double square = keel_dot3(vector, vector), versine, excess, slopes[3];
    coefficients(square, &versine, &excess);
    double by_versine = square < SMALL ? square / 180 - 1.0 / 12 : (1 - 2 * versine) / square - excess;
    double by_excess = square < SMALL ? square / 1260 - 1.0 / 60 : (versine - 3 * excess) / square;
    expand(vector, moment, -by_versine, by_excess, slopes);
    for (int i = 0; i < 3; i++) slopes[i] -= (1 + excess) * moment[i];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            curvature[i][j] = (slopes[i] * vector[j] + slopes[j] * vector[i]) / 2 +
                              (i == j) * excess * keel_dot3(vector, moment);
}
