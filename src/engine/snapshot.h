/* Private to the engine: a copy of kept data, and its way to and from a tree of named fields.
 *
 * Taking a snapshot only copies memory; the fields are made when a checkpoint is written. A snapshot has its
 * own copy of the types, because that may be after the method has returned. */
#ifndef KEEL_ENGINE_SNAPSHOT_H
#define KEEL_ENGINE_SNAPSHOT_H

#include "engine/state.h"

/** Start with the arena of each buffer. */
typedef struct {
    keel_buffer fields; /* the types, each struct followed by its members */
    keel_buffer bytes;
    size_t field_count;
    const keel_kept *kept;
    size_t kept_count;
} keel_snapshot;

/** Checks the types and borrows `kept`, which only keel_snapshot_write can do without. `label` is for the
 * message. */
keel_status keel_snapshot_describe(keel_snapshot *snapshot, const char *label, const keel_kept *kept,
                                   size_t kept_count, keel_error *err);
void keel_snapshot_take(keel_snapshot *snapshot);
/** Fills the map `out` with the data last taken. An array of structs gives one column for each member. */
void keel_snapshot_write(const keel_snapshot *snapshot, keel_value *out);
/** Refills the kept data from such a map. False, with nothing changed, unless it has exactly these fields,
 * each with its type and count. */
bool keel_snapshot_restore(const keel_snapshot *snapshot, const keel_value *saved);

#endif
