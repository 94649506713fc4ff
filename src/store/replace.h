/* Files that are whole at every instant, and one writer at a time. */
#ifndef KEEL_STORE_REPLACE_H
#define KEEL_STORE_REPLACE_H

#include <stdio.h>

#include "base/arena.h"

/** False, with errno set, unless every byte was written. */
bool keel_write_all(int descriptor, const void *bytes, size_t size);
/** Writes PATH.keel-part, syncs it and renames it. On failure the old file is as it was. */
keel_status keel_replace_file(const char *path, const void *bytes, size_t size, keel_error *err);

/* The same in steps. Unless it is committed, the new file goes with the arena. */
typedef struct {
    const char *path, *part;
    FILE *file;
} keel_replacement;

keel_status keel_replacement_begin(keel_arena *arena, const char *path, const void *bytes, size_t size,
                                   keel_replacement **out, keel_error *err);
keel_status keel_replacement_commit(keel_replacement *draft, keel_error *err);
/** The error that errno stands for. */
keel_status keel_replacement_fail(const keel_replacement *draft, keel_error *err);

/** Gives the file the first free name of the form STEM.1.h5, STEM.2.h5..., which `*backup` holds. */
keel_status keel_back_up_file(keel_arena *arena, const char *path, const char **backup, keel_error *err);

/** Locks PATH.lock until the arena or the process ends. KEEL_ERR_INPUT if another run holds it. */
keel_status keel_lock_output(keel_arena *arena, const char *path, keel_error *err);
bool keel_output_is_locked(const char *path);

#endif
