/* Reading a time history: its amplitudes, its settings, and what its outputs take of it. */
#ifndef KEEL_MECHANICS_INPUT_HISTORY_H
#define KEEL_MECHANICS_INPUT_HISTORY_H

#include "mechanics/input/reader.h"
#include "mechanics/structure/amplitude.h"

extern const keel_option keel_amplitude_options[];

/** After the loads. */
keel_status keel_reader_history(keel_reader *r);
/** Whether an output, of which the kind is known, reads the history. */
bool keel_reader_is_in_time(const keel_reader *r, const keel_value *entry, const keel_output *output);
/** For any other output: refuses the keys of those. */
keel_status keel_reader_refuse_time(keel_reader *r, const keel_value *entry);
/** Completes such an output, and appends it, or one for each of its times. */
keel_status keel_reader_add_in_time(keel_reader *r, const keel_value *entry, keel_output *output,
                                    keel_buffer *outputs);

/* amplitudes.c */
keel_status keel_reader_amplitude(keel_reader *r, const keel_value *given, keel_amplitude *out);
/** Gives a process its random terms, and prepares the amplitude. */
keel_status keel_reader_finish_amplitude(keel_reader *r, double duration, keel_amplitude *amplitude);
/** Refuses a fixed step that is too long to see the amplitude. */
keel_status keel_reader_check_step(keel_reader *r, double step, const keel_amplitude *amplitude);

#endif
