/* The command `new`: a study to start from. */
#include <errno.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/print.h"
#include "cli/templates.h"
#include "study/tables.h"

static void list_topics(keel_arena *arena)
{
    keel_table table = {arena, 2};
    keel_table_add(&table, "Topics of keel new");
    keel_table_add(&table, "");
    for (const keel_study_template *each = keel_study_templates; each->topic; each++) {
        const char *description = each->text + strspn(each->text, "# ");
        keel_table_add(&table, keel_format(arena, "  %s", each->topic));
        keel_table_add(&table, keel_format(arena, "%.*s", (int)strcspn(description, "\n"), description));
    }
    keel_table_print(&table, 0);
}

static bool uses(const keel_study_template *study, const char *phrase)
{
    const char *found = phrase ? strstr(study->text, phrase) : NULL;
    return found && strchr(" ,}\n", found[strlen(phrase)]);
}

/* A topic, or a method or model type that one of the studies uses. */
static keel_status find_template(keel_arena *arena, const char *topic, const keel_study_template **out,
                                 keel_error *err)
{
    keel_suggestion suggestion = {.typed = topic};
    for (*out = keel_study_templates; (*out)->topic; ++*out) {
        if (keel_same_word((*out)->topic, topic)) return KEEL_OK;
        keel_suggestion_offer(&suggestion, (*out)->topic);
    }
    const keel_method *method = keel_method_find(topic);
    const keel_model_type *type = keel_model_type_find(topic);
    const char *phrase = method ? keel_format(arena, "method: %s", method->name) : NULL;
    if (type) phrase = keel_format(arena, "type: %s", type->name);
    for (*out = keel_study_templates; (*out)->topic; ++*out)
        if (uses(*out, phrase)) return KEEL_OK;
    keel_error_write(err, KEEL_ERR_INPUT, NULL, "there is no study on '%s' to start from", topic);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

static keel_status write_new_file(const char *path, const char *text, keel_error *err)
{
    FILE *file = fopen(path, "wx");
    if (!file && errno == EEXIST)
        return keel_fail(err, KEEL_ERR_INPUT, "%s is there already; choose another name", path);
    bool written = file && fputs(text, file) != EOF;
    if (file && fclose(file) != 0) written = false;
    if (!written) return keel_fail(err, KEEL_ERR_SYSTEM, "cannot write %s: %s", path, strerror(errno));
    keel_print_line(stderr, "written; edit it, then: keel run ", path);
    return KEEL_OK;
}

keel_status keel_command_new(keel_arguments *arguments, keel_error *err)
{
    if (!arguments->operand && !arguments->settings.output) {
        list_topics(arguments->arena);
        return KEEL_OK;
    }
    if (!arguments->operand) return keel_fail(err, KEEL_ERR_INPUT, "name a topic; 'keel new' lists them");
    const keel_study_template *study;
    KEEL_TRY(find_template(arguments->arena, arguments->operand, &study, err));
    if (arguments->settings.output) return write_new_file(arguments->settings.output, study->text, err);
    fputs(study->text, stdout);
    return KEEL_OK;
}
