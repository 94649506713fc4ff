/* The command line. */
#ifndef KEEL_CLI_ARGUMENTS_H
#define KEEL_CLI_ARGUMENTS_H

#include "study/run.h"

typedef struct keel_arguments keel_arguments;

typedef struct {
    const char *name, *usage, *help;
    const char *operand; /* what its one operand is, if it must have one */
    const char *flags;   /* those that it takes, each between spaces */
    keel_status (*run)(keel_arguments *arguments, keel_error *err);
} keel_command;

typedef struct {
    const char *name, *value, *help; /* `value` names the flag's argument; NULL for a switch */
} keel_flag;

/** Both end with a NULL name. */
extern const keel_command keel_commands[];
extern const keel_flag keel_flags[];

struct keel_arguments {
    keel_arena *arena;
    const keel_command *command;
    const char *operand;
    keel_value *more_files; /* a list of the operands after the first, for show */
    keel_plan_source source;
    keel_run_settings settings;
    bool json, csv, quiet;
    const char *table;
    int rank;
};

keel_status keel_arguments_read(int argc, char **argv, keel_arguments *out, keel_error *err);

keel_status keel_command_run(keel_arguments *arguments, keel_error *err);
keel_status keel_command_check(keel_arguments *arguments, keel_error *err);
keel_status keel_command_show(keel_arguments *arguments, keel_error *err);
keel_status keel_command_new(keel_arguments *arguments, keel_error *err);
keel_status keel_command_schema(keel_arguments *arguments, keel_error *err);
keel_status keel_command_help(keel_arguments *arguments, keel_error *err);
keel_status keel_command_version(keel_arguments *arguments, keel_error *err);

#endif
