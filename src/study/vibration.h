/* A study whose processes shake a structure, restated as a time history of that structure. */
#ifndef KEEL_STUDY_VIBRATION_H
#define KEEL_STUDY_VIBRATION_H

#include "problem/problem.h"

/** Gives a new document, and a sentence on what it asks; NULL unless the processes are Gaussian, only
 * multiply the loads of the one model, and are followed to one horizon. Whatever else reads a process, `t` or
 * two outputs at once is left in it with unknown names. */
keel_value *keel_vibration_restate(const keel_problem *problem, const keel_value *written,
                                   const char **account);

#endif
