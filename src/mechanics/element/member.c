/* Truss and frame members. */
#include "mechanics/element/member.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/cell.h"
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
    return section->kind == KEEL_TRUSS
               ? 3
               : keel_section_is_hinged(section, 0) + 2 * keel_section_is_hinged(section, 1);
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

static keel_span_integrals whole_of(const keel_member *member, const keel_span_load *load)
{
    return keel_span_integrate(load, member->length, (keel_station){.place = 1});
}

/* Something to be integrated over the fraction of a member's length. */
typedef struct {
    const keel_member_state *state;
    void (*add)(const keel_member_state *state, double place, const double forces[6], double weight,
                double *sum);
} integrand;

/* The point loads are on the sides on which they are of `side`. */
static void integrate_between(const integrand *term, double start, double end, keel_station side, double *sum)
{
    enum { DEGREE = 7 }; /* the square of a slope times a cubic force, or the square of a cubic moment */
    if (end == start) return;
    keel_rule rule;
    keel_cell_rule(KEEL_CELL_LINE2, DEGREE, &rule);
    for (int k = 0; k < rule.count; k++) {
        double forces[END];
        const keel_span_piece here = {.from = start + (end - start) * (1 + rule.natural[k][0]) / 2};
        keel_member_forces(term->state,
                           (keel_station){.place = side.place, .is_before = side.is_before, .follows = &here},
                           forces);
        term->add(term->state, here.from, forces, rule.weight[k] * (end - start) / 2, sum);
    }
}

/* In a step of a derivative the bounds move with the point loads, and one at an end opens a further length.
 */
static void integrate(const integrand *term, double *sum)
{
    const keel_span_load *load = &term->state->load;
    double start = 0;
    keel_station bound = keel_span_station(load, 0, true);
    for (;;) {
        integrate_between(term, start, keel_station_place(bound), bound, sum);
        start = keel_station_place(bound);
        if (bound.place == 1) break;
        bound = keel_span_station(load, keel_span_next_break(load, bound.place), true);
    }
    integrate_between(term, start, 1, (keel_station){.place = 1}, sum);
}

/* By local motion, the rotation about each axis at a place and its derivative along the member. */
static void rotations_at(const keel_member *member, double s, double turns[3][SIZE], double rates[3][SIZE])
{
    const double slopes[BENDING] = {6 * s * (s - 1), (1 - s) * (1 - 3 * s), 6 * s * (1 - s), s * (3 * s - 2)};
    const double curvatures[BENDING] = {12 * s - 6, 6 * s - 4, 6 - 12 * s, 6 * s - 2};
    double length = member->length;
    memset(turns, 0, 3 * sizeof *turns);
    memset(rates, 0, 3 * sizeof *rates);
    turns[0][TWIST] = 1 - s;
    turns[0][END + TWIST] = s;
    rates[0][TWIST] = -1 / length;
    rates[0][END + TWIST] = 1 / length;
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++)
        for (int i = 0; i < BENDING; i++)
            for (int k = 0; k < BENDING; k++) {
                double share =
                    plane->sign * SHAPES[hinges_of(member)][k][i] * lever_of(member, plane, i) / length;
                turns[plane->rotation - TWIST][motion_of(plane, i)] += share * slopes[k];
                rates[plane->rotation - TWIST][motion_of(plane, i)] += share * curvatures[k] / length;
            }
}

/* The matrix of the energy factor * (left . motions) * (right . motions) / 2. */
static void add_product(double factor, const double *left, const double *right, double *local)
{
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; left[i] != 0 && j < SIZE; j++) {
            double half = factor / 2 * left[i] * right[j];
            local[SIZE * i + j] += half;
            local[SIZE * j + i] += half;
        }
}

/* The energy N (ry^2 + rz^2) / 2 of the rotation r. */
static void add_axial_work(const keel_member_state *state, double place, const double forces[6],
                           double weight, double *local)
{
    double turns[3][SIZE], rates[3][SIZE];
    rotations_at(state->member, place, turns, rates);
    for (int axis = 1; axis < 3; axis++)
        add_product(weight * state->member->length * forces[AXIAL], turns[axis], turns[axis], local);
}

/* The energy -(M . (r x r') + rx (Vy ry + Vz rz)) / 2: the second-order strains of a rod in its rotation
 * vector r. Moments are then semitangential, and balance at a joint (Argyris et al., 1979). */
static void add_moment_work(const keel_member_state *state, double place, const double forces[6],
                            double weight, double *local)
{
    double turns[3][SIZE], rates[3][SIZE], length = weight * state->member->length;
    rotations_at(state->member, place, turns, rates);
    for (int axis = 0; axis < 3; axis++) {
        int next = (axis + 1) % 3, last = (axis + 2) % 3;
        add_product(-length * forces[TWIST + axis], turns[next], rates[last], local);
        add_product(length * forces[TWIST + axis], turns[last], rates[next], local);
        if (axis > 0) add_product(-length * forces[axis], turns[0], turns[axis], local);
    }
}

static const double AT_REST[SIZE];

void keel_member_geometric_stiffness(const keel_member *member, const double *motions, bool twists,
                                     double *matrix)
{
    double factor = mean_axial_force(member, motions) / (30 * member->length);
    double local[SIZE * SIZE] = {0};
    set_bending(member, SLOPES_30, (const double[]){factor, factor}, local);
    if (twists) {
        keel_member_state state;
        keel_member_settle(member, motions, (keel_span_load){0}, &state);
        integrate(&(integrand){.state = &state, .add = add_moment_work}, local);
    }
    matrix_to_global(member, local, matrix);
}

void keel_member_span_stiffness(const keel_member *member, const keel_span_load *load, bool twists,
                                double *matrix)
{
    double local[SIZE * SIZE] = {0};
    keel_member_state held;
    keel_member_settle(member, AT_REST, *load, &held);
    integrate(&(integrand){.state = &held, .add = add_axial_work}, local);
    if (twists) integrate(&(integrand){.state = &held, .add = add_moment_work}, local);
    matrix_to_global(member, local, matrix);
}

static void add_strain_work(const keel_member_state *state, double place, const double forces[6],
                            double weight, double *work)
{
    static const int RIGIDITIES[4] = {KEEL_EA, KEEL_GJ, KEEL_EIY, KEEL_EIZ};
    const double actions[4] = {forces[AXIAL], forces[TWIST], forces[TWIST + 1], forces[TWIST + 2]};
    (void)place;
    for (int i = 0; i < 4; i++) {
        double rigidity = state->member->rigidity->at[RIGIDITIES[i]];
        if (rigidity > 0) *work += weight * state->member->length * actions[i] * actions[i] / rigidity;
    }
}

double keel_member_span_work(const keel_member *member, const keel_span_load *load)
{
    double work = 0;
    keel_member_state held;
    keel_member_settle(member, AT_REST, *load, &held);
    integrate(&(integrand){.state = &held, .add = add_strain_work}, &work);
    return work;
}

/* The work of the loads on each shape function, written as a cubic of the distance from the second end. */
static void local_loads(const keel_member *member, const keel_span_integrals *whole, double *local)
{
    double length = member->length;
    memset(local, 0, SIZE * sizeof(double));
    local[AXIAL] = whole->force[1][AXIAL] / length;
    local[END + AXIAL] = whole->force[0][AXIAL] - local[AXIAL];
    local[TWIST] = whole->torque[1] / length;
    local[END + TWIST] = whole->torque[0] - local[TWIST];
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++) {
        int d = plane->deflection;
        double linear = whole->force[1][d] / length, square = 2 * whole->force[2][d] / (length * length),
               cube = 6 * whole->force[3][d] / (length * length * length);
        const double clamped[BENDING] = {3 * square - 2 * cube, square - cube,
                                         whole->force[0][d] - 3 * square + 2 * cube,
                                         2 * square - linear - cube};
        for (int k = 0; k < BENDING; k++)
            for (int i = 0; i < BENDING; i++)
                local[motion_of(plane, i)] +=
                    SHAPES[hinges_of(member)][k][i] * clamped[k] * lever_of(member, plane, i);
    }
}

void keel_member_loads(const keel_member *member, const keel_span_load *load, double *nodal)
{
    double local[SIZE];
    keel_span_integrals whole = whole_of(member, load);
    local_loads(member, &whole, local);
    vector_to_global(member, local, 1, nodal);
}

void keel_member_settle(const keel_member *member, const double *motions, keel_span_load load,
                        keel_member_state *out)
{
    double loads[SIZE] = {0};
    out->member = member;
    out->load = load;
    out->whole = whole_of(member, &load);
    memcpy(out->motions, motions, sizeof out->motions);
    if (load.count > 0) local_loads(member, &out->whole, loads);
    memcpy(out->first, loads, sizeof out->first);
    out->first[AXIAL] += mean_axial_force(member, motions);
    if (member->section->kind == KEEL_TRUSS) return;
    double stiffness[SIZE * SIZE], local[SIZE];
    local_stiffness(member, stiffness);
    for (int i = 0; i < SIZE; i++) local[i] = keel_dot3(member->axes[i % 3], motions + i - i % 3);
    for (int i = AXIAL + 1; i < END; i++)
        for (int j = 0; j < SIZE; j++) out->first[i] -= stiffness[SIZE * i + j] * local[j];
}

void keel_member_forces(const keel_member_state *state, keel_station station, double forces[6])
{
    double length = state->member->length, reach = keel_station_place(station) * length;
    keel_span_integrals loads = keel_span_integrate(&state->load, length, station);
    for (int i = 0; i < 3; i++) forces[i] = state->first[i] - loads.force[0][i];
    forces[TWIST] = state->first[TWIST] - loads.torque[0];
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++)
        forces[plane->rotation] =
            state->first[plane->rotation] +
            plane->sign * (loads.force[1][plane->deflection] - reach * state->first[plane->deflection]);
}

/* The chord, plus the curvature integrated twice and brought back to zero at both ends. That needs no
 * rotation of a node, and so holds at a hinge. */
void keel_member_motions(const keel_member_state *state, keel_station station, double motions[6])
{
    const keel_member *member = state->member;
    const double *rigidity = member->rigidity->at, *ends = state->motions;
    double length = member->length, s = keel_station_place(station), x = s * length;
    keel_span_integrals loads = keel_span_integrate(&state->load, length, station);
    double local[END] = {0}, chord[3];
    for (int i = 0; i < 3; i++) chord[i] = ends[END + i] - ends[i];
    local[AXIAL] = (s * state->whole.force[1][AXIAL] - loads.force[1][AXIAL]) / rigidity[KEEL_EA];
    local[TWIST] = (1 - s) * keel_dot3(member->axes[0], ends + TWIST) +
                   s * keel_dot3(member->axes[0], ends + END + TWIST);
    if (rigidity[KEEL_GJ] > 0)
        local[TWIST] += (s * state->whole.torque[1] - loads.torque[1]) / rigidity[KEEL_GJ];
    for (const bending_plane *plane = PLANES; plane < PLANES + 2; plane++) {
        int d = plane->deflection;
        double slope = keel_dot3(member->axes[d], chord) / length, bending = rigidity[plane->rigidity];
        if (member->section->kind == KEEL_FRAME && bending > 0) {
            double moment = plane->sign * state->first[plane->rotation], shear = state->first[d];
            double last = length * length * (moment / 2 - shear * length / 6) + state->whole.force[3][d];
            local[d] = (x * x * (moment / 2 - shear * x / 6) + loads.force[3][d] - s * last) / bending;
            slope += (x * (moment - shear * x / 2) + loads.force[2][d] - last / length) / bending;
        }
        local[plane->rotation] = plane->sign * slope;
    }
    for (int block = 0; block < END; block += 3)
        for (int i = 0; i < 3; i++)
            motions[block + i] = member->axes[0][i] * local[block] + member->axes[1][i] * local[block + 1] +
                                 member->axes[2][i] * local[block + 2];
    for (int i = 0; i < 3; i++) motions[i] += (1 - s) * ends[i] + s * ends[END + i];
}
