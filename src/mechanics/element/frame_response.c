/* The chord takes out the rigid motion, and the beam-column answers what is left. Warping stays
 * elastic. The loads along it are among the dead loads, as the linear member's nodal forces. */
#include "mechanics/element/frame_response.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

enum {
    OWN = KEEL_DEFORMATIONS,
    ALL = KEEL_FRAME_DEFORMATIONS,
    END = 6,
    NEAR_TWIST = 1,
    FAR_TWIST = 4,
    MOST_STATIONS = 17
};

typedef struct {
    const keel_element *element;
    const keel_trial *trial;
    const keel_frame_plan *plan;
    int basic, end_motions; /* the counts of the beam-column's deformations, and of the motions but warping */
    double motions[KEEL_MEMBER_MOTIONS];
    keel_corotation frame;
    double twists[3], torques[3]; /* the twist, and the warping of each end */
    double free_stretch, tipping[2];
    double rows[KEEL_BASIC][OWN];
    double loads[KEEL_MAX_SECTIONS][KEEL_SECTION_LOADS];
    keel_basic_state state;
} response;

static void add_cases(response *r)
{
    const keel_element_plan *plan = r->trial->plan;
    int count = KEEL_SECTION_LOADS * r->plan->beam.section_count;
    r->free_stretch = r->tipping[0] = r->tipping[1] = 0;
    r->state.loads = plan->span_count > 0 ? memset(r->loads, 0, (size_t)count * sizeof(double)) : NULL;
    for (size_t c = 0; c < plan->span_count; c++) {
        const keel_frame_case *own = &r->plan->cases[c];
        double factor = r->trial->factors[plan->span_cases[c]];
        if (factor == 0) continue;
        keel_axpy((size_t)count, factor, (const double *)own->sections, (double *)r->loads);
        r->free_stretch += factor * own->free_stretch;
        for (int end = 0; end < 2; end++) r->tipping[end] += factor * own->tipping[end];
    }
}

static bool deform(response *r)
{
    const keel_element *element = r->element;
    const keel_frame_plan *plan = r->plan;
    memset(r->motions, 0, sizeof r->motions);
    for (int i = 0; i < element->size; i++) r->motions[element->slots[i]] = r->trial->motions[i];
    memset(r->frame.deformations, 0, sizeof r->frame.deformations);
    if (!keel_corotation_open(&plan->chord, r->motions, &r->frame)) return false;
    const double *own = r->frame.deformations, twist = own[FAR_TWIST] - own[NEAR_TWIST];
    memcpy(r->twists, (double[]){twist, r->motions[KEEL_MEMBER_WARPING], r->motions[KEEL_MEMBER_WARPING + 1]},
           sizeof r->twists);
    memcpy(r->rows, plan->basic, (size_t)r->basic * sizeof *r->rows);
    for (int i = 0; i < r->basic; i++) {
        double sum = i == 0 ? -r->free_stretch : 0;
        for (int j = 0; j < OWN; j++) sum += plan->basic[i][j] * own[j];
        r->state.deformations[i] = sum;
        if (plan->chord.is_plane) continue;
        r->state.deformations[i] += plan->wagner[i] * twist * twist;
        r->rows[i][FAR_TWIST] += 2 * plan->wagner[i] * twist;
        r->rows[i][NEAR_TWIST] -= 2 * plan->wagner[i] * twist;
    }
    return true;
}

static void own_forces(response *r, double own[OWN])
{
    memset(own, 0, OWN * sizeof *own);
    for (int i = 0; i < r->basic; i++)
        for (int j = 0; j < OWN; j++) own[j] += r->state.forces[i] * r->rows[i][j];
    for (int i = 0; i < 3; i++)
        r->torques[i] = r->plan->chord.is_plane ? 0 : keel_dot3(r->plan->torsion[i], r->twists);
    own[FAR_TWIST] += r->torques[0];
    own[NEAR_TWIST] -= r->torques[0];
}

static void own_stiffness(const response *r, double stiffness[OWN][OWN])
{
    static const int EVERY[OWN] = {0, 1, 2, 3, 4, 5, 6}, IN_PLANE[] = {0, 3, 6};
    bool is_plane = r->plan->chord.is_plane;
    const int *used = is_plane ? IN_PLANE : EVERY, count = is_plane ? 3 : OWN;
    for (int a = 0; a < count; a++) {
        double weighted[KEEL_BASIC] = {0};
        for (int i = 0; i < r->basic; i++)
            for (int k = 0; k < r->basic; k++) weighted[i] += r->state.tangent[i][k] * r->rows[k][used[a]];
        for (int b = 0; b <= a; b++) {
            double sum = 0;
            for (int i = 0; i < r->basic; i++) sum += weighted[i] * r->rows[i][used[b]];
            stiffness[used[a]][used[b]] = stiffness[used[b]][used[a]] = sum;
        }
    }
    if (is_plane) return;
    double torsion = r->plan->torsion[0][0] + 2 * keel_dot(KEEL_BASIC, r->plan->wagner, r->state.forces);
    stiffness[NEAR_TWIST][NEAR_TWIST] += torsion;
    stiffness[FAR_TWIST][FAR_TWIST] += torsion;
    stiffness[NEAR_TWIST][FAR_TWIST] = stiffness[FAR_TWIST][NEAR_TWIST] -= torsion;
}

static void write_tangent(const response *r, const double own[OWN], double *tangent)
{
    const keel_element *element = r->element;
    int size = element->size;
    double stiffness[OWN][OWN], twisting[KEEL_END_MOTIONS];
    own_stiffness(r, stiffness);
    keel_corotation_tangent(&r->frame, own, (const double *)stiffness, r->end_motions, element->slots, size,
                            tangent);
    if (r->end_motions < size)
        keel_corotation_forces(&r->frame, (const double[OWN]){[NEAR_TWIST] = -1, [FAR_TWIST] = 1}, twisting);
    for (int i = r->end_motions; i < size; i++) {
        const double *row = r->plan->torsion[1 + element->slots[i] - KEEL_MEMBER_WARPING];
        for (int j = 0; j <= i; j++) {
            int slot = element->slots[j];
            tangent[size * i + j] = tangent[size * j + i] =
                j < r->end_motions ? row[0] * twisting[slot] : row[1 + slot - KEEL_MEMBER_WARPING];
        }
    }
}

/* Loads above the shear centre and a foundation act as linear springs. */
static void add_springs(const response *r)
{
    const keel_element *element = r->element;
    const keel_trial *trial = r->trial;
    size_t size = (size_t)element->size;
    for (size_t i = 0; r->plan->bedding && i < size; i++)
        trial->forces[i] += keel_dot(size, r->plan->bedding + size * i, trial->motions);
    if (r->plan->bedding && trial->tangent) keel_axpy(size * size, 1, r->plan->bedding, trial->tangent);
    if (!trial->plan->is_large || (r->tipping[0] == 0 && r->tipping[1] == 0)) return;
    const double *axis = r->plan->chord.axes[0];
    for (int i = 0; i < r->end_motions; i++) {
        int end = element->slots[i] / END, about = element->slots[i] % END - KEEL_RX;
        if (about < 0) continue;
        trial->forces[i] += r->tipping[end] * axis[about] * keel_dot3(axis, r->motions + END * end + KEEL_RX);
        for (int k = 0; trial->tangent && k < 3; k++)
            trial->tangent[(size + 1) * (size_t)i - (size_t)about + (size_t)k] +=
                r->tipping[end] * axis[about] * axis[k];
    }
}

static void read_station(response *r, const keel_beam *beam, keel_station_readings *out)
{
    double place = out->station.place, (*axes)[3] = r->frame.axes, *own = r->frame.deformations;
    double torque = r->plan->chord.is_plane ? 0 : r->torques[0] + r->state.forces[KEEL_BASIC - 1];
    keel_section_reading section;
    keel_beam_column_read(&r->plan->beam, r->trial, &r->state, place, &section);
    memcpy(out->forces,
           (double[]){section.forces[0], section.shears[0], section.shears[1], torque, -section.forces[2],
                      section.forces[1]},
           sizeof out->forces);
    keel_beam_turn(beam, -1, out->forces + KEEL_Y);
    keel_beam_turn(beam, -1, out->forces + KEEL_RY);
    out->bimoment = place * r->torques[2] - (1 - place) * r->torques[1];
    for (int i = 0; i < END; i++) out->motions[i] = (1 - place) * r->motions[i] + place * r->motions[END + i];
    double about_z = section.turns[0] - (1 - place) * own[3] - place * own[6],
           about_y = -section.turns[1] - (1 - place) * own[2] - place * own[5];
    for (int i = 0; i < 3; i++) {
        out->motions[i] += section.deflections[0] * axes[1][i] + section.deflections[1] * axes[2][i];
        out->motions[KEEL_RX + i] += about_y * axes[1][i] + about_z * axes[2][i];
    }
}

static void read_stations(response *r)
{
    const keel_trial *trial = r->trial;
    const keel_element_plan *plan = trial->plan;
    keel_station_readings *end = trial->stations + trial->station_count;
    double places[MOST_STATIONS] = {0};
    keel_beam beam;
    keel_beam_open(&r->element->member, &beam);
    for (int i = 0; i < trial->station_count; i++) places[i] = trial->stations[i].station.place;
    if (trial->station_count > 2) keel_frame_snap(r->element, plan, trial->station_count, places);
    for (keel_station_readings *out = trial->stations; out < end; out++) {
        out->station.place = places[out - trial->stations];
        read_station(r, &beam, out);
    }
    for (size_t c = 0; c < plan->span_count; c++) {
        double factor = trial->factors[plan->span_cases[c]], six[6];
        keel_member_state held;
        if (factor != 0)
            keel_frame_hold(r->element, plan->span_of(plan->body, r->element, plan->span_cases[c]), &held);
        for (keel_station_readings *out = trial->stations; factor != 0 && out < end; out++) {
            keel_member_forces(&held, out->station, six);
            keel_axpy(6, factor, six, out->forces);
            keel_member_motions(&held, out->station, six);
            keel_axpy(6, factor, six, out->motions);
            keel_member_bimoment(&held, out->station, six);
            out->bimoment += factor * six[0];
        }
    }
}

bool keel_frame_respond(const keel_element *element, keel_trial *trial)
{
    response r;
    r.element = element;
    r.trial = trial;
    r.plan = (const keel_frame_plan *)trial->plan->fixed;
    r.basic = keel_beam_column_basic_count(&r.plan->beam);
    r.end_motions = element->size - element->section->warps[0] - element->section->warps[1];
    add_cases(&r);
    if (!deform(&r) || !keel_beam_column_respond(&r.plan->beam, trial, &r.state)) return false;
    double own[OWN], forces[KEEL_MEMBER_MOTIONS];
    own_forces(&r, own);
    keel_corotation_forces(&r.frame, own, forces);
    memcpy(forces + KEEL_MEMBER_WARPING, r.torques + 1, 2 * sizeof *forces);
    if (r.free_stretch != 0) { /* it is in the force above, which turns, and is taken out of the dead loads */
        double counted[KEEL_MEMBER_MOTIONS];
        keel_member_loads(&element->member,
                          &(keel_span_load){.strain = {r.free_stretch / r.plan->beam.length}}, counted);
        keel_axpy(KEEL_MEMBER_MOTIONS, 1, counted, forces);
    }
    for (int i = 0; i < element->size; i++) trial->forces[i] = forces[element->slots[i]];
    if (trial->tangent) write_tangent(&r, own, trial->tangent);
    add_springs(&r);
    if (trial->station_count > 0) read_stations(&r);
    return true;
}
