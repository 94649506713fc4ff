/* Truss and frame members. */
#include "mechanics/structure/member.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"

enum { SIZE = KEEL_MEMBER_MOTIONS, END = 6, AXIAL = 0, TWIST = 3, BENDING = 4 };

/* A plane of bending: where its deflection and rotation stand among a node's motions, and the sign that
 * makes the rotation a slope. */
typedef struct {
    int deflection, rotation, rigidity;
    double sign;
} bending_plane;

static const bending_plane PLANES[2] = {{1, 5, KEEL_EIZ, 1}, {2, 4, KEEL_EIY, -1}};

/* Integrals of Hermite's cubics over a unit length; a slope counts times the length. */
typedef double bending_table[BENDING][BENDING];
static const bending_table CURVATURES = {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}};
static const bending_table SLOPES_30 = {{36, 3, -36, 3}, {3, 4, -3, -1}, {-36, -3, 36, -3}, {3, -1, -3, 4}};
static const bending_table VALUES_420 = {
    {156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}};
static const double LOADS_60[BENDING][2] = {{21, 9}, {3, 2}, {9, 21}, {-2, -3}};

/* The four motions of the cubic from those of the nodes, by hinges: none, first, second, both. A hinged end
 * takes the slope at which its moment vanishes. */
static const bending_table SHAPES[4] = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}},
                                        {{1, 0, 0, 0}, {-1.5, 0, 1.5, -0.5}, {0, 0, 1, 0}, {0, 0, 0, 1}},
                                        {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {-1.5, -0.5, 1.5, 0}},
                                        {{1, 0, 0, 0}, {-1, 0, 1, 0}, {0, 0, 1, 0}, {-1, 0, 1, 0}}};

static double normalise(double *vector)
{
    double length = keel_length3(vector);
    for (int i = 0; i < 3; i++) vector[i] /= length;
    return length;
}

void keel_member_default_up(const double ends[6], double up[3])
{
    static const double UPRIGHT = 1e-3; /* the lean, in radians, below which a member counts as vertical */
    double run_x = ends[3] - ends[0], run_y = ends[4] - ends[1], rise = UPRIGHT * (ends[5] - ends[2]);
    bool is_upright = run_x * run_x + run_y * run_y < rise * rise;
    up[0] = is_upright;
    up[1] = 0;
    up[2] = !is_upright;
}

bool keel_member_place(keel_member *member, const keel_section *section, const keel_rigidity *rigidity,
                       const double ends[6])
{
    static const double PARALLEL = 1e-6;
    member->section = section;
    member->rigidity = rigidity;
    for (int i = 0; i < 3; i++) member->axes[0][i] = ends[3 + i] - ends[i];
    member->length = normalise(member->axes[0]);
    double up[3] = {section->up[0], section->up[1], section->up[2]};
    if (keel_dot3(up, up) == 0) keel_member_default_up(ends, up);
    keel_cross3(up, member->axes[0], member->axes[1]);
    double sine = normalise(member->axes[1]);
    keel_cross3(member->axes[0], member->axes[1], member->axes[2]);
    return member->length > 0 && sine * sine > PARALLEL * PARALLEL * keel_dot3(up, up);
}

static int hinges_of(const keel_member *member)
{
    const keel_section *section = member->section;
    return section->kind == KEEL_TRUSS ? 3 : section->hinged[0] + 2 * section->hinged[1];
}

static int motion_of(const bending_plane *plane, int i)
{
    return END * (i / 2) + (i % 2 ? plane->rotation : plane->deflection);
}

static double lever_of(const keel_member *member, const bending_plane *plane, int i)
{
    return i % 2 ? plane->sign * member->length : 1;
}

static void release(int hinges, const bending_table table, bending_table out)
{
    memcpy(out, table, sizeof(bending_table));
    for (int i = 0; hinges && i < BENDING; i++)
        for (int j = 0; j < BENDING; j++) {
            out[i][j] = 0;
            for (int k = 0; k < BENDING; k++)
                for (int l = 0; l < BENDING; l++)
                    out[i][j] += SHAPES[hinges][k][i] * table[k][l] * SHAPES[hinges][l][j];
        }
}

static void set_bending(const keel_member *member, const bending_table table, const double factors[2],
                        double *local)
{
    bending_table released;
    release(hinges_of(member), table, released);
    for (int p = 0; p < 2; p++)
        for (int i = 0; i < BENDING; i++)
            for (int j = 0; j < BENDING; j++)
                local[SIZE * motion_of(&PLANES[p], i) + motion_of(&PLANES[p], j)] =
                    factors[p] * released[i][j] * lever_of(member, &PLANES[p], i) *
                    lever_of(member, &PLANES[p], j);
}

static void set_pair(int motion, double own, double other, double *local)
{
    local[(SIZE + 1) * motion] = local[(SIZE + 1) * (END + motion)] = own;
    local[SIZE * motion + END + motion] = local[SIZE * (END + motion) + motion] = other;
}

static void vector_to_global(const keel_member *member, const double *local, size_t stride, double *global)
{
    for (int block = 0; block < SIZE; block += 3)
        for (int i = 0; i < 3; i++)
            global[(block + i) * stride] = member->axes[0][i] * local[block * stride] +
                                           member->axes[1][i] * local[(block + 1) * stride] +
                                           member->axes[2][i] * local[(block + 2) * stride];
}

static void matrix_to_global(const keel_member *member, const double *local, double *global)
{
    double half[SIZE * SIZE];
    for (int row = 0; row < SIZE; row++) vector_to_global(member, local + SIZE * row, 1, half + SIZE * row);
    for (int column = 0; column < SIZE; column++)
        vector_to_global(member, half + column, SIZE, global + column);
}

static void local_stiffness(const keel_member *member, double *local)
{
    const double *rigidity = member->rigidity->at;
    double length = member->length, cube = length * length * length;
    memset(local, 0, sizeof(double) * SIZE * SIZE);
    set_pair(AXIAL, rigidity[KEEL_EA] / length, -rigidity[KEEL_EA] / length, local);
    set_pair(TWIST, rigidity[KEEL_GJ] / length, -rigidity[KEEL_GJ] / length, local);
    const double factors[2] = {rigidity[PLANES[0].rigidity] / cube, rigidity[PLANES[1].rigidity] / cube};
    set_bending(member, CURVATURES, factors, local);
}

static void truss_stiffness(const keel_member *member, double *matrix)
{
    double stiffness = member->rigidity->at[KEEL_EA] / member->length;
    memset(matrix, 0, sizeof(double) * SIZE * SIZE);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            double entry = stiffness * (member->axes[0][i] * member->axes[0][j]);
            matrix[SIZE * i + j] = matrix[SIZE * (END + i) + END + j] = entry;
            matrix[SIZE * i + END + j] = matrix[SIZE * (END + i) + j] = -entry;
        }
}

void keel_member_stiffness(const keel_member *member, double *matrix)
{
    if (member->section->kind == KEEL_TRUSS) {
        truss_stiffness(member, matrix);
        return;
    }
    double local[SIZE * SIZE];
    local_stiffness(member, local);
    matrix_to_global(member, local, matrix);
}

void keel_member_mass(const keel_member *member, double *matrix)
{
    double mass = member->rigidity->at[KEEL_INERTIA] * member->length;
    double twisting = member->rigidity->at[KEEL_ROTARY] * member->length;
    double local[SIZE * SIZE] = {0};
    set_pair(AXIAL, mass / 3, mass / 6, local);
    set_pair(TWIST, twisting / 3, twisting / 6, local);
    set_bending(member, VALUES_420, (const double[]){mass / 420, mass / 420}, local);
    matrix_to_global(member, local, matrix);
}

static double mean_axial_force(const keel_member *member, const double *motions)
{
    double stretch[3];
    for (int i = 0; i < 3; i++) stretch[i] = motions[END + i] - motions[i];
    return member->rigidity->at[KEEL_EA] / member->length * keel_dot3(member->axes[0], stretch);
}

void keel_member_geometric_stiffness(const keel_member *member, const double *motions, double *matrix)
{
    double factor = mean_axial_force(member, motions) / (30 * member->length);
    double local[SIZE * SIZE] = {0};
    set_bending(member, SLOPES_30, (const double[]){factor, factor}, local);
    matrix_to_global(member, local, matrix);
}

static void local_loads(const keel_member *member, const keel_span_load *load, double *local)
{
    memset(local, 0, SIZE * sizeof(double));
    if (!load) return;
    double length = member->length;
    local[AXIAL] = length * (2 * load->at[0][0] + load->at[1][0]) / 6;
    local[END + AXIAL] = length * (load->at[0][0] + 2 * load->at[1][0]) / 6;
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++)
        for (int k = 0; k < BENDING; k++) {
            double clamped = LOADS_60[k][0] * load->at[0][plane->deflection] +
                             LOADS_60[k][1] * load->at[1][plane->deflection];
            for (int i = 0; i < BENDING; i++)
                local[motion_of(plane, i)] +=
                    SHAPES[hinges_of(member)][k][i] * clamped * length / 60 * lever_of(member, plane, i);
        }
}

void keel_member_loads(const keel_member *member, const keel_span_load *load, double *nodal)
{
    double local[SIZE];
    local_loads(member, load, local);
    vector_to_global(member, local, 1, nodal);
}

/* The forces just inside the first end. */
static void first_end_forces(const keel_member *member, const double *motions, const keel_span_load *load,
                             double forces[6])
{
    double loads[SIZE];
    local_loads(member, load, loads);
    memcpy(forces, loads, END * sizeof(double));
    forces[AXIAL] += mean_axial_force(member, motions);
    if (member->section->kind == KEEL_TRUSS) return;
    double stiffness[SIZE * SIZE], local[SIZE];
    local_stiffness(member, stiffness);
    for (int i = 0; i < SIZE; i++) local[i] = keel_dot3(member->axes[i % 3], motions + i - i % 3);
    for (int i = AXIAL + 1; i < END; i++)
        for (int j = 0; j < SIZE; j++) forces[i] -= stiffness[SIZE * i + j] * local[j];
}

void keel_member_forces(const keel_member *member, const double *motions, const keel_span_load *load,
                        double station, double forces[6])
{
    first_end_forces(member, motions, load, forces);
    double reach = station * member->length;
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++)
        forces[plane->rotation] -= plane->sign * reach * forces[plane->deflection];
    if (!load) return;
    for (int i = 0; i < 3; i++) {
        double first = load->at[0][i], rise = (load->at[1][i] - first) * station;
        forces[i] -= reach * (first + rise / 2);
        if (i != AXIAL)
            forces[PLANES[i - 1].rotation] += PLANES[i - 1].sign * reach * reach * (first / 2 + rise / 6);
    }
}
