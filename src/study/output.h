/* The output file of a run: what may be done with one that is there, and writing it. First rank only. */
#ifndef KEEL_STUDY_OUTPUT_H
#define KEEL_STUDY_OUTPUT_H

#include "study/run.h"

enum { KEEL_FORMAT_VERSION = 1 };

/** Reads a results file, and refuses one from a later Keel. */
keel_status keel_output_read(keel_arena *arena, const char *path, keel_value **out, keel_error *err);

/** Locks the output for as long as `tree->arena` lives. If the run is to resume, fills the empty map `tree`
 * from the file, with any journal that a kill left behind; otherwise sets a finished file aside. A refusal
 * leaves every file as it was. */
keel_status keel_output_claim(const keel_plan *study, const keel_run_settings *settings,
                              const keel_value *identity, keel_value *tree, keel_error *err);
const char *keel_output_journal(keel_arena *arena, const char *path);
/** Writes the output's path with the ending .xdmf, if the tree has meshes; a numbered name if that is taken
 * by a file that is not Keel's. */
keel_status keel_output_write_index(const keel_run_settings *settings, const keel_value *tree,
                                    keel_error *err);

#endif
