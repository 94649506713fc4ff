/* Sections from the user's table: a row for each, with its name under `name`, or else in the first column. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/csv_columns.h"
#include "mechanics/input/reader.h"
#include "mechanics/material/profile.h"

typedef struct {
    const char *key, *plane_key; /* the second in 2-D, where NULL leaves it out */
    int power;                   /* of length */
    const char *headings;        /* in lower case and without marks, besides the key itself */
    const char *american;        /* where x is the strong axis and y the weak one */
} quantity;

static const quantity QUANTITIES[] = {
    {"area", "area", 2, "a|area"},
    {"inertia_y", "inertia", 4, "iy|iyy|inertiay", "ix|ixx"},
    {"inertia_z", NULL, 4, "iz|izz|inertiaz", "iy|iyy"},
    {"inertia", "inertia", 4, "i|inertia"},
    {"inertia_yz", NULL, 4, "iyz|inertiayz"},
    {"torsion", NULL, 4, "it|j|torsion"},
    {"warping", NULL, 6, "iw|cw|warping"},
    {"warping_modulus", NULL, 4, "ww|warpingmodulus"},
    {"section_modulus_y", "section_modulus", 3, "wy|wely|sectionmodulusy", "sx|wx|welx"},
    {"section_modulus_z", NULL, 3, "wz|welz|sectionmodulusz", "sy|wy|wely"},
    {"plastic_modulus_y", "plastic_modulus", 3, "wply|plasticmodulusy", "zx|wplx"},
    {"plastic_modulus_z", NULL, 3, "wplz|plasticmodulusz", "zy|wply"},
    {"section_modulus", "section_modulus", 3, "wel|sectionmodulus"},
    {"shear_area_y", NULL, 2, "asy|shearareay"},
    {"shear_area_z", "shear_area", 2, "asz|shearareaz"},
    {"shear_area", "shear_area", 2, "sheararea"},
    {"height", "height", 1, "h|depth|height"},
    {"width", "width", 1, "b|bf|width"},
    {"web", "web", 1, "tw|web"},
    {"flange", "flange", 1, "tf|flange"},
    {"bottom_width", "bottom_width", 1, "bottomwidth"},
    {"bottom_flange", "bottom_flange", 1, "bottomflange"},
    {"diameter", "diameter", 1, "diameter"},
    {"wall", "wall", 1, "t|wall"},
    {"shape", "shape", 0, "shape"}};
enum { QUANTITY_COUNT = sizeof QUANTITIES / sizeof *QUANTITIES, FIRST_SIZE = 14, SHAPE = QUANTITY_COUNT - 1 };

static const char UNITS[] = "mm|cm|m|in";
static const double METRES[] = {1e-3, 1e-2, 1, 0.0254};

typedef struct {
    keel_reader *r;
    keel_csv csv;
    size_t heading_row, name_column;
    size_t columns[QUANTITY_COUNT]; /* from 1; 0 for one that it lacks */
    double scales[QUANTITY_COUNT];
} catalogue;

/* A heading is a name, and then a unit in brackets. */
static bool names(const char *heading, const char *words)
{
    char name[32], word[32];
    size_t length = 0;
    for (; *heading && !strchr("[(", *heading) && length + 1 < sizeof name; heading++)
        if (!strchr(" _,.-", *heading)) name[length++] = (char)tolower((unsigned char)*heading);
    name[length] = '\0';
    for (int i = 0; keel_choice_at(words, i, word, sizeof word); i++)
        if (!strcmp(name, word)) return true;
    return false;
}

/* From 1, past column `after`; 0 if there is none. */
static size_t column_of(const keel_value *row, const char *words, size_t after)
{
    for (size_t column = after + 1; column <= row->count; column++)
        if (names(row->items[column - 1]->text, words)) return column;
    return 0;
}

static keel_status read_unit(catalogue *c, const keel_value *heading, const keel_value *wanted, int number)
{
    static const char *const RAISED[] = {"", "", "²", "³", "⁴", "", "⁶"};
    const char *unit = strpbrk(heading->text, "[(");
    int power = QUANTITIES[number].power, target = 0;
    c->scales[number] = 1;
    if (!unit || power == 0) return KEEL_OK;
    if (!wanted)
        return keel_fail_at(
            c->r->err, &heading->place,
            "'%s' has a unit, and the study's is not known; write 'catalogue: {file: %s, unit: m}' "
            "with the study's unit of length",
            heading->text, c->csv.path);
    KEEL_TRY(keel_read_choice(wanted, "unit", UNITS, &target, c->r->err));
    char name[4];
    unit += 1 + strspn(unit + 1, " ");
    for (int i = 0; keel_choice_at(UNITS, i, name, sizeof name); i++) {
        if (strncmp(unit, name, strlen(name)) != 0) continue;
        const char *rest = unit + strlen(name);
        rest += *rest == '^';
        size_t digits = *rest == '0' + power                                  ? 1
                        : strncmp(rest, RAISED[power], strlen(RAISED[power])) ? 0
                                                                              : strlen(RAISED[power]);
        rest += digits + strspn(rest + digits, " ");
        c->scales[number] = pow(METRES[i] / METRES[target], power);
        if ((digits > 0 || power == 1) && (*rest == ']' || *rest == ')')) return KEEL_OK;
    }
    return keel_fail_at(c->r->err, &heading->place,
                        "the unit of '%s' is not mm, cm, m or in to the power %d; convert the column",
                        heading->text, power);
}

static keel_status find_columns(catalogue *c, const keel_value *path, const keel_value *unit)
{
    const keel_value *rows = c->csv.rows;
    for (; c->heading_row < rows->count; c->heading_row++) {
        const keel_value *row = rows->items[c->heading_row];
        size_t named = column_of(row, "name|section|profile|designation", 0);
        c->name_column = named > 0 ? named - 1 : 0;
        bool is_american = column_of(row, "ix|ixx", 0) && !column_of(row, "iz|izz", 0), any = false;
        for (int i = 0; i < QUANTITY_COUNT; i++) {
            const char *words =
                is_american && QUANTITIES[i].american ? QUANTITIES[i].american : QUANTITIES[i].headings;
            c->columns[i] =
                column_of(row, words, i == SHAPE && c->name_column == 0); /* names may be headed Shape */
            if (!c->columns[i]) continue;
            any = true;
            size_t twin = column_of(row, words, c->columns[i]);
            if (twin)
                return keel_fail_at(c->r->err, &row->items[twin - 1]->place,
                                    "two columns give '%s'; rename one", QUANTITIES[i].key);
            KEEL_TRY(read_unit(c, row->items[c->columns[i] - 1], unit, i));
        }
        if (any) return KEEL_OK;
    }
    return keel_fail_at(
        c->r->err, &path->place,
        "'%s' has no headings of sections; start it with a row such as 'name, area, inertia_y, "
        "inertia_z, torsion'",
        path->text);
}

static keel_value *cell_of(const catalogue *c, const keel_value *row, int number)
{
    size_t column = c->columns[number];
    keel_value *cell = column > 0 && column <= row->count ? row->items[column - 1] : NULL;
    return cell && (cell->type != KEEL_TEXT || (*cell->text && strcmp(cell->text, "-") != 0)) ? cell : NULL;
}

static keel_status convert_numbers(const catalogue *c)
{
    keel_buffer cells = {.arena = c->r->scratch};
    for (size_t i = c->heading_row + 1; i < c->csv.rows->count; i++)
        for (int k = 0; k < SHAPE; k++) {
            keel_value *cell = cell_of(c, c->csv.rows->items[i], k);
            if (cell) keel_buffer_append(&cells, &cell, sizeof(keel_value *));
        }
    KEEL_TRY(keel_arena_check(c->r->scratch, c->r->err));
    return keel_csv_convert(&c->csv, cells.data, cells.size / sizeof(keel_value *), c->r->err);
}

static void set_text(keel_value *section, const char *key, const char *text, const keel_place *place)
{
    keel_value *value = key && text ? keel_set_text(section, key, text) : NULL;
    if (value) value->place = value->key_place = *place;
}

/* Zero if the row lacks it. */
static double number_of(const catalogue *c, const keel_value *row, const char *key)
{
    int i = 0;
    while (strcmp(QUANTITIES[i].key, key) != 0) i++;
    const keel_value *cell = cell_of(c, row, i);
    return cell ? c->scales[i] * cell->real : 0;
}

/* The open shape of the row's sizes that has its area and inertias, or else KEEL_PROFILE_GENERAL. Tables
 * seldom name it, and an angle taken for a symmetric section would carry 2.4 times its buckling load. */
static keel_profile recognise_shape(const catalogue *c, const keel_value *row, keel_cross_section *out)
{
    /* Fillets and tapered flanges move a property by up to this, as a logarithm. */
    double least = 0.3;
    const double wall = number_of(c, row, "wall"), web = number_of(c, row, "web"),
                 flange = number_of(c, row, "flange"), both = number_of(c, row, "inertia");
    const keel_section sized = {
        .kind = KEEL_FRAME,
        .sizes = {keel_fixed(number_of(c, row, "width")), keel_fixed(number_of(c, row, "height")),
                  keel_fixed(web > 0 ? web : wall), keel_fixed(flange > 0 ? flange : wall), keel_fixed(0),
                  keel_fixed(0)}};
    const double area = number_of(c, row, "area"), about_y = fmax(number_of(c, row, "inertia_y"), both),
                 about_z = fmax(number_of(c, row, "inertia_z"), both);
    keel_profile best = KEEL_PROFILE_GENERAL;
    for (int i = 0; i < 4; i++)
        if (!(sized.sizes[i].constant > 0)) return best;
    for (keel_profile profile = KEEL_PROFILE_I; profile <= KEEL_PROFILE_ANGLE; profile++) {
        keel_section section = sized;
        keel_cross_section tried;
        section.profile = profile;
        if (!keel_section_profile(&section, 3, NULL, &tried)) continue;
        double misfit =
            fmax(fabs(log(area / tried.at[KEEL_AREA])), fmax(fabs(log(about_y / tried.at[KEEL_INERTIA_Y])),
                                                             fabs(log(about_z / tried.at[KEEL_INERTIA_Z]))));
        if (!(misfit < least)) continue;
        least = misfit;
        best = profile;
        *out = tried;
    }
    return best;
}

static void set_along_y(keel_arena *arena, keel_value *section, const char *key, double value)
{
    keel_value *pair = keel_list(section, key);
    if (!pair) return;
    pair->place = pair->key_place = section->place;
    keel_set_text(pair, NULL, keel_format(arena, "%.17g", value));
    keel_set_text(pair, NULL, "0");
}

/* What the table of an I or a channel leaves out. */
static void add_from_shape(keel_arena *arena, keel_profile profile, const double *at, keel_value *section)
{
    if (!keel_get(section, "warping"))
        set_text(section, "warping", keel_format(arena, "%.17g", at[KEEL_WARPING]), &section->place);
    if (profile != KEEL_PROFILE_CHANNEL) return;
    set_along_y(arena, section, "shear_centre", at[KEEL_SHEAR_CENTRE_Y]);
    set_along_y(arena, section, "wagner", at[KEEL_WAGNER_Y]);
}

/* Tabulated properties count the fillets, and so win over a shape; but only the shape tells the shear centre
 * and the corners of a channel, a tee or an angle. */
static void fill_section(const catalogue *c, const keel_value *row, keel_value *section)
{
    keel_arena *arena = c->r->scratch;
    bool is_plane = c->r->structure->dimension == 2;
    const keel_value *shape = cell_of(c, row, SHAPE);
    bool is_shaped = !cell_of(c, row, 0) || (shape && names(shape->text, "channel|tee|angle"));
    keel_cross_section found = {0};
    keel_profile profile = is_plane || is_shaped ? KEEL_PROFILE_GENERAL : recognise_shape(c, row, &found);
    is_shaped |= profile >= KEEL_PROFILE_TEE;
    double web_area = 1;
    for (int i = is_shaped ? FIRST_SIZE : 0; i < SHAPE; i++) {
        const keel_value *cell = cell_of(c, row, i);
        double value = cell ? c->scales[i] * cell->real : 0;
        if (names(QUANTITIES[i].key, "height|web")) web_area *= value;
        if (value != 0)
            set_text(section, is_plane ? QUANTITIES[i].plane_key : QUANTITIES[i].key,
                     keel_format(arena, "%.17g", value), &cell->place);
    }
    if (profile >= KEEL_PROFILE_TEE)
        set_text(section, "shape", profile == KEEL_PROFILE_TEE ? "tee" : "angle", &section->place);
    else if (profile != KEEL_PROFILE_GENERAL)
        add_from_shape(arena, profile, found.at, section);
    else if (is_shaped && shape)
        set_text(section, "shape", shape->text, &shape->place);
    if (!is_shaped && web_area > 0 && !keel_get(section, "shear_area") && !keel_get(section, "shear_area_z"))
        set_text(section, is_plane ? "shear_area" : "shear_area_z", keel_format(arena, "%.17g", web_area),
                 &section->place);
}

keel_status keel_reader_catalogue(keel_reader *r)
{
    static const keel_option KEYS[] = {{"file", KEEL_OPTION_TEXT, NULL, NULL, KEEL_REQUIRED},
                                       {"unit", KEEL_OPTION_TEXT},
                                       {"decimal", KEEL_OPTION_CHOICE, .choices = "point|comma"},
                                       {0}};
    const keel_value *path = keel_get(r->options, "catalogue");
    if (!path) return KEEL_OK;
    keel_value *keys = NULL;
    if (path->type == KEEL_MAP) KEEL_TRY(keel_reader_check(r, path, KEYS, "'catalogue'", &keys));
    if (keys) path = keel_get(keys, "file");
    catalogue c = {.r = r};
    KEEL_TRY(keel_expect(path, KEEL_TEXT, "catalogue", "the name of a CSV file", r->err));
    KEEL_TRY(keel_csv_read(r->setup->files, path, keel_get_text(keys, "decimal"), &c.csv, r->err));
    KEEL_TRY(find_columns(&c, path, keel_get(keys, "unit")));
    for (int i = 0; i < QUANTITY_COUNT; i++)
        if (c.columns[i] == c.name_column + 1)
            return keel_fail_at(r->err, &path->place,
                                "'%s' has no names of sections; add a first column 'name'", path->text);
    KEEL_TRY(convert_numbers(&c));
    r->catalogue = keel_value_create(r->scratch, KEEL_MAP);
    for (size_t i = c.heading_row + 1; i < c.csv.rows->count; i++) {
        const keel_value *row = c.csv.rows->items[i],
                         *name = c.name_column < row->count ? row->items[c.name_column] : NULL;
        if (!name || !*name->text) continue;
        if (keel_get(r->catalogue, name->text))
            return keel_fail_at(r->err, &name->place, "there are two sections '%s'; rename one", name->text);
        keel_value *section = keel_map(r->catalogue, name->text);
        KEEL_TRY(keel_arena_check(r->scratch, r->err));
        section->place = section->key_place = name->place;
        fill_section(&c, row, section);
    }
    return keel_arena_check(r->scratch, r->err);
}
