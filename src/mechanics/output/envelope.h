/* Envelopes: outputs that are the worst of the same output in several load cases. */
#ifndef KEEL_MECHANICS_OUTPUT_ENVELOPE_H
#define KEEL_MECHANICS_OUTPUT_ENVELOPE_H

#include "base/mesh_survey.h"
#include "mechanics/structure/output.h"

/** Sets the envelopes of an evaluated batch, and their gradients, from their parts. */
void keel_envelopes_settle(const keel_model *model, const keel_output *outputs, keel_batch *batch);

/** Runs `survey_parts` with the parts of each envelope in its place, and gives it the error of the one that
 * governs. */
keel_status
keel_envelopes_survey(keel_model *model, const keel_output *outputs, const keel_mesh_survey *survey,
                      keel_status (*survey_parts)(keel_model *, const keel_mesh_survey *, keel_error *),
                      keel_error *err);

#endif
