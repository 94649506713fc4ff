/* Reading the variables that mpirun and srun set. */
#include "study/launcher.h"

#include <stdlib.h>
#include <string.h>

static long number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

/* How a launcher tells each copy how many there are. An mpirun may itself run inside a step of SLURM, which
 * therefore comes last. */
typedef struct {
    const char *name, *size, *rank;
    bool is_slurm;
} launcher;

static const launcher *find_launcher(void)
{
    static const launcher known[] = {
        {.name = "Open MPI's mpirun", .size = "OMPI_COMM_WORLD_SIZE", .rank = "OMPI_COMM_WORLD_RANK"},
        {.name = "a PMI launcher (MPICH's mpiexec, or srun --mpi=pmi2)",
         .size = "PMI_SIZE",
         .rank = "PMI_RANK"},
        {.name = "srun", .size = "SLURM_STEP_NUM_TASKS", .rank = "SLURM_PROCID", .is_slurm = true}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (getenv(known[i].size)) return &known[i];
    return NULL;
}

bool keel_is_launched(void)
{
    const launcher *found = find_launcher();
    if (found && !found->is_slurm) return number_in(found->size) > 1;
    return getenv("PMIX_RANK") || getenv("PMI_RANK");
}

keel_status keel_refuse_lone_copies(const MPI_Comm *world, int *rank, keel_error *err)
{
    const launcher *found = find_launcher();
    int ranks = 1, length = 0;
    if (world) MPI_Comm_size(*world, &ranks);
    if (!found || ranks > 1 || number_in(found->size) <= 1) return KEEL_OK;
    *rank = (int)number_in(found->rank);
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    MPI_Get_library_version(library, &length);
    for (char *tab; (tab = strchr(library, '\t'));) *tab = ' ';
    return keel_fail(
        err, KEEL_ERR_INPUT,
        "%s started %ld copies of Keel that cannot reach each other, since Keel is built with %.*s\n"
        "use that library's own mpirun, or srun with --mpi=pmix (Open MPI) or --mpi=pmi2 (MPICH)",
        found->name, number_in(found->size), (int)strcspn(library, ",\n"), library);
}
