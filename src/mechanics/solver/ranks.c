/* Shares and sums over the ranks of one model. */
#include "mechanics/solver/ranks.h"

#include <mpi.h>
#include <string.h>

keel_share keel_ranks_share(void *group, size_t count)
{
    int rank = 0, ranks = 1;
    if (group) MPI_Comm_rank(*(MPI_Comm *)group, &rank);
    if (group) MPI_Comm_size(*(MPI_Comm *)group, &ranks);
    return (keel_share){.first = count * (size_t)rank / (size_t)ranks,
                        .end = count * (size_t)(rank + 1) / (size_t)ranks};
}

void keel_ranks_add(void *group, size_t count, double *values)
{
    if (group) MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, *(MPI_Comm *)group);
}

void keel_ranks_begin_sum(void *group, size_t count, double *values)
{
    int rank = 0;
    if (group) MPI_Comm_rank(*(MPI_Comm *)group, &rank);
    if (rank > 0) memset(values, 0, count * sizeof *values);
}
