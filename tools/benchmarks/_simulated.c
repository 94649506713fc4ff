/* Runs the study that it is given under SimGrid's smpirun, and prints the simulated time and the sleep in it.
 */
#include <mpi.h>
#include <stdio.h>
#include <time.h>

#include "_sleep.h"
#include "external/callback.h"
#include "study/run.h"

enum { RANKS_PER_NODE = 64 };

typedef struct {
    const keel_host *host;
    double seconds, runs;
} sleeper;

/* A simulated rank has no second thread. In its place, the ranks that keep a counter of tickets, one in 64,
 * wake as often as that thread does. */
static int evaluate(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    (void)dydx;
    (void)message;
    sleeper *self = context;
    const double longest_nap = self->host->rank % RANKS_PER_NODE == 0 ? 2e-3 : 0.9;
    for (int64_t i = 0; i < count; i++, x += 3) {
        double end = MPI_Wtime() + sleep_at(x, 1);
        for (double left; (left = end - MPI_Wtime()) > 1e-8;) {
            nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * fmin(left, longest_nap))}, NULL);
            self->host->stop_requested(self->host->context);
        }
        self->seconds += sleep_at(x, 1);
        self->runs++;
        y[i] = x[0] + x[1] + x[2];
    }
    return 0;
}

static sleeper own;

static keel_status create(keel_model_setup *setup, keel_model *model, keel_error *err)
{
    own.host = setup->host;
    keel_plugin function = {.inputs = "a b c",
                            .outputs = "sum",
                            .evaluate = evaluate,
                            .context = &own,
                            .cost = KEEL_PLUGIN_COST_EXPENSIVE};
    return keel_callback_model_create(setup, &function, model, err);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    MPI_Comm world = MPI_COMM_WORLD;
    int rank;
    MPI_Comm_rank(world, &rank);
    const keel_model_type type = {.name = "sleeper", .options = keel_callback_options, .create = create};
    keel_plan_source source = {.path = argv[1], .model_types = (const keel_model_type *const[]){&type, NULL}};
    keel_run_settings settings = {
        .engine = {.communicator = (const void *)&world, .ranks_per_model = 1, .checkpoint_every = -1}};
    keel_arena *arena = keel_arena_create();
    keel_value *tree;
    keel_error err;
    double start = MPI_Wtime();
    keel_status status = keel_run(arena, &source, &settings, &tree, &err);
    double seconds = MPI_Wtime() - start;
    double sums[] = {own.seconds, own.runs};
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, world);
    if (rank == 0 && status != KEEL_OK) fprintf(stderr, "%s\n", err.message);
    if (rank == 0 && status == KEEL_OK)
        printf("{\"seconds\": %g, \"slept\": %g, \"runs\": %.0f, \"pf\": %.17g}\n", seconds, sums[0], sums[1],
               keel_value_real(keel_find(keel_get(tree, "analyses")->items[0], "limit_states/g/pf")));
    keel_arena_destroy(arena);
    MPI_Finalize();
    return (int)status;
}
