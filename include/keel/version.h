/* The version of the library. */
#ifndef KEEL_VERSION_H
#define KEEL_VERSION_H

#ifdef __cplusplus
extern "C" {
#endif

/** "MAJOR.MINOR.PATCH" */
const char *keel_version(void);

#ifdef __cplusplus
}
#endif

#endif
