/* What a method says: warnings, notes and progress. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "engine/internal.h"

enum { MOST_MESSAGES = 200 };
static const double report_interval = 0.1;

void keel_engine_add_message(keel_engine *engine, char kind, const char *text)
{
    keel_buffer *messages = engine->scope.messages;
    keel_cursor cursor = {messages->data, messages->size};
    size_t count = 0;
    for (const char *known; (known = keel_cursor_text(&cursor));) {
        if (known[0] == kind && (kind == KEEL_MESSAGE_FIRST_FAILURE || !strcmp(known + 1, text))) return;
        count += known[0] == kind;
    }
    if (count > MOST_MESSAGES) return;
    if (count == MOST_MESSAGES) text = "further messages are left out";
    keel_buffer_append(messages, &kind, 1);
    keel_buffer_append(messages, text, strlen(text) + 1);
}

static void say(keel_analysis *analysis, char kind, const char *format, va_list arguments)
{
    char text[KEEL_MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    if (analysis->engine) keel_engine_add_message(analysis->engine, kind, text);
}

void keel_warn(keel_analysis *analysis, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(analysis, KEEL_MESSAGE_WARNING, format, arguments);
    va_end(arguments);
}

void keel_note(keel_analysis *analysis, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(analysis, KEEL_MESSAGE_NOTE, format, arguments);
    va_end(arguments);
}

void keel_engine_write_messages(const keel_engine *engine, keel_value *out)
{
    keel_list(out, "warnings");
    keel_cursor cursor = {engine->messages.data, engine->messages.size};
    for (const char *message; (message = keel_cursor_text(&cursor));)
        if (message[0] != KEEL_MESSAGE_FIRST_FAILURE)
            keel_set_text(keel_list(out, message[0] == KEEL_MESSAGE_WARNING ? "warnings" : "notes"), NULL,
                          message + 1);
}

const char *keel_engine_first_failure(const keel_engine *engine)
{
    keel_cursor cursor = {engine->messages.data, engine->messages.size};
    for (const char *message; (message = keel_cursor_text(&cursor));)
        if (message[0] == KEEL_MESSAGE_FIRST_FAILURE) return message + 1;
    return NULL;
}

void keel_engine_take_messages(keel_engine *engine, keel_value *out)
{
    keel_engine_write_messages(engine, out);
    char first[sizeof engine->failure] = "";
    const char *failure = keel_engine_first_failure(engine);
    if (failure) snprintf(first, sizeof first, "%s", failure);
    engine->messages.size = 0;
    if (first[0]) keel_engine_add_message(engine, KEEL_MESSAGE_FIRST_FAILURE, first);
}

static bool report_is_due(keel_engine *engine)
{
    if (engine->comm.rank != 0 || engine->in_task) return false;
    double now = keel_clock();
    if (now - engine->reported_at < report_interval) return false;
    engine->reported_at = now;
    return true;
}

static void report(keel_engine *engine, double fraction)
{
    engine->fraction = fraction;
    if (engine->settings.progress)
        engine->settings.progress(engine->settings.context, engine->analysis->name, fraction,
                                  engine->estimate);
}

void keel_engine_report(keel_engine *engine, double fraction)
{
    if (report_is_due(engine)) report(engine, isnan(fraction) ? engine->fraction : fraction);
}

void keel_progress(keel_analysis *analysis, double fraction, const char *format, ...)
{
    keel_engine *engine = analysis->engine;
    if (!engine || !report_is_due(engine)) return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(engine->estimate, sizeof engine->estimate, format, arguments);
    va_end(arguments);
    report(engine, fraction);
}

void keel_engine_describe_progress(const keel_engine *engine, keel_value *out)
{
    keel_set_real(out, "fraction", engine->fraction);
    keel_set_text(out, "estimate", engine->estimate);
}

keel_value *keel_result_of(keel_analysis *analysis, size_t index)
{
    const keel_problem *problem = analysis->problem;
    if (index >= problem->limit_state_count) return keel_map(analysis->result, "system");
    return keel_map(keel_map(analysis->result, "limit_states"), problem->limit_states[index].name);
}
