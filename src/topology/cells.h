/* The finite-element model that an analysis names, and the material and stress in its cells. */
#ifndef KEEL_TOPOLOGY_CELLS_H
#define KEEL_TOPOLOGY_CELLS_H

#include "mechanics/models/finite_element/model.h"
#include "problem/problem.h"

/** The finite-element model that the option `model` names, or the study's only one. */
keel_status keel_domain_model(const keel_problem *problem, const keel_value *options, keel_model **out,
                              keel_error *err);
keel_status keel_find_case(const keel_structure *structure, const char *name, const keel_place *place,
                           size_t *out, keel_error *err);

/** Whether a cell is material in the layout that the body has now. */
bool keel_cell_is_solid(const keel_body *body, size_t cell);
/** A bar's axial stress in the first entry, or the six stresses at each node of a continuum, in solid
 * material. */
void keel_cell_nodal_stresses(const keel_body *body, const keel_element *element, const double *motions,
                              double *nodal);
/** The same at the centre. */
void keel_cell_stress(const keel_body *body, const keel_element *element, const double *motions,
                      double stress[KEEL_READINGS]);
double keel_element_volume(const keel_element *element);

#endif
