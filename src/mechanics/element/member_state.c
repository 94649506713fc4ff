/* A member under loads: its nodal forces, and its forces and motions at any section. */
#include <string.h>

#include "mechanics/element/member.h"
#include "mechanics/mesh/vector.h"

enum { SIZE = KEEL_MEMBER_MOTIONS, END = 6, FOUR = KEEL_FLEXURE_MOTIONS, TWIST = KEEL_BEAM_TWIST };

/* In the principal axes, with torques about the shear centre. */
static inline void integrate_loads(const keel_member_state *state, keel_station station,
                                   keel_span_integrals *sum)
{
    const keel_beam *beam = &state->beam;
    memset(sum, 0, sizeof *sum);
    keel_span_integrate(&state->load, beam->length, station, sum);
    if (state->is_bedded)
        keel_span_integrate(&(keel_span_load){.count = 1, .pieces = &state->bedding}, beam->length, station,
                            sum);
    for (int k = 0; (beam->is_eccentric || beam->sine != 0) && k < KEEL_SPAN_ORDERS; k++) {
        keel_beam_turn(beam, 1, sum->force[k] + 1);
        keel_beam_turn(beam, 1, sum->moment[k] + 1);
        sum->moment[k][0] -= beam->centre[0] * sum->force[k][2] - beam->centre[1] * sum->force[k][1];
    }
}

/* The bending moment that the loads cause in a plane, for order 1, and its integrals. */
static double bending_integral(const keel_span_integrals *loads, int plane, int order)
{
    return loads->force[order][1 + plane] - keel_beam_sign(plane, 1) * loads->moment[order - 1][2 - plane];
}

/* The deflection and the turn at `x`, if both are zero at the first end, which has that shear and moment. */
static inline void bend(const keel_member_state *state, int plane, const double first[2], double x,
                        const keel_span_integrals *loads, double out[2])
{
    const keel_flexure *flexure = &state->beam.flexures[plane];
    out[0] = out[1] = 0;
    if (flexure->bending == 0) return;
    double gradient[2] = {state->load.strain[1], state->load.strain[2]}, shear = first[0], moment = first[1];
    keel_beam_turn(&state->beam, 1, gradient);
    moment -= flexure->bending * gradient[plane];
    double flexibility = 1 / flexure->bending;
    out[0] = (x * x * (moment / 2 - shear * x * (1.0 / 6)) + bending_integral(loads, plane, 3)) * flexibility;
    out[1] = (x * (moment - shear * x / 2) + bending_integral(loads, plane, 2)) * flexibility;
    if (flexure->shear > 0) out[0] += (shear * x - loads->force[1][1 + plane]) / flexure->shear;
}

static bool is_loaded(const keel_member_state *state, int f)
{
    const keel_span_load *load = &state->load;
    if (f == TWIST) {
        for (size_t i = 0; i < load->count; i++)
            if (!keel_warping_ignores(state->warping.centre, &load->pieces[i])) return true;
        return false;
    }
    for (int k = 0; k < KEEL_SPAN_ORDERS; k++)
        if (state->whole.force[k][1 + f] != 0 || state->whole.moment[k][2 - f] != 0) return true;
    return load->strain[1] != 0 || load->strain[2] != 0;
}

/* The reactions and the end slopes of a flexure on simple supports. */
static void support_simply(const keel_member_state *state, int f, double simple[FOUR])
{
    const keel_flexure *flexure = &state->beam.flexures[f];
    const keel_span_integrals *whole = &state->whole;
    double length = flexure->length, ends[2];
    simple[0] = (f == TWIST ? whole->moment[1][0] : bending_integral(whole, f, 1)) / length;
    simple[2] = (f == TWIST ? whole->moment[0][0] : whole->force[0][1 + f]) - simple[0];
    simple[1] = simple[3] = 0;
    bool needs_slopes = !flexure->hinged[0] || !flexure->hinged[1];
    if (needs_slopes && f != TWIST) {
        bend(state, f, (const double[]){simple[0], 0}, length, whole, ends);
        simple[1] = -ends[0] / length;
        simple[3] = simple[1] + ends[1];
    }
    for (int end = 0; needs_slopes && f == TWIST && end < 2; end++) {
        keel_member_bimoment(state, (keel_station){.place = end, .is_before = !end}, ends);
        simple[1 + 2 * end] = ((end ? -simple[2] : simple[0]) - ends[1]) / flexure->torsion;
    }
}

/* Into zeros. */
static void local_loads(const keel_member_state *state, double *local)
{
    const keel_beam *beam = &state->beam;
    double total = state->whole.force[0][0], share = keel_beam_axial_share(beam, 0.5);
    local[0] = share == 0.5
                   ? state->whole.force[1][0] / beam->length - beam->at[KEEL_EA] * state->load.strain[0]
                   : (1 - share) * total;
    local[END] = total - local[0];
    for (int f = 0; f < KEEL_BEAM_FLEXURES; f++) {
        if (!is_loaded(state, f)) continue;
        double simple[FOUR], nodal[FOUR];
        support_simply(state, f, simple);
        keel_flexure_loads(&beam->flexures[f], simple, nodal);
        for (int i = 0; i < FOUR; i++) local[keel_beam_slots[f][i]] = keel_beam_sign(f, i) * nodal[i];
    }
}

static void open_state(const keel_member *member, const keel_span_load *load, keel_member_state *out)
{
    keel_beam_open(member, &out->beam);
    out->load = *load;
    out->is_bedded = false;
    out->warping = (keel_warping){.length = member->length,
                                  .decay = keel_flexure_decay(&out->beam.flexures[TWIST]),
                                  .centre = {out->beam.centre[0], out->beam.centre[1]}};
    keel_beam_turn(&out->beam, -1, out->warping.centre);
}

void keel_member_loads(const keel_member *member, const keel_span_load *load, double *nodal)
{
    keel_member_state state;
    double local[SIZE] = {0};
    open_state(member, load, &state);
    integrate_loads(&state, (keel_station){.place = 1}, &state.whole);
    local_loads(&state, local);
    keel_beam_forces_to_global(&state.beam, local, nodal);
}

/* A foundation pushes back on the cubic that the nodes' motions give the element. */
static void press_foundation(keel_member_state *state)
{
    const keel_beam *beam = &state->beam;
    double length = beam->length, stretch = state->motions[END] - state->motions[0];
    double(*terms)[3] = state->bedding.terms, start = keel_beam_axial_share(beam, 0);
    state->is_bedded = true;
    state->bedding = (keel_span_piece){
        .to = 1, .term_count = FOUR, .arm = {state->warping.centre[0], state->warping.centre[1]}};
    terms[0][0] = state->motions[0] + start * stretch;
    terms[1][0] = (keel_beam_axial_share(beam, 1) - start) * stretch;
    for (int f = 0; f < TWIST; f++) {
        double ends[FOUR][FOUR], own[FOUR] = {0};
        keel_flexure_ends(&beam->flexures[f], ends);
        for (int i = 0; i < FOUR; i++)
            for (int k = 0; k < FOUR; k++)
                own[i] += ends[i][k] * keel_beam_sign(f, k) * state->motions[keel_beam_slots[f][k]];
        double rise = own[2] - own[0], even = length * (own[1] - own[3]) / 2;
        double odd = (length * (own[1] + own[3]) / 2 - rise) * keel_flexure_slenderness(&beam->flexures[f]);
        const double cubic[FOUR] = {own[0], rise + even + odd, -even - 3 * odd, 2 * odd};
        for (int n = 0; n < FOUR; n++) terms[n][1 + f] = cubic[n];
    }
    for (int n = 0; n < FOUR; n++) {
        keel_beam_turn(beam, -1, terms[n] + 1);
        for (int i = 0; i < 3; i++) terms[n][i] *= -beam->at[KEEL_BEDDING + i];
    }
}

void keel_member_settle(const keel_member *member, const double *motions, keel_span_load load,
                        keel_member_state *out)
{
    double loads[SIZE] = {0}, forces[SIZE];
    open_state(member, &load, out);
    keel_beam_motions_to_local(&out->beam, motions, out->motions);
    if (keel_dot3(out->beam.at + KEEL_BEDDING, out->beam.at + KEEL_BEDDING) > 0) press_foundation(out);
    integrate_loads(out, (keel_station){.place = 1}, &out->whole);
    if (load.count > 0 || out->is_bedded || keel_dot3(load.strain, load.strain) > 0) local_loads(out, loads);
    keel_beam_forces(&out->beam, out->motions, forces);
    for (int i = 0; i < END; i++) out->first[i] = loads[i] - forces[i];
    out->warping.ends[0] = forces[KEEL_MEMBER_WARPING] - loads[KEEL_MEMBER_WARPING];
    out->warping.ends[1] = loads[KEEL_MEMBER_WARPING + 1] - forces[KEEL_MEMBER_WARPING + 1];
}

void keel_member_principal_forces(const keel_member_state *state, keel_station station, double forces[6])
{
    double reach = keel_station_place(station) * state->beam.length;
    memcpy(forces, state->first, sizeof state->first);
    forces[KEEL_RY] += reach * state->first[KEEL_Z];
    forces[KEEL_RZ] -= reach * state->first[KEEL_Y];
    if (state->load.count == 0 && !state->is_bedded) return;
    keel_span_integrals loads;
    integrate_loads(state, station, &loads);
    for (int i = 0; i < 3; i++) forces[i] -= loads.force[0][i];
    forces[KEEL_RX] -= loads.moment[0][0];
    forces[KEEL_RY] -= bending_integral(&loads, 1, 1);
    forces[KEEL_RZ] += bending_integral(&loads, 0, 1);
}

void keel_member_forces(const keel_member_state *state, keel_station station, double forces[6])
{
    keel_member_principal_forces(state, station, forces);
    keel_beam_turn(&state->beam, -1, forces + KEEL_Y);
    keel_beam_turn(&state->beam, -1, forces + KEEL_RY);
}

void keel_member_bimoment(const keel_member_state *state, keel_station station, double out[2])
{
    out[0] = out[1] = 0;
    if (state->warping.decay > 0) keel_warping_at(&state->warping, &state->load, station, out);
}

/* The local motions at a section if they are all zero at the first end, with each turn as a slope. */
static void deform(const keel_member_state *state, keel_station station, const keel_span_integrals *loads,
                   double out[END])
{
    const double *rigidity = state->beam.at, *first = state->first;
    double x = keel_station_place(station) * state->beam.length, pair[2];
    out[KEEL_X] = (first[KEEL_X] * x - loads->force[1][0]) / rigidity[KEEL_EA] + state->load.strain[0] * x;
    keel_member_bimoment(state, station, pair);
    double twisting = first[KEEL_RX] * x - loads->moment[1][0] - pair[0] + state->warping.ends[0];
    out[KEEL_RX] = rigidity[KEEL_GJ] > 0 ? twisting / rigidity[KEEL_GJ] : 0;
    for (int f = 0; f < TWIST; f++) {
        bend(state, f, (const double[]){first[1 + f], keel_beam_sign(f, 1) * first[KEEL_RZ - f]}, x, loads,
             pair);
        out[1 + f] = pair[0];
        out[KEEL_RZ - f] = pair[1];
    }
}

/* That, plus the rigid motion that takes its ends to their nodes. Where no end slides this needs no rotation
 * of a node, and so holds at a hinge. */
void keel_member_motions(const keel_member_state *state, keel_station station, double motions[6])
{
    const keel_beam *beam = &state->beam;
    const unsigned char *released = beam->member->section->released;
    double s = keel_station_place(station), local[END], last[END];
    keel_span_integrals loads;
    integrate_loads(state, station, &loads);
    deform(state, station, &loads, local);
    deform(state, (keel_station){.place = 1}, &state->whole, last);
    for (int d = KEEL_X; d <= KEEL_RX; d++) {
        double start = state->motions[d], end = state->motions[END + d] - last[d], rise = end - start;
        bool is_deflection = d == KEEL_Y || d == KEEL_Z;
        int turn = KEEL_RZ + KEEL_Y - d;
        if ((released[0] | released[1]) >> d & 1) rise = 0;
        if ((released[0] | released[1]) >> d & 1 && is_deflection) {
            int held = released[0] >> turn & 1;
            rise = beam->length *
                   (keel_beam_sign(d - 1, 1) * state->motions[END * held + turn] - held * last[turn]);
        }
        local[d] += released[0] >> d & 1 ? end - (1 - s) * rise : start + s * rise;
        if (is_deflection) local[turn] = keel_beam_sign(d - 1, 1) * (local[turn] + rise / beam->length);
    }
    local[KEEL_X] -= beam->centroid[1] * local[KEEL_RY] - beam->centroid[0] * local[KEEL_RZ];
    local[KEEL_Y] += (beam->centroid[1] + beam->centre[1]) * local[KEEL_RX];
    local[KEEL_Z] -= (beam->centroid[0] + beam->centre[0]) * local[KEEL_RX];
    for (int block = 0; block < END; block += 3)
        for (int i = 0; i < 3; i++)
            motions[block + i] = beam->axes[0][i] * local[block] + beam->axes[1][i] * local[block + 1] +
                                 beam->axes[2][i] * local[block + 2];
}
