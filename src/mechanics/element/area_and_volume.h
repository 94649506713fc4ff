/* Operations that any element with a kernel may put in its table. */
#ifndef KEEL_MECHANICS_ELEMENT_AREA_AND_VOLUME_H
#define KEEL_MECHANICS_ELEMENT_AREA_AND_VOLUME_H

#include "mechanics/element/element.h"

/** These two need the tables of keel_reference_create. */
const char *keel_isoparametric_fault(const keel_element *element);
double keel_isoparametric_measure(const keel_element *element);
/** Shares a load among the translations by the cell's shape functions. A pressure acts on a side only. */
void keel_isoparametric_load(const keel_element *element, const keel_element_load *load, double *forces);
/** For a section whose stresses are keel_sheet_stresses. */
void keel_sheet_element_stresses(const keel_element *element, int layer, int count, const double *strains,
                                 double *stresses);

/* The nonlinear response of plane, axisymmetric and solid elements. */
void keel_continuum_plan(const keel_element *element, keel_element_plan *plan);
bool keel_continuum_respond(const keel_element *element, keel_trial *trial);

#endif
