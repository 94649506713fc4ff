/* With correlations alone the scores are linear in u, and the draw is exact: the fresh point takes the part
 * of u that lies along the rows of the kept scores. With copulas or conditional laws, the axes that move no
 * kept variable are still drawn exactly, and the other variables by Gibbs sampling, which calls no model. */
#include "response/redraw.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"

enum { PILOT_POINTS = 2000, SWEEPS = 4, MOST_SWEEPS = 400, MOST_SHRINKS = 60 };
static const double FARTHEST_SCORE = 9;

struct keel_redraw {
    const keel_joint *joint;
    size_t dimension, count; /* of all axes, and of those of dependent variables */
    size_t *axes, *places;   /* the latter; and by axis its place among them, or `count` */
    bool is_chain;

    double *rows; /* [place][place]: the scores by u */
    double *basis, *shares;
    size_t *basis_axes,
        basis_count; /* its rows are orthonormal, and serve again while the order is the same */

    int sweeps;
    bool *is_kept, *is_tied; /* by variable; by place, its axis moves a kept variable */
    double *x, *work, *slopes;
};

static void find_rows(keel_redraw *self)
{
    for (size_t b = 0; b < self->count; b++) {
        self->x[self->axes[b]] = 1;
        keel_joint_scores(self->joint, self->x, self->work, self->slopes);
        self->x[self->axes[b]] = 0;
        for (size_t a = 0; a < self->count; a++) self->rows[a * self->count + b] = self->work[self->axes[a]];
    }
}

/* Gibbs sampling forgets its start in about as many sweeps as the largest ratio of a marginal variance to a
 * conditional one. */
static void choose_sweeps(keel_redraw *self, keel_stream stream)
{
    const keel_joint_spec *spec = keel_joint_spec_of(self->joint);
    size_t n = self->count;
    for (uint64_t i = 0; i < PILOT_POINTS; i++) {
        keel_random_normals(stream, i, 1, self->dimension, 1, self->work);
        keel_joint_map(self->joint, self->work, self->x);
        for (size_t a = 0; a < n; a++) {
            size_t variable = spec->axes[self->axes[a]];
            double score = keel_law_to_normal(spec->laws[variable], self->x[variable]);
            self->shares[a] = fmin(FARTHEST_SCORE, fmax(-FARTHEST_SCORE, score));
        }
        for (size_t a = 0; a < n; a++)
            keel_axpy(n, self->shares[a] / PILOT_POINTS, self->shares, self->rows + a * n);
    }
    double least = keel_symmetric_eigen(n, self->rows, self->shares) ? self->shares[0] : 0;
    self->sweeps = (int)fmin(MOST_SWEEPS, ceil(SWEEPS / (2 * fmax(fmin(least, 0.5), 0))));
}

keel_status keel_redraw_create(keel_arena *arena, const keel_problem *problem, const keel_joint *joint,
                               keel_stream stream, keel_redraw **out, keel_error *err)
{
    const keel_joint_spec *spec = keel_joint_spec_of(joint);
    size_t dimension = spec->dimension, count = 0;
    for (size_t j = 0; j < dimension; j++) count += problem->variables[spec->axes[j]].is_dependent;
    keel_redraw *self = *out =
        keel_copy(arena,
                  &(keel_redraw){.joint = joint,
                                 .dimension = dimension,
                                 .count = count,
                                 .axes = KEEL_NEW(arena, size_t, count),
                                 .places = KEEL_NEW(arena, size_t, dimension),
                                 .is_chain = spec->copula_count + spec->conditional_count > 0,
                                 .rows = KEEL_NEW(arena, double, (count * count)),
                                 .basis = KEEL_NEW(arena, double, (count * count)),
                                 .shares = KEEL_NEW(arena, double, count),
                                 .basis_axes = KEEL_NEW(arena, size_t, count),
                                 .is_kept = KEEL_NEW(arena, bool, spec->variable_count),
                                 .is_tied = KEEL_NEW(arena, bool, count),
                                 .x = KEEL_NEW(arena, double, spec->variable_count),
                                 .work = KEEL_NEW(arena, double, dimension),
                                 .slopes = KEEL_NEW(arena, double, dimension)},
                  1, sizeof *self);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0, place = 0; j < dimension; j++) {
        self->places[j] = problem->variables[spec->axes[j]].is_dependent ? place : count;
        if (self->places[j] < count) self->axes[place++] = j;
    }
    if (self->is_chain)
        choose_sweeps(self, stream);
    else
        find_rows(self);
    return KEEL_OK;
}

bool keel_redraw_is_chain(const keel_redraw *redraw)
{
    return redraw->is_chain;
}

static const double *basis_row(keel_redraw *self, size_t index, size_t axis)
{
    size_t n = self->count;
    double *row = self->basis + index * n;
    if (index < self->basis_count && self->basis_axes[index] == axis) return row;
    memcpy(row, self->rows + self->places[axis] * n, n * sizeof *row);
    for (size_t k = 0; k < index; k++)
        keel_axpy(n, -keel_dot(n, self->basis + k * n, row), self->basis + k * n, row);
    double norm = keel_norm(n, row);
    for (size_t a = 0; a < n; a++) row[a] /= norm;
    self->basis_axes[index] = axis;
    self->basis_count = index + 1;
    return row;
}

static void project(keel_redraw *self, const size_t *order, size_t kept, const double *u, double *out)
{
    size_t n = self->count;
    for (size_t a = 0; a < n; a++) self->shares[a] = u[self->axes[a]] - out[self->axes[a]];
    for (size_t k = 0, index = 0; k < kept; k++) {
        if (self->places[order[k]] == n) continue;
        const double *row = basis_row(self, index++, order[k]);
        double share = keel_dot(n, row, self->shares);
        for (size_t a = 0; a < n; a++) out[self->axes[a]] += share * row[a];
    }
}

/* Sets a variable by its own score, and gives the log density of that score given all the others. */
static double set_score(keel_redraw *self, size_t variable, double score)
{
    const keel_law *law = keel_joint_law_at(self->joint, self->x, variable);
    if (!law) return -INFINITY;
    self->x[variable] = keel_law_from_normal(law, score);
    double own = keel_law_log_pdf(law, self->x[variable]);
    return keel_joint_log_density(self->joint, self->x) - own - score * score / 2;
}

/* Slice sampling (Neal, 2003) that starts from the whole range, so that it has no width to tune. */
static void move_variable(keel_redraw *self, size_t variable, keel_rng *rng)
{
    const keel_law *law = keel_joint_law_at(self->joint, self->x, variable);
    if (!law) return;
    double before = self->x[variable], start = keel_law_to_normal(law, before);
    double level = set_score(self, variable, start) + log(keel_rng_uniform(rng));
    double low = -FARTHEST_SCORE, high = FARTHEST_SCORE;
    for (int k = 0; k < MOST_SHRINKS && start > low && start < high; k++) {
        double score = low + (high - low) * keel_rng_uniform(rng), density = set_score(self, variable, score);
        if (density > level && isfinite(density)) return;
        *(score < start ? &low : &high) = score;
    }
    self->x[variable] = before;
}

static void run_chain(keel_redraw *self, const size_t *order, size_t kept, const double *u, keel_rng *rng,
                      double *out)
{
    const size_t *variables = keel_joint_spec_of(self->joint)->axes;
    for (size_t k = 0; k < self->dimension; k++) self->is_kept[variables[order[k]]] = k < kept;
    size_t moving = 0;
    for (size_t a = 0; a < self->count; a++) {
        self->is_tied[a] = keel_joint_moves(self->joint, self->axes[a], self->is_kept);
        moving += self->is_tied[a] && !self->is_kept[variables[self->axes[a]]];
    }
    memcpy(self->work, u, self->dimension * sizeof *u);
    for (int sweep = 0; moving > 0 && sweep < (self->count == 2 ? SWEEPS : self->sweeps); sweep++) {
        for (size_t a = 0; a < self->count; a++)
            if (!self->is_tied[a]) self->work[self->axes[a]] = keel_rng_normal(rng);
        keel_joint_map(self->joint, self->work, self->x);
        for (size_t a = 0; a < self->count; a++)
            if (self->is_tied[a] && !self->is_kept[variables[self->axes[a]]])
                move_variable(self, variables[self->axes[a]], rng);
        keel_joint_unmap(self->joint, self->x, self->slopes);
        for (size_t a = 0; a < self->count; a++)
            if (isfinite(self->slopes[self->axes[a]]))
                self->work[self->axes[a]] = self->slopes[self->axes[a]];
    }
    for (size_t a = 0; a < self->count; a++)
        if (self->is_tied[a]) out[self->axes[a]] = self->work[self->axes[a]];
}

void keel_redraw_point(keel_redraw *redraw, const size_t *order, size_t kept, const double *u,
                       const double *fresh, keel_rng *rng, double *out)
{
    memcpy(out, fresh, redraw->dimension * sizeof *out);
    for (size_t k = 0; k < kept; k++)
        if (redraw->places[order[k]] == redraw->count) out[order[k]] = u[order[k]];
    if (redraw->is_chain)
        run_chain(redraw, order, kept, u, rng, out);
    else if (redraw->count > 0)
        project(redraw, order, kept, u, out);
}
