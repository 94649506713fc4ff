/* Reading the outputs of a structure. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "formula/formula.h"
#include "mechanics/input/history.h"

enum { MAX_FREQUENCIES = 10000 };

/* In the order of keel_output_kind; `stress` stands for two of those. */
static const char KINDS[] =
    "displacement|reaction|stress|force|-|compliance|volume|mass|length|frequency|buckling_factor|harmonic|"
    "collapse_factor|temperature|heat_flux|heat_flow";

/* Where 11, 22 and 12, then 13 and 23, stand among the readings. */
static const int IN_SURFACE[] = {0, 1, 3, 4, 5};

static keel_status read_resultant(keel_reader *r, const keel_value *given, keel_output *out)
{
    enum { FORCES = 5 };
    int choice = 0;
    KEEL_TRY(keel_read_word(given, "resultant", "n11|n22|n12|q1|q2|m11|m22|m12", r->setup->constants, &choice,
                            r->err));
    out->view = choice < FORCES ? KEEL_VIEW_FORCES : KEEL_VIEW_MOMENTS;
    out->measure = (keel_measure)IN_SURFACE[choice % FORCES];
    return KEEL_OK;
}

static keel_status read_stress_measure(keel_reader *r, const keel_value *given, keel_output *out)
{
    enum { VON_MISES = KEEL_READINGS, AXIAL = VON_MISES + 5, IN_MATERIAL = AXIAL + 4 };
    static const keel_measure OTHERS[] = {
        KEEL_MEASURE_VON_MISES,      KEEL_MEASURE_VON_MISES,       KEEL_MEASURE_MAX_PRINCIPAL,
        KEEL_MEASURE_MIN_PRINCIPAL,  KEEL_MEASURE_TRESCA,          KEEL_MEASURE_FIRST,
        KEEL_MEASURE_BENDING_STRESS, KEEL_MEASURE_COMBINED_STRESS, KEEL_MEASURE_WARPING_STRESS};
    int choice = 0;
    KEEL_TRY(keel_read_word(given, "stress",
                            "xx|yy|zz|xy|xz|yz|von-mises|mises|max-principal|min-principal|tresca|axial|"
                            "bending|combined|warping|11|22|12",
                            r->setup->constants, &choice, r->err));
    if (choice >= IN_MATERIAL) {
        out->view = KEEL_VIEW_MATERIAL;
        out->measure = (keel_measure)IN_SURFACE[choice - IN_MATERIAL];
        return KEEL_OK;
    }
    out->measure = choice < VON_MISES ? (keel_measure)choice : OTHERS[choice - VON_MISES];
    if (choice >= AXIAL) out->kind = KEEL_OUTPUT_MEMBER_STRESS;
    return KEEL_OK;
}

static keel_status read_measure(keel_reader *r, const keel_value *given, keel_output *out)
{
    int choice = 0;
    if (!strcmp(given->key, "resultant")) return read_resultant(r, given, out);
    if (out->kind == KEEL_OUTPUT_STRESS) return read_stress_measure(r, given, out);
    if (out->kind == KEEL_OUTPUT_TEMPERATURE)
        return keel_read_word(given, given->key, "value|max|min|mean", r->setup->constants, &choice, r->err);
    if (out->kind == KEEL_OUTPUT_HEAT_FLUX) {
        KEEL_TRY(keel_read_word(given, given->key, "x|y|z|magnitude", r->setup->constants, &choice, r->err));
        out->measure = choice <= KEEL_Z ? (keel_measure)choice : KEEL_MEASURE_MAGNITUDE;
        return KEEL_OK;
    }
    if (out->kind != KEEL_OUTPUT_MEMBER_FORCE) {
        const char *choices =
            out->kind == KEEL_OUTPUT_HARMONIC ? KEEL_DIRECTION_NAMES : KEEL_DIRECTION_NAMES "|magnitude";
        KEEL_TRY(keel_read_word(given, given->key, choices, r->setup->constants, &choice, r->err));
        out->measure = (keel_measure)choice;
        return KEEL_OK;
    }
    KEEL_TRY(keel_read_word(given, "force",
                            "axial|shear-y|shear-z|torque|moment-y|moment-z|shear|moment|bimoment",
                            r->setup->constants, &choice, r->err));
    bool is_plane = r->structure->dimension == 2;
    bool is_bimoment = choice == KEEL_READINGS + 2;
    if (is_plane && (is_bimoment || (choice >= KEEL_Z && choice <= KEEL_RY)))
        return keel_fail_at(r->err, &given->place, "a member in 2-D has no %s; write axial, shear or moment",
                            given->text);
    if (is_bimoment)
        choice = KEEL_MEASURE_BIMOMENT;
    else if (choice == KEEL_READINGS)
        choice = is_plane ? KEEL_Y : KEEL_MEASURE_SHEAR;
    else if (choice > KEEL_READINGS)
        choice = is_plane ? KEEL_RZ : KEEL_MEASURE_MOMENT;
    out->measure = (keel_measure)choice;
    return KEEL_OK;
}

/* Narrows one member to the cell in which a fraction of its length falls. */
static keel_status read_position(keel_reader *r, const keel_value *given, keel_output *out)
{
    keel_group *members = &out->where.members;
    keel_quantity fraction;
    KEEL_TRY(keel_reader_fraction(r, given, &fraction));
    if (keel_varies(fraction))
        return keel_fail_at(r->err, &given->place,
                            "an output's 'position' is fixed; leave it out to read the worst section");
    if (!out->where.is_single || out->where.is_point || members->cell_count == 0)
        return keel_fail_at(r->err, &given->key_place, "'position' needs one 'member'");
    const keel_stretch *stretch = keel_reader_stretches(r, members->cells, members->cell_count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (; fraction.constant > stretch->end; stretch++) members->cells++;
    members->cell_count = 1;
    out->station = (fraction.constant - stretch->start) / (stretch->end - stretch->start);
    out->is_before = fraction.constant == 1;
    return KEEL_OK;
}

static keel_take default_take(const keel_reader *r, const keel_output *out)
{
    if (out->kind == KEEL_OUTPUT_REACTION) return KEEL_TAKE_SUM;
    if (out->measure == KEEL_MEASURE_MAX_PRINCIPAL) return KEEL_TAKE_MAX;
    if (out->measure == KEEL_MEASURE_MIN_PRINCIPAL) return KEEL_TAKE_MIN;
    bool has_sign = out->where.is_point || out->where.members.node_count == 1;
    if (out->kind == KEEL_OUTPUT_MEMBER_FORCE || out->kind == KEEL_OUTPUT_MEMBER_STRESS)
        has_sign = out->where.is_single && out->measure == KEEL_MEASURE_FIRST;
    has_sign |= !isnan(out->station);
    if (out->kind == KEEL_OUTPUT_STRESS && out->view < KEEL_VIEW_FORCES && keel_reader_has_plates(r))
        has_sign &= out->surface != KEEL_SURFACE_BOTH;
    return has_sign ? KEEL_TAKE_SIGNED : KEEL_TAKE_MAX_ABS;
}

static keel_status read_reading(keel_reader *r, const keel_value *entry, const keel_value *given,
                                keel_output *out)
{
    KEEL_TRY(read_measure(r, given, out));
    bool is_member = out->kind == KEEL_OUTPUT_MEMBER_FORCE || out->kind == KEEL_OUTPUT_MEMBER_STRESS;
    bool reads_between_nodes = r->structure->reads_between_nodes;
    r->structure->reads_between_nodes |= keel_output_step(out->kind) == KEEL_STEP_CONDUCTION;
    KEEL_TRY(keel_reader_select(r, entry, !is_member && out->kind != KEEL_OUTPUT_REACTION, &out->where));
    r->structure->reads_between_nodes = reads_between_nodes;
    bool is_motion = out->kind == KEEL_OUTPUT_DISPLACEMENT || out->kind == KEEL_OUTPUT_HARMONIC;
    if ((is_member || (is_motion && keel_get(entry, "where"))) && !out->where.is_listed)
        KEEL_TRY(keel_reader_complete_cells(r, &out->where.members));
    if (keel_get(entry, "position")) KEEL_TRY(read_position(r, keel_get(entry, "position"), out));
    if (keel_get(entry, "surface"))
        out->surface = keel_text_is(entry, "surface", "top") ? KEEL_SURFACE_TOP : KEEL_SURFACE_BOTTOM;
    out->ply = (int)keel_get_integer(entry, "ply");
    int take = default_take(r, out);
    if (out->kind == KEEL_OUTPUT_TEMPERATURE && take != KEEL_TAKE_SIGNED)
        take = keel_is_word(given, "min")    ? KEEL_TAKE_MIN
               : keel_is_word(given, "mean") ? KEEL_TAKE_MEAN
                                             : KEEL_TAKE_MAX;
    if (keel_get(entry, "take"))
        KEEL_TRY(
            keel_read_choice(keel_get(entry, "take"), "take", "max|min|max-abs|sum|mean", &take, r->err));
    out->take = (keel_take)take;
    if (is_member && (take == KEEL_TAKE_SUM || take == KEEL_TAKE_MEAN) && isnan(out->station))
        out->station = 0.5;
    return KEEL_OK;
}

static bool means_all(const keel_value *given)
{
    return given->type == KEEL_NULL || keel_is_word(given, "all") || keel_is_word(given, "true") ||
           keel_is_word(given, "total");
}

static keel_status read_size(keel_reader *r, const keel_value *entry, const keel_value *given,
                             keel_output *out)
{
    if (!means_all(given) && keel_reader_selects(entry))
        return keel_fail_at(r->err, &given->place, "the elements are picked twice; write '%s: all'",
                            given->key);
    if (!means_all(given)) {
        keel_value *named = keel_value_create(r->scratch, KEEL_MAP),
                   *group = keel_set_copy(named, "group", given);
        KEEL_TRY(keel_arena_check(r->scratch, r->err));
        named->place = group->place = given->place;
        entry = named;
    }
    KEEL_TRY(keel_reader_select(r, entry, false, &out->where));
    return keel_reader_complete_cells(r, &out->where.members);
}

static keel_status read_frequencies(keel_reader *r, const keel_value *given, keel_output *out)
{
    static const double ROUNDING = 1e-9;
    keel_value *band = NULL;
    double count = (double)keel_item_count(given);
    if (given && given->type == KEEL_MAP)
        KEEL_TRY(keel_reader_check(r, given, keel_band_options, "'frequencies'", &band));
    double from = keel_get_real(band, "from"), to = keel_get_real(band, "to"),
           step = keel_get_real(band, "step");
    if (band) count = to >= from ? ceil((to - from) / step - ROUNDING) + 1 : 0;
    if (!(count >= 1 && count <= MAX_FREQUENCIES))
        return keel_fail_at(
            r->err, given ? &given->place : &out->place,
            "output '%s' needs 1 to %d 'frequencies': a number, a list, or {from: 10, to: 20, step: 0.1}",
            out->name, MAX_FREQUENCIES);
    keel_quantity *frequencies = KEEL_NEW(r->arena, keel_quantity, (size_t)count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    out->frequencies = frequencies;
    out->frequency_count = (size_t)count;
    for (size_t i = 0; i < out->frequency_count; i++) {
        frequencies[i] = keel_fixed(fmin(to, from + (double)i * step));
        if (!band) KEEL_TRY(keel_bind(r->setup, keel_item(given, i), &frequencies[i], r->err));
        if (!keel_varies(frequencies[i]) &&
            !(frequencies[i].constant >= 0 && isfinite(frequencies[i].constant)))
            return keel_fail_at(r->err, &given->place, "a frequency is %g; write 0 or more",
                                frequencies[i].constant);
    }
    return KEEL_OK;
}

static keel_status check_heat(keel_reader *r, const keel_output *out)
{
    for (size_t i = 0; i < r->structure->heat_count; i++)
        if (r->structure->heat[i].load_case == out->load_case) return KEEL_OK;
    return keel_fail_at(
        r->err, &out->place,
        "output '%s' needs conduction, and case '%s' has none of its own; add 'heat', or name another 'case'",
        out->name, r->structure->case_names[out->load_case]);
}

static keel_status check_loads(keel_reader *r, const keel_output *out)
{
    const keel_structure *structure = r->structure;
    if (keel_output_step(out->kind) == KEEL_STEP_CONDUCTION) return check_heat(r, out);
    if ((out->kind == KEEL_OUTPUT_COMPLIANCE || out->kind == KEEL_OUTPUT_HARMONIC) &&
        keel_structure_thermal_load(structure, out->load_case))
        return keel_fail_at(r->err, &out->place,
                            "output '%s' is one of forces alone; put the temperatures in a case of their own",
                            out->name);
    bool is_loaded = false;
    if (out->kind == KEEL_OUTPUT_HARMONIC && structure->unread_damping.file)
        return keel_fail_at(
            r->err, &structure->unread_damping,
            "*DAMPING is only supported if all materials have the same, and there is no point mass or "
            "general section; remove it, and write 'damping' in the study");
    for (size_t i = 0; i < structure->load_count; i++) {
        const keel_load *load = &structure->loads[i];
        if (load->load_case != out->load_case) continue;
        is_loaded = true;
        if (out->kind == KEEL_OUTPUT_HARMONIC && load->kind == KEEL_LOAD_DISPLACEMENT &&
            !keel_is_zero(load->values[0]))
            return keel_fail_at(
                r->err, &load->place,
                "a harmonic response takes no imposed displacement; shake the base with a 'gravity' load");
    }
    if (is_loaded || keel_get(r->options, "deck")) return KEEL_OK;
    return keel_fail_at(r->err, &out->place, "output '%s' needs a load, and there is none; add 'loads'",
                        out->name);
}

static keel_status read_cases(keel_reader *r, const keel_value *entry, const keel_value *given,
                              keel_output *out)
{
    const keel_structure *structure = r->structure;
    const keel_value *named = keel_get(entry, "case"), *preload = keel_get(entry, "preload");
    if ((out->kind == KEEL_OUTPUT_COMPLIANCE || out->kind == KEEL_OUTPUT_COLLAPSE) && !named &&
        !means_all(given))
        named = given;
    if (out->kind == KEEL_OUTPUT_FREQUENCY && structure->frequency_preload != KEEL_NONE && !preload)
        return keel_fail_at(
            r->err, &structure->frequency_step,
            "*STEP, PERTURBATION before *FREQUENCY is not supported as it stands: CalculiX takes the "
            "stiffness of the deformed shape. To count the stress alone, add 'preload: %s' to output '%s'",
            structure->case_names[structure->frequency_preload], out->name);
    if (preload) KEEL_TRY(keel_reader_case(r, preload, &out->preload));
    if (keel_output_step(out->kind) == KEEL_STEP_SIZE || out->kind == KEEL_OUTPUT_FREQUENCY) return KEEL_OK;
    out->load_case = out->kind == KEEL_OUTPUT_BUCKLING && structure->buckling_case != KEEL_NONE
                         ? structure->buckling_case
                         : structure->static_case;
    if (out->load_case == KEEL_NONE && structure->case_count == 1) out->load_case = 0;
    if (named) KEEL_TRY(keel_reader_case(r, named, &out->load_case));
    if (out->load_case == KEEL_NONE)
        return keel_fail_at(r->err, &out->place,
                            "output '%s' does not say which load case it reads; add 'case: %s', or another",
                            out->name, structure->case_names[0]);
    if (out->kind == KEEL_OUTPUT_BUCKLING && !preload && out->load_case < structure->step_count)
        out->preload = structure->buckling_preloads[out->load_case];
    return check_loads(r, out);
}

static bool applies(const char *key, const keel_output *out, bool is_nonlinear)
{
    keel_output_kind kind = out->kind;
    bool is_size = keel_output_step(kind) == KEEL_STEP_SIZE, is_reading = keel_output_has_readings(kind);
    if (keel_option_find(keel_selection_options, key))
        return is_reading || is_size || kind == KEEL_OUTPUT_HARMONIC || kind == KEEL_OUTPUT_HEAT_FLOW;
    if (!strcmp(key, "take")) return is_reading;
    if (!strcmp(key, "position"))
        return kind == KEEL_OUTPUT_MEMBER_FORCE || kind == KEEL_OUTPUT_MEMBER_STRESS ||
               kind == KEEL_OUTPUT_DISPLACEMENT || kind == KEEL_OUTPUT_HARMONIC;
    if (!strcmp(key, "surface") || !strcmp(key, "ply"))
        return kind == KEEL_OUTPUT_STRESS && out->view < KEEL_VIEW_FORCES;
    if (!strcmp(key, "case") || !strcmp(key, "over_cases")) return !is_size && kind != KEEL_OUTPUT_FREQUENCY;
    if (!strcmp(key, "preload")) return keel_output_is_dynamic(kind) || (is_nonlinear && !is_size);
    return strcmp(key, "frequencies") != 0 || kind == KEEL_OUTPUT_HARMONIC;
}

static keel_status check_keys(keel_reader *r, const keel_value *entry, const keel_value *given,
                              const keel_output *out)
{
    bool is_nonlinear = keel_structure_is_nonlinear(r->structure);
    if (out->kind == KEEL_OUTPUT_COLLAPSE && !is_nonlinear)
        return keel_fail_at(r->err, &given->place,
                            "output '%s': a linear structure never collapses; give the material a "
                            "'yield_stress', or add 'large_displacements: true' to a finite-element model",
                            out->name);
    if (out->kind == KEEL_OUTPUT_COMPLIANCE && is_nonlinear)
        return keel_fail_at(r->err, &given->place,
                            "output '%s': a nonlinear structure has no compliance; ask for a displacement",
                            out->name);
    for (size_t i = 0; i < entry->count; i++)
        if (!applies(entry->items[i]->key, out, is_nonlinear))
            return keel_fail_at(
                r->err, &entry->items[i]->key_place, "'%s' does not apply to this '%s'; remove it%s",
                entry->items[i]->key, given->key,
                out->kind == KEEL_OUTPUT_FREQUENCY ? ", or write 'preload' for a load case" : "");
    bool has_mass = false;
    keel_step_kind step = keel_output_step(out->kind);
    for (size_t i = 0; i < r->structure->section_count; i++) {
        const keel_section *section = &r->structure->sections[i];
        has_mass |= keel_section_has_mass(section);
        if (section->material.only_conducts && step != KEEL_STEP_SIZE && step != KEEL_STEP_CONDUCTION)
            return keel_fail_at(r->err, &section->place,
                                "output '%s' needs an elastic material here; add 'young' and 'poisson'",
                                out->name);
    }
    if (has_mass || (out->kind != KEEL_OUTPUT_MASS && out->kind != KEEL_OUTPUT_FREQUENCY &&
                     out->kind != KEEL_OUTPUT_HARMONIC))
        return KEEL_OK;
    return keel_fail_at(r->err, &given->key_place,
                        "output '%s' needs mass, and there is none; give the material a 'density'",
                        out->name);
}

/* What is left after an earthquake is small, and would pass for its peak. */
static keel_status check_instant(keel_reader *r, const keel_value *entry, const keel_output *output)
{
    const keel_time_history *history = r->structure->history;
    if (keel_get(entry, "over_time") || keel_get(entry, "times")) return KEEL_OK;
    for (size_t i = 0; i < history->amplitude_count; i++)
        if (history->amplitudes[i].end > 0)
            return keel_fail_at(
                r->err, &output->place,
                "amplitude '%s' dies away, so say what output '%s' reads: 'over_time: max-abs' for "
                "its peak, or 'over_time: end' for what is left",
                history->amplitudes[i].name, output->name);
    return KEEL_OK;
}

static keel_status read_output(keel_reader *r, const char *name, const keel_value *entry,
                               keel_buffer *outputs)
{
    keel_output out = {.name = name,
                       .place = entry->place,
                       .load_case = KEEL_NONE,
                       .preload = KEEL_NONE,
                       .station = NAN,
                       .surface = KEEL_SURFACE_BOTH};
    const keel_value *given;
    int kind = 0;
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    if (!keel_formula_is_name(name))
        return keel_fail_at(r->err, &entry->key_place,
                            "a formula cannot refer to '%s'; name the output with letters, digits and _",
                            name);
    const keel_output *earlier = outputs->data;
    for (size_t i = 0; i < outputs->size / sizeof out; i++)
        if (!strcmp(earlier[i].name, name))
            return keel_fail_at(r->err, &entry->key_place, "there are two outputs '%s'; rename one", name);
    KEEL_TRY(keel_reader_one_of(r, entry, keel_format(r->scratch, "%s|resultant", KINDS), &kind, &given));
    if (given && !strcmp(given->key, "resultant")) kind = KEEL_OUTPUT_STRESS;
    if (!given)
        return keel_fail_at(r->err, &entry->place,
                            "output '%s' does not say what it is; add 'displacement', 'stress', 'force', "
                            "'reaction', 'frequency' or another kind",
                            name);
    out.kind = (keel_output_kind)kind;
    out.mode = given->type == KEEL_INTEGER ? (int)given->integer : 0;
    if (keel_output_has_readings(out.kind) || out.kind == KEEL_OUTPUT_HARMONIC)
        KEEL_TRY(read_reading(r, entry, given, &out));
    KEEL_TRY(check_keys(r, entry, given, &out));
    if (keel_output_step(out.kind) == KEEL_STEP_SIZE || out.kind == KEEL_OUTPUT_HEAT_FLOW)
        KEEL_TRY(read_size(r, entry, given, &out));
    if (out.kind == KEEL_OUTPUT_HARMONIC) KEEL_TRY(read_frequencies(r, keel_get(entry, "frequencies"), &out));
    if (keel_reader_is_in_time(r, entry, &out)) {
        KEEL_TRY(check_instant(r, entry, &out));
        return keel_reader_add_in_time(r, entry, &out, outputs);
    }
    KEEL_TRY(keel_reader_refuse_time(r, entry));
    KEEL_TRY(read_cases(r, entry, given, &out));
    keel_buffer_append(outputs, &out, sizeof out);
    return KEEL_OK;
}

/* The worst of several values is their largest absolute one, unless they are extremes of another kind. */
static keel_take default_over_cases(const keel_output *part)
{
    if (part->kind == KEEL_OUTPUT_BUCKLING || part->kind == KEEL_OUTPUT_COLLAPSE) return KEEL_TAKE_MIN;
    if (!keel_output_has_readings(part->kind)) return KEEL_TAKE_MAX_ABS;
    if (part->take == KEEL_TAKE_MAX || part->take == KEEL_TAKE_MIN) return part->take;
    return part->kind == KEEL_OUTPUT_TEMPERATURE ? KEEL_TAKE_MAX : KEEL_TAKE_MAX_ABS;
}

static const char *name_in_case(keel_reader *r, const char *name, const char *load_case)
{
    char *joined = keel_format(r->arena, "%s_%s", name, load_case);
    for (char *letter = joined; letter && *letter; letter++)
        if (ispunct((unsigned char)*letter) || isspace((unsigned char)*letter)) *letter = '_';
    return joined;
}

/* Several cases stand for one output NAME_CASE in each, and then their envelope. */
static keel_status read_in_cases(keel_reader *r, const char *name, const keel_value *entry,
                                 keel_buffer *outputs)
{
    const keel_value *cases = keel_get(entry, "case"), *over = keel_get(entry, "over_cases");
    if (cases && cases->type == KEEL_TEXT && keel_get(keel_get(r->options, "envelopes"), cases->text))
        cases = keel_get(keel_get(r->options, "envelopes"), cases->text);
    else if (!cases || cases->type != KEEL_LIST)
        return over ? keel_fail_at(r->err, &over->key_place,
                                   "'over_cases' needs a list of cases or an envelope in 'case'")
                    : read_output(r, name, entry, outputs);
    if (keel_item_count(cases) == 0 || cases->type == KEEL_MAP)
        return keel_fail_at(r->err, &cases->place,
                            "an envelope is a list of load cases and combinations, such as [ULS1, ULS2]");
    keel_value *part = keel_value_clone(r->scratch, entry);
    int take = 0;
    if (over) KEEL_TRY(keel_read_choice(over, "over_cases", "max|min|max-abs", &take, r->err));
    for (size_t i = 0; i <= keel_item_count(cases); i++) {
        bool is_whole = i == keel_item_count(cases);
        const keel_value *named = keel_item(cases, i - is_whole);
        KEEL_TRY(keel_expect(named, KEEL_TEXT, "case", "the name of a load case", r->err));
        keel_value *own = keel_set_text(part, "case", named->text);
        KEEL_TRY(keel_arena_check(r->scratch, r->err));
        own->place = own->key_place = named->place;
        KEEL_TRY(read_output(r, is_whole ? name : name_in_case(r, name, named->text), part, outputs));
        KEEL_TRY(keel_arena_check(r->arena, r->err));
        keel_output *read = (keel_output *)outputs->data + outputs->size / sizeof *read - 1;
        if (over && !keel_get(entry, "take") && keel_output_has_readings(read->kind) &&
            read->take <= KEEL_TAKE_MAX_ABS)
            read->take = (keel_take)take;
        read->part_count = is_whole ? i : 0;
        read->over_cases = over ? (keel_take)take : default_over_cases(read);
    }
    return KEEL_OK;
}

/* `member: each` stands for one output NAME_MEMBER for each member. */
static keel_status read_for_each_member(keel_reader *r, const char *name, keel_value *entry,
                                        keel_buffer *outputs)
{
    const keel_structure *structure = r->structure;
    keel_value *member = keel_get(entry, "member");
    size_t before = outputs->size;
    for (size_t cell = 0; cell < structure->named_cell_count; cell++) {
        const char *own = structure->cell_names[cell];
        if (!own || (cell > 0 && own == structure->cell_names[cell - 1]) ||
            !keel_section_is_member(&structure->sections[structure->cell_sections[cell]]))
            continue;
        member->text = own;
        KEEL_TRY(read_in_cases(r, keel_format(r->arena, "%s_%s", name, own), entry, outputs));
    }
    return outputs->size > before
               ? KEEL_OK
               : keel_fail_at(r->err, &member->place, "'each' needs 'members' written in the study");
}

static keel_status read_entry(keel_reader *r, const keel_value *given, keel_buffer *outputs)
{
    keel_value *entry = NULL;
    if (given->type == KEEL_TEXT) {
        static const char WORDS[] = "volume|mass|compliance|collapse_factor";
        char key[16];
        int choice = 0;
        KEEL_TRY(keel_read_word(given, given->key, WORDS, r->setup->constants, &choice, r->err));
        keel_choice_at(WORDS, choice, key, sizeof key);
        entry = keel_value_create(r->scratch, KEEL_MAP);
        keel_value *all = keel_set_text(entry, key, "all");
        KEEL_TRY(keel_arena_check(r->scratch, r->err));
        entry->place = all->place = all->key_place = given->place;
    } else {
        KEEL_TRY(keel_reader_check(r, given, keel_structure_output_options,
                                   keel_format(r->scratch, "output '%s'", given->key), &entry));
    }
    entry->key_place = given->key_place;
    if (keel_is_word(keel_get(entry, "member"), "each") && !keel_get(r->cell_numbers, "each"))
        return read_for_each_member(r, given->key, entry, outputs);
    return read_in_cases(r, keel_strdup(r->arena, given->key), entry, outputs);
}

keel_status keel_structure_read_outputs(keel_model_setup *setup, const keel_value *options,
                                        keel_structure *structure, keel_output **outputs, size_t *count,
                                        keel_error *err)
{
    keel_reader r;
    keel_reader_start(&r, setup, options, structure, err);
    const keel_value *given = keel_get(options, "outputs");
    keel_buffer listed = {.arena = setup->arena};
    const keel_value *envelopes = keel_get(options, "envelopes");
    if (envelopes)
        KEEL_TRY(keel_expect(envelopes, KEEL_MAP, "envelopes", "one 'name: [ULS1, ULS2]' a line", err));
    for (size_t i = 0; i < keel_count(envelopes); i++)
        if (keel_structure_case(structure, envelopes->items[i]->key) != KEEL_NONE)
            return keel_fail_at(err, &envelopes->items[i]->key_place,
                                "there is a load case '%s' already; rename the envelope",
                                envelopes->items[i]->key);
    if (given && given->type != KEEL_NULL)
        KEEL_TRY(
            keel_expect(given, KEEL_MAP, "outputs", "one 'name: {displacement: x, node: 1}' a line", err));
    for (size_t i = 0; i < keel_count(given); i++) KEEL_TRY(read_entry(&r, given->items[i], &listed));
    *outputs = listed.data;
    *count = listed.size / sizeof **outputs;
    return keel_reader_finish(&r);
}
