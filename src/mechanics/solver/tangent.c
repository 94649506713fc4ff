#include "mechanics/solver/tangent.h"

#include <math.h>
#include <petscksp.h>
#include <string.h>

#include "mechanics/solver/petsc.h"
#include "mechanics/solver/shell_matrix.h"
#include "numeric/dense.h"

struct keel_tangent {
    const keel_sparse *pattern;
    /* Cholesky's method is the faster, and is tried first if there are two. */
    keel_solver *definite, *indefinite, *factored;
    const double *skew;
    double sign;
    double *product;
    KSP method;
    keel_error *err;
};

static void release(void *resource)
{
    if (PetscInitializeCalled) KSPDestroy(&((keel_tangent *)resource)->method);
}

keel_status keel_tangent_create(keel_arena *arena, const keel_sparse *pattern,
                                const keel_solver_settings *settings, keel_tangent **out, keel_error *err)
{
    keel_tangent *tangent = *out = KEEL_NEW(arena, keel_tangent, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    tangent->pattern = pattern;
    tangent->product = KEEL_NEW(arena, double, pattern->size);
    keel_arena_defer(arena, release, tangent);
    keel_solver_settings own = *settings;
    if (own.kind != KEEL_SOLVER_BANDED) own.kind = KEEL_SOLVER_DIRECT;
    if (own.kind == KEEL_SOLVER_DIRECT && !pattern->group)
        KEEL_TRY(keel_solver_create(arena, pattern, &own, &tangent->definite, err));
    own.is_indefinite = true;
    return keel_solver_create(arena, pattern, &own, &tangent->indefinite, err);
}

keel_status keel_tangent_factor(keel_tangent *tangent, const double *symmetric, const double *skew,
                                int *negative, keel_error *err)
{
    bool is_factored = false;
    tangent->skew = skew;
    tangent->factored = tangent->definite;
    *negative = 0;
    if (tangent->definite) KEEL_TRY(keel_solver_factor(tangent->definite, symmetric, &is_factored, err));
    if (is_factored) return KEEL_OK;
    tangent->factored = tangent->indefinite;
    KEEL_TRY(keel_solver_factor(tangent->indefinite, symmetric, &is_factored, err));
    *negative = keel_solver_negative_pivots(tangent->indefinite);
    return is_factored ? KEEL_OK : keel_fail(err, KEEL_ERR_ANALYSIS, "the tangent stiffness is singular");
}

/* y = x + sign * inverse(symmetric) * skew * x */
static PetscErrorCode multiply(Mat matrix, Vec x, Vec y)
{
    keel_tangent *tangent;
    const PetscScalar *given;
    PetscScalar *out;
    PetscCall(MatShellGetContext(matrix, &tangent));
    PetscCall(VecGetArrayRead(x, &given));
    PetscCall(VecGetArrayWrite(y, &out));
    keel_sparse_multiply(tangent->pattern, tangent->skew, given, tangent->product);
    keel_status status = keel_solver_solve(tangent->factored, tangent->product, out, tangent->err);
    for (int i = 0; i < tangent->pattern->size; i++)
        out[i] = status == KEEL_OK ? given[i] + tangent->sign * out[i] : NAN;
    PetscCall(VecRestoreArrayWrite(y, &out));
    return VecRestoreArrayRead(x, &given);
}

/* The skew part has its rank from the free edges of the loaded surface, so GMRES needs few steps. */
static PetscErrorCode add_skew_part(keel_tangent *tangent, double *solution)
{
    enum { MOST_STEPS = 30 };
    PetscInt size = tangent->pattern->size;
    if (!tangent->method) {
        Mat matrix;
        PC preconditioner;
        PetscCall(keel_shell_matrix(size, multiply, tangent, &matrix));
        PetscCall(KSPCreate(PETSC_COMM_SELF, &tangent->method));
        PetscCall(KSPSetOperators(tangent->method, matrix, matrix));
        PetscCall(MatDestroy(&matrix));
        PetscCall(KSPGetPC(tangent->method, &preconditioner));
        PetscCall(PCSetType(preconditioner, PCNONE));
        PetscCall(KSPSetTolerances(tangent->method, 1e-7, 0, PETSC_DEFAULT, MOST_STEPS));
    }
    Vec vector;
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, solution, &vector));
    PetscCall(KSPSolve(tangent->method, vector, vector));
    return VecDestroy(&vector);
}

keel_status keel_tangent_solve(keel_tangent *tangent, bool is_transposed, const double *right,
                               double *solution, keel_error *err)
{
    KEEL_TRY(keel_solver_solve(tangent->factored, right, solution, err));
    if (!tangent->skew || tangent->pattern->size == 0 ||
        !keel_all_finite((size_t)tangent->pattern->size, solution))
        return KEEL_OK;
    tangent->sign = is_transposed ? -1 : 1;
    tangent->err = err;
    KEEL_TRY(keel_petsc_start(keel_solver_settings_of(tangent->factored)->host, err));
    return keel_petsc_status(add_skew_part(tangent, solution), err);
}
