/* A plug-in in C: Euler's buckling load of a pinned column, with exact gradients.
 *
 *     cc -shared -fPIC -I ../../include column.c -o libcolumn.so
 */
#include <stdio.h>

#include <keel/plugin.h>

enum { YOUNG, INERTIA, LENGTH, INPUT_COUNT };
static const double pi = 3.14159265358979323846;

static int evaluate(void *context, int64_t count, const double *x, double *y, double *dydx, char *message)
{
    (void)context;
    for (int64_t i = 0; i < count; i++) {
        const double *point = x + i * INPUT_COUNT;
        if (point[LENGTH] <= 0) {
            snprintf(message, KEEL_PLUGIN_MESSAGE_SIZE, "the length is not positive");
            continue; /* y[i] stays NaN, which fails this point alone */
        }
        double factor = pi * pi / (point[LENGTH] * point[LENGTH]);
        y[i] = factor * point[YOUNG] * point[INERTIA];
        if (!dydx) continue;
        double *gradient = dydx + i * INPUT_COUNT;
        gradient[YOUNG] = factor * point[INERTIA];
        gradient[INERTIA] = factor * point[YOUNG];
        gradient[LENGTH] = -2 * y[i] / point[LENGTH];
    }
    return 0;
}

int keel_plugin_version(void)
{
    return KEEL_PLUGIN_VERSION;
}

int keel_plugin_open(keel_plugin *plugin, const char *argument, char *message)
{
    if (argument[0]) {
        snprintf(message, KEEL_PLUGIN_MESSAGE_SIZE, "it takes no argument");
        return 1;
    }
    plugin->inputs = "E I L";
    plugin->outputs = "critical";
    plugin->evaluate = evaluate;
    plugin->has_gradient = 1;
    plugin->cost = KEEL_PLUGIN_COST_SMALL;
    return 0;
}
