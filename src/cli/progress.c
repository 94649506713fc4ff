/* Showing progress. */
#include "cli/progress.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/print.h"

enum { BAR_WIDTH = 20, USUAL_COLUMNS = 80 };
static const double first_bar = 0.3; /* seconds before anything is shown */
static const double first_line = 2;
static const double longest_silence = 300;

keel_progress_display keel_progress_start(void)
{
    /* Under mpirun standard error is a pipe, so whoever starts it says where that leads. */
    const char *terminal = getenv("KEEL_TERMINAL");
    bool on_terminal = terminal ? !strcmp(terminal, "1") : isatty(STDERR_FILENO);
    return (keel_progress_display){on_terminal, .started = keel_clock(), .printed_at = keel_clock()};
}

void keel_progress_clear(keel_progress_display *display)
{
    if (display->bar_is_shown) fputs("\r\033[K", stderr);
    display->bar_is_shown = false;
}

void keel_progress_inform(void *context, const char *text)
{
    keel_progress_clear(context);
    keel_print_line(stderr, "keel: ", text);
}

static void print_bar(keel_progress_display *display, keel_buffer *line)
{
    struct winsize window;
    size_t columns =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : USUAL_COLUMNS;
    char *text = line->data;
    size_t end = line->size < columns ? line->size : columns - 1;
    while (end > 0 && (text[end] & 0xc0) == 0x80) end--;
    text[end] = '\0';
    fputs("\r", stderr);
    keel_print_text(stderr, text);
    fputs("\033[K", stderr);
    display->bar_is_shown = true;
}

/* Lines come less often as the run grows long, so a log stays short. */
static bool is_due(const keel_progress_display *display, double now)
{
    if (display->on_terminal) return now - display->started >= first_bar;
    return now - display->printed_at >= fmin(longest_silence, fmax(first_line, (now - display->started) / 5));
}

void keel_progress_show(void *context, const char *analysis, double fraction, const char *text)
{
    keel_progress_display *display = context;
    double now = keel_clock();
    if (strcmp(analysis, display->analysis) != 0 || !(fraction >= display->first_fraction)) {
        snprintf(display->analysis, sizeof display->analysis, "%s", analysis);
        display->first_seen_at = now;
        display->first_fraction = fraction;
    }
    if (!is_due(display, now)) return;
    display->printed_at = now;
    keel_arena *arena = keel_arena_create();
    keel_buffer line = {arena};
    keel_buffer_print(&line, "%s:", analysis);
    if (!isnan(fraction)) {
        fraction = fmax(0, fmin(1, fraction));
        if (display->on_terminal)
            keel_buffer_print(&line, " [%-*.*s]", BAR_WIDTH, (int)(fraction * BAR_WIDTH),
                              "####################");
        keel_buffer_print(&line, " %.0f %%", floor(100 * fraction));
    }
    if (fraction > display->first_fraction) {
        double left = (now - display->first_seen_at) * (1 - fraction) / (fraction - display->first_fraction);
        keel_buffer_print(&line, ", %s left", keel_duration_text(arena, ceil(left)));
    } else {
        keel_buffer_print(&line, " after %s", keel_duration_text(arena, now - display->started));
    }
    if (text[0]) keel_buffer_print(&line, "; %s", text);
    if (line.data && display->on_terminal)
        print_bar(display, &line);
    else if (line.data)
        keel_print_line(stderr, "", line.data);
    keel_arena_destroy(arena);
}
