/* With the axial force N, the elastic half difference s and half sum a of the end slopes, and the kinks t at
 * places x, the energy in one plane is
 *
 *     ks(N) s^2 + ka(N) a^2 + N (sum over pairs of t t L g(x, x') / 2 - sum of t w(x)),
 *
 * where ks and ka are the stability functions, w is the cubic deflection and g the deflection of a unit kink.
 * The whole is stationary in N. Minus its derivative by a section's inelastic deformation is the force that
 * statics gives that section, which its fibres must match. */
#include "mechanics/element/beam_column.h"

#include <math.h>
#include <string.h>

#include "mechanics/material/fibres.h"
#include "mechanics/solver/line_search.h"

enum {
    FORCES = KEEL_SECTION_FORCES,
    MOST_OWN = FORCES * KEEL_MAX_SECTIONS + 4 + KEEL_MAX_SLIPS,
    MOST_FOLLOWED = KEEL_MAX_SECTIONS + KEEL_MAX_SLIPS,
    MOST = KEEL_BASIC + MOST_OWN,
    AXIAL = -1,
    TWIST = KEEL_TWIST_PLANE
};

/* One of the deformations or of the unknowns, by what it adds to the sums of the energy. */
typedef struct {
    int plane;
    double place;      /* of a kink */
    double elastic[2]; /* to s and a; for an axial one or a twist, to that */
    double sag[2];     /* w there, for a unit s and a */
    double *value;
} coordinate;

/* A section, or after them a slip, whose fibres are followed. */
typedef struct {
    int number, first, rows; /* the second is its first coordinate */
    double weight;
    const double *flexibilities, *loads;
    double strains[FORCES], tangent[FORCES][FORCES];
} followed_section;

typedef struct {
    const keel_beam_column *beam;
    const keel_trial *trial;
    keel_basic_state *state;
    int rows, basic, count; /* forces of a section; deformations, and those with the unknowns */
    coordinate at[MOST];
    int section_count;
    followed_section sections[MOST_FOLLOWED];
    double slip_loads[KEEL_MAX_SLIPS];
    unsigned followed;
    bool has_inner_kinks;
    double axial, axial_stiffness; /* N, and its change by the stretch at fixed slopes */
    double torque;
    double slopes[2][2], sags[2][2],
        stiffness[2][2][3];              /* by plane, for s and a; the last with two derivatives by N */
    double gradient[MOST], bowing[MOST]; /* of the energy, and of its derivative by N */
    double residual[MOST];
} solution;

static coordinate kink_at(const keel_beam_column *beam, int plane, double place, double *value)
{
    double sag = beam->length * place * (1 - place);
    return (coordinate){.plane = plane,
                        .place = place,
                        .elastic = {0.5, 0.5 - place},
                        .sag = {sag, beam->slenderness[plane] * sag * (1 - 2 * place)},
                        .value = value};
}

static const double *loads_on(const solution *s, int section)
{
    static const double NONE[KEEL_SECTION_LOADS];
    return s->state->loads ? s->state->loads[section] : NONE;
}

static double *slip_at(const solution *s, int slip)
{
    return s->trial->own + s->rows * s->beam->section_count + 2 * s->beam->planes + slip;
}

static void follow_slip(solution *s, int number)
{
    const keel_slip *slip = &s->beam->slips[number];
    followed_section *added = &s->sections[s->section_count++];
    added->number = s->beam->section_count + number;
    added->first = s->count;
    added->rows = 1;
    added->weight = slip->weight;
    added->flexibilities = &slip->flexibility;
    added->loads = &s->slip_loads[number];
    s->followed |= 1U << added->number;
    s->at[s->count++] = (coordinate){.plane = slip->plane,
                                     .elastic = {-(slip->plane == TWIST), slip->plane != TWIST},
                                     .value = slip_at(s, number)};
}

static void follow(solution *s, int section)
{
    double *own = s->trial->own + s->rows * section;
    s->followed |= 1U << section;
    s->has_inner_kinks |= section > 0 && section < s->beam->section_count - 1;
    followed_section *added = &s->sections[s->section_count++];
    added->number = section;
    added->first = s->count;
    added->rows = s->rows;
    added->weight = s->beam->weights[section];
    added->flexibilities = s->beam->flexibilities;
    added->loads = loads_on(s, section);
    s->at[s->count++] = (coordinate){.plane = AXIAL, .elastic = {-1}, .value = own};
    for (int plane = 0; plane < s->beam->planes; plane++)
        s->at[s->count++] = kink_at(s->beam, plane, s->beam->places[section], own + 1 + plane);
    if (s->rows == FORCES)
        s->at[s->count++] = (coordinate){.plane = TWIST, .elastic = {-1}, .value = own + 1 + TWIST};
}

/* With its ends held, the mean of Saint-Venant's torque is zero. */
static double slip_load(const solution *s, const keel_slip *slip)
{
    if (!s->state->loads || slip->plane == TWIST) return 0;
    double most = -INFINITY;
    for (int i = 0; i < s->beam->section_count; i++) {
        double shear = slip->sense * s->state->loads[i][FORCES + slip->plane];
        most = shear > most ? shear : most;
    }
    return slip->sense * most;
}

static void open_solution(solution *s, const keel_beam_column *beam, const keel_trial *trial,
                          keel_basic_state *state)
{
    s->beam = beam;
    s->trial = trial;
    s->state = state;
    s->rows = beam->rows;
    s->count = s->basic = keel_beam_column_basic_count(beam);
    s->section_count = 0;
    s->followed = 0;
    s->has_inner_kinks = false;
    s->at[0] = (coordinate){.plane = AXIAL, .elastic = {1}, .value = state->deformations};
    for (int i = 1; i < s->basic; i++)
        s->at[i] = (coordinate){
            .plane = (i - 1) / 2, .elastic = {i % 2, 1 - i % 2}, .value = state->deformations + i};
    for (int hinge = 0; hinge < 2 * beam->planes; hinge++)
        if (beam->is_hinged[hinge / 2][hinge % 2])
            s->at[s->count++] =
                kink_at(beam, hinge / 2, hinge % 2, trial->own + s->rows * beam->section_count + hinge);
    for (int i = 0; i < beam->section_count; i++) {
        const double *own = trial->own + s->rows * i;
        if (beam->usages[0] == 0 || own[0] != 0 || own[1] != 0 || own[beam->planes] != 0 ||
            own[s->rows - 1] != 0 || trial->has_history(trial, i * beam->set_count))
            follow(s, i);
    }
    for (int i = 0; i < beam->slip_count; i++) {
        s->slip_loads[i] = slip_load(s, &beam->slips[i]);
        if (*slip_at(s, i) != 0 || trial->has_history(trial, beam->section_count + i)) follow_slip(s, i);
    }
}

/* Pade's approximants of the stability functions, good to 0.1 % up to twice the pinned member's Euler load.
 */
static void set_stiffness(solution *s, int plane)
{
    static const double TERMS[2][4] = {{2, 1.0 / 6, 1.0 / 360, 1.0 / 42},
                                       {6, 1.0 / 10, 1.0 / 1400, 1.0 / 90}};
    const keel_beam_column *beam = s->beam;
    double length = beam->length, rigidity = 1 / (beam->flexibilities[1 + plane] * length),
           per_force = beam->is_large ? length / rigidity : 0;
    for (int mode = 0; mode < 2; mode++) {
        const double *c = TERMS[mode];
        double share = mode ? beam->slenderness[plane] : 1, by_force = share * per_force,
               load = by_force * s->axial, inverse = 1 / (1 + c[3] * load);
        double *out = s->stiffness[plane][mode], size = share * rigidity;
        out[0] = size * (c[0] + load * (c[1] - c[2] * load * inverse));
        out[1] = size * by_force * (c[1] - c[2] * load * inverse * (1 + inverse));
        out[2] = -2 * size * by_force * by_force * c[2] * inverse * inverse * inverse;
    }
}

static double kink_deflection(double place, double other)
{
    return place < other ? place * (1 - other) : other * (1 - place);
}

/* Minus the deflection of all the kinks of a plane. */
static double kinked(const solution *s, int plane, double place)
{
    double sum = 0;
    for (int j = s->basic; s->has_inner_kinks && j < s->count; j++)
        if (s->at[j].plane == plane) sum += *s->at[j].value * kink_deflection(place, s->at[j].place);
    return s->beam->length * sum;
}

/* The stretch that bending takes up is convex in N, so Newton's method converges from any start. */
static bool settle_axial_force(solution *s, double stretch)
{
    static const double MOST_LOAD = 35; /* times EI / L^2; a member with both ends held buckles at 39.5 */
    enum { MOST_ITERATIONS = 30 };
    const keel_beam_column *beam = s->beam;
    double own = beam->length * beam->flexibilities[0],
           weakest = beam->flexibilities[beam->flexibilities[beam->planes] > beam->flexibilities[1] ? 2 : 1];
    double least = beam->is_large ? -MOST_LOAD / (weakest * beam->length * beam->length) : -INFINITY;
    /* The start is the solution with stability functions that are linear in N. */
    double bowed = stretch;
    for (int plane = 0; beam->is_large && plane < beam->planes; plane++) {
        double sway = beam->slenderness[plane] * s->slopes[plane][1];
        bowed += beam->length * (s->slopes[plane][0] * s->slopes[plane][0] / 6 + sway * sway / 10);
    }
    s->axial = bowed / own > least ? bowed / own : least;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double gap = stretch - own * s->axial, flexibility = own;
        for (int plane = 0; plane < beam->planes; plane++) {
            set_stiffness(s, plane);
            for (int mode = 0; mode < 2; mode++) {
                double square = s->slopes[plane][mode] * s->slopes[plane][mode];
                gap += s->stiffness[plane][mode][1] * square;
                flexibility -= s->stiffness[plane][mode][2] * square;
            }
        }
        s->axial_stiffness = 1 / flexibility;
        double change = gap * s->axial_stiffness;
        if (s->axial == least && change < 0) return false;
        s->axial = s->axial + change > least ? s->axial + change : least;
        if (!beam->is_large) return true;
        if (fabs(change) > 1e-4 * -least)
            continue; /* the error is its square, times the small share of bowing */
        for (int k = 0; k < 2 * beam->planes; k++) {
            double *stiffness = s->stiffness[k / 2][k % 2];
            stiffness[0] += change * (stiffness[1] + change / 2 * stiffness[2]);
            stiffness[1] += change * stiffness[2];
        }
        return true;
    }
    return false;
}

static void differentiate(const solution *s, const coordinate *at, double *gradient, double *bowing)
{
    *gradient = (at->plane == TWIST ? s->torque : s->axial) * at->elastic[0];
    *bowing = at->plane == TWIST ? 0 : at->elastic[0];
    if (at->plane == AXIAL || at->plane == TWIST) return;
    double large = s->beam->is_large, geometric = large * kinked(s, at->plane, at->place);
    *gradient = *bowing = 0;
    for (int mode = 0; mode < 2; mode++) {
        const double *stiffness = s->stiffness[at->plane][mode], slope = s->slopes[at->plane][mode];
        *gradient += 2 * stiffness[0] * slope * at->elastic[mode];
        *bowing += 2 * stiffness[1] * slope * at->elastic[mode];
        geometric -= large * (s->sags[at->plane][mode] * at->elastic[mode] + at->sag[mode] * slope);
    }
    *gradient += s->axial * geometric;
    *bowing += geometric;
}

static bool equilibrate(solution *s)
{
    double stretch = 0;
    s->torque = 0;
    memset(s->slopes, 0, sizeof s->slopes);
    memset(s->sags, 0, sizeof s->sags);
    for (const coordinate *at = s->at; at < s->at + s->count; at++) {
        if (at->plane == AXIAL) stretch += at->elastic[0] * *at->value;
        if (at->plane == TWIST) s->torque += s->beam->torsion * at->elastic[0] * *at->value;
        for (int mode = 0; at->plane != AXIAL && at->plane != TWIST && mode < 2; mode++) {
            s->slopes[at->plane][mode] += at->elastic[mode] * *at->value;
            s->sags[at->plane][mode] += at->sag[mode] * *at->value;
        }
    }
    for (const coordinate *at = s->at + s->basic; s->beam->is_large && at < s->at + s->count; at++)
        if (at->sag[0] != 0)
            stretch +=
                *at->value * (kinked(s, at->plane, at->place) / 2 - at->sag[0] * s->slopes[at->plane][0] -
                              at->sag[1] * s->slopes[at->plane][1]);
    if (!settle_axial_force(s, stretch)) return false;
    for (int j = 0; j < s->count; j++) differentiate(s, &s->at[j], &s->gradient[j], &s->bowing[j]);
    return true;
}

static inline double hessian(const solution *s, int i, int j)
{
    const coordinate *a = &s->at[i], *b = &s->at[j];
    double sum = s->bowing[i] * s->bowing[j] * s->axial_stiffness;
    if (a->plane != b->plane || a->plane == AXIAL) return sum;
    if (a->plane == TWIST) return s->beam->torsion * a->elastic[0] * b->elastic[0];
    double geometric = s->beam->length * kink_deflection(a->place, b->place);
    for (int mode = 0; mode < 2; mode++) {
        sum += 2 * s->stiffness[a->plane][mode][0] * a->elastic[mode] * b->elastic[mode];
        geometric -= a->elastic[mode] * b->sag[mode] + a->sag[mode] * b->elastic[mode];
    }
    return s->beam->is_large ? sum + s->axial * geometric : sum;
}

static inline double deflection_at(const solution *s, int plane, double place)
{
    const double *slopes = s->slopes[plane];
    return s->beam->length * place * (1 - place) *
               (slopes[0] + s->beam->slenderness[plane] * slopes[1] * (1 - 2 * place)) -
           kinked(s, plane, place);
}

static inline double moment_at(const solution *s, int plane, double place)
{
    double straight = -s->gradient[1 + 2 * plane] / 2 - s->gradient[2 + 2 * plane] * (0.5 - place);
    return s->beam->is_large ? straight + s->axial * deflection_at(s, plane, place) : straight;
}

/* Follows the section that statics puts farthest past its elastic range, if there is one. */
static bool follow_worst(solution *s)
{
    int worst = -1;
    double most = 1;
    for (int i = 0; i < s->beam->section_count; i++) {
        if (s->followed >> i & 1) continue;
        const double *loads = loads_on(s, i);
        double usage = s->beam->usages[0] * fabs(s->axial + loads[0]) +
                       s->beam->usages[1 + TWIST] * fabs(s->torque + loads[1 + TWIST]);
        for (int plane = 0; plane < s->beam->planes; plane++)
            usage +=
                s->beam->usages[1 + plane] * fabs(loads[1 + plane] + moment_at(s, plane, s->beam->places[i]));
        if (usage > most) most = usage, worst = i;
    }
    for (int i = 0; i < s->beam->slip_count; i++) {
        const keel_slip *slip = &s->beam->slips[i];
        if (s->followed >> (s->beam->section_count + i) & 1) continue;
        double force = slip->plane == TWIST ? s->torque : s->slip_loads[i] - s->gradient[2 + 2 * slip->plane];
        if (slip->usage * fabs(force) > most)
            most = slip->usage * fabs(force), worst = s->beam->section_count + i;
    }
    if (worst >= s->beam->section_count)
        follow_slip(s, worst - s->beam->section_count);
    else if (worst >= 0)
        follow(s, worst);
    return worst >= 0;
}

/* Adds the forces of one set of fibres to `forces`, and its tangent. */
static void add_fibres(const solution *s, followed_section *section, int set_number, double *forces)
{
    const keel_fibre_set *set = &s->beam->sets[set_number];
    const double *own = section->strains, length = section->weight;
    double strains[KEEL_MAX_FIBRES], volumes[KEEL_MAX_FIBRES], stresses[KEEL_MAX_FIBRES],
        moduli[KEEL_MAX_FIBRES];
    for (int f = 0; f < set->count; f++) {
        strains[f] =
            set->initial_strains[f] + own[0] + own[1] * set->levers[1][f] + own[2] * set->levers[2][f];
        volumes[f] = length * set->areas[f];
    }
    s->trial->update(s->trial, section->number * s->beam->set_count + set_number, strains, volumes, stresses,
                     moduli);
    double axial = 0, moment = 0, other = 0, k[6] = {0};
    for (int f = 0; f < set->count; f++) {
        double force = set->areas[f] * stresses[f], stiffness = set->areas[f] * moduli[f],
               y = set->levers[1][f], z = set->levers[2][f];
        axial += force, moment += force * y;
        k[0] += stiffness, k[1] += stiffness * y, k[2] += stiffness * y * y;
        if (s->rows == 2) continue;
        other += force * z;
        k[3] += stiffness * z, k[4] += stiffness * y * z, k[5] += stiffness * z * z;
    }
    for (int i = 0; i < s->rows; i++) {
        forces[i] += i == 0 ? axial : (i == 1 ? moment : other);
        for (int j = 0; j <= i; j++)
            section->tangent[j][i] = section->tangent[i][j] += k[i * (i + 1) / 2 + j];
    }
}

/* Likewise for fibres that share the torque, all at one shear strain. That is exact for a moment alone and
 * for a torque alone, and up to 4 % above the ellipse through those two, which is a lower bound. */
static void add_twisted_fibres(const solution *s, followed_section *section, double *forces)
{
    const keel_fibre_set *set = s->beam->sets;
    const double *own = section->strains, lever = s->beam->torque_lever;
    double strains[KEEL_MAX_FIBRES][2], volumes[KEEL_MAX_FIBRES], stresses[KEEL_MAX_FIBRES][2],
        moduli[KEEL_MAX_FIBRES][4];
    for (int f = 0; f < set->count; f++) {
        strains[f][0] = own[0] + own[1] * set->levers[1][f] + own[2] * set->levers[2][f];
        strains[f][1] = own[1 + TWIST] * lever;
        volumes[f] = section->weight * set->areas[f];
    }
    s->trial->update(s->trial, section->number, (double *)strains, volumes, (double *)stresses,
                     (double *)moduli);
    double sums[FORCES] = {0}, k[FORCES * (FORCES + 1) / 2] = {0};
    for (int f = 0; f < set->count; f++) {
        double area = set->areas[f], y = set->levers[1][f], z = set->levers[2][f],
               force = area * stresses[f][0], along = area * moduli[f][0],
               coupling = area * lever * moduli[f][1];
        sums[0] += force, sums[1] += force * y, sums[2] += force * z,
            sums[3] += area * lever * stresses[f][1];
        k[0] += along, k[1] += along * y, k[2] += along * y * y;
        k[3] += along * z, k[4] += along * y * z, k[5] += along * z * z;
        k[6] += coupling, k[7] += coupling * y, k[8] += coupling * z,
            k[9] += area * lever * lever * moduli[f][3];
    }
    for (int i = 0; i < FORCES; i++) {
        forces[i] += sums[i];
        for (int j = 0; j <= i; j++) section->tangent[i][j] = section->tangent[j][i] = k[i * (i + 1) / 2 + j];
    }
}

/* A speck of it stays elastic. Two slips about a point load are a mechanism that the nodes do not see, and
 * their strain must grow with the load for the path to find it. */
static void add_slip(const solution *s, followed_section *section, double *force)
{
    static const double ELASTIC_SHARE = 1e-6;
    const keel_slip *slip = &s->beam->slips[section->number - s->beam->section_count];
    double strain = slip->lever * section->strains[0], young = s->trial->plan->models[0].modulus, stress,
           modulus;
    s->trial->update(s->trial, section->number, &strain,
                     &(double){(1 - ELASTIC_SHARE) * slip->area * slip->weight}, &stress, &modulus);
    stress += ELASTIC_SHARE * (young * strain - stress);
    modulus += ELASTIC_SHARE * (young - modulus);
    *force += slip->area * slip->lever * stress;
    section->tangent[0][0] = slip->area * slip->lever * slip->lever * modulus;
}

/* By how much each section's fibres, and each hinge, exceed what statics asks. */
static bool find_residual(solution *s)
{
    if (!equilibrate(s)) return false;
    memcpy(s->residual, s->gradient, (size_t)s->count * sizeof *s->residual);
    for (followed_section *at = s->sections; at < s->sections + s->section_count; at++) {
        double *residual = s->residual + at->first;
        at->strains[2] = 0;
        for (int row = 0; row < at->rows; row++) {
            residual[row] -= at->loads[row];
            at->strains[row] =
                *s->at[at->first + row].value / at->weight - at->flexibilities[row] * residual[row];
        }
        memset(at->tangent, 0, sizeof at->tangent);
        if (at->rows == 1)
            add_slip(s, at, residual);
        else if (at->rows == FORCES)
            add_twisted_fibres(s, at, residual);
        else
            for (int set = 0; set < s->beam->set_count; set++) add_fibres(s, at, set, residual);
    }
    return true;
}

/* The derivatives of the residual by the deformations and the unknowns, then the residual itself. */
typedef struct {
    double rows[MOST_OWN][MOST + 1];
    double strains[MOST_OWN][MOST]; /* the same of what each row works on */
} linearisation;

/* `shift` is added to the stiffness of each kink. */
static void linearise(const solution *s, double shift, linearisation *out)
{
    for (int i = s->basic; i < s->count; i++) {
        for (int j = 0; j < s->count; j++) {
            out->rows[i - s->basic][j] =
                j >= s->basic && j < i ? out->rows[j - s->basic][i] : hessian(s, i, j);
            out->strains[i - s->basic][j] = i == j;
        }
        if (s->at[i].plane != AXIAL) out->rows[i - s->basic][i] += shift;
        out->rows[i - s->basic][s->count] = s->residual[i];
    }
    for (const followed_section *at = s->sections; at < s->sections + s->section_count; at++) {
        int first = at->first - s->basic;
        for (int row = 0; row < at->rows; row++)
            for (int j = 0; j < s->count; j++)
                out->strains[first + row][j] -=
                    at->weight * at->flexibilities[row] * out->rows[first + row][j];
        for (int row = 0; row < at->rows; row++)
            for (int other = 0; other < at->rows; other++) {
                double stiffness = at->tangent[row][other] / at->weight;
                for (int j = 0; j < s->count; j++)
                    out->rows[first + row][j] += stiffness * out->strains[first + other][j];
            }
    }
}

/* Gauss and Jordan's elimination, with partial pivoting, of the unknowns' columns. */
static bool eliminate(const solution *s, linearisation *l)
{
    int size = s->count - s->basic;
    for (int i = 0; i < size; i++) {
        int column = s->basic + i, best = i;
        for (int k = i + 1; k < size; k++)
            if (fabs(l->rows[k][column]) > fabs(l->rows[best][column])) best = k;
        double inverse = 1 / l->rows[best][column];
        if (!isfinite(inverse)) return false;
        for (int j = 0; j <= s->count; j++) {
            double entry = inverse * l->rows[best][j];
            l->rows[best][j] = l->rows[i][j];
            l->rows[i][j] = entry;
        }
        for (int k = 0; k < size; k++) {
            double factor = l->rows[k][column];
            for (int j = 0; k != i && j <= s->count; j++) l->rows[k][j] -= factor * l->rows[i][j];
        }
    }
    return true;
}

/* Of the residual, as a share of the forces at yield or of those that the member has. */
static double misfit(const solution *s)
{
    const keel_beam_column *beam = s->beam;
    if (s->count == s->basic) return 0;
    double scale = beam->set_count > 0 ? s->trial->plan->models[0].strain_scale : 0, sum = 0, size = 0;
    for (int j = 0; j < s->count; j++) {
        double flexibility = beam->flexibilities[1 + s->at[j].plane];
        if (j >= s->basic)
            sum += flexibility * s->residual[j] * s->residual[j];
        else
            size += flexibility * s->gradient[j] * s->gradient[j] +
                    (j > 0) * *s->at[j].value * *s->at[j].value / (flexibility * beam->length * beam->length);
    }
    return sum == 0 ? 0 : sqrt(sum / (size + scale * scale / beam->flexibilities[0]));
}

/* A section whose fibres have all yielded asks for a step without bound. */
static double longest_step(const solution *s, const double *changes)
{
    static const double MOST_YIELD_STRAINS = 10;
    double length = 1;
    for (const followed_section *at = s->sections; at < s->sections + s->section_count; at++) {
        double change = 0, allowed = MOST_YIELD_STRAINS * s->trial->plan->models[0].strain_scale;
        for (int row = 0; row < at->rows; row++) {
            double depth = sqrt(s->beam->flexibilities[0] / at->flexibilities[row]);
            change += depth * fabs(changes[at->first - s->basic + row]) / at->weight;
            allowed += 2 * depth * fabs(at->strains[row]);
        }
        if (change * length > allowed) length = allowed / change;
    }
    return length;
}

/* One step of Newton's method. */
static bool correct(solution *s, const linearisation *l)
{
    enum { MOST_TRIALS = 30 };
    int size = s->count - s->basic;
    double start[MOST_OWN], changes[MOST_OWN], first = 0;
    for (int i = 0; i < size; i++) {
        start[i] = *s->at[s->basic + i].value;
        changes[i] = 0;
        for (int j = 0; j < size; j++) changes[i] += l->strains[i][s->basic + j] * l->rows[j][s->count];
        first += changes[i] * s->residual[s->basic + i];
    }
    keel_line_search search = keel_line_search_start(first, longest_step(s, changes));
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        for (int i = 0; i < size; i++)
            *s->at[s->basic + i].value = start[i] - search.length * l->rows[i][s->count];
        double slope = find_residual(s) ? 0 : -INFINITY;
        for (int i = 0; slope > -INFINITY && i < size; i++) slope += changes[i] * s->residual[s->basic + i];
        if ((slope > -INFINITY && misfit(s) < 1e-9) || keel_line_search_accepts(&search, slope)) return true;
    }
    return false;
}

/* A section that was followed to no purpose is left out of the next step. */
static void drop_elastic_sections(const solution *s)
{
    for (const followed_section *at = s->sections; at < s->sections + s->section_count; at++) {
        double *own = s->at[at->first].value, size = 0;
        for (int row = 0; row < at->rows; row++)
            size += own[row] * own[row] * s->beam->flexibilities[0] / at->flexibilities[row];
        if (sqrt(size) < 1e-11 * s->trial->plan->models[0].strain_scale * at->weight)
            memset(own, 0, (size_t)at->rows * sizeof *own);
    }
}

bool keel_beam_column_respond(const keel_beam_column *beam, const keel_trial *trial, keel_basic_state *state)
{
    /* Far from the solution a section may seem to yield only because another has not yet. */
    static const double TOLERANCE = 1e-12, NEAR = 0.1;
    enum { MOST_ITERATIONS = 80, PATIENCE = 8 };
    solution s;
    linearisation l;
    open_solution(&s, beam, trial, state);
    if (!find_residual(&s)) return false;
    for (int iteration = 0;; iteration++) {
        double error = misfit(&s);
        while (error < NEAR && follow_worst(&s)) error = find_residual(&s) ? misfit(&s) : NAN;
        if (isnan(error) || iteration == MOST_ITERATIONS) return false;
        if (error <= TOLERANCE && (!trial->tangent || s.count == s.basic)) break;
        /* Under compression, three hinges are a saddle about which Newton's method cycles. No kink loses more
         * stiffness than N L / 4, and with that given back each step goes downhill, until a hinge unloads. */
        bool descends = iteration >= PATIENCE && iteration % PATIENCE < PATIENCE - 2 && error > TOLERANCE &&
                        beam->is_large;
        linearise(&s, descends ? fmax(-s.axial, 0) * beam->length / 4 : 0, &l);
        if (!eliminate(&s, &l)) return false;
        if (error <= TOLERANCE) break;
        if (!correct(&s, &l)) return false;
    }
    for (int i = 0; i < s.basic; i++) {
        state->forces[i] = s.gradient[i];
        for (int j = 0; trial->tangent && j <= i; j++) state->tangent[i][j] = hessian(&s, i, j);
        for (int k = s.basic; trial->tangent && k < s.count; k++) {
            double coupling = hessian(&s, i, k);
            for (int j = 0; j <= i; j++) state->tangent[i][j] -= coupling * l.rows[k - s.basic][j];
        }
        for (int j = 0; trial->tangent && j < i; j++) state->tangent[j][i] = state->tangent[i][j];
    }
    drop_elastic_sections(&s);
    return true;
}

void keel_beam_column_read(const keel_beam_column *beam, const keel_trial *trial, keel_basic_state *state,
                           double place, keel_section_reading *out)
{
    solution s;
    open_solution(&s, beam, trial, state);
    *out = (keel_section_reading){.forces = {equilibrate(&s) ? s.axial : NAN}};
    for (int plane = 0; plane < beam->planes; plane++) {
        double sway = beam->slenderness[plane] * s.slopes[plane][1];
        out->forces[1 + plane] = moment_at(&s, plane, place);
        out->shears[plane] = -state->forces[2 + 2 * plane] / beam->length;
        out->deflections[plane] = deflection_at(&s, plane, place);
        out->turns[plane] =
            s.slopes[plane][0] * (1 - 2 * place) + s.slopes[plane][1] - 6 * sway * place * (1 - place);
        for (const coordinate *at = s.at + s.basic; at < s.at + s.count; at++) {
            bool is_past = place > at->place || at->place == 0; /* a hinge lies outside the end section */
            bool is_slip = at->elastic[0] == 0;
            if (at->plane == plane) out->turns[plane] += *at->value * (at->place - (!is_past || is_slip));
        }
    }
}
