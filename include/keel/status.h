/* Statuses and errors. Every function that can fail returns a status and fills a keel_error. */
#ifndef KEEL_STATUS_H
#define KEEL_STATUS_H

/** The values are the exit codes of the keel command. */
typedef enum {
    KEEL_OK = 0,
    KEEL_ERR_SYSTEM = 1,   /**< Disk, MPI or memory. */
    KEEL_ERR_INPUT = 2,    /**< Bad input; the message starts with file:line:column where known. */
    KEEL_ERR_ANALYSIS = 3, /**< An analysis did not converge, or a model failed. */
    KEEL_STOPPED = 75      /**< Stopped on request, with a checkpoint to resume from. */
} keel_status;

enum { KEEL_MESSAGE_SIZE = 4096 };

typedef struct {
    keel_status status;
    char message[KEEL_MESSAGE_SIZE];
} keel_error;

#endif
