/* The command `help`, from the tables of commands, methods, model types, laws and functions. */
#include <string.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/reference.h"
#include "study/tables.h"

enum { NAME_WIDTH = 24 };

typedef struct {
    keel_arena *arena;
    int indent;
} option_printer;

static void print_entry(keel_arena *arena, int indent, const char *name, const char *help)
{
    bool fits = indent + (int)strlen(name) < NAME_WIDTH + 2;
    if (!fits) printf("%*s%s\n", indent, "", name);
    keel_print_paragraph(keel_format(arena, "%*s%-*s", indent, "", NAME_WIDTH + 2 - indent, fits ? name : ""),
                         help);
}

static void print_option(const keel_option *option, void *context)
{
    const option_printer *printer = context;
    print_entry(printer->arena, printer->indent, option->name, keel_option_text(printer->arena, option));
    keel_options_visit(option->fields, print_option, &(option_printer){printer->arena, printer->indent + 2});
}

static void print_options(keel_arena *arena, const char *heading, const keel_option *table)
{
    if (!table || (!table->name && !table->fields)) return;
    printf("\n%s\n", heading);
    keel_options_visit(table, print_option, &(option_printer){arena, 2});
}

static void print_flags(keel_arena *arena, const keel_command *command)
{
    for (const keel_flag *flag = keel_flags; flag->name; flag++)
        if (strstr(command->flags, keel_format(arena, " %s ", flag->name)))
            print_entry(arena, 2, keel_format(arena, "%s %s", flag->name, flag->value ? flag->value : ""),
                        flag->help);
}

static void print_methods(keel_arena *arena)
{
    puts("Methods (`method:` in an entry of `analyses`)");
    for (const keel_method *const *method = keel_methods; *method; method++)
        print_entry(arena, 2, (*method)->name, (*method)->help);
}

static void print_models(keel_arena *arena)
{
    puts("Model types (`type:` in an entry of `models`)");
    for (const keel_model_type *const *type = keel_model_types; *type; type++)
        print_entry(arena, 2, (*type)->name, (*type)->help);
}

static void print_laws(keel_arena *arena)
{
    puts("Laws (`distribution:` in an entry of `variables`)");
    for (size_t i = 0; keel_law_type_at(i); i++)
        print_entry(arena, 2, keel_law_type_at(i)->name, keel_law_type_at(i)->help);
}

static void print_functions(keel_arena *arena)
{
    puts("Formulas take + - * / ^, comparisons, and:");
    const char *name;
    const char *usage;
    const char *help;
    for (size_t i = 0; keel_formula_function(i, &name, &usage, &help); i++)
        print_entry(arena, 2, usage, help);
}

static void print_study(keel_arena *arena)
{
    puts("A study is a YAML file. Every section is optional.");
    for (const keel_study_part *part = keel_study_parts; part->heading; part++)
        print_options(arena, part->heading, part->options);
}

static void print_topics(keel_arena *arena);

static const struct {
    const char *name;
    void (*print)(keel_arena *arena);
} lists[] = {{"study", print_study},  {"methods", print_methods},     {"models", print_models},
             {"laws", print_laws},    {"functions", print_functions}, {"reference", keel_print_reference},
             {"topics", print_topics}};

/* One word a line, for the shell's completion. */
static void print_topics(keel_arena *arena)
{
    (void)arena;
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) puts(lists[i].name);
    for (const keel_command *command = keel_commands; command->name; command++) puts(command->name);
    for (const keel_method *const *method = keel_methods; *method; method++) puts((*method)->name);
    for (const keel_model_type *const *type = keel_model_types; *type; type++) puts((*type)->name);
    for (size_t i = 0; keel_law_type_at(i); i++) puts(keel_law_type_at(i)->name);
}

static void print_overview(keel_arena *arena)
{
    puts("Keel computes how likely a structure is to fail, and the cheapest design that is safe enough.\n");
    for (const keel_command *command = keel_commands; command->name; command++)
        print_entry(arena, 2, keel_format(arena, "keel %s %s", command->name, command->usage), command->help);
    puts("\nOptions of keel run");
    print_flags(arena, &keel_commands[0]);
    puts(
        "\nExit codes: 0 every analysis converged; 1 system error; 2 bad input; 3 not converged, or a model\n"
        "failed; 75 stopped with a checkpoint.\n");
    keel_buffer names = {arena};
    for (const keel_method *const *method = keel_methods; *method; method++)
        keel_buffer_print(&names, "%s ", (*method)->name);
    keel_print_paragraph("Methods: ", names.data);
    puts("\nMore: keel help study, methods, models, laws, functions, or the name of any one of them;\n"
         "keel help reference prints them all.");
}

/* Each of these prints what goes by that name, and offers its names in case nothing does. */
static bool help_with_tables(keel_arena *arena, keel_suggestion *topic)
{
    const keel_method *method = keel_method_find(topic->typed);
    const keel_model_type *type = keel_model_type_find(topic->typed);
    const keel_law_type *law = keel_law_type_find(topic->typed);
    if (method) {
        keel_print_paragraph(keel_format(arena, "method %s: ", method->name), method->help);
        print_options(arena, "Options", method->options);
        print_options(arena, "Options of every method", keel_analysis_options);
    }
    if (type) {
        keel_print_paragraph(keel_format(arena, "model type %s: ", type->name), type->help);
        print_options(arena, "Keys", type->options);
    }
    if (law) {
        keel_print_paragraph(keel_format(arena, "distribution %s: ", law->name), law->help);
        if (law->aliases) printf("Also called %s\n", law->aliases);
        print_options(arena, "Keys", law->options);
    }
    for (const keel_method *const *each = keel_methods; *each; each++)
        keel_suggestion_offer(topic, (*each)->name);
    for (const keel_model_type *const *each = keel_model_types; *each; each++)
        keel_suggestion_offer(topic, (*each)->name);
    for (size_t i = 0; keel_law_type_at(i); i++) keel_suggestion_offer(topic, keel_law_type_at(i)->name);
    return method || type || law;
}

static bool help_with_functions(keel_arena *arena, keel_suggestion *topic)
{
    const char *name;
    const char *usage;
    const char *help;
    for (size_t i = 0; keel_formula_function(i, &name, &usage, &help); i++) {
        keel_suggestion_offer(topic, name);
        if (!keel_same_word(name, topic->typed)) continue;
        keel_print_paragraph(keel_format(arena, "function %s: ", usage), help);
        return true;
    }
    return false;
}

static bool help_with_lists(keel_arena *arena, keel_suggestion *topic)
{
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        keel_suggestion_offer(topic, lists[i].name);
        if (!keel_same_word(lists[i].name, topic->typed)) continue;
        lists[i].print(arena);
        return true;
    }
    for (const keel_command *command = keel_commands; command->name; command++) {
        keel_suggestion_offer(topic, command->name);
        if (strcmp(command->name, topic->typed) != 0) continue;
        printf("keel %s %s\n%s\n\n", command->name, command->usage, command->help);
        print_flags(arena, command);
        return true;
    }
    if (!keel_option_find(keel_top_options, topic->typed)) return false;
    print_study(arena);
    return true;
}

keel_status keel_command_help(keel_arguments *arguments, keel_error *err)
{
    keel_arena *arena = arguments->arena;
    keel_suggestion topic = {.typed = arguments->operand};
    if (!topic.typed) {
        print_overview(arena);
        return KEEL_OK;
    }
    bool found = help_with_lists(arena, &topic) || help_with_tables(arena, &topic);
    if (help_with_functions(arena, &topic) || found) return KEEL_OK;
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "there is no help on '%s'", topic.typed);
    return keel_suggestion_advise(&topic, err);
}

keel_status keel_command_version(keel_arguments *arguments, keel_error *err)
{
    (void)arguments;
    (void)err;
    printf("keel %s\n", keel_version());
    return KEEL_OK;
}
