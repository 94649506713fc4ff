/* Bimoments from Green's function, written in decaying exponentials so that no length overflows it. */
#include "mechanics/element/warping.h"

#include <math.h>

#include "mechanics/mesh/cell.h"

static double torque_of(const double centre[2], const keel_span_piece *piece, const double force[3])
{
    return (piece->arm[0] - centre[0]) * force[2] - (piece->arm[1] - centre[1]) * force[1];
}

bool keel_warping_ignores(const double centre[2], const keel_span_piece *piece)
{
    if (piece->term_count == 0) return piece->action[3] + torque_of(centre, piece, piece->action) == 0;
    for (int n = 0; n < piece->term_count; n++)
        if (torque_of(centre, piece, piece->terms[n]) != 0) return false;
    return true;
}

/* What a torque at `at` adds to the sum of its side of the section: the one before it, or the one beyond. */
static double influence(double decay, double place, int side, double at)
{
    return side ? -exp(decay * (place - at)) * expm1(-2 * decay * (1 - at))
                : -exp(decay * (at - place)) * expm1(-2 * decay * at);
}

static double spread_influence(const keel_warping *warping, const keel_span_piece *piece, double place,
                               int side)
{
    enum { DEGREE = 7, REACH = 32 }; /* in lengths of decay, past which the influence is below rounding */
    double from = fmax(piece->from, side ? place : place - REACH / warping->decay);
    double to = fmin(piece->to, side ? place + REACH / warping->decay : place), sum = 0;
    if (to <= from) return 0;
    int panels = (int)ceil(warping->decay * (to - from)) + piece->term_count / 2;
    double width = (to - from) / panels;
    keel_rule rule;
    keel_cell_rule(KEEL_CELL_LINE2, DEGREE, &rule);
    for (int panel = 0; panel < panels; panel++)
        for (int k = 0; k < rule.count; k++) {
            double at = from + width * (panel + (1 + rule.natural[k][0]) / 2), force[3];
            keel_span_piece_force(piece, at, force);
            sum += rule.weight[k] * torque_of(warping->centre, piece, force) *
                   influence(warping->decay, place, side, at);
        }
    return sum * width / 2 * warping->length;
}

void keel_warping_at(const keel_warping *warping, const keel_span_load *load, keel_station station,
                     double out[2])
{
    double decay = warping->decay, k = decay / warping->length, place = keel_station_place(station);
    double sums[2] = {0};
    out[0] = out[1] = 0;
    for (const keel_span_piece *piece = load->pieces; piece && piece < load->pieces + load->count; piece++) {
        if (keel_warping_ignores(warping->centre, piece)) continue;
        if (piece->term_count > 0) {
            for (int side = 0; side < 2; side++) sums[side] += spread_influence(warping, piece, place, side);
            continue;
        }
        int side = !keel_station_is_past(station, piece);
        sums[side] += (piece->action[3] + torque_of(warping->centre, piece, piece->action)) *
                      influence(decay, place, side, piece->from);
    }
    if (sums[0] == 0 && sums[1] == 0 && warping->ends[0] == 0 && warping->ends[1] == 0) return;
    const double drops[2] = {expm1(-decay * place), expm1(-decay * (1 - place))}; /* from each end */
    double drop = drops[0] + drops[1] + drops[0] * drops[1], scale = -1 / (drop * (2 + drop));
    for (int side = 0; side < 2; side++) {
        double far = drops[1 - side] * (2 + drops[1 - side]);
        double size = (sums[side] / (2 * k) + warping->ends[side] * (1 + drops[side])) * scale;
        out[0] -= size * far;
        out[1] += size * (side ? k : -k) * (2 + far);
    }
}
