/* Fitting a profile along a member, and integrating it over a cell. */
#include "mechanics/structure/load_profile.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { TERMS = KEEL_PROFILE_TERMS };

static keel_status refuse_value(const keel_load *load, keel_error *err)
{
    return keel_fail_at(err, &load->place,
                        "the profile has no finite value somewhere between the nodes; write one that has, "
                        "wherever it acts");
}

/* Relative to the profile's largest value; a hundred times the rounding of the polynomial's terms. */
static const double FIT_TOLERANCE = 1e-10;
/* A jump is placed to this fraction of the line, which is still wider than the rounding of a position. */
static const double NARROWEST = 1e-12;

typedef struct {
    const keel_load *load;
    const double *ends;
    size_t steps;    /* of the scan that no feature may hide from */
    double *scanned; /* in the middle of each */
    double largest;
} line;

static double value_on(const line *l, double place)
{
    double position[3];
    for (int axis = 0; axis < 3; axis++)
        position[axis] = l->ends[axis] + place * (l->ends[3 + axis] - l->ends[axis]);
    return keel_load_profile(l->load, position);
}

static bool agrees(const line *l, const keel_profile_piece *piece, double place, double value)
{
    double sum = 0;
    for (int n = piece->term_count; n-- > 0;) sum = sum * (place - piece->from) + piece->terms[n];
    return fabs(sum - value) <= FIT_TOLERANCE * l->largest;
}

/* Interpolates at Chebyshev's points, through Newton's divided differences. False if that misses the profile
 * just inside an end or at a point of the scan. */
static bool fit(const line *l, double from, double to, int count, keel_profile_piece *piece)
{
    double nodes[TERMS], *terms = piece->terms;
    *piece = (keel_profile_piece){.from = from, .to = to, .term_count = count};
    for (int n = 0; n < count; n++) {
        nodes[n] = (to - from) * (1 - cos(M_PI * (n + 0.5) / count)) / 2;
        terms[n] = value_on(l, from + nodes[n]);
    }
    for (int order = 1; order < count; order++)
        for (int n = count - 1; n >= order; n--)
            terms[n] = (terms[n] - terms[n - 1]) / (nodes[n] - nodes[n - order]);
    for (int order = count - 2; order >= 0; order--)
        for (int n = order; n + 1 < count; n++) terms[n] -= nodes[order] * terms[n + 1];
    const double checks[] = {from + NARROWEST, to - NARROWEST, from + 0.382 * (to - from)};
    for (size_t i = 0; i < sizeof checks / sizeof *checks; i++)
        if (!agrees(l, piece, checks[i], value_on(l, checks[i]))) return false;
    for (size_t i = (size_t)(from * (double)l->steps); i < l->steps; i++) {
        double place = ((double)i + 0.5) / (double)l->steps;
        if (place >= to - NARROWEST) break;
        if (place > from + NARROWEST && !agrees(l, piece, place, l->scanned[i])) return false;
    }
    return true;
}

/* The longest piece from a place on, by bisection of its end. Where even a short one fails, as beside an
 * infinite slope, a constant stands in over a length that carries no load to speak of. */
static keel_profile_piece longest_piece(const line *l, double from)
{
    static const double SHORTEST = 1e-9;
    keel_profile_piece piece;
    double good = fmin(1, from + SHORTEST), bad = 1;
    if (fit(l, from, 1, TERMS, &piece)) good = 1;
    while (bad - good > NARROWEST) {
        double middle = (good + bad) / 2;
        *(fit(l, from, middle, TERMS, &piece) ? &good : &bad) = middle;
    }
    static const int COUNTS[] = {1, 2, 4, TERMS};
    for (size_t i = 0; i < sizeof COUNTS / sizeof *COUNTS; i++)
        if (fit(l, from, good, COUNTS[i], &piece)) return piece;
    fit(l, from, good, 1, &piece);
    return piece;
}

keel_status keel_profile_pieces(const keel_load *load, const double ends[6], double share,
                                keel_buffer *pieces, keel_error *err)
{
    enum { LEAST_STEPS = 256, WHOLE_STEPS = 16384, MOST_PIECES = 2000 };
    line l = {.load = load, .ends = ends, .steps = LEAST_STEPS + (size_t)(share * WHOLE_STEPS)};
    l.scanned = KEEL_NEW(pieces->arena, double, l.steps);
    KEEL_TRY(keel_arena_check(pieces->arena, err));
    for (size_t i = 0; i < l.steps; i++) {
        l.scanned[i] = value_on(&l, ((double)i + 0.5) / (double)l.steps);
        l.largest = fmax(l.largest, fabs(l.scanned[i]));
    }
    if (!keel_all_finite(l.steps, l.scanned)) return refuse_value(load, err);
    double from = 0;
    for (int count = 0; from < 1 - 2 * NARROWEST; count++) {
        if (count == MOST_PIECES)
            return keel_fail_at(err, &load->place,
                                "the profile has over %d jumps or waves along one element; write a smoother "
                                "one, or give the member 'divisions'",
                                MOST_PIECES);
        keel_profile_piece piece = longest_piece(&l, from);
        if (!keel_all_finite(TERMS, piece.terms)) return refuse_value(load, err);
        if (piece.term_count > 1 || piece.terms[0] != 0) keel_buffer_append(pieces, &piece, sizeof piece);
        from = piece.to;
    }
    keel_free(l.scanned);
    return keel_arena_check(pieces->arena, err);
}

void keel_patch_open(keel_cell_type type, const double *points, int side, keel_patch *out)
{
    for (int i = 0; i < KEEL_CELL_MAX_NODES; i++) out->nodes[i] = i;
    out->type = side >= 0 ? keel_cell_side(type, side, out->nodes) : type;
    out->count = keel_cell(out->type)->node_count;
    for (int i = 0; i < out->count; i++)
        memcpy(out->points + 3 * i, points + 3 * out->nodes[i], 3 * sizeof *points);
}

/* A cell as the image of the unit box, integrated along one axis inside another. */
typedef struct {
    const keel_load *load;
    keel_cell_type type;
    const keel_cell_info *info;
    const double *points;
    double box[3];
    int panels, depth;
    double tolerance;
} cubature;

/* The moments, and then the integral of the profile's size, against which errors are measured. */
typedef struct {
    double at[KEEL_CELL_MAX_NODES + 1];
} moment_list;

/* Duffy's map takes the box to a simplex. */
static moment_list integrand(const cubature *c)
{
    double natural[3] = {0}, slopes[3 * KEEL_CELL_MAX_NODES], position[3], weight = 1, rest = 1;
    for (int axis = 0; axis < c->info->dimension; axis++) {
        bool is_simplex = axis < c->info->simplex_axes;
        natural[axis] = is_simplex ? rest * c->box[axis] : 2 * c->box[axis] - 1;
        weight *= is_simplex ? rest : 2;
        rest *= 1 - c->box[axis];
    }
    moment_list out = {{0}};
    keel_cell_shape(c->type, natural, out.at, slopes);
    keel_cell_position(c->type, c->points, out.at, position);
    weight *= keel_load_profile(c->load, position) * keel_cell_measure(c->type, c->points, slopes);
    for (int i = 0; i < c->info->node_count; i++) out.at[i] *= weight;
    out.at[c->info->node_count] = fabs(weight);
    return out;
}

static moment_list integrate_axis(cubature *c, int axis);

/* Adds the integral over a panel by Lobatto's rule of four points and its Kronrod extension (Gander and
 * Gautschi, 2000). Both include the ends, so that they disagree wherever a jump lies. `*size` is the largest
 * integrand met so far. */
static void add_panel(cubature *c, int axis, double from, double width, int depth, double *size,
                      moment_list *sum)
{
    enum { POINTS = 7 };
    /* The ends stand a little inside: a jump along the cell's own side is not within it. */
    static const double PLACES[POINTS] = {-1 + 1e-11,        -0.816496580927726, -0.447213595499958, 0,
                                          0.447213595499958, 0.816496580927726,  1 - 1e-11};
    static const double KRONROD[POINTS] = {11. / 210,  72. / 245, 125. / 294, 16. / 35,
                                           125. / 294, 72. / 245, 11. / 210};
    static const double LOBATTO[POINTS] = {1. / 6, 0, 5. / 6, 0, 5. / 6, 0, 1. / 6};
    size_t count = (size_t)c->info->node_count;
    moment_list fine = {{0}}, coarse = {{0}};
    for (int k = 0; k < POINTS; k++) {
        c->box[axis] = from + width * (1 + PLACES[k]) / 2;
        moment_list value = axis + 1 < c->info->dimension ? integrate_axis(c, axis + 1) : integrand(c);
        keel_axpy(count + 1, width / 2 * KRONROD[k], value.at, fine.at);
        keel_axpy(count + 1, width / 2 * LOBATTO[k], value.at, coarse.at);
        *size = fmax(*size, value.at[count]);
    }
    /* An outer axis must not chase the error that is left in an inner one. */
    double tolerance = c->tolerance * *size / pow(4, axis);
    if (depth < c->depth && keel_distance(count, fine.at, coarse.at) > tolerance) {
        add_panel(c, axis, from, width / 2, depth + 1, size, sum);
        add_panel(c, axis, from + width / 2, width / 2, depth + 1, size, sum);
    } else {
        keel_axpy(count + 1, 1, fine.at, sum->at);
    }
}

static moment_list integrate_axis(cubature *c, int axis)
{
    moment_list sum = {{0}};
    double size = 0;
    for (int i = 0; i < c->panels; i++)
        add_panel(c, axis, (double)i / c->panels, 1.0 / c->panels, 0, &size, &sum);
    return sum;
}

keel_status keel_profile_moments(const keel_load *load, keel_cell_type type, const double *points,
                                 size_t count, double *moments, keel_error *err)
{
    /* By dimension. The work on a jump grows as the depth to that power, which sets the tolerance; a load on
     * few cells starts from more panels, so that a narrow patch is seen. */
    static const double TOLERANCES[] = {1e-11, 1e-6, 2e-3}, WHOLE_PANELS[] = {2048, 1024, 64};
    static const int DEPTHS[] = {36, 20, 8};
    const keel_cell_info *info = keel_cell(type);
    int last = info->dimension - 1;
    cubature c = {.load = load,
                  .type = type,
                  .info = info,
                  .points = points,
                  .panels = (int)ceil(pow(WHOLE_PANELS[last] / (double)count, 1.0 / info->dimension)),
                  .depth = DEPTHS[last],
                  .tolerance = TOLERANCES[last]};
    moment_list sum = integrate_axis(&c, 0);
    memcpy(moments, sum.at, (size_t)info->node_count * sizeof *moments);
    return keel_all_finite((size_t)info->node_count, moments) ? KEEL_OK : refuse_value(load, err);
}

void keel_profile_rule(keel_cell_type type, keel_rule *rule)
{
    keel_cell_rule(type, 2 * keel_cell(type)->order + 1, rule);
}

keel_status keel_profile_project(const keel_load *load, keel_cell_type type, const double *points,
                                 size_t count, double *values, keel_error *err)
{
    size_t n = (size_t)keel_cell(type)->node_count;
    double gram[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    keel_rule rule;
    keel_profile_rule(type, &rule);
    for (int k = 0; k < rule.count; k++) {
        double shape[KEEL_CELL_MAX_NODES], slopes[3 * KEEL_CELL_MAX_NODES];
        keel_cell_shape(type, rule.natural[k], shape, slopes);
        double weight = rule.weight[k] * keel_cell_measure(type, points, slopes);
        for (size_t i = 0; i < n; i++) keel_axpy(n, weight * shape[i], shape, gram + n * i);
    }
    KEEL_TRY(keel_profile_moments(load, type, points, count, values, err));
    /* A side of a collapsed cell has no size, and takes no load. */
    if (!keel_solve(n, gram, values)) memset(values, 0, n * sizeof *values);
    return KEEL_OK;
}
