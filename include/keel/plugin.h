/* A model as a function that maps a batch of points to their outputs.
 *
 * A plug-in is a shared library that defines keel_plugin_version and keel_plugin_open. It needs this header
 * alone and does not link with Keel. plugin.f90 beside it declares the same for Fortran. */
#ifndef KEEL_PLUGIN_H
#define KEEL_PLUGIN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    KEEL_PLUGIN_VERSION = 1,
    KEEL_PLUGIN_MESSAGE_SIZE = 512 /**< Bytes in each `message` below, which starts as zeros. */
};

/** How long one point takes. It decides how points are spread over the ranks, and how many calls a method
 * spends by default. */
enum {
    KEEL_PLUGIN_COST_SMALL = 0,    /**< Up to a millisecond: split in blocks. */
    KEEL_PLUGIN_COST_LARGE = 1,    /**< Up to a second: split point by point. */
    KEEL_PLUGIN_COST_EXPENSIVE = 2 /**< More: handed out on demand, and stored for later calls. */
};

/** What `evaluate` may return to end the whole run, whatever `on_failure` says. */
enum {
    KEEL_PLUGIN_FATAL = INT32_MIN,      /**< The function is unusable, as `message` says. */
    KEEL_PLUGIN_STOPPED = INT32_MIN + 1 /**< It was interrupted: KEEL_STOPPED, with a checkpoint. */
};

typedef struct {
    /** Names separated by spaces or commas, in the order of the arrays below. An input takes the value of the
     * same name in the study, unless the model's `inputs` gives it a formula. */
    const char *inputs;
    /** An output written NAME[50] is a vector, and takes that many places. */
    const char *outputs;

    /** Fills y[point][output] from x[point][input]; in Fortran, y(outputs, count) from x(inputs, count).
     * `dydx` is NULL unless `has_gradient` is set and gradients are wanted: then fill
     * dydx[point][output][input] too, which starts as zeros.
     *
     * A point's outputs must depend on its inputs alone. To fail a point, leave one of its outputs at the NaN
     * that it starts as, or return other than 0, and say why in `message`. After such a return Keel asks for
     * the points one by one, to find which fail. Calls come from one thread. */
    int (*evaluate)(void *context, int64_t count, const double *x, double *y, double *dydx, char *message);
    /** Optional; called once, when the model is no longer needed. */
    void (*close)(void *context);
    void *context;

    double precision; /**< Relative error of the outputs, for finite-difference steps; 0 means rounding. */
    int cost;
    int has_gradient;
} keel_plugin;

/** Returns KEEL_PLUGIN_VERSION. Keel calls nothing else in a library whose version it does not know. */
__attribute__((visibility("default"))) int keel_plugin_version(void);

/** Fills `plugin`, which starts as zeros, and returns 0; or says in `message` what is wrong and returns 1.
 * `argument` is the model's `argument` in the study, or "". Called on every rank, and by `keel check`, once
 * for each model that names the library. */
__attribute__((visibility("default"))) int keel_plugin_open(keel_plugin *plugin, const char *argument,
                                                            char *message);

#ifdef __cplusplus
}
#endif

#endif
