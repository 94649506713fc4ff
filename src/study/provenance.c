/* What a result was computed from, and with. */
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "numeric/vector.h"
#include "store/hdf5_file.h"
#include "study/runner.h"

const char *keel_version(void)
{
    return KEEL_VERSION;
}

void keel_write_provenance(const keel_runner *runner)
{
    const keel_plan *study = runner->study;
    keel_value *out = keel_map(runner->tree, "provenance");
    keel_set_text(out, "study_path", study->path);
    keel_set_text(out, "study", study->text);
    keel_value *overrides = keel_set(out, "overrides", KEEL_MAP);
    if (keel_count(study->overrides) > 0) keel_value_assign(overrides, study->overrides);
    keel_value *files = keel_set(out, "files", KEEL_MAP);
    for (size_t i = 0; i < study->files.hashes->count; i++) {
        keel_set_copy(keel_list(files, "path"), NULL, keel_get(study->files.hashes->items[i], "path"));
        keel_set_copy(keel_list(files, "hash"), NULL, keel_get(study->files.hashes->items[i], "hash"));
    }
    keel_set_integer(out, "seed", study->seed);
    keel_value *versions = keel_set(out, "versions", KEEL_MAP);
    keel_set_text(versions, "keel", KEEL_VERSION);
    keel_set_text(versions, "compiler", __VERSION__);
    keel_set_text(versions, "hdf5", keel_hdf5_version());
    keel_set_text(versions, "petsc", KEEL_PETSC_VERSION);
    keel_set_text(versions, "nlopt", KEEL_NLOPT_VERSION);
    keel_set_text(versions, "mpi_standard", KEEL_MPI_VERSION);
    keel_set_text(out, "kernel", keel_kernel_name());
    keel_value *petsc_options = keel_set(out, "petsc_options", KEEL_LIST);
    for (int i = 0; i < runner->settings->petsc_argc; i++)
        keel_set_text(petsc_options, NULL, runner->settings->petsc_argv[i]);
    keel_set_integer(out, "ranks", keel_engine_ranks(runner->engine));
    keel_set_integer(out, "ranks_per_model", runner->settings->engine.ranks_per_model);
    keel_set_text(out, "job_id", getenv("SLURM_JOB_ID"));

    char text[256] = "";
    gethostname(text, sizeof text - 1);
    keel_set_text(out, "host", text);
    struct tm date;
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&(time_t){time(NULL)}, &date));
    keel_set_text(keel_list(out, "starts"), NULL, text);
}
