/* Formatting error messages. */
#include "base/error.h"

#include <stdio.h>
#include <string.h>

static void append(keel_error *err, const char *format, va_list arguments)
{
    size_t used = strlen(err->message);
    vsnprintf(err->message + used, sizeof err->message - used, format, arguments);
}

void keel_error_append(keel_error *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    append(err, format, arguments);
    va_end(arguments);
}

void keel_error_write(keel_error *err, keel_status status, const keel_place *place, const char *format, ...)
{
    keel_error fresh; /* the arguments may quote the old message */
    fresh.message[0] = '\0';
    if (place && place->file) {
        keel_error_append(&fresh, "%s:", place->file);
        if (place->line > 0) keel_error_append(&fresh, "%d:", place->line);
        if (place->line > 0 && place->column > 0) keel_error_append(&fresh, "%d:", place->column);
        keel_error_append(&fresh, " ");
    }
    va_list arguments;
    va_start(arguments, format);
    append(&fresh, format, arguments);
    va_end(arguments);
    err->status = status;
    memcpy(err->message, fresh.message, strlen(fresh.message) + 1);
}
