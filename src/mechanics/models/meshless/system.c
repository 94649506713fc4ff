/* Solving K q + C' lambda = f with C q = h. The augmented matrix K + a C'C is positive definite once the body
 * is held, so Cholesky's factorisation serves, and the multipliers follow from the Schur complement. */
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "numeric/dense.h"

keel_status keel_meshless_move(keel_meshless *m, const double *point, keel_error *err)
{
    keel_body *body = m->body;
    for (size_t i = 0; i < m->structure.case_count; i++) m->cases[i].is_solved = false;
    for (size_t i = 0; i < body->input_count; i++) {
        if (point[i] != m->factored_point[i] && (body->stiffens[i] || m->mass)) m->is_factored = false;
        m->factored_point[i] = point[i];
    }
    KEEL_TRY(keel_body_move(body, point, err));
    for (size_t node = 0; m->structure.shift_count > 0 && node < m->structure.mesh.node_count; node++)
        keel_body_position(body, node, m->points + 3 * node);
    return KEEL_OK;
}

static size_t unknown_of(const keel_meshless *m, const keel_condition *condition, size_t i)
{
    return m->dimension * condition->nodes[i] + condition->motion % KEEL_DIRECTIONS;
}

static double condition_value(const keel_meshless *m, size_t index, const double *coefficients)
{
    const keel_condition *condition = &m->conditions[index];
    double sum = 0;
    for (size_t i = 0; i < condition->count; i++)
        sum += condition->weights[i] * coefficients[unknown_of(m, condition, i)];
    return sum;
}

static void add_condition(const keel_meshless *m, size_t index, double factor, double *forces)
{
    const keel_condition *condition = &m->conditions[index];
    for (size_t i = 0; i < condition->count; i++)
        forces[unknown_of(m, condition, i)] += factor * condition->weights[i];
}

static void augment(keel_meshless *m)
{
    m->augmentation = 0;
    for (int i = 0; m->condition_count > 0 && i < m->pattern.size; i++)
        m->augmentation += m->stiffness[keel_sparse_find(&m->pattern, i, i)] / m->pattern.size;
    for (size_t index = 0; index < m->condition_count; index++) {
        const keel_condition *condition = &m->conditions[index];
        keel_scatter_lines lines = {.count = condition->count, .at = m->lines[0]};
        for (size_t i = 0; i < lines.count; i++)
            lines.at[i] = (keel_scatter_line){.unknown = (int)unknown_of(m, condition, i),
                                              .weight = condition->weights[i]};
        keel_scatter((keel_scatter_target){.pattern = &m->pattern, .values = m->stiffness, .stride = 1},
                     lines, lines, &m->augmentation);
    }
}

static keel_status factor_schur(keel_meshless *m, keel_error *err)
{
    static const double LEAST_PIVOT = 1e-12; /* of the complement, whose eigenvalues are at most 1/a */
    size_t count = m->condition_count;
    if (count == 0) return KEEL_OK;
    for (size_t j = 0; j < count; j++) {
        memset(m->vector, 0, m->size * sizeof(double));
        add_condition(m, j, 1, m->vector);
        KEEL_TRY(keel_solver_solve(m->solver, m->vector, m->vector, err));
        for (size_t i = 0; i < count; i++) m->schur[j * count + i] = condition_value(m, i, m->vector);
    }
    size_t failed = (size_t)LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)count, m->schur, (int)count);
    for (size_t i = 0; !failed && i < count; i++)
        if (m->augmentation * pow(m->schur[(count + 1) * i], 2) < LEAST_PIVOT) failed = i + 1;
    if (!failed) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_ANALYSIS,
        "near %s the supports ask more than the nodes there can meet; write 'boundary: nitsche', hold fewer "
        "points, or add nodes",
        keel_structure_node_name(&m->structure, m->conditions[failed - 1].motion / KEEL_DIRECTIONS).text);
}

keel_status keel_meshless_factor(keel_meshless *m, bool is_wary, keel_error *err)
{
    if (m->is_factored && !is_wary) return KEEL_OK;
    m->is_factored = false;
    KEEL_TRY(keel_meshless_assemble(m, err));
    augment(m);
    KEEL_TRY(keel_meshless_edge_stiffness(m, err));
    bool is_definite = false;
    int softest = -1;
    if (!is_wary) KEEL_TRY(keel_solver_factor(m->solver, m->stiffness, &is_definite, err));
    if (!is_definite) KEEL_TRY(keel_solver_softest(m->solver, m->stiffness, &softest, err));
    if (softest >= 0) {
        const double *position = m->cloud.nodes + 3 * ((size_t)softest / m->dimension);
        return keel_fail(err, KEEL_ERR_ANALYSIS,
                         "the stiffness is singular: the body is free to move in %s near [%g, %g]; add a "
                         "support or, if it is held, raise 'gauss'%s",
                         keel_direction_name(softest % (int)m->dimension), position[0], position[1],
                         m->essential == KEEL_NITSCHE ? " or 'penalty'" : "");
    }
    KEEL_TRY(factor_schur(m, err));
    m->is_factored = true;
    return KEEL_OK;
}

/* Takes from `forces` what makes their solution meet the conditions, with their imposed values or with zeros.
 */
static keel_status react(keel_meshless *m, double *forces, bool imposes, keel_error *err)
{
    int count = (int)m->condition_count;
    if (count == 0) return KEEL_OK;
    KEEL_TRY(keel_solver_solve(m->solver, forces, m->vector, err));
    for (size_t i = 0; i < m->condition_count; i++)
        m->multipliers[i] = condition_value(m, i, m->vector) - (imposes ? m->conditions[i].imposed : 0);
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', count, 1, m->schur, count, m->multipliers, count);
    for (size_t i = 0; i < m->condition_count; i++) add_condition(m, i, -m->multipliers[i], forces);
    return KEEL_OK;
}

keel_status keel_meshless_solve(keel_meshless *m, size_t load_case, keel_error *err)
{
    keel_meshless_case *state = &m->cases[load_case];
    if (state->is_solved) return KEEL_OK;
    KEEL_TRY(keel_meshless_factor(m, false, err));
    KEEL_TRY(keel_meshless_forces(m, load_case, state->forces, err));
    keel_meshless_impose(m, load_case);
    double *right = memcpy(state->coefficients, state->forces, m->size * sizeof(double));
    keel_meshless_edge_forces(m, right);
    for (size_t i = 0; i < m->condition_count; i++)
        add_condition(m, i, m->augmentation * m->conditions[i].imposed, right);
    KEEL_TRY(react(m, right, true, err));
    KEEL_TRY(keel_solver_solve(m->solver, right, state->coefficients, err));
    state->is_solved = true;
    if (!state->reactions) return KEEL_OK;
    memset(state->reactions, 0, m->body->unknowns.motion_count * sizeof(double));
    for (size_t i = 0; i < m->condition_count; i++)
        state->reactions[m->conditions[i].motion] = -m->multipliers[i];
    keel_meshless_edge_reactions(m, state->coefficients, state->reactions);
    return KEEL_OK;
}

typedef struct {
    keel_meshless *m;
    double *projected;
} vibration;

/* A is P'MP, where P projects on the motions that meet the conditions, orthogonally in the stiffness. */
static keel_status apply_vibration(void *context, keel_pencil_operation which, const double *x, double *y,
                                   keel_error *err)
{
    keel_meshless *m = ((vibration *)context)->m;
    double *projected = ((vibration *)context)->projected;
    if (which == KEEL_OVER_B) return keel_solver_solve(m->solver, x, y, err);
    if (which == KEEL_TIMES_B) {
        keel_sparse_multiply(&m->pattern, m->stiffness, x, y);
        return KEEL_OK;
    }
    if (m->condition_count > 0) {
        keel_sparse_multiply(&m->pattern, m->stiffness, x, projected);
        KEEL_TRY(react(m, projected, false, err));
        KEEL_TRY(keel_solver_solve(m->solver, projected, projected, err));
        x = projected;
    }
    for (size_t row = 0; row < m->size; row++) {
        const int *range = m->couplings.starts + row / m->dimension;
        const double *along = x + row % m->dimension;
        double sum = 0;
        for (int entry = range[0]; entry < range[1]; entry++)
            sum += m->mass[entry] * along[m->dimension * (size_t)m->couplings.columns[entry]];
        y[row] = sum;
    }
    return react(m, y, false, err);
}

static keel_status find_modes(keel_meshless *m, keel_arena *arena, int wanted, keel_eigenpairs *out,
                              keel_error *err)
{
    vibration context = {.m = m, .projected = KEEL_NEW(arena, double, m->size)};
    KEEL_TRY(keel_arena_check(arena, err));
    KEEL_TRY(keel_meshless_factor(m, false, err));
    keel_pencil pencil = {
        .size = m->pattern.size, .host = m->host, .apply = apply_vibration, .context = &context};
    return keel_pencil_largest(arena, &pencil, wanted, out, err);
}

keel_status keel_meshless_natural_period(keel_meshless *m, double *period, keel_error *err)
{
    keel_arena *arena = keel_arena_child(m->arena);
    double *own_mass = m->mass;
    if (!own_mass) {
        /* Assembled again, with the integrals that a mass needs. */
        m->mass = KEEL_NEW(arena, double, keel_sparse_entries(&m->couplings));
        m->integrals[0] = NULL;
        m->is_factored = false;
    }
    keel_eigenpairs modes;
    KEEL_TRY(find_modes(m, arena, 1, &modes, err));
    *period = modes.count > 0 ? 2 * M_PI * sqrt(modes.values[0]) : 0;
    m->mass = own_mass;
    keel_arena_destroy(arena);
    return KEEL_OK;
}

keel_status keel_meshless_modes(keel_meshless *m, keel_arena *arena, keel_eigenpairs *out, keel_error *err)
{
    KEEL_TRY(find_modes(m, arena, m->mode_count, out, err));
    if (out->count >= m->mode_count) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS,
                     "an output asks for frequency %d, and the body has %d; give it more nodes, or mass",
                     m->mode_count, out->count);
}
