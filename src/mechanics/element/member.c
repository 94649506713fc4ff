/* The axes of a member, its local motions and its stiffness in them. */
#include "mechanics/element/member.h"

#include <math.h>
#include <string.h>

#include "mechanics/mesh/vector.h"

enum { SIZE = KEEL_MEMBER_MOTIONS, END = 6, WARP = KEEL_MEMBER_WARPING, FOUR = KEEL_FLEXURE_MOTIONS };

const int keel_beam_slots[KEEL_BEAM_FLEXURES][FOUR] = {{KEEL_Y, KEEL_RZ, END + KEEL_Y, END + KEEL_RZ},
                                                       {KEEL_Z, KEEL_RY, END + KEEL_Z, END + KEEL_RY},
                                                       {KEEL_RX, WARP, END + KEEL_RX, WARP + 1}};

static double normalise(double *vector)
{
    double length = keel_length3(vector);
    double inverse = 1 / length;
    for (int i = 0; i < 3; i++) vector[i] *= inverse;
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

static inline void set_flexures(const keel_section *section, const double *at, double length,
                                keel_flexure *out)
{
    out[0] = (keel_flexure){.length = length, .bending = at[KEEL_EIZ], .shear = at[KEEL_GAY]};
    out[1] = (keel_flexure){.length = length, .bending = at[KEEL_EIY], .shear = at[KEEL_GAZ]};
    out[KEEL_BEAM_TWIST] = (keel_flexure){.length = length,
                                          .bending = at[KEEL_EIW],
                                          .torsion = at[KEEL_GJ],
                                          .hinged = {!section->warps[0], !section->warps[1]}};
    for (int end = 0; end < 2; end++) {
        unsigned released = section->kind == KEEL_FRAME ? section->released[end] : KEEL_HINGE;
        for (int f = 0; released && f < KEEL_BEAM_FLEXURES; f++) {
            out[f].slides[end] = released >> keel_beam_slots[f][0] & 1;
            if (f != KEEL_BEAM_TWIST) out[f].hinged[end] = released >> keel_beam_slots[f][1] & 1;
        }
    }
}

/* Stretching has the first rate; each plane has two, and the twist three. */
static int first_rate(int flexure)
{
    return 1 + 2 * flexure;
}

static void set_rates(const keel_section *section, const keel_flexure *flexures, const double *at,
                      double *rates)
{
    bool slides = (section->released[0] | section->released[1]) >> KEEL_X & 1;
    rates[0] = slides ? 0 : at[KEEL_EA] / flexures[0].length;
    for (int f = 0; f < KEEL_BEAM_FLEXURES; f++) keel_flexure_rates(&flexures[f], rates + first_rate(f));
}

void keel_member_rates(const keel_section *section, const keel_rigidity *rigidity, double length,
                       double rates[KEEL_MEMBER_RATES])
{
    keel_flexure flexures[KEEL_BEAM_FLEXURES];
    set_flexures(section, rigidity->at, length, flexures);
    set_rates(section, flexures, rigidity->at, rates);
}

void keel_beam_open(const keel_member *member, keel_beam *out)
{
    const double *at = out->at = member->rigidity->at;
    out->member = member;
    out->length = member->length;
    memcpy(out->axes, member->axes, sizeof out->axes);
    set_flexures(member->section, at, out->length, out->flexures);
    out->cosine = 1;
    out->sine = 0;
    if (at[KEEL_PRINCIPAL_ANGLE] != 0) {
        double angle = keel_profile_geometry(member->rigidity, KEEL_PRINCIPAL_ANGLE);
        out->cosine = cos(angle);
        out->sine = sin(angle);
        for (int i = 0; i < 3; i++) {
            out->axes[1][i] = out->cosine * member->axes[1][i] + out->sine * member->axes[2][i];
            out->axes[2][i] = out->cosine * member->axes[2][i] - out->sine * member->axes[1][i];
        }
    }
    out->is_eccentric = false;
    for (int i = 0; i < 2; i++) {
        out->centroid[i] = keel_profile_geometry(member->rigidity, KEEL_CENTROID + i);
        out->centre[i] = keel_profile_geometry(member->rigidity, KEEL_CENTRE + i);
        out->is_eccentric |= out->centroid[i] != 0 || out->centre[i] != 0;
    }
    keel_beam_turn(out, 1, out->centroid);
    keel_beam_turn(out, 1, out->centre);
}

void keel_beam_motions_to_local(const keel_beam *beam, const double *global, double *local)
{
    for (int block = 0; block < WARP; block += 3)
        for (int i = 0; i < 3; i++) local[block + i] = keel_dot3(beam->axes[i], global + block);
    memcpy(local + WARP, global + WARP, 2 * sizeof *local);
    for (double *end = local; beam->is_eccentric && end < local + WARP; end += END) {
        end[KEEL_X] += beam->centroid[1] * end[KEEL_RY] - beam->centroid[0] * end[KEEL_RZ];
        end[KEEL_Y] -= (beam->centroid[1] + beam->centre[1]) * end[KEEL_RX];
        end[KEEL_Z] += (beam->centroid[0] + beam->centre[0]) * end[KEEL_RX];
    }
}

/* The transpose of that, on `count` vectors that stand side by side. */
static inline void to_global(const keel_beam *beam, const double *restrict local, int count,
                             double *restrict global)
{
    for (int block = 0; block < WARP; block += 3) {
        const double *from = local + block * count;
        double moments[3 * SIZE];
        if (beam->is_eccentric && block % END) {
            const double *forces = from - 3 * count;
            for (int k = 0; k < count; k++) {
                moments[k] = from[k] + (beam->centroid[0] + beam->centre[0]) * forces[2 * count + k] -
                             (beam->centroid[1] + beam->centre[1]) * forces[count + k];
                moments[count + k] = from[count + k] + beam->centroid[1] * forces[k];
                moments[2 * count + k] = from[2 * count + k] - beam->centroid[0] * forces[k];
            }
            from = moments;
        }
        for (int i = 0; i < 3; i++)
            for (int k = 0; k < count; k++)
                global[(block + i) * count + k] = beam->axes[0][i] * from[k] +
                                                  beam->axes[1][i] * from[count + k] +
                                                  beam->axes[2][i] * from[2 * count + k];
    }
    memcpy(global + WARP * count, local + WARP * count, 2 * (size_t)count * sizeof *global);
}

__attribute__((flatten)) void keel_beam_forces_to_global(const keel_beam *beam, const double *local,
                                                         double *global)
{
    to_global(beam, local, 1, global);
}

__attribute__((flatten)) void keel_beam_matrix_to_global(const keel_beam *beam, const double *local,
                                                         double *global)
{
    double half[SIZE * SIZE];
    to_global(beam, local, SIZE, global);
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) half[SIZE * i + j] = global[SIZE * j + i];
    to_global(beam, half, SIZE, global);
}

static const double *rates_of(const keel_beam *beam, double *room)
{
    if (beam->member->section->length > 0) return beam->at + KEEL_RATES;
    set_rates(beam->member->section, beam->flexures, beam->at, room);
    return room;
}

/* The rows of a flexure's modes over its local motions. Returns their number, or 0 if none has stiffness. */
static int modes_of(const keel_beam *beam, int f, const double *rates, double rows[KEEL_FLEXURE_MODES][FOUR])
{
    int count = f == KEEL_BEAM_TWIST ? 3 : 2;
    if (rates[0] == 0 && rates[1] == 0 && rates[count - 1] == 0) return 0;
    keel_flexure_rows(&beam->flexures[f], rows);
    for (int mode = 0; mode < count; mode++)
        for (int i = 0; i < FOUR; i++) rows[mode][i] *= keel_beam_sign(f, i);
    return count;
}

void keel_beam_stiffness(const keel_beam *beam, double *local)
{
    double room[KEEL_MEMBER_RATES], rows[KEEL_FLEXURE_MODES][FOUR];
    const double *rates = rates_of(beam, room);
    memset(local, 0, sizeof(double) * SIZE * SIZE);
    local[0] = local[(SIZE + 1) * END] = rates[0];
    local[END] = local[SIZE * END] = -rates[0];
    for (int f = 0; f < KEEL_BEAM_FLEXURES; f++) {
        const double *own = rates + first_rate(f);
        const int *slots = keel_beam_slots[f];
        for (int mode = modes_of(beam, f, own, rows); mode-- > 0;)
            for (int i = 0; i < FOUR; i++)
                for (int j = 0; j < FOUR; j++)
                    local[SIZE * slots[i] + slots[j]] += own[mode] * (rows[mode][i] * rows[mode][j]);
    }
}

void keel_beam_forces(const keel_beam *beam, const double *motions, double *forces)
{
    double room[KEEL_MEMBER_RATES], rows[KEEL_FLEXURE_MODES][FOUR];
    const double *rates = rates_of(beam, room);
    memset(forces, 0, SIZE * sizeof *forces);
    forces[END] = rates[0] * (motions[END] - motions[0]);
    forces[0] = -forces[END];
    for (int f = 0; f < KEEL_BEAM_FLEXURES; f++) {
        const double *own = rates + first_rate(f);
        const int *slots = keel_beam_slots[f];
        for (int mode = modes_of(beam, f, own, rows); mode-- > 0;) {
            double strain = 0;
            for (int i = 0; i < FOUR; i++) strain += rows[mode][i] * motions[slots[i]];
            for (int i = 0; i < FOUR; i++) forces[slots[i]] += own[mode] * strain * rows[mode][i];
        }
    }
}

double keel_beam_wagner_moment(const keel_beam *beam, const double forces[6])
{
    const double *at = beam->at, *centre = beam->centre;
    double polar =
        (at[KEEL_EIY] + at[KEEL_EIZ]) / at[KEEL_EA] + centre[0] * centre[0] + centre[1] * centre[1];
    double lengths[2];
    for (int i = 0; i < 2; i++)
        lengths[i] = keel_profile_geometry(beam->member->rigidity, KEEL_ASYMMETRY + i) - 2 * centre[i];
    return forces[KEEL_X] * polar + forces[KEEL_RY] * lengths[1] - forces[KEEL_RZ] * lengths[0];
}
