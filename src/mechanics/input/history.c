#include "mechanics/input/history.h"

#include <math.h>

static const double MOST_STEPS = 4e6;

static const keel_option settings_options[] = {
    {"duration", KEEL_OPTION_REAL, NULL, "by default that of the longest record or envelope", KEEL_POSITIVE},
    {"preload", KEEL_OPTION_ANY, NULL,
     "the load case that is applied slowly first, and held; by default the only one without an amplitude"},
    {"damping_ratio", KEEL_OPTION_FORMULA, NULL,
     "Rayleigh damping with this share of critical at the first natural frequency, and at five times that"},
    {"tolerance", KEEL_OPTION_REAL, "0.005",
     "the error that the steps may leave in an output, against its range", 0, 1e-7, 0.1},
    {"step", KEEL_OPTION_REAL, NULL, "a fixed step, whose error is then not controlled", KEEL_POSITIVE},
    {"collapse_drift", KEEL_OPTION_REAL, "0.2",
     "the structure has collapsed when the ends of a member that has yielded have moved apart by this share "
     "of its length",
     KEEL_POSITIVE},
    {0}};

const keel_option keel_history_options[] = {
    {"amplitudes", KEEL_OPTION_ANY, NULL,
     "functions of time by name, for the 'amplitude' of loads; a formula of t may stand alone",
     .fields = keel_amplitude_options},
    {"time_history", KEEL_OPTION_MAP, NULL, "how the motion under those loads is followed",
     .fields = settings_options},
    {0}};

static bool has_amplitude(const keel_time_history *history, size_t load_case)
{
    for (size_t i = 0; i < history->amplitude_count; i++)
        if (history->amplitudes[i].load_case == load_case) return true;
    return false;
}

static keel_status check_amplitude_names(keel_reader *r, const keel_value *amplitudes)
{
    const keel_value *loads = keel_get(r->options, "loads"), *known;
    for (size_t i = 0; i < keel_count(loads); i++) {
        const keel_value *name = keel_get(loads->items[i], "amplitude"),
                         *ground = keel_get(loads->items[i], "ground_acceleration");
        if (ground && !name)
            return keel_fail_at(
                r->err, &ground->key_place,
                "'ground_acceleration' needs an 'amplitude' to multiply; for a steady one write 'gravity'");
        if (name && keel_get(loads->items[i], "case"))
            return keel_fail_at(r->err, &name->key_place,
                                "the loads of an amplitude are a case of that name; remove 'case'");
        if (name) KEEL_TRY(keel_reader_named(r, "amplitudes", name, &known));
    }
    for (size_t i = 0; i < keel_count(amplitudes); i++)
        if (keel_structure_case(r->structure, amplitudes->items[i]->key) == KEEL_NONE)
            return keel_fail_at(r->err, &amplitudes->items[i]->key_place,
                                "no load follows this amplitude; add 'amplitude: %s' to one",
                                amplitudes->items[i]->key);
    return KEEL_OK;
}

static keel_status find_held_case(keel_reader *r, const keel_value *preload, keel_time_history *history)
{
    const keel_structure *structure = r->structure;
    if (preload) {
        KEEL_TRY(keel_reader_case(r, preload, &history->held_case));
        return has_amplitude(history, history->held_case)
                   ? keel_fail_at(r->err, &preload->place,
                                  "this case follows an amplitude; name one that is held")
                   : KEEL_OK;
    }
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        if (load->load_case == KEEL_NONE || load->load_case == history->held_case ||
            has_amplitude(history, load->load_case))
            continue;
        if (history->held_case != KEEL_NONE)
            return keel_fail_at(r->err, &history->place,
                                "several load cases have no amplitude; say which one, or which combination, "
                                "is held, as in 'time_history: {preload: %s}'",
                                structure->case_names[history->held_case]);
        history->held_case = load->load_case;
    }
    return KEEL_OK;
}

static keel_status check_structure(keel_reader *r, const keel_time_history *history)
{
    const keel_structure *structure = r->structure;
    for (const keel_load *load = structure->loads; load < structure->loads + structure->load_count; load++) {
        if (load->load_case == KEEL_NONE ||
            (load->load_case != history->held_case && !has_amplitude(history, load->load_case)))
            continue;
        if (load->kind == KEEL_LOAD_DISPLACEMENT && !keel_is_zero(load->values[0]))
            return keel_fail_at(r->err, &load->place,
                                "a time history takes no imposed displacement; shake the supports with "
                                "'ground_acceleration'");
        if (keel_load_is_thermal(load))
            return keel_fail_at(
                r->err, &load->place,
                "a time history takes no temperatures; put them in a case that is not its 'preload'");
    }
    if (structure->unread_damping.file)
        return keel_fail_at(r->err, &structure->unread_damping,
                            "a time history needs one *DAMPING for all materials; remove it, and write "
                            "'damping' in the study");
    if (!keel_is_zero(structure->loss_factor))
        return keel_fail_at(r->err, &history->place,
                            "a 'loss_factor' has no meaning in time; write half of it as 'time_history: "
                            "{damping_ratio: ...}'");
    for (size_t i = 0; i < structure->section_count; i++)
        if (keel_section_has_mass(&structure->sections[i])) return KEEL_OK;
    return keel_fail_at(
        r->err, &history->place,
        "a time history needs mass, and there is none; give the material a 'density', or add 'masses'");
}

static keel_status read_settings(keel_reader *r, const keel_value *settings, keel_time_history *history)
{
    const keel_value *ratio = keel_get(settings, "damping_ratio");
    if (ratio) KEEL_TRY(keel_bind(r->setup, ratio, &history->damping_ratio, r->err));
    if (ratio && !keel_varies(history->damping_ratio) &&
        !(history->damping_ratio.constant >= 0 && history->damping_ratio.constant < 1))
        return keel_fail_at(r->err, &ratio->place,
                            "'damping_ratio' is %g; write a share of critical damping, such as 0.05 or 5%%",
                            history->damping_ratio.constant);
    if (keel_get(settings, "duration")) history->duration = keel_get_real(settings, "duration");
    if (keel_get(settings, "step")) history->step = keel_get_real(settings, "step");
    history->tolerance = keel_get_real(settings, "tolerance");
    history->collapse_drift = keel_get_real(settings, "collapse_drift");
    if (!isnormal(history->duration))
        return keel_fail_at(r->err, &history->place,
                            "say how long the motion is followed, as in 'time_history: {duration: 10}'");
    if (history->step > 0 &&
        !(history->duration / history->step <= MOST_STEPS && history->step <= history->duration))
        return keel_fail_at(r->err, &history->place,
                            "'step' gives %g steps; write one that gives 1 to %g, or leave it out",
                            history->duration / history->step, MOST_STEPS);
    return KEEL_OK;
}

static keel_status finish_history(keel_reader *r, const keel_time_history *history, keel_amplitude *listed)
{
    for (size_t i = 0; i < history->amplitude_count; i++) {
        KEEL_TRY(keel_reader_check_step(r, history->step, &listed[i]));
        KEEL_TRY(keel_reader_finish_amplitude(r, history->duration, &listed[i]));
    }
    r->structure->history = history;
    return check_structure(r, history);
}

/* A deck's dynamic step has set the loads and the duration. */
static keel_status finish_deck_history(keel_reader *r, const keel_value *given)
{
    const keel_value *others[] = {keel_get(r->options, "loads"), keel_get(r->options, "amplitudes"),
                                  keel_get(given, "preload")};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (others[i])
            return keel_fail_at(r->err, &others[i]->key_place,
                                "the deck has a dynamic step, which sets all the loads; write '%s' there",
                                others[i]->key);
    const keel_time_history *stated = r->structure->history;
    keel_time_history *history = keel_copy(r->arena, stated, 1, sizeof *history);
    keel_amplitude *listed = keel_copy(r->arena, stated->amplitudes, stated->amplitude_count, sizeof *listed);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    history->amplitudes = listed;
    keel_value *settings;
    KEEL_TRY(keel_reader_check(r, NULL, settings_options, "'time_history'", &settings));
    KEEL_TRY(read_settings(r, given ? given : settings, history));
    return finish_history(r, history, listed);
}

keel_status keel_reader_history(keel_reader *r)
{
    const keel_value *amplitudes = keel_get(r->options, "amplitudes"),
                     *given = keel_get(r->options, "time_history");
    if (r->structure->history) return finish_deck_history(r, given);
    if (amplitudes)
        KEEL_TRY(keel_expect(amplitudes, KEEL_MAP, "amplitudes", "one 'name: {record: quake.AT2}' a line",
                             r->err));
    KEEL_TRY(check_amplitude_names(r, amplitudes));
    if (keel_count(amplitudes) == 0)
        return given
                   ? keel_fail_at(r->err, &given->key_place,
                                  "nothing changes in time; add 'amplitudes', and give a load an 'amplitude'")
                   : KEEL_OK;
    keel_value *settings;
    KEEL_TRY(keel_reader_check(r, NULL, settings_options, "'time_history'", &settings));
    keel_time_history *history = KEEL_NEW(r->arena, keel_time_history, 1);
    keel_amplitude *listed = KEEL_NEW(r->arena, keel_amplitude, amplitudes->count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    *history = (keel_time_history){.place = (given ? given : amplitudes)->key_place,
                                   .damping_ratio = keel_fixed(0),
                                   .held_case = KEEL_NONE,
                                   .amplitude_count = amplitudes->count,
                                   .amplitudes = listed};
    for (size_t i = 0; i < amplitudes->count; i++) {
        KEEL_TRY(keel_reader_amplitude(r, amplitudes->items[i], &listed[i]));
        history->duration = fmax(history->duration, listed[i].end);
    }
    KEEL_TRY(read_settings(r, given ? given : settings, history));
    KEEL_TRY(find_held_case(r, keel_get(given, "preload"), history));
    return finish_history(r, history, listed);
}

bool keel_reader_is_in_time(const keel_reader *r, const keel_value *entry, const keel_output *output)
{
    return r->structure->history && keel_output_step(output->kind) == KEEL_STEP_STATIC &&
           keel_output_has_readings(output->kind) && !keel_get(entry, "case");
}

keel_status keel_reader_refuse_time(keel_reader *r, const keel_value *entry)
{
    static const char *const KEYS[] = {"over_time", "times", "relative_to"};
    for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS; i++)
        if (keel_get(entry, KEYS[i]))
            return keel_fail_at(
                r->err, &keel_get(entry, KEYS[i])->key_place,
                "'%s' is for a displacement, force, stress or reaction in a time history; %s", KEYS[i],
                r->structure->history ? "remove it, or the output's 'case', which makes it static"
                                      : "add 'amplitudes', and give a load an 'amplitude'");
    return KEEL_OK;
}

static keel_status read_references(keel_reader *r, const keel_value *entry, const keel_value *given,
                                   keel_output *out)
{
    const keel_value *own = keel_get(entry, keel_get(entry, "node") ? "node" : "nodes");
    size_t count = keel_item_count(own), others = keel_item_count(given);
    if (out->kind != KEEL_OUTPUT_DISPLACEMENT || !out->where.is_listed || count == 0 ||
        (others != count && others != 1))
        return keel_fail_at(r->err, &given->key_place,
                            "'relative_to' goes with the displacement of a 'node' or of 'nodes', and names "
                            "one node, or one for each");
    size_t *nodes = KEEL_NEW(r->arena, size_t, 2 * count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < count; i++) {
        KEEL_TRY(keel_reader_node(r, keel_item(own, i), &nodes[i]));
        KEEL_TRY(keel_reader_node(r, keel_item(given, i % others), &nodes[count + i]));
    }
    out->where.members.nodes = nodes;
    out->where.members.node_count = count;
    out->references = nodes + count;
    return KEEL_OK;
}

/* Those of a list; or evenly spaced ones, by default through the whole history. */
static keel_status read_times(keel_reader *r, const keel_value *given, keel_output *out)
{
    enum { USUAL_INTERVALS = 500 };
    static const double ROUNDING = 1e-9;
    double duration = r->structure->history->duration, from = 0, to = duration,
           step = duration / USUAL_INTERVALS;
    bool is_listed = given && given->type != KEEL_MAP;
    if (given && !is_listed) {
        keel_value *range;
        KEEL_TRY(keel_reader_check(r, given, keel_band_options, "'times'", &range));
        from = keel_get_real(range, "from"), to = keel_get_real(range, "to"),
        step = keel_get_real(range, "step");
    }
    double count = is_listed ? (double)keel_item_count(given) : ceil((to - from) / step - ROUNDING) + 1;
    if (!(count >= 1 && count <= KEEL_LONGEST_VECTOR))
        return keel_fail_at(r->err, &out->place, "output '%s' needs 1 to %d 'times'", out->name,
                            KEEL_LONGEST_VECTOR);
    double *times = KEEL_NEW(r->arena, double, (size_t)count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < (size_t)count; i++) {
        times[i] = fmin(to, from + (double)i * step);
        if (is_listed)
            KEEL_TRY(keel_read_real(keel_item(given, i), "times", r->setup->constants, &times[i], r->err));
        if (!(times[i] >= 0 && times[i] <= (1 + ROUNDING) * duration))
            return keel_fail_at(
                r->err, &out->place,
                "output '%s' asks for the time %g, and the history runs from 0 to %g; change one of them",
                out->name, times[i], duration);
    }
    out->time = times[0];
    if (given && given->type == KEEL_TEXT) return KEEL_OK;
    out->shape =
        keel_copy(r->arena,
                  &(keel_output_shape){
                      .name = out->name, .count = (size_t)count, .abscissa_name = "time", .abscissa = times},
                  1, sizeof *out->shape);
    return keel_arena_check(r->arena, r->err);
}

keel_status keel_reader_add_in_time(keel_reader *r, const keel_value *entry, keel_output *output,
                                    keel_buffer *outputs)
{
    enum { END = KEEL_TAKE_MAX_ABS + 1, ALL };
    const keel_value *over = keel_get(entry, "over_time"), *times = keel_get(entry, "times"),
                     *preload = keel_get(entry, "preload");
    int choice = times ? ALL : END;
    if (over) KEEL_TRY(keel_read_choice(over, "over_time", "max|min|max-abs|end|all", &choice, r->err));
    if (times && choice != ALL)
        return keel_fail_at(r->err, &times->key_place, "an output has 'times' or 'over_time'; remove one");
    if (preload)
        return keel_fail_at(r->err, &preload->key_place,
                            "a time history has one preload; write it under 'time_history'");
    output->is_in_time = true;
    output->time = choice < END ? NAN : r->structure->history->duration;
    output->over_time = choice < END ? (keel_take)choice : KEEL_TAKE_SIGNED;
    if (choice < END && !keel_get(entry, "take") && output->take == KEEL_TAKE_MAX_ABS)
        output->take = output->over_time;
    if (keel_get(entry, "relative_to"))
        KEEL_TRY(read_references(r, entry, keel_get(entry, "relative_to"), output));
    if (choice == ALL) KEEL_TRY(read_times(r, times, output));
    for (size_t i = 0; i < (output->shape ? output->shape->count : 1); i++) {
        output->element = i;
        if (output->shape) {
            output->time = output->shape->abscissa[i];
            output->name = keel_format(r->arena, "%s_%zu", output->shape->name, i + 1);
        }
        keel_buffer_append(outputs, output, sizeof *output);
    }
    return keel_arena_check(r->arena, r->err);
}
