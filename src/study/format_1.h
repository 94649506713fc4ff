/* The migration from format 1, which kept the runs of dear models inside the checkpoint. */
#ifndef KEEL_STUDY_FORMAT_1_H
#define KEEL_STUDY_FORMAT_1_H

#include "runs/store.h"
#include "study/plan.h"

/** Gives the tables of runs in a tree of format 1 today's columns. */
void keel_format_1_migrate(keel_value *tree);
/** Imports the runs that hold for this study: those in the tree, and those that a kill left beside its file,
 * which was at `path` then. */
keel_status keel_format_1_import(const keel_plan *study, keel_store *store, const keel_value *tree,
                                 const char *path, keel_error *err);

#endif
