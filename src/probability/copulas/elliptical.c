/* The Gaussian and Student copulas: L y, for a spherical vector y and the Cholesky factor L of rho.
 *
 * Student variables are held over the root of their degrees of freedom. Given the k before it, y_k is then
 * sqrt(1 + |y|^2) times such a variable with dof + k degrees (Ding, 2016). */
#include <gsl/gsl_poly.h>
#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "probability/copulas/kind.h"
#include "probability/laws/incomplete.h"

enum { CHUNK = KEEL_COPULA_CHUNK, PIECES = 64, PIECES_PER_UNIT = 8, NODES = 8 };
static const double LEAST_PIVOT = 1e-7; /* below it the matrix is singular but for rounding */

/* The normal score of x is smooth in, and near to, root = sqrt(dof log(1 + x^2)). A table of their ratio is
 * twenty times quicker than the continued fraction, and within 1e-11 of it. */
typedef struct {
    double dof;
    keel_incomplete law;
    double nodes[NODES];               /* Chebyshev's, on a piece of unit length */
    double differences[PIECES][NODES]; /* of Newton's interpolation */
} student;

typedef struct {
    keel_copula base;
    const double *factor;
    const student *laws; /* with dof + k degrees; NULL for the Gaussian copula */
    double *spherical;   /* a chunk for each member */
} elliptical;

static double exact_score(const student *law, double x)
{
    return keel_incomplete_score(&law->law, 2 * asinh(x));
}

static void prepare_student(keel_arena *arena, double dof, student *law)
{
    law->dof = dof;
    law->law = keel_incomplete_create(dof / 2, dof / 2);
    keel_incomplete_tabulate(arena, &law->law);
    for (int i = 0; i < NODES; i++) law->nodes[i] = 0.5 - 0.5 * cos(M_PI * (i + 0.5) / NODES);
    for (int piece = 0; piece < PIECES; piece++) {
        double ratios[NODES];
        for (int i = 0; i < NODES; i++) {
            double root = (piece + law->nodes[i]) / PIECES_PER_UNIT;
            ratios[i] = exact_score(law, sqrt(expm1(root * root / dof))) / root;
        }
        gsl_poly_dd_init(law->differences[piece], law->nodes, ratios, NODES);
    }
}

static void student_of_scores(const student *law, size_t count, const double *z, double *x)
{
    /* Past this score, whose tail is below 1e-72, the square of a product of two such variables overflows. */
    double reach = 18 * sqrt(law->dof);
    for (size_t i = 0; i < count; i++)
        x[i] = 0.5 * keel_incomplete_map(&law->law, fabs(z[i]) > reach ? copysign(reach, z[i]) : z[i]);
    keel_vector_unary(KEEL_FN_SINH, count, x, x);
}

static void scores_of_student(const student *law, size_t count, const double *x, double *z)
{
    double roots[CHUNK];
    keel_vector_binary(KEEL_OP_MULTIPLY, count, x, x, roots);
    keel_vector_unary(KEEL_FN_LOG1P, count, roots, roots);
    keel_vector_affine(count, 0, law->dof, roots, roots);
    keel_vector_unary(KEEL_FN_SQRT, count, roots, roots);
    for (size_t i = 0; i < count; i++) {
        double position = roots[i] * PIECES_PER_UNIT;
        if (!(position < PIECES)) {
            z[i] = exact_score(law, x[i]);
            continue;
        }
        int piece = (int)position;
        const double *differences = law->differences[piece];
        double ratio = differences[NODES - 1];
#pragma GCC unroll 8
        for (int k = NODES - 2; k >= 0; k--)
            ratio = differences[k] + (position - piece - law->nodes[k]) * ratio;
        z[i] = copysign(ratio * roots[i], x[i]);
    }
}

static void map_member(const elliptical *self, size_t k, const keel_copula_pass *pass, const double *scale)
{
    size_t count = pass->count;
    double *own = self->spherical + k * CHUNK;
    if (self->laws) {
        student_of_scores(&self->laws[k], count, pass->in[k], own);
        keel_vector_binary(KEEL_OP_MULTIPLY, count, own, scale, own);
    } else {
        memcpy(own, pass->in[k], count * sizeof *own);
    }
    keel_vector_combine(count, k + 1, self->factor + k * self->base.size, self->spherical, CHUNK,
                        pass->out[k]);
    if (self->laws) scores_of_student(self->laws, count, pass->out[k], pass->out[k]);
}

static void unmap_member(const elliptical *self, size_t k, const keel_copula_pass *pass, const double *scale)
{
    size_t count = pass->count;
    const double *row = self->factor + k * self->base.size;
    double *own = self->spherical + k * CHUNK, *out = pass->out[k];
    if (self->laws) student_of_scores(self->laws, count, pass->in[k], own);
    keel_vector_combine(count, k, row, self->spherical, CHUNK, out);
    keel_vector_binary(KEEL_OP_SUBTRACT, count, self->laws ? own : pass->in[k], out, own);
    keel_vector_binary_right(KEEL_OP_DIVIDE, count, own, row[k], own);
    if (!self->laws) {
        memcpy(out, own, count * sizeof *own);
        return;
    }
    keel_vector_binary(KEEL_OP_DIVIDE, count, own, scale, out);
    scores_of_student(&self->laws[k], count, out, out);
}

static void apply(const keel_copula *copula, const keel_copula_pass *pass)
{
    const elliptical *self = (const elliptical *)copula;
    size_t count = pass->count;
    double squares[CHUNK], scale[CHUNK];
    if (self->laws)
        student_of_scores(self->laws, count, pass->in[0], self->spherical);
    else
        memcpy(self->spherical, pass->in[0], count * sizeof(double));
    for (size_t k = 1; k < copula->size; k++) {
        if (self->laws) {
            const double *last = self->spherical + (k - 1) * CHUNK;
            keel_vector_binary(KEEL_OP_MULTIPLY, count, last, last, scale);
            if (k == 1)
                keel_vector_affine(count, 1, 1, scale, squares);
            else
                keel_vector_binary(KEEL_OP_ADD, count, scale, squares, squares);
            keel_vector_unary(KEEL_FN_SQRT, count, squares, scale);
        }
        (pass->is_map ? map_member : unmap_member)(self, k, pass, scale);
    }
}

keel_status keel_elliptical_create(keel_arena *arena, const keel_copula_parameters *parameters,
                                   const keel_place *place, keel_copula **out, keel_error *err)
{
    size_t size = parameters->size;
    bool is_student = parameters->family == KEEL_COPULA_STUDENT;
    elliptical *self = KEEL_NEW(arena, elliptical, 1);
    double *factor = KEEL_NEW(arena, double, (size * size));
    student *laws = is_student ? KEEL_NEW(arena, student, size) : NULL;
    double *spherical = KEEL_NEW(arena, double, (size * CHUNK));
    KEEL_TRY(keel_arena_check(arena, err));
    if (is_student || parameters->family == KEEL_COPULA_GAUSSIAN)
        memcpy(factor, parameters->rho, size * size * sizeof *factor);
    for (size_t k = 0; k < size; k++) factor[k * size + k] = 1;
    bool is_valid = keel_cholesky(size, factor);
    for (size_t k = 0; k < size; k++) is_valid &= factor[k * size + k] > LEAST_PIVOT;
    if (!is_valid)
        return keel_fail_at(
            err, place,
            "no variables can be related so: the matrix of rho is not positive definite; weaken "
            "the values that contradict each other");
    for (size_t k = 0; laws && k < size; k++) prepare_student(arena, parameters->dof + (double)k, &laws[k]);
    *self = (elliptical){.base = {apply, size}, .factor = factor, .laws = laws, .spherical = spherical};
    *out = &self->base;
    return keel_arena_check(arena, err);
}
