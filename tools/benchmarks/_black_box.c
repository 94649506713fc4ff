/* The black boxes of _dear_problems.py, which writes "problem.h" for each: its inputs, a matrix that turns
 * them into z, and RESPONSE. This is a plug-in for Keel, a library for NumPy and, with DAKOTA, a driver for
 * Dakota. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "keel/plugin.h"
#include "problem.h"

enum {
    LONG = 16,
    DEEP = 3,
    CELLS = LONG * DEEP,
    MOST_UNKNOWNS = 2 * (LONG + 1) * (DEEP + 1),
    BAND = 2 * DEEP + 6
};

/* A symmetric system, by the rows of its upper band. */
typedef struct {
    double k[MOST_UNKNOWNS][BAND], f[MOST_UNKNOWNS];
} equations;

/* Gauss's elimination; the solution replaces f. The unknowns before `first` are held at 0. */
static void solve(equations *e, int first, int count, int band)
{
    for (int i = first; i < count; i++) {
        for (int j = 1; j < band && i + j < count; j++) {
            double factor = e->k[i][j] / e->k[i][0];
            for (int m = j; m < band; m++) e->k[i + j][m - j] -= factor * e->k[i][m];
            e->f[i + j] -= factor * e->f[i];
        }
    }
    for (int i = count - 1; i >= first; i--) {
        for (int j = 1; j < band && i + j < count; j++) e->f[i] -= e->k[i][j] * e->f[i + j];
        e->f[i] /= e->k[i][0];
    }
}

/* A cantilever of square bilinear cells in plane stress, with Poisson's ratio 0.3, under a shear at its tip.
 * Gives the tip's deflection, or the largest axial stress at the centre of a cell over its strength, which
 * goes as the root of its modulus. */
static inline double cantilever(const double *log_moduli, double load, int gives_stress)
{
    static const double X[4] = {-1, 1, 1, -1}, Y[4] = {-1, -1, 1, 1}, NU = 0.3;
    static const int NODES[4] = {0, DEEP + 1, DEEP + 2, 1};
    equations e = {0};
    double unit[8][8], moduli[CELLS], shear = (1 - NU) / 2;
    for (int a = 0; a < 4; a++) {
        for (int b = 0; b < 4; b++) {
            double xx = X[a] * X[b] * (3 + Y[a] * Y[b]) / 12, yy = Y[a] * Y[b] * (3 + X[a] * X[b]) / 12;
            unit[2 * a][2 * b] = xx + shear * yy;
            unit[2 * a + 1][2 * b + 1] = yy + shear * xx;
            unit[2 * a][2 * b + 1] = unit[2 * b + 1][2 * a] = (NU * X[a] * Y[b] + shear * Y[a] * X[b]) / 4;
        }
    }
    for (int cell = 0; cell < CELLS; cell++) {
        moduli[cell] = exp(log_moduli[cell]);
        for (int a = 0; a < 8; a++) {
            for (int b = 0; b < 8; b++) {
                int row = 2 * NODES[a / 2] + a % 2, column = 2 * NODES[b / 2] + b % 2;
                if (column >= row)
                    e.k[2 * (cell + cell / DEEP) + row][column - row] += moduli[cell] * unit[a][b];
            }
        }
    }
    for (int node = 0; node <= DEEP; node++) e.f[MOST_UNKNOWNS - 1 - 2 * node] = load / (DEEP + 1);
    solve(&e, 2 * (DEEP + 1), MOST_UNKNOWNS, BAND);
    double most = 0;
    for (int cell = 0; cell < CELLS; cell++) {
        double strain = 0;
        for (int a = 0; a < 4; a++) {
            const double *u = e.f + 2 * (cell + cell / DEEP + NODES[a]);
            strain += (X[a] * u[0] + NU * Y[a] * u[1]) / 2;
        }
        most = fmax(most, fabs(strain) * sqrt(moduli[cell]));
    }
    return gives_stress ? most : e.f[MOST_UNKNOWNS - 1];
}

/* A free beam of Hermite elements on springs, under an even load. Gives the largest settlement, or the tilt.
 */
static inline double footing(const double *log_springs, double load, double rigidity, int gives_tilt)
{
    static const double UNIT[4][4] = {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}};
    equations e = {0};
    for (int cell = 0; cell < CELLS; cell++) {
        for (int a = 0; a < 4; a++)
            for (int b = a; b < 4; b++) e.k[2 * cell + a][b - a] += rigidity * UNIT[a][b];
        for (int end = 0; end < 2; end++) {
            e.k[2 * (cell + end)][0] += exp(log_springs[cell]) / 2;
            e.f[2 * (cell + end)] += load / 2;
        }
    }
    solve(&e, 0, 2 * CELLS + 2, 4);
    double most = 0;
    for (int node = 0; node <= CELLS; node++) most = fmax(most, e.f[2 * node]);
    return gives_tilt ? fabs(e.f[0] - e.f[2 * CELLS]) : most;
}

static double respond(const double *x)
{
    double z[sizeof MATRIX / sizeof *MATRIX] = {0};
    for (size_t k = 0; k < sizeof z / sizeof *z; k++)
        for (int j = 0; j < DIMENSION; j++) z[k] += MATRIX[k][j] * x[j];
    return RESPONSE;
}

int evaluate(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    (void)context, (void)dydx, (void)message;
    for (int64_t i = 0; i < count; i++) y[i] = respond(x + i * DIMENSION);
    return 0;
}

int keel_plugin_version(void)
{
    return KEEL_PLUGIN_VERSION;
}

int keel_plugin_open(keel_plugin *plugin, const char *argument, char *message)
{
    (void)argument, (void)message;
    *plugin = (keel_plugin){
        .inputs = INPUTS, .outputs = "y", .evaluate = evaluate, .cost = KEEL_PLUGIN_COST_EXPENSIVE};
    return 0;
}

#ifdef DAKOTA
int main(int count, char **paths)
{
    double x[DIMENSION];
    FILE *in = count == 3 ? fopen(paths[1], "r") : NULL, *out = in ? fopen(paths[2], "w") : NULL;
    if (!out || fscanf(in, "%*d %*s") != 0) return 1;
    for (int i = 0; i < DIMENSION; i++) {
        double value;
        int number;
        if (fscanf(in, "%lf x%d", &value, &number) != 2) return 1;
        x[number - 1] = value;
    }
    return fprintf(out, "%.17g\n", respond(x)) < 0;
}
#endif
