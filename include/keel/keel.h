/* Keel's C interface. The library never prints and never exits: each call returns a status and, on failure,
 * fills a keel_error. Use it from one thread. */
#ifndef KEEL_KEEL_H
#define KEEL_KEEL_H

#include "keel/plugin.h"
#include "keel/results.h"
#include "keel/status.h"
#include "keel/study.h"
#include "keel/version.h"

#endif
