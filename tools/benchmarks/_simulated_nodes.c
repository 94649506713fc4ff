/* Takes the place of SimGrid's MPI_Comm_split_type, which sends a message between every two ranks. */
#include <mpi.h>

enum { RANKS_PER_NODE = 64 };

int MPI_Comm_split_type(MPI_Comm comm, int split_type, int key, MPI_Info info, MPI_Comm *newcomm)
{
    (void)split_type;
    (void)info;
    int rank;
    MPI_Comm_rank(comm, &rank);
    return MPI_Comm_split(comm, rank / RANKS_PER_NODE, key, newcomm);
}
