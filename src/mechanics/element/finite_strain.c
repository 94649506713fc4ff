/* The logarithm is the integral of E (1 + 2 t E)^-1 over t from 0 to 1. Three Gauss points give its Pade
 * approximant, whose slope is within 0.1 % at a strain of 0.5, with no eigenvectors to differentiate. */
#include "mechanics/element/finite_strain.h"

#include <string.h>

static const double PLACES[KEEL_LOGARITHM_TERMS] = {0.1127016653792583115, 0.5, 0.8872983346207416885};
static const double WEIGHTS[KEEL_LOGARITHM_TERMS] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
static const int ROW[6] = {0, 1, 2, 0, 0, 1}, COLUMN[6] = {0, 1, 2, 1, 2, 2};

static void to_tensor(const double vector[6], double shear_factor, double tensor[3][3])
{
    for (int k = 0; k < 6; k++)
        tensor[ROW[k]][COLUMN[k]] = tensor[COLUMN[k]][ROW[k]] = (k < 3 ? 1 : shear_factor) * vector[k];
}

static double cofactor(double m[3][3], int i, int j)
{
    int a = (i + 1) % 3, b = (i + 2) % 3, c = (j + 1) % 3, d = (j + 2) % 3;
    return m[a][c] * m[b][d] - m[a][d] * m[b][c];
}

double keel_determinant3(double m[3][3])
{
    return m[0][0] * cofactor(m, 0, 0) + m[0][1] * cofactor(m, 0, 1) + m[0][2] * cofactor(m, 0, 2);
}

/* out = a * middle * a', with rows of three. */
static void sandwich(const double *a, double middle[3][3], double out[3][3])
{
    double half[3][3] = {{0}};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            for (int k = 0; k < 3; k++) half[i][j] += a[3 * i + k] * middle[k][j];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            out[i][j] = half[i][0] * a[3 * j] + half[i][1] * a[3 * j + 1] + half[i][2] * a[3 * j + 2];
}

bool keel_hencky_strain(const double green[6], keel_hencky *out)
{
    double strain[3][3], sum[3][3];
    to_tensor(green, 0.5, strain);
    memset(out->strain, 0, sizeof out->strain);
    for (int term = 0; term < KEEL_LOGARITHM_TERMS; term++) {
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) sum[i][j] = (i == j) + 2 * PLACES[term] * strain[i][j];
        double determinant = keel_determinant3(sum), (*inverse)[3] = out->inverses[term];
        if (!(determinant > 0)) return false;
        for (int k = 0; k < 6; k++)
            inverse[ROW[k]][COLUMN[k]] = inverse[COLUMN[k]][ROW[k]] =
                cofactor(sum, ROW[k], COLUMN[k]) / determinant;
        for (int k = 0; k < 6; k++)
            for (int m = 0; m < 3; m++)
                out->strain[k] += (k < 3 ? 1 : 2) * WEIGHTS[term] * strain[ROW[k]][m] * inverse[m][COLUMN[k]];
    }
    return true;
}

/* Entry (k, l) of the map from a strain X to the tensor a X b + b X a, for symmetric a and b. */
static double product_entry(const double *a, const double *b, int k, int l)
{
    int i = 3 * ROW[k], j = 3 * COLUMN[k], m = ROW[l], n = COLUMN[l];
    return (a[i + m] * b[j + n] + a[i + n] * b[j + m] + b[i + m] * a[j + n] + b[i + n] * a[j + m]) / 2;
}

void keel_hencky_slope(const keel_hencky *hencky, double slope[36])
{
    for (int k = 0; k < 6; k++)
        for (int l = 0; l <= k; l++) {
            double sum = 0;
            for (int term = 0; term < KEEL_LOGARITHM_TERMS; term++) {
                const double *inverse = (const double *)hencky->inverses[term];
                sum += WEIGHTS[term] * product_entry(inverse, inverse, k, l);
            }
            slope[6 * k + l] = k < 3 ? sum / 2 : sum;
            slope[6 * l + k] = l < 3 ? sum / 2 : sum;
        }
}

void keel_hencky_curvature(const keel_hencky *hencky, const double stress[6], double curvature[36])
{
    double given[3][3], pulled[3][3];
    to_tensor(stress, 1, given);
    memset(curvature, 0, 36 * sizeof *curvature);
    for (int term = 0; term < KEEL_LOGARITHM_TERMS; term++) {
        const double *inverse = (const double *)hencky->inverses[term];
        sandwich(inverse, given, pulled);
        for (int k = 0; k < 6; k++)
            for (int l = 0; l <= k; l++)
                curvature[6 * l + k] = curvature[6 * k + l] -=
                    2 * WEIGHTS[term] * PLACES[term] * product_entry(inverse, (const double *)pulled, k, l);
    }
}

void keel_push_forward(double deformation[3][3], double stress[6])
{
    double given[3][3], pushed[3][3], volume = keel_determinant3(deformation);
    to_tensor(stress, 1, given);
    sandwich((const double *)deformation, given, pushed);
    for (int k = 0; k < 6; k++) stress[k] = pushed[ROW[k]][COLUMN[k]] / volume;
}
