/* Progress on standard error: a bar on a terminal, plain lines now and then in a log. */
#ifndef KEEL_CLI_PROGRESS_H
#define KEEL_CLI_PROGRESS_H

#include "base/arena.h"

typedef struct {
    bool on_terminal, bar_is_shown;
    char analysis[256];
    double started, printed_at;
    double first_seen_at, first_fraction; /* the time left is judged from the pace since then */
} keel_progress_display;

keel_progress_display keel_progress_start(void);
/** For keel_engine_settings; the context is the display. */
void keel_progress_show(void *context, const char *analysis, double fraction, const char *text);
void keel_progress_inform(void *context, const char *text);
void keel_progress_clear(keel_progress_display *display);

#endif
