/* Looking for every region of failure, within a budget: the exploring half of `auto`. */
#ifndef KEEL_AUTOMATIC_SURVEY_H
#define KEEL_AUTOMATIC_SURVEY_H

#include "reliability/design_point/explore.h"
#include "reliability/sampling/mixture.h"

enum { KEEL_RIDGE_POINTS = 3 };
/** Design points within this of each other's distance may lie on one ridge. */
#define KEEL_RIDGE_WIDTH 0.1

typedef struct {
    keel_arena *arena;
    keel_surface *surface;
    keel_event event;
    size_t written; /* the output that is the event as the study writes it, if `event` is its branches; or
                       SIZE_MAX */
    keel_stream stream;
    uint64_t streams_used;
    int64_t budget, last_call; /* the calls allowed, and the analysis's count at which they are spent */
    keel_point_set points;     /* the design points found */
    double *depths;    /* of the failure domain behind each, once its region is placed; NaN on a ridge */
    double ridge_beta; /* the distance of a ridge of design points, where `ridge_points` were found */
    int ridge_points;
    keel_buffer witnesses; /* failing points, as rows; those from the least inflated laws first */
    keel_mixture mixture;
    bool has_steps;  /* rare ones, which only the mixture is sure to reach */
    double known_pf; /* pf is not much less than this */
} keel_survey;

int64_t keel_survey_calls_left(const keel_survey *survey);
/** `wanted` calls, or `share` of the budget, or what is left: whichever is least. */
int64_t keel_survey_allow(const keel_survey *survey, int64_t wanted, double share);
/** A stream that has not been used. */
keel_stream keel_survey_stream(keel_survey *survey);

/** Collective, like all that follow. Searches from the mean, for the event and for each member that fails a
 * system alone. `beta` is the event's, or NaN. */
keel_status keel_survey_from_mean(keel_survey *survey, double *beta, keel_error *err);
/** The count of calls at which searches that begin now must end. */
int64_t keel_survey_last_search_call(const keel_survey *survey);
/** Moves u down the slope of the event's g until it fails. */
keel_status keel_survey_descend(keel_survey *survey, int64_t last_call, double *u, bool *fails,
                                keel_error *err);
/** Adds regions beyond the rare steps of discrete laws and of `if`, alone and together. */
keel_status keel_survey_steps(keel_survey *survey, keel_error *err);
/** Adds a region for each cut set of several members. Their corner is a kink, where no search converges. */
keel_status keel_survey_corners(keel_survey *survey, keel_error *err);
/** The same for the cut sets of another surface that is like the event; only where the event itself fails.
 * Those that rest on one member are searched from. */
keel_status keel_survey_arms(keel_survey *survey, keel_surface *surface, const keel_system *arms,
                             keel_error *err);
/** Searches from those of `starts` that lie beyond no known design point's tangent plane. */
keel_status keel_survey_from_failures(keel_survey *survey, keel_point_list starts, keel_error *err);
/** The same from the mirror images of the known design points, where those fail. */
keel_status keel_survey_from_images(keel_survey *survey, keel_error *err);
/** The same from the failures to which the branches of a model's extreme lead. */
keel_status keel_survey_from_branches(keel_survey *survey, keel_error *err);
/** True if u lies beyond the tangent plane of a design point, or nearly, and not behind a thin layer. */
bool keel_survey_explains(const keel_survey *survey, const double *u);
/** As keel_curvatures; NaN if the budget does not allow them. */
keel_status keel_survey_curvatures(keel_survey *survey, const keel_design_point *point, double *curvatures,
                                   double *directions, keel_error *err);
/** Adds a region at a design point, and gives the depth of the failure domain there. */
keel_status keel_survey_add_region(keel_survey *survey, const keel_design_point *point, bool with_curvature,
                                   double *depth, keel_error *err);

/** Adds a region at a failing point where `count` members, with these gradients, meet. */
void keel_survey_add_corner(keel_survey *survey, const double *u, size_t count, const double *normals);
/** If the point lies on a sphere of design points, in some of the directions, adds one
 * region for it all, and marks in `is_placed` the design points that lie on it. */
keel_status keel_survey_add_sphere(keel_survey *survey, const keel_design_point *point, bool *is_placed,
                                   keel_error *err);
/** Adds one region for all the design points of a ridge, if they show its span. */
keel_status keel_survey_add_ridge(keel_survey *survey, keel_point_list ridge, keel_error *err);

/** Adds witnesses from `count` points of inflated normal laws, and from the ends of the axes. This looks only
 * at where g fails, so no slope can lead it astray. */
keel_status keel_survey_widely(keel_survey *survey, int64_t count, bool with_axes, keel_error *err);
keel_point_list keel_survey_witnesses(const keel_survey *survey);
/** Adds regions for the design points that may matter, and for those of `typical`, which
 * are samples of the failure domain, that no design point explains. */
keel_status keel_survey_place_regions(keel_survey *survey, keel_point_list typical, double rough_pf,
                                      keel_error *err);
/** Adds regions for the witnesses that the mixture, whose estimate is `pf`, would hardly ever reach. */
keel_status keel_survey_audit(keel_survey *survey, double pf, bool *has_added, keel_error *err);

#endif
