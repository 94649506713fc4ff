/* The keel command: signals, MPI, and one message for any error. */
#include <dlfcn.h>
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "study/launcher.h"

static volatile sig_atomic_t stop_signal;

static void on_stop_signal(int number)
{
    static time_t first_interrupt;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (number == SIGINT && stop_signal == SIGINT &&
        now.tv_sec > first_interrupt + 1) { /* the user insists */
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
    if (stop_signal != number) first_interrupt = now.tv_sec;
    stop_signal = number;
}

static void on_size_limit(int number)
{
    (void)number; /* the write then fails, and is reported; unlike SIG_IGN, a handler is not passed on to
                     children */
}

static bool stop_requested(void *context)
{
    (void)context;
    return stop_signal != 0;
}

static void catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_stop_signal, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    action.sa_handler = on_size_limit;
    sigaction(SIGXFSZ, &action, NULL);
}

/* Ranks are the parallelism, and a threaded sum depends on its number of threads. */
static void use_one_thread(void)
{
    const char *setters[] = {"openblas_set_num_threads", "MKL_Set_Num_Threads", "omp_set_num_threads"};
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++) {
        void (*set)(int);
        *(void **)&set = dlsym(RTLD_DEFAULT, setters[i]);
        if (set) set(1);
    }
}

static keel_status run(int argc, char **argv, keel_arguments *arguments, const MPI_Comm *world,
                       keel_error *err)
{
    KEEL_TRY(keel_arena_check(arguments->arena, err));
    KEEL_TRY(keel_arguments_read(argc, argv, arguments, err));
    bool is_run = arguments->command->run == keel_command_run;
    if (is_run) KEEL_TRY(keel_refuse_lone_copies(world, &arguments->rank, err));
    arguments->settings.engine.communicator = world;
    arguments->settings.engine.stop_requested = stop_requested;
    return is_run || arguments->rank == 0 ? arguments->command->run(arguments, err) : KEEL_OK;
}

int main(int argc, char **argv)
{
    if (argc > 1 && !strcmp(argv[1], "run")) catch_signals();
    use_one_thread();
    keel_arguments arguments = {keel_arena_create()};
    MPI_Comm world = MPI_COMM_WORLD;
    bool launched = keel_is_launched();
    if (launched) {
        int threads; /* the engine hands out work from a second thread, if it may */
        MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threads);
        MPI_Comm_rank(world, &arguments.rank);
    }
    keel_error err;
    keel_status status = run(argc, argv, &arguments, launched ? &world : NULL, &err);
    if (fflush(stdout) != 0 || ferror(stdout))
        status = keel_fail(&err, KEEL_ERR_SYSTEM, "cannot write to standard output");
    if (status != KEEL_OK && arguments.rank == 0)
        keel_print_line(stderr, keel_starts_with_place(err.message) ? "" : "keel: ", err.message);
    keel_arena_destroy(arguments.arena);
    if (launched) {
        MPI_Barrier(world); /* a launcher kills the rest when one rank exits with an error, so all must have
                               printed */
        MPI_Finalize();
    }
    return (int)status;
}
