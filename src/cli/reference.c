/* The option reference, as Markdown, from the tables that also check a study. */
#include "cli/reference.h"

#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "probability/process.h"
#include "problem/read.h"
#include "study/tables.h"

const keel_study_part keel_study_parts[] = {
    {"Sections", keel_top_options},
    {"Keys of a parameter that is a column of a file", keel_column_options},
    {"Keys of a table", keel_table_options},
    {"Keys of a design variable", keel_design_options},
    {"Keys of a variable, besides those of its law", keel_variable_options},
    {"Further keys of a process", keel_process_options},
    {"Keys of `correlation`, where it is not just the list of pairs", keel_correlation_options},
    {"Keys of an entry of `copulas`", keel_copula_options},
    {"Keys of a limit state, where it is not just the formula", keel_limit_state_options},
    {"Keys of every analysis", keel_analysis_options},
    {0}};

const char *keel_option_text(keel_arena *arena, const keel_option *option)
{
    keel_buffer text = {arena};
    keel_buffer_print(&text, "%s", option->help ? option->help : "");
    if (option->choices) keel_buffer_print(&text, " [%s]", option->choices);
    if (option->flags & KEEL_REQUIRED) keel_buffer_print(&text, " (required)");
    if (option->fallback && option->type != KEEL_OPTION_MAP)
        keel_buffer_print(&text, " (default %s)", option->fallback);
    if (option->flags & KEEL_BUDGET) keel_buffer_print(&text, " (a resume may raise it)");
    return text.data;
}

/* An option that several tables share is described once, under the first of them. */
typedef struct {
    keel_arena *arena;
    keel_value *owners; /* by an option's name and text */
    const char *owner;
    const keel_option *table;
    keel_value *shared; /* by owner: the names that this table has in common with it */
    int depth;
} writer;

/* Outside backticks these characters would be read as markup. */
static void print_escaped(const char *text)
{
    for (bool is_code = false; text && *text; text++) {
        is_code ^= *text == '`';
        if (!is_code && strchr("*<", *text)) putchar('\\');
        putchar(*text);
    }
    putchar('\n');
}

static void print_option(const keel_option *option, void *context)
{
    const writer *w = context;
    if (keel_option_find(w->table, option->name) != option) return; /* overridden by an earlier entry */
    const char *text = keel_option_text(w->arena, option);
    const char *identity =
        keel_format(w->arena, "%s %s %p", option->name, text, (const void *)option->fields);
    if (!text || !identity) return;
    const char *owner = w->owner && w->depth == 0 ? keel_get_text(w->owners, identity) : NULL;
    if (owner) {
        keel_set_text(keel_list(w->shared, owner), NULL, option->name);
        return;
    }
    if (w->owner && w->depth == 0) keel_set_text(w->owners, identity, w->owner);
    printf("%*s- `%s`: ", 2 * w->depth, "", option->name);
    print_escaped(text);
    keel_options_visit(option->fields, print_option,
                       &(writer){w->arena, .table = option->fields, .depth = w->depth + 1});
}

static void print_options(writer w, const char *owner, const keel_option *table)
{
    w.owner = owner;
    w.table = table;
    w.shared = keel_value_create(w.arena, KEEL_MAP);
    if (table && (table->name || table->fields)) putchar('\n');
    keel_options_visit(table, print_option, &w);
    for (size_t i = 0; i < keel_count(w.shared); i++) {
        const keel_value *names = w.shared->items[i];
        printf("- as for [%s](#%s):", names->key, names->key);
        for (size_t k = 0; k < names->count; k++) printf("%s `%s`", k ? "," : "", names->items[k]->text);
        putchar('\n');
    }
}

static void print_entry(writer w, const char *name, const char *help, const keel_option *table)
{
    printf("\n### %s\n\n", name);
    print_escaped(help);
    print_options(w, name, table);
}

static void print_commands(void)
{
    puts("\n## Commands\n");
    for (const keel_command *command = keel_commands; command->name; command++) {
        printf("- `keel %s%s%s`: ", command->name, command->usage[0] ? " " : "", command->usage);
        print_escaped(command->help);
    }
    puts("\n## Flags\n");
    for (const keel_flag *flag = keel_flags; flag->name; flag++) {
        printf("- `%s%s%s`: ", flag->name, flag->value ? " " : "", flag->value ? flag->value : "");
        print_escaped(flag->help);
    }
}

static void print_functions(void)
{
    const char *name;
    const char *usage;
    const char *help;
    puts("\n## Functions\n");
    for (size_t i = 0; keel_formula_function(i, &name, &usage, &help); i++) {
        printf("- `%s`: ", usage);
        print_escaped(help);
    }
}

void keel_print_reference(keel_arena *arena)
{
    writer w = {arena, keel_value_create(arena, KEEL_MAP)};
    puts("# Reference\n\nEvery command, key and option. `keel help reference > docs/reference.md` writes "
         "this page.");
    print_commands();
    puts("\n## Study file");
    for (const keel_study_part *part = keel_study_parts; part->heading; part++) {
        printf("\n### %s\n", part->heading);
        print_options(w, NULL, part->options);
    }
    puts("\n## Laws");
    for (size_t i = 0; keel_law_type_at(i); i++) {
        const keel_law_type *law = keel_law_type_at(i);
        print_entry(w, law->name,
                    law->aliases ? keel_format(arena, "%s (also called %s)", law->help, law->aliases)
                                 : law->help,
                    law->options);
    }
    print_functions();
    puts("\n## Model types");
    for (const keel_model_type *const *type = keel_model_types; *type; type++)
        print_entry(w, (*type)->name, (*type)->help, (*type)->options);
    puts("\n## Methods");
    for (const keel_method *const *method = keel_methods; *method; method++)
        print_entry(w, (*method)->name, (*method)->help, (*method)->options);
}
