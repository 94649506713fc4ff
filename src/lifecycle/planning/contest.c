/* Rounds in which every running candidate makes one move. */
#include "lifecycle/planning/contest.h"

#include <math.h>
#include <string.h>

#include "engine/tasks.h"

enum { AT_A_TIME = 4, MOST_RISES = 2 };

typedef struct {
    keel_contest *contest;
    keel_odds *odds;
    size_t running[AT_A_TIME];
} contest_round;

keel_candidate *keel_contest_entry(const keel_contest *contest, size_t index)
{
    return (keel_candidate *)(contest->candidates + index * keel_candidate_size(contest->brief));
}

keel_candidate *keel_contest_winner(const keel_contest *contest)
{
    keel_candidate *best = NULL;
    for (size_t i = contest->brief->least_count > 0; i < contest->count; i++)
        if (keel_candidate_beats(keel_contest_entry(contest, i), best)) best = keel_contest_entry(contest, i);
    return best;
}

static void forget(const keel_brief *brief)
{
    keel_design_reset(brief->design);
    keel_responder_forget(brief->prices);
}

static keel_status advance(void *context, uint64_t task, void *result, keel_error *err)
{
    const contest_round *round = context;
    keel_brief *brief = round->contest->brief;
    keel_candidate *candidate =
        memcpy(result, keel_contest_entry(round->contest, round->running[task]), keel_candidate_size(brief));
    keel_arena *arena = keel_arena_child(brief->analysis->arena);
    forget(brief);
    if (round->odds) {
        KEEL_TRY(keel_candidate_plan(round->odds, candidate, err));
    } else {
        keel_odds *odds;
        KEEL_TRY(keel_odds_create(arena, brief, &odds, err));
        KEEL_TRY(keel_odds_analyse(odds, candidate->d, &candidate->plan, err));
        KEEL_TRY(keel_candidate_move((keel_trial){odds}, candidate, err));
    }
    forget(brief);
    keel_arena_destroy(arena);
    return KEEL_OK;
}

static size_t most_entries(const keel_brief *brief)
{
    return brief->most_count - brief->least_count + 1 + (brief->least_count > 0);
}

/* More interventions do not pay once the total has risen twice, or the work alone costs more than the best.
 */
static size_t entries_to_add(const keel_contest *contest)
{
    size_t left = most_entries(contest->brief) - contest->count;
    const keel_candidate *best = keel_contest_winner(contest);
    if (best && best->stop == KEEL_DESIGN_SETTLED) {
        const keel_candidate *last = keel_contest_entry(contest, contest->count - 1);
        size_t rises = last->plan.count - best->plan.count;
        if (rises >= MOST_RISES || last->outcome.planned_work > best->outcome.total) return 0;
        if (rises > 0 && left > MOST_RISES) return MOST_RISES;
    }
    return left < AT_A_TIME ? left : AT_A_TIME;
}

static void add_entries(keel_contest *contest, const double *start)
{
    const keel_brief *brief = contest->brief;
    const keel_candidate *best = keel_contest_winner(contest);
    if (best && best->stop == KEEL_DESIGN_SETTLED) start = best->d;
    for (size_t added = entries_to_add(contest); added > 0; added--) {
        size_t index = contest->count++;
        size_t dates = index == 0 ? 0 : brief->least_count + index - (brief->least_count > 0);
        keel_plan plan = keel_first_plan(brief, dates);
        keel_candidate_start(brief, start, &plan, keel_contest_entry(contest, index));
    }
}

static size_t find_running(contest_round *round)
{
    size_t count = 0;
    for (size_t i = 0; i < round->contest->count; i++)
        if (keel_contest_entry(round->contest, i)->stop == KEEL_DESIGN_RUNNING) round->running[count++] = i;
    return count;
}

static void record(const keel_contest *contest)
{
    const keel_candidate *leader = NULL;
    for (size_t i = contest->brief->least_count > 0; i < contest->count; i++) {
        const keel_candidate *entry = keel_contest_entry(contest, i);
        bool is_sound = entry->outcome.shortfall <= KEEL_LIFETIME_SLACK;
        if (!leader || (is_sound && !(leader->outcome.shortfall <= KEEL_LIFETIME_SLACK &&
                                      leader->outcome.total <= entry->outcome.total)))
            leader = entry;
    }
    if (leader)
        keel_design_record(contest->brief->design, leader->d, leader->outcome.total,
                           leader->outcome.shortfall, leader->change);
}

keel_status keel_contest_run(keel_brief *brief, keel_odds *odds, const double *d, keel_contest *out,
                             keel_error *err)
{
    keel_arena *arena = brief->analysis->arena;
    size_t size = keel_candidate_size(brief);
    *out = (keel_contest){brief, 0, keel_alloc(arena, most_entries(brief), size)};
    char *results = keel_alloc(arena, AT_A_TIME, size);
    const keel_datatype *type = keel_candidate_type(arena, brief);
    KEEL_TRY(keel_arena_check(arena, err));
    const keel_kept kept[] = {KEEL_KEEP("candidate_count", &out->count, 1),
                              KEEL_KEEP_RECORDS("candidates", out->candidates, most_entries(brief), type)};
    contest_round round = {out, odds};
    keel_loop *loop;
    KEEL_TRY(keel_design_loop_open(brief->design, arena,
                                   odds ? "plans with margins" : "designs and plans with margins", kept, 2,
                                   &loop, err));
    while (find_running(&round) > 0 || entries_to_add(out) > 0) {
        if (find_running(&round) == 0) add_entries(out, d);
        const keel_tasks tasks = {.label = "candidates with margins",
                                  .count = find_running(&round),
                                  .result_size = size,
                                  .result_type = type,
                                  .run = advance,
                                  .context = &round};
        KEEL_TRY(keel_tasks_map(brief->analysis, &tasks, results, err));
        for (size_t k = 0; k < tasks.count; k++)
            memcpy(keel_contest_entry(out, round.running[k]), results + k * size, size);
        forget(brief);
        if (!odds) record(out);
        KEEL_TRY(keel_loop_commit(loop, err));
    }
    forget(brief);
    return keel_loop_close(loop, err);
}
