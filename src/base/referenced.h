/* Files that an outside command or a plug-in reads in place. Keel holds no copy of them, so it watches them:
 * runs from before and after an edit must never meet in one result.
 *
 * They are a map by name, which is the path from the study's folder where the file lies in it. A file that
 * the runs themselves write, such as a log, is `written` and is left alone. */
#ifndef KEEL_BASE_REFERENCED_H
#define KEEL_BASE_REFERENCED_H

#include "base/value.h"

typedef enum {
    KEEL_REFERENCED_PROGRAM, /* never the runs' own output */
    KEEL_REFERENCED_DATA,
    KEEL_REFERENCED_MEMBER,  /* data in a folder that the command names, where any run may write */
    KEEL_REFERENCED_VARIABLE /* of the environment */
} keel_referenced_kind;

/** Records a plain file as it is now. One that cannot be read is left out, since no run can read it either.
 */
void keel_referenced_add(keel_value *files, const char *name, const char *path, keel_referenced_kind kind);
/** For a record that another rank made: hashes those files again of which this rank sees another copy. */
void keel_referenced_adopt(keel_value *files);
/** After a run: KEEL_ERR_INPUT if a file was edited. A file that the runs write leaves a mark in the folder
 * `marks`, if there is one, which outlives a kill. */
keel_status keel_referenced_check(keel_value *files, const char *marks, keel_error *err);
/** Records the value of a variable of the environment, as if it were a file. */
void keel_referenced_add_text(keel_value *files, const char *name, const char *text);
void keel_referenced_read_marks(keel_value *files, const char *marks);

/** Fills a map with the columns `names`, `hashes`, `kinds` and `written`, to be saved. */
void keel_referenced_describe(const keel_value *files, keel_value *out);
/** Takes over what such a description says of the files that runs write. */
void keel_referenced_learn(keel_value *files, const keel_value *described);
/** The name of a file that differs between two descriptions, or NULL. */
const char *keel_referenced_changed(const keel_value *earlier, const keel_value *current);
/** When a file was last changed, in seconds since 1970; NaN if there is none. */
double keel_referenced_date(const char *path);
/** The name of a file, of a kind up to `last`, that was changed after `date` and not by runs; or NULL. */
const char *keel_referenced_newer(const keel_value *files, double date, keel_referenced_kind last);

#endif
