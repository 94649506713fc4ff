/* The migration from format 1, which kept the runs of dear models inside the checkpoint. */
#ifndef KEEL_STUDY_FORMAT_1_H
#define KEEL_STUDY_FORMAT_1_H

#include "runs/store.h"
#include "study/output.h"

/** Gives the tables of runs in a tree of format 1 today's columns. */
void keel_format_1_migrate(keel_value *tree);
/** A file that the model reads in place and that has been edited since; NULL if there is none, or if the
 * format is a later one. `*has_runs` is false if that model is known never to have succeeded. */
const char *keel_format_1_edited_file(const keel_earlier_output *from, const keel_model *model,
                                      bool *has_runs);
/** Imports the runs that hold for this study: those in the tree, and those that a kill left beside its file.
 */
keel_status keel_format_1_import(const keel_plan *study, keel_store *store, const keel_earlier_output *from,
                                 keel_error *err);

#endif
