/* What is integrated along a member: its mass, its foundation, its initial-stress stiffness and its work. */
#include <math.h>
#include <string.h>

#include "mechanics/element/member.h"
#include "mechanics/mesh/vector.h"

enum { SIZE = KEEL_MEMBER_MOTIONS, END = 6, FOUR = KEEL_FLEXURE_MOTIONS, TWIST = KEEL_BEAM_TWIST };
enum { DEGREE = 7 }; /* the square of a slope times a cubic force, or the square of a cubic moment */

static const double AT_REST[SIZE];

/* A linear function of four of the local motions. */
typedef struct {
    const int *slots;
    double weights[FOUR];
} form;

/* The motion of a section. */
typedef struct {
    form moves[3], slopes[2]; /* its displacements, and the derivatives of the last two */
    form turns[3], rates[3];  /* its rotation, and the derivative of that */
} section_motion;

/* A quadratic energy under construction. */
typedef struct {
    const keel_beam *beam;
    const keel_member_state *state; /* NULL for one that needs no forces */
    bool twists;
    double ends[KEEL_BEAM_FLEXURES][FOUR][FOUR];
    double *matrix; /* its symmetric part counts */
} energy;

static void open_energy(const keel_beam *beam, const keel_member_state *state, double *matrix, energy *out)
{
    out->beam = beam;
    out->state = state;
    out->twists = beam->at[KEEL_GJ] != 0 || beam->at[KEEL_ROTARY] != 0;
    out->matrix = matrix;
    for (int f = 0; f < KEEL_BEAM_FLEXURES; f++) {
        keel_flexure_ends(&beam->flexures[f], out->ends[f]);
        for (int k = 0; k < FOUR; k++)
            for (int i = 0; i < FOUR; i++) out->ends[f][k][i] *= keel_beam_sign(f, i);
    }
}

static void close_energy(const energy *e, double *global)
{
    double *local = e->matrix;
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < i; j++)
            local[SIZE * i + j] = local[SIZE * j + i] = (local[SIZE * i + j] + local[SIZE * j + i]) / 2;
    keel_beam_matrix_to_global(e->beam, local, global);
}

static inline void set_form(const energy *e, int f, double sign, const double shape[FOUR], form *out)
{
    out->slots = keel_beam_slots[f];
    for (int i = 0; i < FOUR; i++)
        out->weights[i] = sign * (shape[0] * e->ends[f][0][i] + shape[1] * e->ends[f][1][i] +
                                  shape[2] * e->ends[f][2][i] + shape[3] * e->ends[f][3][i]);
}

static void motion_at(const energy *e, double place, section_motion *out)
{
    static const int AXIAL[FOUR] = {0, END};
    double share = keel_beam_axial_share(e->beam, place), shapes[KEEL_FLEXURE_SHAPES][FOUR];
    out->moves[0] = (form){.slots = AXIAL, .weights = {1 - share, share}};
    for (int f = 0; f < TWIST; f++) {
        keel_flexure_shapes(&e->beam->flexures[f], place, shapes);
        set_form(e, f, 1, shapes[KEEL_FLEXURE_VALUE], &out->moves[1 + f]);
        set_form(e, f, 1, shapes[KEEL_FLEXURE_SLOPE], &out->slopes[f]);
        set_form(e, f, keel_beam_sign(f, 1), shapes[KEEL_FLEXURE_TURN], &out->turns[2 - f]);
        set_form(e, f, keel_beam_sign(f, 1), shapes[KEEL_FLEXURE_CURVATURE], &out->rates[2 - f]);
    }
    out->turns[0] = out->rates[0] = (form){.slots = AXIAL};
    if (!e->twists) return;
    keel_flexure_shapes(&e->beam->flexures[TWIST], place, shapes);
    set_form(e, TWIST, 1, shapes[KEEL_FLEXURE_VALUE], &out->turns[0]);
    set_form(e, TWIST, 1, shapes[KEEL_FLEXURE_SLOPE], &out->rates[0]);
}

/* Adds the energy factor * left * right / 2. */
static inline void add(const energy *e, double factor, const form *left, const form *right)
{
    for (int i = 0; factor != 0 && i < FOUR; i++) {
        double *row = e->matrix + SIZE * left->slots[i], weight = factor * left->weights[i];
        for (int j = 0; j < FOUR; j++) row[right->slots[j]] += weight * right->weights[j];
    }
}

/* Something to be integrated along a member. `weight` is a length. */
typedef void integrand(const energy *e, keel_station station, double weight);

static void integrate_panel(const energy *e, integrand *term, double start, double end, keel_station side)
{
    keel_rule rule;
    keel_cell_rule(KEEL_CELL_LINE2, DEGREE, &rule);
    for (int k = 0; k < rule.count; k++) {
        keel_span_piece here;
        side.follows = &here;
        here.from = start + (end - start) * (1 + rule.natural[k][0]) / 2;
        term(e, side, rule.weight[k] * (end - start) / 2 * e->beam->length);
    }
}

/* Panels grow away from the ends, where warping decays. The point loads are on the sides on which they are of
 * `side`. */
static void integrate_between(const energy *e, integrand *term, double start, double end, keel_station side)
{
    static const double DEPTHS[] = {1.5, 4.5, 12}; /* in lengths of decay; each panel is then good to 1e-5 */
    enum { COUNT = sizeof DEPTHS / sizeof *DEPTHS };
    const keel_flexure *twist = &e->beam->flexures[TWIST];
    double decay = twist->hinged[0] && twist->hinged[1] && !(e->state && e->state->load.count > 0)
                       ? 0
                       : keel_flexure_decay(twist);
    for (int i = 0; decay > DEPTHS[0] && i < 2 * COUNT; i++) {
        double depth = fmin(DEPTHS[i < COUNT ? i : 2 * COUNT - 1 - i] / decay, 0.5);
        double cut = i < COUNT ? depth : 1 - depth;
        if (cut <= start || cut >= end) continue;
        integrate_panel(e, term, start, cut, side);
        start = cut;
    }
    if (end != start) integrate_panel(e, term, start, end, side);
}

/* In a step of a derivative the bounds move with the point loads, and one at an end opens a further length.
 */
static void integrate(const energy *e, integrand *term)
{
    static const keel_span_load UNLOADED;
    const keel_span_load *load = e->state ? &e->state->load : &UNLOADED;
    double start = 0;
    keel_station bound = keel_span_station(load, 0, true);
    for (;;) {
        integrate_between(e, term, start, keel_station_place(bound), bound);
        start = keel_station_place(bound);
        if (bound.place == 1) break;
        bound = keel_span_station(load, keel_span_next_break(load, bound.place), true);
    }
    integrate_between(e, term, start, 1, (keel_station){.place = 1});
}

static void add_bedding(const energy *e, keel_station station, double weight)
{
    const double *bedding = e->beam->at + KEEL_BEDDING;
    double c = e->beam->cosine, s = e->beam->sine;
    section_motion m;
    motion_at(e, keel_station_place(station), &m);
    add(e, weight * bedding[0], &m.moves[0], &m.moves[0]);
    add(e, weight * (c * c * bedding[1] + s * s * bedding[2]), &m.moves[1], &m.moves[1]);
    add(e, weight * (s * s * bedding[1] + c * c * bedding[2]), &m.moves[2], &m.moves[2]);
    add(e, weight * 2 * c * s * (bedding[2] - bedding[1]), &m.moves[1], &m.moves[2]);
}

/* Between the translations of the two nodes: `own` and `other` times a matrix of 3 x 3. */
static void set_bar(double block[3][3], double own, double other, double *matrix)
{
    memset(matrix, 0, sizeof(double) * SIZE * SIZE);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            matrix[SIZE * i + j] = matrix[SIZE * (END + i) + END + j] = own * block[i][j];
            matrix[SIZE * i + END + j] = matrix[SIZE * (END + i) + j] = other * block[i][j];
        }
}

/* That matrix for a bar that has `along` in its own direction and `across` in the others. */
static void set_truss(const keel_member *member, double along, double across, double other, double *matrix)
{
    double block[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            block[i][j] = (along - across) * (member->axes[0][i] * member->axes[0][j]) + (i == j) * across;
    set_bar(block, 1, other, matrix);
}

void keel_member_stiffness(const keel_member *member, double *matrix)
{
    if (member->section->kind == KEEL_TRUSS) {
        set_truss(member, member->rigidity->at[KEEL_EA] / member->length, 0, -1, matrix);
        return;
    }
    double local[SIZE * SIZE];
    keel_beam beam;
    energy e;
    keel_beam_open(member, &beam);
    keel_beam_stiffness(&beam, local);
    if (keel_dot3(beam.at + KEEL_BEDDING, beam.at + KEEL_BEDDING) == 0) {
        keel_beam_matrix_to_global(&beam, local, matrix);
        return;
    }
    open_energy(&beam, NULL, local, &e);
    integrate(&e, add_bedding);
    close_energy(&e, matrix);
}

/* The centroid moves with the shear centre and the twist about it. */
static void add_mass(const energy *e, keel_station station, double weight)
{
    const double *at = e->beam->at, *centre = e->beam->centre;
    double mass = weight * at[KEEL_INERTIA];
    section_motion m;
    motion_at(e, keel_station_place(station), &m);
    for (int i = 0; i < 3; i++) {
        add(e, mass, &m.moves[i], &m.moves[i]);
        add(e, weight * at[KEEL_ROTARY + i], &m.turns[i], &m.turns[i]);
    }
    add(e, mass * (centre[0] * centre[0] + centre[1] * centre[1]), &m.turns[0], &m.turns[0]);
    add(e, 2 * mass * centre[1], &m.moves[1], &m.turns[0]);
    add(e, -2 * mass * centre[0], &m.moves[2], &m.turns[0]);
    if (at[KEEL_EIW] != 0)
        add(e, weight * at[KEEL_ROTARY + 1] * at[KEEL_EIW] / at[KEEL_EIY], &m.rates[0], &m.rates[0]);
}

void keel_member_mass(const keel_member *member, double *matrix)
{
    if (member->section->kind == KEEL_TRUSS) {
        double third = member->rigidity->at[KEEL_INERTIA] * member->length / 3;
        set_truss(member, third, third, 0.5, matrix);
        return;
    }
    double local[SIZE * SIZE] = {0};
    keel_beam beam;
    energy e;
    keel_beam_open(member, &beam);
    open_energy(&beam, NULL, local, &e);
    integrate(&e, add_mass);
    close_energy(&e, matrix);
}

/* The work of the forces on the second-order strains of a rod along the shear centre, in its rotation vector
 * r and its deflections v and w: N (v'^2 + w'^2) / 2 - M . (r x r') / 2 + rx (Vy (w' + ry / 2) - Vz (v' - rz
 * / 2)) + Wagner's term. Moments are then semitangential, and balance at a joint (Argyris et al., 1979). */
static void add_initial_stress(const energy *e, keel_station station, double weight)
{
    double forces[END];
    section_motion m;
    keel_member_principal_forces(e->state, station, forces);
    for (int i = 0; i < END; i++) forces[i] *= weight;
    motion_at(e, keel_station_place(station), &m);
    for (int f = 0; f < TWIST; f++) add(e, forces[KEEL_X], &m.slopes[f], &m.slopes[f]);
    if (!e->twists) return;
    add(e, keel_beam_wagner_moment(e->beam, forces), &m.rates[0], &m.rates[0]);
    forces[KEEL_RY] -= forces[KEEL_X] * e->beam->centre[1];
    forces[KEEL_RZ] += forces[KEEL_X] * e->beam->centre[0];
    for (int axis = 0; axis < 3; axis++) {
        int next = (axis + 1) % 3, last = (axis + 2) % 3;
        add(e, -forces[KEEL_RX + axis], &m.turns[next], &m.rates[last]);
        add(e, forces[KEEL_RX + axis], &m.turns[last], &m.rates[next]);
    }
    for (int f = 0; f < TWIST; f++) {
        add(e, forces[1 + f], &m.turns[0], &m.turns[1 + f]);
        add(e, 2 * keel_beam_sign(f, 1) * forces[1 + f], &m.turns[0], &m.slopes[1 - f]);
    }
}

/* A force at `arm` from the shear centre works on the second-order motion r x (r x arm) / 2 of its point. */
static void add_arm(const energy *e, double place, const double force[3], const double arm[2])
{
    section_motion m;
    motion_at(e, place, &m);
    for (int i = 0; i < 3; i++) {
        add(e, force[1] * arm[0] + force[2] * arm[1], &m.turns[i], &m.turns[i]);
        for (int k = 0; k < 2; k++) add(e, -force[i] * arm[k], &m.turns[i], &m.turns[1 + k]);
    }
}

static void add_load_arm(const energy *e, const keel_span_piece *piece)
{
    double arm[2] = {piece->arm[0] - e->state->warping.centre[0],
                     piece->arm[1] - e->state->warping.centre[1]};
    double force[3], width = piece->to - piece->from;
    if ((arm[0] == 0 && arm[1] == 0) || (piece->term_count > 0 && width <= 0)) return;
    keel_beam_turn(e->beam, 1, arm);
    keel_rule rule;
    keel_cell_rule(KEEL_CELL_LINE2, piece->term_count > 0 ? DEGREE : 1, &rule);
    for (int k = 0; k < rule.count; k++) {
        double place = piece->from + width * (1 + rule.natural[k][0]) / 2;
        keel_span_piece_force(piece, place, force);
        for (int i = 0; piece->term_count > 0 && i < 3; i++)
            force[i] *= rule.weight[k] * width / 2 * e->beam->length;
        keel_beam_turn(e->beam, 1, force + 1);
        add_arm(e, place, force, arm);
    }
}

/* An end that turns about a pin's axis has the second-order rotation (node's) x (its own) / 2. */
static void add_pin(const energy *e, int end, const double moments[3])
{
    section_motion m;
    motion_at(e, end, &m);
    for (int axis = 0; axis < 3; axis++) {
        const int slots[FOUR] = {END * end + KEEL_RX + axis};
        const form node = {.slots = slots, .weights = {1}};
        add(e, moments[(axis + 2) % 3], &node, &m.turns[(axis + 1) % 3]);
        add(e, -moments[(axis + 1) % 3], &node, &m.turns[(axis + 2) % 3]);
    }
}

static void add_end(const energy *e, int end)
{
    const keel_beam *beam = e->beam;
    const keel_section *section = beam->member->section;
    bool is_pinned =
        e->twists && section->released[end] >> KEEL_RX & 7 && !keel_section_is_hinged(section, end);
    if (!beam->is_eccentric && !is_pinned) return;
    double forces[END]; /* that the node exerts */
    keel_member_principal_forces(e->state, (keel_station){.place = end, .is_before = !end}, forces);
    for (int i = 0; !end && i < END; i++) forces[i] = -forces[i];
    add_arm(e, end, forces,
            (const double[]){-beam->centroid[0] - beam->centre[0], -beam->centroid[1] - beam->centre[1]});
    if (is_pinned) add_pin(e, end, forces + KEEL_RX);
}

static void initial_stress(const keel_member *member, const double *motions, const keel_span_load *load,
                           bool twists, double *matrix)
{
    double local[SIZE * SIZE] = {0};
    keel_member_state state;
    energy e;
    keel_member_settle(member, motions, *load, &state);
    open_energy(&state.beam, &state, local, &e);
    e.twists = twists;
    integrate(&e, add_initial_stress);
    for (size_t i = 0; i < load->count; i++) add_load_arm(&e, &load->pieces[i]);
    for (int end = 0; end < 2; end++) add_end(&e, end);
    close_energy(&e, matrix);
}

void keel_member_geometric_stiffness(const keel_member *member, const double *motions, bool twists,
                                     double *matrix)
{
    if (member->section->kind == KEEL_FRAME) {
        initial_stress(member, motions, &(keel_span_load){0}, twists, matrix);
        return;
    }
    double stretch[3], length = member->length;
    keel_subtract3(motions + END, motions, stretch);
    set_truss(member, 0,
              member->rigidity->at[KEEL_EA] * keel_dot3(member->axes[0], stretch) / (length * length), -1,
              matrix);
}

void keel_member_span_stiffness(const keel_member *member, const keel_span_load *load, bool twists,
                                double *matrix)
{
    initial_stress(member, AT_REST, load, twists, matrix);
}

static void add_strain_work(const energy *e, keel_station station, double weight)
{
    static const int RIGIDITIES[END] = {KEEL_EA, KEEL_GAY, KEEL_GAZ, KEEL_GJ, KEEL_EIY, KEEL_EIZ};
    double forces[END], bimoment[2];
    keel_member_principal_forces(e->state, station, forces);
    keel_member_bimoment(e->state, station, bimoment);
    for (int i = 0; i < END; i++) {
        double rigidity = e->beam->at[RIGIDITIES[i]],
               straining = forces[i] - (i == KEEL_RX ? bimoment[1] : 0);
        if (rigidity > 0) *e->matrix += weight * forces[i] * straining / rigidity;
    }
}

double keel_member_span_work(const keel_member *member, const keel_span_load *load)
{
    double work = 0;
    keel_member_state held;
    keel_member_settle(member, AT_REST, *load, &held);
    integrate(&(energy){.beam = &held.beam, .state = &held, .matrix = &work}, add_strain_work);
    return work;
}
