/* What the estimates of all the types of model share. */
#ifndef KEEL_MECHANICS_MODELS_MESH_CHECK_ESTIMATE_H
#define KEEL_MECHANICS_MODELS_MESH_CHECK_ESTIMATE_H

#include "base/mesh_survey.h"
#include "mechanics/models/mesh_check/refine.h"

/** `mesh_check`, for the table of a model type. */
extern const keel_option keel_mesh_check_options[];
bool keel_mesh_check_is_wanted(const keel_value *options);

/** The same host for a model that one rank solves alone. */
keel_host keel_host_alone(const keel_host *host);
/** Whether a mesh with halved edges costs little: a few solves of a surface, or a fraction of a second. */
bool keel_mesh_is_cheap_to_refine(const keel_structure *structure, int node_unknowns);

/** Richardson's correction to `coarse`, if value^power is linear in the error of the mesh and that error is
 * `gain` times smaller in `fine`. */
double keel_extrapolate(double coarse, double fine, int power, double gain);
/** The same for an output of a structure whose cells, of some order, are `ratio` times smaller in `fine`. */
double keel_output_extrapolate(const keel_output *output, double coarse, double fine, int order,
                               double ratio);
/** See keel_mesh_error. It takes the output's readings, and nodal vectors of its load case, or NULL. */
double keel_output_least_size(const keel_output *output, size_t place_count, const double *readings,
                              size_t motion_count, const double *forces, const double *motions);
/** At the centre of a cell, unless that is KEEL_NONE. */
void keel_mesh_error_place_in(keel_mesh_error *error, const keel_mesh *mesh, int dimension, size_t cell);

#endif
