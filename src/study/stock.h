/* Stocking the store of a run with the runs that are known before it starts. First rank only. */
#ifndef KEEL_STUDY_STOCK_H
#define KEEL_STUDY_STOCK_H

#include "study/output.h"

/** Opens the files that --reuse names, before anything is changed. */
keel_status keel_reused_open(keel_arena *arena, const keel_run_settings *settings, keel_earlier_output **out,
                             keel_error *err);
/** Begins a job in the store at `folder`. It takes in the runs of `earlier`, of the `reused` files and of the
 * study's own tables, and says in `tree` what it holds. */
keel_status keel_stock_store(const keel_plan *study, const keel_run_settings *settings, keel_store *store,
                             const char *folder, const keel_earlier_output *earlier,
                             const keel_earlier_output *reused, keel_value *tree, keel_error *err);

#endif
