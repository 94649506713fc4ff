/* The stored runs of dear models, as points at which a surface is known. */
#ifndef KEEL_ENGINE_STORED_H
#define KEEL_ENGINE_STORED_H

#include "engine/surface.h"

/** Collective, or local inside a task. Appends rows, each a point of standard space and then the surface's
 * finite outputs there, for at most `most` runs that were stored before this analysis began. It calls no dear
 * model. The rows and their order are the same on any number of ranks and after a resume. */
keel_status keel_surface_stored(keel_surface *surface, size_t most, keel_buffer *rows, keel_error *err);

#endif
