#include "mechanics/element/corotation.h"

#include <math.h>
#include <string.h>

#include "mechanics/element/rotation.h"
#include "mechanics/mesh/vector.h"

enum { END = 6, TURN = 3, ABOUT_Z = 2, SIZE = KEEL_END_MOTIONS, OWN = KEEL_DEFORMATIONS };

static void open_small(keel_corotation *out, const double shift[3])
{
    double local[3];
    for (int i = 0; i < 3; i++) local[i] = keel_dot3(out->axes[i], shift);
    const double rigid[3] = {0, -local[2] / out->length, local[1] / out->length};
    out->deformations[0] = local[0];
    for (int end = 0; end < 2; end++)
        for (int i = 0; i < 3; i++)
            out->deformations[1 + 3 * end + i] =
                keel_dot3(out->axes[i], out->motions + END * end + TURN) - rigid[i];
    double mean = (out->deformations[1] + out->deformations[4]) / 2;
    out->deformations[1] -= mean;
    out->deformations[4] -= mean;
}

static void open_in_plane(keel_corotation *out)
{
    const double *first = out->chord->axes[0], *now = out->axes[0];
    double angle = atan2(first[0] * now[1] - first[1] * now[0], keel_dot3(first, now));
    out->axes[1][0] = -now[1];
    out->axes[1][1] = now[0];
    for (int end = 0; end < 2; end++) {
        double turn = out->motions[END * end + TURN + ABOUT_Z] - angle;
        out->deformations[1 + 3 * end + ABOUT_Z] = fabs(turn) < M_PI ? turn : remainder(turn, 2 * M_PI);
    }
}

static bool open_in_space(keel_corotation *out)
{
    double triads[2][3][3], mean[3];
    for (int end = 0; end < 2; end++) {
        keel_rotation rotation = keel_rotation_of(out->motions + END * end + TURN);
        for (int axis = 0; axis < 3; axis++)
            for (int i = 0; i < 3; i++)
                triads[end][axis][i] = keel_dot3(rotation.at[i], out->chord->axes[axis]);
        memcpy(out->sides[end], triads[end][1], sizeof mean);
    }
    for (int i = 0; i < 3; i++) mean[i] = out->sides[0][i] + out->sides[1][i];
    keel_cross3(out->axes[0], mean, out->axes[2]);
    keel_normalise3(out->axes[2]);
    keel_cross3(out->axes[2], out->axes[0], out->axes[1]);
    for (int end = 0; end < 2; end++) {
        keel_rotation own;
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) own.at[i][j] = keel_dot3(out->axes[i], triads[end][j]);
        if (!(own.at[0][0] + own.at[1][1] + own.at[2][2] > 1)) return false;
        keel_rotation_vector(&own, out->deformations + 1 + 3 * end);
    }
    return true;
}

bool keel_corotation_open(const keel_chord *chord, const double motions[SIZE], keel_corotation *out)
{
    *out = (keel_corotation){.chord = chord, .length = chord->length};
    memcpy(out->motions, motions, sizeof out->motions);
    memcpy(out->axes, chord->axes, sizeof out->axes);
    for (int end = 0; end < 2; end++) memcpy(out->sides[end], chord->axes[1], sizeof out->sides[end]);
    double shift[3];
    keel_subtract3(motions + END, motions, shift);
    if (!chord->is_large) {
        open_small(out, shift);
        return true;
    }
    for (int i = 0; i < 3; i++) out->axes[0][i] = chord->length * chord->axes[0][i] + shift[i];
    out->length = keel_length3(out->axes[0]);
    if (!(out->length > 0)) return false;
    for (int i = 0; i < 3; i++) out->axes[0][i] /= out->length;
    /* As a difference of squares, which keeps the digits of a small strain. */
    out->deformations[0] = (2 * chord->length * keel_dot3(chord->axes[0], shift) + keel_dot3(shift, shift)) /
                           (out->length + chord->length);
    if (!chord->is_plane) return open_in_space(out);
    open_in_plane(out);
    return true;
}

static void forces_in_plane(const keel_corotation *frame, const double own[OWN], double forces[SIZE])
{
    double first = own[1 + ABOUT_Z], second = own[4 + ABOUT_Z], shear = (first + second) / frame->length;
    memset(forces, 0, SIZE * sizeof *forces);
    for (int i = 0; i < 2; i++)
        forces[i] = -(forces[END + i] = own[0] * frame->axes[0][i] - shear * frame->axes[1][i]);
    forces[TURN + ABOUT_Z] = first;
    forces[END + TURN + ABOUT_Z] = second;
}

/* The moments work on the turn of each end less that of the axes, which follows from the chord and from the
 * mean of the sides staying at right angles to the third axis. */
void keel_corotation_forces(const keel_corotation *frame, const double own[OWN], double forces[SIZE])
{
    if (frame->chord->is_plane) {
        forces_in_plane(frame, own, forces);
        return;
    }
    const double(*axes)[3] = frame->axes;
    double moments[2][3], total[3], mean[3];
    for (int end = 0; end < 2; end++) {
        memcpy(moments[end], own + 1 + 3 * end, sizeof moments[end]);
        if (frame->chord->is_large)
            keel_conjugate_to_moment(frame->deformations + 1 + 3 * end, own + 1 + 3 * end, moments[end]);
    }
    for (int i = 0; i < 3; i++) {
        total[i] = moments[0][i] + moments[1][i];
        mean[i] = frame->sides[0][i] + frame->sides[1][i];
    }
    double torque = total[0] / keel_dot3(mean, axes[1]),
           about_y = total[1] + torque * keel_dot3(mean, axes[0]);
    for (int i = 0; i < 3; i++)
        forces[i] = -(forces[END + i] = own[0] * axes[0][i] +
                                        (about_y * axes[2][i] - total[2] * axes[1][i]) / frame->length);
    for (int end = 0; end < 2; end++) {
        double lever[3], moment[3], *out = forces + END * end + TURN;
        keel_cross3(frame->sides[end], axes[2], lever);
        for (int i = 0; i < 3; i++)
            out[i] = moment[i] = moments[end][0] * axes[0][i] + moments[end][1] * axes[1][i] +
                                 moments[end][2] * axes[2][i] - torque * lever[i];
        if (frame->chord->is_large) keel_moment_to_conjugate(frame->motions + END * end + TURN, moment, out);
    }
}

/* Crisfield (1991), section 7.2. */
static void tangent_in_plane(const keel_corotation *frame, const double own[OWN], const double *stiffness,
                             int count, const int *slots, int stride, double *tangent)
{
    static const int USED[3] = {0, 1 + ABOUT_Z, 4 + ABOUT_Z};
    double rows[3][END], across[END], weighted[3][END], large = frame->chord->is_large;
    for (int j = 0; j < count; j++) {
        int direction = slots[j] % END, end = slots[j] / END;
        double sign = direction < TURN ? 2 * end - 1 : 0;
        rows[0][j] = sign * frame->axes[0][direction % TURN];
        across[j] = sign * frame->axes[1][direction % TURN] / frame->length;
        for (int k = 0; k < 2; k++) rows[1 + k][j] = (direction >= TURN && end == k) - across[j];
        for (int a = 0; a < 3; a++) {
            const double *row = stiffness + OWN * USED[a];
            weighted[a][j] =
                row[USED[0]] * rows[0][j] + row[USED[1]] * rows[1][j] + row[USED[2]] * rows[2][j];
        }
    }
    double pull = large * own[0] * frame->length,
           shear = large * (own[USED[1]] + own[USED[2]]) / frame->length;
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++)
            tangent[stride * i + j] = tangent[stride * j + i] =
                rows[0][i] * weighted[0][j] + rows[1][i] * weighted[1][j] + rows[2][i] * weighted[2][j] +
                pull * across[i] * across[j] + shear * (rows[0][i] * across[j] + across[i] * rows[0][j]);
}

/* The change of the nodal forces at fixed `own` is a difference. It is good to 1e-9 of the initial-stress
 * stiffness, and only the motions of one node against the other count. */
static void turning_stiffness(const keel_corotation *frame, const double own[OWN], double turning[SIZE][SIZE])
{
    static const double STEP = 1e-5;
    for (int j = TURN; j < SIZE; j++) {
        double step = j % END < TURN ? STEP * frame->length : STEP, motions[SIZE], forces[2][SIZE];
        for (int side = 0; side < 2; side++) {
            keel_corotation near;
            memcpy(motions, frame->motions, sizeof motions);
            motions[j] += side ? step : -step;
            keel_corotation_open(frame->chord, motions, &near);
            keel_corotation_forces(&near, own, forces[side]);
        }
        for (int i = 0; i < SIZE; i++) turning[j][i] = (forces[1][i] - forces[0][i]) / (2 * step);
        for (int i = 0; j % END < TURN && i < SIZE; i++) turning[j - END][i] = -turning[j][i];
    }
}

void keel_corotation_tangent(const keel_corotation *frame, const double own[OWN], const double *stiffness,
                             int count, const int *slots, int stride, double *tangent)
{
    if (frame->chord->is_plane) {
        tangent_in_plane(frame, own, stiffness, count, slots, stride, tangent);
        return;
    }
    double rows[OWN][SIZE], weighted[OWN][SIZE], turning[SIZE][SIZE] = {{0}};
    for (int a = 0; a < OWN; a++) {
        double unit[OWN] = {0};
        unit[a] = 1;
        keel_corotation_forces(frame, unit, rows[a]);
        keel_corotation_forces(frame, stiffness + OWN * a, weighted[a]);
    }
    if (frame->chord->is_large) turning_stiffness(frame, own, turning);
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++) {
            double sum = (turning[slots[i]][slots[j]] + turning[slots[j]][slots[i]]) / 2;
            for (int a = 0; a < OWN; a++) sum += rows[a][slots[i]] * weighted[a][slots[j]];
            tangent[stride * i + j] = tangent[stride * j + i] = sum;
        }
}
