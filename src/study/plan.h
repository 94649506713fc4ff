/* A plan: a study, read and checked. */
#ifndef KEEL_STUDY_PLAN_H
#define KEEL_STUDY_PLAN_H

#include "engine/analysis.h"
#include "runs/given.h"

extern const keel_option keel_top_options[];
/** The keys that every analysis has. */
extern const keel_option keel_analysis_options[];

typedef struct {
    const char *path;            /* of the study, or its name in messages if `text` is given */
    const char *text;            /* or NULL to read the file */
    const keel_value *overrides; /* NULL, or a map from parameters to text */
    const keel_value
        *additions; /* NULL, or a map of sections: named entries are added, other sections replaced */
    bool has_seed;
    int64_t seed;
    const keel_model_type *const *model_types; /* NULL for the built-in ones */
    const keel_broadcast *broadcast;           /* NULL, or loading is collective; outlives the plan */
} keel_plan_source;

enum { KEEL_AT_START = -1 };

typedef struct {
    const char *name;
    const keel_method *method;
    const keel_value *options;
    ptrdiff_t at;      /* the earlier analysis whose optimum it takes, or KEEL_AT_START */
    size_t first_file; /* of those that its check read, among the study's hashes */
} keel_planned_analysis;

typedef struct {
    keel_arena *arena;
    const char *path, *text;
    keel_value *document; /* with the overrides */
    const keel_value *sections;
    const keel_value *overrides;
    keel_files files;
    keel_value *warnings;
    int64_t seed;
    keel_problem *problem;
    keel_given_runs *given_runs; /* by model */
    size_t analysis_count;
    keel_planned_analysis *analyses;
} keel_plan;

/** For a plan that is only checked. */
extern const keel_host keel_idle_host;

/** Collective over the ranks of one model. `host` must outlive the study. Starts no outside program. */
keel_status keel_plan_load(keel_arena *arena, const keel_plan_source *source, const keel_host *host,
                           keel_plan **out, keel_error *err);
/** Reads `analyses`, and lets each method check the study. */
keel_status keel_plan_analyses(keel_plan *study, keel_error *err);
/** Analysis `index` at the start design, with no engine or result yet. */
keel_status keel_plan_prepare(const keel_plan *study, size_t index, keel_arena *arena, keel_analysis *out,
                              keel_error *err);

#endif
