/* The life of PETSc and SLEPc in this process. */
#include "mechanics/solver/petsc.h"

#include <dlfcn.h>
#include <slepcsys.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Keel needs a PETSc with real scalars in double precision"
#endif

/* ScaLAPACK, at the root of MUMPS's tree, would count no negative pivots. */
#define MUMPS_ROOT ("-" KEEL_TANGENT_PREFIX "mat_mumps_icntl_13")

/* CHOLMOD would print a warning for each matrix that is not definite. On a narrow band it would choose L D
 * L', which goes on past a negative pivot and does not tell. */
static const char *const OWN[] = {"keel",
                                  "-no_signal_handler",
                                  "-skip_petscrc",
                                  "-mat_cholmod_print",
                                  "0",
                                  "-mat_cholmod_final_asis",
                                  "0",
                                  "-mat_cholmod_final_ll",
                                  "1",
                                  MUMPS_ROOT,
                                  "1"};
enum { FIRST_FOR_SOLVERS = 3, OWN_COUNT = sizeof OWN / sizeof *OWN };

keel_status keel_petsc_status(int code, keel_error *err)
{
    if (code == 0) return KEEL_OK;
    const char *kind = NULL;
    const char *detail = NULL;
    PetscErrorMessage(code, &kind, (void *)&detail); /* older versions want it without const */
    bool is_usage = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_FILE_OPEN ||
                    code == PETSC_ERR_USER || code == PETSC_ERR_USER_INPUT;
    return keel_fail(err, is_usage ? KEEL_ERR_INPUT : KEEL_ERR_SYSTEM, "PETSc: %s%s",
                     detail && *detail ? detail : (kind ? kind : "unknown error"),
                     is_usage ? "; check the options after --" : "");
}

static void call_if_loaded(const char *name, int argument)
{
    void *symbol = dlsym(RTLD_DEFAULT, name);
    void (*function)(int);
    memcpy(&function, &symbol, sizeof function);
    if (function) function(argument);
}

/* Ranks fill the cores already. CHOLMOD asks OpenMP for four threads whatever OMP_NUM_THREADS says. */
static void keep_to_one_thread(void)
{
    call_if_loaded("openblas_set_num_threads", 1);
    call_if_loaded("omp_set_max_active_levels", 0);
}

/* A lone process needs no daemon and no network. What MPI adds to the environment is taken out again, since
 * it would mislead an MPI program that a model starts later. */
static keel_status start_mpi_alone(keel_error *err)
{
    keel_arena *arena = keel_arena_create();
    keel_value *known = keel_value_create(arena, KEEL_MAP), *added = keel_value_create(arena, KEEL_LIST);
    for (char **entry = environ; *entry; entry++)
        keel_set_bool(known, keel_format(arena, "%.*s", (int)strcspn(*entry, "="), *entry), true);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio", 0);
    int code = MPI_Init(NULL, NULL);
    for (char **entry = environ; *entry; entry++) {
        const char *name = keel_format(arena, "%.*s", (int)strcspn(*entry, "="), *entry);
        if (name && !keel_get(known, name)) keel_set_text(added, NULL, name);
    }
    keel_status status = keel_arena_check(arena, err);
    for (size_t i = 0; status == KEEL_OK && i < keel_count(added); i++) unsetenv(added->items[i]->text);
    keel_arena_destroy(arena);
    return code == MPI_SUCCESS ? status
                               : keel_fail(err, KEEL_ERR_SYSTEM, "MPI, which PETSc needs, did not start");
}

void keel_petsc_stop(void)
{
    int ended = 0;
    MPI_Finalized(&ended);
    if (ended || !PetscInitializeCalled) return;
    int count = 0;
    char **arguments = NULL;
    PetscGetArgs(&count, &arguments);
    SlepcFinalize();
    free(arguments);
}

static void stop_with_mpi(void)
{
    int ended = 0;
    keel_petsc_stop();
    MPI_Finalized(&ended);
    if (!ended) MPI_Finalize();
}

/* One block, which PETSc refers to until it ends. */
static char **copy_arguments(const keel_host *host, int *count)
{
    *count = OWN_COUNT + (host ? host->petsc_argc : 0);
    size_t size = ((size_t)*count + 1) * sizeof(char *);
    for (int i = 0; i < *count; i++)
        size += strlen(i < OWN_COUNT ? OWN[i] : host->petsc_argv[i - OWN_COUNT]) + 1;
    char **arguments = calloc(1, size);
    if (!arguments) return NULL;
    char *text = (char *)(arguments + *count + 1);
    for (int i = 0; i < *count; i++) {
        arguments[i] = text;
        text = stpcpy(text, i < OWN_COUNT ? OWN[i] : host->petsc_argv[i - OWN_COUNT]) + 1;
    }
    return arguments;
}

keel_status keel_petsc_start(const keel_host *host, keel_error *err)
{
    if (PetscInitializeCalled) return KEEL_OK;
    int running = 0, count = 0;
    MPI_Initialized(&running);
    if (!running) {
        KEEL_TRY(start_mpi_alone(err));
        atexit(stop_with_mpi);
    }
    keep_to_one_thread();
    char **arguments = copy_arguments(host, &count);
    if (!arguments) return keel_arena_check(NULL, err);
    PETSC_COMM_WORLD = MPI_COMM_SELF;
    PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
    KEEL_PETSC(SlepcInitialize(&count, &arguments, NULL, NULL), err);
    /* At its end PETSc warns of each option that nobody has asked for. */
    for (int i = FIRST_FOR_SOLVERS; i < OWN_COUNT; i += 2)
        KEEL_PETSC(PetscOptionsHasName(NULL, NULL, OWN[i], &(PetscBool){PETSC_FALSE}), err);
    return KEEL_OK;
}
