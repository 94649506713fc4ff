/* The studies that `keel new` prints. The build makes the table from config/templates. */
#ifndef KEEL_CLI_TEMPLATES_H
#define KEEL_CLI_TEMPLATES_H

typedef struct {
    const char *topic;
    const char *text; /* its first line is "# " and a description */
} keel_study_template;

/** Ends with `{0}`. */
extern const keel_study_template keel_study_templates[];

#endif
