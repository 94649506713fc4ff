/* The command `run`. */
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/progress.h"

static const char *default_output(keel_arena *arena, const char *study)
{
    const char *name = strrchr(study, '/') ? strrchr(study, '/') + 1 : study;
    const char *dot = strrchr(name, '.');
    return keel_format(arena, "%.*s.h5", (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)),
                       name);
}

keel_status keel_command_run(keel_arguments *arguments, keel_error *err)
{
    keel_run_settings *settings = &arguments->settings;
    keel_progress_display display = keel_progress_start();
    if (!settings->output) settings->output = default_output(arguments->arena, arguments->operand);
    keel_run_settings watched = *settings;
    watched.engine.context = &display;
    watched.engine.progress = arguments->quiet ? NULL : keel_progress_show;
    watched.inform = arguments->quiet ? NULL : keel_progress_inform;
    keel_value *tree;
    keel_status status = keel_run(arguments->arena, &arguments->source, &watched, &tree, err);
    keel_progress_clear(&display);
    if (!tree || arguments->rank != 0) return status;

    /* The summary has the warnings too; on one terminal, once is enough. */
    if (arguments->json || !(isatty(STDOUT_FILENO) && display.on_terminal)) keel_print_warnings(tree);
    if (status == KEEL_ERR_SYSTEM) keel_set_text(tree, "status", "failed");
    if (arguments->json) {
        KEEL_TRY(keel_print_json(tree, err));
    } else {
        keel_print_summary(tree);
        const keel_value *kept = keel_find(tree, "provenance/kept");
        for (size_t i = 0; arguments->quiet && i < keel_count(kept); i++)
            keel_print_line(stdout, i ? "" : "\n", kept->items[i]->text);
        if (status != KEEL_ERR_SYSTEM) keel_print_line(stdout, "\nresults: ", settings->output);
    }
    return status;
}
