/* Linear solvers: PETSc, or one lane of the banded factorisation. */
#include "mechanics/solver/linear.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <petscksp.h>
#include <string.h>

#include "base/hash.h"
#include "mechanics/solver/band.h"
#include "mechanics/solver/lean.h"
#include "mechanics/solver/petsc.h"

/* Supernodes pay from about this many entries. */
enum { SUPERNODAL_ENTRIES = 20000, MAX_ITERATIONS = 1000 };
static const double RESIDUAL_TOLERANCE = 1e-10;

struct keel_solver {
    keel_arena *arena;
    const keel_sparse *pattern;
    keel_solver_settings settings;
    keel_band *band;
    double *lanes, *dense;
    Mat matrix;
    Vec right, solution;
    KSP method;
    bool iterates;
    keel_lean_matrix lean;
    keel_solver *twin;
    int negative_pivots;
};

static void release(void *resource)
{
    keel_solver *solver = resource;
    if (!PetscInitializeCalled) return;
    KSPDestroy(&solver->method);
    VecDestroy(&solver->right);
    VecDestroy(&solver->solution);
    MatDestroy(&solver->matrix);
}

keel_status keel_solver_create(keel_arena *arena, const keel_sparse *pattern,
                               const keel_solver_settings *settings, keel_solver **out, keel_error *err)
{
    keel_solver *solver = *out = KEEL_NEW(arena, keel_solver, 1);
    KEEL_TRY(keel_arena_check(arena, err));
    *solver = (keel_solver){.arena = arena, .pattern = pattern, .settings = *settings};
    if (settings->kind == KEEL_SOLVER_BANDED || pattern->size == 0) {
        solver->lanes = KEEL_NEW(arena, double, KEEL_LANES *keel_sparse_entries(pattern));
        return keel_band_create(arena, pattern, &solver->band, err);
    }
    if (settings->kind == KEEL_SOLVER_DENSE)
        solver->dense = KEEL_NEW(arena, double, (size_t)pattern->size *(size_t)pattern->size);
    else
        keel_arena_defer(arena, release, solver);
    return keel_arena_check(arena, err);
}

int keel_solver_negative_pivots(const keel_solver *solver)
{
    return solver->negative_pivots;
}

bool keel_solver_is_exact(const keel_solver *solver)
{
    return !solver->iterates;
}

const keel_sparse *keel_solver_pattern(const keel_solver *solver)
{
    return solver->pattern;
}

keel_status keel_solver_twin(keel_solver *solver, keel_solver **out, keel_error *err)
{
    if (!solver->twin)
        KEEL_TRY(keel_solver_create(solver->arena, solver->pattern, &solver->settings, &solver->twin, err));
    *out = solver->twin;
    return KEEL_OK;
}

const keel_solver_settings *keel_solver_settings_of(const keel_solver *solver)
{
    return &solver->settings;
}

static MPI_Comm ranks_of(const keel_solver *solver)
{
    return solver->pattern->group ? *(MPI_Comm *)solver->pattern->group : PETSC_COMM_SELF;
}

static PetscErrorCode attach_rigid_motions(keel_solver *solver)
{
    const keel_sparse *pattern = solver->pattern;
    Vec positions;
    MatNullSpace motions;
    PetscCall(VecCreateMPIWithArray(ranks_of(solver), solver->settings.block, pattern->row_count,
                                    pattern->size, solver->settings.positions + pattern->first_row,
                                    &positions));
    PetscCall(MatNullSpaceCreateRigidBody(positions, &motions));
    PetscCall(MatSetNearNullSpace(solver->matrix, motions));
    PetscCall(MatNullSpaceDestroy(&motions));
    return VecDestroy(&positions);
}

/* A copy as PetscInt, which may have 64 bits. */
static PetscErrorCode copy_indices(size_t count, const int *indices, PetscInt **copy)
{
    PetscCall(PetscMalloc1(count, copy));
    for (size_t i = 0; i < count; i++) (*copy)[i] = indices[i];
    return 0;
}

static PetscErrorCode fill_matrix(Mat matrix, const keel_sparse *pattern, const double *values)
{
    PetscInt *starts, *columns;
    PetscCall(copy_indices((size_t)pattern->row_count + 1, pattern->starts, &starts));
    PetscCall(copy_indices(keel_sparse_entries(pattern), pattern->columns, &columns));
    PetscCall(MatSeqAIJSetPreallocationCSR(matrix, starts, columns, values));
    PetscCall(MatMPIAIJSetPreallocationCSR(matrix, starts, columns, values));
    PetscCall(PetscFree(starts));
    return PetscFree(columns);
}

static PetscErrorCode create_matrix(keel_solver *solver, const keel_sparse *pattern, const double *values)
{
    PetscCall(MatCreate(ranks_of(solver), &solver->matrix));
    Mat matrix = solver->matrix;
    PetscCall(MatSetSizes(matrix, pattern->row_count, pattern->row_count, pattern->size, pattern->size));
    if (solver->settings.positions) PetscCall(MatSetBlockSize(matrix, solver->settings.block));
    PetscCall(MatSetType(matrix, MATAIJ));
    PetscCall(fill_matrix(matrix, pattern, values));
    PetscCall(MatSetOption(matrix, solver->settings.is_indefinite ? MAT_SYMMETRIC : MAT_SPD, PETSC_TRUE));
    PetscCall(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    if (solver->settings.positions) PetscCall(attach_rigid_motions(solver));
    return MatCreateVecs(matrix, &solver->solution, &solver->right);
}

static PetscErrorCode update_matrix(keel_solver *solver, const keel_sparse *pattern, const double *values)
{
    if (!pattern->group) {
        PetscScalar *entries;
        PetscCall(MatSeqAIJGetArrayWrite(solver->matrix, &entries));
        memcpy(entries, values, keel_sparse_entries(pattern) * sizeof *values);
        return MatSeqAIJRestoreArrayWrite(solver->matrix, &entries);
    }
    PetscInt *columns;
    PetscCall(copy_indices(keel_sparse_entries(pattern), pattern->columns, &columns));
    for (int i = 0; i < pattern->row_count; i++) {
        PetscInt row = pattern->first_row + i, start = pattern->starts[i];
        PetscCall(MatSetValues(solver->matrix, 1, &row, pattern->starts[i + 1] - start, columns + start,
                               values + start, INSERT_VALUES));
    }
    PetscCall(PetscFree(columns));
    PetscCall(MatAssemblyBegin(solver->matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(solver->matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode choose_factorisation(const keel_solver *solver, PC preconditioner)
{
    PetscCall(PCSetType(preconditioner, PCCHOLESKY));
    if (solver->pattern->group) return PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS);
    if (keel_sparse_entries(solver->pattern) < SUPERNODAL_ENTRIES)
        return PCFactorSetMatOrderingType(preconditioner, MATORDERINGQMD);
#if defined(PETSC_HAVE_SUITESPARSE)
    if (!solver->settings.is_indefinite) return PCFactorSetMatSolverType(preconditioner, MATSOLVERCHOLMOD);
#endif
#if defined(PETSC_HAVE_MUMPS)
    return PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS);
#else
    return PCFactorSetMatOrderingType(preconditioner, MATORDERINGND);
#endif
}

static PetscErrorCode create_method(keel_solver *solver)
{
    PC preconditioner;
    PetscBool is_exact, is_single_pass;
    PetscCall(KSPCreate(ranks_of(solver), &solver->method));
    PetscCall(KSPSetOperators(solver->method, solver->matrix, solver->matrix));
    PetscCall(KSPSetType(solver->method, KSPPREONLY));
    PetscCall(KSPSetTolerances(solver->method, RESIDUAL_TOLERANCE, 0, PETSC_DEFAULT, MAX_ITERATIONS));
    PetscCall(KSPGetPC(solver->method, &preconditioner));
    if (solver->settings.kind == KEEL_SOLVER_MULTIGRID)
        PetscCall(PCSetType(preconditioner, PCGAMG));
    else
        PetscCall(choose_factorisation(solver, preconditioner));
    /* A stiffness may have any size in the user's units.  */
    if (solver->settings.is_indefinite) PetscCall(PCFactorSetZeroPivot(preconditioner, 0));
    if (solver->settings.is_indefinite) PetscCall(KSPSetOptionsPrefix(solver->method, KEEL_TANGENT_PREFIX));
    PetscCall(KSPSetFromOptions(solver->method));
    /* One pass of anything but a factorisation would be a wrong answer. */
    PetscCall(PetscObjectTypeCompareAny((PetscObject)preconditioner, &is_exact, PCCHOLESKY, PCLU, ""));
    PetscCall(PetscObjectTypeCompare((PetscObject)solver->method, KSPPREONLY, &is_single_pass));
    solver->iterates = !is_exact;
    if (is_exact || !is_single_pass) return 0;
    PetscCall(KSPSetType(solver->method, KSPCG));
    return KSPSetNormType(solver->method, KSP_NORM_NATURAL);
}

/* PETSc's own Cholesky and MUMPS go on past a negative pivot; their inertia shows it. */
static PetscErrorCode check_pivots(keel_solver *solver, bool *definite)
{
    PC preconditioner;
    PCFailedReason reason;
    PetscBool is_cholesky, has_inertia;
    Mat factor;
    PetscCall(KSPGetPC(solver->method, &preconditioner));
    PetscCall(PCGetFailedReason(preconditioner, &reason));
    PetscCheck(reason != PC_FACTOR_OUTMEMORY, PETSC_COMM_SELF, PETSC_ERR_MEM,
               "no memory for the factorisation");
    int failed = reason != PC_NOERROR;
    if (solver->pattern->group)
        PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, ranks_of(solver)));
    *definite = !failed;
    PetscCall(PetscObjectTypeCompare((PetscObject)preconditioner, PCCHOLESKY, &is_cholesky));
    if (failed || !is_cholesky) return 0;
    PetscCall(PCFactorGetMatrix(preconditioner, &factor));
    PetscCall(MatHasOperation(factor, MATOP_GET_INERTIA, &has_inertia));
    PetscInt negative = 0;
    if (has_inertia && MatGetInertia(factor, &negative, NULL, NULL) == 0)
        *definite = negative == 0 || solver->settings.is_indefinite;
    solver->negative_pivots = (int)negative;
    return 0;
}

static keel_status factor_by_petsc(keel_solver *solver, const double *values, bool *definite, keel_error *err)
{
    KEEL_TRY(keel_petsc_start(solver->settings.host, err));
    /* A multigrid hierarchy that was kept would make the answer depend on the earlier samples. */
    if (solver->iterates) KEEL_PETSC(KSPDestroy(&solver->method), err);
    const keel_sparse *pattern = solver->pattern;
    bool is_new = false;
    if (!pattern->group && !solver->settings.positions && keel_sparse_entries(pattern) >= SUPERNODAL_ENTRIES)
        KEEL_TRY(keel_lean_update(solver->arena, pattern, values, &solver->lean, &is_new, err));
    if (is_new) release(solver);
    if (solver->lean.is_used) {
        pattern = &solver->lean.pattern;
        values = solver->lean.values;
    }
    KEEL_PETSC((solver->matrix ? update_matrix : create_matrix)(solver, pattern, values), err);
    if (!solver->method) KEEL_PETSC(create_method(solver), err);
    /* Or it would put the factorisation off until the next solve. */
    KEEL_PETSC(KSPSetOperators(solver->method, solver->matrix, solver->matrix), err);
    PetscErrorCode code = KSPSetUp(solver->method);
    *definite = code != PETSC_ERR_MAT_CH_ZRPVT && code != PETSC_ERR_MAT_LU_ZRPVT;
    if (*definite) {
        KEEL_PETSC(code, err);
        KEEL_PETSC(check_pivots(solver, definite), err);
    }
    if (!*definite) KEEL_PETSC(KSPDestroy(&solver->method), err);
    return KEEL_OK;
}

static bool factor_dense(keel_solver *solver, const double *values)
{
    const keel_sparse *pattern = solver->pattern;
    size_t size = (size_t)pattern->size;
    memset(solver->dense, 0, size * size * sizeof(double));
    for (size_t row = 0; row < size; row++)
        for (int at = pattern->starts[row]; at < pattern->starts[row + 1]; at++)
            solver->dense[row * size + (size_t)pattern->columns[at]] = values[at];
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', pattern->size, solver->dense, pattern->size) == 0;
}

static void solve_dense(const keel_solver *solver, const double *right, double *solution)
{
    int size = solver->pattern->size;
    memmove(solution, right, (size_t)size * sizeof *right);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, solver->dense, size, solution,
                1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, size, solver->dense, size, solution, 1);
}

keel_status keel_solver_factor(keel_solver *solver, const double *values, bool *definite, keel_error *err)
{
    if (solver->dense) {
        *definite = factor_dense(solver, values);
        return KEEL_OK;
    }
    if (!solver->band) return factor_by_petsc(solver, values, definite, err);
    keel_band_broadcast(solver->band, keel_sparse_entries(solver->pattern), values, solver->lanes);
    *definite = keel_band_factor(solver->band, solver->lanes) == 0;
    solver->negative_pivots = *definite ? 0 : keel_band_negative_pivots(solver->band);
    *definite |= solver->settings.is_indefinite && solver->negative_pivots >= 0;
    return KEEL_OK;
}

static PetscErrorCode solve_rows(keel_solver *solver, const double *right, double *solution)
{
    size_t size = (size_t)solver->pattern->row_count * sizeof(double);
    PetscScalar *given;
    const PetscScalar *found;
    PetscCall(VecGetArrayWrite(solver->right, &given));
    memcpy(given, right, size);
    PetscCall(VecRestoreArrayWrite(solver->right, &given));
    PetscCall(KSPSolve(solver->method, solver->right, solver->solution));
    PetscCall(VecGetArrayRead(solver->solution, &found));
    memcpy(solution, found, size);
    return VecRestoreArrayRead(solver->solution, &found);
}

keel_status keel_solver_solve(keel_solver *solver, const double *right, double *solution, keel_error *err)
{
    const keel_sparse *pattern = solver->pattern;
    if (solver->dense) {
        solve_dense(solver, right, solution);
        return KEEL_OK;
    }
    if (solver->band) {
        keel_band_broadcast(solver->band, (size_t)pattern->size, right, solver->lanes);
        keel_band_solve(solver->band, solver->lanes);
        for (int i = 0; i < pattern->size; i++) solution[i] = solver->lanes[KEEL_LANES * i];
        return KEEL_OK;
    }
    KSPConvergedReason reason;
    KEEL_PETSC(solve_rows(solver, right + pattern->first_row, solution + pattern->first_row), err);
    KEEL_PETSC(KSPGetConvergedReason(solver->method, &reason), err);
    if (reason < 0)
        return keel_fail(
            err, KEEL_ERR_ANALYSIS,
            "the linear solver did not converge (%s); check that the supports stop every motion, "
            "or write 'solver: direct'",
            KSPConvergedReasons[reason]);
    keel_sparse_gather(pattern, solution);
    return KEEL_OK;
}

void keel_solver_noise(uint64_t seed, size_t count, double *out)
{
    for (uint64_t i = 0; i < count; i++) out[i] = (double)(keel_hash(seed, &i, sizeof i) >> 11) * 0x1p-52 - 1;
}

/* One step of inverse iteration on the matrix scaled to a unit diagonal. Gives Rayleigh's quotient. */
static keel_status inverse_step(keel_solver *solver, const double *diagonal, double *motion, double *force,
                                double *energy, keel_error *err)
{
    int size = solver->pattern->size;
    for (int i = 0; i < size; i++) force[i] = sqrt(diagonal[i]) * motion[i];
    KEEL_TRY(keel_solver_solve(solver, force, motion, err));
    double work = 0, square = 0;
    for (int i = 0; i < size; i++) {
        work += force[i] * motion[i];
        motion[i] *= sqrt(diagonal[i]);
        square += motion[i] * motion[i];
    }
    for (int i = 0; i < size; i++) motion[i] /= sqrt(square);
    *energy = work / square;
    return KEEL_OK;
}

/* Factorises with a diagonal that is larger by just enough. */
static keel_status factor_stiffened(keel_solver *solver, double *values, const double *diagonal,
                                    bool *definite, keel_error *err)
{
    static const double STIFFENING = 1e-11;
    const keel_sparse *pattern = solver->pattern;
    int last = pattern->first_row + pattern->row_count;
    for (int i = pattern->first_row; i < last; i++) values[keel_sparse_find(pattern, i, i)] *= 1 + STIFFENING;
    keel_status status = keel_solver_factor(solver, values, definite, err);
    for (int i = pattern->first_row; i < last; i++) values[keel_sparse_find(pattern, i, i)] = diagonal[i];
    return status;
}

keel_status keel_solver_softest(keel_solver *solver, double *values, int *unknown, keel_error *err)
{
    /* Below this, rounding in the factorisation is a percent of the stiffness against that motion. */
    static const double LEAST_ENERGY = 1e-14;
    int size = solver->pattern->size;
    keel_arena *scratch = keel_arena_child(solver->arena);
    double *diagonal = KEEL_NEW(scratch, double, size), *motion = KEEL_NEW(scratch, double, size);
    double *force = KEEL_NEW(scratch, double, size), energy = 1;
    KEEL_TRY(keel_arena_check(scratch, err));
    keel_sparse_diagonal(solver->pattern, values, diagonal);
    for (*unknown = 0; *unknown < size; ++*unknown)
        if (!(diagonal[*unknown] > 0)) return KEEL_OK;
    bool definite, solvable = true;
    KEEL_TRY(keel_solver_factor(solver, values, &definite, err));
    if (!definite) KEEL_TRY(factor_stiffened(solver, values, diagonal, &solvable, err));
    keel_solver_noise(0, (size_t)size, motion);
    for (int step = 0; solvable && size > 0 && step < (solver->iterates ? 1 : 2); step++)
        KEEL_TRY(inverse_step(solver, diagonal, motion, force, &energy, err));
    *unknown = definite && energy > LEAST_ENERGY ? -1 : 0;
    for (int i = 0; *unknown >= 0 && i < size; i++)
        if (fabs(motion[i]) > fabs(motion[*unknown])) *unknown = i;
    keel_arena_destroy(scratch);
    return KEEL_OK;
}
