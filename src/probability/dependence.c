/* From independent standard normal space to the scores of the variables. */
#include "probability/dependence.h"

#include <math.h>
#include <string.h>

#include "numeric/dense.h"
#include "numeric/vector.h"
#include "probability/correlation.h"

enum { MOST = KEEL_COPULA_MOST_MEMBERS };

typedef struct {
    const keel_copula *copula;
    size_t size;
    size_t *axes;
    double *jacobian;
} copula_block;

struct keel_dependence {
    const keel_joint_spec *spec;
    const double *factor; /* L of the Nataf model z = L u, or NULL */
    size_t *starts;       /* the first column in which each row of the factor is not 0 */
    copula_block *blocks, *blocks_end;
    const copula_block **block_of; /* by axis, or NULL */
};

static keel_status create_blocks(keel_arena *arena, keel_dependence *self, keel_error *err)
{
    const keel_joint_spec *spec = self->spec;
    self->blocks = KEEL_NEW(arena, copula_block, spec->copula_count);
    self->block_of = KEEL_NEW(arena, const copula_block *, spec->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    self->blocks_end = self->blocks + spec->copula_count;
    for (size_t i = 0; i < spec->copula_count; i++) {
        size_t size = keel_copula_size(spec->copulas[i].copula);
        copula_block *block = &self->blocks[i];
        *block = (copula_block){.copula = spec->copulas[i].copula,
                                .size = size,
                                .axes = KEEL_NEW(arena, size_t, size),
                                .jacobian = KEEL_NEW(arena, double, (size * size))};
        KEEL_TRY(keel_arena_check(arena, err));
        for (size_t k = 0; k < size; k++) {
            block->axes[k] = keel_joint_axis_of(spec, spec->copulas[i].variables[k]);
            self->block_of[block->axes[k]] = block;
        }
    }
    return KEEL_OK;
}

keel_status keel_dependence_create(keel_arena *arena, const keel_joint_spec *spec, keel_dependence **out,
                                   double *repaired, keel_error *err)
{
    keel_dependence *self = *out = KEEL_NEW(arena, keel_dependence, 1);
    size_t *starts = KEEL_NEW(arena, size_t, spec->dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    *self = (keel_dependence){.spec = spec, .starts = starts};
    KEEL_TRY(keel_correlation_factor(arena, spec, &self->factor, repaired, err));
    for (size_t j = 0; j < spec->dimension; j++) {
        starts[j] = self->factor ? 0 : j;
        while (starts[j] < j && self->factor[j * spec->dimension + starts[j]] == 0) starts[j]++;
    }
    return create_blocks(arena, self, err);
}

static const double *factor_row(const keel_dependence *self, size_t axis)
{
    return self->factor + axis * self->spec->dimension;
}

bool keel_dependence_moves(const keel_dependence *self, size_t axis, const bool *marked)
{
    const keel_joint_spec *spec = self->spec;
    if (marked[spec->axes[axis]]) return true;
    const copula_block *block = self->block_of[axis];
    for (size_t k = block ? block->size - 1 : 0; block && block->axes[k] != axis; k--)
        if (marked[spec->axes[block->axes[k]]]) return true;
    for (size_t k = axis + 1; self->factor && k < spec->dimension; k++)
        if (factor_row(self, k)[axis] != 0 && marked[spec->axes[k]]) return true;
    return false;
}

typedef struct {
    const double *in[MOST];
    double *out[MOST];
} member_rows;

/* The members' entries in two vectors that have one for each axis. */
static void find_entries(const copula_block *block, const double *in, double *out, member_rows *rows)
{
    for (size_t k = 0; k < block->size; k++) {
        rows->in[k] = in + block->axes[k];
        rows->out[k] = out + block->axes[k];
    }
}

void keel_dependence_map_copulas(const keel_dependence *self, size_t count, const double *u, size_t u_stride,
                                 double *x, size_t x_stride)
{
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++) {
        member_rows rows;
        for (size_t k = 0; k < block->size; k++) {
            rows.in[k] = u + block->axes[k] * u_stride;
            rows.out[k] = x + self->spec->axes[block->axes[k]] * x_stride;
        }
        keel_copula_map(block->copula, count, rows.in, rows.out);
    }
}

const double *keel_dependence_row(const keel_dependence *self, size_t axis, size_t count, const double *u,
                                  size_t u_stride, double *row)
{
    size_t start = self->starts[axis];
    if (start == axis) return self->block_of[axis] ? row : u + axis * u_stride;
    keel_vector_combine(count, axis - start + 1, factor_row(self, axis) + start, u + start * u_stride,
                        u_stride, row);
    return row;
}

void keel_dependence_map(const keel_dependence *self, const double *u, double *z)
{
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++) {
        member_rows rows;
        find_entries(block, u, z, &rows);
        keel_copula_map(block->copula, 1, rows.in, rows.out);
    }
    for (size_t j = 0; j < self->spec->dimension; j++) z[j] = *keel_dependence_row(self, j, 1, u, 1, &z[j]);
}

void keel_dependence_unmap(const keel_dependence *self, const double *z, double *u)
{
    for (size_t j = 0; j < self->spec->dimension; j++) {
        size_t start = self->starts[j];
        u[j] = z[j];
        if (start == j) continue;
        const double *row = factor_row(self, j);
        u[j] = (u[j] - keel_dot(j - start, row + start, u + start)) / row[j];
    }
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++) {
        member_rows rows;
        find_entries(block, z, u, &rows);
        keel_copula_unmap(block->copula, 1, rows.in, rows.out);
    }
}

double keel_dependence_log_density(const keel_dependence *self, const double *z, double *u)
{
    double sum = 0;
    if (self->factor) keel_dependence_unmap(self, z, u);
    for (size_t j = 0; self->factor && j < self->spec->dimension; j++)
        if (self->starts[j] < j) sum += (z[j] - u[j]) * (z[j] + u[j]) / 2 - log(factor_row(self, j)[j]);
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++) {
        member_rows rows;
        find_entries(block, z, u, &rows);
        sum += keel_copula_log_density(block->copula, 1, rows.in);
    }
    return sum;
}

void keel_dependence_linearise(keel_dependence *self, const double *u)
{
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++) {
        double own[MOST];
        for (size_t k = 0; k < block->size; k++) own[k] = u[block->axes[k]];
        keel_copula_jacobian(block->copula, own, block->jacobian);
    }
}

void keel_dependence_pull_back(const keel_dependence *self, double *vector)
{
    for (size_t j = 0; self->factor && j < self->spec->dimension; j++) {
        size_t start = self->starts[j];
        if (start == j) continue;
        keel_axpy(j - start, vector[j], factor_row(self, j) + start, vector + start);
        vector[j] *= factor_row(self, j)[j];
    }
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++)
        for (size_t k = 1; k < block->size; k++) {
            const double *row = block->jacobian + k * block->size;
            for (size_t j = 0; j < k; j++) vector[block->axes[j]] += row[j] * vector[block->axes[k]];
            vector[block->axes[k]] *= row[k];
        }
}

void keel_dependence_push_forward(const keel_dependence *self, double *vector)
{
    for (size_t j = self->spec->dimension; self->factor && j-- > 0;) {
        size_t start = self->starts[j];
        if (start == j) continue;
        vector[j] /= factor_row(self, j)[j];
        keel_axpy(j - start, -vector[j], factor_row(self, j) + start, vector + start);
    }
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++)
        for (size_t k = block->size; k-- > 1;) {
            const double *row = block->jacobian + k * block->size;
            if (vector[block->axes[k]] != 0) vector[block->axes[k]] /= row[k];
            for (size_t j = 0; j < k; j++) vector[block->axes[j]] -= row[j] * vector[block->axes[k]];
        }
}

/* The rows of a Cholesky factor of correlations have unit length. */
void keel_dependence_scale(const keel_dependence *self, double *vector)
{
    for (const copula_block *block = self->blocks; block < self->blocks_end; block++)
        for (size_t k = 1; k < block->size; k++)
            vector[block->axes[k]] *= keel_norm(k + 1, block->jacobian + k * block->size);
}
