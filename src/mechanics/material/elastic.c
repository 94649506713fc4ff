/* Linear elastic laws. */
#include "mechanics/material/elastic.h"

#include <math.h>
#include <string.h>

/* The tensor indices of each component of a solid's stress. */
static const int PAIRS[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
static const int IN_PLANE[3] = {0, 1, 3}, OUT_OF_PLANE[3] = {2, 4, 5};

bool keel_elastic_isotropic(double young, double poisson, double solid[36])
{
    double shear = young / (2 * (1 + poisson));
    double lame = 2 * shear * poisson / (1 - 2 * poisson);
    memset(solid, 0, 36 * sizeof *solid);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) solid[6 * i + j] = i == j ? lame + 2 * shear : lame;
        solid[6 * (i + 3) + i + 3] = shear;
    }
    return young > 0 && isfinite(young) && poisson > -1 && poisson < 0.5;
}

bool keel_elastic_orthotropic(const keel_orthotropic *constants, double solid[36])
{
    double compliance[3][3];
    for (int i = 0; i < 3; i++) {
        const int *pair = PAIRS[3 + i];
        compliance[i][i] = 1 / constants->young[i];
        compliance[pair[0]][pair[1]] = -constants->poisson[i] / constants->young[pair[0]];
        compliance[pair[1]][pair[0]] = compliance[pair[0]][pair[1]];
    }
    double cofactors[3][3];
    for (int i = 0; i < 3; i++) {
        const double *next = compliance[(i + 1) % 3];
        const double *last = compliance[(i + 2) % 3];
        for (int j = 0; j < 3; j++)
            cofactors[i][j] = next[(j + 1) % 3] * last[(j + 2) % 3] - next[(j + 2) % 3] * last[(j + 1) % 3];
    }
    double determinant = 0;
    for (int j = 0; j < 3; j++) determinant += compliance[0][j] * cofactors[0][j];
    memset(solid, 0, 36 * sizeof *solid);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) solid[6 * i + j] = cofactors[i][j] / determinant;
        solid[6 * (i + 3) + i + 3] = constants->shear[i];
    }
    return keel_elastic_is_definite(6, solid);
}

/* Condenses one component out of a law, so that its stress is zero. */
static void eliminate(int rows, double *law, int pivot)
{
    for (int i = 0; i < rows; i++) {
        if (i == pivot) continue;
        double factor = law[rows * i + pivot] / law[rows * pivot + pivot];
        for (int j = 0; j < rows; j++) law[rows * i + j] -= factor * law[rows * pivot + j];
    }
}

bool keel_elastic_is_definite(int rows, const double *law)
{
    double work[36];
    memcpy(work, law, (size_t)rows * (size_t)rows * sizeof *law);
    for (int pivot = 0; pivot < rows; pivot++) {
        double diagonal = work[rows * pivot + pivot];
        if (!(diagonal > 0) || !isfinite(diagonal)) return false;
        eliminate(rows, work, pivot);
    }
    return true;
}

/* law = strains^T law strains, where `strains` takes global strains to the material's own. */
static void transform(int rows, const double *strains, double *law)
{
    double half[36] = {0};
    for (int i = 0; i < rows; i++)
        for (int k = 0; k < rows; k++)
            for (int j = 0; j < rows; j++) half[rows * i + j] += law[rows * i + k] * strains[rows * k + j];
    for (int i = 0; i < rows; i++) {
        for (int j = 0; j <= i; j++) {
            double sum = 0;
            for (int k = 0; k < rows; k++) sum += strains[rows * k + i] * half[rows * k + j];
            law[rows * i + j] = law[rows * j + i] = sum;
        }
    }
}

void keel_elastic_rotate(const double axes[9], double solid[36])
{
    double strains[36];
    for (int row = 0; row < 6; row++) {
        const double *a = &axes[3 * (size_t)PAIRS[row][0]];
        const double *b = &axes[3 * (size_t)PAIRS[row][1]];
        for (int column = 0; column < 6; column++) {
            int i = PAIRS[column][0];
            int j = PAIRS[column][1];
            strains[6 * row + column] = (a[i] * b[j] + a[j] * b[i]) * (row < 3 ? 0.5 : 1);
        }
    }
    transform(6, strains, solid);
}

void keel_elastic_turn(double degrees, double solid[36])
{
    double cosine = cos(degrees * M_PI / 180);
    double sine = sin(degrees * M_PI / 180);
    keel_elastic_rotate((double[]){cosine, sine, 0, -sine, cosine, 0, 0, 0, 1}, solid);
}

void keel_elastic_plane_strain(const double solid[36], double plane[9])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) plane[3 * i + j] = solid[6 * IN_PLANE[i] + IN_PLANE[j]];
}

void keel_elastic_plane_stress(const double solid[36], double plane[9])
{
    double work[36];
    memcpy(work, solid, sizeof work);
    for (int i = 0; i < 3; i++) eliminate(6, work, OUT_OF_PLANE[i]);
    keel_elastic_plane_strain(work, plane);
}

bool keel_elastic_ply(const keel_ply *ply, double plane[9])
{
    double poisson21 = ply->poisson12 * ply->young2 / ply->young1;
    double factor = 1 / (1 - ply->poisson12 * poisson21);
    memset(plane, 0, 9 * sizeof *plane);
    plane[0] = factor * ply->young1;
    plane[1] = plane[3] = factor * ply->poisson12 * ply->young2;
    plane[4] = factor * ply->young2;
    plane[8] = ply->shear12;
    bool definite = ply->young1 > 0 && keel_elastic_is_definite(3, plane) && isfinite(ply->angle);
    double cosine = cos(ply->angle * M_PI / 180);
    double sine = sin(ply->angle * M_PI / 180);
    double along = cosine * cosine;
    double across = sine * sine;
    double mixed = cosine * sine;
    transform(3,
              (double[]){along, across, mixed, across, along, -mixed, -2 * mixed, 2 * mixed, along - across},
              plane);
    return definite;
}

static void add_layer(const double plane[9], double bottom, double thickness, double plate[36])
{
    double middle = bottom + thickness / 2;
    double moments[3] = {thickness, thickness * middle,
                         thickness * (middle * middle + thickness * thickness / 12)};
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) plate[6 * i + j] += moments[i / 3 + j / 3] * plane[3 * (i % 3) + j % 3];
}

bool keel_elastic_laminate(const keel_ply *plies, size_t count, double plate[36])
{
    double height = 0;
    for (size_t i = 0; i < count; i++) height -= plies[i].thickness / 2;
    memset(plate, 0, 36 * sizeof *plate);
    bool definite = count > 0;
    for (size_t i = 0; i < count; i++) {
        double plane[9];
        if (!keel_elastic_ply(&plies[i], plane) || !(plies[i].thickness > 0)) definite = false;
        add_layer(plane, height, plies[i].thickness, plate);
        height += plies[i].thickness;
    }
    return definite;
}

void keel_elastic_plate(const double plane[9], double thickness, double plate[36])
{
    memset(plate, 0, 36 * sizeof *plate);
    add_layer(plane, -thickness / 2, thickness, plate);
}

void keel_elastic_membrane(const double plate[36], double plane[9])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) plane[3 * i + j] = plate[6 * i + j];
}

double keel_elastic_mean_shear(int rows, const double *law)
{
    int dimension = rows == 6 ? 3 : 2;
    double sum = 0;
    for (int i = 0; i < rows; i++) sum += (i < dimension ? 1 : 2) * law[rows * i + i];
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++) sum -= law[rows * i + j] / dimension;
    return sum / (2 * (rows - 1));
}

void keel_elastic_apply(int rows, const double *law, const double *strain, double *stress)
{
    for (int i = 0; i < rows; i++) {
        stress[i] = 0;
        for (int j = 0; j < rows; j++) stress[i] += law[rows * i + j] * strain[j];
    }
}

double keel_von_mises(const double stress[6], double slope[6])
{
    double mean = (stress[0] + stress[1] + stress[2]) / 3;
    double weighted[6];
    double square = 0;
    for (int i = 0; i < 6; i++) {
        double deviator = i < 3 ? stress[i] - mean : stress[i];
        weighted[i] = (i < 3 ? 1.5 : 3) * deviator;
        square += weighted[i] * deviator;
    }
    double value = sqrt(square);
    for (int i = 0; slope && i < 6; i++) slope[i] = value > 0 ? weighted[i] / value : 0;
    return value;
}
