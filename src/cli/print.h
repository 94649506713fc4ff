/* Printing for people. Control characters in users' text never reach the terminal. */
#ifndef KEEL_CLI_PRINT_H
#define KEEL_CLI_PRINT_H

#include <stdio.h>

#include "base/value.h"

void keel_print_text(FILE *stream, const char *text);
void keel_print_line(FILE *stream, const char *prefix, const char *text);
/** Folds the text at spaces; later lines are indented as far as the prefix reaches. */
void keel_print_paragraph(const char *prefix, const char *text);
/** True for "file:12:3: ...", which editors jump to. */
bool keel_starts_with_place(const char *message);

/** A scalar with six significant digits. */
const char *keel_scalar_text(keel_arena *arena, const keel_value *value);
const char *keel_duration_text(keel_arena *arena, double seconds);

/** A table with aligned columns; start with `{.arena = arena, .columns = n}`. Columns without content are
 * left out. The first row is the heading. */
typedef struct {
    keel_arena *arena;
    size_t columns;
    keel_buffer cells;
} keel_table;

/** Borrows the text; NULL is an empty cell. */
void keel_table_add(keel_table *table, const char *text);
void keel_table_print(const keel_table *table, int indent);

/** Prints a tree as JSON, without the meshes, the runs and the checkpoint. */
keel_status keel_print_json(keel_value *tree, keel_error *err);
void keel_print_summary(const keel_value *tree);
/** The warnings of every analysis, on standard error. */
void keel_print_warnings(const keel_value *tree);

#endif
