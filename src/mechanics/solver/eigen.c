/* Eigenproblems: LAPACK for small ones, otherwise SLEPc's Krylov-Schur method (Stewart, 2002). */
#include "mechanics/solver/eigen.h"

#include <lapacke.h>
#include <math.h>
#include <slepceps.h>
#include <string.h>

#include "mechanics/solver/petsc.h"
#include "mechanics/solver/shell_matrix.h"
#include "numeric/dense.h"

enum { DENSE_WITHOUT_PETSC = 200, DENSE_ALWAYS = 40, POWER_STEPS = 3 };
/* Relative to the eigenvalue of largest size: what counts as zero, and the least that errors are held to. */
static const double NEGLIGIBLE = 1e-12, ERROR_FLOOR = 1e-6;
static const double TOLERANCE = 1e-9;
const keel_eigen_effort KEEL_EIGEN_FULL_EFFORT = {.restarts = 300, .extra_vectors = 16, .slack = 1};

typedef struct {
    const keel_pencil *pencil;
    const keel_eigen_effort *effort;
    double scale;                     /* of the eigenvalues */
    double leading, leading_residual; /* the largest Ritz value so far, over the scale */
    keel_eigenpairs *found;
    int wanted;
    double *vector, *product;
    keel_status status; /* of the last solve inside SLEPc */
    keel_error *err;
    Mat left, right;
    Vec work;
    EPS method;
} eigenproblem;

static keel_status operate(const eigenproblem *problem, keel_pencil_operation which, const double *x,
                           double *y)
{
    return problem->pencil->apply(problem->pencil->context, which, x, y, problem->err);
}

static keel_status to_dense(const eigenproblem *problem, keel_pencil_operation which, double *dense)
{
    size_t size = (size_t)problem->pencil->size;
    for (size_t i = 0; i < size; i++) {
        problem->vector[i] = 1;
        KEEL_TRY(operate(problem, which, problem->vector, dense + i * size));
        problem->vector[i] = 0;
    }
    return KEEL_OK;
}

static keel_status solve_dense(keel_arena *scratch, eigenproblem *problem, keel_error *err)
{
    int size = problem->pencil->size;
    double *a = KEEL_NEW(scratch, double, (size_t)size *(size_t)size);
    double *b = KEEL_NEW(scratch, double, (size_t)size *(size_t)size), *values = problem->product;
    KEEL_TRY(keel_arena_check(scratch, err));
    KEEL_TRY(to_dense(problem, KEEL_TIMES_A, a));
    KEEL_TRY(to_dense(problem, KEEL_TIMES_B, b));
    if (LAPACKE_dsygvd(LAPACK_COL_MAJOR, 1, 'V', 'L', size, a, size, b, size, values) != 0)
        return keel_fail(err, KEEL_ERR_ANALYSIS, "the eigenvalues could not be computed");
    double least = NEGLIGIBLE * fmax(fabs(values[0]), fabs(values[size - 1]));
    keel_eigenpairs *found = problem->found;
    for (int i = size - 1; i >= 0 && found->count < problem->wanted && values[i] > least; i--) {
        memcpy(found->vectors + (size_t)found->count * (size_t)size, a + (size_t)i * (size_t)size,
               (size_t)size * sizeof *a);
        found->values[found->count++] = values[i];
    }
    return KEEL_OK;
}

/* A few steps of the power method give the order of the largest eigenvalue. */
static keel_status estimate_scale(eigenproblem *problem)
{
    size_t size = (size_t)problem->pencil->size;
    keel_solver_noise(0, size, problem->vector);
    for (int step = 0; step < POWER_STEPS; step++) {
        KEEL_TRY(operate(problem, KEEL_TIMES_A, problem->vector, problem->product));
        KEEL_TRY(operate(problem, KEEL_OVER_B, problem->product, problem->vector));
        problem->scale = sqrt(fabs(keel_dot(size, problem->vector, problem->product)));
        if (!(problem->scale > 0)) return KEEL_OK;
        for (size_t i = 0; i < size; i++) problem->vector[i] /= problem->scale;
    }
    return KEEL_OK;
}

/* Every rank of a group runs the same iteration on whole vectors; only these operations are shared. */
static PetscErrorCode apply(eigenproblem *problem, keel_pencil_operation which, Vec x, Vec y)
{
    const PetscScalar *in;
    PetscScalar *out;
    PetscCall(VecGetArrayRead(x, &in));
    PetscCall(VecGetArrayWrite(y, &out));
    problem->status = operate(problem, which, in, out);
    PetscCall(VecRestoreArrayWrite(y, &out));
    PetscCall(VecRestoreArrayRead(x, &in));
    if (problem->status != KEEL_OK) return PETSC_ERR_NOT_CONVERGED;
    return which == KEEL_TIMES_A ? VecScale(y, 1 / problem->scale) : 0;
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec y)
{
    eigenproblem *problem;
    PetscCall(MatShellGetContext(matrix, &problem));
    return apply(problem, matrix == problem->left ? KEEL_TIMES_A : KEEL_TIMES_B, x, y);
}

static PetscErrorCode divide(PC preconditioner, Vec x, Vec y)
{
    eigenproblem *problem;
    PetscCall(PCShellGetContext(preconditioner, &problem));
    return apply(problem, KEEL_OVER_B, x, y);
}

static PetscErrorCode error_of(EPS method, PetscScalar value, PetscScalar imaginary, PetscReal residual,
                               PetscReal *error, void *context)
{
    eigenproblem *problem = context;
    (void)method, (void)imaginary;
    if (value >= problem->leading) problem->leading = value, problem->leading_residual = residual;
    *error = residual / fmax(fabs(value), ERROR_FLOOR);
    return 0;
}

static void release(void *resource)
{
    eigenproblem *problem = resource;
    EPSDestroy(&problem->method);
    VecDestroy(&problem->work);
    MatDestroy(&problem->left);
    MatDestroy(&problem->right);
}

static PetscErrorCode create_operators(eigenproblem *problem)
{
    int size = problem->pencil->size;

    PetscCall(keel_shell_matrix(size, multiply, problem, &problem->left));
    PetscCall(keel_shell_matrix(size, multiply, problem, &problem->right));
    return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, problem->vector, &problem->work);
}

static PetscErrorCode create_method(eigenproblem *problem, int wanted)
{
    ST transform;
    KSP inner;
    PC preconditioner;
    PetscCall(EPSDestroy(&problem->method));
    PetscCall(EPSCreate(PETSC_COMM_SELF, &problem->method));
    EPS method = problem->method;
    PetscCall(EPSSetOperators(method, problem->left, problem->right));
    PetscCall(EPSSetProblemType(method, EPS_GHEP));
    PetscCall(EPSSetWhichEigenpairs(method, EPS_LARGEST_REAL));
    PetscCall(EPSSetDimensions(method, wanted, 2 * wanted + problem->effort->extra_vectors, PETSC_DEFAULT));
    PetscCall(EPSSetTolerances(method, TOLERANCE * problem->effort->slack, problem->effort->restarts));
    PetscCall(EPSSetConvergenceTestFunction(method, error_of, problem, NULL));
    PetscCall(EPSSetPurify(method, PETSC_FALSE));
    PetscCall(EPSGetST(method, &transform));
    PetscCall(STGetKSP(transform, &inner));
    PetscCall(KSPSetType(inner, KSPPREONLY));
    PetscCall(KSPGetPC(inner, &preconditioner));
    PetscCall(PCSetType(preconditioner, PCSHELL));
    PetscCall(PCShellSetContext(preconditioner, problem));
    PetscCall(PCShellSetApply(preconditioner, divide));
    return EPSSetFromOptions(method);
}

static PetscErrorCode set_aside_found(eigenproblem *problem)
{
    const keel_eigenpairs *found = problem->found;
    int size = problem->pencil->size;
    Vec *known;
    if (found->count == 0) return 0;
    PetscCall(PetscMalloc1(found->count, &known));
    for (int i = 0; i < found->count; i++)
        PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, found->vectors + (size_t)i * (size_t)size,
                                        &known[i]));
    PetscCall(EPSSetDeflationSpace(problem->method, found->count, known));
    for (int i = 0; i < found->count; i++) PetscCall(VecDestroy(&known[i]));
    return PetscFree(known);
}

/* Puts problem->vector in its place among those found. False if it is not among the wanted ones. */
static bool insert(eigenproblem *problem, double value)
{
    keel_eigenpairs *found = problem->found;
    size_t size = (size_t)problem->pencil->size;
    if (!(value > NEGLIGIBLE * problem->scale)) return false;
    if (found->count == problem->wanted && value <= found->values[found->count - 1] * (1 + TOLERANCE))
        return false;
    if (found->count < problem->wanted) found->count++;
    size_t place = (size_t)found->count - 1;
    for (; place > 0 && found->values[place - 1] < value; place--) {
        found->values[place] = found->values[place - 1];
        memcpy(found->vectors + place * size, found->vectors + (place - 1) * size, size * sizeof(double));
    }
    found->values[place] = value;
    memcpy(found->vectors + place * size, problem->vector, size * sizeof(double));
    return true;
}

static PetscErrorCode search(eigenproblem *problem, int round, int wanted, bool *converged, bool *improved)
{
    PetscInt count;
    PetscCall(create_method(problem, wanted));
    PetscCall(set_aside_found(problem));
    PetscScalar *start;
    PetscCall(VecGetArrayWrite(problem->work, &start));
    keel_solver_noise((uint64_t)round + 1, (size_t)problem->pencil->size, start);
    PetscCall(VecRestoreArrayWrite(problem->work, &start));
    PetscCall(EPSSetInitialSpace(problem->method, 1, &problem->work));
    PetscCall(EPSSolve(problem->method));
    PetscCall(EPSGetConverged(problem->method, &count));
    *converged = count >= wanted;
    *improved = false;
    for (int i = 0; i < count; i++) {
        PetscScalar value;
        PetscCall(EPSGetEigenpair(problem->method, i, &value, NULL, problem->work, NULL));
        *improved |= insert(problem, value * problem->scale);
    }
    return 0;
}

/* One Krylov space holds one vector of a repeated eigenvalue, so the search starts afresh, away from what it
 * has found, until it finds nothing larger. */
static keel_status solve_sparse(keel_arena *scratch, eigenproblem *problem, keel_error *err)
{
    problem->scale = problem->effort->scale;
    if (problem->scale == 0) KEEL_TRY(estimate_scale(problem));
    if (!(problem->scale > 0)) return KEEL_OK;
    KEEL_TRY(keel_petsc_start(problem->pencil->host, err));
    keel_arena_defer(scratch, release, problem);
    KEEL_PETSC(create_operators(problem), err);
    bool converged = true, improved = true;
    for (int round = 0; converged && improved && (round == 0 || problem->wanted > 1); round++) {
        PetscErrorCode code = search(problem, round, round == 0 ? problem->wanted : 1, &converged, &improved);
        KEEL_TRY(problem->status);
        KEEL_PETSC(code, err);
    }
    if (converged) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_ANALYSIS, "the search for %d eigenvalue%s did not converge",
                     problem->wanted, problem->wanted == 1 ? "" : "s");
}

keel_status keel_pencil_search(keel_arena *arena, const keel_pencil *pencil, int wanted,
                               const keel_eigen_effort *effort, keel_eigenpairs *out, keel_error *err)
{
    static const double LEAST_ESTIMATE = 1e-3; /* of the scale: a smaller Ritz value may be a zero */
    int size = pencil->size;
    if (wanted > size) wanted = size;
    *out = (keel_eigenpairs){.values = KEEL_NEW(arena, double, wanted),
                             .vectors = KEEL_NEW(arena, double, (size_t)wanted *(size_t)size)};
    keel_arena *scratch = keel_arena_child(arena);
    eigenproblem *problem = KEEL_NEW(scratch, eigenproblem, 1);
    double *vector = KEEL_NEW(scratch, double, size), *product = KEEL_NEW(scratch, double, size);
    KEEL_TRY(keel_arena_check(arena, err));
    *problem = (eigenproblem){.pencil = pencil,
                              .effort = effort,
                              .found = out,
                              .wanted = wanted,
                              .vector = vector,
                              .product = product,
                              .err = err};
    bool is_dense = size <= (pencil->avoids_petsc ? DENSE_WITHOUT_PETSC : DENSE_ALWAYS) + 3 * wanted;
    keel_status status = size > 0 ? (is_dense ? solve_dense : solve_sparse)(scratch, problem, err) : KEEL_OK;
    out->estimate = problem->leading > LEAST_ESTIMATE ? problem->leading * problem->scale : 0;
    out->residual = problem->leading_residual * problem->scale;
    keel_arena_destroy(scratch);
    return status;
}

keel_status keel_pencil_largest(keel_arena *arena, const keel_pencil *pencil, int wanted,
                                keel_eigenpairs *out, keel_error *err)
{
    return keel_pencil_search(arena, pencil, wanted, &KEEL_EIGEN_FULL_EFFORT, out, err);
}
