/* From the correlations that a user lists to the Cholesky factor of those of the normal scores. */
#include "probability/correlation.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "numeric/dense.h"
#include "probability/nataf.h"

enum { REPAIR_STEPS = 200, NAMED_VARIABLES = 8 };
static const double LEAST_PIVOT = 1e-7;         /* below it the matrix is singular but for rounding */
static const double REPAIRED_EIGENVALUE = 1e-6; /* the least that a repair leaves */
static const double REPAIR_TOLERANCE = 1e-9;
static const double INVOLVED_SHARE = 0.1; /* of the largest entry of the eigenvector */
static const size_t UNLISTED = SIZE_MAX;

/* The matrices cover only the variables that the list names, in their order. */
typedef struct {
    keel_arena *arena;
    const keel_joint_spec *spec;
    size_t size;
    size_t *variables; /* behind each row */
    size_t *rows;      /* of each variable, or UNLISTED */
    size_t *axes;      /* of each variable, or UNLISTED */
    double *typed, *normal;
    keel_nataf_margin *margins;
    bool is_correlated;
    double repaired;
} matrices;

static keel_status list_variables(matrices *m, keel_error *err)
{
    const keel_joint_spec *spec = m->spec;
    m->variables = KEEL_NEW(m->arena, size_t, spec->variable_count);
    m->rows = KEEL_NEW(m->arena, size_t, spec->variable_count);
    m->axes = KEEL_NEW(m->arena, size_t, spec->variable_count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t k = 0; k < spec->variable_count; k++) m->rows[k] = m->axes[k] = UNLISTED;
    for (size_t j = 0; j < spec->dimension; j++) m->axes[spec->axes[j]] = j;
    for (size_t i = 0; i < spec->correlation_count; i++)
        m->rows[spec->correlations[i].first] = m->rows[spec->correlations[i].second] = 0;
    for (size_t k = 0; k < spec->variable_count; k++) {
        if (m->rows[k] == UNLISTED) continue;
        m->rows[k] = m->size;
        m->variables[m->size++] = k;
    }
    m->typed = KEEL_NEW(m->arena, double, m->size * m->size);
    m->normal = KEEL_NEW(m->arena, double, m->size * m->size);
    m->margins = KEEL_NEW(m->arena, keel_nataf_margin, m->size);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t row = 0; row < m->size; row++) {
        m->typed[row * m->size + row] = m->normal[row * m->size + row] = 1;
        m->margins[row].law = keel_law_best_fit(spec->laws[m->variables[row]]);
    }
    return KEEL_OK;
}

static keel_status check_pair(const matrices *m, const keel_correlation *pair, bool *seen, keel_error *err)
{
    const char *first = m->spec->names[pair->first];
    const char *second = m->spec->names[pair->second];
    size_t row = m->rows[pair->first];
    size_t column = m->rows[pair->second];
    if (row == column)
        return keel_fail_at(err, &pair->place, "'%s' is correlated with itself; name two different variables",
                            first);
    if (!(fabs(pair->value) <= 1))
        return keel_fail_at(err, &pair->place,
                            "the correlation of '%s' and '%s' is %g; give a value between -1 and 1", first,
                            second, pair->value);
    if (seen[row * m->size + column])
        return keel_fail_at(err, &pair->place, "the correlation of '%s' and '%s' is given twice; keep one",
                            first, second);
    seen[row * m->size + column] = seen[column * m->size + row] = true;
    return KEEL_OK;
}

static bool is_random(const matrices *m, size_t variable)
{
    return m->axes[variable] != UNLISTED && !keel_law_is_constant(m->spec->laws[variable]);
}

static keel_status convert_pair(matrices *m, const keel_correlation *pair, keel_error *err)
{
    const keel_joint_spec *spec = m->spec;
    size_t row = m->rows[pair->first];
    size_t column = m->rows[pair->second];
    size_t heavy = isfinite(keel_law_std(spec->laws[pair->first])) ? pair->second : pair->first;
    if (!isfinite(keel_law_std(spec->laws[heavy])))
        return keel_fail_at(
            err, &pair->place,
            "'%s' has an infinite variance, so it has no Pearson correlation; truncate it, or "
            "give it a lighter tail",
            spec->names[heavy]);
    double normal = keel_nataf_normal(&m->margins[row], &m->margins[column], pair->value);
    if (isnan(normal)) {
        double least = keel_nataf_pearson(&m->margins[row], &m->margins[column], -1);
        double most = keel_nataf_pearson(&m->margins[row], &m->margins[column], 1);
        if (!spec->repair)
            return keel_fail_at(err, &pair->place,
                                "the laws of '%s' and '%s' cannot have a correlation of %g; give a value "
                                "between %.6g and %.6g",
                                spec->names[pair->first], spec->names[pair->second], pair->value, least,
                                most);
        normal = copysign(1, pair->value);
        m->repaired = fmax(m->repaired, fabs(pair->value - (normal < 0 ? least : most)));
    }
    m->typed[row * m->size + column] = m->typed[column * m->size + row] = pair->value;
    m->normal[row * m->size + column] = m->normal[column * m->size + row] = normal;
    m->is_correlated = true;
    return KEEL_OK;
}

static keel_status fill_matrices(matrices *m, keel_error *err)
{
    bool *seen = KEEL_NEW(m->arena, bool, m->size * m->size);
    KEEL_TRY(keel_arena_check(m->arena, err));
    for (size_t i = 0; i < m->spec->correlation_count; i++) {
        const keel_correlation *pair = &m->spec->correlations[i];
        KEEL_TRY(check_pair(m, pair, seen, err));
        if (pair->value != 0 && is_random(m, pair->first) && is_random(m, pair->second))
            KEEL_TRY(convert_pair(m, pair, err));
    }
    return KEEL_OK;
}

static bool factorise(size_t size, const double *matrix, double *factor)
{
    memcpy(factor, matrix, size * size * sizeof *factor);
    if (!keel_cholesky(size, factor)) return false;
    for (size_t i = 0; i < size; i++)
        if (!(factor[i * size + i] > LEAST_PIVOT)) return false;
    return true;
}

static keel_status decompose(size_t size, const double *matrix, double *vectors, double *values,
                             keel_error *err)
{
    memcpy(vectors, matrix, size * size * sizeof *vectors);
    if (keel_symmetric_eigen(size, vectors, values)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_SYSTEM, "the eigenvalues of the correlation matrix could not be computed");
}

/* The listed pair that weighs most in the eigenvector. */
static const keel_place *place_of_fault(const matrices *m, const double *vector)
{
    const keel_correlation *worst = m->spec->correlations;
    double most = 0;
    for (size_t i = 0; i < m->spec->correlation_count; i++) {
        const keel_correlation *pair = &m->spec->correlations[i];
        double weight = fabs(pair->value * vector[m->rows[pair->first]] * vector[m->rows[pair->second]]);
        if (weight > most) worst = pair;
        most = fmax(most, weight);
    }
    return &worst->place;
}

static keel_status refuse_matrix(const matrices *m, double *vectors, keel_error *err)
{
    bool is_valid_as_typed = factorise(m->size, m->typed, vectors);
    double *values = KEEL_NEW(m->arena, double, m->size);
    KEEL_TRY(keel_arena_check(m->arena, err));
    KEEL_TRY(decompose(m->size, is_valid_as_typed ? m->normal : m->typed, vectors, values, err));
    bool is_singular = fabs(values[0]) < LEAST_PIVOT * LEAST_PIVOT * (double)m->size;
    keel_error_write(
        err, KEEL_ERR_INPUT, place_of_fault(m, vectors),
        "the correlation matrix %s: its least eigenvalue is %.4g, and the variables involved are",
        is_valid_as_typed
            ? "is positive definite as typed, but not after the Nataf conversion to normal space"
            : "as typed is not positive definite",
        is_singular ? 0 : values[0]);
    double largest = 0;
    for (size_t row = 0; row < m->size; row++) largest = fmax(largest, fabs(vectors[row]));
    size_t involved = 0;
    for (size_t row = 0; row < m->size; row++)
        if (fabs(vectors[row]) >= INVOLVED_SHARE * largest && involved++ < NAMED_VARIABLES)
            keel_error_append(err, "%s '%s'", involved > 1 ? "," : "", m->spec->names[m->variables[row]]);
    if (involved > NAMED_VARIABLES) keel_error_append(err, " and %zu more", involved - NAMED_VARIABLES);
    keel_error_append(err, "; %s, or set `repair: true` under `correlation` to take the nearest valid matrix",
                      is_singular ? "write one of them as a formula of the others under `define`"
                                  : "revise their correlations (a pair that is not listed has none)");
    return KEEL_ERR_INPUT;
}

/* Lifts the eigenvalues that are too small. */
static keel_status lift_spectrum(size_t size, double *matrix, double *vectors, double *values,
                                 keel_error *err)
{
    KEEL_TRY(decompose(size, matrix, vectors, values, err));
    for (size_t k = 0; k < size && values[k] < REPAIRED_EIGENVALUE; k++) {
        const double *vector = vectors + k * size;
        for (size_t i = 0; i < size; i++)
            keel_axpy(size, (REPAIRED_EIGENVALUE - values[k]) * vector[i], vector, matrix + i * size);
    }
    return KEEL_OK;
}

/* The nearest correlation matrix by alternating projections (Higham, 2002). With Dykstra's correction only
 * the diagonal of the matrix to be projected changes from step to step. */
static keel_status repair_matrix(matrices *m, double *vectors, keel_error *err)
{
    size_t size = m->size;
    double *nearest = KEEL_NEW(m->arena, double, size *size);
    double *values = KEEL_NEW(m->arena, double, size);
    KEEL_TRY(keel_arena_check(m->arena, err));
    double misfit = INFINITY;
    for (int step = 0; step < REPAIR_STEPS && misfit > REPAIR_TOLERANCE; step++) {
        memcpy(nearest, m->normal, size * size * sizeof *nearest);
        KEEL_TRY(lift_spectrum(size, nearest, vectors, values, err));
        misfit = 0;
        for (size_t i = 0; i < size; i++) {
            m->normal[i * size + i] += 1 - nearest[i * size + i];
            misfit = fmax(misfit, fabs(1 - nearest[i * size + i]));
        }
    }
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++) {
            double entry = nearest[i * size + j] / sqrt(nearest[i * size + i] * nearest[j * size + j]);
            if (i != j) m->repaired = fmax(m->repaired, fabs(entry - m->normal[i * size + j]));
            m->normal[i * size + j] = entry;
        }
    return KEEL_OK;
}

static keel_status spread_over_axes(const matrices *m, const double *small, keel_arena *arena,
                                    const double **out, keel_error *err)
{
    size_t dimension = m->spec->dimension;
    double *factor = KEEL_NEW(arena, double, dimension *dimension);
    KEEL_TRY(keel_arena_check(arena, err));
    for (size_t j = 0; j < dimension; j++) factor[j * dimension + j] = 1;
    for (size_t row = 0; row < m->size; row++)
        for (size_t column = 0; column <= row; column++) {
            size_t first = m->variables[row];
            size_t second = m->variables[column];
            if (is_random(m, first) && is_random(m, second))
                factor[m->axes[first] * dimension + m->axes[second]] = small[row * m->size + column];
        }
    *out = factor;
    return KEEL_OK;
}

keel_status keel_correlation_factor(keel_arena *arena, const keel_joint_spec *spec, const double **factor,
                                    double *repaired, keel_error *err)
{
    *factor = NULL;
    *repaired = 0;
    if (spec->correlation_count == 0) return KEEL_OK;
    matrices m = {.arena = keel_arena_child(arena), .spec = spec};
    KEEL_TRY(list_variables(&m, err));
    KEEL_TRY(fill_matrices(&m, err));
    double *small = KEEL_NEW(m.arena, double, m.size *m.size);
    KEEL_TRY(keel_arena_check(m.arena, err));
    if (!factorise(m.size, m.normal, small)) {
        if (!spec->repair) return refuse_matrix(&m, small, err);
        KEEL_TRY(repair_matrix(&m, small, err));
        if (!factorise(m.size, m.normal, small)) return refuse_matrix(&m, small, err);
    }
    if (m.is_correlated) KEEL_TRY(spread_over_axes(&m, small, arena, factor, err));
    *repaired = m.repaired;
    keel_arena_destroy(m.arena);
    return KEEL_OK;
}
