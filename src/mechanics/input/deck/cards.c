/* Splitting a deck and its included files into cards. */
#include "mechanics/input/deck/cards.h"

#include <string.h>

#include <unistd.h>

static const size_t MOST_BYTES = (size_t)2 << 30;

/* A file that is being read. */
typedef struct {
    char *rest;
    keel_place place;
    const char *folder; /* of the file, as the study would write it, with its slash */
} open_file;

typedef struct {
    keel_arena *arena;
    keel_files *files;
    keel_cards *out;
    keel_buffer cards, lines;
    open_file stack[KEEL_DECK_MAX_DEPTH];
    size_t depth, file_count, bytes;
    keel_error *err;
} card_reader;

static char *trim(char *text, const char *junk)
{
    text += strspn(text, junk);
    size_t length = strlen(text);
    while (length > 0 && strchr(junk, text[length - 1])) text[--length] = '\0';
    return text;
}

static char capital(char letter)
{
    if (letter >= 'a' && letter <= 'z') return (char)(letter - 'a' + 'A');
    return letter;
}

char *keel_squeeze(char *text)
{
    char *kept = text;
    for (const char *next = text; *next; next++)
        if (*next != ' ' && *next != '\t' && *next != '"') *kept++ = capital(*next);
    *kept = '\0';
    return text;
}

char *keel_next_field(char **rest)
{
    char *field = *rest;
    if (!field || !field[strspn(field, " \t,")]) return NULL;
    char *end = field;
    for (char closing = '\0'; *end && (closing || *end != ','); end++) {
        if (closing && *end == closing)
            closing = '\0';
        else if (!closing && (*end == '"' || *end == '<'))
            closing = *end == '<' ? '>' : '"';
    }
    *rest = *end ? end + 1 : NULL;
    *end = '\0';
    return trim(field, " \t\"");
}

const char *keel_card_get(const keel_card *card, const char *name)
{
    for (size_t i = 0; i < card->parameter_count; i++)
        if (strcmp(card->parameters[i].name, name) == 0) return card->parameters[i].value;
    return NULL;
}

bool keel_abbreviates(const char *typed, const char *word)
{
    if (!*typed) return false;
    for (;; typed++, word++) {
        typed += strspn(typed, " \t");
        word += strspn(word, " \t");
        if (!*typed) return true;
        if (capital(*typed) != capital(*word)) return false;
    }
}

bool keel_card_says(const keel_card *card, const char *name, const char *word)
{
    const char *value = keel_card_get(card, name);
    return value && (keel_abbreviates(value, word) || keel_abbreviates(word, value));
}

bool keel_card_is(const keel_card *card, const char *keyword)
{
    return strcmp(card->keyword, keyword) == 0;
}

static char *next_line(open_file *file)
{
    char *line = file->rest;
    if (!*line) return NULL;
    char *end = line + strcspn(line, "\n");
    file->rest = *end ? end + 1 : end;
    file->place.line++;
    *end = '\0';
    return trim(line, " \t\f\032");
}

static bool exists(const card_reader *reader, const char *path)
{
    const char *whole = keel_format(reader->arena, "%s/%s", reader->files->folder, path);
    return whole && access(whole, F_OK) == 0;
}

/* CalculiX looks beside the main deck; a file beside the one that includes it is found too. */
static const char *resolve(const card_reader *reader, const char *written)
{
    char *path = keel_strdup(reader->arena, written);
    if (!path || reader->depth == 0 || path[0] == '/') return path;
    for (char *slash = strchr(path, '\\'); slash; slash = strchr(slash, '\\')) *slash = '/';
    const char *beside_main = keel_format(reader->arena, "%s%s", reader->stack[0].folder, path);
    const char *beside_this =
        keel_format(reader->arena, "%s%s", reader->stack[reader->depth - 1].folder, path);
    if (!beside_main || !beside_this) return NULL;
    return !exists(reader, beside_main) && exists(reader, beside_this) ? beside_this : beside_main;
}

static keel_status open_next(card_reader *reader, const char *written, const keel_place *cited)
{
    if (reader->depth == KEEL_DECK_MAX_DEPTH)
        return keel_fail_at(reader->err, cited,
                            "*INCLUDE is nested more than %d deep; does '%s' include itself?",
                            KEEL_DECK_MAX_DEPTH, written);
    if (++reader->file_count > KEEL_DECK_MAX_FILES)
        return keel_fail_at(reader->err, cited, "a deck may include at most %d files", KEEL_DECK_MAX_FILES);
    const char *path = resolve(reader, written);
    if (!path) return keel_arena_check(NULL, reader->err);
    keel_file file;
    KEEL_TRY(keel_file_read_text(reader->files, path, cited, MOST_BYTES - reader->bytes, &file, reader->err));
    keel_arena_defer(reader->arena, keel_free, file.data);
    reader->bytes += file.size < MOST_BYTES - reader->bytes ? file.size : MOST_BYTES - reader->bytes;
    const char *slash = strrchr(path, '/');
    reader->stack[reader->depth++] =
        (open_file){file.data,
                    {file.path, 0, 0},
                    keel_format(reader->arena, "%.*s", slash ? (int)(slash + 1 - path) : 0, path)};
    return keel_arena_check(reader->arena, reader->err);
}

/* A keyword line that ends in a comma goes on if the next line gives a parameter. */
static bool is_continued(const char *line, const char *next)
{
    size_t length = strlen(line);
    next += strspn(next, " \t");
    bool is_word = capital(*next) >= 'A' && capital(*next) <= 'Z';
    return length > 0 && line[length - 1] == ',' && is_word && next[strcspn(next, "=\n")] == '=';
}

static keel_status read_parameters(card_reader *reader, char *rest, keel_card *card)
{
    for (char *field = keel_next_field(&rest); field; field = keel_next_field(&rest)) {
        if (!*field) continue;
        if (card->parameter_count == KEEL_CARD_MAX_PARAMETERS)
            return keel_fail_at(reader->err, &card->place, "%s has more than %d parameters", card->title,
                                KEEL_CARD_MAX_PARAMETERS);
        char *equals = strchr(field, '=');
        if (equals) *equals = '\0';
        card->parameters[card->parameter_count++] =
            (keel_card_parameter){keel_squeeze(field), equals ? trim(equals + 1, " \t\"") : ""};
    }
    return KEEL_OK;
}

static keel_status read_keyword(card_reader *reader, open_file *file, char *line)
{
    keel_card_parameter parameters[KEEL_CARD_MAX_PARAMETERS];
    keel_card card = {.place = file->place, .parameters = parameters};
    bool goes_on = is_continued(line, file->rest);
    char *keyword = keel_next_field(&line);
    for (char *letter = keyword; *letter; letter++) *letter = capital(*letter);
    card.title = keel_strdup(reader->arena, keyword);
    card.keyword = keel_squeeze(keyword) + 1;
    KEEL_TRY(keel_arena_check(reader->arena, reader->err));
    KEEL_TRY(read_parameters(reader, line, &card));
    while (goes_on) {
        line = next_line(file);
        goes_on = is_continued(line, file->rest);
        KEEL_TRY(read_parameters(reader, line, &card));
    }
    const char *input = NULL;
    for (size_t i = 0; i < card.parameter_count; i++)
        if (keel_abbreviates(parameters[i].name, "INPUT")) input = parameters[i].value;
    bool includes = strlen(card.keyword) >= 3 && keel_abbreviates(card.keyword, "INCLUDE");
    if (includes && !input) return keel_fail_at(reader->err, &card.place, "*INCLUDE needs INPUT=file");
    if (!includes) {
        card.first_line = reader->lines.size / sizeof(keel_data_line);
        card.parameters = keel_copy(reader->arena, parameters, card.parameter_count, sizeof *parameters);
        keel_buffer_append(&reader->cards, &card, sizeof card);
    }
    /* Other cards name files of results in this way. */
    bool takes_input =
        includes ||
        strstr("|NODE|ELEMENT|EQUATION|MPC|NODALTHICKNESS|INITIALCONDITIONS|TEMPERATURE|", card.keyword);
    return input && takes_input ? open_next(reader, input, &card.place) : KEEL_OK;
}

static void read_comment(card_reader *reader, char *line)
{
    keel_squeeze(line);
    reader->out->names_abaqus |= strstr(line, "ABAQUS/CAE") != NULL;
    reader->out->names_calculix |= strstr(line, "CALCULIX") != NULL;
}

static keel_status read_lines(card_reader *reader)
{
    while (reader->depth > 0) {
        open_file *file = &reader->stack[reader->depth - 1];
        char *line = next_line(file);
        if (!line)
            reader->depth--;
        else if (line[0] == '*' && line[1] != '*')
            KEEL_TRY(read_keyword(reader, file, line));
        else if (line[0] == '*')
            read_comment(reader, line);
        else if (line[0] && reader->cards.size > 0) /* text before the first keyword is a title */
            keel_buffer_append(&reader->lines, &(keel_data_line){line, file->place}, sizeof(keel_data_line));
    }
    return keel_arena_check(reader->arena, reader->err);
}

keel_status keel_cards_read(keel_arena *arena, keel_files *files, const char *path, const keel_place *cited,
                            keel_cards *out, keel_error *err)
{
    *out = (keel_cards){0};
    card_reader reader = {
        .arena = arena, .files = files, .out = out, .cards = {arena}, .lines = {arena}, .err = err};
    KEEL_TRY(open_next(&reader, path, cited));
    KEEL_TRY(read_lines(&reader));
    out->items = reader.cards.data;
    out->count = reader.cards.size / sizeof *out->items;
    size_t end = reader.lines.size / sizeof(keel_data_line);
    for (size_t i = out->count; i-- > 0;) {
        keel_card *card = &out->items[i];
        card->line_count = end - card->first_line;
        if (card->line_count > 0) card->lines = (keel_data_line *)reader.lines.data + card->first_line;
        end = card->first_line;
    }
    return KEEL_OK;
}
