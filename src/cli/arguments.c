/* Reading the command line. */
#include "cli/arguments.h"

#include <limits.h>
#include <string.h>

const keel_command keel_commands[] = {
    {"run", "STUDY [options] [-- PETSc options]",
     "run the analyses of a study, alone or under mpirun or srun", "a study file",
     " --output --resume --force --keep-runs --reuse --json --quiet --seed --set --time-limit "
     "--require-progress --checkpoint-every "
     "--ranks-per-model -- ",
     keel_command_run},
    {"check", "STUDY [--set NAME=VALUE]... [--json]",
     "validate and describe a study, and estimate its cost; starts no external program", "a study file",
     " --set --seed --json --quiet -- ", keel_command_check},
    {"show", "FILE.h5... [--json | --csv [--table NAME]]",
     "print results or progress, also while the job runs; of several files, one table with the parameters "
     "that differ",
     "a results file", " --json --csv --table ", keel_command_show},
    {"new", "[TOPIC] [-o FILE.yaml]", "print a commented study to edit; with no topic, list the topics", NULL,
     " --output ", keel_command_new},
    {"schema", "", "print a JSON Schema of study files, for editors", NULL, " ", keel_command_schema},
    {"help", "[TOPIC]", "describe a method, model type, law or function, with its options", NULL, " ",
     keel_command_help},
    {"version", "", "print the version", NULL, " ", keel_command_version},
    {0}};

const keel_flag keel_flags[] = {
    {"--output", "FILE", "also -o; for run, by default the study's name with .h5, in the current folder"},
    {"--resume", NULL, "start, continue or only print; after an edit of the study, keep what still holds"},
    {"--force", NULL,
     "start again over an unfinished or damaged results file; no other file is ever replaced"},
    {"--keep-runs", NULL,
     "with --resume: a file that a model reads in place was edited, but gives the same outputs"},
    {"--reuse", "FILE", "answer model calls from the runs in other results; may be repeated"},
    {"--json", NULL, "print the result tree as JSON instead of the summary"},
    {"--csv", NULL, "print the results as tables for a spreadsheet"},
    {"--table", "NAME",
     "print only that table: results, variables, values, messages, runs/MODEL, or the path of a curve"},
    {"--quiet", NULL, "print no progress"},
    {"--seed", "N", "replace the study's seed"},
    {"--set", "NAME=VALUE", "replace an entry of parameters; may be repeated"},
    {"--time-limit", "DURATION", "stop with a checkpoint after 90s, 15m, 2h or 1-12:00:00"},
    {"--require-progress", NULL,
     "for a job that restarts itself: exit with 2, not 75, if it stops with nothing gained"},
    {"--checkpoint-every", "DURATION",
     "by default every 10 s, or less often if that would cost 1 % of the time"},
    {"--ranks-per-model", "K", "solve each finite-element model on K ranks"},
    {0}};

static bool takes(const keel_arguments *arguments, const char *flag)
{
    const char *found = strstr(arguments->command->flags, keel_format(arguments->arena, " %s ", flag));
    return found != NULL;
}

static keel_status read_count(const char *flag, const char *text, int64_t least, int64_t greatest,
                              int64_t *out, keel_error *err)
{
    if (keel_read_integer(&(keel_value){KEEL_TEXT, .text = text}, flag, NULL, out, err) == KEEL_OK &&
        *out >= least && *out <= greatest)
        return KEEL_OK;
    return keel_fail(err, KEEL_ERR_INPUT, "%s is '%s'; write a whole number, %d or more", flag, text,
                     (int)least);
}

static keel_status read_duration(const char *flag, const char *text, double *out, keel_error *err)
{
    if (keel_parse_duration(text, out)) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_INPUT, "%s is '%s'; write a duration such as 90s, 15m, 2h or 1-12:00:00",
                     flag, text);
}

static keel_status read_override(keel_arguments *out, const char *text, keel_error *err)
{
    const char *equals = strchr(text, '=');
    if (!equals || equals == text || !equals[1])
        return keel_fail(err, KEEL_ERR_INPUT, "--set is '%s'; write NAME=VALUE", text);
    keel_set_text((keel_value *)out->source.overrides,
                  keel_format(out->arena, "%.*s", (int)(equals - text), text), equals + 1);
    return keel_arena_check(out->arena, err);
}

static keel_status apply_value(keel_arguments *out, const char *flag, const char *value, keel_error *err)
{
    keel_engine_settings *engine = &out->settings.engine;
    if (!strcmp(flag, "--output")) out->settings.output = value;
    if (!strcmp(flag, "--reuse")) keel_set_text(out->settings.reuse, NULL, value);
    if (!strcmp(flag, "--table")) out->table = value;
    if (!strcmp(flag, "--set")) return read_override(out, value, err);
    if (!strcmp(flag, "--checkpoint-every"))
        return read_duration(flag, value, &engine->checkpoint_every, err);
    if (!strcmp(flag, "--time-limit")) {
        KEEL_TRY(read_duration(flag, value, &engine->time_limit, err));
        if (engine->time_limit == 0) engine->time_limit = 1e-9; /* to the engine, 0 means no limit */
    }
    if (!strcmp(flag, "--seed")) {
        out->source.has_seed = true;
        return read_count(flag, value, 0, INT64_MAX, &out->source.seed, err);
    }
    if (!strcmp(flag, "--ranks-per-model")) {
        int64_t ranks;
        KEEL_TRY(read_count(flag, value, 1, INT_MAX, &ranks, err));
        engine->ranks_per_model = (int)ranks;
    }
    return KEEL_OK;
}

static void apply_switch(keel_arguments *out, const char *flag)
{
    out->settings.requires_progress |= !strcmp(flag, "--require-progress");
    out->settings.resume |= !strcmp(flag, "--resume");
    out->settings.force |= !strcmp(flag, "--force");
    out->settings.keep_runs |= !strcmp(flag, "--keep-runs");
    out->json |= !strcmp(flag, "--json");
    out->csv |= !strcmp(flag, "--csv");
    out->quiet |= !strcmp(flag, "--quiet");
}

/* Reads the flag at argv[*position], and moves past its value. */
static keel_status read_flag(char **argv, int *position, keel_arguments *out, keel_error *err)
{
    const char *word = argv[*position];
    const char *equals = strchr(word, '=');
    const char *name = keel_format(out->arena, "%.*s", (int)strcspn(word, "="), word);
    KEEL_TRY(keel_arena_check(out->arena, err));
    if (!strcmp(name, "-o")) name = "--output";
    if (!strcmp(name, "-q")) name = "--quiet";
    keel_suggestion suggestion = {.typed = name};
    for (const keel_flag *flag = keel_flags; flag->name; flag++) {
        if (!takes(out, flag->name)) continue;
        keel_suggestion_offer(&suggestion, flag->name);
        if (strcmp(flag->name, name) != 0) continue;
        if (!flag->value && equals) return keel_fail(err, KEEL_ERR_INPUT, "%s takes no value", name);
        if (!flag->value) {
            apply_switch(out, name);
            return KEEL_OK;
        }
        const char *value = equals ? equals + 1 : argv[++*position];
        if (!value || !value[0])
            return keel_fail(err, KEEL_ERR_INPUT, "%s has no value; write %s %s", word, name, flag->value);
        return apply_value(out, name, value, err);
    }
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "'keel %s' has no option '%s'", out->command->name, name);
    return suggestion.offered ? keel_suggestion_advise(&suggestion, err) : KEEL_ERR_INPUT;
}

static keel_status find_command(const char *name, keel_arguments *out, keel_error *err)
{
    if (!strcmp(name, "--help") || !strcmp(name, "-h")) name = "help";
    if (!strcmp(name, "--version")) name = "version";
    keel_suggestion suggestion = {.typed = name};
    for (out->command = keel_commands; out->command->name; out->command++) {
        if (!strcmp(out->command->name, name)) return KEEL_OK;
        keel_suggestion_offer(&suggestion, out->command->name);
    }
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "unknown command '%s'", name);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

keel_status keel_arguments_read(int argc, char **argv, keel_arguments *out, keel_error *err)
{
    out->settings.engine = (keel_engine_settings){.ranks_per_model = 1, .checkpoint_every = -1};
    out->source.overrides = keel_value_create(out->arena, KEEL_MAP);
    out->settings.reuse = keel_value_create(out->arena, KEEL_LIST);
    out->more_files = keel_value_create(out->arena, KEEL_LIST);
    if (argc < 2)
        return keel_fail(err, KEEL_ERR_INPUT,
                         "usage: keel run STUDY; 'keel help' lists the commands and options");
    KEEL_TRY(find_command(argv[1], out, err));
    for (int i = 2; i < argc; i++) {
        if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h")) {
            out->operand = out->command->name;
            return find_command("help", out, err);
        }
        if (!strcmp(argv[i], "--") && takes(out, "--")) {
            out->settings.petsc_argc = argc - i - 1;
            out->settings.petsc_argv = argv + i + 1;
            break;
        }
        if (argv[i][0] == '-')
            KEEL_TRY(read_flag(argv, &i, out, err));
        else if (out->operand && out->command->run == keel_command_show)
            keel_set_text(out->more_files, NULL, argv[i]);
        else if (out->operand)
            return keel_fail(err, KEEL_ERR_INPUT, "'%s' is one word too many; usage: keel %s %s", argv[i],
                             out->command->name, out->command->usage);
        else
            out->operand = argv[i];
    }
    out->source.path = out->operand;
    if (out->json && (out->csv || out->table))
        return keel_fail(err, KEEL_ERR_INPUT, "--json and --csv are two formats; keep one");
    if (out->operand || !out->command->operand) return KEEL_OK;
    return keel_fail(err, KEEL_ERR_INPUT, "name %s; usage: keel %s %s", out->command->operand,
                     out->command->name, out->command->usage);
}
