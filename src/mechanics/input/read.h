/* Reading the section of a study that states a structure. Any model type may take the same section. */
#ifndef KEEL_MECHANICS_INPUT_READ_H
#define KEEL_MECHANICS_INPUT_READ_H

#include "mechanics/structure/output.h"

/** Include it in a model type's table as `{.fields = keel_structure_options}`. */
extern const keel_option keel_structure_options[];
/** The same without loads, damping and outputs; and the keys of its `grid`. */
extern const keel_option keel_structure_body_options[], keel_grid_options[];

/** Everything but the outputs. `options` has been checked against that table. With a `mesh`, the section
 * gives none of its own. The structure lives in setup->arena. */
keel_status keel_structure_read(keel_model_setup *setup, const keel_value *options, const keel_mesh *mesh,
                                keel_structure *out, keel_error *err);
keel_status keel_structure_read_outputs(keel_model_setup *setup, const keel_value *options,
                                        keel_structure *structure, keel_output **outputs, size_t *count,
                                        keel_error *err);

/** The keys that pick nodes, elements or a point, for other tables to include. */
extern const keel_option keel_selection_options[];

/** A group without cells gets those whose nodes it holds. */
keel_status keel_group_complete_cells(keel_arena *arena, const keel_mesh *mesh, keel_group *members,
                                      keel_error *err);

/** The further keys of a model type that can be nonlinear. */
extern const keel_option keel_nonlinear_options[];

/** The keys of a time history. */
extern const keel_option keel_history_options[];

#endif
