/* Keel as a library: a study built in code, a model as a callback, and a communicator of the caller's.
 *
 *     cc column.c $(pkg-config --cflags --libs keel) -lm -o column && mpirun -n 2 ./column
 *
 * Every variable is lognormal, so FORM is exact: beta = 3.0415. */
#include <math.h>
#include <stdio.h>

#include <keel/study.h>

/* Euler's load of a pinned column, from the inputs E and I. */
static int buckle(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    (void)dydx;
    (void)message;
    double length = *(const double *)context;
    for (int64_t i = 0; i < count; i++) y[i] = pow(acos(-1) / length, 2) * x[2 * i] * x[2 * i + 1];
    return 0;
}

static keel_status analyse(MPI_Comm ranks, double *beta, keel_error *err)
{
    const char *entries[][2] = {{"variables/E", "{distribution: lognormal, mean: 210e9, cov: 0.05}"},
                                {"variables/I", "{distribution: lognormal, mean: 8e-6, cov: 0.08}"},
                                {"variables/load", "{distribution: lognormal, mean: 540e3, cov: 0.2}"},
                                {"limit_states/buckling", "column.critical - load"},
                                {"analyses", "[form]"}};
    double length = 4;
    keel_plugin column = {.inputs = "E I", .outputs = "critical", .evaluate = buckle, .context = &length};
    keel_study *study;
    keel_results *results = NULL;
    keel_status status = keel_study_create(&study, err);
    for (size_t i = 0; status == KEEL_OK && i < sizeof entries / sizeof *entries; i++)
        status = keel_study_set(study, entries[i][0], entries[i][1], err);
    if (status == KEEL_OK) status = keel_study_add_model(study, "column", &column, err);
    if (status == KEEL_OK) status = keel_study_run(study, ranks, &results, err);
    if (status == KEEL_OK)
        status = keel_results_number(results, "analyses/form/limit_states/buckling/beta", beta, err);
    keel_results_destroy(results);
    keel_study_destroy(study);
    return status;
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    int rank;
    MPI_Comm half; /* two groups, each of which runs the study for itself */
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    double beta = NAN;
    keel_error err;
    keel_status status = analyse(half, &beta, &err);
    if (status == KEEL_OK)
        printf("rank %d: beta = %.4f\n", rank, beta);
    else
        fprintf(stderr, "%s\n", err.message);
    MPI_Comm_free(&half);
    MPI_Finalize();
    return (int)status;
}
