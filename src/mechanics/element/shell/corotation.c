#include "mechanics/element/shell/corotation.h"

#include <cblas.h>
#include <string.h>

#include "mechanics/mesh/vector.h"

enum { MOST = KEEL_SHELL_MOTIONS };
/* Between a node and its cell, in radians. Beyond it the cell is no longer a shallow shell. */
static const double MOST_TURN = 1;

static inline void turn(const keel_rotation *by, const double given[3], double out[3])
{
    for (int i = 0; i < 3; i++) out[i] = keel_dot3(by->at[i], given);
}

static inline void turn_back(const keel_rotation *by, const double given[3], double out[3])
{
    for (int i = 0; i < 3; i++)
        out[i] = by->at[0][i] * given[0] + by->at[1][i] * given[1] + by->at[2][i] * given[2];
}

static keel_rotation product(const keel_rotation *left, const keel_rotation *right)
{
    keel_rotation out;
    for (int i = 0; i < 3; i++) turn_back(right, left->at[i], out.at[i]);
    return out;
}

void keel_shell_datum_of(const keel_element *element, keel_shell_datum *out)
{
    keel_shell_frame centre;
    keel_shell_centre_frame(element, &centre);
    memcpy(out->axes.at, centre.axes, sizeof centre.axes);
    for (int node = 0; node < element->node_count; node++) {
        double reach[3];
        keel_subtract3(element->points + 3 * node, element->points, reach);
        turn(&out->axes, reach, out->places[node]);
        keel_shell_gradient(&centre, keel_shell_tables_of(element)->centre.slopes + 3 * node,
                            out->gradients[node]);
    }
}

/* The rows of `out` are the turned axes, in those of the datum. */
static bool polar_axes(double tangents[2][3], keel_rotation *out)
{
    keel_cross3(tangents[0], tangents[1], out->at[2]);
    if (!keel_normalise3(out->at[2])) return false;
    keel_cross3(tangents[1], out->at[2], out->at[0]);
    for (int i = 0; i < 3; i++) out->at[0][i] += tangents[0][i];
    if (!keel_normalise3(out->at[0])) return false;
    keel_cross3(out->at[2], out->at[0], out->at[1]);
    return true;
}

/* A rotation less the identity, with the digits of a small one. */
static keel_rotation less_identity(keel_rotation rotation)
{
    for (int i = 0; i < 3; i++) {
        double *row = rotation.at[i], first = row[(i + 1) % 3], second = row[(i + 2) % 3];
        row[i] = row[i] > 0 ? -(first * first + second * second) / (1 + row[i]) : row[i] - 1;
    }
    return rotation;
}

/* The axes turn so that the stretch at the centre stays symmetric and in their plane. */
static void set_spins(const keel_shell_datum *datum, double stretch[2][3], keel_shell_corotation *out)
{
    double trace = stretch[0][0] + stretch[1][1], shear = stretch[0][1];
    double determinant = stretch[0][0] * stretch[1][1] - shear * shear;
    memset(out->spins, 0, (size_t)out->node_count * sizeof *out->spins);
    for (int node = 0; node < out->node_count; node++) {
        const double *gradient = datum->gradients[node];
        out->spins[node][0][2] = -gradient[1] / trace;
        out->spins[node][1][2] = gradient[0] / trace;
        out->spins[node][2][0] = (stretch[0][0] * gradient[1] - shear * gradient[0]) / determinant;
        out->spins[node][2][1] = (shear * gradient[1] - stretch[1][1] * gradient[0]) / determinant;
    }
}

static bool set_rotation(const keel_shell_datum *datum, const keel_rotation *polar, const double *vector,
                         double *out)
{
    double own[3];
    turn(&datum->axes, vector, own);
    keel_rotation node = keel_rotation_of(own), relative = product(polar, &node);
    if (!(relative.at[0][0] + relative.at[1][1] + relative.at[2][2] > 1 + 2 * cos(MOST_TURN))) return false;
    keel_rotation_vector(&relative, out);
    return true;
}

bool keel_shell_corotate(const keel_element *element, const keel_shell_datum *datum, const double *motions,
                         keel_shell_corotation *out)
{
    const int width = out->width = element->kernel->node_unknowns;
    double shifts[KEEL_SHELL_NODES][3], tangents[2][3] = {{0}}, stretch[2][3];
    out->node_count = element->node_count;
    out->motions = motions;
    for (int node = 0; node < out->node_count; node++) {
        double relative[3];
        keel_subtract3(motions + width * node, motions, relative);
        turn(&datum->axes, relative, shifts[node]);
        for (int by = 0; by < 2; by++)
            for (int i = 0; i < 3; i++) tangents[by][i] += datum->gradients[node][by] * shifts[node][i];
    }
    for (int by = 0; by < 2; by++) tangents[by][by] += 1;
    keel_rotation polar;
    if (!polar_axes(tangents, &polar)) return false;
    keel_rotation change = less_identity(polar);
    out->axes = product(&polar, &datum->axes);
    for (int by = 0; by < 2; by++) turn(&polar, tangents[by], stretch[by]);
    set_spins(datum, stretch, out);
    for (int node = 0; node < out->node_count; node++) {
        double *own = out->deformations + width * node, swept[3];
        turn(&polar, shifts[node], own);
        turn(&change, datum->places[node], swept);
        for (int i = 0; i < 3; i++) {
            own[i] += swept[i];
            out->places[node][i] = datum->places[node][i] + own[i];
        }
        if (width > 3 && !set_rotation(datum, &polar, motions + width * node + KEEL_RX, own + KEEL_RX))
            return false;
    }
    return true;
}

/* What is in balance in the turned axes: by node, a force and a moment. */
static void balance(const keel_shell_corotation *turned, const double *forces, double actions[][6])
{
    double total[3] = {0};
    for (int node = 0; node < turned->node_count; node++) {
        int at = turned->width * node;
        double lever[3];
        memcpy(actions[node], (double[6]){forces[at], forces[at + 1], forces[at + 2]}, sizeof actions[node]);
        if (turned->width > 3)
            keel_conjugate_to_moment(turned->deformations + at + KEEL_RX, forces + at + KEEL_RX,
                                     actions[node] + KEEL_RX);
        keel_cross3(turned->places[node], actions[node], lever);
        for (int i = 0; i < 3; i++) total[i] += lever[i] + actions[node][KEEL_RX + i];
    }
    for (int node = 0; node < turned->node_count; node++)
        for (int i = 0; i < 3; i++) actions[node][i] -= keel_dot3(turned->spins[node][i], total);
}

/* The derivatives by each motion, as rows: of the deformations, and of the turn of the axes. */
typedef struct {
    double deformations[MOST * MOST], spins[MOST][3];
    double couples[MOST][3]; /* what works on that turn in the second order */
} derivatives;

static void set_own_rows(const keel_shell_corotation *turned, int node, const double action[6],
                         const keel_rotation *unwind, derivatives *d)
{
    int at = turned->width * node, size = turned->width * turned->node_count;
    for (int k = 0; k < 3; k++) {
        double unit[3] = {k == 0, k == 1, k == 2}, along[3], about[3];
        turn(&turned->axes, unit, along);
        memcpy(d->deformations + size * (at + k) + at, along, sizeof along);
        for (int i = 0; i < 3; i++)
            d->spins[at + k][i] = turned->spins[node][0][i] * along[0] +
                                  turned->spins[node][1][i] * along[1] + turned->spins[node][2][i] * along[2];
        keel_cross3(action, along, d->couples[at + k]);
        if (turned->width == 3) continue;
        int row = at + KEEL_RX + k;
        /* The map from a moment to its conjugate, at the opposite vector, is that from a change to a turn. */
        const double *vector = turned->motions + at + KEEL_RX;
        keel_moment_to_conjugate((double[]){-vector[0], -vector[1], -vector[2]}, unit, along);
        turn(&turned->axes, along, about);
        turn(unwind, about, d->deformations + size * row + at + KEEL_RX);
        memset(d->spins[row], 0, sizeof d->spins[row]);
        keel_cross3(action + KEEL_RX, about, d->couples[row]);
        for (int i = 0; i < 3; i++) d->couples[row][i] /= 2;
    }
}

static void differentiate(const keel_shell_corotation *turned, double actions[][6], derivatives *d)
{
    const int width = turned->width, size = width * turned->node_count;
    double carried[3][MOST] = {{0}}; /* the deformations that a turn of the axes takes away */
    keel_rotation swing = {{{0}}};
    memset(d->deformations, 0, (size_t)(size * size) * sizeof(double));
    for (int node = 0; node < turned->node_count; node++) {
        const double *place = turned->places[node];
        keel_rotation unwind = {{{0}}}; /* from a turn to the change of the node's relative rotation */
        for (int k = 0; k < 3; k++) {
            double unit[3] = {k == 0, k == 1, k == 2};
            keel_cross3(unit, place, carried[k] + width * node);
            if (width > 3)
                keel_conjugate_to_moment(turned->deformations + width * node + KEEL_RX, unit, unwind.at[k]);
            for (int i = 0; i < 3; i++)
                swing.at[k][i] += (actions[node][k] * place[i] + actions[node][i] * place[k]) / 4 -
                                  unit[i] * keel_dot3(actions[node], place) / 2;
        }
        for (int k = 0; width > 3 && k < 3; k++)
            for (int i = 0; i < 3; i++) carried[k][width * node + KEEL_RX + i] = unwind.at[i][k];
        set_own_rows(turned, node, actions[node], &unwind, d);
    }
    for (int row = 0; row < size; row++) {
        const double *spin = d->spins[row];
        if (row % width >= KEEL_RX) continue;
        for (int j = 0; j < size; j++)
            d->deformations[size * row + j] -=
                spin[0] * carried[0][j] + spin[1] * carried[1][j] + spin[2] * carried[2][j];
        for (int i = 0; i < 3; i++) d->couples[row][i] += keel_dot3(swing.at[i], spin);
    }
}

static void add_curvature(const double vector[3], const double moment[3], double sign, int size, int at,
                          double *tangent)
{
    double block[3][3];
    keel_rotation_curvature(vector, moment, block);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) tangent[size * (at + i) + at + j] += sign * block[i][j];
}

static void pull_back_tangent(const keel_shell_corotation *turned, double actions[][6], double *tangent)
{
    const int width = turned->width, size = width * turned->node_count;
    derivatives d;
    double half[MOST * MOST];
    differentiate(turned, actions, &d);
    for (int at = KEEL_RX; width > 3 && at < size; at += width)
        add_curvature(turned->deformations + at, actions[at / width] + KEEL_RX, -1, size, at, tangent);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, d.deformations, size, tangent,
                size, 0, half, size);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, size, size, size, 1, half, size, d.deformations,
                size, 0, tangent, size);
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i; j++)
            tangent[size * j + i] = tangent[size * i + j] +=
                keel_dot3(d.spins[i], d.couples[j]) + keel_dot3(d.spins[j], d.couples[i]);
}

void keel_shell_corotation_pull_back(const keel_shell_corotation *turned, double *forces, double *tangent)
{
    double actions[KEEL_SHELL_NODES][6] = {{0}};
    balance(turned, forces, actions);
    if (tangent) pull_back_tangent(turned, actions, tangent);
    for (int node = 0; node < turned->node_count; node++) {
        int at = turned->width * node + KEEL_RX;
        double moment[3];
        turn_back(&turned->axes, actions[node], forces + turned->width * node);
        if (turned->width == 3) continue;
        turn_back(&turned->axes, actions[node] + KEEL_RX, moment);
        keel_moment_to_conjugate(turned->motions + at, moment, forces + at);
        if (tangent)
            add_curvature(turned->motions + at, moment, 1, turned->width * turned->node_count, at, tangent);
    }
}
