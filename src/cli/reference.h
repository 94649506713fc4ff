/* What `keel help` and the option reference in the manual share. */
#ifndef KEEL_CLI_REFERENCE_H
#define KEEL_CLI_REFERENCE_H

#include "base/options.h"

typedef struct {
    const char *heading;
    const keel_option *options;
} keel_study_part;

/** The tables of a study file, apart from those of laws, models and methods. Ends with `{0}`. */
extern const keel_study_part keel_study_parts[];

/** An option's help line, with its choices and default. */
const char *keel_option_text(keel_arena *arena, const keel_option *option);
/** Prints docs/reference.md. */
void keel_print_reference(keel_arena *arena);

#endif
