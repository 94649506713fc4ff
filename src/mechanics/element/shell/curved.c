/* Quadratic shell cells, with mixed interpolation of the membrane and shear strains (MITC).
 *
 * Each is replaced by a polynomial of lower order that has the same tangential part at two points of each
 * side, and the same mean. Neighbours share the first, so there are no more constraints than motions and
 * nothing locks; the second passes the patch test in any shape. The shear spaces, and the bubble of the
 * rotations in tri6 and quad8, are those of Brezzi, Bathe and Fortin (1989). */
#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "mechanics/element/shell/cell.h"
#include "mechanics/material/shell_section.h"

enum { MOST_TERMS = 16, MOST_SAMPLES = KEEL_SHELL_SAMPLES };
/* Covariant components: of the membrane strain, of the shear, and the shear (s, -r). */
typedef enum { RR, SS, RS, R, S, SWIRL } component;

/* A component that varies as r and s to these powers. */
typedef struct {
    component part;
    int powers[2];
} term;

/* The first `rows` terms of a membrane strain stand for constants in the cell's own axes. `moments` are what
 * else it keeps of the true strain. */
typedef struct {
    int first_row, rows, term_count;
    term terms[MOST_TERMS], moments[5];
} strain_space;

static const strain_space TRI6[] = {
    {KEEL_SHELL_STRETCH, 3, 9,
     .terms = {{RR},
               {SS},
               {RS},
               {RR, {1, 0}},
               {RR, {0, 1}},
               {SS, {1, 0}},
               {SS, {0, 1}},
               {RS, {1, 0}},
               {RS, {0, 1}}}},
    {KEEL_SHELL_SHEAR, 2, 8,
     .terms = {
         {R}, {S}, {R, {1, 0}}, {R, {0, 1}}, {S, {1, 0}}, {S, {0, 1}}, {SWIRL, {1, 0}}, {SWIRL, {0, 1}}}}};

/* A quad8 takes the first 13 and 10 of these terms. */
static const strain_space QUAD9[] = {
    {KEEL_SHELL_STRETCH, 3, 16,
     .terms = {{RR},
               {SS},
               {RS},
               {RR, {1, 0}},
               {RR, {0, 1}},
               {RR, {1, 1}},
               {RR, {0, 2}},
               {SS, {1, 0}},
               {SS, {0, 1}},
               {SS, {1, 1}},
               {SS, {2, 0}},
               {RS, {1, 0}},
               {RS, {0, 1}},
               {RR, {1, 2}},
               {SS, {2, 1}},
               {RS, {1, 1}}},
     .moments = {{RS, {1, 0}}, {RS, {0, 1}}, {RR, {1, 0}}, {SS, {0, 1}}, {RS, {1, 1}}}},
    {KEEL_SHELL_SHEAR, 2, 12,
     .terms = {{R},
               {S},
               {R, {1, 0}},
               {R, {0, 1}},
               {R, {1, 1}},
               {R, {0, 2}},
               {S, {1, 0}},
               {S, {0, 1}},
               {S, {1, 1}},
               {S, {2, 0}},
               {R, {1, 2}},
               {S, {2, 1}}},
     .moments = {{R, {1, 0}}, {S, {0, 1}}}}};
static const int QUAD8_TERMS[] = {13, 10};

/* The integration points, and then the tying points. */
typedef struct {
    const keel_shell_tables *tables;
    const keel_shell_cell *cell;
    int columns;
    double length; /* of the cell, per natural unit */
    int count;
    const keel_shell_shape *shapes[MOST_SAMPLES];
    keel_shell_frame frames[MOST_SAMPLES];
    double *rows[MOST_SAMPLES];
} samples;

/* A column of a translation along `d`, whose shape has the gradient `g`; `d` is in the axes of the point. */
static void set_translation(const double d[3], const double g[2], int stride, double *column)
{
    for (int axis = 0; axis < 2; axis++) {
        column[stride * (KEEL_SHELL_STRETCH + axis)] = d[axis] * g[axis];
        column[stride * (KEEL_SHELL_SHEAR + axis)] = d[2] * g[axis];
    }
    column[stride * (KEEL_SHELL_STRETCH + 2)] = d[0] * g[1] + d[1] * g[0];
    column[stride * KEEL_SHELL_DRILL] = (d[0] * g[1] - d[1] * g[0]) / 2;
}

/* Likewise of a rotation about `d`. The slopes get their shear once that is tied. */
static void set_rotation(const double d[3], double value, const double g[2], int stride, double *column)
{
    const double tilt[2] = {d[1], -d[0]};
    for (int axis = 0; axis < 2; axis++) {
        column[stride * (KEEL_SHELL_CURVATURE + axis)] = tilt[axis] * g[axis];
        column[stride * (KEEL_SHELL_SHEAR + axis)] = tilt[axis] * value;
        column[stride * (KEEL_SHELL_SLOPE + axis)] = -tilt[axis] * value;
    }
    column[stride * (KEEL_SHELL_CURVATURE + 2)] = tilt[0] * g[1] + tilt[1] * g[0];
    column[stride * KEEL_SHELL_DRILL] = d[2] * value;
}

static void set_true_strains(const samples *s, int at)
{
    const keel_shell_frame *frame = &s->frames[at];
    const keel_shell_shape *shape = s->shapes[at];
    int columns = s->columns;
    double gradient[2], *rows = s->rows[at];
    memset(rows, 0, (size_t)(KEEL_SHELL_ROWS * columns) * sizeof *rows);
    for (int node = 0; node < s->cell->node_count; node++) {
        keel_shell_gradient(frame, shape->slopes + 3 * node, gradient);
        for (int axis = 0; axis < 3; axis++) {
            const double own[3] = {frame->axes[0][axis], frame->axes[1][axis], frame->axes[2][axis]};
            double *column = rows + KEEL_DIRECTIONS * node + axis;
            set_translation(own, gradient, columns, column);
            set_rotation(own, shape->values[node], gradient, columns, column + KEEL_RX);
        }
    }
    keel_shell_gradient(frame, shape->extra_slopes[0], gradient);
    for (int mode = 0; mode < columns - s->cell->size; mode++)
        set_rotation((double[]){mode == 0, mode == 1, 0}, shape->extra_values[0], gradient, columns,
                     rows + s->cell->size + mode);
}

static double monomial(const term *given, const double *natural)
{
    double value = 1;
    for (int axis = 0; axis < 2; axis++)
        for (int i = 0; i < given->powers[axis]; i++) value *= natural[axis];
    return value;
}

/* A term made of two base vectors, along axes 1 and 2. `shear` is 2 for a strain and 1 for what weighs one.
 */
static void term_value(const term *given, const double *natural, const double bases[2][2], double scale,
                       double shear, double out[3])
{
    double size = scale * monomial(given, natural);
    if (given->part == SWIRL) {
        for (int i = 0; i < 2; i++) out[i] = size * (natural[1] * bases[0][i] - natural[0] * bases[1][i]);
    } else if (given->part >= R) {
        for (int i = 0; i < 2; i++) out[i] = size * bases[given->part - R][i];
    } else {
        const double *a = bases[given->part == SS], *b = bases[given->part != RR];
        for (int i = 0; i < 2; i++) out[i] = size * scale * a[i] * b[i];
        out[2] = size * scale * shear * (a[0] * b[1] + a[1] * b[0]) / 2;
    }
}

/* What a sample's strain counts for in condition `which`: the tying points, the means, then the moments. */
static bool weigh_sample(const samples *s, const strain_space *space, int which, int at, double out[3])
{
    int points = s->cell->point_count, tied = s->count - points;
    const keel_shell_frame *frame = &s->frames[at];
    const keel_shell_shape *shape = s->shapes[at];
    if (which < tied ? at != points + which : at >= points) return false;
    if (which < tied) {
        const double *from = s->tables->tying[which & ~1].natural, *to = s->tables->tying[which | 1].natural;
        double side[2][2] = {{0}};
        for (int i = 0; i < 2; i++)
            side[0][i] =
                (to[0] - from[0]) * frame->tangents[0][i] + (to[1] - from[1]) * frame->tangents[1][i];
        term_value(&space->terms[0], shape->natural, (const double(*)[2])side, 1 / s->length, 1, out);
    } else if (which < tied + space->rows) {
        for (int i = 0; i < space->rows; i++)
            out[i] = i == which - tied ? s->cell->weights[at] / (s->length * s->length) : 0;
    } else {
        term_value(&space->moments[which - tied - space->rows], shape->natural, frame->tangents,
                   1 / s->length, 1, out);
        for (int i = 0; i < space->rows; i++) out[i] *= shape->weight;
    }
    return true;
}

static void tie(const samples *s, bool is_shear)
{
    const strain_space *space = s->tables->corners == 3 ? &TRI6[is_shear] : &QUAD9[is_shear];
    int count = s->tables->type == KEEL_CELL_QUAD8 ? QUAD8_TERMS[is_shear] : space->term_count;
    int rows = space->rows, columns = s->columns;
    double terms[MOST_SAMPLES * 3][MOST_TERMS], conditions[MOST_TERMS][MOST_TERMS] = {{0}};
    double kept[MOST_TERMS][KEEL_SHELL_MOTIONS] = {{0}}, value[3];
    for (int at = 0; at < s->count; at++)
        for (int k = 0; k < count; k++) {
            term_value(&space->terms[k], s->shapes[at]->natural, s->frames[at].duals, s->length, 2, value);
            for (int i = 0; i < rows; i++)
                terms[rows * at + i][k] = rows == 3 && k < rows ? i == k : value[i];
        }
    for (int which = 0; which < count; which++)
        for (int at = 0; at < s->count; at++) {
            if (!weigh_sample(s, space, which, at, value)) continue;
            for (int i = 0; i < rows; i++) {
                const double *row = s->rows[at] + (space->first_row + i) * columns;
                for (int k = 0; value[i] != 0 && k < count; k++)
                    conditions[which][k] += value[i] * terms[rows * at + i][k];
                for (int j = 0; value[i] != 0 && j < columns; j++) kept[which][j] += value[i] * row[j];
            }
        }
    /* The terms at the integration points become their shares of each condition. */
    lapack_int pivots[MOST_TERMS];
    LAPACKE_dgesv_work(LAPACK_COL_MAJOR, count, rows * s->cell->point_count, conditions[0], MOST_TERMS,
                       pivots, terms[0], MOST_TERMS);
    for (int at = 0; at < s->cell->point_count; at++)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, count, 1, terms[rows * at],
                    MOST_TERMS, kept[0], KEEL_SHELL_MOTIONS, 0, s->rows[at] + space->first_row * columns,
                    columns);
}

static void open_samples(const keel_element *element, const keel_shell_frame *centre,
                         const keel_shell_cell *cell, samples *s)
{
    const keel_shell_tables *tables = s->tables = keel_shell_tables_of(element);
    s->cell = cell;
    s->length = sqrt(centre->area);
    s->count = cell->point_count + 2 * tables->corners;
    for (int at = 0; at < s->count; at++) {
        int tied = at - cell->point_count;
        s->shapes[at] = tied < 0 ? &tables->points[at] : &tables->tying[tied];
        keel_shell_frame_at(element, centre, s->shapes[at], &s->frames[at]);
    }
}

void keel_shell_curved(const keel_element *element, const keel_shell_frame *centre, keel_shell_cell *cell)
{
    bool bends = keel_shell_bends(element);
    double on_sides[KEEL_SHELL_TYING_POINTS][KEEL_SHELL_ROWS * KEEL_SHELL_MOTIONS];
    samples s = {0};
    open_samples(element, centre, cell, &s);
    s.columns = cell->columns = cell->size + (bends && s.tables->type != KEEL_CELL_QUAD9 ? 2 : 0);
    for (int at = 0; at < s.count; at++) {
        s.rows[at] = at < cell->point_count ? keel_shell_row(cell, at, 0) : on_sides[at - cell->point_count];
        set_true_strains(&s, at);
    }
    tie(&s, false);
    if (bends) tie(&s, true);
    double height = keel_shell_height(element->section, element->point);
    for (int at = 0; at < cell->point_count; at++) {
        cblas_daxpy(2 * cell->columns, 1, keel_shell_row(cell, at, KEEL_SHELL_SHEAR), 1,
                    keel_shell_row(cell, at, KEEL_SHELL_SLOPE), 1);
        cblas_daxpy(3 * cell->columns, height, keel_shell_row(cell, at, KEEL_SHELL_CURVATURE), 1,
                    keel_shell_row(cell, at, KEEL_SHELL_STRETCH), 1);
    }
}

void keel_shell_curved_tying(const keel_element *element, const keel_shell_frame *centre,
                             const keel_shell_cell *cell, double *matrix)
{
    double identity[9 * MOST_SAMPLES * MOST_SAMPLES] = {0};
    samples s = {0};
    open_samples(element, centre, cell, &s);
    s.columns = 3 * s.count;
    for (int i = 0; i < s.columns; i++) identity[(s.columns + 1) * i] = 1;
    for (int at = 0; at < s.count; at++) s.rows[at] = identity + 3 * at * s.columns;
    tie(&s, false);
    memcpy(matrix, identity, (size_t)(3 * cell->point_count * s.columns) * sizeof *matrix);
}
