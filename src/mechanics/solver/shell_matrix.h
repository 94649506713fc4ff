#ifndef KEEL_MECHANICS_SOLVER_SHELL_MATRIX_H
#define KEEL_MECHANICS_SOLVER_SHELL_MATRIX_H

#include <petscmat.h>

/** A square matrix on this rank alone, of which only the product is known. */
static inline PetscErrorCode keel_shell_matrix(PetscInt size, PetscErrorCode (*multiply)(Mat, Vec, Vec),
                                               void *context, Mat *out)
{
#if PETSC_VERSION_GE(3, 24, 0)
    typedef PetscErrorCodeFn *any_operation;
#else
    typedef void (*any_operation)(void);
#endif
    PetscCall(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, context, out));
    return MatShellSetOperation(*out, MATOP_MULT, (any_operation)(void (*)(void))multiply);
}

#endif
