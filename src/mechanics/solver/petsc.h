/* Starting PETSc and SLEPc, and turning their errors into Keel's. */
#ifndef KEEL_MECHANICS_SOLVER_PETSC_H
#define KEEL_MECHANICS_SOLVER_PETSC_H

#include "base/model.h"

/** Starts them, and MPI if nobody has, unless they are running. Not collective: PETSC_COMM_WORLD is this rank
 * alone. They install no signal handler and print no error. */
keel_status keel_petsc_start(const keel_host *host, keel_error *err);
/** Ends them if they are running. Whoever started MPI calls this before ending it; otherwise it happens at
 * exit. */
void keel_petsc_stop(void);

/** Of the options of a solver for indefinite matrices. */
#define KEEL_TANGENT_PREFIX "tangent_"

/** KEEL_OK for a PetscErrorCode of 0. A bad option is KEEL_ERR_INPUT, anything else KEEL_ERR_SYSTEM. */
keel_status keel_petsc_status(int code, keel_error *err);
#define KEEL_PETSC(call, err) KEEL_TRY(keel_petsc_status(call, err))

#endif
