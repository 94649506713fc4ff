/* Whether a launcher has started this process as one of several. */
#ifndef KEEL_STUDY_LAUNCHER_H
#define KEEL_STUDY_LAUNCHER_H

#include <mpi.h>
#include <stdbool.h>

#include "base/error.h"

/** Starting MPI costs a lone process half a second, so it is only started under a launcher. */
bool keel_is_launched(void);
/** Under the launcher of another MPI each copy takes itself for the only one, and all would write the same
 * file. `world` is NULL if MPI was not started. On refusal, `*rank` is the launcher's number for this copy.
 */
keel_status keel_refuse_lone_copies(const MPI_Comm *world, int *rank, keel_error *err);

#endif
