/* Design points in the result tree. */
#ifndef KEEL_RELIABILITY_REPORT_H
#define KEEL_RELIABILITY_REPORT_H

#include "reliability/design_point/explore.h"

/** Whether a limit state's results leave out the variables that have no effect on it, as they do where all
 * together would be too many to write. */
bool keel_report_is_brief(const keel_surface *surface);
/** Writes design_point/VAR and importance/VAR into `out`, and neither beta nor pf. The surface needs `locate`
 * and `joint`; with any other nothing is written. */
void keel_report_design_point(const keel_surface *surface, const keel_design_point *point, keel_value *out);
/** The same for the nearest point of the set, and all of them, each with its beta, as `design_points`. */
void keel_report_point_set(const keel_surface *surface, const keel_point_set *set, keel_value *out);
/** Writes what a search answered: beta, pf and the design point; or, beyond the cap, the bound `beta_lower`
 * (`beta_upper` if the origin fails). Without an answer it writes only `stop`, and does not warn. */
void keel_report_first_order(const keel_surface *surface, const keel_form_settings *settings,
                             const keel_design_point *point, keel_value *out);

#endif
