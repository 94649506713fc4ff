/* Reading one entry of `amplitudes`. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "mechanics/input/history.h"
#include "mechanics/input/record.h"

enum { MOST_POINTS = 100000, MOST_TERMS = 50000, MOST_RECORDS = 1000 };

const keel_option keel_amplitude_options[] = {
    {"record", KEEL_OPTION_ANY, NULL,
     "a CSV file of times and values, or a PEER AT2 file; or a list of files"},
    {"pick", KEEL_OPTION_FORMULA, NULL, "which of that list, from 1: a discrete variable"},
    {"column", KEEL_OPTION_TEXT, NULL, "the heading of the values, in a CSV file that has several"},
    {"step", KEEL_OPTION_REAL, NULL, "the time between rows, for a CSV file without times", KEEL_POSITIVE},
    {"time_scale", KEEL_OPTION_REAL, NULL, "multiplies the times of a record", KEEL_POSITIVE},
    {"decimal", KEEL_OPTION_CHOICE, NULL, "that file's decimal mark", .choices = "point|comma"},
    {"peak", KEEL_OPTION_REAL, NULL, "scales each record to this largest absolute value", KEEL_POSITIVE},
    {"points", KEEL_OPTION_ANY, NULL,
     "rows of [time, value], joined by straight lines and level outside them"},
    {"formula", KEEL_OPTION_FORMULA, NULL, "of the time t, of parameters and of variables"},
    {"spectrum", KEEL_OPTION_ANY, NULL,
     "of a Gaussian process: kanai-tajimi, white, or rows of [frequency, one-sided density] in cycles per "
     "unit time"},
    {"frequency", KEEL_OPTION_FORMULA, NULL, "of the ground in kanai-tajimi, in cycles per unit time"},
    {"damping", KEEL_OPTION_FORMULA, NULL, "its damping ratio; 0.6 by default"},
    {"low_cut", KEEL_OPTION_FORMULA, NULL,
     "the frequency below which Clough and Penzien's filter removes its drift"},
    {"length", KEEL_OPTION_REAL, NULL, "in place of a spectrum, a correlation length in time", KEEL_POSITIVE},
    {"correlation", KEEL_OPTION_CHOICE, NULL, "its function; squared-exponential by default",
     .choices = "squared-exponential|exponential|matern-3/2|matern-5/2|cauchy|sinc|gaussian"},
    {"std", KEEL_OPTION_FORMULA, NULL, "the standard deviation of the process, before its envelope"},
    {"s0", KEEL_OPTION_FORMULA, NULL,
     "or the density of its white noise: two-sided, by radians per unit time"},
    {"cutoff", KEEL_OPTION_REAL, NULL,
     "its highest frequency; for kanai-tajimi by default ten times that of the ground", KEEL_POSITIVE},
    {"envelope", KEEL_OPTION_ANY, NULL,
     "multiplies it: a formula of t, or [end of the rise, end of the strong part, rate of decay]"},
    {"scale", KEEL_OPTION_FORMULA, NULL, "multiplies the amplitude"},
    {0}};

typedef struct {
    keel_reader *r;
    keel_graph *graph;
    keel_buffer quantities;
} time_scope;

static keel_status resolve(void *context, const char *name, const keel_place *place, keel_expr *out,
                           keel_error *err)
{
    time_scope *scope = context;
    size_t symbol = 0;
    if (strcmp(name, "t") != 0) {
        keel_quantity quantity;
        KEEL_TRY(scope->r->setup->bind(scope->r->setup, name, place, &quantity, err));
        keel_buffer_append(&scope->quantities, &quantity, sizeof quantity);
        symbol = scope->quantities.size / sizeof quantity;
    }
    *out = keel_graph_symbol(scope->graph, symbol);
    return KEEL_OK;
}

static void offer(void *context, keel_suggestion *suggestion)
{
    (void)context;
    keel_suggestion_offer(suggestion, "t");
}

static keel_status read_formula(keel_reader *r, const char *text, const keel_place *place,
                                keel_time_formula *out)
{
    time_scope scope = {.r = r, .graph = keel_graph_create(r->scratch), .quantities = {.arena = r->arena}};
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    keel_expr expr;
    KEEL_TRY(
        keel_formula_parse(scope.graph, text, place, &(keel_scope){resolve, offer, &scope}, &expr, r->err));
    out->quantities = scope.quantities.data;
    out->count = scope.quantities.size / sizeof *out->quantities;
    return keel_program_compile(r->arena, scope.graph, &expr, 1, &out->program, r->err);
}

/* The short form is that of Jennings, Housner and Tsai (1968). */
static keel_status read_envelope(keel_reader *r, const keel_value *given, keel_amplitude *out)
{
    if (given->type == KEEL_TEXT) return read_formula(r, given->text, &given->place, &out->formula);
    bool is_short = given->type == KEEL_LIST && given->count == 3;
    double parts[3] = {0};
    for (size_t i = 0; is_short && i < 3; i++) {
        keel_quantity part;
        KEEL_TRY(keel_bind(r->setup, given->items[i], &part, r->err));
        KEEL_TRY(keel_nominal(r->setup, part, &given->place, &parts[i], r->err));
    }
    if (!(parts[0] > 0 && parts[1] >= parts[0] && parts[2] > 0))
        return keel_fail_at(r->err, &given->place,
                            "write 'envelope' as a formula of t, or as [2, 10, 0.3]: the end of its rise, "
                            "the later end of its strong part, and its rate of decay");
    out->end = parts[1] + log(20) / parts[2]; /* where it is down to 5 % */
    return read_formula(r,
                        keel_format(r->scratch, "min(t / (%s), 1)^2 * exp(-(%s) * max(t - (%s), 0))",
                                    given->items[0]->text, given->items[2]->text, given->items[1]->text),
                        &given->place, &out->formula);
}

/* Takes in the end and the shortest stretch of a line. */
static void note_times(keel_amplitude *out, size_t count, const double *times)
{
    out->end = fmax(out->end, times[count - 1]);
    for (size_t i = 1; i < count; i++)
        if (times[i] > times[i - 1]) out->spacing = fmin(out->spacing, times[i] - times[i - 1]);
}

/* Of the first ground acceleration that follows an amplitude, as keel_record_read takes it. */
static double ground_size(const keel_reader *r, const char *name)
{
    const keel_value *loads = keel_get(r->options, "loads");
    for (size_t i = 0; i < keel_count(loads); i++) {
        const keel_value *vector = keel_get(loads->items[i], "ground_acceleration");
        if (!vector || strcmp(keel_get(loads->items[i], "amplitude")->text, name) != 0) continue;
        double size = 0;
        for (size_t k = 0; k < keel_item_count(vector); k++) {
            const char *text = keel_item(vector, k)->text;
            char *end = NULL;
            if (text) size = hypot(size, keel_strtod(text, &end));
            if (!end || *end) return NAN;
        }
        return size;
    }
    return 0;
}

static keel_status read_records(keel_reader *r, const keel_value *entry, keel_amplitude *out)
{
    const keel_value *given = keel_get(entry, "record"), *pick = keel_get(entry, "pick");
    size_t count = out->record_count = keel_item_count(given);
    if (count == 0 || count > MOST_RECORDS || (count > 1 && !pick))
        return keel_fail_at(
            r->err, &given->place,
            "name one file, or up to %d with a 'pick': a discrete variable that is 1 for the first",
            MOST_RECORDS);
    if (pick) KEEL_TRY(keel_bind(r->setup, pick, &out->pick, r->err));
    keel_record *records = KEEL_NEW(r->arena, keel_record, count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    out->records = records;
    for (keel_record *record = records; record < records + count; record++) {
        const keel_value *path = keel_item(given, (size_t)(record - records));
        KEEL_TRY(keel_record_read(r->setup, path, entry, ground_size(r, out->name), record, r->err));
        note_times(out, record->count, record->times);
        double peak = 0;
        for (size_t i = 0; i < record->count; i++) peak = fmax(peak, fabs(record->values[i]));
        if (peak == 0)
            return keel_fail_at(r->err, &path->place,
                                "every value of this record is 0; name another file or 'column'");
        for (size_t i = 0; keel_get(entry, "peak") && i < record->count; i++)
            record->values[i] *= keel_get_real(entry, "peak") / peak;
    }
    return KEEL_OK;
}

/* Rows of two numbers, of which the first does not fall: as quantities by turns, and at the nominal point as
 * two columns. */
static keel_status read_rows(keel_reader *r, const keel_value *given, const char *form, keel_quantity **rows,
                             double **nominal)
{
    size_t count = given->count;
    if (given->type != KEEL_LIST || count < 2 || count > MOST_POINTS)
        return keel_fail_at(r->err, &given->place, "write '%s' as 2 to %d rows of %s", given->key,
                            MOST_POINTS, form);
    *rows = KEEL_NEW(r->arena, keel_quantity, 2 * count);
    double *columns = *nominal = KEEL_NEW(r->arena, double, 2 * count);
    KEEL_TRY(keel_arena_check(r->arena, r->err));
    for (size_t i = 0; i < count; i++) {
        const keel_value *row = given->items[i];
        if (row->type != KEEL_LIST || row->count != 2)
            return keel_fail_at(r->err, &row->place, "write this row as %s", form);
        for (size_t k = 0; k < 2; k++) {
            KEEL_TRY(keel_bind(r->setup, row->items[k], &(*rows)[2 * i + k], r->err));
            KEEL_TRY(
                keel_nominal(r->setup, (*rows)[2 * i + k], &row->place, &columns[k * count + i], r->err));
        }
        if (columns[i] < (i > 0 ? columns[i - 1] : 0))
            return keel_fail_at(r->err, &row->place,
                                "the rows of %s must be in rising order, from 0 or later", form);
    }
    return KEEL_OK;
}

static keel_status read_points(keel_reader *r, const keel_value *entry, keel_amplitude *out)
{
    const keel_value *given = keel_get(entry, "points");
    keel_quantity *rows;
    double *times;
    KEEL_TRY(read_rows(r, given, "[time, value]", &rows, &times));
    out->points = rows;
    out->point_count = given->count;
    note_times(out, given->count, times);
    out->end = 0; /* the peak mostly comes after a pulse */
    return KEEL_OK;
}

static keel_status read_table(keel_reader *r, const keel_value *given, keel_spectrum *out)
{
    keel_quantity *rows;
    double *columns, most = 0;
    KEEL_TRY(read_rows(r, given, "[frequency, density]", &rows, &columns));
    for (size_t i = 0; i < given->count; i++) {
        if (keel_varies(rows[2 * i]) || keel_varies(rows[2 * i + 1]) || columns[given->count + i] < 0)
            return keel_fail_at(
                r->err, &given->items[i]->place,
                "a spectrum has fixed numbers, of 0 or more; put what varies in 'scale' or 'std'");
        if (i > 0)
            most = fmax(most, (columns[i] - columns[i - 1]) *
                                  (columns[given->count + i] + columns[given->count + i - 1]));
    }
    out->kind = KEEL_SPECTRUM_TABLE;
    out->row_count = given->count;
    out->frequencies = columns;
    out->densities = columns + given->count;
    out->cutoff = columns[given->count - 1];
    return most > 0 ? KEEL_OK
                    : keel_fail_at(r->err, &given->place,
                                   "this spectrum has no area; give it a density above 0 over some band");
}

static keel_status read_positive(keel_reader *r, const keel_value *entry, const char *key, keel_quantity *out,
                                 double *nominal)
{
    const keel_value *given = keel_get(entry, key);
    if (!given) return KEEL_OK;
    KEEL_TRY(keel_bind(r->setup, given, out, r->err));
    KEEL_TRY(keel_nominal(r->setup, *out, &given->place, nominal, r->err));
    return *nominal > 0
               ? KEEL_OK
               : keel_fail_at(r->err, &given->place, "'%s' is %g; write a number above 0", key, *nominal);
}

static keel_status read_process(keel_reader *r, const keel_value *entry, keel_amplitude *out)
{
    static const double USUAL_DAMPING = 0.6, CUTOFF_OVER_GROUND = 10;
    const keel_value *given = keel_get(entry, "spectrum");
    keel_spectrum *spectrum = &out->spectrum;
    *spectrum = (keel_spectrum){.kind = KEEL_SPECTRUM_CORRELATION,
                                .frequency = keel_fixed(0),
                                .damping = keel_fixed(USUAL_DAMPING),
                                .low_cut = keel_fixed(0),
                                .size = keel_fixed(1),
                                .has_std = keel_get(entry, "std") != NULL};
    int word = KEEL_SPECTRUM_CORRELATION;
    if (given && given->type == KEEL_TEXT)
        KEEL_TRY(keel_read_choice(given, "spectrum", "kanai-tajimi|white", &word, r->err));
    spectrum->kind = (keel_spectrum_kind)word;
    if (given && given->type != KEEL_TEXT) KEEL_TRY(read_table(r, given, spectrum));
    double ground = 0, unused;
    KEEL_TRY(read_positive(r, entry, "frequency", &spectrum->frequency, &ground));
    KEEL_TRY(read_positive(r, entry, "damping", &spectrum->damping, &unused));
    KEEL_TRY(read_positive(r, entry, "low_cut", &spectrum->low_cut, &unused));
    KEEL_TRY(read_positive(r, entry, spectrum->has_std ? "std" : "s0", &spectrum->size, &unused));
    bool is_ground = spectrum->kind == KEEL_SPECTRUM_KANAI_TAJIMI,
         takes_s0 = spectrum->kind <= KEEL_SPECTRUM_WHITE;
    if (is_ground ? ground == 0
                  : keel_get(entry, "frequency") || keel_get(entry, "damping") || keel_get(entry, "low_cut"))
        return keel_fail_at(r->err, &entry->place,
                            "'spectrum: kanai-tajimi' needs the 'frequency' of the ground, and no other "
                            "process takes that, 'damping' or 'low_cut'");
    if (keel_get(entry, "s0") ? spectrum->has_std || !takes_s0
                              : !spectrum->has_std && spectrum->kind != KEEL_SPECTRUM_TABLE)
        return keel_fail_at(r->err, &entry->place, "give this process its size with 'std'%s",
                            takes_s0 ? " or with 's0', and not both" : "");
    if (is_ground) spectrum->cutoff = CUTOFF_OVER_GROUND * ground;
    if (!given) {
        spectrum->process = keel_process_of(entry);
        spectrum->cutoff = keel_process_cutoff(spectrum->process);
    }
    if (keel_get(entry, "cutoff")) spectrum->cutoff = keel_get_real(entry, "cutoff");
    if (!isnormal(spectrum->cutoff))
        return keel_fail_at(
            r->err, &entry->place,
            "this process needs a 'cutoff': a frequency above those of the modes that matter");
    return KEEL_OK;
}

static keel_status read_own_formula(keel_reader *r, const keel_value *entry, keel_amplitude *out)
{
    const keel_value *given = keel_get(entry, "formula");
    return read_formula(r, given->text, &given->place, &out->formula);
}

static bool is_among(const char *word, const char *words)
{
    char choice[16];
    for (int i = 0; keel_choice_at(words, i, choice, sizeof choice); i++)
        if (!strcmp(choice, word)) return true;
    return false;
}

keel_status keel_reader_amplitude(keel_reader *r, const keel_value *given, keel_amplitude *out)
{
    static const struct {
        keel_status (*read)(keel_reader *r, const keel_value *entry, keel_amplitude *out);
        const char *keys;
    } KINDS[] = {{read_records, "pick|column|step|time_scale|decimal|peak|envelope|scale"},
                 {read_points, "envelope|scale"},
                 {read_own_formula, "scale"},
                 {read_process, "frequency|damping|low_cut|std|s0|cutoff|envelope|scale"},
                 {read_process, "correlation|std|cutoff|envelope|scale"}};
    *out = (keel_amplitude){.name = keel_strdup(r->arena, given->key),
                            .place = given->key_place,
                            .load_case = keel_structure_case(r->structure, given->key),
                            .scale = keel_fixed(1),
                            .pick = keel_fixed(1),
                            .spacing = INFINITY};
    if (given->type == KEEL_TEXT) return read_formula(r, given->text, &given->place, &out->formula);
    keel_value *entry;
    const keel_value *source;
    int kind = -1;
    KEEL_TRY(keel_reader_check(r, given, keel_amplitude_options,
                               keel_format(r->scratch, "amplitude '%s'", given->key), &entry));
    KEEL_TRY(keel_reader_one_of(r, entry, "record|points|formula|spectrum|length", &kind, &source));
    if (kind < 0)
        return keel_fail_at(r->err, &given->place,
                            "amplitude '%s' needs a 'record', 'points', a 'formula' or a 'spectrum'",
                            given->key);
    for (size_t i = 0; i < entry->count; i++)
        if (entry->items[i] != source && !is_among(entry->items[i]->key, KINDS[kind].keys))
            return keel_fail_at(r->err, &entry->items[i]->key_place, "'%s' does not go with '%s'; remove it",
                                entry->items[i]->key, source->key);
    KEEL_TRY(KINDS[kind].read(r, entry, out));
    if (keel_get(entry, "scale"))
        KEEL_TRY(keel_bind(r->setup, keel_get(entry, "scale"), &out->scale, r->err));
    return keel_get(entry, "envelope") ? read_envelope(r, keel_get(entry, "envelope"), out) : KEEL_OK;
}

/* A step that spans two stretches of a line can pass over a pulse, and one of over half a period turns a
 * quick load into a slow one. */
keel_status keel_reader_check_step(keel_reader *r, double step, const keel_amplitude *amplitude)
{
    static const double ROUNDING = 1e-9;
    double longest = amplitude->spectrum.cutoff > 0 ? 0.5 / amplitude->spectrum.cutoff : INFINITY;
    for (size_t k = 0; k < amplitude->record_count; k++) {
        const keel_record *record = &amplitude->records[k];
        longest = fmin(longest,
                       (record->times[record->count - 1] - record->times[0]) / (double)(record->count - 1));
    }
    double times[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < amplitude->point_count; i++) {
        times[0] = times[1], times[1] = times[2];
        KEEL_TRY(keel_nominal(r->setup, amplitude->points[2 * i], &amplitude->place, &times[2], r->err));
        if (times[2] > times[0]) longest = fmin(longest, (times[2] - times[0]) / 2);
    }
    if (step <= (1 + ROUNDING) * longest) return KEEL_OK;
    return keel_fail_at(r->err, &amplitude->place,
                        "a 'step' of %g would pass over parts of amplitude '%s'; write at most %g in "
                        "'time_history', or leave the step to Keel",
                        step, amplitude->name, longest);
}

keel_status keel_reader_finish_amplitude(keel_reader *r, double duration, keel_amplitude *amplitude)
{
    if (amplitude->spectrum.cutoff > 0) {
        keel_amplitude nominal = *amplitude;
        keel_quantity *shape[] = {&nominal.spectrum.frequency, &nominal.spectrum.damping,
                                  &nominal.spectrum.low_cut};
        for (size_t i = 0; i < sizeof shape / sizeof *shape; i++) {
            KEEL_TRY(keel_nominal(r->setup, *shape[i], &amplitude->place, &shape[i]->constant, r->err));
            shape[i]->input = -1;
        }
        keel_amplitude_discretise(&nominal, NULL, duration);
        if (nominal.term_count > MOST_TERMS)
            return keel_fail_at(r->err, &amplitude->place,
                                "process '%s' would need %zu random terms, and the most is %d; lower its "
                                "'cutoff', or shorten the 'duration'",
                                amplitude->name, nominal.term_count, MOST_TERMS);
        keel_quantity *normals = KEEL_NEW(r->arena, keel_quantity, nominal.term_count);
        KEEL_TRY(keel_arena_check(r->arena, r->err));
        KEEL_TRY(r->setup->add_normals(r->setup, amplitude->name, nominal.term_count, normals, r->err));
        amplitude->normals = normals;
        amplitude->term_count = nominal.term_count;
        amplitude->spacing = nominal.spacing;
    }
    return keel_amplitude_prepare(r->arena, amplitude, r->err);
}
