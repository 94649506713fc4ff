/* The output file of a run: what may be done with one that is there, and reading one. First rank only. */
#ifndef KEEL_STUDY_OUTPUT_H
#define KEEL_STUDY_OUTPUT_H

#include "store/hdf5_file.h"
#include "study/run.h"

enum { KEEL_FORMAT_VERSION = 2 };

/** A results file that is open; its `tree` is NULL if there is none. */
typedef struct {
    const char *path;
    keel_hdf5_file *file;
    keel_value *tree;
    double written;    /* when it was, in seconds since 1970 */
    bool trusts_files; /* its runs hold, although files that its models read in place have been edited */
} keel_earlier_output;

/** Reads a results file of any format up to today's, with or without the rows of its tables of runs. */
keel_status keel_output_read(keel_arena *arena, const char *path, bool with_runs, keel_earlier_output *out,
                             keel_error *err);
/** The same for a file of which only the status and the runs count; its tree has little else. */
keel_status keel_output_read_for_runs(keel_arena *arena, const char *path, keel_earlier_output *out,
                                      keel_error *err);
/** The folder of its store of runs. */
const char *keel_output_store(keel_arena *arena, const char *path);

/** Locks the output for as long as `tree->arena` lives. `tree` is that of a new run; on a resume it gets what
 * still holds of the file. A file that is replaced is kept as a backup, and a refusal leaves every file as it
 * was.
 * `*out` is the file whose runs are to be used, in `arena`. */
keel_status keel_output_claim(keel_arena *arena, const keel_plan *study, const keel_run_settings *settings,
                              const keel_store *store, keel_value *tree, keel_earlier_output *out,
                              keel_error *err);
/** Writes the output's path with the ending .xdmf, if the tree has meshes; a numbered name if that is taken
 * by a file that is not Keel's. */
keel_status keel_output_write_index(const keel_run_settings *settings, const keel_value *tree,
                                    keel_error *err);
/** Records in the checkpoint the files that cheap models read in place; the store describes the others'. */
void keel_output_record_files(const keel_problem *problem, keel_value *tree);

#endif
