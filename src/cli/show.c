/* The command `show`. */
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/spreadsheet.h"
#include "store/replace.h"
#include "study/output.h"

static keel_status show_one(const keel_arguments *arguments, keel_error *err)
{
    bool as_csv = arguments->csv || arguments->table;
    bool with_runs = as_csv && (!arguments->table || !strncmp(arguments->table, "runs", strlen("runs")));
    keel_earlier_output read;
    KEEL_TRY(keel_output_read(arguments->arena, arguments->operand, with_runs, &read, err));
    keel_value *tree = read.tree;
    if (arguments->json) return keel_print_json(tree, err);
    const char *status = keel_get_text(tree, "status");
    if (keel_text_is(tree, "status", "stopped"))
        status = keel_output_is_locked(arguments->operand) ? "running; this is its latest checkpoint"
                                                           : "stopped; continue it with keel run --resume";
    if (as_csv) {
        if (!keel_text_is(tree, "status", "complete")) keel_print_line(stderr, "status: ", status);
        return keel_print_csv(keel_collect_tables(tree), keel_find(tree, "provenance/runs"), arguments->table,
                              err);
    }
    keel_print_summary(tree);
    keel_print_line(stdout, "\nstatus: ", status);
    return KEEL_OK;
}

/* A file that is there but cannot be read gets a row, so that it hides none of the others. */
static keel_status add_file(keel_value *trees, const char *path, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(trees->arena);
    keel_earlier_output read;
    keel_status status = keel_output_read(scratch, path, false, &read, err);
    if (status == KEEL_ERR_INPUT && access(path, F_OK) == 0) {
        keel_print_line(stderr, "warning: ", err->message);
        read.tree = keel_value_create(scratch, KEEL_MAP);
        keel_set_text(read.tree, "status", KEEL_UNREADABLE);
    } else {
        KEEL_TRY(status);
    }
    keel_remove(read.tree, "fields");
    keel_set_text(keel_set_copy(trees, NULL, read.tree), "file", path);
    keel_arena_destroy(scratch);
    return keel_arena_check(trees->arena, err);
}

static void print_aligned(const keel_value *rows)
{
    keel_table table = {.arena = rows->arena, .columns = rows->items[0]->count};
    for (size_t i = 0; i < rows->count; i++) {
        for (size_t j = 0; j < table.columns; j++) {
            const keel_value *cell = rows->items[i]->items[j];
            keel_table_add(&table, cell->type == KEEL_NULL ? NULL : keel_scalar_text(rows->arena, cell));
        }
    }
    keel_table_print(&table, 0);
}

keel_status keel_command_show(keel_arguments *arguments, keel_error *err)
{
    if (arguments->more_files->count == 0) return show_one(arguments, err);
    if (arguments->json)
        return keel_fail(err, KEEL_ERR_INPUT, "--json shows one file; for a table of several, write --csv");
    const char *wanted = arguments->table ? arguments->table : "results";
    keel_value *trees = keel_value_create(arguments->arena, KEEL_LIST);
    keel_value *tables = keel_value_create(arguments->arena, KEEL_MAP);
    keel_value *table = keel_list(tables, wanted);
    KEEL_TRY(keel_arena_check(arguments->arena, err));
    KEEL_TRY(add_file(trees, arguments->operand, err));
    for (size_t i = 0; i < arguments->more_files->count; i++)
        KEEL_TRY(add_file(trees, arguments->more_files->items[i]->text, err));
    KEEL_TRY(keel_sweep_table(trees, wanted, table, err));
    if (arguments->csv || arguments->table) return keel_print_csv(tables, NULL, NULL, err);
    print_aligned(table);
    return KEEL_OK;
}
