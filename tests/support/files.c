/* The test program's arena, its temporary folder, and commands run in it. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/removal.h"
#include "support/support.h"

static keel_arena *arena;
static char *folder;
static pid_t owner;

static void clean_up(void)
{
    if (getpid() != owner) return;
    if (folder) keel_remove_folder(folder);
    keel_arena_destroy(arena);
}

keel_arena *test_arena(void)
{
    if (!arena) {
        arena = keel_arena_create();
        owner = getpid();
        atexit(clean_up);
    }
    return arena;
}

char *test_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    return text;
}

const char *test_path(const char *name)
{
    if (!folder) {
        const char *base = getenv("TMPDIR");
        folder = mkdtemp(test_format("%s/keel-test-XXXXXX", base ? base : "/tmp"));
        assert_non_null(folder);
    }
    return test_format("%s/%s", folder, name);
}

const char *test_write(const char *name, const char *text)
{
    const char *path = test_path(name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *test_read(const char *path)
{
    keel_files files = {.arena = test_arena()};
    keel_file file;
    keel_error err;
    return keel_file_read(&files, path, NULL, SIZE_MAX, &file, &err) == KEEL_OK ? file.data : NULL;
}

const char *source_path(const char *relative)
{
    return test_format("%s/%s", KEEL_SOURCE_DIR, relative);
}

const char *keel_command(void)
{
    return KEEL_BINARY_DIR "/keel";
}

test_output run_shell(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *command = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    const char *script =
        test_format("cd '%s' && {\n%s\n} </dev/null >.stdout 2>.stderr", test_path(""), command);
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        execlp("bash", "bash", "-c", script, (char *)NULL);
        _exit(127);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return (test_output){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                         test_read(test_path(".stdout")), test_read(test_path(".stderr"))};
}

const char *test_launcher(int ranks)
{
    if (ranks <= 1) return "";
    /* Shared memory alone: probing for networks would take longer than most tests. The settings are
     * variables, which suit any launcher (see tools/run). */
    return test_format("env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 "
                       "OMPI_MCA_btl=self,vader OMPI_MCA_osc=sm OMPI_MCA_rmaps_base_oversubscribe=1 "
                       "OMPI_MCA_orte_execute_quiet=1 OMPI_MCA_odls_base_sigkill_timeout=0 "
                       "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe "
                       "mpirun --bind-to none -n %d",
                       ranks);
}

test_output run_keel(int ranks, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *words = keel_vformat(test_arena(), format, arguments);
    va_end(arguments);
    return run_shell("%s '%s' %s", test_launcher(ranks), keel_command(), words);
}
